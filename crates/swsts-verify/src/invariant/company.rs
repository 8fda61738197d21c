//! Which tokens can be present at once, if steps only have to be enabled in part.
//!
//! A *company* is a multiset of one token or two. `docs/queries.md` proves that each company of a
//! reachable configuration is among those that are found here.

use swsts_model::{Bound, Budget, Cap, Family, Model, Stop, Transition};
use swsts_order::{Counts, State};

/// The pairs of so many places take 200 MB.
pub const MOST_PAIRED: usize = 40_000;

/// The most tokens in a company.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Size {
    Singles,
    Pairs,
}

/// The companies that may occur.
#[derive(Clone)]
pub struct Companies {
    size: Size,
    /// Words of 64 places.
    width: usize,
    singles: Vec<u64>,
    /// A row for each place. Its own bit stands for two tokens there.
    pairs: Vec<u64>,
}

/// Finds them in parts, so that other work can come between.
pub struct Closure<'a> {
    found: Companies,
    transitions: &'a [Transition],
    /// For each place, the transitions that need it; last, those that need none.
    takers: Vec<Vec<u32>>,
    /// The transitions that have not been tried since one of their places got a new company.
    waiting: std::collections::VecDeque<u32>,
    is_waiting: Vec<bool>,
    /// Those places, with a row of bits for whether each is listed.
    grown: (Vec<State>, Vec<u64>),
}

fn has(row: &[u64], place: State) -> bool {
    row[place as usize / 64] >> (place % 64) & 1 == 1
}

/// Returns whether the bit is new.
fn put(row: &mut [u64], place: State) -> bool {
    let was = has(row, place);
    row[place as usize / 64] |= 1 << (place % 64);
    !was
}

impl Companies {
    pub fn size(&self) -> Size {
        self.size
    }

    fn row(&self, place: State) -> &[u64] {
        &self.pairs[place as usize * self.width..][..self.width]
    }

    pub fn may_mark(&self, place: State) -> bool {
        has(&self.singles, place)
    }

    /// Whether a token in `one` and another in `other` may be present at once.
    pub fn may_meet(&self, one: State, other: State) -> bool {
        match self.size {
            Size::Singles => self.may_mark(one) && self.may_mark(other),
            Size::Pairs => has(self.row(one), other),
        }
    }

    /// Whether all companies within `counts` may occur.
    pub fn admit(&self, counts: &Counts) -> bool {
        counts.iter().all(|(place, count)| {
            let mut earlier = counts.states().take_while(|&other| other < place);
            self.may_mark(place)
                && (count < 2 || self.may_meet(place, place))
                && (self.size == Size::Singles || earlier.all(|other| self.may_meet(place, other)))
        })
    }

    /// Whether they show that the places of `bound` never have more tokens than it allows.
    pub fn prove(&self, Bound { weights, limit }: &Bound) -> bool {
        let is_alone = |place| weights.states().all(|other| !self.may_meet(place, other));
        weights
            .iter()
            .all(|(place, weight)| !self.may_mark(place) || (weight <= *limit && is_alone(place)))
    }
}

impl<'a> Closure<'a> {
    /// For steps with no transfers.
    pub fn new(model: &'a Model, family: &Family, size: Size) -> Result<Self, Stop> {
        let (places, transitions) = (model.states.len(), &model.net().transitions[..]);
        if model.net().has_transfers() || (size == Size::Pairs && places > MOST_PAIRED) {
            return Err(Stop::Effort(Cap::Method));
        }
        let mut takers = vec![Vec::new(); places + 1];
        for (number, transition) in (0..).zip(transitions) {
            transition.pre.states().for_each(|place| takers[place as usize].push(number));
            takers[places].extend(transition.pre.is_empty().then_some(number));
        }
        let (width, rows) = (places.div_ceil(64), if size == Size::Pairs { places } else { 0 });
        let mut closure = Self {
            found: Companies { size, width, singles: vec![0; width], pairs: vec![0; rows * width] },
            transitions,
            takers,
            waiting: (0..transitions.len() as u32).collect(),
            is_waiting: vec![true; transitions.len()],
            grown: (Vec::new(), vec![0; width]),
        };
        let most =
            (0..).zip(family.ceiling(places)).map(|(place, most)| (place, most.unwrap_or(2)));
        closure.add(&most.collect(), vec![0; width]);
        Ok(closure)
    }

    /// Adds the companies within `made`, and each of its tokens with one in each place of `beside`.
    /// Returns the number of new pairs.
    fn add(&mut self, made: &Counts, mut beside: Vec<u64>) -> usize {
        let (Companies { size, width, singles, pairs }, mut new) = (&mut self.found, 0);
        let mut grow = |place| self.grown.0.extend(put(&mut self.grown.1, place).then_some(place));
        made.states().filter(|&place| put(singles, place)).for_each(&mut grow);
        if *size == Size::Singles {
            return new;
        }
        let lone = Vec::from_iter(made.iter().map(|(at, count)| count < 2 && !has(&beside, at)));
        made.states().for_each(|place| _ = put(&mut beside, place));
        for (place, is_lone) in made.states().zip(lone) {
            let first = place as usize * *width;
            for (word, &wanted) in beside.iter().enumerate() {
                let mut lacking = wanted & !pairs[first + word];
                while lacking != 0 {
                    let other = 64 * word as State + lacking.trailing_zeros();
                    lacking &= lacking - 1;
                    if other != place || !is_lone {
                        put(&mut pairs[first..], other);
                        put(&mut pairs[other as usize * *width..], place);
                        grow(place);
                        grow(other);
                        new += 1;
                    }
                }
            }
        }
        new
    }

    /// Queues the transitions that may now do more.
    fn wake(&mut self) {
        let takers = self.grown.0.iter().flat_map(|&place| &self.takers[place as usize]);
        let free = self.takers.last().filter(|_| !self.grown.0.is_empty());
        for &number in takers.chain(free.into_iter().flatten()) {
            if !std::mem::replace(&mut self.is_waiting[number as usize], true) {
                self.waiting.push_back(number);
            }
        }
        self.grown.0.drain(..).for_each(|place| self.grown.1[place as usize / 64] = 0);
    }

    /// Goes on until no step adds a company. After a stop it can be called again.
    pub fn complete(&mut self, budget: &Budget) -> Result<Companies, Stop> {
        let mut looks = 0;
        loop {
            if looks > 20_000 {
                budget.spend(std::mem::take(&mut looks) as u64 / 100)?;
            }
            if self.waiting.is_empty() {
                self.wake();
            }
            let Some(number) = self.waiting.pop_front() else { return Ok(self.found.clone()) };
            self.is_waiting[number as usize] = false;
            let Transition { pre, post, .. } = &self.transitions[number as usize];
            looks += 40;
            if self.found.admit(pre) {
                let mut beside = Vec::new();
                if self.found.size == Size::Pairs {
                    beside.clone_from(&self.found.singles);
                    for row in pre.states().map(|place| self.found.row(place)) {
                        beside.iter_mut().zip(row).for_each(|(word, own)| *word &= own);
                    }
                }
                looks += 60 + beside.len() * (pre.len() + post.len()) + 8 * self.add(post, beside);
            }
        }
    }
}
