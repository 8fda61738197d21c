//! Solves one strongly connected component by eliminating its states.
//!
//! A state's pivot is the sum of its chances to leave, as in the method of Grassmann, Taksar and
//! Heyman, and not 1 minus its chance to stay. Nothing is ever subtracted, so every digit survives
//! however stiff the chain is. States are eliminated in dense fronts.

use swsts_model::{Budget, Wide};

use super::Refusal;
use super::chain::Chain;
use super::dense::{BLOCK, PANEL, Panel, Scalar};
use super::dissection::{Dissection, Front, Lists};

/// The unknowns of a state.
#[derive(Clone, Copy)]
pub(super) enum Column {
    Steps,
    Reached,
    Missed,
    /// For a third way to end, where those are told apart, or else for continuous time.
    Spare,
}

pub(super) const COLUMNS: usize = 4;

/// After a row's chances come that of leaving the component, and a constant for each [`Column`].
const EXTRA: usize = 1 + COLUMNS;

/// The most memory for the elimination, where the user gives no limit.
const DEFAULT_MEMORY: u64 = 3 << 30;

pub(super) struct Component<T> {
    /// From, to and chance, in the component's own numbers.
    edges: Vec<(u32, u32, T)>,
    extras: Vec<[T; EXTRA]>,
    /// Some of the members' counts, where the chain has them at hand.
    axes: Vec<Vec<u64>>,
    /// The start, if it is a member. No other component then leads here, so only its value is needed.
    start: Option<u32>,
}

impl<T: Scalar> Component<T> {
    /// `local` is room to work in; it is all `u32::MAX` between calls.
    pub fn new(
        chain: &Chain,
        members: &[u32],
        local: &mut [u32],
        values: &[[T; COLUMNS]],
        is_timed: bool,
    ) -> Self {
        (0..).zip(members).for_each(|(own, &state)| local[state as usize] = own);
        let mut component = Self {
            edges: Vec::new(),
            extras: Vec::with_capacity(members.len()),
            axes: chain.axes(members),
            start: Some(local[0]).filter(|&own| own != u32::MAX),
        };
        for (own, &state) in (0..).zip(members) {
            let mut extra = [T::from(0.0); EXTRA];
            extra[1 + Column::Steps as usize] = T::from(1.0);
            if is_timed {
                extra[1 + Column::Spare as usize] =
                    T::of(Wide::from(1.0) / chain.paces[state as usize]);
            }
            for &(to, chance) in chain.row(state as usize) {
                let chance = T::of(chance);
                if local[to as usize] == u32::MAX {
                    extra[0] = extra[0] + chance;
                    add_multiple(&mut extra[1..], chance, &values[to as usize]);
                } else {
                    component.edges.push((own, local[to as usize], chance));
                }
            }
            component.extras.push(extra);
        }
        members.iter().for_each(|&state| local[state as usize] = u32::MAX);
        component
    }

    /// The values of the members, or `None` if they are too extreme for `T`. The work is known
    /// beforehand, and taken from `operations`.
    pub fn solve(
        self,
        operations: &mut f64,
        budget: &Budget,
    ) -> Result<Option<Vec<[T; COLUMNS]>>, Refusal> {
        if let [[leaves, constants @ ..]] = self.extras[..] {
            let value = constants.map(|constant| constant / leaves);
            return Ok(value[Column::Steps as usize].is_moderate().then(|| vec![value]));
        }
        let size = self.extras.len();
        let both_ways = self.edges.iter().flat_map(|&(from, to, _)| [(from, to), (to, from)]);
        let Dissection { order, place, fronts } =
            Dissection::of(&Lists::new(size, both_ways), size, self.axes, self.start.unwrap_or(0));
        afford::<T>(&fronts, self.start.is_none(), operations, budget)?;
        // An edge enters the front of whichever end is eliminated first.
        let placed = self
            .edges
            .iter()
            .map(|&(from, to, chance)| (place[from as usize], place[to as usize], chance));
        let edges = Lists::new(size, placed.map(|edge| (edge.0.min(edge.1), edge)));
        drop(self.edges);

        let mut slot = vec![0; size];
        // What each finished front leaves to its parent: a stack, and where each one's part begins.
        let (mut updates, mut waiting): (Vec<T>, Vec<(&Front, usize)>) = Default::default();
        let mut factors = Vec::new();
        let (mut room, mut columns, mut runs) = (Vec::new(), Vec::new(), Vec::new());
        for front in &fronts {
            let (pivots, rows) = (front.pivots.len(), front.size());
            let width = (rows + EXTRA).next_multiple_of(BLOCK);
            members(front).enumerate().for_each(|(at, vertex)| slot[vertex] = at);
            room.clear();
            room.resize(rows * width + BLOCK, T::from(0.0));
            // Blocks that straddle cache lines take twice as long to load.
            let aligned = room.as_ptr().align_offset(64).min(BLOCK);
            let matrix = &mut room[aligned..][..rows * width];
            for (row, pivot) in front.pivots.clone().enumerate() {
                matrix[row * width + rows..][..EXTRA]
                    .copy_from_slice(&self.extras[order[pivot] as usize]);
                for &(from, to, chance) in edges.of(pivot as u32) {
                    let cell = &mut matrix[slot[from as usize] * width + slot[to as usize]];
                    *cell = *cell + chance;
                }
            }
            for (child, start) in waiting.drain(waiting.len() - front.children..).rev() {
                columns.clear();
                columns.extend(
                    child.border.iter().map(|&v| slot[v as usize]).chain(rows..rows + EXTRA),
                );
                runs.clear();
                runs.extend(
                    columns.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()),
                );
                for (mut row, &at) in updates[start..].chunks(columns.len()).zip(&columns) {
                    let into = &mut matrix[at * width..][..width];
                    for run in &runs {
                        into[run.clone()]
                            .iter_mut()
                            .zip(row)
                            .for_each(|(sum, &value)| *sum = *sum + value);
                        row = &row[run.len()..];
                    }
                }
                updates.truncate(start);
            }
            for first in (0..pivots).step_by(PANEL) {
                budget.check()?;
                T::eliminate(Panel {
                    matrix,
                    width,
                    pivots: first..pivots.min(first + PANEL),
                    leak: rows,
                });
            }
            waiting.push((front, updates.len()));
            for (at, row) in matrix.chunks(width).enumerate() {
                if at >= pivots {
                    updates.extend_from_slice(&row[pivots..rows + EXTRA]);
                } else if !row[rows + 1 + Column::Steps as usize].is_moderate() {
                    return Ok(None);
                } else if self.start.is_none() || front.pivots.end == size {
                    factors.extend_from_slice(&row[at + 1..rows + EXTRA]);
                }
            }
            budget.report(
                format_args!("states solved"),
                front.pivots.end as u64,
                Some(size as u64),
            );
        }

        drop((edges, self.extras, room, updates));
        let (mut values, mut known) = (vec![[T::from(0.0); COLUMNS]; size], Vec::new());
        for front in fronts.iter().rev().take(if self.start.is_some() { 1 } else { usize::MAX }) {
            // The values of a row's columns, last first.
            known.clear();
            known.extend(front.border.iter().rev().map(|&vertex| values[vertex as usize]));
            for pivot in front.pivots.clone().rev() {
                let start = factors.len() - known.len() - EXTRA;
                let (chances, extra) = factors[start..].split_at(known.len());
                let mut value = std::array::from_fn(|column| extra[1 + column]);
                chances
                    .iter()
                    .rev()
                    .zip(&known)
                    .for_each(|(&chance, later)| add_multiple(&mut value, chance, later));
                values[pivot] = value;
                known.push(value);
                factors.truncate(start);
            }
        }
        Ok(Some(place.iter().map(|&at| values[at as usize]).collect()))
    }
}

fn members(front: &Front) -> impl Iterator<Item = usize> {
    front.pivots.clone().chain(front.border.iter().map(|&vertex| vertex as usize))
}

fn afford<T>(
    fronts: &[Front],
    keeps_factors: bool,
    operations: &mut f64,
    budget: &Budget,
) -> Result<(), Refusal> {
    let (mut kept, mut widest) = (0.0, 0.0f64);
    for front in fronts {
        let (pivots, border) = (front.pivots.len() as f64, front.border.len() as f64);
        *operations -= ((pivots + border).powi(3) - border.powi(3)) / 3.0;
        (kept, widest) = (kept + pivots * (pivots + border), widest.max(pivots + border));
    }
    let memory =
        budget.memory().unwrap_or(DEFAULT_MEMORY).min(budget.memory_limit().unwrap_or(u64::MAX));
    if (f64::from(keeps_factors) * kept + 2.0 * widest * widest) * size_of::<T>() as f64
        > memory as f64
    {
        return Err(Refusal::Memory(memory >> 20));
    }
    if *operations < 0.0 { Err(Refusal::Operations(0.0)) } else { Ok(()) }
}

#[inline]
fn add_multiple<T: Scalar>(sum: &mut [T], factor: T, row: &[T]) {
    sum.iter_mut().zip(row).for_each(|(sum, &value)| *sum = *sum + factor * value);
}
