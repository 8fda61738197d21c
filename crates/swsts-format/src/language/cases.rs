//! Arithmetic on sums of counts, with the cases that `if`, `min`, `max` and `abs` make of them.

use num_integer::Integer;
use swsts_model::{Condition, LARGEST_FACTOR, Sum, limits, steepness};

use crate::fault::{Fault, fault};

/// The value `above / below`, where `when` holds.
#[derive(Clone)]
pub(super) struct Case {
    pub when: Condition,
    pub above: Sum,
    /// Positive.
    pub below: i128,
    /// Whether a decimal or a fraction went into it, so that `/` does not round it.
    pub is_real: bool,
}

impl Case {
    pub fn whole(above: Sum) -> Self {
        Self { when: Condition::TRUE, above, below: 1, is_real: false }
    }

    pub fn real(above: Sum, below: i128) -> Self {
        Self { when: Condition::TRUE, above, below, is_real: true }
    }

    pub fn only_if(self, condition: Condition) -> Self {
        Self { when: Condition::all([self.when, condition]), ..self }
    }

    pub fn negated(&self) -> Self {
        Self { above: self.above.times(-1), when: self.when.clone(), ..*self }
    }

    pub fn floor(&self) -> Self {
        let above =
            if self.below == 1 { self.above.clone() } else { self.above.divided(self.below) };
        Self { when: self.when.clone(), ..Self::whole(above) }
    }

    /// Whether `/` drops a remainder of this.
    pub fn is_rounded_by(&self, divisor: &Self) -> bool {
        let by = divisor.above.constant;
        !self.is_real && !divisor.is_real && by > 0 && self.content() % by != 0
    }

    fn is_constant(&self) -> bool {
        self.above.terms.is_empty()
    }

    /// The greatest number that divides all of `above`.
    fn content(&self) -> i128 {
        self.above.terms.iter().fold(self.above.constant.abs(), |common, term| common.gcd(&term.1))
    }

    /// `above / below` in lowest terms, as the result of an operation on this and `other`.
    fn result(&self, other: &Self, above: Sum, below: i128) -> Self {
        let is_real = self.is_real || other.is_real;
        let mut result = Self { when: self.when.clone(), above, below, is_real };
        if below != 1 {
            let common = result.content().gcd(&below) * below.signum();
            result.above.terms.iter_mut().for_each(|term| term.1 /= common);
            result.above.constant /= common;
            result.below /= common;
        }
        result
    }

    fn plus(&self, other: &Self) -> Self {
        if self.below == other.below {
            return self.result(other, self.above.plus(&other.above), self.below);
        }
        let above = self.above.times(other.below).plus(&other.above.times(self.below));
        self.result(other, above, self.below * other.below)
    }

    fn is_modest(&self) -> bool {
        let factors = self.above.terms.iter().map(|term| term.1.abs());
        factors.chain([steepness(&self.above), self.below]).all(|factor| factor <= LARGEST_FACTOR)
            && self.above.constant.abs() <= LARGEST_FACTOR << 13
    }

    /// The cases of `self operator other`, with the conditions of `self` alone.
    pub fn apply(&self, operator: &str, other: &Self) -> Result<Vec<Self>, &'static str> {
        let divisor = other.above.constant;
        Ok(vec![match operator {
            "+" => self.plus(other),
            "-" => self.plus(&other.negated()),
            "*" if self.is_constant() || other.is_constant() => {
                let (sum, factor) = if self.is_constant() { (other, self) } else { (self, other) };
                self.result(other, sum.above.times(factor.above.constant), self.below * other.below)
            }
            "/" | "%" if other.is_constant() && divisor == 0 => return Err("division by zero"),
            "/" if other.is_constant() && (self.is_real || other.is_real) => {
                self.result(other, self.above.times(other.below), self.below * divisor)
            }
            "/" | "%" if other.is_constant() => {
                if self.below != 1 || other.below != 1 || divisor < 0 {
                    return Err("a remainder needs a whole sum, and a positive whole divisor");
                }
                match operator {
                    "/" => self.result(other, self.above.divided(divisor), 1),
                    _ => self.result(other, self.above.remainder(divisor), 1),
                }
            }
            "max" | "min" => {
                let is_greater = Condition::not_negative(self.plus(&other.negated()).above);
                let is_less = is_greater.negated();
                let value = |from: &Self| self.result(other, from.above.clone(), from.below);
                let (first, second) = if operator == "max" { (self, other) } else { (other, self) };
                return Ok(vec![value(first).only_if(is_greater), value(second).only_if(is_less)]);
            }
            _ => return Err("counts can only be added, and multiplied or divided by constants"),
        }])
    }
}

/// That a difference compares with 0 as `sign` says.
pub(super) fn compared(differences: &[Case], sign: &str) -> Condition {
    Condition::any(differences.iter().map(|Case { when, above, .. }| {
        let (at_least, at_most) =
            (Condition::not_negative(above.clone()), Condition::not_negative(above.times(-1)));
        let holds = match sign {
            ">=" => at_least,
            "<=" => at_most,
            "<" => at_least.negated(),
            ">" => at_most.negated(),
            "!=" => Condition::any([at_least.negated(), at_most.negated()]),
            _ => Condition::all([at_least, at_most]),
        };
        Condition::all([when.clone(), holds])
    }))
}

/// In halves, so that a long sum does not take quadratic time.
pub(super) fn add_up(mut terms: Vec<Vec<Case>>, offset: usize) -> Result<Vec<Case>, Fault> {
    if terms.len() <= 1 {
        return Ok(terms.pop().unwrap_or_else(|| vec![Case::whole(Sum::default())]));
    }
    let later = terms.split_off(terms.len() / 2);
    combine(&add_up(terms, offset)?, "+", &add_up(later, offset)?, offset)
}

pub(super) fn combine(
    left: &[Case],
    operator: &str,
    right: &[Case],
    offset: usize,
) -> Result<Vec<Case>, Fault> {
    let mut cases = Vec::new();
    for (left, right) in left
        .iter()
        .flat_map(|left| right.iter().map(move |right| (left, right)))
        .take(limits::CASES + 1)
    {
        let results = left.apply(operator, right).or_else(|message| fault(offset, message))?;
        cases.extend(results.into_iter().map(|case| case.only_if(right.when.clone())));
    }
    limited(cases, offset)
}

pub(super) fn limited(cases: Vec<Case>, offset: usize) -> Result<Vec<Case>, Fault> {
    if cases.len() > limits::CASES {
        return fault(offset, format!("this has more than the limit of {} cases", limits::CASES));
    }
    match cases.iter().all(Case::is_modest) {
        true => Ok(cases),
        false => fault(offset, "a factor here is above the limit of 2^50"),
    }
}
