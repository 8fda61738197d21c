//! `swsts export`

use clap::{Args, ValueEnum};
use swsts_backward::System;
use swsts_model::export::{self, Export};

use crate::Error;
use crate::cli::context::{ModelArguments, StartArguments};
use crate::cli::{Context, Outcome, Status};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The model language, with parameters and indices written out
    Ron,
    /// mist's format, with one target
    Spec,
    /// A place/transition net
    Pnml,
    /// The chain of steps from one start, for PRISM and Storm
    Prism,
    /// A picture of the rules, for Graphviz
    Dot,
}

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts export - --to prism -n 10")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The format
    #[arg(long)]
    to: Format,
    #[command(flatten)]
    start: StartArguments,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let mut model = self.model.load(context)?.0;
        if let Some(name) = &self.model.target {
            model.targets.retain(|other, _| other == name);
        }
        if self.start.is_given() {
            let start = model.show(&self.start.configuration(&model)?);
            model.initial = Some(swsts_model::language::parse_family(&model, "--from", &start)?);
        }
        let Export { text, notes } = match self.to {
            Format::Ron => export::ron_file(&model)?,
            Format::Spec => export::spec(&model, model.target(None)?.1)?,
            Format::Pnml => export::pnml(&model)?,
            Format::Dot => export::dot(&model).into(),
            Format::Prism => {
                let system = System::new(&model, context.budget.clone());
                let weights = system.weights().map_err(|reason| {
                    Error::new(format!("PRISM needs a finite chain, but {reason}"))
                })?;
                export::prism(&model, &self.start.configuration(&model)?.counts(), weights)?
            }
        };
        notes.iter().for_each(|note| context.warn(note));
        let file =
            serde_json::json!({ "version": crate::JSON_VERSION, "text": text, "notes": notes });
        context.answer(&file, || text).map(|()| Status::Holds)
    }
}
