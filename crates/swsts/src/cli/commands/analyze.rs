//! `swsts analyze`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{
    CertificateArgument, ModelArguments, PictureArguments, SearchArguments, With,
};
use crate::cli::files::check_outputs;
use crate::{AnalyzeOptions, Error, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts analyze - --set m=5 --layers")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// List the whole basis of every layer
    #[arg(long)]
    layers: bool,
    /// Give the numbers, and no elements
    #[arg(long)]
    summary: bool,
    #[command(flatten)]
    search: SearchArguments,
    /// Stop after this layer
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// Leave out what invariants show that the initial family cannot reach
    #[arg(long)]
    reachable: bool,
    #[command(flatten)]
    certificate: CertificateArgument,
    #[command(flatten)]
    pictures: PictureArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(
            &[&self.model.model],
            &[&self.certificate.certificate, &self.pictures.html, &self.pictures.plot],
        )?;
        let model = self.model.load(context)?;
        let options = AnalyzeOptions::new()
            .limits(context.limits())
            .layers(self.layers)
            .summary(self.summary)
            .reachable(self.reachable)
            .certificate(self.certificate.is_wanted())
            .with(
                (!self.summary && !context.json).then_some(crate::questions::analyze::DRAWN),
                AnalyzeOptions::list_at_most,
            )
            .with(self.model.target.as_deref(), AnalyzeOptions::target)
            .with(self.search.max_weight, AnalyzeOptions::max_weight)
            .with(self.max_depth, AnalyzeOptions::max_depth);
        let report = crate::analyze(&model, &options)?;
        self.certificate.write(context, &report.certificate);
        self.pictures.write(context, &report);
        context.answer(&report)
    }
}
