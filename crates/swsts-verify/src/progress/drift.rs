//! The drift of a ladder, which is a lexicographic ranking supermartingale: each move of a rung the
//! wrong way must be dominated by moves of earlier rungs the right way. The manual has the argument.

use smallvec::SmallVec;
use swsts_model::{Growth, Model};
use swsts_order::Relation;

use super::Measure;
use super::cells::{Move, OVER, Regime, Sizes};
use super::monomial::{Monomial, Pinned};

/// `height` times a rank for each cell. Where the passage is over, the rank is 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Rung {
    pub height: Growth,
    pub ranks: Vec<u32>,
    pub slope: Option<Slope>,
    /// The places of the loose counts that the height is divided by. Only a cell that says which of its
    /// groups are largest knows those places.
    pub over: Vec<u8>,
}

/// A function of a measure, between 0 and half a rank, that is added in some of the ranks.
#[derive(Clone, Debug, PartialEq)]
pub struct Slope {
    pub measure: Measure,
    pub shape: Shape,
    /// In ascending order, and without 0.
    pub ranks: Vec<u32>,
}

/// How a slope grows with one plus its measure, m: as m/n, as log m/log n, or as 1 − 1/m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Linear,
    Logarithmic,
    Inverse,
    /// Under an oracle, in place of a measure: the logarithms of the numbers of agents to which each
    /// anchor has this relation.
    Along(Relation),
}

/// The bound that a ladder is for. Under an upper one it must fall, and under a lower one it may hardly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Upper,
    Lower,
}

/// For each regime, the rates at which the rungs so far are sure to go the right way.
pub struct Drift<'a> {
    model: &'a Model,
    pub regimes: &'a [Regime],
    side: Side,
    gains: Vec<SmallVec<[Monomial; 2]>>,
}

impl Rung {
    pub fn effect(&self) -> Monomial {
        self.over
            .iter()
            .fold(Monomial::of(self.height), |own, &at| own.times(Monomial::loose(at.into()), -1))
    }

    /// If `step` may change a divisor of the height: the most that it then adds to the rung on average, at
    /// its end in this `place`.
    pub fn jolt(&self, step: &Move, place: usize) -> Option<Monomial> {
        let height = Monomial::of(self.height);
        match &step.sizes {
            _ if self.over.is_empty() => None,
            Sizes::Kept => None,
            Sizes::Shifted(shift)
                if self.over.iter().any(|at| shift.spread[place] >> at & 1 == 1) =>
            {
                Some(height.times(Monomial::logs(1), 1).times(step.rate, -1))
            }
            _ => Some(height),
        }
    }

    pub fn rank(&self, cell: u32) -> u32 {
        if cell == OVER { 0 } else { self.ranks[cell as usize] }
    }
}

impl Shape {
    /// What a step of a measure of size `value` does to a slope of `height`.
    pub fn effect(self, height: Monomial, value: Monomial) -> Monomial {
        match self {
            Self::Linear => height.times(Monomial::power(1), -1),
            Self::Logarithmic | Self::Along(_) => {
                height.times(value, -1).times(Monomial::logs(1), -1)
            }
            Self::Inverse => height.times(value, -2),
        }
    }
}

impl<'a> Drift<'a> {
    pub fn new(model: &'a Model, regimes: &'a [Regime], side: Side) -> Self {
        // What is small beside one step in all is absorbed in the end; a lower bound can spend that step.
        let allowance = Monomial::logs(if side == Side::Upper { -1 } else { 0 });
        let first =
            |regime: &Regime| regime.total.iter().map(|rate| rate.times(allowance, 1)).collect();
        Self { model, regimes, side, gains: regimes.iter().map(first).collect() }
    }

    #[inline]
    pub fn is_dominated(&self, regime: usize, size: Monomial, pinned: Pinned) -> bool {
        let mut gains = self.gains[regime].iter();
        match self.regimes[regime].is_sorted {
            true => gains.any(|gain| gain.dominates_if_sorted(size, pinned)),
            false => gains.any(|gain| gain.dominates(size, pinned)),
        }
    }

    /// The regimes in which the ladder is not yet sure to fall by one in each step.
    pub fn stalled(&self) -> impl Iterator<Item = usize> {
        (0..self.regimes.len()).filter(|&at| {
            !self.regimes[at].total.iter().all(|&rate| self.is_dominated(at, rate, 0))
        })
    }

    /// How far `step` takes `rung` the right way at its end in this `place`: the sign, and the least and
    /// the most for each time that it is taken.
    #[inline]
    fn progress(
        &self,
        rung: &Rung,
        regime: &Regime,
        step: &Move,
        place: usize,
    ) -> (i128, [Monomial; 2]) {
        let end = step.ends[place].0;
        let (from, height) = (rung.ranks[regime.cell], rung.effect());
        if let Some(jolt) = rung.jolt(step, place).filter(|_| rung.rank(end) > 0) {
            return (-1, [jolt; 2]);
        }
        let fall = i128::from(from) - i128::from(rung.rank(end));
        let (fall, sizes) = match rung
            .slope
            .as_ref()
            .filter(|slope| fall == 0 && slope.ranks.binary_search(&from).is_ok())
        {
            Some(Slope { shape: shape @ Shape::Along(relation), .. }) => match &step.sizes {
                Sizes::Kept | Sizes::Changed => (0, [height; 2]),
                Sizes::Shifted(shift) => match shift.along.filter(|own| own.0 == *relation) {
                    Some((_, ahead)) => {
                        (1, [shape.effect(height.times(step.rate, 1), ahead), height])
                    }
                    None => (-1, [height; 2]),
                },
            },
            Some(Slope { measure, shape, .. }) => {
                let transition = &self.model.net().transitions[step.step as usize];
                let gain = measure.gain(&transition.pre, &transition.post);
                if gain == 0 {
                    return (0, [Monomial::default(); 2]);
                }
                let [low, high] = regime.range_of(&measure.weights);
                (gain, [high, low].map(|value| shape.effect(height, value)))
            }
            None => (fall, [height; 2]),
        };
        (if self.side == Side::Upper { fall } else { -fall }, sizes)
    }

    /// What `rung` newly gains in a regime, unless it has a move the wrong way that is not dominated.
    pub fn new_gains(&self, rung: &Rung, at: usize) -> Option<SmallVec<[Monomial; 2]>> {
        let (regime, mut gained) = (&self.regimes[at], SmallVec::new());
        for step in &regime.moves {
            let mut ends = step
                .ends
                .iter()
                .enumerate()
                .map(|(place, end)| (self.progress(rung, regime, step, place), end.1));
            let mut sure: Option<Monomial> = None;
            for ((sign, [least, most]), pinned) in ends.clone() {
                if sign < 0 && !self.is_dominated(at, step.rate.times(most, 1), pinned) {
                    return None;
                }
                if sign > 0 && sure.is_none_or(|sure| sure.dominates(least, 0)) {
                    sure = Some(least);
                }
            }
            let Some(sure) = sure
                .map(|sure| step.rate.times(sure, 1))
                .filter(|&sure| step.is_sure && !self.is_dominated(at, sure, 0))
            else {
                continue;
            };
            // Where the step may not help, as much must have been gained before.
            if ends.all(|((sign, [least, _]), pinned)| {
                (sign > 0 && step.rate.times(least, 1).dominates(sure, 0))
                    || self.is_dominated(at, sure, pinned)
            }) {
                gained.push(sure);
            }
        }
        Some(gained)
    }

    /// Adds `rung`, and says whether it gained anything; or gives a regime in which it is not dominated.
    pub fn enter(&mut self, rung: &Rung) -> Result<bool, usize> {
        let mut has_gained = false;
        for at in 0..self.regimes.len() {
            for gained in self.new_gains(rung, at).ok_or(at)? {
                if !self.is_dominated(at, gained, 0) {
                    self.gains[at].retain(|gain| !gained.dominates(*gain, 0));
                    self.gains[at].push(gained);
                    has_gained = true;
                }
            }
        }
        Ok(has_gained)
    }
}
