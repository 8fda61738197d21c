//! How a check fails.

use swsts_model::Stop;

/// What a certificate is taken to be if the model cannot read it.
pub const FOREIGN: &str = "the certificate is for another model, or for other parameters";

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The first thing that is wrong.
    Invalid(String),
    /// The model does not hold all that the claim depends on.
    Undecided(String),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<swsts_model::Error> for Failure {
    fn from(error: swsts_model::Error) -> Self {
        match error.message.starts_with("unknown ") {
            true => Self::Invalid(format!("{FOREIGN}, since it has an {}", error.message)),
            false => Self::Invalid(error.message),
        }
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
