//! Upper and lower bounds on the expected time, by ladders.

use swsts_model::{Growth, LARGEST_FACTOR};

use super::support::*;
use crate::Checked;
use crate::progress::{Shape, Slope, TALLEST};
use crate::proof::{Ladder, SlowStart, Time};

const STALLS: &str = "does not fall fast enough";
const WRONG_WAY: &str = "moves the wrong way";

/// A leader wins once it meets a follower, which takes Θ(n) steps if there is just one.
fn leader() -> Tiny {
    population("L F W", "L, F -> W, F").to("W")
}

fn upper(m: &Tiny, order: Growth, ladder: Ladder) -> Checked {
    m.check_time("W | L, F", at_most(order, ladder))
}

#[test]
fn an_upper_ladder_falls_by_one_in_each_step() {
    for m in [leader(), leader().bounded("L <= 1")] {
        accepts(upper(&m, N, m.ladder(N, "L, F")));
        rejects(upper(&m, CONSTANT, m.ladder(N, "L, F")), "is taller than 1");
        rejects(upper(&m, CONSTANT, m.ladder(CONSTANT, "L, F")), STALLS);
    }
}

#[test]
fn a_reaction_competes_with_all_others() {
    let m = reactions("L F W", "L + F -> W + F; 3 F -> 2 F + W").to("L, W").bounded("L <= 1");
    let (layers, cells) = ("L, W | L, 3 F", "L, 3 F");
    let ladder = |height| Ladder { thresholds: m.counts("L, 3 F, W"), ..m.ladder(height, cells) };
    accepts(m.check_time(layers, at_most(CONSTANT, ladder(CONSTANT))));
    let bare = Ladder { rungs: Vec::new(), ..ladder(CONSTANT) };
    rejects(m.check_time(layers, at_most(CONSTANT, bare)), STALLS);
}

#[test]
fn a_move_up_a_rung_must_be_rare() {
    // Beside one `F` and many `X`, this takes n^3 steps.
    let m = population("L M F X W", "L, F -> M, F; M, F -> W, F; M, X -> L, X");
    let m = m.to("W").bounded("L, M <= 1");
    let time = at_most(N_SQUARED, m.ladder(N_SQUARED, "M, F; M, F, X | L, F; L, F, X"));
    rejects(m.check_time("W | M, F | L, F", time.clone()), WRONG_WAY);
    accepts(m.from("L, F*").check_time("W | M, F | L, F", Time { from_family: true, ..time }));
}

#[test]
fn a_ladder_ranks_each_cell_that_its_starts_reach() {
    let m = population("L M F W", "L, F -> M, F; M, F -> W, F").to("W").bounded("L, M <= 1");
    let check = |family, from_family, cells| {
        let time = Time { from_family, ..at_most(N, m.ladder(N, cells)) };
        m.from(family).check_time("W | M, F | L, F", time)
    };
    accepts(check("L, F*", true, "M, F | L, F"));
    accepts(check("F*", true, ""));
    for (family, from_family, cells) in
        [("L, F*", true, "L, F"), ("L, F*", true, ""), ("F*", false, "")]
    {
        rejects(check(family, from_family, cells), "needs a rank for each");
    }
}

#[test]
fn thresholds_and_heights_have_their_ranges() {
    let m = population("A F W", "A, A -> W, W").to("W");
    rejects(m.check_time("W | 2 A", at_most(CONSTANT, m.ladder(CONSTANT, ""))), "the thresholds");
    let m = leader();
    let ladder = Ladder { thresholds: m.counts("L, F, 101 W"), ..m.ladder(N, "L, F") };
    rejects(upper(&m, N, ladder), "the thresholds");
    let tall = Growth::new(TALLEST + 1, 0);
    rejects(upper(&m, tall, m.ladder(tall, "L, F")), "too tall");
}

#[test]
fn ladders_need_the_rates_of_mass_action_on_counts() {
    let served = reactions("A W", "A -> W").to("W").with(|model| model.servers.push(0));
    let wide = reactions("A W", "101 A -> 101 W").to("W");
    let path = tiny("Between(Paths)", "A W", "A, A, A -> A, W, A").to("W");
    for (m, layers) in [(path, "W | A - A - A"), (served, "W | A"), (wide, "W | 101 A")] {
        rejects(m.check_time(layers, Time::default()), "on counts alone");
    }
    let ordered = tiny(ORDERED, "A W", "A < A -> W, W").to("W");
    rejects(ordered.check_time("W | A < A", at_most(N, ordered.ladder(N, ""))), "on counts alone");
}

/// The `A` die out in Θ(n log n) steps, and the leader is unlikely to meet one before.
fn sloped(height: Growth, slope: Option<(&str, Shape, &[u32])>) -> Checked {
    let m = population("A F L W", "A, F -> F, F; A, L -> W, L");
    let (m, mut ladder) =
        (m.to("W").from("L, A*, F+").bounded("L <= 1"), m.ladder(height, "A, F, L"));
    ladder.rungs[0].slope = slope.map(|(measure, shape, ranks)| Slope {
        measure: m.measure(measure),
        shape,
        ranks: ranks.into(),
    });
    m.check_time("W | A, L", Time { from_family: true, ..at_most(height, ladder) })
}

#[test]
fn a_slope_counts_the_steps_within_a_rank() {
    accepts(sloped(N_LOG_N, Some(("-A", Shape::Logarithmic, &[1]))));
    rejects(sloped(N, None), STALLS);
    for shape in [Shape::Linear, Shape::Logarithmic, Shape::Inverse] {
        rejects(sloped(N, Some(("-A", shape, &[1]))), STALLS);
    }
    rejects(sloped(N_LOG_N, Some(("-A", Shape::Logarithmic, &[2]))), STALLS);
    rejects(sloped(N_LOG_N, Some(("+A", Shape::Logarithmic, &[1]))), WRONG_WAY);
}

#[test]
fn a_slope_has_ascending_ranks_and_modest_weights() {
    let check = |measure, ranks| sloped(N_SQUARED, Some((measure, Shape::Logarithmic, ranks)));
    rejects(check("-A", &[0, 1]), "must ascend from 1");
    rejects(check("-A", &[2, 1]), "must ascend from 1");
    rejects(check(&format!("-{} A", LARGEST_FACTOR + 1), &[1]), "too large");
}

#[test]
fn dense_crowds_take_linear_time_to_make() {
    let m = population("A F W", "A, A -> F, F; F, F -> W, W").to("W");
    let check = |order, dense| {
        let thresholds = m.counts("2 A, 2 F, W");
        let ladder = Ladder { thresholds, dense, rungs: Vec::new(), ..m.ladder(order, "") };
        m.check_time("W | 2 F | 2 A", at_most(order, ladder))
    };
    accepts(check(N, true));
    rejects(check(CONSTANT, true), "is taller than 1");
    rejects(check(CONSTANT, false), STALLS);
}

#[test]
fn one_idle_state_stands_for_all_in_a_lumped_ladder() {
    let m = population("L F X Y W", "L, F -> W, F").to("W");
    let ladder = |height, lumped| Ladder { lumped, ..m.ladder(height, "L, F; L, F, X") };
    accepts(upper(&m, N_SQUARED, ladder(N_SQUARED, true)));
    rejects(upper(&m, N, ladder(N, true)), STALLS);
    rejects(upper(&m, N_SQUARED, ladder(N_SQUARED, false)), "needs a rank for each");
}

fn slow(m: &Tiny, order: Growth, (few, crowds): (&str, &str), ladder: Option<Ladder>) -> Checked {
    let lower = Some(SlowStart {
        arranged: None,
        order,
        few: m.counts(few),
        crowds: m.states(crowds),
        ladder,
    });
    let slow_from_family = m.model.initial.is_some();
    m.check_time("W | L, F", Time { lower, slow_from_family, ..Time::default() })
}

#[test]
fn a_lower_ladder_hardly_falls_and_the_slow_start_is_high_on_it() {
    let m = leader().bounded("L <= 1");
    let check = |order, ladder| slow(&m, order, ("L", "F"), Some(ladder));
    accepts(check(N, m.ladder(N, "L, F")));
    rejects(check(N_LOG_N, m.ladder(N_LOG_N, "L, F")), WRONG_WAY);
    rejects(check(N_LOG_N, m.ladder(N, "L, F")), "up the ladder");
    let mut disguised = m.ladder(N_SQUARED, "L, F");
    disguised.rungs[0].slope =
        Some(Slope { measure: m.measure("-F"), shape: Shape::Linear, ranks: vec![1] });
    rejects(check(N_SQUARED, disguised), WRONG_WAY);
    let mut flat = m.ladder(N_LOG_N, "L, F");
    flat.rungs[0].ranks = vec![0];
    rejects(check(N_LOG_N, flat), "up the ladder");
    rejects(slow(&leader(), N, ("L", "F"), Some(m.ladder(N, "L, F"))), WRONG_WAY);
}

#[test]
fn the_slow_start_has_the_crowds_of_a_regime() {
    let m = population("L F X W", "L, F -> W, F").to("W").bounded("L <= 1");
    let ladder = || Some(m.ladder(N, "L, F; L, F, X"));
    accepts(slow(&m, N, ("L, F", "X"), ladder()));
    rejects(slow(&m, N, ("L", "F X"), ladder()), "does not have the crowds");
    rejects(slow(&m, N, ("W", "F"), ladder()), "does not have the crowds");
}

#[test]
fn the_slow_start_is_one_of_the_starts() {
    let m = leader().bounded("L <= 1");
    accepts(slow(&m.from("L, F*"), CONSTANT, ("L", "F"), None));
    for start in [("L, F", ""), ("F", "L"), ("2 L", "F")] {
        rejects(slow(&m, CONSTANT, start, None), "is not one of the starts");
    }
    for family in ["L, F", "F*"] {
        rejects(slow(&m.from(family), CONSTANT, ("L", "F"), None), "is not one of the starts");
    }
    let m = m.from("L?, F*").when("#L == 0");
    rejects(slow(&m, CONSTANT, ("L", "F"), None), "may not meet the condition");
}

#[test]
fn with_no_ladder_a_slow_start_takes_just_one_step() {
    rejects(slow(&leader(), N_SQUARED, ("L", "F"), None), "needs a ladder");
    rejects(slow(&leader(), CONSTANT, ("L, W", "F"), None), "needs a ladder");
    rejects(slow(&leader(), CONSTANT, ("", "F"), None), "needs a ladder");
}
