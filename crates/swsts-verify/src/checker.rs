//! What every check needs: the model, the bounds that hold so far, and the notation.

use std::rc::Rc;

use swsts_format::language::parse_configuration;
use swsts_model::{Bound, Budget, Cap, Family, Model, Stop, limits};
use swsts_order::{Configuration, Counts, State};

use crate::certificate::Weights;
use crate::failure::FOREIGN;
use crate::index::Index;
use crate::{Checked, Failure, require};

#[derive(Clone)]
pub(crate) struct Checker<'a> {
    pub model: &'a Model,
    pub budget: &'a Budget,
    /// The declared bounds, and the cuts checked so far.
    pub bounds: Vec<Bound>,
    pub index: Rc<Index>,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        Self { model, budget, bounds: model.bounds.clone(), index: Index::new(model).into() }
    }

    pub fn admits(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    pub fn is_in(&self, set: &[Configuration], configuration: Option<&Configuration>) -> bool {
        configuration
            .is_some_and(|large| set.iter().any(|small| self.model.order.below(small, large)))
    }

    pub fn show(&self, configuration: Option<&Configuration>) -> String {
        configuration.map(|configuration| self.model.show(configuration)).unwrap_or_default()
    }

    pub fn family(&self) -> Checked<&'a Family> {
        Ok(self.model.family()?)
    }

    /// Reads a configuration of the certificate, in canonical form.
    pub fn read(&self, text: &str) -> Checked<Configuration> {
        let read = parse_configuration(self.model, "", text);
        let read = read.map_err(|error| {
            Failure::Invalid(format!(
                "{FOREIGN}, since `{text}` is not of this model: {}",
                error.message
            ))
        })?;
        require!(self.model.scheduler.allows(read.size()), "`{text}` is an odd population");
        self.canonical(read)
    }

    pub fn canonical(&self, read: Configuration) -> Checked<Configuration> {
        if !self.model.is_net() && read.size() > limits::LISTED_AGENTS {
            return Err(Stop::Effort(Cap::Agents).into());
        }
        Ok(if self.model.order.is_counts() {
            read
        } else {
            self.model.order.configuration(&read.agents())
        })
    }

    pub fn read_state(&self, name: &str) -> Checked<State> {
        let state = self.model.states.named(name);
        state.ok_or_else(|| {
            Failure::Invalid(format!("{FOREIGN}, since `{name}` is not a state of this model"))
        })
    }

    pub fn read_weights(&self, weights: &Weights<u64>) -> Checked<Counts> {
        weights.iter().map(|(name, &weight)| Ok((self.read_state(name)?, weight))).collect()
    }
}
