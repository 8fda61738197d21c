//! Protocols that compute (section 6): an input map, and the sets that answer.

use indexmap::IndexMap;
use swsts_order::{ANY, Configuration, Item, Node, Order, Separator, State, Term};

use crate::family::assemble;
use crate::{Error, Model};

/// The `...` of a template, where the letters go.
pub(crate) const HOLE: State = ANY;
/// The count `position`: that of the letter in its word, from 1.
pub(crate) const POSITION: u64 = u64::MAX;
/// The count `length`: that of the word.
pub(crate) const LENGTH: u64 = u64::MAX - 1;

/// A longer word has more items and no smaller counts, so the map keeps the subsequence order,
/// as Definition 6.1 asks.
#[derive(Clone, Debug)]
pub struct Computation {
    pub letters: IndexMap<String, Term>,
    /// An item marked `?` is there just when the scheduler needs it for an even population.
    pub start: Term,
    pub accept: Vec<Configuration>,
    pub reject: Vec<Configuration>,
}

fn are_characters(alphabet: &[&str]) -> bool {
    alphabet.iter().all(|letter| letter.chars().count() == 1)
}

/// The numbers of the letters of `word`. It is split at spaces or commas, or into characters where
/// every letter is one.
pub fn parse_word(alphabet: &[&str], word: &str) -> Result<Vec<usize>, Error> {
    let word = crate::Source::new("--input", word).text;
    let pieces = word.split([' ', ',']).filter(|piece| !piece.is_empty());
    let pieces: Vec<String> = match are_characters(alphabet) {
        true => pieces.flat_map(str::chars).map(String::from).collect(),
        false => pieces.map(String::from).collect(),
    };
    let unknown = |piece: &str| {
        Error::new(format!("`{piece}` is not among the letters: {}", alphabet.join(" ")))
    };
    pieces
        .iter()
        .map(|piece| {
            alphabet.iter().position(|letter| letter == piece).ok_or_else(|| unknown(piece))
        })
        .collect()
}

impl Computation {
    pub fn alphabet(&self) -> Vec<&str> {
        self.letters.keys().map(String::as_str).collect()
    }

    pub fn show_word(&self, word: &[usize]) -> String {
        let alphabet = self.alphabet();
        let letters: Vec<&str> = word.iter().map(|&letter| alphabet[letter]).collect();
        letters.join(if are_characters(&alphabet) { "" } else { " " })
    }

    /// Whether a count depends on a letter's position or the word's length.
    pub fn counts_letters(&self) -> bool {
        fn counts(items: &[Item]) -> bool {
            items.iter().any(|item| item.copies >= LENGTH || counts(item.children()))
        }
        self.letters.values().chain([&self.start]).any(|term| counts(&term.items))
    }

    /// The configuration that `word` starts from.
    pub fn input(&self, model: &Model, word: &[usize]) -> Result<Configuration, Error> {
        let mut start = self.assemble(model.order, word, 0).map_err(Error::new)?;
        if !model.scheduler.allows(start.size()) {
            start = self.assemble(model.order, word, 1).map_err(Error::new)?;
        }
        model.admit(&start).map(|()| start)
    }

    /// The same with `optional` copies of each item marked `?`, whatever the bounds say.
    pub fn assemble(
        &self,
        order: &dyn Order,
        word: &[usize],
        optional: u64,
    ) -> Result<Configuration, String> {
        let mut spelled = Vec::new();
        for (position, &letter) in (1..).zip(word) {
            let sizes = Sizes { position, length: word.len() as u64, optional };
            spelled.extend(sizes.fill(&self.letters[letter].items, &[]));
        }
        let sizes = Sizes { position: 1, length: word.len() as u64, optional };
        let items = sizes.fill(&self.start.items, &spelled);
        let build = |separator| assemble(order, &Term::joined(items.clone(), separator));
        match self.start.separators.first() {
            Some(&separator) => build(separator),
            None => build(Separator::Dash).or(build(Separator::Less)).or(build(Separator::Comma)),
        }
    }
}

struct Sizes {
    position: u64,
    length: u64,
    optional: u64,
}

impl Sizes {
    fn fill(&self, template: &[Item], letters: &[Item]) -> Vec<Item> {
        let mut items = Vec::new();
        for item in template {
            let inner = self.fill(item.children(), letters);
            let node = match item.node {
                Node::Agent(HOLE) => {
                    items.extend_from_slice(letters);
                    continue;
                }
                Node::Class(_) => Node::Class(inner),
                Node::Parent(state, _) => Node::Parent(state, inner),
                Node::Chain(state, _) => Node::Chain(state, inner),
                Node::Agent(_) | Node::Tagged(..) => item.node.clone(),
            };
            let copies = match item.copies {
                _ if item.repeat.is_some() => self.optional,
                POSITION => self.position,
                LENGTH => self.length,
                copies => copies,
            };
            items.push(Item { node, copies, repeat: None });
        }
        items
    }
}
