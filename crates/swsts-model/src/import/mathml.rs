//! Kinetic laws as polynomials in the amounts of species, so that mass action is recognised
//! however it is written.

use std::cell::Cell;
use std::collections::BTreeMap;

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_order::{Counts, State};

use crate::error::Fault;
use crate::limits;

use super::xml::{elements, real, refuse, tag};

const MOST_TERMS: usize = 1000;
const HIGHEST_DEGREE: u64 = 30;

/// For each monomial, its coefficient and the size of the largest term that went into it.
#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial(BTreeMap<Counts, (f64, f64)>);

impl Polynomial {
    pub fn term(powers: Counts, coefficient: f64) -> Self {
        let mut polynomial = Self::default();
        polynomial.add(powers, coefficient);
        polynomial
    }

    pub fn constant(value: f64) -> Self {
        Self::term(Counts::default(), value)
    }

    fn add(&mut self, powers: Counts, coefficient: f64) {
        let (sum, scale) = self.0.entry(powers).or_default();
        (*sum, *scale) = (*sum + coefficient, scale.max(coefficient.abs()));
    }

    /// The terms that do not cancel up to rounding.
    fn terms(&self) -> impl Iterator<Item = (&Counts, f64)> {
        let kept =
            self.0.iter().filter(|(_, (sum, scale))| !sum.is_finite() || sum.abs() > 1e-13 * scale);
        kept.map(|(powers, &(sum, _))| (powers, sum))
    }

    fn as_constant(&self) -> Option<f64> {
        self.terms().map(|(powers, value)| powers.is_empty().then_some(value)).sum()
    }

    fn plus(mut self, other: &Self, sign: f64) -> Self {
        other.terms().for_each(|(powers, value)| self.add(powers.clone(), sign * value));
        self
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let mut product = Self::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                if left.total() + right.total() > HIGHEST_DEGREE || product.0.len() > MOST_TERMS {
                    return None;
                }
                product.add(left.plus(right), a * b);
            }
        }
        Some(product)
    }

    /// The same polynomial as a sum of products of falling factorials, by taking away the one
    /// that has its highest term until nothing is left.
    pub fn falling_factorials(mut self) -> Option<Vec<(Counts, f64)>> {
        let mut found = Vec::new();
        while let Some((powers, value)) = self.terms().max_by_key(|(powers, _)| powers.total()) {
            let powers = powers.clone();
            let mut product = Self::constant(value);
            for (species, power) in powers.iter() {
                for taken in 0..power {
                    product = product
                        .times(&amount(species, 1.0).plus(&Self::constant(taken as f64), -1.0))?;
                }
            }
            if !value.is_finite() || found.len() > MOST_TERMS {
                return None;
            }
            self = self.plus(&product, -1.0);
            self.0.remove(&powers);
            found.push((powers, value));
        }
        Some(found)
    }
}

pub(super) fn amount(species: State, factor: f64) -> Polynomial {
    Polynomial::term(Counts::from_iter([(species, 1)]), factor)
}

/// The value of each name; `None` for one that is declared without a value.
pub(super) type Symbols<'a> = HashMap<&'a str, Option<Polynomial>>;

pub(super) struct Evaluator<'a, 'i> {
    pub globals: Symbols<'a>,
    /// The `lambda` of each function definition.
    pub functions: HashMap<&'a str, Node<'a, 'i>>,
    /// Functions can call each other into exponential work.
    pub steps_left: Cell<usize>,
}

impl Evaluator<'_, '_> {
    pub fn value(&self, node: Node, locals: &Symbols, depth: usize) -> Result<Polynomial, Fault> {
        if depth > limits::NESTING
            || self.steps_left.replace(self.steps_left.get().saturating_sub(1)) == 0
        {
            return refuse(node, "this kinetic law is nested too deeply, or too long");
        }
        let text = node.text().unwrap_or_default().trim();
        let inner: Vec<Node> = elements(node).collect();
        match (tag(node), &inner[..]) {
            ("math" | "semantics", [first, ..]) => self.value(*first, locals, depth + 1),
            ("cn", _) => number(node).map(Polynomial::constant),
            ("pi", _) => Ok(Polynomial::constant(std::f64::consts::PI)),
            ("exponentiale", _) => Ok(Polynomial::constant(std::f64::consts::E)),
            ("ci", _) => match locals.get(text).or_else(|| self.globals.get(text)) {
                Some(Some(value)) => Ok(value.clone()),
                Some(None) => refuse(node, format!("`{text}` has no value")),
                None => {
                    refuse(node, crate::error::unknown("name", text, self.globals.keys().copied()))
                }
            },
            ("apply", [operator, operands @ ..]) => {
                let values = operands.iter().map(|&operand| self.value(operand, locals, depth + 1));
                self.apply(*operator, values.collect::<Result<_, _>>()?, depth)
            }
            (other, _) => not_mass_action(node, &format!("it uses `<{other}>`")),
        }
    }

    fn apply(
        &self,
        operator: Node,
        operands: Vec<Polynomial>,
        depth: usize,
    ) -> Result<Polynomial, Fault> {
        let name = operator.text().unwrap_or_default().trim();
        if let Some(&lambda) = self.functions.get(name).filter(|_| tag(operator) == "ci") {
            let (bound, body): (Vec<_>, Vec<_>) = elements(lambda).partition(|&n| tag(n) == "bvar");
            let ([body], true) = (&body[..], bound.len() == operands.len()) else {
                return refuse(
                    operator,
                    format!("`{name}` is not a function of so many arguments"),
                );
            };
            let names =
                bound.into_iter().flat_map(elements).map(|ci| ci.text().unwrap_or_default().trim());
            return self.value(
                *body,
                &names.zip(operands.into_iter().map(Some)).collect(),
                depth + 1,
            );
        }
        let constant = Polynomial::constant;
        let product =
            |factors: &[Polynomial]| factors.iter().try_fold(constant(1.0), |p, f| p.times(f));
        let last = operands.last().and_then(Polynomial::as_constant);
        let result = match (tag(operator), &operands[..], last) {
            ("plus", terms, _) => {
                Some(terms.iter().fold(constant(0.0), |sum, term| sum.plus(term, 1.0)))
            }
            ("minus", [only], _) => Some(constant(0.0).plus(only, -1.0)),
            ("minus", [left, right], _) => Some(left.clone().plus(right, -1.0)),
            ("times", factors, _) => product(factors),
            ("divide", [above, _], Some(below)) if below != 0.0 => {
                above.times(&constant(1.0 / below))
            }
            ("power", [base, _], Some(power)) => match base.as_constant() {
                Some(base) => Some(constant(base.powf(power))),
                None if power.fract() == 0.0 && (0.0..=HIGHEST_DEGREE as f64).contains(&power) => {
                    product(&vec![base.clone(); power as usize])
                }
                None => None,
            },
            ("exp", [_], Some(value)) => Some(constant(value.exp())),
            ("ln", [_], Some(value)) => Some(constant(value.ln())),
            ("root", [_], Some(value)) => Some(constant(value.sqrt())),
            _ => None,
        };
        let reason =
            || format!("its `<{}>` does not give a small polynomial in the species", tag(operator));
        result.map_or_else(|| not_mass_action(operator, &reason()), Ok)
    }
}

pub(super) fn not_mass_action<T>(node: Node, reason: &str) -> Result<T, Fault> {
    refuse(node, format!("the kinetic law is not mass action: {reason}"))
}

fn number(node: Node) -> Result<f64, Fault> {
    let parts = node.children().filter(Node::is_text).filter_map(|part| part.text());
    let parts: Vec<&str> = parts.map(str::trim).filter(|part| !part.is_empty()).collect();
    match (node.attribute("type"), &parts[..]) {
        (Some("e-notation"), [mantissa, exponent]) => real(node, &format!("{mantissa}e{exponent}")),
        (Some("rational"), [above, below]) => Ok(real(node, above)? / real(node, below)?),
        (_, [only]) => real(node, only),
        _ => refuse(node, "expected a number"),
    }
}
