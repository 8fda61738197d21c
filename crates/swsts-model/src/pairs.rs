//! The table of a population protocol with no oracle: made from numbers, and seen as a net.

use hashbrown::HashMap;
use num_traits::One;
use smallvec::{SmallVec, smallvec};
use swsts_order::{Counts, Relation, State};

use crate::{Budget, Effect, Net, Outcome, Outcomes, Party, Real, States, Stop, Table, Transition};

type Pair = [State; 2];

/// Collects one rule for each pair. Rule i is entry i of the table, so that it needs no text.
#[derive(Debug, Default)]
pub struct PairRules {
    table: Table,
    laws: Vec<Vec<Real>>,
    /// By their law and results.
    shared: HashMap<(usize, SmallVec<[Pair; 2]>), Outcomes>,
}

impl PairRules {
    /// Remembers the chances of the results of a rule, and gives their number.
    pub fn add_law(&mut self, chances: Vec<Real>) -> Result<usize, &'static str> {
        let is_positive = |chance: &Real| chance.sign().is_some_and(|sign| sign.is_gt());
        let total = chances.iter().fold(Real::ZERO, |sum, chance| &sum + chance);
        // A sum of very long fractions is only enclosed.
        let is_whole =
            total == Real::ONE || (!total.is_exact() && (total.to_f64() - 1.0).abs() < 1e-9);
        if !is_whole || !chances.iter().all(is_positive) {
            return Err("the chances of a rule are positive, and add up to 1");
        }
        self.laws.push(chances);
        Ok(self.laws.len() - 1)
    }

    pub fn add(&mut self, pair: Pair, law: usize, results: &[Pair]) -> Result<(), &'static str> {
        let chances = self.laws.get(law).filter(|chances| chances.len() == results.len());
        let chances = chances.ok_or("a rule has one result for each of its chances")?;
        if self.table.get(&pair, Relation::Unrelated).is_some() {
            return Err("a pair has only one rule");
        }
        let mut sorted = SmallVec::<[Pair; 4]>::from_slice(results);
        sorted.sort_unstable();
        if sorted.windows(2).any(|two| two[0] == two[1]) {
            return Err("the results of a rule are distinct");
        }
        let outcome = |(chance, states): (&Real, &Pair)| Outcome {
            chance: chance.clone(),
            states: Party::from_slice(states),
        };
        let outcomes = self.shared.entry((law, results.into())).or_insert_with(|| {
            chances.iter().zip(results).map(outcome).collect::<SmallVec<_>>().into()
        });
        let effect = Effect { rule: self.table.iter().len(), outcomes: outcomes.clone() };
        self.table.insert(Party::from_slice(&pair), Relation::Unrelated, effect);
        Ok(())
    }

    pub fn into_table(self) -> Table {
        self.table
    }
}

/// A rule of [`PairRules`] as the model language has it.
pub(crate) fn spell_rule(table: &Table, rule: usize, states: &States) -> String {
    let spell = |pair: &[State]| format!("{}, {}", states.name(pair[0]), states.name(pair[1]));
    let (pair, _, effect) = table.entry(rule);
    let outcomes =
        effect.outcomes.iter().map(|Outcome { chance, states }| match chance.rational() {
            Some(chance) if chance.is_one() => spell(states),
            Some(fraction) if fraction.denom().bits() < 64 => {
                format!("{fraction}: {}", spell(states))
            }
            _ => format!("{chance}: {}", spell(states)),
        });
    format!("{} -> {}", spell(pair), outcomes.collect::<Vec<_>>().join(" | "))
}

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
    use crate::Rules;

    #[test]
    fn transitions_are_those_of_any_table() {
        let mut seed = 1u32;
        let mut below = |bound: u32| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 16) % bound
        };
        for round in 0..200 {
            let mut rules = PairRules::default();
            for law in [&["1"][..], &["1/3", "2/3"], &["0.1", "0.2", "0.7"]] {
                rules.add_law(law.iter().filter_map(|text| Real::parse(text)).collect()).unwrap();
            }
            for _ in 0..12 {
                let law = below(3) as usize;
                let results: Vec<_> = (0..=law).map(|_| [below(3), below(3)]).collect();
                // A pair or a result that was drawn twice is refused.
                let _ = rules.add([below(3), below(3)], law, &results);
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
