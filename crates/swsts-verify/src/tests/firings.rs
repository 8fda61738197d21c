//! Runs that are given by their steps, and loops that pump a sum.

use std::ops::Range;

use swsts_format::language::parse_sum;

use super::support::*;
use crate::Checked;
use crate::proof::{Claim, Course, Firing, Pump};

fn meets(m: &Tiny, start: &str, steps: &[(u32, u64)], sought: &str) -> Checked {
    let run = Course::Steps(Firing { start: m.counts(start), steps: steps.into() });
    m.check(Claim::Meets { sought: m.stated(sought), run })
}

fn pumps(m: &Tiny, start: &str, steps: &[u32], loops: &[Range<usize>], sum: &str) -> Checked {
    let run =
        Firing { start: m.counts(start), steps: steps.iter().map(|&step| (step, 1)).collect() };
    m.check(Claim::Unbounded(Pump {
        sum: parse_sum(&m.model, "", sum).unwrap().0,
        run,
        loops: loops.into(),
    }))
}

#[test]
fn each_repetition_of_a_step_is_enabled() {
    let m = reactions("A B", "2 A -> A + B").from("A*");
    accepts(meets(&m, "5 A", &[(0, 4)], "#A == 1 and silent"));
    rejects(meets(&m, "5 A", &[(0, 5)], "#A == 0"), "not enabled");
    rejects(meets(&m, "A", &[(0, 1)], "#A == 0"), "not enabled");
    rejects(meets(&m, "5 A", &[(0, 3)], "#A == 1"), "does not hold at the end");
    rejects(meets(&m, "5 A", &[(0, 0)], "#A == 5"), "repeated 0 times");
    rejects(meets(&m, "A, B", &[], "#B == 1"), "does not start in the initial family");
    rejects(
        meets(&m.when("#A <= 4"), "5 A", &[], "#A == 5"),
        "does not meet the condition on the start",
    );
}

#[test]
fn a_transfer_is_taken_one_at_a_time() {
    let m = reactions("A B C", "C -> C").with_transfer(0, "B", "A, B", -1).from("A*, C");
    accepts(meets(&m, "3 A, C", &[(0, 1), (0, 1)], "#B == 4"));
    rejects(meets(&m, "3 A, C", &[(0, 2)], "#B == 2"), "repeated 2 times");
    rejects(meets(&m, "C", &[(0, 1)], "#B == 0"), "not enabled");
}

#[test]
fn only_a_net_has_such_steps() {
    let m = tiny("Gossip", "A B C", "A, B -> C").from("A");
    rejects(meets(&m, "A", &[(0, 1)], "#C == 1"), "not a net's");
    let m = tiny(ORDERED, "A B", "A, A -> B, B").from("A");
    rejects(meets(&m, "A", &[], "#A == 1"), "only a run on counts");
}

#[test]
fn a_run_of_configurations_ends_where_the_condition_holds() {
    let m = tiny("Gossip", "A B", "A, B -> B").from("A, B");
    let check = |sought| {
        m.check(Claim::Meets {
            sought: m.stated(sought),
            run: Course::Configurations(m.run("A, B => 2 B")),
        })
    };
    accepts(check("silent"));
    rejects(check("not silent"), "does not hold at the end");
}

#[test]
fn a_loop_may_use_up_only_what_is_unbounded() {
    let m = reactions("A B C D", "A -> A + B; B -> C; A -> D").from("A");
    accepts(pumps(&m, "A", &[0, 1], &[0..1, 1..2], "#C - #A"));
    rejects(pumps(&m, "A", &[0, 0, 1], &[2..3, 3..3], "#C"), "uses up tokens");
    rejects(pumps(&m, "A", &[0, 1], &[0..1, 1..1], "#C"), "do not pump");
    rejects(pumps(&m, "A", &[0, 2], &[0..2, 2..2], "#B"), "not enabled");
    rejects(pumps(&m, "A", &[0, 1], &[0..1, 1..2], "#C - #B"), "do not pump");
    rejects(pumps(&m, "A", &[0], &[0..1, 1..1], "#A"), "do not pump");
    rejects(pumps(&m, "A", &[0], &[0..1, 1..1], "(#A + #D) / 2"), "do not pump");
    rejects(pumps(&m, "A", &[0, 1], &[1..2, 0..1], "#C"), "not enabled");
    rejects(pumps(&m, "A", &[0], &[0..1, 0..2], "#B"), "not a part of the run");
}

#[test]
fn the_family_may_be_what_is_unbounded() {
    let m = chain().from("A*, D?");
    accepts(pumps(&m, "D", &[0], &[0..1, 1..1], "#B"));
    rejects(pumps(&m, "D", &[], &[], "#D"), "do not pump");
    rejects(pumps(&m.when("#A <= 3"), "D", &[], &[], "#A"), "no condition on the start");
}

#[test]
fn a_loop_has_no_transfer() {
    let m = reactions("A B C", "C -> C").with_transfer(0, "B", "A", 0).from("A, C");
    accepts(pumps(&m.from("A*, C"), "C", &[0], &[], "#B"));
    let m = reactions("A B C", "C -> C")
        .with_transfer(0, "B", "A", 0)
        .with_transfer(0, "A", "C", 0)
        .from("C");
    rejects(pumps(&m, "C", &[0], &[0..1, 1..1], "#B"), "has a transfer");
}
