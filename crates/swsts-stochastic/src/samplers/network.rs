//! Propensities under a dependency graph: the core of Gillespie's method, and of skipping.

use std::ops::Range;

use swsts_model::{Model, limits};
use swsts_order::{Counts, State};

use crate::Goal;
use crate::circuit::Reading;

/// Propensities are summed in blocks of this many, and the blocks likewise.
const BLOCK: usize = 16;

/// A smaller chance is raised to this, so that it is not taken for 0. No run is long enough to tell
/// the two apart. Reactions with such rates are sampled without these tables.
const LEAST_RATE: f64 = 1e-200;

/// The reactions between two looks at the budget and at the size of the counts.
pub(super) const STRETCH: u64 = 1024;

/// A run stops above this count, from which a stretch cannot leave the range of exact floats.
pub(super) const LARGEST_COUNT: u64 = limits::COUNT - STRETCH * limits::SMALL_COUNT;

/// `rate · x[first] · (x[second] − same)`, which covers up to two reactants: a missing one is
/// the extra count that is always 1.
#[derive(Clone, Copy)]
struct Formula {
    rate: f64,
    same: f64,
    first: u32,
    second: u32,
    reaction: u32,
    /// The reaction has more reactants, and this formula is not used.
    is_long: bool,
}

#[derive(Clone, Default)]
struct Links {
    changes: Range<usize>,
    dependents: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Network {
    formulas: Vec<Formula>,
    reactants: Vec<Counts>,
    links: Vec<Links>,
    changes: Vec<(u32, f64)>,
    /// For each reaction, those whose propensities it changes. Where that would be too much to
    /// store it is empty, and `readers` is used.
    dependents: Vec<Formula>,
    readers: Vec<Vec<u32>>,
    /// For each state, whether it is a reactant of some reaction.
    pub is_read: Vec<bool>,
    /// Whether some rate is too small for these tables.
    pub has_tiny_rates: bool,
}

impl Network {
    pub fn new(model: &Model) -> Self {
        let one = model.states.len() as u32;
        let transitions = &model.net().transitions;
        let mut network = Self { readers: vec![Vec::new(); one as usize], ..Self::default() };
        for (reaction, transition) in (0..).zip(transitions) {
            let mut reactants = transition.pre.agents();
            let (first, second) =
                (reactants.next().unwrap_or(one), reactants.next().unwrap_or(one));
            let (same, is_long) =
                (f64::from(first == second && first != one), reactants.next().is_some());
            network.formulas.push(Formula {
                rate: transition.rate.to_f64().max(LEAST_RATE),
                same,
                first,
                second,
                reaction,
                is_long,
            });
            network.reactants.push(transition.pre.clone());
            transition
                .pre
                .states()
                .for_each(|state| network.readers[state as usize].push(reaction));
        }
        network.is_read = network.readers.iter().map(|readers| !readers.is_empty()).collect();
        network.has_tiny_rates = transitions.iter().any(|t| t.rate.to_f64() < LEAST_RATE);
        let all_changes = transitions.iter().flat_map(|transition| transition.changes());
        let stored =
            all_changes.map(|(state, _)| network.readers[state as usize].len()).sum::<usize>()
                < 1 << 21;
        for transition in transitions {
            let (changes, dependents) = (network.changes.len(), network.dependents.len());
            network.changes.extend(transition.changes().map(|(state, by)| (state, by as f64)));
            let changed = transition.changes().filter(|_| stored);
            let mut affected: Vec<u32> =
                changed.flat_map(|(s, _)| network.readers[s as usize].clone()).collect();
            affected.sort_unstable();
            affected.dedup();
            network
                .dependents
                .extend(affected.into_iter().map(|reaction| network.formulas[reaction as usize]));
            let (changes, dependents) =
                (changes..network.changes.len(), dependents..network.dependents.len());
            network.links.push(Links { changes, dependents });
        }
        if stored {
            network.readers = Vec::new();
        }
        network
    }

    /// The cost of one reaction, where that of a small network is 1.
    pub fn cost(&self) -> u64 {
        let reactions = self.formulas.len().max(1);
        match self.readers.is_empty() {
            true => 1 + (self.dependents.len() / reactions / 8) as u64,
            false => 1 + (reactions / self.readers.len()) as u64,
        }
    }

    pub fn reactions(&self) -> usize {
        self.formulas.len()
    }

    #[inline]
    pub fn reactants(&self, reaction: usize) -> impl Iterator<Item = State> {
        self.reactants[reaction].states()
    }

    #[inline]
    pub fn changes(&self, reaction: usize) -> &[(State, f64)] {
        &self.changes[self.links[reaction].changes.clone()]
    }

    /// The propensity at `counts`, which are followed by the constant 1.
    #[inline]
    pub fn rate(&self, reaction: usize, counts: &[f64]) -> f64 {
        self.propensity(&self.formulas[reaction], counts)
    }

    pub fn changes_nothing(&self, reaction: usize) -> bool {
        self.links[reaction].changes.is_empty()
    }

    #[inline]
    fn propensity(&self, formula: &Formula, counts: &[f64]) -> f64 {
        if formula.is_long {
            return self.long_propensity(formula, counts);
        }
        formula.rate
            * counts[formula.first as usize]
            * (counts[formula.second as usize] - formula.same)
    }

    #[inline(never)]
    fn long_propensity(&self, formula: &Formula, counts: &[f64]) -> f64 {
        let reactants = self.reactants[formula.reaction as usize].iter();
        if reactants.clone().any(|(state, needed)| counts[state as usize] < needed as f64) {
            return 0.0;
        }
        let factors = reactants.flat_map(|(state, needed)| {
            (0..needed).map(move |taken| counts[state as usize] - taken as f64)
        });
        factors.fold(formula.rate, |product, factor| product * factor)
    }
}

/// The state of a run. Every sum is formed afresh from its parts, so no error builds up.
pub(crate) struct Propensities<'a> {
    network: &'a Network,
    /// Whole numbers, and last the constant 1.
    counts: Vec<f64>,
    /// The propensities, then the sums of their blocks, and so on, until one block is left.
    levels: Vec<Vec<f64>>,
    /// Of the goal's condition, from the first reaction on.
    reading: Option<Reading>,
}

/// A window has about the root of this many steps. Molecules that are spread over many species count
/// too, though less than those of one.
pub(super) fn bulk(counts: &[f64]) -> f64 {
    counts.iter().copied().fold(counts.iter().sum::<f64>() / 4.0, f64::max)
}

#[inline]
fn block(level: &[f64], number: usize) -> &[f64; BLOCK] {
    &level.as_chunks().0[number]
}

/// The sums of a block's quarters.
#[inline]
fn quarters(block: &[f64; BLOCK]) -> [f64; 4] {
    std::array::from_fn(|q| {
        (block[4 * q] + block[4 * q + 1]) + (block[4 * q + 2] + block[4 * q + 3])
    })
}

#[inline]
fn sum(block: &[f64; BLOCK]) -> f64 {
    let [a, b, c, d] = quarters(block);
    (a + b) + (c + d)
}

/// Which of four weights `point` falls in, and how far. Counting has no branch to mispredict.
#[inline]
fn locate([a, b, c, _]: [f64; 4], point: f64) -> (usize, f64) {
    let starts = [0.0, a, a + b, (a + b) + c];
    let at = usize::from(point >= starts[1])
        + usize::from(point >= starts[2])
        + usize::from(point >= starts[3]);
    (at, point - starts[at])
}

impl<'a> Propensities<'a> {
    pub fn new(network: &'a Network, counts: &[u64]) -> Self {
        let counts: Vec<f64> = counts.iter().map(|&count| count as f64).chain([1.0]).collect();
        let mut level: Vec<f64> =
            network.formulas.iter().map(|f| network.propensity(f, &counts)).collect();
        let mut levels = Vec::new();
        loop {
            level.resize(level.len().max(1).next_multiple_of(BLOCK), 0.0);
            let sums: Vec<f64> = level.as_chunks().0.iter().map(sum).collect();
            levels.push(level);
            if sums.len() == 1 {
                return Self { network, counts, levels, reading: None };
            }
            level = sums;
        }
    }

    pub fn store(&self, counts: &mut [u64]) {
        counts.iter_mut().zip(&self.counts).for_each(|(count, &held)| *count = held as u64);
    }

    pub fn largest_count(&self) -> f64 {
        self.counts.iter().fold(0.0, |largest, &count| largest.max(count))
    }

    pub fn bulk(&self) -> f64 {
        bulk(&self.counts)
    }

    #[inline]
    pub fn total(&self) -> f64 {
        sum(block(&self.levels[self.levels.len() - 1], 0))
    }

    pub fn only_idle_reactions_are_enabled(&self) -> bool {
        (0..self.network.links.len())
            .all(|r| self.levels[0][r] <= 0.0 || self.network.changes_nothing(r))
    }

    /// The reaction at `point` below the total, or `None` where rounding hits a disabled one.
    #[inline]
    pub fn pick(&self, mut point: f64) -> Option<usize> {
        let mut chosen = 0;
        for level in self.levels.iter().rev() {
            let block = block(level, chosen);
            let (quarter, rest) = locate(quarters(block), point);
            let (member, rest) = locate(block.as_chunks().0[quarter], rest);
            (chosen, point) = (chosen * BLOCK + 4 * quarter + member, rest);
            if level[chosen] <= 0.0 {
                return None;
            }
        }
        Some(chosen)
    }

    #[inline]
    pub fn fire(&mut self, reaction: usize) {
        let (network, counts, levels) = (self.network, &mut self.counts, &mut self.levels);
        let Links { changes, dependents } = network.links[reaction].clone();
        let changes = &network.changes[changes];
        changes.iter().for_each(|&(state, by)| counts[state as usize] += by);
        if let [only] = &mut levels[..]
            && network.readers.is_empty()
        {
            for formula in &network.dependents[dependents] {
                only[formula.reaction as usize] = network.propensity(formula, counts);
            }
        } else if network.readers.is_empty() {
            self.refresh(network.dependents[dependents].iter());
        } else {
            for &(state, _) in changes {
                self.refresh(
                    network.readers[state as usize].iter().map(|&r| &network.formulas[r as usize]),
                );
            }
        }
    }

    /// `formulas` are sorted by reaction, so each block is summed once.
    fn refresh(&mut self, formulas: impl Iterator<Item = &'a Formula>) {
        let mut formulas = formulas.peekable();
        while let Some(formula) = formulas.next() {
            let mut at = formula.reaction as usize;
            self.levels[0][at] = self.network.propensity(formula, &self.counts);
            let mut next = formulas.peek().map(|formula| formula.reaction as usize);
            for level in 1..self.levels.len() {
                (at, next) = (at / BLOCK, next.map(|next| next / BLOCK));
                if next == Some(at) {
                    break;
                }
                self.levels[level][at] = sum(block(&self.levels[level - 1], at));
            }
        }
    }

    /// How `goal` stands after `reaction`, given that it was open before. Every reaction must be told.
    #[inline]
    pub fn end_after(&mut self, reaction: usize, goal: &Goal) -> Option<crate::End> {
        if let Some(circuit) = &goal.circuit {
            if let Some(reading) = &mut self.reading {
                let changes = self.network.changes(reaction);
                changes.iter().for_each(|&(state, by)| circuit.change(reading, state, by as i64));
            }
            let counts = self.counts[..self.counts.len() - 1].iter().map(|&count| count as u64);
            let read = || circuit.read((0..).zip(counts));
            return self.reading.get_or_insert_with(read).end();
        }
        let matters = |&(state, by): &(u32, f64)| {
            self.counts[state as usize] - by.max(0.0) < goal.caps[state as usize] as f64
        };
        self.network
            .changes(reaction)
            .iter()
            .any(matters)
            .then(|| goal.end_of_counts(|state| self.counts[state] as u64))?
    }
}
