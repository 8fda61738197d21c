//! `swsts simulate`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::{ModelArguments, PictureArguments, StartArguments, With};
use crate::cli::files::check_outputs;
use crate::cli::{Context, values};
use crate::{Error, Outcome, Sampler, SimulateOptions};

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
    /// Stop at this event, `target` or `silent`, or at the limit above if that comes first [default: target]
    #[arg(long, value_name = "EVENT")]
    until: Option<String>,
    /// The number of independent runs
    #[arg(long, value_name = "R", default_value = "1", value_parser = values::positive_count)]
    runs: u64,
    /// Record the counts at the start and at K even intervals [default: 100 where a file needs them]
    #[arg(long, value_name = "K", value_parser = values::positive_count)]
    samples: Option<u64>,
    /// The sampler; all follow the same law
    #[arg(long, default_value = "auto")]
    sampler: Sampler,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Do part I of N, from 1, and print it for `merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "seed", conflicts_with_all = ["csv", "html", "plot"])]
    shard: Option<(u64, u64)>,
    /// Write each state's mean and deviation over time to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    pictures: PictureArguments,
}

const DEFAULT_SAMPLES: u64 = 100;

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(
            &[&self.model.model],
            &[&self.csv, &self.pictures.html, &self.pictures.plot],
        )?;
        let model = self.model.load(context)?;
        let is_recorded = self.csv.is_some() || self.pictures.are_wanted();
        let options = SimulateOptions::new()
            .limits(context.limits())
            .runs(self.runs)
            .sampler(self.sampler)
            .with(self.model.target.as_deref(), SimulateOptions::target)
            .with(self.start.from.as_deref(), SimulateOptions::from)
            .with(self.start.n, SimulateOptions::agents)
            .with(self.steps, SimulateOptions::steps)
            .with(self.parallel_time, SimulateOptions::parallel_time)
            .with(self.time, SimulateOptions::time)
            .with(self.until.as_deref(), SimulateOptions::until)
            .with(self.samples.or(is_recorded.then_some(DEFAULT_SAMPLES)), SimulateOptions::samples)
            .with(self.seed, SimulateOptions::seed);
        if let Some((number, of)) = self.shard {
            return context.answer(&crate::simulate_shard(&model, &options, number, of)?);
        }
        let report = crate::simulate(&model, &options)?;
        if report.complete {
            context.write_csv(&self.csv, report.trajectory.as_ref())?;
            self.pictures.write(context, &report)?;
        }
        context.answer(&report)
    }
}
