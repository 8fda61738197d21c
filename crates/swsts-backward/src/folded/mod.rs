//! Layers over counts as a decision diagram, where they are too many to list.

mod choosing;
mod layers;
mod sequences;

pub use choosing::{Basis, Listing, saturate_or_fold};
pub use layers::{Folded, cause, watch};
