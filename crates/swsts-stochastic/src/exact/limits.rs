//! The size beyond which a chain is refused.

use swsts_model::Stop;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub states: usize,
    /// Partial steps tried while the chain is built, each about one hash look-up.
    pub effort: u64,
    /// Multiplications in the elimination.
    pub operations: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { states: 2_000_000, effort: 200_000_000, operations: 2e12 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("the chain has more than the limit of {0} states, which `--max-states` raises")]
    States(usize),
    #[error(
        "building the chain takes more than the limit of {0} partial steps, which `--effort FACTOR` raises"
    )]
    Effort(u64),
    #[error(
        "solving the chain takes more than the limit of {0:.0e} operations, which `--effort FACTOR` raises"
    )]
    Operations(f64),
    #[error("solving the chain takes more than the limit of {0} MiB of memory")]
    Memory(u64),
    #[error("no way to the event was found, though very little was cut off")]
    Tiny,
    #[error(transparent)]
    Stopped(#[from] Stop),
}
