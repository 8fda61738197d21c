//! The cells, regimes and moves that a ladder is checked on.

use swsts_model::Growth;

use super::support::*;
use crate::progress::{Cells, Drift, Monomial, OVER, Passage, Regime, Rung, Shape, Side, Slope};

/// Of a passage to `W` that is lost without all of `needed`.
fn ask<T>(m: &Tiny, needed: &str, question: impl FnOnce(&Passage) -> T) -> T {
    let needed = m.counts(needed);
    question(&Passage {
        model: &m.model,
        bounds: &m.model.bounds,
        family: m.model.initial.as_ref(),
        target: &[m.counts("W")],
        basis: std::slice::from_ref(&needed),
        can_reach: &|counts| needed.within(counts),
        budget: &m.budget,
    })
}

fn regimes(m: &Tiny, needed: &str) -> Vec<Regime> {
    ask(m, needed, |passage| {
        let cells = Cells::new(passage, &passage.least_thresholds(), None).unwrap();
        cells.regimes(passage, false).unwrap()
    })
}

#[test]
fn thresholds_tell_guards_and_elements_apart() {
    let m = reactions("A B W", "2 A -> 2 W");
    assert_eq!(ask(&m, "3 B", |passage| passage.least_thresholds()), [2, 3, 1]);
}

#[test]
fn a_loose_count_may_stay_large_or_drop_and_a_crowd_stays() {
    let regimes = regimes(&population("A F W", "A, F -> F, F"), "A, F");
    let ends =
        Vec::from_iter(regimes.iter().map(|own| (own.crowds[0], own.moves[0].ends.to_vec())));
    assert_eq!(ends, [(0, vec![(0, 0)]), (1, vec![(OVER, 1), (0, 0)])]);
}

#[test]
fn any_large_count_may_be_the_crowd_and_any_other_the_next_largest() {
    let regimes = regimes(&population("A B C W", "A, B -> W, W"), "A, B, C");
    let sizes = Vec::from_iter(regimes.iter().map(|own| [own.crowds[0], own.loose[0]]));
    assert_eq!(sizes, [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]]);
}

#[test]
fn a_measure_lies_between_its_first_loose_count_and_the_largest() {
    let m = population("A B C D W", "A, B -> W, W");
    let regime = &regimes(&m, "A, B, C, D")[0];
    let range = |weights| regime.range_of(&m.counts(weights));
    assert_eq!(range("A, C"), [Monomial::power(1); 2]);
    assert_eq!(range("W"), [Monomial::default(); 2]);
    assert_eq!(range("C"), [Monomial::loose(1); 2]);
    assert_eq!(range("C, D"), [Monomial::loose(1), Monomial::loose(0)]);
}

#[test]
fn a_slope_gains_as_if_its_measure_were_large_and_loses_as_if_it_were_small() {
    let gains = |rule, height| {
        let m = population("A B C D W", rule);
        let slope =
            Slope { measure: m.measure("-C, D"), shape: Shape::Logarithmic, ranks: vec![1] };
        let rung = Rung { height, ranks: vec![1], slope: Some(slope), over: Vec::new() };
        Drift::new(&m.model, &regimes(&m, "A, B, C, D"), Side::Upper).new_gains(&rung, 0)
    };
    let share = Monomial::loose(1).times(Monomial::loose(0), -1);
    assert_eq!(gains("A, C -> A, B", N_LOG_N).unwrap()[..], [Monomial::power(2).times(share, 1)]);
    assert_eq!(gains("A, B -> A, C", N), None);
}

#[test]
fn a_crowd_makes_what_takes_it_alone_and_the_most_reactants() {
    let m = reactions("A B C D W", "2 A -> A + B; A + B -> 2 C; A -> D; A + W -> 2 D");
    assert_eq!(Vec::from_iter(ask(&m, "A", |passage| passage.closure(0))), m.states("A B C"));
}

#[test]
fn all_idle_states_but_one_are_spare() {
    let m = population("X Y Z A W", "A, A -> W, W").from("X*, Y*, Z?, A*");
    assert_eq!(
        ask(&m, "2 A", |passage| passage.spare_states(&[])),
        [false, true, false, false, false]
    );
    assert_eq!(
        ask(&m, "2 A", |passage| passage.spare_states(&[m.counts("A, Z"), m.counts("Y")])),
        [true, false, false, false, false]
    );
}

#[test]
fn a_logarithm_decides_between_equal_powers() {
    let [n, n_log_n] = [N, N_LOG_N].map(Monomial::of);
    assert!(n_log_n.dominates(n, 0) && !n.dominates(n_log_n, 0));
    assert!(n.dominates(Monomial::of(Growth::new(0, 9)), 0));
}
