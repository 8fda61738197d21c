//! Builds a ladder greedily. A rung only adds to what is earned, so no choice is ever regretted.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use swsts_model::{Cap, Growth, Stop};
use swsts_order::{Counts, State};
use swsts_verify::certificate::Shape;
use swsts_verify::growth::{
    Cells, Ledger, OVER, Race, Rung, Side, Situation, Size, Slope, TALLEST,
};
use swsts_verify::stable::Measure;

/// With at most so many unlimited states, every sum with small weights is tried as a measure.
const FEW_STATES: usize = 4;

pub(super) struct Climber<'a> {
    race: &'a Race<'a>,
    /// Those that a measure may count.
    states: Vec<State>,
    cells: usize,
    side: Side,
    pub ledger: Ledger<'a>,
    pub rungs: Vec<Rung>,
    /// What one pass over all moves costs.
    effort: u64,
}

impl<'a> Climber<'a> {
    pub fn new(race: &'a Race<'a>, cells: &Cells, situations: &'a [Situation], side: Side) -> Self {
        let (ledger, effort) = (
            Ledger::new(race.model, situations, side),
            situations.iter().map(|at| 4 * at.moves.len() as u64).sum(),
        );
        Self {
            race,
            states: super::used_states(race),
            cells: cells.cells.len(),
            side,
            ledger,
            rungs: Vec::new(),
            effort,
        }
    }

    /// The rung that tells the most cells apart: ranks follow the moves that are not paid for at this height.
    pub fn finest(&self, height: Growth) -> Result<Rung, Stop> {
        self.race.budget.spend(2 * self.effort)?;
        let (over, mut graph) =
            (self.cells as u32, DiGraph::<(), ()>::with_capacity(self.cells + 1, 0));
        (0..=over).for_each(|_| _ = graph.add_node(()));
        for (at, situation) in self.ledger.situations.iter().enumerate() {
            for step in &situation.moves {
                let size = step.rate.times(Size::of(height), 1);
                for &(end, _) in step.ends.iter().filter(|&&(end, pinned)| {
                    end != situation.cell as u32 && !self.ledger.is_paid(at, size, pinned)
                }) {
                    graph.add_edge(
                        NodeIndex::new(situation.cell),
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
        ranks.pop();
        Ok(Rung { height, ranks, slope: None })
    }

    /// Whether `rung` earned anything, in which case it is kept.
    fn add(&mut self, rung: Rung) -> Result<bool, Stop> {
        self.race.budget.spend(2 * self.effort)?;
        // A rung that is not paid for is never built, and must not leave its earnings behind.
        let has_earned = self.ledger.enter(&rung).map_err(|_| Stop::Effort(Cap::Method))?;
        self.rungs.extend(has_earned.then_some(rung));
        Ok(has_earned)
    }

    /// For a lower bound: keeps a rung of this height if it lifts any cell, and says so.
    pub fn lift(&mut self, height: Growth) -> Result<bool, Stop> {
        let rung = self.finest(height)?;
        let lifts = self.ledger.situations.iter().any(|situation| rung.ranks[situation.cell] > 0);
        if lifts && !self.add(rung.clone())? {
            self.rungs.push(rung);
        }
        Ok(lifts)
    }

    fn is_done(&self) -> bool {
        self.side == Side::Upper && self.ledger.stalled().next().is_none()
    }

    /// Adds rungs no taller than `top` while they earn anything. Says whether that is an upper bound.
    pub fn raise(&mut self, top: Growth, with_slopes: bool) -> Result<bool, Stop> {
        if top.power > TALLEST {
            return Err(Stop::Effort(Cap::Ladder));
        }
        let lower = (0..top.power).map(|power| Growth::new(power, 0));
        let heights: Vec<Growth> =
            lower.chain((0..=top.logs).map(|logs| Growth::new(top.power, logs))).rev().collect();
        'again: while !self.is_done() {
            let mut has_earned = false;
            for &height in &heights {
                while !self.is_done() && self.add(self.finest(height)?)? {
                    has_earned = true;
                }
            }
            if has_earned {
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

    /// Each unlimited state and all of them but one; or if they are few, all sums with small weights.
    fn measures(&self) -> Vec<Counts> {
        let mut free = self.states.clone();
        free.retain(|&state| self.race.limit(state).is_none());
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

    /// Gives the ranks of the finest rung each slope that is paid for in them.
    fn add_slopes(&mut self, height: Growth) -> Result<bool, Stop> {
        let (mut rung, mut has_earned) = (self.finest(height)?, false);
        let shapes: &[Shape] =
            if height.logs > 0 { &[Shape::Logarithmic] } else { &[Shape::Inverse, Shape::Linear] };
        let rank_of =
            |rung: &Rung, at: usize, ledger: &Ledger| rung.ranks[ledger.situations[at].cell];
        // Only where the ladder stalls is there anything to gain.
        let mut wanted: Vec<u32> =
            self.ledger.stalled().map(|at| rank_of(&rung, at, &self.ledger)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut inside = vec![Vec::new(); wanted.len()];
        for at in 0..self.ledger.situations.len() {
            wanted
                .binary_search(&rank_of(&rung, at, &self.ledger))
                .into_iter()
                .for_each(|rank| inside[rank].push(at));
        }
        for weights in self.measures() {
            for (rises, &shape) in [false, true]
                .into_iter()
                .flat_map(|rises| shapes.iter().map(move |shape| (rises, shape)))
            {
                let slope = Slope {
                    measure: Measure { weights: weights.clone(), rises },
                    shape,
                    ranks: wanted.clone(),
                };
                rung.slope = Some(slope.clone());
                let mut looked_at = 0;
                let mut earns = |situations: &[usize]| {
                    let mut each = situations
                        .iter()
                        .inspect(|&&at| looked_at += self.ledger.situations[at].moves.len() as u64);
                    each.try_fold(false, |earns, &at| {
                        Some(!self.ledger.earnings(&rung, at)?.is_empty() || earns)
                    }) == Some(true)
                };
                let ranks: Vec<u32> = wanted
                    .iter()
                    .zip(&inside)
                    .filter(|(_, inside)| earns(inside))
                    .map(|(&rank, _)| rank)
                    .collect();
                self.race.budget.spend(12 * looked_at)?;
                if !ranks.is_empty() {
                    has_earned |=
                        self.add(Rung { slope: Some(Slope { ranks, ..slope }), ..rung.clone() })?;
                    if self.is_done() {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(has_earned)
    }
}
