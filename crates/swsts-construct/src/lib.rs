//! The paper's section 8: model in, model file out.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod machines;
mod spelling;
mod translations;

pub use machines::{Halt, Machine, with_equality, with_order};
use spelling::{RESERVED, braced, strings};
pub use translations::{Destination, translate};
