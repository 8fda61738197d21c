//! Table 2: a leader with a timer takes the population through the phases of each step.

use swsts_format::export::ModelText;
use swsts_model::SchedulerKind;
use swsts_order::Relation;

use crate::strings;

use super::{Protocol, link};

pub(super) fn translate(protocol: &Protocol, streak: u64) -> ModelText {
    let roles = ["Idle[{}]", "Initiator[{}]", "Candidate[{}]", "Responder[{}]", "Sending[{}, _]"];
    let mut text = protocol.carried_over(
        SchedulerKind::Gossip(1),
        &["Recruiting[initiator]", "Timer"],
        &roles,
    );
    text.header = strings([
        "A population protocol under `Gossip` (Table 2).",
        "Added: a leader, and a timer that it must read `streak` times in a row to end a phase. The",
        "original agents are `Idle[state]` between steps.",
        "Slowdown: Θ(n^streak) rounds for each step.",
        "Chance of error: a phase can end too early. With streak = 3c it is O(n^-c) over n^c steps",
        "(Lemma 8.3); each 1 added to the streak divides it by about n.",
    ]);
    text.params = vec![("streak".into(), swsts_model::Number::Integer(streak as i64))];
    text.states = strings([
        "Recruiting[{initiator, responder}]",
        "Waiting[{prune, update, reset}, 0..streak]",
        "Timer",
    ]);
    text.states.extend(
        ["Idle", "Initiator", "Candidate", "Responder"].map(|role| protocol.declare(role, 1)),
    );
    text.states.push(protocol.declare("Sending", 2));
    text.bounds = strings(["#Recruiting[_] + #Waiting[_, _] <= 1", "#Timer <= 1"]);
    text.rules = strings([
        "// The leader.",
        "Recruiting[initiator], _ -> Recruiting[responder]",
        "Recruiting[responder], _ -> Waiting[prune, 0]",
        "Waiting[x, i], Timer -> Waiting[x, i + 1] if i + 1 < streak",
        "Waiting[prune, streak - 1], Timer -> Waiting[update, 0]",
        "Waiting[update, streak - 1], Timer -> Waiting[reset, 0]",
        "Waiting[reset, streak - 1], Timer -> Recruiting[initiator]",
        "Waiting[x, _], _ -> Waiting[x, 0]",
        "// Recruiting, and pruning down to one agent in each role.",
        "Idle[q], Recruiting[initiator] -> Initiator[q]",
        "Idle[q], Recruiting[responder] -> Candidate[q]",
        "Initiator[q], Recruiting[responder] -> Candidate[q]",
        "Initiator[q], Initiator[_] -> Idle[q]",
        "Candidate[q], Candidate[_] -> Idle[q]",
        "Candidate[q], Waiting[update, _] -> Responder[q]",
        "// The responder applies the original rules.",
    ]);
    for ([p, q], relation, effect) in protocol.interactions() {
        let outcomes = protocol.outcomes(effect, |p, q| format!("Sending[{q}, {p}]"));
        text.rules.push(format!(
            "Responder[{q}]{}Initiator[{p}] -> {outcomes}",
            link(relation.map(Relation::mirrored))
        ));
    }
    text.rules.extend(
        protocol.has_idle_pairs().then(|| "Responder[q], Initiator[x] -> Sending[q, x]".into()),
    );
    text.rules
        .push("// The initiator reads its new state, and everybody else goes back to idle.".into());
    text.rules.extend(
        protocol
            .initiator_moves()
            .map(|(from, to)| format!("Initiator[{from}], Sending[_, {to}] -> Idle[{to}]")),
    );
    text.rules.extend(
        ["Initiator[q]", "Candidate[q]", "Responder[q]", "Sending[q, _]"]
            .map(|role| format!("{role}, Waiting[reset, _] -> Idle[q]")),
    );
    text
}
