//! Probabilistic Turing machines, and protocols that simulate them (section 8.1).

mod by_equality;
mod by_order;
mod file;
mod machine;
mod protocol;

pub use by_equality::with_equality;
pub use by_order::with_order;
use machine::{ACCEPT, Action, REJECT};
pub use machine::{Halt, Machine};
