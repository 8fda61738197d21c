//! Stable claims, against enumeration, exact chains and the literature.

use rand::RngExt;
use serde_json::{Value, json};
use swsts::{Model, ProveOptions, ProveVerdict, VerifyVerdict};

use crate::support::cli::{Scratch, certified, list, number, piped, swsts, text};
use crate::support::counting::{Chain, Counts, STATES, System};
use crate::support::forging::{assert_rejected, certificate, items, verdict};
use crate::support::{Random, bundled, files, root, seeded};

/// Sums with a least value, or a remainder; one of them must hold.
struct Condition(Vec<(Vec<i64>, i64, Option<i64>)>);

impl Condition {
    fn random(states: usize, is_about_the_end: bool, random: &mut Random) -> Self {
        let sum = |random: &mut Random| match random.random_range(0..5) {
            0 | 1 if is_about_the_end => (
                (0..states).map(|_| -i64::from(random.random_bool(0.4))).collect(),
                -random.random_range(0..2),
                None,
            ),
            0 => (
                (0..states).map(|_| random.random_range(0..3)).collect(),
                random.random_range(0..2),
                Some(random.random_range(2..4)),
            ),
            _ => (
                (0..states).map(|_| random.random_range(-2..=2)).collect(),
                random.random_range(-1..=3),
                None,
            ),
        };
        Self((0..random.random_range(1..=2)).map(|_| sum(random)).collect())
    }

    fn holds(&self, counts: &Counts) -> bool {
        self.0.iter().any(|(weights, value, modulus)| {
            let sum: i64 =
                weights.iter().zip(counts).map(|(weight, &count)| weight * count as i64).sum();
            modulus.map_or(sum >= *value, |modulus| sum % modulus == *value)
        })
    }

    fn spell(&self) -> String {
        let part = |(weights, value, modulus): &(Vec<i64>, i64, Option<i64>)| {
            let sum = weights
                .iter()
                .zip(STATES)
                .map(|(weight, name)| format!("({weight}) * #{name}"))
                .collect::<Vec<_>>()
                .join(" + ");
            modulus.map_or(format!("{sum} >= {value}"), |modulus| {
                format!("({sum}) % {modulus} == {value}")
            })
        };
        self.0.iter().map(part).collect::<Vec<_>>().join(" or ")
    }
}

struct Claim {
    system: System,
    when: Condition,
    then: Condition,
}

impl Claim {
    fn starts(&self, chain: &Chain) -> Vec<usize> {
        (0..chain.all.len())
            .filter(|&at| {
                chain.all[at][2..].iter().all(|&count| count == 0)
                    && self.when.holds(&chain.all[at])
            })
            .collect()
    }

    fn settled(&self, chain: &Chain) -> Vec<bool> {
        chain
            .reaching(chain.all.iter().map(|counts| !self.then.holds(counts)).collect())
            .iter()
            .map(|can_fail| !can_fail)
            .collect()
    }

    fn fails_at(&self, agents: usize) -> bool {
        let chain = self.system.chain(agents);
        let can_fail = chain.reaching(
            chain.reaching(self.settled(&chain)).iter().map(|can_settle| !can_settle).collect(),
        );
        self.starts(&chain).iter().any(|&start| can_fail[start])
    }

    /// Over a few sizes in a row, since a remainder can make one of them quick.
    fn longest_time(&self, agents: usize) -> f64 {
        let at = |chain: Chain| {
            let times = chain.times(&self.settled(&chain));
            self.starts(&chain).iter().map(|&start| times[start]).fold(0.0, f64::max)
        };
        (agents..agents + 3).map(|agents| at(self.system.chain(agents))).fold(0.0, f64::max)
    }
}

#[test]
fn random_claims_agree_with_enumeration_and_exact_chains() {
    // For true and for false claims, how many there were and how many were decided.
    let (random, mut tally, mut too_steep) = (&mut seeded(1), [[0; 2]; 2], [0; 2]);
    for case in 0..500 {
        let system = System::random(3 + case % 2, case % 5 == 4, random);
        let (when, then) =
            (Condition::random(2, false, random), Condition::random(system.states, true, random));
        let (file, claim) = (system.file("initial: \"A*, B*\""), Claim { system, when, then });
        let (model, options) = (
            Model::parse(&file).unwrap(),
            ProveOptions::new().when(&claim.when.spell()).then(&claim.then.spell()),
        );
        // Most of the work would go to potentials.
        let options =
            options.limits(swsts::Limits::new().effort(if case < 80 { 1.0 } else { 0.1 }));
        let report = swsts::prove(&model, &options.certificate(true)).unwrap();
        let least = (claim.system.least_size()..=10).find(|&agents| claim.fails_at(agents));
        let size = |start: &String| {
            start
                .split(", ")
                .map(|item| item.split_once(' ').map_or(1, |item| item.0.parse().unwrap()))
                .sum::<usize>()
        };
        let (found, context) = (
            report.counterexample.as_ref().map(size),
            format!("{file}\n{}\n{}\n{report}", claim.when.spell(), claim.then.spell()),
        );
        assert!(
            found == least
                || found.is_some_and(|found| least.is_none() && found > 10)
                || report.verdict == ProveVerdict::Unknown,
            "{context}"
        );
        let side = &mut tally[usize::from(least.or(found).is_some())];
        *side = [side[0] + 1, side[1] + usize::from(report.verdict != ProveVerdict::Unknown)];
        if let Some(certificate) = &report.certificate {
            assert_eq!(
                swsts::verify(&model, certificate, &Default::default()).unwrap().verdict,
                VerifyVerdict::Valid,
                "{context}"
            );
        }
        if let Some(order) = report.time.upper.filter(|_| claim.system.states == 3) {
            let [small, large] = [18, 36].map(|agents| claim.longest_time(agents));
            let slope = (large / small).log2();
            assert!(
                if order.power == 0 {
                    large == 0.0
                } else {
                    small == 0.0 || slope < order.power as f64 + 0.6 * (1 + order.logs) as f64
                },
                "{slope} {context}"
            );
            too_steep =
                [too_steep[0] + 1, too_steep[1] + usize::from(slope > order.power as f64 - 0.4)];
        }
    }
    println!("{tally:?} {too_steep:?}");
    let [[right, proved], [wrong, refuted]] = tally;
    assert!(right > 80 && 100 * proved >= 90 * right && 100 * refuted >= 98 * wrong, "{tally:?}");
    // The same comparison rejects bounds that are one power too low.
    assert!(too_steep[1] > 3, "{too_steep:?}");
}

#[test]
fn the_claims_of_the_literature_get_their_verdicts_and_times() {
    let order = |time: &Value| (time["power"].as_u64(), time["logs"].as_u64());
    let known = |name: &str| {
        (
            Some(if name == "0" {
                0
            } else {
                name.get(2..3).and_then(|power| power.parse().ok()).unwrap_or(1)
            }),
            Some(name.contains("log").into()),
        )
    };
    for line in
        std::fs::read_to_string(root().join("tests/cases/claims.tsv")).unwrap().lines().skip(1)
    {
        let [name, set, when, then, expected, least, truth, asked, _] =
            line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let (scratch, set) =
            (Scratch::new(), if set.is_empty() { set.into() } else { format!("--set {set}") });
        let (model, proof) = (format!("models/{name}.ron {set}"), scratch.word("proof.json"));
        let found = swsts(&format!(
            "prove {model} --when '{when}' --then '{then}' --json --certificate {proof}"
        ))
        .json();
        assert_eq!(found["verdict"], expected, "{line}");
        swsts(&format!("verify {model} {proof}")).exits(0);
        let time = order(&found["time"]["upper"]);
        if expected == "refuted" {
            let start = swsts(&format!(
                "simulate {model} --from '{}' --steps 0 --json",
                text(&found["counterexample"])
            ))
            .json();
            assert_eq!(
                start["final"].as_object().unwrap().values().map(number).sum::<f64>().to_string(),
                least,
                "{line}"
            );
        } else if truth == "exponential" {
            assert_eq!(time, (None, None));
        } else if !asked.is_empty() {
            assert!((known(truth)..=known(asked)).contains(&time), "{line}: {time:?}");
        }
    }
}

#[test]
fn the_bundled_claims_are_proved() {
    let texts = files(&root().join("models"), "ron")
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap());
    let with_claims: Vec<String> = texts.filter(|file| file.contains("stable:")).collect();
    assert_eq!(with_claims.len(), 17);
    with_claims.iter().for_each(|file| _ = certified(file, "prove --stable --timeout 60").exits(0));
}

#[test]
fn the_worst_claim_gives_the_verdict() {
    let file = bundled("four-state-majority").replace("#A < #B", "#A <= #B");
    let found = certified(&file, "prove --stable --timeout 60").exits(1).json();
    let verdicts: Vec<_> =
        list(&found["claims"]).iter().map(|claim| text(&claim["verdict"])).collect();
    assert_eq!((verdicts, text(&found["counterexample"])), (vec!["proved", "refuted"], "A, B"));
    swsts("prove models/four-state-majority.ron --stable 'C wins'").refuses("C wins");
}

#[test]
fn other_schedulers_get_a_counterexample_or_a_reason() {
    let gossip = bundled("rumour-pull");
    assert_eq!(
        certified(&gossip, "prove --then '#Informed <= 5'").exits(1).json()["counterexample"],
        "Informed, 5 Unaware"
    );
    certified(&gossip, "prove --then '#Unaware == 0'").exits(0);
    let arranged = r#"Model(version: 1, scheduler: Matching, oracle: Order, states: ["L", "F"],
        rules: ["F < L -> L, F"], initial: "F* < L*")"#;
    let found = certified(arranged, "prove --then 'not has(F < L)'").exits(3).json();
    assert!(text(&found["reason"]).contains("counts alone"), "{found}");
}

#[test]
fn forged_stages_fail() {
    let (file, line) =
        (bundled("four-state-majority"), "prove --when '#A > #B' --then '#B + #b == 0'");
    assert_rejected(&file, line, "", |c| c["when"] = json!("#A >= #B"));
    assert_rejected(&file, line, "last one", |c| c["aim"]["then"] = json!("#A + #a == 0"));
    assert_rejected(&file, line, "longer than the time", |c| c["time"]["logs"] = json!(0));
    assert_rejected(&file, line, "", |c| _ = items(&mut c["refutations"]).pop());
    assert_rejected(&file, line, "", |c| c["stages"][0]["holds"] = json!([]));
    assert_rejected(&file, line, "may stay", |c| {
        c["time"] = json!({"power": 1, "logs": 1});
        let timed = items(&mut c["stages"]).iter_mut().filter(|stage| !stage["progress"].is_null());
        timed.for_each(|stage| stage["progress"]["time"] = json!({"power": 1, "logs": 1}));
    });
    let with_ties = file.replace("\"ties\": 0", "\"ties\": 1");
    assert!(verdict(&with_ties, &certificate(&file, line)).starts_with("invalid"));
    let tie = "prove --when '#A <= #B' --then '#A + #a == 0'";
    assert_rejected(&file, tie, "holds for good", |c| c["then"] = json!("#A == 0"));
    assert_rejected(&file, tie, "", |c| c["when"] = json!("#A < #B"));
}

#[test]
fn a_proof_is_told_stage_by_stage() {
    let scratch = Scratch::new();
    let told = swsts(&format!(
        "prove models/four-state-majority.ron --stable 'A wins' --html {}",
        scratch.word("proof.html")
    ))
    .exits(0)
    .stdout;
    for part in ["Stage 1", "died out", "invariant", "O(n^2 log n)"] {
        assert!(told.contains(part) && scratch.read("proof.html").contains(part), "{part}");
    }
}

#[test]
fn sampling_bears_out_a_time_bound_and_refutes_a_lower_one() {
    let line = "check models/one-leader.ron --stable --sizes 100,1e5 --seed 1 --runs 100 --json";
    assert!((number(&swsts(line).exits(0).json()["time_slope"]) - 2.0).abs() < 0.15);
    swsts(&format!("{line} --claim-time-exponent 1")).exits(1);
}

#[test]
fn a_net_with_a_single_server_gets_no_time() {
    let file = include_str!("samples/server.pnml");
    let found = piped(file, "prove - --initial 'a*, c*' --then '#a == 0' --json").json();
    assert_eq!(json!([found["verdict"], found["time"]["upper"]]), json!(["proved", null]));
}
