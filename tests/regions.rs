//! Times and rushes under an oracle, against exact chains.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use swsts::{AnalyzeOptions, ExactOptions, Model, Rush, Time, VerifyVerdict};

use crate::support::cli::{certified, piped, text};
use crate::support::forging::{assert_rejected, items};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::shapes::{Kind, ORACLES};
use crate::support::{Random, bundled, root, seeded};

/// Of the first target, with a certificate that verifies.
fn bounds_of(file: &str) -> (Time, Rush) {
    let model = Model::parse(file).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let mut found = swsts::analyze(&model, &AnalyzeOptions::new().certificate(true)).unwrap();
    let checked = swsts::verify(&model, &found.certificate.unwrap(), &Default::default()).unwrap();
    assert_eq!(checked.verdict, VerifyVerdict::Valid, "{checked}\n{file}");
    let target = found.targets.remove(0);
    (target.time, target.rush)
}

#[test]
fn most_known_arranged_powers_are_proved_from_both_sides() {
    // For each kind: the cases, those with the true upper power, and those that are tight.
    let mut tally = BTreeMap::<String, [usize; 3]>::new();
    for line in std::fs::read_to_string(root().join("tests/cases/arranged.jsonl")).unwrap().lines()
    {
        let case: Value = serde_json::from_str(line).unwrap();
        let (time, truth) = (bounds_of(text(&case["model"])).0, case["power"].as_u64().unwrap());
        let upper = time.upper.unwrap().power;
        assert!(upper >= truth && time.lower.is_none_or(|own| own.order.power <= truth), "{line}");
        let own = tally.entry(text(&case["kind"]).into()).or_default();
        *own = [own[0] + 1, own[1] + usize::from(upper == truth), own[2] + usize::from(time.tight)];
    }
    println!("{tally:?}");
    assert_eq!(tally.len(), 5);
    for (kind, [all, exact, tight]) in tally {
        let least = if kind == "walker" { [75, 60] } else { [95, 90] };
        assert!(100 * exact >= least[0] * all && 100 * tight >= least[1] * all, "{kind}");
    }
}

/// A leader goes through its phases by meeting a token or followers, and may swap with either.
struct Led {
    kind: Kind,
    /// For a phase, a relation and a partner: the next phase, and whether the two swap.
    rules: BTreeMap<(usize, &'static str, &'static str), (usize, bool)>,
}

impl Led {
    /// Its rules are for so many `phases`, and may lead to one more.
    fn random(kind: Kind, phases: usize, random: &mut Random) -> Self {
        let rule = |phase| {
            let (relation, partner) = (
                *kind.relations().choose(random).unwrap(),
                *["F", "F", "T"].choose(random).unwrap(),
            );
            let next =
                if random.random_bool(0.6) { phase + 1 } else { random.random_range(0..=phase) };
            ((phase, relation, partner), (next, random.random_bool(0.2)))
        };
        Self { kind, rules: (0..phases).flat_map(|own| [own; 4]).map(rule).collect() }
    }

    /// `fields` may have `FAMILY` for a family that is to come.
    fn file(&self, fields: &str) -> String {
        let rules =
            Vec::from_iter(self.rules.iter().map(|((phase, relation, partner), (next, swaps))| {
                let right = if *swaps {
                    format!("{partner}, L{next}")
                } else {
                    format!("L{next}, {partner}")
                };
                format!("L{phase} {relation} {partner} -> {right}")
            }));
        format!(
            "Model(version: 1, scheduler: Population, oracle: {:?}, states: [\"L0\", \"L1\", \"L2\", \"L3\", \"T\", \"F\"], rules: {rules:?}, \
             bounds: [\"#L0 + #L1 + #L2 + #L3 <= 1\", \"#T <= 1\"], {fields})",
            self.kind
        )
    }
}

fn aiming_at(phase: usize) -> String {
    format!("targets: {{\"goal\": [\"L{phase}\"]}}, initial: \"FAMILY\"")
}

/// How steeply the chance of the target within n steps falls.
fn rush_slope(file: &str, ray: &str) -> f64 {
    -slope(file, ray, |model, agents| {
        let options = ExactOptions::new().agents(agents).steps(agents.into());
        swsts::exact(model, &options).unwrap().log10_reach_probability.unwrap()
    })
}

/// The slope of `log10` in log n, among the members of `ray` with 32 and 64 agents.
fn slope(file: &str, ray: &str, log10: impl Fn(&Model, u64) -> f64) -> f64 {
    let model = Model::parse(&file.replace("FAMILY", ray)).unwrap();
    (log10(&model, 64) - log10(&model, 32)) / 2f64.log10()
}

#[test]
fn slow_starts_and_rushes_agree_with_exact_chains() {
    // The protocols with a slow start, and those where each bound would be caught if it were off by one.
    let (random, mut tally) = (&mut seeded(1), [0; 5]);
    for case in 0..120 {
        let phases = random.random_range(2..=3);
        let file = Led::random(ORACLES[1 + case % 4], phases, random).file(&aiming_at(phases));
        let (time, rush) = bounds_of(&file.replace(", initial: \"FAMILY\"", ""));
        let (Some(lower), Some(start)) = (&time.lower, &rush.start) else { continue };
        let wait = slope(&file, &lower.start, |model, agents| {
            let options = ExactOptions::new().agents(agents);
            swsts::exact(model, &options).unwrap().log10_expected_steps.unwrap()
        });
        let [least, most] = [lower.order.power, time.upper.unwrap().power].map(|own| own as f64);
        assert!((least - 0.4..most + 0.6).contains(&wait), "{wait} {time:?} {file}");
        let fall = rush_slope(&file, start);
        let [cheap, dear] = [rush.least_exponent, rush.exponent].map(|own| own.unwrap() as f64);
        assert!((cheap - 0.5..dear + 0.5).contains(&fall), "{fall} {rush:?} {file}");
        let counted =
            [true, wait < least + 0.6, wait >= most - 0.4, fall < cheap + 0.5, fall >= dear - 0.5];
        (0..5).for_each(|at| tally[at] += usize::from(counted[at]));
    }
    println!("{tally:?}");
    assert!(tally[0] > 80 && tally[1..].iter().all(|&own| 10 * own > 6 * tally[0]), "{tally:?}");
}

#[test]
fn the_rush_of_a_clock_is_that_of_its_unrolled_round() {
    let (random, mut tally) = (&mut seeded(3), [0; 2]);
    for case in 0..40 {
        // The way back to the tick is the only way out of the tock.
        let mut led = Led::random(ORACLES[1 + case % 4], 3, random);
        led.rules.iter_mut().filter(|own| own.0.0 == 2).for_each(|own| own.1.0 = 3);
        let unrolled = led.file(&aiming_at(3));
        led.rules.values_mut().for_each(|own| own.0 %= 3);
        let clock = led.file("initial: \"L0, T, F*\", clock: (tick: [\"L0\"], tock: [\"L2\"])");
        let found = certified(&clock, "clock --effort 0.1").json();
        let rush = &found["initial_rush"];
        let [Some(cheap), Some(dear)] =
            ["least_exponent", "exponent"].map(|side| rush[side].as_f64())
        else {
            continue;
        };
        // Such a start does not say where its crowd is.
        if text(&rush["start"]).contains("with") {
            continue;
        }
        let fall = rush_slope(&unrolled, text(&rush["start"]));
        assert!((cheap - 0.5..dear + 0.5).contains(&fall), "{fall} {rush} {clock}");
        assert!(found["rush"]["exponent"].as_f64() >= Some(cheap), "{clock}");
        tally = [tally[0] + 1, tally[1] + usize::from(cheap == dear)];
    }
    println!("{tally:?}");
    assert!(tally[0] > 15 && 3 * tally[1] > tally[0], "{tally:?}");
}

#[test]
fn a_protocol_that_never_asks_its_oracle_gets_what_it_gets_with_none() {
    let random = &mut seeded(2);
    let schedulers = [
        Scheduler::Population,
        Scheduler::Gossip(1),
        Scheduler::Push,
        Scheduler::Matching,
        Scheduler::Shuffle(1),
    ];
    for case in 0..40 {
        // The layers of rounds take long where agents are ranked or in a tree.
        let kind = if case % 5 == 0 { ORACLES[1 + case % 4] } else { Kind::Equality };
        let mut protocol = Protocol::random((schedulers[case % 5], Kind::Plain), random).first(3);
        let fields = format!(
            "initial: \"B, A*\", targets: {{\"goal\": [{:?}]}}",
            Kind::Plain.random(2, 3, random).spell()
        );
        let answers = |protocol: &Protocol| {
            let ask = |line: &str| {
                certified(&protocol.file(&fields), &format!("{line} --effort 0.2")).json()
            };
            let orders = |time: &Value| {
                json!([
                    time["upper"],
                    time["lower"]["power"],
                    time["lower"]["logs"],
                    time["tight"],
                    time["exponential"]
                ])
            };
            let (target, claim) = (&ask("analyze")["targets"][0], ask("prove --then '#C == 0'"));
            let rush = ["exponent", "least_exponent"].map(|side| &target["rush"][side]);
            json!([orders(&target["time"]), rush, claim["verdict"], orders(&claim["time"])])
        };
        let plain = answers(&protocol);
        protocol.kind = kind;
        assert_eq!(answers(&protocol), plain, "{}", protocol.file(&fields));
    }
}

#[test]
fn a_clock_that_never_asks_its_oracle_keeps_its_times() {
    let plain = bundled("leader-clock").replace("\"m\": 6", "\"m\": 4");
    let [plain, ordered] =
        [plain.clone(), plain.replace("Population,", "Population, oracle: Equality,")]
            .map(|file| certified(&file, "clock").json());
    for side in ["/time/upper", "/lasts", "/rush/exponent", "/rush/least_exponent"] {
        assert!(
            plain.pointer(side).is_some() && plain.pointer(side) == ordered.pointer(side),
            "{side}"
        );
    }
}

#[test]
fn forged_ladders_on_censuses_and_rushes_are_rejected() {
    let file = bundled("neighbours");
    let rejects =
        |reason: &str, forge: &dyn Fn(&mut Value)| assert_rejected(&file, "analyze", reason, forge);
    rejects("taller", &|own| own["time"]["upper"][0]["power"] = json!(1));
    rejects("fast enough", &|own| items(&mut own["time"]["upper"][1]["regions"]["rungs"]).clear());
    rejects("no rank", &|own| own["time"]["upper"][1]["regions"]["cells"][0] = json!(""));
    rejects("up the ladder", &|own| own["time"]["lower"]["order"]["power"] = json!(3));
    rejects("", &|own| own["time"]["lower"]["arranged"][0] = json!("Blank+ < Centre < Plus"));
    rejects("leaves the bound", &|own| {
        own["time"]["lower"]["arranged"][0] = json!("Blank < Centre+ < Blank")
    });
    rejects("", &|own| own["rushes"]["rush"]["likely"]["exponent"] = json!(0));
    rejects("", &|own| own["rushes"]["rush"]["unlikely"]["exponent"] = json!(9));
}

#[test]
fn a_slow_start_can_be_pasted() {
    let file = bundled("neighbours");
    let found = piped(&file, "analyze - --json").exits(0).json();
    let start = text(&found["targets"][0]["time"]["lower"]["start"]);
    let checked = piped(&file, &format!("check - --initial '{start}' --seed 1 --json"));
    assert_eq!(checked.exits(0).json()["verdict"], "consistent");
}
