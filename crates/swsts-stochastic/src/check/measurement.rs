//! What the jobs of a check find.

use serde::{Deserialize, Serialize};

use crate::statistics::Estimate;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Time {
    /// `None` if any run was cut off, since the others alone would give too little.
    pub mean: Option<Estimate>,
    pub runs: u64,
    pub cut_off: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    /// A size that was asked for.
    Size,
    /// A size so large that lower-order terms have vanished; measured only where that is cheap.
    Far,
    /// The only size of an initial family.
    Initial,
    /// A small configuration next to a basis element, where plain runs test the layers best.
    Neighbour,
    /// A start from which only the chance of a rush is measured.
    Rush,
}

/// What one job found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub job: u64,
    pub purpose: Purpose,
    pub n: u64,
    pub start: String,
    /// `None` outside Pred*(T).
    pub distance: Option<usize>,
    pub chance: Option<Estimate>,
    /// Whether `chance` counts only some of the ways to the target.
    pub is_lower_estimate: bool,
    pub time: Option<Time>,
    pub plain_runs: u64,
    /// The step at which a plain run met the target although the layers say that it cannot.
    pub too_soon: Option<u64>,
    /// Whether the lower bound on the time is for this start.
    #[serde(default)]
    pub is_slow: bool,
}
