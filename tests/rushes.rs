//! The exponents of rushes, against the exact law of a chain at two sizes.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::{Value, json};
use swsts::{AnalyzeOptions, ExactOptions, Limits, Model, Rush};

use crate::support::cli::{certified, list, number, piped, swsts, text};
use crate::support::forging::{assert_rejected, items};
use crate::support::{Random, bundled, root, seeded};

/// `[rush, initial_rush]`, with a certificate that verifies. Other searches are cut short.
fn rushes(file: &str) -> [Rush; 2] {
    let model = Model::parse(file).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let limits = Limits::new().effort(0.05);
    let options = AnalyzeOptions::new().max_depth(0).certificate(true).limits(limits);
    let mut found = swsts::analyze(&model, &options).unwrap();
    let checked = swsts::verify(&model, &found.certificate.unwrap(), &Default::default()).unwrap();
    let (target, certified) = (found.targets.remove(0), checked.certified.first());
    let certified = certified.unwrap_or_else(|| panic!("{}\n{file}", checked.reason));
    assert_eq!(sides(&certified.rush), sides(&target.rush));
    assert!(target.rush.reason.iter().all(|reason| !reason.contains("fault")), "{file}");
    [target.rush, target.initial_rush]
}

fn sides(rush: &Rush) -> [Option<u64>; 2] {
    [rush.least_exponent, rush.exponent]
}

fn model(scheduler: &str, states: &str, rules: &str, rest: &str) -> String {
    let (states, rules) = (Vec::from_iter(states.split(' ')), Vec::from_iter(rules.split("; ")));
    format!(
        "Model(version: 1, scheduler: {scheduler}, states: {states:?}, rules: {rules:?}, {rest})"
    )
}

#[test]
fn the_known_exponents_are_proved_from_both_sides() {
    let cases = std::fs::read_to_string(root().join("tests/cases/rush.jsonl")).unwrap();
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let [any, initial] = rushes(text(&case["model"]));
        assert_eq!(sides(&initial), [case["exponent"].as_u64(); 2], "{line}");
        assert!(any.exponent >= initial.exponent || any.reason.is_some(), "{line}");
        let costs = initial.way.unwrap().steps.iter().map(|step| step.cost).sum();
        assert_eq!(Some(costs), initial.exponent);
    }
}

#[test]
fn the_leader_clock_needs_one_meeting_for_a_near_phase_and_two_for_a_far_one() {
    for m in [4, 8, 20] {
        let file = bundled("leader-clock").replace("\"m\": 6", &format!("\"m\": {m}"));
        let found = certified(&file, "clock --effort 0.2").exits(1).json();
        for field in ["rush", "initial_rush"] {
            let sides = ["exponent", "least_exponent", "tight"].map(|side| &found[field][side]);
            assert_eq!(json!(sides), json!([3 * m / 2 - 2, 3 * m / 2 - 2, true]), "{m} {field}");
        }
    }
}

#[test]
fn nothing_is_said_of_starts_that_do_not_exist_or_of_a_round_that_has_not_begun() {
    let stuck = model(
        "Population",
        "L G F",
        "L, L -> G, L",
        r#"initial: "L, F*", targets: {"goal": ["G"]}"#,
    );
    assert_eq!(
        certified(&stuck, "analyze").json()["targets"][0]["initial_rush"]["exponent"],
        json!(null)
    );

    let rest = r##"bounds: ["#A + #T + #U <= 1"], initial: "A, B, F*", clock: (tick: ["T"], tock: ["U"])"##;
    let late = model("Population", "A B T U F", "A, B -> T, F; T, F -> U, F; U, F -> T, F", rest);
    let words = piped(&late, "clock -").exits(1).stdout;
    assert!(
        words.contains("Θ(n^-1) for coming to a tick") && !words.contains("first round"),
        "{words}"
    );
    assert_eq!(certified(&late, "clock").json()["rush"]["tight"], true);
}

/// How steeply the chance of the target by `deadline` falls from the first size to the second. `None` if it is 0.
fn slope(
    file: &str,
    starts: [(&str, u64); 2],
    deadline: impl Fn(ExactOptions) -> ExactOptions,
) -> Option<f64> {
    let model = Model::parse(file).unwrap();
    let [small, large] = starts.map(|(start, _)| {
        let found = swsts::exact(&model, &deadline(ExactOptions::new().from(start))).unwrap();
        assert_eq!(found.reason, None, "{file}");
        found.log10_reach_probability
    });
    Some((small? - large?) / (starts[1].1 as f64 / starts[0].1 as f64).log10())
}

/// Rules under which a crowd of `F` stays as it is by itself.
fn random_rules(party: usize, written: usize, random: &mut Random) -> String {
    let mut rules = BTreeMap::new();
    for _ in 0..2 + 2 * party {
        let mut state = || {
            ["F", "A", "B", "G"][random.random_range(0..3) + usize::from(random.random_bool(0.15))]
        };
        let left: Vec<_> = (0..party).map(|_| state()).collect();
        let right: Vec<_> =
            (0..written).map(|_| ["F", "A", "B", "G"][random.random_range(0..4)]).collect();
        if left.iter().any(|&state| state != "F") {
            rules.insert(left.join(", "), right.join(", "));
        }
    }
    Vec::from_iter(rules.iter().map(|(left, right)| format!("{left} -> {right}"))).join("; ")
}

fn random_inbox_rules(random: &mut Random) -> String {
    let rule = |state: &str| {
        let mut pick = |states: &[&'static str]| states[random.random_range(0..states.len())];
        let (next, sender, other) =
            (pick(&["A", "B", "G", "F"]), pick(&["A", "B"]), pick(&["A", "B", "F"]));
        let also = pick(&["", " and #X >= 1", " and #X == 0", " and #X >= 2"]).replace('X', other);
        let also = if other == sender && also.contains("==") { String::new() } else { also };
        format!("{state} -> {next} if #{sender} >= 1{also}")
    };
    ["F", "A", "B"].map(rule).join("; ")
}

#[test]
fn in_rounds_the_exact_chance_falls_as_is_proved() {
    let random = &mut seeded(1);
    for (scheduler, party, written) in [
        ("Gossip", 2, 1),
        ("Gossip(2)", 3, 1),
        ("Matching", 2, 2),
        ("Shuffle(1)", 2, 1),
        ("Shuffle(2)", 3, 1),
        ("Push", 0, 0),
    ] {
        let mut seen = Vec::new();
        while seen.len() < 5 || seen.iter().filter(|&&exponent| exponent > 0).count() < 4 {
            let rules = if party == 0 {
                random_inbox_rules(random)
            } else {
                random_rules(party, written, random)
            };
            let file = model(
                scheduler,
                "F A B G",
                &rules,
                r#"initial: "A, B, F*", targets: {"goal": ["G"]}"#,
            );
            let [_, rush] = rushes(&file);
            let is_short = rush.way.is_some_and(|way| way.steps.len() <= 2);
            let Some(exponent) = rush.exponent.filter(|_| is_short) else {
                continue;
            };
            if exponent == 0 && seen.contains(&0) {
                continue;
            }
            assert!(rush.tight, "{file}");
            let sizes = if party == 2 {
                [("A, B, 22 F", 24), ("A, B, 46 F", 48)]
            } else {
                [("A, B, 10 F", 12), ("A, B, 16 F", 18)]
            };
            let measured = slope(&file, sizes, |own| own.steps(2)).unwrap();
            assert!((measured - exponent as f64).abs() < 0.49, "{measured} for {exponent}\n{file}");
            seen.push(exponent);
        }
    }
}

#[test]
fn crowds_that_take_turns_are_at_hand_only_in_their_rounds() {
    // `A` waits one round. Then only `Y` is a crowd, and the `X` that it needs is the one that was `Y`.
    let rules = "X, _ -> Y; Y, _ -> X; A, _ -> B; B, X -> G; B, _ -> D";
    let file = |start| {
        model(
            "Gossip",
            "X Y A B G D",
            rules,
            &format!(r#"initial: "{start}", targets: {{"goal": ["G"]}}"#),
        )
    };
    for (start, exponent) in [("A, Y, X*", Some(1)), ("A, X, Y*", Some(0)), ("A, X*", None)] {
        assert_eq!(sides(&rushes(&file(start))[1]), [exponent; 2], "{start}");
    }
}

#[test]
fn the_worst_start_may_be_no_member_and_the_worst_member_not_the_least() {
    let rules = "A, B -> G, B; C, C -> A, D";
    let file = |start| {
        model(
            "Population",
            "A B C D G",
            rules,
            &format!(r#"initial: "{start}", targets: {{"goal": ["G"]}}"#),
        )
    };
    for (start, exponent) in
        [("A, B*", 0), ("A, B, D*", 1), ("A*, B*, D*", 1), ("B, C*, D*", 2), ("B, C*", 0)]
    {
        let [any, initial] = rushes(&file(start));
        assert_eq!([sides(&any), sides(&initial)], [[Some(2); 2], [Some(exponent); 2]], "{start}");
    }
    assert_eq!(sides(&rushes(&file("A, B"))[1]), [None; 2]);
}

/// A leader that must meet the token three times, with `more` reactions.
fn timer_of_reactions(more: &str) -> String {
    let rules = format!("L0 + T -> L1 + T; L1 + T -> L2 + T; L2 + T -> G + T{more}");
    let rest = r##"initial: "L0, T, F*", bounds: ["#L0 + #L1 + #L2 + #G <= 1", "#T <= 1"], targets: {"goal": ["G"]}"##;
    model("Reactions", "L0 L1 L2 G T F", &rules, rest)
}

#[test]
fn the_steps_of_a_network_go_to_whatever_can_react() {
    let setbacks = "; L1 + F -> L0 + F; L2 + F -> L0 + F";
    for (more, exponent) in [
        (String::new(), 0),
        (setbacks.into(), 1),
        (format!("{setbacks}; L0 + F -> L0 + F"), 2),
        (format!("{setbacks}; 2 F -> 2 F"), 3),
        (format!("{setbacks}; 3 F -> 3 F"), 6),
        ("; L2 + 2 F -> L0 + 2 F".into(), 1),
    ] {
        let file = timer_of_reactions(&more);
        assert_eq!(sides(&rushes(&file)[1]), [Some(exponent); 2], "{more}");
        let measured = slope(&file, [("L0, T, 998 F", 1000), ("L0, T, 9998 F", 10_000)], |own| {
            own.parallel_time(1.0)
        });
        assert!((measured.unwrap() - exponent as f64).abs() < 0.05, "{measured:?} {more}");
    }
}

#[test]
fn a_crowd_that_burns_out_shows_no_rush_to_be_unlikely() {
    let rest = r#"initial: "L, T, F*", targets: {"goal": ["G"]}"#;
    let sizes = [("L, T, 98 F", 100), ("L, T, 398 F", 400)];
    let file = model("Reactions", "L T G F W", "2 F -> 2 W; L + T -> G + T", rest);
    assert_eq!(sides(&rushes(&file)[1]), [Some(0), Some(1)]);
    let slopes =
        [0.25, 1.0].map(|time| slope(&file, sizes, |own| own.parallel_time(time)).unwrap().round());
    assert_eq!(slopes, [1.0, 0.0]);
    let busy = model("Reactions", "L T G F W", "2 F -> F + W; 2 W -> F + W; L + T -> G + T", rest);
    assert_eq!(sides(&rushes(&busy)[1]), [Some(1); 2]);
    assert_eq!(slope(&busy, sizes, |own| own.parallel_time(3.0)).unwrap().round(), 1.0);
}

#[test]
fn under_an_oracle_the_place_of_the_crowd_decides() {
    let rest = r##"oracle: Order, initial: "L0 < T < F*", bounds: ["#T <= 1", "#L0 + #L1 + #L2 + #G <= 1"], targets: {"goal": ["G"]}"##;
    let file = model(
        "Population",
        "L0 L1 L2 G T F",
        "L0 < T -> L1, T; L1 < F -> L2, F; L2 < T -> G, T",
        rest,
    );
    let found = &certified(&file, "analyze").exits(0).json()["targets"][0];
    assert_eq!([&found["rush"]["least_exponent"], &found["rush"]["exponent"]], [3, 3]);
    assert_eq!(
        [&found["initial_rush"]["least_exponent"], &found["initial_rush"]["exponent"]],
        [2, 2]
    );
    // Where the one `F` that it needs is rare, that costs 3; with the crowd on the right, 2.
    let starts = [format!("L0 < T{}", " < F".repeat(18)), format!("L0 < T{}", " < F".repeat(38))];
    assert_eq!(
        slope(&file, [(&starts[0], 20), (&starts[1], 40)], |own| own.parallel_time(1.0))
            .unwrap()
            .round(),
        2.0
    );
}

#[test]
fn forged_rushes_fail() {
    let timer = bundled("timer");
    let forged = |reason, forge: &dyn Fn(&mut Value)| {
        assert_rejected(&timer, "analyze --effort 0.1", reason, |own| {
            forge(&mut own["rushes"]["rush"])
        });
    };
    forged("has no way of cost 2", &|rush| rush["likely"]["exponent"] = json!(2));
    forged("no case for a crowd", &|rush| items(&mut rush["likely"]["cases"]).clear());
    forged("is not listed", &|rush| _ = items(&mut rush["likely"]["cases"][0]["able"]).pop());
    forged("layers do not show", &|rush| rush["likely"] = json!({"exponent": 2, "by": "layers"}));
    forged("is not listed", &|rush| rush["unlikely"]["exponent"] = json!(4));
    forged("outside the bounds", &|rush| rush["unlikely"]["crowds"] = json!(["T"]));
    forged("can meet the goal", &|rush| rush["unlikely"]["few"] = json!("L[0]"));
}

#[test]
fn check_measures_the_exponent_and_refutes_a_lower_claim() {
    let found = swsts("check models/timer.ron --seed 1 --json").exits(0).json();
    assert!(
        found["rush"]["exponent"] == 3 && (number(&found["rush_slope"]) - 3.0).abs() < 0.1,
        "{found}"
    );
    let refuted =
        swsts("check models/timer.ron --seed 1 --claim-rush-exponent 2 --json").exits(1).json();
    assert!(text(&list(&refuted["findings"])[0]).contains("a rush"));

    let gossip = model(
        "Gossip",
        "A B G T F",
        "A, T -> B; B, T -> G",
        r##"bounds: ["#T <= 1"], targets: {"goal": ["G"]}"##,
    );
    let found = piped(gossip, "check - --sizes 10,20 --seed 1 --json").exits(0).json();
    assert!(
        found["rush"]["exponent"] == 2 && (number(&found["rush_slope"]) - 2.0).abs() < 0.15,
        "{found}"
    );
}
