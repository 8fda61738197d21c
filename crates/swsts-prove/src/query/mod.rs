//! Queries about what a family can reach: whether a condition can come to hold, and the most that a
//! sum can be.
//!
//! The `portfolio` has the searches on a net, which answer several queries at once. What they cannot
//! take, such as rounds, transfers or remainders, is left to `singly`.

mod backwards;
mod ledger;
mod listing;
mod portfolio;
mod prover;
mod pumping;
mod rules;
mod shifts;
mod sightings;
mod singly;
mod staging;
mod translation;
mod unrolling;

use num_integer::Integer;
use swsts_backward::{System, Trace};
use swsts_model::{Cap, Condition, Family, Stated, Stop, Sum};
use swsts_order::Configuration;
use swsts_verify::proof::Proof;

use crate::reach::listing::Stepper;

use ledger::Ledger;
use portfolio::{Duties, Portfolio};
pub use rules::firing_conditions;
use translation::Translation;
pub use unrolling::unrolled;

/// The work for each search in its first try, some hundredths of a second. Each later try has
/// eight times that of the one before.
const FIRST_EFFORT: u64 = 500_000;
/// With no time limit, all queries together get about a minute.
const EFFORT: u64 = 1_200_000_000;
/// The searches for one query at a time end with a try of some seconds.
const LONGEST_SINGLE: u64 = 40_000_000;

pub enum Query {
    Reach(Stated),
    Bound(Sum),
}

impl Query {
    /// Its condition, or that its sum is at least `least`.
    fn sought(&self, least: Option<i128>) -> Stated {
        match self {
            Self::Reach(sought) => sought.clone(),
            Self::Bound(sum) => {
                Stated::unspelled(Condition::at_least(sum, &Sum::constant(least.unwrap_or(0))))
            }
        }
    }

    /// A sum is so many times the height of its goal, plus its constant.
    fn scale(&self) -> Option<(i128, i128)> {
        let Self::Bound(sum) = self else { return None };
        Some((sum.terms.iter().fold(0, |common: i128, term| common.gcd(&term.1)), sum.constant))
    }

    fn value_at(&self, height: i64) -> Option<i128> {
        self.scale().map(|(unit, constant)| unit * i128::from(height) + constant)
    }

    /// Unless it is higher than walks can get.
    fn height_at(&self, value: i128) -> Option<i64> {
        let (unit, constant) = self.scale()?;
        i64::try_from((value - constant).checked_div(unit)?).ok().filter(|own| own.abs() <= 1 << 60)
    }

    /// What must never hold, if its sum is to keep to `limit`.
    fn avoided(&self, limit: Option<i128>) -> Stated {
        self.sought(limit.map(|own| own + 1))
    }

    /// The limit, and what must never hold, if its goal is never to attain `height`.
    fn avoided_from(&self, height: Option<i64>) -> (Option<i128>, Stated) {
        let limit = height.and_then(|height| self.value_at(height - 1));
        (limit, self.avoided(limit))
    }
}

/// Why no search can answer a query.
#[derive(Clone, Copy, PartialEq)]
pub enum DeadEnd {
    /// The net's answer need not hold of the file, which has only some of its runs.
    FewerRuns,
    /// There is no start, so a sum has no values.
    NoStart,
}

/// What is known of a query. Each proof has been checked.
#[derive(Default)]
pub struct Reply {
    /// Whether a run that was replayed meets the condition.
    pub is_met: bool,
    pub dead_end: Option<DeadEnd>,
    /// For a sum, the most that a run attains, and the least limit that is proved.
    pub attained: Option<i128>,
    pub limit: Option<i128>,
    /// The run that meets the condition or attains that value.
    pub run: Option<Proof>,
    /// That the condition is never met, or that the sum keeps to that limit.
    pub avoidance: Option<Proof>,
    pub pump: Option<Proof>,
}

impl Reply {
    /// The limit of a sum, if a run attains it.
    pub fn bound(&self) -> Option<i128> {
        self.limit.filter(|_| self.attained == self.limit)
    }

    /// What shows all that is known. A pump leaves nothing for the others to add.
    pub fn into_proofs(self) -> impl Iterator<Item = Proof> {
        let proofs =
            if self.pump.is_some() { [self.pump, None] } else { [self.run, self.avoidance] };
        proofs.into_iter().flatten()
    }

    pub fn is_decided(&self) -> bool {
        match self.limit {
            Some(_) => self.bound().is_some(),
            None => self.is_met || self.avoidance.is_some() || self.pump.is_some(),
        }
    }
}

/// Some queries about the members of `family` that meet `when`, in a model on counts.
pub struct Inquiry<'a> {
    pub system: System<'a>,
    pub family: &'a Family,
    pub when: Option<Stated>,
    pub queries: &'a [Query],
    /// If not, a run that is replayed need not be kept.
    pub wants_runs: bool,
}

impl Inquiry<'_> {
    /// A run of configurations, with the rules between them.
    pub fn with_rules(system: &System, run: &[Configuration]) -> Result<Trace, Stop> {
        Stepper::new(system).with_rules(run)
    }

    /// A reply to each query, and why some are not decided.
    pub fn answer(&self) -> (Vec<Reply>, Option<Stop>) {
        let budget = &self.system.budget;
        let checking = budget.apart(u64::MAX);
        let mut ledger = Ledger::new(self, &checking);
        let stop = self.search(&mut ledger).err().unwrap_or(Stop::Effort(Cap::Method));
        let stop = if ledger.has_rejected { Stop::Rejected } else { stop };
        let is_open = ledger.replies.iter().any(|reply| !reply.is_decided());
        (ledger.replies, is_open.then_some(stop))
    }

    fn search(&self, ledger: &mut Ledger) -> Result<(), Stop> {
        let (model, budget) = (self.system.model, &self.system.budget);
        let budget = &match budget.remaining() {
            Some(_) => budget.clone(),
            None => budget.capped(Cap::Queries, EFFORT),
        };
        pumping::from_the_start(self, ledger);
        singly::glance(self, ledger, budget);
        if ledger.open().next().is_none() {
            return Ok(());
        }
        let translation = Translation::new(model, self.family, self.queries, budget)?;
        translation
            .iter()
            .flat_map(|own| &own.companies)
            .for_each(|own| ledger.verifier.adopt(own));
        let is_exact = model.is_net() && !model.net().has_transfers() && self.when.is_none();
        let duties = Duties { walks: is_exact, proves: true };
        let mut portfolio = translation.as_ref().map(|own| Portfolio::new(self, own, duties));
        let is_single = |query: usize| {
            let is_taken = translation.as_ref().is_some_and(|own| own.goals[query].is_some());
            !(is_exact && is_taken && self.family.slots.is_empty())
        };
        let (mut effort, mut is_capped) = (FIRST_EFFORT, false);
        loop {
            let goes_on = match &mut portfolio {
                Some(portfolio) => portfolio.run(ledger, 4 * effort, budget)?,
                None => false,
            };
            let is_in_reach = effort <= budget.scaled(LONGEST_SINGLE) || effort == FIRST_EFFORT;
            let singles =
                Vec::from_iter(ledger.open().filter(|&query| is_in_reach && is_single(query)));
            for &query in &singles {
                is_capped |= singly::inquire(self, query, ledger, (effort, budget))?;
            }
            if ledger.open().next().is_none() || (!goes_on && singles.is_empty()) {
                return if is_capped { Err(budget.meet(Cap::Queries)) } else { Ok(()) };
            }
            is_capped &= singles.is_empty() || 8 * effort > budget.scaled(LONGEST_SINGLE);
            effort = effort.saturating_mul(8).min(1 << 56);
        }
    }
}
