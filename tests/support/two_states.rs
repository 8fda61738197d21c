//! Random protocols on the states A and B, and their exact chains at sizes that enumeration cannot reach.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::counting::Chain;
use super::protocol::Scheduler;

/// The chance of each number from 0 up.
type Law = Vec<f64>;

pub struct TwoStates {
    scheduler: Scheduler,
    /// By an agent's own state, and by how many A it sees: its chance to be A next. A is 1. Under
    /// `Push` it sees one A at most, and under `Matching` each chance is 0 or 1.
    chances: [Vec<f64>; 2],
}

fn ways(all: usize, some: usize) -> f64 {
    (0..some).map(|at| (all as f64 - at as f64).max(0.0) / (at + 1) as f64).product()
}

fn binomial(trials: usize, chance: f64) -> Law {
    (0..=trials)
        .map(|hits| {
            ways(trials, hits)
                * chance.powi(hits as i32)
                * (1.0 - chance).max(0.0).powi((trials - hits) as i32)
        })
        .collect()
}

/// The sum of independent binomials.
fn added(groups: &[(usize, f64)]) -> Law {
    groups.iter().fold(vec![1.0], |so_far, &(trials, chance)| {
        let mut sum = vec![0.0; so_far.len() + trials];
        for (more, own) in
            binomial(trials, chance).into_iter().enumerate().filter(|own| own.1 > 0.0)
        {
            so_far.iter().enumerate().for_each(|(at, other)| sum[at + more] += own * other);
        }
        sum
    })
}

impl TwoStates {
    /// All A stays so, so that most of them settle.
    pub fn random(scheduler: Scheduler, random: &mut Random) -> Self {
        let seen = if let Scheduler::Gossip(reads) = scheduler { reads } else { 1 };
        let choices: &[f64] = if scheduler == Scheduler::Matching {
            &[0.0, 1.0]
        } else {
            &[0.0, 0.25, 0.5, 0.75, 1.0]
        };
        let mut chances =
            [0, 1].map(|_| Vec::from_iter((0..=seen).map(|_| *choices.choose(random).unwrap())));
        chances[1][seen] = 1.0;
        if scheduler == Scheduler::Push {
            chances[1][0] = 1.0;
        }
        if random.random_bool(0.6) {
            chances[0][0] = 0.0;
        }
        Self { scheduler, chances }
    }

    pub fn file(&self) -> String {
        let (names, seen) = (["B", "A"], self.chances[0].len() - 1);
        let rule = |own: usize, read: usize| {
            let chance = self.chances[own][read.count_ones() as usize];
            let others: String =
                (0..seen).map(|at| format!(", {}", names[read >> at & 1])).collect();
            let (own_name, coin) =
                (names[own], |rest| format!("{chance}: A{rest} | {}: B{rest}", 1.0 - chance));
            match self.scheduler {
                Scheduler::Push => {
                    format!("{own_name} -> {} if #A {} 0", coin(""), ["==", ">"][read])
                }
                Scheduler::Matching => format!(
                    "{own_name}{others} -> {}, {}",
                    names[chance as usize], names[self.chances[read][own] as usize]
                ),
                Scheduler::Population => format!("{own_name}{others} -> {}", coin(&others)),
                _ => format!("{own_name}{others} -> {}", coin("")),
            }
        };
        let rules =
            Vec::from_iter((0..2).flat_map(|own| (0..1 << seen).map(move |read| rule(own, read))));
        format!(
            r#"Model(version: 1, scheduler: {:?}, states: ["A", "B"], rules: {rules:?}, initial: "A*, B*")"#,
            self.scheduler
        )
    }

    /// Of the next number of A, from `a` of them and `b` others.
    fn law(&self, a: usize, b: usize) -> Law {
        let ([of_b, of_a], n) = (&self.chances, a + b);
        // So many of the A, and so many of the B, see an A.
        let seeing = |one: usize, other: usize| {
            added(&[(one, of_a[1]), (a - one, of_a[0]), (other, of_b[1]), (b - other, of_b[0])])
        };
        let cases: Vec<(f64, Law)> = match self.scheduler {
            Scheduler::Gossip(reads) => {
                let next = |chances: &[f64], others: usize| {
                    binomial(reads, others as f64 / (n - 1) as f64)
                        .iter()
                        .zip(chances)
                        .map(|own| own.0 * own.1)
                        .sum::<f64>()
                };
                vec![(
                    1.0,
                    added(&[(a, next(of_a, a.saturating_sub(1))), (b, next(of_b, a.min(n - 1)))]),
                )]
            }
            Scheduler::Population => {
                let pairs =
                    [(1, 1), (1, 0), (0, 1), (0, 0)].into_iter().filter(|own| [b, a][own.0] > 0);
                let share = |own: usize, seen: usize| {
                    ([b, a][own] * ([b, a][seen] - usize::from(own == seen))) as f64
                        / (n * (n - 1)) as f64
                };
                pairs
                    .map(|(own, seen)| {
                        (share(own, seen), added(&[(a - own, 1.0), (1, self.chances[own][seen])]))
                    })
                    .collect()
            }
            Scheduler::Matching => {
                let mixed = (0..=a.min(b)).filter(|own| (a - own).is_multiple_of(2));
                mixed
                    .map(|own| {
                        (
                            ways(n / 2, own)
                                * ways(n / 2 - own, (a - own) / 2)
                                * 2f64.powi(own as i32)
                                / ways(n, a),
                            seeing(a - own, own),
                        )
                    })
                    .collect()
            }
            Scheduler::Push => {
                let sent = |hit: Law, _| {
                    let stays = |at: usize| (a + at) as f64 / n as f64;
                    (0..=b)
                        .map(|at| {
                            hit[at] * stays(at)
                                + at.checked_sub(1).map_or(0.0, |at| hit[at] * (1.0 - stays(at)))
                        })
                        .collect()
                };
                let hit = (0..a).fold(binomial(b, 0.0), sent);
                hit.into_iter()
                    .enumerate()
                    .map(|(other, chance)| (chance, seeing(a, other)))
                    .collect()
            }
            _ => (0..=a.min(b))
                .map(|other| {
                    (ways(b, other) * ways(a, a - other) / ways(n, a), seeing(a - other, other))
                })
                .collect(),
        };
        (0..=n)
            .map(|next| {
                cases.iter().map(|(chance, law)| chance * law.get(next).unwrap_or(&0.0)).sum()
            })
            .collect()
    }

    /// Configuration i has i agents in A.
    pub fn chain(&self, n: usize) -> Chain {
        let steps = |a: usize| {
            self.law(a, n - a)
                .into_iter()
                .enumerate()
                .filter(|own| own.0 != a && own.1 > 0.0)
                .collect()
        };
        Chain {
            all: (0..=n).map(|a| vec![a, n - a]).collect(),
            steps: (0..=n).map(steps).collect(),
        }
    }
}
