//! Hash tables in parts. One table of gigabytes takes seconds to grow, in which no limit can hold.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashTable};

const PARTS: usize = 128;

pub(super) struct Parts<T>(Vec<HashTable<T>>);

impl<T> Default for Parts<T> {
    fn default() -> Self {
        Self((0..PARTS).map(|_| HashTable::new()).collect())
    }
}

impl<T> Parts<T> {
    /// By bits of the hash that the table itself does not use.
    #[inline]
    pub fn of(&mut self, hash: u64) -> &mut HashTable<T> {
        &mut self.0[(hash >> 40) as usize % PARTS]
    }
}

/// The results of an operation.
pub(super) struct Memo<K, V> {
    parts: Parts<(K, V)>,
    hasher: DefaultHashBuilder,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { parts: Parts::default(), hasher: DefaultHashBuilder::default() }
    }
}

impl<K: Hash + Eq, V> Memo<K, V> {
    #[inline]
    pub fn get(&mut self, key: &K) -> Option<&V> {
        let hash = self.hasher.hash_one(key);
        self.parts.of(hash).find(hash, |known| known.0 == *key).map(|known| &known.1)
    }

    /// For a `key` that it does not have.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) {
        let hash = self.hasher.hash_one(&key);
        self.parts
            .of(hash)
            .insert_unique(hash, (key, value), |known| self.hasher.hash_one(&known.0));
    }
}
