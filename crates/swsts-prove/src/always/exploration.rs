//! Looks for a way out of a set by enumerating what the smallest members reach.

use indexmap::IndexMap;
use swsts_backward::{Limits, Saturation, System, Trace, descend, fire, saturate_from};
use swsts_model::{Family, Stop};
use swsts_order::Configuration;
use swsts_schedule::successors;

use crate::members::walk_members;
use crate::within::knows;

use super::{Always, Argument};

/// Partial steps in all, and from one member.
const EFFORT: u64 = 3_000_000;
const MEMBER_EFFORT: u64 = 1_000_000;
const MOST_MEMBERS: usize = 300;

enum Ending {
    Found(Vec<Configuration>),
    Stopped(Stop),
}

impl From<Stop> for Ending {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub(super) fn explore(system: &System, family: &Family, saturation: &Saturation) -> Always {
    let (mut left, mut members, mut all) = (EFFORT, 0, Vec::new());
    // The size of the last member tried, and of the first that was not explored to its end.
    let (mut last, mut gap, mut overflow) = (0, None, None);
    let ended = walk_members(system, family, |member, _| {
        last = member.size();
        members += 1;
        if left == 0 || members > MOST_MEMBERS || !knows(system, saturation, &member) {
            return Err(Ending::Stopped(Stop::Effort));
        }
        let allowed = left.min(MEMBER_EFFORT);
        let mut effort = allowed;
        match reach(system, saturation, member, &mut effort) {
            Ok(reached) => all.extend(reached.into_iter().filter(|_| family.is_finite())),
            Err(Ending::Stopped(stop @ (Stop::Effort | Stop::Overflow))) => {
                overflow = overflow.or((stop == Stop::Overflow).then_some(stop));
                (gap, effort) = (gap.or(Some(last)), 0)
            }
            Err(ending) => return Err(ending),
        }
        left -= allowed - effort;
        Ok(true)
    });
    let explored = gap.unwrap_or(last).checked_sub(1).filter(|&size| size >= family.base.total());
    match ended {
        Ok(()) if gap.is_none() => Always::Proved(Argument::Exhausted(all)),
        Ok(()) | Err(Ending::Stopped(Stop::Effort)) => {
            Always::Unknown { stop: saturation.stop.or(overflow), explored }
        }
        Err(Ending::Stopped(stop)) => Always::Unknown { stop: Some(stop), explored },
        Err(Ending::Found(path)) => with_rules(system, path)
            .map_or_else(|stop| Always::Unknown { stop: Some(stop), explored }, Always::Refuted),
    }
}

/// All that `start` reaches, breadth first, unless some of it is outside the set.
fn reach(
    system: &System,
    saturation: &Saturation,
    start: Configuration,
    effort: &mut u64,
) -> Result<Vec<Configuration>, Ending> {
    let model = system.model;
    let start =
        if model.order.is_counts() { start } else { model.order.configuration(&start.agents()) };
    let mut parents: IndexMap<Configuration, usize, hashbrown::DefaultHashBuilder> =
        [(start, 0)].into_iter().collect();
    let mut next = 0;
    while let Some((at, _)) = parents.get_index(next) {
        system.budget.check()?;
        if saturation.layers.set.find(at, saturation.layers.elements()).is_none() {
            let back = std::iter::successors(Some(next), |&at| (at > 0).then(|| parents[at]));
            let mut path: Vec<_> =
                back.filter_map(|at| Some(parents.get_index(at)?.0.clone())).collect();
            path.reverse();
            return Err(Ending::Found(path));
        }
        let found: Vec<Configuration> = match system.on_agents() {
            Some(scheduler) => {
                let found = successors(model, scheduler, &at.agents(), effort, &system.budget)?;
                found.iter().map(|(config, _)| model.order.configuration(config)).collect()
            }
            None => {
                let (counts, transitions) = (at.counts(), &model.net().transitions);
                *effort =
                    effort.checked_sub(4 + transitions.len() as u64 / 8).ok_or(Stop::Effort)?;
                let fired = transitions.iter().filter_map(|t| t.fire(&counts).transpose());
                fired.map(|next| next.map(Configuration::Counts)).collect::<Result<_, _>>()?
            }
        };
        found.into_iter().for_each(|successor| _ = parents.entry(successor).or_insert(next));
        next += 1;
    }
    Ok(parents.into_keys().collect())
}

/// Finds the step between each two configurations of `path`.
fn with_rules(system: &System, path: Vec<Configuration>) -> Result<Trace, Stop> {
    let mut trace = Trace::new(path[0].clone());
    for next in &path[1..] {
        if system.on_agents().is_some() {
            let limits = Limits { max_weight: Some(next.size()), ..Limits::default() };
            let one_step =
                saturate_from(system, &[std::slice::from_ref(next)], limits, &mut |layers| {
                    layers.count() > 1
                });
            one_step.layers.nearest(trace.end()).ok_or(one_step.stop.unwrap_or(Stop::Effort))?;
            descend(system, &one_step, &mut trace)?;
        } else {
            let (before, after) = (trace.end().counts(), Ok(Some(next.counts())));
            let transition =
                system.model.net().transitions.iter().find(|t| t.fire(&before) == after);
            fire(system, transition.ok_or(Stop::Overflow)?, &mut trace, false)?;
        }
    }
    Ok(trace)
}
