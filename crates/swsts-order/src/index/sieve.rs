//! A row of bits for each key and count, which marks the vectors that have more than that count.
//!
//! A query picks one row for each key, and the vectors that none of them marks lie below it. That
//! tests hundreds of vectors with each instruction, but the work grows with their number.

use super::Entry;

const MOST_VECTORS: usize = 1 << 15;
const MOST_KEYS: usize = 64;
const MOST_ROWS: usize = 1024;
const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

/// One row's bits for a block of vectors, in one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Bits([u64; WORDS]);

#[derive(Clone, Debug, Default)]
pub(super) struct Sieve {
    /// For each key, the number of the row for each count that some vector exceeds.
    rows_of: Vec<Vec<u16>>,
    rows: usize,
    blocks: Vec<Vec<Bits>>,
    vectors: usize,
    arch: pulp::Arch,
}

impl Sieve {
    /// Fails, and is of no further use, if `vector` takes it beyond its limits.
    pub fn try_insert(&mut self, vector: &[Entry]) -> bool {
        if self.vectors == MOST_VECTORS
            || vector.last().is_some_and(|last| last.key as usize >= MOST_KEYS)
        {
            return false;
        }
        let (block, bit) = (self.vectors / BLOCK, self.vectors % BLOCK);
        self.blocks.resize_with(block + 1, || vec![Bits::default(); self.rows]);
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
            self.rows_of[key].extend(self.rows as u16..rows as u16);
            self.blocks.iter_mut().for_each(|block| block.resize(rows, Bits::default()));
            self.rows = rows;
        }
        rows <= MOST_ROWS
    }

    /// Tries the newest vectors first: a predecessor is most often covered by a recent element.
    #[inline]
    pub fn find(
        &self,
        query: &[Entry],
        before: usize,
        mut accept: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let mut counts = [0; MOST_KEYS];
        for entry in query.iter().take_while(|entry| (entry.key as usize) < MOST_KEYS) {
            counts[entry.key as usize] = entry.count;
        }
        let (mut picked, mut length) = ([0; MOST_KEYS], 0);
        for (rows, count) in self.rows_of.iter().zip(counts) {
            let row = rows.get(count as usize);
            picked[length] = *row.unwrap_or(&0);
            length += usize::from(row.is_some());
        }
        let mut before = before.min(self.vectors);
        loop {
            let (block, unmarked) = self.arch.dispatch(
                #[inline(always)]
                || self.last_survivors(&picked[..length], before),
            )?;
            for (word, mut bits) in unmarked.into_iter().enumerate() {
                while bits != 0 {
                    let id = block * BLOCK + word * 64 + bits.trailing_zeros() as usize;
                    if accept(id) {
                        return Some(id);
                    }
                    bits &= bits - 1;
                }
            }
            before = block * BLOCK;
        }
    }

    /// The last block with vectors below `before` that none of `rows` marks, and those vectors.
    #[inline(always)]
    fn last_survivors(&self, rows: &[u16], before: usize) -> Option<(usize, [u64; WORDS])> {
        let mut left: [u64; WORDS] = std::array::from_fn(|word| {
            let wanted = (before.wrapping_sub(1) % BLOCK + 1).saturating_sub(64 * word);
            u64::MAX.checked_shl(wanted as u32).map_or(u64::MAX, |beyond| !beyond)
        });
        'blocks: for (number, block) in
            self.blocks[..before.div_ceil(BLOCK)].iter().enumerate().rev()
        {
            let mut unmarked = std::mem::replace(&mut left, [u64::MAX; WORDS]);
            for some in rows.chunks(16) {
                for &row in some {
                    let Bits(marked) = &block[usize::from(row)];
                    unmarked.iter_mut().zip(marked).for_each(|(bits, marked)| *bits &= !marked);
                }
                if unmarked.iter().fold(0, |any, bits| any | bits) == 0 {
                    continue 'blocks;
                }
            }
            return Some((number, unmarked));
        }
        None
    }
}
