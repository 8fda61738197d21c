//! What the two orders on classes share. The agents of a class are adjacent, and `shape` numbers
//! each agent's class from 0.

use std::ops::Range;

use smallvec::SmallVec;

use crate::notation::{plain_states, print_counts, print_runs};
use crate::{ANY, Config, Embedding, Extension, Node, State, Term, Words};

use super::dickson::include;

pub(super) type Spans = SmallVec<[Range<usize>; 8]>;

pub(super) fn spans(config: &Config) -> Spans {
    let mut start = 0;
    let spans = config.shape.chunk_by(|a, b| a == b).map(|class| {
        start += class.len();
        start - class.len()..start
    });
    spans.collect()
}

pub(super) fn from_classes<C: AsRef<[State]>>(classes: impl IntoIterator<Item = C>) -> Config {
    let mut config = Config::default();
    for (number, class) in (0..).zip(classes.into_iter().filter(|c| !c.as_ref().is_empty())) {
        config.states.extend_from_slice(class.as_ref());
        config.shape.resize(config.states.len(), number);
    }
    config
}

pub(super) fn sorted_classes(config: &Config) -> Vec<Words> {
    let sorted = |span: Range<usize>| {
        let mut class = Words::from_slice(&config.states[span]);
        class.sort_unstable();
        class
    };
    spans(config).into_iter().map(sorted).collect()
}

/// The images of one class's agents within another class that includes it.
pub(super) fn include_class(
    (small, class): (&Config, &Range<usize>),
    (large, host): (&Config, &Range<usize>),
) -> Option<Embedding> {
    if class.len() > host.len() {
        return None;
    }
    let mut images = include(&small.states[class.clone()], &large.states[host.clone()])?;
    images.iter_mut().for_each(|image| *image += host.start);
    Some(images)
}

/// How new agents at one position are grouped.
#[derive(Clone, Copy)]
pub(super) enum Grouping {
    /// In the class that ends there.
    Joined,
    /// In one new class.
    Together,
    /// Each in a new class.
    Apart,
}

pub(super) fn inserted(
    config: &Config,
    (at, grouping): (usize, Grouping),
    state: State,
    count: usize,
) -> Config {
    let next = at.checked_sub(1).map_or(0, |last| config.shape[last] + 1);
    let (new_classes, class): (u32, &dyn Fn(u32) -> u32) = match grouping {
        Grouping::Joined => (0, &|_| next - 1),
        Grouping::Together => (u32::from(count > 0), &|_| next),
        Grouping::Apart => (count as u32, &|agent| next + agent),
    };
    let mut larger = config.clone();
    larger.shape[at..].iter_mut().for_each(|number| *number += new_classes);
    larger.states.insert_many(at, std::iter::repeat_n(state, count));
    larger.shape.insert_many(at, (0..count as u32).map(class));
    larger
}

/// Every class to join, and the `groupings` at each of `gaps`.
fn places(config: &Config, gaps: &[usize], groupings: &[Grouping]) -> Vec<(usize, Grouping)> {
    let joined = spans(config).into_iter().map(|class| (class.end, Grouping::Joined));
    let new = gaps.iter().flat_map(|&gap| groupings.iter().map(move |&grouping| (gap, grouping)));
    joined.chain(new).collect()
}

pub(super) fn extensions(config: &Config, gaps: &[usize]) -> Vec<Extension> {
    let extend = |place: (usize, Grouping)| Extension {
        config: inserted(config, place, ANY, 1),
        at: place.0,
        added: 1,
    };
    places(config, gaps, &[Grouping::Together]).into_iter().map(extend).collect()
}

pub(super) fn paddings(config: &Config, gaps: &[usize], state: State, count: usize) -> Vec<Config> {
    let places = places(config, gaps, &[Grouping::Together, Grouping::Apart]);
    places.into_iter().map(|place| inserted(config, place, state, count)).collect()
}

/// The classes of `term`, where an agent outside braces is a class of its own.
pub(super) fn assemble(term: &Term) -> Option<Config> {
    let mut classes = Vec::new();
    for item in &term.items {
        let class = match &item.node {
            Node::Agent(state) => vec![*state],
            Node::Class(members) => plain_states(members)?,
            _ => return None,
        };
        if !class.is_empty() {
            classes.extend(std::iter::repeat_n(class, item.copies as usize));
        }
    }
    Some(from_classes(classes))
}

pub(super) fn print(config: &Config, name: &dyn Fn(State) -> String, link: &str) -> String {
    let class = |span: Range<usize>| {
        let counts = config.states[span].iter().map(|&state| (state, 1)).collect();
        format!("{{{}}}", print_counts(&counts, name))
    };
    print_runs(&spans(config).into_iter().map(class).collect::<Vec<_>>(), link)
}
