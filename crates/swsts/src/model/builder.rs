//! Building a model from numbers, where its rules would be too many for text.

use std::sync::Arc;

use swsts_format::language::{declare_states, parse_family};
use swsts_model::{PairRules, Real, Rules, SchedulerKind};

use crate::{Error, LoadOptions, Model};

/// A population protocol, rule by rule. It is the model of a file with the same states and rules
/// in the same sequence, so a certificate for one is valid for the other.
///
/// ```
/// let mut protocol = swsts::ProtocolBuilder::new("duel", ["L", "F"], &swsts::LoadOptions::new())?;
/// let law = protocol.law(["1/3", "2/3"])?;
/// protocol.rule([0, 0], law, &[[0, 1], [0, 0]])?;
/// let model = protocol.initial("2 L")?.build()?;
/// let chain = swsts::exact(&model, &swsts::ExactOptions::new().until("silent"))?;
/// assert!((chain.expected_steps.unwrap() - 3.0).abs() < 1e-9);
/// # Ok::<(), swsts::Error>(())
/// ```
#[derive(Debug)]
pub struct ProtocolBuilder {
    model: swsts_model::Model,
    rules: PairRules,
    is_symmetric: bool,
    options: LoadOptions,
    added: u64,
}

impl ProtocolBuilder {
    /// `states` are spelled as in a file, and are numbered from 0. The time limit runs from now.
    pub fn new(
        name: &str,
        states: impl IntoIterator<Item = impl AsRef<str>>,
        options: &LoadOptions,
    ) -> Result<Self, Error> {
        let mut model = swsts_model::Model::new(name.into(), SchedulerKind::Population, None);
        for state in states {
            declare_states(&mut model.states, state.as_ref())?;
        }
        if model.states.is_empty() {
            return Err(Error::new("a model needs a state"));
        }
        let options = options.clone().limits(options.limits.started());
        Ok(Self { model, rules: PairRules::default(), is_symmetric: false, options, added: 0 })
    }

    /// The number by which rules name these chances, each a decimal or a quotient of two.
    pub fn law(
        &mut self,
        chances: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<usize, Error> {
        let read = |text: &str| {
            Real::parse(text).ok_or_else(|| Error::new(format!("`{text}` is no chance")))
        };
        let chances = chances.into_iter().map(|text| read(text.as_ref()));
        self.rules.add_law(chances.collect::<Result<_, _>>()?).map_err(Error::new)
    }

    /// An initiator and a responder in the states of `pair` come to one of `results`, by `law`.
    pub fn rule(&mut self, pair: [u32; 2], law: usize, results: &[[u32; 2]]) -> Result<(), Error> {
        let mut states = pair.iter().chain(results.as_flattened());
        if let Some(state) = states.find(|&&state| state as usize >= self.model.states.len()) {
            return Err(Error::new(format!("no state has the number {state}")));
        }
        self.added += 1;
        if self.added.is_multiple_of(4096) {
            let stopped = |stop| swsts_model::Error::stopped(stop, "while the model was built");
            self.options.limits.budget().check().map_err(stopped)?;
        }
        self.rules.add(pair, law, results).map_err(Error::new)
    }

    /// Whether a pair with no rule of its own takes that of its mirror image.
    pub fn symmetric(mut self, is_symmetric: bool) -> Self {
        self.is_symmetric = is_symmetric;
        self
    }

    /// The initial family, unless the options replace it.
    pub fn initial(mut self, family: &str) -> Result<Self, Error> {
        self.model.initial = Some(parse_family(&self.model, "the start", family)?);
        Ok(self)
    }

    /// The checked model.
    pub fn build(self) -> Result<Model, Error> {
        let Self { mut model, rules, is_symmetric, options, .. } = self;
        let mut table = rules.into_table();
        if is_symmetric {
            table.mirror();
        }
        model.rules = Rules::Table(table);
        let mut model = swsts_format::with_settings(model, &options.settings)?;
        model.notes.extend(options.notes.iter().map(swsts_model::Error::new));
        Ok(Model(Arc::new(model)))
    }
}
