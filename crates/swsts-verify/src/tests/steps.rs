//! One step under each scheduler: forwards against lists made by hand, and backwards against forwards.

use std::collections::BTreeSet;

use swsts_model::{Stop, limits};
use swsts_order::{Configuration, Counts, arrangements};

use super::support::*;

#[test]
fn successors_are_those_of_the_definitions() {
    for (scheduler, rules, from, expected) in [
        ("Population", "A, A -> B, B", "A, C", ""),
        ("Population", "A, A -> 1/2: B, B | 1/2: A, C", "2 A", "2 B; A, C"),
        ("Reactions", "0 -> A; 2 B -> C", "B", "A, B"),
        (ORDERED, "A < B -> C, C", "B < A < B", "B < C < C"),
        ("Between(Paths)", "A, B, A -> C, C, C", "A - B", ""),
        ("Between(Paths)", "A, B, A -> C, C, C", "A - A - B", ""),
        ("Between(Paths)", "B, B, A -> B, C, C", "A - B - B", "B - C - C"),
        ("Between(Paths)", "A, B, B -> C, C, B", "A - B - B", "C - C - B"),
        (GRAPHS, "A, B, A -> C, C, C", "A - A - B", ""),
        (GRAPHS, "A, B, A -> C, C, C", "A@1 - A - B - @1", "C@1 - C - C - @1"),
        ("Gossip", "A, A -> B", "A, C", ""),
        ("Gossip", "B, A -> C", "A, 2 B", "A, B, C; A, 2 C"),
        ("Gossip(2)", "A, _, _ -> B", "A", ""),
        ("Gossip(2)", "A, A, _ -> B; A, _, A -> B", "A, 2 C", ""),
        ("Gossip(2)", "A, A, A -> B", "2 A", "2 B"),
        ("Gossip(2)", "A, B, C -> B; A, C, C -> C", "A, B, C", "2 B, C; B, 2 C"),
        (
            "Gossip(3), oracle: Order",
            "A, B, A, B -> C",
            "A < B < A",
            "A < B < C; C < B < A; C < B < C",
        ),
        ("Matching", "A, B -> A, C", "A, 3 B", "A, 2 B, C"),
        ("Matching", "A, B -> A, A; B, A -> C, C", "A, B", "2 A; 2 C"),
        ("Shuffle(1)", "B, A -> C", "A, 2 B", "A, B, C"),
        ("Shuffle(2)", "B, A, _ -> C", "A, 3 B", "A, 2 B, C; A, B, 2 C"),
        ("Push", "B -> C if #A >= 1", "A, 2 B", "A, B, C"),
        ("Push", "A -> C if #A == 0", "A", ""),
    ] {
        let m = tiny(scheduler, "A B C", rules);
        let found = m.successors(&m.checker().canonical(&m.one(from)).unwrap());
        let expected: BTreeSet<_> = m.checker().all_canonical(&m.all(expected)).unwrap();
        assert_eq!(found, expected, "{scheduler}: {rules}, from {from}");
    }
}

#[test]
fn a_step_to_more_than_can_be_counted_is_not_passed_over() {
    let (m, full) = (reactions("A", "0 -> A"), Counts::from_iter([(0, limits::COUNT)]));
    let found = m.checker().find_successor(&Configuration::Counts(full), None, &|_| true);
    assert_eq!(found, Err(Stop::Overflow.into()));
}

/// Each configuration of up to `agents` that steps above a goal is above a predecessor of that goal.
#[track_caller]
fn assert_no_predecessor_is_missed(m: &Tiny, agents: u64, goals: &str) {
    let (checker, order, goals) = (m.checker(), m.model.order, m.all(goals));
    let sizes = |own: &Counts| (1..=agents).contains(&own.total());
    let mut steps = 0;
    for counts in grid(3, 3).filter(|own| sizes(own) && m.model.scheduler.allows(own.total())) {
        for from in arrangements(order, &counts, 3, usize::MAX).unwrap() {
            let successors = m.successors(&from);
            for goal in goals.iter().filter(|goal| !order.below(goal, &from)) {
                if successors.iter().any(|next| order.below(goal, next)) {
                    let excused = |found: &Configuration| !order.below(found, &from);
                    let found = checker.missed_predecessor(goal, agents as usize, &excused);
                    let [from, goal] = [&from, goal].map(|own| m.model.show(own));
                    assert!(found.unwrap().is_some(), "`{from}` steps above `{goal}`");
                    steps += 1;
                }
            }
        }
    }
    assert!(steps > 0);
}

#[test]
fn no_predecessor_is_missed_among_counts() {
    let m = reactions("A B C", "A -> B; 2 B -> C");
    assert_no_predecessor_is_missed(&m, 3, "B; 2 B; A, C");
    assert_no_predecessor_is_missed(&m.with_transfer(0, "C", "A, 2 B", -1), 3, "C; 2 C; B, 3 C");
}

#[test]
fn no_predecessor_is_missed_among_arranged_agents() {
    for (scheduler, rules, goals) in [
        (ORDERED, "A < B -> C, B", "C; C < B; A < C"),
        ("Population, oracle: Equality", "A != B -> C, B", "{C}; {C}, {B}"),
        ("Between(Paths)", "A, B, B -> C, B, A", "C; C - A"),
    ] {
        assert_no_predecessor_is_missed(&tiny(scheduler, "A B C", rules), 3, goals);
    }
}

#[test]
fn a_predecessor_may_be_any_graph_that_hosts_the_goal() {
    let m = tiny(GRAPHS, "A B C", "A, B, B -> C, B, A");
    let from = m.one("A - B - B");
    let excused = |found: &Configuration| !m.model.order.below(found, &from);
    assert!(m.checker().missed_predecessor(&m.one("C"), 3, &excused).unwrap().is_some());
}

#[test]
fn no_predecessor_is_missed_in_a_round() {
    for (scheduler, rules, agents, goals) in [
        ("Gossip", "A, B -> C; C, A -> B", 3, "C; 2 C; B, C; A, C"),
        ("Gossip(2)", "A, B, B -> C; C, A, B -> B", 3, "C; 2 C; B, C; 2 B"),
        ("Gossip(2)", "A, A, B -> C", 3, "C; 2 C"),
        ("Gossip(2), oracle: Ancestry", "A, B, A -> C; B, A, C -> A", 3, "C; C(A)"),
        ("Gossip(2), oracle: Order", "A, B, B -> C; B, A, C -> A", 3, "C < B; C < A"),
        ("Matching", "A, B -> A, C; B, B -> C, A", 4, "A, C; B, C; 2 C"),
        ("Shuffle(2)", "B, A, A -> C", 2, "C; A, C"),
        ("Push", "B -> C if #A >= 2; A -> B if #B == 0", 3, "C; A, C; 2 B"),
    ] {
        assert_no_predecessor_is_missed(&tiny(scheduler, "A B C", rules), agents, goals);
    }
    let ordered = tiny("Gossip, oracle: Order", "A B C", "A < B -> C; B > A -> C");
    assert_no_predecessor_is_missed(&ordered, 2, "C < C");
    let ordered = tiny("Gossip, oracle: Order", "A B C", "B < A -> C; A > B -> C");
    assert_no_predecessor_is_missed(&ordered, 2, "C < C");
}
