//! Times by potentials, and stable claims in rounds: against exact chains, enumeration and the literature.

use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use swsts::{Model, ProveOptions, ProveReport, ProveVerdict, VerifyVerdict};

use crate::support::cli::{Scratch, piped, swsts, text};
use crate::support::forging::{assert_rejected, certificate, items, verdict};
use crate::support::protocol::Protocol;
use crate::support::protocol::Scheduler::{Gossip, Matching, Population, Push, Shuffle};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, World};
use crate::support::two_states::TwoStates;
use crate::support::{root, seeded};

const CONSENSUS: &str = "#A == n or #B == n";

fn case(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("tests/cases/dynamics/{name}.ron"))).unwrap()
}

/// With its certificate checked, after being written and read.
fn proved(file: &str, when: &str, then: &str) -> ProveReport {
    let model = Model::parse(file).unwrap();
    let report =
        swsts::prove(&model, &ProveOptions::new().when(when).then(then).certificate(true)).unwrap();
    if let Some(certificate) = &report.certificate {
        let read = swsts::Certificate::parse(&serde_json::to_string(certificate).unwrap()).unwrap();
        let checked = swsts::verify(&model, &read, &Default::default()).unwrap();
        assert_eq!(checked.verdict, VerifyVerdict::Valid, "{file}\n{checked}");
    }
    report
}

fn order(name: &str) -> Option<(u64, u64)> {
    let power = name
        .strip_prefix("n^")
        .map_or(Some(name.starts_with('n').into()), |own| own[..1].parse().ok());
    power.zip(Some(name.contains("log").into())).filter(|_| !matches!(name, "" | "exponential"))
}

fn sides(time: &Value) -> [Option<(u64, u64)>; 2] {
    ["upper", "lower"].map(|side| time[side]["power"].as_u64().zip(time[side]["logs"].as_u64()))
}

/// Those with three or more opinions take seconds each, and need `SWSTS_ALL=1`.
#[test]
fn the_published_dynamics_get_their_verdicts_and_orders() {
    let table = std::fs::read_to_string(root().join("tests/cases/dynamics/claims.tsv")).unwrap();
    let is_quick = |line: &&str| !line.contains("k=3") && !line.contains("k=5");
    for line in
        table.lines().skip(1).filter(|own| is_quick(own) || std::env::var("SWSTS_ALL").is_ok())
    {
        let [name, set, when, then, expected, truth, asked] =
            line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let (scratch, set) =
            (Scratch::new(), if set.is_empty() { set.into() } else { format!("--set {set}") });
        let (model, proof) =
            (format!("tests/cases/dynamics/{name}.ron {set}"), scratch.word("proof.json"));
        let found = swsts(&format!(
            "prove {model} --when '{when}' --then '{then}' --json --certificate {proof}"
        ))
        .json();
        assert_eq!(found["verdict"], expected, "{line}");
        let certified = swsts(&format!("verify {model} {proof} --json")).exits(0).json();
        let [upper, lower] = sides(&found["time"]);
        assert_eq!(sides(&certified["certified"][0]["time"]), [upper, lower], "{line}");
        assert_eq!(found["time"]["exponential"], truth == "exponential", "{line}");
        match asked {
            "tight" if truth != "exponential" => {
                assert_eq!([upper, lower], [order(truth); 2], "{line}")
            }
            "tight" | "" => {}
            _ => {
                let power = truth.strip_prefix("n^").and_then(|own| own.parse::<f64>().ok());
                let is_below = |own: (u64, u64)| match power {
                    Some(power) => own.0 as f64 + 0.1 * own.1 as f64 <= power,
                    None => Some(own) <= order(truth),
                };
                assert!(upper.is_some() && upper <= order(asked), "{line}");
                assert!(lower.is_none_or(is_below), "{line}");
            }
        }
    }
}

/// With `SWSTS_ALL=1` it takes every claim, and prints the shares that the manual has.
#[test]
fn most_settling_claims_get_their_true_order_and_none_a_wrong_one() {
    let claims = std::fs::read_to_string(root().join("tests/cases/settling.jsonl")).unwrap();
    // The polynomial claims, those with the true upper bound, and with both; the exponential ones, and those proved so.
    let mut tally = [0; 5];
    for line in claims.lines().step_by(if std::env::var("SWSTS_ALL").is_ok() { 1 } else { 7 }) {
        let claim: Value = serde_json::from_str(line).unwrap();
        let report = proved(text(&claim["model"]), text(&claim["when"]), text(&claim["then"]));
        let ([upper, lower], truth) = (sides(&json!(report.time)), order(text(&claim["order"])));
        let counted = match truth {
            Some(_) => [true, upper == truth, upper == truth && lower == truth, false, false],
            None => [false, false, false, true, report.time.exponential],
        };
        assert!(upper.is_none_or(|upper| truth.is_some_and(|truth| upper >= truth)), "{line}");
        assert!(truth.is_none() || (lower <= truth && !report.time.exponential), "{line}");
        tally.iter_mut().zip(counted).for_each(|(sum, is)| *sum += usize::from(is));
    }
    println!("{tally:?}");
    assert!(
        100 * tally[1] >= 85 * tally[0]
            && 100 * tally[2] >= 80 * tally[0]
            && 100 * tally[4] >= 75 * tally[3],
        "{tally:?}"
    );
}

#[test]
fn both_bounds_agree_with_exact_chains_under_each_scheduler() {
    let (random, mut exponential) = (&mut seeded(1), 0);
    for scheduler in [Population, Gossip(1), Gossip(2), Gossip(3), Push, Matching, Shuffle(1)] {
        // Those that are proved from both sides, and those where the next power on each side would be rejected.
        let mut tally = [0; 2];
        for _ in 0..24 {
            let protocol = TwoStates::random(scheduler, random);
            let (file, time) =
                (protocol.file(), proved(&protocol.file(), "n >= 4", CONSENSUS).time);
            let longest = |n: usize| {
                let chain = protocol.chain(n);
                let can_fail = chain.reaching((0..=n).map(|a| a % n != 0).collect());
                chain
                    .times(&Vec::from_iter(can_fail.iter().map(|can| !can)))
                    .into_iter()
                    .fold(0.0, f64::max)
            };
            let [small, large] = [40, 80].map(longest);
            let slope = (large / small).log2();
            let grows = |order: swsts::Order| order.power as f64 + order.logs as f64 * 0.2;
            let (upper, lower) =
                (time.upper.map(grows), time.lower.as_ref().map(|own| grows(own.order)));
            assert!(upper.is_none_or(|own| slope < own + 0.35), "{slope} {time:?}\n{file}");
            assert!(lower.is_none_or(|own| slope > own - 0.2), "{slope} {time:?}\n{file}");
            assert!(
                !time.exponential || (longest(160) / large).log2() > 1.3 * slope,
                "{slope} {time:?}\n{file}"
            );
            exponential += usize::from(time.exponential);
            if let Some(own) = upper.filter(|_| upper == lower) {
                tally = [
                    tally[0] + 1,
                    tally[1] + usize::from(slope >= own - 0.65 && slope <= own + 0.8),
                ];
            }
        }
        assert!(tally[0] >= 2 && tally[1] == tally[0], "{scheduler:?} {tally:?}");
    }
    assert!(exponential >= 5, "{exponential}");
}

#[test]
fn verdicts_in_rounds_agree_with_enumeration() {
    type Then = (&'static str, fn([usize; 3]) -> bool);
    let thens: [Then; 4] = [
        ("#A == 0", |[a, ..]| a == 0),
        ("#B <= 1", |[_, b, _]| b <= 1),
        ("#A == 0 or #B == 0", |[a, b, _]| a * b == 0),
        ("#B + #C >= 1", |[_, b, c]| b + c >= 1),
    ];
    let random = &mut seeded(2);
    for scheduler in [Gossip(1), Gossip(2), Push, Matching, Shuffle(1)] {
        // The claims that hold as far as enumeration goes, and those that are proved.
        let mut tally = [0; 2];
        for _ in 0..16 {
            let (protocol, &(then, holds)) =
                (Protocol::random((scheduler, Kind::Plain), random), thens.choose(random).unwrap());
            let fails_at = |agents: usize| {
                let chain = Chain::of(
                    &protocol,
                    &World { kind: Kind::Plain, links: vec![0; agents], states: vec![0; agents] },
                );
                let counts = |world: &World| {
                    [0, 1, 2].map(|state| world.states.iter().filter(|&&own| own == state).count())
                };
                let reaching = |marked: Vec<bool>| {
                    Vec::from_iter(
                        chain
                            .relaxed(marked.into_iter().map(|is| is.then_some(0)).collect())
                            .iter()
                            .map(Option::is_some),
                    )
                };
                let not = |all: Vec<bool>| all.into_iter().map(|is| !is).collect();
                let is_doomed = not(reaching(not(reaching(
                    chain.worlds.iter().map(|own| !holds(counts(own))).collect(),
                ))));
                chain
                    .worlds
                    .iter()
                    .zip(reaching(is_doomed))
                    .any(|(world, fails)| fails && counts(world)[2] == 0)
            };
            let sizes = (2..=if scheduler == Gossip(2) { 3 } else { 4 })
                .filter(|own| scheduler != Matching || own % 2 == 0);
            let (fails, file) =
                (sizes.into_iter().any(fails_at), protocol.file("initial: \"A*, B*\""));
            let verdict = proved(&file, "n >= 2", then).verdict;
            assert!(!fails || verdict == ProveVerdict::Refuted, "{then}\n{file}");
            tally = [
                tally[0] + usize::from(verdict != ProveVerdict::Refuted),
                tally[1] + usize::from(verdict == ProveVerdict::Proved),
            ];
        }
        assert!(tally[1] > 0 && 10 * tally[1] >= 8 * tally[0], "{scheduler:?} {tally:?}");
    }
}

#[test]
fn forged_potentials_fail() {
    let (majority, line) = (case("approximate-majority"), format!("prove --then '{CONSENSUS}'"));
    let terms = |forged: &mut Value| {
        items(&mut forged["pace"]["upper"][1][0]["potential"]["terms"]).clone()
    };
    let with = |forged: &mut Value, terms: Vec<Value>| {
        forged["pace"]["upper"][1][0]["potential"]["terms"] = terms.into()
    };
    assert_rejected(&majority, &line, "larger than n", |forged| {
        forged["pace"]["upper"][0]["logs"] = 0.into()
    });
    assert_rejected(&majority, &line, "no term of the order", |forged| {
        forged["pace"]["lower"]["order"]["power"] = 2.into()
    });
    assert_rejected(&majority, &line, "may not fall fast enough", |forged| {
        let without_tie =
            terms(forged).into_iter().filter(|own| !text(own).contains(")^2")).collect();
        with(forged, without_tie);
    });

    // A step changes the margin u by 2, so that at a tie, and only there, u⁴ − 8u² falls.
    let (threes, tie) = (case("majority-by-threes"), "drift where #A >= 1 and #B >= 1");
    let forge = |forged: &mut Value, dip: u32| {
        forged["pace"]["upper"][0] = json!({"power": 4, "logs": 0});
        forged["pace"]["upper"][1][0]["potential"] = json!({
            "terms": [format!("{dip}*(#A - #B)^2 - (#A - #B)^4")],
            "exact_below": {"A": 1, "B": 1},
            "variables": ["A", "B"],
            "splits": {tie: "0>1*1 0=0 . . 1=0 . ."},
        });
    };
    let mut shallow = certificate(&threes, &line);
    forge(&mut shallow, 2);
    assert!(verdict(&threes, &shallow).starts_with("valid"));
    // The third step is the case #A == #B.
    assert_rejected(&threes, &line, "wrong step, number 3", |forged| forge(forged, 8));

    // The same barrier, where the infection dies out.
    let endemic = case("contact").replace("0.25", "0.9");
    let barrier = certificate(&endemic, "prove --then '#I == 0'");
    assert!(verdict(&endemic, &barrier).contains("2^Ω(n)"));
    assert!(verdict(&case("contact"), &barrier).contains("may not hold runs back"));
}

#[test]
fn the_potential_of_the_manual_is_valid() {
    let page = std::fs::read_to_string(root().join("docs/potentials.md")).unwrap();
    let printed = page.split("```json").nth(1).and_then(|own| own.split("```").next()).unwrap();
    let majority = case("approximate-majority");
    let mut own = certificate(&majority, &format!("prove --then '{CONSENSUS}'"));
    own["pace"]["upper"][1][0]["potential"] = serde_json::from_str(printed).unwrap();
    assert!(verdict(&majority, &own).contains("Θ(n log n)"));
}

#[test]
fn a_users_term_is_tried_and_a_stuck_search_says_where() {
    // The tie is at a share that no small numbers give.
    let skewed = r#"Model(version: 1, scheduler: Reactions, states: ["A", "B"],
        rules: ["2 A + B -> 3 A @ 23", "A + 2 B -> 3 B @ 19"], initial: "A*, B*")"#;
    let line = format!("prove - --then '{CONSENSUS}' --json");
    let plain = piped(skewed, &line).json();
    assert_ne!(sides(&plain["time"])[0], Some((1, 1)));
    let helped =
        piped(skewed, &format!("{line} --potential 'log((23*#A - 19*#B)^2 + 9000*n)'")).json();
    assert_eq!(sides(&helped["time"])[0], Some((1, 1)));

    let slow = r#"Model(version: 1, scheduler: Gossip(2), states: ["A", "B"],
        rules: ["A, B, B -> B", "B, B, A -> A", "B, A, B -> A"], initial: "A*, B*")"#;
    let stuck = piped(slow, &format!("{line} --when 'n >= 3'")).json();
    assert!(
        stuck["time"]["exponential"] == true || text(&stuck["time"]["stuck"]).contains("#A"),
        "{stuck}"
    );

    piped(skewed, &format!("{line} --potential 'log(#A - #B)'"))
        .refuses("plainly be of a positive number");
    piped(skewed, &format!("{line} --potential '#A*log(#B + 1)'")).refuses("only be multiplied");
    let tower = format!("{}0*n + 9{}", "(".repeat(8), ")^12".repeat(8));
    piped(skewed, &format!("{line} --potential '{tower}'")).refuses("too");
    piped(skewed, &format!("{line} --potential '1/#A'")).refuses("a divisor must");
    piped(skewed, &format!("{line} --potential 'log(#C + 1)'")).refuses("unknown state");
    swsts("prove models/timer.ron --potential '#T'").refuses("for stable claims");
}

#[test]
fn check_tests_both_sides() {
    let findings = |name: &str, rest: &str| {
        piped(case(name), &format!("check - {rest} --seed 1 --runs 40 --json")).exits(0).json()["findings"].to_string()
    };
    let found = findings("approximate-majority", &format!("--then '{CONSENSUS}'"));
    assert!(found.contains("O(n log n)") && found.contains("Ω(n log n)"), "{found}");
    assert!(findings("pull", "--then '#S == 0'").contains("Ω(log n)"));
    assert!(findings("contact", "--set p=0.9 --then '#I == 0'").contains("2^Ω(n)"));
}

#[test]
fn analyze_has_the_logarithm_of_a_rumour_from_both_sides() {
    let file = r##"Model(version: 1, scheduler: Population, states: ["I", "S", "L", "Done"], symmetric: true,
        rules: ["I, S -> I, I", "L, I -> Done, I"], bounds: ["#L + #Done <= 1"], targets: {"heard": ["Done"]})"##;
    assert_eq!(
        sides(&piped(file, "analyze - --json").json()["targets"][0]["time"]),
        [Some((1, 1)); 2]
    );
    let certificate = certificate(file, "analyze");
    assert!(verdict(file, &certificate).contains("Θ(n log n)"));
}
