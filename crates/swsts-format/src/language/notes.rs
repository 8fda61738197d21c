//! The notes on a string that comes with a question, and not in the model's file.

use swsts_model::{Error, Model};

use super::conditions::{condition, sum};
use super::configurations::{add_target, configuration, family, formula};
use super::doubts::noted;

/// What a string is read as.
#[derive(Clone, Copy, Debug)]
pub enum Phrase {
    Condition,
    Sum,
    Configuration,
    Target,
    Family,
    /// An expression in the size of the population.
    Formula,
}

/// Where `text` is read in a way that may not be meant. One that cannot be read has no notes.
pub fn notes_on(model: &Model, phrase: Phrase, origin: &str, text: &str) -> Vec<Error> {
    let read = noted(origin, text, |text| match phrase {
        Phrase::Condition => condition(model, text).map(drop),
        Phrase::Sum => sum(model, text).map(drop),
        Phrase::Configuration => configuration(model, text).map(drop),
        Phrase::Target => add_target(model, text, &mut Vec::new()),
        Phrase::Family => family(model, text).map(drop),
        // Any size will do at which such a formula has a value.
        Phrase::Formula => formula(model, text, 1000).map(drop),
    });
    read.map(|((), notes)| notes).unwrap_or_default()
}
