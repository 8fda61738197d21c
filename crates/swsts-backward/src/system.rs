//! A model together with what every backward question needs of it.

use swsts_model::{Bound, Budget, Cap, Model};
use swsts_order::{Counts, Entry};
use swsts_schedule::{Scheduler, scheduler_of};

use crate::Openness;

pub struct System<'a> {
    pub model: &'a Model,
    /// Inductive: the model's own, and any invariants of its initial family that were added.
    pub bounds: Vec<Bound>,
    /// `None` for `Reactions`.
    pub scheduler: Option<Box<dyn Scheduler + Send>>,
    /// Whether to go agent by agent even where there is a tuned path, to test one against the other.
    pub plain: bool,
    pub budget: Budget,
    /// Positive weights that every step conserves. Those of reactions must be sought and set.
    pub weights: Result<Vec<u64>, Openness>,
}

impl<'a> System<'a> {
    /// The model's bounds must have been proved.
    pub fn new(model: &'a Model, budget: Budget) -> Self {
        let (bounds, scheduler) = (model.bounds.clone(), scheduler_of(model));
        let weights =
            scheduler.as_ref().map(|_| vec![1; model.states.len()]).ok_or(Openness::Undecided);
        Self { model, bounds, scheduler, plain: false, budget, weights }
    }

    /// The same system with another budget.
    pub fn under(&self, budget: Budget) -> Self {
        let (bounds, weights) = (self.bounds.clone(), self.weights.clone());
        Self { bounds, weights, plain: self.plain, ..Self::new(self.model, budget) }
    }

    /// The same system, with at most so many `units` of work.
    pub fn capped(&self, cap: Cap, units: u64) -> Self {
        self.under(self.budget.capped(cap, units))
    }

    /// The conserved weights, where a proof must state them.
    pub fn stated_weights(&self) -> Option<Counts> {
        self.weights().ok().filter(|_| self.scheduler.is_none()).map(Counts::from_dense)
    }

    /// The bounds that were added to the model's own.
    pub fn cuts(&self) -> Vec<Bound> {
        self.bounds[self.model.bounds.len()..].to_vec()
    }

    /// The scheduler, if steps are taken agent by agent.
    pub fn on_agents(&self) -> Option<&dyn Scheduler> {
        let scheduler = self.scheduler.as_deref().filter(|_| self.plain || !self.model.is_net())?;
        Some(scheduler)
    }

    pub fn weights(&self) -> Result<&[u64], Openness> {
        self.weights.as_deref().map_err(|&openness| openness)
    }

    /// By the conserved weights, or by plain count where there are none.
    pub fn weight(&self, counts: &Counts) -> u64 {
        self.weigh(counts.iter())
    }

    pub fn weight_of(&self, entries: &[Entry]) -> u64 {
        self.weigh(entries.iter().map(|entry| (entry.key, entry.count.into())))
    }

    fn weigh(&self, counts: impl Iterator<Item = (u32, u64)>) -> u64 {
        let weights = self.weights().ok();
        let terms = counts
            .map(|(state, count)| count.saturating_mul(weights.map_or(1, |w| w[state as usize])));
        terms.fold(0, u64::saturating_add)
    }

    pub fn admits(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    /// For each state, whether a bound limits it.
    pub fn limited(&self) -> Vec<bool> {
        let mut limited = vec![false; self.model.states.len()];
        let states = self.bounds.iter().flat_map(|bound| bound.weights.states());
        states.for_each(|state| limited[state as usize] = true);
        limited
    }

    /// κ of an element with `size` agents.
    pub fn kappa(&self) -> impl Fn(u64) -> u64 {
        let arity = if self.scheduler.is_none() { self.model.net().arity() } else { 0 };
        move |size| self.scheduler.as_ref().map_or(arity, |scheduler| scheduler.kappa(size))
    }
}
