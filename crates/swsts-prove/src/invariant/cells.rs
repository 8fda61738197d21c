//! The cells that runs can come to, and the steps between them. A cell tells counts apart only below
//! their thresholds, so any set of cells that no step leaves is an invariant.

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use swsts_model::{Budget, Cap, Condition, Model, Quantity, Stop, Sum};
use swsts_order::State;
use swsts_verify::invariant::{Round, Step};
use swsts_verify::progress::Wait;
use swsts_verify::progress::potential::Block;
use swsts_verify::reach::Starts;

use super::context::EFFORT;
use crate::linear::{Finding, Point, Solver};

/// Each takes some questions to the solver, and they multiply with each state.
const MOST_CELLS: usize = 400;
/// A condition that compares a count with more than this is not followed exactly.
const HIGHEST_THRESHOLD: u64 = 6;

/// Asks about the configurations that meet some premises.
pub(crate) struct Oracle<'a>(Solver<'a>);

impl<'a> Oracle<'a> {
    pub fn new(variables: usize, premises: &Condition, budget: &'a Budget) -> Result<Self, Stop> {
        let mut solver = Solver::new(variables, budget)?;
        solver.assume(premises).map(|_| Self(solver))
    }

    pub fn assume(&mut self, premise: &Condition) -> Result<(), Stop> {
        self.0.assume(premise).map(drop)
    }

    pub fn find(&mut self, condition: &Condition) -> Result<Option<Point>, Stop> {
        if *condition == Condition::FALSE {
            return Ok(None);
        }
        Ok(if let Finding::Open(point) = self.0.ask(condition, EFFORT / 10)? {
            Some(point)
        } else {
            None
        })
    }

    pub fn implies(&mut self, given: &Condition, wanted: &Condition) -> Result<bool, Stop> {
        Ok(self.find(&Condition::all([given.clone(), wanted.negated()]))?.is_none())
    }
}

/// For each state, the least and the most that it may count, where its threshold stands for any more.
type Cube = Vec<(u64, u64)>;

pub(crate) struct CellGraph<'a> {
    pub thresholds: Vec<u64>,
    /// Inequalities that every run keeps.
    pub facts: Vec<Condition>,
    pub cells: IndexSet<Block>,
    pub next: Vec<Vec<usize>>,
    /// It knows the facts and the size of the population.
    pub oracle: Oracle<'a>,
}

/// What a graph is made from. Runs keep `size`, and are followed while the wait `goes_on`.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub model: &'a Model,
    pub round: Option<&'a Round<'a>>,
    pub starts: &'a Starts,
    pub size: &'a Condition,
    pub goes_on: &'a Condition,
}

/// The least at which cells decide what is enabled and, as far as it compares counts with small numbers, `condition`.
pub(crate) fn thresholds(model: &Model, round: Option<&Round>, condition: &Condition) -> Vec<u64> {
    let mut all = vec![1; model.states.len()];
    let guards = match round {
        Some(round) => Vec::from_iter(round.moves.iter().map(|own| round.allows(own))),
        None => model.net().transitions.iter().map(Step::guard).collect(),
    };
    guards.iter().chain([condition]).for_each(|own| raise_to_decide(&mut all, own, 0));
    all
}

/// So that each inequality of `condition` whose weights have one sign is decided, with `more` to spare.
pub(crate) fn raise_to_decide(thresholds: &mut [u64], condition: &Condition, more: u64) {
    match condition {
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().for_each(|part| raise_to_decide(thresholds, part, more));
        }
        Condition::Holds(sum)
            if sum.terms.iter().all(|term| term.1 < 0) && !sum.terms.is_empty() =>
        {
            raise_to_decide(thresholds, &condition.negated(), more);
        }
        Condition::Holds(sum) if sum.terms.iter().all(|term| term.1 > 0) && sum.constant < 0 => {
            for (quantity, weight) in &sum.terms {
                let enough = (weight - 1 - sum.constant) / weight;
                if let (Quantity::Count(state), true) =
                    (quantity, enough <= HIGHEST_THRESHOLD.into())
                {
                    thresholds[*state as usize] =
                        thresholds[*state as usize].max(enough as u64 + more);
                }
            }
        }
        _ => {}
    }
}

pub(crate) fn condition_of(cell: &Block) -> Condition {
    let range =
        |(&least, &is_exact): (&u64, &bool)| (least, if is_exact { least } else { u64::MAX });
    within(cell.least.iter().zip(&cell.is_exact).map(range))
}

fn within(ranges: impl Iterator<Item = (u64, u64)>) -> Condition {
    Condition::all((0..).zip(ranges).flat_map(|(state, (least, most))| {
        let at_most = Condition::at_least(&Sum::constant(most.into()), &Sum::count(state));
        (least > 0)
            .then(|| Condition::above([(state, least)]))
            .into_iter()
            .chain((most < u64::MAX).then_some(at_most))
    }))
}

impl<'a> CellGraph<'a> {
    /// Each of `candidates` is an inequality that no step breaks, and becomes a fact if the starts meet it.
    pub fn new(
        runs: Runs,
        thresholds: Vec<u64>,
        candidates: &[Condition],
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let Runs { model, round, starts, size, goes_on } = runs;
        let variables = round.map_or(model.states.len(), Round::variables);
        let premises = Condition::all([starts.facts(), starts.meet(size)]);
        let (mut at_start, oracle) = (
            Oracle::new(model.states.len(), &premises, budget)?,
            Oracle::new(variables, size, budget)?,
        );
        let mut graph = Self {
            thresholds,
            facts: Vec::new(),
            cells: IndexSet::new(),
            next: Vec::new(),
            oracle,
        };
        for fact in candidates {
            if at_start.implies(&Condition::TRUE, &starts.meet(fact))?
                && !graph.oracle.implies(&Condition::TRUE, fact)?
            {
                graph.oracle.assume(fact)?;
                graph.facts.push(fact.clone());
                raise_to_decide(&mut graph.thresholds, fact, 0);
            }
        }
        while let Some(point) = at_start.find(&Condition::TRUE)? {
            let count = |state| starts.count(state).value(&|_| 0, &|at| point.start[at as usize]);
            let known = graph.cells.len();
            if graph.add(&count, budget)? < known {
                return Err(Stop::Effort(Cap::Solver));
            }
            at_start.assume(&starts.meet(&condition_of(&graph.cells[known])).negated())?;
        }
        let steps: Vec<&dyn Step> = match round {
            Some(round) => vec![round],
            None => model.net().transitions.iter().map(|own| own as &dyn Step).collect(),
        };
        let guards = Vec::from_iter(steps.iter().map(|step| step.guard()));
        while let Some(cell) = graph.cells.get_index(graph.next.len()).cloned() {
            let (mut next, level) = (vec![graph.next.len()], graph.oracle.0.level());
            graph.oracle.assume(&Condition::all([condition_of(&cell), goes_on.clone()]))?;
            for (step, guard) in steps.iter().zip(&guards) {
                if round.is_some() || cell.decides(guard, &|_| 0) != Some(false) {
                    graph.follow(*step, guard, &mut next, budget)?;
                }
            }
            graph.oracle.0.back_to(level);
            graph.next.push(next);
        }
        Ok(graph)
    }

    /// Adds to `next` the cells that `step` leads to from the cell that the oracle assumes.
    fn follow(
        &mut self,
        step: &dyn Step,
        guard: &Condition,
        next: &mut Vec<usize>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (updates, level) = (step.updates(), self.oracle.0.level());
        let elsewhere = |cell: &Block| step.after(&condition_of(cell)).negated();
        self.oracle.assume(&Condition::all([guard.clone(), elsewhere(&self.cells[next[0]])]))?;
        let mut found = vec![next[0]];
        while let Some(point) = self.oracle.find(&Condition::TRUE)? {
            let before = |at: State| point.counts[at as usize];
            let after = |at| {
                updates
                    .iter()
                    .find(|own| own.0 == at)
                    .map_or(before(at), |own| own.1.value(&before, &before))
            };
            let end = self.add(&after, budget)?;
            if found.contains(&end) {
                return Err(Stop::Effort(Cap::Solver));
            }
            found.push(end);
            next.extend((!next.contains(&end)).then_some(end));
            self.oracle.assume(&elsewhere(&self.cells[end]))?;
        }
        self.oracle.0.back_to(level);
        Ok(())
    }

    pub fn cell_of(&self, count: &dyn Fn(State) -> i128) -> Block {
        let cut = |(state, &most): (State, &u64)| count(state).clamp(0, most.into()) as u64;
        let least = Vec::from_iter((0..).zip(&self.thresholds).map(cut));
        Block {
            is_exact: least.iter().zip(&self.thresholds).map(|own| own.0 < own.1).collect(),
            least,
        }
    }

    fn add(&mut self, count: &dyn Fn(State) -> i128, budget: &Budget) -> Result<usize, Stop> {
        let at = self.cells.insert_full(self.cell_of(count)).0;
        budget.admit(Cap::Cells, self.cells.len(), MOST_CELLS).map(|()| at)
    }

    /// For each cell, whether the wait is over in all of it.
    pub fn settled(&mut self, wait: &Wait) -> Result<Vec<bool>, Stop> {
        let holds =
            self.cells.iter().map(|cell| self.oracle.implies(&condition_of(cell), &wait.holds));
        let mut settled = holds.collect::<Result<Vec<_>, _>>()?;
        while let Some(at) = (0..settled.len())
            .find(|&at| settled[at] && self.next[at].iter().any(|&end| !settled[end]))
        {
            settled[at] = false;
        }
        Ok(settled)
    }

    /// The strongly connected components, each before those that it leads to.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let edges = self
            .next
            .iter()
            .enumerate()
            .flat_map(|(at, ends)| ends.iter().map(move |&end| (at as u32, end as u32)));
        let components = petgraph::algo::tarjan_scc(&DiGraph::<(), ()>::from_edges(edges));
        components.iter().rev().map(|own| own.iter().map(|node| node.index()).collect()).collect()
    }

    /// A short condition that holds in the cells `inside`, and in none of those `outside`.
    pub fn separating(&self, inside: &[usize], outside: &[usize]) -> Condition {
        self.covering(inside, &|cube| !outside.iter().any(|&at| has(cube, &self.cells[at].least)))
    }

    /// The facts, and that the counts are in one of the cells. If the population `is_large`, cells
    /// with exact counts alone may be added.
    pub fn invariant(&self, is_large: bool) -> Vec<Condition> {
        let is_full = |cube: &Cube| {
            let members =
                cube.iter().map(|own| (own.1 - own.0 + 1) as usize).fold(1, usize::saturating_mul);
            let below = |(own, &threshold): (&(u64, u64), &u64)| {
                (own.1.min(threshold - 1) + 1).saturating_sub(own.0) as usize
            };
            let small = cube.iter().zip(&self.thresholds).map(below).fold(1, usize::saturating_mul);
            let known = self.cells.iter().filter(|cell| has(cube, &cell.least)).count();
            members <= known + if is_large { small } else { 0 }
        };
        let cells = self.covering(&Vec::from_iter(0..self.cells.len()), &is_full);
        self.facts.iter().chain(cells.parts()).cloned().collect()
    }

    fn covering(&self, inside: &[usize], is_allowed: &dyn Fn(&Cube) -> bool) -> Condition {
        let mut cubes = Vec::<Cube>::new();
        for least in inside.iter().map(|&at| &self.cells[at].least) {
            if cubes.iter().any(|cube| has(cube, least)) {
                continue;
            }
            let mut cube: Cube = least.iter().map(|&count| (count, count)).collect();
            for (state, &threshold) in self.thresholds.iter().enumerate() {
                let (low, high) = cube[state];
                let mut ranges = Vec::from_iter(
                    (0..=low).flat_map(|low| (high..=threshold).map(move |high| (low, high))),
                );
                ranges.sort_by_key(|own| std::cmp::Reverse((own.1 - own.0, own.1)));
                let widened = ranges
                    .into_iter()
                    .map(|range| [&cube[..state], &[range], &cube[state + 1..]].concat());
                cube = widened.into_iter().find(is_allowed).unwrap_or(cube);
            }
            cubes.push(cube);
        }
        for at in (0..cubes.len()).rev() {
            let dropped = cubes.remove(at);
            if !inside
                .iter()
                .all(|&cell| cubes.iter().any(|cube| has(cube, &self.cells[cell].least)))
            {
                cubes.insert(at, dropped);
            }
        }
        let open = |(&(low, high), &threshold): (&(u64, u64), &u64)| {
            (low, if high == threshold { u64::MAX } else { high })
        };
        Condition::any(cubes.iter().map(|cube| within(cube.iter().zip(&self.thresholds).map(open))))
    }
}

fn has(cube: &Cube, least: &[u64]) -> bool {
    cube.iter().zip(least).all(|(&(low, high), count)| (low..=high).contains(count))
}

/// The sums with weights −1, 0 and 1 on the `occupied` states that no transition among those lowers, the shortest first.
pub(crate) fn rising_sums(model: &Model, occupied: &[State]) -> Vec<Sum> {
    let digits = |number: u32| {
        (0..).zip(occupied).map(move |(at, &state)| (state, (number / 3u32.pow(at) % 3) as i32 - 1))
    };
    let live = model
        .net()
        .transitions
        .iter()
        .filter(|own| own.pre.states().all(|at| occupied.contains(&at)));
    let rises = |sum: &Sum| {
        live.clone().all(|own| {
            sum.value(&|at| i128::from(own.post.get(at)) - i128::from(own.pre.get(at)), &|_| 0) >= 0
        })
    };
    let all = (0..3u32.pow(occupied.len() as u32)).map(|number| Sum::weighted(digits(number)));
    let mut all = Vec::from_iter(all.filter(|sum| !sum.terms.is_empty()).filter(rises));
    all.sort_by_key(|sum| sum.terms.len());
    all
}

/// For each of `sums`, that it is at least some small number, the strongest first: one count is ahead of
/// another, or some states have few agents. Cells alone tell that states are occupied.
pub(crate) fn comparisons(sums: &[Sum]) -> Vec<Condition> {
    let each = sums.iter().flat_map(|sum| {
        let has = |sign| sum.terms.iter().any(|own| own.1 == sign);
        let leasts: &[i128] = if !has(-1) {
            &[]
        } else if has(1) {
            &[1, 0, -1, -2]
        } else {
            &[-1, -2, -3]
        };
        leasts.iter().map(|&least| Condition::at_least(sum, &Sum::constant(least)))
    });
    each.collect()
}
