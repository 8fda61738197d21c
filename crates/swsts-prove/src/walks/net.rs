//! A net with one start, laid out for firing fast.

use hashbrown::HashMap;
use indexmap::IndexSet;
use swsts_order::Counts;

use super::lists::Lists;

/// A walk ends before a count is larger, so that sums of counts stay within 64 bits.
pub(crate) const MOST_TOKENS: i64 = 1 << 36;

/// A place with a number of tokens, or a step with the number that it needs.
pub(crate) type Arc = (u32, i64);

/// Each step with the number of times that it is taken in a row.
pub(crate) type Path = Vec<(u32, i64)>;

pub(crate) struct CompactNet {
    pub start: Vec<i64>,
    /// For each step, the number that it was given by.
    pub origins: Vec<u32>,
    /// The step that each such number has become.
    pub numbers: HashMap<u32, u32>,
    /// The places that the fewest steps need come first, since they are the likeliest to be empty.
    pub needs: Lists<Arc>,
    pub changes: Lists<Arc>,
    /// For each step, the first one with the same changes.
    pub effects: Vec<u32>,
    /// For each place, the steps that need it, and those that change it.
    pub takers: Lists<Arc>,
    pub changers: Lists<Arc>,
}

impl CompactNet {
    /// Each step has a number, what it needs and what it changes. Those that change nothing or that
    /// repeat another are left out. It is `None` if the start is too large.
    pub fn new<'s>(
        start: &[u64],
        steps: impl Iterator<Item = (u32, &'s Counts, Vec<Arc>)>,
    ) -> Option<Self> {
        let start =
            start.iter().map(|&count| i64::try_from(count).ok().filter(|&own| own <= MOST_TOKENS));
        let start: Vec<i64> = start.collect::<Option<_>>()?;
        let mut distinct = IndexSet::<_, hashbrown::DefaultHashBuilder>::default();
        let (mut known, mut numbers) = (HashMap::new(), HashMap::new());
        let (mut origins, mut effects, mut firsts, mut guards) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut changes, mut users) = (Lists::default(), vec![0; start.len()]);
        for (origin, guard, mut own) in steps.filter(|step| !step.2.is_empty()) {
            own.sort_unstable();
            let (effect, is_new) = distinct.insert_full(own);
            firsts.extend(is_new.then_some(origins.len() as u32));
            let step = *known.entry((effect, guard)).or_insert(origins.len() as u32);
            numbers.insert(origin, step);
            if step as usize == origins.len() {
                guard.states().for_each(|place| users[place as usize] += 1);
                changes.push(distinct[effect].iter().copied());
                origins.push(origin);
                effects.push(firsts[effect]);
                guards.push(guard);
            }
        }
        let mut needs = Lists::default();
        for guard in guards {
            let mut own = Vec::from_iter(guard.iter().map(|(place, count)| (place, count as i64)));
            own.sort_by_key(|arc| users[arc.0 as usize]);
            needs.push(own);
        }
        let by_place = |arcs: &Lists<Arc>| {
            Lists::grouped(
                start.len(),
                arcs.entries().map(|(step, (place, count))| (place, (step, count))),
            )
        };
        let (takers, changers) = (by_place(&needs), by_place(&changes));
        Some(Self { start, origins, numbers, needs, changes, effects, takers, changers })
    }

    pub fn places(&self) -> usize {
        self.start.len()
    }

    pub fn steps(&self) -> usize {
        self.origins.len()
    }

    /// The steps that can help to move counts in the given directions: those that do, and those that
    /// add to a place which such a step needs. Without the others, a run ends at least as well.
    pub fn relevant(&self, directions: impl Iterator<Item = Arc>) -> Vec<u32> {
        let (mut is_wanted, mut is_relevant) =
            (vec![[false; 2]; self.places()], vec![false; self.steps()]);
        let (mut open, mut found) = (Vec::from_iter(directions), Vec::new());
        while let Some((place, direction)) = open.pop() {
            if std::mem::replace(&mut is_wanted[place as usize][usize::from(direction > 0)], true) {
                continue;
            }
            for &(step, by) in &self.changers[place] {
                if (by > 0) == (direction > 0)
                    && !std::mem::replace(&mut is_relevant[step as usize], true)
                {
                    found.push(step);
                    open.extend(&self.needs[step]);
                }
            }
        }
        found.sort_unstable();
        found
    }
}
