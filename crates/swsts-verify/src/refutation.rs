//! Checks that no whole numbers satisfy a list of facts.
//!
//! A refutation is a tree, written in prefix order with spaces between its steps:
//!
//! - `c7` goes through the cases of fact 7, with a refutation for each.
//! - `b-3:0*2,5*-1` has one refutation where 2·x₀ − x₅ − 3 ≥ 0, and one where it is not.
//! - `s4*2,9` adds up twice fact 4 and once fact 9. All variables cancel, and the rest is negative.

use std::collections::BTreeMap;
use std::rc::Rc;

use swsts_model::Budget;

use crate::facts::{Fact, Facts, Linear, failure_before};
use crate::{Checked, Failure, require};

/// No number in a refutation's own inequalities is larger.
const LARGEST: u128 = 1 << 120;

/// A split whose later cases are still to be refuted.
struct Open {
    cases: Rc<Fact>,
    next: usize,
    /// The facts that all those cases share.
    kept: usize,
}

/// Whether `refutation` shows that `facts` cannot all hold. They are left as they were.
pub fn check_refutation(facts: &mut Facts, refutation: &str, budget: &Budget) -> Checked {
    let mark = facts.mark();
    let checked = follow(facts, refutation, budget);
    facts.back_to(mark);
    checked
}

fn follow(facts: &mut Facts, refutation: &str, budget: &Budget) -> Checked {
    let mut open: Vec<Open> = Vec::new();
    let mut steps = refutation.split(' ').enumerate();
    while let Some((number, step)) = steps.next() {
        if number % 256 == 255 {
            budget.check()?;
        }
        let wrong = || {
            Failure::Invalid(format!(
                "the step `{}` of a refutation is wrong",
                step.chars().take(60).collect::<String>()
            ))
        };
        let cases = match step.split_at_checked(1) {
            Some(("s", parts)) if is_absurd(facts, &multiples(parts).ok_or_else(wrong)?) => None,
            Some(("c", fact)) => {
                let fact = fact.parse().ok().and_then(|at: usize| facts.list.get(at));
                Some(
                    fact.filter(|fact| matches!(***fact, Fact::OneOf(_)))
                        .ok_or_else(wrong)?
                        .clone(),
                )
            }
            Some(("b", linear)) => {
                let holds = Rc::new(Fact::Holds(inequality(linear).ok_or_else(wrong)?));
                Some(Rc::new(Fact::OneOf(vec![vec![holds], Vec::new()])))
            }
            _ => return Err(wrong()),
        };
        open.extend(cases.map(|cases| Open { cases, next: 0, kept: facts.list.len() }));
        if !enter_next_case(facts, &mut open) {
            require!(steps.next().is_none(), "a refutation goes on after its end");
            return Ok(());
        }
    }
    Err(Failure::Invalid("a refutation leaves a case open".into()))
}

/// Assumes the next case that is not refuted yet, if there is one.
fn enter_next_case(facts: &mut Facts, open: &mut Vec<Open>) -> bool {
    while let Some(split) = open.last_mut() {
        if let Fact::OneOf(cases) = &*split.cases
            && let Some(case) = cases.get(split.next)
        {
            facts.list.truncate(split.kept);
            facts.list.extend(failure_before(cases, split.next));
            (split.kept, split.next) = (facts.list.len(), split.next + 1);
            facts.list.extend(case.iter().cloned());
            return true;
        }
        open.pop();
    }
    false
}

fn multiples(text: &str) -> Option<Vec<(usize, i128)>> {
    let multiple = |part: &str| {
        let (number, times) = part.split_once('*').unwrap_or((part, "1"));
        Some((number.parse().ok()?, bounded(times)?))
    };
    text.split(',').map(multiple).collect()
}

fn bounded(text: &str) -> Option<i128> {
    text.parse().ok().filter(|number: &i128| number.unsigned_abs() <= LARGEST)
}

fn inequality(text: &str) -> Option<Linear> {
    let (constant, terms) = text.split_once(':')?;
    Some(Linear { terms: multiples(terms)?, constant: bounded(constant)? })
}

/// Whether these positive multiples of inequalities add up to 0 ≥ 1 or worse.
fn is_absurd(facts: &Facts, parts: &[(usize, i128)]) -> bool {
    let add_up = || {
        let (mut terms, mut constant) = (BTreeMap::<usize, i128>::new(), 0i128);
        for &(number, times) in parts {
            let Fact::Holds(linear) = &**facts.list.get(number).filter(|_| times > 0)? else {
                return None;
            };
            for &(variable, factor) in &linear.terms {
                let sum = terms.entry(variable).or_default();
                *sum = sum.checked_add(factor.checked_mul(times)?)?;
            }
            constant = constant.checked_add(linear.constant.checked_mul(times)?)?;
        }
        Some(constant < 0 && terms.values().all(|&factor| factor == 0))
    };
    add_up() == Some(true)
}

#[cfg(test)]
mod tests {
    use swsts_model::{Condition, Sum};

    use super::*;

    /// Facts 0 and 1 say that the one count and its start are not negative.
    fn accepts(condition: Condition, refutation: &str) -> bool {
        let mut facts = Facts::new(1);
        facts.assume(&condition);
        check_refutation(&mut facts, refutation, &Budget::default()).is_ok()
    }

    fn compared(factor: i128, constant: i128) -> Condition {
        Condition::Holds(Sum { constant, ..Sum::count(0).times(factor) })
    }

    #[test]
    fn a_sum_must_cancel_and_be_negative() {
        assert!(accepts(compared(-2, -1), "s0*2,2"));
        for wrong in ["s0,2", "s2", "s0*-2,2*-1", "s0*2,3", "s", "", "s0*2,2 s0*2,2"] {
            assert!(!accepts(compared(-2, -1), wrong), "{wrong}");
        }
        assert!(!accepts(compared(-2, 0), "s0*2,2"));
    }

    #[test]
    fn both_sides_of_a_branch_must_be_refuted() {
        let half = || Condition::All(vec![compared(2, -1), compared(-2, 1)]);
        assert!(accepts(half(), "b-1:0 s3,4*2 s2,4*2"));
        assert!(!accepts(half(), "b-1:0 s3,4*2"));
        assert!(!accepts(half(), "b-1:0 s3,4*2 s3,4*2"));
    }

    #[test]
    fn every_case_must_be_refuted_by_itself() {
        let either = |constant| Condition::Any(vec![compared(-1, -1), compared(-1, constant)]);
        assert!(accepts(either(-2), "c2 s0,3 s0,4"));
        assert!(!accepts(either(0), "c2 s0,3 s0,4") && !accepts(either(0), "c2 s0,3 s0,3"));
        assert!(accepts(Condition::FALSE, "c2") && !accepts(compared(1, 0), "c2"));
    }
}
