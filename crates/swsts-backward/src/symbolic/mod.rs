//! Layers over counts as a decision diagram, where they are too many to list.

mod choosing;
mod layers;
mod sequences;

pub use choosing::{Basis, Listing, saturate_as_list_or_diagram};
pub use layers::{SymbolicLayers, cause, watch};
