//! Checks that at all but finitely many points with whole coordinates from 0 up, one of some
//! polynomials is not negative.
//!
//! The points are split into cases. Each case is again all points of some new coordinates, so it is
//! the same question about other polynomials. The splits are listed each before those of its cases.

use hashbrown::HashMap;
use num_traits::Signed;

use crate::{Flaw, Polynomial, Powers, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// The variable is 0, or it is 1 plus a new one of the same name.
    Zero(Variable),
    /// `first ≥ factor · second`, and `first` then names the difference; or else `second` names
    /// `factor · second − first`.
    Compare { first: Variable, factor: u32, second: Variable },
    /// No more cases: one of the polynomials has no [`Piece::obstacles`].
    Done,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub variables: Vec<Variable>,
    pub alternatives: Vec<Polynomial>,
}

impl Piece {
    /// The two cases of a split, if it has any.
    pub fn cases(&self, split: Split) -> Option<[Self; 2]> {
        let each = |change: &dyn Fn(&Polynomial) -> Polynomial| Self {
            variables: self.variables.clone(),
            alternatives: self.alternatives.iter().map(change).collect(),
        };
        let has = |variable| self.variables.contains(&variable);
        match split {
            Split::Zero(variable) if has(variable) => {
                let mut zero = each(&|own| own.without(variable));
                zero.variables.retain(|&own| own != variable);
                Some([zero, each(&|own| own.shifted(variable, 1, None))])
            }
            Split::Compare { first, factor, second }
                if has(first) && has(second) && first != second && factor > 0 =>
            {
                Some([
                    each(&|own| own.shifted(first, factor.into(), Some(second))),
                    each(&|own| own.stretched(second, factor).shifted(second, 1, Some(first))),
                ])
            }
            _ => None,
        }
    }

    /// The negative monomials of one polynomial that may outweigh the others, each with a variable
    /// that may then be the large one: no multiple of it by a power of that variable is positive.
    pub fn obstacles(&self, alternative: usize) -> Vec<(&Powers, Variable)> {
        let terms = self.alternatives[alternative].terms();
        let negative = Vec::from_iter(terms.iter().filter(|own| own.1.is_negative()));
        let mut all = Vec::new();
        for &variable in self.variables.iter().filter(|_| !negative.is_empty()) {
            let mut highest: HashMap<Powers, u16> =
                negative.iter().map(|own| (own.0.with(variable, 0), 0)).collect();
            for (powers, _) in terms.iter().filter(|own| own.1.is_positive()) {
                if let Some(power) = highest.get_mut(&powers.with(variable, 0)) {
                    *power = powers.of(variable).max(*power);
                }
            }
            let is_exposed = |own: &&Powers| highest[&own.with(variable, 0)] <= own.of(variable);
            all.extend(
                negative.iter().map(|own| &own.0).filter(is_exposed).map(|own| (own, variable)),
            );
        }
        all
    }

    /// The number of a polynomial that has no obstacles. The shortest are tried first.
    pub fn plain_alternative(&self) -> Option<usize> {
        let mut numbers = Vec::from_iter(0..self.alternatives.len());
        numbers.sort_by_key(|&at| self.alternatives[at].terms().len());
        numbers.into_iter().find(|&at| self.obstacles(at).is_empty())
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
        for (number, &split) in splits.iter().enumerate() {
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
