//! Many independent runs.

mod course;
mod durations;
mod record;
mod tally;

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use swsts_model::{Engine, SchedulerKind, Stop, Sum};

use crate::{Goal, Horizon, Run};

use course::Course;
pub use durations::Durations;
pub use record::{Ending, Record};
pub use tally::Tally;

/// The stops of a run of no given length after which the steps between two double.
const STOPS_PER_DOUBLING: u128 = 50;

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

/// Whether a run with these counts has come to its event.
pub type StoppingTest<'a> = dyn Fn(&[u64]) -> bool + Sync + 'a;

pub struct Simulation<'a> {
    pub start: Run<'a>,
    /// Where `until` is `None`, meeting the goal is counted and the run goes on.
    pub goal: Option<&'a Goal<'a>>,
    /// Is tried wherever a run stops, and stands in for the goal.
    pub test: Option<&'a StoppingTest<'a>>,
    pub until: Option<Until>,
    pub horizon: Horizon,
    /// Where a run stops on its way. They ascend, and those of the horizon's kind are not beyond it.
    pub samples: Vec<Horizon>,
    /// Whether the counts at the samples are tallied.
    pub records_samples: bool,
    /// Whether a run then goes on stopping for its test, ever more seldom.
    pub tests_after_samples: bool,
    /// Sums that are recorded after the counts, each as its positive and its negative part.
    pub observed: &'a [Sum],
    /// Whether the tally has a record of each run.
    pub keeps_runs: bool,
    pub runs: u64,
    pub seed: u64,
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
            if let Err(cause) = budget.check().and_then(|()| self.one(run, &mut tally)) {
                stop.get_or_init(|| cause);
            }
            let done = done.fetch_add(1, Relaxed) + 1;
            if done.is_multiple_of(total.div_ceil(1000)) {
                budget.report(format_args!("runs"), done, Some(total));
            }
            tally
        });
        let tally = parts.reduce_with(Tally::merge);
        (tally.unwrap_or_default(), engine.finishes(stop.into_inner().map_or(Ok(()), Err)).err())
    }

    fn one(&self, number: u64, tally: &mut Tally) -> Result<(), Stop> {
        let (mut course, mut trajectory) = (Course::new(self, number), Vec::new());
        for &sample in &self.samples {
            course.go_to(sample);
            if course.is_cut_off() {
                break;
            }
            if self.records_samples {
                trajectory.extend(course.columns());
            }
        }
        if self.tests_after_samples {
            let taken = course.run.steps;
            let mut later = self.growing_stops().filter(|&steps| steps >= taken);
            while later.next().is_some_and(|steps| course.go_to(Horizon::Steps(steps))) {}
        } else if self.samples.last() != Some(&self.horizon) {
            course.go_to(self.horizon);
        }
        course.finish(tally)?;
        tally::record(&mut tally.trajectory, &trajectory);
        Ok(())
    }

    /// Makes the first run alone, and records it to its last step, whose number is not known
    /// beforehand. Also returns the continuous or parallel time of each row.
    pub fn follow(&self) -> (Tally, Option<Stop>, Vec<f64>) {
        let (mut course, mut tally) = (Course::new(self, 0), Tally::default());
        let (mut rows, mut times) = (Vec::<u128>::new(), Vec::new());
        for steps in self.growing_stops() {
            let goes_on = course.go_to(Horizon::Steps(steps));
            // Silence is dated back to the last change, which may lie before some rows.
            let earlier = rows.partition_point(|&steps| steps < course.run.steps);
            let row = course.columns();
            tally.trajectory.truncate(earlier * row.len());
            tally.trajectory.extend(row.into_iter().map(Into::into));
            rows.splice(earlier.., [course.run.steps]);
            times.splice(earlier.., [self.time_at(&course.run, course.run.steps)]);
            if !goes_on {
                break;
            }
        }
        let stop = course.finish(&mut tally).err();
        (tally, stop, times)
    }

    /// Steps from 0 to the horizon: a tenth of a unit apart at first, and later between 1% and 2%
    /// of those so far.
    fn growing_stops(&self) -> impl Iterator<Item = u128> {
        let (last, first_interval) = (self.horizon.steps(), self.steps_per_unit().div_ceil(10));
        let next = move |&(steps, interval): &(u128, u128)| {
            let doubles = steps / interval >= 2 * STOPS_PER_DOUBLING;
            let interval = if doubles { 2 * interval } else { interval };
            (steps < last).then(|| (steps.saturating_add(interval).min(last), interval))
        };
        std::iter::successors(Some((0, first_interval.into())), next).map(|(steps, _)| steps)
    }

    pub fn has_continuous_time(&self) -> bool {
        self.start.sampler.model.scheduler == SchedulerKind::Reactions
    }

    fn steps_per_unit(&self) -> u64 {
        match self.has_continuous_time() || self.start.sampler.model.scheduler.is_synchronous() {
            true => 1,
            false => self.start.counts.iter().sum::<u64>().max(1),
        }
    }

    /// The continuous time of `run`, or where it has none, the parallel time of `steps`.
    fn time_at(&self, run: &Run, steps: u128) -> f64 {
        match self.has_continuous_time() {
            true => run.time,
            false => steps as f64 / self.steps_per_unit() as f64,
        }
    }
}
