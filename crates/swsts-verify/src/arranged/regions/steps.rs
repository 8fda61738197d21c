//! What one meeting can do to a census.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{Cap, Stop};
use swsts_order::{Relation, State};

use super::census::{Census, Group, Survey};
use super::geometry::is_strict_order;
use crate::arranged::meetings::results;
use crate::reach::forward::tuples;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct End {
    pub census: Census,
    /// The large groups that must have had only a few agents before the step.
    pub small: BTreeSet<Group>,
    /// If the new anchor came from a group that is in a line: where the two sides of that are now.
    pub halves: Vec<Group>,
}

/// The meetings of two kinds of agent that have one result.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub rule: usize,
    /// Those meetings are at most a constant times the product of the sizes of these.
    pub groups: Vec<Group>,
    /// Whether they are also at least that.
    pub is_sure: bool,
    /// Whether some group may change its size or its name.
    pub changes_sizes: bool,
    /// Whether other agents are anchors after it.
    pub shifts: bool,
    /// If one anchor hands its place on along a strict partial order: which, and that relation.
    pub along: Option<(usize, Relation)>,
    pub ends: BTreeSet<End>,
}

#[derive(Clone, Copy)]
enum Seat<'c> {
    Anchor(usize),
    In(&'c Group),
}

impl Survey<'_> {
    pub(super) fn steps(&self, census: &Census) -> Result<Vec<Step>, Stop> {
        let layout = self.layout(census).ok_or(Stop::Effort(Cap::Method))?;
        let seats =
            (0..census.anchors.len()).map(Seat::Anchor).chain(census.groups.keys().map(Seat::In));
        let (seats, mut steps) = (Vec::from_iter(seats), Vec::new());
        self.budget.spend(2 * seats.len().pow(2) as u64)?;
        let state = |seat: Seat| match seat {
            Seat::Anchor(at) => census.anchors[at],
            Seat::In(group) => group.1,
        };
        for (at, &first) in seats.iter().enumerate() {
            for (later, &second) in seats.iter().enumerate().skip(at) {
                let (relations, is_enabled) = match (first, second) {
                    (Seat::Anchor(_), _) if at == later => continue,
                    (Seat::Anchor(own), Seat::Anchor(other)) => {
                        (vec![census.frame[other][own]], true)
                    }
                    (Seat::Anchor(own), Seat::In(group)) => (vec![group.0[own]], true),
                    (Seat::In(own), Seat::In(other)) => {
                        (layout.between(&own.0, &other.0), at != later || census.groups[own] > 1)
                    }
                    (Seat::In(_), Seat::Anchor(_)) => unreachable!("anchors come first"),
                };
                // Within a group, it makes no difference which of the two gets which state.
                let alike = |(mut next, rule): ([State; 2], usize)| {
                    next[..if at == later { 2 } else { 0 }].sort_unstable();
                    (next, rule)
                };
                let results = relations
                    .iter()
                    .map(|&own| results(self.model, [first, second].map(state), own));
                let results =
                    Vec::from_iter(results.map(|own| BTreeMap::from_iter(own.map(alike))));
                for (&next, &rule) in BTreeMap::from_iter(results.iter().flatten()) {
                    let is_sure = is_enabled && results.iter().all(|own| own.contains_key(&next));
                    self.meet(
                        census,
                        [first, second],
                        next,
                        Step { rule, is_sure, ..Step::default() },
                        &mut steps,
                    )?;
                }
            }
        }
        Ok(steps)
    }

    /// Adds `step`, in which the agents in `seats` take the states `next`.
    fn meet(
        &self,
        census: &Census,
        seats: [Seat; 2],
        next: [State; 2],
        mut step: Step,
        steps: &mut Vec<Step>,
    ) -> Result<(), Stop> {
        let (mut ends, mut promoted) = (
            vec![End { census: census.clone(), small: BTreeSet::new(), halves: Vec::new() }],
            None,
        );
        for seat in seats.into_iter().zip(next) {
            match seat {
                (Seat::Anchor(at), state) => {
                    ends.iter_mut().for_each(|end| end.census.anchors[at] = state)
                }
                (Seat::In(group), state) => {
                    step.groups.push(group.clone());
                    if state != group.1 {
                        step.changes_sizes = true;
                        ends =
                            ends.into_iter().flat_map(|end| self.without_one(end, group)).collect();
                    }
                }
            }
        }
        for (seat, state) in seats.into_iter().zip(next) {
            let is_anchor = self.is_anchor[state as usize];
            step.shifts |= is_anchor != matches!(seat, Seat::Anchor(_));
            match (seat, seats[0]) {
                (Seat::In(group), Seat::Anchor(at)) if is_anchor => {
                    promoted = Some((group, state));
                    let hands_on = !self.is_anchor[next[0] as usize]
                        && is_strict_order(&self.layouts[1], group.0[at]);
                    step.along = hands_on.then_some((at, group.0[at]));
                }
                (Seat::In(_), _) if is_anchor => return Err(Stop::Effort(Cap::Method)),
                (Seat::In(group), _) if state != group.1 => {
                    ends.iter_mut().for_each(|end| {
                        end.census.add((group.0.clone(), state), 1, self.threshold)
                    });
                }
                _ => {}
            }
        }
        let mut at_an_edge = BTreeSet::new();
        for end in ends {
            let splits = match promoted {
                Some((group, state)) => self.with_anchor(end, group, state)?,
                None => vec![(end, false)],
            };
            for (mut end, is_thin) in splits {
                self.budget.spend(30)?;
                step.changes_sizes |= self.settle(&mut end);
                if !self.admits(&end.census) {
                    continue;
                }
                if let Some((group, _)) =
                    promoted.filter(|own| is_thin && !end.small.contains(own.0))
                {
                    at_an_edge.insert(End { halves: Vec::new(), ..end.clone() });
                    end.small.insert(group.clone());
                }
                step.ends.insert(end);
            }
        }
        let rare = Step { groups: Vec::new(), is_sure: false, ends: at_an_edge, ..step };
        steps.extend([step, rare].into_iter().filter(|own| !own.ends.is_empty()));
        Ok(())
    }

    /// With one agent fewer in `group`, which if it is large may stay so.
    fn without_one(&self, end: End, group: &Group) -> Vec<End> {
        let Some(&count) = end.census.groups.get(group) else { return Vec::new() };
        let mut fewer = end.clone();
        fewer.census.groups.remove(group);
        fewer.census.add(group.clone(), count - 1, self.threshold);
        if count < self.threshold {
            return vec![fewer];
        }
        fewer.small.insert(group.clone());
        vec![fewer, end]
    }

    /// With a new last anchor in `state`, which came from `source`. Each group falls apart by its relations
    /// to that one. A way is *thin* if only a constant number of the agents of `source` can give it.
    fn with_anchor(
        &self,
        End { census, small, .. }: End,
        source: &Group,
        state: State,
    ) -> Result<Vec<(End, bool)>, Stop> {
        let layout = self.layout(&census).ok_or(Stop::Effort(Cap::Method))?;
        let mut bare = Census { groups: BTreeMap::new(), ..census.clone() };
        bare.frame
            .iter_mut()
            .zip(&source.0)
            .for_each(|(own, relation)| own.push(relation.mirrored()));
        bare.frame.push(source.0.iter().copied().chain([Relation::Equal]).collect());
        bare.anchors.push(state);
        let part = |group: &Group, relation| {
            (group.0.iter().copied().chain([relation]).collect(), group.1)
        };
        let halves = match layout.between(&source.0, &source.0)[..] {
            [one, other] if one.mirrored() == other => vec![part(source, one), part(source, other)],
            _ => Vec::new(),
        };
        let mut all = vec![(End { census: bare, small, halves }, false)];
        for (group, &count) in &census.groups {
            let (relations, threshold) =
                (layout.between(&source.0, &group.0), usize::from(self.threshold));
            let is_large = count == self.threshold;
            let adds_up = |parts: &Vec<usize>| match parts.iter().sum::<usize>() {
                sum if is_large => sum >= threshold,
                sum => sum == count.into(),
            };
            let splits = Vec::from_iter(tuples(threshold + 1, relations.len()).filter(adds_up));
            self.budget.spend(30 * (all.len() * splits.len()) as u64)?;
            let split = |(mut end, was_thin): (End, bool), parts: &Vec<usize>| {
                let is_few = |own: Relation| {
                    relations.iter().zip(parts).any(|part| *part.0 == own && *part.1 < threshold)
                };
                // Of any two agents, one then lies in a part of the other that has only a few.
                let is_thin = relations.iter().all(|&own| is_few(own) || is_few(own.mirrored()));
                for (&relation, &count) in relations.iter().zip(parts) {
                    end.census.add(part(group, relation), count as u8, self.threshold);
                }
                end.small.extend((is_large && !parts.contains(&threshold)).then(|| group.clone()));
                (end, was_thin || (is_large && is_thin && group == source))
            };
            all = all
                .iter()
                .flat_map(|own| splits.iter().map(|parts| split(own.clone(), parts)))
                .collect();
        }
        Ok(all)
    }

    /// Drops the anchors whose states are no longer an anchor's, and gives the canonical form. Says whether
    /// that renames any region.
    fn settle(&self, End { census, halves, .. }: &mut End) -> bool {
        let kept =
            (0..census.anchors.len()).filter(|&at| self.is_anchor[census.anchors[at] as usize]);
        let kept = census.least_sequence(kept.collect(), self.threshold);
        let renames = !kept.iter().copied().eq(0..census.anchors.len());
        if renames {
            *census = census.seen_from(&kept, self.threshold);
            halves.iter_mut().for_each(|own| own.0 = kept.iter().map(|&at| own.0[at]).collect());
        }
        renames
    }
}
