//! Builds a ladder greedily. A rung only adds to what is gained, so no choice is ever regretted.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use swsts_model::{Budget, Cap, Growth, Model, Stop};
use swsts_order::{Counts, Relation, State};
use swsts_verify::arranged::regions::{Course, Survey};
use swsts_verify::progress::{
    Cells, Drift, Measure, OVER, Passage, Regime, Rung, Shape, Side, Sizes, Slope, TALLEST, least,
};
use swsts_verify::proof::Ladder;

/// With at most so many unlimited states, every sum with small weights is tried as a measure.
const FEW_STATES: usize = 4;

pub(super) struct LadderSearch<'a> {
    budget: &'a Budget,
    /// Those that the measure of a slope may count.
    free: Vec<State>,
    /// Those of the oracle, if there is one.
    relations: &'static [Relation],
    cells: usize,
    side: Side,
    pub drift: Drift<'a>,
    pub rungs: Vec<Rung>,
    /// What one pass over all moves costs.
    effort: u64,
}

impl<'a> LadderSearch<'a> {
    fn new(
        model: &'a Model,
        (cells, regimes): (usize, &'a [Regime]),
        side: Side,
        budget: &'a Budget,
    ) -> Self {
        let effort = regimes
            .iter()
            .flat_map(|at| &at.moves)
            .map(|step| 4 + step.ends.len() as u64 / 4)
            .sum();
        let drift = Drift::new(model, regimes, side);
        Self {
            budget,
            free: Vec::new(),
            relations: model.order.relations(),
            cells,
            side,
            drift,
            rungs: Vec::new(),
            effort,
        }
    }

    pub fn on_censuses(survey: &Survey<'a>, course: &'a Course, side: Side) -> Self {
        Self::new(survey.model, (course.cells.len(), &course.regimes), side, survey.budget)
    }

    pub fn on_counts(
        passage: &'a Passage<'a>,
        cells: &Cells,
        regimes: &'a [Regime],
        side: Side,
    ) -> Self {
        let mut free = super::used_states(passage);
        free.retain(|&state| passage.limit(state).is_none());
        Self {
            free,
            relations: &[],
            ..Self::new(passage.model, (cells.cells.len(), regimes), side, passage.budget)
        }
    }

    pub fn ladder(&self, Cells { thresholds, lumped, cells }: &Cells, dense: bool) -> Ladder {
        let cells = cells.iter().map(|cell| least(cell)).collect();
        Ladder {
            thresholds: least(thresholds),
            dense,
            lumped: *lumped,
            cells,
            rungs: self.rungs.clone(),
        }
    }

    /// For a lower bound: adds rungs of each height up to n^`most`, while they lift any cell.
    pub fn climb(&mut self, most: u64) -> Result<(), Stop> {
        for power in 1..=most {
            self.raise(Growth::new(power, 0), false)?;
            if self.rungs.iter().all(|rung| rung.height.power < power)
                && !self.lift(Growth::new(power, 0))?
            {
                break;
            }
        }
        let tallest = self.rungs.iter().map(|rung| rung.height.power).max().unwrap_or(0);
        (1..=tallest).try_for_each(|power| self.lift(Growth::new(power, 0)).map(drop))
    }

    /// The tallest rung in which `cell` has a rank.
    pub fn top(&self, cell: usize) -> Option<&Rung> {
        self.rungs.iter().filter(|rung| rung.ranks[cell] > 0).max_by_key(|rung| rung.height)
    }

    /// The rung that tells the most cells apart: ranks follow the moves that are not dominated at this height.
    fn finest(&self, height: Growth) -> Result<Rung, Stop> {
        self.finest_over(height, Vec::new())
    }

    fn finest_over(&self, height: Growth, divisors: Vec<u8>) -> Result<Rung, Stop> {
        let rung = Rung { height, ranks: Vec::new(), slope: None, over: divisors };
        let mut grounded = Vec::new();
        self.budget.spend(2 * self.effort)?;
        let (over, mut graph) =
            (self.cells as u32, DiGraph::<(), ()>::with_capacity(self.cells + 1, 0));
        (0..=over).for_each(|_| _ = graph.add_node(()));
        for (at, regime) in self.drift.regimes.iter().enumerate() {
            for step in &regime.moves {
                let size = step.rate.times(rung.effect(), 1);
                if !rung.over.is_empty() && !matches!(step.sizes, Sizes::Kept) {
                    let is_costly = |&(place, end): &(usize, &(u32, _))| {
                        let flow = rung.jolt(step, place).map(|own| own.times(step.rate, 1));
                        end.0 != OVER
                            && flow.is_some_and(|own| !self.drift.is_dominated(at, own, end.1))
                    };
                    grounded.extend(
                        step.ends
                            .iter()
                            .enumerate()
                            .filter(is_costly)
                            .map(|own| NodeIndex::from(own.1.0)),
                    );
                    continue;
                }
                for &(end, _) in step.ends.iter().filter(|&&(end, pinned)| {
                    end != regime.cell as u32 && !self.drift.is_dominated(at, size, pinned)
                }) {
                    graph.add_edge(
                        NodeIndex::new(regime.cell),
                        NodeIndex::from(if end == OVER { over } else { end }),
                        (),
                    );
                }
            }
        }
        let (mut components, mut ranks) = (kosaraju_scc(&graph), vec![0; self.cells + 1]);
        if self.side == Side::Lower {
            components.reverse();
        }
        (1..)
            .zip(&components)
            .for_each(|(rank, cells)| cells.iter().for_each(|cell| ranks[cell.index()] = rank));
        let mut ending = Dfs::new(Reversed(&graph), over.into());
        while let Some(cell) = ending.next(Reversed(&graph)).filter(|_| self.side == Side::Lower) {
            ranks[cell.index()] = 0;
        }
        // Where a divisor may change at too high a cost, the rung must be 0.
        let mut below = Dfs::empty(&graph);
        below.stack = grounded;
        while let Some(cell) = below.next(&graph) {
            ranks[cell.index()] = 0;
        }
        ranks.pop();
        Ok(Rung { ranks, ..rung })
    }

    /// Whether `rung` gained anything, in which case it is kept.
    fn add(&mut self, rung: Rung) -> Result<bool, Stop> {
        self.budget.spend(2 * self.effort)?;
        // A rung that is not dominated is never built, and must not leave its gains behind.
        let has_gained = self.drift.enter(&rung).map_err(|_| Stop::Effort(Cap::Method))?;
        self.rungs.extend(has_gained.then_some(rung));
        Ok(has_gained)
    }

    /// For a lower bound: keeps a rung of this height if it lifts any cell, and says so.
    fn lift(&mut self, height: Growth) -> Result<bool, Stop> {
        let rung = self.finest(height)?;
        let lifts = self.drift.regimes.iter().any(|regime| rung.ranks[regime.cell] > 0);
        if lifts && !self.add(rung.clone())? && !self.rungs.contains(&rung) {
            self.rungs.push(rung);
        }
        Ok(lifts)
    }

    fn is_done(&self) -> bool {
        self.side == Side::Upper && self.drift.stalled().next().is_none()
    }

    /// Adds rungs no taller than `top` while they gain anything. Says whether that is an upper bound.
    pub fn raise(&mut self, top: Growth, with_slopes: bool) -> Result<bool, Stop> {
        if top.power > TALLEST {
            return Err(Stop::Effort(Cap::Ladder));
        }
        let lower = (0..top.power).map(|power| Growth::new(power, 0));
        let heights: Vec<Growth> =
            lower.chain((0..=top.logs).map(|logs| Growth::new(top.power, logs))).rev().collect();
        'again: while !self.is_done() {
            let mut has_gained = false;
            for &height in &heights {
                while !self.is_done() && self.add(self.finest(height)?)? {
                    has_gained = true;
                }
            }
            if has_gained {
                continue;
            }
            if self.add_divided(top)? {
                continue;
            }
            let logged = (1..top.power).map(|power| Growth::new(power, 1));
            for height in heights
                .iter()
                .copied()
                .chain(logged)
                .filter(|height| with_slopes && height.power > 0)
            {
                if self.add_slopes(height)? {
                    continue 'again;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// Tries heights that are divided by a loose count, or by two, where steps keep those counts.
    fn add_divided(&mut self, top: Growth) -> Result<bool, Stop> {
        let stalled = self.drift.stalled().map(|at| &self.drift.regimes[at]);
        let keeping = stalled.filter(|_| self.side == Side::Upper && !self.relations.is_empty());
        let loose = keeping.map(|own| own.loose.len()).max().unwrap_or(0) as u8;
        let pairs = (0..loose).flat_map(|own| (0..=own).map(move |other| vec![other, own]));
        let singles = (0..loose).map(|own| vec![own]).collect::<Vec<_>>();
        for choices in [singles, pairs.collect()] {
            let mut has_gained = false;
            for (power, over) in
                (1..=top.power).rev().flat_map(|power| choices.iter().map(move |own| (power, own)))
            {
                has_gained |= !self.is_done()
                    && self.add(self.finest_over(Growth::new(power, 0), over.clone())?)?;
            }
            if has_gained {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each unlimited state and all of them but one; or if they are few, all sums with small weights.
    fn measures(&self) -> Vec<Counts> {
        let free = &self.free;
        let sum = |weight: &dyn Fn(usize) -> u64| {
            (0..free.len()).map(|at| (free[at], weight(at))).collect::<Counts>()
        };
        let mut all: Vec<Counts> = match free.len() {
            ..=FEW_STATES => (1..3u64.pow(free.len() as u32))
                .map(|code| sum(&|at| code / 3u64.pow(at as u32) % 3))
                .collect(),
            states => (0..2 * states)
                .map(|code| sum(&|at| ((at == code % states) == (code < states)).into()))
                .collect(),
        };
        all.retain(|weights| {
            weights.len() < free.len() && weights.iter().any(|(_, weight)| weight == 1)
        });
        all.sort_by_key(Counts::total);
        all
    }

    /// Gives the ranks of the finest rung each slope that is dominated in them.
    fn add_slopes(&mut self, height: Growth) -> Result<bool, Stop> {
        let (mut rung, mut has_gained) = (self.finest(height)?, false);
        let shapes: &[Shape] =
            if height.logs > 0 { &[Shape::Logarithmic] } else { &[Shape::Inverse, Shape::Linear] };
        let rank_of = |rung: &Rung, at: usize, drift: &Drift| rung.ranks[drift.regimes[at].cell];
        // Only where the ladder stalls is there anything to gain.
        let mut wanted: Vec<u32> =
            self.drift.stalled().map(|at| rank_of(&rung, at, &self.drift)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut inside = vec![Vec::new(); wanted.len()];
        for at in 0..self.drift.regimes.len() {
            wanted
                .binary_search(&rank_of(&rung, at, &self.drift))
                .into_iter()
                .for_each(|rank| inside[rank].push(at));
        }
        let along = self.relations.iter().filter(|&&own| height.logs > 0 && own != own.mirrored());
        let mut slopes = Vec::from_iter(along.map(|&own| (Measure::default(), Shape::Along(own))));
        for (weights, rises) in
            self.measures().into_iter().flat_map(|own| [(own.clone(), false), (own, true)])
        {
            slopes.extend(
                shapes.iter().map(|&shape| (Measure { weights: weights.clone(), rises }, shape)),
            );
        }
        for (measure, shape) in slopes {
            let slope = Slope { measure, shape, ranks: wanted.clone() };
            rung.slope = Some(slope.clone());
            let mut looked_at = 0;
            let mut gains = |regimes: &[usize]| {
                let mut each = regimes
                    .iter()
                    .inspect(|&&at| looked_at += self.drift.regimes[at].moves.len() as u64);
                each.try_fold(false, |gains, &at| {
                    Some(!self.drift.new_gains(&rung, at)?.is_empty() || gains)
                }) == Some(true)
            };
            let ranks: Vec<u32> = wanted
                .iter()
                .zip(&inside)
                .filter(|(_, inside)| gains(inside))
                .map(|(&rank, _)| rank)
                .collect();
            self.budget.spend(12 * looked_at)?;
            if !ranks.is_empty() {
                has_gained |=
                    self.add(Rung { slope: Some(Slope { ranks, ..slope }), ..rung.clone() })?;
                if self.is_done() {
                    return Ok(true);
                }
            }
        }
        Ok(has_gained)
    }
}
