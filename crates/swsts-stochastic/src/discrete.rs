//! Poisson, binomial and hypergeometric draws that stay exact for counts up to 2⁵³.
//!
//! The usual samplers subtract log-factorials, which at 10¹² leaves three digits. These only ever
//! form the ratio of two nearby probabilities, in which nothing large cancels.

use rand::RngExt;
use statrs::function::factorial::ln_factorial;
use swsts_schedule::Random;

/// Uniform in (0, 1].
#[inline]
pub(crate) fn positive_uniform(random: &mut Random) -> f64 {
    1.0 - random.random::<f64>()
}

/// The failures before the first success.
#[inline]
pub(crate) fn geometric(success: f64, random: &mut Random) -> f64 {
    if success >= 1.0 {
        return 0.0;
    }
    (random.sample::<f64, _>(rand_distr::Exp1) / -(-success).ln_1p()).floor()
}

/// The events of a Poisson process in a time in which `mean` are due.
#[inline]
pub fn poisson(mean: f64, random: &mut Random) -> u64 {
    if mean >= 10.0 {
        let law = Law { rising: [1.0], falling: [], odds: mean, most: f64::INFINITY };
        return law.by_ratio_of_uniforms(mean, mean, mean.floor(), random);
    }
    let (mut events, mut left) = (0, mean);
    while left > 0.0 {
        left -= random.sample::<f64, _>(rand_distr::Exp1);
        events += u64::from(left > 0.0);
    }
    events
}

/// The successes in `trials`, where success and failure have the odds `yes : no`.
pub fn binomial(trials: u64, yes: f64, no: f64, random: &mut Random) -> u64 {
    if yes > no {
        return trials - binomial(trials, no, yes, random);
    }
    if trials == 0 || yes <= 0.0 {
        return 0;
    }
    let (n, p) = (trials as f64, yes / (yes + no));
    let law = Law { rising: [1.0], falling: [n + 1.0], odds: yes / no, most: n };
    law.draw(n * p, n * p * (1.0 - p), ((n + 1.0) * p).floor(), random)
}

/// The marked ones among `draws` taken without replacement from `marked` and `others`.
pub fn hypergeometric(marked: u64, others: u64, draws: u64, random: &mut Random) -> u64 {
    let total = marked + others;
    let (few, taken) = (marked.min(others), draws.min(total - draws));
    let mut found = 0;
    if few > 0 && taken > 0 {
        let (all, good, n) = (total as f64, few as f64, taken as f64);
        let law = Law {
            rising: [1.0, all - good - n + 1.0],
            falling: [good + 1.0, n + 1.0],
            odds: 1.0,
            most: good.min(n),
        };
        let share = good / all;
        let variance = n * share * (1.0 - share) * (all - n) / (all - 1.0);
        found =
            law.draw(n * share, variance, ((n + 1.0) * (good + 1.0) / (all + 2.0)).floor(), random);
    }
    if marked > others {
        found = taken - found;
    }
    if taken < draws { marked - found } else { found }
}

/// Moves `draws` items out of `urn`, which holds `total`, and reports each kind that was drawn.
#[inline]
pub(crate) fn take_from(
    urn: &mut [u64],
    mut total: u64,
    mut draws: u64,
    random: &mut Random,
    mut drawn: impl FnMut(usize, u64),
) {
    for (kind, held) in urn.iter_mut().enumerate().filter(|(_, held)| **held > 0) {
        if draws == 0 {
            return;
        }
        total -= *held;
        let count = hypergeometric(*held, total, draws, random);
        if count > 0 {
            (*held, draws) = (*held - count, draws - count);
            drawn(kind, count);
        }
    }
}

/// Shares `trials` among kinds in proportion to `weights`, and reports each that got any.
pub(crate) fn multinomial(
    mut trials: u64,
    weights: &[f64],
    random: &mut Random,
    mut got: impl FnMut(usize, u64),
) {
    // Summed from the end, so that the last kind gets all that is left.
    let mut later: smallvec::SmallVec<[f64; 16]> = smallvec::smallvec![0.0; weights.len()];
    (1..weights.len()).rev().for_each(|kind| later[kind - 1] = later[kind] + weights[kind]);
    for (kind, (&weight, &later)) in weights.iter().zip(&later).enumerate() {
        let count = binomial(trials, weight, later, random);
        if count > 0 {
            trials -= count;
            got(kind, count);
        }
    }
}

/// The law on 0 … `most` whose weight at k is `odds`ᵏ / ∏ Γ(r + k) Γ(f − k), over the `rising` r
/// and the `falling` f. Its mean is at most half of `most`.
struct Law<const R: usize, const F: usize> {
    rising: [f64; R],
    falling: [f64; F],
    odds: f64,
    most: f64,
}

impl<const R: usize, const F: usize> Law<R, F> {
    #[inline]
    fn draw(&self, mean: f64, variance: f64, mode: f64, random: &mut Random) -> u64 {
        if mean < 2.0 {
            self.by_inversion(mean, random)
        } else {
            self.by_ratio_of_uniforms(mean, variance, mode, random)
        }
    }

    fn by_inversion(&self, mean: f64, random: &mut Random) -> u64 {
        let share: f64 = random.random();
        // By Markov's inequality, 0 has at least this chance.
        if share < 1.0 - mean {
            return 0;
        }
        let mut sums = [1.0; 32];
        let (mut term, mut last) = (1.0, 0);
        while term > 1e-18 && (last as f64) < self.most && last + 1 < sums.len() {
            let k = last as f64;
            let up: f64 = self.falling.iter().map(|f| f - k - 1.0).product();
            term *= self.odds * up / self.rising.iter().map(|r| r + k).product::<f64>();
            sums[last + 1] = sums[last] + term;
            last += 1;
        }
        let point = share * sums[last];
        sums[..last].iter().take_while(|&&sum| sum <= point).count() as u64
    }

    /// Stadlober's table-mountain hat. Most trials are decided by a cubic with a known error.
    #[inline]
    fn by_ratio_of_uniforms(
        &self,
        mean: f64,
        variance: f64,
        mode: f64,
        random: &mut Random,
    ) -> u64 {
        // 2 √(2/e) and 3 − 2 √(3/e).
        let width = 1.715_527_769_921_413_5 * (variance + 0.5).sqrt() + 0.898_916_162_058_898_8;
        let (rising, falling) = (self.rising.map(|r| r + mode), self.falling.map(|f| f - mode));
        let slope =
            (self.odds * falling.iter().product::<f64>() / rising.iter().product::<f64>()).ln();
        let (up, down) = (rising.map(f64::recip), falling.map(f64::recip));
        let steepest = up.iter().chain(&down).fold(0.0, |most: f64, &inverse| most.max(inverse));
        let moments = |inverses: &[f64]| {
            (inverses.iter().sum::<f64>(), inverses.iter().map(|i| i * i).sum::<f64>())
        };
        let (up, down) = (moments(&up), moments(&down));
        let cubic = |d: f64, (first, second): (f64, f64)| {
            d * (d - 1.0) * (first / 2.0 - (2.0 * d - 1.0) * second / 12.0)
        };
        loop {
            let u = positive_uniform(random);
            let x = mean + 0.5 + width * (random.random::<f64>() - 0.5) / u;
            if x < 0.0 || x >= self.most + 1.0 {
                continue;
            }
            let k = x as i64;
            let d = k as f64 - mode;
            let (reach, rough) =
                ((d.abs() + 1.0) * steepest, d * slope - cubic(d, up) - cubic(-d, down));
            let error = if reach < 0.5 {
                3.0 * reach * reach * reach * (d.abs() + 1.0)
            } else {
                f64::INFINITY
            };
            // u (4 − u) − 3 ≥ 2 ln u ≥ u − 1/u
            if u * (4.0 - u) - 3.0 <= rough - error {
                return k as u64;
            }
            if u * (u - rough - error) >= 1.0 {
                continue;
            }
            let height = 2.0 * u.ln();
            let exact = || {
                let excess = rising
                    .iter()
                    .map(|&y| ln_rising_excess(y, d))
                    .chain(falling.iter().map(|&y| ln_rising_excess(y, -d)));
                d * slope - excess.sum::<f64>()
            };
            if height <= rough - error || (height <= rough + error && height <= exact()) {
                return k as u64;
            }
        }
    }
}

/// ln (Γ(y + d) / Γ(y)) − d ln y, for whole y and y + d of at least 1.
pub(crate) fn ln_rising_excess(y: f64, d: f64) -> f64 {
    if y.min(y + d) < 64.0 {
        return ln_factorial((y + d) as u64 - 1) - ln_factorial(y as u64 - 1) - d * y.ln();
    }
    let stirling_rest =
        |x: f64| (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * x * x)) / (x * x)) / x;
    (y + d - 0.5) * (d / y).ln_1p() - d + stirling_rest(y + d) - stirling_rest(y)
}
