//! Parts of a simulation or a check that run anywhere, and joining them.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use swsts_format::Source;
use swsts_model::Stop;
use swsts_stochastic::check::Measurement;
use swsts_stochastic::simulate::{self as part, Tally};

use crate::report::JSON_VERSION;
use crate::{
    CheckOptions, CheckReport, Draw, Error, Model, Outcome, Page, RareReport, Report,
    SimulateOptions, SimulateReport, StableCheckReport, SweepReport, json,
};

use super::check::{CheckSetup, measure};
use super::check_stable::{StableSetup, Timing, time_claims};
use super::simulate::{RareSetup, SimulationSetup, repeat, sample};
use super::sweep::{SweepSetup, sample_sizes};

/// One part of the work, for [`merge`]. It displays as, and is read from, its JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shard {
    version: u32,
    /// The version of `swsts` that did the work; the first did not say.
    #[serde(default)]
    program_version: Option<String>,
    seed: u64,
    /// From 1, as on the command line.
    shard: u64,
    shards: u64,
    /// Tells models apart whatever their files are called or how they are laid out.
    fingerprint: String,
    /// Why the shard is incomplete.
    reason: Option<String>,
    work: Work,
    /// What errors call it.
    #[serde(skip)]
    name: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Work {
    Simulate {
        setup: SimulationSetup,
        tally: Tally,
    },
    Check {
        setup: CheckSetup,
        measurements: Vec<Measurement>,
    },
    Sweep {
        setup: SweepSetup,
        tallies: Vec<Tally>,
    },
    Stable {
        setup: StableSetup,
        timings: Vec<Timing>,
    },
    /// The logarithm of each estimate, or none for 0.
    Rare {
        setup: RareSetup,
        estimates: Vec<Option<f64>>,
    },
}

/// The result of [`merge`]: that of the question that was split.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Merged {
    /// Of [`simulate_shard`].
    Simulation(Box<SimulateReport>),
    /// Of [`check_shard`].
    Check(Box<CheckReport>),
    /// Of [`sweep_shard`].
    Sweep(Box<SweepReport>),
    /// Of [`check_stable_shard`].
    StableCheck(Box<StableCheckReport>),
    /// Of [`simulate_rare_shard`].
    Rare(Box<RareReport>),
}

/// Part `number` of `of`, from 1, of a simulation. The options must have a seed.
pub fn simulate_shard(
    model: &Model,
    options: &SimulateOptions,
    number: u64,
    of: u64,
) -> Result<Shard, Error> {
    let (part, seed) = part(number, of, options.seed)?;
    let (setup, tally, stop) = sample(model, options, Some(part))?;
    Shard::new(model, (part, seed), Work::Simulate { setup, tally }, stop)
}

/// Part `number` of `of`, from 1, of the estimate of a small chance. The options must have a seed.
pub fn simulate_rare_shard(
    model: &Model,
    options: &SimulateOptions,
    number: u64,
    of: u64,
) -> Result<Shard, Error> {
    let (part, seed) = part(number, of, options.seed)?;
    let (setup, lns, stop) = repeat(model, options, part)?;
    let estimates = lns.into_iter().map(|ln| ln.is_finite().then_some(ln)).collect();
    Shard::new(model, (part, seed), Work::Rare { setup, estimates }, stop)
}

/// Part `number` of `of`, from 1, of a check. The options must have a seed.
pub fn check_shard(
    model: &Model,
    options: &CheckOptions,
    number: u64,
    of: u64,
) -> Result<Shard, Error> {
    let (part, seed) = part(number, of, options.seed)?;
    let (setup, measurements, stop) = measure(model, options, part)?;
    Shard::new(model, (part, seed), Work::Check { setup, measurements }, stop)
}

/// Part `number` of `of`, from 1, of a sweep. The options must have a seed.
pub fn sweep_shard(
    model: &Model,
    sizes: impl IntoIterator<Item = u64>,
    options: &SimulateOptions,
    number: u64,
    of: u64,
) -> Result<Shard, Error> {
    let (part, seed) = part(number, of, options.seed)?;
    let (setup, tallies, stop) = sample_sizes(model, sizes, options, Some(part))?;
    Shard::new(model, (part, seed), Work::Sweep { setup, tallies }, stop)
}

/// Part `number` of `of`, from 1, of a check of stable claims. The options must have a seed.
pub fn check_stable_shard(
    model: &Model,
    options: &CheckOptions,
    number: u64,
    of: u64,
) -> Result<Shard, Error> {
    let (part, seed) = part(number, of, options.seed)?;
    let (setup, timings, stop) = time_claims(model, options, part)?;
    Shard::new(model, (part, seed), Work::Stable { setup, timings }, stop)
}

fn part(number: u64, of: u64, seed: Option<u64>) -> Result<(part::Shard, u64), Error> {
    if !(1..=of).contains(&number) {
        return Err(Error::new(format!("the parts are numbered from 1 to {of}")));
    }
    let seed = seed.ok_or_else(|| Error::new("all shards need the same seed, so give one"))?;
    Ok((part::Shard { index: number - 1, of }, seed))
}

impl Shard {
    fn new(
        model: &Model,
        (part, seed): (part::Shard, u64),
        work: Work,
        stop: Option<Stop>,
    ) -> Result<Self, Error> {
        Ok(Self {
            version: JSON_VERSION,
            program_version: Some(env!("CARGO_PKG_VERSION").into()),
            seed,
            shard: part.index + 1,
            shards: part.of,
            fingerprint: model.fingerprint()?,
            reason: stop.map(|stop| stop.to_string()),
            work,
            name: format!("shard {}/{}", part.index + 1, part.of),
        })
    }

    /// Reads a shard's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            name: path.as_ref().display().to_string(),
            ..json::load(path.as_ref(), "a shard")?
        })
    }

    /// Reads the text of one.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let read: Self = json::read(&Source::new("shard", text), "a shard")?;
        Ok(Self { name: format!("shard {}/{}", read.shard, read.shards), ..read })
    }
}

/// Joins the shards of one simulation or check, in any sequence, into the result of the whole.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// let options = swsts::SimulateOptions::new().agents(10).runs(6).seed(1);
/// let shards = [1, 2].map(|number| swsts::simulate_shard(&model, &options, number, 2).unwrap());
/// assert_eq!(swsts::merge(&shards)?.to_string(), swsts::simulate(&model, &options)?.to_string());
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn merge(shards: &[Shard]) -> Result<Merged, Error> {
    let mut shards: Vec<&Shard> = shards.iter().collect();
    shards.sort_by_key(|file| file.shard);
    let first = shards.first().ok_or_else(|| Error::new("there are no shards to merge"))?;
    check_belonging(&shards)?;
    let (mut all_runs, mut all_measurements, mut all_timings) =
        (Vec::new(), Vec::new(), Vec::new());
    let mut add_runs = |tallies: &[Tally]| {
        all_runs.resize_with(tallies.len(), Tally::default);
        for (all, tally) in all_runs.iter_mut().zip(tallies) {
            *all = std::mem::take(all).merge(tally.clone());
        }
    };
    let mut all_estimates = Vec::new();
    for file in &shards {
        match &file.work {
            Work::Simulate { tally, .. } => add_runs(std::slice::from_ref(tally)),
            Work::Sweep { tallies, .. } => add_runs(tallies),
            Work::Check { measurements, .. } => all_measurements.extend_from_slice(measurements),
            Work::Stable { timings, .. } => all_timings.extend_from_slice(timings),
            Work::Rare { estimates, .. } => {
                let numbered = (0u64..).zip(estimates);
                all_estimates.extend(
                    numbered.map(|(own, ln)| ((own, file.shard), ln.unwrap_or(f64::NEG_INFINITY))),
                );
            }
        }
    }
    all_measurements.sort_by_key(|measurement| measurement.job);
    all_timings.sort_by_key(|timing| timing.job);
    all_estimates.sort_by_key(|estimate| estimate.0);
    Ok(match &first.work {
        Work::Rare { setup, .. } => Merged::Rare(
            setup.report(&Vec::from_iter(all_estimates.iter().map(|own| own.1)), None).into(),
        ),
        Work::Simulate { setup, .. } => Merged::Simulation(setup.report(&all_runs[0], None).into()),
        Work::Sweep { setup, .. } => Merged::Sweep(setup.report(&all_runs, None).into()),
        Work::Check { setup, .. } => Merged::Check(setup.report(&all_measurements, None).into()),
        Work::Stable { setup, .. } => Merged::StableCheck(setup.report(&all_timings, None).into()),
    })
}

/// Refuses anything but each shard of one run exactly once. `shards` are sorted.
fn check_belonging(shards: &[&Shard]) -> Result<(), Error> {
    let (first_name, first) = (&shards[0].name, shards[0]);
    for file in shards {
        let numbered = (1..=file.shards).contains(&file.shard);
        let share = |jobs| {
            numbered.then(|| part::Shard { index: file.shard - 1, of: file.shards }.share(jobs))
        };
        let holds_its_runs = |setup: &SimulationSetup, tally: &Tally| {
            let recorded = setup.rows().saturating_mul(setup.width() as u64);
            let shaped = tally.runs == 0
                || (tally.last.len() == setup.width() && tally.trajectory.len() as u64 == recorded);
            share(setup.runs) == Some(tally.runs)
                && shaped
                && (tally.records.is_empty() || has_its_records(file, setup, tally))
                && tally.reached.max(tally.still_going) <= tally.runs
        };
        let (same_setup, is_whole) = match (&file.work, &first.work) {
            (Work::Simulate { setup, tally }, Work::Simulate { setup: other, .. }) => {
                (setup == other, holds_its_runs(setup, tally))
            }
            (Work::Check { setup, measurements }, Work::Check { setup: other, .. }) => {
                (setup == other, share(setup.jobs) == Some(measurements.len() as u64))
            }
            (Work::Sweep { setup, tallies }, Work::Sweep { setup: other, .. }) => {
                let mut sizes = setup.sizes.iter().zip(tallies);
                (
                    setup == other,
                    tallies.len() == setup.sizes.len()
                        && sizes.all(|((_, setup), tally)| holds_its_runs(setup, tally)),
                )
            }
            (Work::Stable { setup, timings }, Work::Stable { setup: other, .. }) => {
                (setup == other, share(setup.jobs.len() as u64) == Some(timings.len() as u64))
            }
            (Work::Rare { setup, estimates }, Work::Rare { setup: other, .. }) => {
                (setup == other, share(setup.runs) == Some(estimates.len() as u64))
            }
            _ => (false, true),
        };
        let fault = match &file.reason {
            _ if file.version != JSON_VERSION => {
                format!("has version {}, which this swsts does not read", file.version)
            }
            Some(reason) => format!("is incomplete ({reason}); run it again"),
            _ if file
                .program_version
                .as_ref()
                .zip(first.program_version.as_ref())
                .is_some_and(|(own, other)| own != other) =>
            {
                format!(
                    "is from another version of swsts than {first_name}, which may share out the work otherwise"
                )
            }
            _ if file.fingerprint != first.fingerprint => {
                format!("is from another model than {first_name}")
            }
            _ if !same_setup || file.shards != first.shards => {
                format!("was run with another seed or other options than {first_name}")
            }
            _ if !is_whole => "is damaged: it does not hold its share of the work".into(),
            _ => continue,
        };
        return Err(Error::new(format!("{} {fault}", file.name)));
    }
    if let Some([file, again]) = shards.windows(2).find(|pair| pair[0].shard == pair[1].shard) {
        return Err(Error::new(format!(
            "shard {}/{} is repeated, in {} and {}",
            file.shard, file.shards, file.name, again.name
        )));
    }
    let missing = (1..=first.shards)
        .filter(|number| shards.binary_search_by_key(number, |file| file.shard).is_err());
    match missing.take(20).map(|number| format!("{number}/{}", first.shards)).collect::<Vec<_>>() {
        missing if missing.is_empty() => Ok(()),
        missing => Err(Error::new(format!("missing shards: {}", missing.join(", ")))),
    }
}

/// Whether `tally` has each run of this shard once, with all its counts and sums.
fn has_its_records(file: &Shard, setup: &SimulationSetup, tally: &Tally) -> bool {
    let mut numbers: Vec<u64> = tally.records.iter().map(|record| record.number).collect();
    numbers.sort_unstable();
    let shape = (setup.states.len(), setup.observed.len());
    numbers.into_iter().eq((0..tally.runs).map(|own| file.shard - 1 + own * file.shards))
        && tally.records.iter().all(|record| (record.counts.len(), record.sums.len()) == shape)
}

impl Report for Shard {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.reason.is_none())
    }

    fn notes(&self) -> &[String] {
        match &self.work {
            Work::Simulate { setup, .. } => &setup.notes,
            Work::Check { setup, .. } => &setup.notes,
            Work::Sweep { setup, .. } => &setup.notes,
            Work::Stable { setup, .. } => &setup.notes,
            Work::Rare { setup, .. } => &setup.notes,
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", serde_json::to_string_pretty(self).map_err(|_| fmt::Error)?)
    }
}

/// Does the same to whichever report was merged.
macro_rules! with_report {
    ($merged:expr, $report:ident => $body:expr) => {
        match $merged {
            Merged::Simulation($report) => $body,
            Merged::Check($report) => $body,
            Merged::Sweep($report) => $body,
            Merged::StableCheck($report) => $body,
            Merged::Rare($report) => $body,
        }
    };
}

impl Report for Merged {
    fn outcome(&self) -> Outcome {
        with_report!(self, report => report.outcome())
    }

    fn notes(&self) -> &[String] {
        with_report!(self, report => &report.notes)
    }
}

impl fmt::Display for Merged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_report!(self, report => report.fmt(f))
    }
}

impl Draw for Merged {
    fn page(&self) -> Page {
        with_report!(self, report => report.page())
    }
}
