//! The exact law of one step, built group by group with equal partial results merged.

use indexmap::IndexMap;
use swsts_model::{Budget, Cap, Model, SchedulerKind, Stop, Wide};
use swsts_order::{Config, Counts};

use crate::crowd::{Crowd, Pool};
use crate::{Group, Layout, Scheduler};

type Chances<K> = IndexMap<K, Wide, hashbrown::DefaultHashBuilder>;

/// The canonical configurations one step after the canonical `config`, with their chances.
/// The work done is taken from `effort`, and running out of it is [`Stop::Effort`].
pub fn successors(
    model: &Model,
    scheduler: &dyn Scheduler,
    config: &Config,
    effort: &mut u64,
    budget: &Budget,
) -> Result<Vec<(Config, Wide)>, Stop> {
    let by_counts = model.order.is_counts() && model.scheduler.is_synchronous();
    let mut start = 0;
    let kinds = config.states.chunk_by(|a, b| by_counts && a == b).map(|kind| {
        start += kind.len();
        start - kind.len()..start
    });
    let crowd = Crowd { layout: &Layout::of(model, config), kinds: kinds.collect() };
    let (turns, pool) = scheduler.deal(&crowd);
    if turns == 0 {
        return Ok(vec![(config.clone(), 1.0.into())]);
    }
    // One turn of `Push` tries every part of the pool, and cannot be stopped half way.
    let widest = match model.scheduler {
        SchedulerKind::Push => pool.iter().map(|&left| f64::from(left + 1)).product(),
        scheduler => {
            (crowd.kinds.len() as f64).powi(scheduler.party().0 as i32 - i32::from(turns > 1))
        }
    };
    if widest > *effort as f64 {
        return Err(Stop::Effort(Cap::Listing));
    }

    // A result counts the new states, or maps each agent that changed to its new state plus one.
    let mut partial: Chances<(Pool, Counts)> =
        [((pool.clone(), Counts::default()), 1.0.into())].into_iter().collect();
    let mut stop = None;
    for turn in 0..turns {
        let mut longer = Chances::default();
        // Readings leave the pool as it is, so those with the same outcomes are merged just once.
        let mut readings: Vec<(_, Group, Wide)> = Vec::new();
        if let SchedulerKind::Gossip(2..) = model.scheduler {
            scheduler.turn(&crowd, turn, &pool, &mut |group, chance, _| {
                let outcomes = model.effect(config, group).map(|effect| &effect.outcomes);
                match readings.iter_mut().find(|reading| reading.0 == outcomes) {
                    Some((_, _, sum)) => *sum += chance,
                    None => readings.push((outcomes, group.into(), chance)),
                }
                *effort = effort.saturating_sub(1);
            });
            budget.check()?;
        }
        for ((pool, result), before) in partial {
            let mut take = |group: &[usize], chance: Wide, left: Pool| {
                if stop.is_some() {
                    return;
                }
                let written = &group[..model.scheduler.party().1];
                let mut record = |states: &[u32], outcome: Wide| {
                    let mut result = result.clone();
                    for (&agent, &state) in written.iter().zip(states) {
                        if by_counts {
                            result.add(state, 1);
                        } else if state != config.states[agent] {
                            result.set(agent as u32, u64::from(state) + 1);
                        }
                    }
                    *longer.entry((left.clone(), result)).or_default() += before * chance * outcome;
                    *effort = effort.saturating_sub(1);
                    if effort.is_multiple_of(1024) {
                        stop = budget.check().err();
                    }
                };
                match model.effect(config, group) {
                    Some(effect) => {
                        effect.outcomes.iter().for_each(|o| record(&o.states, o.chance.size()))
                    }
                    None => record(
                        &written.iter().map(|&a| config.states[a]).collect::<Pool>(),
                        1.0.into(),
                    ),
                }
            };
            if readings.is_empty() {
                scheduler.turn(&crowd, turn, &pool, &mut take);
            }
            readings.iter().for_each(|(_, group, chance)| take(group, *chance, pool.clone()));
            stop.map_or(Ok(()), Err)?;
            if *effort == 0 {
                return Err(Stop::Effort(Cap::Listing));
            }
        }
        partial = longer;
    }

    let mut merged = Chances::default();
    for (number, ((_, result), chance)) in partial.into_iter().enumerate() {
        if number % 64 == 63 {
            budget.check()?;
        }
        let mut next = if by_counts { Config::row(result.agents()) } else { config.clone() };
        if !by_counts {
            result.iter().for_each(|(agent, state)| next.states[agent as usize] = state as u32 - 1);
        }
        *effort = effort.saturating_sub(config.len() as u64 / 8);
        *merged.entry(model.order.canonical(&next)).or_default() += chance;
    }
    Ok(merged.into_iter().collect())
}
