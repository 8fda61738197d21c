//! Chances, rates and parameters: exact rationals wherever an expression allows, and otherwise
//! enclosures, so that a sign is either certain or known to be in doubt.

mod enclosure;
mod functions;
mod text;
mod wide;

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::{BigRational, Rational64};
use num_traits::{CheckedAdd, CheckedMul, Signed, ToPrimitive, Zero};

use enclosure::Enclosure;
pub use wide::Wide;

/// A rational with more bits than this is enclosed instead, so that no input is slow to read.
const MOST_BITS: u64 = 16_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Real(Form);

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Small(Rational64),
    Large(Arc<BigRational>),
    Enclosed(Arc<Enclosure>),
    /// An infinity or no number, as from `ln(0)`, which `min` or `max` may yet drop.
    Beyond(f64),
}

impl From<i64> for Real {
    fn from(integer: i64) -> Self {
        match integer {
            i64::MIN => BigRational::from(BigInt::from(integer)).into(),
            _ => Self(Form::Small(integer.into())),
        }
    }
}

impl From<BigRational> for Real {
    fn from(ratio: BigRational) -> Self {
        let small = |part: &BigInt| part.to_i64().filter(|&part| part != i64::MIN);
        match small(ratio.numer()).zip(small(ratio.denom())) {
            Some((above, below)) => Self(Form::Small(Rational64::new_raw(above, below))),
            None if ratio.numer().bits() + ratio.denom().bits() > MOST_BITS => {
                Enclosure::rounded(ratio.is_negative(), size_of_ratio(&ratio)).into()
            }
            None => Self(Form::Large(Arc::new(ratio))),
        }
    }
}

impl From<Enclosure> for Real {
    fn from(enclosure: Enclosure) -> Self {
        Self(Form::Enclosed(Arc::new(enclosure)))
    }
}

fn size_of_ratio(ratio: &BigRational) -> Wide {
    let size = |part: &BigInt| {
        let dropped = part.bits().saturating_sub(1000);
        Wide::scaled((part.magnitude() >> dropped).to_f64().unwrap_or(0.0), dropped as i64)
    };
    let nearest = ratio.to_f64().filter(|nearest| nearest.is_normal());
    nearest.map_or_else(|| size(ratio.numer()) / size(ratio.denom()), |n| n.abs().into())
}

impl Real {
    pub const ZERO: Self = Self(Form::Small(Rational64::new_raw(0, 1)));
    pub const ONE: Self = Self(Form::Small(Rational64::new_raw(1, 1)));

    /// The shortest decimal that `float` stands for, which is what its writer meant.
    pub fn of_decimal(float: f64) -> Self {
        Self::parse(&format!("{float:e}")).unwrap_or(Self(Form::Beyond(float)))
    }

    /// The exact value, if it is known.
    pub fn rational(&self) -> Option<BigRational> {
        match &self.0 {
            Form::Small(r) => Some(BigRational::new_raw((*r.numer()).into(), (*r.denom()).into())),
            Form::Large(ratio) => Some((**ratio).clone()),
            Form::Enclosed(_) | Form::Beyond(_) => None,
        }
    }

    /// The value, if it is known to be whole and fits.
    pub fn integer(&self) -> Option<i64> {
        match &self.0 {
            Form::Small(ratio) if ratio.is_integer() => Some(*ratio.numer()),
            _ => None,
        }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.0, Form::Small(_) | Form::Large(_))
    }

    pub fn is_finite(&self) -> bool {
        !matches!(self.0, Form::Beyond(_))
    }

    /// How this compares with 0, or `None` where that is in doubt.
    pub fn sign(&self) -> Option<Ordering> {
        match &self.0 {
            Form::Small(ratio) => Some(ratio.numer().cmp(&0)),
            Form::Large(ratio) => Some(ratio.numer().cmp(&BigInt::zero())),
            Form::Enclosed(enclosure) => enclosure.sign(),
            Form::Beyond(float) => float.partial_cmp(&0.0),
        }
    }

    /// The absolute value, as a float that neither overflows nor underflows.
    pub fn size(&self) -> Wide {
        match &self.0 {
            Form::Small(_) => self.to_f64().abs().into(),
            Form::Large(ratio) => size_of_ratio(ratio),
            Form::Enclosed(enclosure) => enclosure.size,
            Form::Beyond(_) => Wide::HUGE,
        }
    }

    /// The nearest float, which may be 0 or infinite.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Form::Small(r) if (r.numer().abs() | r.denom()) < 1 << 53 => {
                *r.numer() as f64 / *r.denom() as f64
            }
            Form::Small(ratio) => ratio.to_f64().unwrap_or(f64::NAN),
            Form::Large(ratio) => ratio.to_f64().unwrap_or(f64::NAN),
            Form::Enclosed(enclosure) => enclosure.centre(),
            Form::Beyond(float) => *float,
        }
    }

    fn enclosure(&self) -> Enclosure {
        match &self.0 {
            Form::Enclosed(enclosure) => **enclosure,
            _ => Enclosure::rounded(self.sign() == Some(Ordering::Less), self.size()),
        }
    }

    /// What floats make of an operation with an operand that is not finite. Only the sign of a
    /// finite operand matters then.
    fn beyond(&self, other: &Self, operation: fn(f64, f64) -> f64) -> Option<Self> {
        let float = |real: &Self| match real.0 {
            Form::Beyond(float) => float,
            _ => real.to_f64().clamp(f64::MIN, f64::MAX),
        };
        let is_beyond = !self.is_finite() || !other.is_finite();
        is_beyond.then(|| Self::of_decimal(operation(float(self), float(other))))
    }

    fn small_pair(&self, other: &Self) -> Option<(Rational64, Rational64)> {
        match (&self.0, &other.0) {
            (Form::Small(a), Form::Small(b)) => Some((*a, *b)),
            _ => None,
        }
    }

    fn small(ratio: Option<Rational64>) -> Option<Self> {
        ratio.filter(|ratio| *ratio.numer() != i64::MIN).map(|ratio| Self(Form::Small(ratio)))
    }

    fn inverse(&self) -> Self {
        match &self.0 {
            _ if *self == Self::ZERO => Self(Form::Beyond(f64::INFINITY)),
            Form::Small(ratio) => Self(Form::Small(ratio.recip())),
            Form::Large(ratio) => ratio.recip().into(),
            Form::Enclosed(enclosure) => enclosure.inverse().into(),
            Form::Beyond(float) => Self::of_decimal(float.recip()),
        }
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: &Real) -> Real {
        Real::small(self.small_pair(other).and_then(|(a, b)| a.checked_add(&b)))
            .or_else(|| self.beyond(other, |a, b| a + b))
            .or_else(|| Some((self.rational()? + other.rational()?).into()))
            .unwrap_or_else(|| self.enclosure().plus(other.enclosure()).into())
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: &Real) -> Real {
        Real::small(self.small_pair(other).and_then(|(a, b)| a.checked_mul(&b)))
            .or_else(|| self.beyond(other, |a, b| a * b))
            .or_else(|| (*self == Real::ZERO || *other == Real::ZERO).then_some(Real::ZERO))
            .or_else(|| Some((self.rational()? * other.rational()?).into()))
            .unwrap_or_else(|| self.enclosure().times(other.enclosure()).into())
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        match &self.0 {
            Form::Small(ratio) => Real(Form::Small(-ratio)),
            Form::Large(ratio) => (-&**ratio).into(),
            Form::Enclosed(enclosure) => enclosure.negated().into(),
            Form::Beyond(float) => Real(Form::Beyond(-float)),
        }
    }
}

impl Sub for &Real {
    type Output = Real;

    fn sub(self, other: &Real) -> Real {
        self.add(&-other)
    }
}

impl Div for &Real {
    type Output = Real;

    fn div(self, other: &Real) -> Real {
        self.mul(&other.inverse())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(text: &str) -> Real {
        Real::parse(text).unwrap()
    }

    #[test]
    fn decimals_cancel_exactly() {
        assert_eq!(&(&Real::ONE - &real("0.7")) - &real("0.3"), Real::ZERO);
        assert_eq!(&real("1e-400") * &real("1e400"), Real::ONE);
        assert_eq!(&(&Real::from(i64::MAX) + &Real::ONE) - &Real::ONE, Real::from(i64::MAX));
    }

    #[test]
    fn tiny_numbers_stay_positive() {
        for tiny in [real("0.5").pow(&1100.into()), real("0.5").pow(&real("1e9")), real("1e-99999")]
        {
            assert_eq!(tiny.sign(), Some(Ordering::Greater));
            assert_eq!(tiny.to_f64(), 0.0);
        }
        assert!((Real::from(-5000).exp().size().ln() + 5000.0).abs() < 1e-9);
    }

    #[test]
    fn functions_are_exact_where_they_can_be() {
        assert_eq!(real("0.09").sqrt(), real("0.3"));
        assert_eq!(real("27/8").pow(&real("-2/3")), real("4/9"));
        assert_eq!(real("0.125").log2(), Real::from(-3));
        assert_eq!(real("1000").log10(), Real::from(3));
        assert_eq!(Real::ONE.ln().exp(), Real::ONE);
    }

    #[test]
    fn what_cancels_inexactly_is_in_doubt() {
        let root = Real::from(2).sqrt();
        assert_eq!((&(&root * &root) - &2.into()).sign(), None);
        assert_eq!((&Real::from(7).ln().exp() - &7.into()).sign(), None);
        assert_eq!((&root - &real("1.41421356")).sign(), Some(Ordering::Greater));
        assert_eq!((&root - &real("1.41421357")).sign(), Some(Ordering::Less));
    }

    #[test]
    fn text_reads_back() {
        for text in ["0.25", "2.0", "1e-7", "1/3", "-22/7", "1e-400", "12345678901234567891e-3"] {
            assert_eq!(real(text).to_string(), text);
        }
        assert_eq!(Real::parse("1/0"), None);
        assert_eq!(Real::parse("."), None);
    }
}
