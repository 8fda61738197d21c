//! A census: the states of the anchors, their relations, and how many other agents each region has in each state.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;
use swsts_model::{Bound, Budget, Cap, Model, SchedulerKind, Stop};
use swsts_order::{ANY, Config, Counts, State, with_agent};

use super::Anchored;
use super::geometry::{Frame, Layout, Region, layouts};

/// With one more, a tree has a hundred thousand seatings.
pub(super) const MOST_ANCHORS: u64 = 3;
/// The arrangements of a census are not followed beyond so many.
const MOST_ARRANGED: usize = 200;

/// The agents of one region that are in one state.
pub type Group = (Region, State);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Census {
    pub(super) anchors: SmallVec<[State; 4]>,
    pub(super) frame: Frame,
    /// None is 0. One at the threshold stands for that many or more.
    pub(super) groups: BTreeMap<Group, u8>,
}

/// Each sequence of the numbers below `length`.
pub(super) fn permutations(length: usize) -> impl Iterator<Item = Vec<usize>> {
    let longer = |own: &Vec<usize>| {
        Vec::from_iter(
            (0..length).filter(|at| !own.contains(at)).map(|at| [&own[..], &[at]].concat()),
        )
    };
    (0..length).fold(vec![Vec::new()], |all, _| all.iter().flat_map(longer).collect()).into_iter()
}

impl Census {
    /// As seen from the anchors at these places alone, in this sequence.
    pub(super) fn seen_from(&self, kept: &[usize], threshold: u8) -> Self {
        let view = |region: &Region| kept.iter().map(|&at| region[at]).collect::<Region>();
        let mut seen = Self {
            anchors: kept.iter().map(|&at| self.anchors[at]).collect(),
            frame: kept.iter().map(|&at| view(&self.frame[at])).collect(),
            groups: BTreeMap::new(),
        };
        let others = (0..self.anchors.len()).filter(|at| !kept.contains(at));
        others.for_each(|at| seen.add((view(&self.frame[at]), self.anchors[at]), 1, threshold));
        for ((region, state), &count) in &self.groups {
            seen.add((view(region), *state), count, threshold);
        }
        seen
    }

    pub(super) fn add(&mut self, group: Group, count: u8, threshold: u8) {
        if count > 0 {
            let own = self.groups.entry(group).or_default();
            *own = (*own + count).min(threshold);
        }
    }

    fn renumberings(&self) -> impl Iterator<Item = Self> {
        permutations(self.anchors.len()).map(|own| self.seen_from(&own, u8::MAX))
    }

    /// The places of those of its anchors that are `kept`, in the sequence that gives the least census.
    pub(super) fn least_sequence(&self, mut kept: Vec<usize>, threshold: u8) -> Vec<usize> {
        kept.sort_by_key(|&at| self.anchors[at]);
        if kept.is_sorted_by(|&a, &b| self.anchors[a] < self.anchors[b]) {
            return kept;
        }
        let all =
            permutations(kept.len()).map(|own| Vec::from_iter(own.into_iter().map(|at| kept[at])));
        all.min_by_key(|own| self.seen_from(own, threshold)).unwrap_or_default()
    }

    pub(super) fn canonical(self) -> Self {
        self.seen_from(&self.least_sequence((0..self.anchors.len()).collect(), u8::MAX), u8::MAX)
    }

    /// Those of a configuration that has just as many as it says.
    pub fn counts(&self) -> Counts {
        let others = self.groups.iter().map(|(group, &count)| (group.1, count.into()));
        self.anchors.iter().map(|&state| (state, 1)).chain(others).collect()
    }

    /// What a certificate calls it, whatever the sequence of the model's states. The groups of `by_size` come first.
    pub(super) fn name(&self, model: &Model, by_size: &[&Group]) -> String {
        let spell = |sequence: Vec<usize>| {
            let agent = |state: State, region: &Region, anchors: usize| {
                let relations =
                    Vec::from_iter(sequence[..anchors].iter().map(|&at| region[at].symbol()));
                format!("{} ({})", model.states.name(state), relations.join(" "))
            };
            let anchors = sequence
                .iter()
                .enumerate()
                .map(|(place, &at)| agent(self.anchors[at], &self.frame[at], place));
            let group = |own: &Group| {
                format!("{} {}", self.groups[own], agent(own.1, &own.0, sequence.len()))
            };
            let others = BTreeSet::from_iter(
                self.groups.keys().filter(|own| !by_size.contains(own)).map(group),
            );
            let parts = [
                Vec::from_iter(anchors),
                by_size.iter().map(|own| group(own)).collect(),
                Vec::from_iter(others),
            ];
            parts.map(|own| own.join(", ")).join("; ")
        };
        permutations(self.anchors.len()).map(spell).min().unwrap_or_default()
    }
}

/// How censuses are taken.
pub struct Survey<'a> {
    pub model: &'a Model,
    pub bounds: &'a [Bound],
    pub threshold: u8,
    /// Whether a cell gives the sequence of all large groups by size, and not only the first two.
    pub sorts: bool,
    pub budget: &'a Budget,
    pub(super) is_anchor: Vec<bool>,
    /// For each number of anchors.
    pub(super) layouts: Vec<Arc<HashMap<Frame, Layout>>>,
    /// If the runs are those of a ray, where more is known of the anchors than their relations.
    pub(super) anchored: Option<&'a Anchored>,
    arranged: RefCell<HashMap<Census, (Vec<Config>, bool)>>,
}

impl<'a> Survey<'a> {
    /// The anchors are the agents that `bounds` limit to a few, as far as they are few in all.
    pub fn new(
        model: &'a Model,
        bounds: &'a [Bound],
        threshold: u8,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        if model.scheduler != SchedulerKind::Population || model.oracle.is_none() {
            return Err(Stop::Effort(Cap::Method));
        }
        let (mut is_anchor, mut most) = (vec![false; model.states.len()], 0);
        for Bound { weights, limit } in bounds {
            let new = weights.iter().filter(|own| !is_anchor[own.0 as usize]);
            let more = new.map(|(_, weight)| limit / weight).max().unwrap_or(0);
            if more <= MOST_ANCHORS - most {
                weights.states().for_each(|state| is_anchor[state as usize] = true);
                most += more;
            }
        }
        let layouts = (0..=most as usize).map(|anchors| layouts(model.order, anchors)).collect();
        Ok(Self {
            model,
            bounds,
            threshold,
            sorts: false,
            budget,
            is_anchor,
            layouts,
            anchored: None,
            arranged: RefCell::default(),
        })
    }

    pub(super) fn layout(&self, census: &Census) -> Option<&Layout> {
        self.layouts.get(census.anchors.len())?.get(&census.frame)
    }

    pub(super) fn is_within_bounds(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    /// False only if no configuration within the bounds has this census.
    pub(super) fn admits(&self, census: &Census) -> bool {
        let occupied = census.groups.keys().map(|group| group.0.clone()).collect();
        self.is_within_bounds(&census.counts())
            && self.layout(census).is_some_and(|own| own.admits(&occupied))
    }

    /// The groups that stand for any number of agents. With many agents, there is one.
    pub(super) fn large<'c>(&self, census: &'c Census) -> impl Iterator<Item = &'c Group> {
        census.groups.iter().filter(|own| *own.1 == self.threshold).map(|own| own.0)
    }

    /// Undecided agents are not counted, and no count is cut off below `threshold`.
    fn count(&self, config: &Config, threshold: u8) -> Census {
        let decided = (0..config.len()).filter(|&agent| config.states[agent] != ANY);
        let (anchors, others): (Vec<_>, Vec<_>) =
            decided.partition(|&agent| self.is_anchor[config.states[agent] as usize]);
        let region = |agent: usize| -> Region {
            anchors.iter().map(|&anchor| self.model.order.relation(config, anchor, agent)).collect()
        };
        let mut census = Census {
            anchors: anchors.iter().map(|&agent| config.states[agent]).collect(),
            frame: anchors.iter().map(|&agent| region(agent)).collect(),
            groups: BTreeMap::new(),
        };
        others
            .into_iter()
            .for_each(|own| census.add((region(own), config.states[own]), 1, threshold));
        census.canonical()
    }

    /// `config` must be within the bounds.
    pub fn census_of(&self, config: &Config) -> Census {
        self.count(config, self.threshold)
    }

    /// Some arrangements of just the agents that `census` counts, smallest first, with undecided common
    /// ancestors. If they are all, which this says, each configuration with that census lies above one.
    pub fn arrangements(&self, census: &Census) -> Result<(Vec<Config>, bool), Stop> {
        if let Some(known) = self.arranged.borrow().get(census) {
            return Ok(known.clone());
        }
        let others = census.groups.iter().flat_map(|(group, &count)| vec![group.1; count.into()]);
        let (mut drafts, mut is_whole) = (vec![Config::default()], true);
        let fits = |own: Census| {
            (&own.anchors, &own.frame) == (&census.anchors, &census.frame)
                && own.groups.iter().all(|(group, count)| census.groups.get(group) >= Some(count))
        };
        for (seated, state) in (1..).zip(census.anchors.iter().copied().chain(others)) {
            let mut larger = BTreeSet::from_iter(
                drafts.iter().flat_map(|own| with_agent(self.model.order, own, state)),
            );
            self.budget.spend(60 * larger.len() as u64)?;
            larger.retain(|own| {
                seated < census.anchors.len()
                    || self.count(own, u8::MAX / 2).renumberings().any(fits)
            });
            drafts = Vec::from_iter(larger);
            drafts.sort_by_key(Config::len);
            is_whole &= drafts.len() <= MOST_ARRANGED;
            drafts.truncate(if is_whole { MOST_ARRANGED } else { MOST_ARRANGED / 10 });
        }
        self.arranged.borrow_mut().insert(census.clone(), (drafts.clone(), is_whole));
        Ok((drafts, is_whole))
    }

    /// Whether every configuration with at least `census` is in the upward-closed set that `holds`.
    pub(super) fn is_sure(
        &self,
        census: &Census,
        holds: &dyn Fn(&Config) -> bool,
    ) -> Result<bool, Stop> {
        if self
            .anchored
            .and_then(|own| own.skeleton(&census.anchors))
            .is_some_and(|own| holds(&own))
        {
            return Ok(true);
        }
        self.arrangements(census).map(|(all, is_whole)| is_whole && all.iter().all(holds))
    }

    /// For each way in which a configuration with `census` may lie above `pattern`, the part of the census that it takes.
    pub(super) fn placements(
        &self,
        census: &Census,
        pattern: &Config,
    ) -> Result<BTreeSet<Census>, Stop> {
        let Some(layout) = self.layout(census) else { return Ok(BTreeSet::new()) };
        let anchors = (0..census.anchors.len())
            .map(|at| (Some(at), &census.frame[at], census.anchors[at], 1));
        let most = |count: u8| if count == self.threshold { usize::MAX } else { count.into() };
        let groups = census
            .groups
            .iter()
            .map(|((region, state), &count)| (None, region, *state, most(count)));
        let seats = Vec::from_iter(anchors.chain(groups));
        let can_relate =
            |first: usize, second: usize, relation| match (seats[first].0, seats[second].0) {
                (Some(anchor), _) => seats[second].1[anchor] == relation,
                (None, Some(anchor)) => seats[first].1[anchor].mirrored() == relation,
                (None, None) => layout.between(seats[first].1, seats[second].1).contains(&relation),
            };
        let mut all = vec![Vec::<usize>::new()];
        for (agent, &state) in pattern.states.iter().enumerate() {
            self.budget.spend((all.len() * seats.len()) as u64)?;
            let fits = |taken: &[usize], seat: usize| {
                let relation = |earlier: usize| self.model.order.relation(pattern, earlier, agent);
                seats[seat].2 == state
                    && taken.iter().filter(|&&own| own == seat).count() < seats[seat].3
                    && (0..agent).all(|earlier| can_relate(taken[earlier], seat, relation(earlier)))
            };
            let longer = |taken: &Vec<usize>| {
                Vec::from_iter(
                    (0..seats.len())
                        .filter(|&seat| fits(taken, seat))
                        .map(|seat| [&taken[..], &[seat]].concat()),
                )
            };
            all = all.iter().flat_map(longer).collect();
        }
        let part = |taken: &Vec<usize>| {
            let mut part = Census { groups: BTreeMap::new(), ..census.clone() };
            for (_, region, state, _) in
                taken.iter().map(|&seat| seats[seat]).filter(|own| own.0.is_none())
            {
                part.add((region.clone(), state), 1, self.threshold);
            }
            part
        };
        Ok(all.iter().map(part).collect())
    }
}
