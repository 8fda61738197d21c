//! Obligations: named formulas that must have no solution in whole numbers.

use swsts_kernel::{Flaw, Piece, Premises, Split};
use swsts_model::{Bound, Budget, Condition};

use crate::invariant::Step;
use crate::proof::Refutations;
use crate::reach::Starts;
use crate::{Checked, Failure};

pub struct Obligation<'a> {
    /// A certificate files the refutation under this, so it must never change.
    pub name: &'a dyn Fn() -> String,
    /// What a solution would mean.
    pub danger: &'a dyn Fn() -> String,
    pub literal: Literal<'a>,
    /// Where the premises and `literal` hold, so does this. For most steps it is just false.
    pub simplified: Condition,
}

/// What must be impossible, straight from the model.
pub enum Literal<'a> {
    /// One of the starts fails the condition.
    Start(&'a Starts, &'a Condition),
    /// The step is enabled, and the condition fails after it.
    Exit(&'a dyn Step, &'a Condition),
    /// The step is enabled, within the bound if there is one.
    Enabled(&'a dyn Step, Option<&'a Bound>),
    /// `simplified` itself.
    Plain,
}

/// That at all but finitely many points of a piece, one of its polynomials is not negative.
pub struct Inequality<'a> {
    pub name: &'a str,
    pub danger: &'a str,
    /// It takes long to work out, so that is left to a judge that wants it.
    pub piece: &'a dyn Fn() -> Checked<Piece>,
    pub splits: &'a [Split],
}

/// Keeps the premises, and deals with each obligation: checks a refutation, finds one, or writes it down.
pub trait Judge {
    fn assume(&mut self, premise: &Condition) -> Checked;
    /// Drops the last premise.
    fn retract(&mut self);
    fn rule_out(&mut self, obligation: Obligation) -> Checked;
    /// It does not rest on the premises, and comes with its splits.
    fn require_one(&mut self, inequality: Inequality) -> Checked;
}

impl dyn Judge + '_ {
    /// Assumes `premise` while `obligations` are made.
    pub(crate) fn given(
        &mut self,
        premise: &Condition,
        obligations: impl FnOnce(&mut dyn Judge) -> Checked,
    ) -> Checked {
        self.assume(premise)?;
        obligations(self).map(|()| self.retract())
    }

    /// An obligation that has no shorter form.
    pub(crate) fn rule_out_plainly(
        &mut self,
        name: &str,
        danger: &str,
        simplified: Condition,
    ) -> Checked {
        let (name, danger) = (&|| name.into(), &|| danger.into());
        self.rule_out(Obligation { name, danger, literal: Literal::Plain, simplified })
    }
}

/// Has the kernel check the refutation that is filed under each obligation's name.
pub struct Referee<'a> {
    refutations: &'a Refutations,
    budget: &'a Budget,
    premises: Premises,
    levels: Vec<usize>,
}

impl<'a> Referee<'a> {
    pub fn new(refutations: &'a Refutations, budget: &'a Budget) -> Self {
        Self { refutations, budget, premises: Premises::default(), levels: Vec::new() }
    }
}

impl Judge for Referee<'_> {
    fn assume(&mut self, premise: &Condition) -> Checked {
        self.levels.push(self.premises.level());
        self.premises.assume(premise);
        Ok(())
    }

    fn retract(&mut self) {
        self.premises.back_to(self.levels.pop().unwrap_or(0));
    }

    fn rule_out(&mut self, Obligation { name, danger, simplified, .. }: Obligation) -> Checked {
        if simplified == Condition::FALSE {
            return Ok(());
        }
        let Some(refutation) = self.refutations.by_name.get(&name()) else {
            let lack = format!("there is no refutation named `{}` that can be read", name());
            return Err(Failure::Invalid(format!("{}: {lack}", danger())));
        };
        let in_time =
            refutation.chunks(256).take_while(|some| self.budget.spend(some.len() as u64).is_ok());
        let checked =
            self.premises.refute(&simplified, &self.refutations.formulas, in_time.flatten());
        let what = || format!("the refutation `{}`", name());
        checked.map_err(|flaw| self.objection(flaw, &danger(), &what()))
    }

    fn require_one(&mut self, Inequality { name, danger, piece, splits }: Inequality) -> Checked {
        let checked = piece()?.check(splits, |size| self.budget.spend(10 * size as u64).is_ok());
        checked.map_err(|flaw| self.objection(flaw, danger, &format!("the proof of `{name}`")))
    }
}

impl Referee<'_> {
    fn objection(&self, flaw: Flaw, danger: &str, proof: &str) -> Failure {
        let flaw = match (flaw, self.budget.check()) {
            (Flaw::Wrong(number), _) => format!("has a wrong step, number {}", number + 1),
            (Flaw::Unfinished, Err(stop)) => return stop.into(),
            (Flaw::Unfinished, Ok(())) => "leaves a case open".into(),
            (Flaw::Overlong, _) => "goes on after its end".into(),
        };
        Failure::Invalid(format!("{danger}: {proof} {flaw}"))
    }
}
