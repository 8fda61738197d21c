//! `swsts prove`

use clap::Args;

use crate::cli::Context;
use crate::cli::arguments::{
    CertificateArgument, ModelArguments, PictureArguments, SearchArguments, With,
};
use crate::cli::files::check_outputs;
use crate::{Error, Outcome, ProveOptions};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer | swsts prove - --within 3\n  swsts example one-leader | swsts prove - --then '#L == 1'"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The file's stable claims, or the one with this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["within", "always", "target", "goal"])]
    stable: Option<Option<String>>,
    /// The stable claim that this condition comes to hold for good
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, conflicts_with_all = ["stable", "within", "always", "target", "goal"])]
    then: Option<String>,
    /// Only the members of the initial family that meet this condition, such as '#A > #B'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    when: Option<String>,
    /// A term to try for the time of a stable claim, such as 'log(3*#A + #U + 1)'; may be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    potential: Vec<String>,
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
        let options = ProveOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), ProveOptions::when)
            .with(self.then.as_deref(), ProveOptions::then)
            .certificate(self.certificate.is_wanted())
            .with(self.model.target.as_deref(), ProveOptions::target)
            .with(self.search.max_weight, ProveOptions::max_weight)
            .with(self.within.flatten(), ProveOptions::within);
        let options = self.potential.iter().fold(options, |options, term| options.potential(term));
        let options = match &self.stable {
            Some(Some(name)) => options.claim(name),
            Some(None) => options.stable(),
            None if self.always => options.always(),
            None => options,
        };
        let report = crate::prove(&model, &options)?;
        self.pictures.write(context, &report);
        self.certificate.write(context, &report.certificate);
        context.answer(&report)
    }
}
