//! Where a string leaves open what it says: `ln`, `exp` or `sqrt` that are too close to call, and
//! readings that may not be meant.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, Range};
use std::rc::Rc;

use swsts_model::Error;

use crate::Source;
use crate::fault::Fault;

use super::value::Value;

/// A string gets at most one note on each.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Topic {
    Rounding,
    Name,
    ZeroCount,
}

/// A note, whose message goes after a quotation from the string.
pub(super) struct Remark {
    quoted: Range<usize>,
    topic: Topic,
    message: String,
}

impl Remark {
    pub fn on(quoted: Range<usize>, topic: Topic, message: impl Into<String>) -> Self {
        Self { quoted, topic, message: message.into() }
    }

    /// For a constant that has `value` only because `/` rounds.
    pub fn rounded(quoted: Range<usize>, value: &Value) -> Self {
        let value = match value {
            Value::Integer(integer) => integer.to_string(),
            other => other.real().map(|real| real.to_string()).unwrap_or_default(),
        };
        let message = format!(
            "is read as {value}, since `/` rounds down between whole numbers; with a decimal \
             point, as in `1.0*a/b`, it is exact, and `floor(…)` rounds on purpose"
        );
        Self::on(quoted, Topic::Rounding, message)
    }
}

#[derive(Default)]
struct Met {
    doubt: Cell<Option<(usize, &'static str)>>,
    remarks: RefCell<Vec<Remark>>,
}

/// The first doubt that the expressions of a string have met, and their remarks. They hold a handle
/// each, since they are evaluated long after they are parsed.
#[derive(Clone, Default)]
pub(super) struct Doubts(Rc<Met>);

impl Doubts {
    /// `question` goes after "whether".
    pub fn raise(&self, offset: usize, question: &'static str) {
        self.0.doubt.set(self.0.doubt.get().or(Some((offset, question))));
    }

    pub fn note(&self, remark: Remark) {
        let mut remarks = self.0.remarks.borrow_mut();
        if remarks.iter().all(|earlier| earlier.topic != remark.topic) {
            remarks.push(remark);
        }
    }

    pub fn noted(&self) -> usize {
        self.0.remarks.borrow().len()
    }

    /// Takes back the remarks of a reading that is given up, after the first `kept`.
    pub fn take_back(&self, kept: usize) {
        self.0.remarks.borrow_mut().truncate(kept);
    }

    /// `text` is the string that they were made on.
    pub fn take_notes(&self, text: &str) -> impl Iterator<Item = Fault> {
        self.0.remarks.take().into_iter().map(move |Remark { quoted, message, .. }| {
            let (offset, words) = (quoted.start, text.get(quoted).unwrap_or_default().trim());
            let shown = &words[..words.floor_char_boundary(80)];
            let more = if shown.len() < words.len() { "…" } else { "" };
            Fault { offset, message: format!("`{shown}{more}` {message}") }
        })
    }

    pub fn take(&self) -> Option<Fault> {
        self.0.doubt.take().map(|(offset, question)| Fault {
            offset,
            message: format!(
                "it is in doubt whether {question}: the numbers are too close to tell apart, and \
                 are taken to be equal"
            ),
        })
    }
}

/// A string of the language, and where its doubts go.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub text: &'a str,
    pub doubts: &'a Doubts,
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.text
    }
}

pub(super) fn given<T>(
    origin: &str,
    text: &str,
    read: impl FnOnce(Text) -> Result<T, Fault>,
) -> Result<T, Error> {
    noted(origin, text, read).map(|(value, _)| value)
}

/// Reads a string that is in no file, and returns the notes on it too.
pub(super) fn noted<T>(
    origin: &str,
    text: &str,
    read: impl FnOnce(Text) -> Result<T, Fault>,
) -> Result<(T, Vec<Error>), Error> {
    let source = Source::new(origin, text);
    let doubts = Doubts::default();
    let value = read(Text { text: &source.text, doubts: &doubts });
    let value = value.and_then(|value| doubts.take().map_or(Ok(value), Err));
    let notes = doubts.take_notes(&source.text).map(|fault| source.blame(fault)).collect();
    value.map(|value| (value, notes)).map_err(|fault| source.blame(fault))
}
