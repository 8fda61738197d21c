//! The rules of `Push`: tests on the multiset of messages that an agent received.

use std::collections::{BTreeMap, BTreeSet};

use swsts_order::{Counts, Relation, State};

use crate::Effect;

/// A message as its receiver sees it. An inbox is [`Counts`] keyed by [`Letter::key`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Letter {
    pub state: State,
    /// Of the receiver to the sender.
    pub relation: Relation,
}

impl Letter {
    const RELATIONS: [Relation; 8] = {
        use Relation::*;
        [Unrelated, Less, Equal, Greater, Different, Above, Below, Beside]
    };

    #[inline]
    pub fn key(self) -> u32 {
        self.state * 8 + self.relation as u32
    }

    pub fn of_key(key: u32) -> Self {
        Self { state: key / 8, relation: Self::RELATIONS[key as usize % 8] }
    }
}

/// A condition on an inbox. The counts are each letter's weight in a sum.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    AtLeast(Counts, u64),
    Below(Counts, u64),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    pub fn sum(weights: &Counts, inbox: &Counts) -> u64 {
        let terms = inbox.iter().map(|(letter, count)| weights.get(letter).saturating_mul(count));
        terms.fold(0, u64::saturating_add)
    }

    pub fn holds(&self, inbox: &Counts) -> bool {
        match self {
            Self::AtLeast(weights, least) => Self::sum(weights, inbox) >= *least,
            Self::Below(weights, limit) => Self::sum(weights, inbox) < *limit,
            Self::All(tests) => tests.iter().all(|test| test.holds(inbox)),
            Self::Any(tests) => tests.iter().any(|test| test.holds(inbox)),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::AtLeast(weights, limit) => Self::Below(weights.clone(), *limit),
            Self::Below(weights, limit) => Self::AtLeast(weights.clone(), *limit),
            Self::All(tests) => Self::Any(tests.iter().map(Self::negated).collect()),
            Self::Any(tests) => Self::All(tests.iter().map(Self::negated).collect()),
        }
    }

    /// Every sum that is compared, with its threshold.
    pub fn sums(&self) -> Vec<(&Counts, u64)> {
        match self {
            Self::AtLeast(weights, limit) | Self::Below(weights, limit) => vec![(weights, *limit)],
            Self::All(tests) | Self::Any(tests) => tests.iter().flat_map(Self::sums).collect(),
        }
    }

    /// For a test that fails: letters of which every larger inbox that passes has one more.
    fn repairs(&self, inbox: &Counts) -> Vec<u32> {
        match self {
            Self::AtLeast(weights, _) => weights.states().collect(),
            Self::Below(..) => Vec::new(),
            Self::All(tests) => {
                let failing = tests.iter().filter(|test| !test.holds(inbox));
                failing.map(|test| test.repairs(inbox)).min_by_key(Vec::len).unwrap_or_default()
            }
            Self::Any(tests) => tests.iter().flat_map(|test| test.repairs(inbox)).collect(),
        }
    }

    /// The minimal inboxes that pass, over the `letters` given, or `None` if there are too many
    /// inboxes to try.
    fn least_inboxes(&self, letters: &BTreeSet<u32>) -> Option<Vec<Counts>> {
        let mut found: Vec<Counts> = Vec::new();
        let mut size = BTreeSet::from([Counts::default()]);
        let mut tried = 0;
        while !size.is_empty() {
            let mut larger = BTreeSet::new();
            for inbox in size {
                if found.iter().any(|smaller| smaller.within(&inbox)) {
                    continue;
                }
                if self.holds(&inbox) {
                    found.push(inbox);
                    continue;
                }
                for letter in self.repairs(&inbox).into_iter().filter(|l| letters.contains(l)) {
                    larger.insert(inbox.plus(&Counts::from_iter([(letter, 1)])));
                    tried += 1;
                }
                if tried > 50_000 {
                    return None;
                }
            }
            size = larger;
        }
        Some(found)
    }
}

/// For each state, its rules in sequence.
#[derive(Clone, Debug, Default)]
pub struct InboxRules {
    pub by_state: Vec<Vec<(Test, Effect)>>,
}

impl InboxRules {
    pub fn of(&self, state: State) -> &[(Test, Effect)] {
        &self.by_state[state as usize]
    }

    pub fn effect(&self, state: State, inbox: &Counts) -> Option<&Effect> {
        self.of(state).iter().find(|(test, _)| test.holds(inbox)).map(|(_, effect)| effect)
    }

    /// The letters that the rules of `state` count, grouped where no rule tells them apart, and
    /// keyed by the first of each group.
    pub fn letter_groups(&self, state: State) -> BTreeMap<u32, Vec<u32>> {
        let mut uses: BTreeMap<u32, Vec<(usize, u64)>> = BTreeMap::new();
        let sums = self.of(state).iter().flat_map(|(test, _)| test.sums());
        for (sum, (weights, _)) in sums.enumerate() {
            weights.iter().for_each(|(letter, w)| uses.entry(letter).or_default().push((sum, w)));
        }
        let mut groups: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        uses.into_iter().for_each(|(letter, uses)| groups.entry(uses).or_default().push(letter));
        groups.into_values().map(|group| (group[0], group)).collect()
    }

    /// The minimal inboxes on which an agent in `state` has a `wanted` effect, where `None` is
    /// that of no rule. Each letter stands for its group. Gives `None` if there are too many.
    pub fn least_inboxes(
        &self,
        state: State,
        wanted: impl Fn(Option<&Effect>) -> bool,
    ) -> Option<Vec<Counts>> {
        let letters = self.letter_groups(state).into_keys().collect();
        let mut earlier_fail = Vec::new();
        let mut found = Vec::new();
        for (test, effect) in self.of(state) {
            if wanted(Some(effect)) {
                let applies = std::iter::once(test).chain(&earlier_fail).cloned().collect();
                found.extend(Test::All(applies).least_inboxes(&letters)?);
            }
            earlier_fail.push(test.negated());
        }
        if wanted(None) {
            found.extend(Test::All(earlier_fail).least_inboxes(&letters)?);
        }
        let minimal = |inbox: &&Counts| !found.iter().any(|o| o != *inbox && o.within(inbox));
        Some(found.iter().filter(minimal).cloned().collect())
    }
}
