//! `cover --reach`, `--bound` and `--dead`, against enumeration. Every certificate is also verified.

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use swsts::{Certificate, CoverOptions, CoverVerdict, Limits, Model, VerifyOptions, VerifyVerdict};

use crate::support::cli::{certified, list, piped, text};
use crate::support::forging::{assert_rejected, items};
use crate::support::nets::Net;
use crate::support::protocol::{Protocol, all_kinds};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, NAMES, World, choices};
use crate::support::{Random, seeded};

/// The weights of a sum, and a number that it is at least. With a modulus, its remainder is.
type Atom = (Vec<i64>, i64, Option<i64>);

/// Alternatives, each of atoms that all hold.
struct Sought(Vec<Vec<Atom>>);

fn weighted(weights: &[i64], counts: &[usize]) -> i64 {
    weights.iter().zip(counts).map(|(weight, &count)| weight * count as i64).sum()
}

fn spelled(weights: &[i64], names: &[&str]) -> String {
    weights
        .iter()
        .zip(names)
        .map(|(weight, name)| format!("{weight:+}*#{name}"))
        .fold("0".into(), |all: String, own| all + &own)
}

impl Sought {
    fn random(states: usize, random: &mut Random) -> Self {
        let atom = |random: &mut Random| {
            let weights =
                (0..states).map(|_| *[0, 0, 0, 1, 1, -1, 2].choose(random).unwrap()).collect();
            (weights, random.random_range(-1..4), random.random_bool(0.08).then_some(3))
        };
        let all =
            |random: &mut Random| (0..random.random_range(1..4)).map(|_| atom(random)).collect();
        Self((0..random.random_range(1..3)).map(|_| all(random)).collect())
    }

    fn holds(&self, counts: &[usize]) -> bool {
        let holds = |(weights, least, modulus): &Atom| {
            modulus.map_or(weighted(weights, counts), |by| weighted(weights, counts).rem_euclid(by))
                >= *least
        };
        self.0.iter().any(|all| all.iter().all(holds))
    }

    fn spell(&self, names: &[&str]) -> String {
        let atom = |(weights, least, modulus): &Atom| {
            format!(
                "({}){} >= {least}",
                spelled(weights, names),
                modulus.map_or(String::new(), |by| format!(" % {by}"))
            )
        };
        Vec::from_iter(self.0.iter().map(|all| Vec::from_iter(all.iter().map(atom)).join(" and ")))
            .join(" or ")
    }
}

fn options() -> CoverOptions {
    CoverOptions::new().certificate(true).limits(Limits::new().effort(0.002))
}

#[track_caller]
fn assert_verifies(model: &Model, certificate: &Option<Certificate>) {
    let written = serde_json::to_string(certificate.as_ref().unwrap()).unwrap();
    let report =
        swsts::verify(model, &Certificate::parse(&written).unwrap(), &VerifyOptions::new())
            .unwrap();
    assert_eq!(report.verdict, VerifyVerdict::Valid, "{}\n{written}", report.reason);
}

/// What was answered, by kind.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    /// Asks for a random condition and a random bound. `reached` is all that is reachable if it `is_whole`.
    fn ask(
        &mut self,
        file: &str,
        names: &[&str],
        (reached, is_whole): (&BTreeSet<Vec<usize>>, bool),
        random: &mut Random,
    ) {
        let (model, sought) = (Model::parse(file).unwrap(), Sought::random(names.len(), random));
        let (condition, is_met) = (sought.spell(names), reached.iter().any(|at| sought.holds(at)));
        let report = swsts::cover(&model, &options().reach(&condition)).unwrap();
        let (kind, is_right) = match report.verdict {
            CoverVerdict::Safe => ("safe", !is_met),
            CoverVerdict::Unsafe => ("unsafe", is_met || !is_whole),
            _ => ("unknown", !is_whole && !is_met),
        };
        assert!(is_right && !report.reason.contains("fault"), "{report}{condition}\n{file}");
        if kind != "unknown" {
            assert_verifies(&model, &report.certificate);
        }
        *self.0.entry(kind).or_default() += 1;

        let weights =
            Vec::from_iter(names.iter().map(|_| *[0, 0, 1, 1, 2, -1].choose(random).unwrap()));
        let (sum, most) = (
            spelled(&weights, names),
            reached.iter().map(|at| i128::from(weighted(&weights, at))).max(),
        );
        let report = swsts::cover_bound(&model, &sum, &options()).unwrap();
        let (kind, is_right) = match report.bound {
            _ if is_whole => ("bound", report.bound == most),
            Some(bound) => ("bound", Some(bound) >= most),
            None if report.unbounded => ("unbounded", report.witness.is_some()),
            None => ("no bound", report.at_most.is_none_or(|limit| Some(limit) >= most)),
        };
        assert!(is_right && !report.reason.contains("fault"), "{report}{sum}\n{file}");
        assert_verifies(&model, &report.certificate);
        *self.0.entry(kind).or_default() += 1;
    }

    fn of(&self, kind: &str) -> usize {
        self.0.get(kind).copied().unwrap_or(0)
    }
}

fn explore(
    starts: Vec<Vec<usize>>,
    successors: impl Fn(&[usize]) -> Vec<Vec<usize>>,
) -> (BTreeSet<Vec<usize>>, bool) {
    let (mut reached, mut open) =
        (BTreeSet::from_iter(starts.clone()), std::collections::VecDeque::from(starts));
    while let Some(at) =
        open.pop_front().filter(|at| reached.len() < 400 && at.iter().sum::<usize>() < 1000)
    {
        open.extend(successors(&at).into_iter().filter(|next| reached.insert(next.clone())));
        if open.is_empty() {
            return (reached, true);
        }
    }
    (reached, false)
}

#[test]
fn random_nets_agree_with_enumeration() {
    let (random, mut tally) = (&mut seeded(240), Tally::default());
    for round in 0..300 {
        let net = Net::random(round % 4 == 3, random);
        let start = Vec::from_iter((0..4).map(|_| random.random_range(0..3usize)));
        let (first, more) = match round % 3 {
            0 => (format!(">= {}", start[0]), 6),
            1 => (format!("in [{}, {}]", start[0], start[0] + 2), 2),
            _ => (format!("= {}", start[0]), 0),
        };
        let file = net
            .file(&format!("x0 {first}, x1 = {}, x2 = {}, x3 = {}", start[1], start[2], start[3]));
        let starts = (0..=more).map(|more| [&[start[0] + more], &start[1..]].concat()).collect();
        let (reached, is_whole) = explore(starts, |at| net.successors(at));
        tally.ask(&file, &["x0", "x1", "x2", "x3"], (&reached, is_whole && more < 6), random);
    }
    assert!(
        ["safe", "unsafe", "bound", "unbounded"].iter().all(|kind| tally.of(kind) > 50),
        "{tally:?}"
    );
    assert!(tally.of("unknown") < 5 && tally.of("no bound") < 60, "{tally:?}");
}

fn counts_of(world: &World) -> Vec<usize> {
    (0..3).map(|state| world.states.iter().filter(|&&own| own == state).count()).collect()
}

/// The counts that some starts reach, by the chain of each size.
fn reached_by(protocol: &Protocol, starts: &[Vec<usize>]) -> BTreeSet<Vec<usize>> {
    let is_even = |counts: &&Vec<usize>| {
        !protocol.file("").contains("Matching") || counts.iter().sum::<usize>() % 2 == 0
    };
    let each = starts.iter().filter(is_even).flat_map(|counts| {
        let states = Vec::from_iter((0..3).flat_map(|state| vec![state; counts[state]]));
        let start =
            World { kind: Kind::Plain, links: Kind::Plain.shapes(states.len()).remove(0), states };
        let chain = Chain::of(protocol, &start);
        Vec::from_iter(chain.reachable(&start).into_iter().map(|at| counts_of(&chain.worlds[at])))
    });
    each.collect()
}

#[test]
fn every_scheduler_on_counts_agrees_with_enumeration() {
    let (random, mut tally) = (&mut seeded(241), Tally::default());
    for kinds in all_kinds().into_iter().filter(|kinds| kinds.1 == Kind::Plain) {
        for round in 0..12 {
            let protocol = Protocol::random(kinds, random);
            let (family, starts) = match round % 2 {
                0 => ("A, B, A?", vec![vec![1, 1, 0], vec![2, 1, 0]]),
                _ => (
                    "A+, B*",
                    choices(&[3, 3, 1])
                        .into_iter()
                        .filter(|own| own[0] > 0 && own[0] + own[1] < 4)
                        .collect(),
                ),
            };
            let file = protocol.file(&format!("initial: {family:?}"));
            tally.ask(&file, &NAMES, (&reached_by(&protocol, &starts), round % 2 == 0), random);
        }
    }
    assert!(
        ["safe", "unsafe", "bound", "unbounded"].iter().all(|kind| tally.of(kind) > 10),
        "{tally:?}"
    );
}

/// A rule fires just if a copy of the protocol in which it alone makes `C` can reach `C`.
#[test]
fn dead_rules_agree_with_enumeration() {
    let (random, mut tally) = (&mut seeded(242), [0, 0]);
    for kinds in all_kinds().into_iter().filter(|kinds| kinds.1 == Kind::Plain) {
        for (family, start) in
            [("A, B", [1, 1, 0]), ("2 A", [2, 0, 0]), ("A", [1, 0, 0]), ("2 A, B", [2, 1, 0])]
                .repeat(3)
        {
            let protocol = Protocol::random_among(2, kinds, random);
            let Ok(model) = Model::parse(&protocol.file(&format!("initial: {family:?}"))) else {
                continue;
            };
            let fires = |&rule: &usize| {
                reached_by(&protocol.clone().marking(rule), &[start.into()])
                    .iter()
                    .any(|at| at[2] > 0)
            };
            let dead = Vec::from_iter(
                (0..protocol.rules()).filter(|rule| !fires(rule)).map(|rule| rule + 1),
            );
            let report = swsts::cover_dead(&model, &options()).unwrap();
            assert_eq!(
                (&report.dead_numbers, report.undecided.len()),
                (&dead, 0),
                "{}",
                protocol.file(family)
            );
            if !dead.is_empty() {
                assert_verifies(&model, &report.certificate);
            }
            tally = [tally[0] + dead.len(), tally[1] + protocol.rules() - dead.len()];
        }
    }
    assert!(tally[0] > 30 && tally[1] > 30, "{tally:?}");
}

/// `size` philosophers, who each take the left fork and then the right one.
fn philosophers(size: usize) -> String {
    format!(
        r#"Model(version: 1, scheduler: Reactions, params: {{"m": {size}}},
        states: ["Think[0..m]", "Wait[0..m]", "Eat[0..m]", "Fork[0..m]"],
        rules: ["Think[i] + Fork[i] -> Wait[i]", "Wait[i] + Fork[(i + 1) % m] -> Eat[i]",
            "Eat[i] -> Think[i] + Fork[i] + Fork[(i + 1) % m]"],
        initial: "{}")"#,
        Vec::from_iter((0..size).map(|at| format!("Think[{at}], Fork[{at}]"))).join(", ")
    )
}

#[test]
fn a_rare_deadlock_and_a_tight_bound_are_the_same_on_any_number_of_threads() {
    let file = philosophers(61);
    for (line, status) in
        [("--reach silent", 1), ("--bound '#Eat[_]'", 0), ("--reach '#Eat[0] + #Eat[1] > 1'", 0)]
    {
        let one = certified(&file, &format!("cover --threads 1 {line}")).exits(status);
        assert_eq!(one.stdout, certified(&file, &format!("cover --threads 3 {line}")).stdout);
    }
    assert_eq!(piped(&file, "cover - --json --bound '#Eat[_]'").json()["bound"], 30);
}

const ELECTION: &str = r#"Model(version: 1, scheduler: Population, states: ["L", "F"], rules: ["L, L -> L, F"], initial: "L+")"#;

#[test]
fn a_condition_on_the_start_narrows_each_question() {
    let large = certified(ELECTION, "cover --reach 'silent' --when 'n >= 500'").exits(1).json();
    assert_eq!(
        (text(&large["witness"]["start"]), list(&large["witness"]["steps"]).len()),
        ("500 L", 499)
    );
    certified(ELECTION, "cover --reach '#F >= 4' --when 'n <= 4'").exits(0);
    assert_eq!(
        certified(ELECTION, "cover --bound '#F' --when 'n <= 4'").exits(0).json()["bound"],
        3
    );
    assert!(
        piped(ELECTION, "cover - --bound '#F' --when '#F > 0'")
            .exits(3)
            .stdout
            .contains("no initial configuration")
    );
    assert_eq!(
        certified(ELECTION, "cover --dead --when 'n == 1'").exits(0).json()["dead"],
        json!(["L, L -> L, F"])
    );
}

#[test]
fn a_small_start_is_preferred() {
    let found = certified(ELECTION, "cover --reach '#F == 3'").exits(1).json();
    assert_eq!(
        (text(&found["witness"]["start"]), list(&found["witness"]["steps"]).len()),
        ("4 L", 3)
    );
}

#[test]
fn a_long_run_has_one_entry_for_a_rule_that_repeats() {
    let net =
        "vars a b rules a >= 1 -> a' = a - 1, b' = b + 1; init a = 5000000, b = 0 target b >= 1";
    let found = certified(net, "cover --bound '#b'").exits(0).json();
    let times =
        list(&found["witness"]["steps"]).iter().map(|step| step["times"].as_u64().unwrap_or(1));
    assert_eq!((&found["bound"], times.sum::<u64>()), (&json!(5_000_000), 5_000_000));
}

#[test]
fn a_loop_is_shown_as_often_as_the_next_one_needs_it() {
    let net = "vars a b c rules a >= 1 -> b' = b + 1; b >= 3 -> b' = b - 3, c' = c + 1; init a = 1, b = 0, c = 0 target c >= 1";
    let found = certified(net, "cover --bound '#c'").exits(0).json();
    let (steps, last) = (list(&found["witness"]["steps"]), list(&found["loops"]).last().unwrap());
    assert!(found["unbounded"] == true && found["bound"].is_null());
    assert_eq!(last["last"], steps.len());
    assert!(text(&steps[steps.len() - 1]["config"]).contains("2 c"), "{found}");
}

#[test]
fn what_cannot_be_asked_is_refused() {
    piped(ELECTION, "cover - --reach '#X > 0'").refuses("unknown state `X`");
    piped(ELECTION, "cover - --bound '#L / 2.0'").refuses("whole weights");
    piped(ELECTION, "cover - --dead --bound '#L'").refuses("cannot be used with");
    piped(ELECTION, "cover - --reach silent --shortest").refuses("cannot be used with");
    piped(ELECTION.replace("Population", "Population, oracle: Order"), "cover - --dead")
        .refuses("for models on counts");
}

#[test]
fn lines_that_make_one_step_are_one_rule_and_steps_in_parts_are_refused() {
    let found = certified("2 4\n0 0 ~> 1 2\n0 1 ~> 1 3\n1 2 -> 1 0\n1 3 -> 1 0\n", "cover --dead")
        .exits(0)
        .json();
    assert_eq!(
        (&found["dead_numbers"], &found["reason"]),
        (&json!([4]), &json!("of 3 rules, 1 can never fire and 2 can"))
    );
    piped("2 3\n0 0 ~> 1 1\n0 0 ~> 1 2\n", "cover - --reach '#s0 + #s1 == 0'")
        .refuses("is read as several");
}

#[test]
fn a_bound_with_a_quotient_has_a_certificate() {
    let found = certified(ELECTION, "cover --bound '#F / 2' --when 'n <= 8'").exits(0).json();
    assert_eq!(found["bound"], 3);
}

#[test]
fn forged_certificates_fail() {
    let file = philosophers(20);
    let (apart, stuck) = ("cover --reach '#Eat[0] + #Eat[1] > 1'", "cover --reach silent");
    assert_rejected(&file, apart, "leave room", |own| {
        own["condition"] = "#Eat[0] + #Eat[2] > 1".into()
    });
    assert_rejected(&file, apart, "leave room", |own| items(&mut own["holds"]).clear());
    assert_rejected(&file, apart, "not a condition on counts", |own| own["holds"] = json!([99]));
    assert_rejected(&file, stuck, "not a condition on counts", |own| {
        let huge = json!({"times": 100_000_000_000_000u64, "of": {"plus": "1267650600228229401496703205376"}, "by": 1});
        (own["condition"], own["formulas"]) =
            (json!(0), json!([{"not_negative": {"quotients": [huge]}}]));
    });
    assert_rejected(&file, stuck, "not enabled", |own| own["run"]["steps"] = "0*2".into());
    assert_rejected(&file, stuck, "does not hold at the end", |own| {
        own["run"]["steps"] = "0".into()
    });
    assert_rejected(&file, stuck, "cannot be read", |own| own["run"]["steps"] = "99".into());
    assert_rejected(&file, stuck, "not a step", |own| {
        own["run"]["transitions"][0] = "0 -> Eat[0]".into()
    });
    assert_rejected(ELECTION, "cover --bound '#F'", "do not pump", |own| {
        own["loops"] = Value::Array(Vec::new())
    });
}

/// Forty wheels turn by themselves, and a token passes each where it stands at 3.
#[test]
fn plain_cover_walks_to_a_target_that_is_too_deep_to_search_for() {
    let file = r#"Model(version: 1, scheduler: Reactions, params: {"m": 40},
        states: ["At[0..m, 0..4]", "Done[0..m]"],
        rules: ["At[i, j] -> At[i, (j + 1) % 4]", "At[i, 3] + Done[i - 1] -> Done[i] + At[i, 3] if i > 0"],
        initial: "INITIAL", targets: {"end": ["TARGET"]})"#;
    let all =
        |place: usize| Vec::from_iter((0..40).map(|at| format!("At[{at}, {place}]"))).join(", ");
    let file = file
        .replace("INITIAL", &format!("Done[0], {}", all(0)))
        .replace("TARGET", &format!("Done[39], {}", all(2)));
    let one = certified(&file, "cover --threads 1").exits(1);
    assert_eq!(one.stdout, certified(&file, "cover --threads 2").stdout);
}

/// Each step has the first place and the last, so the work on the diagram recurses through all levels.
#[test]
fn the_deepest_diagram_fits_the_stack_of_a_thread() {
    let file = r#"Model(version: 1, scheduler: Reactions, states: ["P[0..1500]"],
        rules: ["P[0] + P[i] -> P[0] + P[i + 1] if 0 < i < 1499", "P[0] + P[1499] -> P[0] + P[1]"], initial: "P[0], P[1]")"#;
    let sequence = Vec::from_iter((0..1500).map(|at| format!("P[{at}]")));
    let proof = json!({"version": 1, "target": null, "kind": "outside", "condition": "#P[_] != 2", "sequence": sequence, "formulas": []});
    let (model, certificate) =
        (Model::parse(file).unwrap(), Certificate::parse(&proof.to_string()).ok());
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(move || assert_verifies(&model, &certificate))
        .unwrap()
        .join()
        .unwrap();
}
