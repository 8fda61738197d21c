//! What ends a run early: reaching the target, or losing it.

use smallvec::SmallVec;
use swsts_order::{Config, Configuration, Dickson, Entry, State, UpwardSet};

use crate::End;

pub struct Goal<'a> {
    pub(crate) target: UpwardSet,
    /// The counts of the target's elements: a quick test before comparing agents.
    target_counts: UpwardSet,
    /// Pred*(T), where it is known exactly for the population in question.
    pub(crate) hope: Option<&'a UpwardSet>,
    /// For each state, the count from which more makes no difference.
    pub(crate) caps: Vec<u64>,
    watched: Vec<State>,
}

impl<'a> Goal<'a> {
    pub fn new(
        model: &swsts_model::Model,
        target: &[Configuration],
        hope: Option<&'a UpwardSet>,
    ) -> Self {
        let counts: Vec<_> =
            target.iter().map(|element| Configuration::Counts(element.counts())).collect();
        let target = UpwardSet::of(model.order, target);
        let mut caps = vec![0; model.states.len()];
        for set in hope.into_iter().chain([&target]) {
            for entry in (0..set.len()).flat_map(|id| set.state_counts(id)) {
                caps[entry.key as usize] = caps[entry.key as usize].max(entry.count.into());
            }
        }
        let watched = model.states.all().filter(|&state| caps[state as usize] > 0).collect();
        Self { target, target_counts: UpwardSet::of(&Dickson, &counts), hope, caps, watched }
    }

    fn entries(&self, count: impl Fn(usize) -> u64) -> SmallVec<[Entry; 32]> {
        let entries =
            self.watched.iter().map(|&state| Entry::clamped(state, count(state as usize)));
        entries.filter(|entry| entry.count > 0).collect()
    }

    /// Whether these counts are enough for some element of the target.
    pub(crate) fn is_within_reach(&self, count: impl Fn(usize) -> u64) -> bool {
        self.target_counts.index().covers(&self.entries(count))
    }

    /// For multisets.
    pub(crate) fn end_of_counts(&self, count: impl Fn(usize) -> u64) -> Option<End> {
        let entries = self.entries(count);
        if self.target.index().covers(&entries) {
            return Some(End::Reached);
        }
        self.hope.is_some_and(|hope| !hope.index().covers(&entries)).then_some(End::Lost)
    }

    pub fn end_of(&self, configuration: &Configuration) -> Option<End> {
        if self.target.contains(configuration) {
            return Some(End::Reached);
        }
        self.hope.is_some_and(|hope| !hope.contains(configuration)).then_some(End::Lost)
    }

    /// `anchors` are agents that keep `config` in Pred* as long as they do not change; they are
    /// found afresh when `None`.
    pub(crate) fn end_of_agents(
        &self,
        config: &Config,
        counts: &[u64],
        anchors: &mut Option<swsts_order::Embedding>,
    ) -> Option<End> {
        if self.is_within_reach(|state| counts[state]) && self.target.contains_agents(config) {
            return Some(End::Reached);
        }
        let hope = self.hope.filter(|_| anchors.is_none())?;
        let element = hope.find_agents(config, usize::MAX).map(|id| hope.get(id).agents());
        *anchors = element.and_then(|element| hope.order().embed(&element, config));
        anchors.is_none().then_some(End::Lost)
    }
}
