//! Testing an analysis by sampling.

use serde::{Deserialize, Serialize};
use swsts_backward::System;
use swsts_model::{Stop, limits};
use swsts_stochastic::check::{
    self as sampled, Bounds, Claims, Measurement, Plan, Purpose, Row, Subject,
};
use swsts_stochastic::simulate::Shard;
use swsts_stochastic::statistics::share_interval;
use swsts_stochastic::{Method, Sampler};

use crate::analysis::Evidence;
use crate::numbers::log10_of_ln;
use crate::{Error, JSON_VERSION, Limits, Model};

/// What [`check`] does.
#[derive(Clone, Debug, Default)]
pub struct CheckOptions {
    pub(crate) target: Option<String>,
    pub(crate) sizes: Vec<u64>,
    pub(crate) runs: Option<u64>,
    pub(crate) seed: Option<u64>,
    pub(crate) claims: Claims,
    pub(crate) search: swsts_backward::Limits,
    pub(crate) limits: Limits,
}

impl CheckOptions {
    /// The first target, at three sizes, with a fresh seed.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// The population sizes, or weights, to test.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = u64>) -> Self {
        self.sizes = sizes.into_iter().collect();
        self
    }

    /// The most runs from each start. The work allowed grows with it.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs);
        self
    }

    /// The same seed gives the same report on any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Tests this depth instead of the proved one.
    pub fn claim_depth(mut self, depth: usize) -> Self {
        self.claims.depth = Some(depth);
        self
    }

    /// Tests this exponent of the chance instead of the proved one.
    pub fn claim_exponent(mut self, exponent: f64) -> Self {
        self.claims.exponent = Some(exponent);
        self
    }

    /// Tests this exponent of the time instead of the proved one.
    pub fn claim_time_exponent(mut self, exponent: f64) -> Self {
        self.claims.time_exponent = Some(exponent);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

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

/// The result of [`check`]. Every interval is at 95%.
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
    /// The measured counterpart of k: how steeply the least chance falls, as a positive number,
    /// between the two largest sizes.
    pub probability_slope: Option<f64>,
    /// Its interval.
    pub probability_slope_interval: Option<[f64; 2]>,
    /// The measured counterpart of the time exponent, between the two largest sizes within reach.
    pub time_slope: Option<f64>,
    /// Its interval.
    pub time_slope_interval: Option<[f64; 2]>,
    /// The measurements at each size.
    pub sizes: Vec<SizeReport>,
    /// Those from the initial configuration, where the model has just one.
    pub initial: Option<SizeReport>,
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
    target: String,
    seed: u64,
    runs: u64,
    sizes: Vec<u64>,
    closed: bool,
    /// Why the analysis is only good for small weights.
    limited: Option<String>,
    bounds: Bounds,
    claims: Claims,
    pub jobs: u64,
}

pub(crate) fn fresh_seed() -> u64 {
    // Small enough for any reader of JSON to keep exactly.
    rand::random::<u32>().into()
}

/// Analyses a target of `model`, and tests the bounds by sampling.
pub fn check(model: &Model, options: &CheckOptions) -> Result<CheckReport, Error> {
    let (setup, measurements, stop) = measure(model, options, Shard::ALL)?;
    Ok(setup.report(&measurements, stop))
}

fn sizes(
    model: &swsts_model::Model,
    options: &CheckOptions,
    heaviest: u64,
) -> Result<Vec<u64>, Error> {
    let mut sizes = options.sizes.clone();
    if sizes.is_empty() {
        let scale = heaviest.div_ceil(10).max(1);
        sizes = match model.order {
            order if order.is_counts() => {
                [10, 100, 1000].map(|n: u64| n.saturating_mul(scale).min(limits::COUNT)).into()
            }
            order if order.needs_hosts() => vec![5, 10, 20],
            _ => [12, 24, 48].map(|n| n * scale).into(),
        };
    }
    sizes.sort_unstable();
    sizes.dedup();
    let most = if model.order.is_counts() { limits::COUNT } else { 100_000 };
    match sizes.iter().find(|&&n| !(1..=most).contains(&n) || !model.scheduler.allows(n)) {
        Some(n) if (1..=most).contains(n) => Err(Error::new(format!(
            "`Matching` pairs up all agents, so an odd population ({n}) does not exist"
        ))),
        Some(_) => {
            Err(Error::new(format!("under this order, a size is from 1 to the limit of {most}")))
        }
        None => Ok(sizes),
    }
}

pub(crate) fn measure(
    model: &Model,
    options: &CheckOptions,
    shard: Shard,
) -> Result<(CheckSetup, Vec<Measurement>, Option<Stop>), Error> {
    let (model, budget) = (&model.0, options.limits.budget());
    let (name, target) = model.target(options.target.as_deref())?;
    let sampler = Sampler::new(model, Method::Auto, &budget)?;
    sizes(model, options, 0)?;
    let evidence =
        Evidence::find(System::new(model, budget.clone()), target, options.search, false)?;
    let Evidence { system, saturation, basis, bound, exponents } = &evidence;
    let heaviest = basis
        .iter()
        .map(|&id| system.weight(&saturation.layers.set.get(id).counts()))
        .max()
        .unwrap_or(0);
    let sizes = sizes(model, options, heaviest)?;
    let bounds = Bounds {
        depth: saturation.depth(),
        deepest: basis.last().map(|&id| evidence.show(id)),
        exponent: exponents.as_ref().map(|found| found.exponent),
        time_exponent: exponents.as_ref().map(|found| found.time_exponent),
        heaviest,
        ln_chance: bound
            .iter()
            .flat_map(|bound| sizes.iter().map(|&n| (n, bound.ln_at(system, n))))
            .collect(),
    };
    let plan = Plan {
        sizes,
        depth: options.claims.depth.map_or(bounds.depth, |claim| claim.min(bounds.depth)),
        runs: options.runs.unwrap_or(1000).max(1),
        seed: options.seed.unwrap_or_else(fresh_seed),
    };
    let (limited, closed) = (system.limited(), system.weights().is_ok());
    let subject = Subject {
        model,
        sampler: &sampler,
        target,
        layers: &saturation.layers,
        acts: &saturation.acts,
        basis,
        weights: system.weights().ok(),
        padding: model.states.all().filter(|&state| !limited[state as usize]).collect(),
        exact_up_to: saturation
            .max_weight
            .filter(|_| saturation.stop.is_some())
            .unwrap_or(u64::MAX),
    };
    let (jobs, measurements, stop) = match saturation.stop {
        Some(stop) if stop != Stop::Weight || !closed => (0, Vec::new(), Some(stop)),
        _ => subject.measure(&plan, shard),
    };
    let setup = CheckSetup {
        model: model.name.clone(),
        target: name.into(),
        seed: plan.seed,
        runs: plan.runs,
        sizes: plan.sizes,
        closed,
        limited: saturation.stop.and(evidence.reason()),
        bounds,
        claims: options.claims,
        jobs,
    };
    Ok((setup, measurements, stop))
}

impl CheckSetup {
    /// `measurements` are in the sequence of their jobs.
    pub fn report(&self, measurements: &[Measurement], stop: Option<Stop>) -> CheckReport {
        let judged = sampled::judge(measurements, &self.bounds, &self.claims);
        let mut findings: Vec<String> =
            judged.findings.iter().map(|finding| finding.text.clone()).collect();
        let mut verdict = match judged.verdict {
            sampled::Verdict::Consistent => Verdict::Consistent,
            sampled::Verdict::Inconclusive => Verdict::Inconclusive,
            sampled::Verdict::Refuted => Verdict::Refuted,
        };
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
        let interval = |(slope, margin): (f64, f64)| [slope - margin, slope + margin];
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
            probability_slope: judged.probability_slope.map(|(slope, _)| slope + 0.0),
            probability_slope_interval: judged.probability_slope.map(interval),
            time_slope: judged.time_slope.map(|(slope, _)| slope),
            time_slope_interval: judged.time_slope.map(interval),
            sizes: judged.rows.iter().map(SizeReport::of).collect(),
            initial: sampled::rows(measurements, Purpose::Initial, &self.bounds)
                .first()
                .map(SizeReport::of),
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
