//! Each sampler's whole distribution. Every test has a twin in which the law is a little wrong.

use std::collections::BTreeMap;

use statrs::distribution::{Binomial, ContinuousCDF, Discrete, Hypergeometric, Normal, Poisson};
use swsts_model::{Budget, Model};
use swsts_order::Configuration;
use swsts_stochastic::discrete::{binomial, hypergeometric};
use swsts_stochastic::exact::Law;
use swsts_stochastic::{Goal, Horizon, Method, Run, Sampler, stream};

use crate::support::cli::{Scratch, number, piped, swsts};
use crate::support::protocol::{Protocol, Scheduler, all_kinds};
use crate::support::semantics::Chain;
use crate::support::shapes::Kind;
use crate::support::statistics::{alike, fits};
use crate::support::{assert_close, bundled, configuration, model, seeded};

/// What `observe` sees at the end of each of `runs` runs.
fn sample<T>(
    (model, method): (&Model, Method),
    start: &str,
    (horizon, goal): (Horizon, Option<&Goal>),
    runs: u64,
    observe: impl Fn(&Run) -> T,
) -> Vec<T> {
    let budget = Budget::default();
    let sampler = Sampler::new(model, method, &budget).unwrap();
    let fresh = sampler.start(&configuration(model, start)).unwrap();
    let one = |number| {
        let mut run = fresh.clone();
        run.advance(horizon, goal, &mut stream(method as u64, &[number]));
        observe(&run)
    };
    (0..runs).map(one).collect()
}

fn canonical(model: &Model, run: &Run) -> Configuration {
    model.order.configuration(&run.configuration().agents())
}

#[test]
fn every_sampler_follows_the_enumerated_law_and_not_that_of_one_step_more() {
    for kinds in all_kinds() {
        let mut methods = vec![Method::Auto, Method::Plain, Method::Skip];
        methods.extend((kinds == (Scheduler::Population, Kind::Plain)).then_some(Method::Batch));
        let (random, mut caught) = (&mut seeded(8), 0);
        for _ in 0..6 {
            let protocol = Protocol::random(kinds, random);
            let start = kinds.1.random(if kinds.0.reads_several() { 3 } else { 4 }, 3, random);
            let (model, chain) = (model(&protocol.file("")), Chain::of(&protocol, &start));
            let law = |steps: usize| {
                let masses = (0..steps)
                    .fold(chain.certainly(&start), |law, _| chain.advance(&law, &|_| false));
                let mut law = BTreeMap::new();
                for (world, mass) in chain.worlds.iter().zip(masses) {
                    *law.entry(configuration(&model, &world.spell())).or_default() += mass;
                }
                law
            };
            let (right, wrong) = (law(2), law(3));
            for &method in &methods {
                let until = (Horizon::Steps(2), None);
                let ends =
                    sample((&model, method), &start.spell(), until, 3000, |r| canonical(&model, r));
                assert!(
                    fits(ends.clone(), &right),
                    "{method:?} from {} in\n{}",
                    start.spell(),
                    protocol.file("")
                );
                caught += usize::from(!fits(ends, &wrong));
            }
        }
        assert!(caught >= methods.len(), "{kinds:?}");
    }
}

/// The exact law of the step and the configuration at which a run ends.
fn ending(
    model: &Model,
    start: &str,
    steps: u128,
    goal: Option<&Goal>,
) -> BTreeMap<(u128, Configuration), f64> {
    let (law, mut ended) = (Law::new(model), BTreeMap::new());
    let mut going = BTreeMap::from([(configuration(model, start), 1.0)]);
    for step in 0..=steps {
        for (at, mass) in std::mem::take(&mut going) {
            if step == steps || goal.is_some_and(|goal| goal.end_of(&at).is_some()) {
                ended.insert((if goal.is_some() { step } else { 0 }, at), mass);
                continue;
            }
            let next = crate::support::successors(&law, &at);
            let idle = (1.0 - next.iter().map(|(_, chance)| chance).sum::<f64>()).max(0.0);
            for (next, chance) in next.into_iter().chain([(at, idle)]) {
                *going.entry(next).or_default() += mass * chance;
            }
        }
    }
    ended
}

#[test]
fn a_batch_stops_at_the_exact_step() {
    let file = |chance: f64| {
        format!(
            r#"Model(version: 1, scheduler: Population, states: ["A", "B", "U"],
            rules: ["A, B -> {chance}: U, U | 1 - {chance}: A, A", "U, A -> B, A"],
            targets: {{"some": ["12 U"]}})"#
        )
    };
    let (right, wrong) = (model(&file(0.5)), model(&file(0.54)));
    let goal = Goal::new(&right, right.target(None).unwrap().1, None);
    let laws = [&right, &wrong].map(|model| ending(model, "200 A, 200 B", 70, Some(&goal)));
    for method in [Method::Batch, Method::Skip, Method::Plain, Method::Auto] {
        let until = (Horizon::Steps(70), Some(&goal));
        let ends = sample((&right, method), "200 A, 200 B", until, 10_000, |r| {
            (r.steps, r.configuration())
        });
        assert_eq!(laws.each_ref().map(|law| fits(ends.clone(), law)), [true, false], "{method:?}");
    }
}

#[test]
fn rounds_on_counts_follow_the_exact_chain_in_larger_populations() {
    for (name, start, other) in [
        ("rumour-pull", "6 Informed, 34 Unaware", "7 Informed, 33 Unaware"),
        ("rumour-push", "20 Informed, 12 Unaware", "19 Informed, 13 Unaware"),
        ("three-majority", "11 A, 9 B", "10 A, 10 B"),
        ("pairwise-averaging", "8 Load[4], 12 Load[0]", "8 Load[4], 11 Load[0], Load[1]"),
    ] {
        let model = model(&bundled(name));
        let until = (Horizon::Steps(1), None);
        let ends =
            sample((&model, Method::Auto), start, until, 10_000, |run| (0, run.configuration()));
        let fit = [start, other].map(|start| fits(ends.clone(), &ending(&model, start, 1, None)));
        assert_eq!(fit, [true, false], "{name}");
    }
}

/// An `A` changes if it reads `B`, `B` and `A`, so the number that do is binomial.
#[test]
fn gossip_on_counts_reads_others_with_replacement() {
    let model = model(
        r#"Model(version: 1, scheduler: Gossip(3), states: ["A", "B", "C"], rules: ["A, B, B, A -> C"])"#,
    );
    let changed = |a: u64, b: u64| {
        let (start, until) = (format!("{a} A, {b} B"), (Horizon::Steps(1), None));
        sample((&model, Method::Auto), &start, until, 10_000, |r| r.configuration().counts().get(2))
    };
    let law = |a: u64, chance: f64| -> BTreeMap<u64, f64> {
        let law = Binomial::new(chance, a).unwrap();
        (0..=a.min(100)).map(|count| (count, law.pmf(count))).collect()
    };
    let right = |a: f64, b: f64| b * b * (a - 1.0) / (a + b - 1.0).powi(3);
    let reading_itself = |a: f64, b: f64| b * b * a / (a + b).powi(3);
    let without_replacement = |a: f64, b: f64| {
        b * (b - 1.0) * (a - 1.0) / (1..=3).map(|i| a + b - f64::from(i)).product::<f64>()
    };
    let few = changed(2, 2);
    let chances = [right(2.0, 2.0), reading_itself(2.0, 2.0), without_replacement(2.0, 2.0)];
    assert_eq!(chances.map(|chance| fits(few.clone(), &law(2, chance))), [true, false, false]);

    let (a, b) = (1_000_000_000, 50_000);
    let (many, chance) = (changed(a, b), right(a as f64, b as f64));
    assert_eq!([1.0, 1.1].map(|by| fits(many.clone(), &law(a, by * chance))), [true, false]);
}

fn reactions(rules: &str) -> Model {
    model(&format!(
        r#"Model(version: 1, scheduler: Reactions, states: ["A", "B", "C", "X[0..20]"], rules: [{rules}])"#
    ))
}

#[test]
fn reactions_follow_the_chain_in_steps() {
    // More reactions than one block of propensities holds, and one with three reactants.
    let network = |rate: f64| {
        reactions(&format!(
            r#""2 A -> B @ {rate}", "2 A + B -> C @ 0.1", "B <-> A @ 3, 2", "C -> X[i] @ 0.2", "0 -> A @ 4""#
        ))
    };
    let until = (Horizon::Steps(5), None);
    let ends = sample((&network(1.0), Method::Auto), "6 A, B", until, 20_000, |run| {
        (0, run.configuration())
    });
    assert_eq!(
        [1.0, 1.2].map(|rate| fits(ends.clone(), &ending(&network(rate), "6 A, B", 5, None))),
        [true, false]
    );
}

#[test]
fn immigration_and_death_are_poisson_in_continuous_time() {
    let network = reactions(r#""0 -> A @ 10", "A -> 0 @ 0.5""#);
    let ends = sample((&network, Method::Auto), "0", (Horizon::Time(2.0), None), 20_000, |run| {
        run.counts[0]
    });
    let law = |time: f64| {
        let poisson = Poisson::new(20.0 * (1.0 - (-0.5 * time).exp())).unwrap();
        (0..100).map(|count| (count, poisson.pmf(count))).collect()
    };
    assert_eq!([2.0, 2.1].map(|time| fits(ends.clone(), &law(time))), [true, false]);
}

#[test]
fn batches_agree_with_plain_steps_at_a_million_agents() {
    let majority = model(&bundled("majority"));
    let undecided = |method, steps| {
        let until = (Horizon::Steps(steps), None);
        sample((&majority, method), "510000 A, 490000 B", until, 200, |run| run.counts[2])
    };
    let plain = undecided(Method::Plain, 100_000);
    assert!(alike(plain.clone(), undecided(Method::Batch, 100_000)));
    assert!(!alike(plain, undecided(Method::Batch, 100_500)));
}

#[test]
fn batches_follow_the_mean_field_at_a_trillion_agents() {
    // With A + B fixed in ratio 51 : 49 at the start: a' = 2a(u − b), b' = 2b(u − a).
    let limit = |time: f64| {
        let slope =
            |[a, b]: [f64; 2]| [2.0 * a * (1.0 - a - 2.0 * b), 2.0 * b * (1.0 - 2.0 * a - b)];
        let step = |at: [f64; 2], by: [f64; 2], dt: f64| [at[0] + dt * by[0], at[1] + dt * by[1]];
        let dt = time / 10_000.0;
        (0..10_000).fold([0.51, 0.49], |at, _| step(at, slope(step(at, slope(at), dt / 2.0)), dt))
    };
    let line = "simulate models/majority.ron --from '51e10 A, 49e10 B' --parallel-time 0.25 --seed 1 --json";
    let found = swsts(line).json();
    let is_near = |time| {
        let shares = ["A", "B"].map(|state| number(&found["final"][state]) / 1e12);
        shares.iter().zip(limit(time)).all(|(share, limit)| (share - limit).abs() < 3e-6)
    };
    assert_eq!([0.25, 0.2501].map(is_near), [true, false]);
}

#[test]
fn binomial_and_hypergeometric_draws_have_their_laws() {
    let random = &mut seeded(9);
    for (trials, p) in [(10, 0.1), (30, 0.7), (1000, 0.004), (5000, 0.4)] {
        let draws: Vec<u64> = (0..50_000).map(|_| binomial(trials, p, 1.0 - p, random)).collect();
        let law = |p| (0..=trials).map(|k| (k, Binomial::new(p, trials).unwrap().pmf(k))).collect();
        assert_eq!([p, 1.05 * p].map(|p| fits(draws.clone(), &law(p))), [true, false], "{trials}");
    }
    for (marked, others, taken) in [(5, 20, 6), (60, 30, 70), (400, 500, 100), (20, 900, 30)] {
        let draws: Vec<u64> =
            (0..50_000).map(|_| hypergeometric(marked, others, taken, random)).collect();
        let law = |marked| {
            let law = Hypergeometric::new(marked + others, marked, taken).unwrap();
            let possible = taken.saturating_sub(others)..=taken.min(marked);
            possible.map(|k| (k, law.ln_pmf(k).exp())).collect()
        };
        let wrong = marked + marked.div_ceil(20);
        assert_eq!(
            [marked, wrong].map(|m| fits(draws.clone(), &law(m))),
            [true, false],
            "{marked}"
        );
    }
}

#[test]
fn huge_hypergeometric_draws_are_normal() {
    let (random, all) = (&mut seeded(10), 1_000_000_000_000_000u64);
    let (mean, deviation) = (0.3e12, (1e12f64 * 0.3 * 0.7 * 0.999).sqrt());
    let draws: Vec<f64> = (0..50_000)
        .map(|_| hypergeometric(all / 10 * 3, all / 10 * 7, all / 1000, random) as f64)
        .collect();
    let even: BTreeMap<u64, f64> = (0..50).map(|cell| (cell, 0.02)).collect();
    let is_normal = |deviation| {
        let normal = Normal::new(mean, deviation).unwrap();
        fits(draws.iter().map(|&draw| (50.0 * normal.cdf(draw)).min(49.0) as u64), &even)
    };
    assert_eq!([deviation, 1.04 * deviation].map(is_normal), [true, false]);
}

#[test]
fn steps_are_counted_beyond_64_bits() {
    let rare =
        r#"Model(version: 1, scheduler: Population, states: ["L", "F"], rules: ["L, L -> L, F"])"#;
    let found =
        piped(rare, "simulate - --from '2 L, 1e12 F' --until silent --runs 4000 --seed 1 --json")
            .json();
    assert_close(number(&found["mean_steps"]), 0.5e24, 0.06);
}

#[test]
fn the_runaway_network_keeps_its_chance_of_never_ending() {
    let found = swsts(
        "simulate models/runaway.ron --until target --steps 3000 --runs 20000 --seed 1 --json",
    )
    .json();
    let [low, high] = [0, 1].map(|end| number(&found["still_going_interval"][end]));
    assert!((low..high).contains(&0.39376) && high - low < 0.015, "{found}");
}

#[test]
fn a_seed_is_reported_and_repeats_the_runs_on_any_number_of_threads() {
    let line = "simulate models/majority.ron --from '60 A, 40 B' --until silent --runs 50 --json";
    let first = swsts(&format!("{line} --threads 1")).exits(0).json();
    assert_eq!(swsts(&format!("{line} --threads 4 --seed {}", first["seed"])).json(), first);
}

#[test]
fn a_trajectory_has_a_row_for_each_sample() {
    let scratch = Scratch::new();
    let line = "simulate models/leader-election.ron -n 10 --steps 8 --samples 4 --runs 5 --csv";
    swsts(&format!("{line} {}", scratch.word("t.csv"))).exits(0);
    let csv = scratch.read("t.csv");
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows[..2], ["time,L-mean,L-sd,F-mean,F-sd", "0,10,0,0,0"]);
    assert!(rows.len() == 6 && rows[5].starts_with("8,"));
}

#[test]
fn a_trajectory_is_that_of_the_run_that_is_reported() {
    let scratch = Scratch::new();
    for seed in 0..10 {
        let line = format!(
            "simulate models/majority.ron --from '20 A, 20 B' --until silent --seed {seed} --json --csv"
        );
        let found = swsts(&format!("{line} {}", scratch.word("t.csv"))).json();
        let csv = scratch.read("t.csv");
        let last: Vec<f64> =
            csv.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(
            last[0] >= number(&found["mean_steps"]),
            last[1] == number(&found["final"]["A"]) && last[5] == 0.0,
            "{seed}"
        );
    }
}

#[test]
fn the_interval_of_a_share_leaves_its_two_tails() {
    for (hits, trials) in [(1, 2), (3, 10), (9, 10), (40, 1000), (999, 1_000_000)] {
        let [low, high] = swsts_stochastic::statistics::share_interval(hits, trials)
            .map(|p| Binomial::new(p, trials).unwrap());
        assert_close((0..hits).map(|k| low.ln_pmf(k).exp()).sum(), 0.975, 1e-6);
        assert_close((0..=hits).map(|k| high.ln_pmf(k).exp()).sum(), 0.025, 1e-6);
    }
    assert_close(
        swsts_stochastic::statistics::share_interval(0, 1 << 60)[1] * 2f64.powi(60),
        40f64.ln(),
        1e-9,
    );
}
