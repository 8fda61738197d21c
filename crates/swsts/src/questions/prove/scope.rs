//! Words which starts an answer is about.

use swsts_model::Model;

use crate::words::numbers::counted;

/// Why an answer about starts of at most so many `agents` has no order of growth.
pub(crate) fn no_growth(agents: u64) -> String {
    format!(
        "the starts are finitely many, with at most {}, so there is no n to grow and no order of the time",
        counted(agents, "agent")
    )
}

/// How to leave out a counterexample of so many `agents`, if they are none or too few for a step.
pub(super) fn too_few(model: &Model, agents: u64) -> Option<String> {
    let least = model.least_active_size().max(1);
    let what =
        if agents == 0 { "is the empty population" } else { "has too few agents for a step" };
    let all = if model.params.contains_key("n") { "#_" } else { "n" };
    (agents < least).then(|| {
        format!("the counterexample {what}; `--when '{all} >= {least}'` leaves such starts out")
    })
}
