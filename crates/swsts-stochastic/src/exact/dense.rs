//! Elimination within one dense front. Rows are whole numbers of blocks, so for floats every loop
//! is on the widest vectors that the processor has. No product is fused, so all round alike.

use std::ops::{Add, Div, Mul, Range};

use pulp::Simd;
use swsts_model::Wide;

pub(super) const BLOCK: usize = 8;

/// The pivots that update the rest of a front together, while they are in the cache.
pub(super) const PANEL: usize = 4 * BLOCK;

pub(super) trait Scalar:
    Copy
    + Default
    + PartialOrd
    + From<f64>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn of(chance: Wide) -> Self;

    fn wide(self) -> Wide;

    /// At least all the chance that can be lost to underflow.
    fn underflow() -> Wide;

    /// The difference to a number that is not larger.
    fn less(self, other: Self) -> Self;

    fn eliminate(panel: Panel<Self>);

    /// Whether so many steps are few enough for underflow not to matter. It loses at most 1e-300 of
    /// chance in a visit.
    fn is_moderate(self) -> bool;
}

impl Scalar for f64 {
    #[inline]
    fn of(chance: Wide) -> Self {
        chance.to_f64_saturating()
    }

    fn wide(self) -> Wide {
        self.into()
    }

    fn underflow() -> Wide {
        1e-290.into()
    }

    #[inline]
    fn less(self, other: Self) -> Self {
        self - other
    }

    fn is_moderate(self) -> bool {
        self < 1e100
    }

    fn eliminate(panel: Panel<Self>) {
        pulp::Arch::new().dispatch(panel);
    }
}

impl Scalar for Wide {
    fn of(chance: Wide) -> Self {
        chance
    }

    fn wide(self) -> Wide {
        self
    }

    fn underflow() -> Wide {
        Wide::ZERO
    }

    fn less(self, other: Self) -> Self {
        Wide::less(self, other)
    }

    fn is_moderate(self) -> bool {
        true
    }

    fn eliminate(panel: Panel<Self>) {
        panel.eliminate(OneByOne);
    }
}

/// A way to work on several numbers at once.
trait Lanes<T>: Copy {
    type Vector: Copy;

    fn vectors(self, blocks: &[T]) -> &[Self::Vector];
    fn vectors_mut(self, blocks: &mut [T]) -> &mut [Self::Vector];
    fn splat(self, value: T) -> Self::Vector;
    fn plus_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

#[derive(Clone, Copy)]
struct OneByOne;

impl Lanes<Wide> for OneByOne {
    type Vector = Wide;

    fn vectors(self, blocks: &[Wide]) -> &[Wide] {
        blocks
    }

    fn vectors_mut(self, blocks: &mut [Wide]) -> &mut [Wide] {
        blocks
    }

    fn splat(self, value: Wide) -> Wide {
        value
    }

    fn plus_product(self, sum: Wide, a: Wide, b: Wide) -> Wide {
        sum + a * b
    }
}

impl<S: Simd> Lanes<f64> for S {
    type Vector = S::f64s;

    #[inline(always)]
    fn vectors(self, blocks: &[f64]) -> &[S::f64s] {
        S::as_simd_f64s(blocks).0
    }

    #[inline(always)]
    fn vectors_mut(self, blocks: &mut [f64]) -> &mut [S::f64s] {
        S::as_mut_simd_f64s(blocks).0
    }

    #[inline(always)]
    fn splat(self, value: f64) -> S::f64s {
        self.splat_f64s(value)
    }

    #[inline(always)]
    fn plus_product(self, sum: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        self.add_f64s(sum, self.mul_f64s(a, b))
    }
}

/// Rows to eliminate from all later rows of a matrix.
pub(super) struct Panel<'a, T> {
    pub matrix: &'a mut [T],
    /// A multiple of [`BLOCK`], as the first of the pivots is.
    pub width: usize,
    pub pivots: Range<usize>,
    /// The last column that holds chances; the rest hold constants.
    pub leak: usize,
}

impl pulp::WithSimd for Panel<'_, f64> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.eliminate(simd);
    }
}

impl<T: Scalar> Panel<'_, T> {
    /// Leaves each pivot's row with the chances of where it goes on to, beyond its own block.
    #[inline(always)]
    fn eliminate(self, lanes: impl Lanes<T>) {
        let Self { matrix, width, pivots, leak } = self;
        let (panel, rest) = matrix[pivots.start * width..].split_at_mut(pivots.len() * width);
        for first in pivots.clone().step_by(BLOCK) {
            let (done, later) = panel.split_at_mut((first - pivots.start) * width);
            let group = &mut later[..BLOCK.min(pivots.end - first) * width];
            substitute(lanes, group, done, width, pivots.start);
            reduce(lanes, group, width, first, leak);
        }
        // Few enough rows at a time that they stay in the cache from one group to the next.
        for rows in rest.chunks_mut(PANEL * width) {
            substitute(lanes, rows, panel, width, pivots.start);
        }
    }
}

/// Eliminates the rows of `group`, whose first is state `first`, from each other.
#[inline(always)]
fn reduce<T: Scalar>(
    lanes: impl Lanes<T>,
    group: &mut [T],
    width: usize,
    first: usize,
    leak: usize,
) {
    for own in 0..group.len() / width {
        let (before, rest) = group.split_at_mut(own * width);
        let (pivot, after) = rest.split_at_mut(width);
        let pivot = &mut pivot[first..];
        // The chance to stay is dropped, and the others are scaled to add up to 1.
        pivot[own] = T::from(0.0);
        let mut sums = [T::from(0.0); BLOCK];
        let (blocks, odd) = pivot[..=leak - first].as_chunks::<BLOCK>();
        for block in blocks {
            add_multiple(lanes, &mut sums, T::from(1.0), block);
        }
        let scale =
            T::from(1.0) / sums.iter().chain(odd).fold(T::from(0.0), |sum, &chance| sum + chance);
        for vector in lanes.vectors_mut(pivot) {
            *vector = lanes.plus_product(lanes.splat(T::from(0.0)), lanes.splat(scale), *vector);
        }
        for row in after.chunks_exact_mut(width).chain(before.chunks_exact_mut(width)) {
            let factor = std::mem::replace(&mut row[first + own], T::from(0.0));
            if factor != T::from(0.0) {
                add_multiple(lanes, &mut row[first..], factor, pivot);
            }
        }
    }
}

#[inline(always)]
fn add_multiple<T: Scalar>(lanes: impl Lanes<T>, sum: &mut [T], factor: T, row: &[T]) {
    for (sum, &vector) in lanes.vectors_mut(sum).iter_mut().zip(lanes.vectors(row)) {
        *sum = lanes.plus_product(*sum, lanes.splat(factor), vector);
    }
}

/// Replaces the steps of `rows` into the states of `panel`, whose first is state `first`, by where
/// those go on to.
#[inline(always)]
fn substitute<T: Scalar>(
    lanes: impl Lanes<T>,
    rows: &mut [T],
    panel: &[T],
    width: usize,
    first: usize,
) {
    for (number, group) in panel.chunks(BLOCK * width).enumerate() {
        match group.len() / width {
            ..=4 => substitute_group::<T, 4>(lanes, rows, group, width, first + number * BLOCK),
            _ => substitute_group::<T, BLOCK>(lanes, rows, group, width, first + number * BLOCK),
        }
    }
}

/// `group` has at most `N` rows; the missing ones get the factor 0.
#[inline(always)]
fn substitute_group<T: Scalar, const N: usize>(
    lanes: impl Lanes<T>,
    rows: &mut [T],
    group: &[T],
    width: usize,
    first: usize,
) {
    let count = group.len() / width;
    let from = if count == BLOCK { first + BLOCK } else { first };
    let length = lanes.vectors(&group[from..width]).len();
    let mut tails = [&lanes.vectors(&group[from..])[..length]; N];
    for (pivot, tail) in tails.iter_mut().enumerate() {
        *tail = &lanes.vectors(&group[pivot % count * width + from..])[..length];
    }
    for row in rows.chunks_exact_mut(width) {
        let (mut factors, mut any) = ([lanes.splat(T::from(0.0)); N], false);
        for (pivot, (factor, &step)) in
            factors.iter_mut().zip(&row[first..first + BLOCK]).enumerate()
        {
            if pivot < count {
                *factor = lanes.splat(step);
                any |= step != T::from(0.0);
            }
        }
        if any {
            for (at, sum) in lanes.vectors_mut(&mut row[from..])[..length].iter_mut().enumerate() {
                let mut value = *sum;
                for (&factor, tail) in factors.iter().zip(tails) {
                    value = lanes.plus_product(value, factor, tail[at]);
                }
                *sum = value;
            }
        }
    }
}
