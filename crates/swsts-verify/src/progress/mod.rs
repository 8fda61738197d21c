//! "This falls on average, so fast": potentials, with their constants or as setbacks, ladders,
//! routes and measures, and the stages that they lead through.

mod cells;
mod delay;
mod drift;
mod measures;
mod monomial;
mod plans;
pub mod potential;
mod round_law;
mod routes;
mod setbacks;
mod stages;
mod time;
mod wait;

pub use cells::{Cells, LARGEST_THRESHOLD, Move, OVER, Passage, Regime, Shift, Sizes, least};
pub use delay::unsettled;
pub use drift::{Drift, Rung, Shape, Side, Slope};
pub use measures::{Measure, Progress, Supply, arity, supplies};
pub(crate) use monomial::Pinned;
pub use monomial::{MOST_LOOSE, Monomial};
pub use plans::{LONGEST_PLAN, PlannedRound, stall_of_rounds};
pub use round_law::{Factor, RoundLaw, Way};
pub use routes::Waypoint;
pub use time::TALLEST;
pub use wait::Wait;
