//! Ladders: sums of rungs, in which each move the wrong way is paid for by earlier rungs' moves
//! the right way. The manual has the argument.

use smallvec::SmallVec;
use swsts_model::{Growth, Model};

use crate::certificate::Shape;
use crate::stable::Measure;

use super::cells::{Move, OVER, Situation};
use super::size::{Pinned, Size};

/// `height` times a rank for each cell. Where the race is over, the rank is 0.
#[derive(Clone, Debug)]
pub struct Rung {
    pub height: Growth,
    pub ranks: Vec<u32>,
    pub slope: Option<Slope>,
}

/// A function of a measure, between 0 and half a rank, that is added in some of the ranks.
#[derive(Clone, Debug)]
pub struct Slope {
    pub measure: Measure,
    pub shape: Shape,
    /// In ascending order, and without 0.
    pub ranks: Vec<u32>,
}

/// The bound that a ladder is for. Under an upper one it must fall, and under a lower one it may hardly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Upper,
    Lower,
}

/// For each situation, the rates at which the rungs so far are sure to go the right way.
pub struct Ledger<'a> {
    model: &'a Model,
    pub situations: &'a [Situation],
    side: Side,
    credits: Vec<SmallVec<[Size; 2]>>,
}

impl Rung {
    pub fn rank(&self, cell: u32) -> u32 {
        if cell == OVER { 0 } else { self.ranks[cell as usize] }
    }
}

impl Shape {
    /// What a step of a measure of size `value` does to a slope of `height`.
    pub fn effect(self, height: Size, value: Size) -> Size {
        match self {
            Self::Linear => height.times(Size::power(1), -1),
            Self::Logarithmic => height.times(value, -1).times(Size::logs(1), -1),
            Self::Inverse => height.times(value, -2),
        }
    }
}

impl<'a> Ledger<'a> {
    pub fn new(model: &'a Model, situations: &'a [Situation], side: Side) -> Self {
        // What is small beside one step in all is absorbed in the end; a lower bound can spend that step.
        let allowance = Size::logs(if side == Side::Upper { -1 } else { 0 });
        let first = |situation: &Situation| {
            situation.total.iter().map(|rate| rate.times(allowance, 1)).collect()
        };
        Self { model, situations, side, credits: situations.iter().map(first).collect() }
    }

    #[inline]
    pub fn is_paid(&self, situation: usize, size: Size, pinned: Pinned) -> bool {
        self.credits[situation].iter().any(|credit| credit.covers(size, pinned))
    }

    /// The situations in which the ladder is not yet sure to fall by one in each step.
    pub fn stalled(&self) -> impl Iterator<Item = usize> {
        (0..self.situations.len())
            .filter(|&at| !self.situations[at].total.iter().all(|&rate| self.is_paid(at, rate, 0)))
    }

    /// How far `step` takes `rung` the right way if it ends in `end`: the sign, and the least and
    /// the most for each time that it is taken.
    fn progress(
        &self,
        rung: &Rung,
        situation: &Situation,
        step: &Move,
        end: u32,
    ) -> (i128, [Size; 2]) {
        let (from, height) = (rung.ranks[situation.cell], Size::of(rung.height));
        let fall = i128::from(from) - i128::from(rung.rank(end));
        let (fall, sizes) = match rung
            .slope
            .as_ref()
            .filter(|slope| fall == 0 && slope.ranks.binary_search(&from).is_ok())
        {
            Some(Slope { measure, shape, .. }) => {
                let (transition, [low, high]) = (
                    &self.model.net().transitions[step.step as usize],
                    situation.range_of(&measure.weights),
                );
                (
                    measure.gain(&transition.pre, &transition.post),
                    [high, low].map(|value| shape.effect(height, value)),
                )
            }
            None => (fall, [height; 2]),
        };
        (if self.side == Side::Upper { fall } else { -fall }, sizes)
    }

    /// What `rung` newly earns in a situation, unless it has a move the wrong way that is not paid for.
    pub fn earnings(&self, rung: &Rung, at: usize) -> Option<SmallVec<[Size; 2]>> {
        let (situation, mut earned) = (&self.situations[at], SmallVec::new());
        for step in &situation.moves {
            let ends: SmallVec<[_; 2]> = step
                .ends
                .iter()
                .map(|&(end, pinned)| (self.progress(rung, situation, step, end), pinned))
                .collect();
            let mut sure: Option<Size> = None;
            for &((sign, [least, most]), pinned) in &ends {
                if sign < 0 && !self.is_paid(at, step.rate.times(most, 1), pinned) {
                    return None;
                }
                if sign > 0 && sure.is_none_or(|sure| sure.covers(least, 0)) {
                    sure = Some(least);
                }
            }
            let Some(sure) = sure
                .map(|sure| step.rate.times(sure, 1))
                .filter(|&sure| !self.is_paid(at, sure, 0))
            else {
                continue;
            };
            // Where the step may not help, as much must have been earned before.
            if ends.iter().all(|&((sign, [least, _]), pinned)| {
                (sign > 0 && step.rate.times(least, 1).covers(sure, 0))
                    || self.is_paid(at, sure, pinned)
            }) {
                earned.push(sure);
            }
        }
        Some(earned)
    }

    /// Adds `rung`, and says whether it earned anything; or gives a situation in which it is not paid for.
    pub fn enter(&mut self, rung: &Rung) -> Result<bool, usize> {
        let mut has_earned = false;
        for at in 0..self.situations.len() {
            for earned in self.earnings(rung, at).ok_or(at)? {
                if !self.is_paid(at, earned, 0) {
                    self.credits[at].retain(|credit| !earned.covers(*credit, 0));
                    self.credits[at].push(earned);
                    has_earned = true;
                }
            }
        }
        Ok(has_earned)
    }
}
