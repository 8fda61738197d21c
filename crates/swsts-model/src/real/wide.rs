//! Floats with an exponent that cannot run out.

use std::ops::{Add, AddAssign, Div, Mul};

/// A number that is not negative: `fraction · 2^exponent`, with the fraction 0 or in [1, 2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    fraction: f64,
    exponent: i64,
}

/// 2^`exponent`, for one that a normal float has.
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Wide {
    /// So far down that adding it to anything changes nothing.
    pub const ZERO: Self = Self { fraction: 0.0, exponent: i64::MIN / 4 };
    /// Where results stop growing, and the inverse of where they stop shrinking.
    pub(super) const HUGE: Self = Self { fraction: 1.0, exponent: i64::MAX / 16 };

    #[inline]
    pub(super) fn scaled(value: f64, exponent: i64) -> Self {
        if value < f64::MIN_POSITIVE {
            return if value > 0.0 { Self::of_subnormal(value, exponent) } else { Self::ZERO };
        }
        let fraction = f64::from_bits(value.to_bits() & ((1 << 52) - 1) | 1f64.to_bits());
        let exponent = exponent + (value.to_bits() >> 52) as i64 - 1023;
        Self { fraction, exponent: exponent.clamp(-Self::HUGE.exponent, Self::HUGE.exponent) }
    }

    #[cold]
    fn of_subnormal(value: f64, exponent: i64) -> Self {
        Self::scaled(value * power_of_two(100), exponent - 100)
    }

    /// The number with this logarithm.
    pub fn of_ln(ln: f64) -> Self {
        if ln.abs() < 700.0 || ln == f64::NEG_INFINITY {
            return ln.exp().into();
        }
        let log2 = (ln / std::f64::consts::LN_2).clamp(-1e18, 1e18);
        Self::scaled((log2 - log2.floor()).exp2(), log2.floor() as i64)
    }

    /// The difference to a number that is not larger.
    pub fn less(self, other: Self) -> Self {
        let gap = (other.exponent - self.exponent).clamp(-100, 0);
        Self::scaled(self.fraction - other.fraction * power_of_two(gap), self.exponent)
    }

    /// The nearest float, which may be 0 or infinite.
    #[inline]
    pub fn to_f64_saturating(self) -> f64 {
        let exponent = self.exponent.clamp(-1100, 1100);
        self.fraction * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }

    /// `-∞` for 0.
    pub fn ln(self) -> f64 {
        let beyond = || self.fraction.ln() + self.exponent as f64 * std::f64::consts::LN_2;
        self.to_f64().map_or_else(beyond, f64::ln)
    }

    /// The same number as a float, if one can hold it.
    pub fn to_f64(self) -> Option<f64> {
        match self.exponent {
            _ if self == Self::ZERO => Some(0.0),
            -1022..=1023 => Some(self.fraction * power_of_two(self.exponent)),
            _ => None,
        }
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::scaled(value, 0)
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        (self.exponent, self.fraction).partial_cmp(&(other.exponent, other.fraction))
    }
}

impl std::iter::Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let gap = (small.exponent - large.exponent).max(-100);
        Self::scaled(large.fraction + small.fraction * power_of_two(gap), large.exponent)
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::scaled(self.fraction * other.fraction, self.exponent.saturating_add(other.exponent))
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::scaled(self.fraction / other.fraction, self.exponent.saturating_sub(other.exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_goes_on_beyond_the_range_of_floats() {
        let (tiny, huge) = (Wide::from(2f64.powi(-1000)), Wide::from(2f64.powi(1000)));
        assert_eq!((tiny * tiny * huge * huge).to_f64(), Some(1.0));
        assert_eq!(((tiny * tiny + tiny * tiny) / tiny / tiny).to_f64(), Some(2.0));
        assert_eq!((huge * huge).to_f64(), None);
        assert!(Wide::ZERO < tiny * tiny && tiny * tiny < tiny);
        assert_eq!(Wide::from(5e-324).to_f64_saturating(), 5e-324);
    }
}
