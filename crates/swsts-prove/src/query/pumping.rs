//! Looks for loops that make a sum as large as is wanted.

use std::ops::Range;

use swsts_model::{Budget, Family, Model, Quantity, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::proof::{Claim, Firing, Proof, Pump};
use swsts_verify::reach::{OMEGA, fire};

use crate::cover::{Forward, LONGEST_RUN, Search};

use super::ledger::{Entry, Ledger};
use super::translation::Translation;
use super::{Inquiry, Query};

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
    fn pumping(
        &self,
        query: usize,
        sum: &Sum,
        path: &[u32],
        loops: Vec<Range<usize>>,
    ) -> Option<Entry> {
        let is_even =
            |copies: &Vec<u64>| self.system.model.scheduler.allows(self.family.size(copies));
        let copies = [1, 2].map(|agents| self.family.ample(agents)).into_iter().find(is_even)?;
        let run = Firing {
            start: self.family.member(&copies).ok()?.counts(),
            steps: path.iter().map(|&own| (own, 1)).collect(),
        };
        let proof = Proof::new(None, None, Claim::Unbounded(Pump { sum: sum.clone(), run, loops }));
        self.when.is_none().then_some(Entry { query, value: None, proof })
    }
}

/// The sums that the family itself makes unbounded.
pub(super) fn from_the_start(inquiry: &Inquiry, ledger: &mut Ledger) {
    let unbounded = inquiry.unbounded();
    let entries = inquiry.queries.iter().enumerate().filter_map(|(query, asked)| match asked {
        Query::Bound(sum) if grows(sum, unbounded.iter().copied()) => {
            inquiry.pumping(query, sum, &[], Vec::new())
        }
        _ => None,
    });
    ledger.enter(entries.collect());
}

pub(super) struct Pumper<'a> {
    translation: &'a Translation<'a>,
    /// The sums that no limit is known for, by their queries.
    pub sums: Vec<(usize, &'a Sum)>,
    unbounded: Vec<State>,
    forward: Option<Forward<'a>>,
    pub is_over: bool,
    pumps: Vec<(usize, &'a Sum, Vec<u32>, Vec<Range<usize>>)>,
}

impl<'a> Pumper<'a> {
    pub fn new(inquiry: &Inquiry, translation: &'a Translation<'a>) -> Self {
        let is_over = !translation.model.is_net() || inquiry.when.is_some();
        Self {
            translation,
            sums: Vec::new(),
            unbounded: inquiry.unbounded(),
            forward: None,
            is_over,
            pumps: Vec::new(),
        }
    }

    pub fn work(&mut self, budget: &Budget) -> Result<(), Stop> {
        while !self.is_over && !self.sums.is_empty() {
            let forward = self
                .forward
                .get_or_insert_with(|| Forward::new(self.translation.question(), false));
            let known = forward.markings();
            self.is_over = (0..32).any(|_| forward.step(budget).is_err());
            self.sums.retain(|&(query, sum)| {
                let found = forward
                    .pump(known, |pumped| grows(sum, pumped.chain(self.unbounded.iter().copied())));
                found.map(|(path, loops)| self.pumps.push((query, sum, path, loops))).is_none()
            });
            budget.check()?;
        }
        Ok(())
    }

    pub fn take_entries(&mut self, inquiry: &Inquiry) -> impl Iterator<Item = Entry> {
        self.pumps
            .drain(..)
            .filter_map(|(query, sum, path, loops)| inquiry.pumping(query, sum, &path, loops))
    }
}

/// A run that takes each loop of a checked `pump` as often as the rest of it needs, and at least once
/// more, with the last time that each is taken. It is `None` if that is too long.
pub fn unrolled(
    model: &Model,
    family: &Family,
    Pump { run, loops, .. }: &Pump,
) -> Option<(Firing, Vec<Range<usize>>)> {
    let transitions = &model.net().transitions;
    let fire_all = |steps: &[(u32, u64)], marking: &mut [u64]| {
        steps
            .iter()
            .all(|&(number, times)| fire(&transitions[number as usize], times, marking) == Ok(true))
    };
    let mut marking = Vec::from_iter(
        family.ceiling(model.states.len()).into_iter().map(|most| most.unwrap_or(OMEGA)),
    );
    // For each loop, the counts that it makes unbounded, as they are before.
    let (mut pumped, mut done) = (Vec::new(), 0);
    for part in loops {
        fire_all(&run.steps[done..part.end], &mut marking);
        let before = marking.clone();
        fire_all(&run.steps[part.clone()], &mut marking);
        let grown = Vec::from_iter(
            (0..).zip(before).filter(|&(place, held)| marking[place as usize] > held),
        );
        grown.iter().for_each(|&(place, _): &(State, u64)| marking[place as usize] = OMEGA);
        pumped.push(grown);
        done = part.end;
    }
    let (mut needed, mut reversed, mut ends) = (Counts::default(), Vec::new(), Vec::new());
    let undo = |steps: &[(u32, u64)], needed: &mut Counts, reversed: &mut Vec<_>| {
        for &(number, times) in steps.iter().rev() {
            *needed = needed
                .minus(&transitions[number as usize].post)
                .plus(&transitions[number as usize].pre);
            reversed.push((number, times));
        }
        (reversed.len() <= LONGEST_RUN).then_some(())
    };
    let mut left = run.steps.len();
    for (part, grown) in loops.iter().zip(pumped).rev() {
        undo(&run.steps[part.end..left], &mut needed, &mut reversed)?;
        ends.push((reversed.len(), part.len()));
        undo(&run.steps[part.clone()], &mut needed, &mut reversed)?;
        while grown.iter().any(|&(place, held)| needed.get(place) > held) {
            undo(&run.steps[part.clone()], &mut needed, &mut reversed)?;
        }
        left = part.end;
    }
    undo(&run.steps[..left], &mut needed, &mut reversed)?;
    reversed.reverse();
    let members = (0..48)
        .map(|doublings| family.ample(1 << doublings))
        .filter(|own| model.scheduler.allows(family.size(own)));
    let mut starts =
        members.filter_map(|copies| family.member(&copies).ok()).map(|own| own.counts());
    let start = starts.find(|start| fire_all(&reversed, &mut start.to_dense(marking.len())))?;
    let loops = ends
        .iter()
        .rev()
        .map(|&(after, length)| reversed.len() - after - length..reversed.len() - after)
        .collect();
    Some((Firing { start, steps: reversed }, loops))
}
