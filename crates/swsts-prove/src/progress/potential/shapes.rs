//! The terms that are tried, each with a cost that favours what is short to write and quick to check.

use indexmap::IndexMap;
use num_bigint::BigInt;
use swsts_kernel::{Polynomial, Powers};
use swsts_model::term::{Argument, Shape};
use swsts_model::{Condition, Growth, Sum};
use swsts_order::State;
use swsts_verify::progress::potential::Law;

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

/// Signs are those for an upper bound. The shapes for a lower one have the opposite ones.
#[derive(Default)]
pub(super) struct Shapes(pub IndexMap<Shape, (Sign, f64, usize)>, usize);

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

impl Shapes {
    pub fn add(&mut self, shape: Shape, sign: Sign, cost: f64) {
        let own = self.0.entry(shape).or_insert((sign, cost, self.1));
        *own = (if own.0 == sign { sign } else { Sign::Either }, own.1.min(cost), own.2.min(self.1));
    }

    /// Those for a time of this `order`, where just the `occupied` states have agents, and the `crowds` many.
    pub fn new(
        law: &Law,
        (occupied, crowds): (&[State], &[State]),
        resting: &[Vec<u64>],
        order: Growth,
    ) -> Self {
        let (mut shapes, plain) = (Self::default(), subsets(occupied));
        let proper = Vec::from_iter(
            plain.iter().filter(|own| !crowds.iter().all(|at| own.contains(&(*at, 1)))).cloned(),
        );
        let weighted = weighted(&proper, occupied.len());
        let growing = |own: &&Form| own.iter().any(|term| crowds.contains(&term.0));
        // Waits for a few agents begin at n steps, and at one round.
        let (is_round, slowness) =
            (law.round.is_some(), order.power + u64::from(law.round.is_some()));

        shapes.add_polynomials(crowds, &proper, is_round);
        for form in proper.iter().chain(&weighted).filter(growing) {
            shapes.1 = if form.iter().all(|own| own.1 == 1) || slowness <= 1 { 0 } else { 2 };
            let cost = 2.0 + 0.2 * form.iter().map(|own| own.1).sum::<i64>() as f64;
            shapes.add(logarithm(polynomial(form, 1)), Sign::Plus, cost);
            shapes.add(logarithm(polynomial(form, CALM)), Sign::Minus, cost + 1.0);
            if form.iter().all(|own| own.1 == 1) {
                let shift = if is_round { 10 * CALM } else { safe_shift(law, form) };
                shapes.add(logarithm(polynomial(form, shift)), Sign::Minus, cost + 1.1);
            }
        }
        shapes.1 = 0;
        resting.iter().for_each(|point| shapes.add_ties(law, occupied, point));
        let slow = Vec::from_iter(
            proper.iter().chain(weighted.iter().filter(|own| own.iter().all(|own| own.1 <= 2))),
        );
        if slowness > 1 {
            for form in slow.iter().copied().filter(growing) {
                shapes.add(
                    Shape::Entropy(polynomial(form, 1)),
                    Sign::Plus,
                    3.0 + 0.2 * form.len() as f64,
                );
            }
            for form in subsets(crowds).iter().filter(|own| own.len() > 1) {
                let product = form.iter().fold(Polynomial::constant(1), |all, own| {
                    all.times(&Polynomial::variable(own.0))
                });
                shapes.add(logarithm(product.plus(&Polynomial::constant(1))), Sign::Plus, 6.0);
            }
        }
        for form in slow.iter().filter(|own| slowness > 1 || own.iter().all(|own| own.1 == 1)) {
            let is_plain = form.iter().all(|own| own.1 == 1);
            let powers = if is_round || slowness <= 1 { 0 } else if is_plain { slowness.min(3) as usize } else { 1 };
            shapes.add_quotients(form, crowds, powers, if is_plain { 0 } else { 2 });
            shapes.1 = if is_plain { 0 } else { 2 };
            for least in (1..=3).filter(|_| !is_round) {
                let when = Condition::at_least(
                    &Sum::weighted(form.iter().copied()),
                    &Sum::constant(least),
                );
                shapes.add_indicator(when, 1.5 + 0.2 * (form.len() as f64 + least as f64));
            }
        }
        shapes.1 = 0;
        shapes
    }

    pub fn add_indicator(&mut self, when: Condition, cost: f64) {
        self.add(
            Shape::Ratio { when, numerator: Polynomial::constant(1), divisors: Vec::new() },
            Sign::Either,
            cost,
        );
    }

    fn add_polynomials(&mut self, crowds: &[State], forms: &[Form], is_round: bool) {
        let highest = if crowds.len() <= 2 {
            4
        } else if is_round || crowds.len() > 4 {
            2
        } else {
            3
        };
        for degree in 1..=highest {
            let cost = 0.5 + 0.5 * f64::from(degree);
            monomials(crowds, degree)
                .into_iter()
                .for_each(|own| self.add(Shape::polynomial(own), Sign::Either, cost));
        }
        // Steps within a sum do not change its terms at all, which monomials could only cancel.
        for form in forms.iter().filter(|own| own.len() > 1) {
            let sum = polynomial(form, 0);
            self.add(Shape::polynomial(sum.times(&sum)), Sign::Either, 1.6);
            self.add(Shape::polynomial(sum), Sign::Either, 1.1);
        }
        for form in forms.iter().filter(|own| own.iter().all(|own| crowds.contains(&own.0))) {
            let others =
                crowds.iter().filter(|&&at| !form.contains(&(at, 1))).map(|&at| (at, 1)).collect();
            self.add(
                Shape::polynomial(polynomial(form, 0).times(&polynomial(&others, 0))),
                Sign::Either,
                1.6,
            );
        }
    }

    /// 1 over the first few `powers` of the sum; then times a count or two, or where a state is empty.
    fn add_quotients(&mut self, form: &Form, crowds: &[State], powers: usize, tier: usize) {
        let over = |when, numerator, power: usize| Shape::Ratio { when, numerator, divisors: vec![polynomial(form, 1); power] };
        let (one, states) = (|| Polynomial::constant(1), Vec::from_iter(form.iter().map(|own| own.0)));
        for power in 1..=powers.max(1) {
            let cost = 1.0 + power as f64;
            self.1 = tier;
            self.add(over(Condition::TRUE, one(), power), Sign::Either, cost);
            for &state in states.iter().filter(|_| states.len() > 1 && power <= powers) {
                self.add(over(Condition::TRUE, Polynomial::variable(state), power), Sign::Either, cost + 1.0);
                if tier == 0 && power < powers {
                    self.add(over(Condition::above([(state, 1)]), one(), power), Sign::Either, cost + 1.0);
                }
            }
            self.1 = 1;
            for own in monomials(&states, 2).into_iter().filter(|_| tier == 0 && states.len() > 1 && power > 1) {
                self.add(over(Condition::TRUE, own, power), Sign::Either, cost + 2.0);
            }
        }
        let others = Vec::from_iter(crowds.iter().copied().filter(|own| !states.contains(own) && tier == 0 && powers > 0));
        for own in [1, 2].into_iter().flat_map(|degree| monomials(&others, degree)) {
            self.add(over(Condition::TRUE, own, 1), Sign::Either, 4.0);
        }
    }

    /// Distances from a point at rest: in one proportion, among the states with equal shares, and in all.
    fn add_ties(&mut self, law: &Law, occupied: &[State], point: &[u64]) {
        let share = |state: State| point[state as usize] as i64;
        let (inside, outside): (Vec<State>, Vec<State>) =
            occupied.iter().partition(|&&at| share(at) > 0);
        let pairs = |states: &[State]| {
            let all = states.iter().flat_map(|&one| {
                states.iter().filter(move |&&own| own > one).map(move |&other| (one, other))
            });
            Vec::from_iter(all.map(|(one, other)| {
                let common = num_integer::gcd(share(one), share(other));
                polynomial(&vec![(one, share(other) / common), (other, -share(one) / common)], 0)
            }))
        };
        let equals = inside.iter().map(|&one| {
            pairs(&Vec::from_iter(inside.iter().copied().filter(|&own| share(own) == share(one))))
        });
        let groups =
            pairs(&inside).into_iter().map(|own| vec![own]).chain(equals).chain([pairs(&inside)]);
        let absent = (!outside.is_empty())
            .then(|| polynomial(&outside.iter().map(|&at| (at, 1)).collect(), 0));
        for forms in groups.filter(|own| !own.is_empty()) {
            for forms in [forms.clone(), forms.into_iter().chain(absent.clone()).collect()] {
                let squares = Vec::from_iter(forms.into_iter().map(|own| (BigInt::from(1), own)));
                for (calm, more) in [(CALM, 0.0), (10 * CALM, 0.5)] {
                    let (rest, cost) = (
                        Polynomial::variable(law.n()).scaled(&calm.into()),
                        3.0 + more + squares.len() as f64 / 2.0,
                    );
                    self.add(
                        Shape::Logarithm(Argument { squares: squares.clone(), rest }),
                        Sign::Minus,
                        cost,
                    );
                }
            }
        }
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
