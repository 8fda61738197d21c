//! What the two searches share, and what they end with.

use swsts_model::{Bound, Stop};
use swsts_order::{Configuration, Counts};

use super::meter::Meter;
use super::reduction::Fusion;

/// A set that holds all that the family reaches, and misses the target: the configurations within
/// all `cuts` and above none of `excluded` and `refuted`.
#[derive(Clone, Debug, Default)]
pub struct Invariant {
    pub cuts: Vec<Bound>,
    pub excluded: Vec<Configuration>,
    pub refuted: Vec<Refuted>,
    /// If given, the steps are those of the net with these places fused.
    pub fusion: Option<Fusion>,
}

/// An element that fails the continuous firing test, with the weights of each round.
#[derive(Clone, Debug)]
pub struct Refuted {
    pub element: Counts,
    pub rounds: Vec<Counts>,
}

/// What a search of a question ends with.
pub(super) enum Answer {
    Safe(Invariant),
    /// Transitions that cover the target from a large enough member.
    Unsafe(Vec<u32>),
    /// Safe, with nothing to show for it: all that is reachable was enumerated.
    Exhausted,
}

/// A search that can be paused, so that two can share one thread.
pub(super) trait Search {
    /// Does a little work, and charges it to `meter`.
    fn step(&mut self, meter: &Meter) -> Result<Option<Answer>, Stop>;
}
