//! The format of certificates, version 1. Configurations and states are spelled as in the model.
//! `swsts_verify::proof` says what each part means; the names here are released, and stay.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use swsts_model::Growth;

use super::formulas::Formula;
use super::queries::{Avoidance, Course, Firing, Sought};
use super::rush::Rushes;

pub const VERSION: u32 = 1;

/// A number for each of some states.
pub type Weights<T> = BTreeMap<String, T>;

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
    /// The id of the query that it answers, which is only checked against a query file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// A condition that narrows the initial family.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    /// Whether a claim of `within` or `safe` needs that condition.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub narrowed: bool,
    /// Only in certificates without `formulas`: the refutation of the obligation `starts`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub narrowing: Option<String>,
    /// Where the claim is that some such member fails, that member.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    #[serde(flatten)]
    pub claim: Claim,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rushes: Option<Rushes>,
    /// What the refutations cite. Without it, they go by position.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formulas: Option<Vec<Formula>>,
    #[serde(default)]
    pub refutations: Vec<Refutation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub views: Vec<Viewed>,
    /// Those of further targets.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more: Vec<Certificate>,
}

/// A part that is spelled in the states of a view.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Viewed {
    pub ray: Option<String>,
    pub followed: Followed,
    pub on_counts: bool,
    pub proof: Certificate,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Followed {
    Extreme(String),
    None,
    Single,
    All,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Refutation {
    Named { name: String, steps: String },
    Positional(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Claim {
    Analysis(Analysis),
    Within {
        steps: Option<usize>,
        holds: bool,
        #[serde(flatten)]
        analysis: Analysis,
    },
    Always {
        argument: Argument,
        #[serde(flatten)]
        analysis: Analysis,
    },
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
    Round {
        steps: usize,
        is_fastest: bool,
        run: Vec<String>,
    },
    #[serde(rename = "folded")]
    Diagram(Diagram),
    Stable(Stable),
    Settles {
        then: String,
    },
    Finite {
        then: String,
        most_agents: u64,
    },
    Unstable {
        then: String,
        run: Vec<String>,
    },
    Meets {
        condition: Sought,
        run: Course,
    },
    Never {
        condition: Sought,
        #[serde(flatten)]
        avoidance: Avoidance,
    },
    Absent {
        condition: Sought,
        most_agents: u64,
    },
    Outside {
        condition: Sought,
        sequence: Vec<String>,
    },
    Unbounded {
        sum: String,
        run: Firing,
        loops: Vec<(usize, usize)>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Analysis {
    pub depth: usize,
    pub exponent: Option<u64>,
    pub time_exponent: Option<u64>,
    pub saturated: bool,
    pub max_weight: Option<u64>,
    pub weights: Option<Weights<u64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<Cut>,
    pub layers: Vec<Vec<Element>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Box<Time>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Element {
    pub config: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cut {
    pub weights: Weights<u64>,
    pub limit: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invariant {
    pub cuts: Vec<Cut>,
    pub excluded: Vec<Element>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refuted: Vec<Refuted>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fusion: Option<Fusion>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refuted {
    pub config: String,
    pub rounds: Vec<Weights<u64>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fusion {
    pub lock: Vec<String>,
    pub places: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagram {
    pub sequence: Vec<String>,
    pub saturated: bool,
    pub exponent: Option<u64>,
    pub weights: Option<Weights<u64>>,
    pub within: Option<(Option<usize>, bool)>,
    pub layers: Vec<u32>,
    pub nodes: Vec<(u32, Vec<(u32, u32)>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "by", rename_all = "lowercase")]
pub enum Argument {
    Closure {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        cuts: Vec<Cut>,
    },
    Enumeration {
        reachable: Vec<String>,
    },
    Invariants {
        sure: Vec<Weights<u64>>,
        cuts: Vec<Cut>,
        inequalities: Vec<Inequality>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Inequality {
    Condition(String),
    /// The weighted sum is at least what it is in the least member, and no trap is empty.
    WithTraps {
        weights: Weights<i64>,
        traps: Vec<Trap>,
    },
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
    pub fastest_round: Option<usize>,
    pub run: Vec<String>,
    pub invariants: Vec<Invariant>,
    pub weights: Option<Weights<u64>>,
    pub tick_layers: Vec<Vec<Element>>,
    pub layers: Vec<Vec<Element>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<(Growth, Box<[Analysis; 2]>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aim {
    Then(String),
    Target,
    Avoid,
    Never(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stable {
    pub aim: Aim,
    pub time: Option<Growth>,
    pub weights: Option<Weights<u64>>,
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pace: Option<Pace>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pace {
    pub upper: Option<(Growth, Vec<Stage>)>,
    pub lower: Option<Delay>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delay {
    pub order: Option<Growth>,
    pub few: Weights<u64>,
    pub shares: Weights<u64>,
    pub holds: Vec<String>,
    pub stop: String,
    pub escapes: Vec<Vec<String>>,
    pub potential: Potential,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Potential {
    pub terms: Vec<String>,
    pub exact_below: Weights<u64>,
    /// The states that the splits name by their places here.
    pub variables: Vec<String>,
    pub splits: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlannedRound {
    pub few: Vec<String>,
    pub rest: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub parent: Option<usize>,
    pub holds: Vec<String>,
    pub excluded: Vec<String>,
    pub progress: Option<Progress>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub potential: Option<Potential>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub measures: Vec<Measure>,
    pub detours: Vec<Vec<String>>,
    pub time: Option<Growth>,
    pub scale: u64,
    pub every_step: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub partners: Vec<(String, usize)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plans: Vec<Vec<PlannedRound>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<Vec<String>>,
    /// Each is a state, a relation and a state.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pairs: Vec<[String; 3]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measure {
    pub weights: Weights<u64>,
    pub rises: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Time {
    pub from_family: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub slow_from_family: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effort: Option<u32>,
    pub upper: Option<(Growth, Upper)>,
    pub lower: Option<SlowStart>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pace: Option<Pace>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Upper {
    Ladder(Ladder),
    Routes(Vec<Route>),
    Regions(RegionLadder),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SlowStart {
    pub order: Growth,
    pub few: Weights<u64>,
    pub crowds: Vec<String>,
    pub ladder: Option<Ladder>,
    /// Under an oracle: the family of the starts, and their ladder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arranged: Option<(String, RegionLadder)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RegionLadder {
    pub threshold: u8,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub anchors_ray: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sorts: bool,
    pub cells: Vec<String>,
    pub rungs: Vec<Rung>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ladder {
    pub caps: Weights<u64>,
    pub dense: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lumped: bool,
    /// The least counts of each cell. Without them, ranks go by the sequence of the cells' counts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cells: Option<Vec<String>>,
    pub rungs: Vec<Rung>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rung {
    pub height: Growth,
    pub ranks: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slope: Option<Slope>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub over: Vec<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slope {
    pub measure: Measure,
    pub shape: Shape,
    pub ranks: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    /// A relation, as a rule spells it.
    Along(String),
    Linear,
    Logarithmic,
    Inverse,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    pub few: Weights<u64>,
    pub crowd: String,
}
