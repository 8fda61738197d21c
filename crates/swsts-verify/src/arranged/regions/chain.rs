//! The censuses that runs go through until a target is reached or lost, and their regimes.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use smallvec::SmallVec;
use swsts_model::{Cap, Family, Form, Stop};
use swsts_order::{Config, Configuration, Counts, Relation, State};

use super::census::{Census, Group, Survey, permutations};
use super::steps::End;
use crate::progress::{MOST_LOOSE, Monomial, Move, OVER, Pinned, Regime, Shift, Side, Sizes};
use crate::reach::forward::tuples;

/// Each has a regime for every two of its large groups, so these keep a ladder within about 150 MB.
const MOST_CENSUSES: usize = 20_000;
pub const MOST_THRESHOLD: u8 = 8;
/// Two anchors in a tree make so many regions.
const MOST_SORTED: usize = 6;

type Ranking = (State, SmallVec<[State; 4]>);

/// A step of a census, with its large groups by their places in it.
struct Edge {
    rule: u32,
    large: SmallVec<[usize; 2]>,
    is_sure: bool,
    changes_sizes: bool,
    shifts: bool,
    /// With the large groups that lie ahead.
    along: Option<(Relation, Counts)>,
    ends: Vec<Arrival>,
}

/// An end of a step, with bits for large groups: those of the step's census that must have been small, and
/// its own that hold a half.
#[derive(Clone, Copy)]
struct Arrival {
    census: usize,
    small: u32,
    halves: Option<u32>,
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

/// The cells of a ladder. Each is a census in which the wait is taken to go on, with which of its large
/// groups is the largest and which the second largest. So each has one regime.
pub struct Course {
    /// For each, the place of its census in the chain. They ascend.
    pub cells: Vec<usize>,
    pub regimes: Vec<Regime>,
}

impl Survey<'_> {
    /// Among them are those of all configurations within the bounds whose counts are from `least` to `ceiling`.
    fn all_censuses(
        &self,
        ceiling: &[Option<u64>],
        least: &Counts,
        most_large: usize,
    ) -> Result<Vec<Census>, Stop> {
        let occupied = self.model.states.all().filter(|&state| ceiling[state as usize] != Some(0));
        let (anchors, others): (Vec<State>, Vec<State>) =
            occupied.partition(|&own| self.is_anchor[own as usize]);
        let has_room = |own: &Census| {
            let counts = own.counts();
            counts
                .iter()
                .all(|(state, count)| ceiling[state as usize].is_none_or(|most| count <= most))
                && self.is_within_bounds(&counts)
                && self.large(own).count() <= most_large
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

    /// Among them are those of the members of `family`, or else of all configurations within the bounds,
    /// as far as they have at most `most_large` large groups.
    pub fn starts(&self, family: Option<&Family>, most_large: usize) -> Result<Vec<Census>, Stop> {
        let states = self.model.states.len();
        match family {
            None => self.all_censuses(&vec![None; states], &Counts::default(), most_large),
            Some(own) if own.form == Form::Plain => {
                let all =
                    self.small_members(own)?.into_iter().map(|member| self.census_of(&member));
                Ok(all.filter(|own| self.large(own).count() <= most_large).collect())
            }
            Some(own) => self.all_censuses(&own.ceiling(states), &own.base, most_large),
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
                let arrival = |End { census, small, halves }: End| {
                    let held = survey
                        .large(&census)
                        .take(MOST_LOOSE + 1)
                        .enumerate()
                        .filter(|own| halves.contains(own.1));
                    let held = (!halves.is_empty()).then_some(held.map(|own| 1 << own.0).sum());
                    let small = small.iter().filter_map(place).map(|at| 1 << at).sum();
                    Arrival { census: chain.censuses.insert_full(census).0, small, halves: held }
                };
                let ahead = |(anchor, relation): (usize, Relation)| {
                    (
                        relation,
                        (0..)
                            .zip(&large)
                            .map(|(at, own)| (at, u64::from(own.0[anchor] == relation)))
                            .collect(),
                    )
                };
                edges.push(Edge {
                    rule: step.rule as u32,
                    large: step.groups.iter().filter_map(place).collect(),
                    is_sure: step.is_sure,
                    changes_sizes: step.changes_sizes,
                    shifts: step.shifts,
                    along: step.along.map(ahead),
                    ends: step
                        .ends
                        .into_iter()
                        .filter(|end| is_large(&end.census))
                        .map(arrival)
                        .collect(),
                });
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
            self.edges[at].iter().flat_map(|own| &own.ends).any(|end| found[end.census])
        };
        self.close(&mut found, follows).map(|()| found)
    }

    /// For each census, whether all large configurations with it surely are. `can_reach` knows that of small ones.
    fn surely_live(&self, can_reach: &dyn Fn(&Config) -> bool) -> Result<Vec<bool>, Stop> {
        let mut found = Vec::from_iter(self.in_target.iter().map(|own| own.1));
        let follows = |at: usize, found: &[bool]| {
            (0..self.survey.large(&self.censuses[at]).count()).all(|crowd| {
                self.edges[at].iter().filter(|own| own.is_sure).any(|own| {
                    own.ends.iter().all(|end| end.small >> crowd & 1 == 1 || found[end.census])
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

    /// What a cell can say of so many `large` groups: which is the crowd, and the sequence of the others.
    fn rankings(&self, large: usize) -> Result<Vec<Ranking>, Stop> {
        if self.survey.sorts {
            self.survey.budget.admit(Cap::Cells, large, MOST_SORTED)?;
            self.survey.budget.spend(4 * (1..=large as u64).product::<u64>())?;
            let ranking = |own: Vec<usize>| {
                (own[0] as State, own[1..].iter().map(|&at| at as State).collect())
            };
            return Ok(permutations(large).map(ranking).collect());
        }
        let ranking = |(crowd, largest): (State, usize)| {
            let mut loose = SmallVec::from_iter((0..large as State).filter(|&own| own != crowd));
            loose.rotate_left(largest);
            (crowd, loose)
        };
        let all = (0..large as State)
            .flat_map(|own| (0..(large - 1).max(1)).map(move |next| (own, next)));
        Ok(all.map(ranking).collect())
    }

    /// Where a census leaves it open whether the wait is over, each `side` takes the safe view.
    pub fn course(&self, side: Side, can_reach: &dyn Fn(&Config) -> bool) -> Result<Course, Stop> {
        let is_live =
            if side == Side::Upper { self.may_be_live()? } else { self.surely_live(can_reach)? };
        let goes_on = |&at: &usize| {
            let (may, is_sure) = self.in_target[at];
            is_live[at] && !if side == Side::Upper { is_sure } else { may }
        };
        let (mut cells, mut regimes) = (Vec::new(), Vec::new());
        for at in (0..is_live.len()).filter(goes_on) {
            for (crowd, loose) in self.rankings(self.survey.large(&self.censuses[at]).count())? {
                let (crowds, total) = ([crowd].into_iter().collect(), [Monomial::power(2)].into());
                let (cell, is_sorted) = (cells.len(), self.survey.sorts);
                regimes.push(Regime { cell, crowds, loose, is_sorted, moves: Vec::new(), total });
                cells.push(at);
            }
        }
        let mut course = Course { cells, regimes };
        for cell in 0..course.cells.len() {
            let moves = Vec::from_iter(
                self.edges[course.cells[cell]].iter().map(|own| course.move_of(cell, own)),
            );
            self.survey.budget.spend(moves.iter().map(|own| 4 + own.ends.len() as u64).sum())?;
            course.regimes[cell].moves = moves;
        }
        Ok(course)
    }

    /// What a certificate calls each cell of `course`.
    pub fn names(&self, course: &Course) -> Vec<String> {
        let name = |(&at, regime): (&usize, &Regime)| {
            let large = Vec::from_iter(self.survey.large(&self.censuses[at]));
            let loose = regime.loose.iter().take(if regime.is_sorted { MOST_LOOSE } else { 1 });
            let by_size = regime.crowds.iter().chain(loose).map(|&own| large[own as usize]);
            self.censuses[at].name(self.survey.model, &Vec::from_iter(by_size))
        };
        // Where anchors share a state, two cells can be mirror images.
        let mut seen = hashbrown::HashSet::new();
        let distinct = |mut name: String| {
            while !seen.insert(name.clone()) {
                name += "'";
            }
            name
        };
        course.cells.iter().zip(&course.regimes).map(name).map(distinct).collect()
    }
}

impl Course {
    fn cells_of(&self, census: usize) -> std::ops::Range<usize> {
        self.cells.partition_point(|&own| own < census)
            ..self.cells.partition_point(|&own| own <= census)
    }

    fn move_of(&self, cell: usize, edge: &Edge) -> Move {
        let regime = &self.regimes[cell];
        let bits = |loose: &[State], set: u32| -> Pinned {
            (0..).zip(loose).map(|(at, own)| ((set >> own & 1) as Pinned) << at).sum()
        };
        let (mut ends, mut spread) = (SmallVec::new(), Vec::new());
        for end in edge.ends.iter().filter(|end| end.small >> regime.crowds[0] & 1 == 0) {
            let (pinned, all) = (bits(&regime.loose, end.small), self.cells_of(end.census));
            if all.is_empty() {
                ends.push((OVER, pinned));
            } else if edge.changes_sizes {
                ends.extend(all.clone().map(|own| (own as u32, pinned)));
                // One half is not the crowd, so the largest loose count is no smaller than that one.
                spread.extend(all.map(|own| {
                    end.halves.map_or(0, |set| 1 | bits(&self.regimes[own].loose, set))
                }));
            } else {
                ends.push((
                    (all.start + cell - self.cells_of(self.cells[cell]).start) as u32,
                    pinned,
                ));
            }
            spread.resize(ends.len(), 0);
        }
        let along =
            edge.along.as_ref().map(|(relation, ahead)| (*relation, regime.range_of(ahead)[1]));
        let sizes = match (edge.shifts, edge.changes_sizes) {
            (true, _) => Sizes::Shifted(Shift { along, spread }.into()),
            (_, true) => Sizes::Changed,
            _ => Sizes::Kept,
        };
        let size = |rate: Monomial, &own: &usize| rate.times(regime.monomial_of(own as State), 1);
        Move {
            step: edge.rule,
            rate: edge.large.iter().fold(Monomial::default(), size),
            sizes,
            is_sure: edge.is_sure,
            ends,
        }
    }
}
