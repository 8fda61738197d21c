//! Powers, logarithms and rounding, exact wherever the result is a rational of modest size.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::{Form, MOST_BITS, Real};

impl Real {
    pub fn abs(&self) -> Self {
        let is_negative = match &self.0 {
            Form::Enclosed(enclosure) => enclosure.is_negative,
            _ => self.sign() == Some(Ordering::Less),
        };
        if is_negative { -self } else { self.clone() }
    }

    pub fn ln(&self) -> Self {
        match self.sign() {
            _ if !self.is_finite() => Self::of_decimal(self.to_f64().ln()),
            _ if *self == Self::ONE => Self::ZERO,
            Some(Ordering::Less) => Self::of_decimal(f64::NAN),
            Some(Ordering::Equal) => Self::of_decimal(f64::NEG_INFINITY),
            _ => self.enclosure().ln().into(),
        }
    }

    pub fn log2(&self) -> Self {
        self.log(&2.into())
    }

    pub fn log10(&self) -> Self {
        self.log(&10.into())
    }

    pub fn log(&self, base: &Self) -> Self {
        let near = &self.ln() / &base.ln();
        let whole = Self::from(near.to_f64().round() as i64);
        if self.is_exact() && near.is_finite() && base.pow(&whole) == *self { whole } else { near }
    }

    pub fn exp(&self) -> Self {
        match self.0 {
            Form::Beyond(float) => Self::of_decimal(float.exp()),
            _ if *self == Self::ZERO => Self::ONE,
            _ => self.enclosure().exp().into(),
        }
    }

    pub fn sqrt(&self) -> Self {
        self.pow(&(&Self::ONE / &2.into()))
    }

    pub fn pow(&self, power: &Self) -> Self {
        if let Some(result) = self.beyond(power, f64::powf).or_else(|| self.exact_pow(power)) {
            return result;
        }
        let whole = power.rational().filter(BigRational::is_integer);
        match (self.sign(), whole) {
            (Some(Ordering::Equal), _) if power.sign() == Some(Ordering::Greater) => Self::ZERO,
            (Some(Ordering::Less), Some(whole)) => {
                let size = self.abs().pow(power);
                if whole.numer().bit(0) { -&size } else { size }
            }
            (None, _) if matches!(power.integer(), Some(1..=64)) => {
                (0..power.integer().unwrap_or(0)).fold(Self::ONE, |product, _| &product * self)
            }
            _ => (&self.ln() * power).exp(),
        }
    }

    fn exact_pow(&self, power: &Self) -> Option<Self> {
        if *power == Self::ZERO || *self == Self::ONE {
            return Some(Self::ONE);
        }
        let (mut base, power) = (self.rational()?, power.rational()?);
        let (times, degree) = (power.numer().abs().to_u32()?, power.denom().to_u32()?);
        let bits = base.numer().bits() + base.denom().bits();
        if degree > 1 {
            if base.is_negative() || u64::from(degree) > bits {
                return None;
            }
            let root =
                BigRational::new(base.numer().nth_root(degree), base.denom().nth_root(degree));
            (root.pow(degree as i32) == base).then_some(())?;
            base = root;
        }
        (bits * u64::from(times) <= MOST_BITS * u64::from(degree)).then_some(())?;
        let raised = Self::from(base.pow(i32::try_from(times).ok()?));
        Some(if power.is_negative() { raised.inverse() } else { raised })
    }

    /// The greatest whole number that is not above this one, and whether that is certain.
    pub fn floor(&self) -> (Self, bool) {
        if let Some(ratio) = self.rational() {
            return (ratio.floor().into(), true);
        }
        let floor = Self::of_decimal(self.to_f64().floor());
        let is_between = (self - &floor).sign() == Some(Ordering::Greater)
            && (&(&floor + &Self::ONE) - self).sign() == Some(Ordering::Greater);
        (floor, is_between || !self.is_finite())
    }
}
