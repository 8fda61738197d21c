//! A claim with its proof, as the searches return it and as a certificate is read.

use std::ops::Range;

use indexmap::IndexMap;
use swsts_kernel::Inference;
use swsts_model::{Bound, Condition, Family, Growth, Stated, Sum};
use swsts_order::{Configuration, Counts, State};

use crate::arranged::View;
use crate::invariant::company::Size;
use crate::progress::potential::Potential;
use crate::progress::{Progress, Rung, Waypoint};
use crate::rush::Rushes;

#[derive(Clone, Debug)]
pub struct Proof {
    pub target: Option<String>,
    /// A condition that narrows the initial family.
    pub when: Option<Stated>,
    /// Whether a claim of `within` or `safe` needs that condition.
    pub is_narrowed: bool,
    pub claim: Claim,
    /// Of the target of an analysis, or of a clock.
    pub rushes: Rushes,
    pub refutations: Refutations,
    /// Under an oracle, the parts that are about views of the model.
    pub viewed: Vec<Viewed>,
}

#[derive(Clone, Debug)]
pub struct Viewed {
    pub view: View,
    /// With the view's own numbers for states.
    pub proof: Proof,
}

/// A refutation for the name of each obligation that needs one.
#[derive(Clone, Debug, Default)]
pub struct Refutations {
    /// What the inferences cite.
    pub formulas: Vec<Condition>,
    pub by_name: IndexMap<String, Vec<Inference>>,
}

/// Each configuration is one step after the one before, and the first is in the initial family.
pub type Run = Vec<Configuration>;

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a certificate has only a few")]
pub enum Claim {
    Analysis(Analysis),
    Within(Within),
    /// No reachable configuration loses the target.
    Always {
        argument: Argument,
        analysis: Analysis,
    },
    /// This run loses the target.
    Loss {
        run: Run,
        analysis: Analysis,
    },
    Safe(Exclusion),
    Unsafe {
        run: Run,
    },
    Clock(Clock),
    /// This run ends with a clock round of so many steps.
    Round {
        steps: usize,
        is_fastest: bool,
        run: Run,
    },
    Diagram(Diagram),
    Stable(Stable),
    /// Under an oracle, `then` comes to hold for good. The first view shows it, and any others have slow starts.
    Settles {
        then: Stated,
    },
    /// No start has more than `most_agents`, and from each, `then` comes to hold for good.
    Finite {
        then: Stated,
        most_agents: u64,
    },
    /// This run comes to where `then` can never come to hold for good.
    Unstable {
        then: Stated,
        run: Run,
    },
    /// This run ends where `sought` holds.
    Meets {
        sought: Stated,
        run: Course,
    },
    /// No run from any member comes to where `sought` holds.
    Never {
        sought: Stated,
        avoidance: Avoidance,
    },
    /// No start has more than `most_agents`, and `sought` holds nowhere in the list of all that they reach.
    Absent {
        sought: Stated,
        most_agents: u64,
    },
    /// The same for a finite family, by a decision diagram with the places in this `sequence`.
    Outside {
        sought: Stated,
        sequence: Vec<State>,
    },
    Unbounded(Pump),
}

#[derive(Clone, Debug)]
pub enum Course {
    Configurations(Run),
    Steps(Firing),
}

/// A run of a net: from `start`, each transition by its number, so many times in a row.
#[derive(Clone, Debug, Default)]
pub struct Firing {
    pub start: Counts,
    pub steps: Vec<(u32, u64)>,
}

impl Firing {
    /// Its steps with their repeats, as far as they can be counted.
    pub fn length(&self) -> u64 {
        self.steps.iter().fold(0, |all, step| all.saturating_add(step.1))
    }
}

/// Runs make `sum` as large as is wanted, by repeating each of the `loops` where it ends.
#[derive(Clone, Debug)]
pub struct Pump {
    pub sum: Sum,
    /// Where the family has any number of agents, it may take more than its start has.
    pub run: Firing,
    /// Parts of its steps, in the sequence in which they end.
    pub loops: Vec<Range<usize>>,
}

/// Facts about all that the family reaches.
#[derive(Clone, Debug, Default)]
pub struct Avoidance {
    /// If given, a step is left out where its guard has a company that cannot occur.
    pub companies: Option<Size>,
    /// Bounds that the companies prove.
    pub apart: Vec<Bound>,
    /// Elements that are never covered, by the companies or by one of `exclusions`.
    pub unreached: Vec<Counts>,
    pub exclusions: Vec<Exclusion>,
    pub holds: Vec<Condition>,
}

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    pub depth: usize,
    pub exponent: Option<u64>,
    pub time_exponent: Option<u64>,
    /// Whether the last layer holds all its own predecessors.
    pub saturated: bool,
    /// Heavier configurations are outside all claims.
    pub max_weight: Option<u64>,
    /// For a closed reaction network, the conserved weights.
    pub weights: Option<Counts>,
    /// Invariants of the initial family that the layers are relative to.
    pub cuts: Vec<Bound>,
    /// For each j, the elements that are new at j.
    pub layers: Vec<Vec<Configuration>>,
    pub time: Option<Box<Time>>,
}

/// Whether every initial configuration can reach the target within `steps`, or at all.
#[derive(Clone, Debug)]
pub struct Within {
    pub steps: Option<usize>,
    pub holds: bool,
    /// One that cannot, unless it is to be sought among the least.
    pub member: Option<Configuration>,
    pub analysis: Analysis,
}

/// Why the initial family stays in the last layer.
#[derive(Clone, Debug)]
pub enum Argument {
    /// No step within these cuts leaves it.
    Closed(Vec<Bound>),
    /// These are all the reachable configurations.
    Enumeration(Vec<Configuration>),
    Invariants(Invariants),
}

/// Counts within the cuts that meet all of `holds` are above one of `sure`, and those are in the
/// last layer in every arrangement.
#[derive(Clone, Debug)]
pub struct Invariants {
    pub sure: Vec<Counts>,
    pub cuts: Vec<Bound>,
    pub holds: Vec<Condition>,
}

/// All that the family reaches is within all `cuts`, and above none of `excluded` and `refuted`.
#[derive(Clone, Debug, Default)]
pub struct Exclusion {
    pub cuts: Vec<Bound>,
    pub excluded: Vec<Configuration>,
    pub refuted: Vec<Refuted>,
    /// If given, the steps are those of the net with these places fused.
    pub fusion: Option<Fusion>,
}

/// An element that fails the continuous firing test, with the weights of each pass.
#[derive(Clone, Debug)]
pub struct Refuted {
    pub element: Counts,
    pub passes: Vec<Counts>,
}

#[derive(Clone, Debug)]
pub struct Fusion {
    /// Places that hold at most one token, which every step needs.
    pub lock: Vec<State>,
    pub places: Vec<State>,
}

/// Layers as a decision diagram. Each also holds all that breaks a bound.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The state at each level.
    pub sequence: Vec<State>,
    pub saturated: bool,
    pub exponent: Option<u64>,
    pub weights: Option<Counts>,
    /// Steps, or any number, and whether every initial configuration can reach the target within them.
    pub within: Option<(Option<usize>, bool)>,
    /// The node of each layer; 0 is the empty set, and 1 everything.
    pub layers: Vec<u32>,
    /// From node 2 on: a level, and the least count that leads to each of some earlier nodes.
    pub nodes: Vec<(u32, Vec<(u32, u32)>)>,
}

#[derive(Clone, Debug)]
pub struct Clock {
    pub round_steps: usize,
    pub exponent: Option<u64>,
    /// `None` claims that no initial configuration comes to a clock round.
    pub fastest_round: Option<usize>,
    /// It ends with that one.
    pub run: Run,
    /// Between them, they exclude the start of any faster one.
    pub exclusions: Vec<Exclusion>,
    pub weights: Option<Counts>,
    /// Towards tick.
    pub tick_layers: Vec<Vec<Configuration>>,
    /// Towards tock and then tick.
    pub layers: Vec<Vec<Configuration>>,
    /// The order of the expected steps until a short one, and the analyses of tick and of tock.
    pub time: Option<(Growth, Box<[Analysis; 2]>)>,
}

/// What runs come to, with probability 1.
#[derive(Clone, Debug)]
pub enum Aim {
    /// This condition holds for good, from every member that is large enough to take a step.
    Then(Stated),
    /// The target holds for good, from every member.
    Target,
    /// The target never holds, from any member.
    Avoid,
    /// This condition never holds, from any member.
    Never(Stated),
}

#[derive(Clone, Debug)]
pub struct Stable {
    pub aim: Aim,
    /// The order of the expected steps, if one is claimed.
    pub time: Option<Growth>,
    /// For a reaction network, the conserved weights.
    pub weights: Option<Counts>,
    /// A tree, in which each stage comes after its parent. The first holds the initial family.
    pub stages: Vec<Stage>,
    pub pace: Pace,
}

/// What potentials prove of a wait, as n grows.
#[derive(Clone, Debug, Default)]
pub struct Pace {
    /// Stages for large n alone, which runs go through in this order of steps.
    pub upper: Option<(Growth, Vec<Stage>)>,
    pub lower: Option<Delay>,
}

/// The starts `few` + m·`shares` take Ω(`order`) steps as m grows, or 2^Ω(n) if there is no order.
#[derive(Clone, Debug)]
pub struct Delay {
    pub order: Option<Growth>,
    pub few: Counts,
    pub shares: Counts,
    /// What their runs keep, up to and with the first configuration that meets `stop`.
    pub holds: Vec<Condition>,
    /// The wait is not over before this holds.
    pub stop: Condition,
    /// Runs of the model by which the claim can come to fail again.
    pub escapes: Vec<Vec<Counts>>,
    pub potential: Potential,
}

/// The configurations of its parent that meet all of `holds` and are above none of `excluded`.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    pub parent: Option<usize>,
    pub holds: Vec<Condition>,
    pub excluded: Vec<Counts>,
    /// Why runs go on to the stages below it. With neither, those cover it.
    pub progress: Option<Progress>,
    pub potential: Option<Potential>,
}

/// Bounds on the expected steps until the target is reached or lost.
#[derive(Clone, Debug, Default)]
pub struct Time {
    /// Whether the starts are the initial family, and not all configurations within the bounds.
    pub from_family: bool,
    /// Whether that is so of the slow start, even if not of the upper bound.
    pub slow_from_family: bool,
    /// The factor on the caps that the search had, which the check needs too.
    pub effort: Option<u32>,
    pub upper: Option<(Growth, Upper)>,
    pub lower: Option<SlowStart>,
    /// Where it has a side, that is the better one.
    pub pace: Pace,
}

#[derive(Clone, Debug)]
pub enum Upper {
    Ladder(Ladder),
    /// Each comes after the next one on its route.
    Routes(Vec<Waypoint>),
    Regions(RegionLadder),
}

/// Starts that take Ω(`order`) steps: `few`, with all other agents shared evenly among `crowds`.
#[derive(Clone, Debug)]
pub struct SlowStart {
    pub order: Growth,
    pub few: Counts,
    pub crowds: Vec<State>,
    /// One step needs none.
    pub ladder: Option<Ladder>,
    /// Under an oracle the starts are this ray, and the three fields above are empty.
    pub arranged: Option<(Family, RegionLadder)>,
}

/// A ladder under an oracle.
#[derive(Clone, Debug)]
pub struct RegionLadder {
    /// The count from which on a census does not tell counts apart.
    pub threshold: u8,
    /// For a lower bound: whether the anchors are the agents of the ray that do not repeat, and not those that bounds limit.
    pub anchors_ray: bool,
    /// Whether its cells sort all their large groups by size.
    pub sorts: bool,
    /// The names of the censuses that the ranks are for, in any sequence.
    pub cells: Vec<String>,
    pub rungs: Vec<Rung>,
}

/// A lexicographic ranking supermartingale, whose components are its rungs.
#[derive(Clone, Debug)]
pub struct Ladder {
    /// For each state, the count from which on cells do not tell counts apart.
    pub thresholds: Counts,
    /// Whether it counts on each crowd having made all that it can make alone.
    pub dense: bool,
    /// Whether one idle state stands for all of them.
    pub lumped: bool,
    /// The least counts of the cells that the ranks are for, in any sequence.
    pub cells: Vec<Counts>,
    pub rungs: Vec<Rung>,
}

impl Proof {
    /// With no refutations yet.
    pub fn new(target: Option<&str>, when: Option<&Stated>, claim: Claim) -> Self {
        let (target, when) = (target.map(String::from), when.cloned());
        let (rushes, refutations) = Default::default();
        Self { target, when, is_narrowed: false, claim, rushes, refutations, viewed: Vec::new() }
    }

    pub fn when(&self) -> &Condition {
        Stated::or_true(&self.when)
    }
}

impl Pace {
    pub fn is_empty(&self) -> bool {
        self.upper.is_none() && self.lower.is_none()
    }
}

impl Claim {
    /// Whether its obligations may speak of the moves of a round.
    pub fn has_steps_on_counts(&self) -> bool {
        matches!(self, Self::Stable(_)) || self.has_potentials()
    }

    pub fn has_potentials(&self) -> bool {
        let time = self.analysis().and_then(|own| own.time.as_ref());
        matches!(self, Self::Stable(own) if !own.pace.is_empty())
            || time.is_some_and(|own| !own.pace.is_empty())
    }

    /// The condition that it says no run meets.
    pub fn avoided(&self) -> Option<&Stated> {
        match self {
            Self::Never { sought, .. }
            | Self::Absent { sought, .. }
            | Self::Outside { sought, .. }
            | Self::Stable(Stable { aim: Aim::Never(sought), .. }) => Some(sought),
            _ => None,
        }
    }

    pub fn stable(&self) -> Option<&Stable> {
        if let Self::Stable(stable) = self { Some(stable) } else { None }
    }

    pub fn pace_mut(&mut self) -> Option<&mut Pace> {
        match self {
            Self::Stable(stable) => Some(&mut stable.pace),
            Self::Analysis(analysis) => analysis.time.as_mut().map(|time| &mut time.pace),
            _ => None,
        }
    }

    pub fn analysis(&self) -> Option<&Analysis> {
        match self {
            Self::Analysis(analysis)
            | Self::Within(Within { analysis, .. })
            | Self::Always { analysis, .. }
            | Self::Loss { analysis, .. } => Some(analysis),
            _ => None,
        }
    }
}

impl Within {
    pub fn layers_in_time(&self) -> usize {
        self.steps.map_or(usize::MAX, |steps| steps.saturating_add(1))
    }
}
