//! The terms that potentials are made of. In their polynomials, the variable after the last state is n.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};
use swsts_kernel::{Condition, Polynomial, Powers, Variable};

/// The highest degree of a polynomial in a term, and the greatest power of n in front of one.
pub const HIGHEST_POWER: u32 = 12;

/// `coefficient` · n^`power` · `shape`.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub coefficient: BigRational,
    pub power: i32,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A quotient where the condition holds, and 0 elsewhere. Each divisor is a [shifted sum](is_shifted_sum).
    Ratio {
        when: Condition,
        numerator: Polynomial,
        divisors: Vec<Polynomial>,
    },
    Logarithm(Argument),
    /// y · (1 + log(N/y)) for a shifted sum y, where N is the most that y can be.
    Entropy(Polynomial),
}

/// Positive multiples of squares of linear forms, and a `rest` with no negative coefficient.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    pub squares: Vec<(BigInt, Polynomial)>,
    pub rest: Polynomial,
}

/// Whether `polynomial` is a positive constant plus counts with weights that are not negative.
pub fn is_shifted_sum(polynomial: &Polynomial) -> bool {
    polynomial.degree() <= 1
        && !polynomial.has_negative_coefficient()
        && polynomial.constant_term().is_positive()
}

impl Argument {
    pub fn value(&self) -> Polynomial {
        let add = |sum: Polynomial, (weight, form): &(BigInt, Polynomial)| {
            sum.plus(&form.times(form).scaled(weight))
        };
        self.squares.iter().fold(self.rest.clone(), add)
    }

    /// What it is at least, whatever the counts are.
    pub fn floor(&self, n: Variable) -> Polynomial {
        let is_fixed = |term: &&(Powers, BigInt)| term.0.iter().all(|own| own.0 == n);
        self.rest.terms().iter().filter(is_fixed).cloned().collect()
    }

    pub fn is_linear(&self) -> bool {
        self.squares.is_empty() && self.rest.degree() <= 1
    }

    /// Whether it is squares and a positive multiple of n, and perhaps a sum.
    pub fn is_tie(&self, n: Variable) -> bool {
        !self.squares.is_empty() && self.rest.degree() == 1 && self.floor(n).degree() == 1
    }
}

impl Shape {
    pub fn polynomial(numerator: Polynomial) -> Self {
        Self::Ratio { when: Condition::TRUE, numerator, divisors: Vec::new() }
    }

    pub fn as_polynomial(&self) -> Option<&Polynomial> {
        match self {
            Self::Ratio { when, numerator, divisors } => {
                (*when == Condition::TRUE && divisors.is_empty()).then_some(numerator)
            }
            _ => None,
        }
    }

    /// Its size is O(n^this), times log n for a logarithm.
    pub fn degree(&self) -> i32 {
        let Self::Ratio { numerator, divisors, .. } = self else {
            return matches!(self, Self::Entropy(_)).into();
        };
        // A divisor is at least each count that it has.
        let left_of = |powers: &Powers| {
            let cancel = |left: Powers, divisor: &Polynomial| {
                let mut counted = divisor.terms().iter().flat_map(|term| term.0.iter());
                let shared = counted.find(|own| left.of(own.0) > 0);
                shared.map_or(left.clone(), |own| left.with(own.0, left.of(own.0) - 1))
            };
            divisors.iter().fold(powers.clone(), cancel).degree() as i32
        };
        numerator.terms().iter().map(|term| left_of(&term.0)).max().unwrap_or(0)
    }

    /// Why it is not a shape, if it is not.
    pub fn flaw(&self, n: Variable) -> Option<&'static str> {
        let is_high = |own: &Polynomial| own.degree() > HIGHEST_POWER;
        match self {
            Self::Ratio { numerator, divisors, .. }
                if is_high(numerator) || divisors.len() > HIGHEST_POWER as usize =>
            {
                Some("its degree is too high")
            }
            Self::Ratio { divisors, .. } => (!divisors.iter().all(is_shifted_sum))
                .then_some("a divisor must be n, or a sum of counts plus a positive number"),
            Self::Entropy(sum) => (!is_shifted_sum(sum))
                .then_some("`entropy` takes a sum of counts plus a positive number"),
            Self::Logarithm(argument) => {
                let is_square = |(weight, form): &(BigInt, Polynomial)| {
                    weight.is_positive() && form.degree() <= 1
                };
                let is_positive = argument.squares.iter().all(is_square)
                    && !argument.rest.has_negative_coefficient()
                    && !argument.floor(n).is_zero();
                (!is_positive || is_high(&argument.rest)).then_some(
                    "a logarithm must plainly be of a positive number, as in `log(#A + 1)` or `log((#A - #B)^2 + 20*n)`",
                )
            }
        }
    }
}

impl Term {
    /// In the one form that it has when it is written and read back: a numerator has no factor that
    /// is a number or n, and its last coefficient is positive.
    pub fn new(
        mut coefficient: BigRational,
        mut power: i32,
        mut shape: Shape,
        n: Variable,
    ) -> Self {
        if let Shape::Ratio { numerator, .. } = &mut shape
            && let Some(last) = numerator.terms().last()
        {
            let sign = last.1.signum();
            let (content, primitive) = numerator.primitive();
            let common = primitive.terms().iter().map(|term| term.0.of(n)).min().unwrap_or(0);
            let lowered = |(powers, own): &(Powers, BigInt)| {
                (powers.with(n, powers.of(n) - common), own * &sign)
            };
            *numerator = primitive.terms().iter().map(lowered).collect();
            (coefficient, power) = (coefficient * (content * sign), power + i32::from(common));
        }
        Self { coefficient, power, shape }
    }

    pub fn plain(power: i32, shape: Shape, n: Variable) -> Self {
        Self::new(BigRational::one(), power, shape, n)
    }

    pub fn negated(&self) -> Self {
        Self { coefficient: -&self.coefficient, ..self.clone() }
    }

    /// Its size is O(n^power · log^logs n), for these two.
    pub fn size(&self) -> (i64, u64) {
        let power = i64::from(self.power) + i64::from(self.shape.degree());
        (power, matches!(self.shape, Shape::Logarithm(_)).into())
    }
}
