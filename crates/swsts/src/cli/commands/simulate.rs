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
    /// With -n or --sizes, start from the most even member that meets this condition, such as '#A > #B'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    when: Option<String>,
    /// Run at each of these sizes, and say which order of growth the steps fit
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', value_parser = values::positive_count, conflicts_with_all = ["n", "from", "csv", "samples", "sample_times"])]
    sizes: Vec<u64>,
    /// Also record a sum of counts, and plot it in place of the states; repeat it for more
    #[arg(long, value_name = "NAME=EXPRESSION", value_parser = values::named)]
    observe: Vec<(String, String)>,
    #[command(flatten)]
    start: StartArguments,
    /// With -n or --sizes, draw the member at random; all runs of a size start from it
    #[arg(long, conflicts_with = "from")]
    random_start: bool,
    /// Stop after this many steps
    #[arg(long, value_name = "S", value_parser = values::wide_count, group = "horizon")]
    steps: Option<u128>,
    /// Stop after n·T steps, or after T rounds of a synchronous scheduler
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "horizon")]
    parallel_time: Option<f64>,
    /// Stop at this continuous time (reactions only)
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "horizon")]
    time: Option<f64>,
    /// Stop at this event, `target`, `silent` or a condition, or at the limit above if that comes first [default: target]
    #[arg(long, value_name = "EVENT")]
    until: Option<String>,
    /// The number of independent runs [default: 1, 100 with --sizes, and 40 repetitions with --rare]
    #[arg(long, value_name = "R", value_parser = values::positive_count)]
    runs: Option<u64>,
    /// Record the counts at the start and at K even intervals [default: 100 where a file needs them]
    #[arg(long, value_name = "K", value_parser = values::positive_count)]
    samples: Option<u64>,
    /// Record them at these times instead, in the unit of the limit; with none, in continuous time for reactions, and otherwise in steps
    #[arg(long, value_name = "T,T,…", value_delimiter = ',', value_parser = values::non_negative, conflicts_with = "samples")]
    sample_times: Option<Vec<f64>>,
    /// Estimate the chance that the event comes by that limit, however small it is
    #[arg(long, requires = "horizon", conflicts_with_all = ["sizes", "observe", "samples", "sample_times", "keep_runs", "csv", "runs_csv", "html", "plot"])]
    rare: bool,
    /// The sampler; all follow the same law
    #[arg(long, default_value = "auto")]
    sampler: Sampler,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Do part I of N, from 1, and print it for `merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "seed", conflicts_with_all = ["csv", "runs_csv", "html", "plot"])]
    shard: Option<(u64, u64)>,
    /// Write each state's mean and deviation over time to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write each run's own result to this file: how it ended, its steps, time, counts and sums
    #[arg(long, value_name = "FILE")]
    runs_csv: Option<PathBuf>,
    /// Keep each run's result for the histogram, or in a shard for `merge`, even above a million numbers
    #[arg(long)]
    keep_runs: bool,
    #[command(flatten)]
    pictures: PictureArguments,
}

const DEFAULT_SAMPLES: u64 = 100;

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(
            &[&self.model.model],
            &[&self.csv, &self.runs_csv, &self.pictures.html, &self.pictures.plot],
        )?;
        let model = self.model.load(context)?;
        let is_recorded =
            self.sizes.is_empty() && (self.csv.is_some() || self.pictures.are_wanted());
        let keeps_runs = match self.keep_runs || self.runs_csv.is_some() {
            false if self.shard.is_some() || self.pictures.are_wanted() => None,
            is_asked => Some(is_asked),
        };
        let options = SimulateOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), SimulateOptions::when)
            .with(self.runs, SimulateOptions::runs)
            .sampler(self.sampler)
            .with(self.model.target.as_deref(), SimulateOptions::target)
            .with(self.start.from.as_deref(), SimulateOptions::from)
            .with(self.start.n, SimulateOptions::agents)
            .with(self.steps, SimulateOptions::steps)
            .with(self.parallel_time, SimulateOptions::parallel_time)
            .with(self.time, SimulateOptions::time)
            .with(self.until.as_deref(), SimulateOptions::until)
            .with(self.samples.or(is_recorded.then_some(DEFAULT_SAMPLES)), SimulateOptions::samples)
            .with(self.sample_times, SimulateOptions::sample_times)
            .with(keeps_runs, SimulateOptions::keep_runs)
            .with(self.seed, SimulateOptions::seed);
        let options = if self.random_start { options.random_start() } else { options };
        let options =
            self.observe.iter().fold(options, |options, (name, sum)| options.observe(name, sum));
        if let Some((number, of)) = self.shard {
            return context.answer(&match self.sizes.is_empty() {
                true if self.rare => crate::simulate_rare_shard(&model, &options, number, of)?,
                true => crate::simulate_shard(&model, &options, number, of)?,
                false => crate::sweep_shard(&model, self.sizes, &options, number, of)?,
            });
        }
        if self.rare {
            return context.answer(&crate::simulate_rare(&model, &options)?);
        }
        if !self.sizes.is_empty() {
            let report = crate::sweep(&model, self.sizes, &options)?;
            if report.complete && self.runs_csv.is_some() {
                context.write_runs(&self.runs_csv, report.each_run().as_ref());
            }
            self.pictures.write(context, &report);
            return context.answer(&report);
        }

        let report = crate::simulate(&model, &options)?;
        if report.complete {
            context.write_csv(&self.csv, report.trajectory.as_ref());
            context.write_runs(&self.runs_csv, report.each_run.as_ref());
            self.pictures.write(context, &report);
        }
        context.answer(&report)
    }
}
