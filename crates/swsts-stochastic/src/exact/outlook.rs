//! The part of a chain that matters by a deadline, with rough chances of the goal from each of its
//! states at each time. It guides sampling, and nothing rests on its being right.

use swsts_model::{Budget, Model};
use swsts_order::Configuration;

use crate::{Goal, Horizon};

use super::Limits;
use super::deadline::{LN_LEAST, Search};
use super::explorer::Explorer;
use super::rows::{Exits, Rows};
use super::uniformization::Spreading;

/// What is cut off may be this share of the chance.
const TOLERANCE: f64 = 1e-5;
/// With fewer tries than this, their number would not tell the time well.
const FEWEST_TRIES: f64 = 2000.0;
const MOST_SLICES: usize = 1000;
/// Where the chances are too low, paths are too seldom drawn, and their weights have a heavy tail. That
/// is so just before the deadline. So they are those of a later one: by up to one slice in this many,
/// as long as the start's chance grows by no more than the factor.
const SPARE_SLICES: usize = 50;
const OPTIMISM: f64 = 1.3;
/// The numbers that are kept, for all states and times together.
const MOST_KEPT: usize = 20_000_000;

pub(crate) struct Outlook<'a> {
    chain: Rows<'a, f64>,
    /// For each slice of the time, last first, the chance from each state.
    chances: Vec<Vec<f64>>,
}

impl<'a> Outlook<'a> {
    /// `None` if that takes more than the limits allow, or if no way to the goal is found.
    pub fn new(
        model: &'a Model,
        (start, goal): (&Configuration, &'a Goal<'a>),
        horizon: Horizon,
        limits: Limits,
        budget: &'a Budget,
    ) -> Option<Self> {
        let explorer = Explorer::new(model, start, Some(goal), limits, budget);
        let mut chain = Rows::new(explorer, horizon);
        let mut search = Search::new([TOLERANCE; 2], limits.operations, horizon, budget);
        search
            .refine(&mut chain, LN_LEAST[0])
            .ok()
            .filter(|&is_done| is_done && chain.has_met_goal)?;
        // The tries by the deadline, and what turns a rate into the chance of a try.
        let (tries, per_try) = match horizon {
            Horizon::Time(_) => {
                let tries = search.pace().max(FEWEST_TRIES).ceil();
                (tries, tries.recip())
            }
            Horizon::Steps(steps) => {
                let tries =
                    (steps as f64 * search.pace()).max(FEWEST_TRIES).ceil().min(steps as f64);
                (tries, steps as f64 / tries.max(1.0))
            }
        };
        let states = chain.states();
        if tries * (chain.edges() + 2 * states) as f64 > limits.operations {
            return None;
        }
        let tries = tries as usize;
        let slices = tries.min(MOST_SLICES).min(MOST_KEPT / states).max(1);
        let is_goal = |state| f64::from(matches!(chain.exits(state), Exits::Goal));
        let mut later: Vec<f64> = (0..states).map(is_goal).collect();
        let (mut now, mut chances) = (later.clone(), Vec::new());
        let spare = slices.div_ceil(SPARE_SLICES);
        for left in 0..=tries * (slices + spare) / slices {
            // Each slice gets the chances that hold just after its first step.
            if left + 1 >= (chances.len() + 1) * tries / slices && chances.len() < slices + spare {
                budget.check().ok()?;
                chances.push(later.clone());
            }
            for (state, chance) in now.iter_mut().enumerate() {
                if let Exits::Known { targets, rates, leaves } = chain.exits(state) {
                    let moved: f64 = targets
                        .iter()
                        .zip(rates)
                        .map(|(&to, rate)| rate * later[to as usize])
                        .sum();
                    *chance =
                        f64::max(1.0 - leaves * per_try, 0.0) * later[state] + moved * per_try;
                }
            }
            std::mem::swap(&mut now, &mut later);
        }
        let is_close =
            |more: &usize| chances[slices - 1 + more][0] <= OPTIMISM * chances[slices - 1][0];
        let more = (1..=chances.len() - slices).take_while(is_close).count();
        chances.drain(..more);
        chances.truncate(slices);
        Some(Self { chain, chances })
    }

    pub fn slices(&self) -> usize {
        self.chances.len()
    }

    /// For slice `number`, from 1.
    pub fn chances(&self, number: usize) -> &[f64] {
        &self.chances[self.slices() - number]
    }

    /// State 0 is the start. In continuous time, the rates are per the whole time to the deadline.
    pub fn exits(&self, state: usize) -> Exits<'_, f64> {
        self.chain.exits(state)
    }

    pub fn configuration(&self, state: usize) -> Configuration {
        self.chain.configuration(state)
    }
}
