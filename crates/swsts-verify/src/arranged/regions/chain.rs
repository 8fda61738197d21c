//! The censuses that runs go through until a target is reached or lost, and their regimes.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use smallvec::SmallVec;
use swsts_model::{Cap, Family, Form, Stop};
use swsts_order::{Config, Configuration, Counts, State};

use super::census::{Census, Group, Survey};
use crate::progress::{MOST_LOOSE, Monomial, Move, OVER, Pinned, Regime, Side};
use crate::reach::forward::tuples;

/// Each has a regime for every two of its large groups, so these keep a ladder within about 150 MB.
const MOST_CENSUSES: usize = 20_000;
pub const MOST_THRESHOLD: u8 = 8;

/// A step of a census, with its large groups by their places in it.
struct Edge {
    rule: u32,
    large: SmallVec<[usize; 2]>,
    is_sure: bool,
    /// Each with a bit for each large group that must have been small.
    ends: Vec<(usize, u32)>,
}

pub struct Chain<'a> {
    survey: &'a Survey<'a>,
    /// The starts come first.
    pub censuses: IndexSet<Census, hashbrown::DefaultHashBuilder>,
    pub starts: usize,
    edges: Vec<Vec<Edge>>,
    /// For each, whether some configuration with it may be in the target, and whether all surely are.
    in_target: Vec<(bool, bool)>,
}

/// The censuses in which a ladder takes the wait to go on, and their regimes.
pub struct Course {
    /// Their places in the chain.
    pub cells: Vec<usize>,
    pub regimes: Vec<Regime>,
}

impl Survey<'_> {
    /// Among them are those of all configurations within the bounds whose counts are from `least` to `ceiling`.
    fn all_censuses(&self, ceiling: &[Option<u64>], least: &Counts) -> Result<Vec<Census>, Stop> {
        let occupied = self.model.states.all().filter(|&state| ceiling[state as usize] != Some(0));
        let (anchors, others): (Vec<State>, Vec<State>) =
            occupied.partition(|&own| self.is_anchor[own as usize]);
        let has_room = |own: &Census| {
            let counts = own.counts();
            counts
                .iter()
                .all(|(state, count)| ceiling[state as usize].is_none_or(|most| count <= most))
                && self.is_within_bounds(&counts)
        };
        let (mut all, mut seated) = (BTreeSet::new(), vec![Census::default()]);
        for layouts in &self.layouts {
            for (bare, (frame, layout)) in
                seated.iter().flat_map(|own| layouts.iter().map(move |layout| (own, layout)))
            {
                let mut found = vec![Census { frame: frame.clone(), ..bare.clone() }];
                for group in layout
                    .regions
                    .keys()
                    .flat_map(|own| others.iter().map(move |&state| (own.clone(), state)))
                {
                    self.budget.spend(10 * found.len() as u64 * u64::from(self.threshold))?;
                    let with = |(own, count): (&Census, u8)| {
                        let mut own = own.clone();
                        own.add(group.clone(), count, self.threshold);
                        Some(own).filter(has_room)
                    };
                    let each = found
                        .iter()
                        .flat_map(|own| (0..=self.threshold).map(move |count| (own, count)));
                    found = each.filter_map(with).collect();
                    self.budget.admit(Cap::Cells, all.len() + found.len(), 4 * MOST_CENSUSES)?;
                }
                let is_enough = |own: &Census| {
                    let counts = own.counts();
                    least.iter().all(|(state, count)| {
                        counts.get(state) >= count || self.large(own).any(|group| group.1 == state)
                    })
                };
                all.extend(
                    found
                        .into_iter()
                        .filter(|own| self.admits(own) && is_enough(own))
                        .map(Census::canonical),
                );
            }
            self.budget.spend(10 * (seated.len() * anchors.len()) as u64)?;
            let longer = |own: &Census| {
                let later = anchors.iter().filter(|&state| own.anchors.last() <= Some(state));
                Vec::from_iter(later.map(|&state| Census {
                    anchors: own.anchors.iter().copied().chain([state]).collect(),
                    ..Census::default()
                }))
            };
            seated = seated.iter().flat_map(longer).filter(has_room).collect();
        }
        Ok(all.into_iter().collect())
    }

    /// The members of a plain family with up to a threshold of copies of each item, whose censuses are
    /// those of all members. For the copies of an item hold no anchor, and lie in the same regions.
    pub fn small_members(&self, family: &Family) -> Result<Vec<Config>, Stop> {
        let choices = usize::from(self.threshold) + 1;
        let count = choices.saturating_pow(family.slots.len() as u32);
        self.budget.admit(Cap::Cells, count, MOST_CENSUSES)?;
        let mut members = Vec::new();
        for copies in tuples(choices, family.slots.len()) {
            let copies = Vec::from_iter(copies.into_iter().map(|own| own as u64));
            let fits = |(slot, &own): (&swsts_model::Slot, &u64)| {
                (slot.least..=slot.most.unwrap_or(own)).contains(&own)
            };
            if family.slots.iter().zip(&copies).all(fits) {
                self.budget.spend(20 * family.size(&copies))?;
                members
                    .push(family.member(&copies).map_err(|_| Stop::Effort(Cap::Agents))?.agents());
            }
        }
        Ok(members)
    }

    /// Among them are those of the members of `family`, or else of all configurations within the bounds.
    pub fn starts(&self, family: Option<&Family>) -> Result<Vec<Census>, Stop> {
        let states = self.model.states.len();
        match family {
            None => self.all_censuses(&vec![None; states], &Counts::default()),
            Some(own) if own.form == Form::Plain => {
                Ok(self.small_members(own)?.iter().map(|member| self.census_of(member)).collect())
            }
            Some(own) => self.all_censuses(&own.ceiling(states), &own.base),
        }
    }
}

impl<'a> Chain<'a> {
    /// For runs with so many agents that some group is always large.
    pub fn new(
        survey: &'a Survey<'a>,
        starts: Vec<Census>,
        target: &[Configuration],
    ) -> Result<Self, Stop> {
        let is_large = |own: &Census| survey.large(own).next().is_some();
        let censuses: IndexSet<_, _> = starts.into_iter().filter(is_large).collect();
        let mut chain = Self {
            survey,
            starts: censuses.len(),
            censuses,
            edges: Vec::new(),
            in_target: Vec::new(),
        };
        let target = Vec::from_iter(target.iter().map(Configuration::agents));
        let is_in = |config: &Config| target.iter().any(|own| survey.model.order.leq(own, config));
        while let Some(census) = chain.censuses.get_index(chain.edges.len()).cloned() {
            let (mut may, mut is_sure) = (false, false);
            for element in &target {
                for part in survey.placements(&census, element)? {
                    (may, is_sure) = (true, is_sure || survey.is_sure(&part, &is_in)?);
                }
            }
            let large: Vec<&Group> = survey.large(&census).collect();
            if large.len() > MOST_LOOSE + 1 {
                return Err(Stop::Effort(Cap::Ladder));
            }
            let place = |group: &Group| large.iter().position(|own| *own == group);
            let mut edges = Vec::new();
            for step in if is_sure { Vec::new() } else { survey.steps(&census)? } {
                let ends =
                    step.ends.into_iter().filter(|end| is_large(&end.0)).map(|(end, small)| {
                        (
                            chain.censuses.insert_full(end).0,
                            small.iter().filter_map(place).map(|at| 1 << at).sum(),
                        )
                    });
                let (rule, large) =
                    (step.rule as u32, step.groups.iter().filter_map(place).collect());
                edges.push(Edge { rule, large, is_sure: step.is_sure, ends: ends.collect() });
            }
            chain.edges.push(edges);
            chain.in_target.push((may, is_sure));
            survey.budget.admit(Cap::Cells, chain.censuses.len(), MOST_CENSUSES)?;
        }
        Ok(chain)
    }

    /// Adds to `found` each census for which `follows` says so, until there is no more.
    fn close(
        &self,
        found: &mut [bool],
        follows: impl Fn(usize, &[bool]) -> bool,
    ) -> Result<(), Stop> {
        loop {
            self.survey.budget.spend(4 * found.len() as u64)?;
            let mut has_grown = false;
            for at in (0..found.len()).rev() {
                if !found[at] && follows(at, found) {
                    (found[at], has_grown) = (true, true);
                }
            }
            if !has_grown {
                return Ok(());
            }
        }
    }

    /// For each census, whether a configuration with it may be able to reach the target.
    fn may_be_live(&self) -> Result<Vec<bool>, Stop> {
        let mut found = Vec::from_iter(self.in_target.iter().map(|own| own.0));
        let follows = |at: usize, found: &[bool]| {
            self.edges[at].iter().flat_map(|own| &own.ends).any(|end| found[end.0])
        };
        self.close(&mut found, follows).map(|()| found)
    }

    /// For each census, whether all large configurations with it surely are. `can_reach` knows that of small ones.
    fn surely_live(&self, can_reach: &dyn Fn(&Config) -> bool) -> Result<Vec<bool>, Stop> {
        let mut found = Vec::from_iter(self.in_target.iter().map(|own| own.1));
        let follows = |at: usize, found: &[bool]| {
            (0..self.survey.large(&self.censuses[at]).count()).all(|crowd| {
                self.edges[at].iter().filter(|own| own.is_sure).any(|own| {
                    own.ends.iter().all(|&(end, small)| small >> crowd & 1 == 1 || found[end])
                })
            })
        };
        self.close(&mut found, follows)?;
        for (at, may) in self.may_be_live()?.into_iter().enumerate() {
            if may && !found[at] {
                found[at] = self.survey.is_sure(&self.censuses[at], can_reach)?;
            }
        }
        self.close(&mut found, follows).map(|()| found)
    }

    /// Where a census leaves it open whether the wait is over, each `side` takes the safe view.
    pub fn course(&self, side: Side, can_reach: &dyn Fn(&Config) -> bool) -> Result<Course, Stop> {
        let is_live =
            if side == Side::Upper { self.may_be_live()? } else { self.surely_live(can_reach)? };
        let goes_on = |&at: &usize| {
            let (may, is_sure) = self.in_target[at];
            is_live[at] && !if side == Side::Upper { is_sure } else { may }
        };
        let cells = Vec::from_iter((0..is_live.len()).filter(goes_on));
        let number = |at: usize| cells.binary_search(&at).map_or(OVER, |own| own as u32);
        let mut regimes = Vec::new();
        for (cell, &at) in cells.iter().enumerate() {
            let large = self.survey.large(&self.censuses[at]).count() as State;
            for (crowd, largest) in
                (0..large).flat_map(|own| (0..(large - 1).max(1)).map(move |next| (own, next)))
            {
                self.survey.budget.spend(10 + 6 * self.edges[at].len() as u64)?;
                let mut loose: SmallVec<[State; 4]> =
                    (0..large).filter(|&own| own != crowd).collect();
                loose.rotate_left(largest as usize);
                let total = [Monomial::power(2)].into();
                let mut regime = Regime {
                    cell,
                    crowds: [crowd].into_iter().collect(),
                    loose,
                    moves: Vec::new(),
                    total,
                };
                for Edge { rule, large, is_sure, ends } in &self.edges[at] {
                    let size = |rate: Monomial, &own: &usize| {
                        rate.times(regime.monomial_of(own as State), 1)
                    };
                    let pinned = |small: u32| {
                        (0..)
                            .zip(&regime.loose)
                            .map(|(at, own)| ((small >> own & 1) as Pinned) << at)
                            .sum()
                    };
                    let ends = ends
                        .iter()
                        .filter(|end| end.1 >> crowd & 1 == 0)
                        .map(|&(end, small)| (number(end), pinned(small)));
                    // A step that may not happen is one that may change nothing.
                    let ends = ends.chain((!is_sure).then_some((cell as u32, 0))).collect();
                    let rate = large.iter().fold(Monomial::default(), size);
                    regime.moves.push(Move { step: *rule, rate, ends });
                }
                regimes.push(regime);
            }
        }
        Ok(Course { cells, regimes })
    }
}
