//! Tells when work that does not look at its limits has overrun one.

use std::time::{Duration, Instant};

use crate::allocator;

/// The time that the work has to end by itself, with what it knows.
const GRACE: Duration = Duration::from_millis(850);
const MEMORY: &str = "the memory limit was reached";

pub struct Watchdog {
    deadline: Option<Instant>,
    /// For the whole process.
    memory: Option<u64>,
    over_since: Option<Instant>,
    former_failures: usize,
}

impl Watchdog {
    pub fn new(timeout: Option<Duration>, memory: Option<u64>) -> Self {
        let deadline = timeout.and_then(|time| Instant::now().checked_add(time));
        Self { deadline, memory, over_since: None, former_failures: allocator::failures() }
    }

    /// The limit that was met, once that is longer ago than the grace. Work that has its result may
    /// take its time to write it out.
    pub fn overrun(&mut self, is_interrupted: bool, has_result: bool) -> Option<&'static str> {
        if allocator::failures() != self.former_failures {
            return Some(MEMORY);
        }
        if has_result {
            return None;
        }
        let cause = if is_interrupted {
            "interrupted"
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            "the time limit was reached"
        } else if self.memory.is_some_and(|limit| resident_memory() > limit) {
            MEMORY
        } else {
            self.over_since = None;
            return None;
        };
        (self.over_since.get_or_insert_with(Instant::now).elapsed() > GRACE).then_some(cause)
    }
}

/// The bytes that the whole process holds, or 0 where the system does not say.
pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}
