//! The paper's section 8: model in, model file out.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod machines;
mod translations;

pub use machines::{Halt, Machine, with_equality, with_order};
pub use translations::{Destination, translate};

/// A list of names as an index of a declaration.
fn braced(names: &[String]) -> String {
    format!("{{{}}}", names.join(", "))
}

fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).into()
}

/// Words that the generated files use, which no state or symbol of the input may be called.
const RESERVED: [&str; 48] = [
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
