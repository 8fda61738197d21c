//! How a check fails.

use std::fmt;

use swsts_model::Stop;

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The first thing that is wrong.
    Invalid(String),
    /// The model does not hold all that the claim depends on.
    Undecided(String),
    Stopped(Stop),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(reason) | Self::Undecided(reason) => reason.fmt(f),
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<swsts_model::Error> for Failure {
    fn from(error: swsts_model::Error) -> Self {
        Self::Invalid(error.message)
    }
}

pub type Checked<T = ()> = Result<T, Failure>;

/// Fails with the reason unless the condition holds.
macro_rules! require {
    ($holds:expr, $($reason:tt)+) => {
        if !$holds {
            return Err($crate::Failure::Invalid(format!($($reason)+)));
        }
    };
}
pub(crate) use require;
