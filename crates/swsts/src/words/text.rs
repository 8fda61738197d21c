//! Tables, runs and notes as text.

use swsts_format::export::one_line;

use crate::Witness;

/// Columns padded to their widest cell, indented by two.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|c| c.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {:1$}", one_line(cell), (*width).min(60)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// `text`, with its middle left out if it would not fit a line.
pub(crate) fn abridged(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    match characters.len() {
        ..=200 => text.into(),
        length => format!(
            "{} … {}",
            String::from_iter(&characters[..140]),
            String::from_iter(&characters[length - 50..])
        ),
    }
}

/// A run, with its middle left out if it is long.
pub(crate) fn run(witness: &Witness) -> String {
    const ENDS: usize = 15;
    let mut rows = vec![vec!["0".into(), abridged(&witness.start)]];
    let mut taken = 0u64;
    for (number, step) in (1..).zip(&witness.steps) {
        taken = taken.saturating_add(step.times);
        let times = if step.times > 1 { format!(", {} times", step.times) } else { String::new() };
        if number <= ENDS || number + ENDS > witness.steps.len() {
            rows.push(vec![
                taken.to_string(),
                abridged(&step.config),
                format!("by {}{times}", abridged(&step.rule)),
            ]);
        } else if number == ENDS + 1 {
            rows.push(vec!["…".into(), "(`--json` has every step)".into()]);
        }
    }
    table(&rows)
}

pub(crate) fn capitalised(sentence: &str) -> String {
    let mut characters = sentence.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// A cell that a spreadsheet shows as text, where it would run one that starts like a formula.
pub(crate) fn inert(cell: &str) -> String {
    match cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        true => format!("'{cell}"),
        false => cell.into(),
    }
}

/// Each note as a sentence on a line of its own.
pub(crate) fn noted(notes: &[String]) -> String {
    notes.iter().map(|note| format!("Note: {}.\n", one_line(note))).collect()
}
