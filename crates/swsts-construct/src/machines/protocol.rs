//! What both protocols share: a leader that holds the machine's state, and waits by a timer.

use swsts_format::export::{ModelText, identifiers};
use swsts_model::{Oracle, SchedulerKind};

use crate::{braced, strings};

use super::{ACCEPT, Action, Machine, REJECT};

/// How one construction moves the head.
pub(super) struct Movement<'a> {
    pub oracle: Oracle,
    /// Of a cell, beside `plain` and `head`. The cell that the head leaves takes the first.
    pub marks: &'a [&'a str],
    /// The phases that end by the timer, each with what the leader is then. A move begins with the first.
    pub waits: &'a [(&'a str, &'a str)],
    /// The leader's other states during a move.
    pub errands: &'a [&'a str],
    pub states: &'a [&'a str],
    /// These come before the timer's.
    pub rules: &'a [&'a str],
}

/// A file with all but its header and the rest of its input map: the names of the letters' symbols,
/// and the leader and the first cell at the start, are returned with it.
pub(super) fn protocol(
    machine: &Machine,
    movement: &Movement,
    streak: u64,
) -> (ModelText, Vec<String>, [String; 2]) {
    let named = machine.symbols.iter().skip(1).chain(&machine.states).cloned();
    let mut symbols: Vec<String> =
        std::iter::once("blank".into()).chain(identifiers(named, &crate::RESERVED)).collect();
    let states = symbols.split_off(machine.symbols.len());
    let working: Vec<String> = (0..states.len())
        .filter(|state| ![ACCEPT, REJECT].contains(state))
        .map(|s| states[s].clone())
        .collect();
    let (working, (first_wait, _), left_behind) =
        (braced(&working), movement.waits[0], movement.marks[0]);

    let name = format!("{} (with the {:?} oracle)", machine.name, movement.oracle);
    let mut text = ModelText::new(name, SchedulerKind::Population, Some(movement.oracle));
    let waits: Vec<&str> = movement.waits.iter().map(|(phase, _)| *phase).collect();
    text.params = vec![("streak".into(), swsts_model::Number::Integer(streak as i64))];
    text.states = vec![
        format!("Read[{working}]"),
        format!("Wait[{working}, {{left, right}}, {{{}}}, 0..streak]", waits.join(", ")),
        format!("Seek[{working}, {{left, right}}, {{{}}}]", movement.errands.join(", ")),
        format!("Cell[{}, {{plain, head, {}}}]", braced(&symbols), movement.marks.join(", ")),
    ];
    text.states.extend(
        ["Accept", "Reject", "Timer"].iter().chain(movement.states).map(|&state| state.to_owned()),
    );
    text.symmetric = true;
    text.bounds = strings([
        "#Read[_] + #Wait[_, _, _, _] + #Seek[_, _, _] + #Accept + #Reject <= 1",
        "#Timer <= 1",
    ]);
    text.targets =
        vec![("accept".into(), strings(["Accept"])), ("reject".into(), strings(["Reject"]))];

    let outcome = |&Action { chance, state, symbol, shift }: &Action| {
        let (next, symbol) = (&states[state], &symbols[symbol]);
        let chance = if chance == 1.0 { String::new() } else { format!("{chance:?}: ") };
        match (state, shift) {
            (ACCEPT, _) => format!("{chance}Accept, _"),
            (REJECT, _) => format!("{chance}Reject, _"),
            (_, 0) => format!("{chance}Read[{next}], Cell[{symbol}, head]"),
            _ => {
                let way = if shift < 0 { "left" } else { "right" };
                format!(
                    "{chance}Wait[{next}, {way}, {first_wait}, 0], Cell[{symbol}, {left_behind}]"
                )
            }
        }
    };
    text.rules.push("// The machine's rules.".into());
    for (&(state, symbol), actions) in &machine.actions {
        let outcomes: Vec<String> = actions.iter().map(outcome).collect();
        text.rules.push(format!(
            "Read[{}], Cell[{}, head] -> {}",
            states[state],
            symbols[symbol],
            outcomes.join(" | ")
        ));
    }
    let has_gaps = machine.actions.len() < (states.len() - 2) * symbols.len();
    text.rules.extend(has_gaps.then(|| "Read[_], Cell[_, head] -> Reject, _".into()));
    text.rules.extend(movement.rules.iter().map(|&rule| rule.to_owned()));
    text.rules
        .push("// A wait ends when the leader has met the timer `streak` times in a row.".into());
    text.rules.push("Wait[s, d, p, i], Timer -> Wait[s, d, p, i + 1], _ if i + 1 < streak".into());
    text.rules.extend(
        movement
            .waits
            .iter()
            .map(|(phase, then)| format!("Wait[s, d, {phase}, streak - 1], Timer -> {then}, _")),
    );
    let others =
        ["Cell[_, _]"].into_iter().chain((!movement.states.is_empty()).then_some("Unit[_]"));
    text.rules.extend(
        others.map(|other| format!("Wait[s, d, p, i], {other} -> Wait[s, d, p, 0], _ if i > 0")),
    );

    // The head starts one cell to the left of the input, about to move onto it.
    let start = [
        format!("Wait[{}, right, {first_wait}, 0]", states[super::machine::START]),
        format!("Cell[blank, {left_behind}]"),
    ];
    (text, symbols[1..=machine.letters].to_vec(), start)
}

pub(super) fn answers() -> [Vec<String>; 2] {
    [strings(["Accept"]), strings(["Reject"])]
}
