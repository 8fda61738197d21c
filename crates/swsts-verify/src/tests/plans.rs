use std::collections::BTreeSet;

use swsts_model::{Condition, Growth, Sum};
use swsts_order::{Configuration, Counts};

use super::support::{Tiny, accepts, grid, population, rejects, tiny};
use crate::invariant::Round;
use crate::progress::{PlannedRound, Progress, stall_of_rounds};

const MODELS: [(&str, &str); 6] = [
    ("Gossip", "A, B -> B; B, A -> A"),
    ("Gossip(2)", "A, A, B -> B; B, B, B -> 1/2: A | 1/2: B"),
    ("Matching", "A, B -> A, A; A, A -> B, B"),
    ("Shuffle(2)", "A, B, B -> B; B, B, B -> A"),
    ("Push", "A -> B if #B >= 2; B -> A if #A == 0"),
    ("Push", "A -> B if #A == 0"),
];

fn populations(m: &Tiny) -> impl Iterator<Item = Counts> {
    grid(2, 4).filter(|own| (2..=4).contains(&own.total()) && m.model.scheduler.allows(own.total()))
}

/// How often each move is made, in every way that adds up to at most so many `agents`.
fn flows(moves: usize, agents: i128) -> Vec<Vec<i128>> {
    (0..moves).fold(vec![Vec::new()], |all, _| {
        all.iter()
            .flat_map(|some: &Vec<i128>| {
                (0..=agents - some.iter().sum::<i128>()).map(|more| [&some[..], &[more]].concat())
            })
            .collect()
    })
}

#[test]
fn the_flows_of_a_round_are_just_its_successors() {
    for (scheduler, rules) in MODELS {
        let m = tiny(scheduler, "A B", rules);
        let round = Round::new(&m.model).unwrap();
        for from in populations(&m) {
            let holds = |own: &Condition| own.holds(|state| from.get(state), false);
            let all = flows(round.moves.len(), from.total().into())
                .into_iter()
                .map(|own| Vec::from_iter((0..).zip(own.into_iter().map(Sum::constant))));
            let admitted = Vec::from_iter(all.filter(|own| holds(&round.admits(own))));
            let after = admitted.iter().map(|own| {
                (0..2).map(|state| (state, round.count_after(own, state).constant as u64)).collect()
            });
            let same = Configuration::Counts(from.clone());
            let mut next = m.successors(&same);
            next.remove(&same);
            assert_eq!(
                BTreeSet::from_iter(after.map(Configuration::Counts).filter(|own| *own != same)),
                next,
                "{scheduler} {from:?}"
            );
            for (at, own) in round.moves.iter().enumerate() {
                assert_eq!(
                    holds(&round.allows(own)),
                    admitted.iter().any(|flows| flows[at].1.constant > 0),
                    "{scheduler} {from:?}"
                );
            }
            let is_silent = next.iter().all(|own| own.counts() == from);
            for is in [true, false] {
                let [may, sure] = [false, true]
                    .map(|sure| holds(&round.without_silence(&Condition::Silent(is), sure)));
                assert!(
                    sure <= (is_silent == is) && (is_silent == is) <= may,
                    "{scheduler} {from:?}"
                );
            }
        }
    }
}

#[test]
fn a_run_is_only_said_to_go_on_where_some_rounds_lower_the_measure() {
    for (scheduler, rules) in MODELS {
        let m = tiny(scheduler, "A B", rules);
        let (round, measure) = (Round::new(&m.model).unwrap(), m.measure("-A"));
        let moves = 0..round.moves.len();
        let fews = moves.clone().map(|own| vec![own]).chain([Vec::new()]);
        let rests = Vec::from_iter(
            moves.clone().flat_map(|one| moves.clone().map(move |other| vec![one, other])),
        );
        let plans = Vec::from_iter(fews.flat_map(|few| {
            rests
                .iter()
                .map(move |rest| vec![PlannedRound { few: few.clone(), rest: rest.clone() }])
        }));
        let (stalls, mut going) =
            (stall_of_rounds(&round, (&measure, &plans), &Condition::FALSE, 2), 0);
        for from in populations(&m).filter(|own| !stalls.holds(|state| own.get(state), false)) {
            let next = m.successors(&Configuration::Counts(from.clone()));
            assert!(
                next.iter().any(|own| measure.gain(&from, &own.counts()) > 0),
                "{scheduler} {from:?}"
            );
            going += 1;
        }
        assert!(going > 0, "{scheduler}");
    }
    // A lone agent gets its own message.
    let m = tiny("Push", "A B", "A -> B if #A == 0").from("A+");
    rejects(m.check_stages("true", m.progress("-A", None), "#A == 0"), "may stay");
}

#[test]
fn rounds_must_keep_a_stage_and_measures_give_them_no_time() {
    let m = tiny("Gossip", "I S", "S, I -> I").from("I, S*");
    let luck = || m.progress("-S", None);
    accepts(m.check_stages("#I >= 1", luck(), "#S == 0"));
    rejects(m.check_stages("true", luck(), "#S == 0"), "may stay");
    rejects(m.check_stages("#I == 1", luck(), "#S == 0"), "can break");
    rejects(
        m.check_stages("#I >= 1", m.progress("-S", Some(Growth::new(9, 0))), "#S == 0"),
        "no time",
    );
    let plans = vec![vec![PlannedRound { few: Vec::new(), rest: Vec::new() }; 5]];
    rejects(m.check_stages("#I >= 1", Progress { plans, ..luck() }, "#S == 0"), "too long");
}

#[test]
fn a_partner_must_move_the_measure_with_all_that_it_counts_and_be_common_enough() {
    let check = |rules, start, (power, logs), first| {
        let m = population("A B P", rules).from(start);
        let progress = Progress {
            partners: vec![(m.state("P"), 0)],
            ..m.progress("-2 A, B", Some(Growth::new(power, logs)))
        };
        m.check_stages(first, progress, "#A + #B == 0")
    };
    let both = "A, P -> P, P; B, P -> P, P";
    accepts(check(both, "A*, B*, P", (2, 1), "#P >= 1"));
    rejects(check(both, "A*, B*", (2, 1), "true"), "may stay");
    rejects(check(both, "A*, B*, P", (2, 0), "#P >= 1"), "may stay");
    rejects(check("A, P -> P, P", "A*, B*, P", (2, 1), "#P >= 1"), "may stay");
    accepts(check(both, "A, B, 2 P, P*", (1, 1), "#P >= #A + #B"));
    rejects(check(both, "A, B, 2 P, P*", (1, 0), "#P >= #A + #B"), "may stay");
    rejects(check(both, "A*, B*, P", (1, 1), "#P >= 1"), "may stay");

    // The last agent has no partner.
    let m = population("P F", "P, P -> P, F").from("P*");
    let progress =
        Progress { partners: vec![(m.state("P"), 0)], ..m.progress("-P", Some(Growth::new(2, 1))) };
    accepts(m.check_stages("true", progress.clone(), "#P <= 1"));
    rejects(m.check_stages("true", progress, "#P == 0"), "may stay");
}

#[test]
fn silence_is_told_on_the_safe_side() {
    for (scheduler, rules) in MODELS {
        let m = tiny(scheduler, "A B", rules);
        let round = Round::new(&m.model).unwrap();
        for from in
            grid(2, 4).filter(|own| !own.is_empty() && m.model.scheduler.allows(own.total()))
        {
            let same = Configuration::Counts(from.clone());
            let is_silent = m.successors(&same).iter().all(|own| *own == same);
            let [surely, maybe] = [true, false].map(|sure| {
                let told = round.without_silence(&Condition::Silent(true), sure);
                told.holds(|state| from.get(state), false)
            });
            assert!(
                (!surely || is_silent) && (!is_silent || maybe),
                "{scheduler} {rules} {from:?}"
            );
        }
    }
}
