//! The format of certificates, version 1. Configurations and states are spelled as in the model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use swsts_model::{Growth, Model};
use swsts_order::Counts;

pub const VERSION: u32 = 1;

/// A number for each of some states.
pub type Weights<T> = BTreeMap<String, T>;

pub fn named(model: &Model, counts: &Counts) -> Weights<u64> {
    counts.iter().map(|(state, count)| (model.states.name(state), count)).collect()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub version: u32,
    /// For people; a certificate holds for any model that it checks against.
    #[serde(default)]
    pub model: String,
    /// Likewise, the values that its parameters had.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub params: BTreeMap<String, String>,
    pub target: Option<String>,
    /// A condition that narrows the initial family.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    /// Where the claim needs it to hold, a refutation of its failing for a member that meets `when`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub narrowing: Option<String>,
    /// Where the claim is that some such member fails, that member.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    #[serde(flatten)]
    pub claim: Claim,
    /// Those of further targets.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more: Vec<Certificate>,
}

impl Certificate {
    pub fn new(model: &Model, target: Option<&str>, claim: Claim) -> Self {
        Self {
            version: VERSION,
            model: model.name.clone(),
            params: model.params.iter().map(|(name, is)| (name.clone(), is.to_string())).collect(),
            target: target.map(String::from),
            when: None,
            narrowing: None,
            member: None,
            claim,
            more: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Claim {
    Analysis(Analysis),
    /// Whether every initial configuration can reach the target within `steps`, or at all.
    Within {
        steps: Option<usize>,
        holds: bool,
        #[serde(flatten)]
        analysis: Analysis,
    },
    /// No reachable configuration loses the target.
    Always {
        argument: Argument,
        #[serde(flatten)]
        analysis: Analysis,
    },
    /// This run loses the target.
    Loss {
        run: Vec<String>,
        #[serde(flatten)]
        analysis: Analysis,
    },
    Safe(Invariant),
    Unsafe {
        run: Vec<String>,
    },
    Clock(Clock),
    /// This run ends with a round of so many steps.
    Round {
        steps: usize,
        is_fastest: bool,
        run: Vec<String>,
    },
    Folded(Folded),
    Stable(Stable),
    /// No start has more than `most_agents`, and from each, `then` comes to hold for good.
    Finite {
        then: String,
        most_agents: u64,
    },
    /// This run comes to where `then` can never come to hold for good.
    Unstable {
        then: String,
        run: Vec<String>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Analysis {
    pub depth: usize,
    pub exponent: Option<u64>,
    pub time_exponent: Option<u64>,
    /// Whether the last layer holds all its own predecessors.
    pub saturated: bool,
    /// Heavier configurations are outside all claims.
    pub max_weight: Option<u64>,
    /// For a closed reaction network, the conserved weights.
    pub weights: Option<Weights<u64>>,
    /// Invariants of the initial family that the layers are relative to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<Cut>,
    /// For each j, the elements that are new at j.
    pub layers: Vec<Vec<Element>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Box<Time>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Element {
    pub config: String,
}

/// `Σ weight · count ≤ limit`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cut {
    pub weights: Weights<u64>,
    pub limit: u64,
}

/// The configurations within all `cuts` and above none of `excluded` and `refuted`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invariant {
    pub cuts: Vec<Cut>,
    pub excluded: Vec<Element>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refuted: Vec<Refuted>,
    /// If given, the steps are those of the net with these places fused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fusion: Option<Fusion>,
}

/// An element that fails the continuous firing test, with the weights of each round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refuted {
    pub config: String,
    pub rounds: Vec<Weights<u64>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fusion {
    /// Places that hold at most one token, which every step needs.
    pub lock: Vec<String>,
    pub places: Vec<String>,
}

/// Layers as a decision diagram. Each also holds all that breaks a bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Folded {
    /// The state at each level.
    pub sequence: Vec<String>,
    pub saturated: bool,
    pub exponent: Option<u64>,
    pub weights: Option<Weights<u64>>,
    /// Steps, or any number, and whether every initial configuration can reach the target within them.
    pub within: Option<(Option<usize>, bool)>,
    /// The node of each layer; 0 is the empty set, and 1 everything.
    pub layers: Vec<u32>,
    /// From node 2 on: a level, and the least count that leads to each of some earlier nodes.
    pub nodes: Vec<(u32, Vec<(u32, u32)>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "by", rename_all = "lowercase")]
pub enum Argument {
    /// No step within the cuts leaves the last layer.
    Closure {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        cuts: Vec<Cut>,
    },
    /// These are all the reachable configurations.
    Enumeration { reachable: Vec<String> },
    /// Counts above none of `sure` break a cut or an inequality.
    Invariants { sure: Vec<Weights<u64>>, cuts: Vec<Cut>, inequalities: Vec<Inequality> },
}

/// The weighted sum, which no step lowers, plus each trap's count times its multiple, is at least
/// the sum's least initial value plus the multiples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inequality {
    pub weights: Weights<i64>,
    pub traps: Vec<Trap>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trap {
    pub states: Vec<String>,
    pub multiple: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clock {
    pub round_steps: usize,
    pub exponent: Option<u64>,
    /// `None` claims that no initial configuration comes to a round.
    pub fastest_round: Option<usize>,
    /// From an initial configuration; it ends with that round.
    pub run: Vec<String>,
    /// Between them, they exclude the start of any faster round.
    pub invariants: Vec<Invariant>,
    pub weights: Option<Weights<u64>>,
    /// Towards tick.
    pub tick_layers: Vec<Vec<Element>>,
    /// Towards tock and then tick.
    pub layers: Vec<Vec<Element>>,
    /// The order of the expected steps until a short round, and the analyses of tick and of tock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<(Growth, Box<[Analysis; 2]>)>,
}

/// What runs come to, with probability 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aim {
    /// This condition holds for good, from every member that is large enough to take a step.
    Then(String),
    /// The target holds for good, from every member.
    Target,
    /// The target never holds, from any member.
    Avoid,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stable {
    pub aim: Aim,
    /// The order of the expected steps, if one is claimed.
    pub time: Option<Growth>,
    /// For a reaction network, the conserved weights.
    pub weights: Option<Weights<u64>>,
    /// A tree, in which each stage comes after its parent. The first holds the initial family.
    pub stages: Vec<Stage>,
    /// One for each obligation of the stages, in the sequence in which `verify` comes to them.
    pub refutations: Vec<String>,
}

/// The configurations of its parent that meet all of `holds` and are above none of `excluded`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub parent: Option<usize>,
    pub holds: Vec<String>,
    pub excluded: Vec<String>,
    /// Why runs go on to the stages below it. With none, those cover it.
    pub progress: Option<Progress>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub measures: Vec<Measure>,
    /// Runs of several steps that move a measure.
    pub detours: Vec<Vec<String>>,
    /// With none, steps may also move the one measure back.
    pub time: Option<Growth>,
    /// A count is large beside a number once this many times the count is above it.
    pub scale: u64,
    /// Whether every reaction of the stage moves a measure.
    pub every_step: bool,
}

/// A weighted sum of counts that only falls, or only rises.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measure {
    pub weights: Weights<u64>,
    pub rises: bool,
}

/// Bounds on the expected steps until the target is reached or lost.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Time {
    /// Whether the starts are the initial family, and not all configurations within the bounds.
    pub from_family: bool,
    /// Whether that is so of the slow start, even if not of the upper bound.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub slow_from_family: bool,
    /// The factor on the caps that the search had, which the check needs too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effort: Option<u32>,
    pub upper: Option<(Growth, Upper)>,
    pub lower: Option<SlowStart>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Upper {
    Ladder(Ladder),
    /// Each comes after the next one on its way.
    Routes(Vec<Route>),
}

/// `few`, with all other agents shared evenly among `crowds`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SlowStart {
    pub order: Growth,
    pub few: Weights<u64>,
    pub crowds: Vec<String>,
    /// One step needs none.
    pub ladder: Option<Ladder>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ladder {
    /// For each state, the count from which on cells do not tell counts apart.
    pub caps: Weights<u64>,
    /// Whether it counts on each crowd having made all that it can make alone.
    pub dense: bool,
    /// Whether the first idle state stands for all of them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lumped: bool,
    pub rungs: Vec<Rung>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rung {
    pub height: Growth,
    /// For each cell in which the target is neither reached nor lost, in the sequence of their counts.
    pub ranks: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slope: Option<Slope>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slope {
    pub measure: Measure,
    pub shape: Shape,
    /// The ranks that have it.
    pub ranks: Vec<u32>,
}

/// How a slope grows with one plus its measure, m: as m/n, as log m/log n, or as 1 − 1/m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Linear,
    Logarithmic,
    Inverse,
}

/// At least `few`, and a share of all agents in `crowd`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    pub few: Weights<u64>,
    pub crowd: String,
}
