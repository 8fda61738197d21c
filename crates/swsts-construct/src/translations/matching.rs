//! Table 4: a leader marks two agents, which wait until they are matched.

use swsts_format::export::ModelText;
use swsts_model::SchedulerKind;

use crate::strings;

use super::{Protocol, link};

pub(super) fn translate(protocol: &Protocol) -> ModelText {
    let roles = ["Idle[{}]", "Initiator[{}]", "Responder[{}]", "Done[{}]"];
    let mut text = protocol.carried_over(SchedulerKind::Matching, &["Leader[0]"], &roles);
    text.header = strings([
        "A population protocol under `Matching` (Table 4).",
        "Added: a leader, which marks an initiator and a responder for each step, and `Pad`, which does",
        "nothing but make the population even. The original agents are `Idle[state]` between steps.",
        "Slowdown: about 2.5 n rounds for each step, which is O(n^2) meetings.",
        "Chance of error: none.",
    ]);
    text.states = strings(["Leader[0..4]", "Pad"]);
    text.states
        .extend(["Idle", "Initiator", "Responder", "Done"].map(|role| protocol.declare(role, 1)));
    text.symmetric = true;
    text.bounds = strings(["#Leader[_] <= 1", "#Pad <= 1"]);
    text.rules = strings([
        "Leader[0], Idle[q] -> Leader[1], Initiator[q]",
        "Leader[1], Idle[q] -> Leader[2], Responder[q]",
        "Leader[2], Done[q] -> Leader[3], Idle[q]",
        "Leader[3], Done[q] -> Leader[0], Idle[q]",
        "// The original rules.",
    ]);
    for ([p, q], relation, effect) in protocol.interactions() {
        let outcomes = protocol.outcomes(effect, |p, q| format!("Done[{p}], Done[{q}]"));
        text.rules.push(format!("Initiator[{p}]{}Responder[{q}] -> {outcomes}", link(relation)));
    }
    text.rules.extend(
        protocol.has_idle_pairs().then(|| "Initiator[p], Responder[q] -> Done[p], Done[q]".into()),
    );
    text
}
