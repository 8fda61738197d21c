//! The options of `simulate`.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use swsts_model::{Budget, Model, SchedulerKind};
use swsts_order::Configuration;
use swsts_stochastic::{Horizon, Method};

use crate::given::Given;
use crate::start::{Start, fresh_seed};
use crate::{Error, Limits};

/// A way to sample. All follow the same law.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Sampler {
    /// Whichever is fastest at the moment
    #[default]
    Auto,
    /// One step at a time
    Plain,
    /// From one change to the next
    Skip,
    /// About √n steps at a time
    Batch,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    Steps(u128),
    ParallelTime(f64),
    Time(f64),
}

#[derive(Clone, Debug)]
pub(super) enum Samples {
    /// The start, and so many intervals.
    Even(u64),
    At(Vec<f64>),
}

type Predicate = dyn Fn(&[String], &[u64]) -> bool + Send + Sync;

pub(super) struct Test {
    pub name: String,
    pub holds: AssertUnwindSafe<Arc<Predicate>>,
}

impl Clone for Test {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), holds: AssertUnwindSafe(Arc::clone(&self.holds)) }
    }
}

impl std::fmt::Debug for Test {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(f)
    }
}

/// What [`simulate`](crate::simulate) does.
#[derive(Clone, Debug, Default)]
pub struct SimulateOptions {
    pub(super) target: Option<String>,
    pub(super) start: Start,
    pub(super) length: Option<Length>,
    pub(super) until: Option<String>,
    pub(super) test: Option<Test>,
    pub(super) when: Option<String>,
    pub(super) observed: Vec<(String, String)>,
    pub(crate) runs: Option<u64>,
    pub(super) samples: Option<Samples>,
    pub(super) keeps_runs: Option<bool>,
    pub(super) follows: bool,
    draws_start: bool,
    pub(super) sampler: Sampler,
    pub(crate) seed: Option<u64>,
    pub(crate) limits: Limits,
}

impl SimulateOptions {
    /// One run from the only initial configuration, until the first target, or silence if there is none.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name, and not the first.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Starts from this configuration.
    pub fn from(mut self, config: &str) -> Self {
        self.start = Start::Config(config.into());
        self
    }

    /// Starts from the member of the initial family with so many agents.
    pub fn agents(mut self, n: u64) -> Self {
        self.start = Start::Size(n);
        self
    }

    /// Draws that member at random, by the seed. All runs start from it.
    pub fn random_start(mut self) -> Self {
        self.draws_start = true;
        self
    }

    /// The start, and the seed.
    pub(super) fn seeded_start(
        &self,
        model: &Model,
        budget: &Budget,
    ) -> Result<(Configuration, u64), Error> {
        let (seed, when) = (self.seed.unwrap_or_else(fresh_seed), self.when.as_deref());
        let start = match self.draws_start {
            true => self.start.at_random(model, (when, seed), budget),
            false => self.start.meeting(model, when, budget),
        };
        Ok((start?, seed))
    }

    /// Ends a run after so many steps.
    pub fn steps(mut self, steps: u128) -> Self {
        self.length = Some(Length::Steps(steps));
        self
    }

    /// Ends a run after n·`time` steps, or so many rounds of a synchronous scheduler.
    pub fn parallel_time(mut self, time: f64) -> Self {
        self.length = Some(Length::ParallelTime(time));
        self
    }

    /// Ends a run of reactions at this continuous time.
    pub fn time(mut self, time: f64) -> Self {
        self.length = Some(Length::Time(time));
        self
    }

    /// Waits for `target`, which is when it is reached or has become unreachable, for `silent`, or for
    /// a condition on counts.
    pub fn until(mut self, event: &str) -> Self {
        (self.until, self.test) = (Some(event.into()), None);
        self
    }

    /// Waits until `test` holds of the states' names and their counts. Results call the event `name()`.
    ///
    /// It is tried, from any thread, at the sample times, at the limit and in silence. With no
    /// samples, it is tried at 100 even intervals up to the limit, or with no limit wherever
    /// [`follow`](Self::follow) would record.
    ///
    /// ```
    /// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
    /// let options = swsts::SimulateOptions::new().agents(100).steps(1000).samples(10).seed(1);
    /// let report = swsts::simulate(&model, &options.until_test("few", |_, counts| counts[0] < 40))?;
    /// assert_eq!((report.reached, report.mean_steps), (1, Some(200.0)));
    /// # Ok::<(), swsts::Error>(())
    /// ```
    pub fn until_test(
        mut self,
        name: &str,
        test: impl Fn(&[String], &[u64]) -> bool + Send + Sync + 'static,
    ) -> Self {
        let test = Test { name: format!("{name}()"), holds: AssertUnwindSafe(Arc::new(test)) };
        (self.until, self.test) = (None, Some(test));
        self
    }

    /// The number of independent runs.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// Records the counts at the start and at so many even intervals.
    pub fn samples(mut self, samples: u64) -> Self {
        self.samples = Some(Samples::Even(samples.max(1)));
        self
    }

    /// Records the counts at these times instead, which are in the unit of the limit. With no limit
    /// they are continuous time for reactions, and otherwise steps.
    pub fn sample_times(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.samples = Some(Samples::At(times.into_iter().collect()));
        self
    }

    /// Whether the result, or a shard, has [each run's own](crate::EachRun). By default it does if
    /// that takes at most a million numbers.
    pub fn keep_runs(mut self, keeps: bool) -> Self {
        self.keeps_runs = Some(keeps);
        self
    }

    /// Records a single run that has no limit on its length as it goes, up to its last step or an
    /// interrupt. The rows are a tenth of a unit of parallel time apart at first, and later between
    /// 1% and 2% of the time so far; reactions have theirs by the steps, each at its continuous time.
    /// Other runs are recorded as [`samples`](Self::samples) says.
    pub fn follow(mut self) -> Self {
        self.follows = true;
        self
    }

    /// Fixes the way to sample.
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.sampler = sampler;
        self
    }

    /// The same seed gives the same result on any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Only the members of the initial family that meet this condition on counts.
    pub fn when(mut self, condition: &str) -> Self {
        self.when = Some(condition.into());
        self
    }

    /// Also records this sum of counts under `name`. A plot then shows such sums, and not the states.
    pub fn observe(mut self, name: &str, sum: &str) -> Self {
        self.observed.push((name.into(), sum.into()));
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

impl SimulateOptions {
    /// Those of them that are written in the model language.
    pub(crate) fn given(&self) -> impl Iterator<Item = Given<'_>> {
        let events =
            [Given::start(&self.start), Given::when(&self.when), Given::until(&self.until)];
        events.into_iter().chain(self.observed.iter().map(Given::observed))
    }
}

impl Sampler {
    pub(super) fn method(self) -> Method {
        match self {
            Self::Auto => Method::Auto,
            Self::Plain => Method::Plain,
            Self::Skip => Method::Skip,
            Self::Batch => Method::Batch,
        }
    }
}

impl Length {
    /// The length `time`, in the unit of `limit` if there is one.
    pub fn in_unit_of(limit: Option<Self>, model: &Model, time: f64) -> Result<Self, Error> {
        match limit {
            Some(Self::ParallelTime(_)) => Ok(Self::ParallelTime(time)),
            Some(Self::Time(_)) => Ok(Self::Time(time)),
            None if model.scheduler == SchedulerKind::Reactions => Ok(Self::Time(time)),
            _ if time.fract() == 0.0 && (0.0..1e38).contains(&time) => {
                Ok(Self::Steps(time as u128))
            }
            _ => Err(Error::new(format!(
                "the sample times are in steps here, and {time:?} is no whole number below 1e38; with `--parallel-time` they are in that unit"
            ))),
        }
    }

    /// The horizon for `agents` agents, and the same as a number with its unit.
    pub fn horizon(
        self,
        model: &Model,
        agents: u64,
    ) -> Result<(Horizon, f64, &'static str), Error> {
        let per_unit = if model.scheduler.is_synchronous() { 1.0 } else { agents as f64 };
        match self {
            Self::Steps(steps) => Ok((Horizon::Steps(steps), steps as f64, "steps")),
            Self::ParallelTime(time) | Self::Time(time) if !(time.is_finite() && time >= 0.0) => {
                Err(Error::new("a time is a number that is not negative"))
            }
            Self::ParallelTime(time) if time * per_unit >= 1e38 => {
                Err(Error::new("that is above the limit of 1e38 steps"))
            }
            Self::ParallelTime(time) => {
                Ok((Horizon::Steps((time * per_unit).round() as u128), time, "parallel time"))
            }
            Self::Time(time) if model.scheduler == SchedulerKind::Reactions => {
                Ok((Horizon::Time(time), time, "time"))
            }
            Self::Time(_) => {
                Err(Error::new("only reactions have continuous time; use `--parallel-time`"))
            }
        }
    }
}
