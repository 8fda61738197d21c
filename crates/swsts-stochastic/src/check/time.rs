//! The expected number of steps until τ: exactly where the chain is small, else by plain runs.

use swsts_model::{Cap, Stop};
use swsts_order::Configuration;
use swsts_schedule::Random;

use crate::exact::{Limits, Refusal, solve};
use crate::statistics::{Estimate, Moments};
use crate::{End, Goal, Horizon, Run, stream};

use super::{Purpose, Time, Tools};

/// The fewest runs that share one job's effort.
const FEWEST_RUNS: u64 = 8;

/// A run of an open network is taken to be still going after this much effort.
const OPEN_RUN_EFFORT: u64 = 2000;

impl Tools<'_> {
    /// `knows_pred_star` says whether the layers tell when the target is lost from `start`.
    pub(super) fn time(
        &self,
        start: &Configuration,
        knows_pred_star: bool,
        purpose: Purpose,
        random: &mut Random,
    ) -> Result<Option<Time>, Stop> {
        let (model, sampler) = (self.subject.model, self.subject.sampler);
        let goal = if knows_pred_star { &self.until_decided } else { &self.only_target };
        let effort = if purpose == Purpose::Far { 5000 } else { self.effort / 30 };
        let limits = Limits { states: usize::MAX, effort, operations: 300.0 * effort as f64 };
        match solve(model, start, Some(goal), limits, &sampler.budget.clone().with_observer(None)) {
            Ok(solution) => {
                let mean = solution.steps.map(|steps| Estimate::exact(steps.ln()));
                return Ok(Some(Time { mean, runs: 0, cut_off: 0 }));
            }
            Err(Refusal::Stopped(stop)) if stop != Stop::Overflow => return Err(stop),
            Err(_) => {}
        }
        let (Ok(fresh), true) = (sampler.start(start), purpose != Purpose::Far && knows_pred_star)
        else {
            return Ok(None);
        };
        let is_closed = self.subject.weights.is_some();
        let (mut steps, mut cut_off, mut spent) = (Moments::default(), 0, 0u64);
        while steps.count + cut_off < self.runs.max(2)
            && (spent < self.effort || steps.count + cut_off < FEWEST_RUNS)
        {
            sampler.budget.check()?;
            let mut run = fresh.clone();
            run.effort_limit = if is_closed { self.effort / FEWEST_RUNS } else { OPEN_RUN_EFFORT };
            match run.advance(Horizon::NONE, Some(goal), random) {
                End::CutOff(Stop::Effort(_) | Stop::Overflow) => cut_off += 1,
                End::CutOff(stop) => return Err(stop),
                _ => steps.add(run.steps),
            }
            spent += run.effort;
            if is_closed && cut_off > 0 {
                break;
            }
        }
        Ok(Some(Time {
            mean: Estimate::of(&steps).filter(|_| cut_off == 0),
            runs: steps.count + cut_off,
            cut_off,
        }))
    }
}

/// What all runs from one start may spend, in the units of [`Run::effort`].
const START_EFFORT: u64 = 40_000_000;

/// The mean steps until `goal` over at most `runs` runs, as many as the effort allows. The streams
/// come from `seed` and `path`.
pub fn mean_steps(
    start: &Run,
    goal: &Goal,
    runs: u64,
    (seed, path): (u64, [u64; 2]),
) -> Result<Estimate, Stop> {
    let (mut steps, mut spent) = (Moments::default(), 0);
    let effort = start.sampler.budget.scaled(START_EFFORT);
    while steps.count < runs.max(2) && (spent < effort / 8 || steps.count < FEWEST_RUNS) {
        start.sampler.budget.check()?;
        let mut run = start.clone();
        run.effort_limit = effort / FEWEST_RUNS;
        if let End::CutOff(stop) = run.advance(
            Horizon::NONE,
            Some(goal),
            &mut stream(seed, &[path[0], path[1], steps.count]),
        ) {
            return Err(stop);
        }
        steps.add(run.steps);
        spent += run.effort;
    }
    Estimate::of(&steps).ok_or(Stop::Effort(Cap::Run))
}
