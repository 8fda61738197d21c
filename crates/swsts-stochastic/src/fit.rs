//! Which orders of growth some measured means fit. `docs/sampling.md` has the method.

use std::fmt;

use num_integer::Integer;
use swsts_model::Growth;

use crate::slope::steepness;
use crate::statistics::Estimate;

const HIGHEST_POWER: u64 = 12;
/// What a half, and a third or a quarter, add to the score of a power, since they are seldom true.
/// Beside a logarithm it is three times as much.
const FRACTION_SCORES: [f64; 2] = [1.0, 2.5];
/// An order whose score is within this of the best cannot be told from it.
const CLOSE: f64 = 7.5;
/// The misfit for each size from which the best order is a poor one.
const POOR: f64 = 4.0;

/// n^(`twelfths`/12) · log^`logs` n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Law {
    pub twelfths: u64,
    pub logs: u64,
}

/// `constant` · n^power · (ln n + `offset`)^logs · (1 + `shift`/n). At most one of those two is not 0.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub law: Law,
    pub constant: f64,
    pub offset: f64,
    pub shift: f64,
    /// The sum of the squared deviations, each in units of what is allowed for it.
    misfit: f64,
    /// The same, and more for an unusual law, offset or shift.
    score: f64,
}

pub struct Fit {
    pub best: Curve,
    /// The constant of the same law with no offset.
    pub plain_constant: f64,
    /// The other laws that the data allow, the likeliest first.
    pub rivals: Vec<Law>,
    pub is_good: bool,
}

impl Law {
    pub fn power(self) -> f64 {
        self.twelfths as f64 / 12.0
    }

    /// Each with what it adds to a score, and the greatest offset that it may have.
    fn all() -> impl Iterator<Item = (Self, f64, f64)> {
        (0..=12 * HIGHEST_POWER).flat_map(|twelfths| {
            let (score, most_logs) = match twelfths % 12 {
                0 => (0.0, Some(2)),
                6 => (FRACTION_SCORES[0], Some(1)),
                3 | 4 | 8 | 9 => (FRACTION_SCORES[1], Some(0)),
                _ => (0.0, None),
            };
            most_logs.into_iter().flat_map(|most| 0..=most).map(move |logs| {
                // With a large offset, a second logarithm or one beside a root would imitate any other law.
                let is_usual = logs == 1 && twelfths % 12 == 0;
                let score = score * (1.0 + 2.0 * logs as f64);
                (Self { twelfths, logs }, score, if is_usual { f64::INFINITY } else { 2.0 })
            })
        })
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let common = self.twelfths.gcd(&12);
        match (self.twelfths / common, 12 / common) {
            (power, 1) => Growth::new(power, self.logs).fmt(f),
            (above, below) if self.logs == 0 => write!(f, "n^({above}/{below})"),
            (above, below) => write!(f, "n^({above}/{below}) {}", Growth::new(0, self.logs)),
        }
    }
}

impl Curve {
    pub fn ln_at(&self, n: u64) -> f64 {
        let ln = (n as f64).ln();
        self.constant.ln()
            + self.law.power() * ln
            + self.law.logs as f64 * (ln + self.offset).ln()
            + (self.shift / n as f64).ln_1p()
    }

    fn through(points: &[Point], law: Law, [offset, shift]: [f64; 2], score: f64) -> Self {
        let bare = Self { law, constant: 1.0, offset, shift, misfit: 0.0, score };
        let gaps = points.iter().map(|point| (point.weight, point.ln_mean - bare.ln_at(point.n)));
        let ln_constant = gaps.clone().map(|(weight, gap)| weight * gap).sum::<f64>()
            / points.iter().map(|point| point.weight).sum::<f64>();
        let misfit = gaps.map(|(weight, gap)| weight * (gap - ln_constant).powi(2)).sum();
        // An offset that all but cancels the logarithm can imitate any power.
        let cancelling = -(offset.min(0.0) / (points[0].n as f64).ln()).ln_1p();
        let score = score + misfit + 2.0 * (((offset + shift).abs() / 3.0).ln_1p() + cancelling);
        Self { constant: ln_constant.exp(), misfit, score, ..bare }
    }
}

/// The next term of an order with a logarithm, over its first: the b/a of a·n·ln n + b·n.
fn offsets() -> impl Iterator<Item = f64> {
    let tenths = (-120..50).chain((50..150).step_by(5)).chain((150..400).step_by(10));
    tenths.chain((400..=1000).step_by(50)).map(|tenths| f64::from(tenths) / 10.0)
}

struct Point {
    n: u64,
    ln_mean: f64,
    /// The inverse variance of that.
    weight: f64,
}

impl Point {
    /// Besides noise, each size is allowed the terms of lower power that a law leaves out, which
    /// matter less as n grows.
    fn of(&(n, mean): &(u64, Estimate)) -> Self {
        let (noise, size) = (mean.margin() / 1.96, n as f64);
        let variance = noise.powi(2) + 0.16 / size + (3.0 / size).powi(2) + 1e-5;
        Self { n, ln_mean: mean.ln_value(), weight: variance.recip() }
    }
}

/// For ascending sizes above 1, each with a positive mean. `None` if they are fewer than two, or if
/// they leave more than a whole power open.
pub fn fit(points: &[(u64, Estimate)]) -> Option<Fit> {
    let [first @ (smallest, _), .., last] = *points else { return None };
    let slope = steepness(first, last)?.clamp(0.0, HIGHEST_POWER as f64);
    let points: &[Point] = &points.iter().map(Point::of).collect::<Vec<_>>();
    let lowest = -0.9 * (smallest as f64).ln();
    let best_of = |(law, score, highest): (Law, f64, f64)| {
        let allowed = if law.logs == 0 { 0.0..=0.0 } else { lowest..=highest };
        let offsets = offsets().filter(|offset| allowed.contains(offset));
        // As where a run ends with some agents left, or starts with some done.
        let shifts = (-18..=20).map(|twentieths| f64::from(twentieths) * smallest as f64 / 20.0);
        let terms = offsets.map(|offset| [offset, 0.0]).chain(shifts.map(|shift| [0.0, shift]));
        let curves = terms.map(|terms| Curve::through(points, law, terms, score));
        curves.min_by(|a, b| a.score.total_cmp(&b.score))
    };
    let mut ranked: Vec<Curve> = Law::all()
        .filter(|(law, ..)| (law.power() - slope).abs() < 3.0)
        .filter_map(best_of)
        .collect();
    ranked.sort_by(|a, b| a.score.total_cmp(&b.score));
    let best = ranked[0];
    let is_good = best.misfit < POOR * points.len() as f64;
    // Where no law fits, the deviations are larger than was allowed for, and so is what is close.
    let reach = best.score + CLOSE * (best.misfit / points.len() as f64).max(1.0);
    let close = ranked.iter().take_while(|other| other.score < reach).count();
    let laws: Vec<Law> =
        ranked[..close.max(if is_good { 1 } else { 2 })].iter().map(|own| own.law).collect();
    let powers = laws.iter().map(|law| law.twelfths);
    let spread = powers.clone().max()? - powers.min()?;
    let plain_constant = Curve::through(points, best.law, [0.0; 2], 0.0).constant;
    (spread <= 12 || !is_good).then(|| Fit {
        best,
        plain_constant,
        rivals: laws[1..].into(),
        is_good,
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::Exp1;

    use super::*;
    use crate::stream;

    type Time = fn(f64) -> f64;

    const KNOWN: [(&str, Time); 11] = [
        ("n", |n| n / 2.0),
        ("n", |n| n + n.sqrt()),
        ("n log n", |n| (n - 1.0) * (n.ln() + 0.577)),
        ("n log n", |n| n * (n.ln() - 1.5)),
        ("n log n", |n| n * (n.ln() + 21.0)),
        ("n^(3/2)", |n| n.powf(1.5) + n),
        ("n^2", |n| (n - 1.0).powi(2)),
        ("n^2", |n| (n - 1.0) * (n - 8.0)),
        ("n log n", |n| n * (n / 6.0).ln()),
        ("n^2 log n", |n| n * n * (n.ln() + 2.0) / 4.0),
        ("log n", |n| n.log2() + n.ln() + 1.2),
    ];

    #[test]
    fn closed_forms_with_lower_order_terms_get_their_order() {
        for (name, time) in KNOWN {
            let points =
                [1000, 30_000, 1_000_000].map(|n| (n, Estimate::exact(time(n as f64).ln())));
            let found = fit(&points).unwrap();
            assert_eq!((found.best.law.to_string(), found.is_good), (name.into(), true));
        }
    }

    /// Of 200 fits, how many name `name` alone, and how many another order. A `share` of the time is exponential.
    fn named_alone(name: &str, time: Time, sizes: &[u64], runs: usize, share: f64) -> [usize; 2] {
        let random = &mut stream(1, &[]);
        let mut at = |&n: &u64| {
            let mut one = || (1.0 - share + share * random.sample::<f64, _>(Exp1)) * time(n as f64);
            (n, Estimate::mean_of(&(0..runs).map(|_| one().ln()).collect::<Vec<_>>()))
        };
        let fits = (0..200).filter_map(|_| fit(&sizes.iter().map(&mut at).collect::<Vec<_>>()));
        let alone: Vec<Fit> = fits.filter(|found| found.rivals.is_empty()).collect();
        let right = alone.iter().filter(|found| found.best.law.to_string() == name).count();
        [right, alone.len() - right]
    }

    #[test]
    fn a_wrong_order_is_named_alone_at_most_once_in_twenty() {
        let mut right = 0;
        for (name, time) in KNOWN {
            for sizes in
                [&[10, 100, 1000][..], &[100, 200], &[100, 1000, 10_000], &[1000, 1_000_000]]
            {
                for (runs, share) in [(4, 1.0), (100, 1.0), (100, 0.1)] {
                    let found = named_alone(name, time, sizes, runs, share);
                    assert!(found[1] <= 10, "{name} {sizes:?} {runs} {share}: {found:?}");
                    right += found[0];
                }
            }
        }
        for sizes in [&[50, 100, 200, 400, 800][..], &[30, 60, 120, 240], &[100, 1000]] {
            let found = named_alone("n^2", |n| (n - 1.0) * (n - 20.0), sizes, 100, 0.1);
            assert!(found[1] <= 10, "{sizes:?}: {found:?}");
        }
        assert!(right > 3000, "{right}");
        // The same count shows a name that is not the law's.
        assert!(named_alone("n", KNOWN[2].1, &[100, 1000, 10_000], 100, 0.1)[1] > 150);
    }
}
