//! The result of a sweep, from the simulations at its sizes.

use serde::Serialize;
use swsts_stochastic::fit::{self, Law};
use swsts_stochastic::slope::{Slope, steepness};
use swsts_stochastic::statistics::Estimate;

use crate::json::whole_if_it_is;
use crate::report::JSON_VERSION;
use crate::{EachRun, Order, SimulateReport};

/// The result of [`sweep`](crate::sweep).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The seed that repeats this result.
    pub seed: u64,
    /// Whether all runs ended at all sizes.
    pub complete: bool,
    /// The order that the mean steps fit best, unless the data cannot tell.
    pub fit: Option<Fit>,
    /// The simulation at each size.
    pub sizes: Vec<SweepSize>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// What the steps are counted until.
    #[serde(skip)]
    pub(super) timed: String,
    /// Why there is no fit, if there is none.
    #[serde(skip)]
    pub(super) obstacle: &'static str,
}

/// One size of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepSize {
    /// The size.
    pub n: u64,
    /// Its runs.
    #[serde(flatten)]
    pub simulation: SimulateReport,
}

/// A fit to measurements, which proves nothing.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The order in words, such as `n log n`.
    pub name: String,
    /// The order.
    #[serde(flatten)]
    pub law: FittedOrder,
    /// The same, with a power that is a fraction rounded down.
    #[serde(skip)]
    pub order: Order,
    /// The factor before it, for natural logarithms.
    pub constant: f64,
    /// The factor before it once `offset` is added to each logarithm: the a of a·n·ln n + b·n.
    pub leading_constant: f64,
    /// The b/a of that.
    pub offset: f64,
    /// The c of a further factor 1 + c/n.
    pub shift: f64,
    /// The least and the greatest size that it rests on.
    pub sizes: [u64; 2],
    /// The slope of log steps over log n between the two largest of those.
    pub slope: f64,
    /// Its interval, at 95%, unless the data allow any slope there.
    pub slope_interval: Option<[f64; 2]>,
    /// Other orders that fit about as well, the likeliest first.
    #[serde(rename = "rivals")]
    pub rival_laws: Vec<FittedOrder>,
    /// The same, with each power that is a fraction rounded down.
    #[serde(skip)]
    pub rivals: Vec<Order>,
    /// Whether the order stays near all measurements. If not, the growth may be of another kind.
    pub is_good: bool,
    #[serde(skip)]
    pub(super) curve: fit::Curve,
}

/// n^`power` · log^`logs` n, where the power may be a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FittedOrder {
    /// The power of n.
    #[serde(serialize_with = "whole_if_it_is")]
    pub power: f64,
    /// The power of its logarithm.
    pub logs: u64,
    #[serde(skip)]
    law: Law,
}

impl std::fmt::Display for FittedOrder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.law.fmt(f)
    }
}

impl Fit {
    fn of(points: &[(u64, Estimate)]) -> Option<Self> {
        let fit::Fit { best, plain_constant, rivals, is_good } = fit::fit(points)?;
        let [.., before, after] = *points else { return None };
        let exact = |&law: &Law| FittedOrder { power: law.power(), logs: law.logs, law };
        let rounded = |law: &Law| Order { power: law.power() as u64, logs: law.logs };
        Some(Self {
            name: best.law.to_string(),
            law: exact(&best.law),
            order: rounded(&best.law),
            constant: plain_constant,
            leading_constant: best.constant,
            offset: best.offset,
            shift: best.shift,
            sizes: [points[0].0, after.0],
            slope: steepness(before, after)?,
            slope_interval: Slope::between(before, after).map(Slope::interval),
            rival_laws: rivals.iter().map(exact).collect(),
            rivals: rivals.iter().map(rounded).collect(),
            is_good,
            curve: best,
        })
    }
}

/// The mean steps of `simulation`, or why they are not those until its event.
fn measured(simulation: &SimulateReport) -> Result<Estimate, String> {
    let SimulateReport { runs, reached, .. } = *simulation;
    let (until, mean) = (simulation.until.as_deref(), simulation.mean_steps.unwrap_or(0.0));
    match until {
        _ if simulation.still_going > 0 => Err("not all its runs ended before their limit".into()),
        Some(_) if reached == 0 => Err("none of its runs came to the event".into()),
        // A target's time ends when it is lost too. A condition has no such time.
        Some(event) if reached < runs && event != "target" => Err(format!(
            "{} of its runs fell silent without the event; `--until '… or silent'` times both ends",
            runs - reached
        )),
        _ if mean == 0.0 => Err("its runs took no step".into()),
        // One run is taken to be as uncertain as one exponential wait.
        _ => Ok(Estimate {
            relative_error: simulation.stderr_steps.map_or(1.0, |stderr| stderr / mean),
            samples: if runs == 1 { u64::MAX } else { runs },
            ..Estimate::exact(mean.ln())
        }),
    }
}

impl SweepReport {
    /// The runs that ended at all sizes, one by one, if all were [kept](crate::SimulateOptions::keep_runs).
    pub fn each_run(&self) -> Option<EachRun> {
        let sizes = self.sizes.iter().filter(|size| size.simulation.runs > 0);
        let kept = sizes.map(|size| Some((size.n, size.simulation.each_run.as_ref()?)));
        EachRun::joined(&kept.collect::<Option<Vec<_>>>()?)
    }

    /// `sizes` ascend. `horizon` is the limit on a run, with its unit.
    pub(crate) fn of(
        model: &str,
        seed: u64,
        mut notes: Vec<String>,
        horizon: Option<&(f64, String)>,
        sizes: Vec<SweepSize>,
    ) -> Self {
        let first = sizes.first().map(|size| &size.simulation);
        let timed = match first.map(|own| (own.until.as_deref(), &own.target)) {
            Some((Some("silent"), _)) => Some("until silence".into()),
            Some((Some(_), Some(target))) => Some(format!("until `{target}` is reached or lost")),
            Some((Some(condition), None)) => Some(format!("until `{condition}`")),
            _ => horizon
                .filter(|(_, unit)| unit == "time")
                .map(|(time, _)| format!("up to time {time}")),
        };
        let (shared, mut points) = (notes.len(), Vec::new());
        for SweepSize { n, simulation } in &sizes {
            let own = simulation.notes.iter().filter(|note| !notes[..shared].contains(note));
            let own: Vec<String> = own.map(|note| format!("at n = {n}, {note}")).collect();
            notes.extend(own);
            match measured(simulation) {
                _ if !simulation.complete || timed.is_none() || *n < 2 => {}
                Ok(mean) => points.push((*n, mean)),
                Err(why) => notes.push(format!("n = {n} is left out of the fit, since {why}")),
            }
        }
        let obstacle = match points.len() {
            _ if timed.is_none() => {
                "the runs end at their limit, and `--until` would time an event"
            }
            ..2 => "that takes two sizes at which the runs come to their event",
            _ => {
                "the data allow orders more than a power of n apart; more runs, or sizes further apart, would tell"
            }
        };
        Self {
            version: JSON_VERSION,
            model: model.into(),
            seed,
            complete: sizes.iter().all(|size| size.simulation.complete),
            fit: Fit::of(&points),
            sizes,
            notes,
            timed: timed.unwrap_or_default(),
            obstacle,
        }
    }
}
