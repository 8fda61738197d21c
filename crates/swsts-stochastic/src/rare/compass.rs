//! How far a path is from its goal, and which paths are alike.

use swsts_model::{Condition, Sum, steepness};
use swsts_order::Layers;

use crate::Run;

/// Any guide gives an unbiased estimate, as long as `distances` leaves out nothing that can arrive.
#[derive(Clone, Copy, Default)]
pub struct Guide<'a> {
    /// By the steps to the end of the last leg. All that can get there is in them.
    pub distances: Option<&'a Layers>,
    /// On counts, by the cost of a rush to there, as far as it is known.
    pub costs: Option<&'a Layers>,
}

/// The legs that are left, the cost and the distance. Nearer levels come first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Level {
    pub legs: u16,
    pub cost: u16,
    pub distance: u32,
}

/// About how many agents must come or go before `condition` holds.
pub(super) fn shortfall(condition: &Condition, counts: &[u64]) -> u64 {
    let of = |part| shortfall(part, counts);
    let lack = |sum: &Sum| {
        let count = |state: u32| i128::from(counts[state as usize]);
        (-sum.value(&count, &count)).max(0).unsigned_abs().div_ceil(steepness(sum).max(1) as u128)
    };
    match condition {
        Condition::Holds(sum) => u64::try_from(lack(sum)).unwrap_or(u64::MAX),
        Condition::All(parts) => parts.iter().map(of).fold(0, u64::saturating_add),
        Condition::Any(parts) => parts.iter().map(of).min().unwrap_or(0),
        Condition::Silent(_) => 0,
    }
}

impl Guide<'_> {
    /// The cost and the distance of `run`, unless it is lost. `aim` stands in for missing layers.
    pub(super) fn locate(&self, aim: &Condition, run: &Run) -> Option<(u16, u64)> {
        let at = (self.distances.is_some() || self.costs.is_some()).then(|| run.configuration());
        let distance = match self.distances.zip(at.as_ref()) {
            Some((layers, at)) => layers.distance(at)? as u64,
            None => shortfall(aim, &run.counts),
        };
        let cost = self.costs.zip(at.as_ref()).map_or(Some(0), |(layers, at)| layers.distance(at));
        Some((cost.and_then(|cost| cost.try_into().ok()).unwrap_or(u16::MAX), distance))
    }
}

/// Names the paths of one level whose counts differ by less than their noise, which is about their
/// root. A smaller `resolution` lumps more. A clash of names could only spoil the guide.
pub(super) fn cell(level: Level, counts: &[u64], resolution: f32) -> u64 {
    let mix =
        |hash: u64, part: u64| (hash ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    let first =
        u64::from(level.legs) << 48 | u64::from(level.cost) << 32 | u64::from(level.distance);
    let buckets = counts
        .iter()
        .map(|&count| u64::from(count > 0) + ((count as f32).sqrt() * resolution) as u64);
    if resolution > 0.0 { buckets.fold(mix(1, first), mix) } else { mix(1, first) }
}
