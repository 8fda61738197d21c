//! `exact`, against closed forms and against summing the enumerated chain.

use crate::support::cli::{number, piped, swsts, text};
use crate::support::protocol::{Protocol, all_kinds};
use crate::support::semantics::Chain;
use crate::support::{assert_close, seeded};

fn steps(arguments: &str) -> f64 {
    number(&swsts(&format!("exact {arguments} --json")).exits(0).json()["expected_steps"])
}

#[test]
fn the_known_times_are_met() {
    assert_close(steps("models/timer.ron -n 10"), 4095.0, 1e-12);
    assert_close(steps("models/leader-election.ron -n 200 --until silent"), 199.0 * 199.0, 1e-12);
    for (n, time) in
        [(5, 170.0), (10, 1_440_987.464_3), (20, 3.903842012809e17), (40, 5.998682673054e46)]
    {
        assert_close(steps(&format!("models/doctor.ron -n {n} --until silent")), time, 1e-10);
    }
    // Storm gives both.
    assert_close(
        steps("models/majority.ron --from '51 A, 49 B' --until silent"),
        799.065_017_94,
        1e-10,
    );
    assert_close(steps("models/majority.ron --from '50 A, 50 B' --until silent"), 807.1038, 1e-7);
}

#[test]
fn a_time_beyond_floats_is_given_by_its_logarithm() {
    let found = swsts("exact models/timer.ron --set m=60 -n 1e6 --json").exits(0).json();
    let expected = 0.5e6f64.log10() + 60.0 * 999_999f64.log10() - (1.0 - 1.0 / 999_999f64).log10();
    assert!(found["expected_steps"].is_null() && found["infinite"] == false);
    assert_close(number(&found["log10_expected_steps"]), expected, 1e-12);
}

#[test]
fn a_tiny_chance_keeps_its_digits() {
    // Gambler's ruin: from 1, with odds 1 : 9, the chance of reaching 400 is 8 / (9^400 − 1).
    let walk = r#"Model(version: 1, scheduler: Reactions, states: ["X[0..=400]"],
        rules: ["X[i] -> X[i + 1] if 0 < i < 400", "X[i] -> X[i - 1] @ 9 if 0 < i < 400"])"#;
    let found = piped(walk, "exact - --from 'X[1]' --goal 'X[400]' --json").json();
    assert_close(
        number(&found["log10_reach_probability"]),
        8f64.log10() - 400.0 * 9f64.log10(),
        1e-12,
    );
}

#[test]
fn every_scheduler_under_every_oracle_agrees_with_the_enumerated_chain() {
    for kinds in all_kinds() {
        let (random, mut solved) = (&mut seeded(11), 0);
        while solved < 3 {
            let (protocol, target) =
                (Protocol::random(kinds, random), kinds.1.random(2, 3, random));
            let start = kinds.1.random(if kinds.0.reads_several() { 3 } else { 4 }, 3, random);
            let chain = Chain::of(&protocol, &start);
            let distances = chain.distances(&target);
            let is_decided = |at: usize| distances[at].is_none_or(|distance| distance == 0);
            let mass = |law: &[f64], of: &dyn Fn(usize) -> bool| -> f64 {
                (0..law.len()).filter(|&at| of(at)).map(|at| law[at]).sum()
            };
            let (mut law, mut time) = (chain.certainly(&start), 0.0);
            while let open @ 1e-14.. = mass(&law, &|at| !is_decided(at)) {
                (law, time) = (chain.advance(&law, &is_decided), time + open);
            }
            if time > 0.0 {
                let line = format!("exact - --json --from '{}'", start.spell());
                let found = piped(protocol.aiming_at(&target), &line).json();
                assert_close(number(&found["expected_steps"]), time, 1e-9);
                let reached = mass(&law, &|at| distances[at] == Some(0));
                assert_close(number(&found["reach_probability"]), reached, 1e-9);
                solved += 1;
            }
        }
    }
}

#[test]
fn a_chain_that_is_too_large_is_refused_with_the_limit() {
    let line =
        "exact models/majority.ron --from '5e5 A, 5e5 B' --until silent --max-states 1000 --json";
    assert!(text(&swsts(line).exits(3).json()["reason"]).contains("limit of 1000 states"));
}
