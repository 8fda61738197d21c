//! Work is counted and not timed, so that the machine's speed does not pick the answer.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use swsts_model::Budget;

/// The work of one search, in units of about a nanosecond.
// Two threads write one each, so they must not share a cache line.
#[repr(align(128))]
pub(super) struct Meter {
    /// Also ends once the work is past its limit.
    pub budget: Budget,
    spent: AtomicU64,
    limit: AtomicU64,
    is_past: Arc<AtomicBool>,
}

impl Meter {
    pub fn new(budget: &Budget) -> Self {
        let is_past = Arc::new(AtomicBool::new(false));
        let budget = budget.clone().with_interrupt(is_past.clone());
        Self { budget, spent: 0.into(), limit: u64::MAX.into(), is_past }
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Long work is charged before it is done, so that a limit cuts it short.
    pub fn charge(&self, units: u64) {
        self.spent.store(self.spent().saturating_add(units), Relaxed);
        self.compare();
    }

    /// May be called from another thread.
    pub fn limit_to(&self, units: u64) {
        self.limit.fetch_min(units, Relaxed);
        self.compare();
    }

    fn compare(&self) {
        if self.spent() > self.limit.load(Relaxed) {
            self.is_past.store(true, Relaxed);
        }
    }
}
