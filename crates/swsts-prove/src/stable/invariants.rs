//! Finds an invariant that rules out a pair of a start and a configuration.

use swsts_backward::System;
use swsts_format::language::parse_invariant;
use swsts_model::{Cap, Condition, Model, Stop, Sum, Transition};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::stable::Starts;

use crate::linear::{Lattice, Monotone, Point};
use crate::narrowing::start_of;
use crate::reachable::Stepper;

use super::spelling::{spell_set, spell_sum};
use super::traps::Structure;

/// Besides the conserved sums.
const MOST_INVARIANTS: usize = 1000;
/// With more states that no transition touches, only their sum is known to be kept at first, and at
/// most so many of them are then told apart.
const FEW_UNTOUCHED: usize = 16;
/// A start that reaches more configurations than this is not given a list of its own.
const MOST_LISTED: usize = 30;
const MOST_LISTS: usize = 12;

pub(super) struct Invariant {
    pub text: String,
    pub condition: Condition,
    pub is_used: bool,
}

/// What all runs keep, given that only the `live` transitions ever fire.
pub(super) struct Invariants<'a> {
    system: &'a System<'a>,
    pub starts: &'a Starts,
    pub live: Vec<&'a Transition>,
    pub known: Vec<Invariant>,
    changes: Vec<Vec<(usize, i128)>>,
    /// Those that are not yet known, since they make the solver's work harder.
    congruences: Vec<String>,
    /// Likewise, the states whose counts never change.
    untouched: Vec<State>,
    /// How many of those that are known are conserved sums.
    conserved: usize,
    told_apart: usize,
    lists: usize,
}

/// What the transitions add to the counts, times `sign`, with no repeats.
pub(super) fn changes(transitions: &[&Transition], sign: i128) -> Vec<Vec<(usize, i128)>> {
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
pub(super) fn changing(changes: &[Vec<(usize, i128)>], states: usize) -> Vec<bool> {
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
        let touched = model.touched();
        found.untouched = model.states.all().filter(|&state| !touched[state as usize]).collect();
        if found.untouched.len() <= FEW_UNTOUCHED {
            found.untouched.clear();
        }
        let is_lazy = !found.untouched.is_empty();
        if is_lazy {
            let weights: Vec<i128> = touched.iter().map(|&is| (!is).into()).collect();
            found.add(found.compared(&weights, "=="));
        }
        for weights in lattice.equations(|state| touched[state] || !is_lazy) {
            system.budget.spend(weights.len() as u64 / 8)?;
            let sign =
                weights.iter().find(|&&weight| weight != 0).map_or(1, |weight| weight.signum());
            let weights: Vec<i128> = weights.iter().map(|weight| weight * sign).collect();
            found.add(found.compared(&weights, "=="));
        }
        found.conserved = found.known.len();
        let congruence = |(weights, modulus): (Vec<i128>, i128)| {
            format!(
                "({}) % {modulus} == ({}) % {modulus}",
                spell_sum(model, &weights),
                found.at_start(&weights)
            )
        };
        found.congruences = lattice.congruences().map(congruence).collect();
        Ok(found)
    }

    /// The sum at the start, where only some counts can vary.
    fn at_start(&self, weights: &[i128]) -> String {
        let (mut varying, mut constant) = (vec![0; weights.len()], 0);
        for (state, &weight) in (0..).zip(weights) {
            match self.starts.count(state) {
                Sum { terms, constant: fixed } if terms.is_empty() => constant += weight * fixed,
                _ => varying[state as usize] = weight,
            }
        }
        match (varying.iter().any(|&weight| weight != 0), constant) {
            (false, _) => constant.to_string(),
            (true, 0) => format!("start({})", spell_sum(self.system.model, &varying)),
            (true, _) => format!(
                "start({}) {} {}",
                spell_sum(self.system.model, &varying),
                if constant < 0 { '-' } else { '+' },
                constant.abs()
            ),
        }
    }

    fn compared(&self, weights: &[i128], sign: &str) -> String {
        format!("{} {sign} {}", spell_sum(self.system.model, weights), self.at_start(weights))
    }

    /// One whose numbers are too large to read is passed over.
    fn add(&mut self, text: String) -> bool {
        let condition = parse_invariant(self.system.model, &text)
            .ok()
            .filter(|_| self.known.iter().all(|known| known.text != text));
        condition
            .map(|condition| self.known.push(Invariant { text, condition, is_used: false }))
            .is_some()
    }

    /// Adds an invariant that `point` breaks, if one is found.
    pub fn rule_out(&mut self, point: &Point) -> Result<bool, Stop> {
        let (model, start) = (self.system.model, start_of(self.starts, point));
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
                self.add(self.compared(&weights, "=="));
            }
            self.told_apart += moved.len();
            return Ok(true);
        }
        // No other invariant is to be spent on those that are left.
        let mut point = point.clone();
        moved.iter().for_each(|&at| point.counts[at as usize] = start.get(at).into());
        let point = &point;
        let is_broken = |text: &String| {
            let holds = |sum: &Sum| {
                sum.value(&|state| point.counts[state as usize], &|state| start.get(state).into())
                    >= 0
            };
            parse_invariant(model, text).is_ok_and(|condition| !condition.decide(&holds, false))
        };
        if let Some(at) = self.congruences.iter().position(is_broken).filter(|_| point.is_whole) {
            let text = self.congruences.remove(at);
            return Ok(self.add(text));
        }
        let fall: Vec<_> = (0..)
            .zip(&point.counts)
            .map(|(state, count)| (state, i128::from(start.get(state as State)) - count))
            .collect();
        let mut monotone =
            Monotone::new(&self.changes, vec![true; fall.len()], &self.system.budget);
        let text = match monotone.lowered_by(&fall)? {
            Some(weights) => Some(self.falling(weights)),
            None => self.by_traps(point, &start).or_else(|| self.by_listing(point, &start)),
        };
        tracing::debug!(invariant = text, "against a point");
        Ok(text.is_some_and(|text| self.add(text)))
    }

    /// With a conserved sum, one that falls is another that rises. The shorter is easier to read.
    fn falling(&self, weights: Vec<i128>) -> String {
        let support = |weights: &[i128]| weights.iter().filter(|&&weight| weight != 0).count();
        let most = weights.iter().copied().max().unwrap_or(0);
        let mirrored: Vec<i128> = weights.iter().map(|weight| most - weight).collect();
        let counts_agents = self
            .system
            .weights()
            .is_ok_and(|conserved| conserved.iter().all(|&weight| weight == 1));
        match counts_agents && support(&mirrored) < support(&weights) {
            true => self.compared(&mirrored, ">="),
            false => self.compared(&weights, "<="),
        }
    }

    fn by_traps(&self, point: &Point, start: &Counts) -> Option<String> {
        let (model, structure) = (self.system.model, Structure(&self.live, &self.system.budget));
        self.system.budget.count(self.live.len() as u64 * point.counts.len() as u64 / 8);
        let (trap, siphon) = structure.obstacle(&point.counts, start)?;
        let (count, earlier) = (
            |set: &[bool]| spell_set(model, set),
            |set: &[bool]| self.at_start(&set.iter().map(|&is| is.into()).collect::<Vec<_>>()),
        );
        let mut cases =
            Vec::from_iter(trap.contains(&true).then(|| format!("{} >= 1", count(&trap))));
        match siphon {
            None => cases.extend(
                Some(format!("{} == 0", earlier(&trap))).filter(|_| earlier(&trap).contains('#')),
            ),
            Some(siphon) => {
                cases.push(format!("{} == 0", count(&siphon)));
                cases.extend(
                    Some(format!("{} >= 1", earlier(&siphon)))
                        .filter(|_| earlier(&siphon).contains('#')),
                );
            }
        }
        Some(cases.join(" or "))
    }

    /// Very small populations can behave unlike all others.
    fn by_listing(&mut self, point: &Point, start: &Counts) -> Option<String> {
        let model: &Model = self.system.model;
        if !point.is_whole || self.lists >= MOST_LISTS || model.states.len() > 12 {
            return None;
        }
        let reached = Stepper::new(self.system)
            .explore([Configuration::Counts(start.clone())], &mut 1000)
            .ok()?
            .all;
        let is_point = |counts: &Configuration| {
            model
                .states
                .all()
                .all(|state| i128::from(counts.counts().get(state)) == point.counts[state as usize])
        };
        if reached.len() > MOST_LISTED || reached.iter().any(is_point) {
            return None;
        }
        self.lists += 1;
        let varying =
            model.states.all().filter(|&state| !self.starts.count(state).terms.is_empty());
        let other_start = varying
            .map(|state| format!("start(#{}) != {}", model.states.name(state), start.get(state)));
        let exactly = |at: &Configuration| {
            let counts = model.states.all().map(|state| {
                format!("#{} == {}", model.states.name(state), at.counts().get(state))
            });
            counts.collect::<Vec<_>>().join(" and ")
        };
        Some(other_start.chain(reached.iter().map(exactly)).collect::<Vec<_>>().join(" or "))
    }
}
