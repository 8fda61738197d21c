//! Looks for loops that make a sum as large as is wanted.

use std::collections::BTreeMap;
use std::ops::Range;

use swsts_model::{Budget, Family, Model, Quantity, Stop, Sum};
use swsts_order::State;
use swsts_verify::proof::{Claim, Course, Firing, Proof, Pump};
use swsts_verify::reach::{OMEGA, fire};

use crate::cover::{Forward, Search};

use super::ledger::{Entry, Ledger};
use super::translation::Translation;
use super::{Inquiry, Query, Reply};

/// The steps of a run, and the parts of them that are loops.
type Looped = (Vec<(u32, u64)>, Vec<Range<usize>>);

/// Loops are looked for among so many first entries of a run, and among so many before each.
const MOST_ENTRIES: usize = 20_000;
const LONGEST_LOOP: usize = 2000;

/// Whether `sum` rises with one of the `unbounded` counts, and falls with none.
fn grows(sum: &Sum, unbounded: impl Iterator<Item = State>) -> bool {
    let weight =
        |place| sum.terms.binary_search_by(|term| term.0.cmp(&Quantity::Count(place))).ok();
    sum.terms.iter().all(|term| matches!(term.0, Quantity::Count(_)))
        && unbounded.filter_map(weight).map(|at| sum.terms[at].1).min() > Some(0)
}

impl Inquiry<'_> {
    /// The states in which a member can have any number of agents.
    fn unbounded(&self) -> Vec<State> {
        let ceiling = self.family.ceiling(self.system.model.states.len());
        (0..).zip(ceiling).filter(|own| own.1.is_none()).map(|own| own.0).collect()
    }

    /// From the member that has all that is optional.
    fn pumping(&self, query: usize, sum: &Sum, (steps, loops): Looped) -> Option<Entry> {
        let is_even =
            |copies: &Vec<u64>| self.system.model.scheduler.allows(self.family.size(copies));
        let copies = [1, 2].map(|agents| self.family.ample(agents)).into_iter().find(is_even)?;
        let run = Firing { start: self.family.member(&copies).ok()?.counts(), steps };
        let proof = Proof::new(None, None, Claim::Unbounded(Pump { sum: sum.clone(), run, loops }));
        self.when.is_none().then_some(Entry { query, value: None, proof })
    }
}

/// The sums that the family itself makes unbounded.
pub(super) fn from_the_start(inquiry: &Inquiry, ledger: &mut Ledger) {
    let unbounded = inquiry.unbounded();
    let entries = inquiry.queries.iter().enumerate().filter_map(|(query, asked)| match asked {
        Query::Bound(sum) if grows(sum, unbounded.iter().copied()) => {
            inquiry.pumping(query, sum, Looped::default())
        }
        _ => None,
    });
    ledger.enter(entries.collect());
}

pub(super) struct Pumper<'a> {
    translation: &'a Translation<'a>,
    /// The sums that no limit is known for, by their queries.
    pub sums: Vec<(usize, &'a Sum)>,
    /// For each of those, the most that a run has attained, and that run until it has been looked at.
    runs: BTreeMap<usize, (Option<i128>, Option<Firing>)>,
    unbounded: Vec<State>,
    forward: Option<Forward<'a>>,
    is_over: bool,
    pumps: Vec<(usize, &'a Sum, Looped)>,
}

impl<'a> Pumper<'a> {
    pub fn new(inquiry: &Inquiry, translation: &'a Translation<'a>) -> Self {
        let is_over = !translation.model.is_net() || inquiry.when.is_some();
        let (sums, runs, pumps) = Default::default();
        Self {
            translation,
            sums,
            runs,
            unbounded: inquiry.unbounded(),
            forward: None,
            is_over,
            pumps,
        }
    }

    pub fn is_at_work(&self) -> bool {
        !self.is_over && !self.sums.is_empty()
    }

    pub fn offer(&mut self, query: usize, sum: &'a Sum, reply: &Reply) {
        self.sums.push((query, sum));
        let known = self.runs.entry(query).or_default();
        if let Some(Proof { claim: Claim::Meets { run: Course::Steps(run), .. }, .. }) = &reply.run
            && known.0 != reply.attained
        {
            *known = (reply.attained, Some(run.clone()));
        }
    }

    /// A run that gets high is likely to have loops. Karp and Miller's search finds those that walks miss.
    pub fn work(&mut self, budget: &Budget) -> Result<(), Stop> {
        for &(query, sum) in &self.sums {
            if let Some(run) = self.runs.get_mut(&query).and_then(|own| own.1.take()) {
                self.pumps.extend(
                    loops_along(self.translation, sum, &run, budget)
                        .map(|found| (query, sum, found)),
                );
                budget.check()?;
            }
        }
        while self.is_at_work() {
            let forward = self
                .forward
                .get_or_insert_with(|| Forward::new(self.translation.question(), false));
            let (known, step) = (forward.markings(), budget.metered());
            self.is_over = forward.step(&step).is_err();
            // Its own count is for markings of a few places.
            budget.count(step.spent() * (self.translation.family.base.len() as u64 / 50));
            self.sums.retain(|&(query, sum)| {
                let found = forward
                    .pump(known, |pumped| grows(sum, pumped.chain(self.unbounded.iter().copied())));
                let found = found
                    .map(|(path, loops)| (path.into_iter().map(|step| (step, 1)).collect(), loops));
                found.map(|found| self.pumps.push((query, sum, found))).is_none()
            });
            budget.check()?;
        }
        Ok(())
    }

    pub fn take_entries(&mut self, inquiry: &Inquiry) -> impl Iterator<Item = Entry> {
        self.pumps.drain(..).filter_map(|(query, sum, found)| inquiry.pumping(query, sum, found))
    }
}

/// The counts of the largest member, with no limit where it has none.
pub(super) fn ample_marking(model: &Model, family: &Family) -> Vec<u64> {
    family.ceiling(model.states.len()).into_iter().map(|most| most.unwrap_or(OMEGA)).collect()
}

/// After each step of `run`, the shortest part before it that uses up nothing, and adds to some count, is a loop.
fn loops_along(
    Translation { model, family, .. }: &Translation,
    sum: &Sum,
    run: &Firing,
    budget: &Budget,
) -> Option<Looped> {
    let (transitions, mut marking) = (&model.net().transitions, ample_marking(model, family));
    let (mut steps, mut changes, mut loops) = (Vec::new(), Vec::new(), Vec::new());
    let mut gains = vec![0i128; marking.len()];
    for (end, &(number, times)) in (1usize..).zip(run.steps.iter().take(MOST_ENTRIES)) {
        let step = &transitions[number as usize];
        // A step that uses nothing up is a loop by itself, so once is enough.
        let uses_up = step.changes().any(|(place, by)| by < 0 && marking[place as usize] != OMEGA);
        let times = if uses_up { times } else { 1 };
        fire(step, times, &mut marking).ok()?;
        steps.push((number, times));
        changes.push(Vec::from_iter(
            step.changes().map(|(place, by)| (place as usize, i128::from(by) * i128::from(times))),
        ));
        // How many counts the part lowers, and how many it raises.
        let (mut tally, mut first) = ([0, 0], end);
        while first > end.saturating_sub(LONGEST_LOOP) && (tally[0] > 0 || tally[1] == 0) {
            first -= 1;
            for &(place, by) in changes[first].iter().filter(|own| marking[own.0] != OMEGA) {
                let sides = |gain: i128| [i32::from(gain < 0), i32::from(gain > 0)];
                let (old, new) = (sides(gains[place]), sides(gains[place] + by));
                (tally, gains[place]) =
                    ([0, 1].map(|side| tally[side] + new[side] - old[side]), gains[place] + by);
            }
        }
        budget.count(1 + (end - first) as u64 / 5);
        let is_loop = tally[0] == 0 && tally[1] > 0;
        for &(place, _) in changes[first..end].iter().flatten() {
            if std::mem::take(&mut gains[place]) > 0 && is_loop {
                marking[place] = OMEGA;
            }
        }
        loops.extend(is_loop.then_some(first..end));
        if is_loop && grows(sum, (0..).zip(&marking).filter(|own| *own.1 == OMEGA).map(|own| own.0))
        {
            return Some((steps, loops));
        }
    }
    None
}
