//! Lemma 4.1's p(n), as results report it.

use serde::Serialize;
use swsts_backward::System;
use swsts_model::SchedulerKind;
use swsts_prove::progress::exponents::{self, total_propensity};

use crate::words::numbers::{from_ln, log10_of_ln};

/// p(n): a lower bound on the chance of reaching T within ℓ steps, at weight n.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChanceBound {
    /// The term that is least for large n.
    pub formula: String,
    /// Some n, each with log₁₀ p(n).
    pub log10_values: Vec<(u64, f64)>,
    /// p(n) is the least of these, among those whose weight is at most n.
    terms: Vec<ChanceTerm>,
}

#[derive(Clone, Debug, Serialize)]
struct ChanceTerm {
    steps: usize,
    weight: u64,
    log10_constant: f64,
}

impl ChanceBound {
    pub(crate) fn of(system: &System, bound: &exponents::ChanceBound) -> Self {
        let kappa = system.kappa();
        let paths = bound.paths.iter().map(|(&(steps, weight), &ln)| (steps, weight, ln));
        let order = |&(steps, weight, _): &(usize, u64, f64)| steps as u64 * kappa(weight);
        // Step bounds of one order still differ by a constant, which a large n shows.
        let at_large = |&(steps, weight, ln): &(usize, u64, f64)| {
            ln + system
                .scheduler
                .as_ref()
                .map_or(0.0, |s| steps as f64 * s.ln_step_bound(weight, 1 << 40))
        };
        let leading = paths
            .clone()
            .max_by(|a, b| order(a).cmp(&order(b)).then(at_large(b).total_cmp(&at_large(a))));
        let formula =
            leading.filter(|path| path.0 > 0).map_or("1".into(), |(steps, weight, ln)| {
                let (constant, below) = (from_ln(ln, 6), step_denominator(system, weight));
                if steps == 1 {
                    format!("{constant} / ({below})")
                } else {
                    format!("{constant} / ({below})^{steps}")
                }
            });
        let value = |n: u64| Some((n, log10_of_ln(bound.ln_at(system, n))?));
        let sizes = [10, 100, 1000, 1_000_000]
            .into_iter()
            .filter(|&n| paths.clone().all(|path| path.1 <= n));
        let term = |(steps, weight, ln)| ChanceTerm {
            steps,
            weight,
            log10_constant: log10_of_ln(ln).unwrap_or(0.0),
        };
        Self {
            formula,
            log10_values: sizes.filter_map(value).collect(),
            terms: paths.map(term).collect(),
        }
    }
}

/// The inverse of the step bound of an element of this weight.
fn step_denominator(system: &System, weight: u64) -> String {
    let product = |factors: u64, factor: &dyn Fn(u64) -> String| match factors {
        ..=3 => (0..factors).map(factor).collect::<String>(),
        _ => format!("{}{}…{}", factor(0), factor(1), factor(factors - 1)),
    };
    let falling = |n: String, factors| {
        product(factors, &|less| if less == 0 { n.clone() } else { format!("({n}-{less})") })
    };
    match system.model.scheduler {
        SchedulerKind::Population => falling("n".into(), 2),
        SchedulerKind::Between(_) => falling("n".into(), 3),
        SchedulerKind::Gossip(reads) => format!("(n-1)^{}", weight * u64::from(reads)),
        SchedulerKind::Push => format!("n^n / (n-{weight})^(n-{weight})"),
        SchedulerKind::Shuffle(1) => falling("n".into(), weight),
        SchedulerKind::Shuffle(tokens) => falling(format!("{tokens}n"), weight * u64::from(tokens)),
        SchedulerKind::Matching => format!(
            "2^{} {}",
            weight / 2,
            product(weight / 2, &|pair| format!("(n-{})", 2 * pair + 1))
        ),
        SchedulerKind::Reactions => {
            let short = |factor: swsts_model::Wide| from_ln(factor.ln(), 4);
            let terms =
                total_propensity(system).into_iter().rev().map(|(power, factor)| match power {
                    0 => short(factor),
                    _ if factor == 1.0.into() => {
                        if power == 1 {
                            "n".into()
                        } else {
                            format!("n^{power}")
                        }
                    }
                    1 => format!("{} n", short(factor)),
                    _ => format!("{} n^{power}", short(factor)),
                });
            terms.collect::<Vec<_>>().join(" + ")
        }
    }
}
