//! The places and transitions of a file, joined by its arcs.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_model::{Assignment, Model, Real, Transition, limits};
use swsts_order::{Counts, State};

use crate::fault::Fault;
use crate::import::names::add_labels;
use crate::import::xml::{refuse, required, tag};

use super::arcs::{self, Effect};
use super::labels::{Numbers, TIMING, children, of_tool, only, value};
use super::parts::Component;

#[derive(Clone, Copy)]
enum End<'a> {
    Place(State),
    Transition(usize),
    Reference(&'a str),
}

/// A transition, and the arcs at it.
pub(super) struct Step<'a, 'i> {
    pub node: Node<'a, 'i>,
    taken: BTreeMap<State, u64>,
    made: BTreeMap<State, u64>,
    reset: BTreeSet<State>,
    /// The places of its read arcs, whose tokens are both taken and made.
    read: BTreeSet<State>,
}

impl Step<'_, '_> {
    fn add(&mut self, place: State, is_input: bool, effect: Effect) -> Result<(), String> {
        let is_shared = match effect {
            Effect::Read(_) => self.taken.contains_key(&place) || self.reset.contains(&place),
            _ => is_input && self.read.contains(&place),
        };
        if is_shared {
            return Err(
                "a read arc and another arc from the same place are refused: tools differ \
                on whether they may use the same tokens"
                    .into(),
            );
        }
        let (taken, made) = match effect {
            Effect::Move(weight) if is_input => (Some(weight), None),
            Effect::Move(weight) => (None, Some(weight)),
            Effect::Read(weight) => {
                self.read.insert(place);
                (Some(weight), Some(weight))
            }
            Effect::Reset if is_input => {
                self.reset.insert(place);
                (None, None)
            }
            Effect::Reset => {
                return Err("an arc of type `reset` goes from a place to a transition".into());
            }
        };
        for (side, weight) in [(&mut self.taken, taken), (&mut self.made, made)] {
            let Some(weight) = weight else { continue };
            let (total, limit) = (side.entry(place).or_default(), limits::REACTANTS);
            *total += weight;
            if *total > limit {
                return Err(format!("the weight of this arc is above the limit of {limit}"));
            }
        }
        Ok(())
    }

    /// A reset comes after the tokens are taken, and before any are made.
    pub fn transition(&self, rule: usize, rate: Real) -> Transition {
        let counts = |side: &BTreeMap<State, u64>| side.clone().into_iter().collect::<Counts>();
        let (pre, mut post) = (counts(&self.taken), counts(&self.made));
        let reset = |&place: &State| {
            let constant = post.get(place) as i64;
            post.set(place, pre.get(place));
            Assignment { place, sources: Counts::default(), constant }
        };
        let assignments = self.reset.iter().map(reset).collect();
        Transition { assignments, ..Transition::new(rule, rate, pre, post) }
    }
}

#[derive(Default)]
pub(super) struct Structure<'a, 'i> {
    pub marking: Counts,
    pub unbounded: Vec<State>,
    pub steps: Vec<Step<'a, 'i>>,
    /// By the number of the component and the id within it.
    ends: HashMap<(usize, &'a str), End<'a>>,
}

/// The places or transitions that TAPAAL's components have in common, by their names.
struct Shared<'a, 'i>(HashMap<&'a str, (Node<'a, 'i>, Option<End<'a>>)>);

impl<'a, 'i> Shared<'a, 'i> {
    fn of(root: Node<'a, 'i>, name: &str) -> Self {
        let named = |node: Node<'a, 'i>| Some((node.attribute("name")?, (node, None)));
        Self(children(root, name).filter_map(named).collect())
    }

    /// What `node` stands for. `add` makes that, from the shared declaration if there is one.
    fn end(
        &mut self,
        node: Node,
        add: impl FnOnce(Option<Node<'a, 'i>>) -> Result<End<'a>, Fault>,
    ) -> Result<End<'a>, Fault> {
        let name = node.attribute("name").or(node.attribute("id"));
        match name.and_then(|name| self.0.get_mut(name)) {
            Some((_, Some(end))) => Ok(*end),
            Some((declaration, end)) => Ok(*end.insert(add(Some(*declaration))?)),
            None => add(None),
        }
    }
}

impl<'a, 'i> Structure<'a, 'i> {
    pub fn read(
        root: Node<'a, 'i>,
        components: &[Component<'a, 'i>],
        numbers: &Numbers,
        model: &mut Model,
    ) -> Result<Self, Fault> {
        let mut structure = Self::default();
        let mut shared_places = Shared::of(root, "shared-place");
        let mut shared_transitions = Shared::of(root, "shared-transition");
        let mut names = Vec::new();
        for (number, component) in components.iter().enumerate() {
            let full_name = |node, shared: Option<Node>| match (components.len(), shared) {
                (1, _) => required(node, "id").map(String::from),
                (_, Some(shared)) => required(shared, "name").map(String::from),
                _ => Ok(format!("{}.{}", required(component.net, "id")?, required(node, "id")?)),
            };
            for &node in &component.places {
                let end = shared_places.end(node, |shared| {
                    let state = model.states.declare(&full_name(node, shared)?, Default::default());
                    let state = state.or_else(|message| refuse(node, message))?;
                    names.extend(value(node, "name").map(|name| (name, state)));
                    let tokens = initial_marking(shared.unwrap_or(node), numbers)?;
                    structure.marking.set(state, tokens);
                    let is_unbounded = of_tool(node, "swsts", "unbounded").next().is_some();
                    structure.unbounded.extend(is_unbounded.then_some(state));
                    Ok(End::Place(state))
                })?;
                structure.name(number, node, end)?;
            }
            for &node in &component.transitions {
                only(node, &TIMING)?;
                let end = shared_transitions.end(node, |shared| {
                    model.rule_texts.push(full_name(node, shared)?);
                    let (taken, made, reset, read) = Default::default();
                    structure.steps.push(Step { node, taken, made, reset, read });
                    Ok(End::Transition(structure.steps.len() - 1))
                })?;
                structure.name(number, node, end)?;
            }
            for &node in &component.references {
                structure.name(number, node, End::Reference(required(node, "ref")?))?;
            }
            for &arc in &component.arcs {
                structure.join(number, arc, numbers)?;
            }
        }
        add_labels(model, "place", names);
        Ok(structure)
    }

    /// The place of the first component that the `attribute` of `node` names.
    pub fn place(&self, node: Node<'a, '_>, attribute: &str) -> Result<State, Fault> {
        match self.resolve(0, node, attribute)? {
            End::Place(place) => Ok(place),
            _ => refuse(node, format!("`{}` is not a place", required(node, attribute)?)),
        }
    }

    fn name(&mut self, component: usize, node: Node<'a, '_>, end: End<'a>) -> Result<(), Fault> {
        match self.ends.insert((component, required(node, "id")?), end) {
            Some(_) => refuse(node, "this `id` is used twice"),
            None => Ok(()),
        }
    }

    fn join(
        &mut self,
        component: usize,
        arc: Node<'a, '_>,
        numbers: &Numbers,
    ) -> Result<(), Fault> {
        let effect = arcs::effect(arc, numbers)?;
        let path: &[&str] = match tag(arc) {
            "transportArc" => &["source", "transition", "target"],
            _ => &["source", "target"],
        };
        for leg in path.windows(2) {
            let ends =
                (self.resolve(component, arc, leg[0])?, self.resolve(component, arc, leg[1])?);
            let (place, at, is_input) = match ends {
                (End::Place(place), End::Transition(at)) => (place, at, true),
                (End::Transition(at), End::Place(place)) => (place, at, false),
                _ => return refuse(arc, "an arc joins a place and a transition"),
            };
            self.steps[at].add(place, is_input, effect).or_else(|message| refuse(arc, message))?;
        }
        Ok(())
    }

    fn resolve(
        &self,
        component: usize,
        node: Node<'a, '_>,
        attribute: &str,
    ) -> Result<End<'a>, Fault> {
        let mut id = required(node, attribute)?;
        for _ in 0..limits::NESTING {
            match self.ends.get(&(component, id)) {
                Some(End::Reference(other)) => id = other,
                Some(&end) => return Ok(end),
                None => break,
            }
        }
        refuse(node, format!("`{id}` is not a place or a transition"))
    }
}

fn initial_marking(place: Node, numbers: &Numbers) -> Result<u64, Fault> {
    let known = ["initialMarking", "finalMarking", "capacity", "invariant", "initialMarkingAge"];
    only(place, &[&known, numbers.colour_labels()].concat())?;
    let is_limit = |capacity: String| numbers.real(&capacity) != Some(Real::from(0));
    if value(place, "capacity").is_some_and(|written| is_limit(written.replace("Default,", ""))) {
        return refuse(place, "a capacity is refused: it is not monotone");
    }
    Ok(numbers.count(place, "initialMarking", limits::COUNT)?.unwrap_or(0))
}
