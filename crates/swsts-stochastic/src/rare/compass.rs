//! How far a path is from its goal, and which paths are alike.

use hashbrown::HashMap;
use swsts_model::{Condition, Model, Sum, steepness};
use swsts_order::Layers;

use crate::Run;

use super::Leg;

/// The counts in all the configurations whose levels are remembered.
const MOST_REMEMBERED: usize = 4_000_000;

/// Any guide gives an unbiased estimate, as long as `distances` leaves out nothing that can arrive.
#[derive(Clone, Copy, Default)]
pub struct Guide<'a> {
    /// By the steps to the end of the last leg. All that can get there is in them.
    pub distances: Option<&'a Layers>,
    /// On counts, by the cost of a rush to there, as far as it is known.
    pub costs: Option<&'a Layers>,
}

/// The legs that are left, the cost and the distance. Nearer levels come first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Level {
    pub legs: u16,
    pub cost: u16,
    pub distance: u32,
}

/// About how many agents must come or go before `condition` holds.
fn shortfall(condition: &Condition, counts: &[u64]) -> u64 {
    let of = |part| shortfall(part, counts);
    let lack = |sum: &Sum| {
        let count = |state: u32| i128::from(counts[state as usize]);
        (-sum.value(&count, &count)).max(0).unsigned_abs().div_ceil(steepness(sum).max(1) as u128)
    };
    match condition {
        Condition::Holds(sum) => u64::try_from(lack(sum)).unwrap_or(u64::MAX),
        Condition::All(parts) => parts.iter().map(of).fold(0, u64::saturating_add),
        Condition::Any(parts) => parts.iter().map(of).min().unwrap_or(0),
        Condition::Silent(_) | Condition::Has(..) => 0,
    }
}

/// Tells the levels of paths, and remembers them.
pub(super) struct Compass<'a> {
    legs: &'a [Leg<'a>],
    /// For each leg, its goal as a condition on counts, which stands in for missing layers.
    aims: Vec<Condition>,
    /// The distances that make one level.
    pub width: u64,
    /// Where only layers on counts tell levels: for each state, the count from which more makes no difference.
    caps: Option<Vec<u64>>,
    known: HashMap<Vec<u64>, Option<Level>>,
    key: Vec<u64>,
}

impl<'a> Compass<'a> {
    pub fn new(model: &Model, legs: &'a [Leg<'a>], width: u64) -> Self {
        let has_layers =
            model.order.is_counts() && legs.iter().all(|leg| leg.guide.distances.is_some());
        let caps = has_layers.then(|| {
            let mut caps = vec![0; model.states.len()];
            for layers in
                legs.iter().flat_map(|leg| leg.guide.distances.into_iter().chain(leg.guide.costs))
            {
                for entry in (0..layers.elements()).flat_map(|id| layers.set.state_counts(id)) {
                    caps[entry.key as usize] =
                        u64::max(caps[entry.key as usize], entry.count.into());
                }
            }
            caps
        });
        let aims = legs.iter().map(|leg| leg.goal.on_counts()).collect();
        Self { legs, aims, width, caps, known: HashMap::new(), key: Vec::new() }
    }

    /// `None` if `run` is lost.
    pub fn level(&mut self, leg: usize, run: &Run) -> Option<Level> {
        let Some(caps) = &self.caps else { return self.work_out(leg, run) };
        self.key.clear();
        self.key.extend(run.counts.iter().zip(caps).map(|(&count, &cap)| count.min(cap)));
        self.key.push(leg as u64);
        if let Some(&level) = self.known.get(&self.key) {
            return level;
        }
        let level = self.work_out(leg, run);
        if self.known.len() * self.key.len() < MOST_REMEMBERED {
            self.known.insert(self.key.clone(), level);
        }
        level
    }

    fn work_out(&self, leg: usize, run: &Run) -> Option<Level> {
        let Guide { distances, costs } = self.legs[leg].guide;
        let at = distances.or(costs).map(|_| run.configuration());
        let distance = match distances.zip(at.as_ref()) {
            Some((layers, at)) => layers.distance(at)? as u64,
            None => shortfall(&self.aims[leg], &run.counts),
        };
        let cost = costs.zip(at.as_ref()).map_or(Some(0), |(layers, at)| layers.distance(at));
        Some(Level {
            legs: (self.legs.len() - leg) as u16,
            cost: cost.and_then(|cost| cost.try_into().ok()).unwrap_or(u16::MAX),
            distance: distance.div_ceil(self.width).try_into().unwrap_or(u32::MAX),
        })
    }
}

/// Names the paths of one level whose counts differ by less than their noise, which is about their
/// root. A smaller `resolution` lumps more. A clash of names could only spoil the guide.
pub(super) fn cell(level: Level, counts: &[u64], resolution: f32) -> u64 {
    let mix =
        |hash: u64, part: u64| (hash ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    let first =
        u64::from(level.legs) << 48 | u64::from(level.cost) << 32 | u64::from(level.distance);
    let buckets = counts
        .iter()
        .map(|&count| u64::from(count > 0) + ((count as f32).sqrt() * resolution) as u64);
    if resolution > 0.0 { buckets.fold(mix(1, first), mix) } else { mix(1, first) }
}
