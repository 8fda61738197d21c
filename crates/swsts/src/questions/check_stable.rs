//! Testing the time bound of a stable claim by sampling.

use std::fmt;

use serde::Serialize;
use swsts_backward::System;
use swsts_model::{Condition, Growth, StableClaim, Sum};
use swsts_order::Configuration;
use swsts_prove::narrowing::{Narrowed, find_member, most_even};
use swsts_prove::stable::{Stability, prove_stable};
use swsts_prove::weighed;
use swsts_stochastic::check::{judge_growth, mean_steps};
use swsts_stochastic::statistics::Estimate;
use swsts_stochastic::{Goal, Method, Sampler};
use swsts_verify::certificate::Claim;
use swsts_verify::stable::read_tree;

use crate::claims::Claims;
use crate::given::Given;
use crate::pictures::{Axis, Plot, Series, Style};
use crate::report::JSON_VERSION;
use crate::start::fresh_seed;
use crate::words::numbers::{short, significant};
use crate::words::text::{abridged, capitalised, noted, table};
use crate::{CheckOptions, Draw, Error, Model, Order, Outcome, Page, Report, Time, Verdict};

/// The states that each get a start in which they are as rare as the claim allows.
const MOST_EXTREMES: usize = 6;

/// The result of [`check_stable`].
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

/// Proves the model's stable claims, and tests their time bounds by sampling.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::CheckOptions::new().then("#L == 1").seed(1);
/// assert_eq!(swsts::check_stable(&model, &options)?.verdict, swsts::Verdict::Consistent);
/// let hasty = options.claim_time_exponent(1.0);
/// assert_eq!(swsts::check_stable(&model, &hasty)?.verdict, swsts::Verdict::Refuted);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn check_stable(loaded: &Model, options: &CheckOptions) -> Result<StableCheckReport, Error> {
    loaded.require_chances(None)?;
    let model = &*loaded.0;
    let claims =
        options.stable.as_ref().unwrap_or(&Claims::All).read(model, options.when.as_deref())?;
    let (system, seed) =
        (weighed(model, options.limits.budget()), options.seed.unwrap_or_else(fresh_seed));
    let mut report = StableCheckReport {
        version: JSON_VERSION,
        verdict: Verdict::Consistent,
        findings: Vec::new(),
        model: model.name.clone(),
        seed,
        time: Time::at_most(Some(Order::of(Growth::default()))),
        time_slope: None,
        sizes: Vec::new(),
        notes: loaded
            .notes_with([Given::when(&options.when), Given::then(options.stable.as_ref())]),
    };
    let mut findings = Vec::new();
    for (name, claim) in &claims {
        let name = name.as_ref().unwrap_or(&claim.then.text);
        let (verdict, text) = match loaded.doubt() {
            Some(doubt) => (Verdict::Inconclusive, doubt),
            None => test(&system, (name, claim), options, &mut report)?,
        };
        findings.push((verdict, format!("`{name}`: {text}")));
    }
    findings.sort_by_key(|(verdict, _)| std::cmp::Reverse(verdict.outcome()));
    report.verdict = findings[0].0;
    report.findings = findings.into_iter().map(|(_, text)| text).collect();
    Ok(report)
}

/// The most even start of size `n` that meets `when`, and some in which one state is rare.
fn starts(system: &System, when: &Condition, n: u64) -> Result<Vec<Configuration>, Error> {
    let (model, family) = (system.model, system.model.family()?);
    let ceiling = family.ceiling(model.states.len());
    let free =
        model.states.all().filter(|&state| ceiling[state as usize].is_none()).take(MOST_EXTREMES);
    let size = Sum::all(model.states.len()).plus(&Sum::constant(-i128::from(n)));
    let rare = free.flat_map(|state| {
        let fewest = (0..u64::BITS - n.leading_zeros())
            .flat_map(|bits| [(1i128 << bits) - 1, 1 << bits])
            .skip(1);
        let narrowed = fewest.map(|most| {
            let present = Condition::at_least(&Sum::count(state), &Sum::constant(1));
            Condition::all([
                when.clone(),
                present,
                Condition::at_least(&Sum::constant(most), &Sum::count(state)),
            ])
        });
        let is_met = |condition: &Condition| {
            let sized = Condition::all([
                condition.clone(),
                Condition::not_negative(size.clone()),
                Condition::not_negative(size.times(-1)),
            ]);
            matches!(find_member(system, family, &sized, &[], false), Ok(Narrowed::Member(_)))
        };
        narrowed.into_iter().find(is_met)
    });
    let copies = std::iter::once(when.clone())
        .chain(rare)
        .filter_map(|when| most_even(family, &when, n, &system.budget).ok()?);
    copies
        .collect::<indexmap::IndexSet<_>>()
        .iter()
        .map(|copies| Ok(family.member(copies)?))
        .collect()
}

fn test(
    system: &System,
    (name, claim): (&str, &StableClaim),
    options: &CheckOptions,
    report: &mut StableCheckReport,
) -> Result<(Verdict, String), Error> {
    let (model, budget) = (system.model, &system.budget);
    let sampler = Sampler::new(model, Method::Auto, budget)?;
    let proved = report.time.upper.take();
    let certificate = match prove_stable(system, model.family()?, claim) {
        Stability::Proved(certificate) => certificate,
        Stability::Refuted { run, .. } => {
            return Ok((
                Verdict::Refuted,
                format!("the claim fails from `{}`", abridged(&model.show(&run.start))),
            ));
        }
        Stability::Unknown { .. } => {
            return Ok((
                Verdict::Inconclusive,
                "the claim is not proved, so it has no bound to test; `prove` says why".into(),
            ));
        }
    };
    let Claim::Stable(proof) = &certificate.claim else {
        unreachable!("a stable claim is proved by stages")
    };
    report.time.upper = proved.zip(proof.time).map(|(proved, own)| proved.max(Order::of(own)));
    let Ok(tree) = read_tree(model, &certificate, proof, budget) else {
        return Ok((Verdict::Inconclusive, "a limit was met".into()));
    };
    let goal = Goal::of_condition(model, tree.last_stages());

    let sizes: std::collections::BTreeSet<u64> = if options.sizes.is_empty() {
        [100, 400, 1600].into()
    } else {
        options.sizes.iter().copied().collect()
    };
    let mut slowest: Vec<(u64, Estimate)> = Vec::new();
    for n in sizes {
        if n > swsts_model::limits::COUNT {
            return Err(Error::new(format!(
                "a size is at most the limit of {}",
                swsts_model::limits::COUNT
            )));
        }
        let mut means = Vec::new();
        for (number, start) in (0..).zip(starts(system, &claim.when.condition, n)?) {
            match mean_steps(
                &sampler.start(&start)?,
                &goal,
                options.runs.unwrap_or(200),
                (report.seed, [n, number]),
            ) {
                Err(stop) if !stop.is_cap() => {
                    return Ok((
                        Verdict::Inconclusive,
                        format!("the sampling is incomplete: {stop}"),
                    ));
                }
                mean => means.push((mean.ok(), start)),
            }
        }
        let ln = |mean: &Option<Estimate>| mean.map_or(f64::INFINITY, |mean| mean.ln_value());
        let Some((mean, start)) = means.into_iter().max_by(|a, b| ln(&a.0).total_cmp(&ln(&b.0)))
        else {
            report
                .notes
                .push(format!("`{name}`: no start of size {n} meets `{}`", claim.when.text));
            continue;
        };
        let (mean_steps, mean_steps_interval) =
            mean.map(|mean| (mean.value(), mean.interval())).unzip();
        report.sizes.push(StableSize {
            claim: name.into(),
            n,
            start: model.show(&start),
            mean_steps,
            mean_steps_interval,
        });
        slowest.extend(mean.map(|mean| (n, mean)));
    }
    if !slowest.is_empty() && slowest.iter().all(|(_, mean)| mean.ln.is_none()) {
        return Ok((
            Verdict::Consistent,
            "the claim holds from the start, at every size that was tried".into(),
        ));
    }
    let (exponent, logs, whose) = match (options.claims.time_exponent, proof.time) {
        (Some(claimed), _) => (claimed, 2.0, format!("the claimed exponent {claimed}")),
        (None, Some(time)) => {
            (time.power as f64, time.logs as f64, format!("the proved O({time})"))
        }
        (None, None) => {
            return Ok((
                Verdict::Inconclusive,
                "the claim is proved, but with no polynomial bound to test".into(),
            ));
        }
    };
    let Some((verdict, slope)) = judge_growth(&slowest, exponent, logs) else {
        return Ok((Verdict::Inconclusive, "the time could not be measured at two sizes".into()));
    };
    report.time_slope = Some(report.time_slope.map_or(slope, |steepest| steepest.max(slope)));
    let (verdict, relation) = (Verdict::of(verdict), verdict.relation());
    Ok((verdict, format!("the time grows as n^{slope:.2}, {relation} {whose}")))
}

impl StableCheckReport {
    fn headline(&self) -> String {
        format!("{:?}: {}.", self.verdict, self.findings.first().map_or("", String::as_str))
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let row = |size: &StableSize| {
            let steps = size.mean_steps.zip(size.mean_steps_interval).map(|(mean, [_, high])| {
                format!("{} ± {}", short(mean), significant(high - mean, 2))
            });
            vec![
                size.claim.clone(),
                size.n.to_string(),
                steps.unwrap_or("out of reach".into()),
                abridged(&size.start),
            ]
        };
        std::iter::once(["claim", "n", "expected steps", "from"].map(String::from).into())
            .chain(self.sizes.iter().map(row))
            .collect()
    }
}

impl Report for StableCheckReport {
    fn outcome(&self) -> Outcome {
        self.verdict.outcome()
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for StableCheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let others: String = self
            .findings
            .iter()
            .skip(1)
            .map(|finding| format!("{}.\n", capitalised(finding)))
            .collect();
        let rows = if self.sizes.is_empty() { String::new() } else { table(&self.rows()) };
        writeln!(f, "{}\n{others}{rows}{}Seed: {}", self.headline(), noted(&self.notes), self.seed)
    }
}

impl Draw for StableCheckReport {
    fn page(&self) -> Page {
        let point = |size: &StableSize| {
            Some((
                (size.n as f64).log10(),
                size.mean_steps?.log10(),
                size.mean_steps_interval?.map(f64::log10),
            ))
        };
        let claims = self.sizes.chunk_by(|a, b| a.claim == b.claim);
        let mut series: Vec<Series> = claims
            .map(|sizes| Series {
                name: sizes[0].claim.clone(),
                style: Style::Measured,
                points: sizes.iter().filter_map(point).collect(),
            })
            .collect();
        // A bound has no constant, so its line starts at the highest of the first measurements.
        let anchor = self
            .sizes
            .iter()
            .filter(|size| size.n == self.sizes[0].n)
            .filter_map(|size| size.mean_steps)
            .reduce(f64::max);
        if let Some((time, steps)) = self.time.upper.zip(anchor) {
            let log10 = |n| Growth::new(time.power, time.logs).ln_at(n) / std::f64::consts::LN_10;
            let sizes: std::collections::BTreeSet<u64> =
                self.sizes.iter().map(|size| size.n).collect();
            let points = sizes
                .into_iter()
                .map(|n| ((n as f64).log10(), steps.log10() + log10(n) - log10(self.sizes[0].n)));
            series.push(Series::exact(format!("proved order {time}"), Style::Bound, points));
        }
        let plot = Plot {
            title: "Expected steps until the claim holds for good".into(),
            x: Axis::Logarithmic("population n".into()),
            y: Axis::Logarithmic("steps".into()),
            series,
        };
        let mut page = Page::new(&self.model, vec![self.headline()], vec![plot]);
        self.findings.iter().skip(1).for_each(|finding| page.paragraph(&format!("{finding}.")));
        page.table(&self.rows(), true);
        page.notes(&self.notes);
        page.paragraph(&format!("Intervals are at 95%. The seed is {}.", self.seed));
        page
    }
}
