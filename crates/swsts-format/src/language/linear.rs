//! Expressions that count agents: bounds, and the conditions of `Push`.

use swsts_model::{Bound, Condition, Index, Model, Quantity, Test, limits};
use swsts_order::Counts;

use crate::fault::{Fault, fault};

use super::counter::Counter;
use super::doubts::Text;
use super::expression::{COMPARISONS, Expression, Form, Scope};
use super::parser::Parser;

/// Reads comparisons of a weighted sum with a constant.
pub(super) struct Thresholds<'a> {
    pub counter: Counter<'a>,
    pub variables: &'a [Index],
}

pub(super) fn parse_bound(text: Text, model: &Model) -> Result<Bound, Fault> {
    let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
    let expression = parser.expression()?;
    parser.finish()?;
    let thresholds = Thresholds { counter: Counter::new(model, None), variables: &[] };
    match expression.has_counts().then(|| thresholds.test(&expression)).transpose()? {
        Some(Test::Below(weights, limit)) if limit > 0 => Ok(Bound { weights, limit: limit - 1 }),
        _ => {
            fault(expression.offset, "a bound is an upper limit on a sum, such as `#A + 2*#B <= 3`")
        }
    }
}

impl Thresholds<'_> {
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
        let not_linear =
            || fault(left.offset, "counts can only be added, and multiplied by constants");
        let sum = match &self.counter.difference(left, sign, right, self.variables)?[..] {
            [only] if only.when == Condition::TRUE => {
                only.above.times(if flipped { -1 } else { 1 })
            }
            _ => return not_linear(),
        };
        let numbers = sum.terms.iter().map(|term| term.1).chain([sum.constant]);
        if numbers.map(i128::abs).max() > Some(limits::SMALL_COUNT.into()) {
            return fault(
                left.offset,
                format!("this is above the limit of {}", limits::SMALL_COUNT),
            );
        }
        let weights = sum.terms.iter().map(|term| match *term {
            (Quantity::Count(key), weight @ 0..) => Ok((key, weight as u64)),
            (Quantity::Count(_), _) => {
                fault(left.offset, "counts are compared with constants, not with each other")
            }
            _ => fault(left.offset, "counts cannot be rounded here; `#A/2.0` is exact"),
        });
        let weights = weights.collect::<Result<Counts, _>>()?;
        let at_least =
            |more: i128| Test::AtLeast(weights.clone(), (more - sum.constant).max(0) as u64);
        Ok(match (sign, flipped) {
            (">=", false) | ("<=", true) => at_least(0),
            (">", false) | ("<", true) => at_least(1),
            ("<", false) | (">", true) => at_least(0).negated(),
            ("<=", false) | (">=", true) => at_least(1).negated(),
            ("!=", _) => Test::Any(vec![at_least(0).negated(), at_least(1)]),
            _ => Test::All(vec![at_least(0), at_least(1).negated()]),
        })
    }
}
