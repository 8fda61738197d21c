//! Conditions on counts, and sums of counts.

use swsts_model::{Condition, Error, Index, LARGEST_FACTOR, Model, Quantity, Stated, Sum};

use crate::fault::{Fault, fault};

use super::doubts::{Text, given};
use super::expand::each_choice;
use super::expression::{COMPARISONS, Expression, Form, Scope};
use super::parser::Parser;
use super::value::{Division, Value};

/// The cases that `if`, `min`, `max` and `abs` may make of one comparison.
const MOST_CASES: usize = 1024;
const MOST_TERMS: usize = 1_000_000;

/// Reads a condition on counts; errors call it `origin`.
pub fn parse_condition(model: &Model, origin: &str, text: &str) -> Result<Stated, Error> {
    given(origin, text, |text| condition(model, text))
}

/// A condition that may also speak of `start(…)`.
pub fn parse_invariant(model: &Model, text: &str) -> Result<Condition, Error> {
    given("an invariant", text, |text| {
        Counter { model }.condition(&parsed(model, text, true)?, &[])
    })
}

/// Reads a sum of counts, which is to be divided by the number that comes with it.
pub fn parse_sum(model: &Model, origin: &str, text: &str) -> Result<(Sum, i128), Error> {
    given(origin, text, |text| {
        match &(Counter { model }).number(&parsed(model, text, false)?, &[])?[..] {
            [only] => Ok((only.above.clone(), only.below)),
            _ => fault(0, "expected a sum of counts, with no cases"),
        }
    })
}

pub(super) fn condition(model: &Model, text: Text) -> Result<Stated, Fault> {
    let condition = Counter { model }.condition(&parsed(model, text, false)?, &[])?;
    Ok(Stated { text: text.trim().into(), condition })
}

fn parsed(model: &Model, text: Text, knows_start: bool) -> Result<Expression, Fault> {
    let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
    (parser.is_condition, parser.knows_start) = (true, knows_start);
    let expression = parser.expression()?;
    parser.finish().map(|()| expression)
}

/// The value `above / below`, where `when` holds.
#[derive(Clone)]
struct Case {
    when: Condition,
    above: Sum,
    below: i128,
}

impl Case {
    fn always(above: Sum) -> Self {
        Self { when: Condition::TRUE, above, below: 1 }
    }

    fn only_if(self, condition: Condition) -> Self {
        Self { when: Condition::all([self.when, condition]), ..self }
    }

    fn negated(&self) -> Self {
        Self { above: self.above.times(-1), ..self.clone() }
    }

    fn plus(&self, other: &Self) -> Self {
        match self.below == other.below {
            true => Self { above: self.above.plus(&other.above), ..self.clone() },
            false => Self {
                above: self.above.times(other.below).plus(&other.above.times(self.below)),
                below: self.below * other.below,
                when: self.when.clone(),
            },
        }
    }

    fn is_modest(&self) -> bool {
        let factors = self.above.terms.iter().map(|term| term.1.abs());
        factors.chain([self.above.steepness(), self.below]).all(|factor| factor <= LARGEST_FACTOR)
            && self.above.constant.abs() <= LARGEST_FACTOR << 13
    }

    /// The cases of `self operator other`, with the conditions of `self` alone.
    fn apply(&self, operator: &str, other: &Self) -> Result<Vec<Self>, &'static str> {
        let is_constant = |case: &Self| case.above.terms.is_empty();
        let is_greater = || Condition::not_negative(self.plus(&other.negated()).above);
        let value = |from: &Self| Self { when: self.when.clone(), ..from.clone() };
        Ok(vec![match operator {
            "+" => self.plus(other),
            "-" => self.plus(&other.negated()),
            "*" if is_constant(self) || is_constant(other) => {
                let (sum, factor) = if is_constant(self) { (other, self) } else { (self, other) };
                Self {
                    above: sum.above.times(factor.above.constant),
                    below: self.below * other.below,
                    when: self.when.clone(),
                }
            }
            "/" | "%" if is_constant(other) => {
                let divisor = other.above.constant;
                if self.below != 1 || other.below != 1 || divisor <= 0 {
                    return Err("only a whole sum can be divided, by a positive whole number");
                }
                let quotient = self.above.divided(divisor);
                let above = if operator == "/" {
                    quotient
                } else {
                    self.above.plus(&quotient.times(-divisor))
                };
                Self { above, ..self.clone() }
            }
            "max" => {
                return Ok(vec![
                    value(self).only_if(is_greater()),
                    value(other).only_if(is_greater().negated()),
                ]);
            }
            "min" => {
                return Ok(vec![
                    value(other).only_if(is_greater()),
                    value(self).only_if(is_greater().negated()),
                ]);
            }
            _ => return Err("counts can only be added, and multiplied or divided by constants"),
        }])
    }
}

struct Counter<'a> {
    model: &'a Model,
}

impl Counter<'_> {
    fn condition(&self, expression: &Expression, variables: &[Index]) -> Result<Condition, Fault> {
        if !expression.has_counts() {
            return expression.truth(variables).map(Condition::constant);
        }
        let inner = |part: &Expression| self.condition(part, variables);
        match &expression.form {
            Form::Silent if self.model.is_net() && !self.model.net().has_transfers() => {
                Ok(Condition::silent(self.model.net()))
            }
            Form::Silent => Ok(Condition::Silent(true)),
            Form::Not(part) => Ok(inner(part)?.negated()),
            Form::Choice(parts) => {
                let test = inner(&parts[0])?;
                Ok(Condition::any([
                    Condition::all([test.clone(), inner(&parts[1])?]),
                    Condition::all([test.negated(), inner(&parts[2])?]),
                ]))
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "and" | "or") => {
                let parts = std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part));
                let parts = parts.map(inner).collect::<Result<Vec<_>, _>>()?;
                Ok(if rest[0].0 == "and" { Condition::all(parts) } else { Condition::any(parts) })
            }
            Form::Chain(first, rest) if COMPARISONS.contains(&rest[0].0) => {
                let lefts = std::iter::once(&**first).chain(rest.iter().map(|(_, right)| right));
                let compared = lefts
                    .zip(rest)
                    .map(|(left, (sign, right))| self.compare(left, sign, right, variables));
                Ok(Condition::all(compared.collect::<Result<Vec<_>, _>>()?))
            }
            _ => fault(expression.offset, "expected a condition, such as `#A > #B` or `silent`"),
        }
    }

    fn compare(
        &self,
        left: &Expression,
        sign: &str,
        right: &Expression,
        variables: &[Index],
    ) -> Result<Condition, Fault> {
        let differences = combine(
            &self.number(left, variables)?,
            "-",
            &self.number(right, variables)?,
            right.offset,
        )?;
        Ok(Condition::any(differences.into_iter().map(|Case { when, above, .. }| {
            let (at_least, at_most) =
                (Condition::not_negative(above.clone()), Condition::not_negative(above.times(-1)));
            let holds = match sign {
                ">=" => at_least,
                "<=" => at_most,
                "<" => at_least.negated(),
                ">" => at_most.negated(),
                "!=" => Condition::any([at_least.negated(), at_most.negated()]),
                _ => Condition::all([at_least, at_most]),
            };
            Condition::all([when, holds])
        })))
    }

    fn number(&self, expression: &Expression, variables: &[Index]) -> Result<Vec<Case>, Fault> {
        let (offset, inner) = (expression.offset, |part: &Expression| self.number(part, variables));
        let cases = match &expression.form {
            _ if !expression.has_counts() => vec![constant(expression, variables)?],
            Form::Count(None, pattern) => {
                let states = pattern.matches(&self.model.states, variables)?;
                vec![Case::always(Sum::new(
                    states.into_iter().map(|state| (Quantity::Count(state), 1)),
                    0,
                ))]
            }
            Form::Start(part) => {
                let at_start = |state| Sum::new([(Quantity::Start(state), 1)], 0);
                let earlier = |case: Case| Case {
                    when: case.when.replaced(&at_start),
                    above: case.above.replaced(&at_start),
                    ..case
                };
                inner(part)?.into_iter().map(earlier).collect()
            }
            Form::Sum { first, ranges, term } => {
                if ranges
                    .iter()
                    .fold(1, |product: usize, range| product.saturating_mul(range.len()))
                    > MOST_TERMS
                {
                    return fault(
                        offset,
                        format!("this sum has more than the limit of {MOST_TERMS} terms"),
                    );
                }
                let mut terms = Vec::new();
                each_choice(ranges, |own| {
                    self.number(term, &[&variables[..*first], own].concat())
                        .map(|term| terms.push(term))
                })?;
                add_up(terms, offset)?
            }
            Form::Choice(parts) => match self.condition(&parts[0], variables)? {
                test if test == Condition::TRUE => inner(&parts[1])?,
                test if test == Condition::FALSE => inner(&parts[2])?,
                test => {
                    let chosen =
                        inner(&parts[1])?.into_iter().map(|case| case.only_if(test.clone()));
                    chosen
                        .chain(
                            inner(&parts[2])?.into_iter().map(|case| case.only_if(test.negated())),
                        )
                        .collect()
                }
            },
            Form::Call("abs", arguments) => {
                let both = |case: Case| case.apply("max", &case.negated()).unwrap_or_default();
                inner(&arguments[0])?.into_iter().flat_map(both).collect()
            }
            Form::Call(function @ ("min" | "max"), arguments) => {
                let fold =
                    |left: Vec<Case>, right| combine(&left, function, &inner(right)?, offset);
                arguments[1..].iter().try_fold(inner(&arguments[0])?, fold)?
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "+" | "-") => {
                let mut terms = vec![inner(first)?];
                for (sign, term) in rest {
                    terms.push(
                        inner(term)?
                            .iter()
                            .map(|case| if *sign == "-" { case.negated() } else { case.clone() })
                            .collect(),
                    );
                }
                add_up(terms, offset)?
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "*" | "/" | "%" | "^") => {
                // In `2/3 * n` the quotient would round to 0, which nobody means.
                if let (false, ("/", divisor)) = (first.has_counts(), &rest[0])
                    && let (Ok(above), Ok(below @ 1..)) =
                        (first.integer(variables), divisor.integer(variables))
                    && above % below != 0
                    && !first.has_variables()
                {
                    return fault(
                        offset,
                        "`/` rounds down here, so multiply first, as in `2 * n / 3`",
                    );
                }
                let fold = |left: Vec<Case>, (operator, right): &(&str, Expression)| {
                    combine(&left, operator, &inner(right)?, right.offset)
                };
                rest.iter().try_fold(inner(first)?, fold)?
            }
            _ => return fault(offset, "expected a sum of counts, such as `#A + 2*#B`"),
        };
        limited(cases, offset)
    }
}

fn constant(expression: &Expression, variables: &[Index]) -> Result<Case, Fault> {
    let value = expression.value(variables, Division::RoundsDown)?;
    let small = |part: &num_bigint::BigInt| i64::try_from(part).ok().map(i128::from);
    let ratio = match value {
        Value::Integer(integer) => Some((integer.into(), 1)),
        _ => value
            .real()
            .and_then(|real| real.rational())
            .and_then(|ratio| small(ratio.numer()).zip(small(ratio.denom()))),
    };
    match ratio {
        Some((above, below)) => Ok(Case { below, ..Case::always(Sum::constant(above)) }),
        None => {
            fault(expression.offset, "counts are compared with whole numbers and simple fractions")
        }
    }
}

/// In halves, so that a long sum does not take quadratic time.
fn add_up(mut terms: Vec<Vec<Case>>, offset: usize) -> Result<Vec<Case>, Fault> {
    if terms.len() <= 1 {
        return Ok(terms.pop().unwrap_or_else(|| vec![Case::always(Sum::default())]));
    }
    let later = terms.split_off(terms.len() / 2);
    combine(&add_up(terms, offset)?, "+", &add_up(later, offset)?, offset)
}

fn combine(
    left: &[Case],
    operator: &str,
    right: &[Case],
    offset: usize,
) -> Result<Vec<Case>, Fault> {
    let mut cases = Vec::new();
    for (left, right) in left
        .iter()
        .flat_map(|left| right.iter().map(move |right| (left, right)))
        .take(MOST_CASES + 1)
    {
        let results = left.apply(operator, right).or_else(|message| fault(offset, message))?;
        cases.extend(results.into_iter().map(|case| case.only_if(right.when.clone())));
    }
    limited(cases, offset)
}

fn limited(cases: Vec<Case>, offset: usize) -> Result<Vec<Case>, Fault> {
    if cases.len() > MOST_CASES {
        return fault(offset, format!("this has more than the limit of {MOST_CASES} cases"));
    }
    match cases.iter().all(Case::is_modest) {
        true => Ok(cases),
        false => fault(offset, "a factor here is above the limit of 2^50"),
    }
}
