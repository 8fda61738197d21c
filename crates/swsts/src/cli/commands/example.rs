//! `swsts example`

use clap::Args;

use crate::cli::Context;
use crate::{Error, ModelFile, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer > timer.ron")]
pub(in crate::cli) struct Arguments {
    /// The model to print
    name: Option<String>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        match self.name {
            Some(name) => {
                context.print_file(&ModelFile::new(crate::example(&name)?.text.into(), Vec::new()))
            }
            None => context.answer(&crate::examples()),
        }
    }
}
