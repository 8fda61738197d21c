//! Formulas: linear inequalities, joined by `and` and `or`.

use std::sync::Arc;

use num_integer::Integer;

use crate::{Sum, Variable};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Condition {
    /// The sum is at least 0.
    Holds(Sum),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// The configuration is silent, or is not, where counts do not tell. No refutation can use it.
    Silent(bool),
    /// The configuration lies above a pattern, or does not. No refutation can use this either.
    Has(Arc<Pattern>, bool),
}

/// Some agents and their arrangement, which only the model's order can read.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pattern {
    pub states: Vec<Variable>,
    pub shape: Vec<u32>,
}

impl Condition {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    pub fn constant(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    /// `sum ≥ 0`. Quantities are whole, so a common factor is divided out, rounding down.
    pub fn not_negative(mut sum: Sum) -> Self {
        let common = sum
            .terms
            .iter()
            .fold(0, |common: i128, term| if common == 1 { 1 } else { common.gcd(&term.1) });
        if common == 0 {
            return Self::constant(sum.constant >= 0);
        }
        if common > 1 {
            sum.terms.iter_mut().for_each(|term| term.1 /= common);
            sum.constant = sum.constant.div_euclid(common);
        }
        Self::Holds(sum)
    }

    pub fn at_least(left: &Sum, right: &Sum) -> Self {
        Self::not_negative(left.plus(&right.times(-1)))
    }

    pub fn equal(left: &Sum, right: &Sum) -> Self {
        Self::all([Self::at_least(left, right), Self::at_least(right, left)])
    }

    /// The counts are at least `least`.
    pub fn above(least: impl IntoIterator<Item = (Variable, u64)>) -> Self {
        let enough =
            |(at, count)| Self::Holds(Sum { constant: -i128::from(count), ..Sum::count(at) });
        Self::all(least.into_iter().map(enough))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(parts, false)
    }

    fn joined(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => flat.extend(inner),
                (Self::All(inner) | Self::Any(inner), _) if inner.is_empty() => {
                    return Self::constant(!is_all);
                }
                (part, _) => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if is_all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Holds(sum) => {
                let terms = sum.terms.iter().map(|(quantity, weight)| (quantity.clone(), -weight));
                Self::Holds(Sum { terms: terms.collect(), constant: -sum.constant - 1 })
            }
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
            Self::Silent(is) => Self::Silent(!is),
            Self::Has(pattern, is) => Self::Has(pattern.clone(), !is),
        }
    }

    /// With `change` applied to each part that is no `and` and no `or`.
    pub fn with_atoms(&self, change: &dyn Fn(&Self) -> Self) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.iter().map(|part| part.with_atoms(change))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.with_atoms(change))),
            atom => change(atom),
        }
    }

    /// Whether `test` holds of one such part.
    pub fn has_atom(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.has_atom(test)),
            atom => test(atom),
        }
    }

    /// With `change` applied to the sum of each inequality.
    pub fn mapped(&self, change: &dyn Fn(&Sum) -> Sum) -> Self {
        self.with_atoms(&|atom| match atom {
            Self::Holds(sum) => Self::not_negative(change(sum)),
            other => other.clone(),
        })
    }

    /// With each present count replaced by a sum.
    pub fn replaced(&self, by: &dyn Fn(Variable) -> Sum) -> Self {
        self.mapped(&|sum| sum.replaced(by))
    }

    /// The truth of the condition, given that of each sum being at least 0, and of silence. What it
    /// says of patterns is taken to hold.
    pub fn decide(&self, holds: &impl Fn(&Sum) -> bool, is_silent: bool) -> bool {
        match self {
            Self::Holds(sum) => holds(sum),
            Self::All(parts) => parts.iter().all(|part| part.decide(holds, is_silent)),
            Self::Any(parts) => parts.iter().any(|part| part.decide(holds, is_silent)),
            Self::Silent(is) => *is == is_silent,
            Self::Has(..) => true,
        }
    }

    /// For a condition that does not speak of the start.
    pub fn holds(&self, count: impl Fn(Variable) -> u64, is_silent: bool) -> bool {
        let count = |state| i128::from(count(state));
        self.decide(&|sum| sum.value(&count, &count) >= 0, is_silent)
    }

    pub fn speaks_of_silence(&self) -> bool {
        self.has_atom(&|atom| matches!(atom, Self::Silent(_)))
    }

    pub fn speaks_of_patterns(&self) -> bool {
        self.has_atom(&|atom| matches!(atom, Self::Has(..)))
    }

    /// Whether it speaks neither of the start, nor of silence or patterns.
    pub fn is_on_present_counts(&self) -> bool {
        !self.has_atom(&|atom| !matches!(atom, Self::Holds(sum) if sum.is_on_present_counts()))
    }

    /// The parts that must all hold.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}
