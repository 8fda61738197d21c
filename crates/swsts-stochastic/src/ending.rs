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

    /// Where the `number`-th of so many equal `parts` ends.
    pub(crate) fn part(self, number: usize, parts: usize) -> Self {
        let (number, parts) = (number as u128, parts as u128);
        match self {
            Self::Time(time) => Self::Time(time * (number as f64 / parts as f64)),
            Self::Steps(steps) => {
                Self::Steps(steps / parts * number + steps % parts * number / parts)
            }
        }
    }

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
