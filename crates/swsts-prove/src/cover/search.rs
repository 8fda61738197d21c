//! What the two searches share, and what they end with.

use swsts_model::{Budget, Stop};
use swsts_verify::proof::Exclusion;

/// What a search of a question ends with.
pub(crate) enum Answer {
    Safe(Exclusion),
    /// Transitions that cover the target from a large enough member.
    Unsafe(Vec<u32>),
    /// Safe, with nothing to show for it: all that is reachable was enumerated.
    Exhausted,
}

/// A search that can be paused, so that two can share one thread.
pub(crate) trait Search {
    /// Does a little work, and counts it.
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop>;
}
