//! Samplers, exact chains and estimators.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod check;
mod circuit;
pub mod discrete;
mod ending;
pub mod exact;
pub mod fit;
pub mod formula;
mod goal;
pub mod rare;
pub mod rounds;
mod run;
mod samplers;
pub mod simulate;
pub mod slope;
pub mod statistics;
mod tilted;

pub use ending::{End, Horizon};
pub use goal::Goal;
pub use run::{Method, Run, Sampler, stream};
