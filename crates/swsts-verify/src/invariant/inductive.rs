//! The one rule for invariants on counts: every start is inside, and no step leads out.

use swsts_model::{Bound, Condition, Transition, limits};

use super::{Region, Round, Step};
use crate::obligation::{Judge, Literal, Obligation, Referee};
use crate::reach::Starts;
use crate::{Checked, Checker, require};

/// A region that is to be shown invariant.
pub(crate) struct Invariant {
    /// What the names of its obligations begin with.
    pub name: String,
    /// How messages speak of it, and of a step that breaks it.
    words: (String, &'static str),
    pub region: Region,
    pub condition: Condition,
}

impl Invariant {
    pub fn new(name: &str, region: Region) -> Self {
        Self {
            words: (format!("the conditions of {name}"), "break"),
            name: name.into(),
            condition: region.condition(),
            region,
        }
    }

    /// That each of `starts` is inside, which takes no refutation if it `is_plain`.
    pub fn holds_at_start(
        &self,
        judge: &mut dyn Judge,
        starts: &Starts,
        is_plain: bool,
    ) -> Checked {
        judge.rule_out(Obligation {
            name: &|| format!("{}: start", self.name),
            danger: &|| format!("the initial family breaks {}", self.words.0),
            literal: Literal::Start(starts, &self.condition),
            simplified: if is_plain {
                Condition::FALSE
            } else {
                starts.meet(&self.condition).negated()
            },
        })
    }
}

impl Checker<'_> {
    /// The `round` if the model has one, and else each transition.
    pub(crate) fn each_step(
        &self,
        round: Option<&Round>,
        each: &mut dyn FnMut(&dyn Step) -> Checked,
    ) -> Checked {
        match round {
            Some(round) => each(round),
            None => self.model.net().transitions.iter().try_for_each(|step| each(step)),
        }
    }

    /// That `step` does not lead out of `invariant`, which is among the premises.
    pub(crate) fn keeps(
        &self,
        judge: &mut dyn Judge,
        invariant: &Invariant,
        step: &dyn Step,
    ) -> Checked {
        let (exit, (noun, verb)) = (step.exit(&invariant.region, &self.bounds), &invariant.words);
        judge.rule_out(Obligation {
            name: &|| format!("{}: step {}", invariant.name, step.name(self.model)),
            danger: &|| format!("`{}` can {verb} {noun}", step.name(self.model)),
            literal: Literal::Exit(step, &invariant.condition),
            simplified: if exit == Condition::FALSE {
                exit
            } else {
                Condition::all([exit, step.guard()])
            },
        })
    }

    /// That `step` is not enabled in `invariant`. That `is_plain` where a `bound`, or an element that
    /// is excluded, lies below its guard.
    pub(crate) fn disables(
        &self,
        judge: &mut dyn Judge,
        invariant: &Invariant,
        step: &dyn Step,
        (is_plain, bound): (bool, Option<&Bound>),
    ) -> Checked {
        judge.rule_out(Obligation {
            name: &|| format!("{}: no step {}", invariant.name, step.name(self.model)),
            danger: &|| format!("`{}` may hold up {}", step.name(self.model), invariant.name),
            literal: Literal::Enabled(step, bound),
            simplified: if is_plain { Condition::FALSE } else { step.guard() },
        })
    }

    /// That no step within the bounds leads out of all of `invariants`: none of the model, and none of `more`.
    pub(crate) fn inductive(
        &self,
        judge: &mut dyn Judge,
        invariants: &[Invariant],
        more: &[Transition],
    ) -> Checked {
        let all = Condition::all(invariants.iter().map(|invariant| invariant.condition.clone()));
        judge.given(&all, |judge| {
            for step in self.model.net().transitions.iter().chain(more) {
                self.budget.spend(1 + invariants.len() as u64)?;
                let broken = self.bounds.iter().find(|bound| !bound.admits(step.needs().iter()));
                invariants.iter().try_for_each(|invariant| match broken {
                    Some(_) => self.disables(judge, invariant, step, (true, broken)),
                    None => self.keeps(judge, invariant, step),
                })?;
            }
            Ok(())
        })
    }

    /// This checker with `cuts` among its bounds, once `judge` has had their obligations.
    pub(crate) fn cuts(&self, judge: &mut dyn Judge, cuts: &[Bound]) -> Checked<Self> {
        let mut checker = self.clone();
        if cuts.is_empty() {
            return Ok(checker);
        }
        let (model, family) = (self.model, self.family()?);
        let (starts, ceiling) =
            (Starts::new(model, family, &Condition::TRUE, 0), family.ceiling(model.states.len()));
        let mut invariants = Vec::new();
        for (number, cut) in (1..).zip(cuts) {
            let is_modest =
                cut.weights.iter().all(|own| own.1 <= limits::COUNT) && cut.limit <= limits::COUNT;
            require!(is_modest, "a cut has a number that is too large");
            let mut invariant =
                Invariant::new(&format!("cut {number}"), Region::of(cut.condition()));
            invariant.words = (format!("the cut `{}`", model.show_bound(cut)), "raise");
            invariant.holds_at_start(judge, &starts, cut.admits_up_to(&ceiling))?;
            invariants.push(invariant);
        }
        checker.bounds.extend_from_slice(cuts);
        checker.inductive(judge, &invariants, &[]).map(|()| checker)
    }

    /// Cuts come with no refutations: each of their obligations must be plainly false.
    pub(crate) fn with_cuts(&self, cuts: &[Bound]) -> Checked<Self> {
        self.cuts(&mut Referee::new(&Default::default(), self.budget), cuts)
    }
}
