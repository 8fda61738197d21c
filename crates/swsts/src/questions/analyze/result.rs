//! The result of `analyze`.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::Drawn;
use crate::{Certificate, ChanceBound, Rush, Time, Witness};

/// The result of [`analyze`](crate::analyze).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    pub(super) version: u32,
    /// The model's name.
    pub model: String,
    /// `dickson`, `higman`, `quasi-order`, `equality`, `tree`, `paths` or `graphs`.
    pub order: String,
    /// Whether every step conserves a weight. Only then are there exponents.
    pub closed: bool,
    /// For a closed reaction network, the weight of each state.
    pub weights: Option<BTreeMap<String, u64>>,
    /// One result for each target.
    pub targets: Vec<TargetAnalysis>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
    /// The evidence, if it was asked for and there is a verdict.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    #[serde(skip)]
    pub(super) drawn: Drawn,
}

/// What is known of one target T.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TargetAnalysis {
    /// The target's name.
    pub name: String,
    /// Whether the basis is that of all of Pred*(T). If not, `depth` is the last finished layer.
    pub complete: bool,
    /// Why the result is incomplete, has no exponents, or has a weaker one than it could.
    pub reason: Option<String>,
    /// ℓ: every configuration that can reach T can do so within this many steps.
    pub depth: usize,
    /// k: it does so with chance Ω(n^−k).
    pub exponent: Option<u64>,
    /// T is reached, or has become unreachable, after O(n^this) expected steps.
    pub time_exponent: Option<u64>,
    /// The order of those steps in the worst case, from both sides.
    pub time: Time,
    /// The chance of reaching T in constant parallel time, from the worst large start in Pred*(T).
    pub rush: Rush,
    /// The same from the members of the initial family that can reach it.
    pub initial_rush: Rush,
    /// The o_j of the setback bound, for j = 1 … ℓ − 1.
    pub setbacks: Option<Vec<u64>>,
    /// The explicit p(n).
    pub chance_bound: Option<ChanceBound>,
    /// The invariants of the initial family that the result is relative to, if it was pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invariants: Option<Vec<String>>,
    /// The number of elements in the basis.
    pub basis_size: usize,
    /// For each layer, how many elements are new in it.
    pub new_elements: Vec<usize>,
    /// A shortest path from the deepest element.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// The basis, nearest first, unless a summary was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<Vec<BasisElement>>,
    /// For each j, the whole basis of Pred^{≤j}(T), if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layers: Option<Vec<Vec<String>>>,
}

/// A minimal configuration that can reach the target.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BasisElement {
    /// In the notation of model files.
    pub config: String,
    /// The steps of its shortest path.
    pub depth: usize,
}
