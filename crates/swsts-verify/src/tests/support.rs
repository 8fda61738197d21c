//! Tiny models, and the parts of their proofs, from short texts. A list is written with `;`, the
//! steps of a run with `=>`, and layers with `|`.

use std::cell::RefCell;
use std::collections::BTreeSet;

use swsts_format::language::{parse_configuration, parse_family, parse_invariant, parse_target};
use swsts_format::{Settings, Source};
use swsts_model::{
    Assignment, Bound, Budget, Caveat, Condition, Error, Growth, Model, Rules, Stated, Transition,
};
use swsts_order::{Configuration, Counts, State};

use super::prover::refutations;
use crate::progress::{Measure, Progress, Rung};
use crate::proof::{
    Aim, Analysis, Claim, Exclusion, Ladder, Proof, Stable, Stage, Time, Upper, Within,
};
use crate::{Checked, Checker, Failure, obligations, verify};

pub const ORDERED: &str = "Population, oracle: Order";
pub const GRAPHS: &str = "Between(Graphs)";

pub const CONSTANT: Growth = Growth::new(0, 0);
pub const N: Growth = Growth::new(1, 0);
pub const N_LOG_N: Growth = Growth::new(1, 1);
pub const N_SQUARED: Growth = Growth::new(2, 0);

#[track_caller]
pub fn accepts(checked: Checked) {
    assert_eq!(checked, Ok(()));
}

#[track_caller]
pub fn rejects(checked: Checked, expected: &str) {
    let is_expected =
        matches!(&checked, Err(Failure::Invalid(reason)) if reason.contains(expected));
    assert!(is_expected, "expected `{expected}`, and got {checked:?}");
}

pub fn items<'t>(text: &'t str, separator: &'t str) -> impl Iterator<Item = &'t str> {
    text.split(separator).map(str::trim).filter(|item| !item.is_empty())
}

/// All counts of so many states, each at most `most`.
pub fn grid(states: usize, most: usize) -> impl Iterator<Item = Counts> {
    let tuples = crate::reach::forward::tuples(most + 1, states);
    tuples.map(|dense| (0..).zip(dense.into_iter().map(|count| count as u64)).collect())
}

/// A model, and what its proofs say of the start.
#[derive(Clone)]
pub struct Tiny {
    pub model: Model,
    pub budget: Budget,
    when: Option<Stated>,
    is_narrowed: bool,
}

pub fn tiny(scheduler: &str, states: &str, rules: &str) -> Tiny {
    let (states, rules) = (Vec::from_iter(items(states, " ")), Vec::from_iter(items(rules, ";")));
    let text =
        format!("Model(version: 1, scheduler: {scheduler}, states: {states:?}, rules: {rules:?})");
    let model = swsts_format::read(&Source::new("tiny.ron", &text), &Settings::default()).unwrap();
    Tiny { model, budget: Budget::default(), when: None, is_narrowed: false }
}

pub fn reactions(states: &str, rules: &str) -> Tiny {
    tiny("Reactions", states, rules)
}

pub fn population(states: &str, rules: &str) -> Tiny {
    tiny("Population", states, rules)
}

/// Its layers are `C | B | A`, and `D` is idle.
pub fn chain() -> Tiny {
    reactions("A B C D", "A -> B; B -> C").to("C")
}

/// Variants of a model.
impl Tiny {
    pub fn with(&self, change: impl FnOnce(&mut Model)) -> Self {
        let mut tiny = self.clone();
        change(&mut tiny.model);
        tiny
    }

    pub fn from(&self, family: &str) -> Self {
        self.with(|model| model.initial = Some(parse_family(model, "", family).unwrap()))
    }

    pub fn to(&self, target: &str) -> Self {
        let elements = Vec::from_iter(items(target, ";").map(String::from));
        let target = parse_target(&self.model, "", &elements).unwrap();
        self.with(|model| model.targets = [("goal".into(), target)].into())
    }

    pub fn bounded(&self, bounds: &str) -> Self {
        self.with(|model| model.bounds = self.cuts(bounds))
    }

    pub fn with_caveat(&self, caveat: Caveat) -> Self {
        self.with(|model| model.caveats.push((caveat, Error::new("a caveat"))))
    }

    pub fn with_step(&self, number: usize, change: impl FnOnce(&mut Transition)) -> Self {
        self.with(|model| match &mut model.rules {
            Rules::Net(net) => change(&mut net.transitions[number]),
            _ => panic!("only reactions can be changed"),
        })
    }

    /// The reaction with this number also sets `place` to a sum of `sources` and `constant`.
    pub fn with_transfer(&self, number: usize, place: &str, sources: &str, constant: i64) -> Self {
        let (place, sources) = (self.state(place), self.counts(sources));
        self.with_step(number, |step| {
            step.assignments.push(Assignment { place, sources, constant })
        })
    }

    pub fn when(&self, condition: &str) -> Self {
        Self { when: Some(self.stated(condition)), ..self.clone() }
    }

    pub fn narrowed(&self, condition: &str) -> Self {
        Self { is_narrowed: true, ..self.when(condition) }
    }
}

/// Parts of proofs.
impl Tiny {
    pub fn state(&self, name: &str) -> State {
        self.model.states.named(name).unwrap()
    }

    pub fn states(&self, names: &str) -> Vec<State> {
        items(names, " ").map(|name| self.state(name)).collect()
    }

    /// Such as `A, 2 B`, under any oracle.
    pub fn counts(&self, text: &str) -> Counts {
        let term = |term: &str| {
            let (count, name) = term.split_once(' ').unwrap_or(("1", term));
            (self.state(name), count.parse().unwrap())
        };
        items(text, ",").map(term).collect()
    }

    pub fn all_counts(&self, text: &str) -> Vec<Counts> {
        items(text, ";").map(|one| self.counts(one)).collect()
    }

    pub fn one(&self, text: &str) -> Configuration {
        parse_configuration(&self.model, "", text).unwrap()
    }

    pub fn all(&self, text: &str) -> Vec<Configuration> {
        items(text, ";").map(|one| self.one(one)).collect()
    }

    pub fn run(&self, text: &str) -> Vec<Configuration> {
        items(text, "=>").map(|one| self.one(one)).collect()
    }

    pub fn layers(&self, text: &str) -> Vec<Vec<Configuration>> {
        text.split('|').map(|new| self.all(new)).collect()
    }

    /// Such as `A, 2 B <= 3`.
    pub fn cuts(&self, text: &str) -> Vec<Bound> {
        let cut = |cut: &str| {
            let (weights, limit) = cut.split_once(" <= ").unwrap();
            Bound { weights: self.counts(weights), limit: limit.parse().unwrap() }
        };
        items(text, ";").map(cut).collect()
    }

    pub fn condition(&self, text: &str) -> Condition {
        parse_invariant(&self.model, text).unwrap()
    }

    pub fn stated(&self, text: &str) -> Stated {
        Stated { text: text.into(), condition: self.condition(text) }
    }

    pub fn unit_weights(&self) -> Option<Counts> {
        Some(self.model.states.all().map(|state| (state, 1)).collect())
    }

    /// Calls the layers complete, and claims no weights.
    pub fn analysis(&self, layers: &str) -> Analysis {
        let layers = self.layers(layers);
        Analysis { depth: layers.len() - 1, saturated: true, layers, ..Analysis::default() }
    }

    /// Also claims that the number of agents is conserved.
    pub fn closed(&self, layers: &str) -> Analysis {
        Analysis { weights: self.unit_weights(), ..self.analysis(layers) }
    }

    pub fn unfinished(&self, layers: &str) -> Analysis {
        Analysis { saturated: false, ..self.closed(layers) }
    }

    pub fn by_cuts(&self, cuts: &str) -> Exclusion {
        Exclusion { cuts: self.cuts(cuts), ..Exclusion::default() }
    }

    pub fn by_elements(&self, excluded: &str) -> Exclusion {
        Exclusion { excluded: self.all(excluded), ..Exclusion::default() }
    }

    /// Such as `-A, B` for a sum that falls, and `+A` for one that rises.
    pub fn measure(&self, text: &str) -> Measure {
        Measure { weights: self.counts(&text[1..]), rises: text.starts_with('+') }
    }

    pub fn progress(&self, measures: &str, time: Option<Growth>) -> Progress {
        let measures = items(measures, ";").map(|one| self.measure(one)).collect();
        Progress { measures, time, scale: 3, ..Progress::default() }
    }

    pub fn stage(&self, parent: Option<usize>, holds: &str) -> Stage {
        Stage { parent, holds: vec![self.condition(holds)], ..Stage::default() }
    }

    /// That runs stay where `first` holds, and by `progress` come to where `then` does.
    pub fn two_stages(&self, first: &str, progress: Progress, then: &str) -> Stable {
        Stable {
            aim: Aim::Then(self.stated(then)),
            time: progress.time,
            weights: self.unit_weights(),
            stages: vec![
                Stage { progress: Some(progress), ..self.stage(None, first) },
                self.stage(Some(0), then),
            ],
            pace: Default::default(),
        }
    }

    /// One rung of this `height`, with the cells of rank 1, then those of rank 2, and so on. Each
    /// threshold is 1.
    pub fn ladder(&self, height: Growth, ranked: &str) -> Ladder {
        let ranks = (1..).zip(ranked.split('|'));
        let (cells, ranks) = ranks
            .flat_map(|(rank, own)| self.all_counts(own).into_iter().map(move |cell| (cell, rank)))
            .unzip();
        let (thresholds, rungs) = (
            self.unit_weights().unwrap(),
            vec![Rung { height, ranks, slope: None, over: Vec::new() }],
        );
        Ladder { thresholds, dense: false, lumped: false, cells, rungs }
    }
}

pub fn at_most(order: Growth, ladder: Ladder) -> Time {
    Time { upper: Some((order, Upper::Ladder(ladder))), ..Time::default() }
}

/// Checks.
impl Tiny {
    pub fn checker(&self) -> Checker<'_> {
        Checker::new(&self.model, &self.budget)
    }

    /// All but `from` itself.
    pub fn successors(&self, from: &Configuration) -> BTreeSet<Configuration> {
        let all = RefCell::new(BTreeSet::new());
        let note = |next: &Configuration| {
            all.borrow_mut().extend((next != from).then(|| next.clone()));
            false
        };
        self.checker().find_successor(from, None, &note).unwrap();
        all.into_inner()
    }

    /// Verifies `claim`, with all the refutations that can be found for it.
    pub fn check(&self, claim: Claim) -> Checked {
        let mut proof = Proof::new(None, self.when.as_ref(), claim);
        proof.is_narrowed = self.is_narrowed;
        proof.refutations =
            refutations(|judge| obligations(&self.model, &proof, judge, &self.budget));
        verify(&self.model, &proof, &self.budget)
    }

    pub fn check_analysis(&self, analysis: Analysis) -> Checked {
        self.check(Claim::Analysis(analysis))
    }

    pub fn check_within(&self, steps: Option<usize>, holds: bool, analysis: Analysis) -> Checked {
        self.check(Claim::Within(Within { steps, holds, member: None, analysis }))
    }

    pub fn check_time(&self, layers: &str, time: Time) -> Checked {
        self.check_analysis(Analysis { time: Some(time.into()), ..self.closed(layers) })
    }

    pub fn check_unsafe(&self, run: &str) -> Checked {
        self.check(Claim::Unsafe { run: self.run(run) })
    }

    pub fn check_cuts(&self, cuts: &str) -> Checked {
        self.check(Claim::Safe(self.by_cuts(cuts)))
    }

    pub fn check_stages(&self, first: &str, progress: Progress, then: &str) -> Checked {
        self.check(Claim::Stable(self.two_stages(first, progress, then)))
    }
}
