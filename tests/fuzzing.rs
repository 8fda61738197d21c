//! Damaged files give an error, and never a panic. `SWSTS_FUZZ=N` tries N times as many.

use std::time::Duration;

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use swsts_backward::{Limits, System, saturate};
use swsts_construct::{Machine, with_equality, with_order};
use swsts_format::{Settings, Source, export};
use swsts_model::Budget;
use swsts_prove::invariant::bounds::{prove_answers_final, prove_bounds};

use crate::support::cli::{Scratch, swsts};
use crate::support::{Random, files, root, seeded};

const PIECES: &str = "0 1 -1 2 7 1e9 1e308 1e-320 0.5 4294967296 9007199254740993 9223372036854775807 18446744073709551616 \
    _ * + ? ^ @ @1 # ( ) [ ] { } < > = != , ; : | ... .. ..= -> <-> ~> +> - / % ' \" ` \\ é → \u{301} \0 \n \
    if not and self above position length min( NaN inf true <a> </a> <!-- &amp; &#0; \\u{1F600} r#\"";

/// A few changes, each to a word or a sign: dropped, replaced, or repeated elsewhere.
fn damaged(text: &str, random: &mut Random) -> String {
    let code = text
        .lines()
        .map(|line| line.split(" //").next().unwrap_or(line))
        .filter(|line| !line.starts_with("//"));
    let characters: Vec<char> = code.flat_map(|line| line.chars().chain(['\n'])).collect();
    let alike = |a: &char, b: &char| {
        (a.is_alphanumeric() && b.is_alphanumeric()) || (*a == ' ' && *b == ' ')
    };
    let mut tokens: Vec<String> = characters.chunk_by(alike).map(String::from_iter).collect();
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    for _ in 0..random.random_range(1..4) {
        let [at, from] = [(); 2].map(|()| random.random_range(0..tokens.len()));
        let other =
            tokens[from..].iter().take(random.random_range(1..6)).cloned().collect::<String>();
        match random.random_range(0..6) {
            0 => tokens[at].clear(),
            1 => tokens[at] = tokens[from].clone(),
            2 => tokens[at] += &other,
            3 => tokens[at] += pieces.choose(random).unwrap(),
            _ => tokens[at] = pieces.choose(random).unwrap().to_string(),
        }
    }
    tokens.concat()
}

/// Whether `text` is accepted. If so, it is also written out and searched a little.
fn is_accepted(text: &str) -> bool {
    let source = Source::new("damaged", text);
    if Machine::is_in(&source) {
        return Machine::read(&source)
            .map(|machine| [with_order(&machine, 2), with_equality(&machine, 2)])
            .is_ok();
    }
    let Ok(model) =
        swsts_format::read(&source, &Settings::default()).map_err(|error| error.to_string())
    else {
        return false;
    };
    let system = System::new(&model, Budget::default().within(Duration::from_millis(20)));
    if prove_bounds(&system).and(prove_answers_final(&system)).is_err() {
        return false;
    }
    if let Ok(ron) = export::ron(&model) {
        swsts_format::read(&Source::new("exported", &ron), &Settings::default()).unwrap();
    }
    let _ = model.member_of_size(6);
    for target in model.targets.values() {
        saturate(
            &system,
            target,
            Limits { max_depth: Some(1), max_weight: Some(4), ..Limits::default() },
        );
    }
    true
}

fn rounds() -> usize {
    300 * std::env::var("SWSTS_FUZZ").map_or(1, |times| times.parse().unwrap())
}

#[test]
fn no_damage_makes_a_reader_panic() {
    let rounds = rounds();
    let models = ["models", "models/machines"]
        .into_iter()
        .flat_map(|folder| files(&root().join(folder), "ron"));
    let samples = ["spec", "tts", "pnml", "xml"]
        .into_iter()
        .flat_map(|kind| files(&root().join("tests/samples"), kind));
    for (seed, path) in (0..).zip(models.chain(samples)) {
        let (clean, random) = (std::fs::read_to_string(&path).unwrap(), &mut seeded(seed));
        let accepted = (0..rounds).map(|_| damaged(&clean, random)).filter(|text| {
            std::panic::catch_unwind(|| is_accepted(text)).unwrap_or_else(|_| panic!("on\n{text}"))
        });
        assert!((1..rounds).contains(&accepted.count()), "{path:?}");
    }
}

/// `value` with one thing deep inside it changed.
fn damage_json(value: &mut Value, random: &mut Random) {
    let inner: Vec<&mut Value> = match value {
        Value::Object(fields) => fields.values_mut().collect(),
        Value::Array(items) => items.iter_mut().collect(),
        _ => Vec::new(),
    };
    let at = random.random_range(0..=8 * inner.len()) / 8;
    match inner.into_iter().nth(at) {
        Some(inner) => damage_json(inner, random),
        None => {
            *value = json!([0, 1, u64::MAX, 1e308, null, true, "0", "9 T[on]", []])
                [random.random_range(0..9)]
            .take()
        }
    }
}

const RELEASED: &str = "tests/cases/version-1";

#[test]
fn no_damage_to_a_certificate_or_a_shard_makes_a_panic() {
    let (scratch, random) = (Scratch::new(), &mut seeded(22));
    let certificates = files(&root().join(RELEASED).join("certificates"), "json");
    let certificates =
        certificates.into_iter().map(|path| (path, format!("verify {RELEASED}/model.ron")));
    let shards = ["check", "simulate"].map(|kind| {
        (
            root().join(format!("{RELEASED}/{kind}-1.json")),
            format!("merge {RELEASED}/{kind}-2.json"),
        )
    });
    for (path, line) in certificates.chain(shards) {
        for _ in 0..rounds() / 10 {
            let mut value: Value =
                serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
            damage_json(&mut value, random);
            let output =
                swsts(&format!("{line} {}", scratch.write("damaged.json", value.to_string())));
            assert!((0..=3).contains(&output.status), "{value}\n{}", output.stderr);
        }
    }
}

#[test]
fn shards_with_absurd_counts_do_not_hang() {
    let merged = |kind: &str, case: &str| {
        swsts(&format!("merge {RELEASED}/{kind}-2.json tests/cases/fuzzed/{kind}-{case}.json"))
    };
    merged("check", "countless-runs").exits(0);
    merged("simulate", "more-reached-than-run").refuses("is damaged");
}
