//! Words up to reversal, compared as subsequences read either way.

use crate::notation::plain_states;
use crate::{
    ANY, Betweenness, Config, Embedding, Extension, Order, Relation, Separator, State, Term, Unit,
};

use super::higman::{Higman, print_word, subsequence};

#[derive(Debug)]
pub struct Paths;

impl Order for Paths {
    fn name(&self) -> &'static str {
        "paths"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Unrelated]
    }

    fn relation(&self, _: &Config, _: usize, _: usize) -> Relation {
        Relation::Unrelated
    }

    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        let agents = || large.states.iter().enumerate();
        subsequence(&small.states, agents()).or_else(|| subsequence(&small.states, agents().rev()))
    }

    fn canonical(&self, config: &Config) -> Config {
        Config::row(config.states.iter().rev().copied()).min(config.clone())
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        Higman.extensions(config)
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        Higman.paddings(config, state, count)
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let states = plain_states(&term.items).filter(|_| term.separated_by(Separator::Dash));
        states.map(Config::row).ok_or("a path is written `A - B - C`".into())
    }

    fn notation(&self) -> (Unit, Separator) {
        (Unit::Agent, Separator::Dash)
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        print_word(config, name, " - ")
    }

    /// Pairs say nothing of a path, so the patterns are triples.
    fn patterns(&self, config: &Config, found: &mut dyn FnMut([u32; 3])) {
        let known: crate::Words = config.states.iter().copied().filter(|&s| s != ANY).collect();
        for (middle, &b) in known.iter().enumerate() {
            for &a in &known[..middle] {
                known[middle + 1..].iter().for_each(|&c| found([a.min(c), b, a.max(c)]));
            }
        }
    }

    fn betweenness(&self, config: &Config) -> Option<Betweenness> {
        Some(Betweenness::of_path(config.len()))
    }
}
