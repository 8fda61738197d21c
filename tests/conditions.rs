//! Conditions on counts in sampling, exact chains, `cover` and clocks.

use crate::support::cli::{Scratch, certified, list, number, piped, swsts, text};
use crate::support::{assert_close, bundled};

#[test]
fn runs_and_chains_stop_when_a_condition_first_holds() {
    // From k leaders, one resigns after n(n − 1)/(k(k − 1)) steps.
    let (line, expected) =
        ("models/one-leader.ron -n 1000 --until '100 * #L <= n' --json", 999_000.0 * (0.1 - 0.001));
    assert_close(
        number(&swsts(&format!("exact {line}")).json()["expected_steps"]),
        expected,
        1e-10,
    );
    for sampler in ["plain", "skip", "batch"] {
        let found = swsts(&format!("simulate {line} --sampler {sampler} --runs 150 --seed 1"))
            .exits(0)
            .json();
        let is_near = |steps: f64| {
            (number(&found["mean_steps"]) - steps).abs() < 4.0 * number(&found["stderr_steps"])
        };
        assert!(
            found["final"]["L"] == 10.0 && is_near(expected) && !is_near(1.15 * expected),
            "{found}"
        );
    }
    swsts("simulate models/one-leader.ron -n 9 --until '#L * #F == 1'").exits(2);
    swsts("simulate models/one-leader.ron -n 9 --until '#X == 1'").refuses("`X`");
}

#[test]
fn when_picks_the_most_even_member_that_meets_it() {
    let start = |when: &str| {
        swsts(&format!(
            "simulate models/four-state-majority.ron -n 100 --when '{when}' --steps 0 --json"
        ))
    };
    assert_eq!(start("#A > #B").json()["start"], "51 A, 49 B");
    assert_eq!(start("#B >= 3 * #A").json()["start"], "25 A, 75 B");
    start("#A > n").refuses("no member");
}

#[test]
fn when_narrows_the_family_of_cover_and_prove() {
    let tower = bundled("flock-tower");
    certified(&tower, "cover --when '#Q[1] < c'").exits(0);
    assert_eq!(
        certified(&tower, "cover --when '#Q[1] % 7 == 0'").exits(1).json()["witness"]["start"],
        "7 Q[1]"
    );
    certified(&tower, "prove --when '#Q[1] >= c'").exits(0);
    certified(&tower, "prove --always --when '#Q[1] >= c'").exits(0);
    assert_eq!(
        certified(&tower, "prove --when '#Q[1] >= c - 1'").exits(1).json()["counterexample"],
        "4 Q[1]"
    );
}

#[test]
fn families_take_wildcards_and_expressions_take_choices() {
    let file = bundled("averaging")
        .replace("V[0]*, V[m]*", "V[_]*")
        .replace("if abs(i - j) > 1", "if (if i > j then i - j else j - i) > 1");
    assert_eq!(
        piped(&file, "simulate - -n 10 --until silent --seed 1 --json").json()["final"]["V[2]"],
        10.0
    );
}

#[test]
fn each_way_to_fall_silent_has_its_chance() {
    // Each change is a fair coin, so the chance of winning is the share at the start.
    let voter = "Model(version: 1, scheduler: Population, states: [\"A\", \"B\"], rules: [\"A, B -> A, A\", \"B, A -> B, B\"])";
    let found = piped(voter, "exact - --from '3 A, 7 B' --until silent --json").exits(0).json();
    assert_eq!(
        list(&found["outcomes"]).iter().map(|outcome| text(&outcome["config"])).collect::<Vec<_>>(),
        ["10 B", "10 A"]
    );
    assert_close(number(&found["outcomes"][1]["probability"]), 0.3, 1e-12);
}

#[test]
fn a_sweep_tells_orders_apart() {
    let fit = |line: &str| {
        swsts(&format!("simulate {line} --sizes 100,1e3,1e4,1e5 --runs 40 --seed 1 --json"))
            .exits(0)
            .json()["fit"]["name"]
            .clone()
    };
    assert_eq!(fit("models/epidemic.ron --when '#I == 1' --until '#S == 0'"), "n log n");
    assert_eq!(fit("models/one-leader.ron --until '2 * #L <= n'"), "n");
    assert_eq!(fit("models/one-leader.ron --until silent"), "n^2");
}

#[test]
fn observed_sums_are_recorded_and_plotted() {
    let scratch = Scratch::new();
    let outputs = format!("--csv {} --plot {}", scratch.word("t.csv"), scratch.word("t.svg"));
    let line = format!(
        "simulate models/averaging.ron -n 100 --steps 500 --runs 3 --seed 1 --observe 'load<=sum(i * #V[i])' {outputs} --json"
    );
    assert_eq!(swsts(&line).exits(0).json()["observed"]["load<"], 200.0);
    assert!(
        scratch.read("t.csv").lines().skip(1).all(|row| row.ends_with(",200,0")),
        "{}",
        scratch.read("t.csv")
    );
    assert!(scratch.read("t.svg").contains("load&lt;"));
}

#[test]
fn a_clock_of_conditions_is_measured_like_one_of_targets() {
    let steps = |more: &str| {
        let found = swsts(&format!(
            "clock models/leader-clock.ron --set m=4 --sizes 30 --runs 100 --seed 1 --json {more}"
        ))
        .json();
        number(&found["sizes"][0]["mean_round_steps"])
    };
    assert_close(steps("--tick '#L[0] == 1' --tock '#L[2] == 1'"), steps(""), 0.1);
}

#[test]
fn an_outcome_too_rare_for_floats_does_not_slow_a_large_chain() {
    let outcomes = |from: &str| {
        swsts(&format!("exact models/majority.ron --from '{from}' --until silent --json"))
            .exits(0)
            .json()["outcomes"]
            .clone()
    };
    let (small, large) = (outcomes("2 A, 2 B"), outcomes("275 A, 275 B"));
    assert_close(
        list(&small).iter().map(|outcome| number(&outcome["probability"])).sum(),
        1.0,
        1e-12,
    );
    assert_eq!((list(&small).len(), list(&large).len()), (3, 2));
    assert_close(number(&large[0]["probability"]), 0.5, 1e-9);
}
