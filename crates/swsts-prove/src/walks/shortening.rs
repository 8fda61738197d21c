//! Takes out of a path what its end does not need.

use hashbrown::HashMap;
use rand::{RngExt, SeedableRng};
use swsts_schedule::Random;

use super::formulas::{Formulas, Goal};
use super::net::{CompactNet, Path};

pub(super) fn end_of(net: &CompactNet, path: &[(u32, i64)]) -> Vec<i64> {
    let mut marking = net.start.clone();
    for &(step, times) in path {
        net.changes[step].iter().for_each(|&(place, by)| marking[place as usize] += by * times);
    }
    marking
}

/// A path that meets `goal` too, or attains at least the same height.
pub(crate) fn shortened(
    net: &CompactNet,
    formulas: &Formulas,
    goal: Goal,
    path: &[(u32, i64)],
) -> Path {
    let mut shorter = without_loops(net, &without_bystanders(net, formulas, goal, path));
    shorter = without_bystanders(net, formulas, goal, &shorter);
    shorter.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
        later.0 == kept.0
    });
    shorter
}

/// Markings are told apart by a sum with random weights. Should two share it, the replay fails, and nothing is lost but that run.
pub(super) fn without_loops(net: &CompactNet, path: &[(u32, i64)]) -> Path {
    let random = &mut Random::seed_from_u64(0);
    let weights = Vec::from_iter((0..net.places()).map(|_| random.random::<u64>()));
    let mut hashes = vec![0u64];
    for &(step, times) in path {
        let moved = net.changes[step]
            .iter()
            .map(|&(place, by)| weights[place as usize].wrapping_mul((by * times) as u64));
        hashes.push(moved.fold(hashes[hashes.len() - 1], u64::wrapping_add));
    }
    let last_visit: HashMap<u64, usize> = hashes.iter().copied().zip(0..).collect();
    let (mut kept, mut at) = (Vec::new(), last_visit[&0]);
    while let Some(&entry) = path.get(at) {
        kept.push(entry);
        at = last_visit[&hashes[at + 1]];
    }
    kept
}

/// Going backwards, a step is dropped if what comes after it has enough tokens without it, and
/// it lowers no count that the goal wants low.
fn without_bystanders(
    net: &CompactNet,
    formulas: &Formulas,
    goal: Goal,
    path: &[(u32, i64)],
) -> Path {
    let (mut marking, mut reasons) = (end_of(net, path), Vec::new());
    match goal {
        Goal::Meet(node) if formulas.explain(node, &marking, &mut reasons) => {}
        Goal::Meet(_) => return path.into(),
        Goal::Raise(literal) => reasons.push(literal),
    }
    let (mut needed, mut stays_low) = (vec![0; net.places()], vec![false; net.places()]);
    for (place, weight) in reasons.iter().flat_map(|&own| formulas.terms(own)) {
        match weight > 0 {
            true => needed[place as usize] = marking[place as usize],
            false => stays_low[place as usize] = true,
        }
    }
    let mut kept = Vec::new();
    for &(step, times) in path.iter().rev() {
        let changes = &net.changes[step];
        changes.iter().for_each(|&(place, by)| marking[place as usize] -= by * times);
        let least_times = changes.iter().map(|&(place, by)| {
            match needed[place as usize] - marking[place as usize] {
                _ if by < 0 && stays_low[place as usize] => times,
                _ if by < 0 => 0,
                short @ 1.. => (short - 1) / by + 1,
                _ => 0,
            }
        });
        let Some(times @ 1..) = least_times.max() else { continue };
        for &(place, by) in changes {
            needed[place as usize] = (needed[place as usize] - by * times).max(0);
        }
        for &(place, least) in &net.needs[step] {
            let loss = changes.iter().find(|arc| arc.0 == place).map_or(0, |arc| (-arc.1).max(0));
            needed[place as usize] = needed[place as usize].max(least + loss * (times - 1));
        }
        kept.push((step, times));
    }
    kept.reverse();
    kept
}
