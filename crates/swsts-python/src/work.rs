//! Runs a call of the library beside the interpreter, which stays free for signals and progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use swsts::Limits;

use crate::allocator;
use crate::errors::refusal;
use crate::options::Options;
use crate::relay::{Trial, relayed};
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
    test: Option<Bound<'py, PyAny>>,
    trials: (Sender<Trial>, Receiver<Trial>),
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
            test: None,
            trials: mpsc::channel(),
        })
    }

    /// A stopping test that calls `function` on this thread, where signals reach it.
    pub fn stopping_test(
        &mut self,
        function: Bound<'py, PyAny>,
    ) -> impl Fn(&[String], &[u64]) -> bool + Send + Sync + use<> {
        self.test = Some(function);
        relayed(self.trials.0.clone())
    }

    /// The result of `job` and then `finish`, with the exception of a signal or of a callback if that ended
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
        let ((sender, result), (is_working, mut trials)) = (mpsc::channel(), self.trials);
        let has_result = Arc::<AtomicBool>::default();
        let found = Arc::clone(&has_result);
        pool.spawn(move || {
            let result = job();
            found.store(true, Ordering::Relaxed);
            drop(sender.send(result.map(finish)));
            drop(is_working);
        });
        let (mut raised, mut last_look) = (None, Instant::now());
        loop {
            let waiting = &mut trials;
            // It is dropped only after any interrupt is set, so that its run is cut off.
            let trial = match self.py.detach(move || waiting.recv_timeout(PERIOD)) {
                Err(RecvTimeoutError::Disconnected) => break,
                received => received.ok(),
            };
            let mut outcome = match (&trial, &self.test, &raised) {
                (Some(Trial { counts, verdict }), Some(test), None) => {
                    test.call1((counts,)).and_then(|holds| holds.is_truthy()).map(|holds| {
                        let _ = verdict.send(holds);
                    })
                }
                _ => Ok(()),
            };
            if outcome.is_ok() && last_look.elapsed() >= PERIOD {
                last_look = Instant::now();
                if let Some(cause) =
                    self.watchdog.overrun(raised.is_some(), has_result.load(Ordering::Relaxed))
                {
                    self.interrupt.store(true, Ordering::Relaxed);
                    return Ok((Ended::Overrun(cause), raised));
                }
                let show = self.show.as_ref().filter(|_| raised.is_none());
                outcome = self.py.check_signals().and_then(|()| show_progress(show, &self.latest));
            }
            if let Err(error) = outcome {
                self.interrupt.store(true, Ordering::Relaxed);
                if raised.is_some() {
                    return Err(error);
                }
                raised = Some(error);
            }
        }
        match result.try_recv() {
            Ok(Ok(result)) => Ok((Ended::Done(result), raised)),
            Ok(Err(error)) => Err(raised.unwrap_or_else(|| refusal(error))),
            Err(_) => Err(PyRuntimeError::new_err("swsts failed internally; this is a bug")),
        }
    }
}

fn show_progress(show: Option<&Bound<PyAny>>, latest: &Mutex<Option<Progress>>) -> PyResult<()> {
    let latest = latest.lock().ok().and_then(|mut latest| latest.take());
    show.zip(latest).map_or(Ok(()), |(show, progress)| show.call1(progress).map(drop))
}
