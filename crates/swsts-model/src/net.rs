//! Steps on counts: reactions, Petri net transitions, and protocols with no oracle.

use std::collections::BTreeSet;

use swsts_order::{Counts, State};

use crate::{Condition, Real, Stop, Sum, Wide, limits};

#[derive(Clone, Debug, Default)]
pub struct Net {
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    /// The number of the rule in its file, from 0.
    pub rule: usize,
    /// The propensity is this times the falling factorials of the counts of `pre`.
    pub rate: Real,
    pub pre: Counts,
    pub post: Counts,
    /// Transfers and resets. The place of one is in `pre` and `post` alike, as a guard.
    pub assignments: Vec<Assignment>,
}

/// `place' = Σ weight · source + constant`, on the counts before the step. A transition is not
/// enabled where this is negative.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub place: State,
    pub sources: Counts,
    pub constant: i64,
}

impl Assignment {
    /// The new count of its place.
    pub fn sum(&self) -> Sum {
        Sum { constant: self.constant.into(), ..Sum::weighted(&self.sources) }
    }
}

impl Transition {
    pub fn new(rule: usize, rate: Real, pre: Counts, post: Counts) -> Self {
        Self { rule, rate, pre, post, assignments: Vec::new() }
    }

    /// Where it can fire.
    pub fn enabled(&self) -> Condition {
        let not_negative = self.assignments.iter().map(|own| Condition::not_negative(own.sum()));
        Condition::all([Condition::above(&self.pre)].into_iter().chain(not_negative))
    }

    /// The counts after the step, or `None` if it is not enabled. A step to more agents than can be
    /// counted exists, so it is an error.
    pub fn fire(&self, counts: &Counts) -> Result<Option<Counts>, Stop> {
        if !self.pre.within(counts) {
            return Ok(None);
        }
        let mut next = counts.with_room(if counts.len() > 3 { self.post.len() } else { 0 });
        for (state, change) in self.changes() {
            next.set(state, counts.get(state).saturating_add_signed(change));
        }
        for Assignment { place, sources, constant } in &self.assignments {
            let terms = sources.iter().map(|(s, w)| i128::from(w) * i128::from(counts.get(s)));
            match terms.fold(i128::from(*constant), i128::saturating_add) {
                ..0 => return Ok(None),
                count => next.set(*place, u64::try_from(count).unwrap_or(u64::MAX)),
            }
        }
        if next.total() > limits::COUNT { Err(Stop::Overflow) } else { Ok(Some(next)) }
    }

    /// The states whose counts change, and by how much, assignments aside.
    pub fn changes(&self) -> impl Iterator<Item = (State, i64)> {
        let taken = self.pre.iter().map(|(s, count)| (s, self.post.get(s) as i64 - count as i64));
        let made = self.post.iter().filter(|&(state, _)| self.pre.get(state) == 0);
        taken.chain(made.map(|(state, count)| (state, count as i64))).filter(|change| change.1 != 0)
    }

    /// What those changes add to the sum with these `weights`.
    pub fn gain(&self, weights: &[u64]) -> i128 {
        self.changes().map(|(state, by)| i128::from(weights[state as usize]) * i128::from(by)).sum()
    }

    /// The propensity where `count` gives the counts; 0 if not enabled.
    #[inline]
    pub fn propensity(&self, count: impl Fn(State) -> u64) -> Wide {
        if self.pre.iter().any(|(state, needed)| count(state) < needed) {
            return Wide::ZERO;
        }
        let factors = self.pre.iter().flat_map(|(state, needed)| {
            let held = count(state);
            (0..needed).map(move |taken| Wide::from((held - taken) as f64))
        });
        factors.fold(self.rate.size(), |product, factor| product * factor)
    }

    /// Its logarithm; `-∞` if not enabled.
    pub fn ln_propensity(&self, count: impl Fn(State) -> u64) -> f64 {
        self.propensity(count).ln()
    }
}

impl Net {
    pub fn has_transfers(&self) -> bool {
        self.transitions.iter().any(|transition| !transition.assignments.is_empty())
    }

    /// That no transition which changes a count is enabled.
    pub fn silence(&self) -> Condition {
        let active = self.transitions.iter().filter(|transition| transition.pre != transition.post);
        let guards: BTreeSet<&Counts> = active.map(|transition| &transition.pre).collect();
        Condition::all(guards.into_iter().map(|guard| Condition::above(guard).negated()))
    }

    /// The most reactants of any reaction.
    pub fn arity(&self) -> u64 {
        self.transitions.iter().map(|transition| transition.pre.total()).max().unwrap_or(0)
    }
}
