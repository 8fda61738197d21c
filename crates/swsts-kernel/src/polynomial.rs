//! Polynomials with whole coefficients of any size.

use hashbrown::HashMap;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use smallvec::SmallVec;

use crate::{Quantity, Scalar, Sum, Variable};

/// The power of each variable, with no zeros at the end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Powers(SmallVec<[u16; 8]>);

impl Powers {
    pub fn of(&self, variable: Variable) -> u16 {
        self.0.get(variable as usize).copied().unwrap_or(0)
    }

    pub fn with(&self, variable: Variable, power: u16) -> Self {
        let mut powers = Self(SmallVec::from_slice(&self.0));
        powers.set(variable, power);
        powers
    }

    fn set(&mut self, variable: Variable, power: u16) {
        if self.0.len() <= variable as usize {
            self.0.resize(variable as usize + 1, 0);
        }
        self.0[variable as usize] = power;
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    /// The variables that occur, with their powers.
    pub fn iter(&self) -> impl Iterator<Item = (Variable, u16)> + Clone {
        (0..).zip(self.0.iter().copied()).filter(|own| own.1 > 0)
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|&power| u32::from(power)).sum()
    }

    fn times(&self, other: &Self) -> Self {
        let (long, short) =
            if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        let mut product = SmallVec::from_slice(&long.0);
        product.iter_mut().zip(&short.0).for_each(|(power, more)| *power += more);
        Self(product)
    }
}

/// Its monomials are distinct and ascend, and no coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(Vec<(Powers, BigInt)>);

impl FromIterator<(Powers, BigInt)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Powers, BigInt)>>(terms: I) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms)
    }
}

impl Polynomial {
    pub fn constant(constant: impl Into<BigInt>) -> Self {
        Self::from_iter([(Powers::default(), constant.into())])
    }

    pub fn variable(variable: Variable) -> Self {
        Self(vec![(Powers::default().with(variable, 1), BigInt::one())])
    }

    /// Unless it has a quotient, or speaks of the start.
    pub fn of(sum: &Sum) -> Option<Self> {
        let terms = sum.terms.iter().map(|(quantity, weight)| match quantity {
            Quantity::Count(at) => Some((Powers::default().with(*at, 1), BigInt::from(*weight))),
            _ => None,
        });
        terms.chain([Some((Powers::default(), sum.constant.into()))]).collect()
    }

    pub fn terms(&self) -> &[(Powers, BigInt)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|term| term.0.degree()).max().unwrap_or(0)
    }

    pub fn coefficient(&self, powers: &Powers) -> Option<&BigInt> {
        self.0.binary_search_by(|term| term.0.cmp(powers)).ok().map(|at| &self.0[at].1)
    }

    pub fn constant_term(&self) -> BigInt {
        self.coefficient(&Powers::default()).cloned().unwrap_or_default()
    }

    pub fn has_negative_coefficient(&self) -> bool {
        self.0.iter().any(|term| term.1.is_negative())
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.0.iter().cloned().chain(other.0.iter().map(|own| (own.0.clone(), -&own.1))).collect()
    }

    pub fn scaled(&self, factor: &BigInt) -> Self {
        self.0.iter().map(|(powers, own)| (powers.clone(), own * factor)).collect()
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = HashMap::<Powers, BigInt>::with_capacity(self.0.len().max(other.0.len()));
        for (powers, factor) in &self.0 {
            for (own, by) in &other.0 {
                let total = product.entry(powers.times(own)).or_default();
                if by.is_one() { *total += factor } else { *total += factor * by }
            }
        }
        product.into_iter().collect()
    }

    /// The greatest common divisor of the coefficients, and the polynomial divided by it.
    pub fn primitive(&self) -> (BigInt, Self) {
        let divides = |common: BigInt, term: &(Powers, BigInt)| {
            if common.is_one() { common } else { common.gcd(&term.1) }
        };
        let common = self.0.iter().fold(BigInt::zero(), divides);
        let terms = self.0.iter().map(|(powers, own)| (powers.clone(), own / &common));
        (common.clone(), Self(terms.collect()))
    }

    /// Its value where each variable has one of `values`.
    pub fn at<N: Scalar>(&self, values: &[N]) -> N {
        let monomial = |(powers, coefficient): &(Powers, BigInt)| {
            powers.iter().fold(N::whole(coefficient), |product, (variable, power)| {
                (0..power).fold(product, |product, _| product.times(&values[variable as usize]))
            })
        };
        self.0.iter().map(monomial).reduce(|sum, own| sum.plus(&own)).unwrap_or(N::small(0))
    }

    /// With 0 for `variable`.
    pub fn without(&self, variable: Variable) -> Self {
        Self(self.0.iter().filter(|term| term.0.of(variable) == 0).cloned().collect())
    }

    /// With `variable / divisor` for `variable`, times the least power of `divisor` that surely keeps it whole.
    pub fn stretched(&self, variable: Variable, divisor: u32) -> Self {
        let most = self.0.iter().map(|term| term.0.of(variable)).max().unwrap_or(0);
        let factors = Vec::from_iter((0..=most).map(|own| BigInt::from(divisor).pow(own.into())));
        let stretch = |(powers, own): &(Powers, BigInt)| {
            (powers.clone(), own * &factors[usize::from(most - powers.of(variable))])
        };
        Self(self.0.iter().map(stretch).collect())
    }

    /// With `variable + factor · other` for `variable`, where no `other` stands for 1.
    pub fn shifted(&self, variable: Variable, factor: i64, other: Option<Variable>) -> Self {
        // Each line of monomials that the substitution mixes is a polynomial in one variable.
        let mut lines = HashMap::<Powers, Vec<BigInt>>::new();
        for (powers, coefficient) in &self.0 {
            let power = powers.of(variable);
            let mut key = powers.with(variable, 0);
            other.inspect(|&other| key.set(other, powers.of(other) + power));
            let line = lines.entry(key).or_default();
            line.resize(line.len().max(usize::from(power) + 1), BigInt::zero());
            line[usize::from(power)].clone_from(coefficient);
        }
        let mut terms = Vec::with_capacity(self.0.len());
        for (key, mut line) in lines {
            // Horner's scheme, once for each coefficient.
            for done in 1..line.len() {
                for at in (done..line.len()).rev() {
                    let (below, above) = line.split_at_mut(at);
                    match factor {
                        1 => below[at - 1] += &above[0],
                        _ => below[at - 1] += &above[0] * factor,
                    }
                }
            }
            for (power, coefficient) in (0..).zip(line).filter(|own| !own.1.is_zero()) {
                let mut powers = key.with(variable, power);
                other.inspect(|&other| powers.set(other, key.of(other) - power));
                terms.push((powers, coefficient));
            }
        }
        terms.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        Self(terms)
    }
}
