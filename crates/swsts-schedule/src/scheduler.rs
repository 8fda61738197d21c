//! What a scheduler must offer.

use smallvec::SmallVec;
use swsts_model::{Model, Party, SchedulerKind, Stop, Wide};
use swsts_order::{Betweenness, Config};

use crate::law::{Crowd, Pool};
use crate::schedulers::{Matching, Meeting, Observers, Push};
use crate::search::Search;

pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// The agents that one rule looks at, in the rule's sequence. A step is a list of groups.
pub type Group = SmallVec<[usize; 4]>;

/// A group, and the states that its first agents take.
#[derive(Clone, Debug, PartialEq)]
pub struct Act {
    pub group: Group,
    pub states: Party,
}

/// What steps never change of a configuration.
#[derive(Clone, Debug)]
pub struct Layout {
    pub agents: usize,
    pub betweenness: Option<Betweenness>,
}

impl Layout {
    pub fn of(model: &Model, config: &Config) -> Self {
        Self { agents: config.len(), betweenness: model.order.betweenness(config) }
    }
}

pub trait Scheduler: Sync {
    /// κ: a given step of `size` agents has chance Ω(n^−κ) among n.
    fn kappa(&self, size: u64) -> u64;

    /// The logarithm of that chance, constant included, for `size ≤ n`.
    fn ln_step_bound(&self, size: u64, n: u64) -> f64;

    /// Whether some step has `group`.
    fn allows(&self, layout: &Layout, group: &[usize]) -> bool;

    /// Hands `search` configurations that can step above `goal`: at least the minimal ones that
    /// are not covered already.
    fn predecessors(&self, search: &mut Search, goal: &Config) -> Result<(), Stop>;

    /// Completes `groups` to a random step, given that the step has those.
    fn draw(&self, layout: &Layout, groups: &mut Vec<Group>, random: &mut Random);

    /// The logarithm of the chance that a step has all of `groups`.
    fn ln_chance_of(&self, layout: &Layout, groups: &[Group]) -> f64;

    /// The exact law, group by group: how many groups a step has, and what they draw from.
    fn deal(&self, crowd: &Crowd) -> (usize, Pool);

    /// Each possibility for group number `turn`, with its chance and what it leaves of `pool`.
    fn turn(
        &self,
        crowd: &Crowd,
        turn: usize,
        pool: &Pool,
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    );

    /// Whether no step changes the state of any agent.
    fn is_frozen(&self, model: &Model, layout: &Layout, config: &Config) -> bool {
        !crate::step::has_active_group(model, config, &|group| self.allows(layout, group))
    }
}

/// `None` for `Reactions`, which has no agents.
pub fn scheduler_of(model: &Model) -> Option<Box<dyn Scheduler + Send>> {
    Some(match model.scheduler {
        SchedulerKind::Reactions => return None,
        SchedulerKind::Population => Box::new(Meeting { size: 2 }),
        SchedulerKind::Between(_) => Box::new(Meeting { size: 3 }),
        SchedulerKind::Gossip => Box::new(Observers::Gossip),
        SchedulerKind::Shuffle(tokens) => Box::new(Observers::Shuffle(tokens as usize)),
        SchedulerKind::Push => Box::new(Push::new(model)),
        SchedulerKind::Matching => Box::new(Matching),
    })
}

/// The logarithm of n (n − 1) … with `factors` factors.
pub(crate) fn ln_falling(n: f64, factors: u64) -> f64 {
    (0..factors).map(|taken| (n - taken as f64).ln()).sum()
}

pub(crate) fn distinct(group: &[usize]) -> bool {
    (1..group.len()).all(|at| !group[..at].contains(&group[at]))
}
