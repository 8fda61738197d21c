//! `clock`: its verdicts against enumeration, and its estimates against the exact chain.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::json;
use swsts_stochastic::exact::Law;

use crate::support::cli::{certified, list, number, piped, swsts};
use crate::support::families::{Family, family_kinds};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::semantics::Chain;
use crate::support::shapes::Kind;
use crate::support::{Random, bundled, configuration, model, seeded};

#[test]
fn the_leader_clock_follows_its_formulas() {
    for m in [4, 6, 8] {
        let found =
            swsts(&format!("clock models/leader-clock.ron --set m={m} --json")).exits(1).json();
        let fields = ["round_steps", "exponent", "fastest_round", "fastest_round_population"];
        assert_eq!(fields.map(|field| &found[field]), [2 * m, 4 * m, m, m + 1]);
        assert!(found["verdict"] == "too-fast" && list(&found["witness"]["steps"]).len() >= m);
    }
}

#[test]
fn the_bundled_clocks_have_certificates() {
    for (name, fastest, can_stop) in [
        ("leader-clock", 6, Some(true)),
        ("junta-clock", 4, Some(false)),
        ("leaderless-clock", 8, Some(false)),
    ] {
        let found = certified(&bundled(name), "clock").exits(1).json();
        assert_eq!(
            json!([found["fastest_round"], found["can_stop"]]),
            json!([fastest, can_stop]),
            "{name}"
        );
        assert!(number(&found["fastest_round_population"]) <= 8.0, "{name}");
    }
}

#[test]
fn a_clock_that_does_not_wrap_makes_no_round() {
    let straight = bundled("leader-clock").replace("L[(x + 1) % m]", "L[x + 1] if x + 1 < m");
    assert_eq!(certified(&straight, "clock").exits(0).json()["verdict"], "no-round");
}

#[test]
fn a_clock_that_can_stop_shows_how() {
    let mortal = r#"Model(version: 1, scheduler: Population, states: ["Up", "Down", "F", "Dead"],
        rules: ["Up, F -> Down, F", "Down, F -> Up, F", "F, Down -> F, Dead"], initial: "Up, F+",
        clock: (tick: ["Up"], tock: ["Down"]))"#;
    let found = certified(mortal, "clock").exits(1).json();
    assert_eq!(list(&found["stop_witness"]["steps"])[1]["config"], "F, Dead");
    piped(mortal.replace("Up, F+", "Up+, F"), "clock -").refuses("rounds are empty: `Up, Down");
}

/// For each step, the chance that the first round of the leader clock with four phases ends there.
fn round_law(agents: u64, steps: usize) -> Vec<f64> {
    let model = model(&bundled("leader-clock").replace("\"m\": 6", "\"m\": 4"));
    let ends = ["L[2]", "L[0]"].map(|leader| configuration(&model, leader));
    let law = Law::new(&model);
    let mut going = BTreeMap::from([((0, model.member_of_size(agents).unwrap()), 1.0)]);
    let step = |_| {
        let mut ended = 0.0;
        for ((half, at), mass) in std::mem::take(&mut going) {
            let next = crate::support::successors(&law, &at);
            let idle = 1.0 - next.iter().map(|(_, chance)| chance).sum::<f64>();
            for (next, chance) in next.into_iter().chain([(at, idle)]) {
                match half + usize::from(model.order.below(&ends[half], &next)) {
                    2 => ended += mass * chance,
                    half => *going.entry((half, next)).or_default() += mass * chance,
                }
            }
        }
        ended
    };
    (0..steps).map(step).collect()
}

#[test]
fn a_rare_round_has_its_exact_chance_in_the_interval() {
    let line = "clock models/leader-clock.ron --set m=4 --sizes 40 --too-fast 'n / 2' --runs 1000 --seed 1 --json";
    let size = &swsts(line).json()["sizes"][0];
    let [low, high] = [0, 1].map(|end| number(&size["too_fast_interval"][end]));
    let law = round_law(40, 22);
    let [right, wrong] = [19, 22].map(|steps| law[..steps].iter().sum::<f64>());
    assert!(
        right < 1e-9 && (low..high).contains(&right) && !(low..high).contains(&wrong),
        "{right} {size}"
    );
}

#[test]
fn the_usual_round_has_its_exact_length_in_the_interval() {
    let line = "clock models/leader-clock.ron --set m=4 --sizes 5 --runs 4000 --seed 1 --json";
    let size = &swsts(line).json()["sizes"][0];
    let [low, high] = [0, 1].map(|end| number(&size["mean_round_steps_interval"][end]));
    let mean = |agents| {
        let law = round_law(agents, 600);
        (1..).zip(&law).map(|(step, p)| f64::from(step) * p).sum::<f64>() / law.iter().sum::<f64>()
    };
    assert_eq!([5, 6].map(|agents| (low..high).contains(&mean(agents))), [true, false], "{size}");
}

/// A random clock, with what enumeration says of it.
struct Enumerated {
    file: String,
    /// The steps of the fastest round, and the least population that has it.
    fastest: Option<(usize, usize)>,
    /// The most steps that any small tick needs for a round.
    longest: usize,
}

fn random_clock(kinds: (Scheduler, Kind), mark: &str, random: &mut Random) -> Enumerated {
    // Few rules keep the bases small.
    let protocol = Protocol::random(kinds, random).first(if kinds.1 == Kind::Path { 6 } else { 3 });
    let [tick, tock] = [(); 2].map(|()| kinds.1.random(random.random_range(1..3), 3, random));
    let family = Family::random(kinds, 2, mark, random);
    let (mut fastest, mut longest) = (Vec::new(), 0);
    for member in &family.members {
        let chain = Chain::of(&protocol, member);
        let at_tock = chain.distances(&tick).into_iter().zip(chain.above(&tock));
        let through =
            chain.relaxed(at_tock.map(|(back, is_tock)| back.filter(|_| is_tock)).collect());
        let is_tick = chain.above(&tick);
        let length = |at: usize| through[at].filter(|_| is_tick[at]);
        longest = (0..through.len()).filter_map(length).fold(longest, usize::max);
        let least = chain.reachable(member).into_iter().filter_map(length).min();
        fastest.extend(least.map(|steps| (steps, member.size())));
    }
    let clock = format!("clock: (tick: [{:?}], tock: [{:?}])", tick.spell(), tock.spell());
    let file = protocol.file(&format!("initial: {:?}, {clock}", family.text));
    Enumerated { file, fastest: fastest.into_iter().min(), longest }
}

#[test]
fn no_verdict_contradicts_enumeration() {
    let mut verdicts = [0; 4];
    let is_quick = |kinds: &(Scheduler, Kind)| {
        kinds.1 == Kind::Plain || matches!(kinds.0, Scheduler::Population | Scheduler::Between)
    };
    for (kinds, mark) in
        family_kinds().filter(is_quick).flat_map(|kinds| [(kinds, "?"), (kinds, "*")])
    {
        let random = &mut seeded(13);
        // Most random clocks have no round, or an empty one.
        for wanted in [None, Some(false), Some(true)] {
            let mut clocks = (0..300).map(|_| random_clock(kinds, mark, random));
            let Some(Enumerated { file, fastest, longest }) =
                clocks.find(|clock| clock.fastest.map(|(steps, _)| steps > 0) == wanted)
            else {
                continue;
            };
            let output = certified(&file, "clock --timeout 0.3");
            match output.status {
                0 => assert_eq!(fastest, None, "{file}"),
                1 => {
                    let found = output.json();
                    let [steps, agents, most] =
                        ["fastest_round", "fastest_round_population", "round_steps"]
                            .map(|field| number(&found[field]) as usize);
                    let is_beyond = agents > 4 && fastest.is_none_or(|fastest| fastest.0 > steps);
                    assert!(
                        (fastest == Some((steps, agents)) || is_beyond) && most >= longest,
                        "{file}"
                    );
                }
                2 => assert!(
                    output.stderr.contains("rounds are empty")
                        && (mark == "*" || wanted == Some(false)),
                    "{file}"
                ),
                _ => {}
            }
            verdicts[output.status as usize] += 1;
        }
    }
    assert!(verdicts[..3].iter().all(|&count| count >= 5), "{verdicts:?}");
}
