//! Means and intervals.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Exact sums of whole numbers and of their squares. They do not depend on the sequence in which
/// runs end, which is what makes results the same on any number of threads or shards.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Moments {
    pub count: u64,
    #[serde(with = "Decimal::<200>")]
    sum: BigUint,
    #[serde(with = "Decimal::<200>")]
    squares: BigUint,
}

/// Writes a large number as text.
pub(crate) struct Decimal<const MOST_DIGITS: usize>;

impl<const MOST_DIGITS: usize> Decimal<MOST_DIGITS> {
    pub fn serialize<S: Serializer>(number: &BigUint, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(number)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BigUint, D::Error> {
        Some(String::deserialize(deserializer)?)
            .filter(|digits| digits.len() <= MOST_DIGITS)
            .and_then(|digits| digits.parse().ok())
            .ok_or_else(|| D::Error::custom("expected a sum"))
    }
}

impl From<u128> for Moments {
    fn from(value: u128) -> Self {
        let mut moments = Self::default();
        moments.add(value);
        moments
    }
}

impl Moments {
    pub fn of_zeros(count: u64) -> Self {
        Self { count, ..Self::default() }
    }

    pub fn add(&mut self, value: u128) {
        self.count += 1;
        if value > 0 {
            self.sum += value;
            match value.checked_mul(value) {
                Some(square) => self.squares += square,
                None => self.squares += BigUint::from(value).pow(2),
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.sum += &other.sum;
        self.squares += &other.squares;
    }

    pub fn mean(&self) -> Option<f64> {
        self.sum.to_f64().filter(|_| self.count > 0).map(|sum| sum / self.count as f64)
    }

    /// The sample's standard deviation; 0 for a single value.
    pub fn deviation(&self) -> Option<f64> {
        let (spread, square) = (&self.squares * self.count, self.sum.pow(2));
        let n = self.count as f64;
        let spread =
            (self.count > 0 && spread >= square).then(|| (spread - square).to_f64()).flatten();
        spread.map(|spread| (spread / (n * (n - 1.0).max(1.0))).sqrt())
    }

    /// The standard error of the mean, from two values on.
    pub fn stderr(&self) -> Option<f64> {
        self.deviation()
            .filter(|_| self.count > 1)
            .map(|deviation| deviation / (self.count as f64).sqrt())
    }

    /// A 95% interval for the mean.
    pub fn interval(&self) -> Option<[f64; 2]> {
        Some(mean_interval(self.mean()?, self.stderr()?, self.count))
    }
}

/// A 95% interval for the mean of `count` values that are not negative.
pub(crate) fn mean_interval(mean: f64, stderr: f64, count: u64) -> [f64; 2] {
    let margin = stderr * student(count);
    [(mean - margin).max(0.0), mean + margin]
}

/// The standard errors in half of a 95% interval from `samples` values.
pub fn student(samples: u64) -> f64 {
    let freedom = samples.saturating_sub(1).min(10_000) as f64;
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |law| law.inverse_cdf(0.975))
}

/// Clopper and Pearson's 95% interval for a share.
pub fn share_interval(hits: u64, trials: u64) -> [f64; 2] {
    let (n, misses) = (trials as f64, trials.saturating_sub(hits));
    let rare = hits.min(misses);
    let [low, high] = if rare > 1000 {
        // The normal interval is as good here, and takes no sums.
        let share = rare as f64 / n;
        [-1.96, 1.96].map(|z| share + z * (share * (1.0 - share) / n).sqrt())
    } else {
        let low = rare.checked_sub(1).map_or(0.0, |fewer| share_with_tail(fewer, n, 0.975));
        [low, if trials == 0 { 1.0 } else { share_with_tail(rare, n, 0.025) }]
    };
    if hits <= misses { [low, high] } else { [1.0 - high, 1.0 - low] }
}

/// The share at which `trials` have at most `hits` hits with chance `tail`. It is found by halving,
/// since the beta quantile of statrs does not end for very many trials.
fn share_with_tail(hits: u64, trials: f64, tail: f64) -> f64 {
    let (mut ln_low, mut ln_high) = (-60f64, 0.0);
    for _ in 0..55 {
        let ln_share = (ln_low + ln_high) / 2.0;
        let ln_miss = (-ln_share.exp()).ln_1p();
        let (mut ln_term, mut sum) = (trials * ln_miss, 0.0);
        for k in 0..=hits {
            sum += ln_term.exp();
            ln_term += ((trials - k as f64) / (k as f64 + 1.0)).ln() + ln_share - ln_miss;
        }
        if sum > tail { ln_low = ln_share } else { ln_high = ln_share }
    }
    ln_high.exp()
}

/// A positive quantity that may be beyond the range of a float, with its uncertainty.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The logarithm of the value; `None` for 0.
    pub ln: Option<f64>,
    /// The standard error, as a share of the value.
    pub relative_error: f64,
    /// The number of independent values behind it; 0 if it is exact.
    pub samples: u64,
}

impl Estimate {
    pub fn exact(ln: f64) -> Self {
        Self { ln: (ln > f64::NEG_INFINITY).then_some(ln), relative_error: 0.0, samples: 0 }
    }

    /// The mean of independent values, given by their logarithms.
    pub fn mean_of(lns: &[f64]) -> Self {
        let n = lns.len() as f64;
        let ln_mean = ln_sum(lns.iter().copied()) - n.ln();
        let spread: f64 = lns.iter().map(|ln| (ln - ln_mean).exp_m1().powi(2)).sum();
        let relative_error =
            if ln_mean.is_finite() { (spread / (n * (n - 1.0).max(1.0))).sqrt() } else { 0.0 };
        Self { relative_error, samples: lns.len() as u64, ..Self::exact(ln_mean) }
    }

    pub fn of(moments: &Moments) -> Option<Self> {
        let (mean, stderr) = (moments.mean()?, moments.stderr()?);
        let relative_error = if mean > 0.0 { stderr / mean } else { 0.0 };
        Some(Self { relative_error, samples: moments.count, ..Self::exact(mean.ln()) })
    }

    pub fn ln_value(&self) -> f64 {
        self.ln.unwrap_or(f64::NEG_INFINITY)
    }

    pub fn value(&self) -> f64 {
        self.ln_value().exp()
    }

    /// Half of a 95% interval, as a share of the value.
    pub fn margin(&self) -> f64 {
        if self.relative_error == 0.0 { 0.0 } else { self.relative_error * student(self.samples) }
    }

    /// An estimate by weighted paths has a heavy tail. Where its interval is this wide, a few of its
    /// repetitions carry it, and they understate how far off it is.
    pub fn is_trusted(&self) -> bool {
        self.ln.is_some() && self.margin() < 0.5
    }

    /// A 95% interval.
    pub fn interval(&self) -> [f64; 2] {
        [(1.0 - self.margin()).max(0.0), 1.0 + self.margin()].map(|factor| factor * self.value())
    }
}

/// The logarithm of a sum, from those of its terms.
pub(crate) fn ln_sum(lns: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = lns.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_finite() {
        largest + lns.map(|ln| (ln - largest).exp()).sum::<f64>().ln()
    } else {
        largest
    }
}
