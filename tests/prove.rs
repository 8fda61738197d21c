//! `prove`, on known protocols and against enumeration of small populations.

use std::collections::BTreeSet;

use rand::RngExt;
use serde_json::json;
use swsts_backward::{System, saturate};
use swsts_order::{Configuration, Counts};
use swsts_prove::always::{Argument, by_closure};

use crate::support::cli::{certified, list, piped, swsts, text};
use crate::support::families::{Family, family_kinds};
use crate::support::forging::{assert_rejected, items};
use crate::support::nets::Net;
use crate::support::protocol::{Protocol, Scheduler, most_agents};
use crate::support::semantics::Chain;
use crate::support::shapes::Kind;
use crate::support::{bundled, configuration, model, seeded};

#[test]
fn the_timer_finishes_in_three_steps_and_always() {
    let timer = bundled("timer");
    for line in ["prove --within 3", "prove"] {
        let found = certified(&timer, line).exits(0).json();
        assert_eq!([&found["steps"], &found["exponent"], &found["time_exponent"]], [3, 6, 4]);
    }
    let found = certified(&timer, "prove --within 2").exits(1).json();
    assert_eq!(
        json!([found["counterexample"], found["distance"], found["holds_from"]]),
        json!(["L[0], T", 3, null])
    );
    assert_eq!(certified(&timer, "prove --always").exits(0).json()["verdict"], "proved");
}

#[test]
fn a_claim_that_only_small_populations_break_says_where_it_starts() {
    let found = certified(&bundled("leader-election"), "prove").exits(1).json();
    assert_eq!(
        json!([found["counterexample"], found["distance"], found["holds_from"]]),
        json!(["L", null, 4])
    );
}

#[test]
fn a_lost_target_comes_with_the_run() {
    let found =
        swsts("prove models/majority.ron --always --initial '2 A, B, U*' --goal '2 A' --json")
            .exits(1)
            .json();
    assert_eq!(
        text(&list(&found["witness"]["steps"]).last().unwrap()["config"]).matches('A').count(),
        0
    );
}

#[test]
fn a_trap_proves_what_no_conserved_sum_does() {
    // Leaders are lost, but never the last one.
    let election = r#"Model(version: 1, scheduler: Population, states: ["L", "F", "G", "Won"],
        rules: ["L, L -> L, F", "L, G -> L, Won"], initial: "G, L+", targets: {"won": ["Won"]})"#;
    certified(election, "prove --always").exits(0);
    assert!(piped(election, "prove - --always").stdout.contains("1 trap"));
    certified(&election.replace("L, L -> L, F", "L, L -> F, F"), "prove --always").exits(1);
}

#[test]
fn in_an_open_network_a_sum_may_only_rise() {
    let growing = r#"Model(version: 1, scheduler: Reactions, states: ["A", "B", "C"],
        rules: ["A + B -> 2 C", "C -> A", "A + C -> A + B", "B -> A", "C -> B + C"],
        initial: "A+, B+", targets: {"t": ["B, C", "2 A"]})"#;
    certified(growing, "prove --always").exits(0);
    assert!(piped(growing, "prove - --always").stdout.contains("1 linear invariant"));
    certified(&growing.replace("B -> A\"", "B -> 0\""), "prove --always").exits(1);
}

#[test]
fn what_no_method_settles_is_unknown() {
    // Only the parity of the leaders keeps one alive.
    let parity = r#"Model(version: 1, scheduler: Population, oracle: Equality, states: ["L", "F", "G", "Won"],
        rules: ["L = L -> F, F", "L != L -> F, F", "L != G -> L, Won"], initial: "{G}, {L}, {2 L}*", targets: {"won": ["Won"]})"#;
    assert!(
        text(&certified(parity, "prove --always").exits(3).json()["reason"])
            .contains("no counterexample")
    );
}

#[test]
fn no_verdict_contradicts_enumeration() {
    let mut verdicts = BTreeSet::new();
    for kinds in family_kinds() {
        let random = &mut seeded(12);
        // Whole bases of random protocols are often huge under the other kinds.
        let is_small = kinds.0 == Scheduler::Population && kinds.1 == Kind::Plain;
        let most = most_agents(kinds) as u64;
        let limit = if is_small { String::new() } else { format!("--max-weight {most}") };
        for _ in 0..if is_small { 12 } else { 3 } {
            let (protocol, target) = (
                Protocol::random(kinds, random),
                kinds.1.random(random.random_range(1..3), 3, random),
            );
            let family = Family::random(kinds, 2, "*", random);
            let file = protocol.file(&format!(
                "initial: {:?}, targets: {{\"t\": [{:?}]}}",
                family.text,
                target.spell()
            ));
            let facts = family.members.iter().map(|member| {
                let chain = Chain::of(&protocol, member);
                let distances = chain.distances(&target);
                let can_lose = chain.reachable(member).iter().any(|&at| distances[at].is_none());
                (member, distances[chain.place(member)], can_lose)
            });
            let facts: Vec<_> = facts.collect();

            let found = certified(&file, &format!("prove --within 2 {limit}")).json();
            let fails = |distance: Option<usize>| distance.is_none_or(|distance| distance > 2);
            if let Some(&(member, distance, _)) = facts.iter().find(|fact| fails(fact.1)) {
                let read = |text: &str| configuration(&model(&file), text);
                assert_eq!(read(text(&found["counterexample"])), read(&member.spell()), "{file}");
                assert_eq!(found["distance"], json!(distance), "{file}");
                let from = found["holds_from"].as_u64().unwrap_or(u64::MAX);
                assert!(
                    !is_small
                        || facts
                            .iter()
                            .all(|fact| fails(fact.1) == ((fact.0.size() as u64) < from)),
                    "{file}"
                );
            } else {
                assert_eq!(
                    json!([found["verdict"], found["steps"]]),
                    json!(["proved", facts[0].1]),
                    "{file}"
                );
            }
            verdicts.insert((format!("{:?}", kinds.1), "within", found["verdict"].to_string()));

            let found = certified(&file, &format!("prove --always {limit} --timeout 0.2")).json();
            let is_refuted = found["verdict"] == "refuted";
            let is_small_witness =
                || configuration(&model(&file), text(&found["counterexample"])).size() <= most;
            let is_cut_short = text(&found["reason"]).contains("time limit");
            assert!(
                is_cut_short
                    || facts.iter().any(|fact| fact.2) == (is_refuted && is_small_witness()),
                "{file}"
            );
            verdicts.insert((String::new(), "always", found["verdict"].to_string()));
        }
    }
    assert!(verdicts.len() >= 6 * 2 + 2, "{verdicts:?}");
}

/// One token walks a chain, and only what never comes to be could kill it.
fn guarded_chain(length: usize, start: &str) -> String {
    format!(
        r#"Model(version: 1, scheduler: Population, params: {{"m": {length}}}, states: ["S[0..m]", "T", "U", "D"],
        rules: ["S[i], T -> S[i + 1], T if i < m - 1", "S[i], U -> D, U", "S[i], S[i] -> D, D"],
        initial: "{start}", targets: {{"end": ["S[m - 1]"]}})"#
    )
}

#[test]
fn closure_may_rest_on_cuts() {
    let file = guarded_chain(300, "S[0], T+");
    let found = piped(&file, "prove - --always").exits(0);
    assert!(found.stdout.contains("no step within 2 linear cuts leaves"), "{}", found.stdout);
    for cut in 0..2 {
        assert_rejected(&file, "prove --always", "outside the layers", |c| {
            items(&mut c["argument"]["cuts"]).remove(cut);
        });
    }
    for start in ["2 S[0], T+", "S[0], T+, U?"] {
        certified(&guarded_chain(300, start), "prove --always").exits(1);
    }
}

#[test]
fn closure_within_cuts_agrees_with_enumeration() {
    let (random, mut with_cuts) = (&mut seeded(33), 0);
    for _ in 0..1500 {
        let net = Net::random(false, random);
        let start: Vec<usize> = (0..4).map(|_| random.random_range(0..4)).collect();
        let counts = (0..4).map(|place| format!("x{place} = {}", start[place]));
        let file = net.file(&counts.collect::<Vec<_>>().join(", "));
        let model = model(&file);
        let (system, family) = (System::new(&model, Default::default()), model.family().unwrap());
        let saturation = saturate(&system, model.target(None).unwrap().1, Default::default());
        let basis: Vec<_> =
            saturation.basis().into_iter().map(|id| saturation.layers.set.get(id)).collect();
        let is_inside = |marking: &Vec<usize>| {
            let dense: Vec<u64> = marking.iter().map(|&count| count as u64).collect();
            saturation.layers.set.contains(&Configuration::Counts(Counts::from_dense(&dense)))
        };
        if let (true, Some(Argument::Closed(cuts))) =
            (is_inside(&start), by_closure(&system, family, &basis))
        {
            let mut reached = BTreeSet::from([start]);
            for _ in 0..8 {
                reached = reached.iter().flat_map(|marking| net.successors(marking)).collect();
                assert!(reached.iter().all(is_inside), "{file}");
            }
            with_cuts += usize::from(!cuts.is_empty());
        }
    }
    assert!(with_cuts > 20, "{with_cuts}");
}
