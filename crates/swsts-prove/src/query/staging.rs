//! Gives the goals on a small net to the search for invariants that stable claims use. It also
//! knows congruences and siphons, but cannot be paused, so it begins again with ever more work.

use std::collections::BTreeMap;

use swsts_backward::System;
use swsts_model::{Budget, Stop};

use crate::stable::prove_never;

use super::Query;
use super::ledger::Entry;
use super::translation::Translation;

/// On a larger net, it seldom ends.
const FEW_STATES: usize = 150;
/// The work of a goal's first try, and of its last.
const TRIES: [u64; 2] = [30_000, 8_000_000];

pub(super) struct Stager<'a> {
    translation: &'a Translation<'a>,
    queries: &'a [Query],
    /// The goals to try, each with the value that its sum is not to exceed.
    pub asked: Vec<(usize, Option<i128>)>,
    /// The work of the next try for each.
    efforts: BTreeMap<(usize, Option<i128>), u64>,
    pub proved: Vec<Entry>,
}

impl<'a> Stager<'a> {
    pub fn new(translation: &'a Translation<'a>, queries: &'a [Query]) -> Self {
        Self {
            translation,
            queries,
            asked: Vec::new(),
            efforts: BTreeMap::new(),
            proved: Vec::new(),
        }
    }

    pub fn work(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Translation { model, family, .. } = self.translation;
        loop {
            let effort = |asked| self.efforts.get(asked).copied().unwrap_or(TRIES[0]);
            let next = self.asked.iter().map(|asked| (effort(asked), *asked)).min();
            let is_worthwhile = |own: &(u64, _)| {
                own.0 <= budget.scaled(TRIES[1]) && model.states.len() <= FEW_STATES
            };
            let Some((effort, (query, limit))) = next.filter(is_worthwhile) else { return Ok(()) };
            let system = System::new(model, budget.apart(effort));
            let proof = prove_never(&system, (family, None), &self.queries[query].avoided(limit));
            let was_cut_short = proof.is_none() && system.budget.left() == 0;
            self.efforts.insert((query, limit), if was_cut_short { 4 * effort } else { u64::MAX });
            self.proved.extend(proof.map(|proof| Entry { query, value: limit, proof }));
            budget.spend(system.budget.spent() + (model.net().transitions.len() as u64))?;
        }
    }
}
