//! `swsts errors`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{ModelArguments, SearchArguments, With};
use crate::{Error, ErrorsOptions, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timed-search | swsts errors -")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let model = self.model.load(context)?;
        let options = ErrorsOptions::new()
            .limits(context.limits())
            .with(self.search.max_weight, ErrorsOptions::max_weight);
        context.answer(&crate::errors(&model, &options)?)
    }
}
