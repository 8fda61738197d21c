//! A tree of stages: each is an invariant, and runs go on from each to one of its children.

use swsts_model::{Condition, Growth, LARGEST_FACTOR, SchedulerKind, Transition, above_any};
use swsts_order::Counts;

use super::Progress;
use crate::invariant::{Invariant, Region};
use crate::obligation::Judge;
use crate::proof::{Aim, Proof, Stable, Stage};
use crate::reach::Starts;
use crate::{Checked, Checker, VISIT, require};

/// The check is recursive, and must not overflow its stack.
const MOST_LEVELS: usize = 1000;

struct Tree<'a> {
    stages: &'a [Stage],
    invariants: Vec<Invariant>,
    children: Vec<Vec<usize>>,
    then: Condition,
}

impl Stage {
    pub fn region(&self) -> Region {
        Region::new(Condition::all(self.holds.clone()), self.excluded.clone())
    }
}

impl Checker<'_> {
    /// All that takes no refutation.
    pub(crate) fn check_form_of_stages(
        &self,
        Stable { aim, time, weights, stages }: &Stable,
    ) -> Checked {
        let mut progress = stages.iter().filter_map(|stage| stage.progress.as_ref());
        progress.clone().try_for_each(|progress| self.check_form_of_progress(progress))?;
        if let [first, _, ..] = &stages[..] {
            require!(
                !matches!(aim, Aim::Avoid),
                "to avoid a target from the start takes one stage"
            );
            // No run leaves the first stage, so what that excludes never fires.
            let first = first.region();
            let weights = self.check_weights_of(weights, |step| !first.excludes(&step.pre))?;
            require!(weights.is_some(), "stages need conserved weights");
            require!(
                time.is_none() || self.model.servers.is_empty(),
                "a time needs the rates of mass action"
            );
        }
        require!(
            time.is_none() || progress.all(|own| own.time.is_some() && own.time <= *time),
            "a stage may take longer than the time that is claimed"
        );
        Ok(())
    }

    fn check_form_of_progress(
        &self,
        Progress { measures, detours, time, every_step, .. }: &Progress,
    ) -> Checked {
        require!(time.is_some() || measures.len() == 1, "a stage with no time has one measure");
        require!(
            !every_step
                || (self.model.scheduler == SchedulerKind::Reactions
                    && *time >= Some(Growth::new(1, 0))),
            "only reactions can move a measure at every step, and that takes linear time"
        );
        let is_step = |pair: &[Counts]| {
            let mut fired = self.model.net().transitions.iter().map(|step| step.fire(&pair[0]));
            fired.any(|next| next.is_ok_and(|next| next.as_ref() == Some(&pair[1])))
        };
        require!(
            detours.iter().all(|run| run.windows(2).all(is_step)),
            "a detour is not a run of the model"
        );
        Ok(())
    }

    pub(crate) fn stages(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        Stable { aim, stages, .. }: &Stable,
    ) -> Checked {
        let model = self.model;
        require!(
            model.is_net() && !model.net().has_transfers(),
            "stages are for protocols with no oracle, and reactions"
        );
        require!(!stages.is_empty(), "there is no stage");
        let target = || Checked::Ok(above_any(model.target(proof.target.as_deref())?.1));
        let (then, least) = match aim {
            Aim::Then(then) => (then.condition.clone(), model.least_active_size()),
            Aim::Target => (target()?, 0),
            Aim::Avoid => (target()?.negated(), 0),
        };
        let mut tree =
            Tree { stages, invariants: Vec::new(), children: vec![Vec::new(); stages.len()], then };
        let mut levels: Vec<usize> = Vec::new();
        for (number, stage) in stages.iter().enumerate() {
            self.budget.spend(VISIT)?;
            let name = format!("stage {}", number + 1);
            require!(
                stage.parent.map_or(number == 0, |parent| parent < number),
                "{name} does not come after its parent"
            );
            stage.parent.iter().for_each(|&parent| tree.children[parent].push(number));
            levels.push(stage.parent.map_or(0, |parent| levels[parent] + 1));
            require!(levels[number] < MOST_LEVELS, "the stages are nested too deeply");
            if let Some(Progress { measures, detours, .. }) = &stage.progress {
                let mut weights = measures.iter().flat_map(|measure| &measure.weights);
                require!(
                    weights.all(|own| i128::from(own.1) <= LARGEST_FACTOR),
                    "a measure has a weight that is too large"
                );
                require!(detours.iter().all(|run| run.len() > 1), "a detour has no step");
            }
            tree.invariants.push(Invariant::new(&name, stage.region()));
        }
        let starts = Starts::new(model, self.family()?, proof.when(), least);
        judge.given(&starts.facts(), |judge| {
            tree.invariants[0].holds_at_start(judge, &starts, false)?;
            self.stage(judge, &tree, 0, &vec![true; model.net().transitions.len()])
        })
    }

    /// `was_live` says of each transition whether the stages above have left it open.
    fn stage(
        &self,
        judge: &mut dyn Judge,
        tree: &Tree,
        number: usize,
        was_live: &[bool],
    ) -> Checked {
        let (invariant, children) = (&tree.invariants[number], &tree.children[number]);
        let (name, progress) = (&invariant.name, tree.stages[number].progress.as_ref());
        judge.given(&invariant.condition, |judge| {
            let (mut is_live, mut live) = (was_live.to_vec(), Vec::<&Transition>::new());
            for (step, is_live) in self.model.net().transitions.iter().zip(&mut is_live) {
                *is_live = *is_live && !invariant.region.excludes(&step.pre);
                live.extend(is_live.then_some(step));
                match !*is_live || progress.is_some_and(|progress| progress.forbids(step)) {
                    true => self.disables(judge, invariant, step, (!*is_live, None))?,
                    false => self.keeps(judge, invariant, step)?,
                }
            }
            self.budget.spend(live.len() as u64)?;
            if children.is_empty() {
                let danger = format!("{name} is a last one, but what is claimed may fail in it");
                return judge.rule_out_plainly(
                    &format!("{name}: claim"),
                    &danger,
                    tree.then.negated(),
                );
            }
            let outside = children.iter().map(|&child| tree.invariants[child].condition.negated());
            let stalls =
                Condition::all(outside.chain(progress.map(|own| own.stall(self.model, &live))));
            let danger = format!("a run may stay in {name} for longer than is claimed");
            judge.rule_out_plainly(&format!("{name}: progress"), &danger, stalls)?;
            children.iter().try_for_each(|&child| self.stage(judge, tree, child, &is_live))
        })
    }
}
