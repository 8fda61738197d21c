//! `swsts verify`

use std::path::PathBuf;

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{ModelArguments, With};
use crate::cli::files::check_outputs;
use crate::{Certificate, Error, Outcome, QueryFile, VerifyOptions};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer > timer.ron\n  swsts analyze timer.ron --certificate timer.json\n  swsts verify timer.ron timer.json"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What `--certificate` wrote; give the same `--set`, `--goal` and `--initial` as then
    certificate: PathBuf,
    /// Also check that the certificate is about the queries of this file, and say what it answers
    #[arg(long, value_name = "FILE.xml")]
    queries: Option<PathBuf>,
    /// Write the certificate's arithmetic obligations here, for an SMT solver: all are `unsat` if they hold
    #[arg(long, value_name = "FILE")]
    smtlib: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let inputs = [&self.model.model, &self.certificate].into_iter().chain(&self.queries);
        check_outputs(&Vec::from_iter(inputs.map(PathBuf::as_path)), &[&self.smtlib])?;
        let certificate = Certificate::load(&self.certificate)?;
        // The checker proves the model's bounds itself, so the search is not asked to.
        let model = self.model.options(context).read_unproved(&self.model.source()?)?;
        let options = VerifyOptions::new()
            .limits(context.limits())
            .with(self.queries.as_ref().map(QueryFile::load).transpose()?, VerifyOptions::queries)
            .smtlib(self.smtlib.is_some())
            .with(self.model.target.as_deref(), VerifyOptions::target);
        let report = crate::verify(&model, &certificate, &options)?;
        if let Some((path, script)) = self.smtlib.as_ref().zip(report.smtlib.as_ref()) {
            context.write_text(path, script);
        }
        context.answer(&report)
    }
}
