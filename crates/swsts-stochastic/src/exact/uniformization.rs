//! Pushes the law of a chain forwards, among the states that have enough of it.
//!
//! Each state is left at a rate below `pace`. So the chain is one that tries a step at that rate,
//! or in each step with that chance, and the tries by the deadline are Poisson, or binomial. No chance
//! of a state is a difference, so small ones keep their digits.

use swsts_model::{Budget, Wide};

use crate::Horizon;

use super::Refusal;

/// How far the pace is set above a rate that has outgrown it. Many chains have one rate everywhere, so
/// the first time it is hardly at all.
const HEADROOM: [f64; 2] = [1.001, 1.12];

/// What one pass found. The three add up to 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Split {
    pub reached: Wide,
    pub missed: Wide,
    /// What was cut off, and may belong to either.
    pub cut: Wide,
    pub tries: u64,
    /// Whether a step may be so nearly certain that the chance of staying is lost to rounding.
    pub is_hurried: bool,
}

/// The chances that the states had before one try, by what became of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Flow {
    pub reached: Wide,
    /// In states with no way on.
    pub stuck: Wide,
    pub going: Wide,
    pub cut: Wide,
    /// About the multiplications.
    pub work: usize,
    /// A rate of leaving that is above the pace. The law is then spoilt.
    pub too_fast: Option<Wide>,
}

/// The law of a chain whose states are listed as it comes to them. In continuous time, rates are
/// per the whole time to the deadline, which keeps them within the range of floats.
pub(super) trait Spreading {
    /// Puts all chance on the start.
    fn restart(&mut self);
    /// Cuts off each state whose chance is at most `least`, and moves the rest on by one try.
    fn step(&mut self, least: Wide, pace: Wide) -> Result<Flow, Refusal>;
    fn states(&self) -> usize;
    /// Whether all states are listed, and none is a goal.
    fn is_hopeless(&self) -> bool;
    /// At least all the chance that can be lost to underflow.
    fn underflow(&self) -> Wide;
}

pub(super) struct Uniformized<'a> {
    horizon: Horizon,
    budget: &'a Budget,
    pub pace: Wide,
    /// About the multiplications so far.
    pub operations: f64,
}

/// The chances of each number of tries, one after another.
struct Tries {
    /// Their mean, or the odds of a try in one step.
    factor: Wide,
    steps: Option<u128>,
    /// Whether every step is a try.
    is_certain: bool,
    number: u64,
    chance: Wide,
}

impl Tries {
    fn new(horizon: Horizon, pace: Wide) -> Self {
        let rate = pace.to_f64_saturating();
        let (factor, steps, ln) = match horizon {
            Horizon::Time(_) => (pace, None, -rate),
            Horizon::Steps(0) => (Wide::ZERO, Some(0), 0.0),
            Horizon::Steps(steps) => (
                pace / (1.0 - rate).max(f64::EPSILON).into(),
                Some(steps),
                steps as f64 * (-rate).ln_1p(),
            ),
        };
        let is_certain = steps.is_some() && rate >= 1.0;
        Self { factor, steps, is_certain, number: 0, chance: Wide::of_ln(ln) }
    }

    /// From this chance to the next. It falls with the number.
    fn ratio(&self) -> Wide {
        let left = self.steps.map_or(1.0, |steps| steps.saturating_sub(self.number.into()) as f64);
        self.factor * (left / (self.number + 1) as f64).into()
    }

    fn advance(&mut self) {
        self.chance = match self.is_certain {
            true => f64::from(self.steps == Some(u128::from(self.number) + 1)).into(),
            false => self.chance * self.ratio(),
        };
        self.number += 1;
    }

    /// At least the chance of more tries than these.
    fn tail(&self) -> Wide {
        let (one, ratio) = (Wide::from(1.0), self.ratio());
        if ratio < one { self.chance * ratio / one.less(ratio) } else { one }
    }
}

impl<'a> Uniformized<'a> {
    pub fn new(horizon: Horizon, budget: &'a Budget) -> Self {
        Self { horizon, budget, pace: Wide::ZERO, operations: 0.0 }
    }

    /// Cuts off each state whenever its chance is at most `least`, with at most `most` operations in all.
    pub fn pass(
        &mut self,
        law: &mut dyn Spreading,
        least: Wide,
        most: f64,
    ) -> Result<Split, Refusal> {
        while self.pace < 1e100.into() {
            if let Some(split) = self.at_this_pace(law, least, most)? {
                return Ok(split);
            }
        }
        Err(Refusal::Operations(most))
    }

    /// `None` if the pace has had to be raised.
    fn at_this_pace(
        &mut self,
        law: &mut dyn Spreading,
        least: Wide,
        most: f64,
    ) -> Result<Option<Split>, Refusal> {
        law.restart();
        let (mut tries, mut split) = (Tries::new(self.horizon, self.pace), Split::default());
        // Of the chain after so many tries; and the chances of fewer tries, and at most that of no fewer.
        let [mut reached, mut stuck, mut cut, mut fewer] = [Wide::ZERO; 4];
        let (mut tail, mut unchecked) = (Wide::from(1.0), 0);
        loop {
            // What is cut off late counts only in the unlikely case of that many tries.
            let flow = law.step(if tail < 1.0.into() { least / tail } else { least }, self.pace)?;
            self.operations += flow.work as f64;
            if let Some(rate) = flow.too_fast {
                self.raise_pace(rate);
                return Ok(None);
            }
            (reached, stuck, cut) = (reached + flow.reached, stuck + flow.stuck, cut + flow.cut);
            // Once nothing moves, all later numbers of tries give the same.
            let is_over = flow.going == Wide::ZERO && fewer < 0.5.into();
            let weight = if is_over { Wide::from(1.0).less(fewer) } else { tries.chance };
            split.reached += weight * reached;
            split.missed += weight * (stuck + flow.going);
            split.cut += weight * cut;
            tail = if is_over { Wide::ZERO } else { tries.tail() };
            if tail <= least {
                let (cut, is_hurried) = (split.cut + tail, tries.is_certain);
                return Ok(Some(Split { cut, tries: tries.number, is_hurried, ..split }));
            }
            if self.operations > most {
                return Err(Refusal::Operations(most));
            }
            unchecked += flow.work;
            if unchecked > 1_000_000 {
                unchecked = 0;
                self.budget.check()?;
                self.budget.report(format_args!("steps of the law"), tries.number, None);
            }
            fewer += tries.chance;
            tries.advance();
        }
    }

    fn raise_pace(&mut self, rate: Wide) {
        self.pace = rate * HEADROOM[usize::from(self.pace > Wide::ZERO)].into();
        if matches!(self.horizon, Horizon::Steps(_)) && self.pace > 1.0.into() {
            self.pace = 1.0.into();
        }
    }
}

/// What the chances of a state are multiplied by, where it has this `total` propensity.
pub(super) fn rate_of_steps(horizon: Horizon, total: Wide) -> Wide {
    match horizon {
        Horizon::Time(time) => total * time.into(),
        Horizon::Steps(_) => 1.0.into(),
    }
}
