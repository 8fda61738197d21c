//! Backward saturation: the layers of Pred^{≤j}(T), and the runs that witness them.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod layers;
mod limits;
mod openness;
mod pacing;
mod saturation;
mod spaces;
mod symbolic;
mod system;
mod trace;

pub use layers::{Origin, Saturation};
pub use limits::Limits;
pub use openness::Openness;
pub use pacing::{Pacer, in_chunks};
pub use saturation::{saturate, saturate_from};
pub use spaces::{BoundFilter, ReverseNet, Scratch};
pub use symbolic::{Basis, Listing, SymbolicLayers, cause, saturate_as_list_or_diagram, watch};
pub use system::System;
pub use trace::{Step, Trace, descend, fire, shortest_run};
