//! Views: models that are derived from one under an oracle, and that have the same runs.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{
    Budget, Condition, Effect, Family, Form, Model, Outcome, Rules, SchedulerKind, Sum, Table,
    agents_of, has,
};
use swsts_order::{Config, Item, Node, Relation, State};

use super::Meetings;
use super::forgetting::forgotten;
use crate::{Checked, Failure};

/// A view has a rule for every two of its states, and a pattern for every way to mark one.
const MOST_STATES: usize = 64;
const MOST_MARKINGS: usize = 10_000;
/// In a larger member, the relations of the blocks are not worked out.
const MOST_COMPARED: usize = 300;

/// The items of the family whose agents get states of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Followed {
    #[default]
    None,
    /// Those that name one agent.
    Single,
    All,
}

#[derive(Clone, Debug, Default)]
pub struct View {
    /// If it is given, the starts are only the members of this ray.
    pub ray: Option<Family>,
    pub followed: Followed,
    /// Whether the arrangement is forgotten.
    pub on_counts: bool,
}

pub struct Derived {
    pub model: Model,
    /// The same before the arrangement is forgotten.
    marked: Model,
    /// For each state, its block and the state that it stands for. Block 0 has the agents that are not followed.
    origins: Vec<(usize, State)>,
    /// For two blocks, the relations that their agents can have, unless that is not known.
    relations: Option<BTreeMap<[usize; 2], BTreeSet<Relation>>>,
}

fn refusal(why: &str) -> Failure {
    Failure::Invalid(format!("the model has no such view, since {why}"))
}

/// Visits the states of each item, with whether it names just one agent.
fn each_item(items: &mut [Item], are_single: bool, visit: &mut dyn FnMut(&mut [State], bool)) {
    for item in items {
        let (is_single, is_chain) =
            (item.copies == 1 && item.repeat.is_none(), matches!(item.node, Node::Chain(..)));
        match &mut item.node {
            Node::Agent(state) | Node::Parent(state, _) | Node::Chain(state, _) => {
                visit(std::slice::from_mut(state), are_single && is_single);
            }
            Node::Mixed(states) => visit(states, false),
            Node::Class(_) | Node::Tagged(..) => {}
        }
        each_item(item.children_mut(), are_single && (is_single || is_chain), visit);
    }
}

impl View {
    pub fn of(&self, model: &Model) -> Checked<Derived> {
        let family = self.ray.as_ref().map_or_else(|| model.family(), Ok)?;
        let mut derived = match (self.followed, &model.rules) {
            _ if model.oracle.is_none() => return Err(refusal("it has no oracle")),
            (Followed::None, _) => {
                let mut marked = model.clone();
                marked.initial = Some(family.clone());
                let origins = model.states.all().map(|state| (0, state)).collect();
                Derived { model: marked.clone(), marked, origins, relations: None }
            }
            (_, Rules::Table(table)) if model.scheduler == SchedulerKind::Population => {
                self.marking(model, table, family)?
            }
            _ => return Err(refusal("agents are followed only under `Population`")),
        };
        if self.on_counts {
            let plain =
                forgotten(&derived.marked, &|first, second| derived.possible(first, second));
            derived.model =
                plain.ok_or_else(|| refusal("relations make a difference to the counts"))?;
        }
        Ok(derived)
    }

    fn marking(&self, model: &Model, table: &Table, family: &Family) -> Checked<Derived> {
        let (mut term, mut blocks) = (family.term.clone(), vec![BTreeSet::new()]);
        let is_followed = |is_single: bool| is_single || self.followed == Followed::All;
        each_item(&mut term.items, true, &mut |states, is_single| match is_followed(is_single) {
            true => blocks.push(states.iter().copied().collect()),
            false => blocks[0].extend(states.iter().copied()),
        });
        let moves = BTreeSet::from_iter(model.moves().map(|own| (own.0, own.1)));
        let mut marked = Model::new(model.name.clone(), model.scheduler, model.oracle);
        let mut origins = Vec::new();
        for (block, states) in blocks.iter_mut().enumerate() {
            while let Some(&(_, new)) =
                moves.iter().find(|own| states.contains(&own.0) && !states.contains(&own.1))
            {
                states.insert(new);
            }
            for &state in states.iter() {
                let mark = if block == 0 { String::new() } else { format!("@{block}") };
                let name = model.states.plain_name(state) + &mark;
                marked.states.declare(&name, Default::default()).map_err(|why| refusal(&why))?;
                origins.push((block, state));
            }
            if origins.len() > MOST_STATES {
                return Err(refusal("it would have too many states"));
            }
        }
        let own = |block: usize, state: State| {
            origins.binary_search(&(block, state)).unwrap_or_default() as State
        };
        let mut followed = 0;
        each_item(&mut term.items, true, &mut |states, is_single| {
            followed += usize::from(is_followed(is_single));
            states.iter_mut().for_each(|state| {
                *state = own(if is_followed(is_single) { followed } else { 0 }, *state)
            });
        });
        let family = Family::new(model.order, term).map_err(|why| refusal(&why))?;
        let member = family
            .universal(3)
            .ok()
            .filter(|own| family.form != Form::Free && own.size() <= MOST_COMPARED as u64);
        let relations = member.map(|member| {
            let (member, mut all) = (member.agents(), BTreeMap::<_, BTreeSet<_>>::new());
            for (first, second) in (0..member.len())
                .flat_map(|own| (0..member.len()).map(move |other| (own, other)))
                .filter(|own| own.0 != own.1)
            {
                let blocks = [first, second].map(|agent| origins[member.states[agent] as usize].0);
                all.entry(blocks).or_default().insert(model.order.relation(&member, first, second));
            }
            all
        });
        (marked.initial, marked.rule_texts, marked.caveats) =
            (Some(family), model.rule_texts.clone(), model.caveats.clone());
        let mut derived =
            Derived { model: marked.clone(), marked, origins: origins.clone(), relations };
        let mut rules = Table::default();
        for ((first, &(block, state)), (second, &(other, partner))) in
            (0..).zip(&origins).flat_map(|own| (0..).zip(&origins).map(move |other| (own, other)))
        {
            for relation in derived.possible(first, second) {
                let Some(Effect { rule, outcomes }) = table.get(&[state, partner], relation) else {
                    continue;
                };
                let outcome = |Outcome { chance, states }: &Outcome| Outcome {
                    chance: chance.clone(),
                    states: [own(block, states[0]), own(other, states[1])][..].into(),
                };
                let outcomes: smallvec::SmallVec<_> = outcomes.iter().map(outcome).collect();
                rules.insert(
                    [first, second][..].into(),
                    relation,
                    Effect { rule: *rule, outcomes: outcomes.into() },
                );
            }
        }
        derived.marked.rules = Rules::Table(rules);
        derived.model = derived.marked.clone();
        Ok(derived)
    }
}

impl Derived {
    fn possible(&self, first: State, second: State) -> Vec<Relation> {
        let blocks = [first, second].map(|own| self.origins[own as usize].0);
        match &self.relations {
            Some(known) => known.get(&blocks).into_iter().flatten().copied().collect(),
            None => self.marked.relations(),
        }
    }

    pub fn follows_any(&self) -> bool {
        self.origins.iter().any(|own| own.0 > 0)
    }

    /// The states that stand for `state`.
    fn copies(&self, state: State) -> impl Iterator<Item = State> {
        (0..).zip(&self.origins).filter(move |own| own.1.1 == state).map(|own| own.0)
    }

    /// `pattern` with its agents in each choice of blocks that can be so related.
    fn markings(&self, pattern: &Config) -> Checked<BTreeSet<Config>> {
        let (order, mut all) = (self.marked.order, vec![pattern.clone()]);
        for agent in 0..pattern.len() {
            let marked = |(own, state): (&Config, State)| {
                let fits = |earlier: usize| {
                    self.possible(own.states[earlier], state)
                        .contains(&order.relation(pattern, earlier, agent))
                };
                (0..agent).all(fits).then(|| super::meetings::with_states(own, &[agent], &[state]))
            };
            let each = all
                .iter()
                .flat_map(|own| self.copies(pattern.states[agent]).map(move |state| (own, state)));
            all = each.filter_map(marked).collect();
            if all.len() > MOST_MARKINGS {
                return Err(refusal("a pattern can be marked in too many ways"));
            }
        }
        Ok(all.iter().map(|own| order.canonical(own)).collect())
    }

    /// A `condition` of `model`, in its terms: as what is `sure` to imply it, or else follows from it.
    pub fn restate(
        &self,
        model: &Model,
        condition: &Condition,
        sure: bool,
        budget: &Budget,
    ) -> Checked<Condition> {
        let failure = std::cell::Cell::new(None);
        let meetings = Meetings::of(model, budget);
        // A step may change which block has which state, and still leave the configuration as it was.
        let condition = meetings
            .as_ref()
            .filter(|_| self.follows_any())
            .map_or(condition.clone(), |own| own.without_silence(condition, sure));
        let counted =
            condition.replaced(&|state| Sum::weighted(self.copies(state).map(|own| (own, 1))));
        let marked = counted.with_atoms(&|atom| match atom {
            Condition::Has(pattern, is) => {
                let all = self.markings(&agents_of(pattern)).unwrap_or_else(|why| {
                    failure.set(Some(why));
                    BTreeSet::new()
                });
                let any = Condition::any(all.iter().map(has));
                if *is { any } else { any.negated() }
            }
            other => other.clone(),
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        if self.model.oracle.is_some() {
            return Ok(marked);
        }
        let exchanges =
            meetings.map(|own| own.all.iter().any(|own| own.0.mirrored().after == own.0.before));
        Ok(marked.with_atoms(&|atom| {
            // For a pattern, and for noise: what follows from it on counts, and whether that implies it too.
            let (is, follows, is_exact) = match atom {
                Condition::Has(pattern, is) => (
                    *is,
                    Condition::above(&agents_of(pattern).counts()),
                    self.is_forced(&agents_of(pattern)),
                ),
                Condition::Silent(is) if exchanges == Some(false) => {
                    (!is, self.model.net().silence().negated(), true)
                }
                Condition::Silent(is) => (!is, Condition::TRUE, false),
                other => return other.clone(),
            };
            let own = if is == sure && !is_exact { Condition::FALSE } else { follows };
            if is { own } else { own.negated() }
        }))
    }

    /// Whether `pattern` has two agents, and any two in their states make it.
    fn is_forced(&self, pattern: &Config) -> bool {
        let &[first, second] = &pattern.states[..] else { return false };
        let relation = self.marked.order.relation(pattern, 0, 1);
        self.possible(first, second)
            .iter()
            .all(|&own| own == relation || (first == second && own == relation.mirrored()))
    }
}
