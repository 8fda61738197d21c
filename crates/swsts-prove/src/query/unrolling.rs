//! From loops on markings with unbounded counts to a plain run.

use std::ops::Range;

use swsts_model::{Family, Model};
use swsts_order::{Counts, State};
use swsts_verify::proof::{Firing, Pump};
use swsts_verify::reach::{OMEGA, fire};

use crate::cover::LONGEST_RUN;

use super::pumping::ample_marking;

/// A run that takes each loop of a checked `pump` as often as the rest of it needs, and at least once
/// more, with the last time that each is taken. It is `None` if that is too long.
pub fn unrolled(
    model: &Model,
    family: &Family,
    Pump { run, loops, .. }: &Pump,
) -> Option<(Firing, Vec<Range<usize>>)> {
    let transitions = &model.net().transitions;
    let fire_all = |steps: &[(u32, u64)], marking: &mut [u64]| {
        steps
            .iter()
            .all(|&(number, times)| fire(&transitions[number as usize], times, marking) == Ok(true))
    };
    let mut marking = ample_marking(model, family);
    // For each loop, the counts that it makes unbounded, as they are before.
    let (mut pumped, mut done) = (Vec::new(), 0);
    for part in loops {
        fire_all(&run.steps[done..part.end], &mut marking);
        let before = marking.clone();
        fire_all(&run.steps[part.clone()], &mut marking);
        let grown = Vec::from_iter(
            (0..).zip(before).filter(|&(place, held)| marking[place as usize] > held),
        );
        grown.iter().for_each(|&(place, _): &(State, u64)| marking[place as usize] = OMEGA);
        pumped.push(grown);
        done = part.end;
    }
    let (mut needed, mut reversed, mut ends) = (Counts::default(), Vec::new(), Vec::new());
    let undo = |steps: &[(u32, u64)], needed: &mut Counts, reversed: &mut Vec<_>| {
        for &(number, times) in steps.iter().rev() {
            for _ in 0..times.min(LONGEST_RUN as u64 + 1) {
                *needed = needed
                    .minus(&transitions[number as usize].post)
                    .plus(&transitions[number as usize].pre);
                reversed.push((number, 1));
            }
            (reversed.len() <= LONGEST_RUN).then_some(())?;
        }
        Some(())
    };
    let mut left = run.steps.len();
    for (part, grown) in loops.iter().zip(pumped).rev() {
        undo(&run.steps[part.end..left], &mut needed, &mut reversed)?;
        let after = reversed.len();
        undo(&run.steps[part.clone()], &mut needed, &mut reversed)?;
        ends.push((after, reversed.len() - after));
        while grown.iter().any(|&(place, held)| needed.get(place) > held) {
            undo(&run.steps[part.clone()], &mut needed, &mut reversed)?;
        }
        left = part.end;
    }
    undo(&run.steps[..left], &mut needed, &mut reversed)?;
    reversed.reverse();
    let members = (0..48)
        .map(|doublings| family.ample(1 << doublings))
        .filter(|own| model.scheduler.allows(family.size(own)));
    let mut starts =
        members.filter_map(|copies| family.member(&copies).ok()).map(|own| own.counts());
    let start = starts.find(|start| fire_all(&reversed, &mut start.to_dense(marking.len())))?;
    let loops = ends
        .iter()
        .rev()
        .map(|&(after, length)| reversed.len() - after - length..reversed.len() - after)
        .collect();
    Some((Firing { start, steps: reversed }, loops))
}
