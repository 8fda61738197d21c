//! Proved orders of the expected time.

use std::fmt;

use serde::Serialize;

/// n^`power` · log^`logs` n. Orders compare as they grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Order {
    /// The power of n.
    pub power: u64,
    /// The power of its logarithm.
    pub logs: u64,
}

/// What is proved of the expected number of steps as n grows. Neither bound is a fit to data.
#[derive(Clone, Debug, Default, Serialize)]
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
#[derive(Clone, Debug, Serialize)]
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
    pub(crate) fn of(growth: swsts_model::Growth) -> Self {
        Self { power: growth.power, logs: growth.logs }
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        swsts_model::Growth::new(self.power, self.logs).fmt(f)
    }
}

impl Time {
    pub(crate) fn at_most(upper: Option<Order>) -> Self {
        Self { upper, ..Self::default() }
    }
}
