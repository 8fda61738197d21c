//! Conditions in small numbers, with each part stored once however many of them have it.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use swsts_model::{Condition, Quantity, Sum};

use super::net::Arc;

/// With [`MOST_TOKENS`](super::net::MOST_TOKENS), these keep every sum within 62 bits.
const MOST_WEIGHT: i128 = 1 << 24;
const LARGEST_CONSTANT: i128 = 1 << 60;

/// `sign · form ≥ least`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub form: u32,
    pub sign: i64,
    pub least: i64,
}

impl Literal {
    pub fn negated(self) -> Self {
        Self { sign: -self.sign, least: 1 - self.least, ..self }
    }
}

/// Its parts come before it, and none of them is of its own kind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Atom(Literal),
    All(Vec<u32>),
    Any(Vec<u32>),
}

/// What a search is to do.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Meet(u32),
    /// To make the left side of this as large as it can be. That is its *height*.
    Raise(Literal),
}

pub(crate) struct Formulas {
    /// Weighted counts, the first with a positive weight. The count of a place has the place's number.
    pub forms: IndexSet<Vec<Arc>, DefaultHashBuilder>,
    pub nodes: IndexSet<Node, DefaultHashBuilder>,
}

impl Formulas {
    pub fn new(places: usize) -> Self {
        let forms = (0..places as u32).map(|place| vec![(place, 1)]).collect();
        Self { forms, nodes: IndexSet::default() }
    }

    pub fn node(&self, number: u32) -> &Node {
        &self.nodes[number as usize]
    }

    /// `sum ≥ 0`, if the sum is of counts, with small numbers.
    pub fn literal(&mut self, sum: &Sum) -> Option<Literal> {
        let weight = sum.terms.iter().fold(0i128, |total, term| total.saturating_add(term.1.abs()));
        if weight > MOST_WEIGHT || sum.constant.abs() > LARGEST_CONSTANT {
            return None;
        }
        let sign = sum.terms.first()?.1.signum() as i64;
        let form = match sum.terms[..] {
            [(Quantity::Count(place), 1 | -1)] => place,
            _ => {
                let terms = sum.terms.iter().map(|(quantity, weight)| match quantity {
                    Quantity::Count(place) => Some((*place, sign * *weight as i64)),
                    _ => None,
                });
                self.forms.insert_full(terms.collect::<Option<_>>()?).0 as u32
            }
        };
        Some(Literal { form, sign, least: -sum.constant as i64 })
    }

    /// The node of `condition`, if it has only such sums. It differs from the kernel's normal form
    /// only in the sequence of its parts.
    pub fn add(&mut self, condition: &Condition) -> Option<u32> {
        let node = match condition {
            Condition::Holds(sum) => Node::Atom(self.literal(sum)?),
            Condition::All(given) | Condition::Any(given) => {
                let (is_all, mut parts) = (matches!(condition, Condition::All(_)), Vec::new());
                for part in given {
                    let part = self.add(part)?;
                    match (self.node(part), is_all) {
                        (Node::All(inner), true) | (Node::Any(inner), false) => parts.extend(inner),
                        (Node::All(inner) | Node::Any(inner), _) if inner.is_empty() => {
                            return Some(part);
                        }
                        _ => parts.push(part),
                    }
                }
                parts.sort_unstable();
                parts.dedup();
                match parts[..] {
                    [only] => return Some(only),
                    _ if is_all => Node::All(parts),
                    _ => Node::Any(parts),
                }
            }
            Condition::Silent(_) | Condition::Has(..) => return None,
        };
        Some(self.nodes.insert_full(node).0 as u32)
    }

    /// The counts on the left side of `literal`, with their weights.
    pub fn terms(&self, literal: Literal) -> impl Iterator<Item = Arc> + Clone {
        self.forms[literal.form as usize]
            .iter()
            .map(move |&(place, own)| (place, literal.sign * own))
    }

    pub fn height(&self, literal: Literal, marking: &[i64]) -> i64 {
        self.terms(literal).map(|(place, weight)| weight * marking[place as usize]).sum()
    }

    pub fn inequality(&self, literal: Literal) -> Condition {
        Condition::Holds(Sum {
            constant: (-literal.least).into(),
            ..Sum::weighted(self.terms(literal))
        })
    }

    pub fn condition(&self, node: u32) -> Condition {
        let each = |parts: &[u32]| parts.iter().map(|&part| self.condition(part)).collect();
        match self.node(node) {
            Node::Atom(literal) => self.inequality(*literal),
            Node::All(parts) => Condition::All(each(parts)),
            Node::Any(parts) => Condition::Any(each(parts)),
        }
    }

    /// Whether `node` holds at `marking`. If so, literals that make it hold are added to `reasons`.
    pub fn explain(&self, node: u32, marking: &[i64], reasons: &mut Vec<Literal>) -> bool {
        let known = reasons.len();
        let holds = match self.node(node) {
            Node::Atom(literal) => {
                reasons.push(*literal);
                self.height(*literal, marking) >= literal.least
            }
            Node::All(parts) => parts.iter().all(|&part| self.explain(part, marking, reasons)),
            Node::Any(parts) => parts.iter().any(|&part| self.explain(part, marking, reasons)),
        };
        reasons.truncate(if holds { usize::MAX } else { known });
        holds
    }
}
