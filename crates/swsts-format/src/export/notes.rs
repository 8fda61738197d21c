//! An exported file, with what it leaves out.

use swsts_model::{Caveat, Error, Model};

/// A file, and what its user should know: what it leaves out, or why its tool will not load it.
pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
}

impl From<String> for Export {
    fn from(text: String) -> Self {
        Self { text, notes: Vec::new() }
    }
}

impl Export {
    /// `losses` says of each part of a model whether `text` lacks it.
    pub(super) fn new(text: String, model: &Model, losses: &[(bool, &str)]) -> Self {
        let lost: Vec<&str> = losses.iter().filter(|loss| loss.0).map(|loss| loss.1).collect();
        let lost =
            (!lost.is_empty()).then(|| format!("this format leaves out {}", lost.join(" and ")));
        let caveats = unwritten_caveats(model).map(|caveat| {
            format!("{}; the export leaves that out, and so is another model", caveat.message)
        });
        Self { text, notes: lost.into_iter().chain(caveats).collect() }
    }

    /// For a format that always has a start.
    pub(super) fn of_net(text: String, model: &Model, losses: &[(bool, &str)]) -> Self {
        let mut export = Self::new(text, model, losses);
        let empty = "the model has no initial family, so the net starts empty; `--from` or \
            `--initial` gives one";
        export.notes.extend(model.initial.is_none().then(|| empty.into()));
        export
    }
}

/// What no export can say. The parts of a step are transitions like any other.
pub(super) fn unwritten_caveats(model: &Model) -> impl Iterator<Item = &Error> {
    model.caveats.iter().filter(|(kind, _)| *kind != Caveat::Parts).map(|(_, cause)| cause)
}

/// Names the first initial count that other tools' integers cannot hold.
pub(super) fn beyond_32_bits(model: &Model, ranges: &[(u64, Option<u64>)]) -> Option<String> {
    let counts = ranges.iter().map(|&(low, high)| high.unwrap_or(low));
    let (state, count) = (0..).zip(counts).find(|&(_, count)| count > i32::MAX as u64)?;
    Some(format!("the initial count {count} of `{}`", model.states.plain_name(state)))
}

/// A list for a note, which stays short however large the model is.
pub(crate) fn first_few(items: &[String]) -> String {
    let (shown, rest) = items.split_at(items.len().min(6));
    match rest.len() {
        0 => shown.join(", "),
        more => format!("{}, and likewise {more} more", shown.join(", ")),
    }
}
