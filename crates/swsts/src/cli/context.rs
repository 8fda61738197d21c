//! The options that commands share, and what they set up.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use swsts_model::language::{Number, parse_configuration};
use swsts_model::{Budget, Progress, Settings, Source};
use swsts_order::Configuration;

use crate::{Error, LoadOptions, Model};

use super::values;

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
    /// quarters of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
    /// Log progress to standard error
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Args)]
pub(super) struct ModelArguments {
    /// A model file (.ron, .spec, .tts, .pnml or SBML), or - for standard input
    pub model: PathBuf,
    /// Give a parameter another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::parameter, help_heading = "Model")]
    set: Vec<(String, Number)>,
    /// Use the target with this name
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    pub target: Option<String>,
    /// Use the configurations above this one as the target; repeat it for a union
    #[arg(long, value_name = "CONFIG", conflicts_with = "target", help_heading = "Model")]
    goal: Vec<String>,
    /// Use this initial family
    #[arg(long, value_name = "FAMILY", help_heading = "Model")]
    initial: Option<String>,
    /// For SBML: the molecules for each unit of substance. Rates are scaled by their order
    #[arg(long, value_name = "N", value_parser = values::scale, help_heading = "Model")]
    scale: Option<swsts_model::Real>,
}

impl ModelArguments {
    pub fn settings(&self) -> Settings {
        Settings {
            params: self.set.clone(),
            goal: self.goal.clone(),
            initial: self.initial.clone(),
            scale: self.scale.clone(),
            budget: Budget::default(),
        }
    }

    pub fn load(&self, context: &Context) -> Result<Model, Error> {
        self.read(&Source::open(&self.model)?, context)
    }

    pub fn read(&self, source: &Source, context: &Context) -> Result<Model, Error> {
        if swsts_construct::Machine::is_in(source) {
            return Err(Error::new(format!(
                "{} is a Turing machine; `run` it, or `translate` it to a protocol",
                source.name
            )));
        }
        context.catch_interrupts();
        let model = LoadOptions { settings: self.settings() }.read(source, &context.budget)?;
        model.0.notes.iter().for_each(|warning| context.warn(&warning.to_string()));
        if self.target.is_some() {
            model.0.target(self.target.as_deref())?;
        }
        Ok(model)
    }
}

#[derive(Args)]
pub(super) struct SearchArguments {
    /// Keep only elements of at most this weight
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub max_weight: Option<u64>,
}

impl SearchArguments {
    pub fn limits(&self, model: &swsts_model::Model) -> Result<swsts_backward::Limits, Error> {
        crate::analysis::admissible(
            model,
            swsts_backward::Limits { max_weight: self.max_weight, ..Default::default() },
        )
    }
}

#[derive(Args)]
pub(super) struct StartArguments {
    /// Start from this configuration
    #[arg(long, value_name = "CONFIG")]
    from: Option<String>,
    /// Start from the member of the initial family with N agents
    #[arg(short, value_name = "N", value_parser = values::count, conflicts_with = "from")]
    n: Option<u64>,
}

impl StartArguments {
    pub fn is_given(&self) -> bool {
        self.from.is_some() || self.n.is_some()
    }

    pub fn configuration(&self, model: &swsts_model::Model) -> Result<Configuration, Error> {
        let start = match (&self.from, self.n, &model.initial) {
            (Some(text), ..) => parse_configuration(model, "--from", text)?,
            (None, Some(agents), Some(_)) => model.member_of_size(agents)?,
            (None, None, Some(family)) if family.slots.is_empty() => family.member(&[])?,
            (None, None, Some(_)) => {
                return Err(Error::new("say where to start, with `-n N` or `--from CONFIG`"));
            }
            (None, _, None) => {
                return Err(Error::new(
                    "the model has no `initial` family; say where to start with `--from CONFIG`",
                ));
            }
        };
        model.admit(&start)?;
        Ok(start)
    }
}

pub(super) struct Context {
    pub json: bool,
    pub budget: Budget,
    interrupted: Arc<AtomicBool>,
    progress: Option<ProgressBar>,
}

impl Context {
    pub fn new(global: Global) -> Result<Self, Error> {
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
        if let Some(threads) = global.threads {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(threads.into()).use_current_thread();
            pool.build_global()
                .map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))?;
        }
        let interrupted = Arc::new(AtomicBool::new(false));
        let mut budget = Budget::default()
            .with_interrupt(interrupted.clone())
            .with_affordable_memory(super::memory::affordable);
        budget = global.timeout.into_iter().fold(budget, Budget::within);
        budget = global.max_memory.into_iter().fold(budget, Budget::with_memory);
        let progress =
            (std::io::stderr().is_terminal() && global.verbose == 0).then(ProgressBar::no_length);
        if let Some(bar) = progress.clone() {
            let started = Instant::now();
            budget =
                budget.with_observer(Some(Arc::new(move |progress| show(&bar, started, progress))));
        }
        Ok(Self { json: global.json, budget, interrupted, progress })
    }

    /// From here on, Ctrl-C ends the work with what is known; a second one ends the program. It is
    /// not caught sooner, so that it still ends a wait for standard input.
    pub fn catch_interrupts(&self) {
        use signal_hook::{consts::SIGINT, flag};
        let status = super::Status::NoVerdict as i32;
        static CAUGHT: Once = Once::new();
        CAUGHT.call_once(|| {
            let _ = flag::register_conditional_shutdown(SIGINT, status, self.interrupted.clone())
                .and_then(|_| flag::register(SIGINT, self.interrupted.clone()));
        });
    }

    pub fn clear_progress(&self) {
        self.progress.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Short work shows nothing.
fn show(bar: &ProgressBar, started: Instant, Progress { task, done, total }: Progress) {
    if started.elapsed() < Duration::from_millis(400) {
        return;
    }
    if bar.length() != total || bar.message().is_empty() {
        let template = match total {
            Some(_) => "{elapsed:>4} [{bar:30}] {human_pos}/{human_len} {msg}",
            None => "{elapsed:>4} {human_pos} {msg}",
        };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        total.map_or_else(|| bar.unset_length(), |total| bar.set_length(total));
    }
    bar.set_position(done);
    bar.set_message(task.to_string());
}
