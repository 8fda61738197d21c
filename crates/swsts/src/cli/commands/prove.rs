//! `swsts prove`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{CertificateArgument, ModelArguments, SearchArguments, With};
use crate::cli::files::check_outputs;
use crate::{Error, Outcome, ProveOptions};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts prove - --within 3")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Every member can reach the target within L steps [default: the least L that works]
    #[arg(long, value_name = "L")]
    within: Option<Option<usize>>,
    /// No reachable configuration loses the target, so it is reached with probability 1
    #[arg(long, conflicts_with = "within")]
    always: bool,
    #[command(flatten)]
    search: SearchArguments,
    #[command(flatten)]
    certificate: CertificateArgument,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(&[&self.model.model], &[&self.certificate.certificate])?;
        let model = self.model.load(context)?;
        let options = ProveOptions::new()
            .limits(context.limits())
            .certificate(self.certificate.is_wanted())
            .with(self.model.target.as_deref(), ProveOptions::target)
            .with(self.search.max_weight, ProveOptions::max_weight)
            .with(self.within.flatten(), ProveOptions::within);
        let report = crate::prove(&model, &if self.always { options.always() } else { options })?;
        self.certificate.write(context, &report.certificate)?;
        context.answer(&report)
    }
}
