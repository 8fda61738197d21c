//! Theorem 6.2: the inputs on which a protocol can give both answers.

use std::collections::BTreeSet;

use swsts_backward::{Limits, Saturation, System, saturate};
use swsts_model::{Bound, Cap, Computation, Engine, Error, Stop};
use swsts_order::Configuration;

use crate::progress::exponents::{ChanceBound, exponent};

/// Words multiply with their length, so after some seconds the list is given as incomplete.
const MOST_WORDS: usize = 1_000_000;

pub struct Answers {
    /// Whether some input can be accepted, and whether some can be rejected.
    pub possible: [bool; 2],
    /// The minimal inputs with both answers; with no oracle, up to the sequence of their letters.
    pub ambiguous: Vec<Ambiguous>,
    /// Why there may be more of either.
    pub stop: Option<Stop>,
}

pub struct Ambiguous {
    pub word: Vec<usize>,
    pub start: Configuration,
    /// Whether an answer takes the agent that makes the population even. Larger inputs then have
    /// both answers only where they need that agent too.
    pub needs_padding: bool,
    /// The steps to accepting, and to rejecting.
    pub distances: [usize; 2],
    /// On this input and all above it, each answer has chance Ω(n^−this), in a closed model.
    pub exponent: Option<u64>,
}

pub fn errors(
    system: &System,
    computation: &Computation,
    limits: Limits,
) -> Result<Answers, Error> {
    let both = [&computation.accept, &computation.reject].map(|set| saturate(system, set, limits));
    let largest = |side: &Saturation| {
        side.basis().into_iter().map(|id| side.layers.set.get(id).size()).max().unwrap_or(0)
            as usize
    };
    // An embedding of one element for each answer uses at most this many letters; where
    // letters are counted, as many more keep the counts high enough.
    let longest =
        both.iter().map(largest).sum::<usize>() * if computation.counts_letters() { 2 } else { 1 };
    let letters = computation.letters.len();
    let universal: Vec<usize> = (0..longest.max(2)).flat_map(|_| 0..letters).collect();
    let universal = computation.assemble(system.model.order, &universal, 1).map_err(Error::new)?;
    refuse_growth_in_bounds(system, computation)?;
    let possible = both.each_ref().map(|side| side.layers.nearest(&universal).is_some());
    let mut answers =
        Answers { possible, ambiguous: Vec::new(), stop: both[0].stop.or(both[1].stop) };
    if possible == [true; 2] {
        let listed = Engine::start("inputs").finishes(list_ambiguous(
            system,
            computation,
            &both,
            longest + 1,
            &mut answers.ambiguous,
        ));
        answers.stop = answers.stop.or(listed.err());
    }
    Ok(answers)
}

/// A sum that grows with the word passes any limit in the end, and the layers say nothing there.
fn refuse_growth_in_bounds(system: &System, computation: &Computation) -> Result<(), Error> {
    let counts = |word: &[usize]| {
        let start = computation.assemble(system.model.order, word, 1);
        start.map(Configuration::into_counts).map_err(Error::new)
    };
    let empty = counts(&[])?;
    for letter in 0..computation.letters.len() {
        let longer = counts(&[letter, letter])?;
        let grows = |state| longer.get(state) > empty.get(state);
        let left =
            |bound: &&Bound| bound.weights.states().any(grows) || !bound.admits(empty.iter());
        if let Some(bound) = system.bounds.iter().find(left) {
            let bound = system.model.show_bound(bound);
            return Err(Error::new(format!(
                "the input map leaves the bounds on long words: `{bound}`"
            )));
        }
    }
    Ok(())
}

/// A word is minimal if it has both answers, and none of the words one letter shorter has.
fn list_ambiguous(
    system: &System,
    computation: &Computation,
    both: &[Saturation; 2],
    longest: usize,
    found: &mut Vec<Ambiguous>,
) -> Result<(), Stop> {
    let is_symmetric = system.model.order.is_counts() && !computation.counts_letters();
    let (mut words, mut tried) = (vec![Vec::new()], 0);
    for _ in 0..=longest {
        let mut clear = BTreeSet::new();
        for word in words {
            system.budget.check()?;
            tried += 1;
            system.budget.admit(Cap::Words, tried, MOST_WORDS)?;
            match ambiguity(system, computation, both, &word) {
                Some(padded) if padded.needs_padding => {
                    let is_within = |short: &[usize]| {
                        let mut letters = word.iter();
                        short.iter().all(|letter| letters.any(|other| other == letter))
                    };
                    if !found.iter().any(|least| is_within(&least.word)) {
                        found.push(padded);
                    }
                    clear.insert(word);
                }
                Some(ambiguous) => found.push(ambiguous),
                None => _ = clear.insert(word),
            }
        }
        let longer = clear.iter().flat_map(|word: &Vec<usize>| {
            let first = word.last().copied().filter(|_| is_symmetric).unwrap_or(0);
            (first..computation.letters.len()).map(move |letter| [&word[..], &[letter]].concat())
        });
        words = longer
            .filter(|word| {
                (0..word.len()).all(|at| clear.contains(&[&word[..at], &word[at + 1..]].concat()))
            })
            .collect();
    }
    Ok(())
}

fn ambiguity(
    system: &System,
    computation: &Computation,
    both: &[Saturation; 2],
    word: &[usize],
) -> Option<Ambiguous> {
    let start = system.model.input(computation, word).ok()?;
    let nearest_to = |start: &Configuration| {
        Some([both[0].layers.nearest(start)?, both[1].layers.nearest(start)?])
    };
    let unpadded = nearest_to(&computation.assemble(system.model.order, word, 0).ok()?);
    let nearest = unpadded.or_else(|| nearest_to(&start))?;
    let distances = [0, 1].map(|side| both[side].layers.layer_of(nearest[side]));
    let mut paths = ChanceBound::default();
    for side in [0, 1] {
        paths.add(
            distances[side],
            system.weight_of(both[side].layers.set.state_counts(nearest[side])),
            0.0,
        );
    }
    Some(Ambiguous {
        word: word.into(),
        start,
        needs_padding: unpadded.is_none(),
        distances,
        exponent: system.weights().is_ok().then(|| exponent(system, &paths)),
    })
}
