//! `swsts analyze`

use clap::Args;

use crate::analysis::analyze_with;
use crate::cli::context::{ModelArguments, SearchArguments};
use crate::cli::text::{self, abridged, table};
use crate::cli::{Context, Outcome, Status};
use crate::numbers::{counted, from_ln};
use crate::{Analysis, AnalyzeOptions, Limits, TargetAnalysis};

/// The basis elements that an answer in words lists.
const LISTED: usize = 24;

/// Find the basis of Pred*(T), the depth and the exponents
#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts analyze - --set m=5 --layers")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// List the whole basis of every layer
    #[arg(long)]
    layers: bool,
    /// Give the numbers, and no elements
    #[arg(long)]
    summary: bool,
    #[command(flatten)]
    search: SearchArguments,
    /// Stop after this layer
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let model = self.model.load(context)?;
        let options = AnalyzeOptions {
            target: self.model.target.clone(),
            layers: self.layers,
            most_listed: if self.summary { Some(0) } else { (!context.json).then_some(LISTED) },
            reachable: false,
            search: swsts_backward::Limits { max_depth: self.max_depth, ..self.search.limits() },
            limits: Limits::of(&context.budget),
        };
        let analysis = analyze_with(&model, &options, &mut |_, _| ())?;
        context.answer(&analysis, || in_words(&analysis))?;
        Ok(if analysis.targets.iter().all(|target| target.complete) {
            Status::Holds
        } else {
            Status::NoVerdict
        })
    }
}

pub(in crate::cli) fn verdict(target: &TargetAnalysis) -> String {
    let (name, steps) = (&target.name, counted(target.depth, "step"));
    let scope =
        if target.invariants.is_some() { "reachable configuration" } else { "configuration" };
    match &target.reason {
        Some(reason) if !target.complete => {
            format!("Incomplete: `{name}` is saturated up to layer {}; {reason}.", target.depth)
        }
        _ if target.basis_size == 0 => {
            format!("Complete: no {scope} within the bounds can reach `{name}`.")
        }
        _ => format!("Complete: every {scope} that can reach `{name}` can do so within {steps}."),
    }
}

/// The numbers, each with what it means.
pub(in crate::cli) fn facts(analysis: &Analysis, target: &TargetAnalysis) -> Vec<Vec<String>> {
    let row = |name: &str, value: String, meaning: String| vec![name.to_owned(), value, meaning];
    let so_far = if target.complete { "" } else { " so far" };
    let mut rows = vec![
        row("depth ℓ", format!("{}{so_far}", target.depth), String::new()),
        row(
            "basis",
            format!("{}{so_far}", target.basis_size),
            format!("minimal configurations, in the {} order", analysis.order),
        ),
    ];
    if let Some((k, time)) = target.exponent.zip(target.time_exponent) {
        rows.push(row(
            "exponent k",
            k.to_string(),
            format!("the chance within ℓ steps is Ω(n^-{k})"),
        ));
        rows.push(row(
            "time exponent",
            time.to_string(),
            format!("the target is reached or lost in O(n^{time}) expected steps"),
        ));
    } else if target.complete {
        rows.push(row("exponents", "none".into(), target.reason.clone().unwrap_or_default()));
    }
    rows
}

fn in_words(analysis: &Analysis) -> String {
    let sections = analysis.targets.iter().map(|target| {
        let mut words = format!("{}\n{}", verdict(target), table(&facts(analysis, target)));
        if let Some(bound) = &target.chance_bound {
            let values = bound.log10_values.iter().map(|(n, log10)| {
                format!("p({n}) = {}", from_ln(log10 * std::f64::consts::LN_10, 3))
            });
            let values: Vec<String> =
                std::iter::once(format!("p(n) = {} for large n", bound.formula))
                    .chain(values)
                    .collect();
            words += &format!("Chance bound: {}\n", values.join(", "));
        }
        if let Some(weights) = &analysis.weights {
            let weights: Vec<_> =
                weights.iter().map(|(state, weight)| format!("{state} = {weight}")).collect();
            words += &format!("Conserved weights: {}\n", abridged(&weights.join(", ")));
        }
        if let Some(invariants) = &target.invariants {
            words += &format!(
                "Invariants used:\n{}",
                table(&invariants.iter().map(|i| vec![abridged(i)]).collect::<Vec<_>>())
            );
        }
        let new: Vec<String> = target.new_elements.iter().map(usize::to_string).collect();
        words += &format!("New in each layer: {}\n", abridged(&new.join(" ")));
        for (depth, layer) in target.layers.iter().flatten().enumerate() {
            words += &format!(
                "Layer {depth}:\n{}",
                table(&layer.iter().map(|config| vec![config.clone()]).collect::<Vec<_>>())
            );
        }
        if let Some(basis) = target.basis.as_ref().filter(|basis| !basis.is_empty()) {
            let part = if basis.len() < target.basis_size {
                format!(" (the deepest {LISTED}; `--json` has all)")
            } else {
                String::new()
            };
            let rows: Vec<_> = basis
                .iter()
                .map(|element| vec![element.depth.to_string(), abridged(&element.config)])
                .collect();
            words += &format!("Basis, by distance{part}:\n{}", table(&rows));
        }
        if let Some(witness) = target.witness.as_ref().filter(|witness| !witness.steps.is_empty()) {
            words += &format!("A shortest path from the deepest element:\n{}", text::run(witness));
        }
        words
    });
    sections.collect::<Vec<_>>().join("\n")
}
