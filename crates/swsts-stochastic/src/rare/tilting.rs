//! Single paths on a chain whose chances are roughly known. Each step is made likelier by the
//! factor by which it raises the chance of arriving, and the path's weight makes up for that.

use rand::RngExt;
use rand_distr::Exp1;
use swsts_model::{Stop, Wide};
use swsts_schedule::Random;

use crate::discrete::geometric;
use crate::exact::{Exits, Outlook};
use crate::{End, Goal, Horizon, Sampler};

/// No step is made less likely than by this factor, so every path can still be drawn.
const LEAST_FACTOR: f64 = 1e-6;

pub(super) struct Tilting<'a> {
    pub outlook: Outlook<'a>,
    pub sampler: &'a Sampler<'a>,
    pub goal: &'a Goal<'a>,
    pub deadline: Horizon,
}

impl Tilting<'_> {
    /// The weight with which one path arrives. Its steps are added to `work`.
    pub fn path(&self, work: &mut u64, random: &mut Random) -> Result<Wide, Stop> {
        let slices = self.outlook.slices();
        let (mut state, mut ln_weight, mut tilted) = (0, 0.0, Vec::new());
        // Of the time to the deadline, which is 1, or of the steps.
        let (mut slice, mut time, mut steps) = (1, 0.0, 0);
        loop {
            let exits = self.outlook.exits(state);
            let Exits::Known { targets, rates, leaves } = exits else {
                let arrives = matches!(exits, Exits::Goal)
                    || self.goes_on_plainly(state, (time, steps), work, random)?;
                return Ok(if arrives { Wide::of_ln(ln_weight) } else { Wide::ZERO });
            };
            if slice > slices || targets.is_empty() {
                return Ok(Wide::ZERO);
            }
            *work += 1;
            let chances = self.outlook.chances(slice);
            let ahead = targets.iter().map(|&to| chances[to as usize]);
            // Where it cannot afford to wait, the best step sets the scale.
            let own = chances[state].max(
                ahead.clone().zip(rates).map(|(to, rate)| to * rate / leaves).sum::<f64>() * 1e-30,
            );
            let factor = |to: f64| if own > 0.0 { (to / own).max(LEAST_FACTOR) } else { 1.0 };
            tilted.clear();
            tilted.extend(ahead.zip(rates).map(|(to, rate)| rate * factor(to)));
            let total: f64 = tilted.iter().sum();
            let moves = match self.deadline.part(slice, slices) {
                Horizon::Time(_) => {
                    let (wait, left) = (
                        random.sample::<f64, _>(Exp1) / total,
                        slice as f64 / slices as f64 - time,
                    );
                    ln_weight += (total - leaves) * wait.min(left);
                    time += wait.min(left);
                    wait < left
                }
                Horizon::Steps(last) => {
                    let (sum, left) = ((1.0 - leaves) + total, last - steps);
                    let wait = (geometric(total / sum, random) as u128).saturating_add(1);
                    let ln_sum = if sum > 0.5 { (total - leaves).ln_1p() } else { sum.ln() };
                    ln_weight += ln_sum * wait.min(left) as f64;
                    steps += wait.min(left);
                    wait <= left
                }
            };
            if !moves {
                slice += 1;
                continue;
            }
            let mut point = random.random::<f64>() * total;
            let is_it = |&rate: &f64| {
                point -= rate;
                point < 0.0
            };
            state = targets[tilted.iter().position(is_it).unwrap_or(targets.len() - 1)] as usize;
            ln_weight -= factor(chances[state]).ln();
        }
    }

    /// Whether a run arrives from a state whose steps are not known, when so much is spent.
    fn goes_on_plainly(
        &self,
        state: usize,
        (time, steps): (f64, u128),
        work: &mut u64,
        random: &mut Random,
    ) -> Result<bool, Stop> {
        let mut run =
            self.sampler.start(&self.outlook.configuration(state)).or(Err(Stop::Overflow))?;
        let left = match self.deadline {
            Horizon::Time(all) => Horizon::Time(all * (1.0 - time).max(0.0)),
            Horizon::Steps(all) => Horizon::Steps(all - steps),
        };
        let end = run.advance(left, Some(self.goal), random);
        *work += run.effort;
        if let End::CutOff(stop) = end { Err(stop) } else { Ok(end == End::Reached) }
    }
}
