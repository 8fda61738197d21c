//! `cover`, against enumeration. Every verdict is also verified from its certificate.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::json;

use crate::support::cli::{Scratch, certified, list, piped, swsts, text};
use crate::support::families::{Family, family_kinds};
use crate::support::nets::Net;
use crate::support::protocol::Protocol;
use crate::support::seeded;
use crate::support::semantics::Chain;

#[test]
fn random_nets_agree_with_enumeration() {
    let (random, mut verdicts) = (&mut seeded(16), BTreeMap::new());
    for round in 0..120 {
        let net = Net::random(round % 2 == 1, random);
        let mut start: Vec<usize> = (0..4).map(|_| random.random_range(0..3)).collect();
        let sign = if round % 3 == 0 { ">=" } else { "=" };
        let file = net.file(&format!(
            "x0 {sign} {}, x1 = {}, x2 = {}, x3 = {}",
            start[0], start[1], start[2], start[3]
        ));
        start[0] += if sign == "=" { 0 } else { 50 };
        let distance = net.distance(&start, 6);
        let any = certified(&file, "cover --threads 1");
        assert_eq!(any.stdout, certified(&file, "cover --threads 2").stdout, "{file}");
        let shortest = certified(&file, "cover --shortest").exits(any.status).json();
        let steps = shortest["witness"]["steps"].as_array().map(Vec::len);
        assert_eq!(steps.filter(|&steps| steps <= 6), distance, "{file}");
        *verdicts.entry(any.status).or_insert(0) += 1;
    }
    assert!(verdicts.len() == 2 && verdicts[&0] > 20 && verdicts[&1] > 20, "{verdicts:?}");
}

#[test]
fn every_scheduler_and_oracle_agrees_with_enumeration() {
    let mut verdicts = BTreeMap::new();
    for kinds in family_kinds() {
        let random = &mut seeded(17);
        for _ in 0..4 {
            let (protocol, target) =
                (Protocol::random(kinds, random).first(3), kinds.1.random(2, 3, random));
            let family = Family::random(kinds, 3, "?", random);
            let file = protocol.file(&format!(
                "initial: {:?}, targets: {{\"t\": [{:?}]}}",
                family.text,
                target.spell()
            ));
            let distance = |member| {
                let chain = Chain::of(&protocol, member);
                chain.distances(&target)[chain.place(member)]
            };
            let output = certified(&file, "cover --shortest --timeout 1");
            let steps = output.json()["witness"]["steps"].as_array().map(Vec::len);
            assert!(
                output.status == 3 || steps == family.members.iter().filter_map(distance).min(),
                "{file}"
            );
            *verdicts.entry(output.status).or_insert(0) += 1;
        }
    }
    assert!(verdicts[&0] > 30 && verdicts[&1] > 30, "{verdicts:?}");
}

#[test]
fn a_member_too_large_to_build_is_never_called_safe() {
    let file = |target: &str| {
        format!(
            r#"Model(version: 1, scheduler: Population, oracle: Equality, states: ["F"], rules: [],
        initial: "{{20000 F}}*", targets: {{"t": ["{target}"]}})"#
        )
    };
    piped(file("{600 F}"), "cover -").exits(1);
    piped(file("{300 F}, {300 F}"), "cover -").exits(3);
}

#[test]
fn a_false_hint_is_not_trusted() {
    let net = "vars a b rules a >= 1 -> b' = b + 1; init a = 1, b = 0 target b >= 5 invariants a = 1, b = 1";
    assert_eq!(list(&certified(net, "cover").exits(1).json()["witness"]["steps"]).len(), 5);
}

#[test]
fn a_transfer_net_has_a_basis_and_no_exponents() {
    let net =
        "vars a b go rules go >= 1 -> go' = go - 1, b' = a + b, a' = 0; init b = 0 target b >= 2";
    let found = &certified(net, "analyze").exits(0).json()["targets"][0];
    assert_eq!(
        json!([found["depth"], found["basis_size"], found["exponent"]]),
        json!([1, 3, null])
    );
    piped(net, "simulate - --from go").refuses("no random law");
}

#[test]
fn threads_move_spawn_and_broadcast() {
    let scratch = Scratch::new();
    let system = scratch.write("t.tts", "3 4 # sizes\n0 0 +> 1 1\n1 0 -> 1 2\n1 2 ~> 2 3\n");
    for (property, verdict) in
        [("2|1,3,3", "unsafe"), ("2|2", "safe"), ("1|1,1", "safe"), ("2|0,1", "unsafe")]
    {
        scratch.write("t.prop", property);
        assert_eq!(
            text(&swsts(&format!("cover {system} --json")).json()["verdict"]),
            verdict,
            "{property}"
        );
    }
    scratch.write("t.prop", "");
    swsts(&format!("cover {system}")).refuses("names no target");
    scratch.write("t.prop", "2|4");
    swsts(&format!("cover {system}")).refuses("t.prop:1:3: expected a local state, below 4");
}
