//! `swsts simulate`

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use swsts_backward::{Saturation, System};
use swsts_model::{Model, SchedulerKind, Stop};
use swsts_order::Configuration;
use swsts_stochastic::simulate::{Shard, Simulation, Tally, Until};
use swsts_stochastic::statistics::{Moments, share_interval};
use swsts_stochastic::{Goal, Horizon, Method, Sampler};

use crate::checking::fresh_seed;
use crate::cli::context::{ModelArguments, StartArguments};
use crate::cli::output::{check_outputs, write_file};
use crate::cli::shards::{self, Work};
use crate::cli::text::{abridged, capitalised, table};
use crate::cli::{Context, Outcome, Status, values};
use crate::numbers::{counted, significant};
use crate::{Error, JSON_VERSION};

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

/// Run the model, following its law exactly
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
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "seed", conflicts_with = "csv")]
    shard: Option<Shard>,
    /// Write each state's mean and deviation over time to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

/// What all shards of one simulation have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::cli) struct SimulationSetup {
    pub model: String,
    pub states: Vec<String>,
    pub start: String,
    pub seed: u64,
    pub runs: u64,
    sampler: String,
    target: Option<String>,
    until: Option<Until>,
    /// The limit on a run, and its unit.
    pub horizon: Option<(f64, String)>,
    /// The exact steps of that limit, which a float may not hold.
    steps: Option<String>,
    pub samples: Option<u64>,
    notes: Vec<String>,
}

#[derive(Serialize)]
pub(in crate::cli) struct Report<'a> {
    version: u32,
    model: &'a str,
    seed: u64,
    start: &'a str,
    target: Option<&'a str>,
    until: Option<Until>,
    complete: bool,
    runs: u64,
    reached: u64,
    reached_interval: [f64; 2],
    still_going: u64,
    still_going_interval: [f64; 2],
    mean_steps: Option<f64>,
    stderr_steps: Option<f64>,
    mean_steps_interval: Option<[f64; 2]>,
    r#final: IndexMap<&'a str, Option<f64>>,
    final_stderr: IndexMap<&'a str, Option<f64>>,
    pub notes: Vec<String>,
}

/// Pred*(T) for the configurations that `start` can reach, if it is found with moderate work.
pub(super) fn hope(
    context: &Context,
    model: &Model,
    target: &[Configuration],
    start: &Configuration,
) -> Option<Saturation> {
    let system = System::new(model, context.budget.share(Duration::from_secs(10)));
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
        check_outputs(&[&self.model.model], &[&self.csv])?;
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
        let samples = self.samples.or(self.csv.is_some().then_some(DEFAULT_SAMPLES));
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
            samples: samples.filter(|_| horizon.is_some()),
            runs: self.runs,
            seed: self.seed.unwrap_or_else(fresh_seed),
        };
        let (mut tally, mut stop) = simulation.run(self.shard.unwrap_or(Shard::ALL));
        if let (Some(_), None, None) = (samples, horizon, stop) {
            // The time axis is known only now, so the trajectory comes from runs of its own.
            let steps = tally
                .steps
                .mean()
                .zip(tally.steps.deviation())
                .map_or(0.0, |(mean, sd)| (mean + 3.0 * sd).ceil());
            (simulation.horizon, simulation.samples) = (Horizon::Steps(steps as u128), samples);
            horizon = Some((simulation.horizon, steps, "steps"));
            let (traced, stopped) = simulation.run(Shard::ALL);
            (tally.trajectory, stop) = (traced.trajectory, stopped);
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
            None => conclude(context, &setup, &tally, stop, &self.csv),
        }
    }
}

pub(super) fn conclude(
    context: &Context,
    setup: &SimulationSetup,
    tally: &Tally,
    stop: Option<Stop>,
    csv: &Option<PathBuf>,
) -> Outcome {
    let report = setup.report(tally, stop);
    if let Some(path) = csv.as_ref().filter(|_| stop.is_none()) {
        write_file(path, |out| setup.write_csv(tally, out))?;
    }
    context.answer(&report, || {
        let notes: String =
            report.notes.iter().map(|note| format!("{}.\n", capitalised(note))).collect();
        format!(
            "{}\n{}{notes}Seed: {}\n",
            setup.verdict(&report),
            table(&setup.final_counts(tally)),
            setup.seed
        )
    })?;
    Ok(if stop.is_some() { Status::NoVerdict } else { Status::Holds })
}

impl SimulationSetup {
    pub fn report(&self, tally: &Tally, stop: Option<Stop>) -> Report<'_> {
        let by_state = |value: fn(&Moments) -> Option<f64>| {
            self.states
                .iter()
                .enumerate()
                .map(|(at, name)| (&name[..], tally.last.get(at).and_then(value)))
                .collect()
        };
        let incomplete = stop.map(|stop| {
            format!("{stop} after {} of {} runs; those that ended may be the quicker ones, and no file was written", tally.runs, self.runs)
        });
        Report {
            version: JSON_VERSION,
            model: &self.model,
            seed: self.seed,
            start: &self.start,
            target: self.target.as_deref(),
            until: self.until,
            complete: stop.is_none(),
            runs: tally.runs,
            reached: tally.reached,
            reached_interval: share_interval(tally.reached, tally.runs),
            still_going: tally.still_going,
            still_going_interval: share_interval(tally.still_going, tally.runs),
            mean_steps: tally.steps.mean(),
            stderr_steps: tally.steps.stderr(),
            mean_steps_interval: tally.steps.interval(),
            r#final: by_state(Moments::mean),
            final_stderr: by_state(Moments::stderr),
            notes: incomplete.into_iter().chain(self.notes.iter().cloned()).collect(),
        }
    }

    pub fn verdict(&self, report: &Report) -> String {
        let share = |[low, high]: [f64; 2]| match report.runs {
            ..=1 => String::new(),
            _ => format!(" ({:.2}% to {:.2}%)", 100.0 * low, 100.0 * high),
        };
        let (runs, start) = (counted(report.runs, "run"), abridged(&self.start));
        let some = format!(
            "{} of {runs}{} from `{start}`",
            report.reached,
            share(report.reached_interval)
        );
        let mut words = match (self.until, &self.target) {
            (Some(Until::Silent), _) => format!("{some} fell silent."),
            (_, Some(target)) => format!("{some} reached `{target}`."),
            _ => format!("{runs} from `{start}`."),
        };
        if report.still_going > 0 {
            words += &format!(
                " {}{} had not ended when cut off.",
                report.still_going,
                share(report.still_going_interval)
            );
        }
        if let Some(mean) = report.mean_steps {
            let margin = report.mean_steps_interval.filter(|[_, high]| *high > mean);
            let margin = margin
                .map_or(String::new(), |[_, high]| format!(" ± {}", significant(high - mean, 2)));
            let which = if report.still_going > 0 { "A run that ended" } else { "A run" };
            words += &format!(" {which} took {}{margin} steps on average.", significant(mean, 6));
        }
        if report.complete { words } else { format!("Incomplete: {words}") }
    }

    pub fn final_counts(&self, tally: &Tally) -> Vec<Vec<String>> {
        let number = |value: Option<f64>, digits| {
            value.map_or(String::new(), |value| significant(value, digits))
        };
        let held =
            self.states.iter().zip(&tally.last).filter(|(_, count)| count.mean() > Some(0.0));
        let rows = held.map(|(name, count)| {
            vec![name.clone(), number(count.mean(), 7), number(count.stderr(), 2)]
        });
        std::iter::once(["state", "final mean", "standard error"].map(String::from).into())
            .chain(rows)
            .collect()
    }

    /// Each sample's time, with the moments of every state then.
    pub fn trajectory<'t>(
        &self,
        tally: &'t Tally,
    ) -> impl Iterator<Item = (f64, &'t [Moments])> + Clone {
        let (limit, samples) =
            (self.horizon.as_ref().map_or(0.0, |(limit, _)| *limit), self.samples.unwrap_or(1));
        let whole = self.horizon.as_ref().is_some_and(|(_, unit)| unit == "steps");
        tally.trajectory.chunks(self.states.len().max(1)).enumerate().map(
            move |(sample, counts)| {
                let time = limit * sample as f64 / samples as f64;
                (if whole { time.floor() } else { time }, counts)
            },
        )
    }

    fn write_csv(&self, tally: &Tally, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        // A spreadsheet would run a cell that starts like a formula.
        let inert = |name: &str| {
            if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                format!("'{name}")
            } else {
                name.into()
            }
        };
        let mut csv = csv::Writer::from_writer(out);
        let columns = self
            .states
            .iter()
            .flat_map(|name| ["mean", "sd"].map(|what| format!("{}-{what}", inert(name))));
        csv.write_record(std::iter::once("time".to_owned()).chain(columns))?;
        for (time, counts) in self.trajectory(tally) {
            let values = counts
                .iter()
                .flat_map(|count| [count.mean(), count.deviation()])
                .map(|value| value.unwrap_or(0.0));
            csv.write_record(std::iter::once(time).chain(values).map(|value| value.to_string()))?;
        }
        csv.flush()
    }
}
