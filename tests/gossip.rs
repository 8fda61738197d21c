//! `Gossip(h)` as a user meets it. Its law is compared with enumeration beside the other schedulers'.

use serde_json::json;

use crate::support::cli::{Scratch, certified, number, piped, swsts};
use crate::support::{assert_close, bundled};

fn file(scheduler: &str, rules: &[&str], fields: &str) -> String {
    format!(
        "Model(version: 1, scheduler: {scheduler}, states: [\"A\", \"B\", \"C\", \"F\"],
        rules: {rules:?}, {fields})"
    )
}

const TWO_CHOICES: [&str; 2] = ["A, B, B -> B", "B, A, A -> A"];

#[test]
fn one_reading_is_plain_gossip() {
    let plain = bundled("rumour-pull");
    let one = plain.replace("scheduler: Gossip,", "scheduler: Gossip(1),");
    assert_ne!(plain, one);
    assert!(piped(&one, "export - --to ron").stdout.contains("scheduler: Gossip,"));
    let scratch = Scratch::new();
    let certificate = scratch.word("certificate.json");
    piped(&plain, &format!("analyze - --certificate {certificate}")).exits(0);
    piped(&one, &format!("verify - {certificate}")).exits(0);
    let shard = "simulate - -n 100 --runs 10 --seed 1 --shard 1/2";
    assert_eq!(piped(&one, shard).exits(0), piped(&plain, shard));
}

#[test]
fn what_has_no_meaning_is_refused() {
    for reads in ["0", "8", "4294967295"] {
        piped(file(&format!("Gossip({reads})"), &[], ""), "analyze -").refuses("1 to 7 agents");
    }
    for reads in ["", "-1", "1.5", "99999999999", "2, 2"] {
        piped(file(&format!("Gossip({reads})"), &[], ""), "analyze -").refuses(":1:");
    }
    piped(file("Gossip(2)", &["A, B -> B"], ""), "analyze -")
        .refuses("a rule of `Gossip(2)` has 3 on its left side, not 2");
    for rule in ["A < B, B -> B", "A, B < B -> B"] {
        let output = piped(file("Gossip(2), oracle: Order", &[rule], ""), "analyze -");
        assert!(output.stderr.contains(":2:"), "{}", output.stderr);
        output.refuses("the relation `<` cannot be tested here");
    }
    let choices = file("Gossip(2)", &TWO_CHOICES, "initial: \"A*, B*\"");
    piped(&choices, "translate - --to push").refuses("Gossip(2)");
    piped(&choices, "export - --to prism -n 4").refuses("holds only");
}

#[test]
fn two_agents_take_a_step_and_one_takes_none() {
    let choices = file("Gossip(2)", &TWO_CHOICES[..1], "targets: {\"t\": [\"2 B\"]}");
    assert_eq!(piped(&choices, "exact - --from 'A, B' --json").json()["expected_steps"], 1.0);
    let restless = file("Gossip(3)", &["A, _, _, _ -> B"], "");
    for (start, steps) in [("A", 0.0), ("2 A", 1.0)] {
        let line = format!("- --from '{start}' --until silent --json");
        assert_eq!(piped(&restless, &format!("exact {line}")).json()["expected_steps"], steps);
        assert_eq!(piped(&restless, &format!("simulate {line}")).json()["mean_steps"], steps);
    }
}

#[test]
fn one_agent_that_is_read_twice_costs_two_powers() {
    let fields =
        r##"bounds: ["#A + #C <= 1", "#B <= 1"], initial: "A, B, F*", targets: {"t": ["C"]}"##;
    let twice = file("Gossip(2)", &["A, B, B -> C"], fields);
    let target = &certified(&twice, "analyze").exits(0).json()["targets"][0];
    assert_eq!(target["exponent"], 4);
    assert_eq!(target["time"]["upper"], json!({"power": 2, "logs": 0}));
    assert_eq!(target["time"]["tight"], true);
    let formula = piped(&twice, "exact - --formula --json").exits(0).json();
    assert_eq!(formula["expected_steps_formula"], "n^2 - 2*n + 1");
}

/// Some agent of the crowd does so with a chance near 1/n, which the ways of the few leave out.
#[test]
fn a_crowd_that_changes_by_reading_one_agent_twice_is_not_calm() {
    let fields =
        r##"bounds: ["#A + #C <= 1", "#B <= 1"], initial: "A, B, F*", targets: {"t": ["C"]}"##;
    let stirred = file("Gossip(2)", &["A, B, B -> C", "F, B, B -> G", "A, G, F -> C"], fields)
        .replace("\"F\"]", "\"F\", \"G\"]");
    let time = &certified(&stirred, "prove").json()["time"];
    assert!(time["lower"].is_null() || time["lower"]["power"] == 0, "{time}");
    piped(&stirred, "exact - --formula").exits(3);
}

#[test]
fn a_billion_agents_agree_by_two_choices_in_shards_too() {
    let (scratch, choices) = (Scratch::new(), file("Gossip(2)", &TWO_CHOICES, ""));
    let exported = piped(&choices, "export - --to ron").exits(0).stdout;
    let model = scratch.write("choices.ron", exported);
    let line = format!("simulate {model} --from '6e8 A, 4e8 B' --until silent --runs 4 --seed 1");
    let whole = swsts(&format!("{line} --json")).exits(0).json();
    assert_close(number(&whole["final"]["A"]), 1e9, 0.0);
    let shards = [1, 2].map(|part| {
        scratch.write(&format!("{part}.json"), swsts(&format!("{line} --shard {part}/2")).stdout)
    });
    assert_eq!(
        swsts(&format!("merge {} --json", shards.join(" "))).json()["final"],
        whole["final"]
    );
}

#[test]
fn silence_among_many_arranged_agents_is_quick_to_tell() {
    let lone = file("Gossip(4), oracle: Order", &["A, A, B, B, B -> C"], "");
    let line = "simulate - --from 'A < 5000 B' --until silent --timeout 20 --json";
    assert_eq!(piped(lone, line).exits(0).json()["mean_steps"], 0.0);
}
