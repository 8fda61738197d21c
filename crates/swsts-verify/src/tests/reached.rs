//! A condition that is nowhere in all that finitely many starts reach: as a list, or as a diagram.

use swsts_model::{Cap, Stop};

use super::avoidance::{random_nets, reachable};
use super::support::*;
use crate::Checked;
use crate::proof::Claim;
use crate::reach::Reached;

fn outside(m: &Tiny, sought: &str, sequence: &str) -> Checked {
    m.check(Claim::Outside { sought: m.stated(sought), sequence: m.states(sequence) })
}

#[test]
fn a_list_has_all_starts_and_all_that_they_reach() {
    let m = population("A B", "A, A -> B, B").from("A, A?, A?, A?");
    let absent = |m: &Tiny, sought, most_agents| {
        m.check(Claim::Absent { sought: m.stated(sought), most_agents })
    };
    accepts(absent(&m, "#B == 3", 4));
    rejects(absent(&m, "#B == 4", 4), "can come to meet");
    rejects(absent(&m, "#B == 4", 3), "more agents than is claimed");
    rejects(absent(&m, "#A + #B == 1", 4), "can come to meet");
}

#[test]
fn a_diagram_takes_each_place_once_and_a_finite_net() {
    let m = chain().from("A, A?");
    accepts(outside(&m, "#C >= 3 or #A + #B + #C == 0", "D B A C"));
    rejects(outside(&m, "#C >= 3 or #C == 2", "D B A C"), "holds somewhere");
    for (m, sequence) in [
        (m.clone(), "A B C C"),
        (m.from("A*"), "A B C D"),
        (m.with_transfer(0, "D", "A", 0), "A B C D"),
        (tiny("Gossip", "A B C D", "A, B -> C").from("A, B"), "A B C D"),
    ] {
        rejects(outside(&m, "#D >= 1", sequence), "a diagram takes");
    }
}

#[test]
fn a_diagram_is_not_taken_for_that_of_another_sequence() {
    let (m, budget) = (chain().from("A"), Default::default());
    let verifier = crate::Verifier::new(&m.model, &budget);
    let check = |sequence| {
        let claim = Claim::Outside { sought: m.stated("#D >= 1"), sequence: m.states(sequence) };
        verifier.verify(&crate::proof::Proof::new(None, None, claim))
    };
    accepts(check("A B C D"));
    rejects(check("A B"), "a diagram takes");
}

#[test]
fn diagrams_agree_with_enumeration_however_often_they_are_stopped() {
    let conditions = [
        "#A + 2*#B - #C >= 2",
        "#D == 1 and (#A > #B or #C >= 2)",
        "#A + #B + #C + #D <= 1",
        "silent",
    ];
    let mut tally = [0, 0];
    for (m, sequence) in random_nets(400).zip(["A B C D", "C A D B", "D C B A"].into_iter().cycle())
    {
        let (reached, true) = reachable(&m, 300) else { continue };
        let mut diagram =
            Reached::new(&m.model, m.model.family().unwrap(), &m.states(sequence)).unwrap();
        while let Err(stop) = diagram.complete(&m.budget.part(Cap::Trial, 0)) {
            assert_eq!(stop, Stop::Effort(Cap::Trial));
        }
        let exactly = grid(4, 2).map(|own| {
            m.condition(
                &Vec::from_iter(
                    (0..4).map(|at| format!("#{} == {}", m.model.states.name(at), own.get(at))),
                )
                .join(" and "),
            )
        });
        for condition in conditions.iter().map(|text| m.condition(text)).chain(exactly) {
            let is_met = reached.iter().any(|at| condition.holds(|state| at.get(state), false));
            assert_eq!(diagram.meets(&condition, &m.budget), Ok(is_met), "{:?}", m.model.net());
            tally[usize::from(is_met)] += 1;
        }
    }
    assert!(tally[0] > 1000 && tally[1] > 1000, "{tally:?}");
}
