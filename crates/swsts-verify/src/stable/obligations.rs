//! What must be impossible for a tree of stages to be a proof.

use swsts_model::{Condition, Family, Model, Quantity, Sum, Transition};
use swsts_order::State;

use crate::Checked;

use super::drive::Drive;
use super::region::Region;

/// Keeps what is assumed, and deals with each obligation: by checking a refutation, or by finding one.
pub trait Judge {
    type Level: Copy;

    fn assume(&mut self, condition: &Condition) -> Checked;
    fn level(&self) -> Self::Level;
    fn back_to(&mut self, level: Self::Level);
    /// `condition` must not hold together with what is assumed. `danger` says what it would mean.
    fn rule_out(&mut self, condition: &Condition, danger: &dyn Fn() -> String) -> Checked;
}

pub struct ReadStage {
    pub region: Region,
    pub drive: Option<Drive>,
    pub children: Vec<usize>,
}

/// A stable claim and its stages, as they were read from a certificate.
pub struct Tree<'a> {
    pub model: &'a Model,
    pub starts: Starts,
    pub then: Condition,
    pub stages: Vec<ReadStage>,
}

/// The starts that a claim speaks of. Among counts, a family is a range for each state.
#[derive(Clone)]
pub struct Starts {
    ranges: Vec<(u64, Option<u64>)>,
    when: Condition,
}

impl Starts {
    /// The members of `family` that meet `when`, and have at least `least` agents.
    pub fn new(model: &Model, family: &Family, when: &Condition, least: u64) -> Self {
        let states = model.states.len();
        let ranges = family.base.to_dense(states).into_iter().zip(family.ceiling(states)).collect();
        let all = Sum::all(states);
        let is_large = Condition::at_least(&all, &Sum::constant(least.into()));
        let exists = match model.scheduler.allows(1) {
            true => Condition::TRUE,
            false => Condition::at_least(&all.divided(2).times(2), &all),
        };
        Self { ranges, when: Condition::all([when.clone(), is_large, exists]) }
    }

    /// The count of `state` at the start.
    pub fn count(&self, state: State) -> Sum {
        match self.ranges[state as usize] {
            (least, Some(most)) if least == most => Sum::constant(least.into()),
            _ => Sum::new([(Quantity::Start(state), 1)], 0),
        }
    }

    /// That `condition` holds at the start.
    pub fn meet(&self, condition: &Condition) -> Condition {
        condition.replaced(&|state| self.count(state))
    }

    /// All that is known of the counts at the start.
    pub fn facts(&self) -> Condition {
        let ranges = (0..).zip(&self.ranges).flat_map(|(state, &(least, most))| {
            let count = Sum::new([(Quantity::Start(state), 1)], 0);
            let at_most = most.map(|most| Condition::at_least(&Sum::constant(most.into()), &count));
            at_most.into_iter().chain(
                (least > 0).then(|| Condition::at_least(&count, &Sum::constant(least.into()))),
            )
        });
        Condition::all(ranges.chain([self.meet(&self.when)]))
    }
}

impl Tree<'_> {
    pub fn judge(&self, judge: &mut impl Judge) -> Checked {
        judge.assume(&self.starts.facts())?;
        let outside = self.starts.meet(&self.stages[0].region.condition()).negated();
        rule_out(judge, &outside, &|| {
            "an initial configuration may be outside the first stage".into()
        })?;
        self.judge_stage(0, &self.model.net().transitions.iter().collect::<Vec<_>>(), judge)
    }

    /// Among the configurations that runs reach, those in a last stage.
    pub fn last_stages(&self) -> Condition {
        fn below(stages: &[ReadStage], number: usize) -> Condition {
            let inside = |&child: &usize| {
                Condition::all([stages[child].region.condition(), below(stages, child)])
            };
            if stages[number].children.is_empty() {
                Condition::TRUE
            } else {
                Condition::any(stages[number].children.iter().map(inside))
            }
        }
        below(&self.stages, 0)
    }

    /// `live` has all the transitions that the stages above have not plainly disabled.
    fn judge_stage(&self, number: usize, live: &[&Transition], judge: &mut impl Judge) -> Checked {
        let (ReadStage { region, drive, children }, level, name) =
            (&self.stages[number], judge.level(), number + 1);
        judge.assume(&region.condition())?;
        let live: Vec<&Transition> =
            live.iter().copied().filter(|transition| !region.excludes(&transition.pre)).collect();
        for transition in &live {
            let is_forbidden = drive.as_ref().is_some_and(|drive| drive.forbids(transition));
            let harm = if is_forbidden { Condition::TRUE } else { region.breach(transition) };
            let what = if is_forbidden { "hold up" } else { "lead out of" };
            rule_out(judge, &Condition::all([harm, Condition::above(&transition.pre)]), &|| {
                format!("`{}` may {what} stage {name}", self.model.show_reaction(transition))
            })?;
        }
        if children.is_empty() {
            rule_out(judge, &self.then.negated(), &|| {
                format!("stage {name} is a last one, but what is claimed may fail in it")
            })?;
        } else {
            let outside =
                children.iter().map(|&child| self.stages[child].region.condition().negated());
            let stall = drive.iter().map(|drive| drive.stall(self.model, &live));
            rule_out(judge, &Condition::all(outside.chain(stall)), &|| {
                format!("a run may stay in stage {name} for longer than is claimed")
            })?;
        }
        children.iter().try_for_each(|&child| self.judge_stage(child, &live, judge))?;
        judge.back_to(level);
        Ok(())
    }
}

fn rule_out(judge: &mut impl Judge, condition: &Condition, danger: &dyn Fn() -> String) -> Checked {
    if *condition == Condition::FALSE { Ok(()) } else { judge.rule_out(condition, danger) }
}
