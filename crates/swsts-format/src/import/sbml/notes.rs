//! Notes on how a file was read: one for each kind, however often it applies.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};
use roxmltree::Node;

use crate::fault::Fault;

const NAMES_SHOWN: usize = 5;

/// For each message, the first place and the names that it applies to.
#[derive(Default)]
pub(super) struct Notes(RefCell<IndexMap<String, (usize, IndexSet<String>)>>);

impl Notes {
    pub fn add_plain(&self, node: Node, message: &str) {
        self.0.borrow_mut().entry(message.into()).or_insert((node.range().start, IndexSet::new()));
    }

    pub fn add(&self, node: Node, message: &str, name: &str) {
        self.add_plain(node, message);
        self.0.borrow_mut()[message].1.insert(name.into());
    }

    pub fn finish(&self) -> impl Iterator<Item = Fault> + use<> {
        self.0.take().into_iter().map(|(message, (offset, names))| match names.is_empty() {
            true => Fault { offset, message },
            false => Fault { offset, message: format!("{message}: {}", some_of(&names)) },
        })
    }
}

pub(super) fn some_of(names: &IndexSet<String>) -> String {
    let shown: Vec<_> = names.iter().take(NAMES_SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
