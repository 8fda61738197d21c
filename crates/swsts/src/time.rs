//! Proved orders of the expected time.

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use swsts_format::export::one_line;
use swsts_format::language::{spell_condition, spell_potential};
use swsts_model::{Condition, Growth, Model};
use swsts_order::{Configuration, Counts, Dickson, Order as _, State};
use swsts_prove::progress::potential::Hints;
use swsts_verify::proof::{Delay, Pace, SlowStart, Stable, Stage};

use crate::words::text::abridged;

/// n^`power` · log^`logs` n. Orders compare as they grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Order {
    /// The power of n.
    pub power: u64,
    /// The power of its logarithm.
    pub logs: u64,
}

/// What is proved of the expected number of steps as n grows. Neither bound is a fit to data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Time {
    /// It is O of this.
    pub upper: Option<Order>,
    /// It is Ω of this, from infinitely many members of a family.
    pub lower: Option<LowerBound>,
    /// Whether the two powers are equal.
    pub tight: bool,
    /// Whether the starts of `lower` take 2^Ω(n).
    #[serde(default)]
    pub exponential: bool,
    /// What the upper bound rests on, where it is by potentials. Runs go through them in this sequence.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub potentials: Vec<Potential>,
    /// Where there is no upper bound: the region in which no potential was found to fall.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stuck: Option<String>,
}

/// A function of the counts that is expected to fall by 1 or more in each step, for large n.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Potential {
    /// It does so while this holds, once that of each earlier potential has stopped holding.
    pub region: String,
    /// The function.
    pub formula: String,
}

/// An order that some starts take at least.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LowerBound {
    /// The order.
    #[serde(flatten)]
    pub order: Order,
    /// The family of those starts.
    pub start: String,
    /// The rules that runs from them wait for.
    pub waits_for: Vec<String>,
    /// The proportions of the starred states, unless they are equal.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub proportions: IndexMap<String, u64>,
    /// A function that is expected to fall by at most 1 in each step. For an exponential time it is
    /// one that is positive where runs are held.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub potential: Option<String>,
    /// For an exponential time, the shares of the states that the mean field leads to. They are not proved.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub held_near: IndexMap<String, f64>,
}

impl Order {
    pub(crate) fn grows(self) -> bool {
        self.power > 0 || self.logs > 0
    }

    pub(crate) fn of(growth: Growth) -> Self {
        Self { power: growth.power, logs: growth.logs }
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Growth::new(self.power, self.logs).fmt(f)
    }
}

impl Time {
    pub(crate) fn at_most(upper: Option<Order>) -> Self {
        Self { upper, ..Self::default() }
    }

    pub(crate) fn of(
        model: &Model,
        upper: Option<Growth>,
        slow: Option<&SlowStart>,
        waits_for: &[usize],
    ) -> Self {
        let lower = |slow: &SlowStart| {
            let own = LowerBound::from_starts(model, slow.order, &slow.few, &slow.crowds);
            LowerBound {
                waits_for: waits_for.iter().map(|&rule| model.show_rule(rule)).collect(),
                start: slow.arranged.as_ref().map_or(own.start, |own| model.show_family(&own.0)),
                ..own
            }
        };
        Self::between(upper.map(Order::of), slow.map(lower))
    }

    pub(crate) fn between(upper: Option<Order>, lower: Option<LowerBound>) -> Self {
        let tight = upper
            .zip(lower.as_ref())
            .is_some_and(|(upper, lower)| upper.power == lower.order.power);
        Self { upper, lower, tight, ..Self::default() }
    }

    /// What stages prove, with their potentials.
    pub(crate) fn of_stages(model: &Model, stable: &Stable, hints: &Hints) -> Self {
        Self::at_most(stable.time.map(Order::of)).with_pace(model, &stable.pace, hints)
    }

    /// With each side that `pace` makes better.
    pub(crate) fn with_pace(self, model: &Model, pace: &Pace, hints: &Hints) -> Self {
        let better = pace
            .upper
            .as_ref()
            .filter(|own| self.upper.is_none_or(|known| Order::of(own.0) < known));
        let is_slower = |own: &&Delay| {
            own.order
                .zip(self.lower.as_ref())
                .is_none_or(|(own, known)| Order::of(own) > known.order)
        };
        let delay = pace.lower.as_ref().filter(is_slower);
        let lower = delay.map(|delay| LowerBound::of(model, delay, hints)).or(self.lower);
        let upper = better.map(|own| Order::of(own.0)).or(self.upper);
        let stages = better.map_or(&[][..], |own| &own.1);
        let potential = |(number, stage): (usize, &Stage)| {
            let children = stages.iter().filter(|own| own.parent == Some(number));
            let region = Condition::all(children.map(|own| own.region().condition().negated()));
            let formula = spell_potential(model, &stage.potential.as_ref()?.terms);
            Some(Potential { region: spell_condition(model, &region), formula })
        };
        Self {
            exponential: delay.is_some_and(|delay| delay.order.is_none()),
            potentials: stages.iter().enumerate().filter_map(potential).collect(),
            stuck: hints
                .stuck
                .as_ref()
                .filter(|_| upper.is_none())
                .map(|counts| region_of(model, counts)),
            ..Self::between(upper, lower)
        }
    }

    /// That of the slowest of several waits.
    pub(crate) fn slowest<'t>(all: impl Iterator<Item = &'t Self> + Clone) -> Self {
        let uppers: Option<Vec<Order>> = all.clone().map(|own| own.upper).collect();
        let slow = all.max_by_key(|own| (own.exponential, own.lower.as_ref().map(|own| own.order)));
        let time = Self::between(
            uppers.and_then(|all| all.into_iter().max()),
            slow.and_then(|own| own.lower.clone()),
        );
        Self { exponential: slow.is_some_and(|own| own.exponential), ..time }
    }

    /// Its `order` in words. A lower bound is not for every start, so then this says "at worst".
    pub(crate) fn at_worst(&self, order: &str, step: &str) -> String {
        let has_lower = self.lower.as_ref().is_some_and(|own| own.order.grows());
        format!("{order} expected {step}s{}", if has_lower { " at worst" } else { "" })
    }

    /// As `Θ(n^2)`, or as much as is proved.
    pub(crate) fn order(&self) -> Option<String> {
        if self.exponential {
            return Some("2^Ω(n)".into());
        }
        Some(match (self.upper?, self.lower.as_ref().map(|lower| lower.order)) {
            (upper, Some(lower)) if lower == upper => format!("Θ({upper})"),
            (upper, Some(lower)) if self.tight => {
                format!("Θ({lower}) up to logarithms, and O({upper})")
            }
            (upper, Some(lower)) if lower.grows() => format!("O({upper}) and Ω({lower})"),
            (upper, _) => format!("O({upper})"),
        })
    }

    /// Sentences on what the bounds rest on, where a `step` is a step or a round.
    pub(crate) fn reasons(&self, step: &str) -> Vec<String> {
        let falling = self.potentials.iter().enumerate().map(|(number, Potential { region, formula })| {
            let opening = if number == 0 { "While" } else { "Then, while" };
            format!("{opening} `{}`, this falls by 1 or more in each {step}, on average and for large n:\n    {}", abridged(region), one_line(formula))
        });
        let stuck = self.stuck.iter().map(|region| format!("No potential was found that falls where {region}; `--potential` adds a term to those that are tried."));
        let lingering = self.lower.iter().filter(|own| own.order.grows()).filter_map(|lower| {
            let (formula, shares) = (one_line(lower.potential.as_ref()?), lower.held_near.iter());
            let near = Vec::from_iter(shares.map(|(state, share)| format!("#{state} ≈ {share}*n")));
            let near = if near.is_empty() {
                String::new()
            } else {
                format!(" near {},", near.join(" and "))
            };
            Some(match self.exponential {
                true => format!("Its runs are held{near} where this is positive:\n    {formula}"),
                false => format!(
                    "From there, this falls by at most 1 in each {step} on average:\n    {formula}"
                ),
            })
        });
        falling.chain(stuck).chain(self.slow_start()).chain(lingering).collect()
    }

    /// A sentence on the start that the lower bound is for.
    fn slow_start(&self) -> Option<String> {
        let LowerBound { order, start, waits_for, proportions, .. } =
            self.lower.as_ref().filter(|lower| lower.order.grows())?;
        let rules: Vec<String> =
            waits_for.iter().take(3).map(|rule| format!("`{}`", abridged(rule))).collect();
        let others = if waits_for.len() > rules.len() { " or another rule" } else { "" };
        let waits = if rules.is_empty() {
            String::new()
        } else {
            format!(", waiting for {}{others}", rules.join(" or "))
        };
        let crowds = match (
            start.matches('*').count(),
            Vec::from_iter(proportions.values().map(u64::to_string)),
        ) {
            (..=1, _) => String::new(),
            (_, shares) if shares.is_empty() => ", with even crowds,".into(),
            (_, shares) => format!(", with crowds as {},", shares.join(" : ")),
        };
        let order = if self.exponential { "2^Ω(n)".into() } else { format!("Ω({order})") };
        Some(format!("The start `{}`{crowds} takes {order}{waits}.", abridged(start)))
    }
}

impl LowerBound {
    fn from_starts(model: &Model, order: Growth, few: &Counts, crowds: &[State]) -> Self {
        let (waits_for, proportions, potential, held_near) = Default::default();
        let start = spell_starts(model, few, crowds);
        Self { order: Order::of(order), start, waits_for, proportions, potential, held_near }
    }

    /// An exponential time is Ω(n) too.
    fn of(
        model: &Model,
        Delay { order, few, shares, potential, .. }: &Delay,
        hints: &Hints,
    ) -> Self {
        let is_even = shares.iter().all(|own| own.1 * shares.len() as u64 == shares.total());
        let uneven = shares
            .iter()
            .filter(|_| !is_even)
            .map(|(state, share)| (model.states.name(state), share));
        let held = hints
            .held
            .iter()
            .filter(|_| order.is_none())
            .flat_map(|counts| shares_of(model, counts));
        Self {
            proportions: uneven.collect(),
            potential: Some(spell_potential(model, &potential.terms)),
            held_near: held.filter(|own| own.1 > 0.0).collect(),
            ..Self::from_starts(
                model,
                order.unwrap_or(Growth::new(1, 0)),
                few,
                &Vec::from_iter(shares.states()),
            )
        }
    }
}

/// The family of `few` with any number of agents in `crowds`.
pub(crate) fn spell_starts(model: &Model, few: &Counts, crowds: &[State]) -> String {
    let name = |state| model.states.name(state);
    let few = Configuration::Counts(few.clone());
    let few = (few.size() > 0).then(|| Dickson.show(&few, &name));
    let crowds = crowds.iter().map(|&state| format!("{}*", name(state)));
    few.into_iter().chain(crowds).collect::<Vec<_>>().join(", ")
}

/// To two places.
fn shares_of(model: &Model, counts: &[f64]) -> impl Iterator<Item = (String, f64)> {
    let all: f64 = counts.iter().sum();
    (0..).zip(counts).map(move |(state, count)| {
        (model.states.name(state), (100.0 * count / all).round() / 100.0)
    })
}

/// The orders of magnitude of the counts of a very large configuration.
fn region_of(model: &Model, counts: &[f64]) -> String {
    let all: f64 = counts.iter().sum();
    let size = |((name, share), &count): ((String, f64), &f64)| match count {
        ..10.0 => format!("#{name} = {count}"),
        ..1e4 => format!("#{name} is a large constant"),
        _ if share > 0.0 => format!("#{name} ≈ {share}*n"),
        _ if count > all / 1e4 => format!("#{name} is a small share"),
        _ => format!("#{name} ≈ n^{:.1}", count.log(all)),
    };
    Vec::from_iter(shares_of(model, counts).zip(counts).map(size)).join(", ")
}
