//! Parameters that grow with the size.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;
use swsts::{Limits, LoadOptions, SimulateOptions};

use crate::support::cli::{Scratch, list, notes, number, piped, swsts, tabulated};

/// One molecule climbs s levels, each at the rate k; the others only make up the size.
const LADDER: &str = r#"Model(version: 1, scheduler: Reactions, params: {"s": 1, "k": 1, "c": 2},
    states: ["L[0..=s]", "F"], rules: ["L[i] -> L[i + 1] @ k if i < s"], initial: "L[0], F*",
    targets: {"top": ["L[s]"]})"#;

const SWEEP: &str =
    "simulate - --set 'k=1/n' --set 's=c*log2(n)' --sizes 4,10,1024 --runs 400 --seed 1";

#[test]
fn the_model_is_read_again_for_each_size() {
    let (result, table) = tabulated(LADDER, &format!("{SWEEP} --runs-csv"));
    for (size, (n, levels)) in
        list(&result["sizes"]).iter().zip([(4.0, 4), (10.0, 6), (1024.0, 20)])
    {
        // The rate is whole in the file too, but needs no rounding.
        assert_eq!(size["parameters"], json!({"k": 1.0 / n, "s": levels}));
        assert_eq!(size["mean_steps"], f64::from(levels));
        let deviations = |factor: f64| {
            (number(&size["mean_time"]) - factor * n * f64::from(levels)).abs()
                / number(&size["stderr_time"])
        };
        assert!(deviations(1.0) < 3.0 && deviations(1.2) > 3.0);
    }
    assert!(notes(&result).contains("at n = 10, `s = c*log2(n)` is 6, rounded down from 6.64"));
    assert_eq!(
        ["L[4]", "L[20]"].map(|top| table.column::<u64>(top).iter().sum::<u64>()),
        [400, 400]
    );
}

#[test]
fn one_size_gives_its_value() {
    for (command, steps) in [("simulate", "mean_steps"), ("exact", "expected_steps")] {
        let line = format!("{command} - --set 's=ceil(sqrt(n))' --goal 'L[3]' -n 10 --json");
        let result = piped(LADDER, &line).exits(0).json();
        assert_eq!((&result["parameters"], number(&result[steps])), (&json!({"s": 4}), 3.0));
    }
    let steps = |set: &str| {
        number(&piped(LADDER, &format!("simulate - -n 5 {set} --json")).json()["mean_steps"])
    };
    assert_eq!(
        ["--set s=n --set s=2", "--set s=2 --set s=n", "--set 's=sqrt(n)^2'"].map(steps),
        [2.0, 5.0, 5.0]
    );
    let fixed = piped(LADDER, "analyze - --set 's=log2(10)' --json").exits(0).json();
    assert_eq!(fixed["targets"][0]["depth"], 3);
}

#[test]
fn shards_of_such_a_sweep_merge() {
    let scratch = Scratch::new();
    let shard = |file: &str, part: u8| {
        scratch.write(
            &part.to_string(),
            piped(file, &format!("{SWEEP} --shard {part}/2")).exits(0).stdout,
        )
    };
    let merge = format!("merge {} {}", shard(LADDER, 1), shard(LADDER, 2));
    assert_eq!(swsts(&merge).exits(0).stdout, piped(LADDER, SWEEP).stdout);
    // With the file's own s, this is the same model.
    shard(&LADDER.replace("@ k", "@ k * (i + 1)"), 2);
    swsts(&merge).refuses("other options");
}

#[test]
fn a_limit_that_is_met_in_reading_leaves_the_earlier_sizes() {
    let model = LoadOptions::new().set_formula("s", "n").parse(LADDER).unwrap();
    let flag = Arc::<AtomicBool>::default();
    let options = SimulateOptions::new().runs(1).limits(Limits::new().interrupt(flag.clone()));
    let options = options.until_test("interrupt", move |_, _| !flag.swap(true, Ordering::Relaxed));
    let report = swsts::sweep(&model, [2, 20_000], &options).unwrap();
    assert!(!report.complete && report.sizes.len() == 1 && report.sizes[0].simulation.complete);
    assert!(
        report.notes.iter().any(|note| note.starts_with("the sizes from 20000 on are missing"))
    );
}

#[test]
fn every_other_question_refuses_it_by_name() {
    let certificate = "tests/cases/version-1/certificates/safe.json";
    let verify = format!("verify - {certificate}");
    for line in [
        "analyze -",
        "prove -",
        "cover -",
        "clock -",
        "check -",
        "check - --stable",
        "errors -",
        &verify,
        "run - --input 1",
        "translate - --to push",
        "export - --to ron",
        "exact - --formula",
        "simulate - --from F",
    ] {
        piped(LADDER, &format!("{line} --set 's=2*log2(n)'"))
            .refuses("the parameter `s = 2*log2(n)` grows");
    }
}

#[test]
fn a_bad_formula_is_refused() {
    for (set, words) in [
        ("t=n", "unknown parameter `t`"),
        ("s=2*m", "unknown name `m`"),
        ("s=log2(n", "--set s"),
        ("s=1/(8-n)", "at n = 8"),
        ("s=2^(8*n)", "at n = 4"),
        ("s=n>2", "expected a finite number"),
    ] {
        piped(LADDER, &format!("simulate - --sizes 4,8 --set '{set}'")).refuses(words);
    }
}
