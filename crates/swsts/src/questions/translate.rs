//! Models that simulate a population protocol or a Turing machine (the paper's section 8).

use swsts_construct::{self as construct, with_equality, with_order};
use swsts_format::Source;
use swsts_format::export::ModelText;

use crate::{Error, Limits, LoadOptions, Machine, Model, ModelFile};

/// What [`translate`] and [`translate_machine`] make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Destination {
    /// A protocol under `Gossip`, with a small chance of error
    Gossip,
    /// A protocol under `Push`
    Push,
    /// A protocol under `Shuffle(1)`
    Shuffle,
    /// A protocol under `Matching`
    Matching,
    /// A protocol with the `Order` oracle or none, under `Between(Paths)`
    Between,
    /// A Turing machine, as a protocol with the `Order` oracle
    Order,
    /// A Turing machine, as a protocol with the `Equality` oracle
    Equality,
}

/// What [`translate`] and [`translate_machine`] do.
#[derive(Clone, Debug, Default)]
pub struct TranslateOptions {
    target: Option<String>,
    streak: Option<u64>,
    limits: Limits,
}

impl TranslateOptions {
    /// Every target, and a streak of 6, or 5 for [`Destination::Equality`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// The meetings with the timer in a row that end a wait, from 1 to 1000.
    pub fn streak(mut self, meetings: u64) -> Self {
        self.streak = Some(meetings.clamp(1, 1000));
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// A model under another scheduler that simulates a population protocol.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// use swsts::{Destination, TranslateOptions};
///
/// let file = swsts::translate(&model, Destination::Matching, &TranslateOptions::new())?;
/// assert!(file.text.contains("scheduler: Matching"));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn translate(
    loaded: &Model,
    to: Destination,
    options: &TranslateOptions,
) -> Result<ModelFile, Error> {
    loaded.require_fixed_parameters()?;
    let to = match to {
        Destination::Gossip => {
            construct::Destination::Gossip { streak: options.streak.unwrap_or(6) }
        }
        Destination::Push => construct::Destination::Push,
        Destination::Shuffle => construct::Destination::Shuffle,
        Destination::Matching => construct::Destination::Matching,
        Destination::Between => construct::Destination::Between,
        Destination::Order | Destination::Equality => {
            return Err(Error::new("`order` and `equality` are for Turing machines"));
        }
    };
    let mut model = swsts_model::Model::clone(&loaded.0);
    if let Some(name) = &options.target {
        model.target(Some(name))?;
        model.targets.retain(|other, _| other == name);
    }
    let mut text = construct::translate(&model, to)?;
    let mut written = loadable(&text, options);
    let is_refused = written.as_ref().is_err_and(|error| !error.is_limit());
    if model.computation.is_some() && (is_refused || text.computes.is_none()) {
        text.computes = None;
        text.header.push("Left out: `computes`, since its answers would not provably last through a half-done step.".into());
        written = loadable(&text, options);
    }
    Ok(ModelFile::new(written?, loaded.notes()))
}

/// A protocol with an oracle that simulates a Turing machine.
pub fn translate_machine(
    machine: &Machine,
    to: Destination,
    options: &TranslateOptions,
) -> Result<ModelFile, Error> {
    let text = match to {
        Destination::Order => with_order(&machine.0, options.streak.unwrap_or(6)),
        Destination::Equality => with_equality(&machine.0, options.streak.unwrap_or(5)),
        _ => {
            return Err(Error::new(
                "a Turing machine is translated with `--to order` or `--to equality`",
            ));
        }
    };
    Ok(ModelFile::new(loadable(&text, options)?, Vec::new()))
}

/// Only a file that loads is handed out.
fn loadable(text: &ModelText, options: &TranslateOptions) -> Result<String, Error> {
    let text = text.write();
    LoadOptions::new()
        .limits(options.limits.clone())
        .read(&Source::new("the translation", &text))?;
    Ok(text)
}
