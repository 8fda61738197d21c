//! Where `ln`, `exp` or `sqrt` leave open what a model says.

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;

use swsts_model::Error;

use crate::Source;
use crate::fault::Fault;

/// The first doubt that the expressions of a string have met. They hold a handle each, since they
/// are evaluated long after they are parsed.
#[derive(Clone, Default)]
pub(super) struct Doubts(Rc<Cell<Option<(usize, &'static str)>>>);

impl Doubts {
    /// `question` goes after "whether".
    pub fn raise(&self, offset: usize, question: &'static str) {
        self.0.set(self.0.get().or(Some((offset, question))));
    }

    pub fn take(&self) -> Option<Fault> {
        self.0.take().map(|(offset, question)| Fault {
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
    let source = Source::new(origin, text);
    let doubts = Doubts::default();
    let value = read(Text { text: &source.text, doubts: &doubts });
    value
        .and_then(|value| doubts.take().map_or(Ok(value), Err))
        .map_err(|fault| source.blame(fault))
}
