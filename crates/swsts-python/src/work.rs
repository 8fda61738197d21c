//! Runs a call of the library beside the interpreter, which stays free for signals and progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use swsts::Limits;

use crate::allocator;
use crate::errors::refusal;
use crate::options::Options;
use crate::watchdog::{Watchdog, resident_memory};

/// How often the calling thread looks for signals and shows progress.
const PERIOD: Duration = Duration::from_millis(50);
/// What the program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What is counted, how many are done, and of how many.
type Progress = (String, u64, Option<u64>);

pub enum Ended<T> {
    Done(T),
    /// The work went on well beyond a limit, which this names, and was left to wind down.
    Overrun(&'static str),
}

pub struct Work<'py> {
    py: Python<'py>,
    pub limits: Limits,
    /// 0 is one for each core.
    threads: usize,
    show: Option<Bound<'py, PyAny>>,
    latest: Arc<Mutex<Option<Progress>>>,
    interrupt: Arc<AtomicBool>,
    watchdog: Watchdog,
}

impl<'py> Work<'py> {
    pub fn new(py: Python<'py>, options: &Options<'py>) -> PyResult<Self> {
        let (latest, interrupt) = (Arc::<Mutex<_>>::default(), Arc::<AtomicBool>::default());
        let noted = Arc::clone(&latest);
        let limits = Limits::new().affordable_memory().interrupt(Arc::clone(&interrupt));
        let mut limits = limits.progress(move |task, done, total| {
            if let Ok(mut latest) = noted.try_lock() {
                *latest = Some((task.to_owned(), done, total));
            }
        });
        let duration = |seconds: f64| {
            let refused = |_| PyValueError::new_err(format!("`timeout` cannot be {seconds} s"));
            Duration::try_from_secs_f64(seconds).map_err(refused)
        };
        let timeout = options.take("timeout")?.map(duration).transpose()?;
        // The library limits the whole process, of which the caller's own data are a part.
        let added: Option<u64> = options.take("max_memory")?;
        let memory = added.map(|bytes| bytes.saturating_add(resident_memory()));
        limits = timeout.into_iter().fold(limits, Limits::timeout);
        limits = memory.into_iter().fold(limits, Limits::max_memory);
        Ok(Self {
            py,
            limits: options.build(limits).with("effort", Limits::effort).done()?,
            watchdog: Watchdog::new(timeout, memory),
            threads: options.take("threads")?.unwrap_or(0),
            show: options.take("progress")?,
            latest,
            interrupt,
        })
    }

    /// The result of `job` and then `finish`, with the exception of a signal or of the progress callback if that ended
    /// it early. A second such exception is raised at once, and the job is left to wind down.
    pub fn run<F: 'static, T: Send + 'static>(
        mut self,
        job: impl FnOnce() -> Result<F, swsts::Error> + Send + 'static,
        finish: fn(F) -> T,
    ) -> PyResult<(Ended<T>, Option<PyErr>)> {
        // The threads of a lasting pool would be missing in a forked child, which would then hang.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(STACK_BYTES)
            // The closed channel tells of a panic, which would otherwise abort the interpreter.
            .panic_handler(drop)
            .start_handler(|_| allocator::watch_this_thread())
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        let (sender, mut receiver) = mpsc::channel();
        let has_result = Arc::<AtomicBool>::default();
        let found = Arc::clone(&has_result);
        pool.spawn(move || {
            let result = job();
            found.store(true, Ordering::Relaxed);
            drop(sender.send(result.map(finish)));
        });
        let mut raised = None;
        loop {
            let waiting = &mut receiver;
            match self.py.detach(move || waiting.recv_timeout(PERIOD)) {
                Ok(Ok(result)) => return Ok((Ended::Done(result), raised)),
                Ok(Err(error)) => return Err(raised.unwrap_or_else(|| refusal(error))),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("swsts failed internally; this is a bug"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(cause) =
                self.watchdog.overrun(raised.is_some(), has_result.load(Ordering::Relaxed))
            {
                self.interrupt.store(true, Ordering::Relaxed);
                return Ok((Ended::Overrun(cause), raised));
            }
            let shown = || if raised.is_none() { self.show_progress() } else { Ok(()) };
            if let Err(error) = self.py.check_signals().and_then(|()| shown()) {
                self.interrupt.store(true, Ordering::Relaxed);
                if raised.is_some() {
                    return Err(error);
                }
                raised = Some(error);
            }
        }
    }

    fn show_progress(&self) -> PyResult<()> {
        let latest = self.latest.lock().ok().and_then(|mut latest| latest.take());
        match (&self.show, latest) {
            (Some(show), Some(progress)) => show.call1(progress).map(drop),
            _ => Ok(()),
        }
    }
}
