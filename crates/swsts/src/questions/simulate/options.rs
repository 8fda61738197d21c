//! The options of `simulate`.

use swsts_model::{Model, SchedulerKind};
use swsts_stochastic::{Horizon, Method};

use crate::given::Given;
use crate::start::Start;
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

/// What [`simulate`](crate::simulate) does.
#[derive(Clone, Debug, Default)]
pub struct SimulateOptions {
    pub(super) target: Option<String>,
    pub(super) start: Start,
    pub(super) length: Option<Length>,
    pub(super) until: Option<String>,
    pub(super) when: Option<String>,
    pub(super) observed: Vec<(String, String)>,
    pub(crate) runs: Option<u64>,
    pub(super) samples: Option<u64>,
    pub(super) follows: bool,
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
        self.until = Some(event.into());
        self
    }

    /// The number of independent runs.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// Records the counts at the start and at so many even intervals.
    pub fn samples(mut self, samples: u64) -> Self {
        self.samples = Some(samples.max(1));
        self
    }

    /// Records a single run that has no limit on its length as it goes, up to its last step or an
    /// interrupt. The rows are a tenth of a unit of parallel time apart at first, and later between
    /// 1% and 2% of the time so far. Other runs are recorded as [`samples`](Self::samples) says.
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
