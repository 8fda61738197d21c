//! Checks that at all but finitely many points with whole coordinates from 0 up, one of some
//! polynomials is not negative.
//!
//! The points are split into cases. Each case is again all points of some new coordinates, so it is
//! the same question about other polynomials. The splits are listed each before those of its cases.

use hashbrown::HashMap;
use num_traits::Signed;

use crate::fraction::product;
use crate::{Flaw, Polynomial, Powers, Variable};

/// Sets of variables are tried for being the huge ones only where the variables are at most so many.
pub(crate) const FEW_VARIABLES: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Split {
    /// The variable is 0, or it is 1 plus a new one of the same name.
    Zero(Variable),
    /// `first ≥ factor · second`, and `first` then names the difference; or else `second` names
    /// `factor · second − first`.
    Compare { first: Variable, factor: u32, second: Variable },
    /// One case: the polynomials are multiplied by 1 and these multiples of monomials, added up.
    Multiply([(u32, Powers); 2]),
    /// No more cases: one of the polynomials has no [`Piece::obstacles`].
    Done,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub variables: Vec<Variable>,
    pub alternatives: Vec<Polynomial>,
}

/// Whether the monomial `high` is ever so much more than `low` where the `huge` variables are ever so
/// much more than the others.
pub(crate) fn outweighs(high: &Powers, low: &Powers, huge: &[Variable]) -> bool {
    huge.iter().all(|&own| high.of(own) >= low.of(own))
        && huge.iter().any(|&own| high.of(own) > low.of(own))
        && high.iter().all(|own| low.of(own.0) > 0 || huge.contains(&own.0))
}

/// The sets of `variables` that may be the huge ones, the smallest first. Of many, single ones must do.
pub(crate) fn huge_sets(variables: &[Variable], among: usize) -> Vec<Vec<Variable>> {
    if among > FEW_VARIABLES {
        return variables.iter().map(|&own| vec![own]).collect();
    }
    let subset = |mask: usize| {
        (0..variables.len()).filter(|at| mask >> at & 1 == 1).map(|at| variables[at]).collect()
    };
    let mut all: Vec<Vec<Variable>> = (1..1 << variables.len()).map(subset).collect();
    all.sort_by_key(Vec::len);
    all
}

impl Piece {
    /// The cases of a split, if it applies.
    pub fn cases(&self, split: &Split) -> Option<Vec<Self>> {
        let each = |change: &dyn Fn(&Polynomial) -> Polynomial| Self {
            variables: self.variables.clone(),
            alternatives: self.alternatives.iter().map(change).collect(),
        };
        let has = |variable| self.variables.contains(&variable);
        match *split {
            Split::Zero(variable) if has(variable) => {
                let mut zero = each(&|own| own.without(variable));
                zero.variables.retain(|&own| own != variable);
                Some(vec![zero, each(&|own| own.shifted(variable, 1, None))])
            }
            Split::Compare { first, factor, second }
                if has(first) && has(second) && first != second && factor > 0 =>
            {
                Some(vec![
                    each(&|own| own.shifted(first, factor.into(), Some(second))),
                    each(&|own| own.stretched(second, factor).shifted(second, 1, Some(first))),
                ])
            }
            Split::Multiply(ref terms)
                if terms.iter().flat_map(|own| own.1.iter()).all(|own| has(own.0)) =>
            {
                let terms = terms.iter().map(|(factor, powers)| (powers.clone(), (*factor).into()));
                let positive = Polynomial::from_iter(terms).plus(&Polynomial::constant(1));
                let alternatives = self
                    .alternatives
                    .iter()
                    .map(|own| product(own, &positive))
                    .collect::<Option<_>>()?;
                Some(vec![Self { variables: self.variables.clone(), alternatives }])
            }
            _ => None,
        }
    }

    /// The negative monomials of one polynomial that may outweigh the others, each with the variables
    /// that may then be the huge ones. Those of the highest degree come first.
    pub fn obstacles(&self, alternative: usize) -> impl Iterator<Item = (&Powers, Vec<Variable>)> {
        let terms = self.alternatives[alternative].terms();
        let positive = terms.iter().rev().filter(|own| own.1.is_positive()).map(|own| &own.0);
        let negative = terms.iter().filter(|own| own.1.is_negative());
        let mut negative = Vec::from_iter(negative.map(|own| (&own.0, Vec::new())));
        // A positive multiple by a power of one variable will do for all sets that have that one.
        for &variable in &self.variables {
            let mut highest: HashMap<Powers, u16> =
                negative.iter().map(|own| (own.0.with(variable, 0), 0)).collect();
            for powers in positive.clone().take_while(|_| !negative.is_empty()) {
                highest
                    .get_mut(&powers.with(variable, 0))
                    .into_iter()
                    .for_each(|own| *own = powers.of(variable).max(*own));
            }
            for (powers, exposed) in &mut negative {
                exposed.extend(
                    (highest[&powers.with(variable, 0)] <= powers.of(variable)).then_some(variable),
                );
            }
        }
        negative.sort_by_key(|own| std::cmp::Reverse(own.0.degree()));
        negative.into_iter().filter_map(move |(low, exposed)| {
            let is_few = self.variables.len() <= FEW_VARIABLES;
            let is_open = |huge: &Vec<Variable>| {
                !is_few || !positive.clone().any(|high| outweighs(high, low, huge))
            };
            Some((low, huge_sets(&exposed, self.variables.len()).into_iter().find(is_open)?))
        })
    }

    /// The number of a polynomial that has no obstacles. The shortest are tried first.
    pub fn plain_alternative(&self) -> Option<usize> {
        let mut numbers = Vec::from_iter(0..self.alternatives.len());
        numbers.sort_by_key(|&at| self.alternatives[at].terms().len());
        numbers.into_iter().find(|&at| self.obstacles(at).next().is_none())
    }

    /// Hands `leaf` each case that `splits` end in, and tells `visit` the size of each piece. Either
    /// may end the walk, by saying no.
    pub fn walk(
        self,
        splits: &[Split],
        mut visit: impl FnMut(usize) -> bool,
        mut leaf: impl FnMut(&Self) -> bool,
    ) -> Result<(), Flaw> {
        let mut open = vec![self];
        for (number, split) in splits.iter().enumerate() {
            let piece = open.pop().ok_or(Flaw::Overlong)?;
            if !visit(piece.alternatives.iter().map(|own| own.terms().len()).sum()) {
                return Err(Flaw::Unfinished);
            }
            match split {
                Split::Done if leaf(&piece) => {}
                _ => open.extend(piece.cases(split).ok_or(Flaw::Wrong(number))?.into_iter().rev()),
            }
        }
        if open.is_empty() { Ok(()) } else { Err(Flaw::Unfinished) }
    }

    pub fn check(self, splits: &[Split], visit: impl FnMut(usize) -> bool) -> Result<(), Flaw> {
        self.walk(splits, visit, |piece| piece.plain_alternative().is_some())
    }
}

#[cfg(test)]
mod tests;
