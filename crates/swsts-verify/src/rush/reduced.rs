//! A model as its rare agents see it: crowds are at hand for free, and each step has a cost.

use std::collections::BTreeMap;

use swsts_model::{Budget, Cap, SchedulerKind, Stop, limits};
use swsts_order::{Counts, State};

use super::{Element, Group, Question};
use crate::{Checked, VISIT, require};

/// The count of an ideal that stands for any number of rare agents.
pub const MANY: u64 = u64::MAX;

/// The most sets of crowds that rounds may go through before one comes again.
const MOST_MOMENTS: usize = 1000;

/// A group without its agents of crowds.
struct Move {
    group: usize,
    takes: Counts,
    reads: Counts,
    makes: Counts,
    cost: u64,
}

struct Moment {
    is_crowd: Vec<bool>,
    /// The moment after a step.
    next: usize,
    moves: Vec<Move>,
    /// For each state, the moves that can add to it.
    makers: BTreeMap<State, Vec<usize>>,
}

pub struct Reduced<'a> {
    pub question: &'a Question<'a>,
    groups: &'a [Group],
    moments: Vec<Moment>,
}

/// An element, with the numbers of the groups that lead from it to another.
type Step = (Element, Vec<usize>);

fn without(counts: &Counts, is_crowd: &[bool]) -> Counts {
    counts.iter().filter(|&(state, _)| !is_crowd[state as usize]).collect()
}

impl<'a> Reduced<'a> {
    /// For starts with a crowd in each of `crowds`.
    pub fn new(question: &'a Question<'a>, crowds: &[State], budget: &Budget) -> Checked<Self> {
        let mut reduced = Self { question, groups: question.groups(budget)?, moments: Vec::new() };
        let (sets, back_to) = reduced.crowd_sets(crowds, budget)?;
        for (at, is_crowd) in sets.iter().enumerate() {
            let next = if at + 1 < sets.len() { at + 1 } else { back_to };
            let moves = reduced.moves(is_crowd, &sets[next], budget)?;
            let mut makers: BTreeMap<State, Vec<usize>> = BTreeMap::new();
            for (number, own) in moves.iter().enumerate() {
                let made = if reduced.is_synchronous() {
                    &own.makes
                } else {
                    &own.makes.minus(&own.takes)
                };
                made.states().for_each(|state| makers.entry(state).or_default().push(number));
            }
            reduced.moments.push(Moment { is_crowd: is_crowd.clone(), next, moves, makers });
        }
        Ok(reduced)
    }

    pub fn is_synchronous(&self) -> bool {
        self.question.model.scheduler.is_synchronous()
    }

    /// The crowds after each round, and which of those sets comes again after the last. Where
    /// agents meet one group at a time there is one set, of all that the crowds make.
    fn crowd_sets(&self, crowds: &[State], budget: &Budget) -> Checked<(Vec<Vec<bool>>, usize)> {
        let (states, order) = (self.question.model.states.len(), self.question.order());
        let mut sets = vec![vec![false; states]];
        crowds.iter().for_each(|&state| sets[0][state as usize] = true);
        loop {
            budget.spend(VISIT + (self.groups.len() + states) as u64 / 4)?;
            let last = &sets[sets.len() - 1];
            let mut next = if self.is_synchronous() { vec![false; states] } else { last.clone() };
            for group in self.groups {
                let mut members = group.takes.states().chain(group.reads.states());
                if members.all(|state| last[state as usize])
                    && (self.is_synchronous() || group.takes.total() == order)
                {
                    group.makes.states().for_each(|state| next[state as usize] = true);
                }
            }
            match sets.iter().position(|earlier| *earlier == next) {
                Some(again) => return Ok((sets, again)),
                None if !self.is_synchronous() => sets[0] = next,
                None if sets.len() < MOST_MOMENTS => sets.push(next),
                None => return Err(Stop::Effort(Cap::Method).into()),
            }
        }
    }

    /// Those that make a rare agent, each at its least cost.
    fn moves(&self, is_crowd: &[bool], is_next: &[bool], budget: &Budget) -> Checked<Vec<Move>> {
        budget.spend(3 * self.groups.len() as u64)?;
        let (order, mut least) = (self.question.order(), BTreeMap::new());
        for (number, group) in self.groups.iter().enumerate() {
            let (takes, reads) = (without(&group.takes, is_crowd), without(&group.reads, is_crowd));
            let makes = without(&group.makes, is_next);
            let cost = match self.is_synchronous() {
                true => (takes.total() + reads.total()).saturating_sub(1),
                false => order.saturating_sub(group.takes.total() - takes.total() + 1),
            };
            if !makes.is_empty() && (self.is_synchronous() || !makes.within(&takes)) {
                let own = least.entry((takes, reads, makes)).or_insert((cost, number));
                *own = (cost, number).min(*own);
            }
        }
        let moves = least.into_iter();
        Ok(moves
            .map(|((takes, reads, makes), (cost, group))| Move { group, takes, reads, makes, cost })
            .collect())
    }

    pub fn legs(&self) -> usize {
        self.question.legs.len()
    }

    pub fn moments(&self) -> usize {
        self.moments.len()
    }

    pub fn group(&self, number: usize) -> &'a Group {
        &self.groups[number]
    }

    /// Whether both have the same crowds at every moment.
    pub fn is_like(&self, other: &Self) -> bool {
        let crowds = |own: &'_ Moment| (own.is_crowd.clone(), own.next);
        self.moments.iter().map(crowds).eq(other.moments.iter().map(crowds))
    }

    pub fn is_crowd(&self, moment: usize, state: State) -> bool {
        self.moments[moment].is_crowd[state as usize]
    }

    /// The rare agents among `counts`.
    pub fn rare(&self, moment: usize, counts: &Counts) -> Counts {
        without(counts, &self.moments[moment].is_crowd)
    }

    /// A start with these agents, beside its crowds.
    pub fn start(&self, counts: &Counts) -> Element {
        Element { counts: self.rare(0, counts), ..Element::default() }
    }

    /// Where the goal has been met, at each moment.
    pub fn ends(&self) -> impl Iterator<Item = Element> {
        (0..self.moments()).map(|moment| Element { leg: self.legs(), moment, ..Element::default() })
    }

    /// Only an ideal may have [`MANY`].
    pub(super) fn require_in_range(&self, element: &Element, is_ideal: bool) -> Checked {
        require!(
            element.leg <= self.legs()
                && element.moment < self.moments()
                && element.cost <= limits::SMALL_COUNT
                && element
                    .counts
                    .iter()
                    .all(|(_, count)| count <= limits::COUNT || (is_ideal && count == MANY)),
            "an element of a rush has a number that is out of range"
        );
        Ok(())
    }

    /// All that comes above `element` in one step, or by passing a set of the goal, lies above one of
    /// these. The cost of each is that of `element` and of the step.
    pub fn predecessors(&self, element: &Element, budget: &Budget) -> Checked<Vec<Step>> {
        let Element { leg, moment, ref counts, cost, .. } = *element;
        let mut found = Vec::new();
        let mut add = |leg, moment, counts: Counts, more: u64, groups| {
            if self.question.admits(&counts) {
                found
                    .push((Element { leg, moment, counts, cost: cost + more, next: None }, groups));
            }
        };
        for passed in leg.checked_sub(1).into_iter().flat_map(|leg| self.question.legs[leg]) {
            budget.count(3);
            add(leg - 1, moment, counts.join(&self.rare(moment, &passed.counts())), 0, Vec::new());
        }
        let earlier = self.moments.iter().enumerate().filter(|(_, own)| own.next == moment);
        for (at, before) in earlier.filter(|_| leg < self.legs()) {
            if self.is_synchronous() {
                for (counts, cost, groups) in self.rounds(before, counts, budget)? {
                    add(leg, at, counts, cost, groups);
                }
                continue;
            }
            for &number in counts.states().filter_map(|state| before.makers.get(&state)).flatten() {
                budget.count(3);
                let Move { group, takes, makes, cost, .. } = &before.moves[number];
                add(leg, at, counts.minus(makes).plus(takes), *cost, vec![*group]);
            }
        }
        budget.spend(VISIT)?;
        Ok(found)
    }

    /// The rare agents that a round needs to end above `wanted`, with its cost and its groups.
    fn rounds(
        &self,
        moment: &Moment,
        wanted: &Counts,
        budget: &Budget,
    ) -> Checked<Vec<(Counts, u64, Vec<usize>)>> {
        let none = Counts::default;
        // By the agents that are still wanted, most first, and then those taken and those read.
        let mut open =
            BTreeMap::from([((wanted.total(), wanted.clone(), none(), none()), (0, Vec::new()))]);
        let mut found = Vec::new();
        while let Some(((_, wanted, takes, reads), (cost, groups))) = open.pop_last() {
            let Some(state) = wanted.states().next() else {
                found.push((self.agents_for(&takes, &reads), cost, groups));
                continue;
            };
            let makers = moment.makers.get(&state).map_or(&[][..], Vec::as_slice);
            budget.spend(VISIT / 4 * (1 + makers.len() as u64))?;
            for own in makers.iter().map(|&number| &moment.moves[number]) {
                let (takes, reads) = (takes.plus(&own.takes), self.reading(&reads, own));
                if self.question.admits(&self.agents_for(&takes, &reads)) {
                    let (left, step) = (
                        wanted.minus(&own.makes),
                        (cost + own.cost, [&groups[..], &[own.group]].concat()),
                    );
                    let known =
                        open.entry((left.total(), left, takes, reads)).or_insert(step.clone());
                    if step.0 < known.0 {
                        *known = step;
                    }
                }
            }
        }
        Ok(found)
    }

    /// What is read in all, after `reads` and one more move. Under `Gossip` any number can read one
    /// agent, but it does not read itself.
    fn reading(&self, reads: &Counts, own: &Move) -> Counts {
        match self.question.model.scheduler {
            SchedulerKind::Gossip(_) => reads
                .join(&own.reads.states().map(|state| (state, 1 + own.takes.get(state))).collect()),
            _ => reads.plus(&own.reads),
        }
    }

    /// The agents that are needed for those. One that is taken can be read too.
    fn agents_for(&self, takes: &Counts, reads: &Counts) -> Counts {
        let each = match self.question.model.scheduler {
            SchedulerKind::Shuffle(tokens) => tokens.into(),
            _ => 1,
        };
        takes.join(&reads.iter().map(|(state, count)| (state, count.div_ceil(each))).collect())
    }

    /// All that comes from below `ideal` in one step, or by passing a set of the goal, lies below it
    /// or below one of these. Not for rounds.
    pub fn successors(&self, ideal: &Element) -> Vec<Element> {
        let Some(set) = self.question.legs.get(ideal.leg) else { return Vec::new() };
        let passes = set.iter().any(|own| self.rare(0, &own.counts()).within(&ideal.counts));
        let passed = passes.then(|| Element { leg: ideal.leg + 1, ..ideal.clone() });
        let enabled = self.moments[0].moves.iter().filter(|own| own.takes.within(&ideal.counts));
        let fired = enabled.map(|own| {
            let taken = own.takes.iter().filter(|&(state, _)| ideal.counts.get(state) != MANY);
            let counts = ideal.counts.minus(&taken.collect()).plus(&own.makes);
            Element { counts, cost: ideal.cost + own.cost, ..ideal.clone() }
        });
        fired.chain(passed).collect()
    }

    /// Whether the steps have a total rate of Ω(n^A) for as long as the rare agents are few, from
    /// starts with a crowd in each of `crowds`. Otherwise the steps of a reaction network may all go to rare agents.
    pub fn is_busy(&self, crowds: &[State]) -> bool {
        let model = self.question.model;
        if model.scheduler != SchedulerKind::Reactions {
            return true;
        }
        let order = self.question.order();
        let reacts_alone = |state: State| {
            let own = Counts::from_iter([(state, order)]);
            self.groups.iter().any(|group| group.takes == own)
        };
        let is_kept = |state: State| {
            self.groups.iter().all(|own| own.takes.get(state) <= own.makes.get(state))
        };
        model.states.all().filter(|&state| self.is_crowd(0, state)).all(reacts_alone)
            || matches!(crowds, &[only] if reacts_alone(only) && is_kept(only))
    }
}
