//! "This falls on average, so fast": setbacks, ladders, routes, and the measures of stages.

mod cells;
mod drift;
mod measures;
mod monomial;
mod round_law;
mod routes;
mod setbacks;
mod stages;
mod time;

pub use cells::{Cells, LARGEST_THRESHOLD, OVER, Passage, Regime, least};
pub use drift::{Drift, Rung, Shape, Side, Slope};
pub use measures::{Measure, Progress, Supply, arity, supplies};
pub use monomial::Monomial;
pub use round_law::{Factor, RoundLaw, Way};
pub use routes::Waypoint;
pub use time::TALLEST;
