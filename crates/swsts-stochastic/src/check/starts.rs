//! The configurations that `check` starts from.

use indexmap::IndexSet;
use swsts_order::{Configuration, Counts};

use super::Subject;

/// Padded elements for each size.
const MOST_STARTS: usize = 32;
/// Each gets runs of its own, and they only test the layers.
const MOST_NEIGHBOURS: usize = 200;

impl Subject<'_> {
    fn deepest_first(&self) -> impl Iterator<Item = Configuration> {
        self.basis.iter().rev().map(|&id| self.layers.set.get(id))
    }

    pub(super) fn slow_start(&self, n: u64) -> Option<Configuration> {
        let family = self.slow.as_ref()?;
        family.member(&family.copies_for(n, |counts| self.weight(counts))?).ok()
    }

    /// The member of the initial family of weight `n`, basis elements padded to it, and the slow start.
    pub(super) fn starts(&self, n: u64) -> Vec<Configuration> {
        let weigh = |counts: &Counts| self.weight(counts);
        let family = self.model.initial.as_ref();
        let member = family.and_then(|family| family.member(&family.copies_for(n, weigh)?).ok());
        let fitting = self.deepest_first().filter(|element| weigh(&element.counts()) <= n);
        let goes_on = || self.sampler.budget.check().is_ok();
        let fitting = fitting.take(8 * MOST_STARTS).take_while(|_| goes_on());
        let padded = fitting.flat_map(|element| self.padded(element, n));
        // Padding can bring the target nearer, so depth is measured after it.
        let mut padded: Vec<_> =
            padded.take(4 * MOST_STARTS).collect::<IndexSet<_>>().into_iter().collect();
        padded.sort_by_cached_key(|start| {
            std::cmp::Reverse(goes_on().then(|| self.layers.distance(start)))
        });
        let starts = member
            .into_iter()
            .chain(padded.into_iter().take(MOST_STARTS))
            .chain(self.slow_start(n));
        starts
            .filter(|start| self.model.scheduler.allows(start.size()))
            .collect::<IndexSet<_>>()
            .into_iter()
            .collect()
    }

    /// `element` with each state that may be added, in each shape, as near to weight `n` as it gets.
    fn padded(&self, element: Configuration, n: u64) -> Vec<Configuration> {
        let missing = n - self.weight(&element.counts());
        if missing == 0 {
            return vec![element];
        }
        let weight = |state: u32| self.weights.map_or(1, |weights| weights[state as usize]);
        let states = self.padding.iter().copied().take(MOST_STARTS);
        match &element {
            Configuration::Counts(counts) => {
                let pad = |state: u32| {
                    let rest = missing % weight(state);
                    let filler =
                        self.padding.iter().find(|&&other| rest.is_multiple_of(weight(other)));
                    let more = filler.map(|&other| (other, rest / weight(other))).into_iter();
                    Configuration::Counts(
                        counts.plus(&more.chain([(state, missing / weight(state))]).collect()),
                    )
                };
                states.map(pad).collect()
            }
            Configuration::Agents(config) => {
                let shapes = states
                    .flat_map(|state| self.model.order.paddings(config, state, missing as usize));
                shapes.map(Configuration::Agents).collect()
            }
        }
    }

    /// Basis elements with one agent in another state. Many are just outside a layer.
    pub(super) fn neighbours(&self) -> Vec<Configuration> {
        let states = self.model.states.len() as u32;
        let changed = |element: Configuration| {
            let (counts, mut found) = (element.counts(), Vec::new());
            let places: Vec<(usize, u32)> = match &element {
                Configuration::Counts(counts) => counts.states().enumerate().collect(),
                Configuration::Agents(config) => {
                    config.states.iter().copied().enumerate().collect()
                }
            };
            // The nearest states by number are the likeliest to matter where there are many.
            for ((agent, old), shift) in
                places.into_iter().flat_map(|place| (0..states.min(6)).map(move |s| (place, s)))
            {
                let new = (old + states + shift - u32::from(states > 6) * 2) % states;
                let one = |state| Counts::from_iter([(state, 1)]);
                found.push(match element.clone() {
                    Configuration::Counts(_) => {
                        Configuration::Counts(counts.minus(&one(old)).plus(&one(new)))
                    }
                    Configuration::Agents(mut config) => {
                        config.states[agent] = new;
                        self.model.order.configuration(&config)
                    }
                });
            }
            found
        };
        let stride = self.basis.len().div_ceil(MOST_STARTS).max(1);
        let all = self.deepest_first().step_by(stride).flat_map(changed);
        let all: IndexSet<_> =
            all.filter(|start| self.model.within_bounds(&start.counts())).collect();
        let stride = all.len().div_ceil(MOST_NEIGHBOURS).max(1);
        all.into_iter().step_by(stride).collect()
    }
}
