//! Linear arithmetic. A solver only suggests; what it returns is checked in whole numbers.

mod floating;

pub(crate) use floating::{Answer, integer_multiple, solve};
