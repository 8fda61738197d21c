//! One run of a model, by whichever exact sampler suits it at the moment.

use std::sync::OnceLock;

use rand::SeedableRng;
use swsts_model::{Budget, Cap, Error, Model, SchedulerKind, Stop, limits};
use swsts_order::{Config, Configuration, Counts};
use swsts_schedule::{Random, Scheduler, scheduler_of};

use crate::Horizon;
use crate::samplers::{ActivePairs, ActiveParties, Listeners, Network, PairTable};

/// The random stream of the job named by `path` under `seed`, independent of all others.
pub fn stream(seed: u64, path: &[u64]) -> Random {
    let mix =
        |key: u64, part: &u64| rand::RngExt::random::<u64>(&mut Random::seed_from_u64(key)) ^ part;
    Random::seed_from_u64(path.iter().fold(seed, mix))
}

/// Which sampler to use. All follow the same law; the choice is for speed and for tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Auto,
    /// Agent by agent, step by step.
    Plain,
    /// From one change to the next.
    Skip,
    /// About √n steps at a time.
    Batch,
}

/// The tables that all runs of a model share.
pub struct Sampler<'a> {
    pub(crate) model: &'a Model,
    pub(crate) scheduler: Option<Box<dyn Scheduler + Send>>,
    pub(crate) method: Method,
    pub(crate) budget: &'a Budget,
    pub(crate) network: Network,
    /// Stands in for the network of a protocol with very many rules.
    pub(crate) active_pairs: Option<ActivePairs>,
    pub(crate) pairs: PairTable<'a>,
    pub(crate) active: ActiveParties,
    pub(crate) listeners: OnceLock<Listeners>,
}

impl<'a> Sampler<'a> {
    pub fn new(model: &'a Model, method: Method, budget: &'a Budget) -> Result<Self, Error> {
        if model.rules.has_transfers() {
            return Err(Error::new(
                "a net with transfers or resets has no rates, so it has no random law",
            ));
        }
        let has_batches =
            matches!(model.scheduler, SchedulerKind::Population | SchedulerKind::Reactions);
        if method == Method::Batch && !(model.is_net() && has_batches) {
            return Err(Error::new(
                "batches are only for `Reactions`, and for `Population` with no oracle",
            ));
        }
        let by_agents = !model.is_net() && !model.scheduler.is_synchronous();
        let active_pairs = ActivePairs::new(model);
        let has_network = model.is_net() && active_pairs.is_none();
        Ok(Self {
            model,
            scheduler: scheduler_of(model),
            method,
            budget,
            network: if has_network { Network::new(model) } else { Network::default() },
            active_pairs,
            pairs: PairTable::new(model),
            active: if by_agents { ActiveParties::new(model) } else { ActiveParties::default() },
            listeners: OnceLock::new(),
        })
    }

    pub(crate) fn reactions(&self) -> usize {
        self.active_pairs.as_ref().map_or(self.network.reactions(), |pairs| pairs.count / 2)
    }

    pub fn start(&self, start: &Configuration) -> Result<Run<'_>, Error> {
        let by_agents = !self.model.order.is_counts()
            || (self.method == Method::Plain && self.scheduler.is_some());
        if by_agents && start.size() > limits::LISTED_AGENTS {
            return Err(Error::new(format!(
                "agent by agent, the limit is {} agents",
                limits::LISTED_AGENTS
            )));
        }
        Ok(Run {
            sampler: self,
            counts: start.counts().to_dense(self.model.states.len()),
            agents: by_agents.then(|| start.agents()),
            steps: 0,
            time: 0.0,
            waits: None,
            step_limit: u128::MAX,
            last_change: 0,
            effort: 0,
            effort_limit: u64::MAX,
            next_check: 0,
            next_batches: 0,
            awaits_silence: false,
        })
    }
}

#[derive(Clone)]
pub struct Run<'a> {
    pub(crate) sampler: &'a Sampler<'a>,
    pub counts: Vec<u64>,
    /// Where the sampler goes agent by agent.
    pub(crate) agents: Option<Config>,
    pub steps: u128,
    /// Continuous time, which passes under [`Horizon::Time`], and otherwise only with `waits`.
    pub time: f64,
    /// Gives reactions their waiting times where no deadline needs them. It is a stream of its own,
    /// so that the steps are the same with and without it.
    pub(crate) waits: Option<Random>,
    /// Ends a run of reactions as its horizon does, even where that is a time.
    pub(crate) step_limit: u128,
    /// Kept by the samplers that notice silence only after a while.
    pub(crate) last_change: u128,
    /// The work done, in units of about one reaction. Unlike time, it is the same on any machine.
    pub effort: u64,
    pub effort_limit: u64,
    next_check: u64,
    /// The effort from which batches of reactions are worth another try.
    pub(crate) next_batches: u64,
    /// Whether the step at which the run falls silent must be exact, which can cost time.
    pub awaits_silence: bool,
}

impl Run<'_> {
    pub fn configuration(&self) -> Configuration {
        match &self.agents {
            Some(config) if !self.sampler.model.order.is_counts() => {
                Configuration::Agents(config.clone())
            }
            _ => Configuration::Counts(Counts::from_dense(&self.counts)),
        }
    }

    /// The same configuration, as the start of a run with no cap on its work.
    pub(crate) fn restarted(self) -> Self {
        Self { steps: 0, time: 0.0, last_change: 0, effort_limit: u64::MAX, ..self }
    }

    pub(crate) fn steps_left(&self, horizon: Horizon) -> u128 {
        horizon.steps().min(self.step_limit) - self.steps
    }

    /// Counts `effort`, and checks the budget every so often.
    #[inline]
    pub(crate) fn spend(&mut self, effort: u64) -> Result<(), Stop> {
        self.effort += effort;
        if self.effort > self.effort_limit {
            return Err(Stop::Effort(Cap::Run));
        }
        if self.effort >= self.next_check {
            self.next_check = self.effort + 50_000;
            if self.effort > 10_000_000 {
                self.sampler.budget.report(
                    format_args!("steps of a long run"),
                    self.steps.min(u64::MAX.into()) as u64,
                    None,
                );
            }
            self.sampler.budget.check()?;
        }
        Ok(())
    }

    /// Passes over `idle` steps and counts one more, unless `horizon` comes first.
    #[inline]
    pub(crate) fn skip(&mut self, idle: f64, horizon: u128) -> bool {
        let idle = if idle < 9e18 { idle as i64 as u128 } else { idle as u128 };
        let happens = idle < horizon - self.steps;
        self.steps = if happens { self.steps + idle + 1 } else { horizon };
        happens
    }
}
