//! The searches for proofs, and the strategy that picks among them.
//!
//! `reach`, `invariant` and `progress` search for the three kinds of parts that a proof has. Each
//! question has a module that chooses among them, and returns a typed answer with its checked proof.
//!
//! Internal to `swsts`: nothing here is a stable interface.

pub mod always;
pub mod analysis;
pub mod checking;
pub mod clock;
pub mod cover;
pub mod errors;
pub mod invariant;
mod linear;
pub mod progress;
pub mod query;
mod question;
pub mod reach;
pub mod rush;
pub mod stable;
mod walks;
pub mod within;

pub use invariant::weights::weighed;
pub use question::Question;
