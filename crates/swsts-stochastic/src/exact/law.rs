//! The exact law of one step.

use swsts_model::{Budget, Cap, Model, SchedulerKind, Stop, Transition, Wide, limits};
use swsts_order::{Configuration, Counts};
use swsts_schedule::{Scheduler, scheduler_of, successors};

pub type Successor = (Configuration, Wide);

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

    fn enabled(&self, counts: &Counts) -> impl Iterator<Item = &'a Transition> {
        let lists = counts.states().map(|state| state as usize).chain([self.model.states.len()]);
        lists.flat_map(|list| &self.by_reactant[list]).copied().filter(|own| own.pre.within(counts))
    }

    /// The sum of the propensities, in a net.
    pub(super) fn total_propensity(&self, counts: &Counts) -> Wide {
        self.enabled(counts).map(|own| own.propensity(|state| counts.get(state))).sum()
    }

    fn of_counts(&self, counts: &Counts) -> Result<Vec<Successor>, Stop> {
        let mut found = Vec::new();
        for transition in self.enabled(counts) {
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
pub(super) fn normalise<'p>(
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
