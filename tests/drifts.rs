//! The bounds on the drift of each shape of term, against the enumeration of one step.

use swsts_format::language::parse_potential;
use swsts_kernel::Scalar;
use swsts_model::Budget;
use swsts_verify::progress::potential::{Block, Law, Rise};

use crate::support::protocol::{Protocol, Scheduler};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, World};
use crate::support::{model, seeded};

#[derive(Clone, Copy)]
struct Float(f64);

impl Scalar for Float {
    fn whole(value: &num_bigint::BigInt) -> Self {
        Self(value.to_string().parse().unwrap())
    }

    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }

    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }

    fn times_power(&self, positive: &Self, power: i32) -> Self {
        Self(self.0 * positive.0.powi(power))
    }
}

/// A term, whether its bound is exact but under `Push`, and its value at the counts of A, B and C.
type Case = (&'static str, bool, fn([f64; 3]) -> f64);

const TERMS: [Case; 10] = [
    ("#A + 2*#B", true, |[a, b, _]| a + 2.0 * b),
    ("#A*#B^2 + #C", true, |[a, b, c]| a * b * b + c),
    ("#A^2*#C^2", true, |[a, _, c]| (a * c).powi(2)),
    ("log(#A + 1)", false, |[a, ..]| (a + 1.0).ln()),
    ("log(2*#A + #C + 8)", false, |[a, _, c]| (2.0 * a + c + 8.0).ln()),
    ("log((#A - #B)^2 + 9*n)", false, |[a, b, c]| ((a - b).powi(2) + 9.0 * (a + b + c)).ln()),
    ("log(#A*#B + 1)", false, |[a, b, _]| (a * b + 1.0).ln()),
    ("1/(#A + #B + 1)", false, |[a, b, _]| (a + b + 1.0).recip()),
    ("(if #C >= 1 then #B else 0)/(#B + 3)", true, |[_, b, c]| c.min(1.0) * b / (b + 3.0)),
    ("entropy(2*#A + 1)", false, |[a, b, c]| {
        (2.0 * a + 1.0) * (1.0 + ((2.0 * (a + b + c) + 1.0) / (2.0 * a + 1.0)).ln())
    }),
];

fn counts(world: &World) -> [f64; 3] {
    [0, 1, 2].map(|state| world.states.iter().filter(|&&own| own == state).count() as f64)
}

#[test]
fn no_term_rises_by_more_than_its_bound_under_any_scheduler() {
    use Scheduler::{Gossip, Matching, Population, Push, Shuffle};
    let (random, budget) = (&mut seeded(1), Budget::default());
    for scheduler in [Population, Gossip(1), Gossip(2), Push, Matching, Shuffle(1), Shuffle(2)] {
        let (agents, mut compared) =
            (if matches!(scheduler, Gossip(2) | Shuffle(2)) { 3 } else { 4 }, 0);
        for _ in 0..4 {
            let protocol = Protocol::random((scheduler, Kind::Plain), random);
            let model = model(&protocol.file(""));
            let law = Law::new(&model, vec![1; 3]).unwrap();
            let chain = Chain::of(
                &protocol,
                &World { kind: Kind::Plain, links: vec![0; agents], states: vec![0; agents] },
            );
            for ((text, is_exact, value), is_negated) in
                TERMS.into_iter().flat_map(|own| [(own, false), (own, true)])
            {
                let shape = parse_potential(&model, "", text).unwrap().remove(0).shape;
                let Ok(rise) = Rise::new(&law, &shape, is_negated, &budget) else { continue };
                for (world, steps) in
                    chain.worlds.iter().zip(&chain.steps).filter(|own| own.0.states.is_sorted())
                {
                    let block = Block {
                        least: counts(world).map(|own| own as u64).into(),
                        is_exact: vec![true; 3],
                    };
                    let place = law.place(block, counts(world).map(Float).into());
                    let bound = rise.at(&law, &place).unwrap().0 / place.total.0;
                    let mean: f64 = steps
                        .iter()
                        .map(|(&to, chance)| chance * value(counts(&chain.worlds[to])))
                        .sum();
                    let truth = (mean - value(counts(world))) * if is_negated { -1.0 } else { 1.0 };
                    // A series of the fourth degree deals more tokens than three agents have.
                    if bound.is_finite() {
                        let slack =
                            if is_exact && scheduler != Push { 1e-9 } else { f64::INFINITY };
                        assert!(
                            (-1e-9..slack).contains(&(bound - truth)),
                            "{text} {is_negated} {world:?} {bound} {truth}\n{}",
                            protocol.file("")
                        );
                        compared += 1;
                    }
                }
            }
        }
        assert!(compared > 200, "{scheduler:?} {compared}");
    }
}
