//! Words, compared as subsequences. The agents are in their order, and there is no shape.

use crate::notation::{plain_states, print_runs};
use crate::{ANY, Config, Embedding, Extension, Order, Relation, Separator, State, Term, Unit};

#[derive(Debug)]
pub struct Higman;

impl Order for Higman {
    fn name(&self) -> &'static str {
        "higman"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Less, Relation::Greater]
    }

    fn relation(&self, _: &Config, first: usize, second: usize) -> Relation {
        Relation::of_ranks(first, second)
    }

    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        subsequence(&small.states, large.states.iter().enumerate())
    }

    fn canonical(&self, config: &Config) -> Config {
        config.clone()
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        (0..=config.len()).map(|gap| extension_at(config, gap)).collect()
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        (0..=config.len()).map(|gap| inserted(config, gap, state, count)).collect()
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let states = plain_states(&term.items).filter(|_| term.separated_by(Separator::Less));
        states
            .map(Config::row)
            .ok_or("under `Order`, a configuration is a word: `A < B < A`".into())
    }

    fn notation(&self) -> (Unit, Separator) {
        (Unit::Agent, Separator::Less)
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        print_word(config, name, " < ")
    }
}

pub(super) fn subsequence<'a>(
    small: &[State],
    mut large: impl Iterator<Item = (usize, &'a State)>,
) -> Option<Embedding> {
    small.iter().map(|state| large.find(|(_, held)| *held == state).map(|(at, _)| at)).collect()
}

pub(super) fn inserted(config: &Config, gap: usize, state: State, count: usize) -> Config {
    let mut longer = config.clone();
    longer.states.insert_many(gap, std::iter::repeat_n(state, count));
    longer
}

pub(super) fn extension_at(config: &Config, gap: usize) -> Extension {
    Extension { config: inserted(config, gap, ANY, 1), at: gap, added: 1 }
}

pub(super) fn print_word(config: &Config, name: &dyn Fn(State) -> String, link: &str) -> String {
    print_runs(&config.states.iter().map(|&state| name(state)).collect::<Vec<_>>(), link)
}
