//! Sparse multisets of states.

use smallvec::SmallVec;

use crate::{Entry, State};

/// Positive counts, sorted by state. Sums saturate, and the readers refuse anything near that.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Counts(SmallVec<[(State, u64); 3]>);

impl Counts {
    pub fn from_dense(dense: &[u64]) -> Self {
        Self((0..).zip(dense.iter().copied()).filter(|&(_, count)| count > 0).collect())
    }

    pub fn to_dense(&self, states: usize) -> Vec<u64> {
        let mut dense = vec![0; states];
        for (state, count) in self.iter() {
            dense[state as usize] = count;
        }
        dense
    }

    pub fn from_entries(entries: &[Entry]) -> Self {
        Self(entries.iter().map(|entry| (entry.key, entry.count.into())).collect())
    }

    /// The form that an index reads. No element of an index has a larger count than fits, so
    /// clamping keeps every comparison with one.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.iter().map(|(key, count)| Entry::clamped(key, count))
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (State, u64)> + Clone {
        self.0.iter().copied()
    }

    pub fn states(&self) -> impl Iterator<Item = State> + Clone {
        self.iter().map(|(state, _)| state)
    }

    /// Each state as often as it is counted.
    pub fn agents(&self) -> impl Iterator<Item = State> {
        self.iter().flat_map(|(state, count)| std::iter::repeat_n(state, count as usize))
    }

    #[inline]
    pub fn get(&self, state: State) -> u64 {
        self.0.binary_search_by_key(&state, |&(key, _)| key).map_or(0, |at| self.0[at].1)
    }

    pub fn set(&mut self, state: State, count: u64) {
        match (self.0.binary_search_by_key(&state, |&(key, _)| key), count) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at].1 = count,
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, (state, count)),
        }
    }

    pub fn add(&mut self, state: State, count: u64) {
        self.set(state, self.get(state).saturating_add(count));
    }

    /// The number of distinct states.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The same counts, with room for `more` states.
    pub fn with_room(&self, more: usize) -> Self {
        let mut copy = SmallVec::with_capacity(self.len() + more);
        copy.extend_from_slice(&self.0);
        Self(copy)
    }

    /// Becomes `base` less `taken` plus `given`, in the room that it has.
    pub fn set_to_exchange(&mut self, base: &Self, taken: &Self, given: &Self) {
        self.0.clear();
        self.0.extend_from_slice(&base.0);
        taken
            .iter()
            .for_each(|(state, count)| self.set(state, self.get(state).saturating_sub(count)));
        given.iter().for_each(|(state, count)| self.add(state, count));
    }

    pub fn total(&self) -> u64 {
        self.iter().fold(0, |sum, (_, count)| sum.saturating_add(count))
    }

    /// Dickson's order.
    pub fn within(&self, other: &Self) -> bool {
        self.iter().all(|(state, count)| count <= other.get(state))
    }

    pub fn plus(&self, other: &Self) -> Self {
        if other.len() > 4 {
            return self.iter().chain(other.iter()).collect();
        }
        let mut sum = self.with_room(other.len());
        other.iter().for_each(|(state, count)| sum.add(state, count));
        sum
    }

    /// The difference, which stops at zero.
    pub fn minus(&self, other: &Self) -> Self {
        self.iter().map(|(state, count)| (state, count.saturating_sub(other.get(state)))).collect()
    }

    /// The least multiset that includes both.
    pub fn join(&self, other: &Self) -> Self {
        self.plus(&other.minus(self))
    }
}

impl FromIterator<(State, u64)> for Counts {
    fn from_iter<I: IntoIterator<Item = (State, u64)>>(pairs: I) -> Self {
        let mut pairs: SmallVec<[_; 3]> = pairs.into_iter().filter(|pair| pair.1 > 0).collect();
        pairs.sort_unstable();
        pairs.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = kept.1.saturating_add(later.1);
            }
            same
        });
        Self(pairs)
    }
}

impl<'a> IntoIterator for &'a Counts {
    type Item = (State, u64);
    type IntoIter = std::iter::Copied<std::slice::Iter<'a, (State, u64)>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter().copied()
    }
}
