//! Checks stable claims: a tree of stages that proves one, or a run that refutes one.

mod drive;
mod obligations;
mod reading;
mod region;

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexSet;
use swsts_format::language::parse_condition;
use swsts_model::{Budget, Cap, Condition, Growth};

use crate::certificate::{Aim, Certificate, Stable};
use crate::facts::{Facts, Mark};
use crate::{Checked, Checker, Failure, check_refutation, require};

pub use drive::{Drive, Measure, Supply, arity, supplies};
pub use obligations::{Judge, Starts};
pub use reading::read_tree;
pub use region::Region;

/// What a run's end may reach, for it to be listed.
const MOST_REACHED: usize = 20_000_000;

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
            Aim::Then(then) => format!("with probability 1, `{then}` comes to hold for good{time}"),
            Aim::Target => format!(
                "no reachable configuration loses `{}`, which comes to hold for good{time}",
                target()?
            ),
            Aim::Avoid => format!("no initial configuration can reach `{}`", target()?),
        })
    }

    /// Lists all that the run's end reaches. Each of those must be able to come to where `then` fails.
    pub(crate) fn check_unstable(&self, then: &str, run: &[String]) -> Checked<String> {
        let (condition, run) =
            (parse_condition(self.model, "then", then)?.condition, self.check_run(run)?);
        require!(
            run[0].size() >= self.model.least_active_size(),
            "the run starts with too few agents to take a step"
        );
        let mut reached: IndexSet<_> = run.last().cloned().into_iter().collect();
        let (mut sources, mut open) = (vec![Vec::new()], Vec::new());
        let mut number = 0;
        while let Some(at) = reached.get_index(number).cloned() {
            let successors = RefCell::new(BTreeSet::new());
            self.find_successor(&at, None, &|next| {
                successors.borrow_mut().extend((*next != at).then(|| next.clone()));
                false
            })?;
            let (successors, counts) = (successors.into_inner(), at.counts());
            open.extend(
                (!condition.holds(|state| counts.get(state), successors.is_empty()))
                    .then_some(number),
            );
            for next in successors {
                let next = reached.insert_full(next).0;
                sources.resize(reached.len(), Vec::new());
                sources[next].push(number);
            }
            self.budget.admit(Cap::Listing, reached.len(), MOST_REACHED)?;
            number += 1;
        }
        let mut can_fail = vec![false; reached.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut can_fail[at], true) {
                open.extend(&sources[at]);
            }
        }
        let settled = can_fail.iter().position(|&can| !can).map(|at| &reached[at]);
        require!(
            settled.is_none(),
            "the run can go on to `{}`, where `{then}` holds for good",
            self.show(settled)
        );
        Ok(format!(
            "from `{}`, a run comes to where `{then}` can never hold for good",
            self.model.show(&run[0])
        ))
    }
}
