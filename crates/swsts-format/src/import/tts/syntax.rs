//! The lines of a `.tts` or `.prop` file.

use std::collections::{BTreeMap, BTreeSet};
use std::num::IntErrorKind;

use swsts_model::States;

use crate::fault::{Fault, fault};

/// For each local state that passive threads leave, those among which each of them chooses.
pub(super) type Transfers = BTreeMap<u32, BTreeSet<u32>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Arrow {
    Move,
    Spawn,
    Broadcast,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub shared: u32,
    pub local: u32,
}

pub(super) struct Line {
    pub offset: usize,
    pub from: Thread,
    pub arrow: Arrow,
    pub to: Thread,
    pub transfers: Transfers,
}

pub(super) struct Target {
    pub offset: usize,
    pub shared: u32,
    pub locals: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub shared: u32,
    pub local: u32,
}

pub(super) struct System {
    pub sizes: Sizes,
    pub lines: Vec<Line>,
    pub targets: Vec<Target>,
}

pub(super) fn system(text: &str) -> Result<System, Fault> {
    let mut lines = lines(text);
    // The two sizes need no line of their own.
    let mut rest = "";
    let mut size = || {
        if rest.is_empty() {
            rest = lines.next().unwrap_or(&text[text.len()..]);
        }
        let (word, later) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        rest = later.trim_start();
        match word.parse::<u32>() {
            Ok(size @ 1..) => Ok(size),
            Err(error) if *error.kind() == IntErrorKind::PosOverflow => {
                fault(offset(text, word), States::too_many())
            }
            _ => fault(offset(text, word), "expected the numbers of shared and of local states"),
        }
    };
    let sizes = Sizes { shared: size()?, local: size()? };
    let reader = Reader { text, sizes };
    let mut system = System { sizes, lines: Vec::new(), targets: Vec::new() };
    for line in Some(rest).filter(|rest| !rest.is_empty()).into_iter().chain(lines) {
        match line.contains(TARGET_SEPARATORS) {
            true => system.targets.push(reader.target(line)?),
            false => system.lines.push(reader.line(line)?),
        }
    }
    Ok(system)
}

pub(super) fn targets(text: &str, sizes: Sizes) -> Result<Vec<Target>, Fault> {
    lines(text).map(|line| Reader { text, sizes }.target(line)).collect()
}

/// bfc takes `B` for `|`, which a shell would not pass on.
const TARGET_SEPARATORS: [char; 2] = ['|', 'B'];

fn lines(text: &str) -> impl Iterator<Item = &str> {
    let uncommented = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    uncommented.filter(|line| !line.is_empty())
}

/// `part` is a slice of `text`.
fn offset(text: &str, part: &str) -> usize {
    part.as_ptr() as usize - text.as_ptr() as usize
}

struct Reader<'a> {
    text: &'a str,
    sizes: Sizes,
}

impl Reader<'_> {
    fn expected<T>(&self, part: &str, what: &str) -> Result<T, Fault> {
        fault(offset(self.text, part), format!("expected {what}"))
    }

    fn number(&self, word: &str, below: u32, what: &str) -> Result<u32, Fault> {
        let number = word.trim().parse().ok().filter(|&number| number < below);
        number.map_or_else(|| self.expected(word, &format!("{what}, below {below}")), Ok)
    }

    fn shared(&self, word: &str) -> Result<u32, Fault> {
        self.number(word, self.sizes.shared, "a shared state")
    }

    fn local(&self, word: &str) -> Result<u32, Fault> {
        self.number(word, self.sizes.local, "a local state")
    }

    fn target(&self, line: &str) -> Result<Target, Fault> {
        let Some((shared, threads)) = line.split_once(TARGET_SEPARATORS) else {
            return self.expected(line, "`shared|local,local,…`");
        };
        let threads = threads.split(',').filter(|word| !word.trim().is_empty());
        Ok(Target {
            offset: offset(self.text, line),
            shared: self.shared(shared)?,
            locals: threads.map(|word| self.local(word)).collect::<Result<_, _>>()?,
        })
    }

    fn line(&self, line: &str) -> Result<Line, Fault> {
        let malformed = || self.expected(line, "`s l -> s l`, with `->`, `+>` or `~>`");
        let words: Vec<&str> = line.split_whitespace().collect();
        let [shared, local, arrow, shared_after, local_after, ref passive @ ..] = words[..] else {
            return malformed();
        };
        let arrow = match arrow {
            "->" | "→" => Arrow::Move,
            "+>" => Arrow::Spawn,
            "~>" => Arrow::Broadcast,
            _ => return malformed(),
        };
        let from = Thread { shared: self.shared(shared)?, local: self.local(local)? };
        let to = Thread { shared: self.shared(shared_after)?, local: self.local(local_after)? };
        let mut transfers = Transfers::new();
        for transfer in passive.chunks(3) {
            if arrow != Arrow::Move {
                return self.expected(transfer[0], "the end of the line: only `->` has transfers");
            }
            let [source, "~>", destination] = transfer[..] else {
                return self.expected(transfer[0], "a passive transfer, `l ~> l`");
            };
            transfers.entry(self.local(source)?).or_default().insert(self.local(destination)?);
        }
        Ok(Line { offset: offset(self.text, line), from, arrow, to, transfers })
    }
}
