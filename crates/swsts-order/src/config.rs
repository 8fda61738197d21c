//! Configurations, as lists of agents or as counts.

use smallvec::SmallVec;

use crate::{ANY, Counts, State};

/// One number for each agent; basis elements rarely outgrow the inline part.
pub type Words = SmallVec<[u32; 12]>;

/// Agents and their arrangement. Each order says what `shape` means, and keeps the agents in a
/// sequence that makes it cheap to read. A step changes `states` alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Config {
    pub states: Words,
    pub shape: Words,
}

impl Config {
    /// Agents in a row, with no further shape.
    pub fn row(states: impl IntoIterator<Item = State>) -> Self {
        Self { states: states.into_iter().collect(), shape: Words::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    /// How many agents hold each state, undecided ones aside.
    pub fn counts(&self) -> Counts {
        self.states.iter().filter(|&&state| state != ANY).map(|&state| (state, 1)).collect()
    }
}

/// A configuration with one more agent, and perhaps a new common ancestor before it.
#[derive(Clone, Debug)]
pub struct Extension {
    /// The new agents are in state [`ANY`]; the old ones keep their sequence.
    pub config: Config,
    /// Where the new agents begin.
    pub at: usize,
    /// How many there are.
    pub added: usize,
}

impl Extension {
    /// The agent that was asked for.
    pub fn agent(&self) -> usize {
        self.at + self.added - 1
    }

    /// Where an old agent is now.
    pub fn moved(&self, agent: usize) -> usize {
        if agent >= self.at { agent + self.added } else { agent }
    }
}

/// A configuration under any order. Multisets are always counts, so that they can be huge.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Configuration {
    Counts(Counts),
    Agents(Config),
}

impl Configuration {
    pub fn counts(&self) -> Counts {
        match self {
            Self::Counts(counts) => counts.clone(),
            Self::Agents(config) => config.counts(),
        }
    }

    pub fn into_counts(self) -> Counts {
        match self {
            Self::Counts(counts) => counts,
            Self::Agents(config) => config.counts(),
        }
    }

    /// The agents one by one. The caller makes sure that they are few enough.
    pub fn agents(&self) -> Config {
        match self {
            Self::Counts(counts) => Config::row(counts.agents()),
            Self::Agents(config) => config.clone(),
        }
    }

    /// The number of agents.
    pub fn size(&self) -> u64 {
        match self {
            Self::Counts(counts) => counts.total(),
            Self::Agents(config) => config.len() as u64,
        }
    }
}

/// What an oracle says of two agents, read from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    /// There is no oracle.
    Unrelated,
    Less,
    Equal,
    Greater,
    Different,
    Above,
    Below,
    Beside,
}

impl Relation {
    /// The same fact, read from the second agent to the first.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            Self::Above => Self::Below,
            Self::Below => Self::Above,
            symmetric => symmetric,
        }
    }

    /// How a rule spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Unrelated => ",",
            Self::Less => "<",
            Self::Equal => "=",
            Self::Greater => ">",
            Self::Different => "!=",
            Self::Above => "above",
            Self::Below => "below",
            Self::Beside => "beside",
        }
    }

    pub(crate) fn of_ranks<T: Ord>(first: T, second: T) -> Self {
        match first.cmp(&second) {
            std::cmp::Ordering::Less => Self::Less,
            std::cmp::Ordering::Equal => Self::Equal,
            std::cmp::Ordering::Greater => Self::Greater,
        }
    }
}
