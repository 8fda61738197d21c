//! Decides one stable claim, by turns at a proof and at a counterexample.

use swsts_backward::{Openness, System, Trace};
use swsts_model::term::Term;
use swsts_model::{
    Budget, Cap, Condition, Engine, Family, Growth, SchedulerKind, StableClaim, Stated, Stop, Sum,
    limits,
};
use swsts_order::Counts;
use swsts_verify::invariant::Round;
use swsts_verify::progress::Wait;
use swsts_verify::proof::{Aim, Claim, Proof};

use crate::checking::{Scope, add_pace, completed, concluded, cost};
use crate::progress::potential::{self, Hints, Known};
use crate::reach::counterexamples::Counterexamples;
use crate::reach::narrowing::{find_member, most_agents, most_even};

use super::arranged::Attempt;
use super::attempt::{Draft, Goal, Suspects, Ways};

/// Most false claims fail on a few agents, so a look at those comes before any proof. After a proof
/// has failed, each kind of search gets a fifth of a second. Listing all that finitely many starts
/// reach is a proof, and gets some seconds.
const GLANCE: u64 = 3_000;
const SEARCH: u64 = 2_000_000;
const LISTING: u64 = 30_000_000;

pub struct Decision {
    pub stability: Stability,
    /// The most agents in a start, if there is a most. A proof then claims no order of time.
    pub most_agents: Option<u64>,
    /// Those that ended some search on the way.
    pub caps: Vec<Cap>,
    pub hints: Hints,
}

pub enum Stability {
    /// The proof has been checked.
    Proved(Box<Proof>),
    Refuted {
        run: Trace,
        proof: Box<Proof>,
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
    /// Stages are only for steps on counts, for `Population`, and for rounds on counts with few moves.
    Scheduler,
    /// No view has stages that were found.
    Patterns,
    Open(Openness),
    /// No invariant rules out that runs come to these counts, and nothing shows that they go on well.
    Stuck(Option<Counts>),
    Stopped(Stop),
}

pub(super) fn has_stages(system: &System) -> bool {
    (system.model.is_net() && !system.model.net().has_transfers())
        || Round::of(system.model).is_some()
}

pub(super) fn decide(
    system: &System,
    family: &Family,
    claim: &StableClaim,
    terms: &[Term],
) -> Decision {
    let mut search = Search {
        system,
        family,
        claim,
        most_agents: most_agents(system, family, &claim.when.condition),
        counterexamples: Counterexamples::new(
            system,
            family,
            &claim.when.condition,
            &claim.then.condition,
        ),
        best: None,
        terms,
        hints: Hints::default(),
    };
    let (found, least_size) = (search.decide(), search.counterexamples.next_size);
    let mut hints = search.hints;
    let stability = match (found, search.best) {
        (Ok(Ok(mut proof)), _) => {
            if let (Claim::Stable(stable), Some(_)) = (&mut proof.claim, &search.most_agents) {
                stable.time.take_if(|time| *time != Growth::default());
            }
            if search.most_agents.is_none() && proof.viewed.is_empty() {
                hints = add_time(system, (family, claim), terms, &mut proof);
            }
            Stability::Proved(proof.into())
        }
        (_, Some(run)) => {
            let least_size = least_size.min(run.start.size());
            let unstable = Claim::Unstable { then: claim.then.clone(), run: run.run() };
            let proof = Proof::new(None, Some(&claim.when), unstable);
            let cost = cost(system.model, run.steps.iter().map(|step| step.config.size()));
            match concluded(system, cost, true, || proof) {
                Ok(Some(proof)) => Stability::Refuted { least_size, run, proof: proof.into() },
                _ => Stability::Unknown { obstacle: Obstacle::Stopped(Stop::Rejected), least_size },
            }
        }
        (Ok(Err(obstacle)), None) => Stability::Unknown { obstacle, least_size },
        (Err(stop), None) => Stability::Unknown { obstacle: Obstacle::Stopped(stop), least_size },
    };
    Decision { stability, most_agents: search.most_agents, caps: system.budget.caps_met(), hints }
}

/// Gives a proof by stages what potentials add to its time.
fn add_time(
    system: &System,
    (family, claim): (&Family, &StableClaim),
    terms: &[Term],
    proof: &mut Proof,
) -> Hints {
    let model = system.model;
    let upper = match &proof.claim {
        Claim::Stable(stable) if stable.stages.len() > 1 => stable.time,
        _ => return Hints::default(),
    };
    let starts = (family, &claim.when.condition, model.least_active_size());
    let wait = Wait::for_good(model, Round::of(model).as_ref(), starts, &claim.then.condition);
    let (pace, hints) = potential::search(
        system,
        [&wait; 2],
        Known { upper, lower: None, few: &[], terms, only_lower: false },
    );
    add_pace(system, proof, pace);
    hints
}

struct Search<'a> {
    system: &'a System<'a>,
    family: &'a Family,
    claim: &'a StableClaim,
    most_agents: Option<u64>,
    counterexamples: Counterexamples<'a>,
    /// The counterexample with the smallest start so far.
    best: Option<Trace>,
    terms: &'a [Term],
    /// Those of a proof about a view.
    hints: Hints,
}

type Found = Result<Result<Proof, Obstacle>, Stop>;

impl<'a> Search<'a> {
    fn best_size(&self) -> u64 {
        self.best.as_ref().map_or(u64::MAX, |run| run.start.size())
    }

    /// Whether a smallest counterexample is then known.
    fn enumerate(&mut self, effort: u64) -> Result<bool, Stop> {
        let end =
            self.best_size().min(self.most_agents.map_or(u64::MAX, |most| most.saturating_add(1)));
        let (engine, budget) = (Engine::start("small starts"), self.allowance(effort));
        self.best =
            engine.finds(self.counterexamples.enumerate(end, &budget))?.or(self.best.take());
        Ok(self.counterexamples.next_size >= self.best_size())
    }

    fn allowance(&self, units: u64) -> Budget {
        self.counterexamples.stepper.allowance(units)
    }

    /// The most agents in a start, if every start has been found to be good.
    fn exhausted(&self) -> Option<u64> {
        self.most_agents
            .filter(|&most| self.best.is_none() && self.counterexamples.next_size > most)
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
        Goal { family: self.family, when: &when.condition, least, then: &then.condition }
    }

    fn certify(&self, when: &Stated, stages: Draft) -> Result<Option<Proof>, Stop> {
        stages.checked(self.system, None, Some(when), Aim::Then(self.claim.then.clone()))
    }

    fn decide(&mut self) -> Found {
        let (system, model) = (self.system, self.system.model);
        if self.most_agents.is_some()
            && model.order.is_counts()
            && !self.claim.when.condition.speaks_of_silence()
        {
            let active = self.sized(self.counterexamples.next_size, u64::MAX);
            if let Ok(Some(least)) = find_member(system, self.family, &active, &[], false) {
                self.counterexamples.next_size = least.size();
            }
        }
        if self.enumerate(if self.most_agents.is_some() { SEARCH / 2 } else { GLANCE })? {
            return Ok(Err(Obstacle::Stuck(None)));
        }
        let (obstacle, effort) = match (has_stages(system), self.exhausted()) {
            (false, _) if model.is_net() => (Obstacle::Open(Openness::Transfers), 5 * SEARCH),
            (false, None) if model.oracle.is_some() => match self.by_views()? {
                Ok(proof) => return Ok(Ok(proof)),
                Err(obstacle) => (obstacle, 5 * SEARCH),
            },
            (false, _) => (Obstacle::Scheduler, 5 * SEARCH),
            (true, Some(_)) => {
                // Stages say why the claim holds, so they are worth a short try.
                let brief = system.capped(Cap::Proof, SEARCH);
                if let Ok(stages) = self.goal().attempt(&brief, Ways::Either)?
                    && let Some(proof) = self.certify(&self.claim.when, stages)?
                {
                    return Ok(Ok(proof));
                }
                (Obstacle::Stuck(None), 0)
            }
            (true, None) => match self.by_stages()? {
                Ok(proof) => return Ok(Ok(proof)),
                Err(obstacle) => (obstacle, if self.best.is_some() { 10 * SEARCH } else { SEARCH }),
            },
        };
        self.enumerate(if self.most_agents.is_some() && self.best.is_none() {
            LISTING
        } else {
            effort
        })?;
        match self.exhausted() {
            Some(most_agents) => self.by_listing(most_agents),
            None => {
                system.budget.meet(Cap::Listing);
                Ok(Err(obstacle))
            }
        }
    }

    fn by_views(&mut self) -> Found {
        // Patterns cost more than counts do, so a longer look at small starts comes first.
        if self.enumerate(SEARCH / 10)? {
            return Ok(Err(Obstacle::Stuck(None)));
        }
        let attempt = Attempt {
            system: self.system,
            family: self.family,
            claim: self.claim,
            terms: self.terms,
        };
        let Some((proof, hints)) = attempt.prove()? else {
            let has_patterns = self.system.model.scheduler == SchedulerKind::Population;
            return Ok(Err(if has_patterns { Obstacle::Patterns } else { Obstacle::Scheduler }));
        };
        self.hints = hints;
        Ok(Ok(proof))
    }

    /// Has the checker list for itself what the starts reach.
    fn by_listing(&self, most_agents: u64) -> Found {
        let claim = Claim::Finite { then: self.claim.then.clone(), most_agents };
        let proof =
            completed(self.system, Proof::new(None, Some(&self.claim.when), claim), Scope::Whole)?;
        Ok(proof.ok_or(Obstacle::Stuck(None)))
    }

    /// Where stages fail, they point at starts that may be counterexamples.
    fn by_stages(&mut self) -> Found {
        let (system, goal, when) = (self.system, self.goal(), &self.claim.when);
        let mut found = goal.attempt(system, Ways::Throughout)?;
        if let Err(suspects) = &mut found {
            // A run that breaks the condition may well stay bad, and costs less than stages.
            suspects.iter().try_for_each(|(start, _)| {
                self.try_start(start, &self.allowance(SEARCH / 20 + 200 * start.total().min(1000)))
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
                Some(proof) => return Ok(Ok(proof)),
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
            let (least, beyond) = (self.counterexamples.next_size, self.best_size());
            let smaller = Goal { when: &self.sized(0, beyond.saturating_sub(1)), least, ..goal };
            match smaller.attempt(system, Ways::Either)? {
                Ok(stages) => {
                    let condition = self.sized(least, beyond.saturating_sub(1));
                    if self.certify(&Stated { condition, ..when.clone() }, stages)?.is_some() {
                        self.counterexamples.next_size = beyond;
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
        let (known, budget) = (self.best_size(), self.allowance(2 * SEARCH));
        for (start, _) in suspects {
            self.try_start(&start, &budget)?;
        }
        let mut size = self.counterexamples.next_size;
        while size < self.best_size().min(1 << 16)
            && budget.left() > 1000
            && self.best_size() == known
        {
            let least =
                find_member(self.system, self.family, &self.sized(size, u64::MAX), &[], false);
            let Ok(Some(least)) = least else { break };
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
                self.try_start(&start.counts(), &budget)?;
            }
            // Upwards while there is no counterexample, and then halfway to it.
            size = 1 + least.size().max((2 * least.size()).min(least.size().midpoint(known)));
        }
        Ok(self.best_size() < known)
    }

    fn try_start(&mut self, start: &Counts, budget: &Budget) -> Result<(), Stop> {
        if start.total() < self.best_size().min(limits::COUNT) {
            let (engine, half) =
                (Engine::start("random runs"), budget.part(Cap::Listing, budget.left() / 2));
            self.best = engine
                .finds(self.counterexamples.run_at_random(start, &half))?
                .or(self.best.take());
        }
        Ok(())
    }
}
