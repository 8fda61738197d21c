//! Recomputes k and the setback bound from checked layers.

use swsts_model::SchedulerKind;
use swsts_order::{Configuration, Counts, State, fillings};

use crate::index::listed;
use crate::reach::forward::tuples;
use crate::reach::layers::Layers;
use crate::{Checked, Checker, VISIT};

/// An element with outsiders, the result of a step on those and on one of the element's agents at
/// least, and the outsiders' states.
pub(crate) type Disturbance = (Configuration, Configuration, Counts);

impl Checker<'_> {
    pub(crate) fn kappa(&self, size: u64) -> u64 {
        match self.model.scheduler {
            SchedulerKind::Population => 2,
            SchedulerKind::Between(_) => 3,
            SchedulerKind::Reactions => self.index.arity,
            SchedulerKind::Gossip(reads) => size * u64::from(reads),
            SchedulerKind::Push => size,
            SchedulerKind::Matching => size / 2,
            SchedulerKind::Shuffle(tokens) => size * u64::from(tokens),
        }
    }

    pub(crate) fn exponent(&self, layers: &Layers) -> u64 {
        let all = (0..)
            .zip(&layers.new)
            .flat_map(|(depth, new)| new.iter().map(move |element| (depth, element)));
        let basis = all.filter(|(_, element)| layers.set.is_minimal(element));
        basis.map(|(depth, element)| depth * self.kappa(element.size())).max().unwrap_or(0)
    }

    /// The least time exponent that the layers prove, or any that is at most `claimed`.
    pub(crate) fn time_exponent(&self, layers: &Layers, k: u64, claimed: u64) -> Checked<u64> {
        let depth = layers.new.len().saturating_sub(1);
        if self.model.scheduler.is_synchronous() || depth == 0 {
            return Ok(k);
        }
        let arity = self.kappa(0);
        let most = arity.saturating_sub(1);
        let mut exponent = arity + most * (depth as u64 - 1);
        let is_free = |state: State| self.bounds.iter().all(|bound| bound.weights.get(state) == 0);
        for j in 1..depth {
            if exponent <= claimed {
                break;
            }
            let mut worst = 0;
            for element in &layers.new[j] {
                if worst == most {
                    break;
                }
                for (before, after, outside) in self.disturbances(element)? {
                    let outsiders = outside
                        .iter()
                        .filter(|&(state, _)| is_free(state))
                        .map(|(_, count)| count)
                        .sum();
                    if outsiders > worst
                        && !layers.set.is_before(&before, j)
                        && !layers.set.is_before(&after, j + 1)
                    {
                        worst = outsiders;
                    }
                }
            }
            exponent -= most - worst;
        }
        Ok(exponent)
    }

    /// Those within the bounds that may take from the element, under a scheduler that moves one group at a time.
    pub(crate) fn disturbances(&self, element: &Configuration) -> Checked<Vec<Disturbance>> {
        self.budget.spend(VISIT)?;
        let mut found = if self.model.is_net() {
            self.on_counts(&element.counts())?
        } else {
            self.on_agents(element)?
        };
        found.retain(|(before, ..)| self.admits(&before.counts()));
        Ok(found)
    }

    fn on_counts(&self, element: &Counts) -> Checked<Vec<Disturbance>> {
        let mut found = Vec::new();
        for transition in listed(&self.index.drains, element)
            .into_iter()
            .map(|&number| &self.model.net().transitions[number])
        {
            let mut inside = vec![Counts::default()];
            for (state, needed) in transition.pre.iter() {
                let with = |some: &Counts| {
                    let some = some.clone();
                    (0..=needed.min(element.get(state)))
                        .map(move |count| some.plus(&Counts::from_iter([(state, count)])))
                };
                inside = inside.iter().flat_map(with).collect();
                self.budget.spend(VISIT)?;
            }
            for outside in
                inside.iter().filter(|some| !some.is_empty()).map(|some| transition.pre.minus(some))
            {
                let before = element.plus(&outside);
                let after = transition.fire(&before)?.map(Configuration::Counts);
                found.extend(after.map(|after| (Configuration::Counts(before), after, outside)));
            }
        }
        Ok(found)
    }

    fn on_agents(&self, element: &Configuration) -> Checked<Vec<Disturbance>> {
        let (order, size) = (self.model.order, self.model.scheduler.party().0);
        let (mut open, mut found) = (vec![(element.agents(), Vec::new())], Vec::new());
        while let Some((config, outside)) = open.pop() {
            self.budget.spend(VISIT)?;
            let counts: Counts = outside.iter().map(|&agent| (config.states[agent], 1)).collect();
            for group in tuples(config.len(), size)
                .filter(|g| outside.iter().all(|a| g.contains(a)) && self.may_meet(&config, g))
            {
                let afters = self.after(&config, &group).into_iter().map(Configuration::Agents);
                found.extend(
                    afters.map(|after| {
                        (Configuration::Agents(config.clone()), after, counts.clone())
                    }),
                );
            }
            for extension in
                order.extensions(&config).into_iter().filter(|_| outside.len() + 1 < size)
            {
                let moved: Vec<usize> = outside
                    .iter()
                    .map(|&agent| extension.moved(agent))
                    .chain([extension.agent()])
                    .collect();
                for &state in listed(&self.index.partners, &config.counts()) {
                    let mut seated = extension.config.clone();
                    seated.states[extension.agent()] = state;
                    open.extend(
                        fillings(&seated, self.model.states.len())
                            .into_iter()
                            .map(|larger| (larger, moved.clone())),
                    );
                }
            }
        }
        Ok(found)
    }
}
