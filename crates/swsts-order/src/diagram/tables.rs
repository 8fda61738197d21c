//! What a diagram stores and remembers.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::memo::Memo;

/// A node, as the set that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(pub(super) u32);

/// The least count that leads to a set.
pub(super) type Edge = (u32, Set);
pub(super) type Edges = SmallVec<[Edge; 16]>;

impl Set {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(1);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally {
    /// At most `u128::MAX`, which stands for that many or more.
    pub elements: u128,
    pub least_weight: u64,
}

/// Taking some agents and giving others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Effect(pub(super) u32);

/// What an effect does at its first level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub level: u32,
    pub taken: u32,
    pub given: u32,
    pub rest: Effect,
}

pub(super) const NOTHING: Effect = Effect(u32::MAX);

pub(super) struct Steps {
    pub parts: Vec<Part>,
    pub known: HashMap<Part, Effect>,
    /// The steps of the net, by their first level.
    pub by_level: Vec<Vec<Effect>>,
    pub before: Memo<(Effect, Set), Set>,
    pub widened: Memo<(u32, Set), Set>,
}

impl Steps {
    pub fn new(levels: usize) -> Self {
        Self {
            parts: Vec::new(),
            known: HashMap::new(),
            by_level: vec![Vec::new(); levels],
            before: Memo::default(),
            widened: Memo::default(),
        }
    }
}
