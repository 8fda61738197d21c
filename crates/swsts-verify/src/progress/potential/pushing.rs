//! Under `Push`, chances are powers such as (1 − 1/n)^#I. These are polynomials around them.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use swsts_kernel::{Polynomial, Powers, Scalar};
use swsts_order::State;

use super::law::{Differences, Law, Place, exactly, falling};

/// The terms of Bonferroni's series that bound a chance from below. One more bounds it from above.
const TERMS: u64 = 4;

fn binomial(all: u64, some: u64) -> BigInt {
    (0..some).fold(BigInt::one(), |ways, at| ways * (all - at) / (at + 1))
}

impl Law<'_> {
    /// A bound on the expected number of agents that make move `at`. A lower one is not negative.
    fn makers<N: Scalar>(&self, place: &Place<N>, at: usize, upper: bool) -> N {
        let (own, n) = (&self.moves[at], &place.values[self.n() as usize]);
        let all = place.rates[at].times(&place.values[own.agent() as usize]);
        let Some(round) = &self.round else { return all };
        round.thresholds[own.agent() as usize].iter().fold(all, |product, (sender, threshold)| {
            let (sent, got) =
                (self.messages(place, |group| group == sender), own.ways[0].0.get(sender));
            let term = |many: u64| {
                let ways = if got == threshold {
                    binomial(many - 1, got - 1)
                } else {
                    binomial(many, got)
                };
                let sign = if (many - got).is_multiple_of(2) { ways } else { -ways };
                let factor = BigRational::new(sign, (1..=many).map(BigInt::from).product());
                falling(&sent, 0, many).times(&exactly(&factor)).times_power(n, -(many as i32))
            };
            let series = (got..got + TERMS + u64::from(upper)).map(term);
            product.times(&series.fold(N::small(0), |sum, term| sum.plus(&term)))
        })
    }

    fn messages<N: Scalar>(&self, place: &Place<N>, is_counted: impl Fn(State) -> bool) -> N {
        let groups = self.round.iter().flat_map(|round| &round.senders);
        let states = groups.filter(|group| is_counted(group[0])).flatten();
        states.fold(N::small(0), |sum, &state| sum.plus(&place.values[state as usize]))
    }

    /// Each difference is a polynomial in n alone.
    pub(super) fn pushed_change<N: Scalar>(
        &self,
        place: &Place<N>,
        differences: &Differences,
        upper: bool,
    ) -> N {
        let terms =
            differences.0.iter().flat_map(|own| own.1.terms().iter().map(|term| (own.0, term)));
        terms.fold(N::small(0), |sum, (at, term)| {
            let size = Polynomial::from_iter([term.clone()]).at(&place.values);
            sum.plus(&self.makers(place, at, upper == term.1.is_positive()).times(&size))
        })
    }

    /// For a sum with no negative coefficient: a lower bound on its next mean that is at least its
    /// floor, and an upper bound on its variance.
    pub(super) fn pushed_moments<N: Scalar>(
        &self,
        place: &Place<N>,
        sum: &Polynomial,
        floor: &N,
    ) -> (N, N) {
        let weight =
            |state| sum.coefficient(&Powers::default().with(state, 1)).cloned().unwrap_or_default();
        let (mut mean, mut changes) = (floor.clone(), N::small(0));
        for (at, own) in self.moves.iter().enumerate() {
            let after: BigInt = own.post.states().map(weight).sum();
            if !after.is_zero() {
                mean = mean.plus(&self.makers(place, at, false).times(&N::whole(&after)));
            }
            if after != weight(own.agent()) {
                changes = changes.plus(&self.makers(place, at, true));
            }
        }
        let thresholds = self.round.iter().flat_map(|round| &round.thresholds);
        let counted =
            self.messages(place, |sender| thresholds.clone().any(|own| own.get(sender) > 0));
        let heaviest = (0..self.n()).map(weight).max().unwrap_or_default();
        (mean, counted.times(&N::small(2)).plus(&changes).times(&N::whole(&heaviest.pow(2))))
    }
}
