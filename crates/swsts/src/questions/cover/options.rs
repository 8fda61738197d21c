//! The options of `cover`.

use crate::Limits;

/// What [`cover`](crate::cover) and the questions beside it do.
#[derive(Clone, Debug, Default)]
pub struct CoverOptions {
    pub(super) target: Option<String>,
    pub(super) reach: Option<String>,
    pub(super) shortest: bool,
    pub(super) when: Option<String>,
    pub(super) max_weight: Option<u64>,
    pub(super) certificate: bool,
    pub(super) limits: Limits,
}

impl CoverOptions {
    /// The first target, and the first run that is found.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name, and not the first.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// In place of a target, this condition on counts, which need not be upward-closed.
    pub fn reach(mut self, condition: &str) -> Self {
        self.reach = Some(condition.into());
        self
    }

    /// Whether a run must be a shortest one.
    pub fn shortest(mut self, shortest: bool) -> Self {
        self.shortest = shortest;
        self
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// Whether the result has a certificate, for [`verify`](crate::verify).
    pub fn certificate(mut self, wanted: bool) -> Self {
        self.certificate = wanted;
        self
    }

    /// Only the members of the initial family that meet this condition on counts.
    pub fn when(mut self, condition: &str) -> Self {
        self.when = Some(condition.into());
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}
