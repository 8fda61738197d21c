//! Protocols that compute (section 6): an input map, and the sets that answer.

use indexmap::IndexMap;
use swsts_order::{Configuration, Item, Node, Order, Separator, Term};

use crate::template::{HOLE, LENGTH, POSITION, assemble};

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

/// Whether words need nothing between their letters.
pub fn are_characters(alphabet: &[&str]) -> bool {
    alphabet.iter().all(|letter| letter.chars().count() == 1)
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

    /// The start of `word` with `optional` copies of each item marked `?`, whatever the bounds say.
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
                Node::Agent(_) | Node::Tagged(..) | Node::Mixed(_) => item.node.clone(),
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
