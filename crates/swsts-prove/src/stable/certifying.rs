//! Writes a tree of stages as a certificate, finds its refutations, and has it checked.

use swsts_backward::System;
use swsts_model::{Budget, Condition, Growth, Model, SchedulerKind, Stop};
use swsts_order::Counts;
use swsts_verify::certificate::{
    self, Aim, Certificate, Claim, Progress, Stable, Stage, Weights, named,
};
use swsts_verify::stable::{Judge, read_tree};
use swsts_verify::{Checked, Failure};

use crate::linear::{Finding, Level, Point, Solver};

use super::context::EFFORT;
use super::proving::Proof;
use super::stages::Node;

/// Answers each obligation by solving it.
struct Writer<'a> {
    solver: Solver<'a>,
    /// All that `solver` has been told.
    assumed: Vec<Condition>,
    budget: &'a Budget,
    refutations: Vec<String>,
}

impl Writer<'_> {
    /// The search for whole points depends on what was asked before, so a fresh solver may do better.
    fn afresh(&self, condition: &Condition, is_patient: bool) -> Result<Finding, Stop> {
        let mut solver = Solver::new(self.solver.facts.states(), self.budget)?;
        solver.is_patient = is_patient;
        self.assumed.iter().try_for_each(|known| solver.assume(known))?;
        solver.ask(condition, 4 * EFFORT)
    }
}

impl Judge for Writer<'_> {
    type Level = (Level, usize);

    fn assume(&mut self, condition: &Condition) -> Checked {
        self.assumed.push(condition.clone());
        Ok(self.solver.assume(condition)?)
    }

    fn level(&self) -> Self::Level {
        (self.solver.level(), self.assumed.len())
    }

    fn back_to(&mut self, (level, assumed): Self::Level) {
        self.assumed.truncate(assumed);
        self.solver.back_to(level);
    }

    fn rule_out(&mut self, condition: &Condition, danger: &dyn Fn() -> String) -> Checked {
        let mut found = self.solver.ask(condition, 4 * EFFORT);
        for is_patient in [true, false] {
            if matches!(
                found,
                Ok(Finding::Open(Point { is_whole: false, .. }))
                    | Err(Stop::Effort(_) | Stop::Overflow)
            ) {
                found = self.afresh(condition, is_patient);
            }
        }
        match found? {
            Finding::Refuted(refutation) => self.refutations.push(refutation.written()),
            Finding::Open(_) => return Err(Failure::Invalid(danger())),
        }
        Ok(())
    }
}

fn flatten(model: &Model, node: &Node, parent: Option<usize>, stages: &mut Vec<Stage>) {
    let shown = |all: &Vec<Counts>| all.iter().map(|counts| model.show_counts(counts)).collect();
    let progress = node.drive.as_ref().map(|drive| Progress {
        measures: drive
            .measures
            .iter()
            .map(|measure| certificate::Measure {
                weights: named(model, &measure.weights),
                rises: measure.rises,
            })
            .collect(),
        detours: drive.detours.iter().map(shown).collect(),
        time: drive.time,
        scale: drive.scale,
        every_step: drive.every_step,
    });
    let (number, holds) = (stages.len(), node.addition.holds.iter().cloned().collect());
    stages.push(Stage { parent, holds, excluded: shown(&node.addition.region.excluded), progress });
    node.children.iter().for_each(|child| flatten(model, child, Some(number), stages));
}

/// A proof that speaks of states by name, so that it can be made one for a model with more of them.
pub(super) struct Draft {
    pub stages: Vec<Stage>,
    /// For reactions, those that are conserved.
    pub weights: Option<Weights<u64>>,
}

pub(super) fn written(system: &System, proof: Proof) -> Draft {
    let (model, mut stages) = (system.model, Vec::new());
    flatten(model, &proof.root, None, &mut stages);
    stages[0].holds = proof.invariants;
    let weights = system.weights().ok().filter(|_| model.scheduler == SchedulerKind::Reactions);
    Draft { stages, weights: weights.map(|weights| named(model, &Counts::from_dense(weights))) }
}

/// `None` if some obligation is not refuted again, or the checker objects: nothing is called
/// proved on the search's word.
pub(super) fn certify(
    system: &System,
    (when, target): (Option<&str>, Option<&str>),
    aim: Aim,
    Draft { stages, weights }: Draft,
) -> Result<Option<Certificate>, Stop> {
    let (model, budget) = (system.model, &system.budget);
    let mut times = stages.iter().filter_map(|stage| stage.progress.as_ref());
    let time =
        times.try_fold(Growth::default(), |longest, progress| Some(longest.max(progress.time?)));
    // Transitions that serve one token at a time are slower than the stages count on.
    let time = time.filter(|_| stages.len() == 1 || model.servers.is_empty());
    let mut stable = Stable { aim, time, weights, stages, refutations: Vec::new() };
    let mut certificate = Certificate::new(model, target, Claim::Unsafe { run: Vec::new() });
    certificate.when = when.map(String::from);
    let mut writer = Writer {
        solver: Solver::new(model.states.len(), budget)?,
        assumed: Vec::new(),
        budget,
        refutations: Vec::new(),
    };
    let checked = read_tree(model, &certificate, &stable, budget)
        .and_then(|tree| tree.judge(&mut writer))
        .and_then(|()| {
            stable.refutations = writer.refutations;
            certificate.claim = Claim::Stable(stable);
            swsts_verify::verify(model, &certificate, budget)
        });
    match checked {
        Ok(_) => Ok(Some(certificate)),
        Err(Failure::Stopped(stop)) if stop.is_limit() => Err(stop),
        Err(failure) => {
            tracing::info!(?failure, "the stages were not certified");
            Ok(None)
        }
    }
}
