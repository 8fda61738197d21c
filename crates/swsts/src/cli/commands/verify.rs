//! `swsts verify`

use std::path::PathBuf;

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{ModelArguments, With};
use crate::{Certificate, Error, Outcome, VerifyOptions};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer > timer.ron\n  swsts analyze timer.ron --certificate timer.json\n  swsts verify timer.ron timer.json"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What `--certificate` wrote; give the same `--set`, `--goal` and `--initial` as then
    certificate: PathBuf,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let certificate = Certificate::load(&self.certificate)?;
        // The checker proves the model's bounds itself, so the search is not asked to.
        let model = self.model.options(context).read_unproved(&self.model.source()?)?;
        let options = VerifyOptions::new()
            .limits(context.limits())
            .with(self.model.target.as_deref(), VerifyOptions::target);
        context.answer(&crate::verify(&model, &certificate, &options)?)
    }
}
