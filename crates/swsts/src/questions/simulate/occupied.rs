//! Sampling among the states that a run can occupy, so that the others cost it nothing.

use std::borrow::Cow;

use swsts_model::{Condition, Model, Restriction, Sum};
use swsts_order::Configuration;
use swsts_stochastic::simulate::Tally;
use swsts_stochastic::statistics::Moments;

/// Fewer unused states than this do not slow a sampler.
const MANY_UNUSED: usize = 64;

/// A model as the samplers get it: the whole, or the part that runs from one start use.
pub(super) struct Sampled<'a> {
    whole: &'a Model,
    part: Option<Restriction>,
}

impl<'a> Sampled<'a> {
    pub fn new(whole: &'a Model, start: &Configuration) -> Self {
        let states = whole.states.len();
        let is_large = states > MANY_UNUSED && whole.is_net() && !whole.rules.has_transfers();
        let is_kept = is_large.then(|| whole.occupiable_from(&start.counts()));
        let pays = |is_kept: &Vec<bool>| {
            let kept = is_kept.iter().filter(|is| **is).count();
            kept > 0 && states - kept >= kept.max(MANY_UNUSED)
        };
        Self { whole, part: is_kept.filter(pays).map(|is_kept| Restriction::new(whole, &is_kept)) }
    }

    pub fn model(&self) -> &Model {
        self.part.as_ref().map_or(self.whole, |part| &part.model)
    }

    /// Those of `all` that a run may come to lie above.
    pub fn configurations(&self, all: &[Configuration]) -> Vec<Configuration> {
        let Some(part) = &self.part else { return all.to_vec() };
        all.iter().filter_map(|own| part.counts(&own.counts())).map(Configuration::Counts).collect()
    }

    pub fn condition(&self, condition: Condition) -> Condition {
        match &self.part {
            Some(part) => condition.replaced(&|state| part.count(state)),
            None => condition,
        }
    }

    pub fn sum(&self, sum: &Sum) -> Sum {
        self.part
            .as_ref()
            .map_or_else(|| sum.clone(), |part| sum.replaced(&|state| part.count(state)))
    }

    /// With a count for each state of the whole again.
    pub fn whole_counts<'c>(&self, counts: &'c [u64]) -> Cow<'c, [u64]> {
        let Some(part) = &self.part else { return counts.into() };
        part.places.iter().map(|place| place.map_or(0, |at| counts[at as usize])).collect()
    }

    /// With a column for each state of the whole again. `observed` sums follow the states.
    pub fn widened(&self, mut tally: Tally, observed: usize) -> Tally {
        let Some(part) = &self.part else { return tally };
        let widen = |row: &[Moments]| {
            let (counts, sums) = row.split_at(part.kept.len());
            let own = |place: &Option<u32>| {
                place.map_or_else(
                    || Moments::of_zeros(row[0].count),
                    |at| counts[at as usize].clone(),
                )
            };
            part.places.iter().map(own).chain(sums.iter().cloned()).collect::<Vec<_>>()
        };
        for rows in [&mut tally.last, &mut tally.trajectory, &mut tally.unfinished] {
            *rows = rows.chunks(part.kept.len() + 2 * observed).flat_map(widen).collect();
        }
        for record in &mut tally.records {
            record.counts = self.whole_counts(&record.counts).into_owned();
        }
        tally
    }
}
