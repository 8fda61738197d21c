//! Stages in which no sum only falls. Such a stage is split into cases, or else left by chance: a sum
//! that can always be lowered is lowered to its end some time, however long that takes.

use swsts_model::{Cap, Condition, Stop, Sum, Transition};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::invariant::Region;
use swsts_verify::progress::{Measure, Progress};

use crate::invariant::context::Context;
use crate::invariant::traps::{Structure, count_of};
use crate::linear::Point;
use crate::reach::listing::Stepper;

use super::stages::{Builder, Failure, outside};

/// Each child has a whole tree below it.
const MOST_CHILDREN: usize = 24;
/// A sum that needs more detours is seldom the right one, and the next is tried.
const MOST_DETOURS: usize = 12;
/// Each sum that is tried costs several questions to the solver.
const MOST_GUESSES: usize = 100;
/// For listing what one configuration reaches. The solver's points are small, or else of no use.
const LISTING_EFFORT: u64 = 20_000;

/// Sums of the `touched` states to try: each one, all others, and for few states all with small weights.
pub(crate) fn guesses(touched: &[State]) -> impl Iterator<Item = Measure> {
    let states = touched.len();
    let single = (0..2 * states).map(move |at| {
        (0..states)
            .map(|state| i128::from((state == at % states) == (at < states)))
            .collect::<Vec<_>>()
    });
    let small = (0..if states <= 6 { 3usize.pow(states as u32) } else { 0 }).map(move |at| {
        (0..states as u32).map(|state| (at / 3usize.pow(state) % 3) as i128).collect::<Vec<_>>()
    });
    let mut seen = hashbrown::HashSet::new();
    let all = single.chain(small).filter(|weights| weights.contains(&0) && weights.contains(&1));
    all.filter(move |weights| seen.insert(weights.clone())).map(|weights| Measure {
        weights: touched
            .iter()
            .zip(weights)
            .map(|(&state, weight)| (state, weight as u64))
            .collect(),
        rises: false,
    })
}

impl<'a> Builder<'a> {
    pub fn split_or_leave_by_chance(
        &mut self,
        context: &mut Context,
        live: &[&'a Transition],
        additions: &mut Vec<Region>,
    ) -> Result<Option<Progress>, Failure> {
        let model = self.system.model;
        let bad = self.then.negated();
        let uncovered = loop {
            let Some(point) = context.insist(&mut self.invariants, &outside(additions))? else {
                self.drop_needless(context, &Condition::TRUE, additions)?;
                return Ok(None);
            };
            if !self.split_at(context, &point, live, additions)? {
                break point;
            }
        };
        let (budget, is_touched) = (&self.system.budget, model.touched());
        let touched: Vec<State> =
            model.states.all().filter(|&at| is_touched[at as usize]).collect();
        let guesses = guesses(&touched).filter(|_| live.iter().any(|t| t.pre != t.post));
        for (tried, measure) in (1..).zip(guesses) {
            if budget.admit(Cap::Measures, tried, MOST_GUESSES).is_err() {
                break;
            }
            let mut progress = Progress { measures: vec![measure], ..Progress::default() };
            loop {
                let stalls = Condition::all([outside(additions), progress.stall(model, live)]);
                let Some(point) = context.insist(&mut self.invariants, &stalls)? else {
                    self.drop_needless(context, &progress.stall(model, live), additions)?;
                    return Ok(Some(progress));
                };
                if !self.split_at(context, &point, live, additions)? {
                    let Some(detour) = self
                        .detour(&point, &progress.measures[0])
                        .filter(|_| progress.detours.len() < budget.most(MOST_DETOURS))
                    else {
                        break;
                    };
                    progress.detours.push(detour);
                }
            }
        }
        Err(match context.find(&mut self.invariants, &bad)? {
            Some(point) => self.stuck(context, &bad, point),
            None => self.stuck(context, &outside(additions), uncovered),
        })
    }

    /// Drops each stage, besides the claim's own, without which no run `stalls` either. The others
    /// would prove the same cases again, and so would their own stages.
    fn drop_needless(
        &mut self,
        context: &mut Context,
        stalls: &Condition,
        additions: &mut Vec<Region>,
    ) -> Result<(), Stop> {
        for at in (0..additions.len()).rev() {
            let dropped = additions.remove(at);
            let rest = Condition::all([outside(additions), stalls.clone()]);
            if dropped.holds == *self.then || context.find(&mut self.invariants, &rest)?.is_some() {
                additions.insert(at, dropped);
            }
        }
        Ok(())
    }

    /// Adds a stage that holds `point` and knows more than this one, if one is found.
    fn split_at(
        &mut self,
        context: &mut Context,
        point: &Point,
        live: &[&'a Transition],
        additions: &mut Vec<Region>,
    ) -> Result<bool, Stop> {
        let budget = &self.system.budget;
        if additions.len() >= budget.most(MOST_CHILDREN) {
            self.drop_needless(context, &outside(additions).negated(), additions)?;
        }
        if !point.is_whole || budget.admit(Cap::Cases, additions.len() + 1, MOST_CHILDREN).is_err()
        {
            return Ok(false);
        }
        let counts = point.to_counts();
        let stepper = Stepper::new(self.system);
        let reached = stepper
            .explore([Configuration::Counts(counts.clone())], &stepper.allowance(LISTING_EFFORT));
        budget.check()?;
        let Ok(reached) = reached.map(|reached| {
            reached.all.into_iter().map(Configuration::into_counts).collect::<Vec<_>>()
        }) else {
            return Ok(false);
        };
        let dead: Vec<&Transition> = live
            .iter()
            .copied()
            .filter(|t| t.pre != t.post && !reached.iter().any(|at| t.pre.within(at)))
            .collect();
        let addition = match dead.is_empty() {
            true => self.new_trap(context, &counts, live)?,
            false => self.dead_for_good(&dead).map(|found| Some(found.0)).or_else(|stop| {
                if stop == Stop::Effort(Cap::Basis) {
                    self.system.budget.check().map(|()| None)
                } else {
                    Err(stop)
                }
            })?,
        };
        Ok(addition.map(|addition| additions.push(addition)).is_some())
    }

    /// A trap that is occupied at `counts`, and not yet known to be.
    fn new_trap(
        &mut self,
        context: &mut Context,
        counts: &Counts,
        live: &[&Transition],
    ) -> Result<Option<Region>, Stop> {
        let (model, structure) = (self.system.model, Structure(live, &self.system.budget));
        for state in counts.states() {
            let trap =
                structure.least_trap(vec![true; model.states.len()], |trap| trap[state as usize]);
            let occupied = Condition::at_least(&count_of(&trap), &Sum::constant(1));
            if context.insist(&mut self.invariants, &occupied.negated())?.is_some() {
                return Ok(Some(Region::of(occupied)));
            }
        }
        Ok(None)
    }

    /// A shortest run from `point` that lowers `measure`, without the agents that it does not need.
    fn detour(&self, point: &Point, measure: &Measure) -> Option<Vec<Counts>> {
        let (stepper, start) = (Stepper::new(self.system), point.to_counts());
        let is_lower = |at: &Configuration| measure.gain(&start, &at.counts()) > 0;
        let (reached, lower) = stepper
            .search(
                [Configuration::Counts(start.clone())],
                &stepper.allowance(LISTING_EFFORT),
                &is_lower,
            )
            .ok()?;
        let path: Vec<Counts> =
            reached.path_to(lower?).into_iter().map(Configuration::into_counts).collect();
        let mut needed = Counts::default();
        for pair in path.windows(2).rev() {
            let steps = stepper
                .enabled(&pair[0])
                .0
                .into_iter()
                .filter(|t| t.fire(&pair[0]) == Ok(Some(pair[1].clone())));
            needed = steps
                .map(|step| needed.minus(&step.post).plus(&step.pre))
                .min_by_key(Counts::total)?;
        }
        let spare = start.minus(&needed);
        Some(path.iter().map(|counts| counts.minus(&spare)).collect())
    }
}
