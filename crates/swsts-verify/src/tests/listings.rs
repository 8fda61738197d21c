//! Stable claims that are borne out or refuted by listing.

use swsts_model::limits;

use super::support::*;
use crate::Checked;
use crate::proof::Claim;

fn meeting() -> Tiny {
    population("A B C", "A, B -> C, C")
}

fn finite(m: &Tiny, then: &str, most_agents: u64) -> Checked {
    m.check(Claim::Finite { then: m.stated(then), most_agents })
}

fn unstable(m: &Tiny, then: &str, run: &str) -> Checked {
    m.check(Claim::Unstable { then: m.stated(then), run: m.run(run) })
}

#[test]
fn each_start_that_meets_the_condition_is_listed() {
    let m = meeting().from("A, B?, C?");
    accepts(finite(&m.when("#B >= 1"), "#A == 0", 3));
    rejects(finite(&m, "#A == 0", 3), "reaches `A, C`");
    rejects(finite(&m.when("#C >= 1"), "#A == 0", 3), "reaches `A, C`");
}

#[test]
fn no_start_is_larger_than_is_claimed() {
    let m = meeting().from("A, B, C*");
    accepts(finite(&m.when("n <= 2"), "#C == 2", 2));
    rejects(finite(&m.when("n <= 3"), "#C == 2", 2), "more agents than is claimed");
    rejects(finite(&m.from("A, B, C?"), "#C == 2", 2), "more agents than is claimed");
    rejects(finite(&m.from("A, B"), "#C == 2", limits::COUNT + 1), "too many agents");
}

#[test]
fn what_holds_only_now_and_then_does_not_hold_for_good() {
    let m = reactions("A B", "A -> B; B -> A").from("A");
    accepts(unstable(&m, "#A == 1", "A"));
    rejects(finite(&m, "#A == 1", 1), "can never hold for good");
    let m = tiny(ORDERED, "A B", "A < B -> B, A; B < A -> A, B").from("A < B");
    rejects(finite(&m, "silent", 2), "can never hold for good");
}

#[test]
fn a_refuting_run_ends_where_nothing_can_settle() {
    let m = meeting().from("A, B?, C?");
    accepts(unstable(&m, "#A == 0", "A, C"));
    rejects(unstable(&m, "#A == 0", "A, B"), "can go on to `2 C`");
    rejects(unstable(&m, "#A == 0", "A"), "too few agents");
    rejects(unstable(&m.when("#B >= 1"), "#A == 0", "A, C"), "does not meet");
}
