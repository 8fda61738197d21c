//! A model that is larger, or has states that nothing uses, keeps its answers; and a cap is named.

use rand::RngExt;
use serde_json::json;
use swsts::{Model, ProveOptions};

use crate::support::cli::{Scratch, certified, notes, piped, swsts, text};
use crate::support::counting::{System, spell};
use crate::support::forging::assert_rejected;
use crate::support::{fault, seeded};

/// `file`, with 300 more states before its own, in which no rule has a part.
fn with_idle_states(file: &str) -> String {
    file.replace("states: [", "states: [\"X[0..300]\", ")
}

#[test]
fn states_that_nothing_uses_cost_no_proof_and_no_time_bound() {
    let file = fault("idle-states.ron");
    let time =
        |file: &str| certified(file, "prove --stable").exits(0).json()["time"]["upper"].clone();
    assert_eq!(time(&file), json!({"power": 1, "logs": 1}));
    let occupied = file.replace("S*", "S*, X[_]*");
    assert_eq!(time(&occupied), time(&occupied.replace("1000", "1")));
    let (random, mut proved) = (&mut seeded(34), 0);
    for case in 0..60 {
        let file = System::random(3, case % 4 == 3, random).file("initial: \"A*, B*\"");
        let then = ["silent", "#A == 0 or #B == 0", "#C + #A <= 1"][case % 3];
        let [plain, padded] = [file.clone(), with_idle_states(&file)].map(|file| {
            let found =
                swsts::prove(&Model::parse(&file).unwrap(), &ProveOptions::new().then(then));
            found.map(|found| (found.verdict, found.time)).unwrap()
        });
        assert_eq!(plain.0, padded.0, "{then} {file}");
        // Potentials are for models with few states.
        if plain.1.potentials.is_empty() {
            assert_eq!(plain.1.upper, padded.1.upper, "{then} {file}");
            proved += usize::from(plain.1.upper.is_some());
        }
    }
    assert!(proved > 10, "{proved}");
}

/// `growth` compares the orders of models with every state in their cells with exact chains.
#[test]
fn many_idle_states_give_the_orders_that_one_does() {
    let (random, mut slow) = (&mut seeded(35), 0);
    for case in 0..60 {
        let (system, mut target) = (System::random(3, case % 3 == 2, random), vec![0; 3]);
        (0..2).for_each(|_| target[random.random_range(0..3)] += 1);
        let fields =
            format!("initial: \"B, A*, X[_]*\", targets: {{\"t\": [{:?}]}}", spell(&target));
        let many = with_idle_states(&system.file(&fields));
        let [one, many] = [many.replace("0..300", "0..1"), many].map(|file| {
            let found = certified(&file, if case % 2 == 0 { "analyze" } else { "prove" }).json();
            found.get("time").unwrap_or(&found["targets"][0]["time"]).clone()
        });
        assert_eq!(one, many, "{}", system.file(&fields));
        slow += usize::from(one["lower"]["power"].as_u64() > Some(0));
    }
    assert!(slow > 10, "{slow}");
}

#[test]
fn a_state_that_a_rule_uses_is_not_taken_for_idle() {
    let file = fault("idle-states.ron").replace("stable:", "targets: {\"t\": [\"3 I\"]}, stable:");
    let written = crate::support::forging::certificate(&file, "analyze");
    let harmful = file.replace("I, I\"]", "I, I\", \"X[7], X[8] -> X[8], X[8]\"]");
    assert!(crate::support::forging::verdict(&harmful, &written).contains("a rank for each"));
    assert_rejected(&file.replace("1000", "3"), "analyze", "a rank for each", |c| {
        c["time"]["lower"]["ladder"]["lumped"] = json!(false)
    });
}

#[test]
fn slightly_larger_models_keep_their_proofs() {
    for s in [10, 11, 20] {
        let file = fault("detection.ron").replace(": 6", &format!(": {s}"));
        let found = certified(&file, "prove --when '#D == 0' --then '#X[s + 1] == n'").json();
        assert_eq!(found["time"]["upper"], json!({"power": 1, "logs": 1}), "{s}");
    }
    for k in [5, 6] {
        let file = fault("undecided.ron").replace(": 3", &format!(": {k}"));
        certified(&file, "prove --then 'silent and #U == 0'").exits(0);
    }
}

#[test]
fn a_condition_with_cases_inside_cases_is_proved() {
    let when = "if #A == 1 then #B < 1 else #A > #B";
    let file = crate::support::bundled("four-state-majority");
    certified(&file, &format!("prove --when '{when}' --then '#B + #b == 0'")).exits(0);
}

#[test]
fn a_cap_is_named_and_effort_raises_it() {
    for (line, cap) in [
        ("prove tests/cases/faults/undecided.ron --then 'silent and #U == 0'", "proof by stages"),
        ("analyze models/timer.ron", "order of the time"),
        ("exact models/approximate-majority.ron -n 100 --until silent", "partial steps"),
        ("exact models/timer.ron --formula", "the cap"),
    ] {
        let [low, usual] = ["1e-5", "1"].map(|factor| swsts(&format!("{line} --effort {factor}")));
        let offer = "`--effort FACTOR` raises";
        assert!(low.stdout.contains(cap) && low.stdout.contains(offer), "{}", low.stdout);
        assert!(!usual.exits(0).stdout.contains(offer), "{line}");
    }
    let file = fault("ranking.ron").replace(": 5", ": 7");
    let line = "prove - --when 'n == m' --then '#R[0] == 1 and silent' --json --effort";
    let found = piped(&file, &format!("{line} 1e-4")).exits(3).json();
    assert!(text(&found["reason"]).contains("the work on listing configurations"), "{found}");
    swsts("analyze models/timer.ron --effort 0").refuses("a positive factor");
}

#[test]
fn a_time_that_a_cap_may_have_cost_says_so() {
    let line = "prove models/flock-sum.ron --stable alarm --json --effort";
    let [low, usual] =
        ["0.02", "1"].map(|factor| swsts(&format!("{line} {factor}")).exits(0).json());
    assert!(notes(&low).contains("may not be the least"), "{low}");
    assert!(notes(&low).contains("measures") && !notes(&usual).contains("measures"), "{usual}");
}

#[test]
fn sampling_leaves_out_the_states_that_a_run_cannot_occupy() {
    let (scratch, padded) = (Scratch::new(), fault("idle-states.ron"));
    let line = format!(
        "simulate - -n 1e5 --steps 1e6 --until '#I + #X[3] > n/2' --observe 'both=#I + #X[7]' --runs 3 --seed 1 --json --samples 4 --csv {}",
        scratch.word("rows.csv")
    );
    let [few, many] =
        [padded.replace("1000", "100"), padded].map(|file| piped(file, &line).exits(0).json());
    // A seed gives the same runs only if the sampler is the same.
    assert_eq!(few["mean_steps"], many["mean_steps"]);
    assert_eq!(
        json!([many["final"]["X[999]"], many["observed"]["both"]]),
        json!([0.0, many["final"]["I"]])
    );
    let rows = scratch.read("rows.csv");
    assert!(
        rows.lines().all(|row| row.split(',').count() == 1 + 2 * 1003) && rows.lines().count() == 6
    );
}

#[test]
fn many_species_get_batches_and_a_long_sum_costs_no_more_than_a_short_one() {
    let run = |file: &str, rest: &str| {
        piped(fault(file), &format!("simulate - {rest} --seed 1 --json")).exits(0).json()["final"]
            .clone()
    };
    let ring = |sampler: &str| run("ring.ron", &format!("-n 1e10 --steps 3e7 --sampler {sampler}"));
    assert_eq!(ring("auto"), ring("batch"));
    let chain =
        |all: &str| run("chain.ron", &format!("--set k=200 -n 50 --until '2 * #X[k] == {all}'"));
    assert!(chain("n") == chain("50") && chain("n")["X[200]"] == 25.0);
}

#[test]
fn unused_states_with_rules_of_their_own_cost_nothing() {
    let model = |scheduler: &str, states: &str, rules: &str| {
        format!(
            r#"Model(version: 1, scheduler: {scheduler}, states: ["I", "S", "{states}"], rules: [{rules}],
            initial: "I, 3 S, S*", targets: {{"three": ["3 I"]}})"#
        )
    };
    let upper = |file: &str, line: &str| {
        certified(file, line).exits(0).json()["time"]["upper"]["power"].clone()
    };
    assert_eq!(upper(&model("Gossip", "X", r#""S, I -> I""#), "prove"), 0);
    assert_eq!(upper(&model("Population", "X[0..100]", r#""I, _ -> I, I""#), "prove"), 1);
    let (open, line) =
        (model("Reactions", "X", r#""I + S -> 2 I", "X -> 2 X""#), "prove --then '#S == 0'");
    assert_eq!(upper(&open, line), 1);
    assert_rejected(&open, line, "does not conserve", |c| c["stages"][0]["excluded"] = json!([]));
    let written = crate::support::forging::certificate(&open, line);
    for harmful in [open.replace("S*", "S*, X?"), open.replace("X -> 2 X", "X -> 2 X\", \"I -> X")]
    {
        assert!(crate::support::forging::verdict(&harmful, &written).starts_with("invalid"));
    }
}
