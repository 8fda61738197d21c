//! How long a call may take, and how much memory.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use swsts_model::Budget;

/// Limits on one call. A call that meets one returns what it has, marked incomplete.
#[derive(Clone, Default)]
pub struct Limits {
    timeout: Option<Duration>,
    pub(crate) base: Budget,
}

impl Limits {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// The time from the start of the call.
    pub fn timeout(mut self, time: Duration) -> Self {
        self.timeout = Some(time);
        self
    }

    /// The resident memory of the whole process.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.base = self.base.with_memory(bytes);
        self
    }

    /// Ends the call soon after `flag` is set.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.base = self.base.with_interrupt(flag);
        self
    }

    pub(crate) fn of(base: &Budget) -> Self {
        Self { timeout: None, base: base.clone() }
    }

    pub(crate) fn budget(&self) -> Budget {
        self.timeout.into_iter().fold(self.base.clone(), Budget::within)
    }
}

impl std::fmt::Debug for Limits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Limits")
            .field("timeout", &self.timeout)
            .field("max_memory", &self.base.memory())
            .finish_non_exhaustive()
    }
}
