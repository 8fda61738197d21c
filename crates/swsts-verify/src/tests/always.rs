//! No reachable configuration loses the target: by closure, by enumeration, or by invariants.

use super::support::*;
use crate::Checked;
use crate::proof::{Argument, Claim, Invariants};

/// `A` and `B` make the target, unless an `X` takes the `A`.
fn spoiled(scheduler: &str) -> Tiny {
    tiny(scheduler, "A B C X", "A, B -> C, C; A, X -> X, X")
}

fn check(m: &Tiny, layers: &str, argument: Argument) -> Checked {
    m.to("C").check(Claim::Always { argument, analysis: m.analysis(layers) })
}

fn closed(m: &Tiny, layers: &str, cuts: &str) -> Checked {
    check(m, layers, Argument::Closed(m.cuts(cuts)))
}

fn by_invariants(m: &Tiny, layers: &str, sure: &str, cuts: &str, holds: &str) -> Checked {
    let (sure, cuts, holds) = (m.all_counts(sure), m.cuts(cuts), vec![m.condition(holds)]);
    check(m, layers, Argument::Invariants(Invariants { sure, cuts, holds }))
}

#[test]
fn closed_layers_hold_the_starts_and_no_step_leaves_them() {
    let (m, layers) = (spoiled("Population"), "C | A, B");
    accepts(closed(&m.from("A, B+"), layers, "X <= 0"));
    rejects(closed(&m.from("A, B*"), layers, "X <= 0"), "the initial `A` is outside");
    rejects(closed(&m.from("A, B, X"), layers, ""), "a step can take");
    rejects(closed(&m.from("A, B, X"), layers, "X <= 0"), "breaks the cut");
}

#[test]
fn no_outsider_and_no_round_leaves_closed_layers() {
    let (m, layers) = (spoiled(ORDERED), "C | A < B; B < A");
    accepts(closed(&m.from("A < B"), layers, "X <= 0"));
    rejects(closed(&m.from("A < B < X"), layers, ""), "a step can take");

    let gossip = |rules| tiny("Gossip", "A B C X", rules).from("A, B, X");
    accepts(closed(&gossip("A, B -> C"), "C | A, B", ""));
    rejects(closed(&gossip("A, B -> C; A, X -> X"), "C | A, B", ""), "a step can take");
}

#[test]
fn closure_is_not_for_transfers() {
    let m = reactions("A B C X", "A -> C; X -> B").with_transfer(1, "A", "", 0).from("A, X");
    rejects(closed(&m, "C | A", ""), "under transfers");
}

#[test]
fn an_enumeration_has_all_that_is_reachable_and_stays_in_the_layers() {
    let m = reactions("A C X", "A -> C; A + 2 X -> 3 X");
    let listed = |family, all| check(&m.from(family), "C | A", Argument::Enumeration(m.all(all)));
    let harmless = "A; C; A, X; C, X";
    accepts(listed("A, X?", harmless));
    rejects(listed("A, X*", harmless), "too large to enumerate");
    rejects(listed("A, X?, X?", harmless), "the initial `A, 2 X` is not listed");
    rejects(listed("A, 2 X", "A, 2 X; C, 2 X"), "`3 X` is reachable");
    rejects(listed("A, 2 X", "A, 2 X; C, 2 X; 3 X"), "outside the layers");
}

const READY: &str = "(#A >= 1 and #B >= 1) or #C >= 1";

#[test]
fn invariants_are_inductive_and_leave_only_what_is_sure() {
    let m = spoiled("Population");
    let check =
        |family, cuts, holds| by_invariants(&m.from(family), "C | A, B", "A, B; C", cuts, holds);
    accepts(check("A+, B+", "X <= 0", READY));
    rejects(check("A+, B*", "X <= 0", READY), "the initial family breaks the conditions");
    rejects(check("A, B, X", "", READY), "can break the conditions");
    rejects(check("A, B, X", "X <= 0", READY), "the initial family breaks the cut");
    rejects(check("A, B, X", "", "true"), "no inequality rules out");
}

#[test]
fn what_is_sure_is_in_the_layers_in_every_arrangement() {
    let m = tiny(ORDERED, "A B C", "A < B -> C, C").from("B < A");
    rejects(by_invariants(&m, "C | A < B", "A, B; C", "", READY), "is called sure");
}

#[test]
fn under_an_oracle_no_further_copy_breaks_the_invariant() {
    let (m, holds) = (spoiled(ORDERED), format!("#X == 0 and ({READY})"));
    let check = |family| by_invariants(&m.from(family), "C | A < B; B < A", "A, B; C", "", &holds);
    accepts(check("A+ < B+"));
    rejects(check("A < B < X*"), "`0 -> X` can break");
    rejects(check("A < B*"), "the initial family breaks");
}
