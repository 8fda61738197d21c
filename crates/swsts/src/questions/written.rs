//! A file that is itself the result.

use std::fmt;

use serde::Serialize;

use crate::report::JSON_VERSION;
use crate::{Outcome, Report};

/// The text of a file, as [`export`](crate::export) and [`translate`](crate::translate) give it.
/// It displays as that text alone.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModelFile {
    version: u32,
    /// What to save.
    pub text: String,
    /// How the model was read, and what the file leaves out or its tool will not take.
    pub notes: Vec<String>,
}

impl ModelFile {
    pub(crate) fn new(text: String, notes: Vec<String>) -> Self {
        Self { version: JSON_VERSION, text, notes }
    }
}

impl Report for ModelFile {
    fn outcome(&self) -> Outcome {
        Outcome::Holds
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ModelFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
