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
    /// Give the chance of the event within this many steps
    #[arg(long, value_name = "S", value_parser = values::wide_count, group = "deadline")]
    steps: Option<u128>,
    /// Give it within n·T steps, or T rounds of a synchronous scheduler
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "deadline")]
    parallel_time: Option<f64>,
    /// Give it by this continuous time (reactions only)
    #[arg(long, value_name = "T", value_parser = values::non_negative, group = "deadline")]
    time: Option<f64>,
    /// Refuse a chain with more states than this [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::positive_count)]
    max_states: Option<u64>,
    /// Give the chance and the steps as functions of n, for the whole initial family
    #[arg(long, conflicts_with_all = ["n", "from", "when", "max_states", "deadline"])]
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
            .with(self.steps, ExactOptions::steps)
            .with(self.parallel_time, ExactOptions::parallel_time)
            .with(self.time, ExactOptions::time)
            .with(self.max_states, ExactOptions::max_states);
        match self.formula {
            true => context.answer(&crate::exact_formula(&model, &options)?),
            false => context.answer(&crate::exact(&model, &options)?),
        }
    }
}
