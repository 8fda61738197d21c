//! Section 8.1: cell i is a class with i units. To move, the leader tries other cells at random
//! until one has one unit more, or one less.

use swsts_format::export::ModelText;
use swsts_model::Oracle;

use crate::strings;

use super::Machine;
use super::protocol::{Movement, answers, protocol};

const MOVEMENT: Movement = Movement {
    oracle: Oracle::Equality,
    marks: &["resting", "from", "candidate"],
    waits: &[
        ("clear", "Seek[s, d, wake]"),
        ("owe", "Seek[s, d, drop]"),
        ("settle", "Wait[s, d, inspect, 0]"),
        ("inspect", "Seek[s, d, enter]"),
    ],
    errands: &["wake", "pick", "enter", "leave", "drop", "rest"],
    states: &["Unit[{free, here, there, paired}]"],
    rules: &[
        "// The two cells that are compared mark their units, which pair off. Other cells free theirs.",
        "Cell[_, from] = Unit[free] -> _, Unit[here]",
        "Cell[_, candidate] = Unit[free] -> _, Unit[there]",
        "Unit[here], Unit[there] -> Unit[paired], Unit[paired]",
        "Cell[_, p] = Unit[x] -> _, Unit[free] if p != from and p != candidate and x != free",
        "// The leader picks a candidate, and takes one unit from the cell that should have more.",
        "Seek[s, d, wake], Cell[x, resting] -> Seek[s, d, pick], Cell[x, from]",
        "Seek[s, d, pick], Cell[x, plain] -> Wait[s, d, owe, 0], Cell[x, candidate]",
        "Wait[s, left, owe, _], Unit[here] -> Wait[s, left, settle, 0], Unit[paired]",
        "Wait[s, right, owe, _], Unit[there] -> Wait[s, right, settle, 0], Unit[paired]",
        "// A unit that is left over shows that the candidate is not the neighbour.",
        "Wait[s, d, inspect, _], Unit[x] -> Seek[s, d, drop], _ if x == here or x == there",
        "Seek[s, d, drop], Cell[x, candidate] -> Seek[s, d, rest], Cell[x, plain]",
        "Seek[s, d, rest], Cell[x, from] -> Wait[s, d, clear, 0], Cell[x, resting]",
        "// Otherwise the head moves.",
        "Seek[s, d, enter], Cell[x, candidate] -> Seek[s, d, leave], Cell[x, head]",
        "Seek[s, _, leave], Cell[x, from] -> Read[s], Cell[x, plain]",
    ],
};

pub fn with_equality(machine: &Machine, streak: u64) -> ModelText {
    let (mut text, symbols, [leader, first]) = protocol(machine, &MOVEMENT, streak);
    text.header = strings([
        "A Turing machine as a population protocol with the `Equality` oracle (section 8.1).",
        "Added: for cell i of the tape, a class of one agent and i units; a leader that holds the machine's",
        "state; and a timer.",
        "Slowdown: Θ(m n^(streak + 1)) steps for each move of the head, with m cells and n agents.",
        "Chance of error: O(m n^(1 - streak) log n) for each move, that a wait ends too early.",
    ]);
    let cell = |x: &str| format!("{{Cell[{x}, plain], position Unit[free]}}");
    text.letters = machine
        .letters()
        .iter()
        .zip(symbols)
        .map(|(&letter, x)| (letter.into(), cell(&x)))
        .collect();
    let blanks = (1..=machine.padding)
        .map(|more| format!(", {{Cell[blank, plain], length Unit[free], {more} Unit[free]}}"));
    text.computes = Some((
        format!("{{{leader}}}, {{Timer}}, {{{first}}}, ...{}", blanks.collect::<String>()),
        answers(),
    ));
    text
}
