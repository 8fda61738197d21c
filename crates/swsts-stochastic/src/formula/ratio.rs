//! Rational functions of n, in lowest terms.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// The coefficient of each power of n. The last is not 0.
#[derive(Clone, Debug, PartialEq)]
struct Polynomial(Vec<BigInt>);

impl Polynomial {
    fn new(mut coefficients: Vec<BigInt>) -> Self {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self(coefficients)
    }

    fn plus(&self, other: &Self) -> Self {
        let at = |own: &Self, power: usize| own.0.get(power).cloned().unwrap_or_default();
        Self::new(
            (0..self.0.len().max(other.0.len()))
                .map(|power| at(self, power) + at(other, power))
                .collect(),
        )
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = vec![BigInt::zero(); self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            other.0.iter().enumerate().for_each(|(j, b)| product[i + j] += a * b);
        }
        Self::new(product)
    }

    fn content(&self) -> BigInt {
        self.0.iter().fold(BigInt::zero(), |common, coefficient| common.gcd(coefficient))
    }

    fn over(&self, divisor: &BigInt) -> Self {
        Self(self.0.iter().map(|coefficient| coefficient / divisor).collect())
    }

    /// For a `divisor` that leaves no remainder.
    fn quotient(&self, divisor: &Self) -> Self {
        let (mut rest, degree) = (self.0.clone(), divisor.0.len() - 1);
        let mut quotient = vec![BigInt::zero(); rest.len().saturating_sub(degree)];
        for power in (0..quotient.len()).rev() {
            quotient[power] = &rest[power + degree] / &divisor.0[degree];
            divisor
                .0
                .iter()
                .enumerate()
                .for_each(|(at, own)| rest[power + at] -= own * &quotient[power]);
        }
        Self::new(quotient)
    }

    /// By Euclid's algorithm, with the content taken out at each step.
    fn gcd(&self, other: &Self) -> Self {
        let common = self.content().gcd(&other.content());
        let (mut a, mut b) = (self.over(&self.content()), other.over(&other.content()));
        while let Some(lead) = b.0.last() {
            while a.0.len() >= b.0.len() {
                let mut shift = vec![BigInt::zero(); a.0.len() - b.0.len()];
                shift.push(-&a.0[a.0.len() - 1]);
                a = a.times(&Self(vec![lead.clone()])).plus(&b.times(&Self(shift)));
            }
            (a, b) = (b, a.over(&a.content()));
        }
        a.times(&Self(vec![common]))
    }

    fn terms(&self) -> usize {
        self.0.iter().filter(|coefficient| !coefficient.is_zero()).count()
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for (power, coefficient) in self.0.iter().enumerate().rev().filter(|term| !term.1.is_zero())
        {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let number =
                (power == 0 || !coefficient.abs().is_one()).then(|| coefficient.abs().to_string());
            let variable =
                (power > 0).then(|| if power == 1 { "n".into() } else { format!("n^{power}") });
            text += &number.into_iter().chain(variable).collect::<Vec<_>>().join("*");
        }
        f.write_str(if text.is_empty() { "0" } else { &text })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ratio {
    above: Polynomial,
    below: Polynomial,
}

impl Ratio {
    fn new(above: Polynomial, below: Polynomial) -> Self {
        let mut common = above.gcd(&below);
        if common.0.last().is_some_and(Signed::is_negative)
            != below.0.last().is_some_and(Signed::is_negative)
        {
            common = common.over(&BigInt::from(-1));
        }
        Self { above: above.quotient(&common), below: below.quotient(&common) }
    }

    pub(super) fn constant(value: BigRational) -> Self {
        let (above, below) = value.into();
        Self { above: Polynomial::new(vec![above]), below: Polynomial(vec![below]) }
    }

    /// `a·n + b`.
    pub(super) fn linear(a: i64, b: i64) -> Self {
        Self {
            above: Polynomial::new(vec![b.into(), a.into()]),
            below: Polynomial(vec![BigInt::one()]),
        }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        match self.below == other.below {
            true => Self::new(self.above.plus(&other.above), self.below.clone()),
            false => Self::new(
                self.above.times(&other.below).plus(&other.above.times(&self.below)),
                self.below.times(&other.below),
            ),
        }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::new(self.above.times(&other.above), self.below.times(&other.below))
    }

    /// `other` is not 0.
    pub(super) fn over(&self, other: &Self) -> Self {
        Self::new(self.above.times(&other.below), self.below.times(&other.above))
    }

    /// About the work of multiplying it.
    pub(super) fn bulk(&self) -> u64 {
        self.above
            .0
            .iter()
            .chain(&self.below.0)
            .map(|coefficient| 1 + coefficient.bits() / 64)
            .sum()
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (above, below) = (self.above.to_string(), self.below.to_string());
        let wrapped = |text: &String, is_plain: bool| {
            if is_plain { text.clone() } else { format!("({text})") }
        };
        match &below[..] {
            "1" => f.write_str(&above),
            _ => write!(
                f,
                "{} / {}",
                wrapped(&above, self.above.terms() == 1),
                wrapped(&below, !below.contains([' ', '*']))
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_factors_cancel() {
        let (n, less, more) = (Ratio::linear(1, 0), Ratio::linear(1, -1), Ratio::linear(2, 2));
        assert_eq!(
            less.times(&more).over(&more.times(&n).times(&Ratio::linear(0, -4))).to_string(),
            "(-n + 1) / (4*n)"
        );
        assert_eq!(less.over(&n).plus(&Ratio::linear(0, 1).over(&n)).to_string(), "1");
        assert_eq!(Ratio::linear(0, 0).over(&less).to_string(), "0");
        assert_eq!(n.times(&n).over(&less).to_string(), "n^2 / (n - 1)");
    }
}
