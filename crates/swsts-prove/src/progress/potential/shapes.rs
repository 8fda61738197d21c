//! The terms that are tried, each with a cost that favours what is short to write and quick to check.

use std::ops::RangeInclusive;

use indexmap::{IndexMap, IndexSet};
use num_bigint::BigInt;
use swsts_kernel::{Polynomial, Powers};
use swsts_model::term::{Argument, Shape};
use swsts_model::{Condition, Growth, Sum};
use swsts_order::State;
use swsts_verify::progress::potential::Law;

use super::fitting::Side;

/// What a spreading state or a tie is shifted by, so that noise does not outweigh their drift.
const CALM: i64 = 20;

/// A sum of counts with positive weights.
type Form = Vec<(State, i64)>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Plus,
    Minus,
    Either,
}

/// Sums of shapes that share a coefficient. The signs are for an upper bound, and a lower one has the opposite.
#[derive(Clone, Default)]
pub(super) struct Shapes(IndexMap<Vec<Shape>, (Sign, f64)>);

/// What is tried in a set of cells.
pub(super) struct Dictionary<'a> {
    law: &'a Law<'a>,
    /// The states that can have agents, and those that can have many.
    occupied: Vec<State>,
    crowds: Vec<State>,
    /// Sums with unit weights that leave out a crowd.
    sums: Vec<Form>,
    /// The power of n in the time, where a round counts as n steps.
    slowness: u64,
}

fn polynomial(form: &Form, constant: i64) -> Polynomial {
    let terms = form
        .iter()
        .map(|&(state, weight)| (Powers::default().with(state, 1), BigInt::from(weight)));
    terms.chain([(Powers::default(), constant.into())]).collect()
}

pub(super) fn logarithm(rest: Polynomial) -> Shape {
    Shape::Logarithm(Argument { squares: Vec::new(), rest })
}

fn subsets(states: &[State]) -> Vec<Form> {
    let subset = |mask: usize| {
        states
            .iter()
            .enumerate()
            .filter(|own| mask >> own.0 & 1 == 1)
            .map(|own| (*own.1, 1))
            .collect()
    };
    let mut all: Vec<Form> = (1..1 << states.len()).map(subset).collect();
    all.sort_by_key(Vec::len);
    all
}

/// The monomials of just this degree.
pub(super) fn monomials(states: &[State], degree: u32) -> Vec<Polynomial> {
    let Some((&first, rest)) = states.split_first().filter(|_| degree > 0) else {
        return Vec::from_iter((degree == 0).then(|| Polynomial::constant(1)));
    };
    let with_first = monomials(states, degree - 1)
        .into_iter()
        .map(|own| own.times(&Polynomial::variable(first)));
    with_first.chain(monomials(rest, degree)).collect()
}

/// The least shift that no step takes `form` below half of.
pub(super) fn safe_shift(law: &Law, form: &[(State, i64)]) -> i64 {
    let losses = law
        .moves
        .iter()
        .map(|own| form.iter().map(|&(state, weight)| -weight * own.change(state)).sum::<i64>());
    2 * losses.max().unwrap_or(0).max(1)
}

fn ratio(when: Condition, numerator: Polynomial, (form, power): (&Form, u64)) -> Shape {
    Shape::Ratio { when, numerator, divisors: vec![polynomial(form, 1); power as usize] }
}

pub(super) fn indicator(when: Condition) -> Shape {
    ratio(when, Polynomial::constant(1), (&Form::new(), 0))
}

impl Shapes {
    pub fn add(&mut self, shape: Shape, sign: Sign, cost: f64) {
        let own = self.0.entry(vec![shape]).or_insert((sign, cost));
        *own = (if own.0 == sign { sign } else { Sign::Either }, own.1.min(cost));
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Vec<Shape>, &(Sign, f64))> {
        self.0.iter()
    }
}

impl<'a> Dictionary<'a> {
    pub fn new(
        law: &'a Law<'a>,
        (occupied, crowds): (Vec<State>, Vec<State>),
        order: Growth,
    ) -> Self {
        let mut sums = subsets(&occupied);
        sums.retain(|own| !crowds.iter().all(|at| own.contains(&(*at, 1))));
        Self { law, occupied, crowds, sums, slowness: order.power + u64::from(law.round.is_some()) }
    }

    /// From the shapes that are most often enough to those that are seldom needed. With each state more
    /// they are several times as many, so fewer tiers are tried.
    pub fn tiers(&self, ties: &[Vec<Polynomial>], side: Side) -> Vec<Shapes> {
        let (states, is_slow) = (self.occupied.len(), self.slowness > 1);
        let (weighted, mut tiers) = (weighted(&self.sums, states), vec![Shapes::default(); 4]);
        let [first, second, third, fourth] = &mut tiers[..] else { return tiers };
        self.add_polynomials(first, 1..=2);
        self.add_products(first);
        self.add_ties(first, ties, if side == Side::Upper { Sign::Minus } else { Sign::Plus });
        self.sums.iter().for_each(|sum| self.add_functions_of(first, sum));
        self.add_polynomials(
            second,
            3..=[0, 0, 4, 3, 3].get(self.crowds.len()).copied().unwrap_or(0),
        );
        for form in weighted.iter().filter(|own| !is_slow || own.iter().all(|own| own.1 <= 2)) {
            self.add_functions_of(if is_slow { fourth } else { second }, form);
        }
        if is_slow {
            self.add_for_slow_ends(first);
        }
        for sum in self.sums.iter().filter(|_| is_slow && self.law.round.is_none()) {
            self.add_corrections([second, third], sum);
        }
        tiers.truncate(if states <= 3 {
            4
        } else if states == 4 || !is_slow {
            2
        } else {
            1
        });
        tiers
    }

    /// For lower bounds: a sum spreads, unless an agent comes to one of the `last` states before.
    pub fn add_races(&self, shapes: &mut Shapes, last: &[State]) {
        let last = Form::from_iter(last.iter().map(|&at| (at, 1)));
        let ended = polynomial(&last, 0).times(&Polynomial::variable(self.law.n()));
        for form in self.sums.iter().filter(|_| !last.is_empty()) {
            let cost = 3.0 + 0.2 * form.len() as f64;
            shapes.add(logarithm(polynomial(form, 1).plus(&ended)), Sign::Plus, cost);
        }
    }

    fn others(&self, form: &Form) -> Form {
        self.crowds.iter().filter(|&&at| !form.contains(&(at, 1))).map(|&at| (at, 1)).collect()
    }

    fn add_polynomials(&self, shapes: &mut Shapes, degrees: RangeInclusive<u32>) {
        for own in degrees.flat_map(|degree| monomials(&self.crowds, degree)) {
            let cost = 0.5 + 0.5 * f64::from(own.degree());
            shapes.add(Shape::polynomial(own), Sign::Either, cost);
        }
    }

    /// Steps within a sum do not change its terms at all, which monomials could only cancel.
    fn add_products(&self, shapes: &mut Shapes) {
        for form in
            self.sums.iter().filter(|own| own.iter().all(|own| self.crowds.contains(&own.0)))
        {
            let sum = polynomial(form, 0);
            shapes.add(
                Shape::polynomial(sum.times(&polynomial(&self.others(form), 0))),
                Sign::Either,
                1.6,
            );
            shapes.add(Shape::polynomial(sum.times(&sum)), Sign::Either, 1.6);
            shapes.add(Shape::polynomial(sum), Sign::Either, 1.1);
        }
    }

    /// A sum dies out, spreads, wanders, or waits for two of its agents to meet.
    fn add_functions_of(&self, shapes: &mut Shapes, form: &Form) {
        let (is_round, is_plain) = (self.law.round.is_some(), form.iter().all(|own| own.1 == 1));
        let cost = 2.0 + 0.2 * form.iter().map(|own| own.1).sum::<i64>() as f64;
        if form.iter().any(|own| self.crowds.contains(&own.0)) {
            shapes.add(logarithm(polynomial(form, 1)), Sign::Plus, cost);
            shapes.add(logarithm(polynomial(form, CALM)), Sign::Minus, cost + 1.0);
            if is_plain {
                let shift = if is_round { 10 * CALM } else { safe_shift(self.law, form) };
                shapes.add(logarithm(polynomial(form, shift)), Sign::Minus, cost + 1.1);
            }
            if self.slowness > 1 {
                shapes.add(Shape::Entropy(polynomial(form, 1)), Sign::Plus, cost + 1.0);
            }
        }
        if is_plain || self.slowness > 1 {
            shapes.add(
                ratio(Condition::TRUE, Polynomial::constant(1), (form, 1)),
                Sign::Either,
                cost,
            );
            for least in (1..=3).filter(|_| !is_round) {
                let when = Condition::at_least(
                    &Sum::weighted(form.iter().copied()),
                    &Sum::constant(least),
                );
                shapes.add(indicator(when), Sign::Either, cost - 0.5 + 0.2 * least as f64);
            }
        }
    }

    /// Products are kept by cycles of predators and prey. A sum and the rest, each with its logarithm,
    /// are flat where a drift towards an even split would hide a slow one.
    fn add_for_slow_ends(&self, shapes: &mut Shapes) {
        for form in subsets(&self.crowds).iter().filter(|own| own.len() > 1) {
            let product = form
                .iter()
                .fold(Polynomial::constant(1), |all, own| all.times(&Polynomial::variable(own.0)));
            shapes.add(logarithm(product.plus(&Polynomial::constant(1))), Sign::Plus, 6.0);
        }
        for form in
            self.sums.iter().filter(|own| self.crowds.len() > 2 && own[0].0 == self.occupied[0])
        {
            let rest = self
                .occupied
                .iter()
                .filter(|&&at| !form.contains(&(at, 1)))
                .map(|&at| (at, 1))
                .collect();
            shapes.0.insert(
                [form, &rest].map(|own| logarithm(polynomial(own, CALM))).into(),
                (Sign::Minus, 7.0),
            );
        }
    }

    /// Where the few agents of `sum` change states faster than they make progress, these tell how they
    /// are spread over them. The rest tell of the crowds that feed it.
    fn add_corrections(&self, [often, seldom]: [&mut Shapes; 2], sum: &Form) {
        let (one, states) =
            (|| Polynomial::constant(1), Vec::from_iter(sum.iter().map(|own| own.0)));
        let highest = self.slowness.min(3);
        for power in 1..=highest {
            let (over, cost) = ((sum, power), 2.0 + power as f64);
            if power > 1 {
                often.add(ratio(Condition::TRUE, one(), over), Sign::Either, cost - 1.0);
            }
            for &state in states.iter().filter(|_| states.len() > 1) {
                often.add(
                    ratio(Condition::TRUE, Polynomial::variable(state), over),
                    Sign::Either,
                    cost,
                );
                if power < highest {
                    often.add(
                        ratio(Condition::above([(state, 1)]), one(), over),
                        Sign::Either,
                        cost,
                    );
                }
            }
            for own in monomials(&states, 2).into_iter().filter(|_| states.len() > 1 && power > 1) {
                seldom.add(ratio(Condition::TRUE, own, over), Sign::Either, cost + 1.0);
            }
        }
        let others = Vec::from_iter(self.others(sum).iter().map(|own| own.0));
        for own in [1, 2].into_iter().flat_map(|degree| monomials(&others, degree)) {
            seldom.add(ratio(Condition::TRUE, own, (sum, 1)), Sign::Either, 4.0);
        }
    }

    fn add_ties(&self, shapes: &mut Shapes, ties: &[Vec<Polynomial>], sign: Sign) {
        for (forms, (calm, more)) in
            ties.iter().flat_map(|forms| [(CALM, 0.0), (10 * CALM, 0.5)].map(|own| (forms, own)))
        {
            let squares = forms.iter().map(|own| (BigInt::from(1), own.clone())).collect();
            let rest = Polynomial::variable(self.law.n()).scaled(&calm.into());
            shapes.add(
                Shape::Logarithm(Argument { squares, rest }),
                sign,
                3.0 + more + forms.len() as f64 / 2.0,
            );
        }
    }

    /// Linear forms whose squares measure the distance from a point at rest: in one proportion, among
    /// the states with equal shares, or in all; each with and without the states that it lacks.
    pub fn ties(&self, resting: &[Vec<u64>]) -> Vec<Vec<Polynomial>> {
        let is_among = |point: &&Vec<u64>| {
            (0..).zip(*point).all(|(at, &share)| share == 0 || self.crowds.contains(&at))
        };
        let all = resting.iter().filter(is_among).flat_map(|point| {
            let share = |state: State| point[state as usize] as i64;
            let (inside, outside): (Vec<State>, Vec<State>) =
                self.occupied.iter().partition(|&&at| share(at) > 0);
            let pairs = |states: &[State]| {
                let all = states.iter().flat_map(|&one| {
                    states.iter().filter(move |&&own| own > one).map(move |&other| (one, other))
                });
                Vec::from_iter(all.map(|(one, other)| {
                    let common = num_integer::gcd(share(one), share(other));
                    polynomial(
                        &vec![(one, share(other) / common), (other, -share(one) / common)],
                        0,
                    )
                }))
            };
            let equals = inside.iter().map(|&one| {
                pairs(&Vec::from_iter(
                    inside.iter().copied().filter(|&own| share(own) == share(one)),
                ))
            });
            let groups = pairs(&inside)
                .into_iter()
                .map(|own| vec![own])
                .chain(equals)
                .chain([pairs(&inside)]);
            let absent = (!outside.is_empty())
                .then(|| polynomial(&outside.iter().map(|&at| (at, 1)).collect(), 0));
            let both = |forms: Vec<Polynomial>| {
                [forms.clone(), forms.into_iter().chain(absent.clone()).collect()]
            };
            Vec::from_iter(groups.filter(|own| !own.is_empty()).flat_map(both))
        });
        IndexSet::<_>::from_iter(all).into_iter().collect()
    }
}

/// The forms of several states with unequal weights. The fewer the `states`, the more of them.
fn weighted(forms: &[Form], states: usize) -> Vec<Form> {
    let mut all = Vec::new();
    for form in forms.iter().filter(|own| own.len() == 2 || (own.len() == 3 && states == 4)) {
        let weights: &[(i64, i64)] = match (states, form.len()) {
            (..=3, _) => &[(2, 1), (3, 1), (3, 2)],
            (4, 2) => &[(2, 1), (3, 1)],
            _ => &[(3, 1)],
        };
        for (&(heavy, light), &(chosen, _)) in
            weights.iter().flat_map(|own| form.iter().map(move |term| (own, term)))
        {
            all.push(
                form.iter()
                    .map(|&(state, _)| (state, if state == chosen { heavy } else { light }))
                    .collect(),
            );
        }
    }
    all
}
