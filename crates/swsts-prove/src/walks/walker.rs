//! Shares the work among the goals and the ways to walk.

use rand::{RngExt, SeedableRng};
use swsts_model::{Budget, Stop};
use swsts_schedule::Random;

use super::board::Board;
use super::following::{Hint, follow};
use super::formulas::{Formulas, Goal};
use super::gauge::{Gauge, Watched};
use super::habits::{climb, wander};
use super::net::CompactNet;
use super::planning::Planner;
use super::walk::{Sighting, Walk};

/// So many looks are a unit of work.
const LOOKS_IN_A_UNIT: u64 = 30;
/// The longest walks take some hundredths of a second.
const MOST_LOOKS: u64 = 20_000_000;
const MOST_OUTFITS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Wander,
    Climb,
    Plan,
    Follow,
}

const WAYS: [Way; 4] = [Way::Wander, Way::Climb, Way::Plan, Way::Follow];

/// A gauge, and the steps that matter to it.
struct Outfit {
    /// What it was made from: the goal or `None` for all, and numbers that change with the board.
    made_for: (Option<usize>, [i64; 2]),
    gauge: Gauge,
    steps: Vec<u32>,
}

pub(crate) struct Walker<'a> {
    formulas: &'a Formulas,
    walk: Walk<'a>,
    planner: Planner,
    random: Random,
    outfits: Vec<Outfit>,
    /// For each way, its looks so far, and the goal that it had last.
    accounts: [(u64, usize); WAYS.len()],
}

impl<'a> Walker<'a> {
    /// Walkers with different `number`s take different walks, and begin with different goals.
    pub fn new(net: &'a CompactNet, formulas: &'a Formulas, number: usize) -> Self {
        Self {
            formulas,
            walk: Walk::new(net),
            planner: Planner::new(net),
            random: Random::seed_from_u64(number as u64),
            outfits: Vec::new(),
            accounts: std::array::from_fn(|way| (0, 8 * number + 2 * way)),
        }
    }

    pub fn take_sightings(&mut self) -> Vec<Sighting> {
        std::mem::take(&mut self.walk.sightings)
    }

    /// Walks until the budget ends, or it has met all goals.
    pub fn work(&mut self, board: &Board, budget: &Budget) -> Result<(), Stop> {
        while self.turn(board, budget)? {}
        Ok(())
    }

    /// Some walks in one way, which get longer as the work goes on. Returns whether a goal was left for them.
    pub fn turn(&mut self, board: &Board, budget: &Budget) -> Result<bool, Stop> {
        let number = (0..WAYS.len()).min_by_key(|&way| self.accounts[way].0).unwrap_or(0);
        let (way, (spent, last), net) = (WAYS[number], self.accounts[number], self.walk.net);
        let Some(goal) = self.next_goal(board, last) else { return Ok(false) };
        self.walk.looks = 0;
        let mut outfit = self.outfit(board, (way != Way::Wander).then_some(goal));
        let hints = &board.hints[goal];
        let hint = hints
            .get(self.random.random_range(0..hints.len().max(1)))
            .filter(|_| way != Way::Wander);
        // The case that a hint has chosen is free of plain contradictions, which the nearest case may not be.
        let mut of_case =
            hint.filter(|own| !own.atoms.is_empty() && self.random.random()).map(|own| {
                let watched = [(goal, Watched::AllOf(&own.atoms))].into_iter();
                Gauge::new((self.formulas, &board.is_impossible), net.places(), watched, true)
            });
        let remembered = Some(goal).filter(|_| way != Way::Wander && of_case.is_none());
        let gauge = of_case.as_mut().unwrap_or(&mut outfit.gauge);

        // Each length of walks gets about the same work.
        let shortest =
            (4 * (gauge.size() + net.places() + net.steps()) + 2 * net.needs.size() + 1000) as u64;
        let whole = (spent / 8).clamp(3 * shortest, MOST_LOOKS.max(3 * shortest));
        let each = whole >> self.random.random_range(0..=(whole / shortest).ilog2());
        while self.walk.looks + gauge.looks < whole && budget.check().is_ok() {
            self.begin(way, remembered, gauge);
            self.walk.allow_looks(each, (spent / 2).min(4 * MOST_LOOKS), gauge);
            self.go(way, hint, &outfit.steps, gauge);
            if let Some((goal, nearest)) = remembered.zip(self.walk.nearest_path.take()) {
                self.walk.looks += 10 * nearest.1.len() as u64;
                self.walk.memory.keep_nearest(net, goal, nearest);
            }
            if gauge.distance() == 0 && way != Way::Wander {
                break;
            }
        }
        let looks = self.walk.looks + std::mem::take(&mut gauge.looks);
        self.accounts[number] = (spent + looks, goal);
        self.outfits.push(outfit);
        budget.spend(looks / LOOKS_IN_A_UNIT).map(|()| true)
    }

    /// The open goal after `last` that it has not just met.
    fn next_goal(&self, board: &Board, last: usize) -> Option<usize> {
        let is_met = |goal: &usize| {
            let mut hits = self.walk.sightings.iter().flat_map(|own| &own.hits);
            matches!(board.goals[*goal], Goal::Meet(_)) && hits.any(|hit| hit.goal == *goal)
        };
        let (earlier, later) =
            board.open.split_at(board.open.partition_point(|&goal| goal <= last));
        later.iter().chain(earlier).copied().find(|goal| !is_met(goal))
    }

    /// For one `goal`, or to watch them all.
    fn outfit(&mut self, board: &Board, goal: Option<usize>) -> Outfit {
        let watched = goal.as_ref().map_or(&board.open[..], std::slice::from_ref);
        let heights = watched.iter().fold(watched.len() as i64, |sum, &own| {
            sum.wrapping_mul(31).wrapping_add(board.heights[own])
        });
        let made_for = (goal, [heights, board.impossible as i64]);
        let known = self
            .outfits
            .iter()
            .position(|own| own.made_for.0 == goal)
            .map(|at| self.outfits.remove(at));
        self.outfits.drain(..self.outfits.len().saturating_sub(MOST_OUTFITS));
        known.filter(|own| own.made_for == made_for).unwrap_or_else(|| {
            let (net, watched) = (self.walk.net, watched.iter().map(|&own| board.watched(own)));
            let gauge = Gauge::new(
                (self.formulas, &board.is_impossible),
                net.places(),
                watched,
                goal.is_some(),
            );
            self.walk.looks += (net.steps() + 2 * net.needs.size() + net.changes.size()) as u64;
            // What was near may have been near to a case that is now known to be impossible.
            goal.into_iter()
                .filter(|&own| matches!(board.goals[own], Goal::Meet(_)))
                .for_each(|own| self.walk.memory.forget(own));
            Outfit { made_for, steps: net.relevant(gauge.directions()), gauge }
        })
    }

    /// From the start, from a rare step, or from near the goal that is `remembered`.
    fn begin(&mut self, way: Way, remembered: Option<usize>, gauge: &mut Gauge) {
        let Self { walk, random, .. } = self;
        let nearest = remembered.and_then(|goal| walk.memory.nearest(goal));
        let to_beat =
            nearest.map_or(if remembered.is_some() { i64::MAX } else { 0 }, |own| own.0 + 1);
        let path = match (way, nearest, random.random_range(0..8)) {
            (Way::Follow, ..) => None,
            (_, Some((_, path)), 0..2) => Some(&path[..]),
            (_, Some((_, path)), 2) => {
                let most_dropped = path.len() >> random.random_range(0..5);
                Some(&path[..path.len() - random.random_range(0..=most_dropped)])
            }
            (Way::Wander, _, 0..3) | (_, _, 3..5) => walk.memory.landmark(walk.net, random),
            _ => None,
        };
        let path = path.unwrap_or_default().to_vec();
        walk.restart(path, to_beat, gauge);
    }

    fn go(&mut self, way: Way, hint: Option<&Hint>, steps: &[u32], gauge: &mut Gauge) {
        let Self { walk, planner, random, .. } = self;
        if matches!(way, Way::Plan | Way::Follow) {
            planner.begin(random);
            walk.looks += (walk.net.steps() + walk.net.places()) as u64;
        }
        if let Some(hint) = hint.filter(|_| way == Way::Follow) {
            follow((walk, gauge), hint, (planner, steps), random);
        }
        walk.allow(steps);
        let before = walk.sightings.len();
        match way {
            Way::Wander => wander(walk, gauge, random),
            Way::Climb => climb(walk, gauge, random),
            Way::Follow if random.random() => climb(walk, gauge, random),
            Way::Plan | Way::Follow => planner.pursue(walk, gauge, steps, random),
        }
        walk.report();
        if walk.sightings.len() > before {
            tracing::debug!(?way, steps = walk.path.len(), "a walk met a goal");
        }
    }
}
