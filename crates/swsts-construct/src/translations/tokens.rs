//! Table 3: one token wanders through the population, under `Push` or `Shuffle(1)`.

use swsts_format::export::ModelText;
use swsts_model::SchedulerKind;
use swsts_order::Relation;

use crate::strings;

use super::{Protocol, link};

pub(super) fn translate(protocol: &Protocol, scheduler: SchedulerKind) -> ModelText {
    let roles =
        ["Idle[{}]", "Initiator[{}]", "Receive[{}]", "Restart[{}]", "Done[{}]", "Send[{}, _]"];
    let mut text = protocol.carried_over(scheduler, &["Start"], &roles);
    text.header = strings([
        "A population protocol by passing a token (Table 3, with `Done` passed on by idle agents).",
        "Added: a leader (`Start`, `Wait…`), which picks the initiator of each step. The original agents",
        "are `Idle[state]` between steps; `Send[state, result]` carries the initiator's new state.",
        "Slowdown: about 2 n rounds for each step, which is O(n).",
        "Chance of error: none.",
    ]);
    text.states = strings(["Start", "Wait", "WaitRestart"]);
    text.states.extend(
        ["WaitSend", "Idle", "Initiator", "Receive", "Restart", "Done"]
            .map(|role| protocol.declare(role, 1)),
    );
    text.states.push(protocol.declare("Send", 2));
    text.bounds = strings(["#Start + #Wait + #WaitRestart + #WaitSend[_] <= 1"]);

    let is_push = scheduler == SchedulerKind::Push;
    let on_related = |agent: &str, relation: Option<Relation>, token: &str, result: &str| match (
        is_push, relation,
    ) {
        (true, None) => format!("{agent} -> {result} if #{token} >= 1"),
        (true, Some(relation)) => {
            format!("{agent} -> {result} if #(self {} {token}) >= 1", relation.symbol())
        }
        (false, _) => format!("{agent}{}{token} -> {result}", link(relation)),
    };
    let on = |agent: &str, token: &str, result: &str| on_related(agent, None, token, result);

    let rules = &mut text.rules;
    rules.push("// The holder gives the token up, unless it comes straight back.".into());
    for (holder, token, after) in [
        ("Start", "Start", "Wait"),
        ("Initiator[q]", "Initiator[_]", "Receive[q]"),
        ("WaitRestart", "WaitRestart", "Wait"),
        ("Restart[q]", "Restart[_]", "Idle[q]"),
        ("Send[q, _]", "Send[_, _]", "Idle[q]"),
        ("WaitSend[_]", "WaitSend[_]", "Wait"),
        ("Done[q]", "Done[_]", "Idle[q]"),
    ] {
        rules.extend(match is_push {
            true => vec![format!("{holder} -> {after} if #{token} == 0")],
            false => vec![on(holder, token, "_"), on(holder, "_", after)],
        });
    }
    rules.push("// The leader picks an initiator. If that picks the leader in turn, it is told to try again.".into());
    rules.extend([
        on("Idle[q]", "Start", "Initiator[q]"),
        on("Wait", "Initiator[_]", "WaitRestart"),
        on("Wait", "Restart[_]", "WaitRestart"),
    ]);
    for token in ["WaitRestart", "Restart[_]"] {
        rules.extend([on("Idle[q]", token, "Restart[q]"), on("Receive[q]", token, "Initiator[q]")]);
    }
    rules.push("// The responder applies the original rules.".into());
    for ([p, q], relation, effect) in protocol.interactions() {
        let outcomes = protocol.outcomes(effect, |p, q| format!("Send[{q}, {p}]"));
        rules.push(on_related(
            &format!("Idle[{q}]"),
            relation.map(Relation::mirrored),
            &format!("Initiator[{p}]"),
            &outcomes,
        ));
    }
    rules.extend(protocol.has_idle_pairs().then(|| on("Idle[q]", "Initiator[x]", "Send[q, x]")));
    rules.push("// The result wanders until it finds the initiator.".into());
    rules.extend([
        on("Idle[q]", "Send[_, x]", "Send[q, x]"),
        on("Idle[q]", "WaitSend[x]", "Send[q, x]"),
        on("Wait", "Send[_, x]", "WaitSend[x]"),
    ]);
    for (from, to) in protocol.initiator_moves() {
        let tokens = [format!("Send[_, {to}]"), format!("WaitSend[{to}]")];
        rules.extend(
            tokens.map(|token| on(&format!("Receive[{from}]"), &token, &format!("Done[{to}]"))),
        );
    }
    rules.push("// Word that the step is done wanders until it finds the leader.".into());
    rules.extend([on("Idle[q]", "Done[_]", "Done[q]"), on("Wait", "Done[_]", "Start")]);
    text
}
