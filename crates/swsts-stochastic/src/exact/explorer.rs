//! Numbers the configurations of a chain as they are met, and gives the steps from each.

use indexmap::IndexSet;
use swsts_model::{Budget, Model, SchedulerKind, Stop, Wide};
use swsts_order::{Configuration, Counts};

use crate::{End, Goal};

use super::law::{Law, normalise};
use super::{Limits, Refusal};

/// Nets with at most this many places are explored on plain arrays of counts.
const MOST_DENSE_PLACES: usize = 12;

pub(super) struct Explorer<'a> {
    model: &'a Model,
    /// With none, silence is the goal.
    goal: Option<&'a Goal<'a>>,
    limits: Limits,
    budget: &'a Budget,
    /// What is left of the limit.
    effort: u64,
    expanded: u64,
    states: States<'a>,
}

enum States<'a> {
    Dense(Dense),
    Listed(Law<'a>, IndexSet<Configuration, hashbrown::DefaultHashBuilder>),
}

struct Dense {
    places: usize,
    /// The counts of all states, side by side.
    all: Vec<u64>,
    numbers: hashbrown::HashTable<u32>,
    /// For each transition.
    changes: Vec<Vec<(u32, i64)>>,
}

pub(super) fn hash(counts: &[u64]) -> u64 {
    let mix =
        |hash: u64, count: u64| (hash ^ count).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    counts.iter().copied().fold(0, mix)
}

impl Dense {
    fn counts(&self, state: usize) -> &[u64] {
        &self.all[state * self.places..][..self.places]
    }

    #[inline]
    fn number(&mut self, counts: &[u64]) -> u32 {
        let (all, places, new) = (&self.all, self.places, self.numbers.len() as u32);
        let state = |&number: &u32| &all[number as usize * places..][..places];
        let is_it = |number: &u32| state(number).iter().eq(counts);
        let number =
            *self.numbers.entry(hash(counts), is_it, |own| hash(state(own))).or_insert(new).get();
        if number == new {
            self.all.extend_from_slice(counts);
        }
        number
    }
}

impl<'a> Explorer<'a> {
    /// State 0 is the start.
    pub fn new(
        model: &'a Model,
        start: &Configuration,
        goal: Option<&'a Goal<'a>>,
        limits: Limits,
        budget: &'a Budget,
    ) -> Self {
        let places = model.states.len();
        let states = if model.is_net() && places <= MOST_DENSE_PLACES {
            let changes =
                model.net().transitions.iter().map(|own| own.changes().collect()).collect();
            let mut dense = Dense { places, all: Vec::new(), numbers: Default::default(), changes };
            dense.number(&start.counts().to_dense(places));
            States::Dense(dense)
        } else {
            let start = match start {
                Configuration::Agents(config) if config.len() <= 10_000 => {
                    model.order.configuration(config)
                }
                _ => start.clone(),
            };
            States::Listed(Law::new(model), [start].into_iter().collect())
        };
        Self { model, goal, limits, budget, effort: limits.effort, expanded: 0, states }
    }

    /// The states that have been met.
    pub fn len(&self) -> usize {
        match &self.states {
            States::Dense(dense) => dense.numbers.len(),
            States::Listed(_, all) => all.len(),
        }
    }

    pub fn configuration(&self, state: usize) -> Configuration {
        match &self.states {
            States::Dense(dense) => Configuration::Counts(Counts::from_dense(dense.counts(state))),
            States::Listed(_, all) => all[state].clone(),
        }
    }

    /// For a net with few places, their number and the counts of each state.
    pub fn into_counts(self) -> (usize, Vec<u64>) {
        match self.states {
            States::Dense(dense) => (dense.places, dense.all),
            States::Listed(..) => Default::default(),
        }
    }

    /// Adds the steps from `own` to other states to `edges`, unless the wait is over there. Gives
    /// whether it is a goal, and for reactions its total propensity.
    pub fn expand(
        &mut self,
        own: usize,
        edges: &mut Vec<(u32, Wide)>,
    ) -> Result<(bool, Wide), Refusal> {
        let (model, goal, first) = (self.model, self.goal, edges.len());
        if !model.is_net() || self.expanded.is_multiple_of(1024) {
            self.budget.check()?;
            self.budget.report(format_args!("states"), self.expanded, None);
        }
        self.expanded += 1;
        let (mut total, too_much) = (Wide::ZERO, Refusal::Effort(self.limits.effort));
        let end = match &mut self.states {
            States::Dense(dense) => {
                let (mut at, places) = ([0; MOST_DENSE_PLACES], dense.places);
                at[..places].copy_from_slice(dense.counts(own));
                let end = goal.and_then(|goal| goal.end_of_counts(|state| at[state]));
                let transitions = if end.is_none() { &model.net().transitions[..] } else { &[] };
                for (number, transition) in transitions.iter().enumerate() {
                    let propensity = transition.propensity(|state| at[state as usize]);
                    total += propensity;
                    if propensity > Wide::ZERO && !dense.changes[number].is_empty() {
                        let mut next = at;
                        for &(state, by) in &dense.changes[number] {
                            next[state as usize] = next[state as usize].wrapping_add_signed(by);
                        }
                        edges.push((dense.number(&next[..places]), propensity));
                    }
                }
                normalise(
                    model,
                    at.iter().sum(),
                    total,
                    edges[first..].iter_mut().map(|own| &mut own.1),
                )?;
                self.effort =
                    self.effort.checked_sub((edges.len() - first) as u64).ok_or(too_much)?;
                end
            }
            States::Listed(law, all) => {
                let state = all[own].clone();
                let end = goal.and_then(|goal| goal.end_of(&state));
                if end.is_none() {
                    let refusal =
                        |stop| if matches!(stop, Stop::Effort(_)) { too_much } else { stop.into() };
                    for (next, chance) in
                        law.successors(&state, &mut self.effort, self.budget).map_err(refusal)?
                    {
                        let to = all.insert_full(next).0;
                        edges.extend((to != own).then_some((to as u32, chance)));
                    }
                    if model.scheduler == SchedulerKind::Reactions {
                        total = law.total_propensity(&state.counts());
                    }
                }
                end
            }
        };
        if self.len() > self.limits.states {
            return Err(Refusal::States(self.limits.states));
        }
        let is_met_in_silence = |goal: &Goal| {
            let at = self.configuration(own);
            let (counts, agents) = (at.counts(), goal.has_patterns.then(|| at.agents()));
            goal.is_met(|state| counts.get(state as u32), agents.as_ref(), true)
        };
        let is_silent = end.is_none() && edges.len() == first;
        Ok((end == Some(End::Reached) || (is_silent && goal.is_none_or(is_met_in_silence)), total))
    }
}
