//! Writing a model in another format.

use swsts_format::export as write;
use swsts_format::export::Export;
use swsts_format::language::parse_family;
use swsts_order::Counts;
use swsts_prove::reach::ceilings::{Ceilings, ceilings};
use swsts_prove::weighed;

use crate::given::Given;
use crate::start::Start;
use crate::{Error, Limits, Model, ModelFile};

/// A format that [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// The model language, with parameters and indices written out
    Ron,
    /// mist's format, with one target
    Spec,
    /// A place/transition net
    Pnml,
    /// The chain of steps from one start, for PRISM and Storm
    Prism,
    /// A picture of the rules, for Graphviz
    Dot,
}

/// What [`export`] does.
#[derive(Clone, Debug, Default)]
pub struct ExportOptions {
    target: Option<String>,
    start: Start,
    limits: Limits,
}

impl ExportOptions {
    /// The initial family, and as many targets as the format holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the target with this name.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Starts from this configuration.
    pub fn from(mut self, config: &str) -> Self {
        self.start = Start::Config(config.into());
        self
    }

    /// Starts from the member of the initial family with so many agents.
    pub fn agents(mut self, n: u64) -> Self {
        self.start = Start::Size(n);
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// Writes a model in `format`.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let file = swsts::export(&model, swsts::Format::Spec, &swsts::ExportOptions::new())?;
/// let net = swsts::Model::parse(&file.text)?;
/// assert_eq!(swsts::analyze(&net, &swsts::AnalyzeOptions::new())?.targets[0].basis_size, 4);
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn export(loaded: &Model, format: Format, options: &ExportOptions) -> Result<ModelFile, Error> {
    loaded.require_fixed_parameters()?;
    let mut model = swsts_model::Model::clone(&loaded.0);
    if let Some(name) = &options.target {
        model.target(Some(name))?;
        model.targets.retain(|other, _| other == name);
    }
    if options.start != Start::Initial {
        let start = model.show(&options.start.configuration(&model)?);
        model.initial = Some(parse_family(&model, "--from", &start)?);
    }
    let Export { text, notes } = match format {
        Format::Ron => write::ron_file(&model)?,
        Format::Spec => write::spec(&model, model.target(None)?.1)?,
        Format::Pnml => write::pnml(&model)?,
        Format::Dot => write::dot(&model).into(),
        Format::Prism => {
            let start = options.start.configuration(&model)?;
            loaded.require_chances(Some(&start))?;
            let start = start.counts();
            write::prism(&model, &start, &ranges(&model, &start, &options.limits)?)?
        }
    };
    Ok(ModelFile::new(text, [loaded.notes_with([Given::start(&options.start)]), notes].concat()))
}

/// For each state, a count that no run from `start` exceeds.
fn ranges(model: &swsts_model::Model, start: &Counts, limits: &Limits) -> Result<Vec<u64>, Error> {
    if model.net().has_transfers() {
        return Err(Error::new("PRISM needs the chances of steps, but the net has transfers"));
    }
    let found =
        ceilings(&weighed(model, limits.budget()), start).map_err(|stop| swsts_model::Error {
            message: format!("no bound on the chain was found for PRISM: {stop}"),
            location: None,
            stop: Some(stop),
        })?;
    let [from, to] = match found {
        Ceilings::Finite(most) => return Ok(most),
        Ceilings::Infinite(from, to) => [from, to].map(|counts| model.show_counts(&counts)),
    };
    Err(Error::new(format!(
        "PRISM needs a finite chain, but a run leads from `{from}` to `{to}`, and can be repeated for ever"
    )))
}
