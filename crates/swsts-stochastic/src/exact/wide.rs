//! Floats with an exponent that cannot run out.

use std::ops::{Add, Div, Mul};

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
    const ZERO: Self = Self { fraction: 0.0, exponent: i64::MIN / 4 };

    #[inline]
    fn scaled(value: f64, exponent: i64) -> Self {
        if value < f64::MIN_POSITIVE {
            return Self::ZERO;
        }
        let fraction = f64::from_bits(value.to_bits() & ((1 << 52) - 1) | 1f64.to_bits());
        Self { fraction, exponent: exponent + (value.to_bits() >> 52) as i64 - 1023 }
    }

    /// `-∞` for 0.
    pub fn ln(self) -> f64 {
        self.fraction.ln() + self.exponent as f64 * std::f64::consts::LN_2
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

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::scaled(self.fraction * other.fraction, self.exponent.saturating_add(other.exponent))
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::scaled(self.fraction / other.fraction, self.exponent.saturating_sub(other.exponent))
    }
}
