//! Can every member of a family reach the target within so many steps?
//!
//! Every member lies above one of the least members, and distances only fall with size, so those
//! few decide the question.

use swsts_backward::{
    Basis, Limits, Listing, Saturation, System, saturate, saturate_as_list_or_diagram,
};
use swsts_model::{Cap, Family, Stop};
use swsts_order::Configuration;
use swsts_verify::proof::{self, Claim, Proof};

use crate::Question;
use crate::analysis::{DiagramEvidence, Evidence, Found};
use crate::checking::{Scope, completed, concluded};
use crate::progress::exponents::{ChanceBound, chance_bound, diagram_chance};
use crate::reach::members::{least_members, threshold};
use crate::reach::narrowing::{find_member, most_agents};

/// For a whole basis, which an answer can do without: ten seconds or more.
const BASIS_EFFORT: u64 = 200_000_000;

pub enum Within {
    Proved {
        /// The least number of steps that works.
        steps: usize,
        /// For the chance of doing so, in a closed model.
        chance: Option<ChanceBound>,
    },
    Refuted {
        /// A smallest member that fails.
        member: Configuration,
        /// `None` if it cannot reach the target at all.
        distance: Option<usize>,
        /// The population from which the claim holds, if there is one; `Err` where that is unknown.
        holds_from: Result<Option<u64>, Stop>,
    },
    Unknown(Stop),
}

impl<'a> Question<'a> {
    /// With no `claim`, any number of steps will do.
    pub fn within(&self, claim: Option<usize>) -> (Found<'a>, Within, Option<Proof>) {
        let (system, family) = (&self.system, self.family);
        let evidence = match self.basis(0, self.when.is_none() && system.admits(&family.base)) {
            Basis::Listed(saturation) => self.timed(saturation),
            Basis::Diagram(layers) => {
                return self.within_by_diagram(
                    DiagramEvidence::of(system.under(system.budget.clone()), layers),
                    claim,
                );
            }
        };
        let narrowed = self.when.as_ref().map(|_| self.within_when(&evidence.saturation, claim));
        let is_narrowed = matches!(narrowed, Some(Ok(Within::Proved { .. })));
        let found = match narrowed {
            Some(Ok(found)) => found,
            Some(Err(stop)) => match prove_within(system, family, &evidence.saturation, claim) {
                proved @ Within::Proved { .. } => proved,
                _ => Within::Unknown(stop),
            },
            None => prove_within(system, family, &evidence.saturation, claim),
        };
        let (steps, member) = match &found {
            Within::Proved { steps, .. } => (Some(*steps), None),
            Within::Refuted { member, .. } => (claim, Some(member.clone())),
            Within::Unknown(_) => return (Found::Listed(evidence), found, None),
        };
        let within = || proof::Within {
            steps,
            holds: member.is_none(),
            member,
            analysis: evidence.analysis(),
        };
        match self.conclude(evidence.cost(), is_narrowed, || Claim::Within(within())) {
            Ok(proof) => (Found::Listed(evidence), found, proof),
            Err(stop) => (Found::Listed(evidence), Within::Unknown(stop), None),
        }
    }

    /// A proof that `is_narrowed` rests on the solver, so its obligation is checked at any cost.
    pub(crate) fn conclude(
        &self,
        cost: u64,
        is_narrowed: bool,
        claim: impl FnOnce() -> Claim,
    ) -> Result<Option<Proof>, Stop> {
        if !is_narrowed {
            return concluded(&self.system, cost, self.wants_proof, || self.proof(claim()));
        }
        let proof = completed(
            &self.system,
            Proof { is_narrowed, ..self.proof(claim()) },
            Scope::Obligations,
        )?;
        let proof = proof.ok_or(Stop::Effort(Cap::Method))?;
        concluded(&self.system, cost, self.wants_proof, || proof)
    }

    /// Every member lies above the least one, so that decides.
    fn within_by_diagram(
        &self,
        evidence: DiagramEvidence<'a>,
        claim: Option<usize>,
    ) -> (Found<'a>, Within, Option<Proof>) {
        let (system, least) = (&self.system, &self.family.base);
        let (found, within) = match (evidence.symbolic.distance(least), evidence.symbolic.stop) {
            (None, Some(stop)) => (Within::Unknown(stop), None),
            (Some(steps), _) if claim.is_none_or(|most| steps <= most) => {
                let chance = system
                    .weights()
                    .is_ok()
                    .then(|| diagram_chance(system, [(steps, system.weight(least))].into_iter()));
                (Within::Proved { steps, chance }, Some((Some(steps), true)))
            }
            (distance, _) => {
                let (member, holds_from) =
                    (Configuration::Counts(least.clone()), Err(Stop::Effort(Cap::Method)));
                (Within::Refuted { member, distance, holds_from }, Some((claim, false)))
            }
        };
        let proof =
            (within.is_some() && self.wants_proof).then(|| self.proof(evidence.claim(within)));
        (Found::Diagram(evidence), found, proof)
    }

    /// For the members that meet the condition.
    fn within_when(&self, saturation: &Saturation, claim: Option<usize>) -> Result<Within, Stop> {
        let (system, layers) = (&self.system, &saturation.layers);
        let failing = |steps: usize| {
            let near: Vec<_> = (0..layers.start(steps + 1)).map(|id| layers.set.get(id)).collect();
            find_member(system, self.family, self.when(), &near, false)
        };
        let mut steps = claim.unwrap_or(usize::MAX).min(saturation.depth());
        match failing(steps)? {
            None => {
                while let Some(Ok(None)) = steps.checked_sub(1).map(failing) {
                    steps -= 1;
                }
                let near: Vec<usize> = (0..layers.start(steps + 1)).collect();
                Ok(Within::Proved {
                    steps,
                    chance: system
                        .weights()
                        .is_ok()
                        .then(|| chance_bound(system, saturation, &near)),
                })
            }
            Some(member) if knows(system, saturation, &member) => Ok(Within::Refuted {
                distance: layers.distance(&member),
                member,
                holds_from: Ok(None),
            }),
            Some(_) => Err(saturation.stop.unwrap_or(Stop::Effort(Cap::Method))),
        }
    }

    /// The most agents in a start, where the model is closed and there is a most. There is then no n to grow.
    pub fn most_agents(&self) -> Option<u64> {
        self.system.weights().ok().and_then(|_| most_agents(&self.system, self.family, self.when()))
    }

    pub(crate) fn timed(&self, saturation: Saturation) -> Evidence<'a> {
        let mut evidence = Evidence::of(self.system.under(self.system.budget.clone()), saturation);
        if self.most_agents().is_none() {
            evidence = evidence.timed(self.target, Some(self.family));
        }
        // The slow start may not meet the condition.
        evidence
            .orders
            .iter_mut()
            .filter(|_| self.when.is_some())
            .for_each(|own| own.proof.lower = None);
        evidence
    }

    /// All layers if they are affordable, and else those for starts with up to `spare` agents more than the least.
    pub(crate) fn basis(&self, spare: u64, may_be_diagram: bool) -> Basis {
        let Self { system, target, limits, .. } = self;
        let whole = |system: &System| match may_be_diagram {
            true => saturate_as_list_or_diagram(system, target, *limits, Listing::Preferred),
            false => Basis::Listed(saturate(system, target, *limits)),
        };
        if limits.max_weight.is_some() || system.weights().is_err() {
            return whole(system);
        }
        let least = least_members(system, self.family).into_iter().flatten();
        let weight = least
            .map(|member| system.weight(&member.counts()))
            .max()
            .unwrap_or(0)
            .saturating_add(spare);
        let up_to =
            |weight| saturate(system, target, Limits { max_weight: Some(weight), ..*limits });
        if system.model.order.needs_hosts() {
            return Basis::Listed(up_to(weight.clamp(5, 6)));
        }
        match whole(&system.under(system.budget.optional_or_capped(Cap::Basis, BASIS_EFFORT))) {
            Basis::Diagram(mut layers) => {
                layers.grow(&system.budget, limits.max_depth, |_| false);
                Basis::Diagram(layers)
            }
            Basis::Listed(Saturation {
                stop: stop @ Some(Stop::Timeout | Stop::Effort(_)),
                ..
            }) => {
                let light = up_to(weight);
                Basis::Listed(Saturation { hurried: light.stop.and(stop), ..light })
            }
            listed => listed,
        }
    }

    /// Whether every member is in the target before any step.
    pub fn starts_in_target(&self) -> bool {
        let is_in = |member: &Configuration| {
            self.target.iter().any(|own| self.system.model.order.below(own, member))
        };
        least_members(&self.system, self.family).is_ok_and(|members| members.iter().all(is_in))
    }
}

/// Whether `saturation` has the true distance of `configuration`, also where it has none.
pub(crate) fn knows(
    system: &System,
    saturation: &Saturation,
    configuration: &Configuration,
) -> bool {
    saturation.stop.is_none()
        || (system.weights().is_ok()
            && saturation.is_exact_for(system.weight(&configuration.counts())))
}

/// For the whole family.
fn prove_within(
    system: &System,
    family: &Family,
    saturation: &Saturation,
    claim: Option<usize>,
) -> Within {
    let layers = &saturation.layers;
    let members = match least_members(system, family) {
        Ok(members) => members,
        Err(stop) => return Within::Unknown(stop),
    };
    let before = claim.map_or(layers.elements(), |claim| layers.start(claim.saturating_add(1)));
    let holds = |member: &Configuration| layers.set.find(member, before).is_some();
    // A layer that was finished has all its elements, up to any limit on weight.
    let is_whole = |member: &Configuration| {
        saturation
            .max_weight
            .is_none_or(|most| system.weights().is_ok() && system.weight(&member.counts()) <= most)
    };
    let Some(member) = members.iter().find(|member| !holds(member)) else {
        let nearest: Vec<usize> =
            members.iter().filter_map(|member| layers.nearest(member)).collect();
        if claim.is_none() && saturation.stop.is_some() && !members.iter().all(is_whole) {
            return Within::Unknown(Stop::Weight);
        }
        let steps = nearest.iter().map(|&id| layers.layer_of(id)).max().unwrap_or(0);
        return Within::Proved {
            steps,
            chance: system.weights().is_ok().then(|| chance_bound(system, saturation, &nearest)),
        };
    };
    let distance = layers.distance(member);
    if let Some(stop) = saturation.stop.filter(|_| {
        !(knows(system, saturation, member) || (distance.is_some() && is_whole(member)))
    }) {
        return Within::Unknown(stop);
    }
    let largest = (0..before).map(|id| layers.set.get(id).size()).max().unwrap_or(0);
    let holds_from = saturation.stop.map_or_else(|| threshold(system, family, largest, holds), Err);
    Within::Refuted { member: member.clone(), distance, holds_from }
}
