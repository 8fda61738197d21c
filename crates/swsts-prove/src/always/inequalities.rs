//! Proofs from linear invariants and traps.
//!
//! The counts outside an upward-closed set are a union of boxes, each a ceiling on some states.
//! A box is ruled out by an inequality that holds in all reachable configurations and nowhere in
//! the box. The solver only suggests it; it is then checked in integers.

use microlp::ComparisonOp::{Ge, Le};
use microlp::{OptimizationDirection, Problem, Variable};
use swsts_backward::System;
use swsts_model::{Family, Transition};
use swsts_order::{Configuration, Counts, State, arrangements};

use crate::cover::Question;
use crate::linear::{Answer, integer_multiple, solve};

use super::{Argument, Inequality};

const MOST_BOXES: usize = 200_000;
const MOST_INEQUALITIES: usize = 500;
const MOST_TRAPS: usize = 200;

/// For each state, its greatest count, if it has one.
type Ceilings = Vec<Option<u64>>;

struct Prover<'a> {
    system: &'a System<'a>,
    family: &'a Family,
    live: Vec<&'a Transition>,
    traps: Vec<Vec<State>>,
    /// Each with its combined weights and its right side.
    found: Vec<(Inequality, Vec<i128>, i128)>,
}

pub(super) fn prove(
    system: &System,
    family: &Family,
    basis: &[Configuration],
    inside: &dyn Fn(&Configuration) -> bool,
) -> Option<Argument> {
    let model = system.model;
    if model.net().has_transfers() {
        return None;
    }
    // Counts say nothing of arrangement, so they are sure only if every arrangement is inside.
    let counts: std::collections::BTreeSet<Counts> =
        basis.iter().map(Configuration::counts).collect();
    let is_sure = |counts: &Counts| {
        system.budget.check().is_ok()
            && arrangements(model.order, counts, model.states.len(), 20_000)
                .is_some_and(|all| all.iter().all(inside))
    };
    let mut sure: Vec<Counts> = counts.into_iter().filter(is_sure).collect();
    sure.sort_by_key(Counts::len);

    let cuts = Question::new(system, family, &[]).cuts;
    let ceiling =
        |state| cuts.iter().filter_map(|cut| cut.limit.checked_div(cut.weights.get(state))).min();
    let live =
        model.net().transitions.iter().filter(|t| cuts.iter().all(|cut| cut.admits(t.pre.iter())));
    let mut prover =
        Prover { system, family, live: live.collect(), traps: Vec::new(), found: Vec::new() };
    let mut open: Vec<Ceilings> = vec![model.states.all().map(ceiling).collect()];
    for _ in 0..system.budget.most(MOST_BOXES) {
        let Some(ceilings) = open.pop() else {
            let inequalities =
                prover.found.into_iter().map(|(inequality, ..)| inequality).collect();
            return Some(Argument::Linear {
                sure,
                cuts: cuts[system.bounds.len()..].to_vec(),
                inequalities,
            });
        };
        system.budget.check().ok()?;
        if prover.found.iter().any(|(_, weights, least)| rules_out(weights, *least, &ceilings)) {
            continue;
        }
        let fits = |counts: &&Counts| {
            counts
                .iter()
                .all(|(state, count)| ceilings[state as usize].is_none_or(|most| count <= most))
        };
        match sure.iter().find(fits) {
            Some(counts) => open.extend(counts.iter().map(|(state, count)| {
                let mut lower = ceilings.clone();
                lower[state as usize] = Some(count - 1);
                lower
            })),
            None => prover.refute(&ceilings)?,
        }
    }
    None
}

/// Whether `Σ weights · count < least` throughout the box.
fn rules_out(weights: &[i128], least: i128, ceilings: &Ceilings) -> bool {
    let terms = weights.iter().zip(ceilings).filter(|(weight, _)| **weight > 0);
    terms
        .map(|(weight, most)| Some(weight * i128::from((*most)?)))
        .sum::<Option<i128>>()
        .is_some_and(|most| most < least)
}

impl Prover<'_> {
    /// Adds traps while they rule out the solver's way into the box, and then an inequality.
    fn refute(&mut self, ceilings: &Ceilings) -> Option<()> {
        while let Some(counts) = self.way_into(ceilings)? {
            let trap = self.largest_trap(counts.iter().map(|&count| count < 1e-7).collect());
            if self.traps.len() >= self.system.budget.most(MOST_TRAPS)
                || !trap.iter().any(|&state| self.family.base.get(state) > 0)
            {
                return None;
            }
            self.traps.push(trap);
        }
        let inequality = self
            .separate(ceilings)
            .filter(|_| self.found.len() < self.system.budget.most(MOST_INEQUALITIES))?;
        let mut weights: Vec<i128> =
            inequality.weights.iter().map(|&weight| weight.into()).collect();
        let mut least: i128 =
            self.family.base.iter().map(|(s, count)| weights[s as usize] * i128::from(count)).sum();
        if self.moves().any(|changes| {
            changes.iter().map(|&(s, by)| weights[s as usize] * i128::from(by)).sum::<i128>() < 0
        }) {
            return None;
        }
        for (trap, multiple) in &inequality.traps {
            trap.iter().for_each(|&state| weights[state as usize] += i128::from(*multiple));
            least += i128::from(*multiple);
        }
        rules_out(&weights, least, ceilings).then(|| self.found.push((inequality, weights, least)))
    }

    /// What can be added to the least member: a transition's changes, or one more copy of a slot.
    fn moves(&self) -> impl Iterator<Item = Vec<(State, i64)>> {
        let copies = self
            .family
            .slots
            .iter()
            .map(|slot| slot.agents.iter().map(|(s, count)| (s, count as i64)).collect());
        self.live.iter().map(|transition| transition.changes().collect()).chain(copies)
    }

    /// Real counts in the box that the moves and the traps so far allow: `Some(None)` if there are
    /// none, and `None` if the solver fails.
    fn way_into(&self, ceilings: &Ceilings) -> Option<Option<Vec<f64>>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let range = |most: &Option<u64>| (0.0, most.map_or(f64::INFINITY, |most| most as f64));
        let counts: Vec<Variable> =
            ceilings.iter().map(|most| problem.add_var(0.0, range(most))).collect();
        let mut rows: Vec<Vec<(Variable, f64)>> =
            counts.iter().map(|&count| vec![(count, 1.0)]).collect();
        for changes in self.moves() {
            let times = problem.add_var(0.0, (0.0, f64::INFINITY));
            changes.iter().for_each(|&(state, by)| rows[state as usize].push((times, -by as f64)));
        }
        for (state, row) in (0..).zip(rows) {
            problem.add_constraint(
                row,
                microlp::ComparisonOp::Eq,
                self.family.base.get(state) as f64,
            );
        }
        for trap in &self.traps {
            problem.add_constraint(
                trap.iter().map(|&state| (counts[state as usize], 1.0)),
                Ge,
                1.0,
            );
        }
        match solve(problem, &counts, &self.system.budget) {
            Answer::Optimal { values, .. } => Some(Some(values)),
            Answer::Infeasible => Some(None),
            Answer::Failed => None,
        }
    }

    /// The largest trap among the states that are `within`.
    fn largest_trap(&self, mut within: Vec<bool>) -> Vec<State> {
        let mut shrinks = true;
        while std::mem::take(&mut shrinks) {
            for transition in &self.live {
                if !transition.post.states().any(|state| within[state as usize]) {
                    transition
                        .pre
                        .states()
                        .for_each(|state| shrinks |= std::mem::take(&mut within[state as usize]));
                }
            }
        }
        (0..).zip(within).filter(|&(_, within)| within).map(|(state, _)| state).collect()
    }

    /// The dual of [`Prover::way_into`].
    fn separate(&self, ceilings: &Ceilings) -> Option<Inequality> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let states = self.system.model.states.all();
        let mut variables: Vec<Variable> =
            states.map(|s| problem.add_var(self.family.base.get(s) as f64, (-1.0, 1.0))).collect();
        variables.extend(self.traps.iter().map(|_| problem.add_var(1.0, (0.0, 1.0))));
        let (weights, multiples) = variables.split_at(ceilings.len());
        for changes in self.moves().filter(|changes| !changes.is_empty()) {
            problem.add_constraint(
                changes.iter().map(|&(state, by)| (weights[state as usize], by as f64)),
                Ge,
                0.0,
            );
        }
        for (state, most) in (0..).zip(ceilings) {
            let holding =
                self.traps.iter().zip(multiples).filter(|(trap, _)| trap.contains(&state));
            let mut row: Vec<_> = holding
                .map(|(_, &multiple)| (multiple, 1.0))
                .chain([(weights[state as usize], 1.0)])
                .collect();
            row.extend(
                most.map(|most| (problem.add_var(-(most as f64), (0.0, f64::INFINITY)), -1.0)),
            );
            problem.add_constraint(row, Le, 0.0);
        }
        let Answer::Optimal { values, .. } = solve(problem, &variables, &self.system.budget) else {
            return None;
        };
        let mut weights = integer_multiple(&values)?;
        let multiples = weights.split_off(ceilings.len());
        let traps = self.traps.iter().zip(multiples).filter(|(_, multiple)| *multiple > 0);
        Some(Inequality {
            weights,
            traps: traps.map(|(trap, multiple)| (trap.clone(), multiple as u64)).collect(),
        })
    }
}
