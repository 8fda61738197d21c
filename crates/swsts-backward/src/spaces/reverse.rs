//! A net turned around: from a count vector to the least vectors that step above it.

use swsts_model::{Bound, Stop, Transition, limits};
use swsts_order::{Counts, Entry, State, dominates};

/// What a transition needs of one place, and leaves in it.
#[derive(Clone, Copy)]
struct Arc {
    place: State,
    pre: u32,
    post: u32,
}

/// The places of a transition, each as one of 64 bits.
#[derive(Clone, Copy)]
struct Footprint {
    all: u64,
    /// Those that its assignments read or write.
    assigned: u64,
}

impl Footprint {
    fn of(transition: &Transition) -> Self {
        let mark = |bits: u64, place: State| bits | 1 << (place % 64);
        let assignments = transition.assignments.iter();
        let assigned = assignments.flat_map(|a| a.sources.states().chain([a.place])).fold(0, mark);
        let all = transition.pre.states().chain(transition.post.states()).fold(assigned, mark);
        Self { all, assigned }
    }
}

pub struct ReverseNet<'a> {
    transitions: &'a [Transition],
    /// The arcs of transition `t` are `arcs[ends[t]..ends[t + 1]]`, sorted by place.
    arcs: Vec<Arc>,
    ends: Vec<u32>,
    /// For each place, the transitions that can raise it, each with the count that an element
    /// must exceed there to gain by that.
    raisers: Vec<Vec<(u32, u32)>>,
    footprints: Vec<Footprint>,
}

/// Reusable room for [`ReverseNet::predecessors`].
#[derive(Default)]
pub struct Scratch {
    helpful: Vec<u32>,
    entries: Vec<Entry>,
}

impl<'a> ReverseNet<'a> {
    /// Leaves out the transitions that are not `live`.
    pub fn new(transitions: &'a [Transition], places: usize, live: impl Fn(usize) -> bool) -> Self {
        let mut net = Self {
            transitions,
            arcs: Vec::new(),
            ends: vec![0],
            raisers: vec![Vec::new(); places],
            footprints: transitions.iter().map(Footprint::of).collect(),
        };
        for (number, transition) in transitions.iter().enumerate() {
            if live(number) {
                let start = net.arcs.len();
                let only_made =
                    transition.post.states().filter(|&place| transition.pre.get(place) == 0);
                for place in transition.pre.states().chain(only_made) {
                    let (pre, post) =
                        (transition.pre.get(place) as u32, transition.post.get(place) as u32);
                    net.arcs.push(Arc { place, pre, post });
                    if post > pre {
                        net.raisers[place as usize].push((number as u32, pre));
                    }
                }
                net.arcs[start..].sort_unstable_by_key(|arc| arc.place);
                for assignment in &transition.assignments {
                    let gathers =
                        assignment.sources.iter().any(|source| source != (assignment.place, 1));
                    if gathers || assignment.constant > 0 {
                        net.raisers[assignment.place as usize].push((number as u32, 0));
                    }
                }
            }
            net.ends.push(net.arcs.len() as u32);
        }
        net
    }

    /// Calls `found` with each transition that can help, and each least vector that it takes above
    /// `element`. Any other transition only has predecessors that are above `element` already.
    ///
    /// `next` may name a transition that takes `element` one layer nearer. Transitions with smaller
    /// numbers that it can overtake are then left out. A whole layer loses nothing by that: of the
    /// transitions that take a vector into the layer, the one with the largest number is never
    /// left out, since one that overtook it would take the vector into the layer too.
    #[inline]
    pub fn predecessors(
        &self,
        element: &[Entry],
        next: Option<u32>,
        scratch: &mut Scratch,
        mut found: impl FnMut(u32, &[Entry]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut helpful = std::mem::take(&mut scratch.helpful);
        helpful.clear();
        for entry in element {
            let raisers = self.raisers[entry.key as usize].iter();
            helpful.extend(
                raisers.filter(|&&(_, spared)| entry.count > spared).map(|&(number, _)| number),
            );
        }
        helpful.sort_unstable();
        helpful.dedup();
        for &number in &helpful {
            if !next.is_some_and(|next| number < next && self.overtakes(next, number, element)) {
                self.predecessors_by(number, element, scratch, |before| found(number, before))?;
            }
        }
        scratch.helpful = helpful;
        Ok(())
    }

    /// Calls `found` with each least vector that transition `number` takes above `element`.
    #[inline]
    pub fn predecessors_by(
        &self,
        number: u32,
        element: &[Entry],
        Scratch { entries, .. }: &mut Scratch,
        mut found: impl FnMut(&[Entry]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.undo(number as usize, element, entries)?;
        let transition = &self.transitions[number as usize];
        if transition.assignments.is_empty() {
            return found(entries);
        }
        for assignment in &transition.assignments {
            if let Ok(at) = entries.binary_search_by_key(&assignment.place, |entry| entry.key) {
                entries[at].count = transition.pre.get(assignment.place) as u32;
            }
        }
        entries.retain(|entry| entry.count > 0);
        let mut found =
            |before: &[Entry]| if dominates(before, element) { Ok(()) } else { found(before) };
        Self::fill_sources(transition, 0, element, entries, &mut found)
    }

    /// The transitions that can raise `place`.
    pub fn raisers(&self, place: usize) -> impl Iterator<Item = u32> {
        self.raisers[place].iter().map(|&(number, _)| number)
    }

    #[inline]
    fn arcs_of(&self, transition: usize) -> &[Arc] {
        &self.arcs[self.ends[transition] as usize..self.ends[transition + 1] as usize]
    }

    /// Whether `second` can fire before `first`, with the same end, from each vector that `first`
    /// takes above `between`. That must enable `second`.
    #[inline]
    pub fn overtakes(&self, second: u32, first: u32, between: &[Entry]) -> bool {
        let (early, late) = (self.footprints[first as usize], self.footprints[second as usize]);
        if early.all & late.all == 0 {
            return true;
        }
        if early.assigned & late.all != 0 || late.assigned & early.all != 0 {
            return false;
        }
        let late = self.arcs_of(second as usize);
        self.arcs_of(first as usize).iter().all(|early| {
            late.iter().find(|late| late.place == early.place).is_none_or(|late| {
                let spare = (count_of(between, early.place) - i64::from(early.post)).max(0);
                spare + i64::from(early.pre.min(late.post)) >= i64::from(late.pre)
            })
        })
    }

    #[inline]
    fn undo(
        &self,
        transition: usize,
        element: &[Entry],
        before: &mut Vec<Entry>,
    ) -> Result<(), Stop> {
        before.clear();
        let mut rest = element;
        for arc in self.arcs_of(transition) {
            let mut wanted = 0;
            while let Some((entry, later)) =
                rest.split_first().filter(|(entry, _)| entry.key <= arc.place)
            {
                if entry.key == arc.place {
                    wanted = entry.count;
                } else {
                    before.push(*entry);
                }
                rest = later;
            }
            let count = wanted.saturating_sub(arc.post) + arc.pre;
            if u64::from(count) > limits::SMALL_COUNT {
                return Err(Stop::Overflow);
            }
            if count > 0 {
                before.push(Entry { key: arc.place, count });
            }
        }
        before.extend_from_slice(rest);
        Ok(())
    }

    /// Raises `before` in each least way that satisfies the assignments from `next` on.
    fn fill_sources(
        transition: &Transition,
        mut next: usize,
        element: &[Entry],
        before: &[Entry],
        found: &mut dyn FnMut(&[Entry]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        while let Some(assignment) = transition.assignments.get(next) {
            next += 1;
            let held = assignment
                .sources
                .iter()
                .map(|(place, weight)| i128::from(weight) * i128::from(count_of(before, place)));
            let lacking = i128::from(count_of(element, assignment.place))
                - i128::from(assignment.constant)
                - held.sum::<i128>();
            if lacking > 0 {
                let then = &mut |raised: &[Entry]| {
                    Self::fill_sources(transition, next, element, raised, found)
                };
                return share(&assignment.sources, 0, lacking as u64, before, then);
            }
        }
        found(before)
    }
}

fn count_of(entries: &[Entry], place: State) -> i64 {
    entries.binary_search_by_key(&place, |entry| entry.key).map_or(0, |at| entries[at].count.into())
}

/// Shares `lacking` among the `sources` from number `first` on.
fn share(
    sources: &Counts,
    first: usize,
    lacking: u64,
    before: &[Entry],
    then: &mut dyn FnMut(&[Entry]) -> Result<(), Stop>,
) -> Result<(), Stop> {
    if lacking == 0 {
        return then(before);
    }
    for (at, (key, weight)) in sources.iter().enumerate().skip(first) {
        let all = lacking.div_ceil(weight);
        let least = if at + 1 == sources.len() { all } else { 1 };
        for more in least..=all {
            let count = count_of(before, key) as u64 + more;
            if count > limits::SMALL_COUNT {
                return Err(Stop::Overflow);
            }
            let mut raised = smallvec::SmallVec::<[Entry; 32]>::from_slice(before);
            match raised.binary_search_by_key(&key, |entry| entry.key) {
                Ok(at) => raised[at].count = count as u32,
                Err(at) => raised.insert(at, Entry::clamped(key, count)),
            }
            share(sources, at + 1, lacking.saturating_sub(more * weight), &raised, then)?;
        }
    }
    Ok(())
}

/// Tests many bounds at once, touching only those that a vector's places occur in.
#[derive(Clone)]
pub struct BoundFilter {
    /// For each place, its bounds with its weight in each.
    uses: Vec<Vec<(u32, u64)>>,
    limits: Vec<u64>,
}

impl BoundFilter {
    pub fn new(bounds: &[Bound], places: usize) -> Self {
        let mut filter = Self { uses: vec![Vec::new(); places], limits: Vec::new() };
        bounds.iter().for_each(|bound| filter.add(bound));
        filter
    }

    pub fn add(&mut self, bound: &Bound) {
        let number = self.limits.len() as u32;
        bound
            .weights
            .iter()
            .for_each(|(place, weight)| self.uses[place as usize].push((number, weight)));
        self.limits.push(bound.limit);
    }

    /// `sums` is room to work in; it is all zeros between calls.
    #[inline]
    pub fn admits(&self, vector: &[Entry], sums: &mut Vec<u64>) -> bool {
        if self.limits.is_empty() {
            return true;
        }
        sums.resize(self.limits.len(), 0);
        let broken = vector.iter().position(|entry| {
            self.uses[entry.key as usize].iter().any(|&(bound, weight)| {
                let sum = &mut sums[bound as usize];
                *sum = sum.saturating_add(weight.saturating_mul(entry.count.into()));
                *sum > self.limits[bound as usize]
            })
        });
        for entry in &vector[..broken.map_or(vector.len(), |at| at + 1)] {
            self.uses[entry.key as usize].iter().for_each(|&(bound, _)| sums[bound as usize] = 0);
        }
        broken.is_none()
    }
}
