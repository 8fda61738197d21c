//! The table of a population protocol with no oracle, seen as a net.

use smallvec::{SmallVec, smallvec};
use swsts_order::{Counts, Relation, State};

use crate::{Budget, Net, Real, Stop, Table, Transition};

type Pair = [State; 2];

/// Whether to look up every pair costs about as much as to go through the rules.
pub(crate) fn is_dense(table: &Table, states: usize) -> bool {
    table.iter().len() >= states * states / 16
}

/// [`Model::occupiable`](crate::Model::occupiable), with no need for the net.
pub(crate) fn occupiable(table: &Table, mut found: Vec<bool>) -> Vec<bool> {
    let mut states: Vec<State> =
        (0..found.len() as State).filter(|&at| found[at as usize]).collect();
    let mut done = 0;
    while done < states.len() && states.len() < found.len() {
        for other in 0..=done {
            let orders = [[states[done], states[other]], [states[other], states[done]]];
            let effects = orders.iter().filter_map(|pair| table.get(pair, Relation::Unrelated));
            for &made in effects.flat_map(|own| &own.outcomes).flat_map(|own| &own.states) {
                if !std::mem::replace(&mut found[made as usize], true) {
                    states.push(made);
                }
            }
        }
        done += 1;
    }
    found
}

pub(crate) fn net(table: &Table, budget: &Budget) -> Result<Net, Stop> {
    let checked = transitions(table).enumerate().map(|(number, transition)| match number % 4096 {
        4095 => budget.check().map(|()| transition),
        _ => Ok(transition),
    });
    Ok(Net { transitions: checked.collect::<Result<_, _>>()? })
}

/// Those of [`Rules::on_counts`](crate::Rules::on_counts), in the same sequence. Only the two orders
/// of one pair can be merged, so nothing has to be remembered.
fn transitions(table: &Table) -> impl Iterator<Item = Transition> {
    let unordered = |pair: &[State]| [pair[0].min(pair[1]), pair[0].max(pair[1])];
    let counts = |pair: Pair| pair.into_iter().map(|state| (state, 1)).collect::<Counts>();
    table.iter().enumerate().flat_map(move |(own, (pair, relation, effect))| {
        let mirror = table.place(&[pair[1], pair[0]], relation).filter(|&at| at != own);
        // Each result, with the entry and the place in it that lead there.
        let mut ways: SmallVec<[(Pair, usize, usize); 4]> = smallvec![];
        for entry in mirror.into_iter().chain([own]) {
            let outcomes = table.entry(entry).2.outcomes.iter().enumerate();
            ways.extend(outcomes.map(|(at, outcome)| (unordered(&outcome.states), entry, at)));
        }
        ways.sort_unstable();
        let before = unordered(pair);
        let mut merged: SmallVec<[(usize, Pair, Real); 2]> = smallvec![];
        for alike in ways.chunk_by(|one, other| one.0 == other.0) {
            let (after, first, at) = alike[0];
            if first == own && after != before {
                let chances =
                    alike.iter().map(|way| table.entry(way.1).2.outcomes[way.2].chance.clone());
                let rate = chances.reduce(|sum, chance| &sum + &chance).unwrap_or(Real::ZERO);
                merged.push((at, after, rate));
            }
        }
        merged.sort_unstable_by_key(|result| result.0);
        merged.into_iter().map(move |(_, after, rate)| {
            Transition::new(effect.rule, rate, counts(before), counts(after))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Outcome, Party, Rules, TableBuilder};

    #[test]
    fn transitions_are_those_of_any_table() {
        let mut seed = 1u32;
        let mut below = |bound: u32| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 16) % bound
        };
        for round in 0..200 {
            let mut rules = TableBuilder::default();
            let laws = [&["1"][..], &["1/3", "2/3"], &["0.1", "0.2", "0.7"]];
            for _ in 0..12 {
                let law = laws[below(3) as usize];
                let mut pair = || Party::from_slice(&[below(3), below(3)]);
                let outcomes = law
                    .iter()
                    .map(|text| Outcome { chance: Real::parse(text).unwrap(), states: pair() })
                    .collect();
                // A pair that was drawn twice is refused.
                let _ = rules.add(pair(), outcomes);
            }
            let mut table = rules.into_table();
            if round % 2 == 0 {
                table.mirror();
            }
            let merged = Rules::Table(table.clone()).on_counts(&Budget::default()).unwrap();
            assert_eq!(transitions(&table).collect::<Vec<_>>(), merged.transitions);
        }
    }
}
