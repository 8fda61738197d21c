//! Reads the terms of a potential. Here `/` never rounds, and `n` is the weight that steps conserve.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use swsts_kernel::{Polynomial, Powers};
use swsts_model::term::{Argument, HIGHEST_POWER, Shape, Term};
use swsts_model::{Condition, Error, Index, Model, Sum};

use crate::fault::{Fault, fault};

use super::counter::Counter;
use super::doubts::given;
use super::expression::{Expression, Form, Scope, each_choice};
use super::parser::Parser;
use super::value::Division;

/// Products of sums multiply their terms.
const MOST_TERMS: usize = 20_000;

/// A polynomial over a positive number.
type Quotient = (Polynomial, BigInt);

/// Reads a sum of terms; errors call it `origin`.
pub fn parse_potential(model: &Model, origin: &str, text: &str) -> Result<Vec<Term>, Error> {
    given(origin, text, |text| {
        let mut parser = Parser::new(text, Scope { states: &model.states, params: &model.params })?;
        (parser.is_condition, parser.is_potential) = (true, true);
        let (expression, reader) = (parser.expression()?, Reader { model, variables: &[] });
        parser.finish()?;
        let mut terms = reader.terms(&expression)?;
        terms.retain(|own| {
            !own.coefficient.is_zero() && own.shape.as_polynomial().is_none_or(|own| !own.is_zero())
        });
        match terms.iter().find_map(|term| term.shape.flaw(reader.n())) {
            Some(flaw) => fault(0, flaw),
            None => Ok(terms),
        }
    })
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    model: &'a Model,
    variables: &'a [Index],
}

fn operands<'e>(
    first: &'e Expression,
    rest: &'e [(&'static str, Expression)],
) -> impl Iterator<Item = (&'static str, &'e Expression)> {
    [("", first)].into_iter().chain(rest.iter().map(|own| (own.0, &own.1)))
}

fn modest<T>(size: usize, offset: usize, then: impl FnOnce() -> T) -> Result<T, Fault> {
    if size <= MOST_TERMS {
        Ok(then())
    } else {
        fault(offset, "this has too many terms, or too high a degree")
    }
}

impl Reader<'_> {
    fn n(&self) -> u32 {
        self.model.states.len() as u32
    }

    fn exponent(&self, expression: &Expression) -> Result<usize, Fault> {
        Ok(expression.count(self.variables, HIGHEST_POWER.into())? as usize)
    }

    /// Each summand of `sum(…)`, read by `read`.
    fn summands<T>(
        &self,
        form: &Form,
        read: impl Fn(Reader, &Expression) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let (Form::Sum { first, ranges, term }, mut all) = (form, Vec::new()) else {
            return Ok(Vec::new());
        };
        modest(
            ranges.iter().fold(1, |all: usize, own| all.saturating_mul(own.len())),
            term.offset,
            || (),
        )?;
        each_choice(ranges, |own| {
            let variables = &[&self.variables[..*first], own].concat();
            read(Reader { variables, ..*self }, term).map(|own| all.push(own))
        })?;
        Ok(all)
    }

    fn polynomial(&self, expression: &Expression) -> Result<Option<Quotient>, Fault> {
        let offset = expression.offset;
        let add = |one: Quotient, other: Quotient| {
            (one.0.scaled(&other.1).plus(&other.0.scaled(&one.1)), one.1 * other.1)
        };
        let multiply = |one: &Quotient, other: &Quotient| {
            let is_long = |own: &Quotient| {
                own.1.bits() > 1000 || own.0.terms().iter().any(|term| term.1.bits() > 1000)
            };
            let is_high = one.0.degree() + other.0.degree() > 2 * HIGHEST_POWER
                || is_long(one)
                || is_long(other);
            let size =
                if is_high { usize::MAX } else { one.0.terms().len() * other.0.terms().len() };
            modest(size, offset, || (one.0.times(&other.0), &one.1 * &other.1))
        };
        let one = || (Polynomial::constant(1), BigInt::one());
        Ok(match &expression.form {
            Form::Call("log" | "entropy", _) => None,
            _ if !expression.has_counts() => {
                let exact = expression
                    .value(self.variables, Division::Exact)?
                    .real()
                    .and_then(|own| own.rational());
                let Some(exact) = exact else {
                    return fault(offset, "expected a whole number or a fraction");
                };
                Some((Polynomial::constant(exact.numer().clone()), exact.denom().clone()))
            }
            Form::Count(None, pattern) if pattern.kind.is_none() => {
                Some((Polynomial::variable(self.n()), BigInt::one()))
            }
            Form::Count(None, pattern) => {
                let states = pattern.matches(&self.model.states, self.variables)?;
                Polynomial::of(&Sum::weighted(states.into_iter().map(|at| (at, 1))))
                    .zip(Some(BigInt::one()))
            }
            Form::Sum { .. } => {
                let all = self.summands(&expression.form, |reader, own| reader.polynomial(own))?;
                all.into_iter().try_fold((Polynomial::default(), BigInt::one()), |sum, own| {
                    Some(add(sum, own?))
                })
            }
            Form::Chain(first, rest) if rest[0].0 == "^" => match self.polynomial(first)? {
                Some(base) => Some(
                    (0..self.exponent(&rest[0].1)?)
                        .try_fold(one(), |power, _| multiply(&power, &base))?,
                ),
                None => None,
            },
            Form::Chain(first, rest) => {
                let mut result = one();
                for (sign, operand) in operands(first, rest) {
                    let Some(own) = self.polynomial(operand)? else { return Ok(None) };
                    result = match sign {
                        "" | "*" => multiply(&result, &own)?,
                        "+" => add(result, own),
                        "-" => add(result, (own.0.scaled(&(-1).into()), own.1)),
                        "/" if own.0.degree() == 0 && !own.0.is_zero() => {
                            let inverse = BigRational::new(own.1, own.0.constant_term());
                            multiply(
                                &result,
                                &(
                                    Polynomial::constant(inverse.numer().clone()),
                                    inverse.denom().clone(),
                                ),
                            )?
                        }
                        _ => return Ok(None),
                    };
                }
                Some(result)
            }
            _ => None,
        })
    }

    fn whole_polynomial(&self, expression: &Expression) -> Result<Polynomial, Fault> {
        match self.polynomial(expression)? {
            Some((polynomial, divisor)) if divisor.is_one() => Ok(polynomial),
            _ => fault(
                expression.offset,
                "expected a polynomial in counts and n, with whole coefficients",
            ),
        }
    }

    fn terms(&self, expression: &Expression) -> Result<Vec<Term>, Fault> {
        let (n, offset) = (self.n(), expression.offset);
        let plain = |shape| Ok(vec![Term::plain(0, shape, n)]);
        if let Some((polynomial, divisor)) = self.polynomial(expression)? {
            return Ok(vec![Term::new(
                BigRational::new(BigInt::one(), divisor),
                0,
                Shape::polynomial(polynomial),
                n,
            )]);
        }
        match &expression.form {
            Form::Call("log" | "ln", arguments) => {
                plain(Shape::Logarithm(self.argument(&arguments[0])?))
            }
            Form::Call("entropy", arguments) => {
                plain(Shape::Entropy(self.whole_polynomial(&arguments[0])?))
            }
            Form::Sum { .. } => {
                Ok(self.summands(&expression.form, |reader, own| reader.terms(own))?.concat())
            }
            Form::Choice(parts) => {
                let test = Counter::new(self.model, None).condition(&parts[0], self.variables)?;
                let only = |when: Condition, branch| {
                    let indicator = Shape::Ratio {
                        when,
                        numerator: Polynomial::constant(1),
                        divisors: Vec::new(),
                    };
                    self.product(&plain(indicator)?, &self.terms(branch)?, offset)
                };
                Ok([only(test.clone(), &parts[1])?, only(test.negated(), &parts[2])?].concat())
            }
            Form::Chain(first, rest) if rest[0].0 == "^" => {
                let (base, one) =
                    (self.terms(first)?, plain(Shape::polynomial(Polynomial::constant(1)))?);
                (0..self.exponent(&rest[0].1)?)
                    .try_fold(one, |power, _| self.product(&power, &base, offset))
            }
            Form::Chain(first, rest) if matches!(rest[0].0, "+" | "-" | "*" | "/") => {
                rest.iter().try_fold(self.terms(first)?, |left, (sign, operand)| match *sign {
                    "+" => Ok([left, self.terms(operand)?].concat()),
                    "-" => Ok(left
                        .into_iter()
                        .chain(self.terms(operand)?.iter().map(Term::negated))
                        .collect()),
                    "*" => self.product(&left, &self.terms(operand)?, operand.offset),
                    "/" => self.product(&left, &[self.inverse(operand)?], operand.offset),
                    _ => fault(operand.offset, "a potential has no remainders"),
                })
            }
            _ => fault(offset, "expected a term such as `log(#A + 1)`, `(#A/n)^2` or `1/(#A + 1)`"),
        }
    }

    fn inverse(&self, divisor: &Expression) -> Result<Term, Fault> {
        let n = self.n();
        let (base, times) = match &divisor.form {
            Form::Chain(base, rest) if rest[0].0 == "^" && base.has_counts() => {
                (&**base, self.exponent(&rest[0].1)?)
            }
            _ => (divisor, 1),
        };
        let over = |divisors| Shape::Ratio {
            when: Condition::TRUE,
            numerator: Polynomial::constant(1),
            divisors,
        };
        match self.polynomial(base)? {
            Some((own, below)) if matches!(own.terms(), [(powers, _)] if powers.with(n, 0) == Powers::default()) =>
            {
                let (powers, factor) = &own.terms()[0];
                let coefficient = BigRational::new(below, factor.clone()).pow(times as i32);
                Ok(Term::new(
                    coefficient,
                    -i32::from(powers.of(n)) * times as i32,
                    over(Vec::new()),
                    n,
                ))
            }
            _ => Ok(Term::plain(0, over(vec![self.whole_polynomial(base)?; times]), n)),
        }
    }

    fn product(&self, left: &[Term], right: &[Term], offset: usize) -> Result<Vec<Term>, Fault> {
        let is_factor = |term: &Term| term.shape.as_polynomial() == Some(&Polynomial::constant(1));
        let is_zero = |term: &&Term| term.shape.as_polynomial().is_some_and(Polynomial::is_zero);
        let times = |one: &Term, other: &Term| {
            let shape = match (&one.shape, &other.shape) {
                (_, own) if is_factor(one) => own.clone(),
                (own, _) if is_factor(other) => own.clone(),
                (
                    Shape::Ratio { when, numerator, divisors },
                    Shape::Ratio { when: also, numerator: more, divisors: others },
                ) => {
                    let is_high = numerator.degree() + more.degree() > HIGHEST_POWER
                        || divisors.len() > HIGHEST_POWER as usize;
                    modest(
                        if is_high {
                            usize::MAX
                        } else {
                            numerator.terms().len() * more.terms().len()
                        },
                        offset,
                        || Shape::Ratio {
                            when: Condition::all([when.clone(), also.clone()]),
                            numerator: numerator.times(more),
                            divisors: [&divisors[..], others].concat(),
                        },
                    )?
                }
                _ => {
                    return fault(
                        offset,
                        "`log` and `entropy` can only be multiplied by numbers and powers of n",
                    );
                }
            };
            let (coefficient, power) =
                (&one.coefficient * &other.coefficient, one.power + other.power);
            let is_high = power.unsigned_abs() > 2 * HIGHEST_POWER
                || coefficient.numer().bits().max(coefficient.denom().bits()) > 1000;
            modest(if is_high { usize::MAX } else { 0 }, offset, || {
                Term::new(coefficient, power, shape, self.n())
            })
        };
        modest(left.len() * right.len(), offset, || ())?;
        let pairs = left.iter().filter(|own| !is_zero(own)).flat_map(|one| {
            right.iter().filter(|own| !is_zero(own)).map(move |other| (one, other))
        });
        pairs.map(|(one, other)| times(one, other)).collect()
    }

    /// Summands that are written as squares of linear forms stay so.
    fn argument(&self, expression: &Expression) -> Result<Argument, Fault> {
        let joined = |all: Vec<Argument>| Argument {
            rest: all.iter().fold(Polynomial::default(), |sum, own| sum.plus(&own.rest)),
            squares: all.into_iter().flat_map(|own| own.squares).collect(),
        };
        match &expression.form {
            Form::Sum { .. } => {
                return self
                    .summands(&expression.form, |reader, own| reader.argument(own))
                    .map(joined);
            }
            Form::Chain(first, rest) if rest.iter().all(|own| own.0 == "+") => {
                return operands(first, rest)
                    .map(|own| self.argument(own.1))
                    .collect::<Result<_, _>>()
                    .map(joined);
            }
            Form::Chain(first, rest) if matches!(rest[..], [("*", _)]) && !first.has_counts() => {
                let (factor, Argument { squares, rest }) =
                    (self.whole_polynomial(first)?.constant_term(), self.argument(&rest[0].1)?);
                let squares = squares.into_iter().map(|own| (own.0 * &factor, own.1)).collect();
                return Ok(Argument { squares, rest: rest.scaled(&factor) });
            }
            Form::Chain(base, rest)
                if rest[0].0 == "^" && base.has_counts() && self.exponent(&rest[0].1)? == 2 =>
            {
                let form = self.whole_polynomial(base)?;
                if form.degree() == 1 {
                    return Ok(Argument {
                        squares: vec![(BigInt::one(), form)],
                        rest: Polynomial::default(),
                    });
                }
            }
            _ => {}
        }
        Ok(Argument { squares: Vec::new(), rest: self.whole_polynomial(expression)? })
    }
}
