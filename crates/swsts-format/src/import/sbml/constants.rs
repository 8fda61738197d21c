//! MathML's numbers, and its functions on them. True is 1 and false is 0.

use std::cmp::Ordering;

use roxmltree::Node;
use swsts_model::Real;

use crate::fault::Fault;
use crate::import::xml::{refuse, tag};

use super::document::parse_number;

const LARGEST_FACTORIAL: i64 = 170;
/// The value that SBML gives its symbol, which is older than that of the SI.
const AVOGADRO_SYMBOL: &str = "6.02214179e23";

/// The value of an element with no operands, if it is a constant.
pub(super) fn literal(node: Node) -> Result<Option<Real>, Fault> {
    Ok(Some(match tag(node) {
        "cn" => numeral(node)?,
        "csymbol" if symbol_name(node) == "avogadro" => parse_number(node, AVOGADRO_SYMBOL)?,
        "pi" => pi(),
        "exponentiale" => Real::ONE.exp(),
        "true" => Real::ONE,
        "false" => Real::ZERO,
        "infinity" => Real::of_decimal(f64::INFINITY),
        "notanumber" => Real::of_decimal(f64::NAN),
        _ => return Ok(None),
    }))
}

pub(super) fn symbol_name<'a>(node: Node<'a, '_>) -> &'a str {
    let url = node.attribute("definitionURL").unwrap_or("csymbol");
    url.trim().rsplit('/').next().unwrap_or(url)
}

fn numeral(node: Node) -> Result<Real, Fault> {
    let mut parts = vec![String::new()];
    for piece in node.children() {
        match parts.last_mut() {
            Some(part) if piece.is_text() => *part += piece.text().unwrap_or_default(),
            _ if piece.is_element() => parts.push(String::new()),
            _ => {}
        }
    }
    let base = node.attribute("base").map_or("10", str::trim);
    let number = |text: &str| match base.parse() {
        Ok(10) => parse_number(node, text),
        Ok(radix @ 2..=36) => i64::from_str_radix(text.trim(), radix)
            .map(Real::from)
            .or_else(|_| refuse(node, format!("expected a whole number in base {radix}"))),
        _ => refuse(node, "expected a base from 2 to 36"),
    };
    match (node.attribute("type").map(str::trim), &parts[..]) {
        (Some("e-notation"), [mantissa, exponent]) if base == "10" => {
            number(&format!("{}e{}", mantissa.trim(), exponent.trim()))
        }
        (Some("rational"), [above, below]) => Ok(&number(above)? / &number(below)?),
        (_, [only]) => number(only),
        _ => refuse(node, "expected a number"),
    }
}

pub(super) fn is_true(node: Node, value: &Real) -> Result<bool, Fault> {
    Ok(compare(node, value, &Real::ZERO)?.is_ne())
}

fn compare(node: Node, left: &Real, right: &Real) -> Result<Ordering, Fault> {
    let doubt = || refuse(node, "this comparison is in doubt: its numbers cannot be told apart");
    (left - right).sign().map_or_else(doubt, Ok)
}

fn floor(node: Node, value: &Real) -> Result<Real, Fault> {
    match value.floor() {
        (floor, true) => Ok(floor),
        _ => refuse(node, "this rounding is in doubt: its number is too close to a whole one"),
    }
}

/// A `<degree>` or a `<logbase>` is the first of `operands`.
pub(super) fn apply(operator: Node, operands: &[Real]) -> Result<Real, Fault> {
    let truth = |holds: bool| Real::from(i64::from(holds));
    let chain = |holds: fn(Ordering) -> bool| {
        operands.windows(2).try_fold(true, |all, pair| {
            Ok::<_, Fault>(all && holds(compare(operator, &pair[0], &pair[1])?))
        })
    };
    let trues = || {
        let each = operands.iter().map(|operand| is_true(operator, operand).map(usize::from));
        each.sum::<Result<usize, Fault>>()
    };
    let quotient = |above: &Real, below: &Real| {
        let (ratio, whole) = (above / below, floor(operator, &(above / below).abs())?);
        Ok::<_, Fault>(if ratio.sign() == Some(Ordering::Less) { -&whole } else { whole })
    };
    Ok(match (tag(operator), operands) {
        ("eq", _) => truth(chain(Ordering::is_eq)?),
        ("neq", [_, _]) => truth(chain(Ordering::is_ne)?),
        ("lt", _) => truth(chain(Ordering::is_lt)?),
        ("leq", _) => truth(chain(Ordering::is_le)?),
        ("gt", _) => truth(chain(Ordering::is_gt)?),
        ("geq", _) => truth(chain(Ordering::is_ge)?),
        ("and", _) => truth(trues()? == operands.len()),
        ("or", _) => truth(trues()? > 0),
        ("xor", _) => truth(trues()? % 2 == 1),
        ("not", [_]) => truth(trues()? == 0),
        ("implies", [a, b]) => truth(!is_true(operator, a)? || is_true(operator, b)?),
        (name @ ("min" | "max"), [first, rest @ ..]) => {
            let better = if name == "min" { Ordering::Less } else { Ordering::Greater };
            let pick = |best, next| -> Result<&Real, Fault> {
                Ok(if next != best && compare(operator, next, best)? == better {
                    next
                } else {
                    best
                })
            };
            rest.iter().try_fold(first, pick)?.clone()
        }
        ("power", [base, power]) => base.pow(power),
        ("root", [x]) => x.sqrt(),
        ("root", [degree, x]) => root(degree, x),
        ("log", [x]) => x.log10(),
        ("log", [base, x]) => x.log(base),
        ("floor", [x]) => floor(operator, x)?,
        ("ceiling", [x]) => -&floor(operator, &-x)?,
        ("quotient", [above, below]) => quotient(above, below)?,
        ("rem", [above, below]) => above - &(below * &quotient(above, below)?),
        ("factorial", [x]) => match x.integer() {
            Some(n @ 0..=LARGEST_FACTORIAL) => (1..=n).fold(Real::ONE, |p, k| &p * &k.into()),
            _ => return refuse(operator, format!("expected a count up to {LARGEST_FACTORIAL}")),
        },
        (name, operands) => {
            let value = if let [x] = operands { elementary(name, x) } else { None };
            let message = || format!("`<{name}>` is not a known function of so many arguments");
            return value.map_or_else(|| refuse(operator, message()), Ok);
        }
    })
}

fn root(degree: &Real, x: &Real) -> Real {
    let is_odd = degree.integer().is_some_and(|degree| degree % 2 != 0);
    match x.sign() {
        Some(Ordering::Less) if is_odd => -&root(degree, &-x),
        _ => x.pow(&(&Real::ONE / degree)),
    }
}

fn elementary(name: &str, x: &Real) -> Option<Real> {
    let (one, two) = (&Real::ONE, &Real::from(2));
    let of = elementary;
    Some(match name {
        "abs" => x.abs(),
        "exp" => x.exp(),
        "ln" => x.ln(),
        "sin" => gentle(f64::sin, x),
        "cos" => gentle(f64::cos, x),
        "arctan" => gentle(f64::atan, x),
        "tan" => &of("sin", x)? / &of("cos", x)?,
        "sinh" => &(&x.exp() - &(-x).exp()) / two,
        "cosh" => &(&x.exp() + &(-x).exp()) / two,
        "tanh" => &of("sinh", x)? / &of("cosh", x)?,
        "arcsin" => two * &of("arctan", &(x / &(one + &(one - &(x * x)).sqrt())))?,
        "arccos" if x == one => Real::ZERO,
        "arccos" => &(&pi() / two) - &of("arcsin", x)?,
        "arcsinh" => (x + &(&(x * x) + one).sqrt()).ln(),
        "arccosh" => (x + &(&(x * x) - one).sqrt()).ln(),
        "arctanh" => &(&(one + x) / &(one - x)).ln() / two,
        _ => {
            let reciprocals = [
                ("sec", "cos"),
                ("csc", "sin"),
                ("cot", "tan"),
                ("sech", "cosh"),
                ("csch", "sinh"),
                ("coth", "tanh"),
            ];
            let plain = name.strip_prefix("arc").unwrap_or(name);
            let (_, other) = reciprocals.into_iter().find(|pair| pair.0 == plain)?;
            match plain == name {
                true => one / &of(other, x)?,
                false => of(&format!("arc{other}"), &(one / x))?,
            }
        }
    })
}

/// A function whose slope is at most 1, so that it is as uncertain as its argument and rounding.
fn gentle(function: fn(f64) -> f64, x: &Real) -> Real {
    let centre = Real::of_decimal(function(x.to_f64()));
    if *x == Real::ZERO || !centre.is_finite() {
        return centre;
    }
    // An enclosure less itself is 0, give or take its radius.
    let enclosed = if x.is_finite() { &x.abs() + &Real::ONE.exp() } else { Real::ONE.exp() };
    &centre + &(&enclosed - &enclosed.clone())
}

fn pi() -> Real {
    &Real::from(4) * &gentle(f64::atan, &Real::ONE)
}
