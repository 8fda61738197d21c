//! All that some configurations reach, listed.

use indexmap::IndexSet;
use swsts_backward::{Limits, System, Trace, descend, fire, saturate_from};
use swsts_model::{Budget, Cap, Stop, Transition};
use swsts_order::{Configuration, Counts};
use swsts_schedule::successors;

/// Takes steps forwards.
pub(crate) struct Stepper<'a> {
    pub system: &'a System<'a>,
    /// The transitions of a net by their first reactant, and last those with none.
    by_reactant: Vec<Vec<&'a Transition>>,
}

/// The starts come first, and the others breadth first.
pub(crate) struct Reachable {
    pub all: IndexSet<Configuration, hashbrown::DefaultHashBuilder>,
    /// For each, the one that it was first reached from, or itself.
    parents: Vec<u32>,
    /// The steps that change something, sorted by where they come from.
    steps: Vec<(u32, u32)>,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (model, states) = (system.model, system.model.states.len());
        let mut by_reactant = vec![Vec::new(); states + 1];
        for transition in model.net().transitions.iter().filter(|_| system.on_agents().is_none()) {
            by_reactant[transition.pre.states().next().map_or(states, |state| state as usize)]
                .push(transition);
        }
        Self { system, by_reactant }
    }

    /// The transitions of a net that `counts` enable, and how many were looked at.
    pub fn enabled(&self, counts: &Counts) -> (Vec<&'a Transition>, u64) {
        let lists = counts.states().map(|state| state as usize).chain([self.by_reactant.len() - 1]);
        let lists = lists.map(|list| &self.by_reactant[list]);
        let looked_at = lists.clone().map(|list| list.len() as u64).sum();
        (
            lists.flatten().copied().filter(|transition| transition.pre.within(counts)).collect(),
            looked_at,
        )
    }

    /// So many `units` for a listing that other searches follow, so that no answer names its cap.
    pub fn allowance(&self, units: u64) -> Budget {
        self.system.budget.clone().afresh().capped(Cap::Listing, units)
    }

    /// Perhaps with repeats, and `from` itself.
    pub fn successors(
        &self,
        from: &Configuration,
        budget: &Budget,
    ) -> Result<Vec<Configuration>, Stop> {
        let model = self.system.model;
        if let Some(scheduler) = self.system.on_agents() {
            let (allowed, mut left) = (budget.left(), budget.left());
            if from.size() > allowed {
                return Err(Stop::Effort(Cap::Listing));
            }
            let found = successors(model, scheduler, &from.agents(), &mut left, budget);
            budget.spend(allowed - left)?;
            return Ok(found?
                .iter()
                .map(|(config, _)| model.order.configuration(config))
                .collect());
        }
        let counts = from.counts();
        let (enabled, looked_at) = self.enabled(&counts);
        budget.spend(2 + looked_at / 8 + enabled.len() as u64 * (1 + counts.len() as u64 / 4))?;
        let fired = enabled.iter().filter_map(|transition| transition.fire(&counts).transpose());
        fired.map(|next| next.map(Configuration::Counts)).collect()
    }

    pub fn canonical(&self, start: Configuration) -> Configuration {
        let order = self.system.model.order;
        if order.is_counts() { start } else { order.configuration(&start.agents()) }
    }

    /// Stops at the first configuration that `is_sought`, and gives its number.
    pub fn search(
        &self,
        starts: impl IntoIterator<Item = Configuration>,
        budget: &Budget,
        is_sought: &dyn Fn(&Configuration) -> bool,
    ) -> Result<(Reachable, Option<usize>), Stop> {
        let all: IndexSet<_, _> = starts.into_iter().map(|start| self.canonical(start)).collect();
        let mut found =
            Reachable { parents: (0..all.len() as u32).collect(), all, steps: Vec::new() };
        let mut number = 0;
        while let Some(at) = found.all.get_index(number) {
            if is_sought(at) {
                return Ok((found, Some(number)));
            }
            for next in self.successors(at, budget)? {
                let (next, is_new) = found.all.insert_full(next);
                found.parents.extend(is_new.then_some(number as u32));
                found.steps.extend((next != number).then_some((number as u32, next as u32)));
            }
            number += 1;
        }
        Ok((found, None))
    }

    pub fn explore(
        &self,
        starts: impl IntoIterator<Item = Configuration>,
        budget: &Budget,
    ) -> Result<Reachable, Stop> {
        Ok(self.search(starts, budget, &|_| false)?.0)
    }

    /// Finds the step between each two configurations of `path`.
    pub fn with_rules(&self, path: &[Configuration]) -> Result<Trace, Stop> {
        let (system, mut trace) = (self.system, Trace::new(path[0].clone()));
        for next in &path[1..] {
            if system.on_agents().is_some() {
                let limits = Limits { max_weight: Some(next.size()), ..Limits::default() };
                let one_step =
                    saturate_from(system, &[std::slice::from_ref(next)], limits, &mut |layers| {
                        layers.count() > 1
                    });
                one_step
                    .layers
                    .nearest(trace.end())
                    .ok_or(one_step.stop.unwrap_or(Stop::Effort(Cap::Method)))?;
                descend(system, &one_step, &mut trace)?;
            } else {
                let (before, after) = (trace.end().counts(), Ok(Some(next.counts())));
                let transition =
                    self.enabled(&before).0.into_iter().find(|t| t.fire(&before) == after);
                fire(system, transition.ok_or(Stop::Overflow)?, &mut trace, false)?;
            }
        }
        Ok(trace)
    }
}

impl Reachable {
    /// A shortest way from a start.
    pub fn path_to(&self, number: usize) -> Vec<Configuration> {
        let back = std::iter::successors(Some(number), |&at| {
            Some(self.parents[at] as usize).filter(|&parent| parent != at)
        });
        let mut path: Vec<_> = back.map(|at| self.all[at].clone()).collect();
        path.reverse();
        path
    }

    pub fn is_silent(&self, number: usize) -> bool {
        self.steps.binary_search_by_key(&(number as u32), |step| step.0).is_err()
    }

    /// For each, whether it can reach one that is `marked`.
    pub fn reaching(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let mut back: Vec<(u32, u32)> = self.steps.iter().map(|&(from, to)| (to, from)).collect();
        back.sort_unstable();
        let mut open: Vec<u32> =
            (0..marked.len() as u32).filter(|&at| marked[at as usize]).collect();
        while let Some(at) = open.pop() {
            let sources = back[back.partition_point(|step| step.0 < at)..]
                .iter()
                .take_while(|step| step.0 == at);
            open.extend(
                sources
                    .map(|step| step.1)
                    .filter(|&from| !std::mem::replace(&mut marked[from as usize], true)),
            );
        }
        marked
    }
}
