//! Many independent runs, and what they add up to.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use swsts_model::{Engine, Stop, Sum};
use swsts_schedule::Random;

use crate::statistics::Moments;
use crate::{End, Goal, Horizon, Run, stream};

/// Every `of`-th job, from number `index` (from 0) on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub of: u64,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, of: 1 };

    /// How many of `jobs` jobs are this shard's.
    pub fn share(self, jobs: u64) -> u64 {
        jobs.saturating_sub(self.index).div_ceil(self.of)
    }

    pub fn jobs(self, jobs: u64) -> impl IndexedParallelIterator<Item = u64> {
        (0..self.share(jobs) as usize)
            .into_par_iter()
            .map(move |own| self.index + own as u64 * self.of)
    }
}

/// What ends a run before its horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Until {
    Target,
    Silent,
}

pub struct Simulation<'a> {
    pub start: Run<'a>,
    /// Where `until` is `None`, meeting the goal is counted and the run goes on.
    pub goal: Option<&'a Goal<'a>>,
    pub until: Option<Until>,
    pub horizon: Horizon,
    /// The counts are recorded at the start, and at so many even intervals up to a point that is
    /// not beyond the horizon.
    pub samples: Option<(u64, Horizon)>,
    /// Sums that are recorded after the counts, each as its positive and its negative part.
    pub observed: &'a [Sum],
    pub runs: u64,
    pub seed: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub runs: u64,
    /// Runs that met the target, or fell silent where that is what they waited for.
    pub reached: u64,
    /// Runs that were still waiting at the horizon.
    pub still_going: u64,
    /// Of the other runs.
    pub steps: Moments,
    /// For each state, its count at the end.
    pub last: Vec<Moments>,
    /// For each sample and then each state, its count.
    pub trajectory: Vec<Moments>,
    /// The steps of the runs that a limit cut off, which count nowhere above.
    #[serde(skip)]
    pub unfinished_steps: Moments,
    /// For each state, its count in those runs when they were cut off.
    #[serde(skip)]
    pub unfinished: Vec<Moments>,
}

impl Tally {
    pub fn merge(mut self, other: &Self) -> Self {
        self.runs = self.runs.saturating_add(other.runs);
        self.reached = self.reached.saturating_add(other.reached);
        self.still_going = self.still_going.saturating_add(other.still_going);
        self.steps.merge(&other.steps);
        self.unfinished_steps.merge(&other.unfinished_steps);
        for (own, more) in [
            (&mut self.last, &other.last),
            (&mut self.trajectory, &other.trajectory),
            (&mut self.unfinished, &other.unfinished),
        ] {
            own.resize(own.len().max(more.len()), Moments::default());
            own.iter_mut().zip(more).for_each(|(own, more)| own.merge(more));
        }
        self
    }
}

fn record(moments: &mut Vec<Moments>, counts: &[u128]) {
    moments.resize(counts.len(), Moments::default());
    moments.iter_mut().zip(counts).for_each(|(moments, &count)| moments.add(count));
}

impl Simulation<'_> {
    /// The runs of `shard` that ended, and why the others did not.
    pub fn run(&self, shard: Shard) -> (Tally, Option<Stop>) {
        let (budget, done, total) =
            (self.start.sampler.budget, AtomicU64::new(0), shard.share(self.runs));
        let (engine, stop) = (Engine::start("sampling"), OnceLock::new());
        let goes_on = |_: &u64| stop.get().is_none();
        let runs = shard.jobs(self.runs).take_any_while(goes_on);
        let parts = runs.fold(Tally::default, |mut tally, run| {
            let random = &mut stream(self.seed, &[run]);
            if let Err(cause) = budget.check().and_then(|()| self.one(&mut tally, random)) {
                stop.get_or_init(|| cause);
            }
            let done = done.fetch_add(1, Relaxed) + 1;
            if done.is_multiple_of(total.div_ceil(1000)) {
                budget.report(format_args!("runs"), done, Some(total));
            }
            tally
        });
        let tally = parts.reduce_with(|left, right| left.merge(&right));
        (tally.unwrap_or_default(), engine.finishes(stop.into_inner().map_or(Ok(()), Err)).err())
    }

    fn columns(&self, counts: &[u64]) -> Vec<u128> {
        let count = |state: u32| i128::from(counts[state as usize]);
        let values = self.observed.iter().map(|sum| sum.value(&count, &count));
        let parts = values.flat_map(|value| [value.max(0), value.min(0)].map(i128::unsigned_abs));
        counts.iter().map(|&count| count.into()).chain(parts).collect()
    }

    fn one(&self, tally: &mut Tally, random: &mut Random) -> Result<(), Stop> {
        let mut run = self.start.clone();
        run.awaits_silence = self.until == Some(Until::Silent);
        let mut goal = self.goal.filter(|_| self.until != Some(Until::Silent));
        let (mut reached, mut end, mut trajectory) = (false, End::Horizon, Vec::new());
        let points = self.samples.iter().flat_map(|&(samples, last)| {
            (0..=samples).map(move |sample| match last {
                Horizon::Time(time) => Horizon::Time(time * (sample as f64 / samples as f64)),
                Horizon::Steps(steps) => {
                    let (sample, samples) = (u128::from(sample), u128::from(samples));
                    Horizon::Steps(steps / samples * sample + steps % samples * sample / samples)
                }
            })
        });
        let rest =
            self.samples.is_none_or(|(_, last)| last != self.horizon).then_some(self.horizon);
        let stops = points.map(|point| (point, true)).chain(rest.map(|last| (last, false)));
        for (at, (horizon, is_recorded)) in stops.enumerate() {
            while end == End::Horizon {
                // Between close samples, no sampler goes on for long enough to heed the budget.
                let checked = if at % 16 == 15 { run.sampler.budget.check() } else { Ok(()) };
                match checked.map_or_else(End::CutOff, |()| run.advance(horizon, goal, random)) {
                    End::CutOff(stop) => {
                        tally.unfinished_steps.add(run.steps);
                        record(&mut tally.unfinished, &self.columns(&run.counts));
                        return Err(stop);
                    }
                    End::Horizon => break,
                    End::Reached if self.until.is_none() => (reached, goal) = (true, None),
                    ended => end = ended,
                }
            }
            if is_recorded {
                trajectory.extend(self.columns(&run.counts));
            }
        }
        tally.runs += 1;
        tally.reached += u64::from(
            reached
                || end == End::Reached
                || (end, self.until) == (End::Silent, Some(Until::Silent)),
        );
        match (self.until, self.horizon, end) {
            (Some(_), _, End::Horizon) => tally.still_going += 1,
            // Steps that change nothing still count.
            (None, Horizon::Steps(steps), _) => tally.steps.add(steps),
            _ => tally.steps.add(run.steps),
        }
        record(&mut tally.last, &self.columns(&run.counts));
        record(&mut tally.trajectory, &trajectory);
        Ok(())
    }
}
