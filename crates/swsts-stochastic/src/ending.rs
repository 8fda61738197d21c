//! How far a run goes, and how it ends.

use swsts_model::Stop;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    /// A step count, from the start of the run.
    Steps(u128),
    /// Continuous time, for reactions.
    Time(f64),
}

impl Horizon {
    pub const NONE: Self = Self::Steps(u128::MAX);

    pub(crate) fn steps(self) -> u128 {
        match self {
            Self::Steps(steps) => steps,
            Self::Time(_) => u128::MAX,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Reached,
    /// The target has become unreachable.
    Lost,
    /// No step can change anything. The run's count of steps is that of its last change.
    Silent,
    Horizon,
    CutOff(Stop),
}
