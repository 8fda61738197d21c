//! Plots, drawings of configurations, and the pages that hold them.

mod cards;
mod drawing;
mod histogram;
mod page;
mod plot;

pub(crate) use cards::{Card, tree_of_cards};
pub use page::{Draw, Page};
pub(crate) use plot::{Axis, Measure, Plot, Series, Style};
