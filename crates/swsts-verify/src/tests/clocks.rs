//! The rounds of a clock that ticks in `I` and tocks in `O`.

use swsts_model::Growth;

use super::support::*;
use crate::Checked;
use crate::proof::{Analysis, Claim, Clock, Time};

fn clocked(m: Tiny) -> Tiny {
    m.with(|model| model.clock = Some(swsts_model::Clock { tick: m.all("I"), tock: m.all("O") }))
}

fn pendulum() -> Tiny {
    clocked(reactions("I O", "I -> O; O -> I").from("I"))
}

fn check(m: &Tiny, change: impl FnOnce(&mut Clock)) -> Checked {
    let mut clock = Clock {
        round_steps: 2,
        exponent: Some(2),
        fastest_round: Some(2),
        run: m.run("I => O => I"),
        exclusions: vec![m.by_cuts("I, O <= 1")],
        weights: m.unit_weights(),
        tick_layers: m.layers("I | O"),
        layers: m.layers("I, O | O; 2 I | I"),
        time: None,
    };
    change(&mut clock);
    m.check(Claim::Clock(clock))
}

fn check_round(m: &Tiny, steps: usize, is_fastest: bool, run: &str) -> Checked {
    m.check(Claim::Round { steps, is_fastest, run: m.run(run) })
}

#[test]
fn the_longest_round_is_read_off_the_layers() {
    let m = pendulum();
    accepts(check(&m, |_| {}));
    rejects(check(&m, |own| own.round_steps = 1), "needs up to 2 steps");
    rejects(check(&m, |own| own.exponent = Some(1)), "exponent of a round is 2");
    rejects(check(&m, |own| own.weights = None), "needs conserved weights");
    rejects(check(&m.when("#I == 2"), |_| {}), "has no condition");
    let cut_short = |own: &mut Clock| {
        (own.round_steps, own.exponent, own.fastest_round) = (1, None, None);
        own.layers.pop();
    };
    rejects(check(&m, cut_short), "is not closed");
}

#[test]
fn the_start_of_each_faster_round_is_excluded() {
    let m = pendulum();
    rejects(check(&m.from("I+"), |own| own.exclusions.clear()), "makes a faster round");
    rejects(check(&m, |own| own.fastest_round = None), "makes a faster round");
    rejects(check(&m, |own| own.fastest_round = Some(1)), "does not end with a round");
    let never = |own: &mut Clock| {
        (own.fastest_round, own.exclusions) = (None, vec![m.by_elements("I; O")]);
    };
    rejects(check(&m, never), "lies above the excluded");
}

#[test]
fn the_time_to_a_short_round_takes_k_and_the_slower_half() {
    let m = pendulum();
    let half = |layers, power| Analysis { time_exponent: Some(power), ..m.closed(layers) };
    let timed = |power, halves: [Analysis; 2]| {
        check(&m, |own| own.time = Some((Growth::new(power, 0), halves.into())))
    };
    accepts(timed(3, [half("I | O", 1), half("O | I", 1)]));
    rejects(timed(2, [half("I | O", 1), half("O | I", 1)]), "do not show a short one");
    rejects(timed(3, [half("I | O", 2), half("O | I", 1)]), "do not show a short one");
    rejects(timed(3, [m.closed("I | O"), half("O | I", 1)]), "do not show a short one");
    rejects(timed(2, [half("I", 0), half("O", 0)]), "is not closed");

    // A half may begin anywhere.
    let time = Time { from_family: true, ..at_most(CONSTANT, m.ladder(CONSTANT, "")) };
    let from_family = Analysis { time: Some(time.into()), ..m.closed("I | O") };
    rejects(timed(3, [from_family, half("O | I", 1)]), "do not show a short one");
}

#[test]
fn a_round_goes_from_tick_through_tock_to_tick() {
    let m = clocked(reactions("I O M", "I -> O; O -> I; I -> M; M -> I").from("I"));
    accepts(check_round(&m, 2, false, "I => O => I"));
    for (steps, run) in [(1, "I => O => I"), (1, "I => O"), (2, "I => M => I"), (3, "I => O => I")]
    {
        rejects(check_round(&m, steps, false, run), "does not end with a round");
    }
}

#[test]
fn a_fastest_round_is_as_short_as_the_relaxed_ones() {
    let m = clocked(reactions("I O M K X", "I -> O; O -> M; M -> I; O + K -> I + K"));
    let m = m.from("I, K?").bounded("I, O, M <= 1; K <= 1");
    accepts(check_round(&m, 2, true, "I, K => O, K => I, K"));
    rejects(check_round(&m, 3, true, "I => O => M => I"), "room for a faster round");
    let twice = "I, K => O, K => I, K => O, K => I, K";
    rejects(check_round(&m, 4, true, twice), "room for a faster round");
    let resetting = m.with_transfer(1, "X", "", 0);
    rejects(check_round(&resetting, 2, true, "I, K => O, K => I, K"), "room for a faster round");
}
