//! Polynomials in the amounts of species, which remember enough of how they were written to tell
//! the two directions of a net law apart.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use swsts_model::Real;
use swsts_order::State;

/// Products of sums grow exponentially, and no law of mass action has so many terms.
const MOST_TERMS: usize = 1000;
pub(super) const HIGHEST_DEGREE: usize = 30;

/// A sorted product of factors `species − offset`.
pub(super) type Factors = Vec<(State, u64)>;

/// Terms of opposite signs never cancel, unless they are constants: `a*X - b*X` is a birth and a
/// death. `X - 1` is one factor, since it may be part of a falling factorial.
#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial {
    terms: BTreeMap<(Factors, Option<Ordering>), Real>,
    /// Two differences were multiplied, so that the sign of a term is not its direction.
    pub multiplies_differences: bool,
}

impl Polynomial {
    pub fn term(mut factors: Factors, coefficient: Real) -> Self {
        factors.sort_unstable();
        let mut polynomial = Self::default();
        polynomial.add(factors, coefficient);
        polynomial
    }

    pub fn constant(value: Real) -> Self {
        Self::term(Vec::new(), value)
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Factors, &Real)> {
        self.terms.iter().map(|((factors, _), coefficient)| (factors, coefficient))
    }

    /// About the time that arithmetic on all coefficients takes.
    pub fn weight(&self) -> usize {
        let bits = |real: &Real| real.rational().map_or(0, |r| r.numer().bits() + r.denom().bits());
        1 + self.terms.values().map(|real| 1 + (bits(real) as usize / 128).pow(2)).sum::<usize>()
    }

    fn add(&mut self, factors: Factors, coefficient: Real) {
        let sign = coefficient.sign().filter(|_| !factors.is_empty());
        self.add_under((factors, sign), coefficient);
    }

    fn add_under(&mut self, key: (Factors, Option<Ordering>), coefficient: Real) {
        let sum = match self.terms.remove(&key) {
            Some(earlier) => &earlier + &coefficient,
            None => coefficient,
        };
        if sum != Real::ZERO {
            self.terms.insert(key, sum);
        }
    }

    fn emptied(&self) -> Self {
        Self { terms: BTreeMap::new(), ..*self }
    }

    fn is_difference(&self) -> bool {
        let has = |sign| self.terms.values().any(|coefficient| coefficient.sign() == Some(sign));
        has(Ordering::Less) && has(Ordering::Greater)
    }

    /// With like terms cancelled.
    pub fn netted(&self) -> Self {
        let mut net = self.emptied();
        self.terms().for_each(|(factors, c)| net.add_under((factors.clone(), None), c.clone()));
        net
    }

    pub fn as_constant(&self) -> Option<Real> {
        let net = self.netted();
        net.terms().try_fold(Real::ZERO, |_, (factors, c)| factors.is_empty().then(|| c.clone()))
    }

    /// The value where all species are 0.
    pub fn at_zero(&self) -> Real {
        self.terms().fold(Real::ZERO, |sum, (factors, coefficient)| {
            let times = |product: Real, &(_, offset): &(State, u64)| {
                &product * &Real::from(-(offset as i64))
            };
            &sum + &factors.iter().fold(coefficient.clone(), times)
        })
    }

    pub fn negated(&self) -> Self {
        let mut negated = self.emptied();
        self.terms().for_each(|(factors, c)| negated.add(factors.clone(), -c));
        negated
    }

    /// `None` here and below where the result is too large.
    pub fn plus(mut self, other: &Self) -> Option<Self> {
        other.terms().for_each(|(factors, c)| self.add(factors.clone(), c.clone()));
        self.multiplies_differences |= other.multiplies_differences;
        (self.terms.len() <= MOST_TERMS).then_some(self)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut product = self.emptied();
        product.multiplies_differences |=
            other.multiplies_differences || (self.is_difference() && other.is_difference());
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                if left.len() + right.len() > HIGHEST_DEGREE || product.terms.len() > MOST_TERMS {
                    return None;
                }
                let mut factors = [&left[..], right].concat();
                factors.sort_unstable();
                product.add(factors, a * b);
            }
        }
        Some(product)
    }

    /// `c*X - c*j` as the single term `c*(X - j)`, and anything else as it is.
    pub fn factored(self) -> Self {
        let single = || {
            let [(none, constant), (factors, slope)] = self.terms().collect::<Vec<_>>()[..] else {
                return None;
            };
            let ([], &[(species, offset)]) = (&none[..], &factors[..]) else { return None };
            let offset = u64::try_from((&-constant / slope).integer()?).ok()? + offset;
            (slope.sign()?.is_gt() && offset < HIGHEST_DEGREE as u64)
                .then(|| Self::term(vec![(species, offset)], slope.clone()))
        };
        single().unwrap_or(self)
    }
}
