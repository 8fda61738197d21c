//! The options of `analyze`.

use crate::Limits;

/// What [`analyze`](crate::analyze) does.
#[derive(Clone, Debug, Default)]
pub struct AnalyzeOptions {
    pub(super) target: Option<String>,
    pub(super) layers: bool,
    /// Lists only so many of the deepest basis elements.
    pub(super) most_listed: Option<usize>,
    pub(super) reachable: bool,
    pub(super) max_weight: Option<u64>,
    pub(super) max_depth: Option<usize>,
    pub(super) certificate: bool,
    pub(super) limits: Limits,
}

impl AnalyzeOptions {
    /// Every target, with its basis and with no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Whether to list the whole basis of every layer.
    pub fn layers(mut self, layers: bool) -> Self {
        self.layers = layers;
        self
    }

    /// Whether to leave out the elements, and give only the numbers.
    pub fn summary(mut self, summary: bool) -> Self {
        self.most_listed = summary.then_some(0);
        self
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// Stops after this layer.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.max_depth = Some(depth);
        self
    }

    /// Lists only so many of the deepest elements of each basis.
    pub fn list_at_most(mut self, elements: usize) -> Self {
        self.most_listed = Some(elements);
        self
    }

    /// Whether to leave out what invariants show that the initial family cannot reach.
    pub fn reachable(mut self, only: bool) -> Self {
        self.reachable = only;
        self
    }

    /// Whether the result has a certificate, for [`verify`](crate::verify).
    pub fn certificate(mut self, wanted: bool) -> Self {
        self.certificate = wanted;
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}
