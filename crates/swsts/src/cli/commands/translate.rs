//! `swsts translate`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{ModelArguments, With};
use crate::{Destination, Error, Machine, Outcome, TranslateOptions};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts translate - --to matching")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What to translate to
    #[arg(long)]
    to: Destination,
    /// The meetings with the timer in a row that end a wait; the result has it as a parameter
    /// [default: 6, and 5 for `equality`]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..=1000))]
    streak: Option<u64>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let source = self.model.source()?;
        let options = TranslateOptions::new()
            .limits(context.limits())
            .with(self.model.target.as_deref(), TranslateOptions::target)
            .with(self.streak, TranslateOptions::streak);
        context.print_file(&match swsts_construct::Machine::is_in(&source) {
            true => {
                let mut file =
                    crate::translate_machine(&Machine::read(&source)?, self.to, &options)?;
                file.notes.extend(self.model.notes_for_machine());
                file
            }
            false => crate::translate(&self.model.read(&source, context)?, self.to, &options)?,
        })
    }
}
