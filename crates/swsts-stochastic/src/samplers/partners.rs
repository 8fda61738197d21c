//! Skipping in a protocol with hundreds of states, most pairs of which change something.
//!
//! A [`Network`](super::Network) would hold millions of reactions, and renew thousands at each
//! change. This keeps a byte for each pair, and a sum for each state that is occupied.

use rand::RngExt;
use swsts_model::{Effect, Model};
use swsts_order::{Relation, State};
use swsts_schedule::{Random, Stepper};

use crate::{End, Goal};

use super::pairs::{Meetings, PairTable};
use super::population::Skipper;

/// A smaller table is left to a network, and so is one with rules for less than this share of pairs.
const LEAST_RULES: usize = 1 << 18;
const LEAST_SHARE: usize = 16;
/// Meetings are skipped only if they cannot change a count, so the others must do so often.
const LEAST_CHANCE: f64 = 0.01;

/// The directed pairs of states that can change a count.
pub(crate) struct ActivePairs {
    states: usize,
    are_active: Vec<bool>,
    pub count: usize,
}

impl ActivePairs {
    /// `None` for a model that a network suits better.
    pub fn new(model: &Model) -> Option<Self> {
        let (rules, states) = (model.pair_table()?.iter(), model.states.len());
        if rules.len() < LEAST_RULES.max(states * states / LEAST_SHARE) {
            return None;
        }
        let mut pairs = Self { states, are_active: vec![false; states * states], count: 0 };
        for (pair, _, effect) in rules {
            let Some(chance) = chance_of_change([pair[0], pair[1]], effect) else { continue };
            if chance < LEAST_CHANCE {
                return None;
            }
            pairs.are_active[pair[0] as usize * states + pair[1] as usize] = true;
            pairs.count += 1;
        }
        Some(pairs)
    }

    pub fn is_silent(&self, count: impl Fn(usize) -> u64) -> bool {
        let occupied: Vec<State> = (0..self.states)
            .filter(|&state| count(state) > 0)
            .map(|state| state as State)
            .collect();
        let can_meet = |first, second| first != second || count(first as usize) > 1;
        !occupied.iter().any(|&first| {
            occupied.iter().any(|&second| self.weight(first, second) > 0 && can_meet(first, second))
        })
    }

    #[inline]
    fn weight(&self, first: State, second: State) -> u64 {
        self.are_active[first as usize * self.states + second as usize].into()
    }
}

fn chance_of_change(before: [State; 2], effect: &Effect) -> Option<f64> {
    let changing = effect.outcomes.iter().filter(|outcome| {
        Meetings { before, after: [outcome.states[0], outcome.states[1]], count: 1 }
            .changes_counts()
    });
    changing.map(|outcome| outcome.chance.to_f64()).reduce(|sum, chance| sum + chance)
}

/// The state of a run.
pub(super) struct Partners<'a> {
    active: &'a ActivePairs,
    rules: &'a PairTable<'a>,
    counts: Vec<u64>,
    /// Each occupied state in order, with the agents that it can change a count with, itself included.
    occupied: Vec<(State, u64)>,
}

impl<'a> Partners<'a> {
    pub fn new(active: &'a ActivePairs, rules: &'a PairTable<'a>, counts: &[u64]) -> Self {
        let occupied = (0..).zip(counts).filter(|held| *held.1 > 0).map(|held| (held.0, 0));
        let mut own = Self { active, rules, counts: counts.into(), occupied: occupied.collect() };
        for at in 0..own.occupied.len() {
            own.occupied[at].1 = own.partners_of(own.occupied[at].0);
        }
        own
    }

    fn partners_of(&self, first: State) -> u64 {
        let seconds = self.occupied.iter().map(|&(second, _)| second);
        seconds.map(|second| self.active.weight(first, second) * self.counts[second as usize]).sum()
    }

    /// Each occupied state, with the directed pairs of agents that it begins and that are active.
    fn initiators(&self) -> impl Iterator<Item = (State, u64, f64)> {
        self.occupied.iter().map(|&(state, partners)| {
            let others = partners - self.active.weight(state, state);
            (state, others, self.counts[state as usize] as f64 * others as f64)
        })
    }

    fn shift(&mut self, from: State, to: State) {
        for (first, partners) in &mut self.occupied {
            *partners =
                *partners + self.active.weight(*first, to) - self.active.weight(*first, from);
        }
        self.counts[from as usize] -= 1;
        self.counts[to as usize] += 1;
        if self.counts[from as usize] == 0 {
            self.occupied.retain(|&(state, _)| state != from);
        }
        if self.counts[to as usize] == 1 {
            let place = self.occupied.partition_point(|&(state, _)| state < to);
            self.occupied.insert(place, (to, self.partners_of(to) + self.active.weight(to, to)));
        }
    }
}

impl Skipper for Partners<'_> {
    type Choice = [State; 2];

    fn total(&self) -> f64 {
        self.initiators().map(|(.., pairs)| pairs).sum()
    }

    fn cost(&self) -> u64 {
        1 + self.occupied.len() as u64 / 4
    }

    fn choose(&self, mut point: f64, random: &mut Random) -> Option<[State; 2]> {
        let (first, others, _) = self.initiators().find(|&(.., pairs)| {
            point -= pairs;
            point < 0.0
        })?;
        let mut before = random.random_range(0..others);
        let mut seconds = self.occupied.iter().map(|&(second, _)| second);
        let second = seconds.find(|&second| {
            let agents = self.counts[second as usize] - u64::from(second == first);
            let after = before.checked_sub(self.active.weight(first, second) * agents);
            after.map(|after| before = after).is_none()
        })?;
        Some([first, second])
    }

    fn take(
        &mut self,
        before: [State; 2],
        goal: Option<&Goal>,
        random: &mut Random,
    ) -> Option<End> {
        let effect = self.rules.get(before[0], before[1], Relation::Unrelated)?;
        let after = &Stepper::outcome(effect, random).states;
        let moves = Meetings { before, after: [after[0], after[1]], count: 1 }.moves();
        moves
            .into_iter()
            .filter(|(from, to)| from != to)
            .for_each(|(from, to)| self.shift(from, to));
        let held = self.occupied.iter().map(|&(state, _)| (state, self.counts[state as usize]));
        goal?.end_of_occupied(&held.collect::<Vec<_>>(), &self.counts)
    }

    fn store(&self, counts: &mut [u64]) {
        counts.copy_from_slice(&self.counts);
    }
}
