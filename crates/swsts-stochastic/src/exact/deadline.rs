//! The chance of an event by a deadline. Unlikely states are cut off, and less is cut until the
//! answer has its digits.

use swsts_model::{Budget, Engine, Model, Wide};
use swsts_order::Configuration;

use crate::{Goal, Horizon};

use super::chain::Chain;
use super::explorer::Explorer;
use super::lines::Lines;
use super::rows::Rows;
use super::squaring::by_squaring;
use super::uniformization::{Split, Spreading, Uniformized};
use super::{Limits, Refusal};

/// What is cut off may be this share of the answer; or the second, where that takes no time.
const TOLERANCES: [f64; 2] = [5e-7, 1e-13];
/// A hundredth of a second.
const NO_TIME: f64 = 1e7;
/// A step of the law takes about as long as this many operations of an elimination.
const SLOWNESS: f64 = 20.0;
/// The chance below which the first pass cuts a state off.
const FIRST_LEAST: f64 = 1e-8;
/// Floats are left for wide numbers below the first, and the search for any way to the goal ends at the second.
pub(super) const LN_LEAST: [f64; 2] = [-640.0, -2e5];
/// With more states than this, it pays to look for lines among them.
const FEW_STATES: usize = 3000;
/// A squaring takes the cube of the states.
const MOST_SQUARED: usize = 100;

#[derive(Clone, Debug)]
pub struct ByDeadline {
    /// The states that were met.
    pub states: usize,
    /// The chance of the event, of all that was not cut off.
    pub reached: Wide,
    /// The true one lies between these.
    pub interval: [Wide; 2],
    /// The chance that it does not come in time, if that has its digits too.
    pub missed: Option<Wide>,
    /// Why the interval is wider than it should be.
    pub refusal: Option<Refusal>,
}

impl ByDeadline {
    fn of(Split { reached, missed, cut, tries, is_hurried }: Split, states: usize) -> Self {
        let (one, rounding) = (Wide::from(1.0), (1000.0 + tries as f64) * 16.0 * f64::EPSILON);
        let capped = |chance: Wide| if chance < one { chance } else { one };
        let interval =
            [reached * (1.0 - rounding).max(0.0).into(), (reached + cut) * (1.0 + rounding).into()];
        let doubt = if is_hurried { cut + rounding.into() } else { cut };
        let missed = (doubt <= missed * 1e-6.into()).then_some(capped(missed));
        Self {
            states,
            reached: capped(reached),
            interval: interval.map(capped),
            missed,
            refusal: None,
        }
    }
}

/// The chance that `goal`, or silence if there is none, comes from `start` by `horizon`.
pub fn by_deadline(
    model: &Model,
    start: &Configuration,
    goal: Option<&Goal>,
    horizon: Horizon,
    limits: Limits,
    budget: &Budget,
) -> Result<ByDeadline, Refusal> {
    let engine = Engine::start("chance by a deadline");
    let small =
        Limits { states: MOST_SQUARED.min(limits.states), effort: limits.effort / 100, ..limits };
    if let Ok(chain) = Chain::explore(model, start, goal, small, budget)
        && let Some(split) = by_squaring(&chain, horizon, budget)?
    {
        return engine.finishes(Ok(ByDeadline::of(split, chain.len())));
    }
    let explorer = |states| Explorer::new(model, start, goal, Limits { states, ..limits }, budget);
    let mut search = Search::new(TOLERANCES, limits.operations / SLOWNESS, horizon, budget);
    let mut few = Rows::<f64>::new(explorer(FEW_STATES.min(limits.states)), horizon);
    let ended = match search.refine(&mut few, LN_LEAST[0]) {
        Err(Refusal::States(most)) if most < limits.states => {
            let sample: Vec<_> = (0..few.states()).map(|state| few.configuration(state)).collect();
            match Lines::through(&sample, (model, goal), horizon, limits) {
                Some(mut lines) => search.refine(&mut lines, LN_LEAST[0]),
                None => search
                    .refine(&mut Rows::<f64>::new(explorer(limits.states), horizon), LN_LEAST[0]),
            }
        }
        other => other,
    };
    let ended = ended.and_then(|is_done| {
        search.most /= 10.0;
        Ok(is_done
            || search
                .refine(&mut Rows::<Wide>::new(explorer(limits.states), horizon), LN_LEAST[1])?)
    });
    let refusal = match ended {
        Ok(is_done) => (!is_done).then_some(Refusal::Tiny),
        Err(Refusal::Operations(_)) => Some(Refusal::Operations(limits.operations)),
        Err(refusal) => Some(refusal),
    };
    engine.finishes(match search.best {
        // Work on more digits than are promised may end in any way.
        Some((best, is_enough)) => {
            Ok(ByDeadline { refusal: refusal.filter(|_| !is_enough), ..best })
        }
        None => Err(refusal.unwrap_or(Refusal::Tiny)),
    })
}

pub(super) struct Search<'a> {
    passes: Uniformized<'a>,
    tolerances: [f64; 2],
    /// The chance at which the next pass cuts a state off.
    least: Wide,
    /// With whether it has the digits that are promised.
    best: Option<(ByDeadline, bool)>,
    /// The limit on operations.
    most: f64,
}

impl<'a> Search<'a> {
    pub fn new(tolerances: [f64; 2], most: f64, horizon: Horizon, budget: &'a Budget) -> Self {
        let passes = Uniformized::new(horizon, budget);
        Self { passes, tolerances, least: FIRST_LEAST.into(), best: None, most }
    }

    pub fn pace(&self) -> f64 {
        self.passes.pace.to_f64_saturating()
    }

    /// Whether it came to an end before `least` fell below `ln_least`.
    pub fn refine(&mut self, chain: &mut dyn Spreading, ln_least: f64) -> Result<bool, Refusal> {
        while self.least.ln() > ln_least {
            let is_extra = self.best.as_ref().is_some_and(|own| own.1);
            let most = if is_extra { self.most.min(10.0 * NO_TIME) } else { self.most };
            let mut split = self.passes.pass(chain, self.least, most)?;
            if chain.is_hopeless() {
                split = Split { missed: 1.0.into(), ..Split::default() };
            } else {
                split.cut += chain.underflow();
            }
            let Split { reached, missed, cut, .. } = split;
            tracing::info!(
                states = chain.states(),
                least = self.least.ln(),
                cut = cut.ln(),
                reached = reached.ln(),
                "pass"
            );
            let is_enough = cut <= reached * self.tolerances[0].into();
            self.best = Some((ByDeadline::of(split, chain.states()), is_enough));
            let allowed = match is_enough {
                false => reached * self.tolerances[0].into(),
                true if self.passes.operations > NO_TIME
                    || self.tolerances[1] == self.tolerances[0] =>
                {
                    return Ok(true);
                }
                true => {
                    (if missed < reached { missed } else { reached }) * self.tolerances[1].into()
                }
            };
            if cut <= allowed {
                return Ok(true);
            }
            // What is cut off falls about as `least` does. A chance far below `cut` may be far too low.
            let (by_ratio, squared) =
                (self.least * allowed / cut * 0.2.into(), self.least * self.least);
            self.least = if by_ratio > squared || (reached > cut && allowed > Wide::ZERO) {
                by_ratio
            } else {
                squared
            };
        }
        Ok(self.best.as_ref().is_some_and(|own| own.1))
    }
}
