//! The options of every command, and all that the program prints and writes.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::ProgressBar;
use serde::Serialize;
use swsts_model::Budget;

use crate::report::JSON_VERSION;
use crate::words::text::noted;
use crate::{EachRun, Error, Limits, ModelFile, Outcome, Report, Trajectory};

use super::files::write_file;
use super::{progress, values, watchdog};

#[derive(Args)]
#[command(next_help_heading = "General")]
pub(super) struct Global {
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    /// The threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop after this long, with what is known by then
    #[arg(long, global = true, value_name = "SECONDS", value_parser = values::seconds)]
    timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 4G, with what is known by then [default: three
    /// quarters of what the machine or the job has]
    #[arg(long, global = true, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
    /// Multiply each fixed amount of work that ends a search; an answer names the caps that it met
    #[arg(long, global = true, value_name = "FACTOR", value_parser = factor)]
    effort: Option<f64>,
    /// Log progress to standard error
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

fn factor(text: &str) -> Result<f64, String> {
    let factor = values::non_negative(text).ok().filter(|factor| (1e-6..=1e6).contains(factor));
    factor.ok_or_else(|| "expected a positive factor, such as 10, from 1e-6 to 1e6".into())
}

/// The exit status of an outcome. That of bad input is 2.
pub(super) fn status(outcome: Outcome) -> u8 {
    match outcome {
        Outcome::Holds => 0,
        Outcome::Flagged => 1,
        Outcome::NoVerdict => 3,
    }
}

/// What the work and the watchdog share. Whoever prints or writes holds its lock.
#[derive(Default)]
struct Desk {
    is_answered: bool,
    /// On the model, once it has been read.
    notes: Option<Vec<String>>,
    /// Why files could not be written. That must not cost the answer.
    unwritten: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Context {
    pub json: bool,
    budget: Budget,
    progress: Option<ProgressBar>,
    desk: Arc<Mutex<Desk>>,
    /// What the command calls having no verdict.
    no_verdict: &'static str,
}

impl Context {
    pub fn new(global: Global, no_verdict: &'static str) -> Result<Self, Error> {
        if global.verbose > 0 {
            let level =
                if global.verbose == 1 { tracing::Level::INFO } else { tracing::Level::DEBUG };
            let log = tracing_subscriber::fmt()
                .with_max_level(level)
                .with_target(false)
                .log_internal_errors(false);
            log.with_timer(tracing_subscriber::fmt::time::uptime())
                .with_writer(std::io::stderr)
                .init();
        }
        // Before any thread is started.
        let mut budget = crate::memory::within_means(Budget::default());
        if let Some(threads) = global.threads.or_else(crate::memory::affordable_threads) {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(threads.into()).use_current_thread();
            pool.build_global()
                .map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))?;
        }
        let interrupted = Arc::new(AtomicBool::new(false));
        budget = budget.with_interrupt(interrupted.clone());
        budget = global.effort.into_iter().fold(budget, Budget::with_factor);
        budget = global.timeout.into_iter().fold(budget, Budget::within);
        budget = global.max_memory.into_iter().fold(budget, Budget::with_memory);
        let progress =
            (std::io::stderr().is_terminal() && global.verbose == 0).then(ProgressBar::no_length);
        if let Some(bar) = progress.clone() {
            let started = Instant::now();
            budget = budget.with_observer(Some(Arc::new(move |progress| {
                progress::show(&bar, started, progress)
            })));
        } else if global.verbose > 0 {
            budget = budget.with_observer(Some(Arc::new(progress::logger())));
        }
        let context =
            Self { json: global.json, budget, progress, desk: Arc::default(), no_verdict };
        let (watched, status) = (context.clone(), status(Outcome::NoVerdict).into());
        watchdog::watch(context.budget.clone(), interrupted, status, move |stop| {
            let desk = watched.desk();
            if !desk.is_answered {
                let during = if desk.notes.is_some() {
                    "in a step that cannot be cut short"
                } else {
                    "while the input was read"
                };
                let _ = watched.print_no_verdict(&desk, &format!("{stop} {during}"));
                std::process::exit(status);
            }
        });
        Ok(context)
    }

    /// They run from the start of the program.
    pub fn limits(&self) -> Limits {
        Limits::of(&self.budget)
    }

    fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps the notes on the model for an answer that a limit cuts short.
    pub fn remember(&self, notes: Vec<String>) {
        self.desk().notes = Some(notes);
    }

    /// From now on, a limit does not end the program.
    pub fn stop_watching(&self) {
        self.desk().is_answered = true;
    }

    /// Prints the result, as JSON or in words.
    pub fn answer(&self, report: &impl Report) -> Result<Outcome, Error> {
        self.stop_watching();
        self.print(
            |out| if self.json { write_json(out, report) } else { write!(out, "{report}") },
        )?;
        Ok(report.outcome())
    }

    /// A text that is the result itself, so that its notes go to standard error.
    pub fn print_file(&self, file: &ModelFile) -> Result<Outcome, Error> {
        file.notes.iter().for_each(|note| self.warn(note));
        self.answer(file)
    }

    /// For a limit that ended the work before there was any result.
    pub fn give_up(&self, reason: &str) -> Result<Outcome, Error> {
        let mut desk = self.desk();
        desk.is_answered = true;
        self.print_no_verdict(&desk, reason).map(|()| Outcome::NoVerdict)
    }

    fn print_no_verdict(&self, desk: &Desk, reason: &str) -> Result<(), Error> {
        let notes = desk.notes.as_deref().unwrap_or_default();
        let result = serde_json::json!({
            "version": JSON_VERSION,
            "verdict": self.no_verdict,
            "complete": false,
            "reason": reason,
            "notes": notes,
        });
        self.print(|out| match self.json {
            true => write_json(out, &result),
            false => write!(out, "No answer: {reason}.\n{}", noted(notes)),
        })
    }

    /// A reader that has gone, such as `head`, is no error.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        self.clear_progress();
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::new(format!("cannot print: {error}")))
            }
            _ => Ok(()),
        }
    }

    pub fn warn(&self, message: &str) {
        self.clear_progress();
        let _ = writeln!(io::stderr(), "note: {message}");
    }

    /// Notes are part of the answer, which nobody may be looking at.
    pub fn show_if_redirected(&self, notes: &[String]) {
        notes.iter().filter(|_| !io::stdout().is_terminal()).for_each(|note| self.warn(note));
    }

    pub fn clear_progress(&self) {
        self.progress.iter().for_each(ProgressBar::finish_and_clear);
    }

    /// A result that has come as far as its files is printed too, however long that takes.
    fn write(&self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut desk = self.desk();
        desk.is_answered = true;
        desk.unwritten.extend(write_file(path, write).err().map(|error| error.to_string()));
    }

    /// The error for the files that could not be written, which follows the answer.
    pub fn unwritten(&self) -> Option<Error> {
        let causes = &self.desk().unwritten;
        (!causes.is_empty()).then(|| Error::new(causes.join("; ")))
    }

    pub fn write_text(&self, path: &Path, text: &str) {
        self.write(path, |out| out.write_all(text.as_bytes()))
    }

    pub fn write_json(&self, path: &Path, value: &impl Serialize) {
        self.write(path, |out| write_json(out, value))
    }

    pub fn write_csv(&self, path: &Option<PathBuf>, trajectory: Option<&Trajectory>) {
        if let Some((path, trajectory)) = path.as_ref().zip(trajectory) {
            self.write(path, |out| trajectory.write_csv(out));
        }
    }

    pub fn write_runs(&self, path: &Option<PathBuf>, runs: Option<&EachRun>) {
        if let Some((path, runs)) = path.as_ref().zip(runs) {
            self.write(path, |out| runs.write_csv(out));
        }
    }
}

fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    out.write_all(b"\n")
}
