//! The notes on the strings that come with a question.

use swsts_format::language::{Phrase, notes_on};

use crate::Model;
use crate::claims::Claims;
use crate::model::remark;
use crate::start::Start;

/// An option that is written in the model language: what it is read as, its flag, and its text.
pub(crate) struct Given<'a>(Phrase, &'static str, Option<&'a str>);

impl<'a> Given<'a> {
    pub fn condition(flag: &'static str, text: Option<&'a String>) -> Self {
        Self(Phrase::Condition, flag, text.map(String::as_str))
    }

    pub fn when(text: &'a Option<String>) -> Self {
        Self::condition("--when", text.as_ref())
    }

    pub fn until(text: &'a Option<String>) -> Self {
        Self::condition("--until", text.as_ref())
    }

    pub fn then(claims: Option<&'a Claims>) -> Self {
        let text = if let Some(Claims::Then(text)) = claims { Some(text) } else { None };
        Self::condition("--then", text)
    }

    pub fn start(start: &'a Start) -> Self {
        let text = if let Start::Config(text) = start { Some(&text[..]) } else { None };
        Self(Phrase::Configuration, "--from", text)
    }

    pub fn observed((_, sum): &'a (String, String)) -> Self {
        Self(Phrase::Sum, "--observe", Some(sum))
    }

    pub fn bound(sum: &'a str) -> Self {
        Self(Phrase::Sum, "--bound", Some(sum))
    }

    pub fn too_fast(text: &'a Option<String>) -> Self {
        Self(Phrase::Formula, "--too-fast", text.as_deref())
    }
}

impl Model {
    /// Where any of `given` is read in a way that may not be meant.
    pub(crate) fn notes_on<'a>(&self, given: impl IntoIterator<Item = Given<'a>>) -> Vec<String> {
        let notes = given
            .into_iter()
            .filter_map(|Given(phrase, flag, text)| Some(notes_on(&self.0, phrase, flag, text?)));
        notes.flatten().map(|note| remark(&note)).collect()
    }

    /// [`Model::notes`], and then those on `given`.
    pub(crate) fn notes_with<'a>(&self, given: impl IntoIterator<Item = Given<'a>>) -> Vec<String> {
        [self.notes(), self.notes_on(given)].concat()
    }
}
