//! Linear arithmetic. A solver only suggests; what it returns is checked in whole numbers.

mod branching;
mod floating;
mod lattice;
mod monotone;
mod refutation;
mod simplex;
mod solver;

pub(crate) use floating::{Answer, integer_multiple, solve};
pub(crate) use lattice::Lattice;
pub(crate) use monotone::Monotone;
pub(crate) use solver::{Answer as Finding, Level, Point, Solver};
