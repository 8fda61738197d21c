//! How a walk picks its steps. Each walk draws other habits, since no one way suits all nets.

use rand::RngExt;
use rand::seq::IndexedRandom;
use swsts_schedule::Random;

use super::gauge::Gauge;
use super::walk::Walk;

#[derive(Clone, Copy)]
enum Preference {
    /// A fixed random ranking of the steps, by this seed.
    Ranking(u64),
    /// For the steps that walks have taken least.
    Rare,
    /// For those that make the most tokens, or with -1 the fewest.
    Growth(i64),
}

pub(super) struct Habits {
    /// So many enabled steps are drawn, and the preferred one is taken.
    draws: u32,
    preference: Preference,
    /// The chances, in 256ths, of drawing among the steps that were enabled last, and of repeating a step.
    haste: u8,
    persistence: u8,
}

fn one_of<T: Copy, const N: usize>(choices: [T; N], random: &mut Random) -> T {
    *choices.choose(random).unwrap_or(&choices[0])
}

impl Habits {
    pub fn draw(random: &mut Random) -> Self {
        let ranking = Preference::Ranking(random.random::<u64>() | 1);
        let growth = Preference::Growth(one_of([1, -1], random));
        Self {
            draws: one_of([1, 1, 2, 4, 8, 24], random),
            preference: one_of(
                [ranking, ranking, ranking, Preference::Rare, Preference::Rare, growth],
                random,
            ),
            haste: one_of([0, 0, 0, 128, 230, 253], random),
            persistence: one_of([0, 20, 128, 255], random),
        }
    }

    /// An enabled step, if there is any.
    #[inline]
    pub fn pick(&self, walk: &mut Walk, random: &mut Random) -> Option<u32> {
        let few = if self.haste > 0 && random.random::<u8>() < self.haste { 2 } else { usize::MAX };
        let mut best = (i64::MAX, walk.pick(few, random).map(|at| walk.candidates[at])?);
        for draw in 0..self.draws.min(2 * walk.candidates.len() as u32 - 1) {
            let step = if draw == 0 {
                best.1
            } else {
                walk.pick(few, random).map(|at| walk.candidates[at])?
            };
            let dislike = match self.preference {
                Preference::Ranking(seed) => {
                    let mixed = (u64::from(step) + 1).wrapping_mul(seed);
                    ((mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1) as i64
                }
                Preference::Rare => walk.memory.taken[step as usize].into(),
                Preference::Growth(sign) => {
                    -sign * walk.net.changes[step].iter().map(|arc| arc.1).sum::<i64>()
                }
            };
            best = if dislike < best.0 { (dislike, step) } else { best };
        }
        Some(best.1)
    }

    #[inline]
    pub fn times(&self, walk: &Walk, step: u32, random: &mut Random) -> i64 {
        if self.persistence == 0 || random.random::<u8>() > self.persistence {
            return 1;
        }
        match walk.most_times(step) {
            most if most == 1 || random.random_ratio(3, 4) => most,
            most => random.random_range(1..=most),
        }
    }
}

/// Takes back a random part of the path. Returns whether there was any.
pub(super) fn retreat(walk: &mut Walk, gauge: &mut Gauge, random: &mut Random) -> bool {
    let length = walk.path.len();
    let back = if random.random() { length } else { (length >> random.random_range(0..6)).max(1) };
    walk.back_to(length.saturating_sub(back), gauge);
    length > 0
}

/// Walks with no regard for any goal.
pub(super) fn wander(walk: &mut Walk, gauge: &mut Gauge, random: &mut Random) {
    let mut habits = Habits::draw(random);
    while walk.goes_on(gauge) {
        if let Some(step) = habits.pick(walk, random) {
            walk.fire(step, habits.times(walk, step, random), gauge);
        } else if retreat(walk, gauge, random) {
            habits = Habits::draw(random);
        } else {
            return;
        }
    }
}

/// Walks at random, but is loath to take a step that leads away from the goal.
pub(super) fn climb(walk: &mut Walk, gauge: &mut Gauge, random: &mut Random) {
    let (mut habits, mut refusals) = (Habits::draw(random), 0);
    let leniency = one_of([0, 1 << 22, 1 << 26, 1 << 28, 1 << 30], random);
    while walk.goes_on(gauge) {
        let picked = match refusals {
            0 => habits.pick(walk, random),
            _ => walk.pick(usize::MAX, random).map(|at| walk.candidates[at]),
        };
        let Some(step) = picked else {
            habits = Habits::draw(random);
            if retreat(walk, gauge, random) { continue } else { return }
        };
        let (mut times, changes) = (habits.times(walk, step, random), &walk.net.changes[step]);
        if !walk.has_room(step, times) {
            return;
        }
        let before = gauge.distance();
        gauge.shift(changes, times);
        while times > 1 && gauge.distance() > before {
            gauge.shift(changes, -(times - times / 4).min(times - 1));
            times = (times / 4).max(1);
        }
        let is_cornered = refusals > 3 * walk.candidates.len();
        if gauge.distance() <= before || is_cornered || random.random::<u32>() < leniency {
            walk.commit(step, times, gauge);
            refusals = 0;
        } else {
            gauge.shift(changes, -times);
            gauge.events.clear();
            refusals += 1;
        }
    }
}
