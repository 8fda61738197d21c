//! The reachable Markov chain of a model.

use indexmap::IndexSet;
use swsts_model::{Budget, Cap, Model, SchedulerKind, Stop, Transition, Wide, limits};
use swsts_order::{Configuration, Counts};
use swsts_schedule::{Scheduler, scheduler_of, successors};

use crate::{End, Goal};

use super::{Limits, Refusal};

pub type Successor = (Configuration, Wide);

/// The exact law of one step.
pub struct Law<'a> {
    model: &'a Model,
    scheduler: Option<Box<dyn Scheduler + Send>>,
    /// The transitions of a net by their first reactant, and last those with none.
    by_reactant: Vec<Vec<&'a Transition>>,
}

impl<'a> Law<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut by_reactant = vec![Vec::new(); model.states.len() + 1];
        for transition in model.is_net().then(|| &model.net().transitions).into_iter().flatten() {
            let first =
                transition.pre.states().next().map_or(model.states.len(), |state| state as usize);
            by_reactant[first].push(transition);
        }
        Self { model, scheduler: scheduler_of(model), by_reactant }
    }

    /// The canonical successors of the canonical `from`, perhaps with repeats, and perhaps without
    /// `from` itself. Their cost is taken from `effort`.
    pub fn successors(
        &self,
        from: &Configuration,
        effort: &mut u64,
        budget: &Budget,
    ) -> Result<Vec<Successor>, Stop> {
        match (from, self.scheduler.as_deref()) {
            (Configuration::Counts(counts), _) if self.model.is_net() => {
                let found = self.of_counts(counts)?;
                *effort = effort
                    .checked_sub(found.len() as u64 * (1 + counts.len() as u64 / 4))
                    .ok_or(Stop::Effort(Cap::Listing))?;
                Ok(found)
            }
            (_, Some(scheduler)) if from.size() <= *effort.min(&mut 100_000) => {
                let found =
                    successors(self.model, scheduler, &from.agents(), effort, budget)?.into_iter();
                let wrap = |config: swsts_order::Config| match from {
                    Configuration::Counts(_) => Configuration::Counts(config.counts()),
                    Configuration::Agents(_) => Configuration::Agents(config),
                };
                Ok(found.map(|(config, chance)| (wrap(config), chance)).collect())
            }
            _ => Err(Stop::Effort(Cap::Listing)),
        }
    }

    fn of_counts(&self, counts: &Counts) -> Result<Vec<Successor>, Stop> {
        let lists = counts.states().map(|state| state as usize).chain([self.model.states.len()]);
        let mut found = Vec::new();
        for transition in
            lists.flat_map(|list| &self.by_reactant[list]).filter(|t| t.pre.within(counts))
        {
            let next = transition.fire(counts)?.ok_or(Stop::Overflow)?;
            found.push((
                Configuration::Counts(next),
                transition.propensity(|state| counts.get(state)),
            ));
        }
        let total = found.iter().map(|(_, propensity)| *propensity).sum();
        normalise(self.model, counts.total(), total, found.iter_mut().map(|(_, chance)| chance))
            .map(|()| found)
    }
}

/// Turns the propensities of a configuration of `agents` agents, which add up to `total`, into chances.
#[inline]
fn normalise<'p>(
    model: &Model,
    agents: u64,
    total: Wide,
    propensities: impl Iterator<Item = &'p mut Wide>,
) -> Result<(), Stop> {
    let n = agents as f64;
    let ways =
        if model.scheduler == SchedulerKind::Population { (n * (n - 1.0)).into() } else { total };
    for propensity in propensities {
        *propensity = *propensity / ways;
        if agents > limits::COUNT {
            return Err(Stop::Overflow);
        }
    }
    Ok(())
}

/// State 0 is the start. Steps from a state to itself are left out: their chance is never needed,
/// and could only be had by subtracting.
pub(super) struct Chain {
    edges: Vec<(u32, Wide)>,
    ends: Vec<usize>,
    pub is_goal: Vec<bool>,
    /// Where silence is the goal, the silent states.
    pub silent: Vec<(u32, Configuration)>,
    /// For a net with few places, their number and the counts of each state.
    counts: (usize, Vec<u64>),
}

/// Nets with at most this many places are explored on plain arrays of counts.
const MOST_DENSE_PLACES: usize = 12;

impl Chain {
    fn new(places: usize, start: Vec<u64>) -> Self {
        Self {
            edges: Vec::new(),
            ends: vec![0],
            is_goal: Vec::new(),
            silent: Vec::new(),
            counts: (places, start),
        }
    }

    pub fn explore(
        model: &Model,
        start: &Configuration,
        goal: Option<&Goal>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        if model.is_net() && model.states.len() <= MOST_DENSE_PLACES {
            return Self::explore_densely(model, &start.counts(), goal, limits, budget);
        }
        let law = Law::new(model);
        let mut states: IndexSet<Configuration, hashbrown::DefaultHashBuilder> =
            IndexSet::default();
        states.insert(match start {
            Configuration::Agents(config) if config.len() <= 10_000 => {
                model.order.configuration(config)
            }
            _ => start.clone(),
        });
        let mut chain = Self::new(0, Vec::new());
        let mut effort = limits.effort;
        while let Some(state) = states.get_index(chain.len()).cloned() {
            let (own, first) = (chain.len(), chain.edges.len());
            if !model.is_net() || own.is_multiple_of(1024) {
                budget.check()?;
                budget.report(format_args!("states"), own as u64, None);
            }
            let end = goal.and_then(|goal| goal.end_of(&state));
            if end.is_none() {
                let next = law.successors(&state, &mut effort, budget);
                for (next, chance) in next.map_err(|s| {
                    if matches!(s, Stop::Effort(_)) {
                        Refusal::Effort(limits.effort)
                    } else {
                        s.into()
                    }
                })? {
                    let to = states.insert_full(next).0;
                    chain.edges.extend((to != own).then_some((to as u32, chance)));
                }
            }
            if states.len() > limits.states {
                return Err(Refusal::States(limits.states));
            }
            let is_silent = chain.edges.len() == first;
            let is_met_in_silence = |goal: &Goal| {
                let counts = state.counts();
                goal.is_met_in_silence(|state| counts.get(state as u32))
            };
            chain.is_goal.push(goal.map_or(is_silent, |goal| {
                end == Some(End::Reached) || (is_silent && is_met_in_silence(goal))
            }));
            chain.silent.extend((is_silent && goal.is_none()).then_some((own as u32, state)));
            chain.ends.push(chain.edges.len());
        }
        Ok(chain)
    }

    fn explore_densely(
        model: &Model,
        start: &Counts,
        goal: Option<&Goal>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        let (places, transitions) = (model.states.len(), &model.net().transitions);
        let changes: Vec<Vec<(u32, i64)>> =
            transitions.iter().map(|t| t.changes().collect()).collect();
        let hash = |counts: &[u64]| {
            counts.iter().fold(0u64, |hash, count| {
                (hash ^ count).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26)
            })
        };
        let mut chain = Self::new(places, start.to_dense(places));
        let mut numbers = hashbrown::HashTable::new();
        numbers.insert_unique(hash(&chain.counts.1), 0u32, |_| 0);
        let (mut at, mut next, mut effort) = (vec![0; places], vec![0; places], limits.effort);
        while chain.len() < numbers.len() {
            let (own, first, all) = (chain.ends.len() - 1, chain.edges.len(), &mut chain.counts.1);
            if own.is_multiple_of(4096) {
                budget.check()?;
                budget.report(format_args!("states"), own as u64, None);
            }
            at.copy_from_slice(&all[own * places..][..places]);
            let (end, mut total) =
                (goal.and_then(|goal| goal.end_of_counts(|state| at[state])), Wide::ZERO);
            for (transition, changes) in transitions.iter().zip(&changes).filter(|_| end.is_none())
            {
                let propensity = transition.propensity(|state| at[state as usize]);
                total += propensity;
                if propensity > Wide::ZERO && !changes.is_empty() {
                    next.copy_from_slice(&at);
                    changes.iter().for_each(|&(state, by)| {
                        next[state as usize] = next[state as usize].wrapping_add_signed(by)
                    });
                    let state = |&number: &u32| &all[number as usize * places..][..places];
                    let (new, is_next) =
                        (numbers.len() as u32, |number: &u32| state(number).iter().eq(&next));
                    let to = *numbers
                        .entry(hash(&next), is_next, |number| hash(state(number)))
                        .or_insert(new)
                        .get();
                    if to == new {
                        all.extend_from_slice(&next);
                    }
                    chain.edges.push((to, propensity));
                }
            }
            normalise(
                model,
                at.iter().sum(),
                total,
                chain.edges[first..].iter_mut().map(|(_, chance)| chance),
            )?;
            effort = effort
                .checked_sub((chain.edges.len() - first) as u64)
                .ok_or(Refusal::Effort(limits.effort))?;
            if numbers.len() > limits.states {
                return Err(Refusal::States(limits.states));
            }
            chain.is_goal.push(if goal.is_some() {
                end == Some(End::Reached)
            } else {
                chain.edges.len() == first
            });
            if goal.is_none() && chain.edges.len() == first {
                chain.silent.push((own as u32, Configuration::Counts(Counts::from_dense(&at))));
            }
            chain.ends.push(chain.edges.len());
        }
        Ok(chain)
    }

    /// For each place, its count in each of `states`, if the counts were kept.
    pub fn axes(&self, states: &[u32]) -> Vec<Vec<u64>> {
        let (places, all) = &self.counts;
        let axis = |place: usize| {
            states.iter().map(|&state| all[state as usize * places + place]).collect()
        };
        (0..*places).filter(|_| states.len() > 1).map(axis).collect()
    }

    pub fn len(&self) -> usize {
        self.is_goal.len()
    }

    pub fn edges(&self) -> usize {
        self.edges.len()
    }

    pub fn row(&self, state: usize) -> &[(u32, Wide)] {
        &self.edges[self.ends[state]..self.ends[state + 1]]
    }

    /// For each state, whether it can reach a goal without being one.
    pub fn undecided(&self) -> Vec<bool> {
        let pairs = (0..self.len())
            .flat_map(|from| self.row(from).iter().map(move |&(to, _)| (to, from as u32)));
        let sources = super::dissection::Lists::new(self.len(), pairs);
        let mut reaches = vec![false; self.len()];
        let mut open: Vec<u32> =
            (0..self.len() as u32).filter(|&state| self.is_goal[state as usize]).collect();
        while let Some(state) = open.pop() {
            open.extend(
                sources
                    .of(state)
                    .iter()
                    .filter(|&&from| !std::mem::replace(&mut reaches[from as usize], true)),
            );
        }
        reaches
    }
}
