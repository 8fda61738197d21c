//! The options of `clock`.

use crate::Limits;

/// What [`clock`](crate::clock) does.
#[derive(Clone, Debug, Default)]
pub struct ClockOptions {
    pub(super) sizes: Vec<u64>,
    pub(super) too_fast: Option<String>,
    pub(super) conditions: Option<[String; 2]>,
    pub(super) warm_up: u64,
    pub(super) runs: Option<u64>,
    pub(super) seed: Option<u64>,
    pub(super) certificate: bool,
    pub(super) limits: Limits,
}

impl ClockOptions {
    /// What can be proved, with no measurements.
    pub fn new() -> Self {
        Self::default()
    }

    /// Measures the length of a round at these population sizes.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = u64>) -> Self {
        self.sizes = sizes.into_iter().collect();
        self
    }

    /// Also estimates the chance that a round takes fewer steps than this expression in n.
    pub fn too_fast(mut self, steps: &str) -> Self {
        self.too_fast = Some(steps.into());
        self
    }

    /// Lets so many rounds pass before the one that is measured.
    pub fn warm_up(mut self, rounds: u64) -> Self {
        self.warm_up = rounds;
        self
    }

    /// The runs for a length, and not 200. The work on a chance grows with them.
    pub fn runs(mut self, runs: u64) -> Self {
        self.runs = Some(runs.clamp(2, 1_000_000));
        self
    }

    /// The same seed gives the same result on any number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Whether the result has a certificate, for [`verify`](crate::verify).
    pub fn certificate(mut self, wanted: bool) -> Self {
        self.certificate = wanted;
        self
    }

    /// Measures rounds between these two conditions on counts, in place of the file's clock.
    pub fn conditions(mut self, tick: &str, tock: &str) -> Self {
        self.conditions = Some([tick.into(), tock.into()]);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}
