//! `swsts exact`

use clap::Args;

use crate::cli::arguments::{ModelArguments, StartArguments, With};
use crate::cli::{Context, values};
use crate::{Error, ExactOptions, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example doctor | swsts exact - -n 40 --until silent")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// With -n, start from the most even member that meets this condition, such as '#A > #B'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    when: Option<String>,
    #[command(flatten)]
    start: StartArguments,
    /// The event to wait for: `target`, `silent` or a condition on counts [default: target]
    #[arg(long, value_name = "EVENT")]
    until: Option<String>,
    /// Refuse a chain with more states than this [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::positive_count)]
    max_states: Option<u64>,
    /// Give the chance and the steps as functions of n, for the whole initial family
    #[arg(long, conflicts_with_all = ["n", "from", "when", "max_states"])]
    formula: bool,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let model = self.model.load(context)?;
        let options = ExactOptions::new()
            .limits(context.limits())
            .with(self.when.as_deref(), ExactOptions::when)
            .with(self.model.target.as_deref(), ExactOptions::target)
            .with(self.start.from.as_deref(), ExactOptions::from)
            .with(self.start.n, ExactOptions::agents)
            .with(self.until.as_deref(), ExactOptions::until)
            .with(self.max_states, ExactOptions::max_states);
        match self.formula {
            true => context.answer(&crate::exact_formula(&model, &options)?),
            false => context.answer(&crate::exact(&model, &options)?),
        }
    }
}
