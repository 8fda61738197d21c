//! Pushes the law of a chain forwards, among the states that have enough of it.
//!
//! Each state is left at a rate below `pace`. So the chain is one that tries a step at that rate,
//! or in each step with that chance, and the tries by the deadline are Poisson, or binomial. Nothing
//! is subtracted from a chance, so small ones keep their digits.

use swsts_model::{Budget, Wide};
use swsts_order::Configuration;

use crate::Horizon;

use super::Refusal;
use super::dense::Scalar;
use super::explorer::Explorer;

/// States are passed over in blocks of this many, where none has any chance.
const BLOCK: usize = 32;
/// How far the pace is set above a rate that has outgrown it.
const HEADROOM: f64 = 1.15;

/// What one pass found. The three add up to 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Split {
    pub reached: Wide,
    pub missed: Wide,
    /// What was cut off, and may belong to either.
    pub cut: Wide,
    pub tries: u64,
}

#[derive(Clone, Copy)]
struct Row<T> {
    first: u32,
    last: u32,
    /// The rate of leaving.
    leaves: T,
}

/// The steps from a state.
#[derive(Clone, Copy)]
pub(crate) enum Exits<'a, T> {
    Goal,
    Known { targets: &'a [u32], rates: &'a [T], leaves: T },
    Unseen,
}

const UNSEEN: u32 = u32::MAX;
const GOAL: u32 = u32::MAX - 1;

pub(super) struct Uniformized<'a, T> {
    explorer: Explorer<'a>,
    horizon: Horizon,
    budget: &'a Budget,
    /// Those of states that are no longer or not yet followed have a mark in `first`.
    rows: Vec<Row<T>>,
    targets: Vec<u32>,
    /// In continuous time these are per `Horizon::Time`, which keeps them within the range of floats.
    rates: Vec<T>,
    pace: Wide,
    /// The states whose steps are known.
    expanded: usize,
    pub has_met_goal: bool,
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

impl<'a, T: Scalar> Uniformized<'a, T> {
    pub fn new(explorer: Explorer<'a>, horizon: Horizon, budget: &'a Budget) -> Self {
        let (rows, targets, rates, pace, expanded, has_met_goal, operations) = Default::default();
        Self {
            explorer,
            horizon,
            budget,
            rows,
            targets,
            rates,
            pace,
            expanded,
            has_met_goal,
            operations,
        }
    }

    pub fn states(&self) -> usize {
        self.explorer.len()
    }

    pub fn edges(&self) -> usize {
        self.targets.len()
    }

    pub fn pace(&self) -> f64 {
        self.pace.to_f64_saturating()
    }

    pub fn configuration(&self, state: usize) -> Configuration {
        self.explorer.configuration(state)
    }

    #[inline]
    pub fn exits(&self, state: usize) -> Exits<'_, T> {
        match self.rows[state] {
            Row { first: UNSEEN, .. } => Exits::Unseen,
            Row { first: GOAL, .. } => Exits::Goal,
            Row { first, last, leaves } => {
                let edges = first as usize..last as usize;
                Exits::Known {
                    targets: &self.targets[edges.clone()],
                    rates: &self.rates[edges],
                    leaves,
                }
            }
        }
    }

    /// Whether every state that the start can reach has been looked at.
    pub fn is_whole(&self) -> bool {
        self.expanded == self.states()
    }

    /// Cuts off each state whenever its chance is at most `least`, with at most `most` operations in all.
    pub fn pass(&mut self, least: T, most: f64) -> Result<Split, Refusal> {
        loop {
            if let Some(split) = self.at_this_pace(least, most)? {
                return Ok(split);
            }
        }
    }

    /// `None` if the pace has had to be raised.
    fn at_this_pace(&mut self, least: T, most: f64) -> Result<Option<Split>, Refusal> {
        let (zero, one) = (T::from(0.0), T::from(1.0));
        let (mut now, mut then) = (vec![one], Vec::new());
        let (mut is_live, mut will_live) = (vec![true], Vec::new());
        let (mut tries, mut split) = (Tries::new(self.horizon, self.pace), Split::default());
        // Of the chain after so many tries; and the chance of fewer tries.
        let (mut reached, mut stuck, mut cut, mut fewer) = (zero, zero, zero, Wide::ZERO);
        let (pace, mut unchecked) = (T::of(self.pace), 0);
        if self.pace > 1e100.into() {
            return Err(Refusal::Operations(most));
        }
        let per_try = if pace > zero { one / pace } else { zero };
        loop {
            let (mut going, mut work) = (zero, 20 + is_live.len() / 8);
            self.make_room([&mut now, &mut then], [&mut is_live, &mut will_live]);
            for block in 0..is_live.len() {
                if !std::mem::take(&mut is_live[block]) {
                    continue;
                }
                work += BLOCK;
                for state in block * BLOCK..(block + 1) * BLOCK {
                    let chance = std::mem::replace(&mut now[state], zero);
                    if chance <= least {
                        cut = cut + chance;
                        continue;
                    }
                    if self.rows[state].first == UNSEEN {
                        self.expand(state)?;
                        self.make_room([&mut now, &mut then], [&mut is_live, &mut will_live]);
                    }
                    let Row { first, last, leaves } = self.rows[state];
                    if first == GOAL {
                        reached = reached + chance;
                    } else if first == last {
                        stuck = stuck + chance;
                    } else if leaves > pace {
                        self.raise_pace(leaves.wide());
                        self.operations += work as f64;
                        return Ok(None);
                    } else {
                        let (share, edges) = (chance * per_try, first as usize..last as usize);
                        going = going + chance;
                        then[state] = then[state] + share * pace.less(leaves);
                        will_live[block] = true;
                        work += edges.len();
                        for (&to, &rate) in
                            self.targets[edges.clone()].iter().zip(&self.rates[edges])
                        {
                            then[to as usize] = then[to as usize] + share * rate;
                            will_live[to as usize / BLOCK] = true;
                        }
                    }
                }
            }
            // Once nothing moves, all later numbers of tries give the same.
            let is_over = going == zero && fewer < 0.5.into();
            let weight = if is_over { Wide::from(1.0).less(fewer) } else { tries.chance };
            split.reached += weight * reached.wide();
            split.missed += weight * (stuck + going).wide();
            split.cut += weight * cut.wide();
            let tail = if is_over { Wide::ZERO } else { tries.tail() };
            self.operations += work as f64;
            if tail <= least.wide() {
                return Ok(Some(Split { cut: split.cut + tail, tries: tries.number, ..split }));
            }
            if self.operations > most {
                return Err(Refusal::Operations(most));
            }
            unchecked += work;
            if unchecked > 1_000_000 {
                unchecked = 0;
                self.budget.check()?;
                self.budget.report(format_args!("steps of the law"), tries.number, None);
            }
            fewer += tries.chance;
            tries.advance();
            std::mem::swap(&mut now, &mut then);
            std::mem::swap(&mut is_live, &mut will_live);
        }
    }

    fn make_room(&mut self, chances: [&mut Vec<T>; 2], marks: [&mut Vec<bool>; 2]) {
        let (blocks, zero) = (self.states().div_ceil(BLOCK), T::from(0.0));
        if marks[1].len() < blocks {
            self.rows.resize(blocks * BLOCK, Row { first: UNSEEN, last: 0, leaves: zero });
            chances.into_iter().for_each(|own| own.resize(blocks * BLOCK, zero));
            marks.into_iter().for_each(|own| own.resize(blocks, false));
        }
    }

    fn raise_pace(&mut self, rate: Wide) {
        self.pace = rate * HEADROOM.into();
        if matches!(self.horizon, Horizon::Steps(_)) && self.pace > 1.0.into() {
            self.pace = 1.0.into();
        }
    }

    #[cold]
    fn expand(&mut self, state: usize) -> Result<(), Refusal> {
        let mut edges = Vec::new();
        let (is_goal, total) = self.explorer.expand(state, &mut edges)?;
        let first = u32::try_from(self.targets.len() + edges.len())
            .ok()
            .filter(|&last| last < GOAL)
            .map(|_| self.targets.len() as u32)
            .ok_or(Refusal::States(self.states()))?;
        let (unit, one) = (rate_of_steps(self.horizon, total), T::from(1.0));
        self.targets.extend(edges.iter().map(|edge| edge.0));
        self.rates.extend(edges.iter().map(|edge| T::of(edge.1 * unit)));
        let leaves =
            self.rates[first as usize..].iter().fold(T::from(0.0), |sum, &rate| sum + rate);
        // Rounding may put a sum of chances just above 1.
        let leaves =
            if matches!(self.horizon, Horizon::Steps(_)) && leaves > one { one } else { leaves };
        let (first, last) = (if is_goal { GOAL } else { first }, self.targets.len() as u32);
        self.rows[state] = Row { first, last, leaves };
        (self.expanded, self.has_met_goal) = (self.expanded + 1, self.has_met_goal || is_goal);
        Ok(())
    }
}

/// What the chances of a state are multiplied by, where it has this `total` propensity.
pub(super) fn rate_of_steps(horizon: Horizon, total: Wide) -> Wide {
    match horizon {
        Horizon::Time(time) => total * time.into(),
        Horizon::Steps(_) => 1.0.into(),
    }
}
