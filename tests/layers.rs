//! Saturation, against enumeration and against known answers.

use std::collections::{BTreeSet, HashMap};

use rand::RngExt;
use swsts_backward::{Limits, Saturation, System};
use swsts_model::{Budget, Model};
use swsts_order::{Configuration, Counts};

use crate::support::cli::{certified, list, number, swsts, text, word};
use crate::support::nets::Net;
use crate::support::protocol::{Protocol, Scheduler, all_kinds};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, choices};
use crate::support::{Random, assert_close, configuration, files, model, root, seeded};

fn saturate(model: &Model, max_weight: Option<u64>, plain: bool) -> Saturation {
    let mut system = System::new(model, Budget::default());
    system.plain = plain;
    swsts_backward::saturate(
        &system,
        model.target(None).unwrap().1,
        Limits { max_weight, ..Limits::default() },
    )
}

fn new_in_each_layer(saturation: &Saturation) -> Vec<BTreeSet<Configuration>> {
    let layers = &saturation.layers;
    (0..layers.count()).map(|j| layers.new_at(j).map(|id| layers.set.get(id)).collect()).collect()
}

#[test]
fn every_scheduler_under_every_oracle_agrees_with_enumeration() {
    let more =
        [Kind::QuasiOrder, Kind::Equality, Kind::Ancestry].map(|kind| (Scheduler::Gossip(2), kind));
    for kinds in all_kinds().into_iter().chain(more).chain([(Scheduler::Gossip(3), Kind::Plain)]) {
        let (random, mut deepest) = (&mut seeded(4), 0);
        let most = match kinds {
            (scheduler, _) if scheduler.reads_several() => 3,
            (Scheduler::Population, _) | (_, Kind::Path) => 5,
            _ => 4,
        };
        for round in 0..40 {
            if round >= 5 && deepest >= 2 {
                break;
            }
            let protocol = Protocol::random(kinds, random);
            let target = kinds.1.random(random.random_range(1..=3), 3, random);
            let file = protocol.aiming_at(&target);
            let model = model(&file);
            let layers = saturate(&model, Some(most as u64), false).layers;
            for chain in Chain::all(&protocol, most) {
                for (world, distance) in chain.worlds.iter().zip(chain.distances(&target)) {
                    let found = layers.distance(&configuration(&model, &world.spell()));
                    assert_eq!(found, distance, "from {} in\n{file}", world.spell());
                    deepest = deepest.max(distance.unwrap_or(0));
                }
            }
        }
        assert!(deepest >= 2, "{kinds:?} was hardly tested");
    }
}

#[test]
fn the_tuned_path_agrees_with_the_plain_one() {
    let random = &mut seeded(5);
    for _ in 0..200 {
        let protocol = Protocol::random((Scheduler::Population, Kind::Plain), random);
        let model = model(&protocol.aiming_at(&Kind::Plain.random(4, 3, random)));
        let [tuned, plain] = [false, true].map(|plain| saturate(&model, None, plain));
        assert_eq!(new_in_each_layer(&tuned), new_in_each_layer(&plain));
        assert_eq!((tuned.stop, plain.stop), (None, None));
    }
}

#[test]
fn nets_with_and_without_transfers_agree_with_enumeration() {
    let (random, mut distances) = (&mut seeded(6), HashMap::new());
    for round in 0..120 {
        let net = Net::random(round % 2 == 1, random);
        let file = net.file("x0 = 0");
        let layers = saturate(&model(&file), None, false).layers;
        for marking in choices(&[4; 4]) {
            let counts = Counts::from_dense(&marking.iter().map(|&c| c as u64).collect::<Vec<_>>());
            let found = layers.distance(&Configuration::Counts(counts)).filter(|&steps| steps <= 6);
            assert_eq!(found, net.distance(&marking, 6), "from {marking:?} in\n{file}");
            *distances.entry(found).or_insert(0) += 1;
        }
    }
    assert!(distances.len() == 8 && distances.values().all(|&count| count > 20), "{distances:?}");
}

/// A net whose rules each touch a few of ten places, which are strewn among `places`. Many pairs
/// of them can then fire in either sequence, and many only just cannot.
fn loose_net(places: usize, scale: usize, transfers: bool, random: &mut Random) -> String {
    let used: Vec<usize> = rand::seq::index::sample(random, places, 10).into_vec();
    let some = |random: &mut Random| -> [usize; 6] {
        rand::seq::index::sample_array(random, used.len()).unwrap().map(|at| used[at])
    };
    let mut file =
        format!("vars {}\nrules\n", (0..places).map(|p| format!("x{p} ")).collect::<String>());
    for _ in 0..10 {
        let [a, b, c, d, from, to] = some(random);
        let [taken, guard, kept, made] =
            [1..=2, 0..=1, 0..=1, 0..=1].map(|n| scale * random.random_range(n));
        file += &format!(
            "x{a} >= {taken}, x{b} >= {guard} -> x{a}' = x{a} - {taken}, \
             x{b}' = x{b} - {guard} + {kept}, x{c}' = x{c} + {scale}, x{d}' = x{d} + {made}"
        );
        if transfers && random.random_bool(0.2) {
            file += &format!(", x{to}' = x{to} + x{from}, x{from}' = 0");
        }
        file += ";\n";
    }
    let [a, b, ..] = some(random);
    format!("{file}init x0 = 0\ntarget x{a} >= {}, x{b} >= {scale}", 2 * scale)
}

#[test]
fn no_predecessor_is_lost_by_reordering_or_packing() {
    let (random, mut elements) = (&mut seeded(7), 0.0);
    for round in 0..120 {
        // Counts outgrow a byte at the second scale, and places the packed form at the last width.
        let (scale, transfers) = [(1, false), (1, true), (51, false)][round % 3];
        let file = loose_net([10, 33, 64, 70][round % 4], scale, transfers, random);
        let found = certified(&file, "analyze --summary").exits(0).json();
        elements += number(&found["targets"][0]["basis_size"]);
    }
    assert!(elements > 3000.0, "{elements}");
}

#[test]
fn the_generated_cases_give_their_layers_and_exact_values() {
    let cases = files(&root().join("tests/cases/generated"), "ron");
    assert_eq!(cases.len(), 54);
    for path in cases {
        let read = |extension| std::fs::read_to_string(path.with_extension(extension)).unwrap();
        let (model, path) = (model(&read("ron")), word(&path));
        let known: serde_json::Value = serde_json::from_str(&read("json")).unwrap();
        let layers = |layers: &serde_json::Value| -> Vec<Vec<Configuration>> {
            let sorted = |layer| {
                let mut elements: Vec<_> = list(layer)
                    .iter()
                    .map(|element| configuration(&model, text(element)))
                    .collect();
                elements.sort();
                elements
            };
            list(layers).iter().map(sorted).collect()
        };
        let found =
            swsts(&format!("analyze {path} --json --layers --max-weight {}", known["max_weight"]));
        assert_eq!(
            layers(&found.json()["targets"][0]["layers"]),
            layers(&known["layers"]),
            "{path}"
        );

        let found = swsts(&format!("exact {path} --json --from {}", known["exact"]["from"])).json();
        for field in ["reach_probability", "expected_steps"] {
            assert_close(number(&found[field]), number(&known["exact"][field]), 1e-9);
        }
    }
}
