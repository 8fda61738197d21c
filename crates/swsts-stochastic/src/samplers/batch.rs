//! Batches of interactions, after Berenbrink, Hammer, Kaaser, Meyer, Penschuck and Tran (2020).
//!
//! An interaction of two agents that the batch has not met is put off, and all such are drawn
//! together at the end, as counts. A collision, which meets some agent again, is drawn by itself,
//! after the interaction that the agent still owes. A batch is as long as makes the two parts
//! cost the same.

use rand::RngExt;
use rand_distr::Exp1;
use swsts_order::{Relation, State};
use swsts_schedule::{Random, Stepper};

use crate::{End, Goal, Run, Sampler};

use super::pairs::{Halves, Meetings};
use super::replay::{Replay, Single};
use super::urn::Urn;

/// Each collision is kept until the batch ends, so this bounds the memory.
const MOST_COLLISIONS: u64 = 1 << 17;

pub(super) struct Batcher<'a> {
    sampler: &'a Sampler<'a>,
    agents: u64,
    /// The agents whose states have not been looked at, among them those of `put_off` pairs.
    urn: Urn,
    put_off: u64,
    /// The present states of the others.
    known: Vec<State>,
    singles: Vec<Single>,
    bulk: Vec<Meetings>,
    /// The work for the bulk of the last batch, in random draws.
    draws: u64,
    halves: Halves,
    replay: Replay,
}

impl<'a> Batcher<'a> {
    pub fn new(run: &Run<'a>) -> Self {
        Self {
            sampler: run.sampler,
            agents: run.counts.iter().sum(),
            urn: Urn::default(),
            put_off: 0,
            known: Vec::new(),
            singles: Vec::new(),
            bulk: Vec::new(),
            draws: likely_draws(run),
            halves: Halves::default(),
            replay: Replay::new(run.counts.len()),
        }
    }

    /// The likely cost of a step in a batch, where that of one change by skipping is 1.
    pub fn cost_of_step(run: &Run, agents: u64) -> f64 {
        let draws = likely_draws(run);
        let length = length(agents, draws);
        4.0 * draws.min(fixed_draws(run) + 4 * length) as f64 / length as f64
    }

    /// Takes one batch, and adds its interactions that changed a count, and its cost, to the sums.
    pub fn batch(
        &mut self,
        run: &mut Run,
        (horizon, goal): (u128, Option<&Goal>),
        (changes, effort): (&mut u64, &mut u64),
        random: &mut Random,
    ) -> Option<End> {
        let length = u128::from(length(self.agents, self.draws)).min(horizon - run.steps) as u64;
        self.urn.fill(&run.counts);
        self.known.clear();
        self.singles.clear();
        self.bulk.clear();
        self.put_off = 0;
        let part = length.div_ceil((1 + self.draws / 32).min(8)).max(1);
        for start in (0..length).step_by(part as usize) {
            self.collide(start, (start + part).min(length), random);
        }
        let unknown = self.agents - self.known.len() as u64;
        self.draws = fixed_draws(run)
            + self.sampler.pairs.meet(
                (&self.urn.states, &mut self.urn.held),
                (unknown, self.put_off),
                &mut self.halves,
                random,
                |meetings| self.bulk.push(meetings),
            );
        let all = self.bulk.iter().chain(self.singles.iter().map(|single| &single.meeting));
        *changes += all.filter(|m| m.changes_counts()).map(|m| m.count).sum::<u64>();
        *effort += 2 * self.draws + self.singles.len() as u64;
        let end = self.replay.take(run, (&self.bulk, &mut self.singles), length, goal, random);
        end.or((run.steps == horizon).then_some(End::Horizon))
    }

    /// Draws the collisions among the steps from `step` up to `end`, by thinning.
    ///
    /// Agents are numbered so that those that were met come first. They stay below `front`, so
    /// only a step with an agent below `front` has to be looked at.
    fn collide(&mut self, mut step: u64, end: u64, random: &mut Random) {
        let n = self.agents;
        let front = (self.met() + 2 * (end - step)).min(n);
        let partners = 2 * n - 1 - front;
        let chance = front as f64 * partners as f64 / (n as f64 * (n - 1) as f64);
        let mean_gap = -(-chance.min(1.0)).ln_1p().recip();
        loop {
            let gap = ((random.sample::<f64, _>(Exp1) * mean_gap) as u64).min(end - step);
            (step, self.put_off) = (step + gap, self.put_off + gap);
            if step == end {
                return;
            }
            // The responder is numbered among the agents other than the initiator.
            let (one, other) = (random.random_range(0..front), random.random_range(0..partners));
            let pair = if other < n - 1 { [one, other] } else { [front, one] };
            if pair[0].min(pair[1]) < self.met() {
                let before = pair.map(|agent| self.take_agent(agent, step, random));
                let after = self.interact(before, (step, false), random);
                self.known.extend(after);
            } else {
                self.put_off += 1;
            }
            step += 1;
        }
    }

    fn met(&self) -> u64 {
        self.known.len() as u64 + 2 * self.put_off
    }

    /// Removes the agent with this `number`, and gives its state just before `step`.
    #[inline]
    fn take_agent(&mut self, number: u64, step: u64, random: &mut Random) -> State {
        if number < self.known.len() as u64 {
            return self.known.swap_remove(number as usize);
        }
        let state = self.urn.draw(random);
        if number >= self.met() {
            return state;
        }
        let before = [state, self.urn.draw(random)];
        let after = self.interact(before, (step, true), random);
        let side = (number % 2) as usize;
        self.put_off -= 1;
        self.known.push(after[1 - side]);
        after[side]
    }

    #[inline]
    fn interact(
        &mut self,
        before: [State; 2],
        (step, was_put_off): (u64, bool),
        random: &mut Random,
    ) -> [State; 2] {
        let effect = self.sampler.pairs.get(before[0], before[1], Relation::Unrelated);
        let after = effect.map_or(&before[..], |effect| &Stepper::outcome(effect, random).states);
        let after = [after[0], after[1]];
        let meeting = Meetings { before, after, count: 1 };
        self.singles.push(Single { meeting, step, was_put_off });
        after
    }
}

/// The steps that have about as many collisions as `draws`. Beyond a quarter of the agents, the
/// urn would be mostly gaps.
fn length(agents: u64, draws: u64) -> u64 {
    let collisions = draws.min(MOST_COLLISIONS);
    ((collisions as f64 * agents as f64 / 2.0).sqrt() as u64).min(agents / 4).max(2)
}

/// The work for a batch of any length, as a number of draws.
fn fixed_draws(run: &Run) -> u64 {
    4 + run.counts.len() as u64 / 16
}

fn likely_draws(run: &Run) -> u64 {
    let occupied = run.counts.iter().filter(|&&count| count > 0).count();
    let if_sparse = 8 * (occupied + run.sampler.reactions()) as u64;
    fixed_draws(run) + (occupied as u64).pow(2).min(if_sparse)
}
