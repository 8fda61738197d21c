//! Cells: counts that are exact below a threshold, and the steps between them.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use smallvec::SmallVec;
use swsts_model::{Bound, Budget, Cap, Family, Model, SchedulerKind, Stop};
use swsts_order::{Counts, Relation, State};

use super::monomial::{MOST_LOOSE, Monomial, Pinned};
use super::round_law::RoundLaw;

/// These keep the regimes of one ladder within about 150 MB.
const MOST_CELLS: usize = 30_000;
const MOST_MOVES: usize = 1_500_000;
/// Thresholds fit a byte, and powers of counts a short.
pub const LARGEST_THRESHOLD: u64 = 100;

/// A first-passage time: until a run from some configurations reaches a target or loses it.
pub struct Passage<'a> {
    pub model: &'a Model,
    /// These are inductive.
    pub bounds: &'a [Bound],
    /// The starts, unless they are all configurations within the bounds.
    pub family: Option<&'a Family>,
    pub target: &'a [Counts],
    /// The basis of all that can reach the target.
    pub basis: &'a [Counts],
    pub can_reach: &'a (dyn Fn(&Counts) -> bool + Sync),
    pub budget: &'a Budget,
}

/// A count for each state; one at its threshold stands for that many or more.
pub type Cell = Vec<u8>;

/// Where the passage is over, in place of a cell's number.
pub const OVER: u32 = u32::MAX;

#[derive(Clone)]
pub struct Move {
    /// The number of a transition; or for a round, a rule that it uses.
    pub step: u32,
    pub rate: Monomial,
    /// Whether `rate` is a lower bound too, and not only an upper one.
    pub is_sure: bool,
    pub sizes: Sizes,
    /// The cells that it may lead to, each with the loose counts that must then be small.
    pub ends: SmallVec<[(u32, Pinned); 2]>,
}

/// What a move is known to do to the large counts.
#[derive(Clone)]
pub enum Sizes {
    Kept,
    Changed,
    /// Under an oracle, some agent becomes an anchor, or ceases to be one.
    Shifted(Box<Shift>),
}

#[derive(Clone, Default)]
pub struct Shift {
    /// If an anchor moves along a strict partial order: that relation, and at least the order of the
    /// number of agents that it had ahead.
    pub along: Option<(Relation, Monomial)>,
    /// For each end, a bit for each of its loose counts that is at most s for only O(s) of the meetings.
    pub spread: Vec<Pinned>,
}

/// A cell, with what is known of the sizes of its large counts.
pub struct Regime {
    pub cell: usize,
    /// The states that hold a share of all agents.
    pub crowds: SmallVec<[State; 4]>,
    /// The other large states that no bound limits, the largest first.
    pub loose: SmallVec<[State; 4]>,
    /// Whether the rest of those descend too.
    pub is_sorted: bool,
    pub moves: Vec<Move>,
    /// Rates that add up to the order of that of all steps.
    pub total: SmallVec<[Monomial; 1]>,
}

/// All cells in which the passage is not over, in the sequence of their counts.
pub struct Cells {
    pub thresholds: Cell,
    pub lumped: bool,
    pub cells: IndexSet<Cell, hashbrown::DefaultHashBuilder>,
}

pub fn least(cell: &[u8]) -> Counts {
    (0..).zip(cell.iter().map(|&count| u64::from(count))).collect()
}

impl Regime {
    pub fn monomial_of(&self, state: State) -> Monomial {
        match self.loose.iter().position(|&loose| loose == state) {
            Some(at) => Monomial::loose(at),
            None => Monomial::power(self.crowds.contains(&state).into()),
        }
    }

    /// The least and the most that one plus a weighted sum of counts can be.
    pub fn range_of(&self, weights: &Counts) -> [Monomial; 2] {
        let mut loose = (0..self.loose.len()).filter(|&at| weights.get(self.loose[at]) > 0);
        match (loose.next(), loose.next()) {
            _ if self.crowds.iter().any(|&crowd| weights.get(crowd) > 0) => [Monomial::power(1); 2],
            (None, _) => [Monomial::default(); 2],
            (Some(first), None) => [Monomial::loose(first); 2],
            (Some(first), Some(_)) => [Monomial::loose(first), Monomial::loose(0)],
        }
    }
}

impl Passage<'_> {
    pub fn is_over(&self, counts: &Counts) -> bool {
        self.target.iter().any(|element| element.within(counts)) || !(self.can_reach)(counts)
    }

    pub fn admits(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    /// The most agents that the bounds allow in `state`.
    pub fn limit(&self, state: State) -> Option<u64> {
        self.bounds
            .iter()
            .filter_map(|bound| bound.limit.checked_div(bound.weights.get(state)))
            .min()
    }

    /// With thresholds no lower than these, a cell decides which steps are enabled and whether the passage is over.
    pub fn least_thresholds(&self) -> Vec<u64> {
        let mut thresholds = vec![1; self.model.states.len()];
        let guards = self.model.net().transitions.iter().map(|transition| &transition.pre);
        let guards = guards.filter(|_| self.model.is_net());
        for (state, count) in guards.chain(self.target).chain(self.basis).flat_map(Counts::iter) {
            thresholds[state as usize] = count.max(thresholds[state as usize]);
        }
        thresholds
    }

    /// For each state, whether it is idle and not the one that stands for those: the first that `named`
    /// cells have, or else the first of all. An idle state is in no transition, bound, or element of the
    /// target or the basis, and starts have any number in it.
    pub fn spare_states(&self, named: &[Counts]) -> Vec<bool> {
        let mut is_used = self.model.touched();
        let bounds = self.bounds.iter().map(|bound| &bound.weights);
        let given = self.family.map(|family| &family.base);
        for counts in self.target.iter().chain(self.basis).chain(bounds).chain(given) {
            counts.states().for_each(|state| is_used[state as usize] = true);
        }
        let ceiling = self.family.map(|family| family.ceiling(is_used.len()));
        let is_idle = |(state, is_used): (usize, &bool)| {
            self.model.is_net()
                && !is_used
                && ceiling.as_ref().is_none_or(|most| most[state].is_none())
        };
        let mut spare: Vec<bool> = is_used.iter().enumerate().map(is_idle).collect();
        let mut states = named.iter().flat_map(Counts::states).chain(self.model.states.all());
        if let Some(kept) = states.find(|&state| spare[state as usize]) {
            spare[kept as usize] = false;
        }
        spare
    }

    /// For each state, whether a run of the passage may have an agent in it.
    pub fn occupiable(&self) -> Vec<bool> {
        let states = self.model.states.len();
        self.family
            .map_or(vec![true; states], |family| self.model.occupiable(family.support(states)))
    }

    /// The states that agents in `seed` alone can make, by steps that are as frequent as any.
    pub fn closure(&self, seed: State) -> BTreeSet<State> {
        let (net, mut crowds) = (self.model.net(), BTreeSet::from([seed]));
        let arity = net.arity();
        loop {
            let known = crowds.len();
            for transition in
                net.transitions.iter().filter(|t| self.model.is_net() && t.pre.total() == arity)
            {
                if transition.pre.states().all(|state| crowds.contains(&state)) {
                    crowds.extend(transition.post.states());
                }
            }
            if crowds.len() == known {
                return crowds;
            }
        }
    }
}

impl Cells {
    /// The thresholds must be at least the passage's least ones, and at most [`LARGEST_THRESHOLD`]. If `lumped`,
    /// the states that are spare beside those cells stay empty.
    pub fn new(
        passage: &Passage,
        thresholds: &[u64],
        lumped: Option<&[Counts]>,
    ) -> Result<Self, Stop> {
        let mut found = Self {
            thresholds: thresholds.iter().map(|&threshold| threshold as u8).collect(),
            lumped: lumped.is_some(),
            cells: IndexSet::default(),
        };
        let clamped = |count: u64, threshold: u64| count.min(threshold) as u8;
        let mut ranges: Vec<(u8, u8)> = match passage.family {
            None => thresholds.iter().map(|&threshold| (0, threshold as u8)).collect(),
            Some(family) => {
                let ends = family
                    .base
                    .to_dense(thresholds.len())
                    .into_iter()
                    .zip(family.ceiling(thresholds.len()));
                ends.zip(thresholds)
                    .map(|((low, high), &threshold)| {
                        (clamped(low, threshold), clamped(high.unwrap_or(threshold), threshold))
                    })
                    .collect()
            }
        };
        if let Some(named) = lumped {
            for (range, _) in ranges.iter_mut().zip(passage.spare_states(named)).filter(|own| own.1)
            {
                *range = (0, 0);
            }
        }
        found.fill(passage, &ranges, &mut ranges.iter().map(|range| range.0).collect(), 0)?;
        let mut done = 0;
        while let Some(cell) =
            found.cells.get_index(done).cloned().filter(|_| passage.family.is_some())
        {
            let steps = found.steps(passage, &cell)?;
            steps
                .into_iter()
                .flat_map(|step| step.ends)
                .try_for_each(|(end, _)| found.add(passage, end))?;
            done += 1;
        }
        found.cells.sort_unstable();
        Ok(found)
    }

    /// The large states that no bound limits. With many agents, there is one.
    fn unlimited(&self, passage: &Passage, cell: &[u8]) -> impl Iterator<Item = State> {
        let large = (0..)
            .zip(cell.iter().zip(&self.thresholds))
            .filter(|(_, (count, threshold))| count == threshold);
        large.map(|(state, _)| state).filter(|&state| passage.limit(state).is_none())
    }

    fn add(&mut self, passage: &Passage, cell: Cell) -> Result<(), Stop> {
        passage.budget.spend(20 + cell.len() as u64)?;
        if !self.cells.contains(&cell)
            && self.unlimited(passage, &cell).next().is_some()
            && !passage.is_over(&least(&cell))
        {
            self.cells.insert(cell);
        }
        passage.budget.admit(Cap::Cells, self.cells.len(), MOST_CELLS)
    }

    /// Adds the cells that differ from `cell` by having more in states from `first` on.
    fn fill(
        &mut self,
        passage: &Passage,
        ranges: &[(u8, u8)],
        cell: &mut Cell,
        first: usize,
    ) -> Result<(), Stop> {
        let counts = least(cell);
        if !passage.admits(&counts) || passage.target.iter().any(|element| element.within(&counts))
        {
            return passage.budget.spend(20 + cell.len() as u64);
        }
        self.add(passage, cell.clone())?;
        for state in first..cell.len() {
            if cell[state] < ranges[state].1 {
                cell[state] += 1;
                self.fill(passage, ranges, cell, state)?;
                cell[state] -= 1;
            }
        }
        Ok(())
    }

    fn steps(&self, passage: &Passage, cell: &[u8]) -> Result<Vec<Step>, Stop> {
        if passage.model.scheduler.is_synchronous() {
            return self.rounds(passage, cell);
        }
        let (counts, mut steps) = (least(cell), Vec::new());
        let transitions = &passage.model.net().transitions;
        passage.budget.spend(transitions.len() as u64)?;
        for (number, transition) in (0..).zip(transitions).filter(|(_, t)| t.pre.within(&counts)) {
            let mut ends = vec![(cell.to_vec(), SmallVec::new())];
            for (state, by) in transition.changes() {
                let (count, threshold) =
                    (i64::from(cell[state as usize]), i64::from(self.thresholds[state as usize]));
                let least = count.saturating_add(by).min(threshold);
                let with = |(end, dropped): &(Cell, SmallVec<[State; 2]>), next: i64| {
                    let (mut end, mut dropped) = (end.clone(), dropped.clone());
                    end[state as usize] = next as u8;
                    dropped.extend((count == threshold && next < threshold).then_some(state));
                    (end, dropped)
                };
                let nexts = least..=if count == threshold { threshold } else { least };
                ends =
                    ends.iter().flat_map(|end| nexts.clone().map(|next| with(end, next))).collect();
                passage.budget.spend(20 * ends.len() as u64)?;
            }
            ends.retain(|(end, _)| passage.admits(&least(end)));
            steps.push(Step { number, cost: 0, ends });
        }
        Ok(steps)
    }

    /// Rounds only have cells where all but one calm crowd is counted exactly.
    fn rounds(&self, passage: &Passage, cell: &[u8]) -> Result<Vec<Step>, Stop> {
        let (mut few, crowd) =
            (least(cell), self.unlimited(passage, cell).next().ok_or(Stop::Effort(Cap::Method))?);
        few.set(crowd, 0);
        let rounds = RoundLaw { model: passage.model, crowd, budget: passage.budget };
        if few.iter().any(|(state, count)| count == self.thresholds[state as usize].into())
            || !rounds.is_calm(&few)?
        {
            return Err(Stop::Effort(Cap::Method));
        }
        let mut ways = rounds.ways(&few)?;
        ways.iter_mut().for_each(|way| way.after.set(crowd, LARGEST_THRESHOLD));
        ways.sort_by_cached_key(|way| (way.after.clone(), way.cost(), way.rules.len()));
        ways.dedup_by(|later, first| later.after == first.after);
        let step = |way: &super::round_law::Way| {
            let end = (0..)
                .zip(&self.thresholds)
                .map(|(state, &threshold)| way.after.get(state).min(threshold.into()) as u8);
            let number = way.rules.first().map_or(u32::MAX, |&rule| rule as u32);
            Step { number, cost: way.cost() as i16, ends: vec![(end.collect(), SmallVec::new())] }
        };
        Ok(ways.iter().map(step).collect())
    }

    /// Every way for the large counts to be large. Where crowds are `dense`, each has made all that it can.
    pub fn regimes(&self, passage: &Passage, dense: bool) -> Result<Vec<Regime>, Stop> {
        let closure = |seed| if dense { passage.closure(seed) } else { BTreeSet::from([seed]) };
        let closures: Vec<BTreeSet<State>> = passage.model.states.all().map(closure).collect();
        let (mut all, mut moves) = (Vec::new(), 0);
        for (number, cell) in self.cells.iter().enumerate() {
            let (large, steps): (BTreeSet<State>, _) =
                (self.unlimited(passage, cell).collect(), self.steps(passage, cell)?);
            let numbered =
                |(end, _): &(Cell, _)| self.cells.get_index_of(end).map_or(OVER, |at| at as u32);
            let numbers: Vec<Vec<u32>> =
                steps.iter().map(|step| step.ends.iter().map(numbered).collect()).collect();
            let possible: BTreeSet<_> = large
                .iter()
                .map(|&seed| &closures[seed as usize])
                .filter(|crowds| crowds.is_subset(&large))
                .collect();
            // Fewer crowds leave more open, so they speak for more of them too.
            for crowds in possible.iter().filter(|crowds| {
                !possible.iter().any(|fewer| fewer != *crowds && fewer.is_subset(crowds))
            }) {
                let loose: SmallVec<[State; 4]> = large.difference(crowds).copied().collect();
                moves += steps.len() * loose.len().max(1);
                passage.budget.spend(10 * (steps.len() * loose.len().max(1)) as u64)?;
                if loose.len() > MOST_LOOSE {
                    return Err(Stop::Effort(Cap::Ladder));
                }
                passage.budget.admit(Cap::Cells, moves, MOST_MOVES)?;
                for largest in 0..loose.len().max(1) {
                    let mut loose = loose.clone();
                    loose.rotate_left(largest);
                    let crowds = crowds.iter().copied().collect();
                    let bare = Regime {
                        is_sorted: false,
                        cell: number,
                        crowds,
                        loose,
                        moves: Vec::new(),
                        total: SmallVec::new(),
                    };
                    all.push(with_moves(passage.model, bare, &steps, &numbers));
                }
            }
        }
        Ok(all)
    }
}

/// A move, before the sizes of the large counts are known.
struct Step {
    number: u32,
    /// For a round, its chance is Θ(n^−this).
    cost: i16,
    /// Each cell that it may lead to, with the states that then drop below their thresholds.
    ends: Vec<(Cell, SmallVec<[State; 2]>)>,
}

fn with_moves(model: &Model, mut regime: Regime, steps: &[Step], numbers: &[Vec<u32>]) -> Regime {
    for (step, numbers) in steps.iter().zip(numbers) {
        let guard =
            model.is_net().then(|| model.net().transitions[step.number as usize].pre.iter());
        let rate = guard
            .into_iter()
            .flatten()
            .fold(Monomial::power(-step.cost), |rate, (state, count)| {
                rate.times(regime.monomial_of(state), count as i16)
            });
        let pinned = |dropped: &[State]| {
            (0..)
                .zip(&regime.loose)
                .map(|(at, loose)| Pinned::from(dropped.contains(loose)) << at)
                .sum()
        };
        let ends =
            step.ends.iter().zip(numbers).filter(|((_, dropped), _)| {
                !dropped.iter().any(|state| regime.crowds.contains(state))
            });
        let ends = ends.map(|((_, dropped), &end)| (end, pinned(dropped))).collect();
        regime.moves.push(Move {
            step: step.number,
            rate,
            is_sure: true,
            sizes: Sizes::Changed,
            ends,
        });
    }
    regime.total = match model.scheduler {
        SchedulerKind::Reactions => regime.moves.iter().map(|step| step.rate).collect(),
        SchedulerKind::Population => [Monomial::power(2)].into(),
        _ => [Monomial::default()].into(),
    };
    regime
}
