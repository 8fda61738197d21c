//! Predecessors, saturation, exponents, and the questions answered from them.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod always;
mod answers;
mod bounds;
mod clock;
mod cover;
mod disturbance;
mod exponents;
mod linear;
mod members;
mod saturation;
mod spaces;
mod system;
mod trace;
mod weights;
mod within;

pub use always::{Always, Argument, Inequality};
pub use answers::{Ambiguous, Answers};
pub use bounds::{prove_answers_final, prove_bounds};
pub use clock::{Fastest, Pace, Rounds};
pub use cover::{Coverage, Invariant, Wanted};
pub use exponents::{ChanceBound, Exponents};
pub use saturation::{Limits, Saturation};
pub use system::System;
pub use trace::{Step, Trace};
pub use weights::Openness;
pub use within::Within;
