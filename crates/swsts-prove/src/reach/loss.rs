//! Looks for a way out of a set by enumerating what the smallest members reach.

use swsts_backward::{Saturation, System};
use swsts_model::{Budget, Cap, Condition, Engine, Family, Stop};
use swsts_order::Configuration;
use swsts_verify::proof::Argument;

use crate::reach::listing::Stepper;
use crate::reach::members::walk_members;
use crate::reach::narrowing::meets;
use crate::within::knows;

use crate::always::Always;

/// The work in all and from one member, and the members. Most losses need few agents, so a long search seldom pays.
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

pub(crate) fn explore(
    system: &System,
    family: &Family,
    when: &Condition,
    saturation: &Saturation,
) -> Always {
    let stepper = Stepper::new(system);
    let (budget, mut members, mut all) = (stepper.allowance(EFFORT), 0, Vec::new());
    // The size of the last member tried, and of the first that was not explored to its end.
    let (mut last, mut gap, mut obstacle) = (0, None, None);
    let engine = Engine::start("small starts");
    let ended = walk_members(system, family, |member| {
        last = member.size();
        if !meets(&stepper, when, &member)? {
            return Ok(true);
        }
        members += 1;
        budget.admit(Cap::Members, members, MOST_MEMBERS)?;
        budget.check()?;
        if !knows(system, saturation, &member) {
            return Err(Stop::Effort(Cap::Method).into());
        }
        let own = budget.capped(Cap::Listing, MEMBER_EFFORT);
        match reach(&stepper, saturation, member, &own) {
            Ok(reached) => all.extend(reached.into_iter().filter(|_| family.is_finite())),
            Err(Ending::Stopped(stop)) if stop.is_cap() => {
                own.count(own.left());
                (obstacle, gap) = (obstacle.or(Some(stop)), gap.or(Some(last)));
            }
            Err(ending) => return Err(ending),
        }

        Ok(true)
    });
    engine.end(match &ended {
        Err(Ending::Stopped(stop)) => stop.to_string(),
        ended => if ended.is_ok() { "nothing found" } else { "found" }.into(),
    });
    let explored = gap.unwrap_or(last).checked_sub(1).filter(|&size| size >= family.base.total());
    match ended {
        Ok(()) if gap.is_none() && *when == Condition::TRUE => {
            Always::Proved(Argument::Enumeration(all), Default::default())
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
    budget: &Budget,
) -> Result<Vec<Configuration>, Ending> {
    let is_outside =
        |at: &Configuration| saturation.layers.set.find(at, saturation.layers.elements()).is_none();
    match stepper.search([start], budget, &is_outside)? {
        (reached, Some(outside)) => Err(Ending::Found(reached.path_to(outside))),
        (reached, None) => Ok(reached.all.into_iter().collect()),
    }
}
