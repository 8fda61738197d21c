//! What the two searches share, and how they take turns.

use std::time::{Duration, Instant};

use swsts_model::{Bound, Budget, Stop};
use swsts_order::Configuration;

use super::reduction::Fusion;

/// A set that holds the family, misses the target, and that no step leaves: the configurations
/// within all `cuts` and above none of `excluded`.
#[derive(Clone, Debug, Default)]
pub struct Invariant {
    pub cuts: Vec<Bound>,
    pub excluded: Vec<Configuration>,
    /// If given, the steps are those of the net with these places fused.
    pub fusion: Option<Fusion>,
}

/// What a search of a [`Question`] ends with.
pub(super) enum Answer {
    Safe(Invariant),
    /// Transitions that cover the target from a large enough member.
    Unsafe(Vec<u32>),
    /// Safe, with nothing to show for it: all that is reachable was enumerated.
    Exhausted,
}

/// A search that can be paused, so that two can share one thread.
pub(super) trait Search {
    /// Does a little work. `budget` is for a part of it that may take long.
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop>;
}

/// Gives each of `searches` a turn until one answers or all have given up.
pub(super) fn take_turns(
    mut searches: Vec<&mut dyn Search>,
    budget: &Budget,
) -> Result<Answer, Stop> {
    let mut spent = vec![Duration::ZERO; searches.len()];
    let mut gave_up = Stop::Effort;
    while let Some(turn) = (0..searches.len()).min_by_key(|&turn| spent[turn]) {
        budget.check()?;
        let started = Instant::now();
        match (0..32).find_map(|_| searches[turn].step(budget).transpose()) {
            None => spent[turn] += started.elapsed(),
            Some(Ok(answer)) => return Ok(answer),
            Some(Err(stop)) => {
                gave_up = stop;
                searches.remove(turn);
                spent.remove(turn);
            }
        }
    }
    Err(gave_up)
}
