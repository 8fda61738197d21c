//! Turing machines, by the interpreter and as protocols.

use serde_json::Value;

use crate::support::bundled;
use crate::support::cli::{number, piped};
use crate::support::shapes::choices;

fn run(file: &str, word: &str, runs: usize) -> Value {
    piped(file, &format!("run - --input '{word}' --runs {runs} --steps 1e14 --seed 1 --json"))
        .json()
}

fn machine_and_protocol(name: &str, oracle: &str) -> (String, String) {
    let machine = bundled(&format!("machines/{name}"));
    let protocol = piped(&machine, &format!("translate - --to {oracle}")).exits(0).stdout;
    (machine, protocol)
}

/// The share of runs, on all words up to `longest`, in which the protocol agrees with the language.
fn agreement(
    (machine, protocol): (String, String),
    letters: [char; 2],
    longest: usize,
    has: fn(&[usize]) -> bool,
) -> f64 {
    let words: Vec<_> = (0..=longest).flat_map(|length| choices(&vec![2; length])).collect();
    let agreeing = words.iter().map(|word| {
        let (answer, word) = (
            if has(word) { "accepted" } else { "rejected" },
            String::from_iter(word.iter().map(|&l| letters[l])),
        );
        assert_eq!(run(&machine, &word, 1)[answer], 1, "{word}");
        number(&run(&protocol, &word, 1)[answer])
    });
    agreeing.sum::<f64>() / words.len() as f64
}

#[test]
fn palindromes_are_decided_with_the_order_oracle() {
    let is_palindrome = |word: &[usize]| word.iter().eq(word.iter().rev());
    assert!(
        agreement(machine_and_protocol("palindrome", "order"), ['a', 'b'], 3, is_palindrome)
            >= 0.95
    );
    let (_, hasty) = machine_and_protocol("palindrome", "order --streak 1");
    let found = piped(hasty, "run - --input abba --runs 40 --steps 1e5 --seed 1 --json").json();
    assert!(number(&found["accepted"]) < 0.95 * 40.0);
}

#[test]
fn parity_is_decided_with_the_equality_oracle() {
    let is_even = |word: &[usize]| word.iter().sum::<usize>() % 2 == 0;
    assert!(agreement(machine_and_protocol("parity", "equality"), ['0', '1'], 1, is_even) >= 0.95);
}

#[test]
fn coins_keep_their_acceptance_rate() {
    let (machine, protocol) = machine_and_protocol("coins", "order --streak 5");
    for file in [machine, protocol] {
        let share = number(&run(&file, "cc", 600)["accepted"]) / 600.0;
        assert_eq!(
            [9.0 / 16.0, 3.0 / 4.0].map(|rate: f64| (share - rate).abs() < 0.06),
            [true, false],
            "{share}"
        );
    }
}

#[test]
fn a_wrong_machine_is_refused_at_its_rule() {
    let wrong = |from: &str, to: &str| {
        piped(bundled("machines/coins").replace(from, to), "run - --input c")
    };
    wrong("1/4", "1/5").refuses("<stdin>:8:9: the chances of the outcomes add up to");
    wrong("-> accept", "-> acept").refuses("did you mean `accept`?");
    wrong("right", "up").refuses("`left`, `right` or `stay`");
    piped(bundled("machines/coins"), "analyze -").refuses("is a Turing machine");
}
