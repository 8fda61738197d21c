//! The reachable Markov chain of a model.

use indexmap::IndexSet;
use swsts_model::{Budget, Model, Stop, Transition, limits};
use swsts_order::{Configuration, Counts};
use swsts_schedule::{Layout, Scheduler, scheduler_of, successors};

use crate::{End, Goal};

use super::{Limits, Refusal};

pub type Successor = (Configuration, f64);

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
    ) -> Result<Vec<Successor>, Stop> {
        match (from, self.scheduler.as_deref()) {
            (Configuration::Counts(counts), _) if self.model.is_net() => {
                let found = self.of_counts(counts)?;
                *effort = effort
                    .checked_sub(found.len() as u64 * (1 + counts.len() as u64 / 4))
                    .ok_or(Stop::Effort)?;
                Ok(found)
            }
            (_, Some(scheduler)) if from.size() <= *effort.min(&mut 100_000) => {
                let found = successors(self.model, scheduler, &from.agents(), effort)?.into_iter();
                let wrap = |config: swsts_order::Config| match from {
                    Configuration::Counts(_) => Configuration::Counts(config.counts()),
                    Configuration::Agents(_) => Configuration::Agents(config),
                };
                Ok(found.map(|(config, chance)| (wrap(config), chance)).collect())
            }
            _ => Err(Stop::Effort),
        }
    }

    fn of_counts(&self, counts: &Counts) -> Result<Vec<Successor>, Stop> {
        let lists = counts.states().map(|state| state as usize).chain([self.model.states.len()]);
        let mut found = Vec::new();
        for transition in
            lists.flat_map(|list| &self.by_reactant[list]).filter(|t| t.pre.within(counts))
        {
            let next = transition
                .fire(counts)
                .filter(|next| next.total() <= limits::COUNT)
                .ok_or(Stop::Overflow)?;
            let factors = transition.pre.iter().flat_map(|(state, needed)| {
                let held = counts.get(state);
                (0..needed).map(move |taken| (held - taken) as f64)
            });
            found.push((Configuration::Counts(next), transition.rate * factors.product::<f64>()));
        }
        let n = counts.total() as f64;
        let total = if self.scheduler.is_some() {
            n * (n - 1.0)
        } else {
            found.iter().map(|(_, p)| p).sum()
        };
        found.iter_mut().for_each(|(_, propensity)| *propensity /= total);
        if found.iter().all(|(_, chance)| chance.is_normal()) {
            Ok(found)
        } else {
            Err(Stop::Overflow)
        }
    }

    fn is_silent(&self, at: &Configuration) -> bool {
        let Some(scheduler) = self.scheduler.as_ref().filter(|_| !self.model.is_net()) else {
            return true;
        };
        let config = at.agents();
        scheduler.is_silent(self.model, &Layout::of(self.model, &config), &config)
    }
}

/// State 0 is the start. Steps from a state to itself are left out: their chance is never needed,
/// and could only be had by subtracting.
pub(super) struct Chain {
    edges: Vec<(u32, f64)>,
    ends: Vec<usize>,
    pub is_goal: Vec<bool>,
}

impl Chain {
    pub fn explore(
        model: &Model,
        start: &Configuration,
        goal: Option<&Goal>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        let law = Law::new(model);
        let mut states: IndexSet<Configuration, hashbrown::DefaultHashBuilder> =
            IndexSet::default();
        states.insert(match start {
            Configuration::Agents(config) if config.len() <= 10_000 => {
                model.order.configuration(config)
            }
            _ => start.clone(),
        });
        let mut chain = Self { edges: Vec::new(), ends: vec![0], is_goal: Vec::new() };
        let mut effort = limits.effort;
        while let Some(state) = states.get_index(chain.len()).cloned() {
            let (own, first) = (chain.len(), chain.edges.len());
            if !model.is_net() || own.is_multiple_of(1024) {
                budget.check()?;
                budget.report(format_args!("states"), own as u64, None);
            }
            let end = goal.and_then(|goal| goal.end_of(&state));
            if end.is_none() {
                let next = law.successors(&state, &mut effort);
                for (next, chance) in next.map_err(|s| {
                    if s == Stop::Effort { Refusal::Effort(limits.effort) } else { s.into() }
                })? {
                    let to = states.insert_full(next).0;
                    chain.edges.extend((to != own).then_some((to as u32, chance)));
                }
            }
            if states.len() > limits.states {
                return Err(Refusal::States(limits.states));
            }
            let is_silent = || chain.edges.len() == first && law.is_silent(&state);
            chain.is_goal.push(if goal.is_some() {
                end == Some(End::Reached)
            } else {
                is_silent()
            });
            chain.ends.push(chain.edges.len());
        }
        Ok(chain)
    }

    pub fn len(&self) -> usize {
        self.is_goal.len()
    }

    pub fn edges(&self) -> usize {
        self.edges.len()
    }

    pub fn row(&self, state: usize) -> &[(u32, f64)] {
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
