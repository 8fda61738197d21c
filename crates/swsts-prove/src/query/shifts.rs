//! Shares the work among searches that can pause, so that what they do does not depend on the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use swsts_model::{Budget, Stop};

/// The work for one share in the first shift, and in the longest: some hundredths of a millisecond, and of a second.
const SHARES: [u64; 2] = [250, 250_000];

/// A search with its number of shares. It works until its budget ends, or it has nothing to do.
pub(super) type Task<'t> = (u64, Box<dyn FnMut(&Budget) -> Result<(), Stop> + Send + 't>);

pub(super) struct Shifts {
    share: u64,
    /// For each search, what it has done beyond its shares.
    debts: Vec<u64>,
}

impl Shifts {
    pub fn new() -> Self {
        Self { share: SHARES[0], debts: Vec::new() }
    }

    /// One shift, for the same searches each time. The long ones should come first, so that threads end
    /// together. Returns its work, which is never 0.
    pub fn work(&mut self, tasks: Vec<Task>, budget: &Budget) -> u64 {
        self.debts.resize(tasks.len(), 0);
        let (next, share) = (AtomicUsize::new(0), self.share);
        self.share = (share + share / 4).min(SHARES[1]);
        let tasks = Vec::from_iter(tasks.into_iter().zip(&mut self.debts).map(Mutex::new));
        let take_turns = |_| {
            let mut spent = 0;
            while let Some(Ok(mut own)) = tasks.get(next.fetch_add(1, Relaxed)).map(Mutex::lock) {
                let ((shares, task), debt) = &mut *own;
                if *shares * share > **debt {
                    let own = budget.apart(*shares * share - **debt);
                    // The end of its work is no failure, and the caller looks at the limits.
                    let _ = task(&own);
                    spent += own.spent();
                    **debt += own.spent();
                }
                **debt = debt.saturating_sub(*shares * share);
            }
            spent
        };
        let threads = 0..rayon::current_num_threads().min(tasks.len());
        threads.into_par_iter().map(take_turns).sum::<u64>().max(share)
    }
}
