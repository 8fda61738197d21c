//! Stable claims: with probability 1, runs come to where a condition holds for good.
//!
//! A proof is a tree of stages (after Blondin, Esparza, Helfrich, Kučera and Meyer, 2020), and a
//! refutation is a run. The manual has the argument for each rule.

mod certifying;
mod context;
mod counterexamples;
mod invariants;
mod proving;
mod spelling;
mod stages;
mod timing;
mod traps;
mod wandering;

use swsts_backward::{Openness, System, Trace};
use swsts_format::language::parse_invariant;
use swsts_model::{Cap, Condition, Family, StableClaim, Stated, Stop, Sum, limits};
use swsts_order::{Configuration, Counts};
use swsts_verify::certificate::{Aim, Certificate};
use swsts_verify::stable::Starts;

use crate::narrowing::{Narrowed, find_member, most_even};

use certifying::certify;
use counterexamples::Hunter;
use proving::{Proof, Prover};
pub use spelling::spell_sum;
use spelling::spell_target;

/// Efforts, in the units of `Budget::spend`: for the look before a proof is tried, for a proof,
/// and for each kind of search after it has failed.
const GLANCE: u64 = 3_000;
const PROOF: u64 = 400_000_000;
const SEARCH: u64 = 2_000_000;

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

/// When the condition is shown to hold.
#[derive(Clone, Copy, PartialEq)]
enum Ways {
    Throughout,
    InTheEnd,
    Either,
}

/// A proof of `then`, or else the starts and counts that stood in its way.
fn attempt(
    system: &System,
    starts: &Starts,
    then: &Stated,
    ways: Ways,
) -> Result<Result<Proof, Vec<(Counts, Counts)>>, Stop> {
    // The search of a small model that has not ended soon will not.
    let effort = PROOF.min(2_000_000 + 200_000 * system.model.net().transitions.len() as u64);
    let system = system.under(system.budget.clone().with_effort(Cap::Proof, effort));
    let mut prover = Prover { system: &system, starts, then, suspects: Vec::new() };
    let first = if ways == Ways::InTheEnd { Ok(None) } else { prover.throughout() };
    let found = first.and_then(|proof| match proof {
        None if ways != Ways::Throughout && system.weights().is_ok() => prover.in_the_end(),
        found => Ok(found),
    });
    match found {
        Ok(Some(proof)) => Ok(Ok(proof)),
        Ok(None) | Err(Stop::Effort(_)) => Ok(Err(prover.suspects)),
        Err(stop) => Err(stop),
    }
}

fn has_stages(system: &System) -> bool {
    system.model.is_net() && !system.model.net().has_transfers()
}

/// By stages: that from every member that meets `when`, the target `name` comes to hold for good,
/// or if it is to be `avoided`, never holds.
pub fn prove_of_target(
    system: &System,
    when: Option<&Stated>,
    (name, target): (&str, &[Configuration]),
    avoided: bool,
) -> Result<Option<Certificate>, Stop> {
    let (model, text) = (system.model, spell_target(system.model, target));
    let text = if avoided { format!("not ({text})") } else { text };
    let (true, Ok(family), Ok(condition)) =
        (has_stages(system), model.family(), parse_invariant(model, &text))
    else {
        return Ok(None);
    };
    let starts =
        Starts::new(model, family, when.map_or(&Condition::TRUE, |when| &when.condition), 0);
    let Ok(proof) = attempt(
        system,
        &starts,
        &Stated { text, condition },
        if avoided { Ways::Throughout } else { Ways::Either },
    )?
    else {
        return Ok(None);
    };
    certify(
        system,
        (when.map(|when| &when.text[..]), Some(name)),
        if avoided { Aim::Avoid } else { Aim::Target },
        proof,
    )
}

pub fn prove_stable(system: &System, family: &Family, claim: &StableClaim) -> Stability {
    let mut search = Search {
        system,
        family,
        claim,
        hunter: Hunter::new(system, family, &claim.when.condition, &claim.then.condition),
        best: None,
    };
    match (search.decide(), search.best) {
        (Ok(Ok(certificate)), _) => Stability::Proved(certificate.into()),
        (_, Some(run)) => {
            Stability::Refuted { least_size: search.hunter.next_size.min(run.start.size()), run }
        }
        (Ok(Err(obstacle)), None) => {
            Stability::Unknown { obstacle, least_size: search.hunter.next_size }
        }
        (Err(stop), None) => Stability::Unknown {
            obstacle: Obstacle::Stopped(stop),
            least_size: search.hunter.next_size,
        },
    }
}

/// Whether no member that is large enough to take a step meets `when`, so that any claim holds.
pub fn is_empty(system: &System, family: &Family, when: &Condition) -> bool {
    let is_large = Condition::at_least(
        &Sum::all(system.model.states.len()),
        &Sum::constant(system.model.least_active_size().into()),
    );
    matches!(
        find_member(system, family, &Condition::all([when.clone(), is_large]), &[], false),
        Ok(Narrowed::Nothing(_))
    )
}

struct Search<'a> {
    system: &'a System<'a>,
    family: &'a Family,
    claim: &'a StableClaim,
    hunter: Hunter<'a>,
    /// The counterexample with the smallest start so far.
    best: Option<Trace>,
}

impl Search<'_> {
    fn best_size(&self) -> u64 {
        self.best.as_ref().map_or(u64::MAX, |run| run.start.size())
    }

    /// Whether a smallest counterexample is then known.
    fn enumerate(&mut self, effort: u64) -> Result<bool, Stop> {
        if let Some(run) = self.hunter.enumerate(self.best_size(), effort)? {
            self.best = Some(run);
        }
        Ok(self.hunter.next_size >= self.best_size())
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

    fn decide(&mut self) -> Result<Result<Certificate, Obstacle>, Stop> {
        let (system, model, StableClaim { when, then }) =
            (self.system, self.system.model, self.claim);
        let stuck = Ok(Err(Obstacle::Stuck(None)));
        if self.enumerate(GLANCE)? {
            return stuck;
        }
        if !has_stages(system) {
            self.enumerate(5 * SEARCH)?;
            return Ok(Err(if model.is_net() {
                Obstacle::Open(Openness::Transfers)
            } else {
                Obstacle::Scheduler
            }));
        }
        let starts = Starts::new(model, self.family, &when.condition, model.least_active_size());
        let mut found = attempt(system, &starts, then, Ways::Throughout)?;
        if let Err(suspects) = &mut found {
            // A run that breaks the condition may well stay bad, and costs less than stages.
            suspects.iter().try_for_each(|(start, _)| {
                self.try_start(start, &mut { SEARCH / 20 + 200 * start.total().min(1000) })
            })?;
            if self.best.is_none() {
                let earlier = std::mem::take(suspects);
                found = attempt(system, &starts, then, Ways::InTheEnd)?
                    .map_err(|later| [earlier, later].concat());
            }
        }
        let mut is_new = self.best.is_some();
        let mut suspects = match found {
            Ok(proof) => match certify(
                system,
                (Some(&when.text), None),
                Aim::Then(then.text.clone()),
                proof,
            )? {
                Some(certificate) => return Ok(Ok(certificate)),
                None => Vec::new(),
            },
            Err(suspects) => suspects,
        };
        let obstacle = system.weights().map_or_else(Obstacle::Open, |_| {
            Obstacle::Stuck(suspects.last().map(|suspect| suspect.1.clone()))
        });
        if self.enumerate(SEARCH / 10)? {
            return stuck;
        }
        while std::mem::take(&mut is_new) || self.try_large_starts(suspects)? {
            // Either the claim is proved for all smaller starts, or that points at one of them.
            let smaller = self.sized(0, self.best_size().saturating_sub(1));
            match attempt(
                system,
                &Starts::new(model, self.family, &smaller, self.hunter.next_size),
                then,
                Ways::Either,
            )? {
                Ok(proof) => {
                    let text = format!(
                        "({}) and {} <= #_ < {}",
                        when.text,
                        self.hunter.next_size,
                        self.best_size()
                    );
                    if certify(system, (Some(&text), None), Aim::Then(then.text.clone()), proof)?
                        .is_some()
                    {
                        self.hunter.next_size = self.best_size();
                    }
                    break;
                }
                Err(more) => suspects = more,
            }
        }
        self.enumerate(if self.best.is_some() { 10 * SEARCH } else { SEARCH })?;
        Ok(Err(obstacle))
    }

    /// Whether one of the `suspects`, or some other start, fails and is smaller than any before.
    fn try_large_starts(&mut self, suspects: Vec<(Counts, Counts)>) -> Result<bool, Stop> {
        let (known, mut effort) = (self.best_size(), 2 * SEARCH);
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
