//! A row of bits for each key and count, which marks the vectors that have more than that count.
//!
//! A query picks one row for each key, and the vectors that none of them marks lie below it. That
//! tests hundreds of vectors with each instruction, but the work grows with their number.

use pulp::Simd;

use super::{Entry, Vectors};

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
type Rows = [u16; MOST_KEYS];

#[derive(Clone, Debug)]
pub(super) struct Sieve {
    /// For each key, the row for the count 0, which those for higher counts follow; 0 if it has none.
    first_rows: Rows,
    /// For each key, the most that a vector has, which is its number of rows.
    most: [u16; MOST_KEYS],
    keys: usize,
    rows: usize,
    /// Row 0 of each marks only the places that hold no vector yet, so it also serves as no row.
    blocks: Vec<Vec<Bits>>,
    vectors: usize,
    arch: pulp::Arch,
}

/// What a series of searches learns: similar queries are covered by the same few blocks.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub before: usize,
    /// In the sequence to try them.
    pub blocks: smallvec::SmallVec<[u8; 32]>,
}

impl Default for Sieve {
    fn default() -> Self {
        Self {
            first_rows: [0; MOST_KEYS],
            most: [0; MOST_KEYS],
            keys: 0,
            rows: 0,
            blocks: Vec::new(),
            vectors: 0,
            arch: pulp::Arch::new(),
        }
    }
}

impl Sieve {
    /// Fails, and is of no further use, if `vector` takes it beyond its limits.
    pub fn try_insert(&mut self, vector: &[Entry]) -> bool {
        if self.vectors * self.keys.max(16) >= MOST_WORK
            || vector.last().is_some_and(|last| last.key as usize >= MOST_KEYS)
        {
            return false;
        }
        let (block, bit) = (self.vectors / BLOCK, self.vectors % BLOCK);
        if bit == 0 {
            self.blocks.push(vec![Bits::default(); 1 + self.rows]);
            self.blocks[block][0] = Bits([u64::MAX; WORDS]);
        }
        let (word, mask) = (bit / 64, 1 << (bit % 64));
        self.blocks[block][0].0[word] &= !mask;
        self.vectors += 1;
        for entry in vector {
            let (key, count) = (entry.key as usize, entry.count as usize);
            if count > self.most[key].into() && !self.add_rows(key, count) {
                return false;
            }
            let rows = &mut self.blocks[block][self.first_rows[key].into()..][..count];
            rows.iter_mut().for_each(|row| row.0[word] |= mask);
        }
        true
    }

    /// The row of the vectors that have more than `count`.
    #[inline(always)]
    fn row(&self, key: usize, count: u32) -> u16 {
        if count < self.most[key].into() { self.first_rows[key] + count as u16 } else { 0 }
    }

    fn add_rows(&mut self, key: usize, count: usize) -> bool {
        let more = count - usize::from(self.most[key]);
        if self.rows.saturating_add(more) > MOST_ROWS {
            return false;
        }
        if self.most[key] == 0 {
            self.first_rows[key] = 1 + self.rows as u16;
        }
        let (own, end) = (self.first_rows[key], usize::from(self.first_rows[key] + self.most[key]));
        for block in &mut self.blocks {
            block.splice(end..end, std::iter::repeat_n(Bits::default(), more));
        }
        self.first_rows
            .iter_mut()
            .filter(|first| **first > own)
            .for_each(|first| *first += more as u16);
        (self.most[key], self.rows, self.keys) =
            (count as u16, self.rows + more, self.keys.max(key + 1));
        true
    }

    /// Tries the newest vectors first: a predecessor is most often covered by a recent element.
    #[inline]
    pub fn find(
        &self,
        query: &[Entry],
        before: usize,
        accept: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let mut picked = self.first_rows;
        for entry in query.iter().take_while(|entry| (entry.key as usize) < self.keys) {
            picked[entry.key as usize] = self.row(entry.key as usize, entry.count);
        }
        let (rows, before) = (&picked[..self.keys], before.min(self.vectors));
        self.arch.dispatch(Finding { sieve: self, rows, before, accept })
    }

    /// For a query with a byte for each key.
    #[inline]
    pub fn covers_bytes(&self, query: &[u8], probe: &mut Probe) -> bool {
        self.arch.dispatch(Covering { sieve: self, query, probe })
    }

    pub fn probe(&self, before: usize) -> Probe {
        Probe {
            before,
            blocks: (0..before.min(self.vectors).div_ceil(BLOCK) as u8).rev().collect(),
        }
    }

    /// For each of the first `count` of its `vectors`, whether it dominates a later one of them.
    ///
    /// Goes from the newest back. A vector marks those that all its rows mark, unless it is marked
    /// itself, since what marked it has then done that.
    pub fn absorbed(&self, vectors: &Vectors, count: usize) -> Vec<bool> {
        let mut absorbed = vec![Bits::default(); count.div_ceil(BLOCK)];
        let is_set =
            |all: &[Bits], id: usize| all[id / BLOCK].0[id % BLOCK / 64] >> (id % 64) & 1 == 1;
        let sizes: Vec<u32> =
            (0..count).map(|id| vectors.get(id).iter().map(|entry| entry.count).sum()).collect();
        let largest: Vec<u32> =
            sizes.chunks(BLOCK).map(|sizes| sizes.iter().fold(0, |a, &b| a.max(b))).collect();
        let (mut verdicts, mut rows) = (vec![false; count], Vec::new());
        self.arch.dispatch(
            #[inline(always)]
            || {
                for id in (0..count).rev() {
                    verdicts[id] = is_set(&absorbed, id);
                    if verdicts[id] {
                        continue;
                    }
                    rows.clear();
                    rows.extend(
                        vectors
                            .get(id)
                            .iter()
                            .map(|entry| self.row(entry.key as usize, entry.count - 1)),
                    );
                    for number in (0..=id / BLOCK).filter(|&number| largest[number] >= sizes[id]) {
                        let (block, absorbed) = (&self.blocks[number], &mut absorbed[number]);
                        let mut above = [u64::MAX; WORDS];
                        for &row in &rows {
                            above
                                .iter_mut()
                                .zip(&block[usize::from(row)].0)
                                .for_each(|(bits, more)| *bits &= more);
                        }
                        absorbed.0.iter_mut().zip(above).for_each(|(bits, more)| *bits |= more);
                    }
                }
            },
        );
        verdicts
    }
}

/// The bits of `block` that `rows` mark, unless they mark all.
#[inline(always)]
fn sift<S: Simd>(simd: S, block: &[Bits], rows: &[u16]) -> Option<Bits> {
    let mut marked = block[0];
    let (lanes, _) = S::as_mut_simd_u64s(&mut marked.0);
    for &row in rows {
        for (bits, &more) in lanes.iter_mut().zip(S::as_simd_u64s(&block[usize::from(row)].0).0) {
            *bits = simd.or_u64s(*bits, more);
        }
    }
    let all = lanes.iter().fold(lanes[0], |all, &bits| simd.and_u64s(all, bits));
    let all =
        pulp::bytemuck::cast_slice(&[all]).iter().fold(u64::MAX, |all, bits: &u64| all & bits);
    (all != u64::MAX).then_some(marked)
}

/// Each search is compiled once for each set of vector instructions.
struct Finding<'a, F> {
    sieve: &'a Sieve,
    rows: &'a [u16],
    before: usize,
    accept: F,
}

impl<F: FnMut(usize) -> bool> pulp::WithSimd for Finding<'_, F> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Option<usize> {
        let blocks = self.sieve.blocks[..self.before.div_ceil(BLOCK)].iter().enumerate();
        for (number, block) in blocks.rev() {
            let Some(marked) = sift(simd, block, self.rows) else { continue };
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

struct Covering<'a> {
    sieve: &'a Sieve,
    query: &'a [u8],
    probe: &'a mut Probe,
}

impl pulp::WithSimd for Covering<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Self { sieve, query, probe } = self;
        let mut picked = sieve.first_rows;
        for ((row, &most), &count) in picked.iter_mut().zip(&sieve.most).zip(query) {
            // As `Sieve::row`, in a form that the compiler vectorizes.
            *row = (*row + u16::from(count)) * u16::from(u16::from(count) < most);
        }
        let rows = &picked[..sieve.keys];
        for at in 0..probe.blocks.len() {
            let number = usize::from(probe.blocks[at]);
            let Some(marked) = sift(simd, &sieve.blocks[number], rows) else { continue };
            let first = || {
                let word = marked.0.iter().position(|&bits| bits != u64::MAX).unwrap_or(0);
                number * BLOCK + word * 64 + marked.0[word].trailing_ones() as usize
            };
            if probe.before >= sieve.vectors || first() < probe.before {
                probe.blocks.swap(at, at / 2);
                return true;
            }
        }
        false
    }
}
