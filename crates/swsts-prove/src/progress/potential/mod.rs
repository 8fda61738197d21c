//! The search for potentials, from above and from below.
//!
//! Floats fit a potential to samples, and nothing rests on them: the rules of `swsts-verify` turn it
//! into polynomial inequalities, which are split until the kernel can check them.

mod barrier;
mod fitting;
mod flow;
mod lower;
mod precise;
mod refining;
mod samples;
mod shapes;
mod splits;
mod upper;

use swsts_backward::System;
use swsts_kernel::Polynomial;
use swsts_model::term::{Argument, Shape, Term};
use swsts_model::{Cap, Condition, Engine, Growth, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::Failure;
use swsts_verify::progress::Wait;
use swsts_verify::progress::potential::{Block, Law, Setting};
use swsts_verify::proof::{Delay, Pace};
use swsts_verify::reach::Starts;

use crate::invariant::cells::{CellGraph, Runs, comparisons, rising_sums, thresholds};
use fitting::Side;
use flow::Flow;
use lower::Ray;
use shapes::{Dictionary, Shapes, Sign};

/// For an upper bound on a few states: some seconds. A lower bound and a barrier get a third each.
const EFFORT: u64 = 12_000_000;
/// Beyond this, polynomials are far larger. There a first upper bound gets more work, and all else less.
const FEW_OCCUPIED: usize = 3;
/// Cells and terms multiply with each state that runs can occupy.
pub(crate) const MOST_OCCUPIED: usize = 6;
/// Polynomials have a variable for each state.
const MOST_STATES: usize = 48;
const HIGHEST_POWER: u64 = 4;

/// What is known of a time already.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub upper: Option<Growth>,
    pub lower: Option<Growth>,
    /// Agents that slow starts are likely to have beside their crowds.
    pub few: &'a [Counts],
    /// Those that the user suggests.
    pub terms: &'a [Term],
    /// Whether no better upper bound is wanted.
    pub only_lower: bool,
}

#[derive(Default)]
struct Findings {
    pace: Pace,
    hints: Hints,
}

/// What the search has seen, and does not prove.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// Where no upper bound was found: the counts of a very large configuration at which no potential fell.
    pub stuck: Option<Vec<f64>>,
    /// For an exponential bound: counts that runs are held near.
    pub held: Option<Vec<f64>>,
}

#[derive(Clone, Copy)]
struct Search<'a> {
    setting: Setting<'a>,
    wait: &'a Wait,
    /// The user's.
    terms: &'a [Term],
    flow: &'a Flow<'a>,
    resting: &'a [Vec<u64>],
    rising: &'a [Sum],
    /// What every run keeps besides.
    bounds: &'a [Condition],
}

/// Bounds on the `waits`, for the upper one and for the lower, that are better than those `known`.
/// They are not checked yet. A limit or a cap ends the search with what it has.
pub fn search(system: &System, waits: [&Wait; 2], known: Known) -> (Pace, Hints) {
    let (model, mut found) = (system.model, Findings::default());
    let is_kept =
        |weights: &&[u64]| model.net().transitions.iter().all(|own| own.gain(weights) == 0);
    let weights =
        system.weights().ok().filter(|_| model.states.len() <= MOST_STATES).filter(is_kept);
    let Some(law) = weights.and_then(|own| Law::new(model, own.to_vec()).ok()) else {
        return Default::default();
    };
    let (engine, budget) = (Engine::start("potentials"), system.budget.optional_but(5));
    let ended = Flow::new(&law, &budget).and_then(|flow| {
        let (wait, terms) = (waits[0], known.terms);
        let is_occupied =
            model.occupiable(model.states.all().map(|at| wait.starts.may_occupy(at)).collect());
        let occupied = Vec::from_iter(model.states.all().filter(|&at| is_occupied[at as usize]));
        let has_cells = occupied.len() <= budget.most(MOST_OCCUPIED).min(8);
        let (resting, rising) = if has_cells {
            (flow.resting(&occupied), rising_sums(model, &occupied))
        } else {
            Default::default()
        };
        let bounds = Vec::from_iter(
            system.bounds.iter().filter(|_| !wait.is_for_good).map(|own| own.condition()),
        );
        let setting = Setting { law: &law, budget: &budget };
        let search = Search {
            setting,
            wait,
            terms,
            flow: &flow,
            resting: &resting,
            rising: &rising,
            bounds: &bounds,
        };
        Ok(search.both_sides(waits, known, has_cells.then_some(occupied.len()), &mut found)?)
    });
    engine.end(ended.map_or_else(|failure: Failure| failure.to_string(), |()| "finished".into()));
    (found.pace, found.hints)
}

/// What `search` finds with at most so many `units` of work. Only a limit of the user's is an error.
fn attempt<T>(
    whole: &Search,
    units: u64,
    search: impl FnOnce(&Search) -> Result<Option<T>, Stop>,
) -> Result<Option<T>, Stop> {
    let budget = whole.setting.budget.capped(Cap::Potential, units);
    match search(&Search { setting: Setting { budget: &budget, ..whole.setting }, ..*whole }) {
        Err(stop) if !stop.is_limit() => Ok(None),
        result => result,
    }
}

impl<'a> Search<'a> {
    fn both_sides(
        &self,
        [above, below]: [&Wait; 2],
        mut known: Known,
        occupied: Option<usize>,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let below = Search { wait: below, ..*self };
        let rays = below.rays(known.few)?;
        if known.lower < Some(self.coupon_order())
            && known.upper.is_none_or(|own| own >= self.coupon_order())
        {
            let first = |search: &Search| {
                rays.iter().find_map(|ray| search.by_dying_crowds(ray).transpose()).transpose()
            };
            found.pace.lower = attempt(&below, EFFORT / 4, first)?;
            known.lower = known.lower.max(found.pace.lower.as_ref().and_then(|own| own.order));
        }
        let Some(occupied) =
            occupied.filter(|_| known.upper.is_none() || known.upper != known.lower)
        else {
            return Ok(());
        };
        let is_large = occupied + usize::from(self.setting.law.round.is_some()) > FEW_OCCUPIED;
        let (for_upper, for_lower) = match (is_large, known.upper) {
            // A target has its ladders, and a model may have many.
            _ if !self.wait.is_for_good => (EFFORT / 24, EFFORT / 24),
            (false, _) => (EFFORT, EFFORT / 3),
            (true, None) if occupied <= FEW_OCCUPIED + 1 => (5 * EFFORT, EFFORT / 3),
            (true, None) => (EFFORT, EFFORT / 6),
            (true, Some(_)) if known.only_lower => (0, EFFORT / 6),
            // Measures seldom prove so high a power unless they overshoot.
            (true, Some(upper)) if upper.power > 3 => (EFFORT / 2, EFFORT / 6),
            (true, Some(_)) if occupied <= self.setting.budget.most(FEW_OCCUPIED + 1) => {
                (EFFORT / 12, EFFORT / 6)
            }
            // The search would cost many times what the verdict did, and seldom gain.
            (true, Some(_)) => return Ok(()),
        };
        if known.upper.is_none()
            && let Some((delay, held)) =
                attempt(&below, for_lower, |search| search.exponential(&rays))?
        {
            (found.pace.lower, found.hints.held) = (Some(delay), Some(held));
            return Ok(());
        }
        let is_open = |own: &Growth| {
            Some(*own) >= known.lower && known.upper.is_none_or(|upper| *own < upper)
        };
        let orders = Vec::from_iter(self.orders().filter(is_open));
        if !orders.is_empty() && !known.only_lower {
            let wait = above;
            let upper = attempt(&Search { wait, ..*self }, for_upper, |search| {
                search
                    .upper(&mut search.graph(&wait.starts, &comparisons(self.rising))?, &orders)
                    .map(Some)
            })?;
            match upper {
                Some(Ok(upper)) => (known.upper, found.pace.upper) = (Some(upper.0), Some(upper)),
                Some(Err(sample)) => found.hints.stuck = sample,
                None => {}
            }
        }
        attempt(&below, for_lower, |search| {
            search.raise_lower(&rays, (known, is_large), &mut found.pace.lower).map(Some)
        })?;
        Ok(())
    }

    /// The orders that are tried, ascending. Population protocols are seldom over within n steps.
    fn orders(&self) -> impl DoubleEndedIterator<Item = Growth> {
        let is_round = self.setting.law.round.is_some();
        let powers = u64::from(!is_round && self.wait.is_for_good)..=if is_round {
            1
        } else {
            HIGHEST_POWER
        };
        let all = powers.flat_map(|power| [0, 1].map(|logs| Growth::new(power, logs)));
        all.filter(move |own| {
            (own.power > 0 || own.logs == 0 || is_round) && *own <= Growth::new(HIGHEST_POWER, 0)
        })
    }

    /// The time in which every agent takes part in some step.
    fn coupon_order(&self) -> Growth {
        Growth::new(self.setting.law.round.is_none().into(), 1)
    }

    fn exponential(&self, rays: &[Ray]) -> Result<Option<(Delay, Vec<f64>)>, Stop> {
        let mut ways = Vec::new();
        for ray in rays {
            ways.extend(
                self.course(ray, true)?.and_then(|course| Some((self.way(ray, &course)?, course))),
            );
        }
        // The wider the berth, the simpler the barrier.
        ways.sort_by_key(|own| (-8.0 * own.0.clearance.log2()) as u64 / 8);
        for (way, course) in ways.iter().take(4) {
            let found = attempt(self, EFFORT / 5, |search| search.barrier(course, way))?;
            if let Some(found) = found.zip(way.samples.last().cloned()) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Tries the order of the upper bound if that is near, and then each from the known lower bound up.
    fn raise_lower(
        &self,
        rays: &[Ray],
        (known, is_large): (Known, bool),
        best: &mut Option<Delay>,
    ) -> Result<(), Stop> {
        let is_open = |own: &Growth| {
            Some(*own) > known.lower && known.upper.is_none_or(|upper| *own <= upper)
        };
        let (orders, courses) =
            (Vec::from_iter(self.orders().filter(is_open)), self.distinct_courses(rays)?);
        let mut reaches = |order: Growth| {
            for (course, alike) in &courses {
                if let Some(delay) =
                    attempt(self, EFFORT / 8, |search| search.lower(course, alike, order))?
                {
                    *best = Some(delay);
                    return Ok(true);
                }
                self.setting.budget.check()?;
            }
            Ok::<_, Stop>(false)
        };
        let likely = known.upper.filter(|own| orders.contains(own) && own.power <= 3);
        // There a vain search for the logarithm would leave no work for the power.
        let likely = likely.filter(|own| own.logs == 0 || !is_large);
        if likely.map(&mut reaches).transpose()? == Some(true) {
            return Ok(());
        }
        // A logarithm is only sought on top of the highest power.
        let mut power = known.lower.map(|own| own.power);
        for &order in orders.iter().filter(|own| own.logs == 0 && Some(**own) != likely) {
            if !reaches(order)? {
                break;
            }
            power = Some(order.power);
        }
        let with_log = power
            .map(|own| Growth::new(own, 1))
            .filter(|own| orders.contains(own) && Some(*own) != likely);
        with_log.map(reaches).transpose().map(drop)
    }

    fn graph(&self, starts: &Starts, candidates: &[Condition]) -> Result<CellGraph<'a>, Stop> {
        let Setting { law, budget } = self.setting;
        let (model, round) = (law.model, law.round.as_ref());
        let runs =
            Runs { model, round, starts, size: &law.is_large(), goes_on: &self.wait.goes_on() };
        let decided = Condition::all(self.bounds.iter().chain([&self.wait.holds]).cloned());
        // Two agents that must meet are then told from one.
        let least = if model.states.len() <= 4 { 2 } else { 1 };
        CellGraph::new(
            runs,
            thresholds(model, round, &decided).iter().map(|&own| own.max(least)).collect(),
            &[self.bounds, candidates].concat(),
            budget,
        )
    }

    /// The states that have agents in some of `cells`, and those that have many.
    fn states_of(&self, cells: &[&Block]) -> (Vec<State>, Vec<State>) {
        let those = |has: &dyn Fn(&Block, usize) -> bool| {
            Vec::from_iter(
                (0..self.setting.law.n())
                    .filter(|&at| cells.iter().any(|cell| has(cell, at as usize))),
            )
        };
        (those(&|cell, at| cell.least[at] > 0), those(&|cell, at| !cell.is_exact[at]))
    }

    /// The tiers of shapes for `cells`, with the user's in the first, and the ties among them.
    fn shapes(
        &self,
        cells: &[&Block],
        order: Growth,
        side: Side,
    ) -> (Vec<Shapes>, Vec<Vec<Polynomial>>) {
        let dictionary = Dictionary::new(self.setting.law, self.states_of(cells), order);
        let mut ties = dictionary.ties(self.resting);
        let mut tiers = dictionary.tiers(&ties, side);
        for Term { shape, .. } in self.terms {
            tiers[0].add(shape.clone(), Sign::Either, 0.5);
            if let Shape::Logarithm(Argument { squares, .. }) = shape
                && !squares.is_empty()
            {
                ties.push(squares.iter().map(|own| own.1.clone()).collect());
            }
        }
        (tiers, ties)
    }
}
