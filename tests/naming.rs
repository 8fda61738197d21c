//! A certificate names its parts, `verify` says what it certified, and proofs are told in full.

use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::{Value, json};
use swsts_format::language::{parse_invariant, spell_condition};
use swsts_model::{Condition, Quantity, Sum};

use crate::support::cli::{Scratch, list, piped, swsts, text};
use crate::support::forging::{assert_rejected, certificate, items, verdict};
use crate::support::{Random, bundled, model, root, seeded};

fn protocol(states: &[&str], rules: &[&str]) -> String {
    format!(
        r#"Model(version: 1, scheduler: Population, states: {states:?}, rules: {rules:?}, symmetric: true,
        initial: "A+, B*", targets: {{"t": ["2 a"], "u": ["A"], "v": ["3 b"]}})"#
    )
}

#[test]
fn a_certificate_holds_in_any_sequence_of_states_rules_and_refutations() {
    let mut states = ["A", "B", "a", "b"];
    let mut rules = ["A, B -> a, b", "A, b -> A, a", "B, a -> B, b", "a, b -> a, a"];
    let lines = [
        "prove --when '#A > #B and n % 2 == 1' --then '#B + #b == 0'",
        "prove --always --target u --when '#A > #B'",
        "prove --when '#A >= 2 and #B >= 2'",
        "cover --target v --when '#B <= 2'",
        "analyze",
    ];
    let (random, written) =
        (&mut seeded(43), lines.map(|line| certificate(&protocol(&states, &rules), line)));
    assert!(
        list(&written[0]["refutations"]).len() > 3 && written[4].to_string().contains("\"cells\"")
    );
    for mut proof in (0..6).flat_map(|_| written.clone()) {
        states.shuffle(random);
        rules.shuffle(random);
        items(&mut proof["refutations"]).shuffle(random);
        let found = verdict(&protocol(&states, &rules), &proof);
        assert!(found.starts_with("valid"), "{found}: {states:?} {rules:?}");
    }
}

#[test]
fn a_ladder_names_the_idle_state_that_stands_for_the_others() {
    let file = |idle: &str| {
        format!(
            r#"Model(version: 1, scheduler: Population, states: ["A", "B", {idle}],
            rules: ["A, A -> B, B"], initial: "2 A, X*, Y*", targets: {{"t": ["B"]}})"#
        )
    };
    for line in ["analyze", "prove --always"] {
        let written = certificate(&file(r#""X", "Y""#), line);
        assert_eq!(written["time"]["lower"]["ladder"]["lumped"], true);
        let found = verdict(&file(r#""Y", "X""#), &written);
        assert!(found.starts_with("valid") && found.contains("Θ(n^2)"), "{found}");
    }
}

#[test]
fn a_time_within_invariants_is_not_certified_of_all_configurations() {
    // From `Slow, Z, F*` it takes n² steps, but no run comes there.
    let file = r##"Model(version: 1, scheduler: Population, states: ["L", "Slow", "D", "F", "Z"],
        rules: ["L, F -> D, F", "D, F -> L, F", "Slow, Z -> L, Z"], bounds: ["#L + #Slow + #D <= 1"],
        initial: "L, F*", targets: {"t": ["D"]})"##;
    let [all, reachable] =
        ["analyze", "analyze --reachable"].map(|line| verdict(file, &certificate(file, line)));
    assert!(all.contains("reachable or not, is Θ(n^2)"), "{all}");
    assert!(reachable.contains("invariants of the initial family is Θ(n),"), "{reachable}");
}

#[test]
fn a_refutation_counts_only_under_its_name() {
    let (file, line) = (bundled("four-state-majority"), "prove --stable 'A wins'");
    assert_rejected(&file, line, "no refutation", |c| c["refutations"][0]["name"] = json!("other"));
    assert_rejected(&file, line, "wrong step", |c| {
        let last = list(&c["refutations"]).len() - 1;
        c["refutations"][0]["steps"] = c["refutations"][last]["steps"].clone();
    });
    assert_rejected(&file, line, "come before it", |c| c["formulas"][0] = json!({"any": [0]}));
    assert_rejected(&file, line, "too large", |c| {
        let first = list(&c["formulas"]).len();
        items(&mut c["formulas"]).extend((first..first + 500).map(|at| json!({"all": [at - 1]})));
    });
    let mut doubled = certificate(&file, line);
    let first = list(&doubled["formulas"]).len();
    items(&mut doubled["formulas"])
        .extend((first..first + 40).map(|at| json!({"all": [at - 1, at - 1]})));
    let found = verdict(&file, &doubled);
    assert!(found.contains("too large") && !found.contains("another model"), "{found}");
    assert_rejected(&bundled("timer"), "analyze", "", |c| {
        items(&mut c["time"]["lower"]["ladder"]["cells"]).reverse()
    });
}

#[test]
fn verify_states_just_the_time_that_a_certificate_has() {
    let (timer, scratch) = (bundled("timer"), Scratch::new());
    let certified = |written: &Value| {
        let found = piped(
            &timer,
            &format!("verify - {} --json", scratch.write("c.json", written.to_string())),
        )
        .json();
        assert!(list(&found["certified"]).iter().all(|own| own["statement"] == found["reason"]));
        found["certified"][0].clone()
    };
    let mut written = certificate(&timer, "prove --always");
    let (both, fourth) = (certified(&written), json!({"power": 4, "logs": 0}));
    assert!(text(&both["statement"]).contains("from the initial family is Θ(n^4)"), "{both}");
    assert_eq!(json!([both["time"]["upper"], both["time"]["lower"]["power"]]), json!([fourth, 4]));

    written["time"] = Value::Null;
    let upper = certified(&written);
    assert!(
        text(&upper["statement"]).ends_with("is O(n^4)") && upper["time"]["lower"].is_null(),
        "{upper}"
    );
    written["time_exponent"] = Value::Null;
    assert_eq!(certified(&written)["statement"], "no reachable configuration loses `done`");
    written["depth"] = json!(1);
    assert_eq!(certified(&written), Value::Null);
}

const INDEXED: &str = r#"Model(version: 1, scheduler: Population, states: ["C[0..2, 0..3, {x, y}]", "D[0..20]", "E"], rules: [])"#;

fn random_sum(depth: u32, random: &mut Random) -> Sum {
    // Runs of equal weights, so that there are patterns to find.
    let (run, of_start) = ([1, 2, 6, 12, 33][random.random_range(0..5)], random.random_bool(0.3));
    let weights: Vec<i128> =
        (0..33).map(|_| [0, 0, 1, 1, -1, 2][random.random_range(0..6)]).collect();
    let quantity = |state| if of_start { Quantity::Start(state) } else { Quantity::Count(state) };
    let odd = (quantity(random.random_range(0..33)), random.random_range(-1..=1));
    let terms = (0..33).map(|state| (quantity(state), weights[state as usize / run]));
    let sum = Sum::new(terms.chain([odd]), random.random_range(-9..9));
    match (depth > 0).then(|| (random.random_range(0..4), random_sum(depth - 1, random))) {
        Some((0, other)) => sum.plus(&other.remainder(random.random_range(2..5))),
        Some((1, other)) => sum.plus(&other.divided(3).times(random.random_range(-4..4))),
        Some((2, other)) => sum.plus(&other),
        _ => sum,
    }
}

fn random_condition(depth: u32, random: &mut Random) -> Condition {
    let (left, right) = (random_sum(2, random), random_sum(0, random));
    match random.random_range(0..if depth > 0 { 5 } else { 3 }) {
        0 => Condition::equal(&left, &right),
        1 => Condition::equal(&left, &right).negated(),
        2 => Condition::at_least(&left, &right),
        3 => Condition::all([0; 2].map(|_| random_condition(depth - 1, random))),
        _ => Condition::any([0; 2].map(|_| random_condition(depth - 1, random))),
    }
}

fn sorted(condition: &Condition) -> Condition {
    let each =
        |parts: &[Condition]| std::collections::BTreeSet::from_iter(parts.iter().map(sorted));
    match condition {
        Condition::All(parts) => Condition::all(each(parts)),
        Condition::Any(parts) => Condition::any(each(parts)),
        other => other.clone(),
    }
}

#[test]
fn a_condition_that_is_written_is_read_as_itself() {
    let (model, random) = (model(INDEXED), &mut seeded(44));
    for _ in 0..1500 {
        let condition = random_condition(2, random);
        let written = spell_condition(&model, &condition);
        assert_eq!(
            sorted(&parse_invariant(&model, &written).unwrap()),
            sorted(&condition),
            "{written}"
        );
    }
    for plain in [
        "#C[0, _, _] + 2*#C[1, _, y] >= 1",
        "#D[_] - #D[3] == start(#D[_]) + 1",
        "(n) % 2 == (start(#E)) % 2",
    ] {
        assert_eq!(spell_condition(&model, &parse_invariant(&model, plain).unwrap()), plain);
    }
}

#[test]
fn a_page_has_the_protocol_and_every_formula_whole() {
    let file = r#"Model(version: 1, scheduler: Population, params: {"m": 2}, states: ["C[0..2, 0..m, 0..2]"], symmetric: true,
        rules: ["C[1, i, j], C[0, k, l] -> _, C[1, k, l]"], initial: "C[1, 0, 0], C[0, _, _]*")"#;
    let (scratch, then) =
        (Scratch::new(), format!("#C[0, _, _] == 0{}", " + 0 * #C[1, 1, 1]".repeat(30)));
    piped(file, &format!("prove - --set m=3 --then '{then}' --html {}", scratch.word("p.html")))
        .exits(0);
    let page = scratch.read("p.html");
    for part in ["m = 3", "C[1, i, j], C[0, k, l] -&gt; _, C[1, k, l]", "mirror image", &then] {
        assert!(page.contains(part), "{part} in {page}");
    }
    assert!(page.contains("only falls") && !page.contains("#C[0, 0, 1]") && !page.contains('…'));
    swsts(&format!("prove models/timer.ron --always --html {}", scratch.word("p.html"))).exits(0);
    assert!(scratch.read("p.html").contains("#L[_] == 1"));
}

#[test]
fn the_log_says_which_engines_ran_and_why_they_stopped() {
    for (line, entries) in [
        (
            "prove models/timer.ron --always",
            &[
                "saturation\"}: stopped: done",
                "invariants\"}: stopped: found",
                "check\"}: stopped: valid",
            ][..],
        ),
        (
            "prove models/one-leader.ron --stable",
            &["small starts\"}: stopped: nothing found", "stages\"}: stopped: found"],
        ),
        (
            "cover models/timer.ron",
            &["backward search\"}: stopped: done", "check\"}: stopped: valid"],
        ),
        ("analyze models/timer.ron --effort 0.00001", &["ladders\"}: stopped: the cap on"]),
        (
            "analyze models/tower.ron --set c=11 --summary",
            &["check\"}: stopped: it would cost more"],
        ),
    ] {
        let log = swsts(&format!("{line} -v")).stderr;
        entries.iter().for_each(|entry| assert!(log.contains(entry), "{entry} in {log}"));
    }
}

#[test]
fn the_kernel_stands_alone_and_checks_for_overflow() {
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let uses = |name: &str, other: &str| {
        let manifest = read(&format!("crates/swsts-{name}/Cargo.toml"));
        manifest.split("[dev-dependencies]").next().unwrap().contains(&format!("\nswsts-{other}"))
    };
    assert!(!uses("kernel", "") && uses("verify", "kernel"));
    assert!(["backward", "prove", "schedule", "format"].iter().all(|other| !uses("verify", other)));
    for name in ["kernel", "verify"] {
        assert!(
            read("Cargo.toml").contains(&format!("package.swsts-{name}.overflow-checks = true"))
        );
    }
}
