//! `verify` accepts what the search writes, and names what a forger changed.

use serde_json::{Value, json};

use crate::support::cli::{Scratch, list, swsts, word};
use crate::support::forging::{assert_rejected, certificate, items, verdict};
use crate::support::protocol::{Protocol, all_kinds, most_agents};
use crate::support::{bundled, files, root, seeded};

#[test]
fn the_certificate_of_every_bundled_model_is_valid() {
    let scratch = Scratch::new();
    for path in files(&root().join("models"), "ron") {
        let (model, certificate) = (word(&path), scratch.word("c.json"));
        swsts(&format!("analyze {model} --certificate {certificate}"));
        swsts(&format!("verify {model} {certificate}")).exits(0);
    }
}

#[test]
fn each_forgery_of_layers_is_named() {
    let timer = bundled("timer");
    let forged = |reason, forge: fn(&mut Value)| assert_rejected(&timer, "analyze", reason, forge);
    forged("layer 2 lacks `L[1], T`", |c| items(&mut c["layers"][2]).clear());
    forged("`L[1]` in layer 2 has no step", |c| c["layers"][2][0]["config"] = json!("L[1]"));
    forged("layer 2 lacks `L[1], T`", |c| c["layers"][2][0]["config"] = json!("L[1], T, F"));
    forged("`L[0], T` in layer 2 has no step", |c| {
        let moved = items(&mut c["layers"][3]).remove(0);
        items(&mut c["layers"][2]).push(moved);
    });
    forged("the last layer is not closed", |c| {
        items(&mut c["layers"]).pop();
        (c["depth"], c["exponent"]) = (json!(2), json!(4));
    });
    forged("the depth is 3, not 2", |c| c["depth"] = json!(2));
    forged("k is 6, not 5", |c| c["exponent"] = json!(5));
    forged("the layers prove is 4, not 3", |c| c["time_exponent"] = json!(3));
    forged("exponents need complete layers", |c| c["saturated"] = json!(false));
    forged("breaks the cut", |c| c["cuts"] = json!([{"weights": {"T": 1}, "limit": 0}]));
    assert_rejected(&bundled("water"), "analyze", "does not conserve", |c| {
        c["weights"]["O2"] = json!(77)
    });
}

#[test]
fn a_certificate_of_another_model_is_invalid() {
    let (timer, of_timer) = (bundled("timer"), certificate(&bundled("timer"), "analyze"));
    let quicker = timer.replace("rules: [", "rules: [\"L[0], T -> L[2], T\",");
    for other in [quicker, timer.replace("\"m\": 3", "\"m\": 4"), bundled("majority")] {
        assert!(verdict(&other, &of_timer).starts_with("invalid"), "{other}");
    }
}

#[test]
fn under_every_scheduler_and_oracle_a_dropped_or_moved_element_is_found() {
    for kinds in all_kinds() {
        let random = &mut seeded(15);
        let line = format!("analyze --effort 0.1 --max-weight {}", most_agents(kinds));
        let files = std::iter::repeat_with(|| {
            Protocol::random(kinds, random).first(4).aiming_at(&kinds.1.random(2, 3, random))
        });
        let deep = files
            .take(100)
            .find(|file| list(&certificate(file, &line)["layers"]).len() > 2)
            .unwrap();
        assert_rejected(&deep, &line, "layer 1 lacks", |c| {
            _ = items(&mut c["layers"][1]).remove(0)
        });
        let mut forged = certificate(&deep, &line);
        let moved = items(&mut forged["layers"][2]).remove(0);
        items(&mut forged["layers"][1]).push(moved);
        assert!(verdict(&deep, &forged).contains("has no step"), "{deep}");
    }
}

#[test]
fn a_limit_on_weight_is_part_of_what_is_shown() {
    let tower = bundled("tower");
    assert!(
        verdict(&tower, &certificate(&tower, "analyze --max-weight 3 --max-depth 1"))
            .starts_with("valid: up to weight 3 only")
    );
    let open = bundled("runaway");
    assert!(
        verdict(&open, &certificate(&open, "analyze --max-weight 1"))
            .starts_with("valid: counting only runs")
    );
}

#[test]
fn forged_proofs_are_invalid() {
    let timer = bundled("timer");
    assert_rejected(&timer, "prove --within 3", "do not show", |c| c["steps"] = json!(2));
    assert_rejected(&timer, "prove --within 2", "do not show", |c| c["holds"] = json!(true));
    assert_rejected(&timer, "prove --always", "no inequality rules out", |c| {
        items(&mut c["argument"]["inequalities"]).clear()
    });
    let lossy = bundled("majority").replace("targets:", "initial: \"3 A, B*\", targets:");
    assert_rejected(&lossy, "prove --always", "do not show", |c| items(&mut c["run"]).truncate(1));
    assert_rejected(&lossy, "prove --always", "outside the layers", |c| {
        (c["kind"], c["argument"]) = (json!("always"), json!({"by": "closure"}));
    });
}

#[test]
fn forged_answers_of_cover_and_clock_are_invalid() {
    let timer = bundled("timer");
    assert_rejected(&timer, "cover", "is not a step", |c| _ = items(&mut c["run"]).remove(1));
    assert_rejected(&timer, "cover", "initial family", |c| _ = items(&mut c["run"]).remove(0));
    assert_rejected(&timer, "cover", "ends outside", |c| _ = items(&mut c["run"]).pop());
    let safe = "vars a b c rules a >= 1 -> a' = a - 1, b' = b + 1; b >= 2 -> c' = c + 1; init a = 1, b = 0, c = 0 target c >= 1";
    assert_rejected(safe, "cover", "does not exclude", |c| {
        (c["cuts"], c["excluded"]) = (json!([]), json!([]))
    });
    assert_rejected(safe, "cover", "is not excluded", |c| {
        (c["cuts"], c["excluded"]) = (json!([]), json!([{"config": "c"}]))
    });
    assert_rejected(safe, "cover", "can raise the cut", |c| {
        c["cuts"] = json!([{"weights": {"c": 1}, "limit": 0}])
    });
    let clock = bundled("leader-clock").replace("\"m\": 6", "\"m\": 4");
    assert_rejected(&clock, "clock", "up to 8 steps, not 7", |c| c["round_steps"] = json!(7));
    assert_rejected(&clock, "clock", "makes a faster round", |c| c["fastest_round"] = json!(5));
    assert_rejected(&clock, "clock", "does not end with a round", |c| {
        c["fastest_round"] = json!(3)
    });
}

#[test]
fn a_damaged_certificate_is_bad_input() {
    let scratch = Scratch::new();
    let mut later = certificate(&bundled("timer"), "analyze");
    later["version"] = json!(2);
    for (content, words) in
        [("{\n\"version\": 1,,".to_owned(), "c.json:2:"), (later.to_string(), "not version 2")]
    {
        swsts(&format!("verify models/timer.ron {}", scratch.write("c.json", content)))
            .refuses(words);
    }
}

/// Refutations and ranks go by position, so the sequence of obligations and cells is part of the format.
#[test]
fn saved_stages_ladders_and_routes_stay_valid() {
    let saved = files(&root().join("tests/cases/proofs"), "json");
    assert_eq!(saved.len(), 4);
    for path in saved {
        swsts(&format!(
            "verify models/{}.ron {}",
            path.file_stem().unwrap().display(),
            word(&path)
        ))
        .exits(0);
    }
}
