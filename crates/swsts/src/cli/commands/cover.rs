//! `swsts cover`

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use crate::cli::Context;
use crate::cli::arguments::{CertificateArgument, ModelArguments, SearchArguments, With};
use crate::cli::files::check_outputs;
use crate::questions::cover::answer_queries;
use crate::{CoverOptions, Error, Outcome, QueryFile};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer | swsts cover - --goal 'L[2], F' --shortest\n  swsts example timer | swsts cover - --reach '#L[_] != 1'",
    group = ArgGroup::new("query").conflicts_with_all(["target", "goal", "shortest", "max_weight"]),
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Ask for any condition on counts in place of a target, such as '#L == 0' or 'silent'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, group = "query")]
    reach: Option<String>,
    /// Find the most that a sum of counts can be, such as '#A + #B'
    #[arg(long, value_name = "SUM", allow_hyphen_values = true, group = "query")]
    bound: Option<String>,
    /// Find the rules that can never fire
    #[arg(long, group = "query")]
    dead: bool,
    /// Answer the reachability formulas or place bounds in a file of the Model Checking Contest
    #[arg(long, value_name = "FILE.xml", group = "query")]
    queries: Option<PathBuf>,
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
        let inputs = Vec::from_iter(
            [&self.model.model].into_iter().chain(&self.queries).map(PathBuf::as_path),
        );
        check_outputs(&inputs, &[&self.certificate.certificate])?;
        let queries = self.queries.as_ref().map(QueryFile::load).transpose()?;
        let model = self.model.load(context)?;
        let options = CoverOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), CoverOptions::when)
            .with(self.reach.as_deref(), CoverOptions::reach)
            .shortest(self.shortest)
            .certificate(self.certificate.is_wanted())
            .with(self.model.target.as_deref(), CoverOptions::target)
            .with(self.search.max_weight, CoverOptions::max_weight);
        if let Some(file) = &queries {
            let (report, certificate) = answer_queries(&model, file, &options)?;
            // Large proofs take long to spell out, and the answers must not be lost over that.
            context.stop_watching();
            self.certificate.write(context, &certificate());
            return context.answer(&report);
        }
        if let Some(sum) = &self.bound {
            let report = crate::cover_bound(&model, sum, &options)?;
            self.certificate.write(context, &report.certificate);
            return context.answer(&report);
        }
        if self.dead {
            let report = crate::cover_dead(&model, &options)?;
            match report.dead.is_empty() && self.certificate.is_wanted() {
                true => context.warn("no rule is known to be dead, so no certificate was written"),
                false => self.certificate.write(context, &report.certificate),
            }
            return context.answer(&report);
        }
        let report = crate::cover(&model, &options)?;
        self.certificate.write(context, &report.certificate);
        context.answer(&report)
    }
}
