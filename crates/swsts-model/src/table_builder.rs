//! A table that is made from numbers, and the text of its rules.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;
use swsts_order::{Relation, State};

use crate::{Effect, Outcome, Outcomes, Party, Real, States, Table};

/// Collects one rule for each party. Rule i is entry i of the table, so that it needs no text.
#[derive(Debug, Default)]
pub struct TableBuilder {
    table: Table,
    /// Millions of rules may have only thousands of right sides.
    shared: HashTable<Outcomes>,
    hasher: DefaultHashBuilder,
}

impl TableBuilder {
    /// The chances are positive. Outcomes with the same states are joined.
    pub fn add(&mut self, party: Party, outcomes: SmallVec<[Outcome; 1]>) -> Result<(), String> {
        if let Some(earlier) = self.table.get(&party, Relation::Unrelated) {
            return Err(format!("rule {} has the same left side", earlier.rule + 1));
        }
        let outcomes = joined(outcomes);
        let hash = |outcomes: &[Outcome]| {
            outcomes.iter().fold(0, |earlier: u64, Outcome { chance, states }| {
                self.hasher.hash_one((earlier, chance.to_f64().to_bits(), &states[..]))
            })
        };
        let own = hash(&outcomes);
        let outcomes = match self.shared.find(own, |known| known[..] == outcomes[..]) {
            Some(known) => known.clone(),
            None => {
                require_whole(&outcomes)?;
                self.shared.insert_unique(own, outcomes.into(), |known| hash(known)).get().clone()
            }
        };
        let effect = Effect { rule: self.table.iter().len(), outcomes };
        self.table.insert(party, Relation::Unrelated, effect);
        Ok(())
    }

    pub fn into_table(self) -> Table {
        self.table
    }
}

/// Each result once, in the place of its first mention.
fn joined(mut outcomes: SmallVec<[Outcome; 1]>) -> SmallVec<[Outcome; 1]> {
    let mut places: SmallVec<[usize; 4]> = (0..outcomes.len()).collect();
    places.sort_by_key(|&at| &outcomes[at].states);
    for two in places.windows(2).rev() {
        if outcomes[two[0]].states == outcomes[two[1]].states {
            let later = std::mem::replace(&mut outcomes[two[1]].chance, Real::ZERO);
            outcomes[two[0]].chance = &outcomes[two[0]].chance + &later;
        }
    }
    outcomes.retain(|outcome| outcome.chance != Real::ZERO);
    outcomes.shrink_to_fit();
    outcomes
}

fn require_whole(outcomes: &[Outcome]) -> Result<(), String> {
    let total = outcomes.iter().fold(Real::ZERO, |sum, outcome| &sum + &outcome.chance);
    // A sum of very long fractions is only enclosed.
    match total == Real::ONE || (!total.is_exact() && (total.to_f64() - 1.0).abs() < 1e-9) {
        true => Ok(()),
        false => Err(format!("the chances of the outcomes add up to {total}, not 1")),
    }
}

/// A rule of [`TableBuilder`] as the model language has it.
pub(crate) fn spell_rule(table: &Table, rule: usize, states: &States) -> String {
    let spell = |party: &[State]| {
        party.iter().map(|&state| states.name(state)).collect::<Vec<_>>().join(", ")
    };
    let (party, _, effect) = table.entry(rule);
    let outcomes =
        effect.outcomes.iter().map(|Outcome { chance, states }| match chance.rational() {
            _ if *chance == Real::ONE => spell(states),
            Some(fraction) if fraction.denom().bits() < 64 => {
                format!("{fraction}: {}", spell(states))
            }
            _ => format!("{chance}: {}", spell(states)),
        });
    format!("{} -> {}", spell(party), outcomes.collect::<Vec<_>>().join(" | "))
}
