//! The kernel: linear formulas over whole numbers, and the check that one has no solution.
//!
//! It knows nothing of models, and searches for nothing. Its arithmetic is checked for overflow in
//! every build. `docs/certificates.md` proves its three inferences sound.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod condition;
mod refutation;
pub mod smtlib;
mod sum;

pub use condition::Condition;
pub use refutation::{Flaw, Inference, Premises};
pub use sum::{Quantity, Sum, Variable};
