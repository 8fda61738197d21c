//! A row of bits for each key and count, which marks the vectors that have more than that count.
//!
//! A query picks one row for each key, and the vectors that none of them marks lie below it. That
//! tests hundreds of vectors with each instruction, but the work grows with their number.

use super::Entry;

/// Beyond so many vectors times keys, the trie is as fast.
const MOST_WORK: usize = 1 << 19;
const MOST_KEYS: usize = 64;
const MOST_ROWS: usize = 1024;
const WORDS: usize = 16;
const BLOCK: usize = 64 * WORDS;

/// One row's bits for a block of vectors.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Bits([u64; WORDS]);

/// The number of a row for each key.
#[derive(Clone, Copy, Debug)]
struct Rows([u16; MOST_KEYS]);

impl Default for Rows {
    fn default() -> Self {
        Self([0; MOST_KEYS])
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sieve {
    /// For each key, the number of the row for each count that some vector exceeds.
    rows_of: Vec<Vec<u16>>,
    /// Those for the count 0, which a query mostly has.
    first_rows: Rows,
    rows: usize,
    /// Row 0 of each marks only the places that hold no vector yet, so it also serves as no row.
    blocks: Vec<Vec<Bits>>,
    vectors: usize,
    arch: pulp::Arch,
}

impl Sieve {
    /// Fails, and is of no further use, if `vector` takes it beyond its limits.
    pub fn try_insert(&mut self, vector: &[Entry]) -> bool {
        if self.vectors * self.rows_of.len().max(16) >= MOST_WORK
            || vector.last().is_some_and(|last| last.key as usize >= MOST_KEYS)
        {
            return false;
        }
        let (block, bit) = (self.vectors / BLOCK, self.vectors % BLOCK);
        self.blocks.resize_with(block + 1, || {
            let mut rows = vec![Bits::default(); 1 + self.rows];
            rows[0] = Bits([u64::MAX; WORDS]);
            rows
        });
        self.blocks[block][0].0[bit / 64] &= !(1 << (bit % 64));
        self.vectors += 1;
        for entry in vector {
            let (key, count) = (entry.key as usize, entry.count as usize);
            if self.rows_of.get(key).is_none_or(|rows| rows.len() < count)
                && !self.add_rows(key, count)
            {
                return false;
            }
            for &row in &self.rows_of[key][..count] {
                self.blocks[block][usize::from(row)].0[bit / 64] |= 1 << (bit % 64);
            }
        }
        true
    }

    fn add_rows(&mut self, key: usize, count: usize) -> bool {
        self.rows_of.resize(self.rows_of.len().max(key + 1), Vec::new());
        let rows = self.rows.saturating_add(count - self.rows_of[key].len());
        if rows <= MOST_ROWS {
            self.rows_of[key].extend(1 + self.rows as u16..=rows as u16);
            self.blocks.iter_mut().for_each(|block| block.resize(1 + rows, Bits::default()));
            (self.rows, self.first_rows.0[key]) = (rows, self.rows_of[key][0]);
        }
        rows <= MOST_ROWS
    }

    /// Tries the newest vectors first: a predecessor is most often covered by a recent element.
    #[inline]
    pub fn find(
        &self,
        query: &[Entry],
        before: usize,
        accept: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let (keys, mut picked) = (self.rows_of.len(), self.first_rows.0);
        for entry in query.iter().take_while(|entry| (entry.key as usize) < keys) {
            let key = entry.key as usize;
            picked[key] = *self.rows_of[key].get(entry.count as usize).unwrap_or(&0);
        }
        self.arch.dispatch(Sifting {
            sieve: self,
            rows: &picked[..keys],
            before: before.min(self.vectors),
            accept,
        })
    }
}

/// One search, which is compiled once for each set of vector instructions.
struct Sifting<'a, F> {
    sieve: &'a Sieve,
    rows: &'a [u16],
    before: usize,
    accept: F,
}

impl<F: FnMut(usize) -> bool> pulp::WithSimd for Sifting<'_, F> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, simd: S) -> Option<usize> {
        let blocks = self.sieve.blocks[..self.before.div_ceil(BLOCK)].iter().enumerate();
        for (number, block) in blocks.rev() {
            let mut marked = block[0];
            let (lanes, _) = S::as_mut_simd_u64s(&mut marked.0);
            for &row in self.rows {
                for (bits, &more) in
                    lanes.iter_mut().zip(S::as_simd_u64s(&block[usize::from(row)].0).0)
                {
                    *bits = simd.or_u64s(*bits, more);
                }
            }
            let all = lanes.iter().fold(lanes[0], |all, &bits| simd.and_u64s(all, bits));
            if pulp::bytemuck::cast_slice(&[all]).iter().all(|&bits: &u64| bits == u64::MAX) {
                continue;
            }
            for (word, mut bits) in marked.0.into_iter().enumerate() {
                while bits != u64::MAX {
                    let id = number * BLOCK + word * 64 + bits.trailing_ones() as usize;
                    if id < self.before && (self.accept)(id) {
                        return Some(id);
                    }
                    bits |= bits + 1;
                }
            }
        }
        None
    }
}
