//! The mean field: how the shares of the states move in a very large population.

use swsts_kernel::Polynomial;
use swsts_model::Budget;
use swsts_order::State;
use swsts_verify::Checked;
use swsts_verify::progress::potential::{Differences, Law};

use super::samples::{CROWD, Sample, place};

/// The parallel time of one of Euler's steps.
const STRIDE: f64 = 0.15;
/// With more points at rest than this, they fill whole lines, and none is a tie.
const MOST_RESTING: usize = 24;

pub(super) struct Flow<'a> {
    law: &'a Law<'a>,
    of_counts: Vec<Differences>,
}

impl<'a> Flow<'a> {
    pub fn new(law: &'a Law<'a>, budget: &Budget) -> Checked<Self> {
        let of_counts =
            (0..law.n()).map(|state| law.differences(&Polynomial::variable(state), budget));
        Ok(Self { law, of_counts: of_counts.collect::<Checked<_>>()? })
    }

    /// The change of each share in a round, or in n steps.
    pub fn velocity(&self, sample: &[f64]) -> Vec<f64> {
        let place = place(self.law, sample);
        let per = if self.law.round.is_some() {
            sample.iter().sum()
        } else {
            place.total.rounded().max(1.0)
        };
        self.of_counts
            .iter()
            .map(|own| self.law.change(&place, own, true).rounded() / per)
            .collect()
    }

    pub fn next(&self, sample: &[f64]) -> Sample {
        let stride =
            sample.iter().sum::<f64>() * if self.law.round.is_some() { 1.0 } else { STRIDE };
        let moved = sample.iter().zip(self.velocity(sample));
        moved.map(|(&own, by)| (own + stride * by).round().max(own.min(1.0))).collect()
    }

    /// The points at rest whose shares of the `occupied` states are in small whole proportions, with
    /// two or more states, unless those with the same states are not isolated.
    pub fn resting(&self, occupied: &[State]) -> Vec<Vec<u64>> {
        let base: u64 = [1, 1, 17, 6, 4, 3, 3].get(occupied.len()).copied().unwrap_or(1);
        let proportions = (1..base.pow(occupied.len() as u32)).map(|number| {
            let mut all = vec![0; self.law.n() as usize];
            (0..)
                .zip(occupied)
                .for_each(|(at, &state)| all[state as usize] = number / base.pow(at) % base);
            all
        });
        let rests = |all: &Vec<u64>| {
            let sample = Sample::from_iter(all.iter().map(|&own| own as f64 * CROWD));
            all.iter().filter(|&&own| own > 0).count() > 1
                && all.iter().fold(0, |common, &own| num_integer::gcd(common, own)) == 1
                && self.velocity(&sample).iter().all(|own| own.abs() < 1e-9)
        };
        let all = Vec::from_iter(proportions.filter(rests));
        let has_states_of = |one: &[u64], other: &[u64]| {
            one.iter().zip(other).all(|own| (*own.0 > 0) == (*own.1 > 0))
        };
        let isolated = all
            .iter()
            .filter(|one| all.iter().filter(|other| has_states_of(one, other)).count() <= 2);
        isolated.take(MOST_RESTING).cloned().collect()
    }
}
