//! Saturation, against enumeration and against known answers.

use std::collections::{BTreeSet, HashMap};

use rand::RngExt;
use swsts_backward::{Limits, Saturation, System};
use swsts_model::{Budget, Model};
use swsts_order::{Configuration, Counts};

use crate::support::cli::{list, number, swsts, text, word};
use crate::support::protocol::{Protocol, Scheduler, all_kinds};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, choices};
use crate::support::{Random, assert_close, configuration, files, model, root, seeded};

fn saturate(model: &Model, max_weight: Option<u64>, plain: bool) -> Saturation {
    let mut system = System::new(model, Budget::default());
    system.plain = plain;
    system.saturate(model.target(None).unwrap().1, Limits { max_weight, ..Limits::default() })
}

fn new_in_each_layer(saturation: &Saturation) -> Vec<BTreeSet<Configuration>> {
    let layers = &saturation.layers;
    (0..layers.count()).map(|j| layers.new_at(j).map(|id| layers.set.get(id)).collect()).collect()
}

#[test]
fn every_scheduler_under_every_oracle_agrees_with_enumeration() {
    for kinds in all_kinds() {
        let (random, mut deepest) = (&mut seeded(4), 0);
        let most = match kinds {
            (Scheduler::Shuffle(2), _) => 3,
            (Scheduler::Population, _) | (_, Kind::Path) => 5,
            _ => 4,
        };
        for _ in 0..6 {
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

/// A net on four places: for each rule its guard, and for each place the sources that are added up
/// and a constant.
pub struct Net {
    rules: Vec<(Vec<usize>, Vec<(Vec<usize>, i64)>)>,
    pub target: Vec<usize>,
}

impl Net {
    pub fn random(transfers: bool, random: &mut Random) -> Self {
        let counts = |random: &mut Random| -> Vec<usize> {
            (0..4).map(|_| [0, 0, 0, 1, 1, 2][random.random_range(0..6)]).collect()
        };
        let rule = |_| {
            let (guard, made) = (counts(random), counts(random));
            let mut updates: Vec<_> =
                (0..4).map(|p| (vec![p], made[p] as i64 - guard[p] as i64)).collect();
            if transfers && random.random_bool(0.5) {
                let (from, to) = (random.random_range(0..4), random.random_range(0..4));
                updates[to].0.push(from);
                updates[from] = (Vec::new(), made[from] as i64);
            }
            (guard, updates)
        };
        let rules = (0..4).map(rule).collect();
        Self { rules, target: counts(random).iter().map(|count| 2 * count).collect() }
    }

    pub fn file(&self, init: &str) -> String {
        let at_least = |counts: &[usize]| {
            (0..4).map(|p| format!("x{p} >= {}", counts[p])).collect::<Vec<_>>().join(", ")
        };
        let rules = self.rules.iter().map(|(guard, updates)| {
            let updates = updates.iter().enumerate().map(|(place, (sources, constant))| {
                let sources = sources.iter().map(|source| format!("x{source} + "));
                format!("x{place}' = {}0 {constant:+}", sources.collect::<String>())
            });
            format!("{} -> {};\n", at_least(guard), updates.collect::<Vec<_>>().join(", "))
        });
        let rules: String = rules.collect();
        format!("vars x0 x1 x2 x3\nrules\n{rules}init {init}\ntarget {}", at_least(&self.target))
    }

    pub fn successors(&self, marking: &[usize]) -> Vec<Vec<usize>> {
        let fire = |(guard, updates): &(Vec<usize>, Vec<(Vec<usize>, i64)>)| {
            let counts = updates.iter().map(|(sources, constant)| {
                sources
                    .iter()
                    .map(|&s| marking[s])
                    .sum::<usize>()
                    .checked_add_signed(*constant as isize)
            });
            counts.collect::<Option<Vec<_>>>().filter(|_| covers(marking, guard))
        };
        self.rules.iter().filter_map(fire).collect()
    }

    /// The steps from `marking` to the target, if there are at most `most`.
    pub fn distance(&self, marking: &[usize], most: usize) -> Option<usize> {
        let mut reached = BTreeSet::from([marking.to_vec()]);
        (0..=most).find(|_| {
            let is_there = reached.iter().any(|marking| covers(marking, &self.target));
            reached = reached.iter().flat_map(|marking| self.successors(marking)).collect();
            is_there
        })
    }
}

fn covers(large: &[usize], small: &[usize]) -> bool {
    large.iter().zip(small).all(|(large, small)| large >= small)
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
