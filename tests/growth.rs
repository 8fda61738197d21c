//! The orders of the time from both sides, against exact chains.

use rand::RngExt;
use serde_json::json;
use swsts::{AnalyzeOptions, ExactOptions, Model, ProveOptions, Time, VerifyVerdict};

use crate::support::cli::{Scratch, list, number, piped, swsts, text};
use crate::support::counting::{STATES, System, spell};
use crate::support::forging::{assert_rejected, items};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::shapes::Kind;
use crate::support::{Random, bundled, seeded};

/// Of the first target, with its certificate checked.
fn time_of(model: &Model, from_family: bool) -> Time {
    let (time, certificate) = match from_family {
        true => swsts::prove(model, &ProveOptions::new().certificate(true))
            .map(|found| (found.time, found.certificate)),
        false => swsts::analyze(model, &AnalyzeOptions::new().certificate(true))
            .map(|found| (found.targets[0].time.clone(), found.certificate)),
    }
    .unwrap();
    let checked = swsts::verify(model, &certificate.unwrap(), &Default::default()).unwrap();
    assert_eq!(checked.verdict, VerifyVerdict::Valid, "{checked}");
    time
}

/// The member of a family such as `2 A, B*, C*` with so many agents, and even crowds.
fn member(family: &str, states: usize, agents: usize) -> Vec<usize> {
    let (mut counts, crowds) = (vec![0; states], family.matches('*').count());
    let state = |item: &str| STATES.iter().position(|name| item.contains(name)).unwrap();
    for item in family.split(", ").filter(|item| !item.ends_with('*')) {
        counts[state(item)] = item.split_once(' ').map_or(1, |item| item.0.parse().unwrap());
    }
    let rest = agents - counts.iter().sum::<usize>();
    (0..)
        .zip(family.split(", ").filter(|item| item.ends_with('*')))
        .for_each(|(at, item)| counts[state(item)] = (rest + at) / crowds);
    counts
}

#[test]
fn both_bounds_agree_with_exact_chains() {
    let (random, mut tally) = (&mut seeded(2), [0; 4]);
    for case in 0..240 {
        let system = System::random(if case % 4 == 3 { 4 } else { 3 }, case % 3 == 2, random);
        let mut target = vec![0; system.states];
        (0..random.random_range(1..=3))
            .for_each(|_| target[random.random_range(0..system.states)] += 1);
        let (file, from_family) = (
            system.file(&format!("initial: \"B, A*\", targets: {{\"t\": [{:?}]}}", spell(&target))),
            case % 5 == 0,
        );
        let time = time_of(&Model::parse(&file).unwrap(), from_family);
        let sizes = if system.states == 4 { [12, 24] } else { [30, 60] };
        let [small, large] = sizes.map(|agents| {
            let chain = system.chain(agents);
            let is_in: Vec<bool> = chain
                .all
                .iter()
                .map(|counts| counts.iter().zip(&target).all(|(held, needed)| held >= needed))
                .collect();
            let times = chain.times(
                &chain
                    .reaching(is_in.clone())
                    .iter()
                    .zip(&is_in)
                    .map(|(can, is)| is | !can)
                    .collect::<Vec<_>>(),
            );
            let from = |family: &str| {
                times[chain.all.binary_search(&member(family, system.states, agents)).unwrap()]
            };
            let worst =
                if from_family { from("B, A*") } else { times.iter().copied().fold(0.0, f64::max) };
            [worst, time.lower.as_ref().map_or(0.0, |lower| from(&lower.start))]
        });
        let (slopes, slack) = (
            [0, 1].map(|side| (large[side] / small[side]).log2()),
            if system.states == 4 { 0.75 } else { 0.55 },
        );
        let (upper, lower) = (
            time.upper.unwrap().power as f64,
            time.lower.as_ref().map_or(0.0, |lower| lower.order.power as f64),
        );
        assert!(large[0] == 0.0 || slopes[0] < upper + slack, "{slopes:?} {time:?} {file}");
        assert!(time.lower.is_none() || slopes[1] > lower - slack, "{slopes:?} {time:?} {file}");
        if large[0] > 0.0 {
            let counted = [
                true,
                time.tight,
                slopes[0] >= upper - 1.0 + slack,
                slopes[1] <= lower + 1.0 - slack,
            ];
            (0..4).for_each(|at| tally[at] += usize::from(counted[at]));
        }
    }
    println!("{tally:?}");
    // The last two show that the comparison would reject a bound that is off by one.
    assert!(
        tally[0] > 120 && tally[1..].iter().all(|&count| 10 * count > 6 * tally[0]),
        "{tally:?}"
    );
}

/// So many for each synchronous scheduler, with up to three rules.
fn synchronous_protocols(each: usize, random: &mut Random) -> impl Iterator<Item = Protocol> {
    let all = [
        Scheduler::Gossip(1),
        Scheduler::Gossip(2),
        Scheduler::Push,
        Scheduler::Matching,
        Scheduler::Shuffle(1),
    ];
    all.repeat(each).into_iter().map(|scheduler| {
        Protocol::random((scheduler, Kind::Plain), random).first(random.random_range(1..=3))
    })
}

#[test]
fn rounds_agree_with_exact_chains() {
    let (random, mut improved) = (&mut seeded(3), 0);
    for protocol in synchronous_protocols(12, random) {
        let file = protocol.file("targets: {\"t\": [\"2 C\"]}");
        let model = Model::parse(&file).unwrap();
        let (time, analysis) =
            (time_of(&model, false), swsts::analyze(&model, &AnalyzeOptions::new()).unwrap());
        let upper = time.upper.unwrap().power;
        improved += usize::from(Some(upper) < analysis.targets[0].time_exponent);
        for (few, crowd) in
            [("A, B", "A"), ("A, C", "A"), ("A, B", "B"), ("B, C", "B"), ("2 A", "B"), ("2 B", "A")]
        {
            let steps = |more: usize| {
                swsts::exact(&model, &ExactOptions::new().from(&format!("{few}, {more} {crowd}")))
                    .unwrap()
                    .expected_steps
            };
            if let (Some(small @ 1.0..), Some(large)) = (steps(4), steps(10)) {
                assert!(
                    (large / small).log2() < upper as f64 + 0.9,
                    "{few}, {crowd}*: {small} {large} {time:?} {file}"
                );
            }
        }
    }
    assert!(improved > 15, "{improved}");
}

#[test]
fn rounds_from_a_family_agree_with_exact_chains() {
    let (random, mut improved) = (&mut seeded(36), 0);
    for protocol in synchronous_protocols(30, random) {
        let file = protocol.file("initial: \"2 A, 2 B, B*\", targets: {\"t\": [\"3 A\"]}");
        let model = Model::parse(&file).unwrap();
        let [initial, all] =
            [true, false].map(|from_family| time_of(&model, from_family).upper.unwrap().power);
        improved += usize::from(initial < all);
        let steps =
            |n| swsts::exact(&model, &ExactOptions::new().agents(n)).unwrap().expected_steps;
        if let (Some(small @ 1.0..), Some(large)) = (steps(6), steps(12)) {
            assert!(
                (large / small).log2() < initial as f64 + 0.9,
                "{small} {large} {initial} {file}"
            );
        }
    }
    assert!(improved > 3, "{improved}");
}

#[test]
fn the_timer_takes_theta_of_a_power_under_each_scheduler() {
    let first_lines =
        swsts("analyze models/timer.ron --set m=5").stdout.lines().take(3).collect::<String>();
    assert!(
        ["Θ(n^6)", "`L[0], T, F*`", "L[i], T -> L[i + 1], T"]
            .iter()
            .all(|part| first_lines.contains(part)),
        "{first_lines}"
    );
    // A streak of m meetings, each with chance 1/n, takes n^m rounds.
    let reading = |scheduler: &str, up: &str, down: &str| {
        format!(
            "Model(version: 1, scheduler: {scheduler}, states: [\"L[0..=3]\", \"T\", \"F\"], rules: [{up:?}, {down:?}], bounds: [\"#L[_] <= 1\", \"#T <= 1\"], targets: {{\"t\": [\"L[3]\"]}})"
        )
    };
    for file in [
        bundled("timer").replace("Population", "Matching"),
        reading("Gossip", "L[i], T -> L[i + 1] if i < 3", "L[i], F -> L[0] if i < 3"),
        reading("Gossip(2)", "L[i], _, T -> L[i + 1] if i < 3", "L[i], F, F -> L[0] if i < 3"),
        reading("Shuffle(1)", "L[i], T -> L[i + 1] if i < 3", "L[i], F -> L[0] if i < 3"),
        reading(
            "Push",
            "L[i] -> L[i + 1] if i < 3 and #T >= 1",
            "L[i] -> L[0] if i < 3 and #F >= 1",
        ),
    ] {
        let time = time_of(&Model::parse(&file).unwrap(), false);
        assert!(time.tight && time.upper.unwrap().power == 3, "{time:?} {file}");
    }
    assert_eq!(
        swsts("analyze models/rumour-push.ron --json").json()["targets"][0]["time"]["upper"],
        json!({"power": 0, "logs": 0})
    );
}

#[test]
fn forged_orders_fail() {
    let (timer, majority) = (bundled("timer"), bundled("majority"));
    assert_rejected(&timer, "analyze", "up the ladder", |c| {
        c["time"]["lower"]["order"]["power"] = json!(5)
    });
    assert_rejected(&timer, "analyze", "wrong way", |c| {
        items(&mut c["time"]["lower"]["ladder"]["rungs"])
            .iter_mut()
            .for_each(|rung| rung["height"]["power"] = json!(5));
    });
    assert_rejected(&timer, "analyze", "slow start", |c| {
        c["time"]["lower"]["few"] = json!({"L[0]": 1})
    });
    assert_rejected(&timer, "prove", "slow start", |c| {
        c["time"]["lower"]["few"] = json!({"L[1]": 1, "T": 1})
    });
    assert_rejected(&timer, "prove", "may not meet", |c| c["when"] = json!("#F == 0"));
    assert_rejected(&majority, "analyze", "taller", |c| {
        c["time"]["upper"][0] = json!({"power": 0, "logs": 0})
    });
    assert_rejected(&majority, "analyze", "fast enough", |c| {
        c["time"]["upper"][1]["ladder"]["rungs"] = json!([])
    });
    assert_rejected(&majority, "analyze", "caps", |c| {
        c["time"]["upper"][1]["ladder"]["caps"]["A"] = json!(2)
    });
    assert_rejected(&bundled("rumour-pull"), "analyze", "route", |c| {
        c["time"]["upper"][1]["routes"] = json!([])
    });
    assert_rejected(&bundled("leader-clock"), "clock", "halves", |c| {
        c["time"][0]["power"] = json!(24)
    });
    // The initial family is in tick at once, which says nothing of later ticks.
    let slow_return = timer
        .replace(
            "targets:",
            "clock: (tick: [\"L[0]\"], tock: [\"L[1]\", \"L[2]\", \"L[3]\"]), targets:",
        )
        .replace(
            "L[i], F -> L[0], F if i < m",
            "L[i], F -> L[1], F if 1 < i < m\", \"L[m], T -> L[0], T",
        );
    assert_rejected(&slow_return, "clock", "halves", |c| {
        let caps = json!({"L[0]": 2, "L[1]": 2, "L[2]": 2, "L[3]": 2, "T": 2, "F": 2});
        let at_once = json!([{"power": 0, "logs": 0}, {"ladder": {"caps": caps, "dense": false, "rungs": []}}]);
        c["time"][1][0]["time"] = json!({"from_family": true, "upper": at_once, "lower": null});
        c["time"][0]["power"] = json!(c["exponent"].as_u64().unwrap() + 2);
    });
}

#[test]
fn check_tests_both_bounds_and_keeps_its_plots_readable() {
    let found = swsts("check models/timer.ron --seed 1 --json").exits(0).json();
    for side in ["within the proved O(n^4)", "within the proved Ω(n^4)"] {
        assert!(
            list(&found["findings"]).iter().any(|finding| text(finding).contains(side)),
            "{found}"
        );
    }
    let scratch = Scratch::new();
    swsts(&format!(
        "check models/tower.ron --seed 1 --runs 50 --plot {}",
        scratch.word("plot.svg")
    ))
    .exits(0);
    assert!(scratch.read("plot.svg").contains("ℓ/p(n): off"));
}

#[test]
fn chances_of_rounds_are_unbiased() {
    // Two agents read each other, or are paired, or one gets a token of the other, among n.
    for (scheduler, rule, chance) in [
        ("Gossip", "A, B -> C", 1.0 / 999.0),
        ("Gossip(2)", "A, B, B -> C", 1.0 / 999.0 / 999.0),
        ("Matching", "A, B -> C, C", 0.5 / 999.0),
        ("Push", "A -> C if #B >= 1", 1.0 / 1000.0),
        ("Shuffle(2)", "A, B, B -> C", 2.0 / 2000.0 / 1999.0),
    ] {
        let file = format!(
            "Model(version: 1, scheduler: {scheduler}, states: [\"A\", \"B\", \"C\", \"F\"], rules: [{rule:?}], bounds: [\"#A + #B + #C <= 2\"], initial: \"A, B, F*\", targets: {{\"t\": [\"C\"]}})"
        );
        let size =
            &piped(file, "check - --sizes 1000 --runs 4000 --seed 1 --json").json()["sizes"][0];
        let is_near = |chance: f64| {
            (number(&size["probability"]) - chance).abs()
                <= 4.0 * number(&size["probability_stderr"]) + 1e-9 * chance
        };
        assert!(
            size["lower_estimate"] == false && is_near(chance) && !is_near(2.0 * chance),
            "{scheduler} {size}"
        );
    }
    assert!(
        number(
            &swsts("check models/three-majority.ron --seed 1 --json").exits(0).json()["probability_slope"]
        ) < 6.0
    );
}

#[test]
fn most_known_powers_are_proved_from_both_sides() {
    // For each kind: the cases, those with the true upper power, and those that are tight.
    let mut tally = std::collections::BTreeMap::<String, [usize; 3]>::new();
    for line in std::fs::read_to_string(crate::support::root().join("tests/cases/growth.jsonl"))
        .unwrap()
        .lines()
    {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let (time, truth) = (
            time_of(&Model::parse(text(&case["model"])).unwrap(), false),
            case["power"].as_u64().unwrap(),
        );
        let upper = time.upper.unwrap().power;
        assert!(
            upper >= truth && time.lower.is_none_or(|lower| lower.order.power <= truth),
            "{line}"
        );
        let own = tally.entry(text(&case["kind"]).into()).or_default();
        *own = [own[0] + 1, own[1] + usize::from(upper == truth), own[2] + usize::from(time.tight)];
    }
    println!("{tally:?}");
    assert!(
        tally.len() == 4
            && tally
                .values()
                .all(|[all, exact, tight]| 100 * exact >= 94 * all && 100 * tight >= 85 * all),
        "{tally:?}"
    );
}
