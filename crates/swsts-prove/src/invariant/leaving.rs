//! Whether a step can leave an upward-closed set.

use std::collections::BTreeMap;

use swsts_backward::System;
use swsts_model::{Cap, Stop, limits};
use swsts_order::{Configuration, State, UpwardSet};

use crate::progress::exponents::{Disturbance, Disturber};

pub(crate) struct WayOut {
    pub rule: usize,
    pub before: Configuration,
    pub after: Configuration,
}

/// A step within the bounds that leaves the upward closure of `elements`, or `None` if there is provably none.
pub(crate) fn way_out(system: &System, elements: &[Configuration]) -> Result<Option<WayOut>, Stop> {
    let model = system.model;
    let set = UpwardSet::of(model.order, elements);
    let mut elements = elements.iter().filter(|element| system.admits(&element.counts()));
    if model.scheduler.is_synchronous() || model.order.needs_hosts() {
        let mut moves = vec![BTreeMap::new(); model.states.len()];
        model.moves().for_each(|(from, to, rule)| _ = moves[from as usize].insert(to, rule));
        return elements
            .find_map(|element| loose_way_out(system, &moves, element, &set).transpose())
            .transpose();
    }
    if model.net().has_transfers() {
        return Err(Stop::Effort(Cap::Method));
    }
    let (disturber, mut found) = (Disturber::new(system), None);
    for element in elements {
        system.budget.check()?;
        let leaves = &mut |Disturbance { before, after, rule, .. }: &Disturbance| {
            found = (!set.contains(after)).then(|| WayOut {
                rule: *rule,
                before: before.clone(),
                after: after.clone(),
            });
            found.is_some()
        };
        if disturber.any(element, 0, &|_| false, leaves)? {
            break;
        }
    }
    Ok(found)
}

/// Lets each agent of `element` take any state that a rule can give it, whomever it meets. That
/// is more than one step can do, so finding no way out proves that there is none.
fn loose_way_out(
    system: &System,
    moves: &[BTreeMap<State, usize>],
    element: &Configuration,
    set: &UpwardSet,
) -> Result<Option<WayOut>, Stop> {
    let config = element.agents();
    let mut afters = vec![(config.clone(), 0)];
    for (agent, &state) in config.states.iter().enumerate() {
        for at in 0..afters.len() {
            for (&to, &rule) in &moves[state as usize] {
                let mut moved = afters[at].0.clone();
                moved.states[agent] = to;
                afters.push((moved, rule));
            }
            if afters.len() > limits::TARGET_ELEMENTS {
                return Err(Stop::Effort(Cap::Arrangements));
            }
        }
    }
    let outside = afters
        .into_iter()
        .find(|(after, _)| system.admits(&after.counts()) && !set.contains_agents(after));
    Ok(outside.map(|(after, rule)| WayOut {
        rule,
        before: element.clone(),
        after: Configuration::Agents(after),
    }))
}
