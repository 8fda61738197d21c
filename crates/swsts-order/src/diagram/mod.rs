//! Upward-closed sets of counts as one shared decision diagram.
//!
//! A node asks for the count of one state. Its edges have rising thresholds, and lead to rising
//! sets of the remaining counts. Equal sets are the same node.

mod memo;
mod minimal;
mod nodes;
mod steps;
mod tables;

pub use nodes::{Diagram, Halted, Watch, Written};
pub use tables::{Effect, Set, Tally};

/// The operations recurse once for each state.
pub const MOST_STATES: usize = 1000;
