//! Conditions on counts, and sums of counts.

use swsts_model::{Condition, Error, Model, Stated, Sum};

use crate::fault::{Fault, fault};

use super::counter::Counter;
use super::doubts::{Text, given};
use super::expression::{Expression, Scope};
use super::parser::Parser;

/// Reads a condition on counts; errors call it `origin`.
pub fn parse_condition(model: &Model, origin: &str, text: &str) -> Result<Stated, Error> {
    given(origin, text, |text| condition(model, text))
}

/// A condition that may also speak of `start(…)`.
pub fn parse_invariant(model: &Model, text: &str) -> Result<Condition, Error> {
    given("an invariant", text, |text| {
        Counter::new(model, None).condition(&parsed(model, text, true)?, &[])
    })
}

/// Reads a sum of counts, which is to be divided by the number that comes with it.
pub fn parse_sum(model: &Model, origin: &str, text: &str) -> Result<(Sum, i128), Error> {
    given(origin, text, |text| sum(model, text))
}

pub(super) fn sum(model: &Model, text: Text) -> Result<(Sum, i128), Fault> {
    match &Counter::new(model, None).value(&parsed(model, text, false)?)?[..] {
        [only] => Ok((only.above.clone(), only.below)),
        _ => fault(0, "expected a sum of counts, with no cases"),
    }
}

pub(super) fn condition(model: &Model, text: Text) -> Result<Stated, Fault> {
    let condition = Counter::new(model, None).condition(&parsed(model, text, false)?, &[])?;
    Ok(Stated { text: text.trim().into(), condition })
}

fn parsed(model: &Model, text: Text, knows_start: bool) -> Result<Expression, Fault> {
    let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
    (parser.is_condition, parser.knows_start) = (true, knows_start);
    let expression = parser.expression()?;
    parser.finish().map(|()| expression)
}
