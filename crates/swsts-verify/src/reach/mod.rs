//! "This leads there": runs, layers, decision diagrams and listings.

mod backward;
mod clock;
mod diagram;
pub(crate) mod forward;
pub(crate) mod layers;
mod listing;
mod relaxed;
mod starts;

pub use relaxed::Relaxed;
pub use starts::Starts;
