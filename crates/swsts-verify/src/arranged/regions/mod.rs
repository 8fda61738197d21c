//! Ladders under an oracle. A few agents are anchors, and all others are counted by their relations to those.

mod anchored;
mod census;
mod chain;
mod geometry;
mod ladder;
mod steps;

pub use anchored::Anchored;
pub use census::{Census, Survey};
pub use chain::{Chain, Course, MOST_THRESHOLD};
pub(super) use geometry::{is_strict_order, layouts};
