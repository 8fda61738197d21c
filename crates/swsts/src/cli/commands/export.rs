//! `swsts export`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{ModelArguments, StartArguments, With};
use crate::{Error, ExportOptions, Format, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts export - --to prism -n 10")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The format
    #[arg(long)]
    to: Format,
    #[command(flatten)]
    start: StartArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let model = self.model.read(&self.model.source()?, context)?;
        let options = ExportOptions::new()
            .limits(context.limits())
            .with(self.model.target.as_deref(), ExportOptions::target)
            .with(self.start.from.as_deref(), ExportOptions::from)
            .with(self.start.n, ExportOptions::agents);
        context.print_file(&crate::export(&model, self.to, &options)?)
    }
}
