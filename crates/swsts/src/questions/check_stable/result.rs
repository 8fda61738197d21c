//! The result of `check --stable`, from the times of all its shards.

use serde::{Deserialize, Serialize};
use swsts_model::{Cap, Stop};
use swsts_stochastic::check::{judge_growth, judge_slowness};
use swsts_stochastic::slope::Slope;
use swsts_stochastic::statistics::Estimate;

use crate::report::JSON_VERSION;
use crate::{Order, Time, Verdict};

/// The result of [`check_stable`](crate::check_stable).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StableCheckReport {
    version: u32,
    /// The worst of the findings.
    pub verdict: Verdict,
    /// What was found of each claim, the worst first.
    pub findings: Vec<String>,
    /// The model's name.
    pub model: String,
    /// The seed that repeats this report.
    pub seed: u64,
    /// What is proved of the slowest claim.
    pub time: Time,
    /// The steepest slope of log steps over log n of any claim, between its two largest sizes.
    pub time_slope: Option<f64>,
    /// Its interval, at 95%.
    pub time_slope_interval: Option<[f64; 2]>,
    /// The measurements.
    pub sizes: Vec<StableSize>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// The slowest of the starts that were tried for one claim at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StableSize {
    /// The claim's name, or else its condition.
    pub claim: String,
    /// The size.
    pub n: u64,
    /// The start.
    pub start: String,
    /// The mean steps until the run is in a last stage of the proof, unless they are out of reach.
    pub mean_steps: Option<f64>,
    /// Their interval, at 95%.
    pub mean_steps_interval: Option<[f64; 2]>,
}

/// What all shards of one check have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StableSetup {
    pub(super) model: String,
    pub(super) seed: u64,
    pub(super) runs: u64,
    pub(super) claimed_exponent: Option<f64>,
    pub(super) claims: Vec<Tested>,
    pub jobs: Vec<Job>,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Tested {
    pub name: String,
    pub when: String,
    pub then: String,
    pub standing: Standing,
    /// Both sides of what is proved.
    #[serde(default)]
    pub time: Time,
}

/// What the attempt at a proof left to sample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Standing {
    /// With this bound on the time.
    Proved(Option<Order>),
    Refuted(String),
    Untestable(String),
}

/// The runs from one start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(super) claim: usize,
    pub(super) n: u64,
    pub(super) start: String,
    /// Whether it is the start of the lower bound.
    #[serde(default)]
    pub(super) is_slow: bool,
}

/// The mean steps of a job, unless they are out of reach.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub job: u64,
    pub(super) mean: Option<Estimate>,
}

impl StableSetup {
    /// `timings` are sorted, and `stop` is why some are missing.
    pub fn report(&self, timings: &[Timing], stop: Option<Stop>) -> StableCheckReport {
        let time = |claim: &Tested| match claim.standing {
            Standing::Proved(upper) => Time { upper, ..claim.time.clone() },
            _ => Time::default(),
        };
        let times = Vec::from_iter(self.claims.iter().map(time));
        let mut report = StableCheckReport {
            version: JSON_VERSION,
            verdict: Verdict::Consistent,
            findings: Vec::new(),
            model: self.model.clone(),
            seed: self.seed,
            time: Time::slowest(times.iter()),
            time_slope: None,
            time_slope_interval: None,
            sizes: Vec::new(),
            notes: self.notes.clone(),
        };
        let (mut findings, mut slopes) = (Vec::new(), Vec::new());
        for (number, Tested { name, standing, .. }) in self.claims.iter().enumerate() {
            let mut below = None;
            let (verdict, text) = match standing {
                Standing::Refuted(why) => (Verdict::Refuted, why.clone()),
                Standing::Untestable(why) => (Verdict::Inconclusive, why.clone()),
                Standing::Proved(time) => match self.slowest(number, timings, &mut report) {
                    (slowest, true) => {
                        below = self.judge_slow_start(number, timings);
                        let is_all =
                            self.claims[number].time.exponential && self.claimed_exponent.is_none();
                        below
                            .take_if(|_| is_all)
                            .unwrap_or_else(|| self.judge(&slowest, *time, &mut slopes))
                    }
                    _ => {
                        let why =
                            stop.map_or("a start was not timed".into(), |stop| stop.to_string());
                        (
                            Verdict::Inconclusive,
                            format!("the claim is proved, but the sampling is incomplete: {why}"),
                        )
                    }
                },
            };
            for (verdict, text) in [(verdict, text)].into_iter().chain(below) {
                report.verdict = std::cmp::max_by_key(report.verdict, verdict, |own| own.outcome());
                findings.push((verdict, format!("`{name}`: {text}")));
            }
        }
        findings.sort_by_key(|(verdict, _)| std::cmp::Reverse(verdict.outcome()));
        report.findings = findings.into_iter().map(|(_, text)| text).collect();
        let steepest = slopes.into_iter().max_by(|a: &Slope, b| a.value.total_cmp(&b.value));
        (report.time_slope, report.time_slope_interval) =
            steepest.map(|slope| (slope.value, slope.interval())).unzip();
        let is_capped = timings.iter().any(|timing| timing.mean.is_none());
        report
            .notes
            .extend(is_capped.then(|| format!("where steps are out of reach, {}", Cap::Run)));
        report
    }

    /// Adds the slowest start of each size of a claim to `report`. Gives their means, and whether
    /// all its sizes were timed.
    fn slowest(
        &self,
        claim: usize,
        timings: &[Timing],
        report: &mut StableCheckReport,
    ) -> (Vec<(u64, Estimate)>, bool) {
        let jobs: Vec<(u64, &Job)> =
            (0..).zip(&self.jobs).filter(|own| own.1.claim == claim).collect();
        let (mut means, mut is_whole) = (Vec::new(), true);
        let ln = |mean: Option<Estimate>| mean.map_or(f64::INFINITY, |mean| mean.ln_value());
        for size in jobs.chunk_by(|a, b| a.1.n == b.1.n) {
            let timed = |&(number, job)| {
                Some((
                    timings[timings.binary_search_by_key(&number, |own| own.job).ok()?].mean,
                    job,
                ))
            };
            let timed: Option<Vec<(_, &Job)>> = size.iter().map(timed).collect();
            let slowest =
                timed.and_then(|all| all.into_iter().max_by(|a, b| ln(a.0).total_cmp(&ln(b.0))));
            let Some((mean, job)) = slowest else {
                is_whole = false;
                continue;
            };
            report.sizes.push(StableSize {
                claim: self.claims[claim].name.clone(),
                n: job.n,
                start: job.start.clone(),
                mean_steps: mean.map(|mean| mean.value()),
                mean_steps_interval: mean.map(|mean| mean.interval()),
            });
            means.extend(mean.map(|mean| (job.n, mean)));
        }
        (means, is_whole)
    }

    /// True orders leave no room for the terms that small sizes show, so a slope that does not settle
    /// the matter leaves the verdict alone. An exponential time is tested as a cubic one.
    fn judge_slow_start(&self, claim: usize, timings: &[Timing]) -> Option<(Verdict, String)> {
        let Time { lower, exponential, .. } = &self.claims[claim].time;
        let order = lower.as_ref()?.order;
        let jobs = timings
            .iter()
            .filter_map(|timing| Some((self.jobs.get(timing.job as usize)?, timing.mean)));
        let slow = Vec::from_iter(jobs.filter(|own| own.0.claim == claim && own.0.is_slow));
        let (exponent, bound) = match exponential {
            true => (3.0, "the proved 2^Ω(n)".into()),
            false => (order.power as f64, format!("the proved Ω({order})")),
        };
        if let Some((job, _)) = slow.iter().find(|own| *exponential && own.1.is_none()) {
            let text = format!(
                "the time from the slow start is out of reach at n = {}, as {bound} leads one to expect",
                job.n
            );
            return Some((Verdict::Consistent, text));
        }
        let means = Vec::from_iter(slow.iter().filter_map(|(job, mean)| Some((job.n, (*mean)?))));
        let finding = judge_slowness(&means, exponent, &bound)?;
        let verdict = match Verdict::of(finding.verdict) {
            // A shallow well shows only at larger sizes.
            Verdict::Refuted | Verdict::Inconclusive if *exponential => Verdict::Inconclusive,
            Verdict::Refuted => Verdict::Refuted,
            _ => Verdict::Consistent,
        };
        Some((verdict, finding.text))
    }

    fn judge(
        &self,
        means: &[(u64, Estimate)],
        proved: Option<Order>,
        slopes: &mut Vec<Slope>,
    ) -> (Verdict, String) {
        if !means.is_empty() && means.iter().all(|(_, mean)| mean.ln.is_none()) {
            return (
                Verdict::Consistent,
                "the claim holds from the start, at every size that was tried".into(),
            );
        }
        let (exponent, logs, bound) = match (self.claimed_exponent, proved) {
            (Some(claimed), _) => (claimed, 2.0, format!("the claimed exponent {claimed}")),
            (None, Some(time)) => {
                (time.power as f64, time.logs as f64, format!("the proved O({time})"))
            }
            (None, None) => {
                return (
                    Verdict::Inconclusive,
                    "the claim is proved, but with no polynomial bound to test".into(),
                );
            }
        };
        let Some((finding, slope)) = judge_growth(means, exponent, logs, &bound) else {
            return (Verdict::Inconclusive, "the time could not be measured at two sizes".into());
        };
        slopes.extend(slope);
        (Verdict::of(finding.verdict), finding.text)
    }
}
