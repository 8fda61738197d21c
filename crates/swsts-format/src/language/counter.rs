//! Reads expressions that count agents, and notes where their rounding may not be meant.

use std::cell::OnceCell;

use swsts_model::{Condition, Index, Letter, Model, Quantity, Sum, limits};
use swsts_order::Relation;

use crate::fault::{Fault, fault};

use super::cases::{Case, add_up, combine, compared, limited};
use super::doubts::{Remark, Topic};
use super::expression::{COMPARISONS, Expression, Form, Pattern, each_choice};
use super::rules::check_relation;
use super::value::{Division, Value};

/// The first place of each kind where `/` has dropped something.
#[derive(Default)]
struct Roundings {
    constant: OnceCell<Remark>,
    /// As in `n * 2/3`, which looks like a fraction.
    product: OnceCell<Remark>,
    count: OnceCell<Remark>,
}

#[derive(Clone, Copy)]
pub(super) struct Counter<'a> {
    model: &'a Model,
    /// For an inbox, the relations that a letter can have. Its counts are those of letters.
    relations: Option<&'a [Relation]>,
    /// Between constants.
    division: Division,
    rounds_counts: bool,
    /// `None` where rounding is plainly meant.
    roundings: Option<&'a Roundings>,
    /// Whether this reading only shows what rounding has changed.
    is_trial: bool,
}

impl<'a> Counter<'a> {
    pub fn new(model: &'a Model, relations: Option<&'a [Relation]>) -> Self {
        let division = Division::RoundsDown;
        Self { model, relations, division, rounds_counts: true, roundings: None, is_trial: false }
    }

    /// For a part that does not share the rounding of what is around it.
    fn afresh(self) -> Self {
        Self { is_trial: self.is_trial, ..Self::new(self.model, self.relations) }
    }

    pub fn condition(
        &self,
        expression: &Expression,
        variables: &[Index],
    ) -> Result<Condition, Fault> {
        if !expression.has_counts() {
            return expression.truth(variables).map(Condition::constant);
        }
        let inner = |part: &Expression| self.condition(part, variables);
        match &expression.form {
            Form::Silent if self.model.is_net() && !self.model.net().has_transfers() => {
                Ok(self.model.net().silence())
            }
            Form::Silent => Ok(Condition::Silent(true)),
            Form::Has(sought) => {
                sought.condition(self.model).or_else(|own| fault(expression.offset, own.message))
            }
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
                let parts = lefts.zip(rest).map(|(left, (sign, right))| {
                    Ok(compared(&self.difference(left, sign, right, variables)?, sign))
                });
                Ok(Condition::all(parts.collect::<Result<Vec<_>, Fault>>()?))
            }
            _ => fault(expression.offset, "expected a condition, such as `#A > #B` or `silent`"),
        }
    }

    /// `left - right`, with a note if rounding changes what the comparison by `sign` says.
    pub fn difference(
        &self,
        left: &Expression,
        sign: &str,
        right: &Expression,
        variables: &[Index],
    ) -> Result<Vec<Case>, Fault> {
        let read = |counter: Counter| {
            let (minuend, subtrahend) =
                (counter.number(left, variables)?, counter.number(right, variables)?);
            combine(&minuend, "-", &subtrahend, right.offset)
        };
        let read_by = |division| {
            let roundings = Roundings::default();
            let cases = read(Counter { division, roundings: Some(&roundings), ..self.afresh() })?;
            Ok::<_, Fault>((cases, roundings))
        };
        let noted = left.doubts.noted();
        let mut found = read_by(Division::RoundsDown)?;
        let meets_fraction = found.0.iter().any(|case| case.is_real);
        // Nobody means one written fraction of a comparison exactly, and another rounded.
        if meets_fraction && found.1.constant.get().is_some() {
            left.doubts.take_back(noted);
            found = read_by(Division::Written)?;
        }
        let (cases, Roundings { constant, product, count }) = found;
        let of_count = product.into_inner().or(count.into_inner().filter(|_| meets_fraction));
        let rounds_counts = of_count.is_none();
        if let Some(remark) = constant.into_inner().or(of_count).filter(|_| !self.is_trial) {
            let exact = read(Self {
                division: Division::Exact,
                rounds_counts,
                is_trial: true,
                ..self.afresh()
            });
            if !exact.is_ok_and(|exact| compared(&exact, sign) == compared(&cases, sign)) {
                left.doubts.note(remark);
            }
        }
        Ok(cases)
    }

    /// A number that is shown and not compared, so that any rounding changes it.
    pub fn value(&self, expression: &Expression) -> Result<Vec<Case>, Fault> {
        let roundings = Roundings::default();
        let cases = Counter { roundings: Some(&roundings), ..*self }.number(expression, &[])?;
        let first = roundings.constant.into_inner().or(roundings.count.into_inner());
        first.into_iter().for_each(|remark| expression.doubts.note(remark));
        Ok(cases)
    }

    fn number(&self, expression: &Expression, variables: &[Index]) -> Result<Vec<Case>, Fault> {
        let (offset, inner) = (expression.offset, |part: &Expression| self.number(part, variables));
        let cases = match &expression.form {
            _ if !expression.has_counts() => vec![self.constant(expression, variables)?],
            Form::Count(relation, pattern) => {
                vec![Case::whole(self.count(*relation, pattern, variables, offset)?)]
            }
            Form::Readout(sum, 1) => vec![Case::whole((**sum).clone())],
            Form::Readout(sum, below) => vec![Case::real((**sum).clone(), (*below).into())],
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
                    > limits::SUM_TERMS
                {
                    return fault(
                        offset,
                        format!("this sum has more than the limit of {} terms", limits::SUM_TERMS),
                    );
                }
                let mut terms = Vec::new();
                each_choice(ranges, |own| {
                    self.number(term, &[&variables[..*first], own].concat())
                        .map(|term| terms.push(term))
                })?;
                add_up(terms, offset)?
            }
            Form::Choice(parts) => match self.afresh().condition(&parts[0], variables)? {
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
            Form::Call(function @ ("floor" | "ceil"), arguments) => {
                let exact =
                    Self { division: Division::Exact, rounds_counts: false, ..self.afresh() };
                let round = |case: &Case| match *function {
                    "floor" => case.floor(),
                    _ => case.negated().floor().negated(),
                };
                exact.number(&arguments[0], variables)?.iter().map(round).collect()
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
                self.product(first, rest, variables)?
            }
            _ => return fault(offset, "expected a sum of counts, such as `#A + 2*#B`"),
        };
        limited(cases, offset)
    }

    fn count(
        &self,
        relation: Option<Relation>,
        pattern: &Pattern,
        variables: &[Index],
        offset: usize,
    ) -> Result<Sum, Fault> {
        let seen = self.relations.unwrap_or_default();
        relation.map_or(Ok(()), |relation| check_relation(relation, seen, offset))?;
        let keys = pattern.matches(&self.model.states, variables)?.into_iter().flat_map(|state| {
            let seen = seen.iter().filter(|&&seen| relation.is_none_or(|wanted| wanted == seen));
            let letters = seen.map(move |&relation| Letter { state, relation }.key());
            letters.chain(self.relations.is_none().then_some(state))
        });
        Ok(Sum::new(keys.map(|key| (Quantity::Count(key), 1)), 0))
    }

    fn product(
        &self,
        first: &Expression,
        rest: &[(&'static str, Expression)],
        variables: &[Index],
    ) -> Result<Vec<Case>, Fault> {
        // The constants in front are one factor, so that `2/3 * n` is `(2/3) * n`.
        let is_constant = |(_, part): &&(&str, Expression)| !part.has_counts();
        let leading =
            if first.has_counts() { 0 } else { rest.iter().take_while(is_constant).count() };
        let joined =
            (leading > 0).then(|| Expression::chain(first.clone(), rest[..leading].into()));
        let (first, rest) = (joined.as_ref().unwrap_or(first), &rest[leading..]);

        let counted =
            usize::from(first.has_counts()) + rest.len() - rest.iter().filter(is_constant).count();
        let under_remainder = rest.iter().rposition(|(operator, _)| *operator == "%");
        let counter_of = |at: usize, part: &Expression| {
            let own =
                if under_remainder.is_some_and(|last| at <= last) { self.afresh() } else { *self };
            let is_factor = counted > usize::from(part.has_counts());
            match own.division {
                Division::RoundsDown if is_factor => Self { division: Division::Written, ..own },
                _ => own,
            }
        };
        let mut cases = counter_of(0, first).number(first, variables)?;
        for (at, (operator, part)) in rest.iter().enumerate() {
            let counter = counter_of(at, part);
            let mut operand = counter.number(part, variables)?;
            if *operator == "/" && !counter.rounds_counts {
                operand.iter_mut().for_each(|case| case.is_real = true);
            }
            if let ("/", Some(roundings)) = (*operator, counter.roundings)
                && cases.iter().any(|case| operand.iter().any(|by| case.is_rounded_by(by)))
            {
                let remark = || {
                    let message = "is rounded down to a whole number; with a decimal point, as in \
                        `n/2.0`, it is exact, and `floor(…)` rounds on purpose";
                    Remark::on(first.offset..part.end, Topic::Rounding, message)
                };
                roundings.count.get_or_init(remark);
                if rest[..at]
                    .last()
                    .is_some_and(|(sign, factor)| *sign == "*" && !factor.has_counts())
                {
                    roundings.product.get_or_init(remark);
                }
            }
            cases = combine(&cases, operator, &operand, part.offset)?;
        }
        Ok(cases)
    }

    fn constant(&self, expression: &Expression, variables: &[Index]) -> Result<Case, Fault> {
        let value = expression.value(variables, self.division)?;
        if let Some(roundings) = self.roundings.filter(|_| expression.divides())
            && let Ok(exact) = expression.value(variables, Division::Exact)
            && exact.real() != value.real()
        {
            roundings
                .constant
                .get_or_init(|| Remark::rounded(expression.offset..expression.end, &value));
        }
        let small = |part: &num_bigint::BigInt| i64::try_from(part).ok().map(i128::from);
        let ratio = match value {
            Value::Integer(integer) => return Ok(Case::whole(Sum::constant(integer.into()))),
            Value::Real(ref real) if !real.is_exact() => match expression.as_index(value) {
                Ok(Index::Number(whole)) => Some((whole.into(), 1)),
                _ => None,
            },
            Value::Real(real) => {
                real.rational().and_then(|r| small(r.numer()).zip(small(r.denom())))
            }
            Value::Name(_) => {
                let message = "this names an index, and is no number; `#_` counts all agents";
                return fault(expression.offset, message);
            }
            Value::Truth(_) => None,
        };
        match ratio {
            Some((above, below)) => Ok(Case::real(Sum::constant(above), below)),
            None => fault(
                expression.offset,
                "counts are compared with whole numbers and simple fractions",
            ),
        }
    }
}
