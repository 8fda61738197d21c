//! Finds the refutations that a proof needs, and has it checked before its verdict is given.

use indexmap::{IndexMap, IndexSet};
use swsts_backward::System;
use swsts_kernel::Inference;
use swsts_model::{Budget, Condition, Engine, Model, Stop};
use swsts_verify::invariant::Round;
use swsts_verify::obligation::{Inequality, Judge, Obligation, Referee};
use swsts_verify::proof::{Pace, Proof, Refutations};
use swsts_verify::{Checked, Failure, obligations, obligations_of_potentials, verify};

use crate::invariant::context::EFFORT;
use crate::linear::{Finding, Level, Point, Solver};

/// Half a millisecond, which any answer can spare for its check.
const SPARE: u64 = 5000;

/// Answers each obligation by solving it.
struct Refuter<'a> {
    solver: Solver<'a>,
    /// All that `solver` has been told, each with its level before.
    premises: Vec<(Condition, Level)>,
    budget: &'a Budget,
    formulas: IndexSet<Condition>,
    by_name: IndexMap<String, Vec<Inference>>,
}

impl Judge for Refuter<'_> {
    fn assume(&mut self, premise: &Condition) -> Checked {
        self.premises.push((premise.clone(), self.solver.level()));
        Ok(self.solver.assume(premise).map(drop)?)
    }

    fn retract(&mut self) {
        self.premises.pop().into_iter().for_each(|(_, level)| self.solver.back_to(level));
    }

    fn rule_out(&mut self, Obligation { name, danger, simplified, .. }: Obligation) -> Checked {
        if simplified == Condition::FALSE {
            return Ok(());
        }
        let (mut found, mut fresh) = (self.solver.ask(&simplified, 4 * EFFORT), None);
        // The search for whole points depends on what was asked before, so a fresh solver may do better.
        for is_patient in [true, false] {
            if matches!(
                found,
                Ok(Finding::Open(Point { is_whole: false, .. }))
                    | Err(Stop::Effort(_) | Stop::Overflow)
            ) {
                let solver = fresh.insert(Solver::new(self.solver.states, self.budget)?);
                solver.is_patient = is_patient;
                self.premises.iter().try_for_each(|premise| solver.assume(&premise.0).map(drop))?;
                found = solver.ask(&simplified, 4 * EFFORT);
            }
        }
        let Finding::Refuted(refutation) = found? else { return Err(Failure::Invalid(danger())) };
        let inferences =
            fresh.as_ref().unwrap_or(&self.solver).inferences(&refutation, &mut self.formulas);
        self.by_name.insert(name(), inferences);
        Ok(())
    }

    fn require_one(&mut self, _: Inequality) -> Checked {
        Ok(())
    }
}

/// One for each obligation of `proof`. They are not checked yet.
pub fn find_refutations(model: &Model, proof: &Proof, budget: &Budget) -> Checked<Refutations> {
    more_refutations(model, proof, Refutations::default(), obligations, budget)
}

type Obligations = fn(&Model, &Proof, &mut dyn Judge, &Budget) -> Checked;

fn more_refutations(
    model: &Model,
    proof: &Proof,
    known: Refutations,
    obligations: Obligations,
    budget: &Budget,
) -> Checked<Refutations> {
    let variables = proof.claim.has_steps_on_counts().then(|| Round::of(model)).flatten();
    let variables = variables.map_or(model.states.len(), |round| round.variables());
    let (solver, premises) = (Solver::new(variables, budget)?, Vec::new());
    let mut refuter = Refuter {
        solver,
        premises,
        budget,
        formulas: known.formulas.into_iter().collect(),
        by_name: known.by_name,
    };
    obligations(model, proof, &mut refuter, budget)?;
    Ok(Refutations { formulas: refuter.formulas.into_iter().collect(), by_name: refuter.by_name })
}

/// How much of a proof must be checked at once.
#[derive(PartialEq)]
pub(crate) enum Scope {
    Obligations,
    Whole,
}

/// `proof` with its refutations, unless one is not found or the check objects: nothing is called
/// proved on the solver's word.
pub(crate) fn completed(
    system: &System,
    mut proof: Proof,
    scope: Scope,
) -> Result<Option<Proof>, Stop> {
    let (engine, model, budget) =
        (Engine::start("check"), system.model, &system.budget.apart(u64::MAX));
    let checked = find_refutations(model, &proof, &system.budget).and_then(|found| {
        proof.refutations = found;
        match scope {
            Scope::Obligations => {
                obligations(model, &proof, &mut Referee::new(&proof.refutations, budget), budget)
            }
            Scope::Whole => verify(model, &proof, budget),
        }
    });
    engine.end(ending(&checked));
    match checked {
        Err(Failure::Stopped(stop)) if stop.is_limit() => Err(stop),
        _ => Ok(checked.is_ok().then_some(proof)),
    }
}

/// Gives `proof` each side of `pace` whose obligations pass the check, with their refutations.
pub(crate) fn add_pace(system: &System, proof: &mut Proof, pace: Pace) {
    let (model, budget, mut passed) =
        (system.model, &system.budget.apart(u64::MAX), Pace::default());
    for side in [Pace { lower: None, ..pace.clone() }, Pace { upper: None, ..pace }]
        .into_iter()
        .filter(|own| !own.is_empty())
    {
        let engine = Engine::start("check");
        proof.claim.pace_mut().into_iter().for_each(|own| *own = side.clone());
        let found = more_refutations(
            model,
            proof,
            proof.refutations.clone(),
            obligations_of_potentials,
            budget,
        );
        let checked = found.and_then(|found| {
            obligations_of_potentials(model, proof, &mut Referee::new(&found, budget), budget)?;
            proof.refutations = found;
            passed = Pace { upper: passed.upper.take().or(side.upper), lower: side.lower };
            Ok(())
        });
        engine.end(ending(&checked));
    }
    proof.claim.pace_mut().into_iter().for_each(|own| *own = std::mem::take(&mut passed));
}

fn ending(checked: &Checked) -> String {
    checked.as_ref().map_or_else(Failure::to_string, |()| "valid".into())
}

/// About the work of checking layers or a run, from the agents of each configuration.
pub(crate) fn cost(model: &Model, sizes: impl Iterator<Item = u64>) -> u64 {
    let on_a_net = model.is_net().then(|| if model.net().has_transfers() { 5 } else { 1 });
    let looks = |size: u64| match size.min(64) as u32 {
        agents if model.order.needs_hosts() => 16u64.saturating_pow(agents),
        agents if model.scheduler.is_synchronous() => 4u64.saturating_pow(agents),
        _ => size.saturating_pow(model.scheduler.party().0 as u32 + 1),
    };
    let looks =
        sizes.map(|size| on_a_net.unwrap_or_else(|| looks(size))).fold(0, u64::saturating_add);
    looks.saturating_mul(200).saturating_add(10 * model.net().transitions.len() as u64)
}

/// The proof if it is `wanted`. It is checked if that is to `cost` no more than `system` has spent.
pub(crate) fn concluded(
    system: &System,
    cost: u64,
    wanted: bool,
    proof: impl FnOnce() -> Proof,
) -> Result<Option<Proof>, Stop> {
    let (engine, allowed) = (Engine::start("check"), system.budget.spent().saturating_add(SPARE));
    if cost > allowed {
        engine.end("it would cost more than the search did; `verify` checks a certificate");
        return Ok(wanted.then(proof));
    }
    let proof = proof();
    let checked = verify(system.model, &proof, &system.budget.apart(allowed));
    engine.end(ending(&checked));
    if matches!(checked, Err(Failure::Invalid(_))) {
        Err(Stop::Rejected)
    } else {
        Ok(wanted.then_some(proof))
    }
}
