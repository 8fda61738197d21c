//! The starts from which a stable claim is timed.

use swsts_backward::System;
use swsts_model::{Condition, Sum};
use swsts_order::Configuration;
use swsts_prove::reach::narrowing::{find_member, most_even};

use swsts_verify::proof::Delay;

use crate::Error;

/// The states that each get a start in which they are as rare as the claim allows.
const MOST_EXTREMES: usize = 6;

/// The most even start of size `n` that meets `when`, and some in which one state is rare.
pub(super) fn starts(
    system: &System,
    when: &Condition,
    n: u64,
) -> Result<Vec<Configuration>, Error> {
    let (model, family) = (system.model, system.model.family()?);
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
    copies
        .collect::<indexmap::IndexSet<_>>()
        .iter()
        .map(|copies| Ok(family.member(copies)?))
        .collect()
}

/// The start of a lower bound that has `n` agents or just fewer, if it meets `when` at that size.
pub(super) fn slow_start(
    system: &System,
    when: &Condition,
    delay: &Delay,
    n: u64,
) -> Option<Configuration> {
    let copies =
        Some(n.checked_sub(delay.few.total())? / delay.shares.total()).filter(|&own| own > 0)?;
    let counts = delay
        .few
        .plus(&delay.shares.iter().map(|(state, share)| (state, share * copies)).collect());
    let start = Configuration::Counts(counts.clone());
    (when.holds(|state| counts.get(state), false) && system.model.admit(&start).is_ok())
        .then_some(start)
}
