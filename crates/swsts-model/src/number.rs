//! The values of parameters.

use std::fmt;

use crate::Real;

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    Real(Real),
}

impl Number {
    /// A whole number, a decimal or a quotient, exactly as written.
    pub fn parse(text: &str) -> Option<Self> {
        let whole = text.trim().parse().ok().map(Self::Integer);
        whole.or_else(|| Real::parse(text).map(Self::Real))
    }

    pub fn real(&self) -> Real {
        match self {
            Self::Integer(integer) => (*integer).into(),
            Self::Real(real) => real.clone(),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Real(real) => real.fmt(f),
        }
    }
}
