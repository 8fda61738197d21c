//! The same numbers, from layers that are a diagram.

use swsts_backward::{SymbolicLayers, System, cause, watch};
use swsts_model::{Cap, Transition};
use swsts_order::Counts;
use swsts_order::diagram::Halted;

use super::numbers::{ChanceBound, Exponents, exponent};

/// Some seconds. Beyond that the time exponent is only weaker.
const EFFORT: u64 = 60_000_000;

/// For paths of the given lengths from elements of the given weights. The diagram does not tell
/// which steps they take, so each counts as the least likely.
pub fn diagram_chance(system: &System, paths: impl Iterator<Item = (usize, u64)>) -> ChanceBound {
    let steps = system.model.net().transitions.iter().filter(|step| step.pre != step.post);
    let least = steps
        .map(|step| step.ln_propensity(|state| step.pre.get(state)))
        .fold(f64::INFINITY, f64::min);
    let mut bound = ChanceBound::default();
    paths.for_each(|(distance, weight)| {
        bound.add(distance, weight, if distance == 0 { 0.0 } else { distance as f64 * least })
    });
    bound
}

/// For complete layers of a closed model.
pub fn diagram_exponents(
    system: &System,
    symbolic: &mut SymbolicLayers,
) -> (ChanceBound, Exponents) {
    let bound = diagram_chance(system, symbolic.new.iter().map(|new| new.least_weight).enumerate());
    let (arity, budget) = (system.kappa()(0), system.budget.capped(Cap::Setbacks, EFFORT));
    symbolic.diagram.watch = watch(budget.clone());
    let mut overlaps: Vec<_> =
        system.model.net().transitions.iter().flat_map(|step| overlaps(system, step)).collect();
    overlaps.sort_by_key(|overlap| std::cmp::Reverse(overlap.0));
    let (depth, mut weakened) = (symbolic.depth(), None);
    let mut setback = |layer| {
        for (outsiders, inside, step) in &overlaps {
            match weakened
                .map_or_else(|| has_setback(symbolic, layer, inside, step), |_| Err(Halted))
            {
                Ok(false) => {}
                Ok(true) => return *outsiders,
                Err(Halted) => {
                    weakened = weakened.or(Some(cause(&budget)));
                    return *outsiders;
                }
            }
        }
        0
    };
    let setbacks: Vec<u64> = (1..depth).map(&mut setback).collect();
    let time_exponent = if depth > 0 { arity + setbacks.iter().sum::<u64>() } else { 0 };
    let exponent = exponent(system, &bound);
    (bound, Exponents { exponent, time_exponent, setbacks: Some(setbacks), weakened })
}

/// Each part of the guard that an element may hold and that `step` takes from, with the number of
/// outsiders that no bound limits, if there are any.
fn overlaps<'a>(system: &System, step: &'a Transition) -> Vec<(u64, Counts, &'a Transition)> {
    let (limited, mut parts) = (system.limited(), vec![Counts::default()]);
    for (state, needed) in step.pre.iter() {
        parts = parts
            .iter()
            .flat_map(|part| {
                (0..=needed).map(move |count| part.plus(&Counts::from_iter([(state, count)])))
            })
            .collect();
    }
    let outsiders = |inside: &Counts| {
        step.pre
            .minus(inside)
            .iter()
            .filter(|held| !limited[held.0 as usize])
            .map(|held| held.1)
            .sum()
    };
    let harmful = parts.into_iter().filter(|inside| !inside.within(&step.post));
    harmful
        .map(|inside| (outsiders(&inside), inside, step))
        .filter(|overlap| overlap.0 > 0)
        .collect()
}

/// Whether a new element holds `inside`, is no nearer with the outsiders, and is further after the step.
fn has_setback(
    symbolic: &mut SymbolicLayers,
    layer: usize,
    inside: &Counts,
    step: &Transition,
) -> Result<bool, Halted> {
    let (nearer, own, diagram) =
        (symbolic.before(layer), symbolic.layers[layer], &mut symbolic.diagram);
    let (joining, firing) = (
        diagram.effect(&Counts::default(), &step.pre.minus(inside))?,
        diagram.effect(inside, &step.post)?,
    );
    let (helped, unharmed, holding) =
        (diagram.before(joining, nearer)?, diagram.before(firing, own)?, diagram.above(inside)?);
    let harmless = diagram.union(helped, unharmed)?;
    let (all, lacking) = (diagram.tally(own, harmless)?, diagram.union(harmless, holding)?);
    Ok(all.elements == u128::MAX || all.elements > diagram.tally(own, lacking)?.elements)
}
