//! The two ways to step backwards: agent by agent under any order, and tuned on counts.

mod agents;
mod batch;
mod counts;
mod packed;
mod reverse;
mod space;

pub(crate) use agents::AgentSpace;
pub(crate) use counts::CountSpace;
pub use reverse::{BoundFilter, ReverseNet, Scratch};
pub(crate) use space::Space;
