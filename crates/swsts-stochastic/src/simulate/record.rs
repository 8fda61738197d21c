//! What one run came to.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Reached,
    Lost,
    Silent,
    Limit,
}

impl Ending {
    pub fn word(self) -> &'static str {
        match self {
            Self::Reached => "reached",
            Self::Lost => "lost",
            Self::Silent => "silent",
            Self::Limit => "limit",
        }
    }
}

/// It is written as one line of text, which keeps a shard small, and 128 bits exact in any reader.
#[derive(Clone, Debug)]
pub struct Record {
    /// From 0.
    pub number: u64,
    pub ending: Ending,
    pub has_reached: bool,
    pub steps: u128,
    /// Continuous for reactions, and otherwise parallel.
    pub time: f64,
    pub counts: Vec<u64>,
    pub sums: Vec<i128>,
}

impl Record {
    fn parse(line: &str) -> Option<Self> {
        let (line, sums) = line.split_once(';')?;
        let mut words = line.split_whitespace();
        let (number, ending) = (words.next()?, words.next()?);
        let endings = [Ending::Reached, Ending::Lost, Ending::Silent, Ending::Limit];
        Some(Self {
            number: number.parse().ok()?,
            ending: endings.into_iter().find(|known| known.word() == ending)?,
            has_reached: words.next()?.parse().ok()?,
            steps: words.next()?.parse().ok()?,
            time: words.next()?.parse().ok().filter(|time| *time >= 0.0)?,
            counts: words.map(str::parse).collect::<Result<_, _>>().ok()?,
            sums: sums.split_whitespace().map(str::parse).collect::<Result<_, _>>().ok()?,
        })
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { number, ending, has_reached, steps, time, counts, sums } = self;
        write!(f, "{number} {} {has_reached} {steps} {time:?}", ending.word())?;
        counts.iter().try_for_each(|count| write!(f, " {count}"))?;
        f.write_str(";")?;
        sums.iter().try_for_each(|sum| write!(f, " {sum}"))
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?)
            .ok_or_else(|| D::Error::custom("expected the result of a run"))
    }
}
