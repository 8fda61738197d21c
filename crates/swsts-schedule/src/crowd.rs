//! What the groups of a step are drawn from, for its exact law.

use std::ops::Range;

use smallvec::SmallVec;

use crate::Layout;

/// For each kind of agent, how many of its messages or members are still to be dealt.
pub type Pool = SmallVec<[u32; 8]>;

/// The agents of a configuration, in kinds whose members no rule can tell apart.
pub struct Crowd<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) kinds: Vec<Range<usize>>,
}

impl Crowd<'_> {
    pub(crate) fn pool(&self, each: usize) -> Pool {
        self.kinds.iter().map(|kind| (kind.len() * each) as u32).collect()
    }

    /// Each kind left in `pool`: one of its agents, the chance to draw it, and the pool after.
    pub(crate) fn draws(&self, pool: &Pool) -> impl Iterator<Item = (usize, f64, Pool)> {
        let total = f64::from(pool.iter().sum::<u32>());
        (0..pool.len()).filter(|&kind| pool[kind] > 0).map(move |kind| {
            let mut left = pool.clone();
            left[kind] -= 1;
            (self.kinds[kind].start, f64::from(pool[kind]) / total, left)
        })
    }
}
