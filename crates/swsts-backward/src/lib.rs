//! Predecessors, saturation, exponents, and the questions answered from them.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod bounds;
mod disturbance;
mod exponents;
mod linear;
mod saturation;
mod spaces;
mod system;
mod trace;
mod weights;

pub use bounds::{prove_answers_final, prove_bounds};
pub use exponents::{ChanceBound, Exponents};
pub use saturation::{Limits, Saturation};
pub use system::System;
pub use trace::{Step, Trace};
pub use weights::Openness;
