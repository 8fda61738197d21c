//! Searches for sets that no step leaves. `search` is the one for conditions on counts.

pub mod bounds;
pub(crate) mod cells;
pub(crate) mod closure;
pub(crate) mod context;
pub(crate) mod equation;
pub(crate) mod inside;
mod leaving;
pub(crate) mod search;
pub(crate) mod traps;
pub(crate) mod weights;
