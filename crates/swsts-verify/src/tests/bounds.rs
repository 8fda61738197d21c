//! The bounds that a model declares are proved with any claim.

use super::support::*;
use crate::Checked;
use crate::proof::Analysis;

fn check(m: &Tiny, bounds: &str) -> Checked {
    let empty_claim = Analysis { max_weight: Some(0), ..Analysis::default() };
    m.to("A").bounded(bounds).check_analysis(empty_claim)
}

#[test]
fn a_bound_holds_at_the_start_and_after_each_step() {
    let m = reactions("A B", "A -> B");
    accepts(check(&m.from("A?"), "A, B <= 1"));
    rejects(check(&m.from("A*"), "A, B <= 1"), "the initial family breaks");
    rejects(check(&m.from("2 A"), "B <= 1"), "breaks the bound");
}

#[test]
fn a_transfer_can_break_a_bound() {
    let m = reactions("A B C D", "A -> B").with_transfer(0, "C", "D", 0);
    accepts(check(&m, "C <= 1; D <= 1"));
    rejects(check(&m, "C <= 1; D <= 2"), "breaks the bound");
}

#[test]
fn a_round_may_leave_a_bound_half_way() {
    let m = tiny("Gossip", "A B", "A, _ -> B; B, _ -> A");
    accepts(check(&m, "A <= 1; B <= 1"));
    rejects(check(&m, "A <= 1; B <= 2"), "breaks the bound");
}

#[test]
fn on_graphs_the_counts_decide() {
    let m = tiny(GRAPHS, "A B", "A, A, A -> B, B, B");
    accepts(check(&m, "A, B <= 3"));
    rejects(check(&m, "B <= 2"), "breaks the bound");
}
