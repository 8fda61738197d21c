//! How long a call may take, and how much memory and work.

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

    /// Multiplies each fixed amount of work that ends a search, by at least 10⁻⁶ and at most 10⁶. A
    /// result names the caps that it met. Unlike a time limit, these are the same on any machine.
    pub fn effort(mut self, factor: f64) -> Self {
        self.base = self.base.with_factor(factor);
        self
    }

    /// Ends the call soon after `flag` is set.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.base = self.base.with_interrupt(flag);
        self
    }

    /// Without [`Limits::max_memory`], stops at three quarters of what the machine, or the
    /// process's control group, allows. With or without it, stops in time under `ulimit -v`.
    pub fn affordable_memory(mut self) -> Self {
        self.base = crate::memory::within_means(self.base);
        self
    }

    /// Calls `report` now and then, from any thread, with what is being counted, how many are
    /// done, and how many there will be if that is known.
    pub fn progress(
        mut self,
        report: impl Fn(&str, u64, Option<u64>) + Send + Sync + 'static,
    ) -> Self {
        self.base = self.base.with_observer(Some(Arc::new(move |progress| {
            report(&progress.task.to_string(), progress.done, progress.total)
        })));
        self
    }

    /// Limits whose time runs from now, and not from each call.
    pub(crate) fn of(base: &Budget) -> Self {
        Self { timeout: None, base: base.clone() }
    }

    /// The same limits, with their time running from now for all the calls that are given them.
    pub(crate) fn started(&self) -> Self {
        Self::of(&self.budget())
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
            .field("effort", &self.base.factor())
            .finish_non_exhaustive()
    }
}
