//! k, p(n) and the setback bound, from listed layers.

use std::collections::BTreeMap;

use rayon::prelude::*;
use swsts_backward::{Saturation, System, in_chunks};
use swsts_model::{Engine, Stop, Wide};
use swsts_order::{Configuration, Counts};

use super::setbacks::Disturber;

/// The setbacks of fewer count vectors than this are not worth waking another thread for.
const LEAST_PARALLEL_SETBACKS: usize = 8192;

#[derive(Clone, Debug)]
pub struct Exponents {
    /// Lemma 4.1's k.
    pub exponent: u64,
    pub time_exponent: u64,
    /// The o_j of the setback bound for j = 1 … ℓ − 1, under the schedulers that have it.
    pub setbacks: Option<Vec<u64>>,
    /// Why some of those are only the worst case.
    pub weakened: Option<Stop>,
}

/// Lemma 4.1's p(n): the least, over some elements, of the product of the step bounds along each
/// one's shortest path.
#[derive(Clone, Debug, Default)]
pub struct ChanceBound {
    /// For each distance and weight of an element, the least logarithm of a path's constant.
    pub paths: BTreeMap<(usize, u64), f64>,
}

impl ChanceBound {
    pub(crate) fn add(&mut self, distance: usize, weight: u64, ln_constant: f64) {
        let least = self.paths.entry((distance, weight)).or_insert(ln_constant);
        *least = least.min(ln_constant);
    }

    /// ln p(n). It is rounded down, so that a bound that is attained is not reported above the
    /// truth. Where no element is as light as n, nothing is claimed, and it is 0.
    pub fn ln_at(&self, system: &System, n: u64) -> f64 {
        let paths =
            self.paths.iter().filter(|((distance, weight), _)| *weight <= n && *distance > 0);
        let ln_propensity = ln_total_propensity(system, n);
        let chances = paths.map(|(&(distance, weight), ln_constant)| {
            let step =
                system.scheduler.as_ref().map_or(-ln_propensity, |s| s.ln_step_bound(weight, n));
            let ln = ln_constant + distance as f64 * step;
            ln - 1e-12 * (1.0 + ln.abs())
        });
        chances.fold(0.0, f64::min)
    }
}

/// The most that all reactions' propensities can add up to at weight n, as a polynomial: the
/// coefficient of each power of n. A state of weight w has at most n/w molecules.
pub fn total_propensity(system: &System) -> BTreeMap<u64, Wide> {
    let mut terms = BTreeMap::new();
    let Some(weights) = system.weights().ok().filter(|_| system.scheduler.is_none()) else {
        return terms;
    };
    for transition in &system.model.net().transitions {
        let share =
            transition.pre.iter().map(|(s, n)| n as f64 * (weights[s as usize] as f64).ln());
        *terms.entry(transition.pre.total()).or_default() +=
            transition.rate.size() * Wide::of_ln(-share.sum::<f64>());
    }
    terms
}

fn ln_total_propensity(system: &System, n: u64) -> f64 {
    let term = |(power, factor): (u64, Wide)| factor * Wide::of_ln(power as f64 * (n as f64).ln());
    total_propensity(system).into_iter().map(term).sum::<Wide>().ln()
}

/// For each element, the logarithm of the part of the chance of its path that does not depend on n.
fn ln_constants(system: &System, saturation: &Saturation) -> Vec<f64> {
    let transitions =
        if system.on_agents().is_none() { &system.model.net().transitions[..] } else { &[] };
    let at_guard: Vec<f64> =
        transitions.iter().map(|step| step.ln_propensity(|state| step.pre.get(state))).collect();
    let on_counts = |id: usize, number: usize| {
        let (element, step) = (saturation.layers.set.state_counts(id), &transitions[number]);
        let held = |state| {
            element.iter().find(|entry| entry.key == state).map_or(0, |entry| entry.count.into())
        };
        let has_more = step.pre.iter().any(|(state, needed)| held(state) > needed);
        if has_more { step.ln_propensity(held) } else { at_guard[number] }
    };
    let mut sums: Vec<f64> = Vec::with_capacity(saturation.origins.len());
    for (id, origin) in saturation.origins.iter().enumerate() {
        let own = || {
            saturation
                .ln_chances
                .get(id)
                .copied()
                .unwrap_or_else(|| on_counts(id, origin.transition as usize))
        };
        sums.push(sums.get(origin.parent as usize).map_or(0.0, |before| before + own()));
    }
    sums
}

pub fn chance_bound(system: &System, saturation: &Saturation, basis: &[usize]) -> ChanceBound {
    let (mut bound, ln_constants) = (ChanceBound::default(), ln_constants(system, saturation));
    for &id in basis {
        let weight = system.weight_of(saturation.layers.set.state_counts(id));
        bound.add(saturation.layers.layer_of(id), weight, ln_constants[id]);
    }
    bound
}

/// Lemma 4.1's k for the paths of `bound`.
pub fn exponent(system: &System, bound: &ChanceBound) -> u64 {
    let kappa = system.kappa();
    bound.paths.keys().map(|&(distance, weight)| distance as u64 * kappa(weight)).max().unwrap_or(0)
}

/// For a complete saturation of a closed model. Where the budget ends first, the time exponent
/// takes the worst case for the layers that are left, so it is still a true bound.
pub fn exponents(system: &System, saturation: &Saturation, bound: &ChanceBound) -> Exponents {
    let (exponent, depth) = (exponent(system, bound), saturation.depth());
    if system.model.scheduler.is_synchronous() || depth == 0 || system.model.order.needs_hosts() {
        return Exponents { exponent, time_exponent: exponent, setbacks: None, weakened: None };
    }
    let arity = system.kappa()(0);
    let disturber = Disturber::new(system);
    let alone = |state| Configuration::Counts(Counts::from_iter([(state, 1)]));
    let distances =
        system.model.states.all().map(|state| saturation.layers.distance(&alone(state)));
    let distances: Vec<_> = distances.take_while(|_| system.model.is_net()).collect();
    let most = arity.saturating_sub(1);
    let setback = |layer| setback(system, saturation, &disturber, layer, most, &distances);
    let cost = if system.model.is_net() { 1 } else { 4 };
    let engine = Engine::start("setbacks");
    let setbacks: Vec<Result<u64, Stop>> =
        match saturation.layers.elements() * cost < LEAST_PARALLEL_SETBACKS {
            true => (1..depth).map(setback).collect(),
            false => (1..depth).into_par_iter().map(setback).collect(),
        };
    let weakened = engine.finishes(setbacks.iter().try_for_each(|found| found.map(drop))).err();
    let setbacks: Vec<u64> = setbacks.into_iter().map(|found| found.unwrap_or(most)).collect();
    Exponents {
        exponent,
        weakened,
        time_exponent: arity + setbacks.iter().sum::<u64>(),
        setbacks: Some(setbacks),
    }
}

/// o_j: the most outsiders in any setback at `layer`. `alone` has the distance of one agent in
/// each state, since an outsider that is nearer by itself cannot leave the distance as it is.
fn setback(
    system: &System,
    saturation: &Saturation,
    disturber: &Disturber,
    layer: usize,
    most: u64,
    alone: &[Option<usize>],
) -> Result<u64, Stop> {
    let layers = &saturation.layers;
    let nearer =
        |state: u32| alone.get(state as usize).copied().flatten().is_some_and(|d| d < layer);
    let elements: Vec<usize> = layers.new_at(layer).collect();
    let best = std::sync::atomic::AtomicU64::new(0);
    let so_far = || best.load(std::sync::atomic::Ordering::Relaxed);
    in_chunks(&elements, if system.model.is_net() { 256 } else { 4 }, |elements| {
        system.budget.check()?;
        let mut is_near = layers.set.index().covering(layers.start(layer + 1));
        for &id in elements.iter().take_while(|_| so_far() < most) {
            if disturber.is_harmless(
                layers.set.state_counts(id),
                so_far() + 1,
                nearer,
                &mut is_near,
            ) {
                continue;
            }
            disturber.any(&layers.set.get(id), so_far() + 1, &nearer, &mut |step| {
                if step.outsiders > so_far()
                    && layers.set.find(&step.after, layers.start(layer + 1)).is_none()
                    && layers.set.find(&step.before, layers.start(layer)).is_none()
                {
                    best.fetch_max(step.outsiders, std::sync::atomic::Ordering::Relaxed);
                }
                so_far() == most
            })?;
        }
        Ok(())
    })?;
    Ok(so_far())
}
