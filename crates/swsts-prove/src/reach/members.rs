//! Which members of a family lie above which configurations.

use std::collections::BTreeSet;

use swsts_backward::System;
use swsts_model::{Cap, Family, Form, Stop, limits};
use swsts_order::Configuration;

/// Some seconds of building members. What small ones do not show, a walk by size will not find.
const MOST_TRIED: usize = 100_000;
/// A second for the members of one size, in a family that is not plain.
const SIZE_EFFORT: u64 = 10_000_000;

/// `copies`, lowered slot by slot as far as the monotone `holds` allows.
pub(crate) fn shrunk(
    family: &Family,
    mut copies: Vec<u64>,
    holds: impl Fn(&[u64]) -> bool,
) -> Vec<u64> {
    for (at, slot) in family.slots.iter().enumerate() {
        let (mut low, mut high) = (slot.least, copies[at]);
        while low < high {
            // Most slots need nothing, so that is tried first.
            copies[at] = if low == slot.least { low } else { low + (high - low) / 2 };
            if holds(&copies) { high = copies[at] } else { low = copies[at] + 1 }
        }
        copies[at] = high;
    }
    copies
}

pub(crate) fn member(family: &Family, copies: &[u64]) -> Result<Configuration, Stop> {
    family.member(copies).map_err(|_| Stop::Effort(Cap::Agents))
}

fn exists(system: &System, family: &Family, copies: &[u64]) -> bool {
    system.model.scheduler.allows(family.size(copies))
}

/// The copies with one more in one slot.
fn larger<'f>(family: &'f Family, copies: &'f [u64]) -> impl Iterator<Item = Vec<u64>> {
    let open =
        (0..copies.len()).filter(|&at| family.slots[at].most.is_none_or(|most| copies[at] < most));
    open.map(|at| {
        let mut larger = copies.to_vec();
        larger[at] += 1;
        larger
    })
}

/// The least members at or above `copies` that the scheduler allows, smallest first.
fn existing(system: &System, family: &Family, copies: Vec<u64>) -> Vec<Vec<u64>> {
    if exists(system, family, &copies) {
        return vec![copies];
    }
    let mut even: Vec<_> =
        larger(family, &copies).filter(|copies| exists(system, family, copies)).collect();
    even.sort_by_key(|copies| family.size(copies));
    even
}

/// Every member lies above one of these.
pub(crate) fn least_members(system: &System, family: &Family) -> Result<Vec<Configuration>, Stop> {
    if family.form != Form::Plain {
        return family.least_members(
            system.model.scheduler,
            &system.budget.capped(Cap::Members, SIZE_EFFORT),
        );
    }
    existing(system, family, family.least()).iter().map(|copies| member(family, copies)).collect()
}

/// Members in which every slot has `agents` copies or all it can; every member is below one of
/// these as far as configurations of `agents` agents can tell.
fn greatest(system: &System, family: &Family, agents: u64) -> Vec<Vec<u64>> {
    let ample = family.ample(agents);
    let found = existing(system, family, ample.clone());
    if !found.is_empty() {
        return found;
    }
    // Only an optional agent can mend the parity, by staying away.
    let without = (0..ample.len()).filter(|&at| family.slots[at].most.is_some()).map(|at| {
        let mut fewer = ample.clone();
        fewer[at] = 0;
        fewer
    });
    without.filter(|copies| exists(system, family, copies)).collect()
}

/// A member above `element`, from which no copy can be taken.
pub(crate) fn least_member_above(
    system: &System,
    family: &Family,
    element: &Configuration,
) -> Result<Option<Configuration>, Stop> {
    let supplied = |state| family.slots.iter().any(|slot| slot.agents.get(state) > 0);
    if element
        .counts()
        .iter()
        .any(|(state, count)| count > family.base.get(state) && !supplied(state))
    {
        return Ok(None);
    }
    if family.form != Form::Plain {
        let mut found = None;
        if family.has_member_above(element)? {
            walk_by_size::<Stop>(system, family, (element.size(), true), |member| {
                found = found
                    .take()
                    .or(Some(member).filter(|own| system.model.order.below(element, own)));
                Ok(found.is_none())
            })?;
        }
        return Ok(found);
    }
    let member = |copies: &[u64]| member(family, copies);
    let is_above =
        |copies: &[u64]| member(copies).map(|member| system.model.order.below(element, &member));
    // One copy of each item is tried first, since the ample member may be too large to build.
    for ample in [1, element.size()].into_iter().flat_map(|agents| greatest(system, family, agents))
    {
        if is_above(&ample)? {
            let least = shrunk(family, ample.clone(), |copies| is_above(copies) == Ok(true));
            return member(existing(system, family, least).first().unwrap_or(&ample)).map(Some);
        }
    }
    Ok(None)
}

/// For a family that is not plain: visits all members of each size from `least` on, up to a size at
/// which `visit` has always said `false`, or has said so once if that `ends` the walk.
fn walk_by_size<E: From<Stop>>(
    system: &System,
    family: &Family,
    (least, ends): (u64, bool),
    mut visit: impl FnMut(Configuration) -> Result<bool, E>,
) -> Result<(), E> {
    // A member is at most this much larger than one below it, unless it is a least one.
    let gap =
        2 * family.slots.iter().map(|slot| slot.agents.total()).sum::<u64>() + family.base.total();
    let (mut last_open, mut tried) = (least.max(family.base.total()), 0);
    for size in (last_open..=family.largest_size().unwrap_or(u64::MAX))
        .filter(|&own| system.model.scheduler.allows(own))
    {
        if !ends && size > last_open + gap {
            break;
        }
        for member in
            family.members_of_size(size, &system.budget.capped(Cap::Members, SIZE_EFFORT))?
        {
            tried += 1;
            system.budget.admit(Cap::Members, tried, MOST_TRIED)?;
            match visit(member)? {
                true => last_open = size,
                false if ends => return Ok(()),
                false => {}
            }
        }
    }
    Ok(())
}

/// Visits members from the smallest up. Where `visit` says `false`, larger members are reached
/// only by other ways. Ends early with `visit`'s error.
pub(crate) fn walk_members<E: From<Stop>>(
    system: &System,
    family: &Family,
    mut visit: impl FnMut(Configuration) -> Result<bool, E>,
) -> Result<(), E> {
    if family.form != Form::Plain {
        return walk_by_size(system, family, (0, false), visit);
    }
    let least = family.least();
    let mut open = BTreeSet::from([(family.size(&least), least)]);
    for _ in 0..system.budget.most(MOST_TRIED) {
        let Some((size, copies)) = open.pop_first() else { return Ok(()) };
        system.budget.check()?;
        if system.on_agents().is_some() && size > limits::LISTED_AGENTS {
            return Err(Stop::Effort(Cap::Agents).into());
        }
        if !exists(system, family, &copies) || visit(member(family, &copies)?)? {
            open.extend(larger(family, &copies).map(|copies| (family.size(&copies), copies)));
        }
    }
    Err(Stop::Effort(Cap::Members).into())
}

/// The least n such that `holds` for every member of at least n agents, or `None` if there is
/// none. `holds` is upward-closed, with a basis of at most `agents` agents each.
pub(crate) fn threshold(
    system: &System,
    family: &Family,
    agents: u64,
    holds: impl Fn(&Configuration) -> bool,
) -> Result<Option<u64>, Stop> {
    if family.form != Form::Plain {
        return Err(Stop::Effort(Cap::Method));
    }
    for at in (0..family.slots.len()).filter(|&at| family.slots[at].most.is_none()) {
        for more in [agents.max(1), agents.max(1) + 1] {
            let mut copies = family.least();
            copies[at] = more;
            for copies in existing(system, family, copies) {
                if !holds(&member(family, &copies)?) {
                    return Ok(None);
                }
            }
        }
    }
    let (mut largest_failure, mut any_holds) = (0, false);
    walk_members::<Stop>(system, family, |member| {
        let fails = !holds(&member);
        largest_failure = if fails { member.size() } else { largest_failure };
        any_holds |= !fails;
        Ok(fails)
    })?;
    let from = (largest_failure + 1..).find(|&n| system.model.scheduler.allows(n));
    let largest = family.largest_size();
    Ok(from.filter(|&from| any_holds && largest.is_none_or(|largest| from <= largest)))
}
