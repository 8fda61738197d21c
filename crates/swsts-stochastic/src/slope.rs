//! How steeply a measured quantity grows with n, and how far that can be trusted.

use std::fmt;

use crate::statistics::Estimate;

/// The widest half of an interval that still says something of a power.
const WIDEST_MARGIN: f64 = 2.0;

/// A power of n that was measured between two sizes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slope {
    pub value: f64,
    /// Half of its 95% interval.
    pub margin: f64,
}

/// The slope of log mean over log n between two sizes, however noisy. `None` if a mean is 0.
pub fn steepness((small, before): (u64, Estimate), (large, after): (u64, Estimate)) -> Option<f64> {
    Some((after.ln? - before.ln?) / (large as f64 / small as f64).ln())
}

impl Slope {
    /// `None` where the data cannot tell, because an estimate may be anything down to 0 or the sizes
    /// are too close for the noise.
    pub fn between(
        (small, before): (u64, Estimate),
        (large, after): (u64, Estimate),
    ) -> Option<Self> {
        // The interval of a logarithm is wider below than above, and its wider half is taken.
        let [first, second] = [before, after].map(|own| -(-own.margin().min(1.0)).ln_1p());
        let span = (large as f64 / small as f64).ln();
        let slope = Self {
            value: steepness((small, before), (large, after))?,
            margin: first.hypot(second) / span,
        };
        (slope.margin <= WIDEST_MARGIN).then_some(slope)
    }

    /// That of the inverse.
    pub fn negated(self) -> Self {
        Self { value: 0.0 - self.value, ..self }
    }

    pub fn interval(self) -> [f64; 2] {
        [self.value - self.margin, self.value + self.margin]
    }
}

/// As the power of n, such as `n^(2.03 ± 0.06)`.
impl fmt::Display for Slope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = (100.0 * self.value).round() / 100.0 + 0.0;
        match self.margin < 0.005 {
            true => write!(f, "n^{value:.2}"),
            false => write!(f, "n^({value:.2} ± {:.2})", self.margin),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::Exp1;

    use super::*;
    use crate::stream;

    /// Of 400 slopes of means of `runs` exponential times, how many are given, and how many of those miss `truth`.
    fn given_and_missed(runs: usize, truth: f64) -> (usize, usize) {
        let random = &mut stream(1, &[]);
        let mut at = |n: u64| {
            let mut time = || (random.sample::<f64, _>(Exp1) * (n * n) as f64).ln();
            (n, Estimate::mean_of(&(0..runs).map(|_| time()).collect::<Vec<_>>()))
        };
        let given: Vec<Slope> = (0..400).filter_map(|_| Slope::between(at(100), at(400))).collect();
        (given.len(), given.iter().filter(|own| (own.value - truth).abs() > own.margin).count())
    }

    #[test]
    fn an_interval_misses_the_true_power_at_most_once_in_twenty() {
        for runs in [3, 10, 100] {
            let (given, missed) = given_and_missed(runs, 2.0);
            assert!(missed <= 20 && (given == 400) == (runs == 100), "{runs}: {given} {missed}");
        }
        assert!(given_and_missed(100, 2.3).1 > 200);
    }
}
