//! `exact --formula`, against `exact` at single sizes.

use rand::RngExt;
use swsts::{ExactOptions, Model};

use crate::support::cli::{piped, swsts};
use crate::support::counting::System;
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::shapes::Kind;
use crate::support::{bundled, seeded};

fn value(formula: &str, n: f64) -> f64 {
    let factor = |text: &str| match text.strip_prefix('n') {
        Some(power) => n.powi(power.strip_prefix('^').map_or(1, |power| power.parse().unwrap())),
        None => text.parse().unwrap(),
    };
    let sum = |text: &str| {
        let terms = text.trim_matches(['(', ')']).replace("- ", "+ -").replace("-n", "-1*n");
        terms.split(" + ").map(|term| term.split('*').map(factor).product::<f64>()).sum::<f64>()
    };
    formula.split_once(" / ").map_or_else(|| sum(formula), |(above, below)| sum(above) / sum(below))
}

/// Whether there is a formula in n.
fn agrees(file: &str, until: &str) -> bool {
    let (model, options) = (Model::parse(file).unwrap(), ExactOptions::new().until(until));
    let found = swsts::exact_formula(&model, &options).unwrap();
    let Some(least) = found.valid_from else { return false };
    for n in [least, least + 2, least + 4] {
        let solved = swsts::exact(&model, &options.clone().agents(n)).unwrap();
        for (formula, expected) in [
            (&found.reach_probability_formula, solved.reach_probability),
            (&found.expected_steps_formula, solved.expected_steps),
        ] {
            let is_close = |(formula, expected): (&String, f64)| {
                (value(formula, n as f64) - expected).abs() <= 1e-7 * expected.max(1e-3)
            };
            assert!(
                formula
                    .as_ref()
                    .zip(expected)
                    .map_or(formula.is_none() == expected.is_none(), is_close),
                "n = {n}, {until}: {found}{solved}{file}"
            );
        }
    }
    found.expected_steps_formula.is_some_and(|steps| steps.contains('n'))
}

#[test]
fn formulas_agree_with_single_sizes_under_each_scheduler() {
    let (random, fields) = (&mut seeded(4), "initial: \"2 B, A*\", targets: {\"t\": [\"2 C\"]}");
    let events = ["target", "silent", "#C >= 1 and #A > 2 * #B"];
    for scheduler in [
        Scheduler::Population,
        Scheduler::Gossip(1),
        Scheduler::Push,
        Scheduler::Matching,
        Scheduler::Shuffle(1),
        Scheduler::Shuffle(2),
        Scheduler::Gossip(2),
    ] {
        let mut file = || {
            Protocol::random((scheduler, Kind::Plain), random)
                .keeping(&[0][..random.random_range(0..2)])
                .file(fields)
        };
        assert!(
            (0..60).filter(|case| agrees(&file(), events[case % 3])).count() >= 3,
            "{scheduler:?}"
        );
    }
    assert!(
        (0..150)
            .filter(|case| agrees(&System::random(3, true, random).file(fields), events[case % 3]))
            .count()
            >= 3
    );
}

#[test]
fn the_timer_has_its_closed_form() {
    let found = swsts("exact models/timer.ron --set m=7 --formula --json").exits(0).json();
    let expected = 5.5 * (1..=7).map(|power| 10f64.powi(power)).sum::<f64>();
    assert_eq!(
        (
            value(found["expected_steps_formula"].as_str().unwrap(), 11.0),
            &found["reach_probability_formula"]
        ),
        (expected, &"1".into())
    );
}

#[test]
fn where_there_is_none_the_reason_is_given() {
    let listening = bundled("rumour-push")
        .replace("Unaware -> Informed if #Informed >= 1", "Informed -> Unaware if #Unaware >= 1")
        .replace("k Informed\"", "k Unaware\"");
    for (file, options, reason) in [
        (bundled("epidemic"), "", "one crowd"),
        (bundled("one-leader"), "--until silent", "grows with n"),
        (bundled("neighbours"), "", "arrangement"),
        (bundled("timer"), "--until '#F % 2 == 0'", "remainder"),
        (listening, "--until '#Informed == 0'", "messages from the crowd"),
    ] {
        let told = piped(file, &format!("exact - --formula {options}")).exits(3).stdout;
        assert!(told.contains(reason), "{told}");
    }
}
