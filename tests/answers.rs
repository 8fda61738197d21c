//! Protocols that compute: `errors` and `run`.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::cli::{list, number, piped, swsts, text};
use crate::support::families::family_kinds;
use crate::support::protocol::{Protocol, Scheduler, most_agents};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, World, choices};
use crate::support::{bundled, seeded};

#[test]
fn a_search_that_gives_up_can_miss_a_one() {
    let found = swsts("errors models/timed-search.ron --json").exits(1).json();
    assert_eq!(list(&found["inputs"]).len(), 1);
    assert_eq!(json!([found["inputs"][0]["word"], found["exponent"]]), json!(["1", 6]));
    let patient = bundled("timed-search").replace("\"L[m - 1], T -> No, _\",", "");
    let found = piped(patient, "errors - --json").exits(0).json();
    assert_eq!([&found["verdict"], &found["answer"]], ["constant", "accept"]);
}

#[test]
fn an_answer_that_a_step_takes_back_is_refused() {
    let fickle = bundled("timed-search").replace("rules: [", "rules: [\"No, X[1] -> Yes, _\",");
    piped(fickle, "errors -").refuses("`reject` must be closed under steps");
}

#[test]
fn an_input_that_errs_only_with_its_padding_is_marked() {
    let file = r#"Model(version: 1, scheduler: Matching, states: ["I", "X", "Yes", "No"], rules: ["X, I -> Yes, Yes", "I, X -> No, No"],
        computes: (letters: {"a": "I"}, start: "X?, ...", accept: ["Yes"], reject: ["No"]))"#;
    let inputs = |file: &str| {
        let found = piped(file, "errors - --json").exits(1).json();
        json!(
            list(&found["inputs"])
                .iter()
                .map(|input| [&input["word"], &input["needs_padding"]])
                .collect::<Vec<_>>()
        )
    };
    assert_eq!(inputs(file), json!([["a", true]]));
    assert_eq!(
        inputs(&file.replace(
            "X, I -> Yes, Yes",
            "X, I -> Yes, Yes\", \"I, I -> 0.5: Yes, Yes | 0.5: No, No"
        )),
        json!([["a", true], ["aa", false]])
    );
    piped(file.replace("Matching", "Population"), "errors -").refuses("only for `Matching`");
}

#[test]
fn a_word_is_decided_with_a_proved_cut_off() {
    for (word, verdict) in [("000100", "accept"), ("000000", "reject")] {
        let found = swsts(&format!("run models/timed-search.ron --input {word} --seed 1 --json"))
            .exits(0)
            .json();
        assert!(found["verdict"] == verdict && found["cut_off_is_proved"] == true, "{found}");
        assert!(number(&found["confidence"]) >= 0.99);
    }
    swsts("run models/timed-search.ron --input 0 --steps 2 --seed 1").exits(3);
    swsts("run models/timed-search.ron --input 012").refuses("`2` is not among the letters");
}

/// An agent in state A, and then one for each letter: in a row, in classes of one, or as its children.
fn input(kind: Kind, word: &[usize]) -> World {
    let in_classes = matches!(kind, Kind::QuasiOrder | Kind::Equality);
    let links = (0..=word.len()).map(|agent| if in_classes { agent } else { 0 });
    World { kind, links: links.collect(), states: [&[0], word].concat() }
}

#[test]
fn the_inputs_with_both_answers_are_those_of_enumeration() {
    let mut verdicts = BTreeSet::new();
    for kinds in family_kinds().filter(|kinds| kinds.0 != Scheduler::Matching) {
        let random = &mut seeded(14);
        let (letters, start) = match kinds.1 {
            Kind::Order => (["A", "B"], "A < ..."),
            Kind::QuasiOrder => (["{A}", "{B}"], "{A} < ..."),
            Kind::Equality => (["{A}", "{B}"], "{A}, ..."),
            Kind::Ancestry => (["A", "B"], "A(...)"),
            Kind::Path => (["A", "B"], "A - ..."),
            _ => (["A", "B"], "A, ..."),
        };
        for _ in 0..if kinds.0 == Scheduler::Between { 20 } else { 4 } {
            let all = std::iter::repeat_with(|| Protocol::random(kinds, random).keeping(&[1, 2]));
            let protocol = all.take(8).max_by_key(Protocol::rules).unwrap();
            let [accept, reject] =
                [input(kinds.1, &[]).with(&[2]), kinds.1.random(2, 1, random).with(&[1, 1])];
            let file = protocol.file(&format!(
                "computes: (letters: {{\"a\": {:?}, \"b\": {:?}}}, start: {start:?}, accept: [{:?}], reject: [{:?}])",
                letters[0], letters[1], accept.spell(), reject.spell()
            ));
            let found =
                piped(&file, &format!("errors - --json --max-weight {}", most_agents(kinds)))
                    .json();
            for word in (0..most_agents(kinds)).flat_map(|length| choices(&vec![2; length])) {
                let start = input(kinds.1, &word);
                let chain = Chain::of(&protocol, &start);
                let possible = [&accept, &reject]
                    .map(|set| chain.distances(set)[chain.place(&start)].is_some());
                let is_listed = list(&found["inputs"]).iter().any(|least| {
                    let least: Vec<usize> = text(&least["word"])
                        .bytes()
                        .map(|letter| usize::from(letter - b'a'))
                        .collect();
                    input(kinds.1, &least).embeds_in(&start)
                });
                assert_eq!(is_listed, possible == [true; 2], "{word:?} in\n{file}");
                let only = ["accept", "reject"]
                    .map(|answer| found["verdict"] != "constant" || found["answer"] == answer);
                assert!((0..2).all(|side| only[side] || !possible[side]), "{word:?} in\n{file}");
            }
            verdicts.insert((format!("{:?}", kinds.1), found["verdict"] == "can-err"));
        }
    }
    assert!(verdicts.len() >= 11, "{verdicts:?}");
}
