//! Checks stable claims: by a tree of stages, or by listing what some configurations reach.

mod drive;
mod listing;
mod obligations;
mod reading;
mod region;

use swsts_model::{Budget, Condition, Growth};

use crate::certificate::{Aim, Certificate, Stable};
use crate::facts::{Facts, Mark};
use crate::{Checked, Checker, Failure, check_refutation, require};

pub use drive::{Drive, Measure, Supply, arity, supplies};
pub use obligations::{Judge, Starts};
pub use reading::read_tree;
pub use region::Region;

/// Answers each obligation with the next of a certificate's refutations.
struct Reader<'a> {
    facts: Facts,
    refutations: std::slice::Iter<'a, String>,
    budget: &'a Budget,
}

impl Judge for Reader<'_> {
    type Level = Mark;

    fn assume(&mut self, condition: &Condition) -> Checked {
        self.facts.assume(condition);
        Ok(())
    }

    fn level(&self) -> Mark {
        self.facts.mark()
    }

    fn back_to(&mut self, mark: Mark) {
        self.facts.back_to(mark);
    }

    fn rule_out(&mut self, condition: &Condition, danger: &dyn Fn() -> String) -> Checked {
        self.budget.check()?;
        let (mark, refutation) =
            (self.facts.mark(), self.refutations.next().map_or("", String::as_str));
        self.facts.assume(condition);
        let checked = check_refutation(&mut self.facts, refutation, self.budget);
        self.facts.back_to(mark);
        checked.map_err(|failure| match failure {
            Failure::Invalid(reason) => Failure::Invalid(format!("{}: {reason}", danger())),
            other => other,
        })
    }
}

impl Checker<'_> {
    pub(crate) fn check_stable(
        &self,
        certificate: &Certificate,
        proof: &Stable,
    ) -> Checked<String> {
        let tree = read_tree(self.model, certificate, proof, self.budget)?;
        let (facts, refutations) = (Facts::new(self.model.states.len()), proof.refutations.iter());
        let mut reader = Reader { facts, refutations, budget: self.budget };
        tree.judge(&mut reader)?;
        require!(
            reader.refutations.next().is_none(),
            "there are more refutations than obligations"
        );
        let time = match proof.time {
            Some(time) if time == Growth::default() => ", from the start".into(),
            Some(time) => format!(", after O({time}) expected steps"),
            None => String::new(),
        };
        let target = || self.model.target(certificate.target.as_deref()).map(|(name, _)| name);
        Ok(match &proof.aim {
            Aim::Then(then) => format!(
                "{}with probability 1, `{then}` comes to hold for good{time}",
                self.active_starts()?
            ),
            Aim::Target => format!(
                "no reachable configuration loses `{}`, which comes to hold for good{time}",
                target()?
            ),
            Aim::Avoid => format!("no initial configuration can reach `{}`", target()?),
        })
    }

    /// The starts that a stable claim leaves out, to go before its statement.
    fn active_starts(&self) -> Checked<String> {
        let least = self.model.least_active_size();
        Ok(match self.family()?.base.total() < least {
            true => format!("from every start of {least} or more agents, "),
            false => String::new(),
        })
    }
}
