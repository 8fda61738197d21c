//! The continuous firing test.

use super::support::*;
use crate::Checked;
use crate::proof::{Claim, Exclusion, Refuted};

fn refute(m: &Tiny, element: &str, passes: &str) -> Checked {
    let refuted = vec![Refuted { element: m.counts(element), passes: m.all_counts(passes) }];
    m.to(element).check(Claim::Safe(Exclusion { refuted, ..Exclusion::default() }))
}

#[test]
fn a_sum_that_cannot_rise_refutes_what_is_heavier_than_each_start() {
    accepts(refute(&chain().from("A"), "2 C", "A, B, C"));
    rejects(refute(&chain().from("A*"), "2 C", "A, B, C"), "do not refute");
}

#[test]
fn a_sum_with_nothing_to_spare_narrows_the_steps() {
    let m = reactions("A C", "2 A -> A + C").from("A");
    accepts(refute(&m, "C", "A, C; C"));
    rejects(refute(&m, "C", "C"), "do not refute");
}

#[test]
fn no_passes_refute_what_a_run_reaches() {
    let sums = ["A", "C", "A, B", "B, C", "A, B, C", "2 A, B, C"];
    let m = chain().from("A");
    for (first, second) in sums.iter().flat_map(|first| sums.map(|second| (first, second))) {
        rejects(refute(&m, "C", &format!("{first}; {second}")), "do not refute");
    }
    let longer = reactions("A B C D", "A -> B; B -> C; C -> D").from("A");
    rejects(refute(&longer, "D", "D"), "do not refute");
}

#[test]
fn the_test_is_for_nets_with_no_transfers() {
    let feeding = chain().from("A").with_transfer(0, "D", "D", 1);
    rejects(refute(&feeding, "D", "D"), "with no transfers");
    let gossip = tiny("Gossip", "A B C", "A, A -> B").from("A*");
    rejects(refute(&gossip, "C", "C"), "for steps on counts");
}
