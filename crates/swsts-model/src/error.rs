//! Errors in a user's input, with the place that caused them.

use std::fmt;

use crate::Stop;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The part of the line around the column, and how many of its characters come before it.
    pub excerpt: (String, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    pub message: String,
    pub location: Option<Box<Location>>,
    /// The limit that was met, where the input is not at fault.
    pub stop: Option<Stop>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), location: None, stop: None }
    }

    /// For a limit that was met `during` something, as in "while the model was read".
    pub fn stopped(stop: Stop, during: &str) -> Self {
        Self { stop: Some(stop), ..Self::new(format!("{stop} {during}")) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(location) = &self.location else { return f.write_str(&self.message) };
        let Location { file, line, column, excerpt: (text, before) } = &**location;
        write!(f, "{file}:{line}:{column}: {}\n  | {text}\n  | {:before$}^", self.message, "")
    }
}

/// "unknown `what` `name`", with the nearest of `known` if there is any.
pub fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let short = |text: &str| text.chars().take(60).collect::<String>();
    let name = short(name);
    let distance = |candidate: &str| {
        let candidate = short(candidate);
        let folded = strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase());
        (folded, strsim::osa_distance(&name, &candidate))
    };
    match known.take(20_000).min_by_key(|candidate| distance(candidate)) {
        Some(nearest) => format!("unknown {what} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {what} `{name}`"),
    }
}
