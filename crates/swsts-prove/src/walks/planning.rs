//! Walks that work back from the goal: each count is moved by its cheapest step, and that step's
//! needs are met first, in the same way.
//!
//! Costs forget that tokens are used up (the additive heuristic of Bonet and Geffner, 2001), so a
//! plan may fail half-way. The walk then plans again from there, with the steps that it took dearer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::SliceRandom;
use swsts_schedule::Random;

use super::gauge::{FAR, Gauge};
use super::habits::retreat;
use super::net::{Arc, CompactNet};
use super::walk::Walk;

/// Plans are carried out by recursion, which must not overflow the stack.
const DEEPEST: usize = 1500;
const DEAREST: i64 = 1 << 28;

/// The cheapest step that moves a count one way, with what it costs and by how much it does.
#[derive(Clone, Copy)]
struct Means {
    cost: i64,
    step: u32,
    by: i64,
}

const NO_MEANS: Means = Means { cost: FAR, step: 0, by: 0 };

pub(super) struct Planner {
    /// For each place, to lower it and to raise it.
    means: Vec<[Means; 2]>,
    /// What pursuing each of those has cost without success.
    regrets: Vec<[i64; 2]>,
    /// For each step: its own price, its cost with its needs, and how many of those have no cost yet.
    prices: Vec<i64>,
    costs: Vec<(i64, u32)>,
    is_pending: Vec<bool>,
    queue: BinaryHeap<Reverse<(i64, u32)>>,
    /// What a step gets dearer by, each time that it is taken.
    wear: i64,
}

impl Planner {
    pub fn new(net: &CompactNet) -> Self {
        Self {
            means: vec![[NO_MEANS; 2]; net.places()],
            regrets: vec![[0; 2]; net.places()],
            prices: vec![0; net.steps()],
            costs: vec![(0, u32::MAX); net.steps()],
            is_pending: vec![false; net.steps()],
            queue: BinaryHeap::new(),
            wear: 0,
        }
    }

    /// Forgets what earlier walks have learned.
    pub fn begin(&mut self, random: &mut Random) {
        let spread = 4 << (2 * random.random_range(0..3));
        self.prices.iter_mut().for_each(|price| *price = 8 + random.random_range(0..spread));
        self.regrets.fill([0; 2]);
        self.wear = [0, 2, 8, 32][random.random_range(0..4)];
    }

    /// Finds the means from the walk's marking, among `steps`.
    pub fn estimate(&mut self, walk: &mut Walk, steps: &[u32]) {
        let net = walk.net;
        self.means.fill([NO_MEANS; 2]);
        self.costs.fill((0, u32::MAX));
        let mut looks = net.places() + net.steps();
        for &step in steps {
            let lacking =
                net.needs[step].iter().filter(|arc| walk.marking[arc.0 as usize] < arc.1).count();
            self.costs[step as usize] = (self.prices[step as usize], lacking as u32);
            self.queue
                .extend((lacking == 0).then_some(Reverse((self.prices[step as usize], step))));
            looks += 1 + net.needs[step].len() / 2;
        }
        while let Some(Reverse((cost, step))) = self.queue.pop() {
            looks += 12 + net.changes[step].len();
            for &(place, by) in &net.changes[step] {
                let means = &mut self.means[place as usize][usize::from(by > 0)];
                if means.cost < FAR {
                    continue;
                }
                *means = Means { cost, step, by: by.abs() };
                let (takers, held) =
                    (if by > 0 { &net.takers[place] } else { &[] }, walk.marking[place as usize]);
                looks += takers.len();
                for &(taker, needed) in takers.iter().filter(|arc| arc.1 > held) {
                    let (total, lacking) = &mut self.costs[taker as usize];
                    let times = if needed - held <= by { 1 } else { (needed - held - 1) / by + 1 };
                    (*total, *lacking) = ((*total + cost * times).min(DEAREST), *lacking - 1);
                    self.queue.extend((*lacking == 0).then_some(Reverse((*total, taker))));
                }
            }
        }
        walk.looks += looks as u64;
    }

    /// Tries to bring the count of `place` to `wanted` or beyond, from below if it `rises`.
    fn bring(
        &mut self,
        (place, wanted): Arc,
        rises: bool,
        depth: usize,
        on: &mut (&mut Walk, &mut Gauge, &mut Random),
    ) -> bool {
        let Means { cost, step, by } = self.means[place as usize][usize::from(rises)];
        let lack =
            |walk: &Walk| (wanted - walk.marking[place as usize]) * if rises { 1 } else { -1 };
        let mut setbacks = 0;
        while let short @ 1.. = lack(on.0) {
            if cost == FAR || setbacks > 1 || !self.take(step, (short - 1) / by + 1, depth, on) {
                return false;
            }
            setbacks += usize::from(lack(on.0) >= short);
        }
        true
    }

    /// Tries to fire `step`, up to so many `times`. Returns whether it fired at all.
    pub fn take(
        &mut self,
        step: u32,
        times: i64,
        depth: usize,
        on: &mut (&mut Walk, &mut Gauge, &mut Random),
    ) -> bool {
        if depth > DEEPEST
            || !on.0.goes_on(on.1)
            || std::mem::replace(&mut self.is_pending[step as usize], true)
        {
            return false;
        }
        let net = on.0.net;
        let mut needs = smallvec::SmallVec::<[Arc; 4]>::from_slice(&net.needs[step]);
        on.0.looks += 10 + 3 * needs.len() as u64;
        // Meeting one need may use up another, so they get a second pass.
        for pass in 0..2 {
            if on.0.lacking(step).is_none() && (times == 1 || pass > 0) {
                break;
            }
            needs.shuffle(on.2);
            let mut is_hopeful = true;
            for &(place, needed) in &needs {
                let change =
                    net.changes[step].iter().find(|arc| arc.0 == place).map_or(0, |arc| arc.1);
                let for_all = needed + (-change).max(0) * (times.min(1 << 20) - 1);
                self.bring((place, for_all), true, depth + 1, on);
                is_hopeful = on.0.marking[place as usize] >= needed;
                if !is_hopeful {
                    break;
                }
            }
            if !is_hopeful {
                break;
            }
        }
        self.is_pending[step as usize] = false;
        let fires = on.0.lacking(step).is_none() && on.0.goes_on(on.1);
        if fires {
            on.0.fire(step, times.min(on.0.most_times(step)), on.1);
        }
        self.prices[step as usize] = (self.prices[step as usize] + self.wear).min(DEAREST);
        fires
    }

    /// Plans for the gauge's goal and carries the plan out, again and again.
    pub fn pursue(
        &mut self,
        walk: &mut Walk,
        gauge: &mut Gauge,
        steps: &[u32],
        random: &mut Random,
    ) {
        let restlessness = [0, 1, 8][random.random_range(0..3)];
        while walk.goes_on(gauge) {
            self.estimate(walk, steps);
            let price = |(place, direction): Arc| {
                let side = usize::from(direction > 0);
                match self.means[place as usize][side].cost {
                    FAR => FAR,
                    cost => cost + self.regrets[place as usize][side],
                }
            };
            let Some(mut moves) = gauge.cheapest_way(price) else {
                if retreat(walk, gauge, random) { continue } else { return }
            };
            moves.iter_mut().for_each(|(place, by)| {
                let regret = &mut self.regrets[*place as usize][usize::from(*by > 0)];
                *regret = (*regret + *regret / 4 + self.wear).min(DEAREST);
            });
            moves.shuffle(random);
            let wanted = moves
                .iter()
                .map(|&(place, by)| ((place, (walk.marking[place as usize] + by).max(0)), by > 0));
            let (wanted, before) = (Vec::from_iter(wanted), walk.path.len());
            for (count, rises) in wanted {
                self.bring(count, rises, 0, &mut (walk, gauge, random));
            }
            let aimless =
                random.random_range(0..=restlessness).max(usize::from(walk.path.len() == before));
            for _ in 0..aimless {
                match walk.pick(usize::MAX, random) {
                    Some(at) if walk.goes_on(gauge) => walk.fire(walk.candidates[at], 1, gauge),
                    _ => break,
                }
            }
        }
    }
}
