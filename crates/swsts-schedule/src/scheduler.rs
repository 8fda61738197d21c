//! What a scheduler must offer.

use swsts_model::{Model, Stop, Wide};
use swsts_order::Config;

use crate::crowd::{Crowd, Pool};
use crate::search::Search;
use crate::{Group, Layout, Random};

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
        !crate::has_active_group(model, config, &|group| self.allows(layout, group))
    }
}
