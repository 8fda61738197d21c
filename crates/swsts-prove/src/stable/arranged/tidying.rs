//! A hull has all that is true of it. A reader wants only what the proof needs.

use swsts_backward::System;
use swsts_model::{Cap, StableClaim, Stop};
use swsts_verify::Failure;
use swsts_verify::proof::{Aim, Claim, Pace, Proof, Stable, Stage};

use crate::checking::find_refutations;
use crate::stable::proving::longest_time;

/// Half a second, since the proof stands without it.
const EFFORT: u64 = 5_000_000;

/// The proof with `stages`, less the conditions and detours that it can do without. It has its refutations.
pub(super) fn tidied(
    system: &System,
    claim: &StableClaim,
    mut stages: Vec<Stage>,
) -> Result<Option<Proof>, Stop> {
    let complete = |stages: &[Stage], budget| {
        let (aim, time) = (Aim::Then(claim.then.clone()), longest_time(stages));
        let stable =
            Stable { aim, time, weights: None, stages: stages.into(), pace: Pace::default() };
        let proof = Proof::new(None, Some(&claim.when), Claim::Stable(stable));
        find_refutations(system.model, &proof, budget)
            .map(|refutations| Proof { refutations, ..proof })
    };
    let (whole, budget) = (
        system.budget.apart(10 * EFFORT),
        system.budget.optional().apart(u64::MAX).afresh().capped(Cap::Trial, EFFORT),
    );
    let mut best = match complete(&stages, &whole) {
        Ok(proof) => proof,
        Err(Failure::Stopped(stop)) if stop.is_limit() => return Err(stop),
        Err(failure) => {
            tracing::info!("{failure}");
            return Ok(None);
        }
    };
    let mut try_without = |stages: &mut Vec<Stage>, remove: &dyn Fn(&mut Vec<Stage>)| {
        let mut fewer = stages.clone();
        remove(&mut fewer);
        if let Some(proof) = budget.check().ok().and_then(|()| complete(&fewer, &budget).ok()) {
            (best, *stages) = (proof, fewer);
        }
    };
    for number in (0..stages.len()).rev() {
        if number > 0 && stages.iter().all(|own| own.parent != Some(number)) {
            try_without(&mut stages, &|own| {
                own.remove(number);
                own.iter_mut()
                    .filter_map(|own| own.parent.as_mut())
                    .for_each(|own| *own -= usize::from(*own > number));
            });
        }
    }
    for number in (0..stages.len()).rev() {
        // In halves, since most can go.
        let mut run = stages[number].holds.len();
        while run > 0 {
            for first in (0..stages[number].holds.len()).step_by(run).rev() {
                try_without(&mut stages, &|own| {
                    let holds = &mut own[number].holds;
                    holds.drain(first..(first + run).min(holds.len()));
                });
            }
            run /= 2;
        }
        for at in (0..stages[number].progress.as_ref().map_or(0, |own| own.runs.len())).rev() {
            try_without(&mut stages, &|own| {
                own[number].progress.iter_mut().for_each(|own| _ = own.runs.remove(at))
            });
        }
    }
    Ok(Some(best))
}
