//! Silence: no step can change a count, or where agents have an arrangement, the configuration.
//! Agents may go on changing in a silent configuration, as when two swap their states.

use rand::SeedableRng;
use swsts_model::{Model, Rules, SchedulerKind};
use swsts_order::{Config, Counts, State};
use swsts_schedule::{Layout, Random, Stepper, has_active_group, successors};

use crate::Sampler;

/// The partial steps that are spent on showing that all rounds end alike. Beyond that, a run in
/// which agents still change just goes on.
const ROUND_EFFORT: u64 = 200_000;
/// Thresholds that need a larger sample than this are not spelled out.
const MOST_SAMPLED: u64 = 100_000;

/// Whether no step changes the state of any agent, which is quick to tell.
pub(super) fn is_frozen(sampler: &Sampler, layout: &Layout, config: &Config) -> bool {
    sampler.scheduler.as_ref().is_some_and(|s| s.is_frozen(sampler.model, layout, config))
}

/// For a configuration that is held agent by agent.
pub(super) fn is_silent(sampler: &Sampler, layout: &Layout, config: &Config) -> bool {
    let (model, Some(scheduler)) = (sampler.model, sampler.scheduler.as_deref()) else {
        return false;
    };
    if model.is_net() {
        let counts = config.counts();
        return !model.net().transitions.iter().any(|transition| transition.pre.within(&counts));
    }
    if is_frozen(sampler, layout, config) {
        return true;
    }
    let before = model.order.configuration(config);
    if model.scheduler.is_synchronous() {
        let mut after = config.clone();
        Stepper::new(model, scheduler, config).step(&mut after, &[], &mut Random::seed_from_u64(0));
        return model.order.configuration(&after) == before
            && match model.order.is_counts() {
                true => {
                    sample(model, &config.counts()).is_some_and(|few| rounds_agree(sampler, &few))
                }
                false => rounds_agree(sampler, &before.agents()),
            };
    }
    let changes = |group: &[usize]| {
        let outcomes = model.effect(config, group).into_iter().flat_map(|effect| &effect.outcomes);
        outcomes.into_iter().any(|outcome| {
            let mut after = config.clone();
            group.iter().zip(&outcome.states).for_each(|(&agent, &new)| after.states[agent] = new);
            sampler.budget.check().is_err() || model.order.configuration(&after) != before
        })
    };
    !has_active_group(model, config, &|group| scheduler.allows(layout, group) && changes(group))
}

/// A few agents of each state in `counts`, enough for all that any two groups of a round can do.
/// Any round turns into any other by changes to two groups at a time, so all rounds of the
/// population end in the same counts just when all rounds of these agents do.
pub(super) fn sample(model: &Model, counts: &Counts) -> Option<Config> {
    let enough = match &model.rules {
        Rules::Inbox(rules) => {
            let tests = model.states.all().flat_map(|state| rules.of(state));
            let thresholds = tests.flat_map(|(test, _)| test.sums()).map(|(_, limit)| limit);
            2 + 2 * thresholds.max().unwrap_or(0)
        }
        _ => 2 * model.scheduler.party().0 as u64,
    };
    let is_paired = model.scheduler == SchedulerKind::Matching;
    let kept = |(state, count): (State, u64)| {
        (state, count.min(enough + if is_paired { count % 2 } else { 0 }))
    };
    let few: Counts = counts.iter().map(kept).collect();
    (few.total() <= MOST_SAMPLED).then(|| Config::row(few.agents()))
}

/// Whether all rounds from the canonical `config` end in the same configuration.
pub(super) fn rounds_agree(sampler: &Sampler, config: &Config) -> bool {
    let (model, Some(scheduler)) = (sampler.model, sampler.scheduler.as_deref()) else {
        return false;
    };
    if model.scheduler == SchedulerKind::Matching && model.order.is_counts() {
        let counts = config.counts();
        if !model.net().transitions.iter().any(|transition| transition.pre.within(&counts)) {
            return true;
        }
    }
    // A few rounds nearly always show a difference, for much less than the whole law.
    let (mut stepper, mut random) =
        (Stepper::new(model, scheduler, config), Random::seed_from_u64(0));
    let mut drawn = std::iter::repeat_with(|| {
        let mut after = config.clone();
        stepper.step(&mut after, &[], &mut random);
        model.order.configuration(&after)
    });
    let first = drawn.next();
    drawn.take(16).all(|other| Some(other) == first)
        && config.len() <= 1000
        && successors(model, scheduler, config, &mut { ROUND_EFFORT }, sampler.budget)
            .is_ok_and(|ends| ends.len() == 1)
}
