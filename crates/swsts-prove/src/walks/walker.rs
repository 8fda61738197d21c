//! Shares the work among the goals and the ways to walk.

use rand::{RngExt, SeedableRng};
use swsts_model::{Budget, Stop};
use swsts_schedule::Random;

use super::following::{Hint, follow};
use super::formulas::{Formulas, Goal};
use super::gauge::{Gauge, Watched};
use super::habits::{climb, wander};
use super::net::CompactNet;
use super::planning::Planner;
use super::walk::{Sighting, Walk};

/// So many looks are a unit of work.
const LOOKS_IN_A_UNIT: u64 = 40;
/// The longest walks take some hundredths of a second.
const MOST_LOOKS: u64 = 30_000_000;

/// What is known of the goals. It stays the same while the searches have a turn.
pub(crate) struct Board {
    pub goals: Vec<Goal>,
    /// The numbers of those that are not decided.
    pub open: Vec<usize>,
    /// For each goal that is a height, the greatest that a run has attained.
    pub heights: Vec<i64>,
    /// For each node, whether it is known never to hold.
    pub is_impossible: Vec<bool>,
    pub hints: Vec<Vec<Hint>>,
}

impl Board {
    pub fn new(goals: Vec<Goal>, formulas: &Formulas) -> Self {
        Self {
            open: (0..goals.len()).collect(),
            heights: vec![-(1 << 61); goals.len()],
            is_impossible: vec![false; formulas.nodes.len()],
            hints: vec![Vec::new(); goals.len()],
            goals,
        }
    }

    fn watched(&self, goal: usize) -> (usize, Watched<'_>) {
        match &self.goals[goal] {
            Goal::Meet(node) => (goal, Watched::AllOf(std::slice::from_ref(node))),
            Goal::Raise(literal) => (goal, Watched::Height(*literal, self.heights[goal])),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Wander,
    Climb,
    Plan,
    Follow,
}

const WAYS: [Way; 4] = [Way::Wander, Way::Climb, Way::Plan, Way::Follow];

pub(crate) struct Walker<'a> {
    formulas: &'a Formulas,
    walk: Walk<'a>,
    planner: Planner,
    random: Random,
    /// How often each step was taken.
    taken: Vec<u32>,
    /// For each way, its looks so far and how often it had a turn.
    accounts: [(u64, u64); WAYS.len()],
}

impl<'a> Walker<'a> {
    pub fn new(net: &'a CompactNet, formulas: &'a Formulas, seed: u64) -> Self {
        Self {
            formulas,
            walk: Walk::new(net),
            planner: Planner::new(net),
            random: Random::seed_from_u64(seed),
            taken: vec![0; net.steps()],
            accounts: Default::default(),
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
        let (way, (spent, turns)) = (WAYS[number], self.accounts[number]);
        let net = self.walk.net;
        let is_met = |goal: &usize| {
            let mut hits = self.walk.sightings.iter().flat_map(|own| &own.hits);
            matches!(board.goals[*goal], Goal::Meet(_)) && hits.any(|hit| hit.goal == *goal)
        };
        let goals = board.open.iter().cycle().skip(turns as usize % board.open.len().max(1));
        let Some(&goal) = goals.take(board.open.len()).find(|goal| !is_met(goal)) else {
            return Ok(false);
        };
        let hints = &board.hints[goal];
        let hint = hints.get(self.random.random_range(0..hints.len().max(1)));
        let known = (self.formulas, &board.is_impossible[..]);
        let mut gauge = match hint {
            _ if way == Way::Wander => Gauge::new(
                known,
                net.places(),
                board.open.iter().map(|&own| board.watched(own)),
                false,
            ),
            Some(hint) if !hint.atoms.is_empty() && self.random.random() => Gauge::new(
                known,
                net.places(),
                [(goal, Watched::AllOf(&hint.atoms))].into_iter(),
                true,
            ),
            _ => Gauge::new(known, net.places(), [board.watched(goal)].into_iter(), true),
        };
        let steps = net.relevant(gauge.directions());
        let setup = (gauge.size() + net.places() + net.steps() + net.needs.size()) as u64;
        self.walk.looks = 2 * setup;
        // Each length of walks gets about the same work.
        let whole =
            (spent / 8).clamp(30 * setup + 10_000, MOST_LOOKS.max(30 * setup)) + gauge.looks;
        let lengths = (whole / (4 * setup + 1000)).max(1).ilog2();
        let each = whole >> self.random.random_range(0..=lengths);
        while self.walk.looks + gauge.looks < whole && budget.check().is_ok() {
            self.walk.restart(&mut gauge);
            self.walk.until = self.walk.looks + gauge.looks + each;
            self.walk_once(way, hint, &steps, &mut gauge);
            if gauge.distance() == 0 && way != Way::Wander {
                break;
            }
        }
        self.walk.report();
        let looks = self.walk.looks + gauge.looks;
        self.accounts[number] = (spent + looks, turns + 1);
        budget.spend(looks / LOOKS_IN_A_UNIT).map(|()| true)
    }

    fn walk_once(&mut self, way: Way, hint: Option<&Hint>, steps: &[u32], gauge: &mut Gauge) {
        let Self { walk, planner, random, taken, .. } = self;
        if matches!(way, Way::Plan | Way::Follow) {
            planner.begin(random);
            walk.looks += (walk.net.steps() + walk.net.places()) as u64;
        }
        let hint = hint.filter(|_| way == Way::Follow);
        if let Some(hint) = hint {
            follow((walk, gauge), hint, (planner, steps), taken, random);
        }
        walk.allow(steps);
        let before = walk.sightings.len();
        match way {
            Way::Wander => wander(walk, gauge, taken, random),
            Way::Climb => climb(walk, gauge, taken, random),
            Way::Follow if random.random() => climb(walk, gauge, taken, random),
            Way::Plan | Way::Follow => planner.pursue(walk, gauge, steps, random),
        }
        walk.report();
        if walk.sightings.len() > before {
            tracing::debug!(?way, steps = walk.path.len(), "a walk met a goal");
        }
    }
}
