//! Reads the stages of a certificate, and refuses those that are not of the right form.

use swsts_format::language::{parse_condition, parse_invariant};
use swsts_model::{Budget, Condition, Growth, LARGEST_FACTOR, Model, SchedulerKind, Transition};
use swsts_order::Counts;

use crate::certificate::{self, Aim, Certificate, Stable};
use crate::{Checked, Checker, require};

use super::drive::{Drive, Measure};
use super::obligations::{ReadStage, Starts, Tree};
use super::region::Region;

const MOST_LEVELS: usize = 1000;

/// The claim of `certificate` with the stages of `proof`. Nothing about them is checked yet that
/// takes a refutation.
pub fn read_tree<'a>(
    model: &'a Model,
    certificate: &Certificate,
    proof: &Stable,
    budget: &'a Budget,
) -> Checked<Tree<'a>> {
    let checker = Checker::new(model, budget);
    require!(
        model.is_net() && !model.net().has_transfers(),
        "stages are for protocols with no oracle, and reactions"
    );
    let target = || {
        let elements = model.target(certificate.target.as_deref())?.1.iter();
        Checked::Ok(Condition::any(elements.map(|element| Condition::above(&element.counts()))))
    };
    let (then, least) = match &proof.aim {
        Aim::Then(text) => {
            (parse_condition(model, "then", text)?.condition, model.least_active_size())
        }
        Aim::Target => (target()?, 0),
        Aim::Avoid => (target()?.negated(), 0),
    };
    require!(!proof.stages.is_empty(), "there is no stage");
    require!(
        proof.stages.len() == 1 || !matches!(proof.aim, Aim::Avoid),
        "to avoid a target from the start takes one stage"
    );

    let (mut stages, mut levels): (Vec<ReadStage>, Vec<usize>) = Default::default();
    for (number, stage) in proof.stages.iter().enumerate() {
        budget.check()?;
        require!(
            stage.parent.map_or(number == 0, |parent| parent < number),
            "stage {} does not come after its parent",
            number + 1
        );
        stage.parent.iter().for_each(|&parent| stages[parent].children.push(number));
        levels.push(stage.parent.map_or(0, |parent| levels[parent] + 1));
        require!(levels[number] < MOST_LEVELS, "the stages are nested too deeply");
        let holds = stage
            .holds
            .iter()
            .map(|text| parse_invariant(model, text))
            .collect::<Result<Vec<_>, _>>()?;
        let drive =
            stage.progress.as_ref().map(|progress| checker.read_drive(progress)).transpose()?;
        let region = Region::new(Condition::all(holds), checker.read_counts(&stage.excluded)?);
        stages.push(ReadStage { region, drive, children: Vec::new() });
    }
    // No run leaves the first stage, so what that excludes never fires.
    let can_fire = |transition: &Transition| !stages[0].region.excludes(&transition.pre);
    require!(
        stages.len() == 1 || checker.check_weights_of(&proof.weights, can_fire)?.is_some(),
        "stages need conserved weights"
    );
    let mut times = stages.iter().filter_map(|stage| stage.drive.as_ref()).map(|drive| drive.time);
    require!(
        proof.time.is_none() || times.all(|time| time.is_some() && time <= proof.time),
        "a stage may take longer than the time that is claimed"
    );
    require!(
        proof.time.is_none() || proof.stages.len() == 1 || model.servers.is_empty(),
        "a time needs the rates of mass action"
    );
    let starts = Starts::new(model, checker.family()?, &checker.read_when(certificate)?, least);
    Ok(Tree { model, starts, then, stages })
}

impl Checker<'_> {
    fn read_counts(&self, texts: &[String]) -> Checked<Vec<Counts>> {
        texts.iter().map(|text| Ok(self.read(text)?.into_counts())).collect()
    }

    fn read_drive(&self, progress: &certificate::Progress) -> Checked<Drive> {
        let &certificate::Progress { time, scale, every_step, .. } = progress;
        let mut drive = Drive { time, scale, every_step, ..Drive::default() };
        for measure in &progress.measures {
            require!(
                measure.weights.values().all(|&weight| i128::from(weight) <= LARGEST_FACTOR),
                "a measure has a weight that is too large"
            );
            drive.measures.push(Measure {
                weights: self.read_weights(&measure.weights)?,
                rises: measure.rises,
            });
        }
        require!(
            time.is_some() || drive.measures.len() == 1,
            "a stage with no time has one measure"
        );
        require!(
            !every_step
                || (self.model.scheduler == SchedulerKind::Reactions
                    && time >= Some(Growth::new(1, 0))),
            "only reactions can move a measure at every step, and that takes linear time"
        );
        for detour in &progress.detours {
            let run = self.read_counts(detour)?;
            let is_step = |pair: &[Counts]| {
                self.model
                    .net()
                    .transitions
                    .iter()
                    .any(|t| t.fire(&pair[0]).is_ok_and(|next| next.as_ref() == Some(&pair[1])))
            };
            require!(
                run.len() > 1 && run.windows(2).all(is_step),
                "a detour is not a run of the model"
            );
            drive.detours.push(run);
        }
        Ok(drive)
    }
}
