//! The law of a large net, in lines of states that differ by repeats of one transition. Any other
//! transition takes a line to at most two others, so a try is a few products of vectors.

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexSet;
use swsts_model::{Model, Wide, limits};
use swsts_order::Configuration;

use crate::{End, Goal, Horizon};

use super::dense::Scalar;
use super::law::normalise;
use super::uniformization::{Flow, Spreading, rate_of_steps};
use super::{Limits, Refusal};

const LANES: usize = 16;
/// Lines pay if at least this share of the states have the next one on their line.
const FULL_ENOUGH: f64 = 0.7;
/// Each line is named by all its counts, and each transition is tried on it.
const MOST_PLACES: usize = 64;
const MOST_TRANSITIONS: usize = 256;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Vector([f64; LANES]);

/// The states of line `to` get `rates` times those of another, shifted by `LANES − offset`.
#[derive(Clone, Copy)]
struct Link {
    to: u32,
    rates: u32,
    offset: u32,
}

/// Vectors are given by their numbers, as most stand in many lines.
#[derive(Clone, Copy)]
struct Line {
    links: [u32; 2],
    leaves: u32,
    fastest: f64,
    /// If the wait ends on this line: 1 at its goals, and 1 at its other states with no way on.
    ends: Option<[u32; 2]>,
}

pub(super) struct Lines<'a> {
    model: &'a Model,
    goal: Option<&'a Goal<'a>>,
    horizon: Horizon,
    limits: Limits,
    /// From one state of a line to the next. It adds 1 to the count of `pivot`.
    direction: Vec<i64>,
    pivot: usize,
    /// The first state of each line, which may have negative counts.
    firsts: IndexSet<Vec<i64>, DefaultHashBuilder>,
    start: usize,
    lines: Vec<Option<Line>>,
    links: Vec<Link>,
    vectors: Vec<Vector>,
    numbers: hashbrown::HashTable<u32>,
    /// The chances now and after the try, and for each line whether it has any.
    chances: [Vec<Vector>; 2],
    is_live: [Vec<bool>; 2],
}

impl<'a> Lines<'a> {
    /// Along the transition that best joins the states of `sample`, whose first is the start, if any does.
    pub fn through(
        sample: &[Configuration],
        (model, goal): (&'a Model, Option<&'a Goal<'a>>),
        horizon: Horizon,
        limits: Limits,
    ) -> Option<Self> {
        let places = model.states.len();
        if !model.is_net()
            || places > MOST_PLACES
            || model.net().transitions.len() > MOST_TRANSITIONS
        {
            return None;
        }
        let signed = |own: &Configuration| {
            own.counts().to_dense(places).into_iter().map(|count| count as i64).collect()
        };
        let known: HashSet<Vec<i64>> = sample.iter().map(signed).collect();
        let directions = model.net().transitions.iter().filter_map(|transition| {
            let (pivot, sign) = transition.changes().find(|own| own.1.abs() == 1)?;
            let mut direction = vec![0; places];
            transition.changes().for_each(|(state, by)| direction[state as usize] = by * sign);
            Some((
                known.iter().filter(|own| known.contains(&moved(own, &direction, 1))).count(),
                pivot as usize,
                direction,
            ))
        });
        let (_, pivot, direction) =
            directions.max().filter(|own| own.0 as f64 >= FULL_ENOUGH * known.len() as f64)?;
        let (firsts, start, lines, links, vectors, numbers, chances, is_live) = Default::default();
        let mut own = Self {
            model,
            goal,
            horizon,
            limits,
            direction,
            pivot,
            firsts,
            start,
            lines,
            links,
            vectors,
            numbers,
            chances,
            is_live,
        };
        own.start = own.locate(&signed(&sample[0])).1;
        Some(own)
    }

    /// The line of a state, and its lane.
    fn locate(&mut self, counts: &[i64]) -> (u32, usize) {
        let lane = counts[self.pivot].rem_euclid(LANES as i64);
        (self.firsts.insert_full(moved(counts, &self.direction, -lane)).0 as u32, lane as usize)
    }

    fn number(&mut self, vector: [f64; LANES]) -> u32 {
        let hash = |own: &[f64; LANES]| super::explorer::hash(&own.map(f64::to_bits));
        let (all, new) = (&self.vectors, self.vectors.len() as u32);
        let entry = self.numbers.entry(
            hash(&vector),
            |&at| all[at as usize].0 == vector,
            |&at| hash(&all[at as usize].0),
        );
        let number = *entry.or_insert(new).get();
        self.vectors.extend((number == new).then_some(Vector(vector)));
        number
    }

    fn make_room(&mut self) {
        let lines = self.firsts.len();
        self.lines.resize(lines, None);
        self.chances.iter_mut().for_each(|own| own.resize(lines, Vector::default()));
        self.is_live.iter_mut().for_each(|own| own.resize(lines, false));
    }

    #[cold]
    #[inline(never)]
    fn expand(&mut self, line: usize) -> Result<Line, Refusal> {
        let (first, transitions) = (self.firsts[line].clone(), &self.model.net().transitions);
        let mut rates = vec![[0.0; LANES]; transitions.len()];
        let [mut leaves, mut goals, mut stuck] = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            let counts = moved(&first, &self.direction, lane as i64);
            if counts.iter().any(|&count| !(0..=2 * limits::COUNT as i64).contains(&count)) {
                continue;
            }
            let end = self.goal.and_then(|goal| goal.end_of_counts(|state| counts[state] as u64));
            let mut chances: Vec<Wide> = transitions
                .iter()
                .map(|own| own.propensity(|state| counts[state as usize] as u64))
                .collect();
            let total = chances.iter().copied().sum();
            let moves = |at: &usize| {
                end.is_none()
                    && chances[*at] > Wide::ZERO
                    && transitions[*at].pre != transitions[*at].post
            };
            let moving: Vec<usize> = (0..chances.len()).filter(moves).collect();
            if moving.is_empty() {
                let is_goal = end == Some(End::Reached) || self.goal.is_none();
                (goals[lane], stuck[lane]) = (is_goal.into(), (!is_goal).into());
                continue;
            }
            normalise(self.model, counts.iter().sum::<i64>() as u64, total, chances.iter_mut())?;
            for at in moving {
                rates[at][lane] =
                    (chances[at] * rate_of_steps(self.horizon, total)).to_f64_saturating();
                leaves[lane] += rates[at][lane];
            }
        }
        if matches!(self.horizon, Horizon::Steps(_)) {
            // Rounding may put a sum of chances just above 1.
            leaves = leaves.map(|own| own.min(1.0));
        }
        let first_link = self.links.len() as u32;
        for (transition, rates) in transitions.iter().zip(rates) {
            let mut after = first.clone();
            transition.changes().for_each(|(state, by)| after[state as usize] += by);
            let shift = after[self.pivot].rem_euclid(LANES as i64) as usize;
            // The first lanes stay on the line that the first state comes to, and the others go on to the next.
            for (offset, further) in [(LANES - shift, 0), (2 * LANES - shift, LANES as i64)] {
                let part = std::array::from_fn(|lane| {
                    *(lane + offset)
                        .checked_sub(LANES)
                        .and_then(|own| rates.get(own))
                        .unwrap_or(&0.0)
                });
                if part != [0.0; LANES] {
                    let (to, rates) = (
                        self.locate(&moved(&after, &self.direction, further)).0,
                        self.number(part),
                    );
                    self.links.push(Link { to, rates, offset: offset as u32 });
                }
            }
        }
        if self.states() > self.limits.states
            || self.links.len() as u64 > self.limits.effort.min(u32::MAX.into()) / LANES as u64
        {
            return Err(if self.states() > self.limits.states {
                Refusal::States(self.limits.states)
            } else {
                Refusal::Effort(self.limits.effort)
            });
        }
        let ends = [goals, stuck]
            .iter()
            .any(|own| *own != [0.0; LANES])
            .then(|| [goals, stuck].map(|own| self.number(own)));
        let (links, fastest) =
            ([first_link, self.links.len() as u32], leaves.into_iter().fold(0.0, f64::max));
        let own = Line { links, leaves: self.number(leaves), fastest, ends };
        self.make_room();
        Ok(*self.lines[line].insert(own))
    }

    /// Every sum is taken lane by lane, so the result is the same with vectors of any width.
    #[inline(always)]
    fn spread(&mut self, least: f64, pace: f64) -> Result<Flow, Refusal> {
        let per_try = if pace > 0.0 { pace.recip() } else { 0.0 };
        let [mut reached, mut stuck, mut going, mut cut] = [[0.0; LANES]; 4];
        // The shares of a line, with none on either side.
        let (mut shares, mut work) = ([0.0; 3 * LANES], 60 + self.lines.len() / 8);
        for number in 0..self.lines.len() {
            if !std::mem::take(&mut self.is_live[0][number]) {
                continue;
            }
            let all = std::mem::take(&mut self.chances[0][number]).0;
            let mut kept = lanes(|at| if all[at] > least { all[at] } else { 0.0 });
            cut = lanes(|at| cut[at] + (all[at] - kept[at]));
            if all.iter().fold(true, |is, &own| is & (own <= least)) {
                continue;
            }
            let line = match self.lines[number] {
                Some(line) => line,
                None => self.expand(number)?,
            };
            if let Some([goals, others]) =
                line.ends.map(|own| own.map(|at| &self.vectors[at as usize].0))
            {
                reached = lanes(|at| reached[at] + kept[at] * goals[at]);
                stuck = lanes(|at| stuck[at] + kept[at] * others[at]);
                kept = lanes(|at| kept[at] * (1.0 - goals[at] - others[at]));
            }
            let leaves = &self.vectors[line.leaves as usize].0;
            if line.fastest > pace {
                let rate = (0..LANES)
                    .filter(|&at| kept[at] > 0.0)
                    .map(|at| leaves[at])
                    .fold(0.0, f64::max);
                if rate > pace {
                    return Ok(Flow { work, too_fast: Some(rate.into()), ..Flow::default() });
                }
            }
            going = lanes(|at| going[at] + kept[at]);
            let (share, then) = (lanes(|at| kept[at] * per_try), &mut self.chances[1]);
            shares[LANES..2 * LANES].copy_from_slice(&share);
            let own = &mut then[number].0;
            *own = lanes(|at| own[at] + share[at] * (pace - leaves[at]).max(0.0));
            self.is_live[1][number] = true;
            let links = &self.links[line.links[0] as usize..line.links[1] as usize];
            for &Link { to, rates, offset } in links {
                let (from, rates, sum) = (
                    &shares[offset as usize..][..LANES],
                    &self.vectors[rates as usize].0,
                    &mut then[to as usize].0,
                );
                *sum = lanes(|at| sum[at] + from[at] * rates[at]);
                self.is_live[1][to as usize] = true;
            }
            work += 4 * (2 + links.len());
        }
        self.chances.swap(0, 1);
        self.is_live.swap(0, 1);
        let [reached, stuck, going, cut] =
            [reached, stuck, going, cut].map(|own| own.iter().sum::<f64>().into());
        Ok(Flow { reached, stuck, going, cut, work, too_fast: None })
    }
}

#[inline(always)]
fn lanes(each: impl Fn(usize) -> f64) -> [f64; LANES] {
    let mut all = [0.0; LANES];
    for (at, own) in all.iter_mut().enumerate() {
        *own = each(at);
    }
    all
}

fn moved(counts: &[i64], direction: &[i64], times: i64) -> Vec<i64> {
    counts.iter().zip(direction).map(|(count, by)| count + times * by).collect()
}

/// With the chance that is cut off, and the pace. It is compiled for each width of vectors.
struct Try<'t, 'a>(&'t mut Lines<'a>, [f64; 2]);

impl pulp::WithSimd for Try<'_, '_> {
    type Output = Result<Flow, Refusal>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        self.0.spread(self.1[0], self.1[1])
    }
}

impl Spreading for Lines<'_> {
    fn restart(&mut self) {
        (self.chances, self.is_live) = Default::default();
        self.make_room();
        (self.chances[0][0].0[self.start], self.is_live[0][0]) = (1.0, true);
    }

    fn step(&mut self, least: Wide, pace: Wide) -> Result<Flow, Refusal> {
        pulp::Arch::new().dispatch(Try(self, [least, pace].map(f64::of)))
    }

    fn states(&self) -> usize {
        LANES * self.firsts.len()
    }

    fn is_hopeless(&self) -> bool {
        let has_no_goal = |line: &Line| {
            line.ends.is_none_or(|[goals, _]| self.vectors[goals as usize].0 == [0.0; LANES])
        };
        self.lines.iter().all(|line| line.as_ref().is_some_and(has_no_goal))
    }

    fn underflow(&self) -> Wide {
        f64::underflow()
    }
}
