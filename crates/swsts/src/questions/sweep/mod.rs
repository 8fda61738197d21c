//! A simulation at several sizes, and the order of growth that fits it.

mod result;
mod telling;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use swsts_model::Stop;
use swsts_stochastic::simulate::{Shard, Tally};

use crate::start::fresh_seed;
use crate::{Error, Model, SimulateOptions};

use super::simulate::{SimulationSetup, sample};
pub use result::{Fit, FittedOrder, SweepReport, SweepSize};

const DEFAULT_RUNS: u64 = 100;

/// What all shards of one sweep have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepSetup {
    model: String,
    seed: u64,
    pub notes: Vec<String>,
    pub sizes: Vec<(u64, SimulationSetup)>,
    /// Whether a limit was met before the runs of the next size began.
    #[serde(skip)]
    is_cut_between_sizes: bool,
}

/// Simulates from the member of each size, 100 times unless `options` say otherwise.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::SimulateOptions::new().until("#L == 1").seed(1);
/// let report = swsts::sweep(&model, [100, 1000, 10_000], &options)?;
/// assert_eq!(report.fit.map(|fit| fit.name).as_deref(), Some("n^2"));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn sweep(
    model: &Model,
    sizes: impl IntoIterator<Item = u64>,
    options: &SimulateOptions,
) -> Result<SweepReport, Error> {
    let (setup, tallies, stop) = sample_sizes(model, sizes, options, None)?;
    Ok(setup.report(&tallies, stop))
}

/// The runs of `shard`, or all of them, at each size until a limit is met.
pub(crate) fn sample_sizes(
    model: &Model,
    sizes: impl IntoIterator<Item = u64>,
    options: &SimulateOptions,
    shard: Option<Shard>,
) -> Result<(SweepSetup, Vec<Tally>, Option<Stop>), Error> {
    let seed = options.seed.unwrap_or_else(fresh_seed);
    let options =
        options.clone().runs(options.runs.unwrap_or(DEFAULT_RUNS)).limits(options.limits.started());
    let mut setup = SweepSetup {
        model: model.name().into(),
        seed,
        notes: model.notes_with(options.given()),
        sizes: Vec::new(),
        is_cut_between_sizes: false,
    };
    let mut tallies = Vec::new();
    for n in sizes.into_iter().collect::<BTreeSet<_>>() {
        let sampled = sample(model, &options.clone().agents(n).seed(seed.wrapping_add(n)), shard);
        let (own, tally, stop) = match sampled {
            Err(error) if error.is_limit() && !tallies.is_empty() => {
                setup.notes.push(format!("the sizes from {n} on are missing: {}", error.0.message));
                setup.is_cut_between_sizes = true;
                return Ok((setup, tallies, error.0.stop));
            }
            sampled => sampled?,
        };
        setup.sizes.push((n, own));
        tallies.push(tally);
        if stop.is_some() {
            return Ok((setup, tallies, stop));
        }
    }
    Ok((setup, tallies, None))
}

impl SweepSetup {
    /// `stop` ended the last size.
    pub fn report(&self, tallies: &[Tally], stop: Option<Stop>) -> SweepReport {
        let stop = stop.filter(|_| !self.is_cut_between_sizes);
        let sizes =
            (1..).zip(self.sizes.iter().zip(tallies)).map(|(number, ((n, setup), tally))| {
                SweepSize {
                    n: *n,
                    simulation: setup.report(tally, stop.filter(|_| number == tallies.len())),
                }
            });
        let horizon = self.sizes.first().and_then(|(_, setup)| setup.horizon.as_ref());
        let mut report =
            SweepReport::of(&self.model, self.seed, self.notes.clone(), horizon, sizes.collect());
        report.complete &= !self.is_cut_between_sizes;
        report
    }
}
