//! Decides whether whole numbers satisfy a list of facts, and where none do, writes the
//! refutation that `verify` checks.
//!
//! The simplex method proposes a point. A fact with cases that the point breaks is split, and so
//! is the space around a point that is not whole. A split that a refutation does not use is left out.

use std::rc::Rc;

use hashbrown::HashMap;
use swsts_model::{Budget, Cap, Condition, Stop};
use swsts_verify::facts::{Fact, Facts, Linear, Mark};

use super::branching::fractional;
use super::refutation::{Refutation, Step};
use super::simplex::{Conflict, LOWER, Simplex, UPPER};

/// So many branches in a row are tried for a whole point, before one that is not is given.
const MOST_BRANCHES: usize = 28;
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

pub(crate) enum Answer {
    Refuted(Refutation),
    Open(Point),
}

/// A bound on one of the simplex's variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Limit {
    variable: usize,
    side: usize,
    value: i128,
}

/// A fact in the simplex's terms.
#[derive(Clone)]
enum Demand {
    Within(Limit),
    OneOf(Rc<Vec<Vec<Demand>>>),
}

/// A fact with cases, by its number.
type Choice = (usize, Rc<Vec<Vec<Demand>>>);

#[derive(Clone, Copy)]
pub(crate) struct Level {
    facts: Mark,
    bounds: usize,
    choices: usize,
    is_absurd: bool,
}

pub(crate) struct Solver<'a> {
    pub facts: Facts,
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
    /// The facts of cases get numbers that are never used again within one search.
    next_number: usize,
    /// The facts whose cases are being gone through. Such a fact stays broken while a fact of its
    /// present case is, and it is that one's turn.
    being_split: Vec<usize>,
    most_effort: u64,
    /// Whether to take cases as they come, and to branch for longer: a second way where the first fails.
    pub is_patient: bool,
}

impl<'a> Solver<'a> {
    pub fn new(states: usize, budget: &'a Budget) -> Result<Self, Stop> {
        let mut solver = Self {
            facts: Facts::new(states),
            budget,
            simplex: Simplex::default(),
            shelves: vec![(None, Vec::new())],
            shelf_of: HashMap::new(),
            uses: HashMap::new(),
            filed: Vec::new(),
            absurd: None,
            next_number: 0,
            being_split: Vec::new(),
            most_effort: 0,
            is_patient: false,
        };
        solver.take_in(0).map(|()| solver)
    }

    pub fn assume(&mut self, condition: &Condition) -> Result<(), Stop> {
        let known = self.facts.list.len();
        self.facts.assume(condition);
        self.take_in(known)
    }

    fn take_in(&mut self, known: usize) -> Result<(), Stop> {
        self.budget.count((self.facts.list.len() - known) as u64 * 4);
        for number in known..self.facts.list.len() {
            let demand = self.translate(&self.facts.list[number].clone())?;
            self.impose(&demand, number)?;
        }
        Ok(())
    }

    pub fn level(&self) -> Level {
        Level {
            facts: self.facts.mark(),
            bounds: self.simplex.mark(),
            choices: self.filed.len(),
            is_absurd: self.absurd.is_some(),
        }
    }

    pub fn back_to(&mut self, level: Level) {
        self.facts.back_to(level.facts);
        self.simplex.back_to(level.bounds);
        for shelf in self.filed.drain(level.choices..) {
            self.shelves[shelf].1.pop();
        }
        self.absurd.take_if(|_| !level.is_absurd);
    }

    /// Whether the facts and `condition` can all hold. At most `effort` is spent, in the units of
    /// [`Budget::spend`].
    pub fn ask(&mut self, condition: &Condition, effort: u64) -> Result<Answer, Stop> {
        let (level, spent) = (self.level(), self.simplex.effort);
        self.most_effort = spent.saturating_add(self.budget.scaled(effort).saturating_mul(4));
        let answer = self.assume(condition).and_then(|()| {
            let given = self.facts.list.len();
            self.next_number = given;
            Ok(match self.search(0, 0)? {
                Ok(step) => Answer::Refuted(Refutation { given, step }),
                Err(point) => Answer::Open(point),
            })
        });
        self.back_to(level);
        if let Err(Stop::Effort(cap)) = answer {
            self.budget.meet(cap);
        }
        self.budget.spend(4 + (self.simplex.effort - spent) / 4).and(answer)
    }

    fn limit(&mut self, Linear { terms, constant }: &Linear) -> Result<Limit, Stop> {
        Ok(match terms[0].1 > 0 {
            true => {
                Limit { variable: self.simplex.variable(terms)?, side: LOWER, value: -constant }
            }
            false => {
                let form: smallvec::SmallVec<[_; 4]> =
                    terms.iter().map(|&(variable, factor)| (variable, -factor)).collect();
                Limit { variable: self.simplex.variable(&form)?, side: UPPER, value: *constant }
            }
        })
    }

    fn translate(&mut self, fact: &Fact) -> Result<Demand, Stop> {
        match fact {
            Fact::Holds(linear) => self.limit(linear).map(Demand::Within),
            Fact::OneOf(cases) => {
                let cases =
                    cases.iter().map(|case| case.iter().map(|fact| self.translate(fact)).collect());
                Ok(Demand::OneOf(Rc::new(cases.collect::<Result<_, _>>()?)))
            }
        }
    }

    fn impose(&mut self, demand: &Demand, number: usize) -> Result<(), Stop> {
        match demand {
            Demand::Within(limit) => {
                let conflict =
                    self.simplex.bound(limit.variable, limit.side, limit.value, number)?;
                self.absurd = self.absurd.take().or(conflict);
            }
            Demand::OneOf(cases) => {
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

    fn is_met(&self, demand: &Demand) -> bool {
        match demand {
            Demand::Within(limit) => self.simplex.meets(limit.variable, limit.side, limit.value),
            Demand::OneOf(cases) => {
                cases.iter().any(|case| case.iter().all(|part| self.is_met(part)))
            }
        }
    }

    /// Of the facts that the point breaks, one with the fewest cases that the bounds leave open.
    fn most_urgent(&mut self) -> Option<(usize, Choice)> {
        let is_shut = |part: &Demand| matches!(part, Demand::Within(l) if self.simplex.forbids(l.variable, l.side, l.value).is_some());
        let (mut best, mut looked_at): (Option<(usize, &Choice)>, usize) =
            (None, self.shelves.len() / 4);
        let shelves = self.shelves.iter().filter(|(first, choices)| {
            !choices.is_empty() && first.is_none_or(|first| !self.is_met(&Demand::Within(first)))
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
        self.simplex.effort += looked_at as u64 / 2;
        best
    }

    fn search(&mut self, depth: usize, branches: usize) -> Result<Result<Step, Point>, Stop> {
        let conflict = match self.absurd.clone() {
            None => self.simplex.settle(self.most_effort, self.budget)?,
            absurd => absurd,
        };
        if let Some(conflict) = conflict {
            return Ok(Ok(Step::sum(conflict)));
        }
        if depth > MOST_NESTED {
            return Err(Stop::Effort(Cap::Method));
        }
        if self.next_number.is_multiple_of(64) {
            self.budget.check()?;
        }
        let (linear, branches) = match self.most_urgent() {
            Some((open, (number, cases))) => {
                match self
                    .undecided_quotient()?
                    .filter(|_| open > MANY_CASES)
                    .or_else(|| self.weightiest(&cases))
                {
                    Some(positive) => (positive, branches),
                    None => {
                        self.being_split.push(number);
                        let found = self
                            .split(&cases, (depth, branches), |cases| Step::cases(number, cases));
                        self.being_split.pop();
                        return found;
                    }
                }
            }
            None => match fractional(&mut self.simplex, branches % 3 != 2)? {
                // The side nearer to 0 comes first, since small points make good examples.
                Some((terms, floor)) if branches < MOST_BRANCHES << u8::from(self.is_patient) => {
                    let above = Linear { terms, constant: -floor - 1 };
                    (if floor < 0 { above } else { above.negated() }, branches + 1)
                }
                left => return Ok(Err(self.point(left.is_none()))),
            },
        };
        let cases = [vec![Demand::Within(self.limit(&linear)?)], Vec::new()];
        self.split(&cases, (depth, branches), |cases| Step::branch(linear, cases))
    }

    /// The bound among `cases` that the most facts have, unless a split would come to it first anyway.
    /// Where it fails, all of those are decided at once.
    fn weightiest(&self, cases: &[Vec<Demand>]) -> Option<Linear> {
        let limits: Vec<Limit> = cases.iter().map(|case| single(case)).collect::<Option<_>>()?;
        let open = limits.into_iter().filter(|limit| {
            self.simplex.forbids(limit.variable, limit.side, limit.value).is_none()
        });
        let (at, best) =
            open.enumerate().min_by_key(|(_, limit)| std::cmp::Reverse(self.uses.get(limit)))?;
        let (sign, form) =
            (if best.side == LOWER { 1 } else { -1 }, &self.simplex.forms[best.variable]);
        (at > 0 && !self.is_patient).then(|| Linear {
            terms: form.iter().map(|&(own, factor)| (own, sign * factor)).collect(),
            constant: -sign * best.value,
        })
    }

    /// That some quotient is positive, where the bounds do not say.
    fn undecided_quotient(&mut self) -> Result<Option<Linear>, Stop> {
        for own in 2 * self.facts.states()..self.facts.variables() {
            let variable = self.simplex.variable(&[(own, 1)])?;
            if self
                .simplex
                .forbids(variable, LOWER, 1)
                .or(self.simplex.forbids(variable, UPPER, 0))
                .is_none()
            {
                return Ok(Some(Linear { terms: vec![(own, 1)], constant: -1 }));
            }
        }
        Ok(None)
    }

    fn split(
        &mut self,
        cases: &[Vec<Demand>],
        (depth, branches): (usize, usize),
        join: impl FnOnce(Vec<super::refutation::Case>) -> Step,
    ) -> Result<Result<Step, Point>, Stop> {
        let (outer, first_number) = (self.level(), self.next_number);
        let mut refuted = Vec::new();
        for (at, case) in cases.iter().enumerate() {
            let failed = at.checked_sub(1).and_then(|before| single(&cases[before])).map(|limit| {
                let value = if limit.side == LOWER { limit.value - 1 } else { limit.value + 1 };
                Demand::Within(Limit { side: 1 - limit.side, value, ..limit })
            });
            let failure = failed.as_ref().map(|_| self.next_number);
            failed.iter().try_for_each(|demand| self.impose_next(demand))?;
            let (inner, begin) = (self.level(), self.next_number);
            case.iter().try_for_each(|demand| self.impose_next(demand))?;
            let found = self.search(depth + 1, branches)?;
            self.back_to(inner);
            match found {
                Ok(step) if step.uses_any_from(first_number) => {
                    refuted.push(super::refutation::Case {
                        failure,
                        facts: begin..begin + case.len(),
                        step,
                    });
                }
                decided => {
                    self.back_to(outer);
                    return Ok(decided);
                }
            }
        }
        self.back_to(outer);
        Ok(Ok(join(refuted).without(first_number)))
    }

    fn impose_next(&mut self, demand: &Demand) -> Result<(), Stop> {
        self.next_number += 1;
        self.impose(demand, self.next_number - 1)
    }

    fn point(&self, is_whole: bool) -> Point {
        let value = |own| match self.simplex.own_value(own) {
            (whole, 1) => whole,
            (above, below) => -(-above).div_euclid(below),
        };
        let states = self.facts.states();
        self.budget.count(states as u64 / 32);
        Point {
            counts: (0..states).map(value).collect(),
            start: (states..2 * states).map(value).collect(),
            is_whole,
        }
    }
}

fn single(case: &[Demand]) -> Option<Limit> {
    match case {
        [Demand::Within(limit)] => Some(*limit),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use swsts_model::{Quantity, Sum};
    use swsts_schedule::Random;
    use swsts_verify::check_refutation;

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
                    let mut facts = Facts::new(3);
                    facts.assume(&asked);
                    assert_eq!(
                        check_refutation(&mut facts, &refutation.written(), &budget),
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
