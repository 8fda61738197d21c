//! Samplers, exact chains and estimators.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod check;
pub mod discrete;
pub mod exact;
mod goal;
mod particles;
pub mod rounds;
mod run;
mod samplers;
pub mod simulate;
pub mod statistics;

pub use goal::Goal;
pub use run::{End, Horizon, Method, Run, Sampler, stream};
