//! The released files, commands and library, which every later version must keep. The files in
//! `cases/version-1` and `cases/second-release` were written by those releases, and are never
//! rewritten. `crates/swsts-python/tests/test_released.py` does the same for the Python package,
//! with `cases/second-release/python.json`.

mod second_library;

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::cli::{swsts, text, word};
use crate::support::forging::{items, verdict};
use crate::support::{files, root};

const VERSION_1: &str = "tests/cases/version-1";
const SECOND: &str = "tests/cases/second-release";

#[test]
fn certificates_of_version_1_stay_valid() {
    let certificates = files(&root().join(VERSION_1).join("certificates"), "json");
    assert_eq!(certificates.len(), 7);
    for certificate in certificates {
        let target = certificate.file_stem().unwrap().to_str().unwrap();
        let found =
            swsts(&format!("verify {VERSION_1}/model.ron {} --json", word(&certificate))).json();
        assert_eq!(found["verdict"], "valid", "{target}: {found}");
    }
}

/// The certificate `MODEL.VARIANT` of the second release, after the text of its model.
fn saved(name: &str) -> (String, Value) {
    let read = |path: String| std::fs::read_to_string(root().join(SECOND).join(path));
    let model = name.split_once('.').unwrap().0;
    let file =
        read(format!("models/{model}.ron")).or_else(|_| read(format!("models/{model}.spec")));
    let certificate = read(format!("certificates/{name}.json")).unwrap();
    (file.unwrap(), serde_json::from_str(&certificate).unwrap())
}

#[test]
fn certificates_of_the_second_release_stay_valid() {
    let certificates = files(&root().join(SECOND).join("certificates"), "json");
    assert_eq!(certificates.len(), 69);
    for path in certificates {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (file, certificate) = saved(name);
        let found = verdict(&file, &certificate);
        assert!(found.starts_with("valid"), "{name}: {found}");
    }
}

#[test]
fn forged_certificates_of_the_second_release_are_invalid() {
    let forged = |name: &str, pointer: &str, forge: fn(&mut Value)| {
        let (file, mut certificate) = saved(name);
        forge(certificate.pointer_mut(pointer).unwrap());
        let found = verdict(&file, &certificate);
        assert!(found.starts_with("invalid"), "{name} at {pointer}: {found}");
    };
    let drop_last: fn(&mut Value) = |list| _ = items(list).pop().unwrap();
    let clear: fn(&mut Value) = |list| items(list).clear();
    let level_ranks: fn(&mut Value) =
        |rungs| items(rungs).iter_mut().for_each(|rung| items(&mut rung["ranks"]).fill(json!(1)));

    forged("epidemic.stable", "/refutations", drop_last);
    forged("epidemic.stable", "/refutations", |all| items(all).reverse());
    forged("epidemic.stable", "/time/logs", |logs| *logs = json!(0));
    forged("remainder.stable-remainders", "/more/0/refutations", drop_last);
    forged("four-state-majority.stable-claims", "/when", |when| *when = json!("#A >= #B"));
    forged("detour.stable-detours", "/stages/0/progress/detours", clear);
    forged("leader-election.stable-avoid", "/when", |when| *when = json!("#L < 5"));
    forged("leader-election.within-narrowing", "/narrowing", |proof| *proof = json!(""));
    forged("leader-election.within-narrowing", "/when", |when| *when = json!("#L >= 3"));
    forged("leader-election.within-member", "/member", |member| *member = json!("4 L"));
    forged("gossip-tower.safe-narrowing", "/when", |when| *when = json!("#A < 9"));

    forged("rumour-push.analysis-ladder", "/time/upper/1/ladder/rungs", level_ranks);
    forged("approximate-majority.analysis-slopes", "/time/upper/1/ladder/rungs", level_ranks);
    forged("tower.analysis-dense", "/time/upper/1/ladder/dense", |dense| *dense = json!(false));
    forged("timer.analysis", "/time/lower/ladder/rungs", level_ranks);
    forged("rumour-pull.analysis-routes", "/time/upper/1/routes", clear);
    forged("blinker.clock-time", "/time/0/power", |power| *power = json!(0));

    forged("timer.always-invariants", "/argument/inequalities", drop_last);
    forged("rumour-push.always-invariants", "/argument/inequalities", drop_last);
    forged("election.always-traps", "/argument/inequalities/1/traps", clear);
    forged("paired-election.always-traps", "/argument/inequalities", drop_last);
    forged("matched-election.always-traps", "/argument/inequalities", drop_last);
    forged("tokens.always-cuts", "/argument/cuts", clear);
    forged("rival-tokens.always-closure-cuts", "/argument/cuts", clear);
    forged("parity.always-enumeration", "/argument/reachable", drop_last);

    forged("lock.safe-cuts", "/cuts", clear);
    forged("last-one.safe-refuted", "/refuted/0/rounds", clear);
    forged("switches.folded", "/layers", drop_last);
}

#[test]
fn shards_of_version_1_still_merge() {
    let merged = |kind: &str| {
        swsts(&format!("merge {VERSION_1}/{kind}-1.json {VERSION_1}/{kind}-2.json --json"))
            .exits(0)
            .json()
    };
    assert_eq!(merged("simulate")["runs"], 6);
    assert_eq!(merged("check")["verdict"], "consistent");
}

#[test]
fn models_and_machines_of_version_1_still_run() {
    for file in ["model", "machine"] {
        let found =
            swsts(&format!("run {VERSION_1}/{file}.ron --input 1 --seed 1 --json")).exits(0).json();
        assert_eq!(found["verdict"], "accept");
    }
}

/// Whether `new` has every field of `old`, with the same value. Prose may be reworded, the list of
/// examples may grow, and a seed may give other samples.
fn keeps(old: &Value, new: &Value, is_sampled: bool) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().all(|(key, old)| {
            new.get(key).is_some_and(|new| match &key[..] {
                "reason" | "findings" | "notes" | "text" | "rivals" => {
                    std::mem::discriminant(old) == std::mem::discriminant(new)
                }
                // Any run will do.
                "witness" | "stop_witness" => {
                    old.is_null() || ["start", "steps"].iter().all(|key| !new[key].is_null())
                }
                // And any proof.
                "stages" => old[0]
                    .as_object()
                    .is_none_or(|stage| stage.keys().all(|key| new[0].get(key).is_some())),
                // A time may gain a lower bound.
                "lower" if old.is_null() => true,
                "tight" if old == false => new.is_boolean(),
                "examples" => {
                    old.as_array().unwrap().iter().all(|one| new.as_array().unwrap().contains(one))
                }
                _ => keeps(old, new, is_sampled),
            })
        }),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len()
                && old.iter().zip(new).all(|(old, new)| keeps(old, new, is_sampled))
        }
        (Value::Number(old), Value::Number(new)) => {
            let (old, new) = (old.as_f64().unwrap(), new.as_f64().unwrap());
            is_sampled || (old - new).abs() <= 1e-9 * old.abs()
        }
        _ => old == new,
    }
}

/// The lines of the file `name` of each release.
fn recorded_lines(name: &str) -> Vec<String> {
    let read = |release| std::fs::read_to_string(root().join(release).join(name)).unwrap();
    [VERSION_1, SECOND].map(read).concat().lines().map(String::from).collect()
}

#[test]
fn the_released_commands_keep_their_fields_and_statuses() {
    for recorded in recorded_lines("answers.jsonl") {
        let recorded: Value = serde_json::from_str(&recorded).unwrap();
        let line = text(&recorded["line"]);
        let output = swsts(&format!("{line} --json"));
        assert_eq!(recorded["status"], output.status, "{line}");
        let found = serde_json::from_str(&output.stdout).unwrap_or(Value::Null);
        assert!(keeps(&recorded["json"], &found, line.contains("--seed")), "{line}: {found}");
    }
    let old = serde_json::json!({"depth": 3, "targets": [{"name": "t"}]});
    assert!(!keeps(&old, &serde_json::json!({"depth": 3, "targets": [{}]}), false));
    assert!(!keeps(&old, &serde_json::json!({"depth": 4, "targets": [{"name": "t"}]}), false));
}

#[test]
fn the_released_flags_are_still_there() {
    for line in recorded_lines("flags.txt") {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = swsts(&format!("{command} --help")).exits(0).stdout;
        let offered: Vec<&str> = help.split([' ', ',', '\n', '.']).collect();
        assert!(flags.split(' ').all(|flag| offered.contains(&flag)), "{command}: {help}");
    }
}

#[test]
fn a_program_against_the_released_library_still_works() -> Result<(), Box<dyn std::error::Error>> {
    use swsts::{
        Analysis, AnalyzeOptions, BasisElement, ChanceBound, CheckOptions, CheckReport, Error,
        Limits, LoadOptions, Model, SizeReport, TargetAnalysis, Verdict, Witness, WitnessStep,
        analyze, check,
    };
    fn shareable<T: Clone + std::fmt::Debug + Send + Sync>(value: T) -> T {
        value
    }

    let path = root().join("models/timer.ron");
    assert_eq!(Model::load(&path)?.name(), Model::parse(&std::fs::read_to_string(&path)?)?.name());
    let error: Error = shareable(
        LoadOptions::new().set_real("x", 0.5).parse("Model(\n  verison: 1)").unwrap_err(),
    );
    assert_eq!(error.position(), Some((2, 3)));

    let model = shareable(shareable(LoadOptions::default()).set("m", 2).goal("L[2]").load(&path)?);
    let limits = shareable(
        Limits::new()
            .timeout(Duration::from_secs(600))
            .max_memory(u64::MAX)
            .interrupt(Arc::default()),
    );
    let options =
        AnalyzeOptions::new().target("goal").layers(true).summary(false).max_weight(9).max_depth(9);
    let analysis: Analysis =
        shareable(analyze(&model, &shareable(options).limits(limits.clone()))?);
    let Analysis { model: _, order, closed: true, weights: None, targets, .. } = &analysis else {
        panic!()
    };
    let TargetAnalysis {
        name,
        complete,
        reason,
        depth,
        exponent,
        time_exponent,
        setbacks,
        chance_bound,
        invariants,
        basis_size,
        new_elements,
        witness,
        basis,
        layers,
        ..
    } = targets[0].clone();
    assert_eq!(
        (&order[..], &name[..], complete, reason, invariants),
        ("dickson", "goal", true, None, None)
    );
    assert_eq!(
        (depth, exponent, time_exponent, setbacks),
        (2usize, Some(4u64), Some(3u64), Some(vec![1u64]))
    );
    assert_eq!(
        (basis_size, new_elements, layers.map(|all| all.len())),
        (3, vec![1usize; 3], Some(3))
    );
    let (ChanceBound { formula, log10_values, .. }, Witness { start, steps, .. }) =
        (chance_bound.unwrap(), witness.unwrap());
    let (BasisElement { config, depth: 2, .. }, WitnessStep { rule, rule_numbers, config: _, .. }) =
        (&basis.unwrap()[2], &steps[0])
    else {
        panic!()
    };
    assert!(
        *config == start
            && rule.contains("->")
            && rule_numbers == &[1]
            && formula.contains('n')
            && log10_values[0].0 == 10
    );
    assert_eq!(serde_json::to_value(&analysis)?["version"], 1);

    let options =
        CheckOptions::new().target("goal").sizes([10, 100]).runs(20).seed(1).limits(limits);
    let report: CheckReport = shareable(check(
        &model,
        &options.claim_depth(2).claim_exponent(4.0).claim_time_exponent(3.0),
    )?);
    let CheckReport {
        verdict,
        findings,
        model: _,
        target: _,
        seed: 1,
        closed: true,
        depth: 2,
        exponent: Some(4),
        time_exponent: Some(3),
        probability_slope: Some(_),
        probability_slope_interval: Some([_, _]),
        time_slope: Some(_),
        time_slope_interval: Some([_, _]),
        sizes,
        initial: None,
        ..
    } = report
    else {
        panic!()
    };
    let SizeReport {
        n: 10,
        starts: 1..,
        start: _,
        probability,
        log10_probability: Some(_),
        probability_stderr: 0.0,
        probability_interval: [_, _],
        lower_estimate: false,
        bound: Some(bound),
        log10_bound: Some(_),
        mean_steps: Some(_),
        mean_steps_interval: Some(_),
        slowest_start: Some(_),
        log10_slowest_mean_steps: Some(_),
        slowest_mean_steps_interval: Some(_),
        runs: 0,
        cut_off: 0,
        still_going: None,
        still_going_interval: None,
        ..
    } = sizes[0]
    else {
        panic!()
    };
    assert!(probability >= bound && !findings.is_empty());
    assert!(
        verdict == Verdict::Consistent
            && ![Verdict::Refuted, Verdict::Inconclusive].contains(&verdict)
    );
    Ok(())
}
