//! `swsts check`

use clap::Args;

use crate::claims::potential_needs_claim;
use crate::cli::arguments::{ModelArguments, PictureArguments, SearchArguments, With};
use crate::cli::files::check_outputs;
use crate::cli::{Context, values};
use crate::{CheckOptions, Error, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts check - --sizes 10,1000,1e6")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The file's stable claims, or the one with this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["target", "goal", "claim_depth", "claim_exponent", "claim_rush_exponent"])]
    stable: Option<Option<String>>,
    /// The stable claim that this condition comes to hold for good
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, conflicts_with_all = ["stable", "target", "goal", "claim_depth", "claim_exponent", "claim_rush_exponent"])]
    then: Option<String>,
    /// For a stable claim, only the members of the initial family that meet this condition, such as '#A > #B'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    when: Option<String>,
    /// A term to try for the time of a stable claim, as for `prove`; may be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    potential: Vec<String>,
    /// The population sizes [default: three that suit the order]
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', value_parser = values::positive_count)]
    sizes: Vec<u64>,
    /// The most runs from each start; the work allowed grows with it [default: 1000]
    #[arg(long, value_name = "R", value_parser = values::positive_count)]
    runs: Option<u64>,
    /// Test this depth instead of the proved one
    #[arg(long, value_name = "L")]
    claim_depth: Option<usize>,
    /// Test this exponent of the chance instead of the proved one
    #[arg(long, value_name = "K", value_parser = values::non_negative)]
    claim_exponent: Option<f64>,
    /// Test this exponent of the time instead of the proved one
    #[arg(long, value_name = "K", value_parser = values::non_negative)]
    claim_time_exponent: Option<f64>,
    /// Test this exponent of a rush instead of the proved one
    #[arg(long, value_name = "K", value_parser = values::non_negative)]
    claim_rush_exponent: Option<f64>,
    #[command(flatten)]
    search: SearchArguments,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Do part I of N, from 1, and print it for `merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "seed", conflicts_with_all = ["html", "plot"])]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    pictures: PictureArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(&[&self.model.model], &[&self.pictures.html, &self.pictures.plot])?;
        let model = self.model.load(context)?;
        let options = CheckOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), CheckOptions::when)
            .with(self.then.as_deref(), CheckOptions::then)
            .with(self.stable.as_ref().and_then(Option::as_deref), CheckOptions::claim)
            .sizes(self.sizes)
            .with(self.model.target.as_deref(), CheckOptions::target)
            .with(self.search.max_weight, CheckOptions::max_weight)
            .with(self.runs, CheckOptions::runs)
            .with(self.seed, CheckOptions::seed)
            .with(self.claim_depth, CheckOptions::claim_depth)
            .with(self.claim_exponent, CheckOptions::claim_exponent)
            .with(self.claim_rush_exponent, CheckOptions::claim_rush_exponent)
            .with(self.claim_time_exponent, CheckOptions::claim_time_exponent);
        let options = self.potential.iter().fold(options, |options, term| options.potential(term));
        let has_only_claims = model.0.targets.is_empty() && !model.0.stable.is_empty();
        let is_stable = self.stable.is_some() || self.then.is_some() || has_only_claims;
        if !is_stable && !self.potential.is_empty() {
            return Err(potential_needs_claim());
        }
        if let Some((number, of)) = self.shard {
            let shard = if is_stable { crate::check_stable_shard } else { crate::check_shard };
            return context.answer(&shard(&model, &options, number, of)?);
        }
        if is_stable {
            let report = crate::check_stable(&model, &options)?;
            self.pictures.write(context, &report);
            return context.answer(&report);
        }

        let report = crate::check(&model, &options)?;
        self.pictures.write(context, &report);
        context.answer(&report)
    }
}
