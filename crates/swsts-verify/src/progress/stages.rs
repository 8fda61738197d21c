//! A tree of stages: each is an invariant, and runs go on from each to one of its children.

use swsts_model::{Condition, Growth, LARGEST_FACTOR, SchedulerKind, Transition, above_any};
use swsts_order::Counts;

use super::plans::MOST_SINGLED_OUT;
use super::potential::{Demand, Law, Setting};
use super::{LONGEST_PLAN, PlannedRound, Progress, Wait, stall_of_rounds};
use crate::arranged::Meetings;
use crate::invariant::{Invariant, Region, Round};
use crate::obligation::Judge;
use crate::proof::{Aim, Claim, Pace, Proof, Stable, Stage};
use crate::reach::Starts;
use crate::{Checked, Checker, Failure, VISIT, require};

/// The check is recursive, and must not overflow its stack.
const MOST_LEVELS: usize = 1000;

struct Tree<'a> {
    stages: &'a [Stage],
    invariants: Vec<Invariant>,
    children: Vec<Vec<usize>>,
    wait: &'a Wait,
    round: Option<&'a Round<'a>>,
    setting: Option<Setting<'a>>,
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
        Stable { aim, time, weights, stages, .. }: &Stable,
    ) -> Checked {
        let mut progress = stages.iter().filter_map(|stage| stage.progress.as_ref());
        progress.clone().try_for_each(|progress| self.check_form_of_progress(progress))?;
        if let [first, _, ..] = &stages[..] {
            require!(
                !matches!(aim, Aim::Avoid | Aim::Never(_)),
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
        Progress { measures, detours, time, every_step, plans, .. }: &Progress,
    ) -> Checked {
        require!(time.is_some() || measures.len() == 1, "a stage with no time has one measure");
        require!(
            !every_step
                || (self.model.scheduler == SchedulerKind::Reactions
                    && *time >= Some(Growth::new(1, 0))),
            "only reactions can move a measure at every step, and that takes linear time"
        );
        require!(
            detours.iter().all(|run| self.is_detour(run)),
            "a detour is not a run of the model"
        );
        require!(
            !self.model.scheduler.is_synchronous() || (time.is_none() && detours.is_empty()),
            "where steps are rounds, a measure has no time and no detours"
        );
        let mut weights = measures.iter().flat_map(|measure| &measure.weights);
        require!(
            weights.all(|own| i128::from(own.1) <= LARGEST_FACTOR),
            "a measure has a weight that is too large"
        );
        let is_short = |own: &PlannedRound| own.few.len().max(own.rest.len()) <= MOST_SINGLED_OUT;
        require!(
            plans.iter().all(|plan| plan.len() <= LONGEST_PLAN && plan.iter().all(is_short)),
            "a plan is too long"
        );
        Ok(())
    }

    pub(super) fn is_detour(&self, run: &[Counts]) -> bool {
        let is_step = |pair: &[Counts]| {
            let mut fired = self.model.net().transitions.iter().map(|step| step.fire(&pair[0]));
            fired.any(|next| next.is_ok_and(|next| next.as_ref() == Some(&pair[1])))
        };
        run.len() > 1 && run.windows(2).all(is_step)
    }

    pub(crate) fn stages(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        stable @ Stable { aim, stages, .. }: &Stable,
    ) -> Checked {
        let model = self.model;
        if let Some(meetings) = Meetings::of(model, self.budget) {
            return self.arranged_stages(judge, proof, stable, &meetings);
        }
        let round = Round::of(model);
        require!(
            (model.is_net() && !model.net().has_transfers()) || round.is_some(),
            "stages are for reactions, for `Population`, and for rounds with no oracle"
        );
        let (wait, least) = self.wait_of(proof, aim, round.as_ref())?;
        let size = round.as_ref().map_or(Condition::TRUE, |_| Starts::of_size(model, least));
        self.tree(judge, &wait, (stages, &size), round.as_ref(), None)
    }

    /// With the fewest agents in a start.
    fn wait_of(&self, proof: &Proof, aim: &Aim, round: Option<&Round>) -> Checked<(Wait, u64)> {
        let model = self.model;
        let target = || Checked::Ok(above_any(model.target(proof.target.as_deref())?.1));
        let (then, least) = match aim {
            Aim::Then(then) => (then.condition.clone(), model.least_active_size()),
            Aim::Target => (target()?, 0),
            Aim::Avoid => (target()?.negated(), 0),
            Aim::Never(sought) => (sought.condition.negated(), 0),
        };
        Ok((Wait::for_good(model, round, (self.family()?, proof.when(), least), &then), least))
    }

    /// The obligations of the potentials of `proof`, if it has any.
    pub(crate) fn potentials(&self, judge: &mut dyn Judge, proof: &Proof) -> Checked {
        match &proof.claim {
            Claim::Stable(Stable { aim, weights, pace, .. }) if !pace.is_empty() => {
                let (wait, _) = self.wait_of(proof, aim, Round::of(self.model).as_ref())?;
                self.pace(judge, [&wait, &wait], weights, pace)
            }
            claim => claim.analysis().iter().try_for_each(|own| self.pace_of(judge, proof, own)),
        }
    }

    /// The `waits` are those of the upper bound and of the lower one.
    pub(super) fn pace(
        &self,
        judge: &mut dyn Judge,
        waits: [&Wait; 2],
        weights: &Option<Counts>,
        Pace { upper, lower }: &Pace,
    ) -> Checked {
        let Some(weights) = self.check_weights_of(weights, |_| true)? else {
            return Err(Failure::Invalid("potentials need conserved weights".into()));
        };
        let law = Law::new(self.model, weights)?;
        let setting = Setting { law: &law, budget: self.budget };
        if let Some((order, stages)) = upper {
            for stage in stages {
                require!(stage.progress.is_none(), "a timed stage has a potential, and no measure");
                stage
                    .potential
                    .iter()
                    .try_for_each(|own| setting.check_size(&own.terms, *order))?;
            }
            let size = law.is_large();
            let wait = Wait { starts: waits[0].starts.narrowed(size.clone()), ..waits[0].clone() };
            self.tree(judge, &wait, (stages, &size), law.round.as_ref(), Some(setting))?;
        }
        lower.iter().try_for_each(|delay| self.delay(judge, setting, waits[1], delay))
    }

    /// Runs keep `size`. With a `setting`, the stages are those of a time.
    fn tree(
        &self,
        judge: &mut dyn Judge,
        wait: &Wait,
        (stages, size): (&[Stage], &Condition),
        round: Option<&Round>,
        setting: Option<Setting>,
    ) -> Checked {
        require!(!stages.is_empty(), "there is no stage");
        let children = vec![Vec::new(); stages.len()];
        let mut tree = Tree { stages, invariants: Vec::new(), children, wait, round, setting };
        let mut levels: Vec<usize> = Vec::new();
        for (number, stage) in stages.iter().enumerate() {
            self.budget.spend(VISIT)?;
            let name =
                format!("{}stage {}", if setting.is_some() { "timed " } else { "" }, number + 1);
            require!(
                stage.parent.map_or(number == 0, |parent| parent < number),
                "{name} does not come after its parent"
            );
            stage.parent.iter().for_each(|&parent| tree.children[parent].push(number));
            levels.push(stage.parent.map_or(0, |parent| levels[parent] + 1));
            require!(levels[number] < MOST_LEVELS, "the stages are nested too deeply");
            tree.invariants.push(Invariant::new(&name, stage.region()));
        }
        judge.given(&wait.starts.facts(), |judge| {
            tree.invariants[0].holds_at_start(judge, &wait.starts, false)?;
            let all = vec![true; self.model.net().transitions.len()];
            match Condition::all([size.clone(), wait.goes_on()]) {
                nothing if nothing == Condition::TRUE => self.stage(judge, &tree, 0, &all),
                premise => judge.given(&premise, |judge| self.stage(judge, &tree, 0, &all)),
            }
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
        let (name, Stage { progress, potential, .. }) = (&invariant.name, &tree.stages[number]);
        judge.given(&invariant.condition, |judge| {
            let (mut is_live, mut live) = (was_live.to_vec(), Vec::<&Transition>::new());
            let transitions = self.model.net().transitions.iter().filter(|_| tree.round.is_none());
            for (step, is_live) in transitions.zip(&mut is_live) {
                *is_live = *is_live && !invariant.region.excludes(&step.pre);
                live.extend(is_live.then_some(step));
                match !*is_live || progress.as_ref().is_some_and(|progress| progress.forbids(step))
                {
                    true => self.disables(judge, invariant, step, (!*is_live, None))?,
                    false => self.keeps(judge, invariant, step)?,
                }
            }
            tree.round.iter().try_for_each(|&round| self.keeps(judge, invariant, round))?;
            self.budget.spend(live.len() as u64)?;
            if children.is_empty() {
                let danger = format!("{name} is a last one, but what is claimed may fail in it");
                let fails = tree.wait.holds.negated();
                return judge.rule_out_plainly(&format!("{name}: claim"), &danger, fails);
            }
            let outside = children.iter().map(|&child| tree.invariants[child].condition.negated());
            let outside = Condition::all(outside);
            if let Some((setting, potential)) = tree.setting.zip(potential.as_ref()) {
                let region = tree.wait.region(tree.stages, number);
                setting.demand(judge, name, potential, (Demand::Falls, &region))?;
            } else {
                let stall = |own: &Progress| match (tree.round, &own.measures[..]) {
                    (None, _) => own.stall(self.model, &live),
                    (Some(round), [measure]) => stall_of_rounds(
                        round,
                        (measure, &own.plans),
                        &outside.negated(),
                        self.model.states.len(),
                    ),
                    (Some(_), _) => Condition::TRUE,
                };
                let stalls = Condition::all(
                    [outside.clone()].into_iter().chain(progress.as_ref().map(stall)),
                );
                let danger = format!("a run may stay in {name} for longer than is claimed");
                judge.rule_out_plainly(&format!("{name}: progress"), &danger, stalls)?;
            }
            children.iter().try_for_each(|&child| self.stage(judge, tree, child, &is_live))
        })
    }
}
