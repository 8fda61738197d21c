//! Runs, and the members that they start from.

use super::support::*;

fn meeting() -> Tiny {
    population("A B C", "A, B -> C, C").from("A, B*").to("C")
}

#[test]
fn a_run_goes_by_steps_to_the_target() {
    accepts(meeting().check_unsafe("A, 2 B => B, 2 C"));
    rejects(meeting().check_unsafe("A, B"), "ends outside");
    rejects(meeting().check_unsafe("A, B => 3 C"), "is not a step");
}

#[test]
fn a_run_starts_from_a_member() {
    for run in ["", "2 C", "2 A, B => A, 2 C"] {
        rejects(meeting().check_unsafe(run), "does not start");
    }
    rejects(meeting().from("A, B?").to("2 B").check_unsafe("A, 2 B"), "does not start");
}

#[test]
fn a_member_has_the_arrangement_of_its_family() {
    let m = tiny(ORDERED, "A B C", "B < A -> C, C").to("C");
    accepts(m.from("B* < A").check_unsafe("B < A => C < C"));
    rejects(m.from("A < B*").check_unsafe("B < A => C < C"), "does not start");

    let (m, path, ring) =
        (tiny(GRAPHS, "A B", "A, A, A -> B, B, B"), "A - A - A", "A@1 - A - A - @1");
    rejects(m.from(path).to(ring).check_unsafe(ring), "does not start");
    rejects(m.from(ring).to(path).check_unsafe(path), "does not start");
}

#[test]
fn a_start_meets_the_condition() {
    accepts(meeting().when("#B == 1 and not silent").check_unsafe("A, B => 2 C"));
    rejects(meeting().when("#B == 0").check_unsafe("A, B => 2 C"), "does not meet");
    let ordered = tiny(ORDERED, "A B C", "A < B -> C, C").from("A < B*").to("C");
    rejects(ordered.to("A").when("not silent").check_unsafe("A"), "does not meet");
    rejects(ordered.when("silent").check_unsafe("A < B => C < C"), "does not meet");
}

#[test]
fn matching_has_no_odd_population() {
    let m = tiny("Matching", "A B", "A, B -> B, B").from("A, B?, B?").to("2 B");
    rejects(m.check_unsafe("A, 2 B"), "odd population");
}
