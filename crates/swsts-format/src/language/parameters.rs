//! A parameter's value that is given as a formula.

use indexmap::IndexMap;
use swsts_model::{Error, Number, Real, States};

use crate::fault::fault;

use super::doubts::given;
use super::expression::Scope;
use super::parser::Parser;
use super::value::Division;

/// The value of `text` at the size `n`, or `None` if it needs a size and there is none. `/` is exact
/// in it, and `n` is the size even where one of `params` has that name.
pub fn evaluate_parameter(
    params: &IndexMap<String, Number>,
    origin: &str,
    text: &str,
    n: Option<u64>,
) -> Result<Option<Real>, Error> {
    let (states, mut sized) = (States::default(), params.clone());
    sized.insert("n".into(), Number::Real(Real::of_decimal(n.unwrap_or(0) as f64)));
    let mut sizeless = params.clone();
    sizeless.shift_remove("n");
    given(origin, text, |text| {
        let parse = |params| {
            let mut parser = Parser::new(text, Scope { states: &states, params })?;
            let expression = parser.expression()?;
            parser.finish().map(|()| expression)
        };
        let expression = parse(&sized)?;
        if n.is_none() && parse(&sizeless).is_err() {
            return Ok(None);
        }
        match expression.value(&[], Division::Exact)?.real().filter(Real::is_finite) {
            Some(value) => Ok(Some(value)),
            None => fault(0, "expected a finite number"),
        }
    })
}
