//! Multisets, compared count by count. There is no shape.

use crate::notation::{plain_states, print_counts};
use crate::{Config, Embedding, Extension, Order, Relation, Separator, State, Term};

use super::higman::inserted;

#[derive(Debug)]
pub struct Dickson;

impl Order for Dickson {
    fn name(&self) -> &'static str {
        "dickson"
    }

    fn is_counts(&self) -> bool {
        true
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Unrelated]
    }

    fn relation(&self, _: &Config, _: usize, _: usize) -> Relation {
        Relation::Unrelated
    }

    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        include(&small.states, &large.states)
    }

    fn canonical(&self, config: &Config) -> Config {
        let mut sorted = config.clone();
        sorted.states.sort_unstable();
        sorted
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        vec![super::higman::extension_at(config, config.len())]
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        vec![inserted(config, config.len(), state, count)]
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let states = plain_states(&term.items).filter(|_| term.separated_by(Separator::Comma));
        states.map(Config::row).ok_or("with no oracle, a configuration is a list: `2 A, B`".into())
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        print_counts(&config.counts(), name)
    }

    fn patterns(&self, _: &Config, _: &mut dyn FnMut([u32; 3])) {}
}

/// Sends each of `small` to a distinct equal state of `large`.
pub(super) fn include(small: &[State], large: &[State]) -> Option<Embedding> {
    let mut images = Embedding::new();
    for (agent, state) in small.iter().enumerate() {
        let twin = small[..agent].iter().rposition(|earlier| earlier == state);
        let from = twin.map_or(0, |twin| images[twin] + 1);
        images.push(from + large[from..].iter().position(|held| held == state)?);
    }
    Some(images)
}
