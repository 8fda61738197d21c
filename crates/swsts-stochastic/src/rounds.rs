//! How long a phase clock's rounds are, and how likely a short one is.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_model::Stop;
use swsts_schedule::Random;

use crate::rare::{Guide, Leg, Precision, REPETITIONS, RareEvent, Starts};
use crate::statistics::{Estimate, Moments};
use crate::{End, Goal, Horizon, Run, stream};

/// The runs at each size, unless the user says.
pub const USUAL_RUNS: u64 = 200;

pub struct ClockRuns<'a> {
    pub start: Run<'a>,
    /// Reaching tock, and then tick.
    pub halves: [&'a Goal<'a>; 2],
    /// The rounds that pass before the one that is measured.
    pub warm_up: u64,
    pub seed: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Lengths {
    pub steps: Moments,
    /// Runs in which the clock stopped.
    pub stopped: u64,
    pub cut_off: u64,
}

impl<'a> ClockRuns<'a> {
    /// A run at the tick that begins the measured round, or how it ended before.
    fn at_tick(&self, random: &mut Random) -> Result<Run<'a>, End> {
        let mut run = self.start.clone();
        Self::pass(&mut run, &self.halves[1..], random)?;
        for _ in 0..self.warm_up {
            run.sampler.budget.check().map_err(End::CutOff)?;
            Self::pass(&mut run, &self.halves, random)?;
        }
        Ok(run)
    }

    fn pass(run: &mut Run, goals: &[&Goal], random: &mut Random) -> Result<(), End> {
        goals.iter().try_for_each(|goal| match run.advance(Horizon::NONE, Some(goal), random) {
            End::Reached => Ok(()),
            other => Err(other),
        })
    }

    /// Counts one more of `total` as begun.
    fn report(&self, what: &str, begun: &AtomicU64, total: u64) {
        let (n, done) = (self.start.counts.iter().sum::<u64>(), begun.fetch_add(1, Relaxed));
        self.start.sampler.budget.report(format_args!("{what} at n = {n}"), done, Some(total));
    }

    /// The length of the round in each of `runs` runs.
    pub fn lengths(&self, runs: u64) -> Result<Lengths, Stop> {
        let length = |run: u64| {
            let random = &mut stream(self.seed, &[0, run]);
            let mut run = self.at_tick(random)?;
            let begun = run.steps;
            Self::pass(&mut run, &self.halves, random).map(|()| run.steps - begun)
        };
        let done = AtomicU64::new(0);
        let add = |mut lengths: Lengths, run: u64| {
            self.start.sampler.budget.check()?;
            self.report("rounds", &done, runs);
            match length(run) {
                Ok(steps) => lengths.steps.add(steps),
                Err(End::CutOff(Stop::Effort(_))) => lengths.cut_off += 1,
                Err(End::CutOff(stop)) => return Err(stop),
                Err(_) => lengths.stopped += 1,
            }
            Ok(lengths)
        };
        let parts = (0..runs).into_par_iter().try_fold(Lengths::default, add);
        parts.try_reduce(Lengths::default, |mut all, more| {
            all.steps.merge(&more.steps);
            (all.stopped, all.cut_off) = (all.stopped + more.stopped, all.cut_off + more.cut_off);
            Ok(all)
        })
    }

    /// The chance that the round takes at most `steps` steps. A repetition starts from up to `ticks` ticks, and the work grows with them.
    pub fn chance_within(
        &self,
        steps: u128,
        ticks: usize,
        guides: [Guide; 2],
    ) -> Result<Estimate, Stop> {
        let start = |random: &mut Random| match self.at_tick(random) {
            Err(End::CutOff(stop)) => Err(stop),
            other => Ok(other.ok()),
        };
        let is_fixed = self.warm_up == 0
            && self.halves[1].end_of(&self.start.configuration()) == Some(End::Reached);
        let legs = [0, 1].map(|half| Leg { goal: self.halves[half], guide: guides[half] });
        let event = RareEvent {
            sampler: self.start.sampler,
            starts: if is_fixed {
                Starts::Fixed(&self.start)
            } else {
                Starts::Drawn(&start, ticks)
            },
            legs: &legs,
            deadline: Horizon::Steps(steps),
            precision: Precision::usual(
                self.start.sampler.budget.factor() * ticks as f64 / USUAL_RUNS as f64,
            ),
            seed: self.seed,
        };
        event.estimate(REPETITIONS)
    }
}
