//! `swsts translate`

use clap::{Args, ValueEnum};
use swsts_construct::{Destination, Machine, translate, with_equality, with_order};
use swsts_model::Source;

use crate::cli::context::ModelArguments;
use crate::cli::{Context, Outcome, Status};
use crate::{Error, LoadOptions};

#[derive(Clone, Copy, ValueEnum)]
enum To {
    /// A protocol under `Gossip`, with a small chance of error
    Gossip,
    /// A protocol under `Push`
    Push,
    /// A protocol under `Shuffle(1)`
    Shuffle,
    /// A protocol under `Matching`
    Matching,
    /// A protocol with the `Order` oracle or none, under `Between(Paths)`
    Between,
    /// A Turing machine, as a protocol with the `Order` oracle
    Order,
    /// A Turing machine, as a protocol with the `Equality` oracle
    Equality,
}

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts translate - --to matching")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What to translate to
    #[arg(long)]
    to: To,
    /// The meetings with the timer in a row that end a wait; the result has it as a parameter
    /// [default: 6, and 5 for `equality`]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..=1000))]
    streak: Option<u64>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let source = Source::open(&self.model.model)?;
        let protocol = |to| {
            let mut model = self.model.read(&source, context)?.0;
            model
                .targets
                .retain(|name, _| self.model.target.as_ref().is_none_or(|wanted| wanted == name));
            Ok::<_, Error>((translate(&model, to)?, model.computation.is_some()))
        };
        let (mut text, computed) = match (self.to, Machine::is_in(&source)) {
            (To::Order, true) => {
                (with_order(&Machine::read(&source)?, self.streak.unwrap_or(6)), false)
            }
            (To::Equality, true) => {
                (with_equality(&Machine::read(&source)?, self.streak.unwrap_or(5)), false)
            }
            (_, true) => {
                return Err(Error::new(
                    "a Turing machine is translated with `--to order` or `--to equality`",
                ));
            }
            (To::Order | To::Equality, false) => {
                return Err(Error::new("`order` and `equality` are for Turing machines"));
            }
            (To::Gossip, _) => protocol(Destination::Gossip { streak: self.streak.unwrap_or(6) })?,
            (To::Push, _) => protocol(Destination::Push)?,
            (To::Shuffle, _) => protocol(Destination::Shuffle)?,
            (To::Matching, _) => protocol(Destination::Matching)?,
            (To::Between, _) => protocol(Destination::Between)?,
        };
        // Only a file that loads is printed.
        let load = |text: &str| {
            LoadOptions::new()
                .read(&Source::new("the translation", text), &context.budget)
                .map(drop)
        };
        let mut loaded = load(&text.write());
        if computed && (loaded.is_err() || text.computes.is_none()) {
            text.computes = None;
            text.header.push("Left out: `computes`, since its answers would not provably last through a half-done step.".into());
            loaded = load(&text.write());
        }
        loaded?;
        context.print_file(text.write()).map(|()| Status::Holds)
    }
}
