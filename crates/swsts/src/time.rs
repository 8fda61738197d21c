//! Proved orders of the expected time.

use std::fmt;

use serde::{Deserialize, Serialize};
use swsts_model::{Growth, Model};
use swsts_verify::proof::SlowStart;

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
}

impl Order {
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
            let few = (!slow.few.is_empty()).then(|| model.show_counts(&slow.few));
            let crowds = slow.crowds.iter().map(|&state| format!("{}*", model.states.name(state)));
            LowerBound {
                order: Order::of(slow.order),
                start: few.into_iter().chain(crowds).collect::<Vec<_>>().join(", "),
                waits_for: waits_for.iter().map(|&rule| model.show_rule(rule)).collect(),
            }
        };
        Self {
            upper: upper.map(Order::of),
            lower: slow.map(lower),
            tight: upper.zip(slow).is_some_and(|(upper, slow)| upper.power == slow.order.power),
        }
    }

    /// As `Θ(n^2)`, or as much as is proved.
    pub(crate) fn order(&self) -> Option<String> {
        Some(match (self.upper?, self.lower.as_ref().map(|lower| lower.order)) {
            (upper, Some(lower)) if lower == upper => format!("Θ({upper})"),
            (upper, Some(lower)) if self.tight => {
                format!("Θ({lower}) up to logarithms, and O({upper})")
            }
            (upper, Some(lower)) if lower.power > 0 => format!("O({upper}) and Ω({lower})"),
            (upper, _) => format!("O({upper})"),
        })
    }

    /// A sentence on the start that the lower bound is for.
    pub(crate) fn slow_start(&self) -> Option<String> {
        let LowerBound { order, start, waits_for } =
            self.lower.as_ref().filter(|lower| lower.order.power > 0)?;
        let rules: Vec<String> =
            waits_for.iter().take(3).map(|rule| format!("`{}`", abridged(rule))).collect();
        let others = if waits_for.len() > rules.len() { " or another rule" } else { "" };
        let waits = if rules.is_empty() {
            String::new()
        } else {
            format!(", waiting for {}{others}", rules.join(" or "))
        };
        let even = if start.matches('*').count() > 1 { ", with even crowds," } else { "" };
        Some(format!("The start `{}`{even} takes Ω({order}){waits}.", abridged(start)))
    }
}
