//! Looks for a way out of a set by enumerating what the smallest members reach.

use swsts_backward::{Saturation, System};
use swsts_model::{Cap, Condition, Family, Stop};
use swsts_order::Configuration;

use crate::members::walk_members;
use crate::narrowing::meets;
use crate::reachable::Stepper;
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

pub(super) fn explore(
    system: &System,
    family: &Family,
    when: &Condition,
    saturation: &Saturation,
) -> Always {
    let budget = &system.budget;
    let (mut left, mut members, mut all) = (budget.scaled(EFFORT), 0, Vec::new());
    // The size of the last member tried, and of the first that was not explored to its end.
    let (mut last, mut gap, mut obstacle) = (0, None, None);
    let stepper = Stepper::new(system);
    let ended = walk_members(system, family, |member, _| {
        last = member.size();
        if !meets(&stepper, when, &member)? {
            return Ok(true);
        }
        members += 1;
        budget.admit(Cap::Members, members, MOST_MEMBERS)?;
        if left == 0 || !knows(system, saturation, &member) {
            return Err(Stop::Effort(if left == 0 { Cap::Listing } else { Cap::Method }).into());
        }
        let allowed = left.min(budget.scaled(MEMBER_EFFORT));
        let mut effort = allowed;
        match reach(&stepper, saturation, member, &mut effort) {
            Ok(reached) => all.extend(reached.into_iter().filter(|_| family.is_finite())),
            Err(Ending::Stopped(stop @ (Stop::Effort(_) | Stop::Overflow))) => {
                obstacle = obstacle.or(Some(stop));
                (gap, effort) = (gap.or(Some(last)), 0)
            }
            Err(ending) => return Err(ending),
        }
        left -= allowed - effort;
        Ok(true)
    });
    let explored = gap.unwrap_or(last).checked_sub(1).filter(|&size| size >= family.base.total());
    match ended {
        Ok(()) if gap.is_none() && *when == Condition::TRUE => {
            Always::Proved(Argument::Exhausted(all))
        }
        Ok(()) => Always::Unknown { stop: saturation.stop.or(obstacle), explored },
        Err(Ending::Stopped(stop @ Stop::Effort(_))) => {
            Always::Unknown { stop: saturation.stop.or(obstacle).or(Some(stop)), explored }
        }
        Err(Ending::Stopped(stop)) => Always::Unknown { stop: Some(stop), explored },
        Err(Ending::Found(path)) => stepper
            .with_rules(&path)
            .map_or_else(|stop| Always::Unknown { stop: Some(stop), explored }, Always::Refuted),
    }
}

/// All that `start` reaches, unless some of it is outside the set.
fn reach(
    stepper: &Stepper,
    saturation: &Saturation,
    start: Configuration,
    effort: &mut u64,
) -> Result<Vec<Configuration>, Ending> {
    let is_outside =
        |at: &Configuration| saturation.layers.set.find(at, saturation.layers.elements()).is_none();
    match stepper.search([start], effort, &is_outside)? {
        (reached, Some(outside)) => Err(Ending::Found(reached.path_to(outside))),
        (reached, None) => Ok(reached.all.into_iter().collect()),
    }
}
