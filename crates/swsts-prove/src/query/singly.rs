//! One query at a time, with the searches that know every model on counts: lists of what small members
//! reach, the invariants of stable claims, and backward search from an upward-closed weakening.

use std::cell::Cell;

use swsts_backward::{Limits, System};
use swsts_model::{Budget, Cap, Condition, Family, Quantity, Stated, Stop, Sum};
use swsts_order::{Configuration, Counts, Dickson, minimal};
use swsts_verify::proof::{Avoidance, Claim, Course, Proof, Run};
use swsts_verify::verify;

use crate::checking::{Scope, completed};
use crate::cover::{Coverage, Wanted, cover};
use crate::reach::listing::Stepper;
use crate::reach::members::walk_members;
use crate::reach::narrowing::{find_member, meets, most_agents};
use crate::stable::prove_never;

use super::ledger::{Entry, Ledger};
use super::portfolio::{Duties, Portfolio};
use super::translation::Translation;
use super::{DeadEnd, Inquiry, Query};

/// A weakening with more elements than this is weakened further.
const MOST_ELEMENTS: usize = 2000;
/// A sum is raised at most so many times in one try, since it may have no bound.
const MOST_RAISES: usize = 40;

/// Some milliseconds.
const GLANCE: u64 = 30_000;
const MOST_ADDED_AGENTS: u64 = 8;
/// A check may take so many times the work of its search.
const CHECKING: u64 = 8;

enum Outcome {
    Met(Run),
    Avoided(Box<Proof>),
    Unknown,
}

/// A run from a small member is easier to read than one that a walk finds, so a lone condition gets a glance for one.
pub(super) fn glance(inquiry: &Inquiry, ledger: &mut Ledger, budget: &Budget) {
    let [Query::Reach(sought)] = inquiry.queries else { return };
    let system = inquiry.system.under(budget.clone().afresh().part(Cap::Trial, GLANCE));
    if let Ok(Some(run)) = inquiry.list(&system, sought) {
        ledger.enter(vec![inquiry.meeting(0, None, Course::Configurations(run))]);
    }
}

/// Each search gets so much `effort`. Returns whether more might tell more.
pub(super) fn inquire(
    inquiry: &Inquiry,
    query: usize,
    ledger: &mut Ledger,
    (effort, budget): (u64, &Budget),
) -> Result<bool, Stop> {
    let own = budget.clone().afresh();
    for _ in 0..MOST_RAISES {
        let attained = ledger.replies[query].attained;
        let sought = match (&inquiry.queries[query], attained) {
            (Query::Bound(_), None) => Stated::unspelled(Condition::TRUE),
            _ => inquiry.queries[query].avoided(attained),
        };
        match inquiry.decide(&sought, effort, &own)? {
            Outcome::Met(run) if attained.is_some() && is_outgrown(inquiry, &run) => {
                return Ok(false);
            }
            Outcome::Met(run) => {
                let (asked, end) = (
                    &inquiry.queries[query],
                    run.last().map(Configuration::counts).unwrap_or_default(),
                );
                let value = if let Query::Bound(sum) = asked {
                    Some(sum.value(&|at| end.get(at).into(), &|_| 0))
                } else {
                    None
                };
                let entry = inquiry.meeting(query, value, Course::Configurations(run));
                // The rounds of many agents take very long to check.
                let checked = verify(
                    inquiry.system.model,
                    &entry.proof,
                    &own.part(Cap::Queries, CHECKING * effort),
                );
                ledger.record(entry, checked);
            }
            Outcome::Avoided(_)
                if attained.is_none() && matches!(inquiry.queries[query], Query::Bound(_)) =>
            {
                ledger.replies[query].dead_end = Some(DeadEnd::NoStart)
            }
            Outcome::Avoided(proof) => {
                ledger.record(Entry { query, value: attained, proof: *proof }, Ok(()))
            }
            Outcome::Unknown => walk_from_a_member(inquiry, ledger, effort, budget)?,
        }
        if ledger.open().all(|open| open != query) || ledger.replies[query].attained == attained {
            return Ok(!own.caps_met().is_empty());
        }
    }
    Ok(true)
}

/// Whether a sum is only being raised by ever larger starts, whose rounds take very long to check and to tell.
fn is_outgrown(Inquiry { system, family, .. }: &Inquiry, run: &Run) -> bool {
    !system.model.is_net()
        && !family.is_finite()
        && run[0].size() > family.base.total() + MOST_ADDED_AGENTS
}

/// A condition on the start may leave only members whose lists are too long.
fn walk_from_a_member(
    inquiry: &Inquiry,
    ledger: &mut Ledger,
    effort: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    let (system, model) =
        (inquiry.system.under(budget.part(Cap::Solver, effort)), inquiry.system.model);
    let when = inquiry.when.as_ref().filter(|_| model.is_net() && !model.net().has_transfers());
    let member = when.and_then(|own| {
        find_member(&system, inquiry.family, &own.condition, &[], false).ok().flatten()
    });
    let Some(family) = member.and_then(|own| Family::only(model.order, &own).ok()) else {
        return budget.check();
    };
    match Translation::new(model, &family, inquiry.queries, budget)? {
        Some(own) => Portfolio::new(inquiry, &own, Duties { walks: true, proves: false })
            .run(ledger, effort / 4, budget)
            .map(drop),
        None => Ok(()),
    }
}

impl Inquiry<'_> {
    fn decide(&self, sought: &Stated, effort: u64, budget: &Budget) -> Result<Outcome, Stop> {
        type Method<'m> = fn(&Inquiry<'m>, &System, &Stated) -> Outcome;
        let methods: [(Method, u64); 3] =
            [(Self::by_listing, 4), (Self::by_invariants, 1), (Self::by_weakening, 1)];
        for (method, parts) in methods {
            let outcome =
                method(self, &self.system.under(budget.part(Cap::Queries, effort / parts)), sought);
            if !matches!(outcome, Outcome::Unknown) {
                return Ok(outcome);
            }
            budget.check()?;
        }
        Ok(Outcome::Unknown)
    }

    /// `claim` with its refutations, if it passes its check.
    fn proved(&self, claim: Claim) -> Outcome {
        let system = self.system.under(self.system.budget.apart(u64::MAX));
        let proof = completed(&system, Proof::new(None, self.when.as_ref(), claim), Scope::Whole);
        proof.ok().flatten().map_or(Outcome::Unknown, |own| Outcome::Avoided(own.into()))
    }

    /// A shortest run from the first member that has one, or `None` if none has. One whose list is long
    /// leaves work for the next.
    fn list(&self, system: &System, sought: &Stated) -> Result<Option<Run>, Stop> {
        let (stepper, when, budget) =
            (Stepper::new(system), Stated::or_true(&self.when), &system.budget);
        let (most, gap, mut run) =
            (most_agents(system, self.family, when), Cell::new(Ok(())), None);
        let is_sought = |at: &Configuration| {
            meets(&stepper, &sought.condition, at).inspect_err(|&stop| gap.set(Err(stop)))
                == Ok(true)
        };
        let walked = walk_members(system, self.family, |member| {
            budget.spend(10)?;
            let size = member.size();
            if meets(&stepper, when, &member)? {
                let share =
                    if self.family.slots.is_empty() { budget.left() } else { budget.left() / 2 };
                match stepper.search([member], &budget.part(Cap::Listing, share), &is_sought) {
                    Ok((reached, found)) => run = found.map(|at| reached.path_to(at)),
                    Err(stop) => gap.set(Err(stop)),
                }
            }
            // Only an error ends the walk at once.
            if run.is_some() {
                Err(Stop::Effort(Cap::Method))
            } else {
                Ok(most.is_none_or(|most| size < most))
            }
        });
        if run.is_some() { Ok(run) } else { walked.and(gap.get()).map(|()| None) }
    }

    fn by_listing(&self, system: &System, sought: &Stated) -> Outcome {
        let claim = |most_agents| Claim::Absent { sought: sought.clone(), most_agents };
        match self.list(system, sought) {
            Ok(Some(run)) => Outcome::Met(run),
            Ok(None) => {
                let most = most_agents(&self.system, self.family, Stated::or_true(&self.when));
                most.map_or(Outcome::Unknown, |most| self.proved(claim(most)))
            }
            Err(_) => Outcome::Unknown,
        }
    }

    fn by_invariants(&self, system: &System, sought: &Stated) -> Outcome {
        let proof = prove_never(system, (self.family, self.when.as_ref()), sought);
        proof.map_or(Outcome::Unknown, |own| Outcome::Avoided(own.into()))
    }

    fn by_weakening(&self, system: &System, sought: &Stated) -> Outcome {
        let unreached = weakening(&sought.condition);
        let target = Vec::from_iter(unreached.iter().cloned().map(Configuration::Counts));
        let (stepper, when) = (Stepper::new(system), Stated::or_true(&self.when));
        match cover(system, self.family, &target, Wanted::Evidence, Limits::default()) {
            Coverage::Safe(exclusion) => {
                let avoidance =
                    Avoidance { unreached, exclusions: vec![exclusion], ..Avoidance::default() };
                self.proved(Claim::Never { sought: sought.clone(), avoidance })
            }
            Coverage::Unsafe(run)
                if meets(&stepper, when, &run.start) == Ok(true)
                    && meets(&stepper, &sought.condition, run.end()) == Ok(true) =>
            {
                Outcome::Met(run.run())
            }
            _ => Outcome::Unknown,
        }
    }
}

/// The basis of an upward-closed set that has all counts which meet `condition`.
fn weakening(condition: &Condition) -> Vec<Counts> {
    let everything = || vec![Counts::default()];
    let least = |all: Vec<Counts>| {
        let all = minimal(&Dickson, all.into_iter().map(Configuration::Counts).collect());
        Vec::from_iter(all.into_iter().map(Configuration::into_counts))
    };
    match condition {
        Condition::Holds(sum) => least_solutions(sum).map_or_else(everything, least),
        Condition::Any(parts) => least(parts.iter().flat_map(weakening).collect()),
        Condition::All(parts) => parts.iter().map(weakening).fold(everything(), |all, part| {
            match all.len().min(part.len()) > 1 && all.len() * part.len() > MOST_ELEMENTS {
                true => all,
                false => least(
                    all.iter().flat_map(|one| part.iter().map(|other| one.join(other))).collect(),
                ),
            }
        }),
        Condition::Silent(_) | Condition::Has(..) => everything(),
    }
}

/// Among these are the least counts at which the positive terms of `sum` make up for its constant.
fn least_solutions(sum: &Sum) -> Option<Vec<Counts>> {
    let mut partial = vec![(Counts::default(), -sum.constant)];
    let mut terms = Vec::new();
    for (quantity, weight) in &sum.terms {
        let Quantity::Count(state) = quantity else { return None };
        terms.extend((*weight > 0).then_some((*state, *weight)));
    }
    for (done, &(state, weight)) in (1..).zip(&terms) {
        for (counts, lacking) in std::mem::take(&mut partial) {
            let enough = u64::try_from((lacking.max(0) + weight - 1) / weight).ok();
            let enough = enough.filter(|&own| own <= swsts_model::limits::SMALL_COUNT)?;
            let fewest = if done == terms.len() { enough } else { 0 };
            (partial.len() as u64 + enough - fewest < MOST_ELEMENTS as u64).then_some(())?;
            let with = |count: u64| {
                (
                    counts.plus(&Counts::from_iter([(state, count)])),
                    lacking - weight * i128::from(count),
                )
            };
            partial.extend((fewest..=enough).map(with));
        }
    }
    Some(partial.into_iter().filter(|own| own.1 <= 0).map(|own| own.0).collect())
}
