//! What one step is expected to do to a polynomial, under each scheduler on counts.

use num_rational::BigRational;
use swsts_kernel::{Polynomial, Scalar};
use swsts_model::{Budget, Condition, Model, SchedulerKind, Stop, Sum, Transition};
use swsts_order::{Counts, State};

use super::{Block, LARGE};
use crate::invariant::{Move, Round};
use crate::reach::Starts;
use crate::{Checked, Failure, require};

/// More reactants would only make the polynomials too large.
const MOST_REACTANTS: u64 = 12;

pub struct Law<'a> {
    pub model: &'a Model,
    /// n is the sum of the counts with these.
    pub weights: Vec<u64>,
    pub round: Option<Round<'a>>,
    /// Those of the round, or else the transitions.
    pub moves: Vec<Move>,
    /// The exact chance or rate of each way of each move.
    pub(super) chances: Vec<Vec<BigRational>>,
}

/// A block of configurations, in a kind of values.
pub struct Place<N> {
    pub block: Block,
    /// The counts, and then n.
    pub values: Vec<N>,
    /// The total rate, which every expectation here is multiplied by. It is 1 for a round.
    pub total: N,
    /// For each move: its rate; under `Gossip` its chance for one agent; else its rule's chance.
    pub(super) rates: Vec<N>,
}

/// For each move that changes a polynomial: that change, and its own differences by this move and later ones.
pub struct Differences(pub(super) Vec<(usize, Polynomial, Differences)>);

impl Differences {
    pub(super) fn size(&self) -> usize {
        self.0.iter().map(|own| 2 + own.1.terms().len() + own.2.size()).sum()
    }
}

pub(super) fn exactly<N: Scalar>(number: &BigRational) -> N {
    N::whole(number.numer()).over(&N::whole(number.denom()))
}

/// value · (value − 1) · … with so many `factors`, after skipping the first few.
pub(super) fn falling<N: Scalar>(value: &N, skipped: u64, factors: u64) -> N {
    let factor = |at: u64| value.plus(&N::small(-((skipped + at) as i64)));
    (0..factors).map(factor).reduce(|product, own| product.times(&own)).unwrap_or(N::small(1))
}

impl<'a> Law<'a> {
    /// Every step keeps the sum with `weights`.
    pub fn new(model: &'a Model, weights: Vec<u64>) -> Checked<Self> {
        let is_plain = model.servers.is_empty() && !model.rules.has_transfers();
        require!(
            model.order.is_counts() && is_plain && model.net().arity() <= MOST_REACTANTS,
            "potentials are for models on counts, with the rates of mass action"
        );
        let round = model.scheduler.is_synchronous().then(|| Round::new(model)).transpose()?;
        let as_move = |own: &Transition| Move {
            pre: own.pre.clone(),
            post: own.post.clone(),
            ways: vec![(Counts::default(), own.rate.clone())],
        };
        let moves = round.as_ref().map_or_else(
            || model.net().transitions.iter().map(as_move).collect(),
            |round| round.moves.clone(),
        );
        let exact = |own: &Move| own.ways.iter().map(|way| way.1.rational()).collect();
        let Some(chances) = moves.iter().map(exact).collect() else {
            return Err(Failure::Invalid(
                "potentials need chances and rates that are fractions".into(),
            ));
        };
        Ok(Self { model, weights, round, moves, chances })
    }

    /// The variable that stands for n.
    pub fn n(&self) -> State {
        self.weights.len() as State
    }

    /// That the population exists and n is at least [`LARGE`].
    pub fn is_large(&self) -> Condition {
        let n = Sum::weighted((0..).zip(self.weights.iter().copied()));
        let is_large = Condition::at_least(&n, &Sum::constant(LARGE.into()));
        Condition::all([is_large, Starts::of_size(self.model, 0)])
    }

    /// `counts` are those of the members of `block`.
    pub fn place<N: Scalar>(&self, block: Block, mut counts: Vec<N>) -> Place<N> {
        let weighted = counts.iter().zip(&self.weights);
        let n = weighted.fold(N::small(0), |sum, (count, &weight)| {
            sum.plus(&count.times(&N::whole(&weight.into())))
        });
        let rate = |(own, chances): (&Move, &Vec<BigRational>)| match self.model.scheduler {
            SchedulerKind::Gossip(reads) => {
                let others = |state| falling(&counts[state as usize], own.pre.get(state), 1);
                let ways = own.ways.iter().zip(chances).map(|((seen, _), chance)| {
                    seen.agents().fold(exactly(chance), |product: N, at| product.times(&others(at)))
                });
                let all = ways.fold(N::small(0), |sum, way| sum.plus(&way));
                all.times_power(&falling(&n, 1, 1), -(reads as i32))
            }
            _ if self.round.is_some() => exactly(&chances[0]),
            _ => own.pre.iter().fold(exactly(&chances[0]), |product: N, (state, needed)| {
                product.times(&falling(&counts[state as usize], 0, needed))
            }),
        };
        let rates = Vec::from_iter(self.moves.iter().zip(&self.chances).map(rate));
        let total = match self.model.scheduler {
            SchedulerKind::Reactions => rates.iter().fold(N::small(0), |sum, own| sum.plus(own)),
            _ if self.round.is_some() => N::small(1),
            _ => falling(&n, 0, 2),
        };
        counts.push(n);
        Place { block, values: counts, total, rates }
    }

    pub fn differences(&self, polynomial: &Polynomial, budget: &Budget) -> Checked<Differences> {
        require!(
            self.model.scheduler != SchedulerKind::Push || self.is_linear(polynomial),
            "under `Push` only sums of counts have a known mean"
        );
        Ok(self.differences_from(0, polynomial, budget)?)
    }

    fn is_linear(&self, polynomial: &Polynomial) -> bool {
        polynomial.terms().iter().all(|term| term.0.with(self.n(), 0).degree() <= 1)
    }

    fn differences_from(
        &self,
        first: usize,
        polynomial: &Polynomial,
        budget: &Budget,
    ) -> Result<Differences, Stop> {
        let mut all = Vec::new();
        let is_fixed =
            polynomial.terms().iter().all(|term| term.0.iter().all(|own| own.0 == self.n()));
        for (at, own) in self.moves.iter().enumerate().skip(first) {
            if own.is_idle() || is_fixed {
                continue;
            }
            budget.spend(10 + 8 * polynomial.terms().len() as u64)?;
            let changed = own.pre.join(&own.post);
            let after = changed.states().fold(polynomial.clone(), |after, state| {
                after.shifted(state, own.change(state), None)
            });
            let difference = after.minus(polynomial);
            if !difference.is_zero() {
                // One step makes one move, and a round any number.
                let next = if self.round.is_some() { at } else { self.moves.len() };
                let further = self.differences_from(next, &difference, budget)?;
                all.push((at, difference, further));
            }
        }
        Ok(Differences(all))
    }

    /// The expected change of a polynomial. Only under `Push` is it not exact, but at most this if
    /// the `upper` bound is asked for, and else at least.
    pub fn change<N: Scalar>(&self, place: &Place<N>, differences: &Differences, upper: bool) -> N {
        match self.model.scheduler {
            SchedulerKind::Push => self.pushed_change(place, differences, upper),
            _ => self.series(place, differences, &mut Vec::new()),
        }
    }

    /// Newton's series: each difference counts as often as its moves can be picked from those that are made.
    fn series<N: Scalar>(
        &self,
        place: &Place<N>,
        differences: &Differences,
        picked: &mut Vec<usize>,
    ) -> N {
        differences.0.iter().fold(N::small(0), |sum, (at, difference, further)| {
            let picks = self.picks(place, *at, picked);
            picked.push(*at);
            let value = difference.at(&place.values).plus(&self.series(place, further, picked));
            picked.pop();
            sum.plus(&picks.times(&value))
        })
    }

    /// The factor by which move `at` multiplies the expected number of ways to pick the moves so far.
    fn picks<N: Scalar>(&self, place: &Place<N>, at: usize, picked: &[usize]) -> N {
        if self.round.is_none() {
            return place.rates[at].clone();
        }
        let (own, n, earlier) =
            (&self.moves[at], &place.values[self.n() as usize], picked.len() as u64);
        let used = |by: &dyn Fn(&Move) -> u64| picked.iter().map(|&at| by(&self.moves[at])).sum();
        let agents = own.pre.iter().fold(place.rates[at].clone(), |product, (state, needed)| {
            product.times(&falling(
                &place.values[state as usize],
                used(&|own| own.pre.get(state)),
                needed,
            ))
        });
        let ways = match self.model.scheduler {
            SchedulerKind::Matching => {
                agents.over(&falling(n, 2 * earlier + 1, 1).times(&N::small(2)))
            }
            SchedulerKind::Shuffle(each) => {
                let tokens = |agents: &N| agents.times(&N::small(each.into()));
                let hands = own.ways[0].0.iter().fold(agents, |product, (state, needed)| {
                    let dealt = used(&|own| own.ways[0].0.get(state));
                    product.times(&falling(&tokens(&place.values[state as usize]), dealt, needed))
                });
                let places = (0..u64::from(each)).map(|at| u64::from(each) * earlier + at);
                places.fold(hands, |chance, dealt| chance.over(&falling(&tokens(n), dealt, 1)))
            }
            _ => agents,
        };
        ways.over(&N::small(1 + picked.iter().filter(|&&own| own == at).count() as i64))
    }
}
