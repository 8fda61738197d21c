//! `swsts merge`

use std::path::PathBuf;

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::PictureArguments;
use crate::cli::files::check_outputs;
use crate::{Error, Merged, Outcome, Shard};

#[derive(Args)]
#[command(after_help = "Example:
  swsts example timer | swsts check - --seed 1 --shard 1/2 > part-1.json
  swsts example timer | swsts check - --seed 1 --shard 2/2 > part-2.json
  swsts merge part-1.json part-2.json")]
pub(in crate::cli) struct Arguments {
    /// What each `--shard I/N` printed, in any sequence
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Write the trajectory of a simulation with `--samples` to this file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write each run's own result to this file
    #[arg(long, value_name = "FILE")]
    runs_csv: Option<PathBuf>,
    #[command(flatten)]
    pictures: PictureArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(
            &self.files.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
            &[&self.csv, &self.runs_csv, &self.pictures.html, &self.pictures.plot],
        )?;
        let report =
            crate::merge(&self.files.iter().map(Shard::load).collect::<Result<Vec<_>, _>>()?)?;
        let joined;
        let (trajectory, runs) = match &report {
            Merged::Simulation(whole) => (whole.trajectory.as_ref(), whole.each_run.as_ref()),
            Merged::Sweep(sweep) if self.runs_csv.is_some() => {
                joined = sweep.each_run();
                (None, joined.as_ref())
            }
            _ => (None, None),
        };
        if self.csv.is_some() && trajectory.is_none() {
            return Err(Error::new(
                "these shards hold no trajectory; that needs `simulate --samples K`",
            ));
        }
        if self.runs_csv.is_some() && runs.is_none() {
            return Err(Error::new(
                "these shards do not hold each run's result; that needs `simulate --keep-runs`",
            ));
        }
        context.write_csv(&self.csv, trajectory);
        context.write_runs(&self.runs_csv, runs);
        self.pictures.write(context, &report);
        context.answer(&report)
    }
}
