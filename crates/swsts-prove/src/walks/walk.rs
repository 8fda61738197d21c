//! One walk: a marking, the path to it, and the steps that may be enabled there.
//!
//! A step that is not enabled waits at one place where it lacks tokens, and is looked at again only
//! when that place gets some. So firing costs little even where many steps share a place.

use rand::RngExt;
use swsts_schedule::Random;

use super::gauge::Gauge;
use super::memory::Memory;
use super::net::{CompactNet, MOST_TOKENS, Path};
use super::shortening::end_of;

/// A longer path would take more memory, and more time to check, than it is likely to be worth.
const LONGEST_PATH: usize = 1 << 20;
const RECENT_HITS: usize = 32;

/// A goal that a path meets, or a height that it attains, after so many of its entries.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub goal: usize,
    pub length: usize,
    pub height: i64,
}

pub(crate) struct Sighting {
    pub path: Path,
    pub hits: Vec<Hit>,
}

pub(super) struct Walk<'a> {
    pub net: &'a CompactNet,
    pub marking: Vec<i64>,
    pub path: Path,
    /// All allowed steps that are enabled, and some that no longer are. New ones come last.
    pub candidates: Vec<u32>,
    waiting: Vec<Vec<u32>>,
    pub memory: Memory,
    /// The lengths of the path after steps that the memory is to keep.
    landmarks: Vec<usize>,
    /// The least distance on this walk, or the one to beat, and the length of the path there until
    /// that is kept.
    nearest: (i64, Option<usize>),
    pub nearest_path: Option<(i64, Path)>,
    hits: Vec<Hit>,
    pub sightings: Vec<Sighting>,
    /// The work so far, in looks at an arc or so, and that at which the walk is over.
    pub looks: u64,
    until: u64,
    /// A walk that gets nearer than it was has so many looks from then on, but none beyond the second number.
    grace: (u64, u64),
}

impl<'a> Walk<'a> {
    pub fn new(net: &'a CompactNet) -> Self {
        let (path, candidates, landmarks, nearest, nearest_path, hits, sightings) =
            Default::default();
        let (marking, waiting) = (net.start.clone(), vec![Vec::new(); net.places()]);
        let memory = Memory::new(net);
        Self {
            net,
            marking,
            path,
            candidates,
            waiting,
            memory,
            landmarks,
            nearest,
            nearest_path,
            hits,
            sightings,
            looks: 0,
            until: 0,
            grace: (0, 0),
        }
    }

    /// Begins anew at the end of `path`. It keeps a path that comes nearer to the goal than `to_beat`.
    pub fn restart(&mut self, path: Path, to_beat: i64, gauge: &mut Gauge) {
        self.marking = end_of(self.net, &path);
        self.looks += (self.net.places() / 4 + 4 * path.len()) as u64;
        (self.path, self.nearest) = (path, (to_beat, None));
        gauge.reset(&self.marking);
        self.note(gauge);
    }

    /// It may go on for so many looks, and for as many `more` while it makes progress.
    pub fn allow_looks(&mut self, looks: u64, more: u64, gauge: &Gauge) {
        self.until = self.looks + gauge.looks + looks;
        self.grace = (looks / 2, self.until + more);
    }

    #[inline]
    pub fn make_progress(&mut self, gauge: &Gauge) {
        self.until = self.until.max((self.looks + gauge.looks + self.grace.0).min(self.grace.1));
    }

    /// From now on only these `steps` are picked.
    pub fn allow(&mut self, steps: &[u32]) {
        self.waiting.iter_mut().for_each(Vec::clear);
        self.candidates.clear();
        self.candidates.extend(steps);
        self.looks += (self.net.places() + 2 * steps.len()) as u64;
    }

    #[inline]
    pub fn goes_on(&self, gauge: &Gauge) -> bool {
        self.looks + gauge.looks < self.until
            && self.path.len() < LONGEST_PATH
            && gauge.distance() > 0
    }

    #[inline]
    pub fn lacking(&self, step: u32) -> Option<u32> {
        let lacks = |arc: &&(u32, i64)| self.marking[arc.0 as usize] < arc.1;
        self.net.needs[step].iter().find(lacks).map(|arc| arc.0)
    }

    /// The place in `candidates` of an enabled step: any, or one of the newest `few`.
    #[inline]
    pub fn pick(&mut self, few: usize, random: &mut Random) -> Option<usize> {
        loop {
            let last = self.candidates.len().checked_sub(1)?;
            let among = (last + 1).min(few) as u64;
            let at = last - ((u64::from(random.random::<u32>()) * among) >> 32) as usize;
            self.looks += 3;
            match self.lacking(self.candidates[at]) {
                Some(place) => self.waiting[place as usize].push(self.candidates.swap_remove(at)),
                None => return Some(at),
            }
        }
    }

    /// How often an enabled step can fire in a row. A step that uses nothing up may double a count.
    pub fn most_times(&self, step: u32) -> i64 {
        let (mut most, mut largest) = (i64::MAX, 1);
        for &(place, by) in &self.net.changes[step] {
            let held = self.marking[place as usize];
            if by < 0 {
                let need =
                    self.net.needs[step].iter().find(|arc| arc.0 == place).map_or(-by, |arc| arc.1);
                most = most.min((held - need) / -by + 1);
            } else {
                largest = largest.max(held);
            }
        }
        if most == i64::MAX { largest } else { most }
    }

    #[inline]
    fn shift(&mut self, step: u32, times: i64) {
        let net = self.net;
        for &(place, by) in &net.changes[step] {
            self.marking[place as usize] += by * times;
        }
        for &(place, by) in &net.changes[step] {
            if (by > 0) == (times > 0) && !self.waiting[place as usize].is_empty() {
                self.wake(place);
            }
        }
        self.looks += 4 + net.changes[step].len() as u64;
    }

    #[inline]
    fn wake(&mut self, place: u32) {
        let mut at = 0;
        self.looks += 3 * self.waiting[place as usize].len() as u64;
        while let Some(&step) = self.waiting[place as usize].get(at) {
            match self.lacking(step) {
                Some(same) if same == place => {
                    at += 1;
                    continue;
                }
                Some(other) => self.waiting[other as usize].push(step),
                None => self.candidates.push(step),
            }
            self.waiting[place as usize].swap_remove(at);
        }
    }

    /// Whether no count gets too large by so many `times` of `step`.
    #[inline]
    pub fn has_room(&self, step: u32, times: i64) -> bool {
        let fits =
            |&(place, by): &(u32, i64)| by * times <= MOST_TOKENS - self.marking[place as usize];
        self.net.changes[step].iter().all(fits)
    }

    /// The step must be enabled so many `times`. If counts would get too large, the walk is over.
    #[inline]
    pub fn fire(&mut self, step: u32, times: i64, gauge: &mut Gauge) {
        if self.has_room(step, times) {
            gauge.shift(&self.net.changes[step], times);
            self.commit(step, times, gauge);
        } else {
            (self.until, self.grace) = (0, (0, 0));
        }
    }

    /// The same for a step that has room, and that `gauge` has already followed.
    #[inline]
    pub fn commit(&mut self, step: u32, times: i64, gauge: &mut Gauge) {
        self.shift(step, times);
        self.path.push((step, times));
        if self.memory.count(step) {
            self.landmarks.push(self.path.len());
        }
        if gauge.distance() < self.nearest.0 {
            self.nearest = (gauge.distance(), Some(self.path.len()));
            self.make_progress(gauge);
        }
        if !gauge.events.is_empty() {
            self.note(gauge);
        }
    }

    fn note(&mut self, gauge: &mut Gauge) {
        for (goal, height) in gauge.take_records() {
            // A height is often bettered at once.
            let recent = self.hits.len().saturating_sub(RECENT_HITS);
            if let Some(at) = self.hits[recent..].iter().position(|hit| hit.goal == goal) {
                self.hits.remove(recent + at);
            }
            self.hits.push(Hit { goal, length: self.path.len(), height });
        }
    }

    /// Takes back all but so many entries of the path.
    pub fn back_to(&mut self, length: usize, gauge: &mut Gauge) {
        let lengths = [
            self.hits.last().map(|hit| hit.length),
            self.landmarks.last().copied(),
            self.nearest.1,
        ];
        if lengths.into_iter().max() > Some(Some(length)) {
            self.report();
        }
        while self.path.len() > length
            && let Some((step, times)) = self.path.pop()
        {
            gauge.shift(&self.net.changes[step], -times);
            self.shift(step, -times);
        }
        gauge.events.clear();
    }

    /// Keeps what is worth keeping of the present path, and makes a sighting of its hits.
    pub fn report(&mut self) {
        if let Some(length) = self.nearest.1.take() {
            self.nearest_path = Some((self.nearest.0, self.path[..length].into()));
            self.looks += length as u64 / 2;
        }
        if let Some(&length) = self.landmarks.last() {
            self.looks += (length / 2 + 10 * self.landmarks.len()) as u64;
            self.memory.keep_landmarks(self.path[..length].into(), self.landmarks.drain(..));
        }
        if let Some(length) = self.hits.last().map(|hit| hit.length) {
            self.looks += length as u64;
            let hits = std::mem::take(&mut self.hits);
            self.sightings.push(Sighting { path: self.path[..length].into(), hits });
        }
    }
}
