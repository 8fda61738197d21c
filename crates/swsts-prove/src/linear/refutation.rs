//! A refutation as the solver finds it, and as the kernel reads it.

use std::ops::Range;

use indexmap::IndexSet;
use swsts_kernel::Inference;
use swsts_model::{Condition, Quantity};

use super::solver::Fact;

pub(crate) struct Refutation {
    pub(super) rule: Rule,
    /// The numbers of the facts from outside it that it uses, in ascending order.
    used: Vec<usize>,
    /// What the solver's variables beyond the counts stood for.
    pub(super) quotients: Vec<Quantity>,
}

pub(super) enum Rule {
    Sum(Vec<(Fact, i128)>),
    /// The cases of a disjunction, or the two sides of a bound.
    Cases(Fact, Vec<Rule>),
}

impl Refutation {
    pub(super) fn new(rule: Rule, used: impl Iterator<Item = usize>) -> Self {
        let mut used: Vec<usize> = used.collect();
        used.sort_unstable();
        used.dedup();
        Self { rule, used, quotients: Vec::new() }
    }

    /// From those of the cases of `fact`, whose own facts have the numbers from `first` on.
    pub(super) fn joined(
        fact: Fact,
        number: Option<usize>,
        cases: Vec<Self>,
        first: usize,
    ) -> Self {
        let (rules, used): (_, Vec<_>) =
            cases.into_iter().map(|case| (case.rule, case.used)).unzip();
        let used = used.into_iter().flatten().filter(|&used| used < first).chain(number);
        Self::new(Rule::Cases(fact, rules), used)
    }

    pub fn uses_any(&self, facts: &Range<usize>) -> bool {
        let first = self.used.get(self.used.partition_point(|&fact| fact < facts.start));
        first.is_some_and(|fact| facts.contains(fact))
    }

    /// Adds the formulas that it cites to `table`.
    pub(super) fn inferences(
        &self,
        meaning: impl Fn(&Fact) -> Condition,
        table: &mut IndexSet<Condition>,
    ) -> Vec<Inference> {
        let (mut open, mut all) = (vec![&self.rule], Vec::new());
        let mut cite = |fact: &Fact| table.insert_full(meaning(fact)).0;
        while let Some(rule) = open.pop() {
            all.push(match rule {
                Rule::Sum(parts) => {
                    Inference::Sum(parts.iter().map(|part| (cite(&part.0), part.1)).collect())
                }
                Rule::Cases(fact, cases) => {
                    open.extend(cases.iter().rev());
                    if matches!(fact, Fact::OneOf(_)) {
                        Inference::Cases(cite(fact))
                    } else {
                        Inference::Split(cite(fact))
                    }
                }
            });
        }
        all
    }
}
