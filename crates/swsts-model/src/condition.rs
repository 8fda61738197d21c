//! Conditions on counts: linear comparisons, with remainders, joined by `and` and `or`.

use std::sync::Arc;

use num_integer::Integer;
use swsts_order::{Counts, State};

use crate::Net;

/// No coefficient or constant of a condition that is read is larger than this, so that with
/// counts of at most 2^53 its sums stay far within 128 bits.
pub const LARGEST_FACTOR: i128 = 1 << 50;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Quantity {
    Count(State),
    /// The count at the start of the run. Only invariants speak of it.
    Start(State),
    /// A sum divided by a positive number, and rounded down.
    Quotient(Arc<Sum>, i128),
}

/// Multiples of distinct quantities, in ascending order, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    pub terms: Vec<(Quantity, i128)>,
    pub constant: i128,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The sum is at least 0.
    Holds(Sum),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// The configuration is silent, or is not. For a net this is spelled out in counts instead.
    Silent(bool),
}

impl Sum {
    pub fn new(terms: impl IntoIterator<Item = (Quantity, i128)>, constant: i128) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += later.1;
            }
            same
        });
        terms.retain(|term| term.1 != 0);
        Self { terms, constant }
    }

    pub fn constant(constant: i128) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn count(state: State) -> Self {
        Self { terms: vec![(Quantity::Count(state), 1)], constant: 0 }
    }

    pub fn weighted(weights: &Counts) -> Self {
        Self::new(weights.iter().map(|(state, weight)| (Quantity::Count(state), weight.into())), 0)
    }

    /// All agents of a model with so many `states`.
    pub fn all(states: usize) -> Self {
        Self::new((0..states as State).map(|state| (Quantity::Count(state), 1)), 0)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(self.terms.iter().chain(&other.terms).cloned(), self.constant + other.constant)
    }

    pub fn times(&self, factor: i128) -> Self {
        let terms = self.terms.iter().map(|(quantity, weight)| (quantity.clone(), weight * factor));
        Self::new(terms, self.constant * factor)
    }

    /// Rounded down. Whole multiples are taken out of the constant, so that sums which differ by a
    /// multiple of the positive `divisor` share their quotient.
    pub fn divided(&self, divisor: i128) -> Self {
        let (whole, rest) = (self.constant.div_euclid(divisor), self.constant.rem_euclid(divisor));
        if self.terms.is_empty() {
            return Self::constant(whole);
        }
        let inner = Self { terms: self.terms.clone(), constant: rest };
        Self { terms: vec![(Quantity::Quotient(inner.into(), divisor), 1)], constant: whole }
    }

    /// With each count replaced by a sum.
    pub fn replaced(&self, by: &dyn Fn(State) -> Self) -> Self {
        let (mut terms, mut constant) = (Vec::new(), self.constant);
        for (quantity, weight) in &self.terms {
            let part = match quantity {
                Quantity::Count(state) => by(*state),
                Quantity::Start(_) => Self { terms: vec![(quantity.clone(), 1)], constant: 0 },
                Quantity::Quotient(inner, divisor) => inner.replaced(by).divided(*divisor),
            };
            constant += part.constant * weight;
            terms.extend(part.terms.into_iter().map(|(quantity, own)| (quantity, own * weight)));
        }
        Self::new(terms, constant)
    }

    /// `start` gives the counts at the start of the run.
    pub fn value(&self, count: &impl Fn(State) -> i128, start: &impl Fn(State) -> i128) -> i128 {
        let term = |(quantity, weight): &(Quantity, i128)| {
            weight
                * match quantity {
                    Quantity::Count(state) => count(*state),
                    Quantity::Start(state) => start(*state),
                    Quantity::Quotient(inner, by) => inner.value(count, start).div_euclid(*by),
                }
        };
        self.constant + self.terms.iter().map(term).sum::<i128>()
    }

    /// At least what the sum can change by when one agent comes or goes, rounding aside.
    pub fn steepness(&self) -> i128 {
        let (mut of_counts, mut of_quotients) = (0, 0i128);
        for (quantity, weight) in &self.terms {
            match quantity {
                Quantity::Quotient(inner, divisor) => {
                    let own = weight.abs().saturating_mul(inner.steepness()) / divisor + 1;
                    of_quotients = of_quotients.saturating_add(own);
                }
                _ => of_counts = of_counts.max(weight.abs()),
            }
        }
        of_quotients.saturating_add(of_counts)
    }

    /// The least and the most that the sum can be while each count stays within its `range`, silence aside.
    fn span(&self, range: &impl Fn(State) -> [i128; 2]) -> [i128; 2] {
        self.terms.iter().fold([self.constant; 2], |[least, most], (quantity, weight)| {
            let [low, high] = match quantity {
                Quantity::Count(state) | Quantity::Start(state) => range(*state),
                Quantity::Quotient(inner, by) => inner.span(range).map(|end| end.div_euclid(*by)),
            };
            let (low, high) = (low * weight, high * weight);
            [least + low.min(high), most + low.max(high)]
        })
    }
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

    /// The counts are at least `least`.
    pub fn above(least: &Counts) -> Self {
        let enough = |(state, count): (State, u64)| {
            Self::Holds(Sum { constant: -i128::from(count), ..Sum::count(state) })
        };
        Self::all(least.iter().map(enough))
    }

    /// No transition that changes a count is enabled.
    pub fn silent(net: &Net) -> Self {
        let active = net.transitions.iter().filter(|transition| transition.pre != transition.post);
        let guards: std::collections::BTreeSet<&Counts> =
            active.map(|transition| &transition.pre).collect();
        Self::all(guards.into_iter().map(|guard| Self::above(guard).negated()))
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
        }
    }

    /// With each count replaced by a sum.
    pub fn replaced(&self, by: &dyn Fn(State) -> Sum) -> Self {
        match self {
            Self::Holds(sum) => Self::not_negative(sum.replaced(by)),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.replaced(by))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.replaced(by))),
            Self::Silent(_) => self.clone(),
        }
    }

    /// The truth of the condition, given that of each sum being at least 0, and of silence.
    pub fn decide(&self, holds: &impl Fn(&Sum) -> bool, is_silent: bool) -> bool {
        match self {
            Self::Holds(sum) => holds(sum),
            Self::All(parts) => parts.iter().all(|part| part.decide(holds, is_silent)),
            Self::Any(parts) => parts.iter().any(|part| part.decide(holds, is_silent)),
            Self::Silent(is) => *is == is_silent,
        }
    }

    /// For a condition that does not speak of the start.
    pub fn holds(&self, count: impl Fn(State) -> u64, is_silent: bool) -> bool {
        let count = |state| i128::from(count(state));
        self.decide(&|sum| sum.value(&count, &count) >= 0, is_silent)
    }

    /// Whether it may hold somewhere while each count stays within its `range`.
    pub fn may_hold(&self, range: &impl Fn(State) -> [i128; 2], is_silent: bool) -> bool {
        self.decide(&|sum| sum.span(range)[1] >= 0, is_silent)
    }

    pub fn speaks_of_silence(&self) -> bool {
        match self {
            Self::Holds(_) => false,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::speaks_of_silence),
            Self::Silent(_) => true,
        }
    }

    /// The parts that must all hold.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}

/// A condition with the text that it was read from.
#[derive(Clone, Debug)]
pub struct Stated {
    pub text: String,
    pub condition: Condition,
}

/// From every member of the initial family that meets `when`, `then` comes to hold for good.
#[derive(Clone, Debug)]
pub struct StableClaim {
    pub when: Stated,
    pub then: Stated,
}
