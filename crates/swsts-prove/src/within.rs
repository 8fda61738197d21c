//! Can every member of a family reach the target within so many steps?
//!
//! Every member lies above one of the least members, and distances only fall with size, so those
//! few decide the question.

use std::time::Duration;

use swsts_backward::{Basis, Limits, Listing, Saturation, System, saturate, saturate_or_fold};
use swsts_model::{Cap, Condition, Family, Stop};
use swsts_order::Configuration;

use crate::exponents::{ChanceBound, chance_bound};
use crate::members::{least_members, threshold};
use crate::narrowing::{Narrowed, find_member};

/// The time for a whole basis where an answer can do without it and the user gives no limit.
const OPTIONAL_TIME: Duration = Duration::from_secs(10);

pub enum Within {
    Proved {
        /// The least number of steps that works.
        steps: usize,
        /// For the chance of doing so, in a closed model.
        chance: Option<ChanceBound>,
    },
    Refuted {
        /// A smallest member that fails.
        member: Configuration,
        /// `None` if it cannot reach the target at all.
        distance: Option<usize>,
        /// The population from which the claim holds, if there is one; `Err` where that is unknown.
        holds_from: Result<Option<u64>, Stop>,
    },
    Unknown(Stop),
}

/// The whole saturation if it is affordable, and else one that is exact up to `weight`.
pub fn saturate_at_least(
    system: &System,
    target: &[Configuration],
    weight: u64,
    limits: Limits,
    may_fold: bool,
) -> Basis {
    let whole = |system: &System| {
        if may_fold {
            saturate_or_fold(system, target, limits, Listing::Preferred)
        } else {
            Basis::Listed(saturate(system, target, limits))
        }
    };
    if limits.max_weight.is_some() || system.weights().is_err() {
        return whole(system);
    }
    if system.model.order.needs_hosts() {
        return Basis::Listed(saturate(
            system,
            target,
            Limits { max_weight: Some(weight.clamp(5, 6)), ..limits },
        ));
    }
    let time = system.budget.optional_time(OPTIONAL_TIME);
    match whole(&system.under(system.budget.share(time))) {
        Basis::Folded(mut folded) => {
            folded.grow(&system.budget, limits.max_depth, |_| false);
            Basis::Folded(folded)
        }
        Basis::Listed(Saturation {
            stop: stop @ Some(Stop::Timeout | Stop::Effort(_)), ..
        }) => {
            let light = saturate(system, target, Limits { max_weight: Some(weight), ..limits });
            Basis::Listed(Saturation { hurried: light.stop.and(stop), ..light })
        }
        listed => listed,
    }
}

/// The weight of the heaviest of the least members.
pub fn least_weight(system: &System, family: &Family) -> u64 {
    least_members(system, family)
        .iter()
        .flatten()
        .map(|member| system.weight(&member.counts()))
        .max()
        .unwrap_or(0)
}

/// Whether `saturation` has the true distance of `configuration`, also where it has none.
pub(crate) fn knows(
    system: &System,
    saturation: &Saturation,
    configuration: &Configuration,
) -> bool {
    saturation.stop.is_none()
        || (system.weights().is_ok()
            && saturation.is_exact_for(system.weight(&configuration.counts())))
}

/// With no `claim`, any number of steps will do.
pub fn prove_within(
    system: &System,
    family: &Family,
    saturation: &Saturation,
    claim: Option<usize>,
) -> Within {
    let layers = &saturation.layers;
    let members = match least_members(system, family) {
        Ok(members) => members,
        Err(stop) => return Within::Unknown(stop),
    };
    let before = claim.map_or(layers.elements(), |claim| layers.start(claim.saturating_add(1)));
    let holds = |member: &Configuration| layers.set.find(member, before).is_some();
    // A layer that was finished has all its elements, up to any limit on weight.
    let is_whole = |member: &Configuration| {
        saturation
            .max_weight
            .is_none_or(|most| system.weights().is_ok() && system.weight(&member.counts()) <= most)
    };
    let Some(member) = members.iter().find(|member| !holds(member)) else {
        let nearest: Vec<usize> =
            members.iter().filter_map(|member| layers.nearest(member)).collect();
        if claim.is_none() && saturation.stop.is_some() && !members.iter().all(is_whole) {
            return Within::Unknown(Stop::Weight);
        }
        let steps = nearest.iter().map(|&id| layers.layer_of(id)).max().unwrap_or(0);
        return Within::Proved {
            steps,
            chance: system.weights().is_ok().then(|| chance_bound(system, saturation, &nearest)),
        };
    };
    let distance = layers.distance(member);
    if let Some(stop) = saturation.stop.filter(|_| {
        !(knows(system, saturation, member) || (distance.is_some() && is_whole(member)))
    }) {
        return Within::Unknown(stop);
    }
    let largest = (0..before).map(|id| layers.set.get(id).size()).max().unwrap_or(0);
    let holds_from = saturation.stop.map_or_else(|| threshold(system, family, largest, holds), Err);
    Within::Refuted { member: member.clone(), distance, holds_from }
}

/// Whether every member is in the target before any step.
pub fn starts_in_target(system: &System, family: &Family, target: &[Configuration]) -> bool {
    let is_in = |member: &Configuration| {
        target.iter().any(|element| system.model.order.below(element, member))
    };
    least_members(system, family).is_ok_and(|members| members.iter().all(is_in))
}

/// Like [`prove_within`], for the members that meet `when`. A proof comes with the refutation of
/// any of them failing, unless it is of the whole family.
pub fn prove_within_when(
    system: &System,
    family: &Family,
    when: &Condition,
    saturation: &Saturation,
    claim: Option<usize>,
) -> (Within, Option<String>) {
    let layers = &saturation.layers;
    let up_to = |steps: usize| {
        (0..layers.start(steps.saturating_add(1))).map(|id| layers.set.get(id)).collect::<Vec<_>>()
    };
    let failing = |steps: usize| find_member(system, family, when, &up_to(steps), false);
    let mut steps = claim.unwrap_or(usize::MAX).min(saturation.depth());
    match failing(steps) {
        Ok(Narrowed::Nothing(mut refutation)) => {
            while let Some(Ok(Narrowed::Nothing(shorter))) = steps.checked_sub(1).map(failing) {
                (steps, refutation) = (steps - 1, shorter);
            }
            let near: Vec<usize> = (0..layers.start(steps + 1)).collect();
            let chance = system.weights().is_ok().then(|| chance_bound(system, saturation, &near));
            (Within::Proved { steps, chance }, Some(refutation))
        }
        Ok(Narrowed::Member(member)) if knows(system, saturation, &member) => (
            Within::Refuted { distance: layers.distance(&member), member, holds_from: Ok(None) },
            None,
        ),
        undecided => match prove_within(system, family, saturation, claim) {
            proved @ Within::Proved { .. } => (proved, None),
            _ => (
                Within::Unknown(
                    undecided.err().or(saturation.stop).unwrap_or(Stop::Effort(Cap::Method)),
                ),
                None,
            ),
        },
    }
}
