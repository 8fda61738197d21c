//! Upward-closed sets, and growing chains of them.

use std::cell::OnceCell;
use std::ops::Range;

use smallvec::SmallVec;

use crate::{ANY, Config, Configuration, Counts, DominanceIndex, Entry, Order, dominates};

/// Keys from here on count patterns; those below count states.
const FIRST_PATTERN: u32 = 1 << 31;

/// Counting the patterns of a larger configuration costs more than the index saves.
const MOST_INDEXED_AGENTS: usize = 40;

/// So few elements are quicker to try than to look up.
const MOST_SCANNED_ELEMENTS: usize = 8;

type Features = SmallVec<[Entry; 64]>;

/// The upward closure of a list of elements, numbered as they were added.
#[derive(Clone, Debug)]
pub struct UpwardSet {
    order: &'static dyn Order,
    /// Each element's counts of states and patterns. For multisets, that is the element.
    index: DominanceIndex,
    /// The elements, unless they are multisets.
    configs: Vec<Config>,
}

impl UpwardSet {
    pub fn new(order: &'static dyn Order) -> Self {
        Self { order, index: DominanceIndex::default(), configs: Vec::new() }
    }

    pub fn of<'a>(
        order: &'static dyn Order,
        elements: impl IntoIterator<Item = &'a Configuration>,
    ) -> Self {
        let mut set = Self::new(order);
        elements.into_iter().for_each(|element| _ = set.add(element));
        set
    }

    pub fn order(&self) -> &'static dyn Order {
        self.order
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// For searches on multisets, whose entries are the elements themselves.
    #[inline]
    pub fn index(&self) -> &DominanceIndex {
        &self.index
    }

    /// How many agents of an element hold each state.
    #[inline]
    pub fn state_counts(&self, id: usize) -> &[Entry] {
        let entries = self.index.get(id);
        if self.configs.is_empty() {
            return entries;
        }
        &entries[..entries.partition_point(|entry| entry.key < FIRST_PATTERN)]
    }

    pub fn get(&self, id: usize) -> Configuration {
        match self.configs.get(id) {
            Some(config) => Configuration::Agents(config.clone()),
            None => Configuration::Counts(Counts::from_entries(self.index.get(id))),
        }
    }

    /// [`Order::rank`] of an element.
    #[inline]
    pub fn rank(&self, id: usize) -> u64 {
        let total = || self.index.get(id).iter().map(|entry| u64::from(entry.count)).sum();
        self.configs.get(id).map_or_else(total, |config| self.order.rank(config))
    }

    /// Adds a multiset, whether or not it is covered.
    #[inline]
    pub fn push_counts(&mut self, entries: &[Entry]) {
        self.index.insert(entries);
    }

    /// Adds a canonical configuration, whether or not it is covered.
    pub fn push_agents(&mut self, config: &Config) {
        self.index.insert(&self.features(config, true));
        if !self.order.is_counts() {
            self.configs.push(config.clone());
        }
    }

    /// Adds `element` unless it is covered, and says whether it did.
    pub fn add(&mut self, element: &Configuration) -> bool {
        let new = !self.contains(element);
        match element {
            Configuration::Counts(counts) if new => {
                self.push_counts(&counts.entries().collect::<Features>());
            }
            Configuration::Agents(config) if new => self.push_agents(config),
            _ => {}
        }
        new
    }

    pub fn contains(&self, configuration: &Configuration) -> bool {
        self.find(configuration, usize::MAX).is_some()
    }

    pub fn contains_agents(&self, config: &Config) -> bool {
        self.find_agents(config, usize::MAX).is_some()
    }

    /// Whether any of `sets`, which have one order, contains `config`.
    pub fn any_contains(sets: &[&Self], config: &Config) -> bool {
        let features = OnceCell::new();
        sets.iter().any(|set| set.search(config, usize::MAX, &features).is_some())
    }

    /// An element numbered below `before` that `configuration` lies above.
    pub fn find(&self, configuration: &Configuration, before: usize) -> Option<usize> {
        match configuration {
            Configuration::Counts(counts) => {
                self.index.find(&counts.entries().collect::<Features>(), before, |_| true)
            }
            Configuration::Agents(config) => self.find_agents(config, before),
        }
    }

    pub fn find_agents(&self, config: &Config, before: usize) -> Option<usize> {
        self.search(config, before, &OnceCell::new())
    }

    fn search(
        &self,
        config: &Config,
        before: usize,
        features: &OnceCell<Features>,
    ) -> Option<usize> {
        let before = before.min(self.len());
        let fits =
            |id: usize| self.configs.get(id).is_none_or(|small| self.order.leq(small, config));
        let indexed = config.len() <= MOST_INDEXED_AGENTS && before > MOST_SCANNED_ELEMENTS;
        if indexed || self.order.is_counts() {
            return self.index.find(
                features.get_or_init(|| self.features(config, true)),
                before,
                fits,
            );
        }
        let counts = self.features(config, false);
        (0..before).find(|&id| dominates(&counts, self.state_counts(id)) && fits(id))
    }

    /// Another element, numbered below `before`, that element `id` lies above.
    pub fn find_under(&self, id: usize, before: usize) -> Option<usize> {
        let large = self.configs.get(id);
        self.index.find(self.index.get(id), before, |other| {
            other != id && large.is_none_or(|large| self.order.leq(&self.configs[other], large))
        })
    }

    fn features(&self, config: &Config, with_patterns: bool) -> Features {
        let mut features = Features::new();
        let mut count = |key: u32, times: usize| {
            match features.binary_search_by_key(&key, |entry| entry.key) {
                Ok(at) => features[at].count = features[at].count.saturating_add(times as u32),
                Err(at) => features.insert(at, Entry { key, count: times as u32 }),
            };
        };
        for run in config.states.chunk_by(|a, b| a == b).filter(|run| run[0] != ANY) {
            count(run[0], run.len());
        }
        if with_patterns {
            // Patterns that share a key are counted together, which is still monotone.
            self.order.patterns(config, &mut |pattern| {
                let mix =
                    |hash: u32, part: u32| (hash ^ part).wrapping_mul(0x9E37_79B1).rotate_left(15);
                count(FIRST_PATTERN | pattern.into_iter().fold(1, mix), 1);
            });
        }
        features
    }
}

/// A growing chain of upward-closed sets. Layer `j` is the closure of the elements that are new
/// at `j` or earlier; an element stays even where a later one absorbs it.
#[derive(Clone, Debug)]
pub struct Layers {
    /// Elements after the last finished layer belong to no layer yet.
    pub set: UpwardSet,
    ends: Vec<usize>,
}

impl Layers {
    pub fn new(order: &'static dyn Order) -> Self {
        Self { set: UpwardSet::new(order), ends: Vec::new() }
    }

    /// Makes a layer of the elements added since the last one.
    pub fn finish_layer(&mut self) {
        self.ends.push(self.set.len());
    }

    /// The number of finished layers.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The number of elements in finished layers.
    #[inline]
    pub fn elements(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The number of elements in layers before `layer`.
    #[inline]
    pub fn start(&self, layer: usize) -> usize {
        layer.min(self.count()).checked_sub(1).map_or(0, |previous| self.ends[previous])
    }

    pub fn new_at(&self, layer: usize) -> Range<usize> {
        self.start(layer)..self.start(layer + 1)
    }

    /// Those elements themselves.
    pub fn new_elements(&self, layer: usize) -> Vec<Configuration> {
        self.new_at(layer).map(|id| self.set.get(id)).collect()
    }

    pub fn layer_of(&self, id: usize) -> usize {
        self.ends.partition_point(|&end| end <= id)
    }

    /// An element of the first layer that `configuration` lies above.
    pub fn nearest(&self, configuration: &Configuration) -> Option<usize> {
        self.earliest(|before| self.set.find(configuration, before))
    }

    pub fn distance(&self, configuration: &Configuration) -> Option<usize> {
        self.nearest(configuration).map(|id| self.layer_of(id))
    }

    /// The first layer whose basis no longer has element `id`.
    pub fn absorbed_at(&self, id: usize) -> Option<usize> {
        self.earliest(|before| self.set.find_under(id, before)).map(|id| self.layer_of(id))
    }

    /// Asks `find` for ever earlier layers, and returns its last answer.
    pub fn earliest(&self, find: impl Fn(usize) -> Option<usize>) -> Option<usize> {
        let first = find(self.elements());
        std::iter::successors(first, |&id| find(self.start(self.layer_of(id)))).last()
    }
}
