//! Expressions and state patterns, and their values.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;
use smallvec::SmallVec;
use swsts_model::{Index, Indices, Number, Real, States, Sum, spell_name, unknown};
use swsts_order::{Relation, State};

use crate::fault::{Fault, fault};

use super::configurations::Sought;
use super::doubts::{Doubts, Remark};
use super::value::{Division, Value, apply};

#[derive(Clone)]
pub(super) struct Expression {
    pub offset: usize,
    pub end: usize,
    pub form: Form,
    pub doubts: Doubts,
}

#[derive(Clone)]
pub(super) enum Form {
    Constant(Value),
    /// A parameter, or the name of an index.
    Named(Value),
    Variable(usize),
    Not(Box<Expression>),
    /// Operators of one precedence, from the left. A flat list keeps long sums shallow.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    Call(&'static str, Vec<Expression>),
    /// `#A`, or `#(self < A)`.
    Count(Option<Relation>, Pattern),
    /// A sum that the file has named, and what it is divided by.
    Readout(Arc<Sum>, i64),
    /// The test, and the values where it holds and where it does not.
    Choice(Box<[Expression; 3]>),
    /// A sum over the variables from number `first` on, each with its values.
    Sum {
        first: usize,
        ranges: Vec<Vec<Index>>,
        term: Box<Expression>,
    },
    /// The value at the start of the run.
    Start(Box<Expression>),
    Silent,
    Has(Sought),
}

const NOT_NEGATIVE: &str = "expected a finite number that is not negative";

pub(super) const FUNCTIONS: [&str; 10] =
    ["min", "max", "abs", "floor", "ceil", "ln", "log2", "log10", "exp", "sqrt"];
pub(super) const COMPARISONS: [&str; 7] = ["<=", ">=", "==", "!=", "<", ">", "="];

/// `L[i + 1, _]`, or `_` where `kind` is `None`.
#[derive(Clone)]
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
            Some(Number::Real(real)) => Some(Value::Real(real.clone())),
            None => self.states.index_names.get_index_of(name).map(|at| Value::Name(at as u32)),
        }
    }

    pub fn unknown_constant(&self, name: &str) -> String {
        let known = self.params.keys().chain(&self.states.index_names);
        unknown("name", name, known.map(String::as_str))
    }
}

impl Expression {
    pub fn chain(first: Self, rest: Vec<(&'static str, Self)>) -> Self {
        Self {
            offset: first.offset,
            end: rest.last().map_or(first.end, |(_, last)| last.end),
            doubts: first.doubts.clone(),
            form: Form::Chain(Box::new(first), rest),
        }
    }

    pub fn has_variables(&self) -> bool {
        self.any(&|form| matches!(form, Form::Variable(_)))
    }

    pub fn has_counts(&self) -> bool {
        self.any(&|form| {
            matches!(form, Form::Count(..) | Form::Readout(..) | Form::Silent | Form::Has(_))
        })
    }

    pub fn divides(&self) -> bool {
        self.any(&|form| matches!(form, Form::Chain(_, rest) if rest.iter().any(|r| r.0 == "/")))
    }

    /// Whether it is made of written numbers alone.
    fn is_written(&self) -> bool {
        !self.any(&|form| matches!(form, Form::Named(_) | Form::Variable(_)))
    }

    fn any(&self, test: &dyn Fn(&Form) -> bool) -> bool {
        test(&self.form)
            || match &self.form {
                Form::Constant(_)
                | Form::Named(_)
                | Form::Variable(_)
                | Form::Readout(..)
                | Form::Has(_)
                | Form::Silent => false,
                Form::Not(inner) | Form::Start(inner) | Form::Sum { term: inner, .. } => {
                    inner.any(test)
                }
                Form::Choice(parts) => parts.iter().any(|part| part.any(test)),
                Form::Chain(first, rest) => first.any(test) || rest.iter().any(|r| r.1.any(test)),
                Form::Call(_, arguments) => arguments.iter().any(|argument| argument.any(test)),
                Form::Count(_, pattern) => pattern.indices.iter().flatten().any(|i| i.any(test)),
            }
    }

    pub fn truth(&self, variables: &[Index]) -> Result<bool, Fault> {
        match self.value(variables, Division::RoundsDown)? {
            Value::Truth(truth) => Ok(truth),
            _ if matches!(self.form, Form::Named(_)) => {
                fault(self.offset, "expected a condition, but this names a parameter or an index")
            }
            _ => fault(self.offset, "expected a condition, such as `i < m`"),
        }
    }

    pub fn index(&self, variables: &[Index]) -> Result<Index, Fault> {
        self.as_index(self.value(variables, Division::RoundsDown)?)
    }

    /// `value` is that of this expression.
    pub fn as_index(&self, value: Value) -> Result<Index, Fault> {
        match value {
            Value::Integer(integer) => Ok(Index::Number(integer)),
            Value::Name(name) => Ok(Index::Name(name)),
            Value::Real(real) if real.is_finite() && real.to_f64().abs() < 9e18 => {
                let nearest = real.integer().unwrap_or(real.to_f64().round() as i64);
                match (&real - &nearest.into()).sign() {
                    Some(Ordering::Equal) => {}
                    Some(_) if !real.is_exact() || real.to_f64() != nearest as f64 => {
                        return fault(self.offset, "expected a whole number");
                    }
                    _ => self.doubts.raise(self.offset, "this is a whole number"),
                }
                Ok(Index::Number(nearest))
            }
            _ => fault(self.offset, "expected a whole number"),
        }
    }

    pub fn integer(&self, variables: &[Index]) -> Result<i64, Fault> {
        match self.index(variables)? {
            Index::Number(number) => Ok(number),
            Index::Name(_) => fault(self.offset, "expected a whole number"),
        }
    }

    pub fn count(&self, variables: &[Index], limit: u64) -> Result<u64, Fault> {
        match u64::try_from(self.integer(variables)?) {
            Ok(count) if count <= limit => Ok(count),
            Ok(_) => fault(self.offset, format!("this count is above the limit of {limit}")),
            Err(_) => fault(self.offset, "a count cannot be negative"),
        }
    }

    /// A number in which `/` does not round.
    pub fn real(&self, variables: &[Index]) -> Result<Real, Fault> {
        let real = self.value(variables, Division::Exact)?.real().filter(Real::is_finite);
        real.map_or_else(|| fault(self.offset, NOT_NEGATIVE), Ok)
    }

    /// A chance or a rate, or `None` where it is 0, so that its step does not exist.
    pub fn positive(&self, variables: &[Index]) -> Result<Option<Real>, Fault> {
        let real = self.real(variables)?;
        match real.sign() {
            Some(Ordering::Greater) => Ok(Some(real)),
            Some(Ordering::Equal) => Ok(None),
            // As in `1 - 3*p` with a third that was rounded up.
            Some(Ordering::Less) if real.to_f64() < -1e-15 || !self.is_difference() => {
                fault(self.offset, NOT_NEGATIVE)
            }
            _ => {
                self.doubts.raise(self.offset, "this is 0");
                Ok(None)
            }
        }
    }

    fn is_difference(&self) -> bool {
        self.any(&|form| {
            matches!(form, Form::Chain(first, rest) if rest.iter().any(|(sign, _)| *sign == "-")
                && !matches!(first.form, Form::Constant(Value::Integer(0))))
        })
    }

    fn apply(
        &self,
        operator: &str,
        operands: (&Value, &Value),
        division: Division,
    ) -> Result<Value, Fault> {
        let doubt = || self.doubts.raise(self.offset, "the two sides are equal");
        apply(operator, operands, division, &doubt).or_else(|message| fault(self.offset, message))
    }

    pub fn value(&self, variables: &[Index], division: Division) -> Result<Value, Fault> {
        match &self.form {
            Form::Constant(value) | Form::Named(value) => Ok(value.clone()),
            Form::Variable(slot) => Ok(variables[*slot].into()),
            Form::Not(inner) => Ok(Value::Truth(!inner.truth(variables)?)),
            Form::Count(..)
            | Form::Readout(..)
            | Form::Sum { .. }
            | Form::Start(_)
            | Form::Has(_)
            | Form::Silent => fault(
                self.offset,
                "only bounds, conditions on counts and the conditions of `Push` count agents",
            ),
            Form::Choice(parts) => {
                parts[if parts[0].truth(variables)? { 1 } else { 2 }].value(variables, division)
            }
            Form::Call(function, arguments) => {
                let rounds = matches!(*function, "floor" | "ceil");
                let division = if rounds { Division::Exact } else { division };
                let mut result = arguments[0].value(variables, division)?;
                let others = arguments[1..].iter().map(|other| other.value(variables, division));
                for other in others.chain((arguments.len() == 1).then(|| Ok(result.clone()))) {
                    result = self.apply(function, (&result, &other?), division)?;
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
            Form::Chain(first, rest) if matches!(rest[0].0, "*" | "/" | "%") => {
                self.product(first, rest, variables, division)
            }
            Form::Chain(first, rest) => {
                let mut left = first.value(variables, division)?;
                let compares = COMPARISONS.contains(&rest[0].0);
                for (operator, operand) in rest {
                    let right = operand.value(variables, division)?;
                    match operand.apply(operator, (&left, &right), division)? {
                        Value::Truth(true) if compares => left = right,
                        failed if compares => return Ok(failed),
                        result => left = result,
                    }
                }
                Ok(if compares { Value::Truth(true) } else { left })
            }
        }
    }

    fn product(
        &self,
        first: &Self,
        rest: &[(&'static str, Self)],
        variables: &[Index],
        division: Division,
    ) -> Result<Value, Fault> {
        // A remainder is one of whole numbers, even in a factor.
        let last_remainder = rest.iter().rposition(|(operator, _)| *operator == "%");
        let division_at = |at| match division {
            Division::Written if Some(at) <= last_remainder => Division::RoundsDown,
            _ => division,
        };
        let mut left = first.value(variables, division_at(0))?;
        for (at, (operator, operand)) in rest.iter().enumerate() {
            let right = operand.value(variables, division_at(at))?;
            let is_fraction = *operator == "/"
                && left.leaves_remainder(&right)
                && first.is_written()
                && rest[..=at].iter().all(|(_, part)| part.is_written());
            let own = match division_at(at) {
                Division::Written if is_fraction => Division::Exact,
                own => own,
            };
            left = operand.apply(operator, (&left, &right), own)?;
            if is_fraction && own == Division::RoundsDown {
                self.doubts.note(Remark::rounded(first.offset..operand.end, &left));
            }
        }
        Ok(left)
    }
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
    pub fn matches(&self, states: &States, variables: &[Index]) -> Result<Vec<State>, Fault> {
        let Some(kind) = self.kind else { return Ok(states.all().collect()) };
        let mut choices = vec![Indices::new()];
        for (index, axis) in self.indices.iter().zip(&states.kinds[kind].axes) {
            if let Some(index) = index {
                let value = index.index(variables)?;
                if !axis.contains(&value) && !index.has_variables() {
                    return fault(index.offset, "this index is outside its range");
                }
                choices.iter_mut().for_each(|choice| choice.push(value));
            } else if choices.len() * axis.len() > swsts_model::limits::STATES {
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
        variables: &[Index],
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

/// Calls `visit` on each way to take one from every list, the last varying fastest.
pub(super) fn each_choice<T: Copy>(
    lists: &[Vec<T>],
    mut visit: impl FnMut(&[T]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let firsts = lists.iter().map(|list| list.first().copied());
    let Some(mut choice) = firsts.collect::<Option<SmallVec<[T; 8]>>>() else { return Ok(()) };
    let mut places: SmallVec<[usize; 8]> = smallvec::smallvec![0; lists.len()];
    loop {
        visit(&choice)?;
        let Some(turned) = (0..lists.len()).rfind(|&at| places[at] + 1 < lists[at].len()) else {
            return Ok(());
        };
        places[turned] += 1;
        places[turned + 1..].fill(0);
        (turned..lists.len()).for_each(|at| choice[at] = lists[at][places[at]]);
    }
}
