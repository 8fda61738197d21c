//! What moves a run out of a stage, and how fast.

use swsts_model::Growth;

use super::support::*;
use crate::Checked;
use crate::progress::Supply::{Enough, OfAll, OfMeasure};
use crate::progress::{Progress, supplies};

const STAYS: &str = "a run may stay in stage 1";

/// That `A` dies out beside a `B`.
fn dies_out(m: &Tiny, measures: &str, time: Option<Growth>) -> Checked {
    m.from("A*, B+").check_stages("#B >= 1", m.progress(measures, time), "#A == 0")
}

#[test]
fn with_no_time_one_measure_must_be_able_to_move() {
    let m = reactions("A M B", "A -> M; M -> A").from("A*");
    let check = |measures| m.check_stages("true", m.progress(measures, None), "#A + #M == 0");
    rejects(check("-A; -M"), "has one measure");
    rejects(check("-A, M"), STAYS);
    rejects(check("-A"), STAYS);
}

#[test]
fn with_a_time_no_step_moves_a_measure_back() {
    let m = reactions("A B", "A + B -> 2 B; A + 2 B -> 2 A + B");
    accepts(dies_out(&m, "-A", None));
    rejects(dies_out(&m, "-A", Some(Growth::new(9, 0))), "may hold up stage 1");
}

#[test]
fn a_step_is_as_fast_as_its_supplies() {
    let epidemic = population("A B", "A, B -> B, B");
    accepts(dies_out(&epidemic, "-A; +B", Some(N_LOG_N)));
    rejects(dies_out(&epidemic, "-A; +B", Some(N)), STAYS);

    let one_collector = population("A B C", "A, B -> C, B");
    accepts(dies_out(&one_collector, "-A", Some(Growth::new(2, 1))));
    rejects(dies_out(&one_collector, "-A", Some(N_SQUARED)), STAYS);
    rejects(dies_out(&one_collector, "-A", Some(N_LOG_N)), STAYS);
}

#[test]
fn the_least_supplies_for_a_time() {
    let m = chain();
    let of = |guard, time| supplies(&m.counts(guard), 2, time);
    assert!(of("A, B", Growth::new(3, 0)) == [[Enough, Enough]]);
    assert!(of("A, B", N_SQUARED) == [[Enough, OfAll], [OfMeasure, OfMeasure], [OfAll, Enough]]);
    assert!(of("A, B", N_LOG_N) == [[OfMeasure, OfAll], [OfAll, OfMeasure], [OfAll, OfAll]]);
    assert!(of("2 A", N) == [[OfAll]]);
}

#[test]
fn a_step_is_measured_against_the_reaction_with_the_most_reactants() {
    let m = reactions("A B X Y", "A -> B; 3 X -> 3 Y; 3 Y -> 3 X");
    accepts(dies_out(&m, "-A", Some(Growth::new(3, 1))));
    rejects(dies_out(&m, "-A", Some(Growth::new(2, 1))), STAYS);
}

#[test]
fn a_measure_that_its_own_agents_move_takes_quadratic_time() {
    let m = population("A B", "A, A -> A, B").from("A*");
    accepts(m.check_stages("true", m.progress("-A", Some(N_SQUARED)), "#A <= 1"));
    rejects(m.check_stages("true", m.progress("-A", Some(N_LOG_N)), "#A <= 1"), STAYS);

    let busy = population("A B C", "A, A -> A, B; A, B -> A, C; A, C -> A, B").from("A*, B+");
    rejects(busy.check_stages("#B + #C >= 1", m.progress("-A", Some(N_SQUARED)), "#A == 0"), STAYS);
}

#[test]
fn a_state_relies_on_itself_where_several_of_its_agents_move_the_measure() {
    let m = reactions("A B C D X", "2 A -> 2 X; B -> X; C + X -> 2 X; 2 D -> 2 A");
    let live = Vec::from_iter(&m.model.net().transitions);
    assert_eq!(m.measure("-A, B, C, D").lacking(&live), m.states("B C D"));
}

#[test]
fn a_detour_is_a_run_that_moves_the_measure_in_time() {
    let check = |rules, detours, time| {
        let m = reactions("A M B", rules).from("A*");
        let run = |run| items(run, "=>").map(|one| m.counts(one)).collect();
        let detours = items(detours, ";").map(run).collect();
        m.check_stages("true", Progress { detours, ..m.progress("+B", time) }, "#A + #M == 0")
    };
    let (rules, detour) = ("A -> M; M -> A; M -> B", "A => M => B");
    accepts(check(rules, detour, None));
    accepts(check(rules, detour, Some(Growth::new(3, 0))));
    rejects(check(rules, detour, Some(N_SQUARED)), STAYS);
    rejects(check(rules, "A => M => B; A", None), "is not a run");
    rejects(check("M -> B", detour, None), "is not a run");
    rejects(check("A -> M; M -> A", "A => M; M => A", None), STAYS);
}

#[test]
fn where_every_reaction_moves_a_measure_the_time_is_linear() {
    let check = |m: Tiny, time| {
        let progress = Progress { every_step: true, ..m.progress("-A", Some(time)) };
        m.from("A*, B+").check_stages("#B >= 1", progress, "#A == 0")
    };
    accepts(check(reactions("A B", "A + B -> 2 B"), N));
    rejects(check(reactions("A B", "A + B -> 2 B"), CONSTANT), "only reactions");
    rejects(check(population("A B", "A, B -> B, B"), N), "only reactions");
    rejects(check(reactions("A B C", "A + B -> 2 B; 2 B -> B + C; C -> B"), N), "may hold up");
}
