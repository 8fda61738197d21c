//! The starts from which a stable claim is timed.

use indexmap::IndexSet;
use swsts_backward::System;
use swsts_model::{Condition, Family, Sum, holds_at, limits};
use swsts_order::{Configuration, Counts};
use swsts_prove::reach::narrowing::{find_member, most_even};

use swsts_verify::proof::Delay;

use crate::Error;
use crate::start::{arranged, lopsided};

/// The states that each get a start in which they are as rare as the claim allows.
const MOST_EXTREMES: usize = 6;

/// The most even start of size `n` that meets `when`, and some in which one state is rare.
pub(super) fn starts(
    system: &System,
    when: &Condition,
    n: u64,
) -> Result<Vec<Configuration>, Error> {
    let (model, family) = (system.model, system.model.family()?);
    if !model.order.is_counts() {
        return arranged_starts(system, when, n);
    }
    let ceiling = family.ceiling(model.states.len());
    let free =
        model.states.all().filter(|&state| ceiling[state as usize].is_none()).take(MOST_EXTREMES);
    let size = Sum::all(model.states.len()).plus(&Sum::constant(-i128::from(n)));
    let rare = free.flat_map(|state| {
        let fewest = (0..u64::BITS - n.leading_zeros())
            .flat_map(|bits| [(1i128 << bits) - 1, 1 << bits])
            .skip(1);
        let narrowed = fewest.map(|most| {
            let present = Condition::at_least(&Sum::count(state), &Sum::constant(1));
            Condition::all([
                when.clone(),
                present,
                Condition::at_least(&Sum::constant(most), &Sum::count(state)),
            ])
        });
        let is_met = |condition: &Condition| {
            let sized = Condition::all([
                condition.clone(),
                Condition::not_negative(size.clone()),
                Condition::not_negative(size.times(-1)),
            ]);
            matches!(find_member(system, family, &sized, &[], false), Ok(Some(_)))
        };
        narrowed.into_iter().find(is_met)
    });
    let copies = std::iter::once(when.clone())
        .chain(rare)
        .filter_map(|when| most_even(family, &when, n, &system.budget).ok()?);
    copies.collect::<IndexSet<_>>().iter().map(|copies| Ok(family.member(copies)?)).collect()
}

/// The most even start, and some in which one item has all extra copies. Members that are drawn would not
/// be alike from one size to the next.
fn arranged_starts(system: &System, when: &Condition, n: u64) -> Result<Vec<Configuration>, Error> {
    let (model, family) = (system.model, system.model.family()?);
    let even = most_even(family, when, n, &system.budget)
        .ok()
        .flatten()
        .and_then(|own| family.member(&own).ok());
    let mut found = Vec::from_iter(even.into_iter().chain(lopsided(family, n).take(MOST_EXTREMES)));
    found.retain(|own| holds_at(model.order, when, own, false));
    if found.is_empty() && n <= limits::LISTED_AGENTS {
        found.extend(arranged(model, (n, when), &system.budget).ok().flatten());
    }
    let found = found.iter().filter(|own| model.admit(own).is_ok());
    Ok(IndexSet::<_>::from_iter(found.map(|own| model.order.configuration(&own.agents())))
        .into_iter()
        .collect())
}

/// The starts of a lower bound.
pub(super) enum Slow {
    Counts(Box<Delay>),
    Ray(Family),
}

/// The one that has `n` agents or just fewer, if it meets `when` at that size.
pub(super) fn slow_start(
    system: &System,
    when: &Condition,
    slow: &Slow,
    n: u64,
) -> Option<Configuration> {
    let model = system.model;
    let start = match slow {
        Slow::Ray(ray) => model
            .order
            .configuration(&ray.member(&ray.copies_for(n, Counts::total)?).ok()?.agents()),
        Slow::Counts(delay) => {
            let copies = Some(n.checked_sub(delay.few.total())? / delay.shares.total())
                .filter(|&own| own > 0)?;
            let counts = delay
                .few
                .plus(&delay.shares.iter().map(|(state, share)| (state, share * copies)).collect());
            if model.order.is_counts() {
                Configuration::Counts(counts)
            } else {
                // Any arrangement takes as long.
                let exact = Condition::all(model.states.all().map(|at| {
                    Condition::equal(&Sum::count(at), &Sum::constant(counts.get(at).into()))
                }));
                let family = model.family().ok()?;
                let member = family
                    .member(&most_even(family, &exact, counts.total(), &system.budget).ok()??)
                    .ok()?;
                model.order.configuration(&member.agents())
            }
        }
    };
    (holds_at(model.order, when, &start, false) && model.admit(&start).is_ok()).then_some(start)
}
