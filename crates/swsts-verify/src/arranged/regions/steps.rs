//! What one meeting can do to a census.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{Cap, Rules, Stop};
use swsts_order::{Relation, State};

use super::census::{Census, Group, Survey};
use crate::reach::forward::tuples;

/// A census after a step, with the large groups that must then have had only a few agents.
pub(super) type End = (Census, BTreeSet<Group>);

/// The meetings of two kinds of agent that have one result.
pub(super) struct Step {
    pub rule: usize,
    /// Those meetings are at most a constant times the product of the sizes of these.
    pub groups: Vec<Group>,
    /// Whether they are also at least that.
    pub is_sure: bool,
    pub ends: BTreeSet<End>,
}

#[derive(Clone, Copy)]
enum Seat<'c> {
    Anchor(usize),
    In(&'c Group),
}

impl Survey<'_> {
    /// The next states of `pair` under `relation`, whichever of them begins, each with its rule.
    fn results(
        &self,
        [first, second]: [State; 2],
        relation: Relation,
    ) -> BTreeMap<[State; 2], usize> {
        let Rules::Table(table) = &self.model.rules else { return BTreeMap::new() };
        let each = |party: [State; 2], relation, at: usize| {
            table.get(&party, relation).into_iter().flat_map(move |effect| {
                effect
                    .outcomes
                    .iter()
                    .map(move |own| ([own.states[at], own.states[1 - at]], effect.rule))
            })
        };
        let all =
            each([first, second], relation, 0).chain(each([second, first], relation.mirrored(), 1));
        all.filter(|own| own.0 != [first, second]).collect()
    }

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
                let results =
                    relations.iter().map(|&own| self.results([first, second].map(state), own));
                let results = Vec::from_iter(
                    results.map(|own| BTreeMap::from_iter(own.into_iter().map(alike))),
                );
                for (&next, &rule) in BTreeMap::from_iter(results.iter().flatten()) {
                    let is_sure = is_enabled && results.iter().all(|own| own.contains_key(&next));
                    self.meet(
                        census,
                        [first, second],
                        next,
                        Step { rule, is_sure, groups: Vec::new(), ends: BTreeSet::new() },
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
        let (mut ends, mut promoted) = (vec![(census.clone(), BTreeSet::new())], None);
        for seat in seats.into_iter().zip(next) {
            match seat {
                (Seat::Anchor(at), state) => {
                    ends.iter_mut().for_each(|end| end.0.anchors[at] = state)
                }
                (Seat::In(group), state) => {
                    step.groups.push(group.clone());
                    if state != group.1 {
                        ends =
                            ends.into_iter().flat_map(|end| self.without_one(end, group)).collect();
                    }
                }
            }
        }
        for (seat, state) in seats.into_iter().zip(next) {
            match (seat, seats[0]) {
                (Seat::In(group), Seat::Anchor(_)) if self.is_anchor[state as usize] => {
                    promoted = Some((group, state))
                }
                (Seat::In(_), _) if self.is_anchor[state as usize] => {
                    return Err(Stop::Effort(Cap::Method));
                }
                (Seat::In(group), _) if state != group.1 => {
                    ends.iter_mut()
                        .for_each(|end| end.0.add((group.0.clone(), state), 1, self.threshold));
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
            for ((census, mut small), is_thin) in splits {
                self.budget.spend(30)?;
                let Some(census) = self.settled(census) else { continue };
                if let Some((group, _)) = promoted.filter(|own| is_thin && !small.contains(own.0)) {
                    at_an_edge.insert((census.clone(), small.clone()));
                    small.insert(group.clone());
                }
                step.ends.insert((census, small));
            }
        }
        let rare = Step { groups: Vec::new(), is_sure: false, ends: at_an_edge, ..step };
        steps.extend([step, rare].into_iter().filter(|own| !own.ends.is_empty()));
        Ok(())
    }

    /// With one agent fewer in `group`, which if it is large may stay so.
    fn without_one(&self, (census, small): End, group: &Group) -> Vec<End> {
        let Some(&count) = census.groups.get(group) else { return Vec::new() };
        let mut fewer = (census.clone(), small.clone());
        fewer.0.groups.remove(group);
        fewer.0.add(group.clone(), count - 1, self.threshold);
        if count < self.threshold {
            return vec![fewer];
        }
        fewer.1.insert(group.clone());
        vec![fewer, (census, small)]
    }

    /// With a new last anchor in `state`, which came from `source`. Each group falls apart by its relations
    /// to that one. A way is *thin* if only a constant number of the agents of `source` can give it.
    fn with_anchor(
        &self,
        (census, small): End,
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
        let mut all = vec![((bare, small), false)];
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
            let split = |((mut census, mut small), was_thin): (End, bool), parts: &Vec<usize>| {
                let is_few = |own: Relation| {
                    relations.iter().zip(parts).any(|part| *part.0 == own && *part.1 < threshold)
                };
                // Of any two agents, one then lies in a part of the other that has only a few.
                let is_thin = relations.iter().all(|&own| is_few(own) || is_few(own.mirrored()));
                for (&relation, &part) in relations.iter().zip(parts) {
                    let region = group.0.iter().copied().chain([relation]).collect();
                    census.add((region, group.1), part as u8, self.threshold);
                }
                small.extend((is_large && !parts.contains(&threshold)).then(|| group.clone()));
                ((census, small), was_thin || (is_large && is_thin && group == source))
            };
            all = all
                .iter()
                .flat_map(|own| splits.iter().map(|parts| split(own.clone(), parts)))
                .collect();
        }
        Ok(all)
    }

    /// Without the anchors whose states are no longer an anchor's, unless no configuration has that census.
    fn settled(&self, mut census: Census) -> Option<Census> {
        let kept =
            (0..census.anchors.len()).filter(|&at| self.is_anchor[census.anchors[at] as usize]);
        let kept = Vec::from_iter(kept);
        if kept.len() < census.anchors.len() {
            census = census.seen_from(&kept, self.threshold);
        }
        Some(census.canonical()).filter(|own| self.admits(own))
    }
}
