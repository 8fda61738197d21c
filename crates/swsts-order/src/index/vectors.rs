//! Sparse vectors, stored end to end.

/// One positive coordinate of a sparse vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Entry {
    pub key: u32,
    pub count: u32,
}

impl Entry {
    /// Ends a vector that is a prefix of others. It sorts before every true entry.
    pub const END: Self = Self { key: 0, count: 0 };

    #[inline]
    pub fn clamped(key: u32, count: u64) -> Self {
        Self { key, count: u32::try_from(count).unwrap_or(u32::MAX) }
    }
}

/// Whether `small` is at most `large` in every coordinate. Both are sorted by key.
#[inline]
pub fn dominates(large: &[Entry], small: &[Entry]) -> bool {
    let mut rest = large.iter();
    small.iter().all(|wanted| {
        let held = rest.find(|held| held.key >= wanted.key);
        held.is_some_and(|held| held.key == wanted.key && held.count >= wanted.count)
    })
}

/// The most keys of a vector that is given as a byte for each.
pub const MOST_BYTES: usize = 64;

/// The sparse form of such a vector.
#[inline]
pub fn unpack<'a>(bytes: &[u8], room: &'a mut [Entry; MOST_BYTES]) -> &'a [Entry] {
    let mut held = 0;
    for (key, &count) in (0..).zip(bytes) {
        // No branch, since it could not be predicted.
        room[held % MOST_BYTES] = Entry { key, count: count.into() };
        held += usize::from(count > 0);
    }
    &room[..held]
}

/// Vectors in one array: number `i` is `entries[ends[i]..ends[i + 1]]`.
#[derive(Clone, Debug)]
pub(super) struct Vectors {
    pub(super) entries: Vec<Entry>,
    pub(super) ends: Vec<usize>,
}

impl Vectors {
    #[inline]
    pub(super) fn get(&self, id: usize) -> &[Entry] {
        &self.entries[self.ends[id]..self.ends[id + 1]]
    }
}
