//! The inverse of a sparse basis, as a product of elementary matrices.

use crate::walks::Lists;

/// Smaller numbers are taken for rounding errors.
pub(super) const NEGLIGIBLE: f64 = 1e-11;

pub(super) type Sparse = Vec<(u32, f64)>;

#[derive(Default)]
pub(super) struct Inverse {
    /// For each factor, its row with the entry there, and the rest of its column.
    pivots: Vec<(u32, f64)>,
    columns: Lists<(u32, f64)>,
}

/// Takes the entries out of `dense`, which is left with zeros.
pub(super) fn gather(dense: &mut [f64]) -> Sparse {
    let mut entries = Vec::new();
    for (first, some) in (0..).step_by(8).zip(dense.chunks_mut(8)) {
        if some.iter().fold(0, |bits, own| bits | own.to_bits()) != 0 {
            let taken = (first..).zip(some).map(|(at, own)| (at, std::mem::take(own)));
            entries.extend(taken.filter(|entry| entry.1.abs() > NEGLIGIBLE));
        }
    }
    entries
}

impl Inverse {
    /// About the work of multiplying by it.
    pub fn size(&self) -> usize {
        2 * self.pivots.len() + self.columns.size()
    }

    /// Replaces the basis's column in `row` by one that this inverse takes to `column`.
    pub fn exchange(&mut self, row: u32, column: &[(u32, f64)]) {
        self.pivots.extend(column.iter().find(|entry| entry.0 == row));
        self.columns.push(column.iter().copied().filter(|entry| entry.0 != row));
    }

    pub fn times_column(&self, column: &mut [f64]) {
        for (number, &(row, pivot)) in (0..).zip(&self.pivots) {
            if column[row as usize].abs() > NEGLIGIBLE {
                let factor = column[row as usize] / pivot;
                column[row as usize] = factor;
                self.columns[number]
                    .iter()
                    .for_each(|&(at, own)| column[at as usize] -= own * factor);
            }
        }
    }

    pub fn after_row(&self, row: &mut [f64]) {
        for (number, &(at, pivot)) in self.pivots.iter().enumerate().rev() {
            let others =
                self.columns[number as u32].iter().map(|&(other, own)| own * row[other as usize]);
            let rest = row[at as usize] - others.sum::<f64>();
            row[at as usize] = if rest.abs() > NEGLIGIBLE { rest / pivot } else { 0.0 };
        }
    }

    /// The inverse of the square matrix of `columns`, and the row that each of them gets. It is `None`
    /// if the matrix seems singular.
    ///
    /// A row with one entry left makes a factor with no more entries than its column has. Where there is
    /// none, columns are put off until there is, and only those fill in.
    pub fn of(columns: &[&Sparse]) -> Option<(Self, Vec<u32>)> {
        let (size, mut inverse) = (columns.len(), Self::default());
        let (mut rows, mut is_taken) = (vec![u32::MAX; size], vec![false; size]);
        for (row, column) in rows.iter_mut().zip(columns) {
            if let [(only, 1.0)] = column[..]
                && !std::mem::replace(&mut is_taken[only as usize], true)
            {
                *row = only;
            }
        }
        let mut is_left = Vec::from_iter(rows.iter().map(|&row| row == u32::MAX));
        let entries = (0..size as u32).filter(|&own| is_left[own as usize]).flat_map(|number| {
            let open = columns[number as usize].iter().filter(|entry| !is_taken[entry.0 as usize]);
            open.map(move |entry| (entry.0, number))
        });
        let by_row = Lists::grouped(size, entries);
        let mut counts = Vec::from_iter((0..size as u32).map(|row| by_row[row].len()));
        let sparsest =
            (0..size as u32).map(|row| (counts[row as usize], row)).filter(|own| own.0 > 0);
        let mut queue: std::collections::BinaryHeap<_> = sparsest.map(std::cmp::Reverse).collect();
        let mut put_off = Vec::new();
        while let Some(std::cmp::Reverse((count, row))) = queue.pop() {
            if is_taken[row as usize] || count != counts[row as usize] {
                continue;
            }
            let left = by_row[row].iter().filter(|&&own| is_left[own as usize]);
            let &number = left.max_by_key(|&&own| columns[own as usize].len())?;
            is_left[number as usize] = false;
            if count == 1 {
                (rows[number as usize], is_taken[row as usize]) = (row, true);
                inverse.exchange(row, columns[number as usize]);
            } else {
                put_off.push(number as usize);
            }
            for &(other, _) in
                columns[number as usize].iter().filter(|own| !is_taken[own.0 as usize])
            {
                counts[other as usize] -= 1;
                queue.extend(
                    (counts[other as usize] > 0)
                        .then_some(std::cmp::Reverse((counts[other as usize], other))),
                );
            }
        }
        let mut dense = vec![0.0; size];
        for number in put_off.into_iter().rev() {
            columns[number].iter().for_each(|&(row, own)| dense[row as usize] = own);
            inverse.times_column(&mut dense);
            let column = gather(&mut dense);
            let open = column.iter().filter(|entry| !is_taken[entry.0 as usize]);
            let &(row, _) = open
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
                .filter(|own| own.1.abs() > 1e-8)?;
            (rows[number], is_taken[row as usize]) = (row, true);
            inverse.exchange(row, &column);
        }
        (!rows.contains(&u32::MAX)).then_some((inverse, rows))
    }
}
