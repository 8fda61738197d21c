//! Expressions that count agents: bounds, and the conditions of `Push`.

use std::collections::BTreeMap;

use swsts_model::{Bound, Index, Letter, States, Test, limits};
use swsts_order::{Counts, Relation};

use crate::fault::{Fault, fault};

use super::doubts::Text;
use super::expression::{COMPARISONS, Expression, Form, Scope};
use super::parser::Parser;
use super::rules::check_relation;

/// A weighted sum of counts, plus a constant.
#[derive(Default)]
struct Sum {
    weights: BTreeMap<u32, i64>,
    constant: i64,
}

pub(super) struct Counter<'a> {
    pub states: &'a States,
    pub variables: &'a [Index],
    /// For an inbox, the relations that a letter can have. A bound counts plain states.
    pub relations: Option<&'a [Relation]>,
}

pub(super) fn parse_bound(text: Text, scope: Scope) -> Result<Bound, Fault> {
    let mut parser = Parser::new(text, scope)?;
    let expression = parser.expression()?;
    parser.finish()?;
    let counter = Counter { states: scope.states, variables: &[], relations: None };
    match expression.has_counts().then(|| counter.test(&expression)).transpose()? {
        Some(Test::Below(weights, limit)) if limit > 0 => Ok(Bound { weights, limit: limit - 1 }),
        _ => {
            fault(expression.offset, "a bound is an upper limit on a sum, such as `#A + 2*#B <= 3`")
        }
    }
}

impl Counter<'_> {
    pub fn test(&self, expression: &Expression) -> Result<Test, Fault> {
        if !expression.has_counts() {
            return expression.truth(self.variables).map(Test::constant);
        }
        match &expression.form {
            Form::Not(inner) => Ok(self.test(inner)?.negated()),
            Form::Chain(first, rest) if matches!(rest[0].0, "and" | "or") => {
                let all = rest[0].0 == "and";
                let mut tests = Vec::new();
                for part in std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)) {
                    match self.test(part)? {
                        decided if decided == Test::constant(!all) => return Ok(decided),
                        neutral if neutral == Test::constant(all) => {}
                        test => tests.push(test),
                    }
                }
                Ok(if all { Test::All(tests) } else { Test::Any(tests) })
            }
            Form::Chain(first, rest) if COMPARISONS.contains(&rest[0].0) => {
                let lefts = std::iter::once(&**first).chain(rest.iter().map(|(_, right)| right));
                let tests =
                    lefts.zip(rest).map(|(left, (sign, right))| self.compare(left, sign, right));
                let mut tests = tests.collect::<Result<Vec<_>, _>>()?;
                Ok(if tests.len() == 1 { tests.remove(0) } else { Test::All(tests) })
            }
            _ => fault(expression.offset, "expected a comparison, such as `#A >= 1`"),
        }
    }

    fn compare(&self, left: &Expression, sign: &str, right: &Expression) -> Result<Test, Fault> {
        let flipped = !left.has_counts();
        let (counted, other) = if flipped { (right, left) } else { (left, right) };
        let mut sum = Sum::default();
        self.add(counted, 1, &mut sum)?;
        self.add(other, -1, &mut sum)?;
        let weights =
            sum.weights.iter().map(|(&key, &weight)| Some((key, u64::try_from(weight).ok()?)));
        let Some(weights) = weights.collect::<Option<Counts>>() else {
            return fault(left.offset, "counts are compared with constants, not with each other");
        };
        let at_least =
            |more: i64| Test::AtLeast(weights.clone(), (more - sum.constant).max(0) as u64);
        Ok(match (sign, flipped) {
            (">=", false) | ("<=", true) => at_least(0),
            (">", false) | ("<", true) => at_least(1),
            ("<", false) | (">", true) => at_least(0).negated(),
            ("<=", false) | (">=", true) => at_least(1).negated(),
            ("!=", _) => Test::Any(vec![at_least(0).negated(), at_least(1)]),
            _ => Test::All(vec![at_least(0), at_least(1).negated()]),
        })
    }

    /// Adds `factor` times `expression` to `sum`.
    fn add(&self, expression: &Expression, factor: i64, sum: &mut Sum) -> Result<(), Fault> {
        let limited = |number: Option<i64>| match number {
            Some(number) if number.unsigned_abs() <= limits::SMALL_COUNT => Ok(number),
            _ => fault(
                expression.offset,
                format!("this is above the limit of {}", limits::SMALL_COUNT),
            ),
        };
        if !expression.has_counts() {
            let term = limited(factor.checked_mul(expression.integer(self.variables)?))?;
            sum.constant = limited(sum.constant.checked_add(term))?;
            return Ok(());
        }
        let not_linear =
            || fault(expression.offset, "counts can only be added, and multiplied by constants");
        match &expression.form {
            Form::Count(relation, pattern) => {
                if let Some(relation) = *relation {
                    check_relation(
                        relation,
                        self.relations.unwrap_or_default(),
                        expression.offset,
                    )?;
                }
                for state in pattern.matches(self.states, self.variables)? {
                    let seen = self.relations.unwrap_or_default().iter().copied();
                    let seen = seen.filter(|&seen| relation.is_none_or(|wanted| wanted == seen));
                    let letters = seen.map(|relation| Letter { state, relation }.key());
                    for key in letters.chain(self.relations.is_none().then_some(state)) {
                        let weight = sum.weights.entry(key).or_default();
                        *weight = limited(weight.checked_add(factor))?;
                    }
                }
                Ok(())
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "+" | "-") => {
                self.add(first, factor, sum)?;
                let signed = |sign| if sign == "-" { -factor } else { factor };
                rest.iter().try_for_each(|(sign, term)| self.add(term, signed(*sign), sum))
            }
            Form::Chain(first, rest) if rest.iter().all(|(operator, _)| *operator == "*") => {
                let parts = std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part));
                let (counted, constants): (Vec<_>, Vec<_>) =
                    parts.partition(|part| part.has_counts());
                let [counted] = counted[..] else { return not_linear() };
                let mut factor = factor;
                for constant in constants {
                    factor = limited(factor.checked_mul(constant.integer(self.variables)?))?;
                }
                self.add(counted, factor, sum)
            }
            _ => not_linear(),
        }
    }
}
