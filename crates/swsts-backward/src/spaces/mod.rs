//! The two ways to step backwards: agent by agent under any order, and tuned on counts.

mod agents;
mod batch;
mod counts;
mod packed;
mod reverse;

use rayon::prelude::*;
use swsts_model::{Budget, Stop};

pub(crate) use agents::AgentSpace;
pub(crate) use counts::CountSpace;
pub(crate) use reverse::{BoundFilter, ReverseNet, Scratch};

/// Searches among fewer elements than this are too quick to wake another thread for.
pub(crate) const LEAST_PARALLEL_INDEX: usize = 8192;

/// To be called for each predecessor, since one element can have very many. It checks the budget
/// every so often.
pub(crate) fn pacer(budget: &Budget) -> impl FnMut() -> Result<(), Stop> {
    let mut tried = 0u32;
    move || {
        tried = tried.wrapping_add(1);
        if tried.is_multiple_of(1024) { budget.check() } else { Ok(()) }
    }
}

/// Maps `work` over chunks of `items`. The chunks and the sequence of results do not depend on
/// the number of threads, so neither does any output.
pub(crate) fn in_chunks<T: Sync, R: Send, E: Send>(
    items: &[T],
    chunk: usize,
    work: impl Fn(&[T]) -> Result<R, E> + Sync + Send,
) -> Result<Vec<R>, E> {
    match items.len() <= 4 * chunk {
        true => items.chunks(chunk).map(work).collect(),
        false => items.par_chunks(chunk).map(work).collect(),
    }
}
