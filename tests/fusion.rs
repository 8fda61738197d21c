//! Answers that need no whole basis: fused nets, traps, and a clock's short rounds.

use rand::RngExt;
use serde_json::json;
use swsts_backward::System;
use swsts_prove::clock::short_round;
use swsts_prove::clock::{Pace, pace, rounds};
use swsts_prove::cover::{Coverage, Wanted, cover, cover_fused};
use swsts_prove::weighed;

use crate::support::cli::{Scratch, certified, swsts};
use crate::support::forging::{assert_rejected, items};
use crate::support::{Random, bundled, model, seeded};

/// Rules in two or three steps, through places of their own. With `lock`, all steps pass one token on.
fn chains(rules: usize, lock: bool, random: &mut Random) -> String {
    let (mut places, mut steps): (Vec<String>, Vec<_>) =
        (["K", "A", "B", "C"].map(String::from).into(), Vec::new());
    for rule in 0..rules {
        let mut side = |own: &str, is_bare: bool| {
            let more = (0..if is_bare { 0 } else { random.random_range(0..3) })
                .map(|_| ["A", "B", "C"][random.random_range(0..3)]);
            std::iter::once(own).chain(more.collect::<Vec<_>>()).collect::<Vec<_>>().join(" + ")
        };
        let chain = ["K".into(), format!("P{rule}"), format!("Q{rule}"), "K".into()];
        steps.extend((0..3).map(|at| {
            format!(
                "{} -> {}",
                side(&chain[at], at > 0 && !lock && rule % 3 > 0),
                side(&chain[at + 1], false)
            )
        }));
        places.extend_from_slice(&chain[1..3]);
    }
    let held = places
        .iter()
        .filter(|place| place.starts_with(['K', 'P', 'Q']))
        .map(|place| format!("#{place}"))
        .collect::<Vec<_>>()
        .join(" + ");
    let (bounds, start) =
        if lock { (format!("\"{held} <= 1\""), "K, A") } else { (String::new(), "2 K, A") };
    format!(
        "Model(version: 1, scheduler: Reactions, states: {places:?}, rules: {steps:?}, bounds: [{bounds}], initial: {start:?}, targets: {{\"t\": [\"K, 2 B, C\"]}})"
    )
}

#[test]
fn fusing_keeps_the_verdict() {
    let (random, mut tally) = (&mut seeded(6), [0; 2]);
    for case in 0..400 {
        let file = chains(3, case % 2 == 0, random);
        let model = model(&file);
        let (system, family, target) = (
            System::new(&model, Default::default()),
            model.family().unwrap(),
            model.target(None).unwrap().1,
        );
        let Some(fused) = cover_fused(&system, family, target, Wanted::Evidence) else { continue };
        match (fused, cover(&system, family, target, Wanted::ShortestRun, Default::default())) {
            (Coverage::Safe(_), Coverage::Safe(_)) => tally[0] += 1,
            (Coverage::Unsafe(run), Coverage::Unsafe(_))
                if model.order.below(&target[0], run.end()) =>
            {
                tally[1] += 1
            }
            _ => panic!("{file}"),
        }
    }
    assert!(tally.iter().all(|&count| count > 50), "{tally:?}");
}

#[test]
fn a_certificate_of_a_fused_net_is_checked_on_the_original() {
    let line = |from: usize, to: usize, taken: usize, given: usize| {
        format!("{from} {taken} -> {to} {given}\n")
    };
    // Each chain needs a thread in 1 and one in 2, but there is only ever one of them.
    let rules = (0..800).map(|at| {
        line(1, 3 + 2 * at, 1, 0) + &line(3 + 2 * at, 4 + 2 * at, 2, 0) + &line(4 + 2 * at, 2, 0, 3)
    });
    let file = format!("1603 4\n0 0 -> 1 1\n1 1 -> 1 2\n{}", rules.collect::<String>());
    let scratch = Scratch::new();
    let (net, proof) = (scratch.write("net.tts", file), scratch.word("c.json"));
    assert!(
        swsts(&format!("cover {net} --goal 's2, l3' --certificate {proof}"))
            .exits(0)
            .stdout
            .contains("fused")
    );
    swsts(&format!("verify {net} --goal 's2, l3' {proof}")).exits(0);
    let safe = "Model(version: 1, scheduler: Reactions, states: [\"K\", \"P[0..1100]\", \"A\", \"Z\"], rules: [\"K -> P[i] + A\", \"P[i] -> K\", \"P[0] + 2 K -> Z\"], initial: \"K\", targets: {\"t\": [\"Z\"]})";
    assert_rejected(safe, "cover", "cannot be fused", |c| {
        items(&mut c["fusion"]["places"]).push(json!("P[0]"))
    });
    assert_rejected(safe, "cover", "lock", |c| c["fusion"]["lock"] = json!(["K"]));
}

#[test]
fn too_few_ill_birds_raise_no_alarm() {
    let tower = bundled("flock-tower").replace("\"c\": 5", "\"c\": 40");
    certified(&tower.replace("Q[0]*, Q[1]*", "39 Q[1], Q[0]*"), "cover").exits(0);
}

#[test]
fn a_short_round_is_the_fastest_where_it_says_so() {
    let mut said = 0;
    for (name, from, to) in [
        ("leader-clock", "6", "4"),
        ("leader-clock", "6", "7"),
        ("junta-clock", "6", "6"),
        ("leaderless-clock", "8", "6"),
    ] {
        let model =
            model(&bundled(name).replace(&format!("\"m\": {from}"), &format!("\"m\": {to}")));
        let (system, family, clock) = (
            weighed(&model, Default::default()),
            model.family().unwrap(),
            model.clock.as_ref().unwrap(),
        );
        let Ok((Pace::TooFast(expected), _)) =
            pace(&system, family, &rounds(&system, clock).unwrap())
        else {
            panic!("{name}")
        };
        let (found, is_fastest) = short_round(&system, family, clock).unwrap();
        assert!(
            found.steps >= expected.steps && (!is_fastest || found.steps == expected.steps),
            "{name}"
        );
        assert!(!found.is_smallest || found.run.start.size() == expected.run.start.size());
        said += usize::from(is_fastest);
    }
    assert!(said >= 3);
}

#[test]
fn a_large_clock_gets_its_verdict_with_no_basis() {
    let clock = bundled("leader-clock").replace("\"m\": 6", "\"m\": 24");
    let found = certified(&clock, "clock --timeout 3").exits(1).json();
    assert_eq!(
        json!([found["fastest_round"], found["round_steps"], found["reason"].is_string()]),
        json!([24, null, true])
    );
    assert_rejected(&clock, "clock --timeout 3", "round of 23", |c| c["steps"] = json!(23));
}

#[test]
fn guesses_keep_the_verdict_of_a_net_with_many_parts() {
    // Six wheels turn by themselves, and the gate needs each on its last spoke. The key is `deep` steps away.
    let net = |deep: usize, keys: &str| {
        let rules = [
            "W[i, j] -> W[i, (j + 1) % 7]",
            "D[i] -> D[i + 1] if i < deep",
            "Key + W[0, 6] + W[1, 6] + W[2, 6] + W[3, 6] + W[4, 6] + W[5, 6] -> Gate",
            keys,
        ];
        let start = (0..6).map(|wheel| format!("W[{wheel}, 0], ")).collect::<String>();
        format!(
            "Model(version: 1, scheduler: Reactions, params: {{\"deep\": {deep}}}, states: [\"W[0..6, 0..7]\", \"D[0..=deep]\", \"Key\", \"Gate\"], rules: {rules:?}, initial: \"{start}D[0]\", targets: {{\"t\": [\"Gate\"]}})"
        )
    };
    certified(&net(3, "D[deep] + D[0] -> Key + D[0] + D[1]"), "cover --threads 1").exits(0);
    certified(&net(30, "D[deep] -> Key"), "cover --threads 1").exits(1);
}
