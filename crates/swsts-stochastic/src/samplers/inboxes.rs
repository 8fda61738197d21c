//! The inboxes that a round of `Push` fills, as far as the rules can tell them apart.

use hashbrown::HashMap;
use swsts_model::{Letter, Model, Rules};
use swsts_order::{Counts, Relation, State};
use swsts_schedule::Random;

use super::occupancy::throw;

/// A state whose rules count the messages of some sender.
#[derive(Clone, Copy)]
struct Listener {
    state: State,
    /// Stands for all letters that its rules count alike.
    letter: u32,
    /// Beyond the highest threshold that counts it, more of a letter changes nothing.
    cap: u64,
}

/// For each sender, its listeners, sorted by state.
pub(crate) struct Listeners(Vec<Vec<Listener>>);

impl Listeners {
    pub fn new(model: &Model) -> Self {
        let mut listeners = vec![Vec::new(); model.states.len()];
        let Rules::Inbox(rules) = &model.rules else { return Self(listeners) };
        for state in model.states.all() {
            let mut caps = HashMap::<u32, u64>::new();
            for (weights, threshold) in rules.of(state).iter().flat_map(|(test, _)| test.sums()) {
                for letter in weights.states() {
                    let cap = caps.entry(letter).or_default();
                    *cap = threshold.max(*cap);
                }
            }
            for (letter, group) in rules.letter_groups(state) {
                let listener = Listener { state, letter, cap: caps[&letter] };
                let senders = group.into_iter().map(Letter::of_key);
                for sender in senders.filter(|sender| sender.relation == Relation::Unrelated) {
                    listeners[sender.state as usize].push(listener);
                }
            }
        }
        Self(listeners)
    }

    /// For each of the `occupied` states, how many of its agents get which inbox.
    pub fn deliver(
        &self,
        occupied: &[(State, u64)],
        effort: &mut u64,
        random: &mut Random,
    ) -> Vec<Vec<(Counts, u64)>> {
        let total: u64 = occupied.iter().map(|&(_, count)| count).sum();
        let mut inboxes: Vec<_> =
            occupied.iter().map(|&(_, count)| vec![(Counts::default(), count)]).collect();
        for &(sender, balls) in occupied {
            let present = self.present(sender, occupied);
            if present.is_empty() {
                continue;
            }
            let (mut cells, mut bins, mut caps) = (Vec::new(), Vec::new(), Vec::new());
            for &(at, listener) in &present {
                for (inbox, count) in inboxes[at].drain(..) {
                    bins.push(count);
                    caps.push(listener.cap - inbox.get(listener.letter));
                    cells.push((at, listener.letter, inbox));
                }
            }
            // All agents that do not listen are one last group.
            bins.push(total - bins.iter().sum::<u64>());
            caps.push(0);
            *effort += 10 * bins.len() as u64;
            for ((cell, hits), count) in throw(&bins, &caps, balls, random) {
                if let Some((at, letter, inbox)) = cells.get(cell) {
                    let mut inbox = inbox.clone();
                    inbox.add(*letter, hits);
                    inboxes[*at].push((inbox, count));
                }
            }
            for &(at, _) in &present {
                inboxes[at].sort_unstable();
                inboxes[at].dedup_by(|later, kept| {
                    let is_same = later.0 == kept.0;
                    kept.1 += if is_same { later.1 } else { 0 };
                    is_same
                });
            }
        }
        inboxes
    }

    /// The listeners of `sender` with their places in `occupied`, found from the shorter list.
    fn present(&self, sender: State, occupied: &[(State, u64)]) -> Vec<(usize, Listener)> {
        let all = &self.0[sender as usize];
        if all.len() < occupied.len() {
            let place = |state| occupied.binary_search_by_key(&state, |&(state, _)| state).ok();
            all.iter().filter_map(|&listener| Some((place(listener.state)?, listener))).collect()
        } else {
            let place = |state| all.binary_search_by_key(&state, |listener| listener.state).ok();
            let states = occupied.iter().enumerate();
            states.filter_map(|(at, &(state, _))| Some((at, all[place(state)?]))).collect()
        }
    }
}
