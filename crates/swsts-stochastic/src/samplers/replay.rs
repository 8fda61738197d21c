//! Applies a batch of interactions to a run, up to the exact step at which the run ends.

use hashbrown::HashSet;
use rand::RngExt;
use swsts_schedule::Random;

use crate::discrete::take_from;
use crate::{End, Goal, Run};

use super::pairs::Meetings;

/// An interaction that was drawn by itself.
pub(super) struct Single {
    pub meeting: Meetings,
    /// From the start of the batch.
    pub step: u64,
    /// Then it happened at some step before `step`, which is chosen only if it matters.
    pub was_put_off: bool,
}

pub(super) struct Replay {
    /// For each state, its losses and gains in the steps at hand.
    moved: Vec<[u64; 2]>,
    /// The transition that last showed the run not to be silent.
    enabled: usize,
}

/// What came of taking some steps all at once.
enum Attempt {
    Taken(Option<End>),
    /// The run may end before the last of them, so none was taken.
    TooLong,
}

impl Replay {
    pub fn new(states: usize) -> Self {
        Self { moved: vec![[0; 2]; states], enabled: 0 }
    }

    /// Takes `length` steps. Apart from the `singles`, they are in random sequence, and are the
    /// `bulk` or else idle.
    pub fn take(
        &mut self,
        run: &mut Run,
        (bulk, singles): (&[Meetings], &mut [Single]),
        length: u64,
        goal: Option<&Goal>,
        random: &mut Random,
    ) -> Option<End> {
        if let Attempt::Taken(end) = self.attempt(run, (bulk, singles), length, goal) {
            return end;
        }
        place(singles, random);
        self.take_halves(run, (bulk, singles), (0, length), goal, random)
    }

    fn take_halves(
        &mut self,
        run: &mut Run,
        (bulk, singles): (&[Meetings], &[Single]),
        (start, length): (u64, u64),
        goal: Option<&Goal>,
        random: &mut Random,
    ) -> Option<End> {
        let half = length / 2;
        let (first, second) = singles.split_at(singles.partition_point(|s| s.step < start + half));
        let mut left: Vec<u64> = bulk.iter().map(|meetings| meetings.count).collect();
        let (free, free_early) = (length - singles.len() as u64, half - first.len() as u64);
        let mut early = Vec::new();
        take_from(&mut left, free, free_early, random, |at, count| {
            early.push(Meetings { count, ..bulk[at] })
        });
        let late = bulk.iter().zip(left).map(|(&meetings, count)| Meetings { count, ..meetings });
        let late: Vec<Meetings> = late.filter(|meetings| meetings.count > 0).collect();
        let halves = [(&early, first, start, half), (&late, second, start + half, length - half)];
        halves.into_iter().find_map(|(bulk, singles, start, length)| {
            match self.attempt(run, (bulk, singles), length, goal) {
                Attempt::Taken(end) => end,
                Attempt::TooLong => {
                    self.take_halves(run, (bulk, singles), (start, length), goal, random)
                }
            }
        })
    }

    fn attempt(
        &mut self,
        run: &mut Run,
        (bulk, singles): (&[Meetings], &[Single]),
        length: u64,
        goal: Option<&Goal>,
    ) -> Attempt {
        if bulk.is_empty() && singles.iter().all(|single| !single.meeting.changes_counts()) {
            run.steps += u128::from(length);
            return Attempt::Taken(None);
        }
        let Self { moved, enabled } = self;
        moved.fill([0; 2]);
        for meetings in bulk.iter().chain(singles.iter().map(|single| &single.meeting)) {
            for (from, to) in meetings.moves() {
                let count = if from == to { 0 } else { meetings.count };
                moved[from as usize][0] += count;
                moved[to as usize][1] += count;
            }
        }
        let least = |state: usize| run.counts[state].saturating_sub(moved[state][0]);
        let most = |state: usize| run.counts[state] + moved[state][1];
        if length > 1 && goal.is_some_and(|goal| goal.may_be_met(least, most)) {
            return Attempt::TooLong;
        }
        // Losing the target and falling silent both last, so the end of the steps shows them.
        let last = |state: usize| most(state) - moved[state][0];
        let end = goal.and_then(|goal| goal.end_of_counts(last)).or_else(|| {
            if let Some(pairs) = &run.sampler.active_pairs {
                return pairs.is_silent(last).then_some(End::Silent);
            }
            let transitions = &run.sampler.model.net().transitions;
            let found = (*enabled..transitions.len()).chain(0..*enabled).find(|&at| {
                transitions[at].pre.iter().all(|(state, needed)| last(state as usize) >= needed)
            });
            *enabled = found.unwrap_or(0);
            found.is_none().then_some(End::Silent)
        });
        if length > 1 && end.is_some() {
            return Attempt::TooLong;
        }
        for (count, [lost, gained]) in run.counts.iter_mut().zip(moved) {
            *count = *count + *gained - *lost;
        }
        run.steps += u128::from(length);
        Attempt::Taken(end)
    }
}

/// Gives each single its own step, and sorts them. An interaction that a collision called for is
/// any of those that were still put off at that time, with equal chance.
fn place(singles: &mut [Single], random: &mut Random) {
    let mut used: HashSet<u64> = singles.iter().map(|single| single.step).collect();
    for single in singles.iter_mut().filter(|single| single.was_put_off) {
        let collision = single.step;
        while !used.insert(single.step) {
            single.step = random.random_range(0..collision);
        }
    }
    singles.sort_unstable_by_key(|single| single.step);
}
