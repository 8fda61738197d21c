//! Each sentence names the starts, the sizes and the model that it is about.

use rand::RngExt;
use serde_json::json;

use crate::support::cli::{Scratch, certified, notes, number, piped, swsts, text};
use crate::support::counting::{System, spell};
use crate::support::forging::{assert_rejected, certificate, verdict};
use crate::support::{bundled, fault, seeded};

#[test]
fn a_slow_start_among_reachable_configurations_is_reachable() {
    let file = fault("unreachable-slow-start.ron");
    let time = |line: &str| certified(&file, line).exits(0).json()["targets"][0]["time"].clone();
    assert_eq!(time("analyze")["lower"]["power"], 2);
    let reachable = time("analyze --reachable");
    assert_eq!(json!([reachable["upper"]["power"], reachable["lower"]["power"]]), json!([0, 0]));
    let timer = certified(&bundled("timer"), "analyze --reachable").json();
    assert_eq!(timer["targets"][0]["time"]["lower"]["start"], "L[0], T, F*");
}

#[test]
fn the_orders_among_reachable_configurations_agree_with_exact_chains() {
    let (random, mut bounded) = (&mut seeded(31), [0; 2]);
    for case in 0..120 {
        let (system, mut target) = (System::random(3, case % 3 == 2, random), vec![0; 3]);
        (0..2).for_each(|_| target[random.random_range(1..3)] += 1);
        let fields = format!("initial: \"B, A*\", targets: {{\"t\": [{:?}]}}", spell(&target));
        let file = system.file(&fields);
        let time = certified(&file, "analyze --reachable").json()["targets"][0]["time"].clone();
        let [small, large] = [30, 60].map(|agents| {
            let chain = system.chain(agents);
            let is_above = |counts: &Vec<usize>| counts.iter().zip(&target).all(|(a, b)| a >= b);
            let is_in: Vec<bool> = chain.all.iter().map(is_above).collect();
            let can = chain.reaching(is_in.clone());
            let times =
                chain.times(&can.iter().zip(is_in).map(|(can, is)| is | !can).collect::<Vec<_>>());
            let mut open = vec![chain.all.binary_search(&vec![agents - 1, 1, 0]).unwrap()];
            let mut seen = std::collections::BTreeSet::new();
            while let Some(at) = open.pop() {
                if seen.insert(at) {
                    open.extend(chain.steps[at].iter().map(|step| step.0));
                }
            }
            seen.iter().map(|&at| times[at]).fold(0.0, f64::max)
        });
        let slope = if large == 0.0 { 0.0 } else { (large / small).log2() };
        let lower = time["lower"]["power"].as_f64().unwrap_or(0.0);
        assert!(
            (lower - 0.55..number(&time["upper"]["power"]) + 0.55).contains(&slope),
            "{slope} {time} {file}"
        );
        // The same comparison rejects the lower bounds of all configurations.
        let all = piped(&file, "analyze - --json").json()["targets"][0]["time"]["lower"]["power"]
            .as_f64();
        bounded = [
            bounded[0] + usize::from(lower > 0.0),
            bounded[1] + usize::from(all > Some(slope + 0.55)),
        ];
    }
    assert!(bounded.iter().all(|&count| count > 3), "{bounded:?}");
}

#[test]
fn a_slow_start_that_is_not_initial_is_not_certified_as_one() {
    assert_rejected(
        &fault("unreachable-slow-start.ron"),
        "analyze",
        "not one of the starts",
        |c| c["time"]["slow_from_family"] = json!(true),
    );
}

#[test]
fn a_stable_claim_says_from_which_size_on() {
    let (file, line) = (fault("small-start.ron"), "prove --then '#A == 0'");
    let found = certified(&file, line).exits(0).json();
    assert!(text(&found["reason"]).starts_with("from every start of 3 or more agents"), "{found}");
    assert_eq!(found["claims"][0]["least_population"], 3);
    assert!(verdict(&file, &certificate(&file, line)).contains("of 3 or more agents"));
    let larger = file.replace("2 A, A*", "3 A, A*");
    assert!(text(&certified(&larger, line).json()["reason"]).starts_with("from every start, "));
}

#[test]
fn a_refutation_by_the_empty_population_says_how_to_leave_it_out() {
    for question in ["", "--always"] {
        let line = format!("prove models/one-leader.ron --initial 'L*' --goal L {question} --json");
        assert!(notes(&swsts(&line).exits(1).json()).contains("`--when 'n >= 2'`"));
        swsts(&format!("{line} --when 'n >= 2'")).exits(0);
    }
}

#[test]
fn there_is_no_order_where_n_cannot_grow() {
    for line in [
        "prove tests/cases/faults/ranking.ron --when 'n == m' --then '#R[0] == 1 and silent'",
        "prove models/epidemic.ron --initial 'I, 9 S' --then '#S == 0'",
        "prove models/timer.ron --initial 'L[0], T, 5 F'",
        "prove models/timer.ron --always --when 'n < 10'",
        "analyze models/timer.ron --initial 'L[0], T, 5 F' --reachable",
        "clock models/leader-clock.ron --set m=4 --initial 'L[0], 5 F[0]'",
    ] {
        let found = swsts(&format!("{line} --json")).json();
        let time = found.get("time").unwrap_or(&found["targets"][0]["time"]);
        assert_eq!(time["upper"], json!(null), "{line}");
        assert!(notes(&found).contains("no n to grow"), "{line}: {found}");
        assert!(line.starts_with("analyze") || !swsts(line).stdout.contains("O(n"), "{line}");
    }
}

#[test]
fn a_certificate_for_another_model_or_other_parameters_says_so() {
    let timer = bundled("timer");
    let mut written = certificate(&timer, "analyze --set m=5");
    assert!(verdict(&timer, &written).contains("other parameters (`--set`), m = 5 and not 3"));
    let majority = bundled("four-state-majority");
    let stages = certificate(&majority, "prove --stable");
    assert!(verdict(&timer, &stages).contains("another model, `Exact majority with four states`"));
    // Released certificates do not have the parameters.
    written.as_object_mut().unwrap().remove("params");
    assert!(verdict(&timer, &written).contains("for another model, or for other parameters"));
}

#[test]
fn a_model_may_follow_a_flag_whose_value_is_optional() {
    for line in [
        "prove --stable models/epidemic.ron",
        "prove --within models/timer.ron --set m=2",
        "check --stable models/one-leader.ron --seed 1",
    ] {
        swsts(line).exits(0);
    }
    swsts("prove --stable").refuses("MODEL");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_cannot_be_written_does_not_cost_the_answer() {
    let scratch = Scratch::new();
    let page = scratch.word("page.html");
    let output =
        swsts(&format!("prove models/timer.ron --certificate /dev/full --html {page}")).exits(2);
    assert!(
        output.stdout.starts_with("Proved") && output.stderr.contains("cannot write /dev/full")
    );
    assert!(scratch.read("page.html").contains("Proved"));
}

#[test]
fn bounds_on_every_state_leave_no_order() {
    let file =
        bundled("timer").replace("\"#T <= 1\"", "\"#T <= 1\", \"#F <= 9\"").replace("F*", "F");
    let found = certified(&file, "analyze").exits(0).json();
    assert!(
        found["targets"][0]["time"]["upper"].is_null() && notes(&found).contains("no n to grow")
    );
}
