//! From measurements to a verdict.
//!
//! An exponent is a claim about large n, and a slope between two sizes can exceed it for a while.
//! So a slope refutes only if it is half a unit too steep after allowing for noise, for the agents
//! that do not scale with n, and in the case of time for two logarithmic factors.

use serde::{Deserialize, Serialize};

use crate::slope::Slope;
use crate::statistics::Estimate;

use super::rush::FAR_SIZES;
use super::{Measurement, Purpose};

/// What the analysis proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    pub depth: usize,
    /// An element at that depth.
    pub deepest: Option<String>,
    pub exponent: Option<u64>,
    pub time_exponent: Option<u64>,
    /// The weight of the heaviest basis element.
    pub heaviest: u64,
    /// ln p(n) for each size; empty for an open network.
    pub ln_chance: Vec<(u64, f64)>,
    /// The order of the time from above, and from below.
    #[serde(default)]
    pub orders: [Option<swsts_model::Growth>; 2],
    /// The exponent of a rush, and the least one.
    #[serde(default)]
    pub rush: [Option<u64>; 2],
}

/// What the user wants tested instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claims {
    pub depth: Option<usize>,
    pub exponent: Option<f64>,
    pub time_exponent: Option<f64>,
    #[serde(default)]
    pub rush_exponent: Option<f64>,
}

/// Whether sampling bears out the bounds. The variants are in order of severity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Consistent,
    Inconclusive,
    Refuted,
}

impl Verdict {
    /// How a measured slope stands to a bound.
    fn relation(self) -> &'static str {
        match self {
            Self::Consistent => "within",
            Self::Inconclusive => "which does not settle",
            Self::Refuted => "against",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    pub text: String,
}

/// The worst of the starts of one size.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    pub n: u64,
    pub starts: usize,
    pub least_likely: &'a Measurement,
    pub chance: Estimate,
    /// The start with the longest mean time, if all were measured.
    pub slowest: Option<(&'a Measurement, Estimate)>,
    pub ln_bound: Option<f64>,
    /// Of the timed runs from all starts.
    pub runs: u64,
    pub cut_off: u64,
}

#[derive(Clone, Debug)]
pub struct Judgement<'a> {
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
    pub rows: Vec<Row<'a>>,
    /// Between the two largest sizes measured. That of the chance is of its inverse.
    pub probability_slope: Option<Slope>,
    pub time_slope: Option<Slope>,
    pub rush_slope: Option<Slope>,
}

/// One row for each size that has `purpose`.
pub fn rows<'a>(
    measurements: &'a [Measurement],
    purpose: Purpose,
    bounds: &Bounds,
) -> Vec<Row<'a>> {
    let sizes = measurements.chunk_by(|a, b| (a.purpose, a.n) == (b.purpose, b.n));
    let row = |size: &'a [Measurement]| {
        let inside = size.iter().filter(|start| start.distance.is_some());
        let chances = inside.clone().filter_map(|start| Some((start, start.chance?)));
        let (least_likely, chance) =
            chances.min_by(|a, b| a.1.ln_value().total_cmp(&b.1.ln_value()))?;
        let means: Option<Vec<_>> =
            inside.clone().map(|start| Some((start, start.time?.mean?))).collect();
        let times = inside.filter_map(|start| start.time);
        Some(Row {
            n: least_likely.n,
            starts: size.len(),
            least_likely,
            chance,
            slowest: means.and_then(|means| {
                means.into_iter().rev().max_by(|a, b| a.1.ln_value().total_cmp(&b.1.ln_value()))
            }),
            ln_bound: bounds
                .ln_chance
                .iter()
                .find(|(n, _)| *n == least_likely.n)
                .map(|(_, ln)| *ln),
            runs: times.clone().fold(0, |runs, time| time.runs.saturating_add(runs)),
            cut_off: times.fold(0, |runs, time| time.cut_off.saturating_add(runs)),
        })
    };
    sizes.filter(|size| size[0].purpose == purpose).filter_map(row).collect()
}

/// The growth of something between two sizes.
#[derive(Clone, Copy)]
struct Growth {
    sizes: [f64; 2],
    /// The difference of the logarithms.
    rise: f64,
    /// Half of its 95% interval.
    margin: f64,
    /// Unless the data cannot tell.
    slope: Option<Slope>,
}

impl Growth {
    /// Between the last two of `points`; `sign` is −1 for something that falls.
    fn of(points: impl Iterator<Item = (u64, Estimate)>, sign: f64) -> Option<Self> {
        let points: Vec<_> = points.filter(|(_, estimate)| estimate.ln.is_some()).collect();
        let [.., (small, before), (large, after)] = points[..] else { return None };
        let rise = sign * (after.ln_value() - before.ln_value());
        Some(Self {
            sizes: [small as f64, large as f64],
            rise,
            margin: before.margin().hypot(after.margin()),
            slope: Slope::between((small, before), (large, after))
                .map(|slope| if sign < 0.0 { slope.negated() } else { slope }),
        })
    }

    /// ln of the ratio of the sizes, each less `shift`.
    fn span(&self, shift: f64) -> f64 {
        ((self.sizes[1] - shift).max(0.5) / (self.sizes[0] - shift).max(0.5)).ln()
    }

    /// How `what` grows, or falls, and how that stands to `bound`.
    fn tell(&self, what: &str, falls: bool, verdict: Verdict, bound: &str) -> String {
        let [small, large] =
            self.sizes.map(|n| if n < 1e6 { format!("{n}") } else { format!("{n:e}") });
        let (sizes, relation) = (format!("from n = {small} to {large}"), verdict.relation());
        match self.slope {
            Some(slope) if falls => {
                format!("{what} falls as {} {sizes}, {relation} {bound}", slope.negated())
            }
            Some(slope) => format!("{what} grows as {slope} {sizes}, {relation} {bound}"),
            None if verdict == Verdict::Refuted => {
                format!("{what} changes too steeply {sizes}, {relation} {bound}")
            }
            None => format!(
                "{what} is too noisy {sizes} to give a power, and says nothing against {bound}"
            ),
        }
    }

    /// `fixed` agents do not scale with n, and `logarithms` factors of ln n are allowed.
    fn against(&self, exponent: f64, fixed: f64, logarithms: f64) -> Verdict {
        let span = self.span(fixed).max(self.span(0.0));
        let logs = logarithms * (self.sizes[1].ln() / self.sizes[0].ln()).ln();
        let is_reliable = self.sizes[0] >= 4.0 * fixed && self.margin < 0.7;
        if is_reliable && (self.rise - 2.0 * self.margin - logs) / span > exponent + 0.5 {
            Verdict::Refuted
        } else if (self.rise - self.margin) / span <= exponent + 0.25 {
            Verdict::Consistent
        } else {
            Verdict::Inconclusive
        }
    }
}

/// Whether the times at the last two sizes grow as n^`exponent` with so many `logarithms` allows, and
/// their slope. The finding calls that `bound`.
pub fn judge_growth(
    means: &[(u64, Estimate)],
    exponent: f64,
    logarithms: f64,
    bound: &str,
) -> Option<(Finding, Option<Slope>)> {
    let growth = Growth::of(means.iter().copied(), 1.0)?;
    let verdict = growth.against(exponent, 2.0, logarithms);
    Some((finding(verdict, growth.tell("the time", false, verdict, bound)), growth.slope))
}

/// The same for a lower bound of n^`exponent`. Logarithms may hide at these sizes, so it allows for two.
pub fn judge_slowness(means: &[(u64, Estimate)], exponent: f64, bound: &str) -> Option<Finding> {
    let growth = Growth::of(means.iter().copied(), 1.0)?;
    let verdict = Growth { rise: -growth.rise, ..growth }.against(-exponent, 2.0, 2.0);
    Some(finding(verdict, growth.tell("the time from the slow start", false, verdict, bound)))
}

pub fn judge<'a>(
    measurements: &'a [Measurement],
    bounds: &Bounds,
    claims: &Claims,
) -> Judgement<'a> {
    let (rows, far) =
        (rows(measurements, Purpose::Size, bounds), rows(measurements, Purpose::Far, bounds));
    let chances = |rows: &[Row]| Growth::of(rows.iter().map(|row| (row.n, row.chance)), -1.0);
    let times =
        |rows: &[Row]| Growth::of(rows.iter().filter_map(|row| Some((row.n, row.slowest?.1))), 1.0);
    let mut findings = vec![layers(measurements)];
    if rows.is_empty() && bounds.deepest.is_some() {
        findings.push(finding(
            Verdict::Inconclusive,
            "no configuration of these sizes was found in Pred*(T)".into(),
        ));
    }
    let is_dropped = |start: &&Measurement| {
        start.distance.is_some() && start.purpose != Purpose::Neighbour && start.chance.is_none()
    };
    if let Some(first) = measurements.iter().find(is_dropped) {
        let (count, start) = (measurements.iter().filter(is_dropped).count(), &first.start);
        let text = format!(
            "a count grew beyond the limit from {count} of the starts, such as `{start}`, so their chances are unknown"
        );
        findings.push(finding(Verdict::Inconclusive, text));
    }
    findings.extend(claims.depth.map(|claim| depth(claim, bounds)));
    if claims.depth.is_none_or(|claim| claim >= bounds.depth) {
        findings.extend(explicit_bounds(&rows, bounds));
        let is_lower = rows.iter().any(|row| row.least_likely.is_lower_estimate);
        let test = Exponent {
            what: if is_lower { "a lower estimate of the chance" } else { "the chance" },
            falls: true,
            proved: bounds.exponent,
            claim: claims.exponent,
            logarithms: 0.0,
        };
        findings.extend(test.judge([chances(&rows), chances(&far)], bounds, is_lower));
    }
    let test = Exponent {
        what: "the time",
        falls: false,
        proved: bounds.time_exponent,
        claim: claims.time_exponent,
        logarithms: 2.0,
    };
    findings.extend(test.judge([times(&rows), times(&far)], bounds, false));
    let slow = |purpose| {
        let starts =
            measurements.iter().filter(move |start| start.is_slow && start.purpose == purpose);
        Growth::of(starts.filter_map(|start| Some((start.n, start.time?.mean?))), 1.0)
    };
    findings.extend(order(bounds, 0, times(&far).or(times(&rows))));
    findings.extend(order(bounds, 1, slow(Purpose::Far).or(slow(Purpose::Size))));
    let rushes = measurements.iter().filter(|start| start.purpose == Purpose::Rush);
    let rushes = rushes.filter_map(|start| Some((start.n, start.chance?)));
    let rushes = Growth::of(rushes.filter(|own| own.1.is_trusted()), -1.0);
    findings.extend(rush(bounds, claims, rushes));
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.verdict));
    let (probability_slope, time_slope) =
        (chances(&rows).and_then(|own| own.slope), times(&rows).and_then(|own| own.slope));
    let (verdict, rush_slope) = (findings[0].verdict, rushes.and_then(|own| own.slope));
    Judgement { verdict, findings, rows, probability_slope, time_slope, rush_slope }
}

fn finding(verdict: Verdict, text: String) -> Finding {
    Finding { verdict, text }
}

/// Tests the order from above (`side` 0) or from below. True orders leave no room for the terms that
/// small sizes show, so a slope that does not settle the matter leaves the verdict alone.
fn order(bounds: &Bounds, side: usize, growth: Option<Growth>) -> Option<Finding> {
    let (order, growth, fixed) = (bounds.orders[side]?, growth?, bounds.heaviest as f64);
    let (verdict, what, sign) = match side {
        0 => (growth.against(order.power as f64, fixed, 2.0), "the longest time", "O"),
        _ => (
            Growth { rise: -growth.rise, ..growth }.against(-(order.power as f64), 0.0, 2.0),
            "the time from the slow start",
            "Ω",
        ),
    };
    let verdict = if verdict == Verdict::Refuted && growth.sizes[0] < 20.0 * fixed {
        Verdict::Inconclusive
    } else {
        verdict
    };
    let text = growth.tell(what, false, verdict, &format!("the proved {sign}({order})"));
    Some(finding(if verdict == Verdict::Refuted { verdict } else { Verdict::Consistent }, text))
}

/// Tests both sides of a rush's exponent. At small sizes the crowds are not yet what they will be, so
/// there only a claim changes the verdict.
fn rush(bounds: &Bounds, claims: &Claims, growth: Option<Growth>) -> Option<Finding> {
    let [most, least] = bounds.rush.map(|side| side.map(|exponent| exponent as f64));
    let (claim, fixed) = (claims.rush_exponent, bounds.heaviest.min(8) as f64);
    let Some(growth) = growth else {
        let text = |claim| {
            format!("the claimed exponent {claim} of a rush could not be measured at two sizes")
        };
        return claim.map(|claim| finding(Verdict::Inconclusive, text(claim)));
    };
    let from_above = claim.or(most).map(|exponent| growth.against(exponent, fixed, 0.0));
    let from_below =
        least.map(|exponent| Growth { rise: -growth.rise, ..growth }.against(-exponent, 0.0, 2.0));
    let (verdict, bound) = match (claim, least, most) {
        (Some(claim), ..) => (from_above?, format!("the claimed exponent {claim}")),
        (_, Some(least), Some(most)) if least < most => {
            (from_above.max(from_below)?, format!("the proved exponents {least} to {most}"))
        }
        _ => (from_above.max(from_below)?, format!("the proved exponent {}", most.or(least)?)),
    };
    let counts =
        claim.is_some() || (verdict == Verdict::Refuted && growth.sizes[0] >= FAR_SIZES[0] as f64);
    let told = if counts { verdict } else { verdict.min(Verdict::Inconclusive) };
    let text = growth.tell("the chance of a rush", true, told, &bound);
    Some(finding(if counts { verdict } else { Verdict::Consistent }, text))
}

fn layers(measurements: &[Measurement]) -> Finding {
    let Some((start, step)) = measurements.iter().find_map(|start| Some((start, start.too_soon?)))
    else {
        let runs = measurements.iter().fold(0, |runs, start| start.plain_runs.saturating_add(runs));
        return finding(
            Verdict::Consistent,
            format!("none of {runs} plain runs met the target sooner than the layers allow"),
        );
    };
    let expected = start
        .distance
        .map_or("it is outside Pred*(T)".into(), |distance| format!("its distance is {distance}"));
    finding(
        Verdict::Refuted,
        format!("a plain run from `{}` met the target at step {step}, but {expected}", start.start),
    )
}

fn depth(claim: usize, bounds: &Bounds) -> Finding {
    match bounds.deepest.as_ref().filter(|_| claim < bounds.depth) {
        Some(deepest) => {
            let text = format!(
                "`{deepest}` needs {} steps, so its chance within {claim} is 0",
                bounds.depth
            );
            finding(Verdict::Refuted, text)
        }
        None => finding(
            Verdict::Consistent,
            format!("no start needs more than the claimed {claim} steps"),
        ),
    }
}

/// p(n), and Theorem 4.2's ℓ/p(n). These hold at every size, so only noise excuses a miss.
fn explicit_bounds(rows: &[Row], bounds: &Bounds) -> Option<Finding> {
    let mut worst = None;
    for (row, ln_bound) in rows.iter().filter_map(|row| Some((row, row.ln_bound?))) {
        let ln_longest = (bounds.depth.max(1) as f64).ln() - ln_bound;
        let chance = (
            row.least_likely,
            row.chance,
            ln_bound - row.chance.ln_value(),
            "chance",
            "below p(n)",
        );
        let time = row.slowest.map(|(start, mean)| {
            (start, mean, mean.ln_value() - ln_longest, "time", "above ℓ/p(n)")
        });
        for (start, estimate, excess, what, side) in [Some(chance), time].into_iter().flatten() {
            // Weights have heavy tails, so an interval alone is not trusted to refute.
            let tolerance = if estimate.samples == 0 {
                1e-9
            } else {
                (1.0 + 3.0 * estimate.margin()).ln() + 3.0
            };
            let (verdict, text) = match excess {
                _ if excess <= (1.0 + estimate.margin()).ln() + 1e-9 => (
                    Verdict::Consistent,
                    "every chance is at least p(n), and every time at most ℓ/p(n)".into(),
                ),
                _ if excess > tolerance && !(start.is_lower_estimate && estimate.samples > 0) => {
                    (Verdict::Refuted, format!("the {what} from `{}` is {side}", start.start))
                }
                _ => (
                    Verdict::Inconclusive,
                    format!(
                        "the {what} from `{}` seems {side}, but is too noisy to tell",
                        start.start
                    ),
                ),
            };
            worst = worst
                .filter(|worst: &Finding| worst.verdict >= verdict)
                .or(Some(finding(verdict, text)));
        }
    }
    worst
}

struct Exponent {
    what: &'static str,
    falls: bool,
    proved: Option<u64>,
    claim: Option<f64>,
    logarithms: f64,
}

impl Exponent {
    /// Far sizes decide where they were measured well, since small ones can mislead either way.
    fn judge(
        &self,
        [near, far]: [Option<Growth>; 2],
        bounds: &Bounds,
        is_lower: bool,
    ) -> Option<Finding> {
        let exponent = self.claim.or(self.proved.map(|proved| proved as f64))?;
        let whose = if self.claim.is_some() { "claimed" } else { "proved" };
        let follows = self.proved.is_some_and(|proved| proved as f64 <= exponent);
        let Some(growth) = far.filter(|far| far.margin < 0.7 || near.is_none()).or(near) else {
            let text =
                format!("the {whose} exponent {exponent} could not be measured at two sizes");
            return (!follows).then(|| finding(Verdict::Inconclusive, text));
        };
        let mut verdict = growth.against(exponent, bounds.heaviest as f64, self.logarithms);
        if is_lower && verdict != Verdict::Consistent {
            // A lower estimate can fall faster than the truth, so it only tests p(n).
            if follows {
                return None;
            }
            verdict = Verdict::Inconclusive;
        }
        let bound = format!("the {whose} exponent {exponent}");
        Some(finding(verdict, growth.tell(self.what, self.falls, verdict, &bound)))
    }
}
