//! Pieces of the files that are written.

/// A list of names as an index of a declaration.
pub(super) fn braced(names: &[String]) -> String {
    format!("{{{}}}", names.join(", "))
}

pub(super) fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).into()
}

/// Words that the generated files use, which no state or symbol of the input may be called.
pub(super) const RESERVED: [&str; 48] = [
    "if",
    "and",
    "or",
    "not",
    "above",
    "below",
    "beside",
    "self",
    "streak",
    "position",
    "length",
    "d",
    "i",
    "p",
    "q",
    "s",
    "x",
    "initiator",
    "responder",
    "prune",
    "update",
    "reset",
    "left",
    "right",
    "blank",
    "plain",
    "head",
    "centre",
    "minus",
    "plus",
    "recruit",
    "resting",
    "from",
    "candidate",
    "free",
    "here",
    "there",
    "paired",
    "clear",
    "owe",
    "settle",
    "inspect",
    "wake",
    "pick",
    "enter",
    "leave",
    "drop",
    "rest",
];
