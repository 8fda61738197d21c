//! `swsts cover`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{CertificateArgument, ModelArguments, SearchArguments, With};
use crate::cli::files::check_outputs;
use crate::{CoverOptions, Error, Outcome};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer | swsts cover - --goal 'L[2], F' --shortest"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Only the members of the initial family that meet this condition, such as '#A > #B'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    when: Option<String>,
    /// Give a shortest run, and not just the first found
    #[arg(long)]
    shortest: bool,
    #[command(flatten)]
    search: SearchArguments,
    #[command(flatten)]
    certificate: CertificateArgument,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(&[&self.model.model], &[&self.certificate.certificate])?;
        let model = self.model.load(context)?;
        let options = CoverOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), CoverOptions::when)
            .shortest(self.shortest)
            .certificate(self.certificate.is_wanted())
            .with(self.model.target.as_deref(), CoverOptions::target)
            .with(self.search.max_weight, CoverOptions::max_weight);
        let report = crate::cover(&model, &options)?;
        self.certificate.write(context, &report.certificate);
        context.answer(&report)
    }
}
