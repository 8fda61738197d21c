//! `swsts exact`

use clap::Args;
use serde::Serialize;
use swsts_backward::System;
use swsts_stochastic::exact::{Limits, Solution, Wide, solve};
use swsts_stochastic::{Goal, Method, Sampler};

use crate::JSON_VERSION;
use crate::cli::context::{ModelArguments, StartArguments};
use crate::cli::text::abridged;
use crate::cli::{Context, Outcome, Status, values};
use crate::numbers::{counted, from_ln, log10_of_ln, significant};

use super::simulate::{Wait, hope};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example doctor | swsts exact - -n 40 --until silent")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    start: StartArguments,
    /// The event to wait for [default: target]
    #[arg(long)]
    until: Option<Wait>,
    /// Refuse a chain with more states than this [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::positive_count)]
    max_states: Option<u64>,
}

#[derive(Default, Serialize)]
struct Report<'a> {
    version: u32,
    model: &'a str,
    start: String,
    target: Option<&'a str>,
    until: &'static str,
    /// Why there are no values.
    reason: Option<String>,
    states: Option<usize>,
    reach_probability: Option<f64>,
    log10_reach_probability: Option<f64>,
    miss_probability: Option<f64>,
    log10_miss_probability: Option<f64>,
    expected_steps: Option<f64>,
    log10_expected_steps: Option<f64>,
    /// Whether the expected steps are infinite, and not just too many for a float.
    infinite: bool,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let model = &self.model.load(context)?.0;
        let start = self.start.configuration(model)?;
        Sampler::new(model, Method::Auto, &context.budget)?;
        let is_silent = self.until.map_or(model.targets.is_empty(), |until| until == Wait::Silent);
        let target =
            (!is_silent).then(|| model.target(self.model.target.as_deref())).transpose()?;
        // The chain of an open network may be finite only once what has lost the target is left out.
        let is_open = System::new(model, context.budget.clone()).weights().is_err();
        let hope = target
            .filter(|_| is_open)
            .and_then(|(_, elements)| hope(context, model, elements, &start));
        let goal = target.map(|(_, elements)| {
            Goal::new(model, elements, hope.as_ref().map(|hope| &hope.layers.set))
        });

        let mut limits = Limits::default();
        if let Some(states) = self.max_states.map(|states| states.min(u64::from(u32::MAX) / 2)) {
            limits.effort = limits.effort.max(states * 100);
            limits.states = states as usize;
        }
        let solved = solve(model, &start, goal.as_ref(), limits, &context.budget);
        let mut report = Report {
            version: JSON_VERSION,
            model: &model.name,
            start: model.show(&start),
            target: target.map(|(name, _)| name),
            until: if is_silent { "silent" } else { "target" },
            reason: solved.err().map(|refusal| refusal.to_string()),
            ..Report::default()
        };
        if let Ok(Solution { states, reached, missed, steps }) = solved {
            let chance = |chance: Wide| {
                (Some(chance.to_f64().unwrap_or(0.0).min(1.0)), log10_of_ln(chance.ln()))
            };
            (report.reach_probability, report.log10_reach_probability) = chance(reached);
            (report.miss_probability, report.log10_miss_probability) = chance(missed);
            report.expected_steps = steps.and_then(Wide::to_f64);
            report.log10_expected_steps = steps.and_then(|steps| log10_of_ln(steps.ln()));
            (report.states, report.infinite) = (Some(states), steps.is_none());
        }
        context.answer(&report, || match &solved {
            Ok(solution) => in_words(&report, solution),
            Err(refusal) => format!("No answer: {refusal}. `simulate` has no such limit.\n"),
        })?;
        Ok(if solved.is_ok() { Status::Holds } else { Status::NoVerdict })
    }
}

fn in_words(report: &Report, solution: &Solution) -> String {
    let number = |value: Wide| {
        value.to_f64().map_or_else(|| from_ln(value.ln(), 9), |value| significant(value, 12))
    };
    let (event, end) = match report.target {
        Some(target) => (format!("`{target}` is reached"), "it is reached or lost"),
        None => ("the model falls silent".into(), "then"),
    };
    let missed = solution.missed.ln();
    let missed = if missed.is_finite() {
        format!(" (and not, with chance {})", number(solution.missed))
    } else {
        String::new()
    };
    format!(
        "From `{}`, {event} with chance {}{missed}.\nExpected steps until {end}: {}.\nThe chain has {}.\n",
        abridged(&report.start),
        number(solution.reached),
        solution.steps.map_or("infinite".into(), number),
        counted(solution.states, "state"),
    )
}
