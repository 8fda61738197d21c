//! Linear arithmetic. The exact solver finds refutations for the kernel. The floating-point one only
//! suggests weights, which are then checked in whole numbers.

mod branching;
mod cutting;
mod dual;
mod floating;
mod inverse;
mod lattice;
mod monotone;
mod refutation;
mod simplex;
mod solver;

pub(crate) use cutting::Program;
pub(crate) use dual::{Dual, Feasibility};
pub(crate) use floating::{Answer, integer_multiple, solve};
pub(crate) use lattice::Lattice;
pub(crate) use monotone::{Monotone, may_have_weight};
pub(crate) use simplex::Form;
pub(crate) use solver::{Answer as Finding, Level, Point, Solver};
