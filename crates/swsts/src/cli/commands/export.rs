//! `swsts export`

use clap::{Args, ValueEnum};
use swsts_backward::System;
use swsts_model::{SchedulerKind, export};

use crate::Error;
use crate::cli::context::{ModelArguments, StartArguments};
use crate::cli::{Context, Outcome, Status};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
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
        let text = match self.to {
            Format::Ron => export::ron(&model)?,
            Format::Spec => export::spec(&model, model.target(None)?.1)?,
            Format::Pnml => export::pnml(&model)?,
            Format::Dot => export::dot(&model),
            Format::Prism => {
                let system = System::new(&model, context.budget.clone());
                let weights = system.weights().map_err(|reason| {
                    Error::new(format!("PRISM needs a finite chain, but {reason}"))
                })?;
                export::prism(&model, &self.start.configuration(&model)?.counts(), weights)?
            }
        };
        if matches!(self.to, Format::Spec | Format::Pnml) {
            let has_rates = self.to == Format::Spec
                && model.net().transitions.iter().any(|t| t.rate != swsts_model::Real::ONE);
            let left_out = [
                (has_rates || model.scheduler == SchedulerKind::Population, "the random law"),
                (!model.bounds.is_empty(), "the bounds"),
                (self.to == Format::Spec && model.targets.len() > 1, "all targets but the first"),
            ];
            let left_out: Vec<&str> =
                left_out.iter().filter(|(lost, _)| *lost).map(|(_, what)| *what).collect();
            if !left_out.is_empty() {
                context.warn(&format!("this format leaves out {}", left_out.join(" and ")));
            }
            if model.initial.is_none() {
                context.warn("the model has no initial family, so the net starts empty; `--from` or `--initial` gives one");
            }
        }
        context.print_file(text).map(|()| Status::Holds)
    }
}
