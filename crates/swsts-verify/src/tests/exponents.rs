//! Conserved weights, k and the setback bound.

use super::support::*;
use crate::proof::Analysis;

#[test]
fn weights_are_positive_and_conserved() {
    let m = reactions("A B C", "2 A -> B").to("B");
    let weighing = |weights| Analysis { weights: Some(m.counts(weights)), ..m.analysis("B | 2 A") };
    accepts(m.check_analysis(weighing("A, 2 B, C")));
    rejects(m.check_analysis(weighing("A, 2 B")), "no positive weight");
    rejects(m.check_analysis(weighing("A, B, C")), "does not conserve");
    rejects(m.check_analysis(weighing("A, 3 B, C")), "does not conserve");
    let doubling = m.with_transfer(0, "C", "2 C", 0);
    rejects(doubling.check_analysis(weighing("A, 2 B, C")), "does not conserve");
}

#[test]
fn k_is_read_off_complete_layers_of_a_closed_model() {
    let m = chain();
    let check = |k, analysis| m.check_analysis(Analysis { exponent: Some(k), ..analysis });
    accepts(check(2, m.closed("C | B | A")));
    rejects(check(1, m.closed("C | B | A")), "the exponent k is 2");
    rejects(check(1, m.unfinished("C | B")), "exponents need");
    rejects(check(2, m.analysis("C | B | A")), "exponents need");
    rejects(check(2, Analysis { max_weight: Some(1), ..m.closed("C | B | A") }), "exponents need");
}

#[test]
fn no_time_is_read_off_unfinished_layers() {
    let m = chain();
    let analysis = Analysis { time_exponent: Some(0), ..m.unfinished("C") };
    rejects(m.check_analysis(analysis), "exponents need");
    let time = Some(at_most(CONSTANT, m.ladder(CONSTANT, "")).into());
    rejects(m.check_analysis(Analysis { time, ..m.unfinished("C") }), "exponents need");
}

#[test]
fn each_scheduler_has_its_cost_of_a_step() {
    for (scheduler, rule, kappa) in [
        ("Population", "A, A -> B, B", 2),
        ("Between(Paths)", "A, A, A -> B, B, B", 3),
        ("Reactions", "4 A -> 4 B", 4),
        ("Gossip", "A, A -> B", 10),
        ("Gossip(3)", "A, A, A, A -> B", 30),
        ("Push", "A -> B if #A >= 1", 10),
        ("Matching", "A, A -> B, B", 5),
        ("Shuffle(2)", "A, A, A -> B", 20),
    ] {
        assert_eq!(tiny(scheduler, "A B", rule).checker().kappa(10), kappa, "{scheduler}");
    }
}

fn check_time_exponent(m: &Tiny, layers: &str, claimed: u64) -> crate::Checked {
    m.to("C").check_analysis(Analysis { time_exponent: Some(claimed), ..m.closed(layers) })
}

#[test]
fn a_setback_by_an_outsider_costs_a_power() {
    let calm = population("A B C X", "A, A -> B, B; B, B -> C, C");
    accepts(check_time_exponent(&calm, "C | 2 B | 2 A", 2));
    rejects(check_time_exponent(&calm, "C | 2 B | 2 A", 1), "prove is 2");

    let m = population("A B C X", "A, A -> B, B; B, B -> C, C; B, X -> A, A");
    accepts(check_time_exponent(&m, "C | 2 B | 2 A | B, X", 3));
    rejects(check_time_exponent(&m, "C | 2 B | 2 A | B, X", 2), "prove is 3");
    accepts(check_time_exponent(&m.bounded("X <= 1"), "C | 2 B | 2 A | B, X", 2));
}

#[test]
fn rounds_have_no_better_time_exponent_than_k() {
    let m = tiny("Gossip", "A B C", "B, A -> C");
    accepts(check_time_exponent(&m, "C | A, B", 2));
    rejects(check_time_exponent(&m, "C | A, B", 1), "prove is 2");
}
