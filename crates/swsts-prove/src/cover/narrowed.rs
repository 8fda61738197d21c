//! Coverability from the members of a family that meet a condition.

use swsts_backward::{Limits, System, shortest_run};
use swsts_model::{Cap, Condition, Family, Stop};
use swsts_order::Configuration;

use crate::narrowing::{Narrowed, find_member, meets};
use crate::reachable::Stepper;

use super::{Coverage, Invariant, Wanted, cover, saturate_pruned};

/// "Safe" comes with the refutation of any such member being excluded, unless the whole family is safe.
pub fn cover_when(
    system: &System,
    family: &Family,
    when: &Condition,
    target: &[Configuration],
    wanted: Wanted,
    limits: Limits,
) -> (Coverage, Option<String>) {
    match cover(system, family, target, wanted, limits) {
        Coverage::Unsafe(run) if meets(&Stepper::new(system), when, &run.start) != Ok(true) => {}
        decided => return (decided, None),
    }
    let mut start = None;
    let (pruned, saturation) = saturate_pruned(system, family, target, limits, &mut |layers| {
        let newest: Vec<_> =
            layers.new_at(layers.count() - 1).map(|id| layers.set.get(id)).collect();
        if let Ok(Narrowed::Member(member)) = find_member(system, family, when, &newest, true) {
            start = Some(member);
        }
        start.is_some()
    });
    if let Some(start) = start {
        return (
            shortest_run(&pruned, &saturation, start)
                .map_or_else(Coverage::Unknown, Coverage::Unsafe),
            None,
        );
    }
    let excluded: Vec<_> =
        saturation.basis().into_iter().map(|id| saturation.layers.set.get(id)).collect();
    match saturation.stop.map_or_else(|| find_member(system, family, when, &excluded, true), Err) {
        Ok(Narrowed::Nothing(refutation)) => (
            Coverage::Safe(Invariant {
                cuts: pruned.bounds[system.bounds.len()..].to_vec(),
                excluded,
                ..Invariant::default()
            }),
            Some(refutation),
        ),
        undecided => {
            (Coverage::Unknown(undecided.err().unwrap_or(Stop::Effort(Cap::Method))), None)
        }
    }
}
