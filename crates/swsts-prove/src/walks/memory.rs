//! Paths that are worth going on from: those that came nearest to a goal, and those to rare steps.

use std::sync::Arc;

use hashbrown::HashMap;
use rand::RngExt;
use swsts_schedule::Random;

use super::net::{CompactNet, Path};
use super::shortening::without_loops;

/// The paths to steps are forgotten when they have had this many entries in all, some 100 MB.
const MOST_ENTRIES: usize = 6_000_000;

pub(super) struct Memory {
    /// How often each step was taken.
    pub taken: Vec<u32>,
    /// For some steps, a path whose first so many entries end with it.
    landmarks: HashMap<u32, (Arc<Path>, usize)>,
    listed: Vec<u32>,
    entries: usize,
    /// For each goal, the least distance so far, with a path there.
    nearest: HashMap<usize, (i64, Path)>,
}

impl Memory {
    pub fn new(net: &CompactNet) -> Self {
        let (landmarks, listed, nearest) = Default::default();
        Self { taken: vec![0; net.steps()], landmarks, listed, entries: 0, nearest }
    }

    /// Counts a use of `step`. Returns whether the path to it is to be kept, which gets ever rarer.
    #[inline]
    pub fn count(&mut self, step: u32) -> bool {
        let taken = &mut self.taken[step as usize];
        *taken = taken.saturating_add(1);
        taken.is_power_of_two()
    }

    /// Each of `lengths` ends with a step whose path is to be kept.
    pub fn keep_landmarks(&mut self, path: Path, lengths: impl Iterator<Item = usize>) {
        self.entries += path.len();
        if self.entries > MOST_ENTRIES {
            (self.entries, self.landmarks, self.listed) = (path.len(), HashMap::new(), Vec::new());
        }
        let path = Arc::new(path);
        for length in lengths {
            let step = path[length - 1].0;
            self.listed.extend(
                self.landmarks.insert(step, (path.clone(), length)).is_none().then_some(step),
            );
        }
    }

    /// The path to the rarest of a few steps.
    pub fn landmark(&mut self, net: &CompactNet, random: &mut Random) -> Option<&[(u32, i64)]> {
        let draws = (0..1 << random.random_range(1..7))
            .filter_map(|_| self.listed.get(random.random_range(0..self.listed.len().max(1))));
        let step = *draws.min_by_key(|&&step| self.taken[step as usize])?;
        self.taken[step as usize] = self.taken[step as usize].saturating_add(1);
        let (path, length) = self.landmarks.get_mut(&step)?;
        if Arc::strong_count(path) > 1 || path.len() != *length {
            *path = without_loops(net, &path[..*length]).into();
            (self.entries, *length) = (self.entries + path.len(), path.len());
        }
        Some(&path[..])
    }

    pub fn nearest(&self, goal: usize) -> Option<&(i64, Path)> {
        self.nearest.get(&goal)
    }

    pub fn keep_nearest(&mut self, net: &CompactNet, goal: usize, (distance, path): (i64, Path)) {
        self.nearest.insert(goal, (distance, without_loops(net, &path)));
    }

    pub fn forget(&mut self, goal: usize) {
        self.nearest.remove(&goal);
    }
}
