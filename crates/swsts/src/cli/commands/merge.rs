//! `swsts merge`

use std::path::PathBuf;

use clap::Args;
use swsts_stochastic::simulate::{Shard, Tally};

use crate::cli::output::{check_outputs, read_json};
use crate::cli::pictures::PictureArguments;
use crate::cli::shards::{ShardFile, Work};
use crate::cli::{Context, Outcome};
use crate::{Error, JSON_VERSION};

use super::check;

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
    #[command(flatten)]
    pictures: PictureArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        check_outputs(
            &self.files.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
            &[&self.csv, &self.pictures.html, &self.pictures.plot],
        )?;
        let mut shards = Vec::new();
        for path in &self.files {
            shards.push((path.display().to_string(), read_json::<ShardFile>(path, "a shard")?));
        }
        shards.sort_by_key(|(_, file)| file.shard);
        check_belonging(&shards)?;

        let (mut all_runs, mut all_measurements) = (Tally::default(), Vec::new());
        for (_, file) in &shards {
            match &file.work {
                Work::Simulate { tally, .. } => all_runs = all_runs.merge(tally),
                Work::Check { measurements, .. } => {
                    all_measurements.extend_from_slice(measurements)
                }
            }
        }
        all_measurements.sort_by_key(|measurement| measurement.job);
        match &shards[0].1.work {
            Work::Simulate { setup, .. } if self.csv.is_none() || setup.samples.is_some() => {
                setup.conclude(context, &all_runs, None, &self.csv, &self.pictures)
            }
            Work::Check { setup, .. } if self.csv.is_none() => {
                check::conclude(context, &setup.report(&all_measurements, None), &self.pictures)
            }
            _ => Err(Error::new(
                "these shards hold no trajectory; that needs `simulate --samples K`",
            )),
        }
    }
}

/// Refuses anything but each shard of one run exactly once. `shards` are sorted.
fn check_belonging(shards: &[(String, ShardFile)]) -> Result<(), Error> {
    let (first_name, first) = &shards[0];
    for (name, file) in shards {
        let numbered = (1..=file.shards).contains(&file.shard);
        let share =
            |jobs| numbered.then(|| Shard { index: file.shard - 1, of: file.shards }.share(jobs));
        let (same_setup, is_whole) = match (&file.work, &first.work) {
            (Work::Simulate { setup, tally }, Work::Simulate { setup: other, .. }) => {
                let recorded = setup
                    .samples
                    .map_or(0, |k| k.saturating_add(1).saturating_mul(setup.states.len() as u64));
                let shaped = tally.runs == 0
                    || (tally.last.len() == setup.states.len()
                        && tally.trajectory.len() as u64 == recorded);
                (
                    setup == other,
                    share(setup.runs) == Some(tally.runs)
                        && shaped
                        && tally.reached.max(tally.still_going) <= tally.runs,
                )
            }
            (Work::Check { setup, measurements }, Work::Check { setup: other, .. }) => {
                (setup == other, share(setup.jobs) == Some(measurements.len() as u64))
            }
            _ => (false, true),
        };
        let fault = match &file.reason {
            _ if file.version != JSON_VERSION => {
                format!("has version {}, which this swsts does not read", file.version)
            }
            Some(reason) => format!("is incomplete ({reason}); run it again"),
            _ if file.fingerprint != first.fingerprint => {
                format!("is from another model than {first_name}")
            }
            _ if !same_setup || file.shards != first.shards => {
                format!("was run with another seed or other options than {first_name}")
            }
            _ if !is_whole => "is damaged: it does not hold its share of the work".into(),
            _ => continue,
        };
        return Err(Error::new(format!("{name} {fault}")));
    }
    if let Some([(a, file), (b, _)]) =
        shards.windows(2).find(|pair| pair[0].1.shard == pair[1].1.shard)
    {
        return Err(Error::new(format!(
            "shard {}/{} is repeated, in {a} and {b}",
            file.shard, file.shards
        )));
    }
    let missing = (1..=first.shards)
        .filter(|number| shards.binary_search_by_key(number, |(_, file)| file.shard).is_err());
    match missing.take(20).map(|number| format!("{number}/{}", first.shards)).collect::<Vec<_>>() {
        missing if missing.is_empty() => Ok(()),
        missing => Err(Error::new(format!("missing shards: {}", missing.join(", ")))),
    }
}
