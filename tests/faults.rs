//! Arithmetic that is exact, and statements that say no more than is known.

use rand::RngExt;
use serde_json::Value;

use crate::support::cli::{Output, Scratch, certified, notes, number, piped, swsts, text};
use crate::support::nets::Net;
use crate::support::{assert_close, fault, seeded};

fn reactions(rules: &[&str], initial: &str) -> String {
    format!(
        r#"Model(version: 1, scheduler: Reactions, states: ["A", "B", "C"], rules: {rules:?},
        initial: "{initial}", targets: {{"b": ["B"]}})"#
    )
}

#[test]
fn an_outcome_exists_just_when_its_chance_is_not_zero() {
    let file = fault("rounding-proved.ron");
    assert_eq!(certified(&file, "prove --always").json()["verdict"], "refuted");
    piped(&file, "prove - --always --set p=0.9 --set q=0.1").exits(1);
    piped(&file, "prove - --always --set p=1/3 --set q=2/3").exits(1);
    piped(&file, "prove - --always --set q=0.299999999999999999999").exits(0);
    assert_eq!(certified(&fault("underflow-safe.ron"), "cover").json()["verdict"], "unsafe");
    for (rate, verdict) in [
        ("exp(-1e4)", "unsafe"),
        ("1e-400", "unsafe"),
        ("0.5^1e9", "unsafe"),
        ("sqrt(2) - 1.41421356", "unsafe"),
        ("sqrt(0.09) - 0.3", "safe"),
        ("log2(8) - 3", "safe"),
        ("max(0, ln(0))", "safe"),
        ("1 if 0.1 + 0.2 > 0.3", "safe"),
    ] {
        let file = reactions(&[&format!("A -> B @ {rate}")], "A+");
        assert_eq!(certified(&file, "cover").json()["verdict"], verdict, "{rate}");
    }
}

#[test]
fn nothing_is_proved_of_a_step_that_is_in_doubt() {
    let scratch = Scratch::new();
    let certificate = scratch.word("safe.json");
    piped(reactions(&[], "A+"), &format!("cover - --certificate {certificate}")).exits(0);
    for rate in ["sqrt(2)^2 - 2", "1 if ln(exp(3)) > 3"] {
        let file = reactions(&[&format!("A -> B @ {rate}")], "A+");
        for line in
            ["cover -", "prove -", "analyze -", "check -", &format!("verify - {certificate}")]
        {
            let found = piped(&file, &format!("{line} --json")).exits(3).json();
            assert!(notes(&found).contains("in doubt"), "{found}");
        }
        assert!(piped(&file, "simulate - -n 3").exits(0).stdout.contains("in doubt"));
    }
}

#[test]
fn an_overflow_is_not_a_disabled_rule() {
    let (file, scratch) = (fault("overflow-always.spec"), Scratch::new());
    let found = piped(&file, "prove - --always --json").exits(3).json();
    assert!(text(&found["reason"]).contains("count grew"), "{found}");

    // A list of all that is reached must not end where a count grows too large.
    let (path, doubling) = (
        scratch.word("always.json"),
        "vars x c ok rules c >= 1 -> c' = c - 1, x' = x + x; init x = 1, c = 0, ok = 1 target ok >= 1",
    );
    piped(doubling, &format!("prove - --always --certificate {path}")).exits(0);
    let mut certificate: Value = serde_json::from_str(&scratch.read("always.json")).unwrap();
    for (x, status) in [(1u64 << 40, 0), (1 << 52, 3)] {
        let listed = [format!("{x} x, c, ok"), format!("{} x, ok", (2 * x).min(1 << 52))];
        certificate["argument"] = serde_json::json!({"by": "enumeration", "reachable": listed});
        let forged = scratch.write("forged.json", certificate.to_string());
        piped(doubling, &format!("verify - {forged} --initial '{}'", listed[0])).exits(status);
    }
}

#[test]
fn huge_and_tiny_rates_keep_their_proportions() {
    let bound = &piped(fault("chance-bound-one.ron"), "analyze - --json").json()["targets"][0];
    assert_close(10f64.powf(number(&bound["chance_bound"]["log10_values"][0][1])), 0.05, 1e-6);
    piped(fault("check-drops-starts.ron"), "check - --claim-exponent 0").exits(1);
    piped(fault("check-drops-starts.ron"), "check - --claim-exponent 2").exits(0);
    let line = "simulate - --until silent --runs 200 --seed 1 --json";
    let rare =
        &piped(fault("propensity-overflow-message.ron"), line).exits(0).json()["final"]["Rare"];
    assert_close(number(rare), 750.0, 0.005);

    for scale in ["1e-400", "1e-320", "1", "1e308", "1e400"] {
        let file =
            reactions(&[&format!("A -> B @ {scale}"), &format!("A -> C @ 3 * {scale}")], "A");
        assert_close(
            number(&piped(&file, "exact - --json").json()["reach_probability"]),
            0.25,
            1e-12,
        );
        let sampled =
            piped(&file, "simulate - --from '40000 A' --until silent --seed 1 --json").json();
        assert_close(number(&sampled["final"]["B"]), 10_000.0, 0.03);
    }
    let slow = reactions(&["A -> B @ 1e-250"], "40000 A");
    let sampled = piped(slow, "simulate - --time 1e250 --seed 1 --json").json();
    assert_close(number(&sampled["final"]["A"]), 40_000.0 / std::f64::consts::E, 0.02);
}

#[test]
fn a_tiny_chance_is_not_silence() {
    let file = r#"Model(version: 1, scheduler: Population, states: ["A", "B"], initial: "A+",
        rules: ["A, A -> 1e-400: B, B | 1 - 1e-400: A, A"])"#;
    let found = piped(file, "simulate - -n 2 --until silent --steps 1e6 --json").json();
    assert_eq!((&found["reached"], &found["still_going"]), (&0.into(), &1.into()));
    assert_close(
        number(&piped(file, "exact - -n 2 --json").json()["log10_expected_steps"]),
        400.0,
        1e-9,
    );
}

#[test]
fn errors_speaks_of_words_of_every_length() {
    piped(fault("errors-bound.ron"), "errors -").refuses("leaves the bounds on long words");
    piped(fault("errors-bound.ron").replace("<= 3", "<= 3000"), "errors -").refuses("long words");
    let found = piped(fault("errors-position.ron"), "errors -").exits(1);
    assert!(found.stdout.contains("as a subsequence"), "{found:?}");
}

#[test]
fn silence_is_the_same_in_every_sampler() {
    let silent = |scheduler: &str, rules: &str, from: &str, sampler: &str| {
        let file = format!(
            r#"Model(version: 1, scheduler: {scheduler}, states: ["A", "B", "C"], rules: [{rules}])"#
        );
        let line = format!("- --from '{from}' --until silent --json");
        let sampled = piped(&file, &format!("simulate {line} --steps 1000 --sampler {sampler}"))
            .exits(0)
            .json();
        let solved = piped(&file, &format!("exact {line}")).exits(0).json();
        let is_silent = sampled["reached"] == 1 && sampled["mean_steps"] == 0.0;
        assert_eq!(
            is_silent,
            solved["expected_steps"] == 0.0,
            "{scheduler} {rules} {from} {sampler}"
        );
        is_silent
    };
    let (swap, copy) = (r#""A, B -> B, A""#, r#""A, B -> B", "B, A -> A""#);
    let cycle = r#""A, _ -> B", "B, _ -> C", "C, _ -> A""#;
    for sampler in ["auto", "plain"] {
        assert!(silent("Population", swap, "50 A, 50 B", sampler));
        assert!(silent("Matching", swap, "5 A, 5 B", sampler));
        assert!(silent("Shuffle(1)", copy, "5 A, 7 B", sampler));
        assert!(
            silent("Gossip", copy, "A, B", sampler) && !silent("Gossip", copy, "2 A, B", sampler)
        );
        assert!(
            silent("Gossip", cycle, "6 A, 6 B, 6 C", sampler)
                && !silent("Gossip", cycle, "7 A, 6 B, 6 C", sampler)
        );
        assert!(!silent("Population, oracle: Order", swap, "A < B", sampler));
        assert!(silent("Population, oracle: Equality", swap, "{2 A, B}", sampler));
        assert!(!silent("Population, oracle: Equality", swap, "{2 A}, {B}", sampler));
    }
    for sampler in ["plain", "skip", "batch"] {
        let line =
            format!("simulate - -n 10 --until silent --steps 1000 --sampler {sampler} --json");
        assert_eq!(piped(fault("swap.ron"), &line).json()["reached"], 1);
    }
}

#[test]
fn a_proof_says_when_it_is_empty() {
    let said = |initial: &str| {
        notes(&piped(reactions(&["A -> B"], initial), "prove - --json").exits(0).json())
    };
    assert!(said("B, A*").contains("already in `b`") && !said("B, A*").contains("finite"));
    assert!(said("3 A").contains("no n to grow") && !said("3 A").contains("already"));
    assert_eq!(said("A+"), "");
}

#[test]
fn verify_accepts_every_certificate_of_random_nets() {
    assert_eq!(
        certified(&fault("own-certificate-invalid.spec"), "cover").json()["verdict"],
        "safe"
    );
    let (random, mut verdicts) = (&mut seeded(71), 0);
    for round in 0..60 {
        let init = (0..4)
            .map(|p| format!("x{p} {}", ["= 0", "= 0", "= 1", ">= 1"][random.random_range(0..4)]));
        let init = init.collect::<Vec<_>>().join(", ");
        // A transfer that can go below zero disables its rule.
        let file = Net::random(true, random).file(&init).replacen("+ 0 +0", "+ 0 -2", round % 3);
        for line in ["cover", "cover --shortest", "analyze --reachable", "prove", "prove --always"]
        {
            verdicts += usize::from(certified(&file, &format!("{line} --timeout 0.1")).status < 2);
        }
    }
    assert!(verdicts > 200, "{verdicts}");
}

#[test]
fn verify_accepts_runs_of_many_agents() {
    certified(&fault("verify-memory.ron"), "cover").exits(1);
    let push = r#"Model(version: 1, scheduler: Push, states: ["A", "B"], rules: ["A -> B if #A >= 2"],
        initial: "30 A", targets: {"b": ["B"]})"#;
    certified(push, "cover").exits(1);
}

#[test]
fn a_long_target_of_one_state_is_one_element() {
    assert_eq!(
        piped(fault("target-300.ron"), "analyze - --json").exits(0).json()["targets"][0]["basis_size"],
        1
    );
}

/// One transition from `waiting` to `shipped`, with these labels.
fn timed_net(tokens: u64, labels: &str, more: &str) -> String {
    format!(
        r#"<pnml><net id="n"><place id="waiting"><initialMarking><text>{tokens}</text></initialMarking></place>
        <place id="shipped"/><place id="lost"/><transition id="t">{labels}</transition>{more}
        <arc id="a" source="waiting" target="t"/><arc id="b" source="t" target="shipped"/></net></pnml>"#
    )
}

#[test]
fn a_net_answers_only_what_its_timing_leaves_alone() {
    let exponential = "<rate><value>2</value></rate><timed><value>true</value></timed>";
    let ask =
        |file: &str, line: &str| -> Output { piped(file, &format!("{line} - --goal shipped")) };
    let single = timed_net(1, exponential, "");
    ask(&single, "exact").exits(0);
    ask(&single, "exact --from '3 waiting'").refuses("do not grow with the tokens");

    let crowded = timed_net(3, exponential, "");
    ask(&crowded, "simulate").refuses("do not grow with the tokens");
    ask(&crowded, "cover").exits(1);
    assert!(ask(&crowded, "analyze --json").exits(0).json()["targets"][0]["exponent"].is_null());

    let immediate = r#"<transition id="u"><timed><value>false</value></timed></transition>"#;
    let urgent = timed_net(1, exponential, immediate);
    ask(&urgent, "cover").exits(3);
    ask(&urgent, "prove").refuses("immediate");
    piped(&urgent, "cover - --goal lost").exits(0);
}

#[test]
fn a_note_on_the_file_is_in_every_answer() {
    let file = "tests/cases/faults/place-name-is-another-id.pnml --goal p2";
    for command in ["analyze", "check", "prove", "cover", "simulate", "exact"] {
        assert!(swsts(&format!("{command} {file}")).stdout.contains("Note: "), "{command}");
        assert!(
            notes(&swsts(&format!("{command} {file} --json")).json()).contains("`p2`"),
            "{command}"
        );
    }
}
