//! What ends a run early: reaching the target, or losing it; or meeting a condition.

use smallvec::SmallVec;
use swsts_model::{Condition, arranged_as, holds_at};
use swsts_order::{Config, Configuration, Dickson, Entry, State, UpwardSet};

use crate::End;
use crate::circuit::Circuit;

pub struct Goal<'a> {
    pub(crate) target: UpwardSet,
    /// The counts of the target's elements: a quick test before comparing agents.
    target_counts: UpwardSet,
    /// Pred*(T), where it is known exactly for the population in question.
    pub(crate) pred_star: Option<&'a UpwardSet>,
    /// For each state, the count from which more makes no difference.
    pub(crate) caps: Vec<u64>,
    watched: Vec<State>,
    /// Stands in for the target.
    condition: Option<Condition>,
    pub(crate) has_patterns: bool,
    /// The same, for samplers that take one step at a time.
    pub(crate) circuit: Option<Circuit>,
}

impl<'a> Goal<'a> {
    pub fn new(
        model: &swsts_model::Model,
        target: &[Configuration],
        pred_star: Option<&'a UpwardSet>,
    ) -> Self {
        let counts: Vec<_> =
            target.iter().map(|element| Configuration::Counts(element.counts())).collect();
        let target = UpwardSet::of(model.order, target);
        let mut caps = vec![0; model.states.len()];
        for set in pred_star.into_iter().chain([&target]) {
            for entry in (0..set.len()).flat_map(|id| set.state_counts(id)) {
                caps[entry.key as usize] = caps[entry.key as usize].max(entry.count.into());
            }
        }
        let watched = model.states.all().filter(|&state| caps[state as usize] > 0).collect();
        Self {
            target,
            target_counts: UpwardSet::of(&Dickson, &counts),
            pred_star,
            caps,
            watched,
            condition: None,
            has_patterns: false,
            circuit: None,
        }
    }

    pub fn of_condition(model: &swsts_model::Model, condition: Condition) -> Self {
        Self {
            circuit: Some(Circuit::new(&condition, model.states.len())),
            has_patterns: condition.speaks_of_patterns(),
            condition: Some(condition),
            ..Self::new(model, &[], None)
        }
    }

    /// Whether the count of `state` has a say in it.
    pub(crate) fn watches(&self, state: usize) -> bool {
        self.caps[state] > 0 || self.circuit.as_ref().is_some_and(|circuit| circuit.reads(state))
    }

    /// What the counts must be for it to be met.
    pub(crate) fn on_counts(&self) -> Condition {
        let elements: Vec<_> =
            (0..self.target_counts.len()).map(|id| self.target_counts.get(id)).collect();
        self.condition.clone().unwrap_or_else(|| swsts_model::above_any(&elements))
    }

    /// Whether a configuration with these counts, and these `agents` if it has an arrangement, meets the
    /// goal's condition.
    pub(crate) fn is_met(
        &self,
        count: impl Fn(usize) -> u64,
        agents: Option<&Config>,
        is_silent: bool,
    ) -> bool {
        let holds =
            |condition: &Condition| condition.holds(|state| count(state as usize), is_silent);
        self.condition.as_ref().is_some_and(|condition| {
            holds(condition)
                && (!self.has_patterns
                    || agents.is_some_and(|own| {
                        holds(&arranged_as(self.target.order(), condition, own))
                    }))
        })
    }

    pub(crate) fn speaks_of_silence(&self) -> bool {
        self.condition.as_ref().is_some_and(Condition::speaks_of_silence)
    }

    /// Whether the goal may be met while each count stays between `least` and `most`, silence aside.
    pub(crate) fn may_be_met(
        &self,
        least: impl Fn(usize) -> u64,
        most: impl Fn(usize) -> u64,
    ) -> bool {
        match &self.condition {
            Some(condition) => swsts_model::may_hold(
                condition,
                &|state| [least(state as usize).into(), most(state as usize).into()],
                false,
            ),
            None => self.is_within_reach(most),
        }
    }

    fn entries(&self, count: impl Fn(usize) -> u64) -> SmallVec<[Entry; 32]> {
        let entries =
            self.watched.iter().map(|&state| Entry::clamped(state, count(state as usize)));
        entries.filter(|entry| entry.count > 0).collect()
    }

    /// Whether these counts are enough for some element of the target.
    fn is_within_reach(&self, count: impl Fn(usize) -> u64) -> bool {
        self.target_counts.index().covers(&self.entries(count))
    }

    /// For multisets.
    pub(crate) fn end_of_counts(&self, count: impl Fn(usize) -> u64) -> Option<End> {
        if self.condition.is_some() {
            return self.is_met(count, None, false).then_some(End::Reached);
        }
        self.end_of_entries(&self.entries(count))
    }

    /// The same, in a time that depends only on the `occupied` states of `counts`.
    pub(crate) fn end_of_occupied(&self, occupied: &[(State, u64)], counts: &[u64]) -> Option<End> {
        if let Some(circuit) = &self.circuit {
            return circuit.read(occupied.iter().copied()).end();
        }
        if self.watched.len() <= occupied.len() {
            return self.end_of_counts(|state| counts[state]);
        }
        let entries = occupied.iter().map(|&(state, count)| Entry::clamped(state, count));
        self.end_of_entries(&entries.collect::<SmallVec<[Entry; 32]>>())
    }

    fn end_of_entries(&self, entries: &[Entry]) -> Option<End> {
        if self.target.index().covers(entries) {
            return Some(End::Reached);
        }
        self.pred_star
            .is_some_and(|pred_star| !pred_star.index().covers(entries))
            .then_some(End::Lost)
    }

    pub fn end_of(&self, configuration: &Configuration) -> Option<End> {
        if let Some(condition) = &self.condition {
            return holds_at(self.target.order(), condition, configuration, false)
                .then_some(End::Reached);
        }
        if self.target.contains(configuration) {
            return Some(End::Reached);
        }
        self.pred_star
            .is_some_and(|pred_star| !pred_star.contains(configuration))
            .then_some(End::Lost)
    }

    /// For a target. `anchors` are agents that keep `config` in Pred* as long as they do not change; they are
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
        let pred_star = self.pred_star.filter(|_| anchors.is_none())?;
        let element =
            pred_star.find_agents(config, usize::MAX).map(|id| pred_star.get(id).agents());
        *anchors = element.and_then(|element| pred_star.order().embed(&element, config));
        anchors.is_none().then_some(End::Lost)
    }
}
