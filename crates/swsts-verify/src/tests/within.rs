//! What layers show of the starts: that all can reach the target in time, that one cannot, or that
//! a run loses it.

use super::support::*;
use crate::proof::{Analysis, Claim, Within};

#[test]
fn the_least_member_decides() {
    let m = chain().from("A, D*");
    let check = |steps, holds| m.check_within(steps, holds, m.analysis("C | B | A"));
    accepts(check(Some(2), true));
    accepts(check(None, true));
    accepts(check(Some(1), false));
    rejects(check(Some(1), true), "can reach `goal` in time");
    rejects(check(Some(2), false), "that cannot reach");
}

#[test]
fn under_matching_the_least_even_members_decide() {
    let m = tiny("Matching", "A B C", "A, B -> C, C").to("C");
    let check = |family, holds| {
        m.from(family).check_within(None, holds, m.analysis("A, C; B, C; 2 C | A, B"))
    };
    accepts(check("A, B*", true));
    rejects(check("A, B*", false), "that cannot reach");
    rejects(check("A+, B*", true), "`2 A` can reach");
}

#[test]
fn unfinished_layers_refute_only_as_far_as_they_go() {
    let m = chain().from("A");
    accepts(m.check_within(Some(1), false, m.unfinished("C | B")));
    rejects(m.check_within(Some(2), false, m.unfinished("C | B")), "that cannot reach");
}

#[test]
fn layers_of_a_limited_weight_say_nothing_of_heavier_runs() {
    let light = |analysis| Analysis { max_weight: Some(1), ..analysis };
    let m = reactions("A C", "2 A -> 2 C").to("C");
    accepts(m.from("A").check_within(None, false, light(m.closed("C"))));
    rejects(m.from("2 A").check_within(None, false, light(m.closed("C"))), "that cannot reach");
    let loss = Claim::Loss { run: m.run("2 A"), analysis: light(m.closed("C")) };
    rejects(m.from("2 A").check(loss), "that the run loses");

    let m = reactions("A B C", "A -> 2 B; 2 B -> C").from("A").to("C");
    rejects(m.check_within(None, false, light(m.analysis("C"))), "that cannot reach");
}

#[test]
fn a_start_that_cannot_must_meet_the_condition() {
    let m = chain().from("A?, D*");
    let check = |when, member: Option<&str>| {
        let (member, analysis) = (member.map(|text| m.one(text)), m.analysis("C | B | A"));
        m.when(when).check(Claim::Within(Within { steps: None, holds: false, member, analysis }))
    };
    accepts(check("#D >= 1", Some("D")));
    rejects(check("#A >= 1", Some("D")), "does not meet");
    rejects(check("#A >= 1", None), "that cannot reach");
}

#[test]
fn a_narrowed_claim_covers_each_start_that_meets_the_condition() {
    let m = chain().from("A*, D*");
    let check = |m: Tiny, steps| m.check_within(steps, true, m.analysis("C | B | A"));
    accepts(check(m.narrowed("#A > #D"), Some(2)));
    rejects(check(m.narrowed("#A > #D"), Some(1)), "may fail the claim");
    rejects(check(m.narrowed("#A >= #D"), None), "may fail the claim");
    rejects(check(m.when("#A >= #D"), None), "can reach `goal` in time");
}

#[test]
fn counts_do_not_stand_for_an_arrangement() {
    let m = tiny(ORDERED, "A B C", "A < B -> C, C").to("C");
    let check = |m: Tiny| m.check_within(None, true, m.analysis("C | A < B"));
    accepts(check(m.from("A < B")));
    rejects(check(m.from("B < A")), "can reach `goal` in time");
    rejects(check(m.from("B < A").narrowed("true")), "only counts can be narrowed");
}

#[test]
fn a_loss_ends_outside_complete_layers() {
    let m = reactions("A B C D", "A -> B; B -> C; A -> D").from("A, D*").to("C");
    let loss = |run, analysis| Claim::Loss { run: m.run(run), analysis };
    accepts(m.check(loss("A => D", m.analysis("C | B | A"))));
    rejects(m.check(loss("A => B", m.analysis("C | B | A"))), "that the run loses");
    rejects(m.check(loss("A => B", m.unfinished("C"))), "that the run loses");
    rejects(m.when("#D >= 1").check(loss("A => D", m.analysis("C | B | A"))), "does not meet");
}
