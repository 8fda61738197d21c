//! The law of any chain, state by state.

use swsts_model::Wide;
use swsts_order::Configuration;

use crate::Horizon;

use super::Refusal;
use super::dense::Scalar;
use super::explorer::Explorer;
use super::uniformization::{Flow, Spreading, rate_of_steps};

/// States are passed over in blocks of this many, where none has any chance.
const BLOCK: usize = 32;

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

pub(super) struct Rows<'a, T> {
    explorer: Explorer<'a>,
    horizon: Horizon,
    /// Those of goals, and of states that are not yet followed, have a mark in `first`.
    rows: Vec<Row<T>>,
    targets: Vec<u32>,
    rates: Vec<T>,
    /// The chances now and after the try, and for each block whether it has any.
    chances: [Vec<T>; 2],
    is_live: [Vec<bool>; 2],
    /// The states whose steps are known.
    expanded: usize,
    pub has_met_goal: bool,
}

impl<T: Scalar> Spreading for Rows<'_, T> {
    fn restart(&mut self) {
        (self.chances, self.is_live) = Default::default();
        self.make_room();
        (self.chances[0][0], self.is_live[0][0]) = (T::from(1.0), true);
    }

    fn step(&mut self, least: Wide, pace: Wide) -> Result<Flow, Refusal> {
        let (zero, least, pace) = (T::from(0.0), T::of(least), T::of(pace));
        let per_try = if pace > zero { T::from(1.0) / pace } else { zero };
        let ([mut reached, mut stuck, mut going, mut cut], mut work) =
            ([zero; 4], 60 + self.is_live[0].len() / 8);
        for block in 0..self.is_live[0].len() {
            if !std::mem::take(&mut self.is_live[0][block]) {
                continue;
            }
            work += BLOCK;
            for state in block * BLOCK..(block + 1) * BLOCK {
                let chance = std::mem::replace(&mut self.chances[0][state], zero);
                if chance <= least {
                    cut = cut + chance;
                    continue;
                }
                if self.rows[state].first == UNSEEN {
                    self.expand(state)?;
                    self.make_room();
                }
                let (Row { first, last, leaves }, then, will_live) =
                    (self.rows[state], &mut self.chances[1], &mut self.is_live[1]);
                if first == GOAL {
                    reached = reached + chance;
                } else if first == last {
                    stuck = stuck + chance;
                } else if leaves > pace {
                    return Ok(Flow { work, too_fast: Some(leaves.wide()), ..Flow::default() });
                } else {
                    let (share, edges) = (chance * per_try, first as usize..last as usize);
                    going = going + chance;
                    then[state] = then[state] + share * pace.less(leaves);
                    will_live[block] = true;
                    work += edges.len();
                    for (&to, &rate) in self.targets[edges.clone()].iter().zip(&self.rates[edges]) {
                        then[to as usize] = then[to as usize] + share * rate;
                        will_live[to as usize / BLOCK] = true;
                    }
                }
            }
        }
        self.chances.swap(0, 1);
        self.is_live.swap(0, 1);
        let [reached, stuck, going, cut] = [reached, stuck, going, cut].map(T::wide);
        Ok(Flow { reached, stuck, going, cut, work, too_fast: None })
    }

    fn states(&self) -> usize {
        self.explorer.len()
    }

    fn is_hopeless(&self) -> bool {
        self.expanded == self.states() && !self.has_met_goal
    }

    fn underflow(&self) -> Wide {
        T::underflow()
    }
}

impl<'a, T: Scalar> Rows<'a, T> {
    pub fn new(explorer: Explorer<'a>, horizon: Horizon) -> Self {
        let (rows, targets, rates, chances, is_live, expanded, has_met_goal) = Default::default();
        Self { explorer, horizon, rows, targets, rates, chances, is_live, expanded, has_met_goal }
    }

    pub fn edges(&self) -> usize {
        self.targets.len()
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

    fn make_room(&mut self) {
        let (blocks, zero) = (self.states().div_ceil(BLOCK), T::from(0.0));
        self.rows.resize(blocks * BLOCK, Row { first: UNSEEN, last: 0, leaves: zero });
        self.chances.iter_mut().for_each(|own| own.resize(blocks * BLOCK, zero));
        self.is_live.iter_mut().for_each(|own| own.resize(blocks, false));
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
