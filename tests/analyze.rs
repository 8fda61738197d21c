//! What `analyze` reports, and how it stops.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use swsts_backward::{System, saturate};
use swsts_model::{Budget, Stop};
use swsts_prove::progress::exponents::chance_bound;

use crate::support::cli::{Output, command, list, number, piped, swsts, text};
use crate::support::protocol::{Protocol, all_kinds, most_agents};
use crate::support::semantics::Chain;
use crate::support::shapes::Kind;
use crate::support::{assert_close, bundled, files, model, root, seeded};

fn numbers(arguments: &str) -> Value {
    let target = &swsts(&format!("analyze {arguments} --json --summary")).json()["targets"][0];
    json!([target["depth"], target["exponent"], target["time_exponent"], target["basis_size"]])
}

#[test]
fn the_bundled_models_have_their_numbers() {
    let expected = [
        ("data-majority", json!([2, 4, 3, 3])),
        ("distinct-values", json!([1, 2, 2, 2])),
        ("doctor", json!([1, 2, 2, 2])),
        ("graph-relay", json!([2, null, null, 3])),
        ("junta-clock", json!([20, 40, 14, 178])),
        ("leader-clock", json!([10, 20, 11, 21])),
        ("leader-election", json!([3, 6, 2, 4])),
        ("leaderless-clock", json!([28, 56, 15, 215])),
        ("majority", json!([4, 8, 4, 5])),
        ("neighbours", json!([2, 4, 3, 9])),
        ("oscillator", json!([5, null, null, 14])),
        ("pairwise-averaging", json!([3, 9, 9, 11])),
        ("path-relay", json!([2, 6, 3, 3])),
        ("ranked-merge", json!([2, 4, 2, 7])),
        ("rumour-pull", json!([1, 4, 4, 4])),
        ("rumour-push", json!([2, 8, 8, 4])),
        ("runaway", json!([1, null, null, 2])),
        ("three-majority", json!([1, 6, 6, 2])),
        ("timed-search", json!([3, 6, 4, 8])),
        ("timer", json!([3, 6, 4, 4])),
        ("tower", json!([10, 20, 2, 23])),
        ("tree-election", json!([2, 4, 3, 3])),
        ("water", json!([2, 6, 3, 3])),
    ];
    // Those with stable claims are tested by them.
    for path in files(&root().join("models"), "ron") {
        let is_listed = expected.iter().any(|own| path.file_stem().unwrap() == own.0);
        assert!(
            is_listed || std::fs::read_to_string(&path).unwrap().contains("stable:"),
            "{path:?}"
        );
    }
    for (name, expected) in expected {
        assert_eq!(numbers(&format!("models/{name}.ron")), expected, "{name}");
    }
    assert_eq!(numbers("models/leader-clock.ron --set m=4"), json!([6, 12, 7, 10]));
}

#[test]
fn the_timer_and_the_tower_follow_their_formulas() {
    for m in 1..8 {
        assert_eq!(
            numbers(&format!("models/timer.ron --set m={m}")),
            json!([m, 2 * m, m + 1, m + 1])
        );
    }
    let (mut catalan, mut sum) = (1, 1);
    for c in 2..=12 {
        catalan = catalan * (4 * c - 6) / c;
        sum += catalan;
        let depth = c * (c - 1) / 2;
        assert_eq!(
            numbers(&format!("models/tower.ron --set c={c}")),
            json!([depth, 2 * depth, 2, sum])
        );
    }
}

#[test]
fn a_closed_network_has_weights_and_an_open_one_a_reason() {
    let water = swsts("analyze models/water.ron --json").exits(0).json();
    let weight = |name: &str| number(&water["weights"][name]);
    assert_eq!(2.0 * weight("H2") + weight("O2"), 2.0 * weight("H2O"));
    assert!(weight("H2") >= 1.0 && weight("O2") >= 1.0 && water["closed"] == true);

    let runaway = swsts("analyze models/runaway.ron --json").exits(0).json();
    assert_eq!(runaway["closed"], false);
    assert!(text(&runaway["targets"][0]["reason"]).contains("open"));
}

#[test]
fn the_timer_has_its_witness_and_its_chance_bound() {
    let target = &swsts("analyze models/timer.ron --json").json()["targets"][0];
    let run = list(&target["witness"]["steps"]).iter().map(|step| text(&step["config"]));
    assert_eq!(target["witness"]["start"], "L[0], T");
    assert_eq!(run.collect::<Vec<_>>(), ["L[1], T", "L[2], T", "L[3], T"]);
    for pair in list(&target["chance_bound"]["log10_values"]) {
        let n = number(&pair[0]);
        assert_close(number(&pair[1]), 3.0 * (2.0 / (n * (n - 1.0))).log10(), 1e-9);
    }
}

#[test]
fn no_small_configuration_has_less_than_the_chance_bound() {
    for kinds in all_kinds().into_iter().filter(|kinds| kinds.1 != Kind::Graph) {
        let random = &mut seeded(7);
        let most = most_agents(kinds) as u64;
        for _ in 0..2 {
            let (protocol, target) =
                (Protocol::random(kinds, random), kinds.1.random(2, 3, random));
            let model = crate::support::model(&protocol.aiming_at(&target));
            let system = swsts_backward::System::new(&model, Default::default());
            let limits = swsts_backward::Limits { max_weight: Some(most), ..Default::default() };
            let saturation = saturate(&system, model.target(None).unwrap().1, limits);
            let bound = chance_bound(&system, &saturation, &saturation.basis());
            for chain in Chain::all(&protocol, most as usize) {
                let distances = chain.distances(&target);
                let mut chances: Vec<f64> =
                    distances.iter().map(|&d| f64::from(d == Some(0))).collect();
                for _ in 0..saturation.depth() {
                    let within = |(at, steps): (usize, &std::collections::BTreeMap<usize, f64>)| {
                        steps.iter().map(|(&to, p)| p * chances[to]).sum::<f64>().max(chances[at])
                    };
                    chances = chain.steps.iter().enumerate().map(within).collect();
                }
                let least = bound.ln_at(&system, chain.worlds[0].size() as u64).exp();
                for at in (0..chances.len()).filter(|&at| distances[at].is_some()) {
                    assert!(chances[at] >= least, "{kinds:?} from {}", chain.worlds[at].spell());
                }
            }
        }
    }
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    for arguments in ["models/tower.ron --set c=11", "models/pairwise-averaging.ron --layers"] {
        let [one, many] =
            [1, 4].map(|n| swsts(&format!("analyze {arguments} --json --threads {n}")));
        assert!(one.exits(0) == many);
    }
}

/// The layers that were finished must be those of the whole.
fn assert_stopped(output: Output, reason: &str) {
    let target = &output.exits(3).json()["targets"][0];
    assert!(text(&target["reason"]).contains(reason), "{target}");
    assert_eq!([&target["complete"], &target["exponent"]], [&json!(false), &Value::Null]);
    let again = format!("analyze {ENDLESS} --max-depth {}", target["depth"]);
    let again = &swsts(&again).json()["targets"][0];
    assert_eq!(target["new_elements"], again["new_elements"]);
    assert_eq!(target["basis_size"], again["basis_size"]);
}

const ENDLESS: &str = "models/tower.ron --set c=200 --json --summary";

#[test]
fn limits_on_time_and_memory_leave_the_finished_layers() {
    assert_stopped(swsts(&format!("analyze {ENDLESS} --timeout 0.2")), "time");
    assert_stopped(swsts(&format!("analyze {ENDLESS} --max-memory 40M")), "memory");
}

#[test]
fn what_the_machine_affords_stands_in_for_a_limit_on_memory() {
    let tower = model(&bundled("tower").replace(r#""c": 5"#, r#""c": 30"#));
    let stop = |budget: Budget| {
        let system = System::new(&tower, budget.within(Duration::from_secs(1)));
        saturate(&system, tower.target(None).unwrap().1, Default::default()).stop
    };
    let small_machine = Budget::default().with_affordable_memory(|| 1 << 20);
    assert_eq!(stop(small_machine.clone()), Some(Stop::Memory));
    assert_eq!(stop(small_machine.with_memory(u64::MAX)), Some(Stop::Timeout));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_finished_layers() {
    let mut analyze = command(&format!("analyze {ENDLESS} -v --timeout 60"));
    let mut child = analyze.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("depth=20")));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let ended = child.wait_with_output().unwrap();
    let stdout = String::from_utf8(ended.stdout).unwrap();
    assert_stopped(
        Output { status: ended.status.code().unwrap(), stdout, stderr: String::new() },
        "interrupted",
    );
}

#[test]
fn a_limit_on_weight_or_depth_is_complete_only_if_it_cut_nothing_off() {
    let complete = |limit: &str| {
        let output = swsts(&format!("analyze models/tower.ron --json {limit}"));
        (output.status, output.json()["targets"][0]["complete"] == true)
    };
    assert_eq!([complete("--max-weight 4"), complete("--max-depth 9")], [(3, false); 2]);
    assert_eq!([complete("--max-weight 5"), complete("--max-depth 10")], [(0, true); 2]);
    swsts("analyze models/graph-relay.ron --max-weight 6").exits(3);
}

#[test]
fn pruning_keeps_what_the_initial_family_can_reach() {
    let net = "vars idle busy lock done
        rules idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, busy' = busy + 1;
              busy >= 1 -> busy' = busy - 1, lock' = lock + 1, done' = done + 1;
        init idle >= 1, busy = 0, lock = 1, done = 0
        target done >= 3";
    let [all, pruned] = ["", "--reachable"].map(|flag| {
        piped(net, &format!("analyze - --json {flag}")).exits(0).json()["targets"][0].take()
    });
    assert_eq!(pruned["invariants"], json!(["#busy + #lock <= 1"]));
    assert!(number(&pruned["basis_size"]) < number(&all["basis_size"]));
    assert!(list(&pruned["basis"]).contains(&json!({"config": "3 idle, lock", "depth": 6})));
}

#[test]
fn every_target_is_analysed_unless_one_is_named() {
    let model =
        crate::support::bundled("timer").replace("{\"done\"", "{\"half\": [\"L[2]\"], \"done\"");
    let depths = |flag: &str| -> Vec<f64> {
        let found = piped(&model, &format!("analyze - --json {flag}")).json();
        list(&found["targets"]).iter().map(|target| number(&target["depth"])).collect()
    };
    assert_eq!((depths(""), depths("--target done")), (vec![2.0, 3.0], vec![3.0]));
    assert_eq!(depths("--goal 'L[0]'"), [1.0]);
    piped(&model, "analyze - --target dome").refuses("did you mean `done`?");
}
