//! The whole combinations of some vectors, and the equations and congruences that they all meet.

use std::collections::BTreeMap;

use num_integer::Integer;
use num_traits::ToPrimitive;
use swsts_model::{Budget, Real, Stop};

use super::simplex::{Form, combined};

/// A basis in echelon form: each vector is filed under its first coordinate that is not 0.
pub(crate) struct Lattice(Vec<Option<Form>>);

impl Lattice {
    pub fn new(
        dimensions: usize,
        vectors: impl Iterator<Item = Form>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut basis: Vec<Option<Form>> = vec![None; dimensions];
        for (number, mut vector) in vectors.enumerate() {
            if number % 64 == 0 {
                budget.check()?;
            }
            while let Some(&(lead, factor)) = vector.first() {
                let Some(known) = &mut basis[lead] else {
                    basis[lead] = Some(vector);
                    break;
                };
                // A step of Euclid's algorithm.
                vector = combined(1, &vector, -(factor / known[0].1), known)?;
                if vector.first().is_some_and(|first| first.0 == lead) {
                    std::mem::swap(known, &mut vector);
                }
            }
        }
        Ok(Self(basis))
    }

    /// Weights that are 0 on the basis, except for 1 on the vector under `chosen`, or else have 1 in
    /// that free coordinate. They are scaled to whole numbers, and come with the scale.
    fn dual(&self, chosen: usize) -> Option<(Vec<i128>, i128)> {
        // Only those that are not 0.
        let mut weights = BTreeMap::<usize, Real>::new();
        for (lead, vector) in self.0.iter().enumerate().take(chosen + 1).rev() {
            let wanted = Real::from(i64::from(lead == chosen));
            let Some(vector) = vector else {
                weights.extend((lead == chosen).then_some((lead, wanted)));
                continue;
            };
            let real = |factor: i128| i64::try_from(factor).ok().map(Real::from);
            let mut known =
                vector[1..].iter().filter_map(|term| Some((term.1, weights.get(&term.0)?)));
            let rest = known.try_fold(wanted, |rest, (factor, weight)| {
                Some(&rest - &(&real(factor)? * weight))
            })?;
            if rest != Real::ZERO {
                weights.insert(lead, &rest / &real(vector[0].1)?);
            }
        }
        let ratios: Vec<_> = weights.values().map(Real::rational).collect::<Option<_>>()?;
        let scale = ratios.iter().map(|ratio| ratio.denom().clone()).reduce(|a, b| a.lcm(&b))?;
        let mut whole = vec![0; self.0.len()];
        for (&at, ratio) in weights.keys().zip(ratios) {
            whole[at] = (ratio * &scale).to_integer().to_i64()?.into();
        }
        Some((whole, scale.to_i64()?.into()))
    }

    /// Weights under which every combination adds up to 0, one for each free coordinate that
    /// `is_wanted`. Any that are too large are left out.
    pub fn equations(&self, is_wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = Vec<i128>> {
        let free = (0..self.0.len()).filter(move |&at| self.0[at].is_none() && is_wanted(at));
        free.filter_map(|at| Some(self.dual(at)?.0))
    }

    /// Weights and a modulus under which every combination adds up to 0.
    pub fn congruences(&self) -> impl Iterator<Item = (Vec<i128>, i128)> {
        let coarse = (0..self.0.len())
            .filter(|&at| self.0[at].as_ref().is_some_and(|vector| vector[0].1.abs() > 1));
        let reduced = |(weights, modulus): (Vec<i128>, i128)| {
            (weights.iter().map(|weight| weight.rem_euclid(modulus)).collect(), modulus)
        };
        coarse.filter_map(|at| self.dual(at)).filter(|dual| dual.1 > 1).map(reduced)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equations_and_congruences_tell_the_combinations_from_other_vectors() {
        let vectors = [[4, -6, 2], [6, 0, -6], [10, -6, -4]];
        let form = |vector: &[i128; 3]| (0..).zip(*vector).filter(|term| term.1 != 0).collect();
        let lattice = Lattice::new(3, vectors.iter().map(form), &Budget::default()).unwrap();
        for point in (0..13i128.pow(3)).map(|at| [at % 13 - 6, at / 13 % 13 - 6, at / 169 - 6]) {
            let value = |weights: &[i128]| (0..3).map(|at| weights[at] * point[at]).sum::<i128>();
            let passes = lattice.equations(|_| true).all(|weights| value(&weights) == 0)
                && lattice.congruences().all(|(weights, modulus)| value(&weights) % modulus == 0);
            let is_made = |a: i128, b: i128| {
                (0..3).all(|at| a * vectors[0][at] + b * vectors[1][at] == point[at])
            };
            assert_eq!(passes, (-4..=4).any(|a| (-4..=4).any(|b| is_made(a, b))), "{point:?}");
        }
    }
}
