//! Questions about the configurations of one region, with invariants added as they are needed.

use std::ops::Range;

use swsts_model::{Budget, Condition, Stop};

use crate::linear::{Finding, Point, Solver};
use crate::reach::narrowing::{least_point, start_size};

use super::search::Invariants;

/// Some seconds for one question. One that takes longer is seldom answered at all.
pub(crate) const EFFORT: u64 = 40_000_000;

pub(crate) struct Context<'a> {
    solver: Solver<'a>,
    /// The facts of each invariant that the solver has been told.
    told: Vec<Range<usize>>,
    pub effort: u64,
}

impl<'a> Context<'a> {
    /// `path` has the conditions of the stage and of those above it.
    pub fn new(
        invariants: &Invariants,
        states: usize,
        path: &[Condition],
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut solver = Solver::new(states, budget)?;
        solver.assume(&invariants.starts.facts())?;
        path.iter().try_for_each(|condition| solver.assume(condition).map(drop))?;
        Ok(Self { solver, told: Vec::new(), effort: EFFORT })
    }

    /// A point where `condition` may hold, by the invariants so far.
    pub fn find(
        &mut self,
        invariants: &mut Invariants,
        condition: &Condition,
    ) -> Result<Option<Point>, Stop> {
        if *condition == Condition::FALSE {
            return Ok(None);
        }
        for invariant in &invariants.known[self.told.len()..] {
            self.told.push(self.solver.assume(&invariant.condition)?);
        }
        match self.solver.ask(condition, self.effort)? {
            Finding::Open(point) => Ok(Some(point)),
            Finding::Refuted(refutation) => {
                let uses = invariants.known.iter_mut().zip(&self.told);
                uses.for_each(|(invariant, facts)| {
                    invariant.is_used = invariant.is_used || refutation.uses_any(facts)
                });
                Ok(None)
            }
        }
    }

    /// The same, but a point that no further invariant is found against.
    pub fn insist(
        &mut self,
        invariants: &mut Invariants,
        condition: &Condition,
    ) -> Result<Option<Point>, Stop> {
        loop {
            match self.find(invariants, condition)? {
                Some(point) if invariants.rule_out(&point)? => {}
                found => return Ok(found),
            }
        }
    }

    /// From a point of `condition`, one with as small a start as is found.
    pub fn smallest(
        &mut self,
        invariants: &Invariants,
        condition: &Condition,
        point: Point,
    ) -> Point {
        let size = start_size(invariants.starts, point.start.len());
        least_point(&mut self.solver, condition, &size, point.clone()).unwrap_or(point)
    }
}
