//! "No step leaves this set." On counts there is one rule, in `inductive`. A set that is given by a
//! basis, in any order, is checked by the predecessors or the disturbances of its elements.

mod always;
mod avoidance;
mod bounds;
pub mod company;
pub mod continuous;
mod exclusion;
pub mod fusion;
mod inductive;
mod region;
mod round;
mod step;

pub(crate) use inductive::Invariant;
pub use region::Region;
pub use round::{Flow, Move, Round};
pub use step::Step;
use step::side;
