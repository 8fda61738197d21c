//! Stable claims under an oracle, against all arrangements of a few agents.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use swsts::{Model, ProveOptions, ProveVerdict, SimulateOptions, VerifyVerdict};

use crate::support::cli::{Scratch, certified, piped, swsts};
use crate::support::families::described_families;
use crate::support::forging::{assert_rejected, certificate, items, verdict};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, NAMES, ORACLES, World};
use crate::support::{Random, bundled, configuration, model, root, seeded};

const MOST_AGENTS: usize = 5;

enum Condition {
    True,
    Silent,
    AtMost(usize, usize),
    Has(World),
    Not(Box<Self>),
    Or(Box<[Self; 2]>),
}

impl Condition {
    fn not(self) -> Self {
        Self::Not(self.into())
    }

    fn random(kind: Kind, states: usize, random: &mut Random) -> Self {
        let count = |random: &mut Random| {
            Self::AtMost(random.random_range(0..states), random.random_range(0..2))
        };
        let has = |random: &mut Random| {
            Self::Has(kind.random(2 + usize::from(random.random_bool(0.2)), states, random))
        };
        match random.random_range(0..8) {
            0 | 1 => Self::Silent,
            2 => count(random),
            3 | 4 => has(random).not(),
            5 => Self::Or([has(random), count(random)].into()),
            6 => Self::Or([count(random), count(random).not()].into()),
            _ => Self::Or([has(random), count(random)].into()).not(),
        }
    }

    /// For each world of `chain`.
    fn holds(&self, chain: &Chain) -> Vec<bool> {
        let each = chain.worlds.iter();
        match self {
            Self::True => each.map(|_| true).collect(),
            Self::Silent => {
                let symmetries = chain.worlds[0].embeddings(&chain.worlds[0]);
                let is_same = |world: &World, to: usize| {
                    symmetries.iter().any(|map| world.is_at(map, &chain.worlds[to].states))
                };
                each.zip(&chain.steps)
                    .map(|(world, steps)| steps.keys().all(|&to| is_same(world, to)))
                    .collect()
            }
            Self::AtMost(state, most) => each.map(|own| own.count(*state) <= *most).collect(),
            Self::Has(pattern) => chain.above(pattern),
            Self::Not(own) => own.holds(chain).iter().map(|is| !is).collect(),
            Self::Or(both) => both[0]
                .holds(chain)
                .iter()
                .zip(both[1].holds(chain))
                .map(|own| own.0 | own.1)
                .collect(),
        }
    }

    fn spell(&self) -> String {
        match self {
            Self::True => "true".into(),
            Self::Silent => "silent".into(),
            Self::AtMost(state, most) => format!("#{} <= {most}", NAMES[*state]),
            Self::Has(pattern) => format!("has({})", pattern.spell()),
            Self::Not(own) => format!("not ({})", own.spell()),
            Self::Or(both) => format!("{} or {}", both[0].spell(), both[1].spell()),
        }
    }
}

/// The worlds from which a run can come to where `then` can never come to hold for good.
fn failing(chain: &Chain, then: &Condition) -> Vec<bool> {
    let avoiding = |set: Vec<bool>| {
        let distances = chain.relaxed(set.iter().map(|&is| is.then_some(0)).collect());
        Vec::from_iter(distances.iter().map(Option::is_none))
    };
    let settled = avoiding(then.holds(chain).iter().map(|is| !is).collect());
    avoiding(avoiding(settled)).iter().map(|is| !is).collect()
}

/// A protocol with two or three states, and its file with one of the described families.
fn random_protocol(
    case: usize,
    random: &mut Random,
) -> (Protocol, usize, String, fn(&World) -> bool) {
    let (kind, states) = (ORACLES[1 + case % 4], 2 + case / 4 % 2);
    let protocol = Protocol::random_among(states, (Scheduler::Population, kind), random);
    let protocol = protocol.first(random.random_range(1..=4));
    let (family, is_member) = *described_families(kind).choose(random).unwrap();
    let file = protocol.file(&format!("initial: {family:?}"));
    (protocol, states, file, is_member)
}

#[test]
fn claims_under_an_oracle_agree_with_all_arrangements() {
    // For each oracle: the claims that hold up to `MOST_AGENTS`, and those of them that are proved.
    let (random, mut tally, mut refuted) = (&mut seeded(1), [[0; 2]; 4], 0);
    for case in 0..200 {
        let (protocol, states, file, is_member) = random_protocol(case, random);
        let chains = Vec::from_iter(
            Chain::all(&protocol, MOST_AGENTS).filter(|own| own.worlds[0].size() > 1),
        );
        let (loaded, read) = (Model::parse(&file).unwrap(), model(&file));
        for asked in 0..4 {
            let then = Condition::random(protocol.kind, states, random);
            let when = if asked == 0 {
                Condition::random(protocol.kind, 2, random)
            } else {
                Condition::True
            };
            let (mut starts, mut bad) = (0, Vec::new());
            for chain in &chains {
                let all = chain.worlds.iter().zip(when.holds(chain)).zip(failing(chain, &then));
                for ((start, _), fails) in all.filter(|own| own.0.1 && is_member(own.0.0)) {
                    starts += 1;
                    bad.extend(fails.then_some(start));
                }
            }
            if starts == 0 {
                continue;
            }
            let options =
                ProveOptions::new().when(&when.spell()).then(&then.spell()).certificate(true);
            let report =
                swsts::prove(&loaded, &options.limits(swsts::Limits::new().effort(0.3))).unwrap();
            let context = format!("{file}\n{}\n{}\n{report}", when.spell(), then.spell());
            match report.counterexample.as_ref().map(|own| configuration(&read, own)) {
                Some(start) if start.size() <= MOST_AGENTS as u64 => {
                    let mut least = bad.iter().filter(|own| own.size() == bad[0].size());
                    assert!(
                        least.any(|own| configuration(&read, &own.spell()) == start),
                        "{context}"
                    );
                    refuted += 1;
                }
                Some(_) => assert!(bad.is_empty(), "{context}"),
                None if bad.is_empty() => {
                    let own = &mut tally[case % 4];
                    *own =
                        [own[0] + 1, own[1] + usize::from(report.verdict == ProveVerdict::Proved)];
                }
                None => panic!("`{}` fails: {context}", bad[0].spell()),
            }
            if let Some(certificate) = &report.certificate {
                let checked = swsts::verify(&loaded, certificate, &Default::default()).unwrap();
                assert_eq!(checked.verdict, VerifyVerdict::Valid, "{context}");
            }
        }
    }
    println!("true and proved: {tally:?}; refuted: {refuted}");
    assert!(
        refuted > 200 && tally.iter().all(|&[all, proved]| all > 50 && 10 * proved >= 9 * all),
        "{tally:?} {refuted}"
    );
}

#[test]
fn times_until_silence_agree_with_sampling() {
    // The claims with a slow start, and those where a bound that is off by one would be caught.
    let (random, mut tally) = (&mut seeded(2), [0; 3]);
    for case in 0..240 {
        let (protocol, _, file, _) = random_protocol(case, random);
        let options = ProveOptions::new().then("silent").limits(swsts::Limits::new().effort(0.3));
        let time = swsts::prove(&Model::parse(&file).unwrap(), &options).unwrap().time;
        let Some(upper) = time.upper.filter(|own| own.power > 0).map(|own| own.power as f64) else {
            continue;
        };
        let slope = |file: &str, options: SimulateOptions| {
            let [small, large] = [16, 64].map(|agents| {
                let options = options.clone().agents(agents).until("silent").runs(60).seed(1);
                swsts::simulate(&Model::parse(file).unwrap(), &options).unwrap().mean_steps.unwrap()
            });
            (large / small.max(16.0)).log(4.0)
        };
        let drawn = slope(&file, SimulateOptions::new());
        assert!(drawn < upper + 0.6, "{drawn} {time:?} {file}");
        if let Some(lower) = time.lower.as_ref().filter(|own| own.order.power > 0) {
            let slow = slope(
                &protocol.file(&format!("initial: {:?}", lower.start)),
                SimulateOptions::new(),
            );
            let lower = lower.order.power as f64;
            assert!((lower - 0.4..upper + 0.6).contains(&slow), "{slow} {time:?} {file}");
            let counted = [true, slow >= upper - 0.4, slow < lower + 0.6];
            (0..3).for_each(|at| tally[at] += usize::from(counted[at]));
        }
    }
    println!("{tally:?}");
    assert!(tally[0] > 30 && tally[1..].iter().all(|&own| 2 * own > tally[0]), "{tally:?}");
}

fn known(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("tests/cases/dynamics/{name}.ron"))).unwrap()
}

#[test]
fn forged_stages_with_patterns_are_rejected() {
    let (file, line) = (known("root-wins"), "prove --then '#L == 1 and not has(F(L))'");
    let rejects =
        |reason: &str, forge: &dyn Fn(&mut Value)| assert_rejected(&file, line, reason, forge);
    rejects("claim", &|own| own["then"] = json!("#L == 1 and not has(L(F))"));
    rejects("start", &|own| {
        items(&mut own["views"][0]["proof"]["stages"][0]["holds"]).push(json!("not has(L(L, L))"))
    });
    rejects("step", &|own| {
        items(&mut own["views"][0]["proof"]["stages"][0]["holds"]).push(json!("not has(L(F))"))
    });
    rejects("progress", &|own| {
        let (proof, faster) = (&mut own["views"][0]["proof"], json!({"power": 2, "logs": 0}));
        (proof["time"], proof["stages"][0]["progress"]["time"]) = (faster.clone(), faster);
    });
    rejects("first view", &|own| _ = items(&mut own["views"]).remove(0));
    rejects("may not be one of the starts", &|own| own["views"][1]["ray"] = json!(null));
    rejects("", &|own| items(&mut own["views"]).clear());
    rejects("", &|own| own["views"][1]["proof"]["pace"]["lower"]["order"]["power"] = json!(3));
    rejects("not in the initial family", &|own| own["views"][1]["ray"] = json!("L+(L)"));
    rejects("make a difference", &|own| own["views"][0]["on_counts"] = json!(true));
}

#[test]
fn a_certificate_does_not_carry_over_to_a_model_where_the_claim_is_false() {
    let (random, mut tried) = (&mut seeded(3), 0);
    for case in 0..160 {
        let (protocol, states, file, _) = random_protocol(case, random);
        let then = Condition::random(protocol.kind, states, random).spell();
        let proved =
            |file: &str| piped(file, &format!("prove - --effort 0.1 --then '{then}'")).status;
        if proved(&file) != 0 {
            continue;
        }
        let own = certificate(&file, &format!("prove --effort 0.1 --then '{then}'"));
        let relations = protocol.kind.relations().iter().map(|own| format!(" {own} "));
        let others = relations.clone().zip(relations.cycle().skip(1)).map(|(from, to)| {
            let (rules, family) = file.split_once("initial").unwrap();
            format!("{}initial{family}", rules.replacen(&from, &to, 1))
        });
        for other in
            others.chain([protocol.file("initial: \"[A, B, C]*\"")]).filter(|own| proved(own) == 1)
        {
            assert!(verdict(&other, &own).starts_with("invalid"), "{file}\n{other}\n{then}");
            tried += 1;
        }
    }
    assert!(tried > 20, "{tried}");
}

#[test]
fn the_bundled_claims_under_an_oracle_are_proved_and_consistent() {
    for name in ["data-majority", "distinct-values", "neighbours", "ranked-merge", "tree-election"]
    {
        let found = certified(&bundled(name), "prove --stable").exits(0).json();
        assert!(found["time"]["upper"].is_object(), "{name}");
        let checked = swsts(&format!("check models/{name}.ron --stable --seed 1 --json"));
        assert_eq!(checked.exits(0).json()["verdict"], "consistent", "{name}");
    }
}

#[test]
fn a_page_draws_the_patterns_and_the_slow_start() {
    let scratch = Scratch::new();
    let pictures = |file: &str, line: &str| {
        piped(file, &format!("{line} - --html {}", scratch.word("page.html"))).exits(0);
        scratch.read("page.html")
    };
    let page = pictures(&known("root-wins"), "prove --then '#L == 1 and not has(F(L))'");
    assert!(
        page.contains("L(L+)") && page.contains("F(L)") && page.matches("<svg").count() >= 5,
        "{page}"
    );
}
