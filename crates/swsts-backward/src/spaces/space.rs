//! What saturation asks of a kind of configuration.

use std::ops::Range;

use swsts_model::Stop;
use swsts_order::Configuration;

use crate::Saturation;

/// How one kind of configuration steps backwards.
pub(crate) trait Space {
    type Candidates;

    /// The `seeds` and the predecessors of `parents`, and whether the weight limit cut any off.
    fn candidates(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        seeds: &[&Configuration],
    ) -> Result<(Self::Candidates, bool), Stop>;

    /// Adds those of the candidates that are minimal and not yet covered.
    fn add_minimal(
        &self,
        so_far: &mut Saturation,
        candidates: Self::Candidates,
    ) -> Result<(), Stop>;

    /// Whether some predecessor of `parents`, of any weight, is not covered. It may also say so
    /// after `effort` partial predecessors.
    fn has_uncovered(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        effort: u64,
    ) -> Result<bool, Stop>;
}
