//! What `-v` says of each engine: that it ran, and why it stopped.

use std::fmt::Display;

use tracing::span::EnteredSpan;

use crate::Stop;

/// While this lives, each line of the log has the engine's name.
pub struct Engine {
    _span: EnteredSpan,
}

impl Engine {
    pub fn start(name: &'static str) -> Self {
        Self { _span: tracing::info_span!("engine", name).entered() }
    }

    pub fn end(self, why: impl Display) {
        tracing::info!("stopped: {why}");
    }

    /// For an engine that runs to its end unless it is stopped.
    pub fn finishes<T, E: Display>(self, result: Result<T, E>) -> Result<T, E> {
        match &result {
            Ok(_) => self.end("done"),
            Err(stop) => self.end(stop),
        }
        result
    }

    /// For one that may also find nothing.
    pub fn finds<T>(self, result: Result<Option<T>, Stop>) -> Result<Option<T>, Stop> {
        match &result {
            Ok(found) => self.end(if found.is_some() { "found" } else { "nothing found" }),
            Err(stop) => self.end(stop),
        }
        result
    }
}
