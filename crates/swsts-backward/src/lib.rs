//! Backward saturation: the layers of Pred^{≤j}(T), and the runs that witness them.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod folded;
mod layers;
mod limits;
mod openness;
mod pacing;
mod saturation;
mod spaces;
mod system;
mod trace;

pub use folded::{Basis, Folded, Listing, cause, saturate_or_fold, watch};
pub use layers::{Origin, Saturation};
pub use limits::Limits;
pub use openness::Openness;
pub use pacing::{Pacer, in_chunks};
pub use saturation::{saturate, saturate_from};
pub use spaces::{BoundFilter, ReverseNet, Scratch};
pub use system::System;
pub use trace::{Step, Trace, descend, fire, shortest_run};
