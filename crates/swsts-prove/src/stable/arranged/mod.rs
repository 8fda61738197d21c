//! Stable claims under an oracle: the views that are tried for a proof, and the rays for a slow start.

mod detours;
mod hull;
mod inquiry;
mod stages;
mod tidying;

use swsts_backward::System;
use swsts_model::term::Term;
use swsts_model::{Cap, Engine, Family, Growth, StableClaim, Stop, holds_at};
use swsts_verify::arranged::{Derived, Followed, Meetings, View};
use swsts_verify::invariant::Round;
use swsts_verify::progress::Wait;
use swsts_verify::proof::{Aim, Claim, Pace, Proof, Stable, Viewed};
use swsts_verify::{Failure, verify};

use super::deciding::{Stability, decide};
use crate::checking::add_pace;
use crate::progress::potential::{self, Hints, Known};

/// A second or two for the stages of each view.
const STAGES_EFFORT: u64 = 20_000_000;
/// For all slow starts together, since the claim stands without one.
const SLOW_EFFORT: u64 = 20_000_000;
/// Rays begin with members that have at most so many agents more than the least.
const SPARE_AGENTS: u64 = 2;
/// A ray is tried if its member with about so many agents more meets the condition on the start.
const LARGE: u64 = 100;
const MOST_RAYS: usize = 10;

pub(super) struct Attempt<'a> {
    pub system: &'a System<'a>,
    pub family: &'a Family,
    pub claim: &'a StableClaim,
    pub terms: &'a [Term],
}

/// The upper bound on the time that `proof` has, and the lower one.
fn orders(proof: &Proof) -> [Option<Growth>; 2] {
    let Some(Stable { time, pace, .. }) = proof.claim.stable() else { return [None; 2] };
    let upper = time.iter().copied().chain(pace.upper.as_ref().map(|own| own.0)).min();
    [upper, pace.lower.as_ref().map(|own| own.order.unwrap_or(Growth::new(u64::MAX, 0)))]
}

impl Attempt<'_> {
    /// A proof that has been checked.
    pub fn prove(&self) -> Result<Option<(Proof, Hints)>, Stop> {
        let model = self.system.model;
        let extremes = model.order.relations().iter().map(|&own| (Followed::Extreme(own), false));
        let first = [
            (Followed::None, true),
            (Followed::None, false),
            (Followed::All, true),
            (Followed::Single, false),
        ];
        let (mut best, mut tried) = (None::<(Viewed, Hints)>, Vec::new());
        for (followed, on_counts) in
            first.into_iter().chain(extremes).chain([(Followed::All, false)])
        {
            // Once the claim is proved, only counts are likely to give a better time.
            let known = best.as_ref().map(|own| orders(&own.0.proof)[0]);
            let is_settled = best.as_ref().is_some_and(|own| own.0.view.on_counts || !on_counts)
                || known == Some(Some(Growth::default()));
            let view = View { ray: None, followed, on_counts };
            let Some(derived) = (!is_settled).then(|| view.of(model).ok()).flatten() else {
                continue;
            };
            // A view with no more blocks than an earlier one shows nothing new.
            let blocks = (derived.blocks(), on_counts, on_counts && followed == Followed::All);
            if !matches!(followed, Followed::Extreme(_)) && tried.contains(&blocks) {
                continue;
            }
            tried.push(blocks);
            if let Some((proof, hints)) = self.in_view(&view, &derived)? {
                let upper = orders(&proof)[0];
                if known.is_none_or(|known| {
                    upper.is_some_and(|own| known.is_none_or(|known| own < known))
                }) {
                    best = Some((Viewed { view, proof }, hints));
                }
            }
        }
        let Some((settles, hints)) = best else { return Ok(None) };
        let slow = self.slowest_ray(orders(&settles.proof));
        let whole = Proof::new(
            None,
            Some(&self.claim.when),
            Claim::Settles { then: self.claim.then.clone() },
        );
        let whole = Proof { viewed: [settles].into_iter().chain(slow).collect(), ..whole };
        let engine = Engine::start("check");
        let checked = verify(self.system.model, &whole, &self.system.budget.apart(u64::MAX));
        engine.end(checked.as_ref().map_or_else(Failure::to_string, |()| "valid".into()));
        match checked {
            Ok(()) => Ok(Some((whole, hints))),
            Err(Failure::Stopped(stop)) => Err(stop),
            Err(_) => Err(Stop::Rejected),
        }
    }

    /// For an upper bound, or else for a lower one.
    fn restated(&self, derived: &Derived, is_upper: bool) -> Option<StableClaim> {
        let sides = [&self.claim.when.condition, &self.claim.then.condition];
        derived.claim(self.system.model, sides, is_upper, &self.system.budget).ok()
    }

    fn in_view(&self, view: &View, derived: &Derived) -> Result<Option<(Proof, Hints)>, Stop> {
        let (model, budget) = (&derived.model, &self.system.budget);
        let Some((claim, family)) = self.restated(derived, true).zip(model.initial.as_ref()) else {
            return Ok(None);
        };
        if !view.on_counts {
            let system = System::new(model, budget.capped(Cap::Proof, STAGES_EFFORT));
            let Some(meetings) = Meetings::of(model, &system.budget) else { return Ok(None) };
            return match Engine::start("stages with patterns")
                .finds(stages::prove(&system, &meetings, &claim))
            {
                Err(stop) if !stop.is_limit() => Ok(None),
                found => Ok(found?.map(|proof| (proof, Hints::default()))),
            };
        }
        let terms = if view.followed == Followed::None { self.terms } else { &[] };
        let decision = decide(&System::new(model, budget.clone()), family, &claim, terms);
        budget.check()?;
        let Stability::Proved(mut proof) = decision.stability else { return Ok(None) };
        let is_exact = view.followed == Followed::None
            && self.family.counts_are_ranges()
            && self.restated(derived, false) == Some(claim);
        proof.claim.pace_mut().filter(|_| !is_exact).into_iter().for_each(|own| own.lower = None);
        Ok(proof.claim.stable().is_some().then_some((*proof, decision.hints)))
    }

    fn rays(&self, system: &System) -> Vec<Family> {
        let (least, budget) = (self.family.base.total(), &system.budget);
        let members = (least..=least.max(2) + SPARE_AGENTS)
            .map_while(|size| self.family.members_of_size(size, budget).ok());
        let rays = members
            .flatten()
            .take(200)
            .flat_map(|own| Family::rays_from(system.model.order, &own.agents()));
        let meets = |ray: &Family| {
            let large = ray.member(&[least + LARGE]);
            let when = &self.claim.when.condition;
            large.is_ok_and(|own| {
                [false, true]
                    .iter()
                    .any(|&is_silent| holds_at(system.model.order, when, &own, is_silent))
            })
        };
        rays.filter_map(|own| own.shortened())
            .filter(|own| self.family.includes(own) && meets(own))
            .collect()
    }

    /// A ray from which the time is longer than the `known` lower bound.
    fn slowest_ray(&self, [upper, mut lower]: [Option<Growth>; 2]) -> Option<Viewed> {
        let system =
            self.system.under(self.system.budget.optional().capped(Cap::Potential, SLOW_EFFORT));
        let (mut best, mut seen) = (None, Vec::new());
        for ray in
            (upper != Some(Growth::default())).then(|| self.rays(&system)).into_iter().flatten()
        {
            if upper.is_some_and(|own| Some(own) <= lower)
                || seen.len() >= system.budget.most(MOST_RAYS)
                || system.budget.check().is_err()
            {
                break;
            }
            let counts = (ray.base.clone(), ray.slots[0].agents.clone());
            let mut view = View { ray: Some(ray), followed: Followed::None, on_counts: true };
            let derived = view.of(system.model).ok().filter(|_| {
                !self.claim.then.condition.speaks_of_patterns()
                    && !self.claim.when.condition.speaks_of_patterns()
            });
            let derived = derived.or_else(|| {
                view.followed = Followed::All;
                view.of(system.model).ok()
            });
            let Some((claim, derived)) =
                derived.and_then(|own| Some((self.restated(&own, false)?, own)))
            else {
                continue;
            };
            let model = &derived.model;
            // Rays that differ only in relations that make no difference are alike, and so are their tails.
            let kind = (
                counts.1,
                counts.0.states().collect::<Vec<_>>(),
                Vec::from_iter(
                    model.net().transitions.iter().map(|own| (own.pre.clone(), own.post.clone())),
                ),
            );
            if seen.contains(&kind) {
                continue;
            }
            seen.push(kind);
            let (on_counts, least) =
                (System::new(model, system.budget.clone()), model.least_active_size());
            let wait = Wait::for_good(
                model,
                Round::of(model).as_ref(),
                (model.initial.as_ref()?, &claim.when.condition, least),
                &claim.then.condition,
            );
            let known = Known { upper, lower, few: &[], terms: &[], only_lower: true };
            let delay = potential::search(&on_counts, [&wait; 2], known).0.lower;
            let pace = Pace { upper: None, lower: delay.filter(|own| own.skips_no_size(model)) };
            let stable = Stable {
                aim: Aim::Then(claim.then),
                time: None,
                weights: None,
                stages: Vec::new(),
                pace: Pace::default(),
            };
            let mut proof = Proof::new(None, Some(&claim.when), Claim::Stable(stable));
            add_pace(&on_counts, &mut proof, pace);
            if orders(&proof)[1] > lower {
                (lower, best) = (orders(&proof)[1], Some(Viewed { view, proof }));
            }
        }
        best
    }
}
