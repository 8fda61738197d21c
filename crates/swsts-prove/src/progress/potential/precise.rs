//! Floats of twice the usual precision. A drift is a small difference of values of some power of n.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use swsts_kernel::Scalar;
use twofloat::TwoFloat;

#[derive(Clone, Copy)]
pub(super) struct Precise(TwoFloat);

impl Precise {
    pub fn of(value: f64) -> Self {
        Self(value.into())
    }

    pub fn rounded(self) -> f64 {
        self.0.hi()
    }
}

impl Scalar for Precise {
    fn whole(value: &BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::of(value.to_f64().unwrap_or(f64::NAN)), Self::small)
    }

    fn small(value: i64) -> Self {
        Self::of(value as f64)
    }

    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }

    fn minus(&self, other: &Self) -> Self {
        Self(self.0 - other.0)
    }

    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }

    fn times_power(&self, positive: &Self, power: i32) -> Self {
        let divided = |value: TwoFloat| {
            // Long division, since the crate's own loses the second half.
            let first = value.hi() / positive.0.hi();
            TwoFloat::new_add(first, (value - positive.0 * first).hi() / positive.0.hi())
        };
        Self(
            (0..power.abs()).fold(self.0, |value, _| {
                if power > 0 { value * positive.0 } else { divided(value) }
            }),
        )
    }
}
