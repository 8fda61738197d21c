//! Decides whether whole numbers satisfy a list of facts, and where none do, writes the
//! refutation that the kernel checks.
//!
//! The simplex method proposes a point. A fact with cases that the point breaks is split, and so
//! is the space around a point that is not whole. A split that a refutation does not use is left out.

use std::ops::Range;
use std::rc::Rc;

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use swsts_kernel::Inference;
use swsts_model::{Budget, Cap, Condition, Quantity, Stop, Sum};

use swsts_order::Counts;

use super::branching::fractional;
use super::refutation::{Refutation, Rule};
use super::simplex::{Conflict, Form, LOWER, Simplex, UPPER};

/// So many branches in a row are tried for a whole point, before one that is not is given.
const MOST_BRANCHES: usize = 28;
/// The search is recursive, and must not overflow its stack.
const MOST_NESTED: usize = 3000;
/// Before a fact with more cases is split, it is settled which quotients are positive.
const MANY_CASES: usize = 8;

/// The counts, and then those at the start, at a point that could not be ruled out.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub counts: Vec<i128>,
    pub start: Vec<i128>,
    /// If not, the numbers are rounded up, and only a hint.
    pub is_whole: bool,
}

impl Point {
    pub fn to_counts(&self) -> Counts {
        (0..)
            .zip(self.counts.iter().map(|&count| u64::try_from(count).unwrap_or(u64::MAX)))
            .collect()
    }
}

pub(crate) enum Answer {
    Refuted(Refutation),
    Open(Point),
}

/// A bound on one of the simplex's variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Limit {
    variable: usize,
    side: usize,
    value: i128,
}

impl Limit {
    fn negated(self) -> Self {
        let value = if self.side == LOWER { self.value - 1 } else { self.value + 1 };
        Self { side: 1 - self.side, value, ..self }
    }
}

/// A condition in the simplex's terms.
#[derive(Clone)]
pub(super) enum Fact {
    Within(Limit),
    OneOf(Rc<Vec<Vec<Fact>>>),
}

/// A fact with cases, by its number.
type Choice = (usize, Rc<Vec<Vec<Fact>>>);

#[derive(Clone, Copy)]
pub(crate) struct Level {
    facts: usize,
    quotients: usize,
    bounds: usize,
    choices: usize,
    is_absurd: bool,
}

pub(crate) struct Solver<'a> {
    /// The variables are so many counts, as many at the start, and then the quotients.
    pub states: usize,
    quotients: IndexSet<Quantity, DefaultHashBuilder>,
    /// All that is assumed, which the simplex's reasons are the numbers of.
    facts: Vec<Fact>,
    budget: &'a Budget,
    simplex: Simplex,
    /// Facts with cases, filed under their first case where that is one bound: while the point is
    /// within it, the whole shelf is satisfied. Shelf 0 has the others.
    shelves: Vec<(Option<Limit>, Vec<Choice>)>,
    shelf_of: HashMap<Limit, usize>,
    /// How many facts have had each bound as a case.
    uses: HashMap<Limit, usize>,
    /// The shelf of each such fact, in the sequence in which they came.
    filed: Vec<usize>,
    /// Bounds that contradict each other outright.
    absurd: Option<Conflict>,
    /// The facts whose cases are being gone through. Such a fact stays broken while a fact of its
    /// present case is, and it is that one's turn.
    being_split: Vec<usize>,

    /// Whether to take cases as they come, and to branch for longer: a second way where the first fails.
    pub is_patient: bool,
}

impl<'a> Solver<'a> {
    pub fn new(states: usize, budget: &'a Budget) -> Result<Self, Stop> {
        let mut solver = Self {
            states,
            quotients: IndexSet::default(),
            facts: Vec::new(),
            budget,
            simplex: Simplex::default(),
            shelves: vec![(None, Vec::new())],
            shelf_of: HashMap::new(),
            uses: HashMap::new(),
            filed: Vec::new(),
            absurd: None,
            being_split: Vec::new(),
            is_patient: false,
        };
        for own in 0..2 * states {
            let natural = solver.limit(vec![(own, 1)], 0)?;
            solver.impose(&Fact::Within(natural))?;
        }
        budget.count(8 * states as u64);
        Ok(solver)
    }

    /// Returns the numbers of the facts that it makes.
    pub fn assume(&mut self, condition: &Condition) -> Result<Range<usize>, Stop> {
        let (facts, first) = (self.translate(condition)?, self.facts.len());
        self.budget.count(facts.len() as u64 * 4);
        facts.iter().try_for_each(|fact| self.impose(fact)).map(|()| first..self.facts.len())
    }

    pub fn level(&self) -> Level {
        Level {
            facts: self.facts.len(),
            quotients: self.quotients.len(),
            bounds: self.simplex.mark(),
            choices: self.filed.len(),
            is_absurd: self.absurd.is_some(),
        }
    }

    pub fn back_to(&mut self, level: Level) {
        self.facts.truncate(level.facts);
        self.quotients.truncate(level.quotients);
        self.simplex.back_to(level.bounds);
        for shelf in self.filed.drain(level.choices..) {
            self.shelves[shelf].1.pop();
        }
        self.absurd.take_if(|_| !level.is_absurd);
    }

    /// Whether the facts and `condition` can all hold, with at most so many `units` of work.
    pub fn ask(&mut self, condition: &Condition, units: u64) -> Result<Answer, Stop> {
        let (level, budget) = (self.level(), self.budget.capped(Cap::Solver, units));
        let mut answer = self.assume(condition).and_then(|_| self.search(&budget, 0, 0));
        if let Ok(Answer::Refuted(refutation)) = &mut answer {
            refutation.quotients.extend(self.quotients.iter().cloned());
        }
        self.back_to(level);
        self.budget.count(4);
        self.simplex.spend(self.budget).and(answer)
    }

    /// One of its refutations, for the kernel.
    pub fn inferences(
        &self,
        refutation: &Refutation,
        table: &mut IndexSet<Condition>,
    ) -> Vec<Inference> {
        refutation.inferences(|fact| self.meaning(fact, &refutation.quotients), table)
    }

    fn meaning(&self, fact: &Fact, quotients: &[Quantity]) -> Condition {
        let quantity =
            |own: usize| match (own.checked_sub(self.states), own.checked_sub(2 * self.states)) {
                (_, Some(number)) => quotients[number].clone(),
                (Some(state), _) => Quantity::Start(state as u32),
                _ => Quantity::Count(own as u32),
            };
        let case =
            |case: &Vec<Fact>| Condition::all(case.iter().map(|own| self.meaning(own, quotients)));
        match fact {
            Fact::OneOf(cases) => Condition::Any(cases.iter().map(case).collect()),
            Fact::Within(Limit { variable, side, value }) => {
                let sign = if *side == LOWER { 1 } else { -1 };
                let terms = self.simplex.forms[*variable]
                    .iter()
                    .map(|term| (quantity(term.0), sign * term.1));
                Condition::Holds(Sum::new(terms, -sign * value))
            }
        }
    }

    /// That `terms` and `constant` add up to at least 0.
    fn limit(&mut self, mut terms: Form, constant: i128) -> Result<Limit, Stop> {
        let (side, value) = if terms[0].1 > 0 { (LOWER, -constant) } else { (UPPER, constant) };
        terms.iter_mut().filter(|_| side == UPPER).for_each(|term| term.1 = -term.1);
        Ok(Limit { variable: self.simplex.variable(&terms)?, side, value })
    }

    /// A new quotient's definition is imposed on the way.
    fn translate(&mut self, condition: &Condition) -> Result<Vec<Fact>, Stop> {
        let mut each = |parts: &[Condition]| {
            parts.iter().map(|part| self.translate(part)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match condition {
            Condition::All(parts) => each(parts)?.concat(),
            Condition::Any(cases) => vec![Fact::OneOf(Rc::new(each(cases)?))],
            Condition::Silent(_) | Condition::Has(..) => Vec::new(),
            Condition::Holds(sum) => {
                let terms = sum.terms.iter().map(|term| Ok((self.variable(&term.0)?, term.1)));
                let mut terms = terms.collect::<Result<Form, Stop>>()?;
                terms.sort_unstable();
                vec![Fact::Within(self.limit(terms, sum.constant)?)]
            }
        })
    }

    fn variable(&mut self, quantity: &Quantity) -> Result<usize, Stop> {
        let (number, is_new) = match quantity {
            Quantity::Count(state) => return Ok(*state as usize),
            Quantity::Start(state) => return Ok(self.states + *state as usize),
            Quantity::Quotient(..) => self.quotients.insert_full(quantity.clone()),
        };
        for sum in is_new.then(|| quantity.definition()).into_iter().flatten() {
            self.assume(&Condition::Holds(sum))?;
        }
        Ok(2 * self.states + number)
    }

    fn impose(&mut self, fact: &Fact) -> Result<(), Stop> {
        let number = self.facts.len();
        self.facts.push(fact.clone());
        match fact {
            Fact::Within(limit) => {
                let conflict =
                    self.simplex.bound(limit.variable, limit.side, limit.value, number)?;
                self.absurd = self.absurd.take().or(conflict);
            }
            Fact::OneOf(cases) => {
                let shelf = cases.first().and_then(|case| single(case)).map_or(0, |limit| {
                    *self.shelf_of.entry(limit).or_insert_with(|| {
                        self.shelves.push((Some(limit), Vec::new()));
                        self.shelves.len() - 1
                    })
                });
                cases
                    .iter()
                    .filter_map(|case| single(case))
                    .for_each(|limit| *self.uses.entry(limit).or_default() += 1);
                self.shelves[shelf].1.push((number, cases.clone()));
                self.filed.push(shelf);
            }
        }
        Ok(())
    }

    fn is_met(&self, fact: &Fact) -> bool {
        match fact {
            Fact::Within(limit) => self.simplex.meets(limit.variable, limit.side, limit.value),
            Fact::OneOf(cases) => {
                cases.iter().any(|case| case.iter().all(|part| self.is_met(part)))
            }
        }
    }

    /// Of the facts that the point breaks, one with the fewest cases that the bounds leave open.
    fn most_urgent(&mut self) -> Option<(usize, Choice)> {
        let is_shut = |part: &Fact| matches!(part, Fact::Within(l) if self.simplex.forbids(l.variable, l.side, l.value).is_some());
        let (mut best, mut looked_at): (Option<(usize, &Choice)>, usize) =
            (None, self.shelves.len() / 4);
        let shelves = self.shelves.iter().filter(|(first, choices)| {
            !choices.is_empty() && first.is_none_or(|first| !self.is_met(&Fact::Within(first)))
        });
        for choice in shelves.flat_map(|(_, choices)| choices) {
            looked_at += choice.1.len().min(64);
            if choice.1.iter().any(|case| case.iter().all(|part| self.is_met(part)))
                || self.being_split.contains(&choice.0)
            {
                continue;
            }
            let open = choice.1.iter().filter(|case| !case.iter().any(is_shut)).count();
            if best.is_none_or(|(fewest, _)| open < fewest) {
                best = Some((open, choice));
                if open == 0 {
                    break;
                }
            }
        }
        let best = best.map(|(open, choice)| (open, choice.clone()));
        self.simplex.touched += looked_at as u64 / 2;
        best
    }

    fn search(&mut self, budget: &Budget, depth: usize, branches: usize) -> Result<Answer, Stop> {
        let conflict = match self.absurd.clone() {
            None => self.simplex.settle(budget)?,
            absurd => absurd,
        };
        if let Some(conflict) = conflict {
            let parts = conflict.iter().map(|&(number, times)| (self.facts[number].clone(), times));
            let used = conflict.iter().map(|part| part.0);
            return Ok(Answer::Refuted(Refutation::new(Rule::Sum(parts.collect()), used)));
        }
        if depth > MOST_NESTED {
            return Err(Stop::Effort(Cap::Method));
        }
        let (limit, branches) = match self.most_urgent() {
            Some((open, (number, cases))) => {
                let positive = self.undecided_quotient()?.filter(|_| open > MANY_CASES);
                let Some(limit) = positive.or_else(|| self.weightiest(&cases)) else {
                    self.being_split.push(number);
                    let found =
                        self.split(budget, Fact::OneOf(cases), Some(number), (depth, branches));
                    self.being_split.pop();
                    return found;
                };
                (limit, branches)
            }
            None => match fractional(&mut self.simplex, branches % 3 != 2)? {
                // The side nearer to 0 comes first, since small points make good examples.
                Some((terms, floor)) if branches < MOST_BRANCHES << u8::from(self.is_patient) => {
                    let above = self.limit(terms, -floor - 1)?;
                    (if floor < 0 { above } else { above.negated() }, branches + 1)
                }
                left => return Ok(Answer::Open(self.point(left.is_none()))),
            },
        };
        self.split(budget, Fact::Within(limit), None, (depth, branches))
    }

    /// The bound among `cases` that the most facts have, unless a split would come to it first anyway.
    /// Where it fails, all of those are decided at once.
    fn weightiest(&self, cases: &[Vec<Fact>]) -> Option<Limit> {
        let limits: Vec<Limit> = cases.iter().map(|case| single(case)).collect::<Option<_>>()?;
        let open = limits.into_iter().filter(|limit| {
            self.simplex.forbids(limit.variable, limit.side, limit.value).is_none()
        });
        let (at, best) =
            open.enumerate().min_by_key(|(_, limit)| std::cmp::Reverse(self.uses.get(limit)))?;
        (at > 0 && !self.is_patient).then_some(best)
    }

    /// That some quotient is positive, where the bounds do not say.
    fn undecided_quotient(&mut self) -> Result<Option<Limit>, Stop> {
        for number in 0..self.quotients.len() {
            let variable = self.simplex.variable(&[(2 * self.states + number, 1)])?;
            if self
                .simplex
                .forbids(variable, LOWER, 1)
                .or(self.simplex.forbids(variable, UPPER, 0))
                .is_none()
            {
                return Ok(Some(Limit { variable, side: LOWER, value: 1 }));
            }
        }
        Ok(None)
    }

    /// Goes through the cases of the fact with this `number`, or the two sides of a bound.
    fn split(
        &mut self,
        budget: &Budget,
        fact: Fact,
        number: Option<usize>,
        (depth, branches): (usize, usize),
    ) -> Result<Answer, Stop> {
        let cases = match &fact {
            Fact::OneOf(cases) => cases.clone(),
            bound => Rc::new(vec![vec![bound.clone()], Vec::new()]),
        };
        let (outer, mut refuted) = (self.level(), Vec::new());
        for (at, case) in cases.iter().enumerate() {
            let failed = cases[..at].last().and_then(|before| single(before));
            failed.iter().try_for_each(|limit| self.impose(&Fact::Within(limit.negated())))?;
            let inner = self.level();
            case.iter().try_for_each(|fact| self.impose(fact))?;
            let found = self.search(budget, depth + 1, branches)?;
            self.back_to(inner);
            match found {
                Answer::Refuted(own) if own.uses_any(&(outer.facts..usize::MAX)) => {
                    refuted.push(own)
                }
                decided => {
                    self.back_to(outer);
                    return Ok(decided);
                }
            }
        }
        self.back_to(outer);
        Ok(Answer::Refuted(Refutation::joined(fact, number, refuted, outer.facts)))
    }

    fn point(&self, is_whole: bool) -> Point {
        let value = |own| match self.simplex.own_value(own) {
            (whole, 1) => whole,
            (above, below) => -(-above).div_euclid(below),
        };
        let states = self.states;
        self.budget.count(states as u64 / 32);
        Point {
            counts: (0..states).map(value).collect(),
            start: (states..2 * states).map(value).collect(),
            is_whole,
        }
    }
}

fn single(case: &[Fact]) -> Option<Limit> {
    match case {
        [Fact::Within(limit)] => Some(*limit),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use swsts_kernel::Premises;
    use swsts_schedule::Random;

    use super::*;

    fn condition(random: &mut Random, depth: u32) -> Condition {
        if depth > 0 {
            let parts: Vec<_> =
                (0..random.random_range(2..4)).map(|_| condition(random, depth - 1)).collect();
            return if depth.is_multiple_of(2) {
                Condition::all(parts)
            } else {
                Condition::any(parts)
            };
        }
        let terms: Vec<_> =
            (0..3).map(|state| (Quantity::Count(state), random.random_range(-3..=3))).collect();
        let mut sum = Sum::new(terms, random.random_range(-8..=4));
        if random.random_bool(0.4) {
            let divisor = random.random_range(2..=5);
            sum = sum.divided(divisor).times(divisor).plus(&sum.times(-1));
        }
        Condition::not_negative(sum)
    }

    #[test]
    fn answers_agree_with_enumeration_and_refutations_check() {
        let (random, budget) = (&mut Random::seed_from_u64(1), Budget::default());
        let (mut solver, mut tally) = (Solver::new(3, &budget).unwrap(), [0; 3]);
        for _ in 0..600 {
            let asked = Condition::all([
                condition(random, 2),
                condition(random, 0),
                condition(random, 0),
                condition(random, 0),
            ]);
            match solver.ask(&asked, 1_000_000) {
                Ok(Answer::Refuted(refutation)) => {
                    let mut table = IndexSet::new();
                    let inferences = solver.inferences(&refutation, &mut table);
                    assert_eq!(
                        Premises::default().refute(&asked, &Vec::from_iter(table), &inferences),
                        Ok(())
                    );
                    assert!(
                        (0..1000u64)
                            .all(|at| !asked.holds(|state| at / 10u64.pow(state) % 10, false))
                    );
                    tally[0] += 1;
                }
                Ok(Answer::Open(Point { counts, is_whole: true, .. })) => {
                    assert!(asked.holds(|state| counts[state as usize] as u64, false));
                    tally[1] += 1;
                }
                _ => tally[2] += 1,
            }
            solver = if tally[2] > 0 { Solver::new(3, &budget).unwrap() } else { solver };
        }
        assert!(tally[0] > 100 && tally[1] > 100 && tally[2] < 30, "{tally:?}");
    }
}
