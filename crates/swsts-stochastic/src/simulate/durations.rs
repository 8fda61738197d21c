//! The mean of continuous times, from sums that no sequence of adding can change.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{Float, ToPrimitive};
use serde::{Deserialize, Serialize};

use crate::statistics::{Decimal, mean_interval};

/// Keeps the digits of a square root that is taken in whole numbers.
const ROOT_BITS: u32 = 128;

/// Every float is a whole multiple of a power of two, so the sums are exact in the finest such unit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Durations {
    pub count: u64,
    /// The unit is 2 to the minus this.
    fraction_bits: u16,
    #[serde(with = "Decimal::<700>")]
    sum: BigUint,
    #[serde(with = "Decimal::<1400>")]
    squares: BigUint,
    /// Whether a time was too long for a float.
    has_overflowed: bool,
}

impl Durations {
    pub fn add(&mut self, time: f64) {
        self.count += 1;
        self.has_overflowed |= !time.is_finite();
        if time > 0.0 && time.is_finite() {
            let (digits, exponent, _) = time.integer_decode();
            self.refine(exponent.min(0).unsigned_abs());
            let shift = i32::from(exponent) + i32::from(self.fraction_bits);
            self.sum += BigUint::from(digits) << shift;
            self.squares += BigUint::from(u128::from(digits).pow(2)) << (2 * shift);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.has_overflowed |= other.has_overflowed;
        self.refine(other.fraction_bits);
        let shift = u32::from(self.fraction_bits - other.fraction_bits);
        self.sum += &other.sum << shift;
        self.squares += &other.squares << (2 * shift);
    }

    fn refine(&mut self, fraction_bits: u16) {
        let more = fraction_bits.saturating_sub(self.fraction_bits);
        self.fraction_bits += more;
        self.sum <<= more;
        self.squares <<= 2 * u32::from(more);
    }

    /// `total` units, shared among the times.
    fn share_of(&self, total: BigUint, more_bits: u32) -> Option<f64> {
        let below = BigUint::from(self.count) << (u32::from(self.fraction_bits) + more_bits);
        let is_known = self.count > 0 && !self.has_overflowed;
        let share = is_known.then(|| BigRational::new_raw(total.into(), below.into()))?;
        share.to_f64().filter(|share| share.is_finite())
    }

    pub fn mean(&self) -> Option<f64> {
        self.share_of(self.sum.clone(), 0)
    }

    /// The standard error of the mean, from two times on.
    pub fn stderr(&self) -> Option<f64> {
        let (spread, square) = (&self.squares * self.count, self.sum.pow(2));
        let spread = (self.count > 1 && spread >= square).then(|| spread - square)?;
        self.share_of(((spread << (2 * ROOT_BITS)) / (self.count - 1)).sqrt(), ROOT_BITS)
    }

    /// A 95% interval for the mean.
    pub fn interval(&self) -> Option<[f64; 2]> {
        let interval = mean_interval(self.mean()?, self.stderr()?, self.count);
        interval[1].is_finite().then_some(interval)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(times: &[f64]) -> Durations {
        let mut durations = Durations::default();
        times.iter().for_each(|&time| durations.add(time));
        durations
    }

    #[test]
    fn no_time_is_lost_beside_a_longer_one() {
        // Added to 2⁵³ as a float, each 1 would vanish.
        let long = 2f64.powi(53);
        let mut parts = of(&[1.0, 0.0]);
        parts.merge(&of(&[long, 1.0]));
        for all in [parts, of(&[long, 1.0, 1.0, 0.0])] {
            assert_eq!(all.mean(), Some((long + 2.0) / 4.0));
        }
    }

    #[test]
    fn the_standard_error_is_right_at_any_scale() {
        for unit in [-1000, 0, 1000].map(|power| 2f64.powi(power)) {
            let two = of(&[unit, 4.0 * unit]);
            assert_eq!((two.mean(), two.stderr()), (Some(2.5 * unit), Some(1.5 * unit)));
        }
        assert_eq!(of(&[0.1; 3]).stderr(), Some(0.0));
        assert_eq!(of(&[1.0, f64::INFINITY]).mean(), None);
    }
}
