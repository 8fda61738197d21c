//! Decides one stable claim, by turns at a proof and at a counterexample.

use swsts_backward::{Openness, System, Trace};
use swsts_model::{Cap, Condition, Family, Growth, StableClaim, Stop, Sum, limits};
use swsts_order::Counts;
use swsts_verify::Failure;
use swsts_verify::certificate::{Aim, Certificate, Claim};

use crate::narrowing::{Ceiling, Narrowed, ceiling, find_member, most_even};

use super::attempt::{Goal, Suspects, Ways};
use super::certifying::{Draft, certify};
use super::counterexamples::Hunter;

/// Efforts, in the units of `Budget::spend`: for the look before a proof is tried, for each kind of
/// search after it has failed, and for listing all that finitely many starts reach.
const GLANCE: u64 = 3_000;
const SEARCH: u64 = 2_000_000;
const LISTING: u64 = 30_000_000;

pub struct Decision {
    pub stability: Stability,
    /// The most agents in a start, if there is a most. A proof then claims no order of time.
    pub most_agents: Option<u64>,
    /// Those that ended some search on the way.
    pub caps: Vec<Cap>,
}

pub enum Stability {
    /// The certificate has been checked.
    Proved(Box<Certificate>),
    Refuted {
        run: Trace,
        /// No member with fewer agents than this fails; a smallest start has just so many.
        least_size: u64,
    },
    Unknown {
        obstacle: Obstacle,
        /// No member with fewer agents than this fails.
        least_size: u64,
    },
}

pub enum Obstacle {
    /// Stages are only for steps on counts, one at a time.
    Scheduler,
    Open(Openness),
    /// No invariant rules out that runs come to these counts, and nothing shows that they go on well.
    Stuck(Option<Counts>),
    Stopped(Stop),
}

pub(super) fn has_stages(system: &System) -> bool {
    system.model.is_net() && !system.model.net().has_transfers()
}

pub(super) fn decide(system: &System, family: &Family, claim: &StableClaim) -> Decision {
    let mut search = Search {
        system,
        family,
        claim,
        ceiling: ceiling(system, family, &claim.when.condition),
        hunter: Hunter::new(system, family, &claim.when.condition, &claim.then.condition),
        best: None,
    };
    let (found, least_size) = (search.decide(), search.hunter.next_size);
    let stability = match (found, search.best) {
        (Ok(Ok(mut certificate)), _) => {
            if let (Claim::Stable(proof), Some(_)) = (&mut certificate.claim, &search.ceiling) {
                proof.time.take_if(|time| *time != Growth::default());
            }
            Stability::Proved(certificate.into())
        }
        (_, Some(run)) => Stability::Refuted { least_size: least_size.min(run.start.size()), run },
        (Ok(Err(obstacle)), None) => Stability::Unknown { obstacle, least_size },
        (Err(stop), None) => Stability::Unknown { obstacle: Obstacle::Stopped(stop), least_size },
    };
    let most_agents = search.ceiling.map(|ceiling| ceiling.agents);
    Decision { stability, most_agents, caps: system.budget.caps_met() }
}

struct Search<'a> {
    system: &'a System<'a>,
    family: &'a Family,
    claim: &'a StableClaim,
    ceiling: Option<Ceiling>,
    hunter: Hunter<'a>,
    /// The counterexample with the smallest start so far.
    best: Option<Trace>,
}

type Found = Result<Result<Certificate, Obstacle>, Stop>;

impl<'a> Search<'a> {
    fn best_size(&self) -> u64 {
        self.best.as_ref().map_or(u64::MAX, |run| run.start.size())
    }

    /// Whether a smallest counterexample is then known.
    fn enumerate(&mut self, effort: u64) -> Result<bool, Stop> {
        let end = self.ceiling.as_ref().map_or(u64::MAX, |most| most.agents.saturating_add(1));
        let effort = self.system.budget.scaled(effort);
        if let Some(run) = self.hunter.enumerate(self.best_size().min(end), effort)? {
            self.best = Some(run);
        }
        Ok(self.hunter.next_size >= self.best_size())
    }

    /// The ceiling, if every start up to it has been found to be good.
    fn exhausted(&self) -> Option<&Ceiling> {
        self.ceiling
            .as_ref()
            .filter(|most| self.best.is_none() && self.hunter.next_size > most.agents)
    }

    /// `when`, for the starts with from `least` to `most` agents.
    fn sized(&self, least: u64, most: u64) -> Condition {
        let all = Sum::all(self.system.model.states.len());
        let at_most =
            (most < limits::COUNT).then(|| Condition::at_least(&Sum::constant(most.into()), &all));
        let at_least = (least > 0).then(|| Condition::at_least(&all, &Sum::constant(least.into())));
        Condition::all(
            [self.claim.when.condition.clone()].into_iter().chain(at_most).chain(at_least),
        )
    }

    fn goal(&self) -> Goal<'a> {
        let (StableClaim { when, then }, least) =
            (self.claim, self.system.model.least_active_size());
        Goal { family: self.family, when: &when.condition, least, then }
    }

    fn certify(&self, when: &str, stages: Draft) -> Result<Option<Certificate>, Stop> {
        certify(self.system, (Some(when), None), Aim::Then(self.claim.then.text.clone()), stages)
    }

    fn decide(&mut self) -> Found {
        let (system, model) = (self.system, self.system.model);
        if self.ceiling.is_some()
            && model.order.is_counts()
            && !self.claim.when.condition.speaks_of_silence()
        {
            let active = self.sized(self.hunter.next_size, u64::MAX);
            if let Ok(Narrowed::Member(least)) =
                find_member(system, self.family, &active, &[], false)
            {
                self.hunter.next_size = least.size();
            }
        }
        if self.enumerate(if self.ceiling.is_some() { SEARCH / 2 } else { GLANCE })? {
            return Ok(Err(Obstacle::Stuck(None)));
        }
        let (obstacle, effort) = match (has_stages(system), self.exhausted()) {
            (false, _) if model.is_net() => (Obstacle::Open(Openness::Transfers), 5 * SEARCH),
            (false, _) => (Obstacle::Scheduler, 5 * SEARCH),
            (true, Some(_)) => {
                // Stages say why the claim holds, so they are worth a short try.
                let brief = system.under(system.budget.clone().with_effort(Cap::Proof, SEARCH));
                if let Ok(stages) = self.goal().attempt(&brief, Ways::Either)?
                    && let Some(certificate) = self.certify(&self.claim.when.text, stages)?
                {
                    return Ok(Ok(certificate));
                }
                (Obstacle::Stuck(None), 0)
            }
            (true, None) => match self.by_stages()? {
                Ok(certificate) => return Ok(Ok(certificate)),
                Err(obstacle) => (obstacle, if self.best.is_some() { 10 * SEARCH } else { SEARCH }),
            },
        };
        self.enumerate(if self.ceiling.is_some() && self.best.is_none() {
            LISTING
        } else {
            effort
        })?;
        match self.exhausted() {
            Some(ceiling) => self.by_listing(ceiling),
            None => {
                system.budget.meet(Cap::Listing);
                Ok(Err(obstacle))
            }
        }
    }

    /// Has the checker list for itself what the starts reach.
    fn by_listing(&self, ceiling: &Ceiling) -> Found {
        let (model, StableClaim { when, then }) = (self.system.model, self.claim);
        let claim = Claim::Finite { then: then.text.clone(), most_agents: ceiling.agents };
        let certificate = Certificate {
            when: Some(when.text.clone()),
            narrowing: ceiling.refutation.clone(),
            ..Certificate::new(model, None, claim)
        };
        match swsts_verify::verify(model, &certificate, &self.system.budget) {
            Ok(_) => Ok(Ok(certificate)),
            Err(Failure::Stopped(stop)) => Err(stop),
            Err(failure) => {
                tracing::info!(?failure, "the listing was not certified");
                Ok(Err(Obstacle::Stuck(None)))
            }
        }
    }

    /// Where stages fail, they point at starts that may be counterexamples.
    fn by_stages(&mut self) -> Found {
        let (system, goal, when) = (self.system, self.goal(), &self.claim.when.text);
        let mut found = goal.attempt(system, Ways::Throughout)?;
        if let Err(suspects) = &mut found {
            // A run that breaks the condition may well stay bad, and costs less than stages.
            suspects.iter().try_for_each(|(start, _)| {
                self.try_start(start, &mut { SEARCH / 20 + 200 * start.total().min(1000) })
            })?;
            if self.best.is_none() {
                let earlier = std::mem::take(suspects);
                found = goal
                    .attempt(system, Ways::InTheEnd)?
                    .map_err(|later| [earlier, later].concat());
            }
        }
        let mut is_new = self.best.is_some();
        let mut suspects = match found {
            Ok(stages) => match self.certify(when, stages)? {
                Some(certificate) => return Ok(Ok(certificate)),
                None => Vec::new(),
            },
            Err(suspects) => suspects,
        };
        let obstacle = system.weights().map_or_else(Obstacle::Open, |_| {
            Obstacle::Stuck(suspects.last().map(|suspect| suspect.1.clone()))
        });
        if self.enumerate(SEARCH / 10)? {
            return Ok(Err(obstacle));
        }
        while std::mem::take(&mut is_new) || self.try_large_starts(suspects)? {
            // Either the claim is proved for all smaller starts, or that points at one of them.
            let (least, beyond) = (self.hunter.next_size, self.best_size());
            let smaller = Goal { when: &self.sized(0, beyond.saturating_sub(1)), least, ..goal };
            match smaller.attempt(system, Ways::Either)? {
                Ok(stages) => {
                    if self
                        .certify(&format!("({when}) and {least} <= #_ < {beyond}"), stages)?
                        .is_some()
                    {
                        self.hunter.next_size = beyond;
                    }
                    break;
                }
                Err(more) => suspects = more,
            }
        }
        Ok(Err(obstacle))
    }

    /// Whether one of the `suspects`, or some other start, fails and is smaller than any before.
    fn try_large_starts(&mut self, suspects: Suspects) -> Result<bool, Stop> {
        let (known, mut effort) = (self.best_size(), self.system.budget.scaled(2 * SEARCH));
        for (start, _) in suspects {
            self.try_start(&start, &mut effort)?;
        }
        let mut size = self.hunter.next_size;
        while size < self.best_size().min(1 << 16) && effort > 1000 && self.best_size() == known {
            let least =
                find_member(self.system, self.family, &self.sized(size, u64::MAX), &[], false);
            let Ok(Narrowed::Member(least)) = least else { break };
            let even = most_even(
                self.family,
                &self.claim.when.condition,
                least.size(),
                &self.system.budget,
            )
            .ok()
            .flatten();
            let even = even
                .and_then(|copies| self.family.member(&copies).ok())
                .filter(|even| *even != least);
            for start in even.iter().chain([&least]) {
                self.try_start(&start.counts(), &mut effort)?;
            }
            // Upwards while there is no counterexample, and then halfway to it.
            size = 1 + least.size().max((2 * least.size()).min(least.size().midpoint(known)));
        }
        Ok(self.best_size() < known)
    }

    fn try_start(&mut self, start: &Counts, effort: &mut u64) -> Result<(), Stop> {
        if start.total() < self.best_size().min(limits::COUNT) {
            let mut share = *effort / 2;
            *effort -= share;
            if let Some(run) = self.hunter.wander_from(start, &mut share)? {
                self.best = Some(run);
            }
            *effort += share;
        }
        Ok(())
    }
}
