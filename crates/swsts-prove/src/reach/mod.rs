//! Searches for starts, and for runs from them.

pub mod ceilings;
pub(crate) mod counterexamples;
pub(crate) mod listing;
pub(crate) mod loss;
pub(crate) mod members;
pub mod narrowing;
