//! The kernel: linear formulas over whole numbers, with the check that one has no solution, and
//! polynomials, with the check that one is not negative.
//!
//! It knows nothing of models, and searches for nothing. Its arithmetic is checked for overflow in
//! every build. `docs/certificates.md` proves its inferences sound.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod condition;
mod fraction;
mod polynomial;
mod positivity;
mod refutation;
pub mod smtlib;
mod sum;

pub use condition::{Condition, Pattern};
pub use fraction::{Fraction, Scalar};
pub use polynomial::{Polynomial, Powers};
pub use positivity::{Piece, Split};
pub use refutation::{Flaw, Inference, Premises, normal};
pub use sum::{Quantity, Sum, Variable};
