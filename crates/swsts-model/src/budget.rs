//! The work, time and memory that a computation may use, and how it reports progress.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::Cap;
use crate::memory::{AddressSpace, resident_memory};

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
    #[error("what was found did not pass its check, which is a fault in swsts; `-v` says why")]
    Rejected,
    #[error("{0}")]
    Effort(Cap),
}

/// How far some work has come.
pub struct Progress<'a> {
    pub task: fmt::Arguments<'a>,
    pub done: u64,
    pub total: Option<u64>,
}

/// The milliseconds between readings of memory where no limit is given.
const AFFORDABLE_PERIOD: u64 = 100;
/// After so many milliseconds with no report, the effort that was spent is reported. Where none is
/// counted, after the second number the time is.
const QUIET_PERIODS: [u64; 2] = [300, 1500];

type Observer = dyn Fn(Progress<'_>) + Send + Sync;

/// The work that one search has done, and may do.
// The two searches of `cover` write one each, so they must not share a cache line.
#[repr(align(128))]
struct Effort {
    cap: Cap,
    spent: AtomicU64,
    most: AtomicU64,
}

#[derive(Clone)]
pub struct Budget {
    started: Instant,
    deadline: Option<Instant>,
    memory: Option<u64>,
    affordable: Option<fn() -> u64>,
    address_space: Option<AddressSpace>,
    interrupts: Vec<Arc<AtomicBool>>,
    /// The period in which memory was last found within its limit.
    measured: Arc<AtomicU64>,
    /// For this work and each that it is part of, the outermost first.
    efforts: Vec<Arc<Effort>>,
    /// What the caps are multiplied by.
    factor: f64,
    /// Those that were reached, even where the work went on in another way.
    caps_met: Arc<Mutex<BTreeSet<Cap>>>,
    observer: Option<Arc<Observer>>,
    /// The millisecond of the last report.
    reported: Arc<AtomicU64>,
}

impl Stop {
    /// Whether only the method gave up, so that another one is worth trying.
    pub fn is_cap(self) -> bool {
        matches!(self, Self::Effort(_) | Self::Overflow)
    }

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
            address_space: None,
            interrupts: Vec::new(),
            measured: Arc::new(AtomicU64::new(u64::MAX)),
            efforts: Vec::new(),
            factor: 1.0,
            caps_met: Arc::default(),
            observer: None,
            reported: Arc::default(),
        }
    }
}

impl Budget {
    /// Ends at most `time` from now.
    pub fn within(mut self, time: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        self
    }

    /// For work that an answer can do without. Under a time limit, it leaves half of the time.
    pub fn optional(&self) -> Self {
        self.optional_but(2)
    }

    /// The same, but it leaves one of so many `parts` of the time.
    pub fn optional_but(&self, parts: u32) -> Self {
        self.remaining()
            .into_iter()
            .fold(self.clone(), |budget, left| budget.within(left - left / parts))
    }

    /// The same, but with no time limit it ends after `units`.
    pub fn optional_or_capped(&self, cap: Cap, units: u64) -> Self {
        if self.deadline.is_some() { self.optional() } else { self.capped(cap, units) }
    }

    /// Also ends after `units` of what [`Budget::spend`] counts, which is the same on any machine.
    pub fn capped(&self, cap: Cap, units: u64) -> Self {
        self.part(cap, if cap.is_raised_by_effort() { self.scaled(units) } else { units })
    }

    /// The same for an amount that more effort does not multiply, such as a share of what is left.
    pub fn part(&self, cap: Cap, units: u64) -> Self {
        let mut part = self.clone();
        part.efforts.push(Effort { cap, spent: 0.into(), most: units.into() }.into());
        part
    }

    /// Counts its work from 0, with no cap of its own.
    pub fn metered(&self) -> Self {
        self.part(Cap::Method, u64::MAX)
    }

    /// May do `units` of work whatever the caps have left, and none of it counts towards them.
    pub fn apart(&self, units: u64) -> Self {
        Self { efforts: Vec::new(), ..self.clone().afresh() }.part(Cap::Trial, units)
    }

    /// The work since the last cap was set.
    pub fn spent(&self) -> u64 {
        self.efforts.last().map_or(0, |own| own.spent.load(Relaxed))
    }

    /// The work that all caps still allow.
    pub fn left(&self) -> u64 {
        let left =
            |own: &Arc<Effort>| own.most.load(Relaxed).saturating_sub(own.spent.load(Relaxed));
        self.efforts.iter().map(left).min().unwrap_or(u64::MAX)
    }

    /// Lowers the last cap. Another thread may call this.
    pub fn limit_to(&self, units: u64) {
        self.efforts.last().iter().for_each(|own| _ = own.most.fetch_min(units, Relaxed));
    }

    /// Multiplies every cap that more effort raises. A NaN counts as 1.
    pub fn with_factor(mut self, factor: f64) -> Self {
        self.factor = if factor.is_nan() { 1.0 } else { factor.clamp(1e-6, 1e6) };
        self
    }

    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// The amount of a cap that is `usual` with no more effort.
    pub fn scaled(&self, usual: u64) -> u64 {
        (usual as f64 * self.factor).ceil() as u64
    }

    /// The same for the length of a list.
    pub fn most(&self, usual: usize) -> usize {
        usize::try_from(self.scaled(usual as u64)).unwrap_or(usize::MAX)
    }

    /// Stops if `count` is above the cap that is `usual` with no more effort.
    pub fn admit(&self, cap: Cap, count: usize, usual: usize) -> Result<(), Stop> {
        if count > self.most(usual) { Err(self.meet(cap)) } else { Ok(()) }
    }

    /// Remembers that `cap` was reached.
    pub fn meet(&self, cap: Cap) -> Stop {
        self.caps_met.lock().unwrap_or_else(PoisonError::into_inner).insert(cap);
        Stop::Effort(cap)
    }

    /// Keeps its own account of the caps that are reached from now on.
    pub fn afresh(mut self) -> Self {
        self.caps_met = Arc::default();
        self
    }

    /// Those of them that more effort raises.
    pub fn caps_met(&self) -> Vec<Cap> {
        let met = self.caps_met.lock().unwrap_or_else(PoisonError::into_inner);
        met.iter().copied().filter(|cap| cap.is_raised_by_effort()).collect()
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

    /// Also ends before the process maps more than `bytes`, whatever the other limits are.
    pub fn with_address_space(mut self, bytes: Option<u64>) -> Self {
        self.address_space = bytes.map(AddressSpace::of);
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
        let own = self.memory.or_else(|| self.affordable.map(|bytes| bytes()));
        own.into_iter().chain(self.address_space.map(AddressSpace::resident_limit)).min()
    }

    /// Counts `units` of work. A unit is about a tenth of a microsecond, and there is no other.
    pub fn count(&self, units: u64) {
        self.efforts.iter().for_each(|effort| _ = effort.spent.fetch_add(units, Relaxed));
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
        let is_over = |own: &&Arc<Effort>| own.spent.load(Relaxed) > own.most.load(Relaxed);
        if let Some(over) = self.efforts.iter().find(is_over) {
            return Err(self.meet(over.cap));
        }
        let watches_memory =
            self.memory.is_some() || self.affordable.is_some() || self.address_space.is_some();
        if self.deadline.is_none() && !watches_memory && self.observer.is_none() {
            return Ok(());
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        let milliseconds = (now - self.started).as_millis() as u64;
        self.break_silence(milliseconds);
        if watches_memory { self.check_memory(milliseconds) } else { Ok(()) }
    }

    fn check_memory(&self, milliseconds: u64) -> Result<(), Stop> {
        let is_close = self.memory.is_some() || self.address_space.is_some();
        let period = if is_close { milliseconds } else { milliseconds / AFFORDABLE_PERIOD };
        if (is_close || period > 0) && self.measured.load(Relaxed) != period {
            let limit = self.memory.or_else(|| self.affordable.map(|bytes| bytes()));
            if limit.is_some_and(|limit| resident_memory() > limit)
                || self.address_space.is_some_and(AddressSpace::is_exhausted)
            {
                return Err(Stop::Memory);
            }
            self.measured.store(period, Relaxed);
        }
        Ok(())
    }

    /// Gives progress to work that counts nothing of its own.
    fn break_silence(&self, milliseconds: u64) {
        let quiet = milliseconds.saturating_sub(self.reported.load(Relaxed));
        match self.efforts.iter().find(|own| own.most.load(Relaxed) < u64::MAX / 2) {
            Some(own) if quiet > QUIET_PERIODS[0] => self.report(
                format_args!("units of {}", own.cap.name()),
                own.spent.load(Relaxed),
                Some(own.most.load(Relaxed)),
            ),
            None if quiet > QUIET_PERIODS[1] => {
                self.report(format_args!("seconds of work"), milliseconds / 1000, None)
            }
            _ => {}
        }
    }

    pub fn report(&self, task: fmt::Arguments<'_>, done: u64, total: Option<u64>) {
        if let Some(observer) = &self.observer {
            self.reported.store(self.started.elapsed().as_millis() as u64, Relaxed);
            observer(Progress { task, done, total });
        }
    }
}
