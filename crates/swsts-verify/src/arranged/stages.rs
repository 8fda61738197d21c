//! Stages under an oracle. Their conditions may speak of patterns, so each obligation is a shadow.

use swsts_model::{Condition, LARGEST_FACTOR};

use super::{Meetings, Shadows, absent_in};
use crate::obligation::Judge;
use crate::progress::Progress;
use crate::proof::{Aim, Proof, Stable, Stage};
use crate::reach::Starts;
use crate::{Checked, Checker, Failure, require};

impl Checker<'_> {
    fn check_form_of_descent(&self, progress: &Progress) -> Checked {
        let Progress { measures, detours, every_step, partners, plans, runs, .. } = progress;
        require!(
            matches!(&measures[..], [own] if own.weights.iter().all(|own| i128::from(own.1) <= LARGEST_FACTOR))
                && detours.is_empty()
                && !every_step
                && partners.is_empty()
                && plans.is_empty(),
            "under an oracle, a stage has one measure, with pairs and runs alone"
        );
        require!(runs.iter().all(|run| run.len() > 1), "a detour has no step");
        runs.iter().try_for_each(|run| self.check_steps(run).map(drop))
    }

    pub(crate) fn arranged_stages(
        &self,
        judge: &mut dyn Judge,
        proof: &Proof,
        stable: &Stable,
        meetings: &Meetings,
    ) -> Checked {
        let (model, family) = (self.model, self.family()?);
        let (Aim::Then(then), Stable { stages, pace, .. }) = (&stable.aim, stable) else {
            return Err(Failure::Invalid("under an oracle, stages are for stable claims".into()));
        };
        require!(!stages.is_empty() && pace.is_empty(), "there is no stage, or a potential");
        let is_plain = |own: &Stage| {
            own.excluded.is_empty()
                && own.potential.is_none()
                && !own.holds.iter().any(Condition::speaks_of_silence)
        };
        require!(
            stages.iter().all(is_plain),
            "under an oracle, a stage has conditions on counts and patterns alone"
        );
        let (when, then) = (
            meetings.without_silence(proof.when(), false),
            meetings.without_silence(&then.condition, true),
        );
        let starts = Starts::new(model, family, &when, model.least_active_size());
        let (conditions, shadows) = (
            Vec::from_iter(stages.iter().map(|own| Condition::all(own.holds.clone()))),
            Shadows::new(model, None, self.budget),
        );
        judge.given(&starts.facts(), |judge| {
            let outside = Condition::all([when.clone(), conditions[0].negated()]);
            let outside =
                starts.meet(&Shadows::new(model, Some(family), self.budget).of(&outside)?);
            judge.rule_out_plainly(
                "stage 1: start",
                "the initial family breaks the conditions of stage 1",
                outside,
            )?;
            // For each stage, its own conditions and those of the stages above it.
            let mut paths: Vec<Condition> = Vec::new();
            for (number, (stage, own)) in stages.iter().zip(&conditions).enumerate() {
                let name = format!("stage {}", number + 1);
                require!(
                    stage.parent.map_or(number == 0, |parent| parent < number),
                    "{name} does not come after its parent"
                );
                paths.push(Condition::all(
                    stage
                        .parent
                        .map(|parent| paths[parent].clone())
                        .into_iter()
                        .chain([own.clone()]),
                ));
                let (path, progress) = (&paths[number], stage.progress.as_ref());
                let excluded = absent_in(model, path);
                progress.iter().try_for_each(|own| self.check_form_of_descent(own))?;
                let mut rule_out = |what: &str, danger: &str, condition: Condition| {
                    let shadow = shadows.of(&Condition::all([path.clone(), condition]))?;
                    judge.rule_out_plainly(&format!("{name}: {what}"), danger, shadow)
                };
                for &(meeting, _) in &meetings.all {
                    let step = meeting.name(model);
                    match progress.is_some_and(|own| {
                        own.time.is_some() && meetings.may_undo(own, meeting, &excluded)
                    }) {
                        true => rule_out(
                            &format!("no step {step}"),
                            &format!("`{step}` may hold up {name}"),
                            meetings.guard(meeting),
                        ),
                        false => rule_out(
                            &format!("step {step}"),
                            &format!("`{step}` can break the conditions of {name}"),
                            meetings.exit(meeting, own),
                        ),
                    }?;
                }
                let children =
                    stages.iter().zip(&conditions).filter(|own| own.0.parent == Some(number));
                let outside = Vec::from_iter(children.map(|own| own.1.negated()));
                if outside.is_empty() {
                    rule_out(
                        "claim",
                        &format!("{name} is a last one, but what is claimed may fail in it"),
                        then.negated(),
                    )?;
                } else {
                    let stalls = outside
                        .into_iter()
                        .chain(progress.map(|own| meetings.stall(own, &excluded)));
                    rule_out(
                        "progress",
                        &format!("a run may stay in {name} for longer than is claimed"),
                        Condition::all(stalls),
                    )?;
                }
            }
            Ok(())
        })
    }
}
