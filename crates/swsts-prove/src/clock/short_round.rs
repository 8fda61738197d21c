//! A short round of a clock, found without the basis of all that can make one.

use hashbrown::{HashMap, HashSet};
use swsts_backward::{Limits, System, Trace, fire};
use swsts_model::{Cap, Clock, Family, Stop};
use swsts_order::{Configuration, Counts};
use swsts_verify::reach::Relaxed;

use super::layers::{Fastest, smaller_run};
use crate::cover::{Coverage, Wanted, cover};

/// They are all handed to `cover` at once.
const MOST_ELEMENTS: usize = 200_000;
/// About two seconds for showing that no fewer agents will do, which the verdict does not need.
const POPULATION_EFFORT: u64 = 20_000_000;

/// Counts from which some steps finish a round.
struct Element {
    counts: Counts,
    /// Whether tock must lie behind them.
    is_past: bool,
    /// The element that comes next, and the transition to it unless it is the same moment.
    next: Option<(usize, Option<usize>)>,
}

/// A reachable round, and whether none is shorter. Rounds are sought backwards, one length after
/// another, with only the elements that the relaxed rounds leave time for.
pub fn short_round(
    system: &System,
    family: &Family,
    clock: &Clock,
) -> Result<(Fastest, bool), Stop> {
    let model = system.model;
    if !model.is_net() || model.net().has_transfers() {
        return Err(Stop::Effort(Cap::Method));
    }
    let relaxed = Relaxed::new(model, clock, &system.budget)?;
    // A round with no step is refused, which takes the whole search.
    let shortest = relaxed.shortest.filter(|&steps| steps > 0).ok_or(Stop::Effort(Cap::Method))?;
    for steps in shortest..4 * shortest + 8 {
        let (elements, starts) = rounds_of(system, clock, &relaxed, steps)?;
        let target: Vec<_> =
            starts.iter().map(|&at| Configuration::Counts(elements[at].counts.clone())).collect();
        let run = match (!target.is_empty())
            .then(|| cover(system, family, &target, Wanted::AnyRun, Limits::default()))
        {
            Some(Coverage::Unsafe(run)) => run,
            Some(Coverage::Unknown(stop)) => return Err(stop),
            _ => continue,
        };
        let smaller = (steps == shortest).then(|| {
            smaller_run(
                &system.under(system.budget.optional().capped(Cap::Members, POPULATION_EFFORT)),
                family,
                &target,
                run.start.size(),
            )
        });
        let is_smallest = matches!(smaller, Some(Ok(_)));
        let mut run: Trace = smaller.and_then(Result::ok).flatten().unwrap_or(run);
        let mut at =
            starts.iter().copied().find(|&at| elements[at].counts.within(&run.end().counts()));
        while let Some((next, transition)) = at.and_then(|at| elements[at].next) {
            transition.iter().try_for_each(|&number| {
                fire(system, &model.net().transitions[number], &mut run, true)
            })?;
            at = Some(next);
        }
        return Ok((Fastest { run, steps, is_smallest }, steps == shortest));
    }
    Err(Stop::Effort(Cap::Method))
}

/// The elements on the way, and among them those in tick that make a round of just so many `steps`.
fn rounds_of(
    system: &System,
    clock: &Clock,
    relaxed: &Relaxed,
    steps: usize,
) -> Result<(Vec<Element>, Vec<usize>), Stop> {
    let (mut all, mut soonest): (Vec<Element>, _) = (Vec::new(), HashMap::new());
    let mut offered: Vec<_> = clock
        .tick
        .iter()
        .map(|tick| Element { counts: tick.counts(), is_past: true, next: None })
        .collect();
    let meet = |set: &[Configuration], counts: &Counts, at: usize| {
        set.iter()
            .map(|element| Element {
                counts: element.counts().join(counts),
                is_past: false,
                next: Some((at, None)),
            })
            .collect::<Vec<_>>()
    };
    for spent in (0..=steps).rev() {
        let (first, mut seen) = (all.len(), HashSet::new());
        while let Some(element) = offered.pop() {
            let key = (relaxed.view(&element.counts), element.is_past);
            let is_in_time = soonest
                .entry(key)
                .or_insert_with_key(|key| relaxed.soonest(&key.0, key.1))
                .is_some_and(|least| least <= spent);
            if is_in_time
                && system.admits(&element.counts)
                && seen.insert((element.counts.clone(), element.is_past))
            {
                offered.extend(
                    element
                        .is_past
                        .then(|| meet(&clock.tock, &element.counts, all.len()))
                        .into_iter()
                        .flatten(),
                );
                all.push(element);
            }
        }
        let transitions = &system.model.net().transitions;
        let undone = (all.len() - first) * transitions.len();
        system.budget.admit(Cap::Basis, all.len().max(undone / 100), MOST_ELEMENTS)?;
        for (at, Element { counts, is_past, .. }) in all.iter().enumerate().skip(first) {
            system.budget.spend(transitions.len() as u64 / 4)?;
            let helpful = transitions.iter().enumerate().filter(|(_, step)| {
                spent > 0 && step.changes().any(|(state, by)| by > 0 && counts.get(state) > 0)
            });
            offered.extend(helpful.map(|(number, step)| Element {
                counts: counts.minus(&step.post).plus(&step.pre),
                is_past: *is_past,
                next: Some((at, Some(number))),
            }));
            offered.extend(
                (spent == 0 && !is_past)
                    .then(|| meet(&clock.tick, counts, at))
                    .into_iter()
                    .flatten(),
            );
        }
    }
    let first = all.len();
    all.extend(offered.into_iter().filter(|element| system.admits(&element.counts)));
    let starts = (first..all.len()).collect();
    Ok((all, starts))
}
