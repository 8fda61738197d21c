//! Configurations with about 10¹² agents, with counts of every order of magnitude.

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use swsts_kernel::{Polynomial, Powers};
use swsts_model::Condition;
use swsts_verify::progress::potential::{Block, Law, Place};

use super::precise::Precise;
use super::splits::{Path, trace_back};

/// Large enough to keep constants apart from the powers of n, and small enough for [`Precise`].
pub(super) const CROWD: f64 = 1e12;

/// The count of each state. All are whole.
pub(super) type Sample = Vec<f64>;

pub(super) fn place(law: &Law, sample: &[f64]) -> Place<Precise> {
    let block = Block {
        least: sample.iter().map(|&own| own as u64).collect(),
        is_exact: vec![true; sample.len()],
    };
    law.place(block, sample.iter().map(|&own| Precise::of(own)).collect())
}

pub(super) fn is_in(region: &Condition, sample: &[f64]) -> bool {
    let total: f64 = sample.iter().sum();
    sample.iter().all(|&own| own >= 0.0)
        && (CROWD / 20.0..CROWD * 50.0).contains(&total)
        && region.holds(|state| sample[state as usize] as u64, false)
}

pub(super) struct Sampler(pub SmallRng);

impl Sampler {
    pub fn new() -> Self {
        Self(SmallRng::seed_from_u64(1))
    }

    fn magnitude(&mut self, least: f64, most: f64) -> f64 {
        10f64.powf(self.0.random_range(least..most))
    }

    /// What a count has above its least.
    fn excess(&mut self) -> f64 {
        let excess = match self.0.random_range(0..20) {
            0..3 => 0.0,
            3..6 => self.magnitude(0.0, 1.0),
            6..8 => self.magnitude(1.0, 3.0),
            8..10 => self.magnitude(3.0, 9.0),
            10..13 => CROWD * self.magnitude(-3.0, 0.0),
            _ => CROWD * self.0.random::<f64>(),
        };
        excess.floor()
    }

    /// A member of `cell`. Some have counts that are about equal, since invariants and ties are there.
    pub fn in_cell(&mut self, cell: &Block) -> Sample {
        let (mut sample, free) =
            (Sample::from_iter(cell.least.iter().map(|&own| own as f64)), cell.variables());
        free.iter().for_each(|&at| sample[at as usize] += self.excess());
        let mut pick = || free.choose(&mut self.0).map_or(0, |&at| at as usize);
        let (crowd, one, other) = (pick(), pick(), pick());
        if free.iter().all(|&at| sample[at as usize] < CROWD / 10.0) {
            sample[crowd] = CROWD;
        }
        if self.0.random_bool(0.3) {
            let more = if self.0.random_bool(0.5) { 0.0 } else { self.excess() };
            sample[one] = sample[other].max(cell.least[one] as f64) + more;
        }
        sample
    }

    /// One that differs from `sample` in one or two counts, or in the scale of the small ones.
    pub fn near(&mut self, sample: &[f64]) -> Sample {
        let (mut moved, stride) = (sample.to_vec(), self.magnitude(-2.0, 0.3));
        let factor = (stride * self.0.random_range(-1.0..1.0)).exp();
        if self.0.random_bool(0.2) {
            let middling = moved.iter_mut().filter(|own| (3.0..CROWD / 1e3).contains(&**own));
            middling.for_each(|own| *own = (*own * factor).round());
            return moved;
        }
        let [one, other] = [0; 2].map(|_| self.0.random_range(0..sample.len()));
        let by = (moved[one] * (factor - 1.0) + self.0.random_range(-1.5..1.5)).round();
        moved[one] += by;
        // To move two together keeps a tie.
        moved[other] += if one != other && self.0.random_bool(0.4) { by } else { 0.0 };
        moved
    }

    /// `sample` with its large counts moved until the linear `forms` are about equally small.
    pub fn at_tie(&mut self, mut sample: Sample, forms: &[Polynomial]) -> Sample {
        let size = if self.0.random_bool(0.3) { 0.0 } else { self.magnitude(5.0, 11.0) };
        let wanted = Vec::from_iter(forms.iter().map(|_| size * self.0.random_range(-1.0..1.0)));
        for (form, wanted) in forms.iter().zip(&wanted).cycle().take(30 * forms.len()) {
            let weight = |at: usize| {
                let own = form.coefficient(&Powers::default().with(at as u32, 1));
                own.and_then(num_traits::ToPrimitive::to_f64).unwrap_or(0.0)
            };
            let value: f64 = sample.iter().enumerate().map(|(at, own)| own * weight(at)).sum();
            let free = Vec::from_iter((0..sample.len()).filter(|&at| sample[at] > 1e4));
            let length: f64 = free.iter().map(|&at| weight(at).powi(2)).sum();
            for at in free.into_iter().filter(|_| length > 0.0) {
                sample[at] = (sample[at] + (wanted - value) * weight(at) / length).round().max(0.0);
            }
        }
        sample
    }

    /// A member of the piece of `block` that `path` leads to.
    pub fn in_piece(&mut self, block: &Block, path: &Path) -> Sample {
        let free = Block { least: vec![0; block.least.len()], ..block.clone() };
        let mut sample = self.in_cell(&free);
        let mut traced = sample.clone();
        trace_back(path, &mut traced);
        // Splits stretch the coordinates, and n must stay about the same.
        let stretch = (traced.iter().sum::<f64>() / CROWD).max(1.0);
        sample.iter_mut().filter(|own| **own > 1e4).for_each(|own| *own = (*own / stretch).round());
        trace_back(path, &mut sample);
        sample.iter().zip(&block.least).map(|(own, &least)| own + least as f64).collect()
    }
}
