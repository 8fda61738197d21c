//! Makes the limits and signals hold even in work that does not look at its budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use swsts_model::{Budget, Stop, resident_memory};

use super::allocator;

const PERIOD: Duration = Duration::from_millis(20);
/// The time that the work has to end by itself, with what it knows.
const GRACE: Duration = Duration::from_millis(900);
/// Signals within this time of the first count as one: `timeout` sends each twice.
const MOMENT: Duration = Duration::from_millis(400);
/// What the work may add to its memory limit while it ends, besides a quarter.
const SPARE_BYTES: u64 = 32 << 20;

/// Sets `interrupted` on a signal, and calls `give_up` for as long as the work overruns `budget`.
/// A second signal ends the program at once, with `status`.
pub(super) fn watch(
    budget: Budget,
    interrupted: Arc<AtomicBool>,
    status: i32,
    give_up: impl Fn(Stop) + Send + 'static,
) {
    let is_armed = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_shutdown(signal, status, is_armed.clone())
            .and_then(|_| flag::register(signal, interrupted.clone()));
    }
    let patrol = move || {
        let (mut over_since, mut signalled) = (None, None);
        loop {
            std::thread::sleep(PERIOD);
            if interrupted.load(Relaxed)
                && signalled.get_or_insert_with(Instant::now).elapsed() > MOMENT
            {
                is_armed.store(true, Relaxed);
            }
            if allocator::has_failed() {
                give_up(Stop::Memory);
            }
            let Err(stop) = budget.check() else {
                over_since = None;
                continue;
            };
            let is_far_over =
                |limit: u64| resident_memory() > limit.saturating_add(limit / 4 + SPARE_BYTES);
            if over_since.get_or_insert_with(Instant::now).elapsed() > GRACE
                || budget.memory_limit().is_some_and(is_far_over)
            {
                give_up(stop);
            }
        }
    };
    // Without the thread, the work still looks at the budget itself.
    let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(patrol);
}
