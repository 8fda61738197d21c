//! A numbered list of what is assumed about whole numbers, which refutations refer to.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use swsts_model::{Condition, Quantity, Sum};

/// `Σ factor · variable + constant ≥ 0`. The variables are the counts, the counts at the start,
/// and then the quotients in the sequence in which they were met.
#[derive(Clone, Debug, PartialEq)]
pub struct Linear {
    pub terms: Vec<(usize, i128)>,
    pub constant: i128,
}

pub enum Fact {
    Holds(Linear),
    /// All facts of at least one case hold.
    OneOf(Vec<Vec<Rc<Fact>>>),
}

pub struct Facts {
    states: usize,
    quotients: IndexSet<(Arc<Sum>, i128), hashbrown::DefaultHashBuilder>,
    pub list: Vec<Rc<Fact>>,
}

/// A point to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    quotients: usize,
    pub facts: usize,
}

impl Linear {
    /// Over whole numbers. Factors and constants are never near the end of their range.
    pub fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|&(variable, factor)| (variable, -factor));
        Self { terms: terms.collect(), constant: -self.constant - 1 }
    }
}

impl Facts {
    /// That no count is negative.
    pub fn new(states: usize) -> Self {
        let natural =
            |variable| Rc::new(Fact::Holds(Linear { terms: vec![(variable, 1)], constant: 0 }));
        Self {
            states,
            quotients: IndexSet::default(),
            list: (0..2 * states).map(natural).collect(),
        }
    }

    pub fn states(&self) -> usize {
        self.states
    }

    pub fn variables(&self) -> usize {
        2 * self.states + self.quotients.len()
    }

    pub fn mark(&self) -> Mark {
        Mark { quotients: self.quotients.len(), facts: self.list.len() }
    }

    pub fn back_to(&mut self, mark: Mark) {
        self.quotients.truncate(mark.quotients);
        self.list.truncate(mark.facts);
    }

    /// Adds what defines any new quotients, and then `condition`.
    pub fn assume(&mut self, condition: &Condition) {
        let facts = self.translate(condition);
        self.list.extend(facts);
    }

    fn translate(&mut self, condition: &Condition) -> Vec<Rc<Fact>> {
        match condition {
            Condition::Holds(sum) => vec![Rc::new(Fact::Holds(self.linear(sum)))],
            Condition::All(parts) => parts.iter().flat_map(|part| self.translate(part)).collect(),
            Condition::Any(cases) => {
                vec![Rc::new(Fact::OneOf(cases.iter().map(|case| self.translate(case)).collect()))]
            }
            // Assuming less is always sound.
            Condition::Silent(_) => Vec::new(),
        }
    }

    fn linear(&mut self, sum: &Sum) -> Linear {
        let mut terms: Vec<_> =
            sum.terms.iter().map(|(quantity, factor)| (self.variable(quantity), *factor)).collect();
        terms.sort_unstable();
        Linear { terms, constant: sum.constant }
    }

    fn variable(&mut self, quantity: &Quantity) -> usize {
        let (inner, divisor) = match quantity {
            Quantity::Count(state) => return *state as usize,
            Quantity::Start(state) => return self.states + *state as usize,
            Quantity::Quotient(inner, divisor) => (inner, *divisor),
        };
        let key = (inner.clone(), divisor);
        if let Some(known) = self.quotients.get_index_of(&key) {
            return 2 * self.states + known;
        }
        // The remainder is at least 0, and not at least the divisor.
        let mut remainder = self.linear(inner);
        let variable = self.variables();
        self.quotients.insert(key);
        remainder.terms.push((variable, -divisor));
        let below_divisor =
            Linear { constant: remainder.constant - divisor, ..remainder.clone() }.negated();
        self.list.extend([remainder, below_divisor].map(|linear| Rc::new(Fact::Holds(linear))));
        variable
    }
}

/// What is assumed in case `number` of `cases`: the case itself, after the failure of the case
/// before it if that is a single inequality. The failures of earlier cases stay assumed.
pub fn failure_before(cases: &[Vec<Rc<Fact>>], number: usize) -> Option<Rc<Fact>> {
    match cases[..number].last()?.as_slice() {
        [only] => match &**only {
            Fact::Holds(linear) => Some(Rc::new(Fact::Holds(linear.negated()))),
            Fact::OneOf(_) => None,
        },
        _ => None,
    }
}
