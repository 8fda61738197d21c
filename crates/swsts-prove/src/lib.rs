//! What is proved from layers and invariants, with one module for each question.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod always;
pub mod bounds;
pub mod ceilings;
pub mod clock;
pub mod cover;
pub mod errors;
pub mod exponents;
pub mod formula;
pub mod growth;
mod leaving;
mod linear;
mod members;
pub mod narrowing;
mod reachable;
pub mod short_round;
pub mod stable;
mod weights;
pub mod within;

pub use weights::weighed;
