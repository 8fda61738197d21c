//! What all results have in common.

use std::fmt;

use serde::Serialize;

/// The `version` of every JSON result.
pub(crate) const JSON_VERSION: u32 = 1;

/// What a result comes to, whatever the question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// The question is answered, and any claim holds.
    Holds,
    /// A limit was met, or the method cannot tell.
    NoVerdict,
    /// A claim is refuted, or something bad can happen.
    Flagged,
}

/// The answer to a question. It displays as the words that the program prints, and serializes to
/// the program's JSON.
pub trait Report: fmt::Display + Serialize {
    /// What it comes to.
    fn outcome(&self) -> Outcome;

    /// How the file was read, and what else bears on the answer.
    fn notes(&self) -> &[String];
}

impl Outcome {
    pub(crate) fn answered(is_answered: bool) -> Self {
        if is_answered { Self::Holds } else { Self::NoVerdict }
    }
}
