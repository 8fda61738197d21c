//! Why a model has no conserved weights to go by.

use std::fmt;

use swsts_model::Stop;

/// Why a model has no exponents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Openness {
    Open,
    Transfers,
    Timing,
    Undecided,
    Stopped(Stop),
}

impl fmt::Display for Openness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stopped(stop) => return write!(f, "{stop} before conserved weights were found"),
            Self::Open => {
                "the network is open: no positive weights are conserved by every reaction"
            }
            Self::Timing => "the timing of the file is not one of rates",
            Self::Transfers => "a net with transfers or resets has no rates",
            Self::Undecided => {
                "no conserved weights were found, though the search could not rule them out"
            }
        })
    }
}
