//! A refutation as the solver finds it, and as a certificate writes it.

use std::fmt::Write;
use std::ops::Range;

use hashbrown::HashMap;
use swsts_verify::facts::Linear;

use super::simplex::Conflict;

pub(crate) struct Refutation {
    /// The facts that it starts from, which keep their numbers.
    pub(super) given: usize,
    pub(super) step: Step,
}

pub(super) struct Step {
    rule: Rule,
    /// The numbers of the facts from outside the step that it uses, in ascending order.
    used: Vec<usize>,
}

enum Rule {
    Sum(Conflict),
    Cases(usize, Vec<Case>),
    Branch(Linear, Vec<Case>),
}

pub(super) struct Case {
    /// The number of the fact that the case before this one fails, if that is assumed.
    pub failure: Option<usize>,
    pub facts: Range<usize>,
    pub step: Step,
}

impl Step {
    fn new(rule: Rule, mut used: Vec<usize>) -> Self {
        used.sort_unstable();
        used.dedup();
        Self { rule, used }
    }

    pub fn sum(conflict: Conflict) -> Self {
        let used = conflict.iter().map(|part| part.0).collect();
        Self::new(Rule::Sum(conflict), used)
    }

    pub fn cases(fact: usize, mut cases: Vec<Case>) -> Self {
        let used = cases.iter_mut().flat_map(|case| std::mem::take(&mut case.step.used));
        let used = used.chain([fact]).collect();
        Self::new(Rule::Cases(fact, cases), used)
    }

    pub fn branch(linear: Linear, mut cases: Vec<Case>) -> Self {
        let used = cases.iter_mut().flat_map(|case| std::mem::take(&mut case.step.used)).collect();
        Self::new(Rule::Branch(linear, cases), used)
    }

    pub fn uses_any_from(&self, number: usize) -> bool {
        self.used.last().is_some_and(|&last| last >= number)
    }

    /// Forgets the facts from `number` on, which were its own.
    pub fn without(mut self, number: usize) -> Self {
        self.used.retain(|&used| used < number);
        self
    }
}

impl Refutation {
    pub fn uses_any(&self, facts: &Range<usize>) -> bool {
        let used = &self.step.used;
        used.get(used.partition_point(|&fact| fact < facts.start))
            .is_some_and(|fact| facts.contains(fact))
    }

    pub fn written(&self) -> String {
        let mut text = String::new();
        write_step(&self.step, self.given, &mut HashMap::new(), &mut text);
        text.pop();
        text
    }
}

/// `places` says where the checker, whose list has `length` facts, holds those of cases.
fn write_step(
    step: &Step,
    mut length: usize,
    places: &mut HashMap<usize, usize>,
    text: &mut String,
) {
    let place = |fact: usize| places.get(&fact).copied().unwrap_or(fact);
    let cases = match &step.rule {
        Rule::Sum(parts) => {
            text.push('s');
            return write_multiples(parts.iter().map(|&(fact, times)| (place(fact), times)), text);
        }
        Rule::Cases(fact, cases) => {
            let _ = write!(text, "c{} ", place(*fact));
            cases
        }
        Rule::Branch(linear, cases) => {
            let _ = write!(text, "b{}:", linear.constant);
            write_multiples(linear.terms.iter().copied(), text);
            cases
        }
    };
    for case in cases {
        places.extend(case.failure.map(|fact| (fact, length)));
        length += usize::from(case.failure.is_some());
        places.extend(case.facts.clone().zip(length..));
        write_step(&case.step, length + case.facts.len(), places, text);
    }
}

fn write_multiples(parts: impl Iterator<Item = (usize, i128)>, text: &mut String) {
    for (number, times) in parts {
        let _ =
            if times == 1 { write!(text, "{number},") } else { write!(text, "{number}*{times},") };
    }
    text.pop();
    text.push(' ');
}
