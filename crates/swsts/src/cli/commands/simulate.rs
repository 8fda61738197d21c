//! `swsts simulate`

mod result;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use swsts_backward::{Saturation, System};
use swsts_model::{Model, SchedulerKind};
use swsts_order::Configuration;
use swsts_stochastic::simulate::{Shard, Simulation, Until};
use swsts_stochastic::{Goal, Horizon, Method, Sampler};

use crate::Error;
use crate::checking::fresh_seed;
use crate::cli::context::{ModelArguments, StartArguments};
use crate::cli::output::check_outputs;
use crate::cli::pictures::PictureArguments;
use crate::cli::shards::{self, Work};
use crate::cli::{Context, Outcome, values};

pub(in crate::cli) use result::SimulationSetup;

/// Where a run of an open network is cut off, unless the user says.
const OPEN_NETWORK_STEPS: u128 = 100_000;
const DEFAULT_SAMPLES: u64 = 100;
/// Samples times states.
const MOST_RECORDED: u64 = 10_000_000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Wait {
    /// The target is reached, or has become unreachable
    Target,
    /// No step can change anything
    Silent,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    /// Whichever is fastest at the moment
    Auto,
    /// One step at a time
    Plain,
    /// From one change to the next
    Skip,
    /// About √n interactions at a time
    Batch,
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example majority | swsts simulate - --from '5100 A, 4900 B' --until silent --runs 100"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    start: StartArguments,
    /// Stop after this many steps
    #[arg(long, value_name = "S", value_parser = values::wide_count, group = "horizon")]
    steps: Option<u128>,
    /// Stop after n·T steps, or after T rounds of a synchronous scheduler
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "horizon")]
    parallel_time: Option<f64>,
    /// Stop at this continuous time (reactions only)
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "horizon")]
    time: Option<f64>,
    /// Stop at this event, or at the limit above if that comes first [default: target]
    #[arg(long)]
    until: Option<Wait>,
    /// The number of independent runs
    #[arg(long, value_name = "R", default_value = "1", value_parser = values::positive_count)]
    runs: u64,
    /// Record the counts at the start and at K even intervals [default: 100 where a file needs them]
    #[arg(long, value_name = "K", value_parser = values::positive_count)]
    samples: Option<u64>,
    /// The sampler; all follow the same law
    #[arg(long, default_value = "auto")]
    sampler: Choice,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Do part I of N, from 1, and print it for `merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "seed", conflicts_with_all = ["csv", "html", "plot"])]
    shard: Option<Shard>,
    /// Write each state's mean and deviation over time to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    pictures: PictureArguments,
}

/// Pred*(T) for the configurations that `start` can reach, if it is found with moderate work.
pub(super) fn hope(
    context: &Context,
    model: &Model,
    target: &[Configuration],
    start: &Configuration,
) -> Option<Saturation> {
    let system = System::new(model, context.budget.share(Duration::from_secs(3)));
    let weight = system.weight(&start.counts());
    if model.order.needs_hosts() && weight > 6 {
        return None;
    }
    let max_weight = system.weights().is_ok().then_some(weight);
    let limits =
        swsts_backward::Limits { max_weight, max_elements: Some(200_000), max_depth: None };
    Some(system.saturate(target, limits)).filter(|saturation| saturation.is_exact_for(weight))
}

impl Arguments {
    fn horizon(
        &self,
        model: &Model,
        agents: u64,
    ) -> Result<Option<(Horizon, f64, &'static str)>, Error> {
        let per_unit = if model.scheduler.is_synchronous() { 1.0 } else { agents as f64 };
        Ok(match (self.steps, self.parallel_time, self.time) {
            (Some(steps), ..) => Some((Horizon::Steps(steps), steps as f64, "steps")),
            (_, Some(time), _) if time * per_unit >= 1e38 => {
                return Err(Error::new("that is above the limit of 1e38 steps"));
            }
            (_, Some(time), _) => {
                Some((Horizon::Steps((time * per_unit).round() as u128), time, "parallel time"))
            }
            (.., Some(time)) if model.scheduler == SchedulerKind::Reactions => {
                Some((Horizon::Time(time), time, "time"))
            }
            (.., Some(_)) => {
                return Err(Error::new(
                    "only reactions have continuous time; use `--parallel-time`",
                ));
            }
            _ => None,
        })
    }

    pub fn run(self, context: &Context) -> Outcome {
        check_outputs(
            &[&self.model.model],
            &[&self.csv, &self.pictures.html, &self.pictures.plot],
        )?;
        let loaded = self.model.load(context)?;
        let model = &loaded.0;
        let start = self.start.configuration(model)?;
        let method = match self.sampler {
            Choice::Auto => Method::Auto,
            Choice::Plain => Method::Plain,
            Choice::Skip => Method::Skip,
            Choice::Batch => Method::Batch,
        };
        let sampler = Sampler::new(model, method, &context.budget)?;
        let mut horizon = self.horizon(model, start.size())?;
        let until = match self.until {
            None if horizon.is_some() => None,
            None if model.targets.is_empty() => Some(Until::Silent),
            Some(Wait::Silent) => Some(Until::Silent),
            None | Some(Wait::Target) => Some(Until::Target),
        };
        let target = match model.target(self.model.target.as_deref()) {
            Err(error) if until == Some(Until::Target) => return Err(error.into()),
            target => target.ok().filter(|_| until != Some(Until::Silent)),
        };

        let mut notes = Vec::new();
        let awaited = target.filter(|_| until == Some(Until::Target));
        let hope = awaited.and_then(|(_, elements)| hope(context, model, elements, &start));
        if awaited.is_some() && hope.is_none() {
            notes.push("Pred*(T) is out of reach here, so a run that loses the target goes on until it falls silent".into());
        }
        if horizon.is_none() && System::new(model, context.budget.clone()).weights().is_err() {
            horizon =
                Some((Horizon::Steps(OPEN_NETWORK_STEPS), OPEN_NETWORK_STEPS as f64, "steps"));
            notes.push(format!("the network is open, so a run may go on for ever; each was cut off at {OPEN_NETWORK_STEPS} steps (`--steps` changes that)"));
        }
        let samples = self
            .samples
            .or((self.csv.is_some() || self.pictures.are_wanted()).then_some(DEFAULT_SAMPLES));
        if samples.is_some_and(|samples| {
            samples.saturating_mul(model.states.len() as u64) > MOST_RECORDED
        }) {
            return Err(Error::new(format!(
                "samples times states is above the limit of {MOST_RECORDED}"
            )));
        }
        if samples.is_some() && horizon.is_none() && self.shard.is_some() {
            return Err(Error::new(
                "shards with `--samples` need `--steps`, `--parallel-time` or `--time`",
            ));
        }

        let goal = target.map(|(_, elements)| {
            Goal::new(model, elements, hope.as_ref().map(|hope| &hope.layers.set))
        });
        let mut simulation = Simulation {
            start: sampler.start(&start)?,
            goal: goal.as_ref(),
            until,
            horizon: horizon.map_or(Horizon::NONE, |(horizon, ..)| horizon),
            samples: samples.zip(horizon.map(|(horizon, ..)| horizon)),
            runs: self.runs,
            seed: self.seed.unwrap_or_else(fresh_seed),
        };
        let (mut tally, mut stop) = simulation.run(self.shard.unwrap_or(Shard::ALL));
        if let (Some(samples), None, None) = (samples, horizon, stop) {
            // Those runs only set the time axis. Recording changes the draws, so the runs are repeated.
            let (mean, deviation) =
                tally.steps.mean().zip(tally.steps.deviation()).unwrap_or_default();
            let steps = (mean + (3.0 * deviation).max(mean / self.runs as f64)).ceil();
            simulation.samples = Some((samples, Horizon::Steps(steps as u128)));
            horizon = Some((Horizon::NONE, steps, "steps"));
            notes.push(format!("the trajectory covers the first {steps} steps"));
            (tally, stop) = simulation.run(Shard::ALL);
        }
        let setup = SimulationSetup {
            model: model.name.clone(),
            states: model.states.all().map(|state| model.states.plain_name(state)).collect(),
            start: model.show(&start),
            seed: simulation.seed,
            runs: self.runs,
            sampler: format!("{method:?}").to_lowercase(),
            target: target.map(|(name, _)| name.into()),
            until,
            horizon: horizon.map(|(_, limit, unit)| (limit, unit.into())),
            steps: self.steps.map(|steps| steps.to_string()),
            samples,
            notes,
        };
        match self.shard.zip(self.seed) {
            Some(part) => {
                shards::print(context, &loaded, part, Work::Simulate { setup, tally }, stop)
            }
            None => setup.conclude(context, &tally, stop, &self.csv, &self.pictures),
        }
    }
}
