//! Chances by a deadline: `exact` against closed forms and enumeration, and `simulate --rare` against those.

use rand::RngExt;
use statrs::distribution::{Binomial, DiscreteCDF, Poisson};
use swsts::{ExactOptions, ExactReport, Limits, Model, Sampler, SimulateOptions};

use crate::support::cli::{Scratch, number, piped, swsts};
use crate::support::counting::{System, spell};
use crate::support::{assert_close, bundled, root, seeded};

fn network(rules: &[&str]) -> String {
    format!(r#"Model(version: 1, scheduler: Reactions, states: ["A", "B", "C"], rules: {rules:?})"#)
}

fn exact(file: &str, options: ExactOptions) -> ExactReport {
    swsts::exact(&Model::parse(file).unwrap(), &options).unwrap()
}

#[track_caller]
fn assert_is(found: &ExactReport, truth: f64) {
    let [low, high] = found.reach_probability_interval.unwrap();
    assert!(low <= truth * (1.0 + 1e-10) && truth * (1.0 - 1e-10) <= high, "{truth} {found:?}");
    assert!(high - low <= 6e-7 * truth, "{found:?}");
    assert_close(found.reach_probability.unwrap(), truth, 6e-7);
}

/// The file, the event, the time and the chance.
fn known() -> Vec<(String, String, f64, f64)> {
    let read = |name: &str| {
        std::fs::read_to_string(root().join("tests/cases/deadlines").join(name)).unwrap()
    };
    let case = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        (
            read(&format!("{}.ron", cells[0])),
            cells[1].into(),
            cells[2].parse().unwrap(),
            cells[3].parse().unwrap(),
        )
    };
    read("chances.tsv").lines().skip(1).map(case).collect()
}

#[test]
fn the_known_chances_come_from_both_methods() {
    for (file, until, time, chance) in known() {
        let found = exact(&file, ExactOptions::new().until(&until).time(time));
        assert_close(found.reach_probability.unwrap(), chance, 1e-6);
        let options = SimulateOptions::new().until(&until).time(time).seed(1);
        let sampled = swsts::simulate_rare(&Model::parse(&file).unwrap(), &options).unwrap();
        let error = sampled.relative_error.unwrap();
        assert!(error < 0.02);
        assert_close(sampled.probability.unwrap(), chance, 4.0 * error);
    }
}

#[test]
fn an_open_network_has_the_tail_of_a_poisson_law() {
    let arrivals = |least: u64, time: f64| {
        exact(
            &network(&["0 -> A @ 2", "0 -> B"]),
            ExactOptions::new().from("0").until(&format!("#A >= {least}")).time(time),
        )
    };
    for least in [1, 10, 60] {
        assert_is(&arrivals(least, 1.5), Poisson::new(3.0).unwrap().sf(least - 1));
    }
    // Beyond floats: the first term of the tail, times a geometric series to within 10⁻¹⁰.
    let ln = -2e-3 + 100.0 * 2e-3f64.ln()
        - statrs::function::factorial::ln_factorial(100)
        - (-2e-3f64 / 101.0).ln_1p();
    assert_close(arrivals(100, 1e-3).log10_reach_probability.unwrap(), ln / 10f64.ln(), 1e-9);
    assert_close(arrivals(1, 20.0).miss_probability.unwrap(), (-40f64).exp(), 1e-5);
}

#[test]
fn a_chain_that_is_held_in_lines_has_the_tails_of_independent_counts() {
    // Counts only rise, so they have come to their marks by the deadline just if they are there then.
    let tail = |mean: f64, least: u64| Poisson::new(mean).unwrap().sf(least - 1);
    let by = |rules: &[&str], start: &str, until: &str| {
        let found = exact(&network(rules), ExactOptions::new().from(start).until(until).time(1.0));
        assert!(found.states > Some(3000), "{found:?}");
        found
    };
    assert_is(
        &by(&["0 -> A @ 70", "0 -> 17 B @ 60"], "0", "#A >= 110 and #B >= 1360"),
        tail(70.0, 110) * tail(60.0, 80),
    );
    let decayed = Binomial::new(1.0 - (-1f64).exp(), 300).unwrap().sf(229);
    assert_is(
        &by(&["A -> B", "0 -> C @ 50"], "300 A", "#B >= 230 and #C >= 60"),
        decayed * tail(50.0, 60),
    );
    let coins = ExactOptions::new().from("0").until("#A >= 190").steps(600);
    assert_is(
        &exact(&network(&["0 -> A", "0 -> B @ 3"]), coins),
        Binomial::new(0.25, 600).unwrap().sf(189),
    );
}

#[test]
fn stiff_rates_and_very_many_steps_keep_their_digits() {
    // Half of the time is spent in `B`, up to terms of 10⁻¹².
    let stiff = network(&["A <-> B @ 1e12, 1e12", "B -> C @ 1e-9"]);
    assert_is(
        &exact(&stiff, ExactOptions::new().from("A").until("#C == 1").time(4.0)),
        -(-2e-9f64).exp_m1(),
    );
    let pair = r#"Model(version: 1, scheduler: Population, states: ["L", "T", "F"], rules: ["L, T -> F, T"])"#;
    for steps in [0, 1, 1000, 10u128.pow(18), 3 * 10u128.pow(19)] {
        let found = exact(
            pair,
            ExactOptions::new().from("L, T, 999999998 F").until("#L == 0").steps(steps),
        );
        assert_is(&found, -(steps as f64 * (-1.0 / (1e9 * (1e9 - 1.0f64))).ln_1p()).exp_m1());
    }
    let hurried = exact(
        &network(&["A -> B", "A -> A @ 1e-14"]),
        ExactOptions::new().from("A").until("#B == 1").steps(1),
    );
    assert_eq!(hurried.miss_probability, None);
    // Each of 200 steps makes an `A` with chance 1/4, and there are too many states to square.
    let coins = exact(
        &network(&["0 -> A", "0 -> B @ 3"]),
        ExactOptions::new().from("0").until("#A >= 120").steps(200),
    );
    assert_is(&coins, Binomial::new(0.25, 200).unwrap().sf(119));
}

#[test]
fn random_systems_have_the_chances_of_enumeration() {
    let random = &mut seeded(1);
    for round in 0..60 {
        let system = System::random(3, round % 2 == 0, random);
        let (chain, steps) = (system.chain(7), random.random_range(1..25));
        let mut chances: Vec<f64> =
            chain.all.iter().map(|counts| f64::from(counts[0] >= 5)).collect();
        for _ in 0..steps {
            let after = |at: usize| {
                chances[at]
                    + chain.steps[at]
                        .iter()
                        .map(|&(to, chance)| chance * (chances[to] - chances[at]))
                        .sum::<f64>()
            };
            chances = (0..chances.len())
                .map(|at| if chain.all[at][0] >= 5 { 1.0 } else { after(at) })
                .collect();
        }
        let start = random.random_range(0..chances.len());
        let options =
            ExactOptions::new().from(&spell(&chain.all[start])).until("#A >= 5").steps(steps);
        assert_is(&exact(&system.file(""), options), chances[start]);
    }
}

#[test]
fn a_cap_leaves_an_interval_that_holds_the_truth() {
    let (file, until, time, chance) = known().swap_remove(3);
    let found =
        piped(&file, &format!("exact - --until '{until}' --time {time} --max-states 1500 --json"))
            .exits(3)
            .json();
    let [low, high] = [0, 1].map(|end| number(&found["reach_probability_interval"][end]));
    assert!(
        found["reach_probability"].is_null() && low <= chance && chance < high && high < 1e-2,
        "{found}"
    );
    swsts("exact models/timer.ron -n 5 --time 1").refuses("only reactions");
    swsts("simulate models/timer.ron -n 5 --rare").refuses("--steps");
    piped(&file, "simulate - --rare --until '#P < 0' --time 1 --effort 0.01").exits(3);
}

#[test]
fn the_expected_time_is_that_of_the_slowest_of_ten() {
    let harmonic: f64 = (1..=10).map(|left| 1.0 / f64::from(left)).sum();
    for (rate, unit) in [("2", 0.5), ("1e-200", 1e200)] {
        let found = exact(
            &network(&[&format!("A -> B @ {rate}"), "B -> B"]),
            ExactOptions::new().from("10 A").until("#A == 0"),
        );
        assert_close(found.expected_time.unwrap(), harmonic * unit, 1e-12);
    }
    // From `A` the time is 1, and then with chance 2/3 a third and back again, or else a third.
    let cycle = exact(&network(&["A <-> B @ 1, 2", "B -> C"]), ExactOptions::new().from("A"));
    assert_close(cycle.expected_time.unwrap(), 4.0, 1e-12);
    assert_eq!(exact(&bundled("timer"), ExactOptions::new().agents(5)).expected_time, None);
}

/// Over `seeds` seeds: how many intervals hold the truth, and how many would if each estimate had a `bias`.
fn covered(file: &str, options: &SimulateOptions, truth: f64, seeds: u64, bias: f64) -> [u64; 2] {
    let model = Model::parse(file).unwrap();
    let intervals = (0..seeds).map(|seed| {
        swsts::simulate_rare(&model, &options.clone().seed(seed))
            .unwrap()
            .probability_interval
            .unwrap()
    });
    let intervals: Vec<[f64; 2]> = intervals.collect();
    [1.0, bias].map(|factor| {
        intervals
            .iter()
            .filter(|[low, high]| (low * factor..=high * factor).contains(&truth))
            .count() as u64
    })
}

#[test]
fn intervals_cover_the_truth_and_would_not_with_a_bias() {
    let (file, until) = (network(&["0 -> A @ 3", "A -> 0"]), "#A >= 12");
    let truth = exact(&file, ExactOptions::new().from("0").until(until).time(2.0))
        .reach_probability
        .unwrap();
    let options = SimulateOptions::new().from("0").until(until).time(2.0).runs(10);
    // Of 60, fewer than 52 right intervals have chance 0.003.
    let [right, biased] = covered(&file, &options, truth, 60, 1.06);
    assert!(right >= 52 && biased < 30, "tilting: {right} {biased}");
    let split = options.runs(40).sampler(Sampler::Skip).limits(Limits::new().effort(0.1));
    let [right, biased] = covered(&file, &split, truth, 60, 1.3);
    assert!(right >= 52 && biased < 30, "splitting: {right} {biased}");
}

#[test]
fn splitting_is_unbiased_under_each_scheduler() {
    let timer = |scheduler: &str, rules: &[&str]| {
        format!(
            r#"Model(version: 1, scheduler: {scheduler}, states: ["A", "B", "G", "T", "F"], rules: {rules:?}, targets: {{"goal": ["G"]}})"#
        )
    };
    let (pairs, reads) =
        (["A, T -> B, T", "B, T -> G, T", "B, F -> A, F"], ["A, T -> B", "B, T -> G", "F, B -> A"]);
    let ordered = format!("A < T{}", " < F".repeat(6));
    for (file, start, steps) in [
        (timer("Population", &pairs), "A, T, 999998 F", 2_000_000),
        (
            timer("Population, oracle: Order", &["A < T -> B, T", "B < T -> G, T", "B, F -> A, F"]),
            &ordered,
            6,
        ),
        (
            timer(
                "Reactions",
                &["A + T -> B + T", "B + T -> G + T", "B + F -> A + F", "2 F -> 2 F"],
            ),
            "A, T, 998 F",
            500,
        ),
        (timer("Matching", &pairs), "A, T, 18 F", 3),
        (timer("Gossip", &reads), "A, T, 14 F", 3),
        (timer("Shuffle(1)", &reads), "A, T, 10 F", 3),
        (timer("Push", &["A -> B if #T >= 1", "B -> G if #T >= 1 and #F == 0"]), "A, T, 8 F", 2),
    ] {
        let truth =
            exact(&file, ExactOptions::new().from(start).steps(steps)).reach_probability.unwrap();
        let options = SimulateOptions::new()
            .from(start)
            .steps(steps)
            .seed(1)
            .limits(Limits::new().effort(0.2));
        for sampler in [Sampler::Auto, Sampler::Skip] {
            let found = swsts::simulate_rare(
                &Model::parse(&file).unwrap(),
                &options.clone().sampler(sampler),
            )
            .unwrap();
            let (chance, error) = (found.probability.unwrap(), found.probability_stderr.unwrap());
            // The second half shows that twice the chance would be seen.
            assert!(
                (chance - truth).abs() < 4.0 * error && 8.0 * error < truth,
                "{truth} {found:?}\n{file}"
            );
        }
    }
}

#[test]
fn shards_of_a_small_chance_merge_into_the_whole() {
    let scratch = Scratch::new();
    for sampler in ["auto", "skip"] {
        let line = format!(
            "simulate models/timer.ron -n 1000 --parallel-time 1 --rare --seed 1 --effort 0.01 --runs 7 --sampler {sampler}"
        );
        let parts = [1, 2, 3].map(|part| {
            scratch.write(
                &format!("{part}.json"),
                swsts(&format!("{line} --shard {part}/3")).exits(0).stdout,
            )
        });
        let whole = swsts(&format!("{line} --threads 1 --json")).stdout;
        assert_eq!(
            swsts(&format!("merge {} {} {} --json", parts[2], parts[0], parts[1])).stdout,
            whole
        );
        swsts(&format!("merge {} {}", parts[0], parts[1])).refuses("missing shards");
    }
}
