//! Runs, as results report them.

use serde::Serialize;
use swsts_backward::Trace;
use swsts_model::Model;

/// A run of the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The first configuration.
    pub start: String,
    /// The steps from there.
    pub steps: Vec<WitnessStep>,
}

/// One step of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WitnessStep {
    /// The rule that applied; in a synchronous step, all that changed an agent, with `;` between.
    pub rule: String,
    /// The places of those rules in the file, from 1.
    pub rule_numbers: Vec<usize>,
    /// The configuration after the step.
    pub config: String,
}

impl Witness {
    pub(crate) fn of(model: &Model, trace: &Trace) -> Self {
        let steps = trace.steps.iter().map(|step| WitnessStep {
            rule: step
                .rules
                .iter()
                .map(|&rule| model.show_rule(rule))
                .collect::<Vec<_>>()
                .join("; "),
            rule_numbers: step.rules.iter().map(|rule| rule + 1).collect(),
            config: model.show(&step.config),
        });
        Self { start: model.show(&trace.start), steps: steps.collect() }
    }
}
