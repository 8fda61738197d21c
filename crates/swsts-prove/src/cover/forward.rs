//! Forward search for a run, with Karp and Miller's acceleration.
//!
//! Markings that show something new, such as two places that were never marked together, go
//! first. That reaches deep targets with no estimate of the distance to them.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashSet;
use indexmap::IndexSet;
use swsts_model::{Budget, Cap, Stop, Transition, limits};
use swsts_order::{Counts, DominanceIndex, Entry, State, dominates};

use super::question::NetQuestion;
use super::search::{Answer, Search};

/// As many tokens as are wanted.
const OMEGA: u32 = u32::MAX;

/// How far back a loop is looked for, which each new marking pays for.
const LONGEST_LOOP: usize = 200;
/// A longer witness would take more memory than the search.
pub(crate) const LONGEST_RUN: usize = 200_000;

/// With more entries than this stored, about a gigabyte, the backward search is left to go on alone.
const MOST_ENTRIES: usize = 100_000_000;

#[derive(Clone, Copy)]
struct Origin {
    parent: u32,
    transition: u32,
    /// The ancestor that the marking grew from, or itself.
    pumped_from: u32,
}

pub(crate) struct Forward<'a> {
    question: &'a NetQuestion,
    targets: DominanceIndex,
    /// Each transition under the place of its guard that the fewest others need; last, those with none.
    by_place: Vec<Vec<u32>>,
    markings: IndexSet<Box<[Entry]>, hashbrown::DefaultHashBuilder>,
    origins: Vec<Origin>,
    /// By novelty, then by most unbounded places, then oldest first.
    open: BinaryHeap<(u8, u32, Reverse<u32>)>,
    seen_pairs: HashSet<(u32, u32)>,
    /// With transfers, a loop that gains once need not gain again.
    accelerates: bool,
    dense: Vec<u32>,
    entries: usize,
    /// Whether running out of markings is an answer. It is not once a count was too large to hold.
    may_exhaust: Cell<bool>,
}

impl<'a> Forward<'a> {
    pub fn new(question: &'a NetQuestion, may_exhaust: bool) -> Self {
        let places = question.places();
        let mut users = vec![0; places];
        question
            .live_transitions()
            .flat_map(|(_, t)| t.pre.states())
            .for_each(|place| users[place as usize] += 1);
        let mut by_place = vec![Vec::new(); places + 1];
        for (number, transition) in question.live_transitions() {
            let rarest = transition
                .pre
                .states()
                .map(|place| place as usize)
                .min_by_key(|&place| users[place]);
            by_place[rarest.unwrap_or(places)].push(number);
        }
        let mut targets = DominanceIndex::default();
        question
            .targets
            .iter()
            .for_each(|target| _ = targets.insert(&target.entries().collect::<Vec<_>>()));
        let held = (0..)
            .zip(&question.ceiling)
            .filter(|&(place, most)| *most != Some(0) && !question.free[place as usize]);
        let start = held.map(|(place, most)| {
            Entry::clamped(place, most.map_or(u64::MAX, |most| most.min(limits::SMALL_COUNT)))
        });
        Self {
            question,
            targets,
            by_place,
            markings: IndexSet::from_iter([start.collect()]),
            origins: vec![Origin { parent: 0, transition: 0, pumped_from: 0 }],
            open: [(0, 0, Reverse(0))].into(),
            seen_pairs: HashSet::new(),
            accelerates: !question.has_transfers(),
            dense: vec![0; places],
            entries: 0,
            may_exhaust: Cell::new(
                may_exhaust
                    && question.ceiling.iter().flatten().all(|&most| most <= limits::SMALL_COUNT),
            ),
        }
    }

    /// Of the markings from the one with the number `from` on, the first in which `wanted` holds of the
    /// unbounded places: the transitions to it, and the parts of them that are loops.
    pub fn pump(
        &self,
        from: usize,
        wanted: impl Fn(&mut dyn Iterator<Item = State>) -> bool,
    ) -> Option<(Vec<u32>, Vec<Range<usize>>)> {
        let is_wanted = |&node: &usize| {
            wanted(
                &mut self.markings[node]
                    .iter()
                    .filter(|entry| entry.count == OMEGA)
                    .map(|entry| entry.key),
            )
        };
        let mut way =
            Vec::from_iter(self.ancestors((from..self.markings.len()).find(is_wanted)? as u32));
        way.reverse();
        let loops = way.iter().enumerate().filter_map(|(end, &node)| {
            let first = way.binary_search(&self.origins[node as usize].pumped_from).ok()?;
            (first < end).then_some(first..end)
        });
        Some((
            way[1..].iter().map(|&node| self.origins[node as usize].transition).collect(),
            loops.collect(),
        ))
    }

    pub fn markings(&self) -> usize {
        self.markings.len()
    }

    /// For each place, whether a marking so far has a token there.
    pub fn marked(&self) -> Vec<bool> {
        let mut marked = vec![false; self.question.places()];
        self.markings.iter().flatten().for_each(|entry| marked[entry.key as usize] = true);
        marked
    }

    /// The marking after `transition`, if it is enabled and stays small. `dense` holds `marking`.
    fn fire(&self, transition: &Transition, marking: &[Entry]) -> Option<Vec<Entry>> {
        let held = |place: u32| self.dense[place as usize];
        if transition.pre.iter().any(|(place, needed)| u64::from(held(place)) < needed) {
            return None;
        }
        let shifts = transition.changes().filter(|&(place, _)| held(place) != OMEGA);
        let shifts =
            shifts.map(|(place, by)| (place, Some(i128::from(held(place)) + i128::from(by))));
        let assigned = transition.assignments.iter().map(|assignment| {
            let terms = assignment.sources.iter().map(|(s, weight)| {
                (held(s) != OMEGA).then(|| i128::from(weight) * i128::from(held(s)))
            });
            (
                assignment.place,
                terms.sum::<Option<i128>>().map(|sum| sum + i128::from(assignment.constant)),
            )
        });
        let mut next = Vec::with_capacity(marking.len() + 2);
        next.extend_from_slice(marking);
        for (key, count) in shifts.chain(assigned) {
            let small = |count: i128| {
                u32::try_from(count)
                    .ok()
                    .filter(|&count| u64::from(count) <= 2 * limits::SMALL_COUNT)
            };
            if count.is_some_and(|count| count > 0 && small(count).is_none()) {
                self.may_exhaust.set(false);
            }
            let count = count.map_or(Some(OMEGA), small)?;
            match next.binary_search_by_key(&key, |entry| entry.key) {
                Ok(at) => next[at].count = count,
                Err(at) => next.insert(at, Entry { key, count }),
            }
        }
        next.retain(|entry| entry.count > 0);
        Some(next)
    }

    fn ancestors(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| {
            (node != 0).then(|| self.origins[node as usize].parent)
        })
    }

    /// Makes unbounded what has grown since the nearest ancestor below `marking`, and returns it.
    fn accelerate(&self, marking: &mut [Entry], parent: u32) -> Option<u32> {
        let mut ancestors = self.ancestors(parent).take(LONGEST_LOOP);
        let ancestor = ancestors.find(|&node| dominates(marking, &self.markings[node as usize]))?;
        for entry in marking {
            if entry.count > count_of(&self.markings[ancestor as usize], entry.key) {
                entry.count = OMEGA;
            }
        }
        Some(ancestor)
    }

    /// 2 for a place that is newly marked or unbounded, 1 for such a pair, else 0.
    fn novelty(&mut self, marking: &[Entry]) -> u8 {
        let atom = |entry: &Entry| {
            3 * entry.key + u32::from(entry.count > 1) + u32::from(entry.count == OMEGA)
        };
        let mut novelty = 0;
        for risen in marking.iter().filter(|entry| entry.count > self.dense[entry.key as usize]) {
            for other in marking {
                let (a, b) = (atom(risen), atom(other));
                if self.seen_pairs.insert((a.min(b), a.max(b))) {
                    novelty = novelty.max(1 + u8::from(a == b));
                }
            }
        }
        novelty
    }

    /// The transitions to `node`, with each loop repeated until `target` and all that follows the
    /// loop have the tokens that they need.
    fn unroll(&mut self, node: u32, target: usize) -> Result<Vec<u32>, Stop> {
        let transitions = &self.question.transitions;
        let mut wanted = Counts::from_entries(self.targets.get(target));
        let mut reversed = Vec::new();
        let mut undo = |wanted: &mut Counts, number: u32| {
            let transition = &transitions[number as usize];
            *wanted = wanted.minus(&transition.post).plus(&transition.pre);
            reversed.push(number);
            if reversed.len() > LONGEST_RUN { Err(Stop::Effort(Cap::Forward)) } else { Ok(()) }
        };
        for node in self.ancestors(node).take_while(|&node| node != 0) {
            let Origin { parent, transition, pumped_from } = self.origins[node as usize];
            let is_short = |wanted: &Counts| {
                let Transition { pre, post, .. } = &transitions[transition as usize];
                wanted.iter().any(|(place, count)| {
                    match count_of(&self.markings[parent as usize], place) {
                        OMEGA => false,
                        held => count > u64::from(held) - pre.get(place) + post.get(place),
                    }
                })
            };
            while pumped_from != node && is_short(&wanted) {
                let mut way_back = self.ancestors(node).take_while(|&node| node != pumped_from);
                way_back.try_for_each(|node| {
                    undo(&mut wanted, self.origins[node as usize].transition)
                })?;
            }
            undo(&mut wanted, transition)?;
        }
        reversed.reverse();
        Ok(reversed)
    }
}

fn count_of(marking: &[Entry], place: u32) -> u32 {
    marking.binary_search_by_key(&place, |entry| entry.key).map_or(0, |at| marking[at].count)
}

impl Search for Forward<'_> {
    fn step(&mut self, budget: &Budget) -> Result<Option<Answer>, Stop> {
        let Some((.., Reverse(parent))) = self.open.pop() else {
            return self
                .may_exhaust
                .get()
                .then_some(Some(Answer::Exhausted))
                .ok_or(Stop::Effort(Cap::Method));
        };
        if self.entries > MOST_ENTRIES {
            return Err(Stop::Effort(Cap::Forward));
        }
        let marking = self.markings[parent as usize].clone();
        if parent == 0 && self.targets.covers(&marking) {
            return Ok(Some(Answer::Unsafe(Vec::new())));
        }
        marking.iter().for_each(|entry| self.dense[entry.key as usize] = entry.count);
        // Five of these are a unit of work.
        let mut looks = 0;
        for list in marking.iter().map(|entry| entry.key as usize).chain([self.question.places()]) {
            looks += 1 + self.by_place[list].len();
            for at in 0..self.by_place[list].len() {
                let transition = self.by_place[list][at];
                let Some(mut next) =
                    self.fire(&self.question.transitions[transition as usize], &marking)
                else {
                    continue;
                };
                looks += 10 + next.len();
                if dominates(&marking, &next) || self.markings.contains(&next[..]) {
                    continue;
                }
                budget.count(12 + next.len() as u64);
                let pumped_from =
                    self.accelerates.then(|| self.accelerate(&mut next, parent)).flatten();
                let (novelty, reached) =
                    (self.novelty(&next), self.targets.find(&next, usize::MAX, |_| true));
                let unbounded = next.iter().filter(|entry| entry.count == OMEGA).count() as u32;
                self.entries += next.len() + 8;
                if let (node, true) = self.markings.insert_full(next.into()) {
                    let node = node as u32;
                    self.origins.push(Origin {
                        parent,
                        transition,
                        pumped_from: pumped_from.unwrap_or(node),
                    });
                    self.open.push((novelty, unbounded, Reverse(node)));
                    if let Some(target) = reached {
                        return self.unroll(node, target).map(|path| Some(Answer::Unsafe(path)));
                    }
                }
            }
        }
        budget.count(looks.div_ceil(5) as u64);
        marking.iter().for_each(|entry| self.dense[entry.key as usize] = 0);
        Ok(None)
    }
}
