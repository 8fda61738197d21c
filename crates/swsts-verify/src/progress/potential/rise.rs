//! For each shape of term, an upper bound on how much one step is expected to raise it.

use num_bigint::BigInt;
use num_traits::Signed;
use swsts_kernel::{Fraction, Polynomial, Powers, Scalar};
use swsts_model::term::{Argument, Shape};
use swsts_model::{Budget, Condition, SchedulerKind};
use swsts_order::State;

use super::Block;
use super::law::{Differences, Law, Place, falling};
use crate::invariant::Move;
use crate::{Checked, Failure, require};

/// A shape or its negative, with what does not depend on the configuration worked out.
pub struct Rise {
    pub shape: Shape,
    pub is_negated: bool,
    /// The polynomial that the shape is a function of.
    inner: Polynomial,
    /// Of its first powers, as far as they are needed.
    powers: Vec<Differences>,
    /// For an entropy: a sum of falling powers that is at least the expected change of `inner`, and at least 0.
    growth: Vec<(Powers, BigInt)>,
    work: u64,
}

impl Rise {
    /// Fails where no bound is known for the shape, with this sign and under this scheduler.
    pub fn new(law: &Law, shape: &Shape, is_negated: bool, budget: &Budget) -> Checked<Self> {
        shape.flaw(law.n()).map_or(Ok(()), |flaw| Err(Failure::Invalid(flaw.into())))?;
        let (is_round, is_push) = (law.round.is_some(), law.model.scheduler == SchedulerKind::Push);
        let with_variance = |is_needed: bool| if is_needed && !is_push { 2 } else { 1 };
        let (inner, powers) = match shape {
            Shape::Ratio { numerator, .. } if shape.as_polynomial().is_some() => {
                (numerator.clone(), 1)
            }
            Shape::Ratio { .. } if !is_round => (Polynomial::default(), 0),
            Shape::Ratio { when, numerator, divisors } => {
                require!(
                    *when == Condition::TRUE
                        && *numerator == Polynomial::constant(1)
                        && divisors.len() == 1,
                    "for rounds, a term has no `if`, and the only quotient is 1 over a sum"
                );
                (divisors[0].clone(), with_variance(!is_negated))
            }
            Shape::Logarithm(argument) => {
                require!(
                    !is_negated || is_round || keeps_half(law, argument),
                    "a logarithm with a minus must be of a number that no step can halve"
                );
                require!(!is_push || argument.is_linear(), "under `Push`, logarithms are of sums");
                (argument.value(), with_variance(is_negated))
            }
            Shape::Entropy(sum) => {
                require!(
                    !is_negated,
                    "`entropy` must have a plus for an upper bound, and a minus for a lower one"
                );
                (sum.clone(), 3)
            }
        };
        let mut power = inner.clone();
        let powers = (0..powers).map(|at| {
            if at > 0 {
                budget.spend((power.terms().len() * inner.terms().len()) as u64 / 16)?;
                budget.check()?;
                power = power.times(&inner);
            }
            law.differences(&power, budget)
        });
        let powers = powers.collect::<Checked<Vec<_>>>()?;
        let growth =
            if matches!(shape, Shape::Entropy(_)) { growth(law, &powers[0])? } else { Vec::new() };
        let size = powers.iter().map(Differences::size).sum::<usize>();
        let work = 2 + if powers.is_empty() { law.moves.len() } else { size / 3 } as u64;
        Ok(Self { shape: shape.clone(), is_negated, inner, powers, growth, work })
    }

    /// About what [`Self::at`] takes in floats.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The bound, times the total rate. There is none if the block does not decide the shape's
    /// condition, or lets a divisor come to 0.
    pub fn at<N: Scalar>(&self, law: &Law, place: &Place<N>) -> Option<N> {
        let signed = |value: N| if self.is_negated { value.times(&N::small(-1)) } else { value };
        let now = || self.inner.at(&place.values);
        let change = |upper| law.change(place, &self.powers[0], upper);
        Some(match &self.shape {
            Shape::Ratio { .. } if self.powers.is_empty() => signed(self.exact_change(law, place)?),
            shape if shape.as_polynomial().is_some() => signed(change(!self.is_negated)),
            Shape::Ratio { .. } if self.is_negated => {
                let (now, change) = (now(), change(true));
                change.over(&now).over(&now.plus(&change))
            }
            Shape::Ratio { .. } => {
                let floor = N::whole(&self.inner.constant_term());
                let (mean, variance) = self.moments(law, place, &floor);
                let by_mean = now().minus(&mean).over(&now()).over(&mean);
                by_mean.plus(&variance.times_power(&mean, -2).over(&floor))
            }
            Shape::Logarithm(_) if !self.is_negated => change(true).over(&now()),
            Shape::Logarithm(_) if law.round.is_none() => {
                let [first, second] = self.changes(law, place);
                second.over(&now()).minus(&first).over(&now())
            }
            Shape::Logarithm(argument) => {
                let floor = argument.floor(law.n()).at(&place.values);
                let (mean, variance) = self.moments(law, place, &floor);
                now().minus(&mean).plus(&variance.over(&floor)).over(&mean)
            }
            Shape::Entropy(_) => {
                let (now, [_, second, third]) = (now(), self.changes(law, place));
                let most = ceiling(law, &self.inner).at(&place.values);
                let by_mean = self.growth_at(law, place).times(&most);
                let by_noise =
                    third.over(&now).over(&N::small(6)).minus(&second.over(&N::small(2)));
                by_mean.plus(&by_noise).over(&now)
            }
        })
    }

    /// The expected first powers of the change of `inner`.
    fn changes<N: Scalar, const POWERS: usize>(&self, law: &Law, place: &Place<N>) -> [N; POWERS] {
        let minus_now = self.inner.at(&place.values).times(&N::small(-1));
        let raw = Vec::from_iter(self.powers.iter().map(|own| law.change(place, own, true)));
        const BINOMIALS: [&[i64]; 3] = [&[1], &[2, 1], &[3, 3, 1]];
        std::array::from_fn(|at| {
            let terms = raw.iter().zip(BINOMIALS[at]);
            terms.fold(N::small(0), |sum, (own, &ways)| {
                sum.times(&minus_now).plus(&own.times(&N::small(ways)))
            })
        })
    }

    /// The mean of `inner` after a round and its variance, or under `Push` bounds on them.
    fn moments<N: Scalar>(&self, law: &Law, place: &Place<N>, floor: &N) -> (N, N) {
        if law.model.scheduler == SchedulerKind::Push {
            return law.pushed_moments(place, &self.inner, floor);
        }
        let [first, second] = self.changes(law, place);
        (self.inner.at(&place.values).plus(&first), second.minus(&first.times(&first)))
    }

    fn exact_change<N: Scalar>(&self, law: &Law, place: &Place<N>) -> Option<N> {
        let (block, before) = (&place.block, value(&self.shape, place, &|_| 0)?);
        let is_disabled = |own: &Move| {
            own.pre.iter().any(|(at, needed)| {
                block.is_exact[at as usize] && block.least[at as usize] < needed
            })
        };
        let mut enabled = law.moves.iter().zip(&place.rates).filter(|own| !is_disabled(own.0));
        enabled.try_fold(N::small(0), |sum, (own, rate)| {
            let after = value(&self.shape, place, &|state| own.change(state))?;
            Some(sum.plus(&after.minus(&before).times(rate)))
        })
    }

    fn growth_at<N: Scalar>(&self, law: &Law, place: &Place<N>) -> N {
        let terms = self.growth.iter().map(|(powers, coefficient)| {
            powers.iter().fold(N::whole(coefficient), |product, (state, power)| {
                product.times(&falling(&place.values[state as usize], 0, power.into()))
            })
        });
        let sum = terms.fold(N::small(0), |sum, term| sum.plus(&term));
        sum.over(&common_divisor(law, &place.values[law.n() as usize]))
    }
}

/// The value of a ratio after each count has had its `change`.
pub fn value<N: Scalar>(
    shape: &Shape,
    place: &Place<N>,
    change: &dyn Fn(State) -> i64,
) -> Option<N> {
    let Shape::Ratio { when, numerator, divisors } = shape else { return None };
    if !place.block.decides(when, change)? {
        return Some(N::small(0));
    }
    let moved = (0..).zip(&place.values).map(|(at, own)| match change(at) {
        0 => own.clone(),
        by => own.plus(&N::small(by)),
    });
    let values = Vec::from_iter(moved);
    divisors.iter().try_fold(numerator.at(&values), |quotient, divisor| {
        // Its weights are not negative, so it is least at the least member, and n only adds to it.
        let least = |state: State| {
            place
                .block
                .least
                .get(state as usize)
                .map_or(0, |&own| own as i128 + i128::from(change(state)))
        };
        let terms = divisor.terms().iter().map(|(powers, weight)| {
            i128::try_from(weight)
                .ok()?
                .checked_mul(powers.iter().map(|own| least(own.0)).product())
        });
        let at_least = terms.into_iter().try_fold(0i128, |sum, term| sum.checked_add(term?))?;
        (at_least > 0).then(|| quotient.over(&divisor.at(&values)))
    })
}

/// Whether, for large n, no step takes `argument` below half of its value.
fn keeps_half(law: &Law, argument: &Argument) -> bool {
    let loss = |own: &Move| -> BigInt {
        let counted = argument
            .rest
            .terms()
            .iter()
            .filter_map(|term| Some((term.0.iter().next()?.0, &term.1)));
        counted.map(|(state, weight)| weight * -own.change(state)).sum()
    };
    let floor = argument.floor(law.n());
    let is_high =
        || floor.degree() > 0 || law.moves.iter().all(|own| 2 * loss(own) <= floor.constant_term());
    argument.is_tie(law.n()) || (argument.is_linear() && is_high())
}

/// The most that a shifted `sum` can be: its constant, and n times its greatest weight, and that of n.
fn ceiling(law: &Law, sum: &Polynomial) -> Polynomial {
    let of_counts = sum.terms().iter().filter(|term| term.0.iter().any(|own| own.0 < law.n()));
    let heaviest = of_counts.clone().map(|term| term.1.clone()).max().unwrap_or_default();
    sum.minus(&of_counts.cloned().collect()).plus(&Polynomial::variable(law.n()).scaled(&heaviest))
}

/// What makes the expected change of a sum a polynomial with whole coefficients.
fn common_divisor<N: Scalar>(law: &Law, n: &N) -> N {
    let divisors = law.chances.iter().flatten().map(|chance| chance.denom());
    let whole =
        N::whole(&divisors.fold(BigInt::from(1), |all, own| num_integer::lcm(all, own.clone())));
    let factors = match law.model.scheduler {
        SchedulerKind::Gossip(reads) => vec![falling(n, 1, 1); reads as usize],
        SchedulerKind::Matching => vec![falling(n, 1, 1), N::small(2)],
        SchedulerKind::Shuffle(each) => (0..each)
            .map(|dealt| falling(&n.times(&N::small(each.into())), dealt.into(), 1))
            .collect(),
        _ => Vec::new(),
    };
    factors.iter().fold(whole, |product, own| product.times_power(own, 1))
}

/// The expected change of a sum, times [`common_divisor`], in falling powers, without those that are negative.
fn growth(law: &Law, sum: &Differences) -> Checked<Vec<(Powers, BigInt)>> {
    let states = law.n() as usize;
    let everywhere = Block { least: vec![0; states], is_exact: vec![false; states] };
    let place: Place<Fraction> = law.place(everywhere.clone(), everywhere.counts());
    let change = law.change(&place, sum, true).times(&common_divisor(law, &place.values[states]));
    let Some(mut left) = change.into_polynomial() else {
        return Err(Failure::Invalid("the mean of the sum in `entropy` is not known".into()));
    };
    let mut all = Vec::new();
    while let Some((powers, coefficient)) =
        left.terms().iter().max_by_key(|term| term.0.degree()).cloned()
    {
        let factors = powers.iter().flat_map(|(state, power)| {
            (0..power).map(move |at| Polynomial::variable(state).minus(&Polynomial::constant(at)))
        });
        left = left.minus(
            &factors.fold(Polynomial::constant(coefficient.clone()), |all, own| all.times(&own)),
        );
        all.extend(coefficient.is_positive().then_some((powers, coefficient)));
    }
    Ok(all)
}
