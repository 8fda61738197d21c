//! Chooses the searches, and turns what they find into a run or an invariant.

use swsts_backward::{Limits, Saturation, System, Trace, fire, saturate_from, shortest_run};
use swsts_model::{Cap, Family, Stop};
use swsts_order::{Configuration, Counts};
use swsts_verify::proof::Exclusion;

use crate::reach::members::least_member_above;

use super::cuts::Cutter;
use super::question::NetQuestion;
use super::race::race;
use super::reduction::reduce;
use super::search::Answer;

/// A net with fewer transitions is searched as it is, which takes less time than fusing it.
const FUSED_FROM: usize = 2000;

pub enum Coverage {
    Safe(Exclusion),
    Unsafe(Trace),
    Unknown(Stop),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// A run, or an invariant.
    Evidence,
    /// A shortest run, or an invariant.
    ShortestRun,
    /// A run if there is one. [`Coverage::Safe`] may then hold no invariant.
    AnyRun,
}

pub fn cover(
    system: &System,
    family: &Family,
    target: &[Configuration],
    wanted: Wanted,
    limits: Limits,
) -> Coverage {
    if system.on_agents().is_some() {
        return cover_by_layers(system, family, target, limits);
    }
    let is_large = system.model.net().transitions.len() >= FUSED_FROM;
    is_large.then(|| cover_fused(system, family, target, wanted)).flatten().unwrap_or_else(|| {
        let answer = race(
            &NetQuestion::new(system, family, target),
            wanted == Wanted::AnyRun,
            &system.budget,
        );
        conclude(system, family, target, wanted, answer)
    })
}

/// Searches the net with its chains of steps fused, if it has enough of them.
pub fn cover_fused(
    system: &System,
    family: &Family,
    target: &[Configuration],
    wanted: Wanted,
) -> Option<Coverage> {
    let (fuser, fusion) = reduce(system, family, target)?;
    let (net, numbers) = fuser.net();
    let question = NetQuestion::new(&System::new(&net, system.budget.clone()), family, target);
    let answer =
        race(&question, wanted == Wanted::AnyRun, &system.budget).map(|answer| match answer {
            Answer::Safe(invariant) => {
                Answer::Safe(Exclusion { fusion: Some(fusion), ..invariant })
            }
            Answer::Unsafe(path) => {
                Answer::Unsafe(fuser.unfused(path.into_iter().map(|step| numbers[step as usize])))
            }
            Answer::Exhausted => Answer::Exhausted,
        });
    Some(conclude(system, family, target, wanted, answer))
}

fn conclude(
    system: &System,
    family: &Family,
    target: &[Configuration],
    wanted: Wanted,
    answer: Result<Answer, Stop>,
) -> Coverage {
    match answer {
        Err(stop) => Coverage::Unknown(stop),
        Ok(Answer::Safe(mut invariant)) => {
            invariant.cuts.retain(|cut| !system.model.bounds.contains(cut));
            Coverage::Safe(invariant)
        }
        Ok(Answer::Exhausted) => Coverage::Safe(Exclusion::default()),
        Ok(Answer::Unsafe(_)) if wanted == Wanted::ShortestRun => {
            cover_by_layers(system, family, target, Limits::default())
        }
        Ok(Answer::Unsafe(path)) => {
            replay(system, family, target, &path).map_or_else(Coverage::Unknown, Coverage::Unsafe)
        }
    }
}

fn cover_by_layers(
    system: &System,
    family: &Family,
    target: &[Configuration],
    limits: Limits,
) -> Coverage {
    by_layers(system, family, target, limits, |newest| {
        let members =
            newest.iter().filter_map(|own| least_member_above(system, family, own).transpose());
        members
            .min_by_key(|member| member.as_ref().map_or(u64::MAX, Configuration::size))
            .transpose()
    })
}

/// Ends with the first layer that has a `start_above` it, so that the run is a shortest one.
pub(super) fn by_layers(
    system: &System,
    family: &Family,
    target: &[Configuration],
    limits: Limits,
    start_above: impl Fn(&[Configuration]) -> Result<Option<Configuration>, Stop>,
) -> Coverage {
    let mut start = Ok(None);
    let (pruned, saturation) = saturate_pruned(system, family, target, limits, &mut |layers| {
        start = start_above(&layers.new_elements(layers.count() - 1));
        start != Ok(None)
    });
    match (start, saturation.stop) {
        (Err(stop), _) => Coverage::Unknown(stop),
        (Ok(Some(start)), _) => shortest_run(&pruned, &saturation, start)
            .map_or_else(Coverage::Unknown, Coverage::Unsafe),
        (Ok(None), Some(stop)) if target.iter().any(|element| pruned.admits(&element.counts())) => {
            Coverage::Unknown(stop)
        }
        (Ok(None), _) => {
            let excluded = saturation.minimal_elements();
            Coverage::Safe(Exclusion { cuts: pruned.cuts(), excluded, ..Exclusion::default() })
        }
    }
}

/// This system with invariants of `family` added to its bounds, and its saturation.
///
/// The layers must all be relative to the same bounds, so saturation starts again whenever a
/// sample of its elements gives new ones.
pub fn saturate_pruned<'a>(
    system: &System<'a>,
    family: &Family,
    target: &[Configuration],
    limits: Limits,
    enough: &mut dyn FnMut(&swsts_order::Layers) -> bool,
) -> (System<'a>, Saturation) {
    let question = NetQuestion::new(system, family, target);
    let cutter = Cutter::new(&question);
    let mut pruned = system.under(system.budget.clone());
    pruned.bounds.extend(question.cuts.iter().skip(system.bounds.len()).cloned());
    let (mut room, mut tries) = (64, 200);
    loop {
        let is_last = tries == 0;
        let max_elements =
            [limits.max_elements, (!is_last).then_some(room)].into_iter().flatten().min();
        let saturation =
            saturate_from(&pruned, &[target], Limits { max_elements, ..limits }, enough);
        let (layers, known) = (&saturation.layers, pruned.bounds.len());
        let is_paused = saturation.stop == Some(Stop::Effort(Cap::Basis))
            && max_elements != limits.max_elements;
        if is_last || !(is_paused || matches!(saturation.stop, None | Some(Stop::Weight))) {
            return (pruned, saturation);
        }
        let mut misses = 0;
        for id in (0..layers.elements()).step_by(layers.elements().div_ceil(64).max(1)) {
            let counts = Counts::from_entries(layers.set.state_counts(id));
            if tries > 0 && misses < cutter.patience() && pruned.admits(&counts) {
                let cut = cutter.cut(&counts, &system.budget);
                misses += usize::from(cut.is_none());
                tries -= usize::from(cut.is_some());
                pruned.bounds.extend(cut);
            }
        }
        match (pruned.bounds.len() > known, is_paused) {
            (false, false) => return (pruned, saturation),
            (false, true) if room > 10_000 => tries = 0,
            (false, true) => room *= 8,
            (true, _) => {}
        }
    }
}

/// Fires `path` from the least member that lets it cover the target.
fn replay(
    system: &System,
    family: &Family,
    target: &[Configuration],
    path: &[u32],
) -> Result<Trace, Stop> {
    let transitions = &system.model.net().transitions;
    let works = |copies: &[u64]| {
        let start = family.member(copies).ok().map(|member| member.counts());
        let end = start.and_then(|start| {
            path.iter().try_fold(start, |at, &t| transitions[t as usize].fire(&at).ok().flatten())
        });
        end.is_some_and(|end| target.iter().any(|element| element.counts().within(&end)))
    };
    let ample = (0..48).map(|doublings| family.ample(1 << doublings)).find(|copies| works(copies));
    let copies = crate::reach::members::shrunk(family, ample.ok_or(Stop::Overflow)?, works);
    let mut trace = Trace::new(family.member(&copies).map_err(|_| Stop::Overflow)?);
    for &transition in path {
        if target.iter().any(|element| system.model.order.below(element, trace.end())) {
            break;
        }
        fire(system, &transitions[transition as usize], &mut trace, false)?;
    }
    Ok(trace)
}
