//! The one search for invariants on counts. Given a start and counts, it finds a condition that all
//! runs keep and that those break: a conserved sum, a congruence, a sum that only falls, or a trap.

use swsts_backward::System;
use swsts_model::{Cap, Condition, LARGEST_FACTOR, Stop, Sum, Transition};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::reach::Starts;

use crate::linear::{Form, Lattice, Monotone, Point};
use crate::reach::listing::Stepper;
use crate::reach::narrowing::start_of;

use super::traps::{Structure, count_of};

/// Besides the conserved sums. Each makes all later questions slower.
const MOST_INVARIANTS: usize = 1000;
/// With more states that no transition touches, only their sum is known to be kept at first, and at
/// most so many of them are then told apart.
const FEW_UNTOUCHED: usize = 16;
/// A start gets a list of its own only if it reaches few configurations, and only a few starts do:
/// where more would be needed, small populations are not what is in the way.
const MOST_LISTED: usize = 30;
const MOST_LISTS: usize = 12;

pub(crate) struct Invariant {
    pub condition: Condition,
    pub is_used: bool,
}

/// What all runs keep, given that only the `live` transitions ever fire.
pub(crate) struct Invariants<'a> {
    system: &'a System<'a>,
    pub starts: &'a Starts,
    pub live: Vec<&'a Transition>,
    pub known: Vec<Invariant>,
    changes: Vec<Form>,
    /// Those that are not yet known, since they make the solver's work harder.
    congruences: Vec<Condition>,
    /// Likewise, the states whose counts never change.
    untouched: Vec<State>,
    /// How many of those that are known are conserved sums.
    conserved: usize,
    told_apart: usize,
    lists: usize,
}

/// What the transitions add to the counts, times `sign`, with no repeats.
pub(crate) fn changes(transitions: &[&Transition], sign: i128) -> Vec<Form> {
    let form = |transition: &&Transition| {
        let mut form: Vec<_> = transition
            .changes()
            .map(|(state, by)| (state as usize, sign * i128::from(by)))
            .collect();
        form.sort_unstable();
        form
    };
    let distinct: indexmap::IndexSet<_, hashbrown::DefaultHashBuilder> =
        transitions.iter().map(form).filter(|form| !form.is_empty()).collect();
    distinct.into_iter().collect()
}

/// For each of so many `states`, whether one of `changes` has it. Any other would only pad a measure.
pub(crate) fn changing(changes: &[Form], states: usize) -> Vec<bool> {
    let mut changing = vec![false; states];
    changes.iter().flatten().for_each(|&(state, _)| changing[state] = true);
    changing
}

impl<'a> Invariants<'a> {
    /// For questions about any counts at all.
    pub fn none(system: &'a System<'a>, starts: &'a Starts) -> Self {
        Self {
            system,
            starts,
            live: Vec::new(),
            known: Vec::new(),
            changes: Vec::new(),
            congruences: Vec::new(),
            untouched: Vec::new(),
            conserved: 0,
            told_apart: 0,
            lists: 0,
        }
    }

    /// Begins with the conserved sums.
    pub fn new(
        system: &'a System<'a>,
        starts: &'a Starts,
        live: Vec<&'a Transition>,
    ) -> Result<Self, Stop> {
        let (model, changes) = (system.model, changes(&live, 1));
        let lattice = Lattice::new(model.states.len(), changes.iter().cloned(), &system.budget)?;
        system.budget.spend(changes.len() as u64 * 10)?;
        let mut found = Self { live, changes, ..Self::none(system, starts) };
        let mut touched = model.touched();
        found.changes.iter().flatten().for_each(|&(state, _)| touched[state] = true);
        found.untouched = model.states.all().filter(|&state| !touched[state as usize]).collect();
        if found.untouched.len() <= FEW_UNTOUCHED {
            found.untouched.clear();
        }
        let is_lazy = !found.untouched.is_empty();
        if is_lazy {
            let weights: Vec<i128> = touched.iter().map(|&is| (!is).into()).collect();
            found.add(found.compared(&weights, Condition::equal));
        }
        for weights in lattice.equations(|state| touched[state] || !is_lazy) {
            system.budget.spend(weights.len() as u64 / 8)?;
            let sign =
                weights.iter().find(|&&weight| weight != 0).map_or(1, |weight| weight.signum());
            let weights: Vec<i128> = weights.iter().map(|weight| weight * sign).collect();
            found.add(found.compared(&weights, Condition::equal));
        }
        found.conserved = found.known.len();
        let congruences = lattice.congruences().filter_map(|(weights, modulus)| {
            let agree = |now: &Sum, start: &Sum| {
                Condition::equal(&now.remainder(modulus), &start.remainder(modulus))
            };
            found.compared(&weights, agree).filter(|_| modulus <= LARGEST_FACTOR >> 6)
        });
        found.congruences = congruences.collect();
        Ok(found)
    }

    /// Those that some refutation has rested on.
    pub fn used(self) -> Vec<Condition> {
        self.known.into_iter().filter(|own| own.is_used).map(|own| own.condition).collect()
    }

    fn at_start(&self, sum: &Sum) -> Sum {
        sum.replaced(&|state| self.starts.count(state))
    }

    /// How a sum compares with itself at the start, unless its numbers are too large for a certificate.
    fn compared(
        &self,
        weights: &[i128],
        relation: impl Fn(&Sum, &Sum) -> Condition,
    ) -> Option<Condition> {
        let now = Sum::weighted((0..).zip(weights.iter().copied()));
        let start = weights
            .iter()
            .all(|own| own.abs() <= LARGEST_FACTOR >> 2)
            .then(|| self.at_start(&now))?;
        (start.constant.abs() <= LARGEST_FACTOR << 12).then(|| relation(&now, &start))
    }

    fn add(&mut self, condition: Option<Condition>) -> bool {
        let new = condition.filter(|new| self.known.iter().all(|known| known.condition != *new));
        new.map(|condition| self.known.push(Invariant { condition, is_used: false })).is_some()
    }

    /// Adds an invariant that `point` breaks, if one is found.
    pub fn rule_out(&mut self, point: &Point) -> Result<bool, Stop> {
        let start = start_of(self.starts, point);
        let found = self.known.len() - self.conserved;
        if self.system.budget.admit(Cap::Invariants, found, MOST_INVARIANTS).is_err()
            || point.counts.iter().chain(&point.start).any(|&count| count > 1 << 53)
        {
            return Ok(false);
        }
        let moved =
            self.untouched.iter().filter(|&&at| point.counts[at as usize] != start.get(at).into());
        let moved: Vec<State> = moved.copied().collect();
        if !moved.is_empty() && self.told_apart < self.system.budget.most(FEW_UNTOUCHED) {
            self.untouched.retain(|state| moved.binary_search(state).is_err());
            for &state in &moved {
                let mut weights = vec![0; point.counts.len()];
                weights[state as usize] = 1;
                self.add(self.compared(&weights, Condition::equal));
            }
            self.told_apart += moved.len();
            return Ok(true);
        }
        // No other invariant is to be spent on those that are left.
        let mut point = point.clone();
        moved.iter().for_each(|&at| point.counts[at as usize] = start.get(at).into());
        let point = &point;
        let holds =
            |sum: &Sum| sum.value(&|at| point.counts[at as usize], &|at| start.get(at).into()) >= 0;
        let broken = self.congruences.iter().position(|own| !own.decide(&holds, false));
        if let Some(at) = broken.filter(|_| point.is_whole) {
            let congruence = self.congruences.remove(at);
            return Ok(self.add(Some(congruence)));
        }
        let fall: Vec<_> = (0..)
            .zip(&point.counts)
            .map(|(state, count)| (state, i128::from(start.get(state as State)) - count))
            .collect();
        let found = match self.never_raised(&fall)? {
            Some(weights) => self.falling(weights),
            None => self.by_traps(point, &start).or_else(|| self.by_listing(point, &start)),
        };
        tracing::debug!(?found, "an invariant against a point");
        Ok(self.add(found))
    }

    /// Weights under which `fall` is negative, and whose sum no step raises. Adding conserved weights
    /// would make any of them positive. Without those, each is sought as a difference of two.
    fn never_raised(&self, fall: &Form) -> Result<Option<Vec<i128>>, Stop> {
        let (states, budget) = (fall.len(), &self.system.budget);
        let found = Monotone::new(&self.changes, vec![true; states], budget).lowered_by(fall)?;
        if found.is_some() || self.system.weights().is_ok_and(|own| self.keeps(own)) {
            return Ok(found);
        }
        let doubled = |form: &Form| -> Form {
            form.iter().copied().chain(form.iter().map(|&(at, by)| (at + states, -by))).collect()
        };
        let changes = Vec::from_iter(self.changes.iter().map(doubled));
        let found =
            Monotone::new(&changes, vec![true; 2 * states], budget).lowered_by(&doubled(fall))?;
        Ok(found.map(|both| (0..states).map(|at| both[at] - both[at + states]).collect()))
    }

    fn keeps(&self, weights: &[u64]) -> bool {
        self.live.iter().all(|step| step.gain(weights) == 0)
    }

    /// Where agents are conserved, a sum that falls is another that rises. The shorter is easier to read.
    fn falling(&self, weights: Vec<i128>) -> Option<Condition> {
        let support = |weights: &[i128]| weights.iter().filter(|&&weight| weight != 0).count();
        let most = weights.iter().copied().max().unwrap_or(0);
        let mirrored: Vec<i128> = weights.iter().map(|weight| most - weight).collect();
        match self.keeps(&vec![1; weights.len()]) && support(&mirrored) < support(&weights) {
            true => self.compared(&mirrored, Condition::at_least),
            false => self.compared(&weights, |now, start| Condition::at_least(start, now)),
        }
    }

    fn by_traps(&self, point: &Point, start: &Counts) -> Option<Condition> {
        self.system.budget.count(self.live.len() as u64 * point.counts.len() as u64 / 8);
        let (trap, siphon) =
            Structure(&self.live, &self.system.budget).obstacle(&point.counts, start)?;
        let occupied = |sum: &Sum| Condition::at_least(sum, &Sum::constant(1));
        let empty = |sum: &Sum| Condition::equal(sum, &Sum::default());
        let trap = count_of(&trap);
        Some(match siphon.map(|siphon| count_of(&siphon)) {
            None => Condition::any([occupied(&trap), empty(&self.at_start(&trap))]),
            Some(siphon) => {
                Condition::any([occupied(&trap), empty(&siphon), occupied(&self.at_start(&siphon))])
            }
        })
    }

    /// Very small populations can behave unlike all others.
    fn by_listing(&mut self, point: &Point, start: &Counts) -> Option<Condition> {
        let model = self.system.model;
        if !point.is_whole || self.lists >= MOST_LISTS || model.states.len() > 12 || !model.is_net()
        {
            return None;
        }
        let stepper = Stepper::new(self.system);
        let reached = stepper
            .explore([Configuration::Counts(start.clone())], &stepper.allowance(1000))
            .ok()?
            .all;
        if reached.len() > MOST_LISTED
            || reached.contains(&Configuration::Counts(point.to_counts()))
        {
            return None;
        }
        self.lists += 1;
        let exactly = |counts: &Counts| {
            let each = |state| {
                Condition::equal(&Sum::count(state), &Sum::constant(counts.get(state).into()))
            };
            Condition::all(model.states.all().map(each))
        };
        let other_start = self.starts.meet(&exactly(start)).negated();
        Some(Condition::any(
            [other_start].into_iter().chain(reached.iter().map(|at| exactly(&at.counts()))),
        ))
    }
}
