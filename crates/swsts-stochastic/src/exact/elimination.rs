//! Solves one strongly connected component by eliminating its states.
//!
//! A state's pivot is the sum of its chances to leave, as in the method of Grassmann, Taksar and
//! Heyman, and not 1 minus its chance to stay. Nothing is ever subtracted, so every digit survives
//! however stiff the chain is. States are eliminated in dense fronts.

use std::ops::{Add, Div, Mul};

use swsts_model::Budget;

use super::Refusal;
use super::chain::Chain;
use super::dissection::{Dissection, Front, Lists};

pub(super) trait Scalar:
    Copy + PartialEq + From<f64> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
}

impl Scalar for f64 {}
impl Scalar for super::Wide {}

/// The unknowns of a state.
#[derive(Clone, Copy)]
pub(super) enum Column {
    Steps,
    Reached,
    Missed,
}

/// After a row's chances come that of leaving the component, and a constant for each [`Column`].
const EXTRA: usize = 4;

/// The pivots that update the rest of a front together, while they are in the cache.
const PANEL: usize = 32;

/// The most memory for the elimination, where the user gives no limit.
const DEFAULT_MEMORY: u64 = 3 << 30;

pub(super) struct Component<T> {
    /// From, to and chance, in the component's own numbers.
    edges: Vec<(u32, u32, f64)>,
    extras: Vec<[T; EXTRA]>,
}

impl<T: Scalar> Component<T> {
    /// `local` is room to work in; it is all `u32::MAX` between calls.
    pub fn new(chain: &Chain, members: &[u32], local: &mut [u32], values: &[[T; 3]]) -> Self {
        (0..).zip(members).for_each(|(own, &state)| local[state as usize] = own);
        let mut component = Self { edges: Vec::new(), extras: Vec::with_capacity(members.len()) };
        for (own, &state) in (0..).zip(members) {
            let mut extra = [T::from(0.0); EXTRA];
            extra[1 + Column::Steps as usize] = T::from(1.0);
            for &(to, chance) in chain.row(state as usize) {
                if local[to as usize] == u32::MAX {
                    extra[0] = extra[0] + T::from(chance);
                    add_multiple(&mut extra[1..], T::from(chance), &values[to as usize]);
                } else {
                    component.edges.push((own, local[to as usize], chance));
                }
            }
            component.extras.push(extra);
        }
        members.iter().for_each(|&state| local[state as usize] = u32::MAX);
        component
    }

    /// The values of the members. The work is known beforehand, and taken from `operations`.
    pub fn solve(self, operations: &mut f64, budget: &Budget) -> Result<Vec<[T; 3]>, Refusal> {
        if let [[leaves, constants @ ..]] = self.extras[..] {
            return Ok(vec![constants.map(|constant| constant / leaves)]);
        }
        let size = self.extras.len();
        let both_ways = self.edges.iter().flat_map(|&(from, to, _)| [(from, to), (to, from)]);
        let Dissection { order, place, fronts } =
            Dissection::of(&Lists::new(size, both_ways), size);
        afford::<T>(&fronts, operations, budget)?;
        // An edge enters the front of whichever end is eliminated first.
        let placed = self
            .edges
            .iter()
            .map(|&(from, to, chance)| (place[from as usize], place[to as usize], chance));
        let edges = Lists::new(size, placed.map(|edge| (edge.0.min(edge.1), edge)));

        let mut slot = vec![0; size];
        let mut updates: Vec<(&Front, Vec<T>)> = Vec::new();
        let mut factors = Vec::with_capacity(fronts.len());
        for front in &fronts {
            let (pivots, rows) = (front.pivots.len(), front.pivots.len() + front.border.len());
            let width = rows + EXTRA;
            members(front).enumerate().for_each(|(at, vertex)| slot[vertex] = at);
            let mut matrix = vec![T::from(0.0); rows * width];
            for (row, pivot) in front.pivots.clone().enumerate() {
                matrix[row * width + rows..][..EXTRA]
                    .copy_from_slice(&self.extras[order[pivot] as usize]);
                for &(from, to, chance) in edges.of(pivot as u32) {
                    let cell = &mut matrix[slot[from as usize] * width + slot[to as usize]];
                    *cell = *cell + T::from(chance);
                }
            }
            for (child, update) in updates.drain(updates.len() - front.children..) {
                let columns: Vec<usize> =
                    child.border.iter().map(|&v| slot[v as usize]).chain(rows..width).collect();
                for (row, &at) in update.chunks(columns.len()).zip(&columns) {
                    let into = &mut matrix[at * width..][..width];
                    row.iter()
                        .zip(&columns)
                        .for_each(|(&value, &column)| into[column] = into[column] + value);
                }
            }
            eliminate(&mut matrix, width, pivots, budget)?;
            let mut update = Vec::with_capacity(front.border.len() * (width - pivots));
            matrix
                .chunks(width)
                .skip(pivots)
                .for_each(|row| update.extend_from_slice(&row[pivots..]));
            updates.push((front, update));
            factors.push(matrix[..pivots * width].to_vec());
            budget.report(
                format_args!("states solved"),
                front.pivots.end as u64,
                Some(size as u64),
            );
        }

        let mut values = vec![[T::from(0.0); 3]; size];
        for (front, factor) in fronts.iter().zip(factors).rev() {
            let members: Vec<usize> = members(front).collect();
            for (at, row) in factor.chunks(members.len() + EXTRA).enumerate().rev() {
                let mut value: [T; 3] =
                    std::array::from_fn(|column| row[members.len() + 1 + column]);
                (at + 1..members.len()).for_each(|later| {
                    add_multiple(&mut value, row[later], &values[members[later]])
                });
                values[members[at]] = value;
            }
        }
        Ok(place.iter().map(|&at| values[at as usize]).collect())
    }
}

fn members(front: &Front) -> impl Iterator<Item = usize> {
    front.pivots.clone().chain(front.border.iter().map(|&vertex| vertex as usize))
}

fn afford<T>(fronts: &[Front], operations: &mut f64, budget: &Budget) -> Result<(), Refusal> {
    let (mut kept, mut widest) = (0.0, 0.0f64);
    for front in fronts {
        let (pivots, border) = (front.pivots.len() as f64, front.border.len() as f64);
        *operations -= ((pivots + border).powi(3) - border.powi(3)) / 3.0;
        (kept, widest) = (kept + pivots * (pivots + border), widest.max(pivots + border));
    }
    let memory = budget.memory().unwrap_or(DEFAULT_MEMORY);
    if (kept + 2.0 * widest * widest) * size_of::<T>() as f64 > memory as f64 {
        return Err(Refusal::Memory(memory >> 20));
    }
    if *operations < 0.0 { Err(Refusal::Operations(0.0)) } else { Ok(()) }
}

#[inline]
fn add_multiple<T: Scalar>(sum: &mut [T], factor: T, row: &[T]) {
    sum.iter_mut().zip(row).for_each(|(sum, &value)| *sum = *sum + factor * value);
}

/// Eliminates the first `pivots` rows, and leaves each divided by its chance to move on.
fn eliminate<T: Scalar>(
    matrix: &mut [T],
    width: usize,
    pivots: usize,
    budget: &Budget,
) -> Result<(), Refusal> {
    for first in (0..pivots).step_by(PANEL) {
        budget.check()?;
        let last = pivots.min(first + PANEL);
        let (panel, rest) = matrix[first * width..].split_at_mut((last - first) * width);
        for pivot in first..last {
            let (done, later) = panel.split_at_mut((pivot - first) * width);
            let row = &mut later[..width];
            substitute(row, done, first);
            let leaves = row[pivot + 1..=width - EXTRA]
                .iter()
                .fold(T::from(0.0), |sum, &chance| sum + chance);
            let scale = T::from(1.0) / leaves;
            row[pivot + 1..].iter_mut().for_each(|value| *value = *value * scale);
        }
        rest.chunks_mut(width).for_each(|row| substitute(row, panel, first));
    }
    Ok(())
}

/// Replaces a row's steps into the states of `panel`, whose first is in column `first`, by where
/// those go on to.
#[inline]
fn substitute<T: Scalar>(row: &mut [T], panel: &[T], first: usize) {
    let width = row.len();
    for (group, pivots) in panel.chunks(4 * width).enumerate() {
        let (start, end) = (first + 4 * group, first + 4 * group + pivots.len() / width);
        let (near, far) = row.split_at_mut(end);
        if near[start..].iter().all(|&chance| chance == T::from(0.0)) {
            continue;
        }
        for (at, pivot) in (start..end).zip(pivots.chunks(width)) {
            let factor = near[at];
            add_multiple(&mut near[at + 1..], factor, &pivot[at + 1..end]);
        }
        let tail = |at: usize| &pivots[at * width + end..][..width - end];
        if let [f, g, h, i] = near[start..] {
            // Four at once, so that the row is loaded and stored a quarter as often.
            let terms = tail(0).iter().zip(tail(1)).zip(tail(2).iter().zip(tail(3)));
            for (sum, ((&a, &b), (&c, &d))) in far.iter_mut().zip(terms) {
                *sum = *sum + ((f * a + g * b) + (h * c + i * d));
            }
        } else {
            near[start..]
                .iter()
                .enumerate()
                .for_each(|(at, &factor)| add_multiple(far, factor, tail(at)));
        }
    }
}
