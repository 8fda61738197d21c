//! From the paths that walkers have found to runs of the model.

use std::cmp::Reverse;

use rayon::prelude::*;
use swsts_verify::proof::{Course, Firing};
use swsts_verify::reach::fire;

use crate::walks::{Goal, Hit, Sighting, shortened};

use super::ledger::Entry;
use super::translation::Translation;
use super::{Inquiry, Query};

impl Translation<'_> {
    /// For each goal that was met, its shortest run, or the one that gets highest.
    pub fn runs(&self, inquiry: &Inquiry, goals: &[Goal], sightings: &[Sighting]) -> Vec<Entry> {
        let hits = sightings.iter().flat_map(|own| own.hits.iter().map(move |hit| (hit, own)));
        let mut hits = Vec::from_iter(hits);
        hits.sort_by_key(|(hit, _)| (hit.goal, Reverse(hit.height), hit.length));
        hits.dedup_by_key(|(hit, _)| hit.goal);
        let firing = |&(hit, sighting): &(&Hit, &Sighting)| {
            let path = &sighting.path[..hit.length];
            self.firing(&shortened(&self.net, &self.formulas, goals[hit.goal], path))
        };
        let firings: Vec<_> = hits.par_iter().map(firing).collect();
        let entries = hits.iter().zip(firings).map(|((hit, _), firing)| {
            let value = inquiry.queries[hit.goal].value_at(hit.height);
            inquiry.meeting(hit.goal, value, Course::Steps(firing))
        });
        entries.collect()
    }

    /// The conditions that a path meets. It is fired once for all of them, by the model's own transitions.
    pub fn replay(&self, queries: &[Query], Sighting { path, hits }: &Sighting) -> Vec<usize> {
        let (transitions, least) = (&self.model.net().transitions, &self.family.base);
        let (mut marking, mut done, mut met) =
            (least.to_dense(self.model.states.len()), 0, Vec::new());
        for hit in hits {
            let part = match done < hit.length {
                true => self.firing(&path[done..hit.length]),
                false => Firing::default(),
            };
            part.start
                .minus(least)
                .iter()
                .for_each(|(state, arrived)| marking[state as usize] += arrived);
            let fires = |&(number, times): &(u32, u64)| {
                fire(&transitions[number as usize], times, &mut marking) == Ok(true)
            };
            if !part.steps.iter().all(fires) {
                break;
            }
            done = hit.length;
            let holds = |own: &Query| matches!(own, Query::Reach(sought) if sought.condition.holds(|state| marking[state as usize], false));
            met.extend(holds(&queries[hit.goal]).then_some(hit.goal));
        }
        met
    }
}
