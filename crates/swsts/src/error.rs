//! The error for input that is refused.

use std::fmt;

/// Input that was refused. Its text says why, and points at the place if there is one.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) swsts_model::Error);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(swsts_model::Error::new(message))
    }

    /// The line and column of the cause, both from 1.
    ///
    /// ```
    /// let error = swsts::Model::parse("Model(\n  verison: 1)").unwrap_err();
    /// assert_eq!(error.position(), Some((2, 3)));
    /// assert!(error.to_string().contains("did you mean `version`?"));
    /// ```
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.location.as_ref().map(|location| (location.line, location.column))
    }

    /// Whether a limit ended the work before anything was known, so that the input is not at fault.
    pub fn is_limit(&self) -> bool {
        self.0.stop.is_some()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<swsts_model::Error> for Error {
    fn from(error: swsts_model::Error) -> Self {
        Self(error)
    }
}
