//! The ticks that can make a clock round, and the fastest that a family comes to.

use swsts_backward::{Limits, Saturation, System, Trace, descend, saturate, saturate_from};
use swsts_model::{Cap, Clock, Family, Stop, limits};
use swsts_order::{Configuration, Layers, intersection, minimal};

use swsts_verify::proof::Exclusion;

use crate::cover::{Coverage, Wanted, cover};
use crate::progress::exponents::{ChanceBound, exponent};
use crate::reach::members::walk_members;

/// The configurations that can make a round, by the steps that it takes.
pub struct RoundLayers {
    /// Towards tick.
    pub back: Saturation,
    /// Towards tock and then tick.
    pub through: Saturation,
    /// Layer j: in tick, and able to make a round in j steps.
    pub starts: Layers,
    pub round_steps: usize,
    /// Lemma 4.1's k for a round, in a closed model.
    pub exponent: Option<u64>,
}

pub struct Fastest {
    /// From an initial configuration; its last `steps` steps are the round.
    pub run: Trace,
    pub steps: usize,
    /// Whether no smaller member can make a round as fast.
    pub is_smallest: bool,
}

pub enum Pace {
    /// A reachable configuration is in both sets.
    EmptyRounds(Trace),
    TooFast(Fastest),
    NoRound,
}

fn meet(
    system: &System,
    first: &[Configuration],
    second: impl Iterator<Item = Configuration>,
) -> Result<Vec<Configuration>, Stop> {
    let (order, states) = (system.model.order, system.model.states.len());
    let mut both = Vec::new();
    for b in second {
        system.budget.spend(10 * first.len() as u64)?;
        for a in first.iter().filter(|a| system.admits(&a.counts().join(&b.counts()))) {
            both.extend(
                intersection(order, a, &b, states, limits::TARGET_ELEMENTS)
                    .ok_or(Stop::Effort(Cap::Arrangements))?,
            );
        }
    }
    // Under `Matching`, an odd element stands for its even extensions.
    let even = both.into_iter().flat_map(|element| system.model.existing_above(element));
    Ok(minimal(order, even.filter(|element| system.admits(&element.counts())).collect()))
}

/// For each layer, the basis of its new elements' intersection with `set`.
fn meet_layers(
    system: &System,
    set: &[Configuration],
    saturation: &Saturation,
) -> Result<Vec<Vec<Configuration>>, Stop> {
    let layers = &saturation.layers;
    saturation.stop.map_or(Ok(()), Err)?;
    (0..layers.count())
        .map(|j| meet(system, set, layers.new_at(j).map(|id| layers.set.get(id))))
        .collect()
}

pub fn rounds(system: &System, clock: &Clock) -> Result<RoundLayers, Stop> {
    let back = saturate(system, &clock.tick, Limits::default());
    let seeds = meet_layers(system, &clock.tock, &back)?;
    let seeds: Vec<&[Configuration]> = seeds.iter().map(Vec::as_slice).collect();
    let through = saturate_from(system, &seeds, Limits::default(), &mut |_| false);
    let mut starts = Layers::new(system.model.order);
    for layer in meet_layers(system, &clock.tick, &through)? {
        layer.iter().for_each(|element| _ = starts.set.add(element));
        starts.finish_layer();
    }
    let mut paths = ChanceBound::default();
    for id in (0..starts.elements()).filter(|&id| starts.absorbed_at(id).is_none()) {
        paths.add(starts.layer_of(id), system.weight_of(starts.set.state_counts(id)), 0.0);
    }
    let round_steps = starts.elements().checked_sub(1).map_or(0, |last| starts.layer_of(last));
    Ok(RoundLayers {
        exponent: system.weights().is_ok().then(|| exponent(system, &paths)),
        back,
        through,
        starts,
        round_steps,
    })
}

/// The fastest round that `family` can come to, and invariants that rule out faster ones.
pub fn pace(
    system: &System,
    family: &Family,
    rounds: &RoundLayers,
) -> Result<(Pace, Vec<Exclusion>), Stop> {
    let mut invariants = Vec::new();
    for steps in 0..rounds.starts.count() {
        let starts = rounds.starts.new_elements(steps);
        if starts.is_empty() {
            continue;
        }
        match cover(system, family, &starts, Wanted::Evidence, Limits::default()) {
            Coverage::Safe(invariant) => invariants.push(invariant),
            Coverage::Unknown(stop) => return Err(stop),
            Coverage::Unsafe(run) if steps == 0 => {
                return Ok((Pace::EmptyRounds(run), invariants));
            }
            Coverage::Unsafe(run) => {
                let smaller = smaller_run(system, family, &starts, run.start.size());
                let is_smallest = smaller.is_ok();
                let mut run = smaller.ok().flatten().unwrap_or(run);
                descend(system, &rounds.through, &mut run)?;
                descend(system, &rounds.back, &mut run)?;
                return Ok((Pace::TooFast(Fastest { run, steps, is_smallest }), invariants));
            }
        }
    }
    Ok((Pace::NoRound, invariants))
}

/// A run to `target` from a smallest member that has one, if that has fewer than `agents` agents.
pub(crate) fn smaller_run(
    system: &System,
    family: &Family,
    target: &[Configuration],
    agents: u64,
) -> Result<Option<Trace>, Stop> {
    let mut found = None;
    walk_members::<Stop>(system, family, |member| {
        if found.is_some() || member.size() >= agents {
            return Ok(false);
        }
        let max_weight = system.weights().is_ok().then(|| system.weight(&member.counts()));
        let fits = |element: &&Configuration| {
            max_weight.is_none_or(|most| system.weight(&element.counts()) <= most)
        };
        let fitting: Vec<Configuration> = target.iter().filter(fits).cloned().collect();
        if !fitting.is_empty() {
            match cover(
                system,
                &Family::only(system.model.order, &member)
                    .map_err(|_| Stop::Effort(Cap::Agents))?,
                &fitting,
                Wanted::AnyRun,
                Limits { max_weight, ..Limits::default() },
            ) {
                Coverage::Unsafe(run) => found = Some(run),
                Coverage::Safe(_) | Coverage::Unknown(Stop::Weight) => {}
                Coverage::Unknown(stop) => return Err(stop),
            }
        }
        Ok(found.is_none())
    })?;
    Ok(found)
}
