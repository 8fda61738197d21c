//! The exact numbers that a built model has as chances and rates.

use std::str::FromStr;

use swsts_model::Real;

use crate::Error;

/// An exact chance or rate, for a [`ModelBuilder`](crate::ModelBuilder).
///
/// One that is too long for [`Fraction::new`] can be parsed, from a decimal or a quotient of two.
///
/// ```
/// assert_eq!("2.5e-1".parse::<swsts::Fraction>()?, swsts::Fraction::new(1, 4));
/// # Ok::<(), swsts::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Fraction(Real);

impl Fraction {
    /// `above / below`. The builder refuses it if it is negative, or if `below` is 0.
    pub fn new(above: i64, below: i64) -> Self {
        Self(&Real::from(above) / &Real::from(below))
    }

    /// The value, unless it is 0.
    pub(super) fn positive(self) -> Result<Option<Real>, String> {
        match self.0.sign() {
            _ if !self.0.is_finite() => Err("a chance or a rate is divided by zero".into()),
            Some(sign) if sign.is_ge() => Ok(sign.is_gt().then_some(self.0)),
            _ => Err(format!("a chance or a rate cannot be negative, as {} is", self.0)),
        }
    }
}

impl FromStr for Fraction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refusal = || Error::new(format!("`{text}` is no decimal, and no quotient of two"));
        Real::parse(text).map(Self).ok_or_else(refusal)
    }
}
