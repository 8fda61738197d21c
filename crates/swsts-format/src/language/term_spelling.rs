//! Writes potentials as the language reads them. Reading a term back gives the same term.

use std::cmp::Reverse;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};
use swsts_kernel::{Polynomial, Powers};
use swsts_model::term::{Shape, Term};
use swsts_model::{Condition, Model};

use super::spelling::{population, spell_condition};

/// Signed texts as a sum.
fn joined(parts: impl Iterator<Item = (bool, String)>) -> String {
    let signed = |(at, (is_negative, text)): (usize, (bool, String))| {
        format!(
            "{}{text}",
            [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(is_negative)]
        )
    };
    Some(parts.enumerate().map(signed).collect::<String>())
        .filter(|own| !own.is_empty())
        .unwrap_or("0".into())
}

fn raised(base: &str, power: u32) -> String {
    if power == 1 { base.into() } else { format!("{base}^{power}") }
}

fn product(factors: impl IntoIterator<Item = String>) -> String {
    let factors = Vec::from_iter(factors.into_iter().filter(|own| own != "1"));
    if factors.is_empty() { "1".into() } else { factors.join("*") }
}

fn polynomial(model: &Model, own: &Polynomial) -> String {
    let name = |at: u32| {
        if (at as usize) < model.states.len() {
            format!("#{}", model.states.name(at))
        } else {
            population(model).into()
        }
    };
    let mut terms = Vec::from_iter(own.terms());
    terms.sort_by_key(|own| (Reverse(own.0.degree()), own.1.is_negative(), Reverse(&own.0)));
    joined(terms.into_iter().map(|(powers, coefficient): &(Powers, BigInt)| {
        let counts = powers.iter().map(|(at, power)| raised(&name(at), power.into()));
        (
            coefficient.is_negative(),
            product([coefficient.abs().to_string()].into_iter().chain(counts)),
        )
    }))
}

fn factor(model: &Model, own: &Polynomial) -> String {
    match own.terms() {
        [(powers, one)] if one.is_one() && powers.degree() <= 1 => polynomial(model, own),
        _ => format!("({})", polynomial(model, own)),
    }
}

/// As a decimal, if that is short.
fn number(value: &BigRational) -> String {
    let shifted = |places: &u32| value * BigInt::from(10).pow(*places);
    match (1..8).find(|places| shifted(places).is_integer()).filter(|_| !value.is_integer()) {
        Some(places) => {
            let digits =
                format!("{:0>width$}", shifted(&places).to_string(), width = places as usize + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places as usize);
            format!("{whole}.{fraction}")
        }
        None => value.to_string(),
    }
}

/// Without its sign, and divided by n^`apart`.
fn unsigned(model: &Model, Term { coefficient, power, shape }: &Term, apart: i32) -> String {
    let (n, power) = (population(model), power - apart);
    let mut above = vec![number(&coefficient.abs())];
    above.extend((power > 0).then(|| raised(n, power.unsigned_abs())));
    let mut below = Vec::from_iter((power < 0).then(|| raised(n, power.unsigned_abs())));
    match shape {
        Shape::Ratio { when, numerator, divisors } => {
            above.push(if numerator.terms().len() == 1 {
                polynomial(model, numerator)
            } else {
                factor(model, numerator)
            });
            above.extend(
                (*when != Condition::TRUE)
                    .then(|| format!("(if {} then 1 else 0)", spell_condition(model, when))),
            );
            below.extend(
                divisors
                    .chunk_by(PartialEq::eq)
                    .map(|same| raised(&factor(model, &same[0]), same.len() as u32)),
            );
        }
        Shape::Logarithm(argument) => {
            let squares = argument.squares.iter().map(|(weight, form)| {
                product([weight.to_string(), raised(&factor(model, form), 2)])
            });
            let parts = Vec::from_iter(squares.chain([polynomial(model, &argument.rest)]));
            above.push(format!("log({})", parts.join(" + ")));
        }
        Shape::Entropy(sum) => above.push(format!("entropy({})", polynomial(model, sum))),
    }
    [vec![product(above)], below].concat().join("/")
}

pub fn spell_term(model: &Model, term: &Term) -> String {
    joined([(term.coefficient.is_negative(), unsigned(model, term, 0))].into_iter())
}

/// With the terms of each size together, and their power of n in front.
pub fn spell_potential(model: &Model, terms: &[Term]) -> String {
    let mut terms = Vec::from_iter(terms);
    terms.sort_by_key(|own| (Reverse(own.size()), own.coefficient.is_negative()));
    joined(terms.chunk_by(|one, other| one.size().0 == other.size().0).flat_map(|alike| {
        let apart = if alike.len() > 1 { alike[0].size().0.max(0) as i32 } else { 0 };
        let parts =
            alike.iter().map(|own| (own.coefficient.is_negative(), unsigned(model, own, apart)));
        match apart {
            0 => parts.collect(),
            _ => vec![(
                false,
                format!("{}*({})", raised(population(model), apart as u32), joined(parts)),
            )],
        }
    }))
}
