//! Batches of interactions, after Berenbrink, Hammer, Kaaser, Meyer, Penschuck and Tran (2020).
//!
//! Until some agent is drawn a second time, about √n interactions are on distinct agents, and can
//! be drawn together as counts. The interaction that ends the batch is drawn by itself.

use rand::RngExt;
use swsts_order::{Relation, State};
use swsts_schedule::{Random, Stepper};

use crate::discrete::{ln_rising_excess, take_from};
use crate::{End, Goal, Run};

use super::pairs::Halves;

/// So many interactions took the first pair of states to the second.
type Meetings = ([State; 2], [State; 2], u64);

pub(super) struct Batcher {
    agents: u64,
    /// The agents that the batch has not met, and those that it has, in their new states.
    untouched: Vec<u64>,
    touched: Vec<u64>,
    changes: Vec<Meetings>,
    halves: Halves,
}

impl Batcher {
    pub fn new(run: &Run) -> Self {
        let (untouched, touched) = (run.counts.clone(), run.counts.clone());
        Self {
            agents: run.counts.iter().sum(),
            untouched,
            touched,
            changes: Vec::new(),
            halves: Halves::default(),
        }
    }

    /// The cost of a batch, where that of one change by skipping is 1.
    pub fn cost(counts: &[u64]) -> u64 {
        let occupied = counts.iter().filter(|&&count| count > 0).count() as u64;
        4 + 2 * occupied * occupied + counts.len() as u64 / 8
    }

    /// Takes one batch, and adds the interactions that changed a state to `changes`.
    pub fn batch(
        &mut self,
        run: &mut Run,
        horizon: u128,
        goal: Option<&Goal>,
        changes: &mut u64,
        random: &mut Random,
    ) -> Option<End> {
        let free = self.collision_free(random);
        let length = u128::from(free).min(horizon - run.steps) as u64;
        self.untouched.copy_from_slice(&run.counts);
        self.touched.fill(0);
        self.changes.clear();
        let room = &mut self.halves;
        run.sampler.pairs.meet(
            &mut self.untouched,
            (self.agents, length),
            room,
            random,
            |before, after, count| {
                after.iter().for_each(|&state| self.touched[state as usize] += count);
                if before != after {
                    self.changes.push((before, after, count));
                    *changes += count;
                }
            },
        );
        if let Some(end) = take(run, &self.changes, length, goal, random) {
            return Some(end);
        }
        if run.steps == horizon {
            return Some(End::Horizon);
        }
        let collision = self.collision(run, 2 * free, random);
        take(run, &[collision], 1, goal, random)
    }

    /// The number of interactions before the first that meets an agent again, by inversion.
    fn collision_free(&self, random: &mut Random) -> u64 {
        let n = self.agents as f64;
        // ln P(the first k interactions are on distinct agents), which is about −2k(k − 1)/n.
        let per_step = 2.0 * n.recip().ln_1p() - (-n.recip()).ln_1p();
        let ln_chance = |k: u64| k as f64 * per_step - ln_rising_excess(n + 1.0, -2.0 * k as f64);
        let level = -random.sample::<f64, _>(rand_distr::Exp1);
        let guess = 0.5 + (0.25 - level * n / 2.0).sqrt() + level / 6.0;
        let mut length = (guess as u64).clamp(1, self.agents / 2);
        while length > 1 && ln_chance(length) < level {
            length -= 1;
        }
        while length < self.agents / 2 && ln_chance(length + 1) >= level {
            length += 1;
        }
        length
    }

    /// An interaction with at least one of the `met` agents.
    fn collision(&mut self, run: &Run, met: u64, random: &mut Random) -> Meetings {
        let fresh = self.agents - met;
        let kind = random.random_range(0..met - 1 + 2 * fresh);
        let again = draw_one(&mut self.touched, met, random);
        let before = match kind {
            _ if kind < fresh => [again, draw_one(&mut self.untouched, fresh, random)],
            _ if kind < 2 * fresh => [draw_one(&mut self.untouched, fresh, random), again],
            _ => [again, draw_one(&mut self.touched, met - 1, random)],
        };
        let effect = run.sampler.pairs.get(before[0], before[1], Relation::Unrelated);
        let after = effect.map_or(&before[..], |effect| &Stepper::outcome(effect, random).states);
        (before, [after[0], after[1]], 1)
    }
}

fn draw_one(urn: &mut [u64], total: u64, random: &mut Random) -> State {
    let mut point = random.random_range(0..total);
    let mut state = 0;
    while point >= urn[state] {
        point -= urn[state];
        state += 1;
    }
    urn[state] -= 1;
    state as State
}

/// Takes `length` steps on distinct agents, which are `changes` and otherwise idle. If the run can
/// end among them, they are halved at random, as their sequence is, until the step is found.
fn take(
    run: &mut Run,
    changes: &[Meetings],
    length: u64,
    goal: Option<&Goal>,
    random: &mut Random,
) -> Option<End> {
    let shift = |counts: &mut [u64], forwards: bool| {
        for &(before, after, count) in changes {
            let (from, to) = if forwards { (before, after) } else { (after, before) };
            to.iter().for_each(|&state| counts[state as usize] += count);
            from.iter().for_each(|&state| counts[state as usize] -= count);
        }
    };
    if changes.is_empty() {
        run.steps += u128::from(length);
        return None;
    }
    let passes_target = length > 1
        && goal.is_some_and(|goal| {
            let moved = |state: usize, is_gain: bool| {
                let held =
                    |pair: [State; 2]| pair.iter().filter(|&&s| s as usize == state).count() as u64;
                let moves = changes.iter().map(|&(before, after, count)| {
                    let (from, to) = if is_gain { (before, after) } else { (after, before) };
                    held(to).saturating_sub(held(from)) * count
                });
                moves.sum::<u64>()
            };
            goal.may_be_met(
                |state| run.counts[state] - moved(state, false),
                |state| run.counts[state] + moved(state, true),
            )
        });
    if !passes_target {
        // Losing the target and falling silent both last, so the end of the batch shows them.
        shift(&mut run.counts, true);
        let end = goal.and_then(|goal| goal.end_of_counts(|state| run.counts[state]));
        let end = end.or_else(|| is_silent(run).then_some(End::Silent));
        if end.is_none() || length == 1 {
            run.steps += u128::from(length);
            return end;
        }
        shift(&mut run.counts, false);
    }
    let mut left: Vec<u64> = changes.iter().map(|meetings| meetings.2).collect();
    let mut early = Vec::new();
    take_from(&mut left, length, length / 2, random, |at, count| {
        early.push((changes[at].0, changes[at].1, count))
    });
    let late: Vec<Meetings> =
        changes.iter().zip(left).filter(|(_, n)| *n > 0).map(|(m, n)| (m.0, m.1, n)).collect();
    take(run, &early, length / 2, goal, random)
        .or_else(|| take(run, &late, length - length / 2, goal, random))
}

fn is_silent(run: &Run) -> bool {
    let enabled = |pre: &swsts_order::Counts| {
        pre.iter().all(|(state, needed)| run.counts[state as usize] >= needed)
    };
    !run.sampler.model.net().transitions.iter().any(|transition| enabled(&transition.pre))
}
