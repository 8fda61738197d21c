//! Rational functions, and the arithmetic that they share with numbers.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use crate::Polynomial;

/// A product that takes more multiplications, or has a higher degree, is not worked out.
const LARGEST_PRODUCT: usize = 1 << 24;
const HIGHEST_DEGREE: u32 = 200;

/// What a formula needs of its values. A rule states each formula once: the checker takes it in
/// [`Fraction`]s, and a search in floats.
pub trait Scalar: Clone {
    fn whole(value: &BigInt) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// Times a power of a value that the caller knows to be positive.
    fn times_power(&self, positive: &Self, power: i32) -> Self;

    fn small(value: i64) -> Self {
        Self::whole(&value.into())
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.times(&Self::small(-1)))
    }

    fn over(&self, positive: &Self) -> Self {
        self.times_power(positive, -1)
    }
}

/// A polynomial, times powers of positive polynomials, over a positive number. It has the sign of
/// that polynomial. Where it grew too large, or was divided by what is plainly not positive, it has none.
#[derive(Clone, Debug)]
pub struct Fraction {
    numerator: Option<Polynomial>,
    factors: Vec<(Rc<Polynomial>, i32)>,
    divisor: BigInt,
}

impl From<Polynomial> for Fraction {
    fn from(numerator: Polynomial) -> Self {
        Self { numerator: Some(numerator), factors: Vec::new(), divisor: BigInt::one() }
    }
}

pub(crate) fn product(one: &Polynomial, other: &Polynomial) -> Option<Polynomial> {
    let is_modest = one.terms().len().saturating_mul(other.terms().len()) <= LARGEST_PRODUCT
        && one.degree() + other.degree() <= HIGHEST_DEGREE;
    is_modest.then(|| one.times(other))
}

impl Fraction {
    /// A polynomial that has its sign everywhere.
    pub fn into_numerator(self) -> Option<Polynomial> {
        self.numerator
    }

    /// The function itself, if it is plainly a polynomial with whole coefficients.
    pub fn into_polynomial(self) -> Option<Polynomial> {
        let is_zero = self.is_zero();
        let all = self.extended(
            &Vec::from_iter(self.factors.iter().map(|own| (own.0.clone(), 0))),
            &self.divisor,
        )?;
        let is_whole = all.terms().iter().all(|term| term.1.is_multiple_of(&self.divisor));
        (is_zero || (is_whole && self.factors.iter().all(|own| own.1 >= 0))).then(|| {
            all.terms().iter().map(|(powers, own)| (powers.clone(), own / &self.divisor)).collect()
        })
    }

    /// About the work that it took to add the last term to it.
    pub fn work(&self) -> u64 {
        let sizes =
            self.factors.iter().map(|own| own.0.terms().len() * own.1.unsigned_abs() as usize);
        (self.numerator.as_ref().map_or(0, |own| own.terms().len())
            * (4 + sizes.sum::<usize>() / 4)) as u64
    }

    /// For a function of one variable that is positive in the end: the power that it grows as.
    pub fn growth(&self) -> Option<i64> {
        let (powers, leading) = self.numerator.as_ref()?.terms().last()?;
        let degrees = self.factors.iter().map(|own| i64::from(own.0.degree()) * i64::from(own.1));
        leading.is_positive().then(|| i64::from(powers.degree()) + degrees.sum::<i64>())
    }

    fn is_zero(&self) -> bool {
        self.numerator.as_ref().is_some_and(Polynomial::is_zero)
    }

    fn power_of(&self, factor: &Rc<Polynomial>) -> i32 {
        self.factors.iter().find(|own| own.0 == *factor).map_or(0, |own| own.1)
    }

    fn raise(&mut self, factor: &Rc<Polynomial>, by: i32) {
        match self.factors.iter_mut().find(|own| own.0 == *factor) {
            Some(own) => own.1 += by,
            None => self.factors.push((factor.clone(), by)),
        }
    }

    /// The numerator that it has with these `factors` and this `divisor` in place of its own.
    fn extended(&self, factors: &[(Rc<Polynomial>, i32)], divisor: &BigInt) -> Option<Polynomial> {
        let mut lacking = factors
            .iter()
            .flat_map(|(factor, power)| (*power..self.power_of(factor)).map(move |_| factor));
        let scaled = self.numerator.as_ref()?.scaled(&(divisor / &self.divisor));
        lacking.try_fold(scaled, |numerator, factor| product(&numerator, factor))
    }
}

impl Scalar for Fraction {
    fn whole(value: &BigInt) -> Self {
        Polynomial::constant(value.clone()).into()
    }

    fn plus(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        let others = other.factors.iter().filter(|own| self.factors.iter().all(|is| is.0 != own.0));
        let least = |(factor, _): &(Rc<Polynomial>, i32)| {
            (factor.clone(), self.power_of(factor).min(other.power_of(factor)))
        };
        let factors = Vec::from_iter(self.factors.iter().chain(others).map(least));
        let divisor = self.divisor.lcm(&other.divisor);
        let both = self.extended(&factors, &divisor).zip(other.extended(&factors, &divisor));
        Self { numerator: both.map(|(one, other)| one.plus(&other)), factors, divisor }
    }

    fn times(&self, other: &Self) -> Self {
        let both = self.numerator.as_ref().zip(other.numerator.as_ref());
        let numerator = both.and_then(|(one, other)| product(one, other));
        let mut result = Self {
            numerator,
            factors: self.factors.clone(),
            divisor: &self.divisor * &other.divisor,
        };
        other.factors.iter().for_each(|(factor, power)| result.raise(factor, *power));
        result
    }

    fn times_power(&self, positive: &Self, power: i32) -> Self {
        let may_be_positive = |own: &&Polynomial| own.terms().iter().any(|own| own.1.is_positive());
        let Some(numerator) = positive.numerator.as_ref().filter(may_be_positive) else {
            return Self { numerator: None, ..self.clone() };
        };
        let (mut result, (content, factor)) = (self.clone(), numerator.primitive());
        if factor.degree() > 0 {
            result.raise(&factor.into(), power);
        }
        positive.factors.iter().for_each(|(factor, own)| result.raise(factor, own * power));
        let mut sides =
            [content, positive.divisor.clone()].map(|own| own.pow(power.unsigned_abs()));
        sides.rotate_left(usize::from(power < 0));
        result.numerator = result.numerator.map(|own| own.scaled(&sides[0]));
        result.divisor *= &sides[1];
        result
    }
}
