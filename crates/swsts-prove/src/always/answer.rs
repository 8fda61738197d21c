//! What is found about staying in a set.

use swsts_backward::Trace;
use swsts_model::{Bound, Stop};
use swsts_order::{Configuration, Counts, State};

/// A sum that no step lowers, plus multiples of traps, is at least its value at the start plus
/// those multiples. A trap is a set of states that, once occupied, always is.
#[derive(Clone, Debug)]
pub struct Inequality {
    /// For each state.
    pub weights: Vec<i64>,
    pub traps: Vec<(Vec<State>, u64)>,
}

pub enum Always {
    Proved(Argument),
    /// A run to a configuration outside the set.
    Refuted(Trace),
    Unknown {
        /// What ended the search.
        stop: Option<Stop>,
        /// No member of at most this many agents fails.
        explored: Option<u64>,
    },
}

pub enum Argument {
    /// The family is in the set, and no step within these invariants leaves it.
    Closed(Vec<Bound>),
    /// The family is finite, and this is all that it reaches.
    Exhausted(Vec<Configuration>),
    /// Counts that are above none of `sure` break one of the `inequalities` or `cuts`.
    Linear { sure: Vec<Counts>, cuts: Vec<Bound>, inequalities: Vec<Inequality> },
}
