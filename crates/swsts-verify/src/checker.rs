//! What every check needs: the model and the bounds that hold so far.

use std::sync::{Arc, Mutex, OnceLock};

use swsts_model::{Bound, Budget, Cap, Family, Model, Stop, limits};
use swsts_order::{Configuration, Counts};

use crate::index::Index;
use crate::invariant::company::Companies;
use crate::reach::Reached;
use crate::{Checked, require};

/// The work that is counted for a look at one configuration.
pub(crate) const VISIT: u64 = 20;

#[derive(Clone)]
pub(crate) struct Checker<'a> {
    pub model: &'a Model,
    pub budget: &'a Budget,
    /// The declared bounds, and the cuts checked so far.
    pub bounds: Vec<Bound>,
    pub index: Arc<Index>,
    /// For each size, once they are known.
    pub companies: Arc<[OnceLock<Arc<Companies>>; 2]>,
    /// The decision diagram of all that is reachable which was last asked for.
    pub reached: Arc<Mutex<Option<Reached>>>,
    /// Whether a step has an obligation even for an invariant whose counts it does not change.
    pub states_every_step: bool,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let (bounds, index) = (model.bounds.clone(), Index::new(model).into());
        let (companies, reached) = Default::default();
        Self { model, budget, bounds, index, companies, reached, states_every_step: false }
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

    /// The one form that all numberings of the agents of a proof's configuration have.
    pub fn canonical(&self, given: &Configuration) -> Checked<Configuration> {
        let model = self.model;
        require!(
            model.scheduler.allows(given.size()),
            "`{}` is an odd population",
            model.show(given)
        );
        if !model.is_net() && given.size() > limits::LISTED_AGENTS {
            return Err(Stop::Effort(Cap::Agents).into());
        }
        Ok(match model.order.is_counts() {
            true => Configuration::Counts(given.counts()),
            false => model.order.configuration(&given.agents()),
        })
    }

    pub fn all_canonical<C: FromIterator<Configuration>>(
        &self,
        given: &[Configuration],
    ) -> Checked<C> {
        given.iter().map(|one| self.canonical(one)).collect()
    }
}
