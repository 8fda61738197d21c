//! The result of `check`, from the measurements of all its shards.

use serde::{Deserialize, Serialize};
use swsts_model::Stop;
use swsts_stochastic::check::{self as sampled, Bounds, Claims, Measurement, Purpose, Row};
use swsts_stochastic::slope::Slope;
use swsts_stochastic::statistics::share_interval;

use crate::report::JSON_VERSION;
use crate::words::numbers::log10_of_ln;
use crate::{Outcome, Rush, Time};

/// Whether sampling bears out the bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing measured speaks against them.
    Consistent,
    /// Something measured contradicts one.
    Refuted,
    /// The data cannot tell.
    Inconclusive,
}

impl Verdict {
    pub(crate) fn of(judged: sampled::Verdict) -> Self {
        match judged {
            sampled::Verdict::Consistent => Self::Consistent,
            sampled::Verdict::Inconclusive => Self::Inconclusive,
            sampled::Verdict::Refuted => Self::Refuted,
        }
    }

    pub(crate) fn outcome(self) -> Outcome {
        match self {
            Self::Consistent => Outcome::Holds,
            Self::Refuted => Outcome::Flagged,
            Self::Inconclusive => Outcome::NoVerdict,
        }
    }
}

/// The result of [`check`](crate::check). Every interval is at 95%.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    version: u32,
    /// The worst of the findings.
    pub verdict: Verdict,
    /// What each test found, the worst first.
    pub findings: Vec<String>,
    /// The model's name.
    pub model: String,
    /// The target's name.
    pub target: String,
    /// The seed that repeats this report.
    pub seed: u64,
    /// Whether the model is closed, so that Theorem 4.2 applies.
    pub closed: bool,
    /// The proved ℓ.
    pub depth: usize,
    /// The proved k.
    pub exponent: Option<u64>,
    /// The proved exponent of the expected time.
    pub time_exponent: Option<u64>,
    /// Its proved order, from both sides.
    pub time: Time,
    /// The measured counterpart of k: how steeply the least chance falls, as a positive number,
    /// between the two largest sizes. A slope is `None` where the data cannot tell.
    pub probability_slope: Option<f64>,
    /// Its interval.
    pub probability_slope_interval: Option<[f64; 2]>,
    /// The measured counterpart of the time exponent, between the two largest sizes within reach.
    pub time_slope: Option<f64>,
    /// Its interval.
    pub time_slope_interval: Option<[f64; 2]>,
    /// What is proved of a rush, from the worst start.
    pub rush: Rush,
    /// The measured counterpart of its exponent, from the starts of [`Rush::start`].
    pub rush_slope: Option<f64>,
    /// Its interval.
    pub rush_slope_interval: Option<[f64; 2]>,
    /// The measurements at each size.
    pub sizes: Vec<SizeReport>,
    /// Those from the initial configuration, where the model has just one.
    pub initial: Option<SizeReport>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// The worst of the starts of one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SizeReport {
    /// The size.
    pub n: u64,
    /// How many starts were tried.
    pub starts: usize,
    /// The one that is least likely to reach the target within ℓ steps.
    pub start: String,
    /// That chance; 0 where it is too small for a float.
    pub probability: f64,
    /// Its logarithm, unless it is truly 0.
    pub log10_probability: Option<f64>,
    /// Its standard error; 0 where it is exact.
    pub probability_stderr: f64,
    /// Its interval.
    pub probability_interval: [f64; 2],
    /// Whether it counts only some of the ways to the target.
    pub lower_estimate: bool,
    /// p(n).
    pub bound: Option<f64>,
    /// Its logarithm.
    pub log10_bound: Option<f64>,
    /// The expected steps until τ from `start`, unless they are out of reach.
    pub mean_steps: Option<f64>,
    /// Their interval.
    pub mean_steps_interval: Option<[f64; 2]>,
    /// The start with the most expected steps, if all were measured.
    pub slowest_start: Option<String>,
    /// The logarithm of its expected steps.
    pub log10_slowest_mean_steps: Option<f64>,
    /// The interval of those steps themselves.
    pub slowest_mean_steps_interval: Option<[f64; 2]>,
    /// The runs that were timed, from all starts.
    pub runs: u64,
    /// Those of them that were still going when they were cut off.
    pub cut_off: u64,
    /// Their share.
    pub still_going: Option<f64>,
    /// Its interval.
    pub still_going_interval: Option<[f64; 2]>,
}

/// What all shards of one check have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CheckSetup {
    pub model: String,
    pub target: String,
    pub seed: u64,
    pub runs: u64,
    pub sizes: Vec<u64>,
    pub closed: bool,
    /// Why the analysis is only good for small weights.
    pub limited: Option<String>,
    pub bounds: Bounds,
    pub claims: Claims,
    pub jobs: u64,
    #[serde(default)]
    pub notes: Vec<String>,
    /// Why the steps of the model are in doubt.
    #[serde(default)]
    pub doubt: Option<String>,
    #[serde(default)]
    pub time: Time,
    #[serde(default)]
    pub rush: Rush,
}

impl CheckSetup {
    /// `measurements` are in the sequence of their jobs.
    pub fn report(&self, measurements: &[Measurement], stop: Option<Stop>) -> CheckReport {
        let judged = sampled::judge(measurements, &self.bounds, &self.claims);
        let mut findings: Vec<String> =
            judged.findings.iter().map(|finding| finding.text.clone()).collect();
        let mut verdict = Verdict::of(judged.verdict);
        if let Some(stop) = stop {
            let stage = if self.jobs == 0 { "analysis" } else { "sampling" };
            findings.insert(
                usize::from(verdict == Verdict::Refuted),
                format!("the {stage} is incomplete: {stop}"),
            );
            verdict = if verdict == Verdict::Refuted { verdict } else { Verdict::Inconclusive };
        } else if let Some(reason) = &self.limited {
            findings.push(format!("only the elements that were found are tested: {reason}"));
            if verdict == Verdict::Consistent && self.claims != Claims::default() {
                verdict = Verdict::Inconclusive;
            }
        }
        if let Some(doubt) = &self.doubt {
            findings.insert(0, doubt.clone());
            verdict = Verdict::Inconclusive;
        }
        findings.extend((!self.closed).then(|| {
            "the network is open, so Theorem 4.2 does not apply: a run may go on for ever".into()
        }));
        let missing = self
            .sizes
            .iter()
            .filter(|&&n| stop.is_none() && judged.rows.iter().all(|row| row.n != n));
        findings.extend(
            missing.map(|n| format!("no start of size {n} was found that can reach the target")),
        );

        CheckReport {
            version: JSON_VERSION,
            verdict,
            findings,
            model: self.model.clone(),
            target: self.target.clone(),
            seed: self.seed,
            closed: self.closed,
            depth: self.bounds.depth,
            exponent: self.bounds.exponent,
            time_exponent: self.bounds.time_exponent,
            time: self.time.clone(),
            probability_slope: judged.probability_slope.map(|slope| slope.value),
            probability_slope_interval: judged.probability_slope.map(Slope::interval),
            time_slope: judged.time_slope.map(|slope| slope.value),
            time_slope_interval: judged.time_slope.map(Slope::interval),
            rush: self.rush.clone(),
            rush_slope: judged.rush_slope.map(|slope| slope.value),
            rush_slope_interval: judged.rush_slope.map(Slope::interval),
            sizes: judged.rows.iter().map(SizeReport::of).collect(),
            initial: sampled::rows(measurements, Purpose::Initial, &self.bounds)
                .first()
                .map(SizeReport::of),
            notes: self.notes.clone(),
        }
    }
}

impl SizeReport {
    fn of(row: &Row) -> Self {
        let mean = row
            .least_likely
            .time
            .and_then(|time| time.mean)
            .filter(|mean| mean.value().is_finite());
        Self {
            n: row.n,
            starts: row.starts,
            start: row.least_likely.start.clone(),
            probability: row.chance.value(),
            log10_probability: row.chance.ln.and_then(log10_of_ln),
            probability_stderr: row.chance.value() * row.chance.relative_error,
            probability_interval: row.chance.interval().map(|end| end.min(1.0)),
            lower_estimate: row.least_likely.is_lower_estimate,
            bound: row.ln_bound.map(f64::exp),
            log10_bound: row.ln_bound.and_then(log10_of_ln),
            mean_steps: mean.map(|mean| mean.value()),
            mean_steps_interval: mean.map(|mean| mean.interval()),
            slowest_start: row.slowest.map(|(start, _)| start.start.clone()),
            log10_slowest_mean_steps: row
                .slowest
                .and_then(|(_, mean)| mean.ln)
                .and_then(log10_of_ln),
            slowest_mean_steps_interval: row
                .slowest
                .map(|(_, mean)| mean.interval())
                .filter(|[_, high]| high.is_finite()),
            runs: row.runs,
            cut_off: row.cut_off,
            still_going: (row.runs > 0).then(|| row.cut_off as f64 / row.runs as f64),
            still_going_interval: (row.runs > 0).then(|| share_interval(row.cut_off, row.runs)),
        }
    }
}
