//! "This leads there": runs, layers, decision diagrams and listings.

mod backward;
mod clock;
mod diagram;
mod firing;
pub(crate) mod forward;
pub(crate) mod layers;
mod listing;
mod relaxed;
mod starts;
mod symbolic;

pub use firing::{OMEGA, fire};
pub use relaxed::Relaxed;
pub use starts::Starts;
pub use symbolic::{MOST_LEVELS, Reached};
