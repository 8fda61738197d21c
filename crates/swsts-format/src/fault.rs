//! Errors within a text whose file is not yet known.

/// An error at a byte offset of some text, whose file the caller knows.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub message: String,
}

pub(crate) fn fault<T>(offset: usize, message: impl Into<String>) -> Result<T, Fault> {
    Err(Fault { offset, message: message.into() })
}
