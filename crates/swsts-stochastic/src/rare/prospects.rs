//! The chance of arriving from each cell with so much time left, as trials suggest it.

use hashbrown::HashMap;
use indexmap::IndexMap;

/// Stands for the goal among cells.
pub(super) const ARRIVAL: u64 = 0;

/// A cell that fewer paths have left says too little.
const FEWEST_DEPARTURES: f64 = 3.0;
/// The numbers that are kept, for all cells and times together.
const MOST_KEPT: usize = 4_000_000;

/// What became of paths in one slice. The sequence of insertion keeps all sums the same on any machine.
#[derive(Default)]
pub(super) struct Survey {
    departures: IndexMap<u64, f64, hashbrown::DefaultHashBuilder>,
    /// The sum of the factors by which the weights changed.
    moves: IndexMap<(u64, u64), f64, hashbrown::DefaultHashBuilder>,
}

#[derive(Default)]
pub(super) struct Prospects {
    numbers: HashMap<u64, u32>,
    /// For every `stride`-th number of slices that are left, from 1 on, the chance from each cell.
    chances: Vec<Vec<f64>>,
    stride: usize,
}

impl Survey {
    pub fn depart(&mut self, cell: u64) {
        *self.departures.entry(cell).or_default() += 1.0;
    }

    pub fn record(&mut self, from: u64, to: u64, factor: f64) {
        *self.moves.entry((from, to)).or_default() += factor;
    }

    pub fn merge(&mut self, other: Self) {
        other
            .departures
            .into_iter()
            .for_each(|(cell, more)| *self.departures.entry(cell).or_default() += more);
        other.moves.into_iter().for_each(|((from, to), more)| self.record(from, to, more));
    }

    /// Whether the cells are too many for paths to share them.
    pub fn is_sparse(&self) -> bool {
        self.departures.values().sum::<f64>() < 12.0 * self.departures.len() as f64
    }

    /// Takes the cells for the states of a Markov chain.
    pub fn prospects(&self, slices: usize) -> Prospects {
        let cells = self.departures.len();
        let number = |cell: u64| {
            if cell == ARRIVAL { Some(cells) } else { self.departures.get_index_of(&cell) }
        };
        let steps = self.moves.iter().filter_map(|(&(from, to), factors)| {
            Some((number(from)? as u32, number(to)? as u32, factors / self.departures[&from]))
        });
        let steps: Vec<(u32, u32, f64)> = steps.collect();
        let stride = (cells * slices).div_ceil(MOST_KEPT).max(1);
        let (mut chances, mut later) = (Vec::new(), vec![0.0; cells + 1]);
        for left in 1..=slices.next_multiple_of(stride) {
            let mut now = vec![0.0; cells + 1];
            later[cells] = 1.0;
            steps
                .iter()
                .for_each(|&(from, to, chance)| now[from as usize] += chance * later[to as usize]);
            now.iter_mut().for_each(|chance| *chance = chance.min(1.0));
            chances.extend(left.is_multiple_of(stride).then(|| now.clone()));
            later = now;
        }
        let known = self.departures.iter().zip(0..).filter(|own| *own.0.1 >= FEWEST_DEPARTURES);
        Prospects {
            numbers: known.map(|((&cell, _), number)| (cell, number)).collect(),
            chances,
            stride,
        }
    }
}

impl Prospects {
    pub fn cells(&self) -> usize {
        self.numbers.len()
    }

    /// With at least one slice `left`.
    pub fn of(&self, cell: u64, left: usize) -> Option<f64> {
        let number = *self.numbers.get(&cell)?;
        Some(self.chances[(left - 1) / self.stride][number as usize])
    }
}
