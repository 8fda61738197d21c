//! Stable claims about finitely many starts, which are proved by listing.

use rand::RngExt;
use serde_json::json;
use swsts::{Certificate, Model, VerifyVerdict};

use crate::support::cli::{certified, text};
use crate::support::counting::System;
use crate::support::families::{Family, family_kinds};
use crate::support::forging::{assert_rejected, verdict};
use crate::support::protocol::Protocol;
use crate::support::semantics::Chain;
use crate::support::{fault, seeded};

const RANKING: &str = "prove --when 'n == m' --then '#R[0] == 1 and silent'";

#[test]
fn a_ranking_of_eight_agents_is_proved() {
    let file = fault("ranking.ron").replace(": 5", ": 8");
    assert!(text(&certified(&file, RANKING).exits(0).json()["reason"]).contains("by listing"));
    assert_rejected(&file, RANKING, "refutation", |c| c["most_agents"] = json!(7));
    assert_rejected(&file, RANKING, "refutation", |c| c["when"] = json!("n >= m"));
    assert_rejected(&file, RANKING, "can never hold", |c| c["then"] = json!("#R[0] == 2"));
}

/// The checker does all the listing itself, so it is handed every claim, true or not.
#[test]
fn the_check_of_a_listing_agrees_with_enumeration() {
    let (random, mut tally) = (&mut seeded(32), [0; 2]);
    for case in 0..300 {
        let system = System::random(3 + case % 2, case % 3 == 2, random);
        let (spare, lead, state) =
            (random.random_range(0..2), random.random_range(0..3), random.random_range(0..3));
        let fails = |agents: usize| {
            let chain = system.chain(agents);
            let can_fail =
                chain.reaching(chain.all.iter().map(|counts| counts[state] > spare).collect());
            let can_settle = chain.reaching(can_fail.iter().map(|can| !can).collect());
            let is_doomed = chain.reaching(can_settle.iter().map(|can| !can).collect());
            let mut starts = chain.all.iter().zip(is_doomed);
            starts.any(|(at, is_doomed)| {
                is_doomed && at[0] + at[1] == agents && at[0] >= at[1] + lead
            })
        };
        let holds = !(system.least_size()..=5).any(fails);
        let model = Model::parse(&system.file("initial: \"A?, A?, A?, A?, A?, B?, B?\"")).unwrap();
        let claim = json!({
            "version": 1, "target": null, "kind": "finite", "most_agents": 7,
            "when": format!("#A >= #B + {lead} and n <= 5"),
            "then": format!("#{} <= {spare}", ["A", "B", "C"][state]),
        });
        let checked = swsts::verify(
            &model,
            &Certificate::parse(&claim.to_string()).unwrap(),
            &Default::default(),
        )
        .unwrap();
        assert_eq!(
            checked.verdict == VerifyVerdict::Valid,
            holds,
            "{checked} {claim} {}",
            system.file("")
        );
        tally[usize::from(holds)] += 1;
    }
    assert!(tally.iter().all(|&count| count > 40), "{tally:?}");
}

#[test]
fn finitely_many_starts_are_decided_under_every_scheduler_and_order() {
    let (random, mut tally) = (&mut seeded(33), [0; 2]);
    for kinds in family_kinds().flat_map(|kinds| [kinds; 2]) {
        let (protocol, family) =
            (Protocol::random(kinds, random), Family::random(kinds, 2, "?", random));
        let file = protocol.file(&format!("initial: {:?}", family.text));
        let least = if kinds.1 == crate::support::shapes::Kind::Path { 3 } else { 2 };
        let holds = family.members.iter().filter(|member| member.size() >= least).all(|member| {
            let chain = Chain::of(&protocol, member);
            let after = |at: usize| chain.reachable(&chain.worlds[at]);
            let is_good =
                |at: &usize| chain.worlds[*at].states.iter().filter(|&&own| own == 0).count() <= 1;
            let is_settled: Vec<bool> =
                (0..chain.worlds.len()).map(|at| after(at).iter().all(is_good)).collect();
            chain
                .reachable(member)
                .into_iter()
                .all(|at| after(at).iter().any(|&later| is_settled[later]))
        });
        certified(&file, "prove --then '#A <= 1'").exits(i32::from(!holds));
        let claim = json!({"version": 1, "target": null, "kind": "finite", "most_agents": 3, "then": "#A <= 1"});
        assert_eq!(verdict(&file, &claim).starts_with("valid"), holds, "{file}");
        tally[usize::from(holds)] += 1;
    }
    assert!(tally.iter().all(|&count| count > 8), "{tally:?}");
}

#[test]
fn few_starts_are_found_quickly_beside_silence_and_many_states() {
    let file = r#"Model(version: 1, scheduler: Gossip, states: ["I", "S", "X[0..300]"],
        rules: ["S, I -> I"], initial: "I, S*, X[_]*")"#;
    for when in ["n <= 5 and #X[_] == 0", "silent and n <= 4 and #X[_] == 0"] {
        certified(file, &format!("prove --when '{when}' --then '#S == 0'")).exits(0);
    }
}
