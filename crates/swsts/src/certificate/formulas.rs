//! The table of formulas in a certificate, and the steps of the refutations that cite it.

use std::fmt::Write;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use swsts_kernel::Inference;
use swsts_model::{Condition, Quantity, Sum, limits};
use swsts_order::State;
use swsts_verify::{Checked, Failure};

use super::file::Weights;

/// The kernel adds a few of these without looking for overflow.
const LARGEST: u128 = 1 << 100;
/// A formula may cite another twice, so a short table could stand for more than memory holds. It may
/// stand for the square of its length, within these limits.
const MOST_TERMS: (usize, usize) = (1_000_000, 100_000_000);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula {
    NotNegative(Terms),
    /// Earlier formulas, by their places.
    All(Vec<usize>),
    Any(Vec<usize>),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Terms {
    #[serde(default, skip_serializing_if = "Weights::is_empty")]
    counts: Weights<Whole>,
    #[serde(default, skip_serializing_if = "Weights::is_empty")]
    starts: Weights<Whole>,
    #[serde(default, skip_serializing_if = "Weights::is_empty")]
    moves: Weights<Whole>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    quotients: Vec<Quotient>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    plus: Option<Whole>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Quotient {
    times: Whole,
    of: Terms,
    by: Whole,
}

/// A string where other readers of JSON would round a number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Whole {
    Small(i64),
    Large(String),
}

/// The name of what a formula counts: the agents of a state, or how often a round makes a move.
pub(super) enum Variable<T> {
    State(T),
    Move(T),
}

type Names<'n> = &'n dyn Fn(State) -> Variable<String>;

fn malformed(what: &str) -> Failure {
    Failure::Invalid(format!("a formula of the refutations {what}"))
}

impl Whole {
    fn of(value: i128) -> Self {
        match value.unsigned_abs() <= limits::COUNT.into() {
            true => Self::Small(value as i64),
            false => Self::Large(value.to_string()),
        }
    }

    fn value(&self) -> Checked<i128> {
        match self {
            Self::Small(value) => Ok((*value).into()),
            Self::Large(text) => text
                .parse()
                .ok()
                .and_then(modest)
                .ok_or_else(|| malformed("has a number that is not one, or is too large")),
        }
    }
}

/// `value`, if a formula may have it.
pub(super) fn modest(value: i128) -> Option<i128> {
    (value.unsigned_abs() <= LARGEST).then_some(value)
}

impl Terms {
    fn of(name: Names, sum: &Sum) -> Self {
        let mut terms =
            Self { plus: (sum.constant != 0).then(|| Whole::of(sum.constant)), ..Self::default() };
        for (quantity, factor) in &sum.terms {
            let times = Whole::of(*factor);
            match quantity {
                Quantity::Count(at) | Quantity::Start(at) => match (quantity, name(*at)) {
                    (_, Variable::Move(name)) => _ = terms.moves.insert(name, times),
                    (Quantity::Count(_), Variable::State(name)) => {
                        _ = terms.counts.insert(name, times)
                    }
                    (_, Variable::State(name)) => _ = terms.starts.insert(name, times),
                },
                Quantity::Quotient(inner, by) => terms.quotients.push(Quotient {
                    times,
                    of: Self::of(name, inner),
                    by: Whole::of(*by),
                }),
            }
        }
        terms
    }

    fn read(&self, state: &dyn Fn(Variable<&str>) -> Checked<State>) -> Checked<Sum> {
        let counts = self.counts.iter().map(|(name, times)| {
            Ok((Quantity::Count(state(Variable::State(name))?), times.value()?))
        });
        let starts = self.starts.iter().map(|(name, times)| {
            Ok((Quantity::Start(state(Variable::State(name))?), times.value()?))
        });
        let moves = self.moves.iter().map(|(name, times)| {
            Ok((Quantity::Count(state(Variable::Move(name))?), times.value()?))
        });
        let quotients =
            self.quotients.iter().map(|Quotient { times, of, by }| match by.value()? {
                by @ 1.. if self.quotients.len() <= limits::SUM_TERMS => {
                    Ok((Quantity::Quotient(of.read(state)?.into(), by), times.value()?))
                }
                _ => Err(malformed("has a divisor that is not positive, or too many")),
            });
        let terms =
            counts.chain(starts).chain(moves).chain(quotients).collect::<Checked<Vec<_>>>()?;
        Ok(Sum::new(terms, self.plus.as_ref().map_or(Ok(0), Whole::value)?))
    }
}

/// The table, in which the parts of a formula come before it, and the place there of each of `cited`.
pub(super) fn write_table<'c>(
    name: Names,
    cited: impl Iterator<Item = &'c Condition>,
) -> (Vec<Formula>, Vec<usize>) {
    fn place<'c>(
        name: Names,
        own: &'c Condition,
        known: &mut IndexSet<&'c Condition, hashbrown::DefaultHashBuilder>,
        table: &mut Vec<Formula>,
    ) -> usize {
        if let Some(at) = known.get_index_of(own) {
            return at;
        }
        let mut places = |parts: &'c [Condition]| {
            parts.iter().map(|part| place(name, part, known, table)).collect()
        };
        let formula = match own {
            Condition::Holds(sum) => Formula::NotNegative(Terms::of(name, sum)),
            Condition::All(parts) => Formula::All(places(parts)),
            Condition::Any(parts) => Formula::Any(places(parts)),
            // The kernel takes it for true.
            Condition::Silent(_) | Condition::Has(..) => Formula::All(Vec::new()),
        };
        table.push(formula);
        known.insert_full(own).0
    }
    let (mut known, mut table) = (IndexSet::default(), Vec::new());
    let places = cited.map(|own| place(name, own, &mut known, &mut table)).collect();
    (table, places)
}

pub(super) fn read_table(
    table: &[Formula],
    state: &dyn Fn(Variable<&str>) -> Checked<State>,
) -> Checked<Vec<Condition>> {
    let length = |formula: &Formula| match formula {
        Formula::NotNegative(terms) => {
            1 + terms.counts.len() + terms.starts.len() + terms.moves.len() + terms.quotients.len()
        }
        Formula::All(parts) | Formula::Any(parts) => 1 + parts.len(),
    };
    let most =
        table.iter().map(length).sum::<usize>().saturating_pow(2).clamp(MOST_TERMS.0, MOST_TERMS.1);
    // For each formula so far, its terms and how deeply it is nested.
    let (mut read, mut sizes, mut total) =
        (Vec::<Condition>::new(), Vec::<(usize, usize)>::new(), 0usize);
    for formula in table {
        let (condition, size) = match formula {
            Formula::NotNegative(terms) => {
                let sum = terms.read(state)?;
                let size = (1 + sum.terms.len(), 0);
                (Condition::Holds(sum), size)
            }
            Formula::All(parts) | Formula::Any(parts) => {
                let size = parts.iter().try_fold((1usize, 0), |(terms, depth), &at| {
                    sizes.get(at).map(|own| (terms.saturating_add(own.0), depth.max(own.1 + 1)))
                });
                let size =
                    size.ok_or_else(|| malformed("cites one that does not come before it"))?;
                if total.saturating_add(size.0) > most || size.1 > 4 * limits::NESTING {
                    return Err(malformed("is too large"));
                }
                let parts = parts.iter().map(|&at| read[at].clone()).collect();
                (
                    if matches!(formula, Formula::All(_)) {
                        Condition::All(parts)
                    } else {
                        Condition::Any(parts)
                    },
                    size,
                )
            }
        };
        total += size.0;
        read.push(condition);
        sizes.push(size);
    }
    Ok(read)
}

/// `c7` goes through the cases of formula 7, `b3` splits on formula 3, and `s4*2,9` adds up twice
/// formula 4 and once formula 9.
pub(super) fn write_steps(inferences: &[Inference], places: &[usize]) -> String {
    let mut text = String::new();
    for inference in inferences {
        let _ = match inference {
            Inference::Cases(at) => write!(text, "c{} ", places[*at]),
            Inference::Split(at) => write!(text, "b{} ", places[*at]),
            Inference::Sum(parts) => {
                let part = |&(at, times): &(usize, i128)| {
                    if times == 1 {
                        places[at].to_string()
                    } else {
                        format!("{}*{times}", places[at])
                    }
                };
                write!(text, "s{} ", Vec::from_iter(parts.iter().map(part)).join(","))
            }
        };
    }
    text.pop();
    text
}

pub(super) fn read_steps(text: &str) -> Option<Vec<Inference>> {
    let step = |step: &str| match step.split_at_checked(1)? {
        ("c", at) => at.parse().ok().map(Inference::Cases),
        ("b", at) => at.parse().ok().map(Inference::Split),
        ("s", parts) => multiples(parts).map(Inference::Sum),
        _ => None,
    };
    text.split(' ').map(step).collect()
}

pub(super) fn multiples(text: &str) -> Option<Vec<(usize, i128)>> {
    let multiple = |part: &str| {
        let (at, times) = part.split_once('*').unwrap_or((part, "1"));
        Some((at.parse().ok()?, times.parse().ok()?))
    };
    text.split(',').map(multiple).collect()
}
