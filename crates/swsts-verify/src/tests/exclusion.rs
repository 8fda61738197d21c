//! Safety by elements that are excluded, with all their predecessors.

use super::support::*;
use crate::Checked;
use crate::proof::Claim;

fn check(m: &Tiny, excluded: &str) -> Checked {
    m.check(Claim::Safe(m.by_elements(excluded)))
}

#[test]
fn what_is_excluded_has_the_target_and_its_predecessors() {
    accepts(check(&chain().from("D*"), "C; B; A"));
    rejects(check(&chain().from("A"), "C; B"), "`A` is not excluded");
    rejects(check(&chain().from("A"), "D"), "does not exclude the target's `C`");
}

#[test]
fn no_member_is_excluded() {
    rejects(check(&chain().from("A?"), "C; B; A"), "lies above the excluded `A`");
    rejects(check(&chain().from("D*").to("3 D"), "3 D"), "lies above the excluded `3 D`");
}

#[test]
fn under_matching_only_even_members_count() {
    let m = tiny("Matching", "A B C", "A, B -> C, C").to("A, B");
    accepts(check(&m.from("A, B?, 2 C").to("2 B"), "2 B"));
    accepts(check(&m.from("A, B?, C").to("A, B"), "A, B"));
    rejects(check(&m.from("A, B?, C?"), "A, B"), "lies above the excluded");
    rejects(check(&m.from("A?, B*"), "A, B"), "lies above the excluded");
}

#[test]
fn no_start_that_meets_a_narrowing_condition_is_excluded() {
    let m = chain().from("A*, D*");
    accepts(check(&m.narrowed("#A == 0"), "C; B; A"));
    rejects(check(&m.narrowed("#A <= #D"), "C; B; A"), "may fail the claim");
}

#[test]
fn graphs_are_only_excluded_by_cuts() {
    let m = tiny(GRAPHS, "A B C", "A, A, A -> B, B, B").from("A+").to("C");
    accepts(m.check_cuts("C <= 0"));
    rejects(check(&m, "C"), "only cuts can exclude graphs");
}
