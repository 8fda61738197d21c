//! Linear sums of whole numbers, with quotients.

use std::sync::Arc;

/// The number of a state.
pub type Variable = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Quantity {
    /// A whole number that is not negative.
    Count(Variable),
    /// Another such number: the count at the start of the run.
    Start(Variable),
    /// A sum divided by a positive number, and rounded down.
    Quotient(Arc<Sum>, i128),
}

/// Multiples of distinct quantities, in ascending order, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    pub terms: Vec<(Quantity, i128)>,
    pub constant: i128,
}

impl Quantity {
    /// The sums that are at least 0 because this is a quotient: its remainder, and what that lacks
    /// of the divisor less 1.
    pub fn definition(&self) -> Vec<Sum> {
        let Self::Quotient(inner, divisor) = self else { return Vec::new() };
        let remainder = inner.plus(&Sum::of(self.clone()).times(-divisor));
        let room = remainder.times(-1).plus(&Sum::constant(divisor - 1));
        vec![remainder, room]
    }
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

    pub fn of(quantity: Quantity) -> Self {
        Self { terms: vec![(quantity, 1)], constant: 0 }
    }

    pub fn count(variable: Variable) -> Self {
        Self::of(Quantity::Count(variable))
    }

    pub fn weighted<W: Into<i128>>(weights: impl IntoIterator<Item = (Variable, W)>) -> Self {
        Self::new(weights.into_iter().map(|(at, weight)| (Quantity::Count(at), weight.into())), 0)
    }

    /// The total of so many counts.
    pub fn all(counts: usize) -> Self {
        Self::weighted((0..counts as Variable).map(|at| (at, 1)))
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

    /// What is left over by [`Sum::divided`].
    pub fn remainder(&self, divisor: i128) -> Self {
        self.plus(&self.divided(divisor).times(-divisor))
    }

    /// With each count, now or at the start, replaced by what `by` has for it, if anything.
    pub fn substituted(&self, by: &dyn Fn(&Quantity) -> Option<Self>) -> Self {
        let (mut terms, mut constant) = (Vec::new(), self.constant);
        for (quantity, weight) in &self.terms {
            let part = match quantity {
                Quantity::Quotient(inner, divisor) => inner.substituted(by).divided(*divisor),
                _ => by(quantity).unwrap_or_else(|| Self::of(quantity.clone())),
            };
            constant += part.constant * weight;
            terms.extend(part.terms.into_iter().map(|(quantity, own)| (quantity, own * weight)));
        }
        Self::new(terms, constant)
    }

    /// With each present count replaced by a sum.
    pub fn replaced(&self, by: &dyn Fn(Variable) -> Self) -> Self {
        self.substituted(&|own| if let Quantity::Count(at) = own { Some(by(*at)) } else { None })
    }

    pub(crate) fn is_on_present_counts(&self) -> bool {
        self.terms.iter().all(|(quantity, _)| match quantity {
            Quantity::Quotient(inner, _) => inner.is_on_present_counts(),
            _ => matches!(quantity, Quantity::Count(_)),
        })
    }

    /// `start` gives the counts at the start of the run.
    pub fn value(
        &self,
        count: &impl Fn(Variable) -> i128,
        start: &impl Fn(Variable) -> i128,
    ) -> i128 {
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
}
