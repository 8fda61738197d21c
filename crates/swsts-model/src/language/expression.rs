//! Expressions and state patterns, and their values.

use std::fmt;

use indexmap::IndexMap;
use serde::Deserialize;
use swsts_order::{Relation, State};

use crate::States;
use crate::error::{Fault, fault, unknown};
use crate::language::spell_name;
use crate::states::{Index, Indices};

/// The value of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(untagged, expecting = "expected a number")]
pub enum Number {
    Integer(i64),
    Real(f64),
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Real(real) => write!(f, "{real:?}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Integer(i64),
    Real(f64),
    Name(u32),
    Truth(bool),
}

impl From<Index> for Value {
    fn from(index: Index) -> Self {
        match index {
            Index::Number(number) => Self::Integer(number),
            Index::Name(name) => Self::Name(name),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub offset: usize,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Constant(Value),
    Variable(usize),
    Not(Box<Expression>),
    /// Operators of one precedence, from the left. A flat list keeps long sums shallow.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    Call(&'static str, Vec<Expression>),
    /// `#A`, or `#(self < A)`.
    Count(Option<Relation>, Pattern),
}

pub(super) const FUNCTIONS: [&str; 8] = ["min", "max", "abs", "ln", "log2", "log10", "exp", "sqrt"];
pub(super) const COMPARISONS: [&str; 7] = ["<=", ">=", "==", "!=", "<", ">", "="];

/// `L[i + 1, _]`, or `_` where `kind` is `None`.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub offset: usize,
    pub kind: Option<usize>,
    /// `None` for `_`.
    pub indices: Vec<Option<Expression>>,
}

/// The names that a string can use.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub states: &'a States,
    pub params: &'a IndexMap<String, Number>,
}

impl Scope<'_> {
    pub fn constant(&self, name: &str) -> Option<Value> {
        match self.params.get(name) {
            Some(&Number::Integer(integer)) => Some(Value::Integer(integer)),
            Some(&Number::Real(real)) => Some(Value::Real(real)),
            None => self.states.index_names.get_index_of(name).map(|at| Value::Name(at as u32)),
        }
    }

    pub fn unknown_constant(&self, name: &str) -> String {
        let known = self.params.keys().chain(&self.states.index_names);
        unknown("name", name, known.map(String::as_str))
    }
}

impl Expression {
    pub fn has_variables(&self) -> bool {
        self.any(&|form| matches!(form, Form::Variable(_)))
    }

    pub fn has_counts(&self) -> bool {
        self.any(&|form| matches!(form, Form::Count(..)))
    }

    fn any(&self, test: &dyn Fn(&Form) -> bool) -> bool {
        test(&self.form)
            || match &self.form {
                Form::Constant(_) | Form::Variable(_) => false,
                Form::Not(inner) => inner.any(test),
                Form::Chain(first, rest) => first.any(test) || rest.iter().any(|r| r.1.any(test)),
                Form::Call(_, arguments) => arguments.iter().any(|argument| argument.any(test)),
                Form::Count(_, pattern) => pattern.indices.iter().flatten().any(|i| i.any(test)),
            }
    }

    pub fn truth(&self, variables: &[Value]) -> Result<bool, Fault> {
        match self.value(variables, false)? {
            Value::Truth(truth) => Ok(truth),
            _ => fault(self.offset, "expected a condition, such as `i < m`"),
        }
    }

    pub fn index(&self, variables: &[Value]) -> Result<Index, Fault> {
        match self.value(variables, false)? {
            Value::Integer(integer) => Ok(Index::Number(integer)),
            Value::Name(name) => Ok(Index::Name(name)),
            Value::Real(real) if real.fract() == 0.0 && real.abs() < 9e18 => {
                Ok(Index::Number(real as i64))
            }
            _ => fault(self.offset, "expected a whole number"),
        }
    }

    pub fn integer(&self, variables: &[Value]) -> Result<i64, Fault> {
        match self.index(variables)? {
            Index::Number(number) => Ok(number),
            Index::Name(_) => fault(self.offset, "expected a whole number"),
        }
    }

    pub fn count(&self, variables: &[Value], limit: u64) -> Result<u64, Fault> {
        match u64::try_from(self.integer(variables)?) {
            Ok(count) if count <= limit => Ok(count),
            Ok(_) => fault(self.offset, format!("this count is above the limit of {limit}")),
            Err(_) => fault(self.offset, "a count cannot be negative"),
        }
    }

    /// A chance or a rate, in which `/` does not round.
    pub fn real(&self, variables: &[Value]) -> Result<f64, Fault> {
        match as_real(self.value(variables, true)?) {
            Some(real) if real.is_finite() && real >= 0.0 => Ok(real),
            _ => fault(self.offset, "expected a finite number that is not negative"),
        }
    }

    fn value(&self, variables: &[Value], exact: bool) -> Result<Value, Fault> {
        match &self.form {
            Form::Constant(value) => Ok(*value),
            Form::Variable(slot) => Ok(variables[*slot]),
            Form::Not(inner) => Ok(Value::Truth(!inner.truth(variables)?)),
            Form::Count(..) => {
                fault(self.offset, "only bounds and the conditions of `Push` count agents")
            }
            Form::Call(function, arguments) => {
                let mut result = arguments[0].value(variables, exact)?;
                let others = arguments[1..].iter().map(|other| other.value(variables, exact));
                for other in others.chain((arguments.len() == 1).then_some(Ok(result))) {
                    result = apply(function, result, other?, exact)
                        .or_else(|m| fault(self.offset, m))?;
                }
                Ok(result)
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "and" | "or") => {
                let decisive = rest[0].0 == "or";
                for part in std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)) {
                    if part.truth(variables)? == decisive {
                        return Ok(Value::Truth(decisive));
                    }
                }
                Ok(Value::Truth(!decisive))
            }
            Form::Chain(first, rest) => {
                let mut left = first.value(variables, exact)?;
                let compares = COMPARISONS.contains(&rest[0].0);
                for (operator, operand) in rest {
                    let right = operand.value(variables, exact)?;
                    match apply(operator, left, right, exact)
                        .or_else(|m| fault(operand.offset, m))?
                    {
                        Value::Truth(true) if compares => left = right,
                        failed if compares => return Ok(failed),
                        result => left = result,
                    }
                }
                Ok(if compares { Value::Truth(true) } else { left })
            }
        }
    }
}

fn as_real(value: Value) -> Option<f64> {
    match value {
        Value::Integer(integer) => Some(integer as f64),
        Value::Real(real) => Some(real),
        Value::Name(_) | Value::Truth(_) => None,
    }
}

fn compare(operator: &str, ordering: Option<std::cmp::Ordering>) -> Option<Value> {
    let holds = match operator {
        "<" => ordering.is_some_and(|o| o.is_lt()),
        "<=" => ordering.is_some_and(|o| o.is_le()),
        ">" => ordering.is_some_and(|o| o.is_gt()),
        ">=" => ordering.is_some_and(|o| o.is_ge()),
        "==" | "=" => ordering.is_some_and(|o| o.is_eq()),
        "!=" => !ordering.is_some_and(|o| o.is_eq()),
        _ => return None,
    };
    Some(Value::Truth(holds))
}

fn apply(operator: &str, left: Value, right: Value, exact: bool) -> Result<Value, &'static str> {
    if let (Value::Integer(a), Value::Integer(b)) = (left, right) {
        let result = match operator {
            "/" | "%" if b == 0 => return Err("division by zero"),
            "%" => Some(a.checked_rem_euclid(b)),
            _ if exact => None,
            "+" => Some(a.checked_add(b)),
            "-" => Some(a.checked_sub(b)),
            "*" => Some(a.checked_mul(b)),
            "/" => Some(a.checked_div_euclid(b)),
            "^" if b >= 0 => Some(u32::try_from(b).ok().and_then(|b| a.checked_pow(b))),
            "min" => Some(Some(a.min(b))),
            "max" => Some(Some(a.max(b))),
            "abs" => Some(a.checked_abs()),
            _ => None,
        };
        if let Some(result) = result {
            return result.map(Value::Integer).ok_or("the result is too large");
        }
        if let Some(truth) = compare(operator, Some(a.cmp(&b))) {
            return Ok(truth);
        }
    }
    let Some((a, b)) = as_real(left).zip(as_real(right)) else {
        return match operator {
            "==" | "=" => Ok(Value::Truth(left == right)),
            "!=" => Ok(Value::Truth(left != right)),
            _ => Err("this operation needs numbers"),
        };
    };
    Ok(Value::Real(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a.rem_euclid(b),
        "^" => a.powf(b),
        "min" => a.min(b),
        "max" => a.max(b),
        "abs" => a.abs(),
        "ln" => a.ln(),
        "log2" => a.log2(),
        "log10" => a.log10(),
        "exp" => a.exp(),
        "sqrt" => a.sqrt(),
        _ => return compare(operator, a.partial_cmp(&b)).ok_or("unknown operation"),
    }))
}

impl Pattern {
    /// The most states that this can match, whatever the variables are.
    pub fn breadth(&self, states: &States) -> u64 {
        let Some(kind) = self.kind else { return states.len() as u64 };
        let axes = states.kinds[kind].axes.iter().zip(&self.indices);
        let open = axes.filter(|(_, index)| index.is_none());
        open.fold(1, |product, (axis, _)| product.saturating_mul(axis.len() as u64))
    }

    /// The states that match. A variable that takes an index out of range matches none, but a
    /// constant that does is a mistake.
    pub fn matches(&self, states: &States, variables: &[Value]) -> Result<Vec<State>, Fault> {
        let Some(kind) = self.kind else { return Ok(states.all().collect()) };
        let mut choices = vec![Indices::new()];
        for (index, axis) in self.indices.iter().zip(&states.kinds[kind].axes) {
            if let Some(index) = index {
                let value = index.index(variables)?;
                if !axis.contains(&value) && !index.has_variables() {
                    return fault(index.offset, "this index is outside its range");
                }
                choices.iter_mut().for_each(|choice| choice.push(value));
            } else if choices.len() * axis.len() > crate::limits::STATES {
                return fault(self.offset, States::too_many());
            } else {
                let longer = |choice: &Indices| {
                    let choice = choice.clone();
                    axis.iter().map(move |&value| choice.iter().copied().chain([value]).collect())
                };
                choices = choices.iter().flat_map(longer).collect();
            }
        }
        Ok(choices.into_iter().filter_map(|choice| states.find(kind, choice)).collect())
    }

    /// The state that this writes, where `_` keeps what `before` has.
    pub fn result(
        &self,
        states: &States,
        variables: &[Value],
        before: Option<State>,
    ) -> Result<State, Fault> {
        let no_partner = "`_` means unchanged, but nothing on the left corresponds to it here";
        let Some(kind) = self.kind else {
            return before.map_or(fault(self.offset, no_partner), Ok);
        };
        let old = before.map(|state| states.indices(state)).unwrap_or_default();
        let mut indices = Indices::new();
        for (at, index) in self.indices.iter().enumerate() {
            indices.push(match (index, old.get(at)) {
                (Some(index), _) => index.index(variables)?,
                (None, Some(&kept)) => kept,
                (None, None) => return fault(self.offset, no_partner),
            });
        }
        states.find(kind, indices.clone()).ok_or_else(|| Fault {
            offset: self.offset,
            message: format!(
                "`{}` is outside its range, which ends with `{}`",
                states.spell(kind, &indices, spell_name),
                states.kinds[kind]
                    .members
                    .last()
                    .map(|&last| states.name(last))
                    .unwrap_or_default()
            ),
        })
    }
}
