//! The continuous firing test, against enumeration.

use rand::RngExt;
use serde_json::json;
use swsts_backward::System;
use swsts_model::Family;
use swsts_order::{Configuration, Counts};
use swsts_prove::cover::{Coverage, Wanted, cover, refute_continuously};
use swsts_verify::invariant::continuous::{Pass, Support};

use crate::support::cli::certified;
use crate::support::forging::{assert_rejected, items};
use crate::support::nets::Net;
use crate::support::{Random, model, seeded};

/// A net, a start, and the file with both.
fn question(random: &mut Random) -> (Net, Vec<usize>, String) {
    let net = Net::random(false, random);
    let start: Vec<usize> = (0..4).map(|_| random.random_range(0..3)).collect();
    let counts = (0..4).map(|place| format!("x{place} = {}", start[place]));
    let file = net.file(&counts.collect::<Vec<_>>().join(", "));
    (net, start, file)
}

/// Whether many copies of the start cover as many of the target, which a run with fractions of steps comes to.
fn is_covered_at_scale(net: &Net, start: &[usize], scale: usize) -> bool {
    let scaled = |counts: &[usize]| counts.iter().map(|count| scale * count).collect::<Vec<_>>();
    net.covers_early(&scaled(start), &scaled(&net.target), 3000)
}

#[test]
fn no_weights_refute_what_a_run_covers() {
    let (random, mut refuted_late) = (&mut seeded(31), 0);
    for _ in 0..3000 {
        let (net, start, file) = question(random);
        let model = model(&file);
        let (element, ceiling) =
            (model.target(None).unwrap().1[0].counts(), model.family().unwrap().ceiling(4));
        let mut suspects =
            Support::new(model.net().transitions.iter().collect(), &ceiling, &element);
        let rounds = (0..300).map(|_| {
            suspects.weigh(
                &(0..4)
                    .map(|place| (place, [0, 0, 1, 1, 2][random.random_range(0..5)]))
                    .collect::<Counts>(),
            )
        });
        let rounds: Vec<Pass> = rounds.filter(|&round| round != Pass::ShowsNothing).collect();
        if rounds.contains(&Pass::Refutes) {
            assert!(
                ![1, 4].iter().any(|&scale| is_covered_at_scale(&net, &start, scale)),
                "{file}"
            );
            refuted_late += usize::from(rounds[0] == Pass::Narrows);
        }
    }
    assert!(refuted_late > 30, "{refuted_late}");
}

#[test]
fn the_search_refutes_just_what_no_scale_covers() {
    let (random, mut tally) = (&mut seeded(32), [0; 3]);
    for _ in 0..1500 {
        let (net, start, file) = question(random);
        let model = model(&file);
        let (system, element) =
            (System::new(&model, Default::default()), model.target(None).unwrap().1[0].counts());
        let refuted = refute_continuously(&system, model.family().unwrap(), &element);
        let has_run = |scale: u64| {
            let times = |counts: &Counts| {
                counts.iter().map(|(place, count)| (place, scale * count)).collect()
            };
            let family = Family::of_counts(&times(&model.family().unwrap().base), &[]).unwrap();
            let target = [Configuration::Counts(times(&element))];
            matches!(
                cover(&system, &family, &target, Wanted::AnyRun, Default::default()),
                Coverage::Unsafe(_)
            )
        };
        match refuted {
            Some(_) => assert!(!is_covered_at_scale(&net, &start, 6), "{file}"),
            None => assert!([1, 2, 6, 24].into_iter().any(has_run), "{file}"),
        }
        tally[refuted.map_or(0, |refuted| refuted.passes.len().min(2))] += 1;
    }
    assert!(tally.iter().all(|&count| count > 10), "{tally:?}");
}

/// The last A needs another to turn, though counting allows it.
const LAST_ONE_STAYS: &str = r#"Model(version: 1, scheduler: Reactions, states: ["A", "B", "C"],
    rules: ["2 A -> A + B", "B -> C", "C -> B"], initial: "1000 A", targets: {"t": ["500 B, 500 C"]})"#;

#[test]
fn cover_uses_it_and_verify_checks_it() {
    let found = certified(LAST_ONE_STAYS, "cover").exits(0);
    assert!(
        found.stdout.contains("1 excluded element, 1 of them by the continuous"),
        "{}",
        found.stdout
    );
    let rejects = |forge: &dyn Fn(&mut serde_json::Value)| {
        assert_rejected(LAST_ONE_STAYS, "cover", "do not refute", |c| forge(&mut c["refuted"][0]))
    };
    rejects(&|refuted| refuted["config"] = json!("500 B, 499 C"));
    rejects(&|refuted| _ = items(&mut refuted["rounds"]).remove(0));
    rejects(&|refuted| refuted["rounds"] = json!([{"B": 1, "C": 1}]));
    assert_rejected(LAST_ONE_STAYS, "cover", "does not exclude", |c| c["refuted"] = json!([]));
}
