//! Plots, drawings of configurations, and the pages that hold them.

mod drawing;
mod page;
mod plot;

pub use page::{Draw, Page};
pub(crate) use plot::{Axis, Measure, Plot, Series, Style};
