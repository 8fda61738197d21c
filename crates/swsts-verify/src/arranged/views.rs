//! Views: models that are derived from one under an oracle, and that have the same runs.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{
    Bound, Condition, Effect, Family, Form, Model, Outcome, Rules, SchedulerKind, Sum, Table, has,
};
use swsts_order::{
    Config, Configuration, Item, Node, Relation, Repeat, Separator, State, Term, one_larger,
    with_agent,
};

use super::forgetting::forgotten;
use super::regions::{is_strict_order, layouts};
use crate::{Checked, Failure};

/// A view has a rule for every two of its states.
const MOST_STATES: usize = 64;
/// In a larger member, the relations of the blocks are not worked out.
const MOST_COMPARED: u64 = 300;
/// The agents in the patterns that a premise says no member has.
const KNOWN_PATTERNS: usize = 3;

/// The items of the family whose agents get states of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Followed {
    #[default]
    None,
    /// Those that name one agent.
    Single,
    All,
    /// No item, but one agent to which no other has this relation: the first, the last or the root.
    Extreme(Relation),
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
    pub(super) marked: Model,
    /// What is known of the starts besides their family, in the states of `marked`.
    pub(super) premise: Condition,
    /// For each state, its block and the state that it stands for. Block 0 has the agents that are not followed.
    pub(super) origins: Vec<(usize, State)>,
    /// For two blocks, the relations that their agents can have, unless that is not known.
    relations: Option<BTreeMap<[usize; 2], BTreeSet<Relation>>>,
}

pub(super) fn refusal(why: &str) -> Failure {
    Failure::Invalid(format!("the model has no such view, since {why}"))
}

/// The number of a block as a subscript, which a name may have.
fn mark(block: usize) -> String {
    let digits = if block == 0 { String::new() } else { block.to_string() };
    digits.chars().filter_map(|own| char::from_u32(u32::from('₀') + own.to_digit(10)?)).collect()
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
                Derived {
                    model: marked.clone(),
                    marked,
                    premise: Condition::TRUE,
                    origins,
                    relations: None,
                }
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

    /// The states that each block has at the start.
    fn blocks(&self, model: &Model, family: &Family) -> Vec<BTreeSet<State>> {
        if let Followed::Extreme(_) = self.followed {
            let support = family.support(model.states.len());
            return vec![model.states.all().filter(|&own| support[own as usize]).collect(); 2];
        }
        let mut blocks = vec![BTreeSet::new()];
        each_item(&mut family.term.items.clone(), true, &mut |states, is_single| match self
            .follows(is_single)
        {
            true => blocks.push(states.iter().copied().collect()),
            false => blocks[0].extend(states.iter().copied()),
        });
        blocks
    }

    fn follows(&self, is_single: bool) -> bool {
        is_single || self.followed == Followed::All
    }

    fn marking(&self, model: &Model, table: &Table, family: &Family) -> Checked<Derived> {
        let moves = BTreeSet::from_iter(model.moves().map(|own| (own.0, own.1)));
        let mut marked = Model::new(model.name.clone(), model.scheduler, model.oracle);
        (marked.rule_texts, marked.caveats) = (model.rule_texts.clone(), model.caveats.clone());
        marked.states.index_names = model.states.index_names.clone();
        let (blocks, mut origins) = (self.blocks(model, family), Vec::new());
        for (block, mut states) in blocks.iter().cloned().enumerate() {
            // One state too many is enough for the refusal below.
            while states.len() <= MOST_STATES
                && let Some(&(_, new)) =
                    moves.iter().find(|own| states.contains(&own.0) && !states.contains(&own.1))
            {
                states.insert(new);
            }
            for state in states {
                let (name, indices) = (
                    model.states.kind_name(state).to_owned() + &mark(block),
                    model.states.indices(state),
                );
                marked.states.declare(&name, indices.into()).map_err(|why| refusal(&why))?;
                origins.push((block, state));
            }
            if origins.len() > MOST_STATES {
                return Err(refusal("it would have too many states"));
            }
        }
        let own = |block: usize, state: State| {
            origins.binary_search(&(block, state)).unwrap_or_default() as State
        };
        let mut derived = Derived {
            model: marked.clone(),
            marked,
            premise: Condition::TRUE,
            origins: origins.clone(),
            relations: None,
        };
        let mut term = family.term.clone();
        if let Followed::Extreme(relation) = self.followed {
            let any =
                (0..2).flat_map(|block| blocks[block].iter().map(move |&state| own(block, state)));
            let any = Item { repeat: Some(Repeat::Any), ..Item::one(Node::Mixed(any.collect())) };
            term = Term::joined(vec![any], Separator::Comma);
            derived.single_out(model, family, relation)?;
        } else {
            let mut followed = 0;
            each_item(&mut term.items, true, &mut |states, is_single| {
                followed += usize::from(self.follows(is_single));
                let block = if self.follows(is_single) { followed } else { 0 };
                states.iter_mut().for_each(|state| *state = own(block, *state));
            });
        }
        let family = Family::new(model.order, term).map_err(|why| refusal(&why))?;
        derived.relate_blocks(&family);
        derived.marked.initial = Some(family);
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
    /// Notes the relations that the blocks have in the members of a marked `family`.
    fn relate_blocks(&mut self, family: &Family) {
        let member = (family.form != Form::Free).then(|| family.universal(3).ok()).flatten();
        let Some(member) = member.filter(|own| own.size() <= MOST_COMPARED).map(|own| own.agents())
        else {
            return;
        };
        let all = self.relations.insert(BTreeMap::new());
        for first in 0..member.len() {
            for second in (0..member.len()).filter(|&own| own != first) {
                let blocks =
                    [first, second].map(|agent| self.origins[member.states[agent] as usize].0);
                all.entry(blocks)
                    .or_default()
                    .insert(self.marked.order.relation(&member, first, second));
            }
        }
    }

    /// Block 1 is one agent, to which none has `relation`. No family says that, so the premise does, with the
    /// counts and the small patterns that the members of `family` have.
    fn single_out(&mut self, model: &Model, family: &Family, relation: Relation) -> Checked {
        let order = model.order;
        if !is_strict_order(&layouts(order, 1), relation) {
            return Err(refusal("there may be no such agent"));
        }
        let others =
            BTreeSet::from_iter(order.relations().iter().copied().filter(|&own| own != relation));
        let back = others.iter().map(|own| own.mirrored()).collect();
        self.relations = Some(
            [
                ([0, 0], order.relations().iter().copied().collect()),
                ([0, 1], others),
                ([1, 0], back),
            ]
            .into(),
        );
        let block = |block: usize| {
            (0..).zip(&self.origins).filter(move |own| own.1.0 == block).map(|own| own.0)
        };
        let mut known =
            vec![Condition::equal(&Sum::weighted(block(1).map(|own| (own, 1))), &Sum::constant(1))];
        for (other, single) in block(0).flat_map(|own| block(1).map(move |single| (own, single))) {
            let pairs = with_agent(order, &Config::default(), other)
                .into_iter()
                .flat_map(|own| with_agent(order, &own, single));
            let is_before = |own: &Config| {
                let first = usize::from(own.states[0] != other);
                own.len() == 2 && order.relation(own, first, 1 - first) == relation
            };
            known.extend(pairs.filter(is_before).map(|own| has(&own).negated()));
        }
        let (states, mut facts) = (model.states.len(), Vec::new());
        for ((state, most), least) in
            (0..).zip(family.ceiling(states)).zip(family.base.to_dense(states))
        {
            facts.push(Condition::at_least(&Sum::count(state), &Sum::constant(least.into())));
            facts.extend(
                most.map(|most| {
                    Condition::at_least(&Sum::constant(most.into()), &Sum::count(state))
                }),
            );
        }
        let (mut present, mut absent) = (BTreeSet::from([Config::default()]), Vec::<Config>::new());
        for _ in (0..KNOWN_PATTERNS).filter(|_| family.form != Form::Free) {
            let larger = std::mem::take(&mut present)
                .into_iter()
                .flat_map(|own| one_larger(order, &own, states));
            for pattern in BTreeSet::from_iter(larger.map(|own| order.canonical(&own))) {
                if absent.iter().any(|own| order.leq(own, &pattern)) {
                } else if family.has_member_above(&Configuration::Agents(pattern.clone()))
                    == Ok(false)
                {
                    absent.push(pattern);
                } else {
                    present.insert(pattern);
                }
            }
        }
        let facts =
            Condition::all(facts.into_iter().chain(absent.iter().map(|own| has(own).negated())));
        self.premise = Condition::all(known.into_iter().chain([self.marked_form(&facts)?]));
        Ok(())
    }

    pub(super) fn possible(&self, first: State, second: State) -> Vec<Relation> {
        let blocks = [first, second].map(|own| self.origins[own as usize].0);
        match &self.relations {
            Some(known) => known.get(&blocks).into_iter().flatten().copied().collect(),
            None => self.marked.relations(),
        }
    }

    /// How many there are.
    pub fn blocks(&self) -> usize {
        self.origins.chunk_by(|a, b| a.0 == b.0).count()
    }

    /// That each block but block 0 has at most one agent, as it has where single agents are followed.
    pub(super) fn single_blocks(&self) -> Vec<Bound> {
        let block = |block: usize| {
            (0..)
                .zip(&self.origins)
                .map(|(state, own)| (state, u64::from(own.0 == block)))
                .collect()
        };
        let last = self.origins.last().map_or(0, |own| own.0);
        (1..=last).map(|own| Bound { weights: block(own), limit: 1 }).collect()
    }

    /// Undecided agents stay so.
    pub(super) fn unmarked(&self, config: &Config) -> Config {
        let origin = |&state: &State| self.origins.get(state as usize).map_or(state, |own| own.1);
        Config { states: config.states.iter().map(origin).collect(), shape: config.shape.clone() }
    }
}
