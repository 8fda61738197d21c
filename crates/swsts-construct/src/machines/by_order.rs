//! Section 8.1.1: one agent for each cell, and Table 1 to find the head's neighbours.

use swsts_format::export::ModelText;
use swsts_model::Oracle;

use crate::strings;

use super::Machine;
use super::protocol::{Movement, answers, protocol};

const MOVEMENT: Movement = Movement {
    oracle: Oracle::Order,
    marks: &["centre", "minus", "plus"],
    waits: &[("recruit", "Seek[s, d, leave]"), ("prune", "Seek[s, d, enter]")],
    errands: &["leave", "enter"],
    states: &[],
    rules: &[
        "// Table 1: the centre marks the cells on each side, and the marks nearest to it survive.",
        "Cell[x, p] < Cell[_, centre] -> Cell[x, minus], _ if p == plain or p == plus",
        "Cell[_, centre] < Cell[x, p] -> _, Cell[x, plus] if p == plain or p == minus",
        "Cell[x, minus] < Cell[_, minus] -> Cell[x, plain], _",
        "Cell[_, plus] < Cell[x, plus] -> _, Cell[x, plain]",
        "// The leader ends the marking, waits again, and puts the head on the mark that is left.",
        "Seek[s, d, leave], Cell[x, centre] -> Wait[s, d, prune, 0], Cell[x, plain]",
        "Seek[s, left, enter], Cell[x, minus] -> Read[s], Cell[x, head]",
        "Seek[s, right, enter], Cell[x, plus] -> Read[s], Cell[x, head]",
    ],
};

pub fn with_order(machine: &Machine, streak: u64) -> ModelText {
    let (mut text, symbols, [leader, first]) = protocol(machine, &MOVEMENT, streak);
    text.header = strings([
        "A Turing machine as a population protocol with the `Order` oracle (section 8.1.1).",
        "Added: an agent for each cell of the tape, a leader that holds the machine's state, and a timer.",
        "Slowdown: Θ(n^(streak + 1)) steps for each move of the head, with n agents.",
        "Chance of error: O(n^(1 - streak)) for each move, that a wait ends before a neighbour is found.",
    ]);
    text.letters = machine
        .letters()
        .iter()
        .zip(symbols)
        .map(|(&letter, x)| (letter.into(), format!("Cell[{x}, plain]")))
        .collect();
    text.computes = Some((
        format!("{leader} < Timer < {first} < ... < {} Cell[blank, plain]", machine.padding),
        answers(),
    ));
    text
}
