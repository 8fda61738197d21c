//! Sequences of the states to try for a diagram, whose size depends on it.

use swsts_model::Model;
use swsts_order::State;

const SHUFFLES: u64 = 40;
const PULLS: usize = 30;

/// The declared sequence and the best ones in which each step's states lie close together; each
/// also backwards.
pub(super) fn sequences(model: &Model) -> Vec<Vec<State>> {
    let changed = model
        .net()
        .transitions
        .iter()
        .map(|t| t.changes().map(|(state, _)| state as usize).collect::<Vec<_>>());
    let groups: Vec<Vec<usize>> = changed.filter(|group| group.len() > 1).collect();
    let places = |sequence: &[State]| {
        let mut places = vec![0; sequence.len()];
        (0u64..).zip(sequence).for_each(|(place, &state)| places[state as usize] = place);
        places
    };
    let span = |sequence: &Vec<State>| {
        let places = places(sequence);
        let ends = groups.iter().map(|group| {
            group.iter().fold((u64::MAX, 0), |(low, high), &state| {
                (low.min(places[state]), high.max(places[state]))
            })
        });
        ends.map(|(low, high)| high - low).sum::<u64>()
    };
    // Each state moves to the mean of the middles of its steps (Aloul, Markov and Sakallah, 2003).
    let pulled = |sequence: &Vec<State>| {
        let places = places(sequence);
        let mut pulls: Vec<(u64, u64)> = places.iter().map(|&place| (place << 10, 1)).collect();
        for group in &groups {
            let middle =
                (group.iter().map(|&state| places[state]).sum::<u64>() << 10) / group.len() as u64;
            group.iter().for_each(|&state| {
                pulls[state] = (pulls[state].0 + 4 * middle, pulls[state].1 + 4)
            });
        }
        let mut next = sequence.clone();
        next.sort_by_key(|&state| pulls[state as usize].0 / pulls[state as usize].1);
        Some(next)
    };
    let declared: Vec<State> = model.states.all().collect();
    let tries = (0..SHUFFLES.min(1 + 100_000 / (groups.len() as u64 + 1))).filter_map(|salt| {
        let mut start = declared.clone();
        start.sort_by_key(|&state| {
            (u64::from(state) + 1)
                .wrapping_mul(salt.wrapping_mul(0x9E37_79B9_7F4A_7C15))
                .rotate_left(17)
                .wrapping_mul(salt)
        });
        std::iter::successors(Some(start), pulled).take(PULLS).min_by_key(span)
    });
    let mut close: Vec<Vec<State>> = tries.collect();
    close.sort_by_cached_key(span);
    let mut all = Vec::new();
    for sequence in [declared.clone()].into_iter().chain(close) {
        if all.len() < 8 && !all.contains(&sequence) {
            all.extend([sequence.iter().rev().copied().collect(), sequence]);
        }
    }
    all
}
