//! The parts of a certificate that answer a query: runs by their steps, and facts about all that is reachable.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use swsts_format::language::{parse_sum, spell_condition};
use swsts_model::{Condition, LARGEST_FACTOR, Model, Quantity, Stated, Sum};
use swsts_verify::invariant::Step;
use swsts_verify::invariant::company::Size;
use swsts_verify::proof::{self, Claim};
use swsts_verify::{Checked, Failure};

use super::file::{Cut, Invariant};
use super::reading::{Reader, each, foreign};
use super::writing::Writer;

/// A condition in the user's words, or by its place in `formulas`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Sought {
    Text(String),
    Formula(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Course {
    Configurations(Vec<String>),
    Steps(Firing),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Firing {
    start: String,
    transitions: Vec<String>,
    /// Places in `transitions`: `0 1*5` is the first, and then the second five times.
    steps: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Avoidance {
    companies: Option<Companies>,
    apart: Vec<Cut>,
    unreached: Vec<String>,
    exclusions: Vec<Invariant>,
    /// Places in `formulas`.
    holds: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Companies {
    Singles,
    Pairs,
}

/// The conditions that `claim` cites in the table of formulas. One that is sought comes last.
pub(super) fn tabled(claim: &Claim) -> impl Iterator<Item = &Condition> {
    let (holds, sought) = match claim {
        Claim::Never { sought, avoidance } => (&avoidance.holds[..], Some(sought)),
        Claim::Meets { sought, .. }
        | Claim::Absent { sought, .. }
        | Claim::Outside { sought, .. } => (&[][..], Some(sought)),
        _ => (&[][..], None),
    };
    holds.iter().chain(sought.filter(|own| own.text.is_empty()).map(|own| &own.condition))
}

impl Writer<'_> {
    /// `places` are those in the table of the conditions that are [`tabled`].
    pub fn sought(&self, Stated { text, condition }: &Stated, places: &[usize]) -> Sought {
        match places.last() {
            _ if !text.is_empty() => Sought::Text(text.clone()),
            Some(&place) if is_plain(self.model, condition) => Sought::Formula(place),
            _ => Sought::Text(spell_condition(self.model, condition)),
        }
    }

    pub fn course(&self, run: &proof::Course) -> Course {
        match run {
            proof::Course::Configurations(run) => Course::Configurations(self.run(run)),
            proof::Course::Steps(firing) => Course::Steps(self.firing(firing)),
        }
    }

    pub fn firing(&self, proof::Firing { start, steps }: &proof::Firing) -> Firing {
        let mut used = IndexSet::new();
        let steps =
            steps.iter().map(|&(number, times)| match (used.insert_full(number).0, times) {
                (place, 1) => place.to_string(),
                (place, _) => format!("{place}*{times}"),
            });
        let steps = Vec::from_iter(steps).join(" ");
        let transitions =
            used.iter().map(|&own| self.model.net().transitions[own as usize].name(self.model));
        Firing { start: self.model.show_counts(start), transitions: transitions.collect(), steps }
    }

    pub fn avoidance(&self, own: &proof::Avoidance, places: &[usize]) -> Avoidance {
        Avoidance {
            companies: own.companies.map(|size| {
                if size == Size::Pairs { Companies::Pairs } else { Companies::Singles }
            }),
            apart: self.cuts(&own.apart),
            unreached: self.counts(&own.unreached),
            exclusions: own.exclusions.iter().map(|own| self.exclusion(own)).collect(),
            holds: places[..own.holds.len()].into(),
        }
    }
}

/// Whether `condition` has only sums of the counts of `model`, with weights that keep them far within 128 bits.
fn is_plain(model: &Model, condition: &Condition) -> bool {
    let is_plain = |(quantity, weight): &(Quantity, i128)| {
        matches!(*quantity, Quantity::Count(state) if model.states.all().contains(&state))
            && weight.abs() <= LARGEST_FACTOR
    };
    !condition
        .has_atom(&|atom| !matches!(atom, Condition::Holds(sum) if sum.terms.iter().all(is_plain)))
}

impl Reader<'_> {
    fn formula(&self, table: &[Condition], place: usize) -> Checked<Condition> {
        let found = table.get(place).filter(|own| is_plain(self.model, own)).cloned();
        found.ok_or_else(|| {
            Failure::Invalid(format!("formula {place} is not a condition on counts"))
        })
    }

    pub fn sought(&self, sought: &Sought, table: &[Condition]) -> Checked<Stated> {
        match sought {
            Sought::Text(text) => self.stated(text),
            Sought::Formula(place) => self.formula(table, *place).map(Stated::unspelled),
        }
    }

    pub fn whole_sum(&self, text: &str) -> Checked<Sum> {
        match parse_sum(self.model, "a sum", text).map_err(foreign)? {
            (sum, 1) => Ok(sum),
            _ => Err(Failure::Invalid(format!("`{text}` has a fraction"))),
        }
    }

    pub fn course(&self, run: &Course) -> Checked<proof::Course> {
        match run {
            Course::Configurations(run) => self.run(run).map(proof::Course::Configurations),
            Course::Steps(firing) => self.firing(firing).map(proof::Course::Steps),
        }
    }

    pub fn firing(&self, Firing { start, transitions, steps }: &Firing) -> Checked<proof::Firing> {
        let all = &self.model.net().transitions;
        let by_name = self.transitions.get_or_init(|| {
            (0..).zip(all).map(|(number, own)| (own.name(self.model), number)).collect()
        });
        let numbers = each(transitions, |name| {
            by_name
                .get(name)
                .copied()
                .ok_or_else(|| Failure::Invalid(format!("`{name}` is not a step of this model")))
        })?;
        let step = |text: &str| {
            let (place, times) = text.split_once('*').unwrap_or((text, "1"));
            Some((*numbers.get(place.parse::<usize>().ok()?)?, times.parse().ok()?))
        };
        let steps = steps.split_whitespace().map(step).collect::<Option<_>>();
        let steps =
            steps.ok_or_else(|| Failure::Invalid("the steps of a run cannot be read".into()))?;
        Ok(proof::Firing { start: self.configuration(start)?.into_counts(), steps })
    }

    pub fn avoidance(&self, own: &Avoidance, table: &[Condition]) -> Checked<proof::Avoidance> {
        Ok(proof::Avoidance {
            companies: own.companies.map(|own| {
                if matches!(own, Companies::Pairs) { Size::Pairs } else { Size::Singles }
            }),
            apart: self.cuts(&own.apart)?,
            unreached: self.counts(&own.unreached)?,
            exclusions: each(&own.exclusions, |own| self.exclusion(own))?,
            holds: each(&own.holds, |&place| self.formula(table, place))?,
        })
    }
}
