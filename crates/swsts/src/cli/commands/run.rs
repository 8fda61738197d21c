//! `swsts run`

use clap::Args;

use crate::cli::arguments::{ModelArguments, With};
use crate::cli::{Context, values};
use crate::{Error, Machine, Outcome, RunOptions};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timed-search | swsts run - --input 000100")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The word: its letters, with spaces between them if any is longer than one character
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    input: String,
    /// Repeat until the answer has this confidence
    #[arg(long, value_name = "C", default_value = "0.99", value_parser = |text: &str| share(text, 1.0))]
    confidence: f64,
    /// What the confidence assumes: one run gives the wrong answer with at most this chance [default: 1/3]
    #[arg(long, value_name = "P", value_parser = |text: &str| share(text, 0.5))]
    error: Option<f64>,
    /// Make exactly this many runs instead
    #[arg(long, value_name = "R", value_parser = values::positive_count)]
    runs: Option<u64>,
    /// Cut each run off after this many steps [default: from the proved bound]
    #[arg(long, value_name = "S", value_parser = values::wide_count)]
    steps: Option<u128>,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn share(text: &str, limit: f64) -> Result<f64, String> {
    values::non_negative(text)
        .ok()
        .filter(|&share| share > 0.0 && share < limit)
        .ok_or(format!("expected a number between 0 and {limit}"))
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        let source = self.model.source()?;
        let options = RunOptions::new()
            .limits(context.limits())
            .confidence(self.confidence)
            .with(self.error, RunOptions::error)
            .with(self.runs, RunOptions::runs)
            .with(self.steps, RunOptions::steps)
            .with(self.seed, RunOptions::seed);
        context.answer(&match swsts_construct::Machine::is_in(&source) {
            true => {
                let mut report =
                    crate::run_machine(&Machine::read(&source)?, &self.input, &options)?;
                report.notes.extend(self.model.notes_for_machine());
                report
            }
            false => crate::run(&self.model.read(&source, context)?, &self.input, &options)?,
        })
    }
}
