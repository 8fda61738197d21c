//! How long work is cut into chunks, and when it looks at the budget.

use rayon::prelude::*;
use swsts_model::{Budget, Stop};

/// Searches among fewer elements than this are too quick to wake another thread for.
pub(crate) const LEAST_PARALLEL_INDEX: usize = 8192;

/// Counts predecessors as effort, and checks the budget every so often, since one element can
/// have very many.
pub struct Pacer<'a> {
    budget: &'a Budget,
    unspent: u64,
}

impl<'a> Pacer<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, unspent: 0 }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.unspent += 1;
        if self.unspent < 1024 {
            Ok(())
        } else {
            self.budget.spend(std::mem::take(&mut self.unspent))
        }
    }
}

/// The total must not depend on how the work was split among threads.
impl Drop for Pacer<'_> {
    fn drop(&mut self) {
        self.budget.count(self.unspent);
    }
}

/// Maps `work` over chunks of `items`. The chunks and the sequence of results do not depend on
/// the number of threads, so neither does any output.
pub fn in_chunks<T: Sync, R: Send, E: Send>(
    items: &[T],
    chunk: usize,
    work: impl Fn(&[T]) -> Result<R, E> + Sync + Send,
) -> Result<Vec<R>, E> {
    match items.len() <= 4 * chunk {
        true => items.chunks(chunk).map(work).collect(),
        false => items.par_chunks(chunk).map(work).collect(),
    }
}
