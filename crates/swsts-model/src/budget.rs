//! The time and memory that a computation may use, and how it reports progress.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

/// Why a computation ended before its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the time limit was reached")]
    Timeout,
    #[error("the memory limit was reached")]
    Memory,
    #[error("interrupted")]
    Interrupted,
    #[error("the depth limit was reached")]
    Depth,
    #[error("elements above the weight limit were left out")]
    Weight,
    #[error("a count grew beyond the limit")]
    Overflow,
    #[error("it takes more work than is spent on it")]
    Effort,
}

/// How far some work has come.
pub struct Progress<'a> {
    pub task: fmt::Arguments<'a>,
    pub done: u64,
    pub total: Option<u64>,
}

/// The milliseconds between readings of memory where no limit is given.
const AFFORDABLE_PERIOD: u64 = 100;

type Observer = dyn Fn(Progress<'_>) + Send + Sync;

#[derive(Clone)]
pub struct Budget {
    started: Instant,
    deadline: Option<Instant>,
    memory: Option<u64>,
    affordable: Option<fn() -> u64>,
    interrupts: Vec<Arc<AtomicBool>>,
    /// The period in which memory was last found within its limit.
    measured: Arc<AtomicU64>,
    /// For this work and each that it is part of, the effort spent and its limit.
    efforts: Vec<(Arc<AtomicU64>, u64)>,
    observer: Option<Arc<Observer>>,
}

impl Stop {
    /// Whether this came from outside, so that another machine or another try might have gone on.
    pub fn is_limit(self) -> bool {
        matches!(self, Self::Timeout | Self::Memory | Self::Interrupted)
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Budget");
        fields.field("deadline", &self.deadline).field("memory", &self.memory);
        fields.finish_non_exhaustive()
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            started: Instant::now(),
            deadline: None,
            memory: None,
            affordable: None,
            interrupts: Vec::new(),
            measured: Arc::new(AtomicU64::new(u64::MAX)),
            efforts: Vec::new(),
            observer: None,
        }
    }
}

impl Budget {
    /// Ends at most `time` from now.
    pub fn within(mut self, time: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        self
    }

    /// For work that an answer can do without: at most `time`, and half of what is left.
    pub fn share(&self, time: Duration) -> Self {
        self.clone().within(self.remaining().map_or(time, |left| time.min(left / 2)))
    }

    /// Ends after `units` of what [`Budget::spend`] counts, which is the same on any machine.
    pub fn with_effort(mut self, units: u64) -> Self {
        self.efforts.push((Arc::default(), units));
        self
    }

    /// Limits the resident memory of the whole process.
    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Stands in where no limit on memory is given. Short work never asks for it.
    pub fn with_affordable_memory(mut self, bytes: fn() -> u64) -> Self {
        self.affordable = Some(bytes);
        self
    }

    /// Also ends when `flag` is set.
    pub fn with_interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupts.push(flag);
        self
    }

    pub fn with_observer(mut self, observer: Option<Arc<Observer>>) -> Self {
        self.observer = observer;
        self
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn memory(&self) -> Option<u64> {
        self.memory
    }

    /// The limit on memory that is in force.
    pub fn memory_limit(&self) -> Option<u64> {
        self.memory.or_else(|| self.affordable.map(|bytes| bytes()))
    }

    /// Counts `units` of effort, each about a tenth of a microsecond.
    pub fn count(&self, units: u64) {
        self.efforts.iter().for_each(|(spent, _)| _ = spent.fetch_add(units, Relaxed));
    }

    /// Counts effort, and checks the budget.
    pub fn spend(&self, units: u64) -> Result<(), Stop> {
        self.count(units);
        self.check()
    }

    /// Costs about as much as reading the clock, so loops call it every so often.
    pub fn check(&self) -> Result<(), Stop> {
        if self.interrupts.iter().any(|flag| flag.load(Relaxed)) {
            return Err(Stop::Interrupted);
        }
        if self.efforts.iter().any(|(spent, most)| spent.load(Relaxed) > *most) {
            return Err(Stop::Effort);
        }
        if self.deadline.is_none() && self.memory.is_none() && self.affordable.is_none() {
            return Ok(());
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        let milliseconds = (now - self.started).as_millis() as u64;
        let (period, limit) = match self.memory {
            Some(limit) => (milliseconds, Some(limit)),
            None => {
                let period = milliseconds / AFFORDABLE_PERIOD;
                (period, self.affordable.filter(|_| period > 0).map(|bytes| bytes()))
            }
        };
        if let Some(limit) = limit.filter(|_| self.measured.load(Relaxed) != period) {
            if resident_memory() > limit {
                return Err(Stop::Memory);
            }
            self.measured.store(period, Relaxed);
        }
        Ok(())
    }

    pub fn report(&self, task: fmt::Arguments<'_>, done: u64, total: Option<u64>) {
        if let Some(observer) = &self.observer {
            observer(Progress { task, done, total });
        }
    }
}

/// The bytes that the whole process holds, or 0 where the system does not say.
pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}
