//! The certificate checker: small, plain, and slow if need be.
//!
//! It shares the model and the orders with the rest of `swsts`, and nothing of the search. It has
//! its own steps, forwards and backwards, and its own upward-closed sets.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod always;
mod backward;
pub mod certificate;
mod clock;
mod exponents;
mod forward;
mod invariants;
mod layers;
mod set;

use swsts_model::language::parse_configuration;
use swsts_model::{Bound, Budget, Family, Model, Stop, limits};
use swsts_order::{Configuration, Counts, State};

use certificate::{Certificate, Claim, Weights};

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The first thing that is wrong.
    Invalid(String),
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<swsts_model::Error> for Failure {
    fn from(error: swsts_model::Error) -> Self {
        Self::Invalid(error.message)
    }
}

type Checked<T = ()> = Result<T, Failure>;

/// Fails with the reason unless the condition holds.
macro_rules! require {
    ($holds:expr, $($reason:tt)+) => {
        if !$holds {
            return Err($crate::Failure::Invalid(format!($($reason)+)));
        }
    };
}
pub(crate) use require;

/// Checks `certificate` against `model`, whose bounds it proves too, and says what is then known.
pub fn verify(model: &Model, certificate: &Certificate, budget: &Budget) -> Checked<String> {
    let checker = Checker::new(model, budget);
    checker.check_declared_bounds()?;
    let target = || Ok::<_, Failure>(model.target(certificate.target.as_deref())?);
    let mut shown = vec![match &certificate.claim {
        Claim::Analysis(analysis) => checker.check_analysis(analysis, target()?)?.1,
        Claim::Within { analysis, steps, holds } => {
            checker.check_within(analysis, target()?, *steps, *holds)?
        }
        Claim::Always { analysis, argument } => {
            checker.check_always(analysis, target()?, argument)?
        }
        Claim::Loss { analysis, run } => checker.check_loss(analysis, target()?, run)?,
        Claim::Safe(invariant) => {
            let (name, elements) = target()?;
            let excludes = checker.check_invariant(invariant)?;
            let missed = elements.iter().find(|element| !excludes(element));
            require!(
                missed.is_none(),
                "the invariant does not exclude the target's `{}`",
                checker.show(missed)
            );
            format!("no initial configuration can reach `{name}`")
        }
        Claim::Unsafe { run } => {
            let ((name, elements), run) = (target()?, checker.check_run(run)?);
            require!(checker.is_in(elements, run.last()), "the run ends outside `{name}`");
            format!("an initial configuration reaches `{name}`")
        }
        Claim::Clock(clock) => checker.check_clock(clock)?,
    }];
    for other in &certificate.more {
        shown.push(verify(model, other, budget)?);
    }
    Ok(shown.join("; "))
}

#[derive(Clone)]
struct Checker<'a> {
    model: &'a Model,
    budget: &'a Budget,
    /// The declared bounds, and the cuts checked so far.
    bounds: Vec<Bound>,
    /// For each state, the transitions that can put tokens there.
    feeders: Vec<Vec<usize>>,
}

impl<'a> Checker<'a> {
    fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let mut feeders = vec![Vec::new(); model.states.len()];
        for (number, transition) in model.net().transitions.iter().enumerate() {
            let raised = transition.changes().filter(|&(_, by)| by > 0).map(|(state, _)| state);
            let assigned = transition.assignments.iter().map(|assignment| assignment.place);
            raised.chain(assigned).for_each(|state| feeders[state as usize].push(number));
        }
        Self { model, budget, bounds: model.bounds.clone(), feeders }
    }

    fn admits(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    fn is_in(&self, set: &[Configuration], configuration: Option<&Configuration>) -> bool {
        configuration
            .is_some_and(|large| set.iter().any(|small| self.model.order.below(small, large)))
    }

    fn show(&self, configuration: Option<&Configuration>) -> String {
        configuration.map(|configuration| self.model.show(configuration)).unwrap_or_default()
    }

    fn family(&self) -> Checked<&'a Family> {
        Ok(self.model.family()?)
    }

    /// Reads a configuration of the certificate, in canonical form.
    fn read(&self, text: &str) -> Checked<Configuration> {
        let read = parse_configuration(self.model, "", text);
        let read = read.map_err(|error| {
            Failure::Invalid(format!("`{text}` is not of this model: {}", error.message))
        })?;
        require!(self.model.scheduler.allows(read.size()), "`{text}` is an odd population");
        if !self.model.is_net() && read.size() > limits::LISTED_AGENTS {
            return Err(Stop::Effort.into());
        }
        Ok(if self.model.order.is_counts() {
            read
        } else {
            self.model.order.configuration(&read.agents())
        })
    }

    fn read_state(&self, name: &str) -> Checked<State> {
        let state = self.model.states.named(name);
        state.ok_or_else(|| Failure::Invalid(format!("`{name}` is not a state of this model")))
    }

    fn read_weights(&self, weights: &Weights<u64>) -> Checked<Counts> {
        weights.iter().map(|(name, &weight)| Ok((self.read_state(name)?, weight))).collect()
    }
}
