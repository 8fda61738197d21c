//! Plots, drawings of configurations, and the pages that hold them.

mod drawing;
mod page;
mod plot;

use std::path::PathBuf;

use clap::Args;

use crate::Error;

use super::output::write_text;

pub(super) use page::Page;
pub(super) use plot::{Axis, Measure, Plot, Series, Style};

#[derive(Args)]
#[command(next_help_heading = "Pictures")]
pub(super) struct PictureArguments {
    /// Write the result as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the page's plot alone
    #[arg(long, value_name = "FILE.svg", value_parser = super::values::svg_file)]
    pub plot: Option<PathBuf>,
}

impl PictureArguments {
    pub fn are_wanted(&self) -> bool {
        self.html.is_some() || self.plot.is_some()
    }

    /// `page` is called only if a picture is wanted.
    pub fn write(&self, page: impl FnOnce() -> Page) -> Result<(), Error> {
        let Some(page) = self.are_wanted().then(page) else { return Ok(()) };
        write_text(&self.plot, || plot::side_by_side(&page.plots))?;
        write_text(&self.html, || page.html())
    }
}
