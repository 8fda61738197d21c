//! Ladders on censuses and rushes by regions, where a leader `L` waits for an `F` on its right.

use swsts_format::language::parse_family;
use swsts_model::{Clock, Family, Growth};
use swsts_order::{Config, Configuration, Relation};

use super::support::*;
use crate::arranged::regions::{Chain, Survey};
use crate::progress::{Drift, Monomial, Regime, Rung, Shape, Side, Slope, TALLEST};
use crate::proof::{Analysis, Claim, Proof, RegionLadder, SlowStart, Time, Upper};
use crate::rush::{Aim, Grounds, Likely, Question, Rush, Rushes, Scope, Unlikely, verify_rush};
use crate::{Checked, verify};

/// A model with its layers.
type Case = (Tiny, &'static str);

fn with(rules: &str, layers: &'static str) -> Case {
    (tiny(ORDERED, "L M W F T", rules).to("W").bounded("L, M, W <= 1; T <= 1"), layers)
}

fn waiting() -> Case {
    with("L < F -> W, F", "W | L < F")
}

fn ray(m: &Tiny, text: &str) -> Family {
    parse_family(&m.bounded("").model, "", text).unwrap()
}

/// One rung with the rank 1 in each cell.
fn flat((m, layers): &Case, starts: Option<&Family>, height: Growth) -> RegionLadder {
    let (side, threshold) = if starts.is_some() { (Side::Lower, 2) } else { (Side::Upper, 1) };
    let survey = Survey::new(&m.model, &m.model.bounds, threshold, &m.budget).unwrap();
    let chain =
        Chain::new(&survey, survey.starts(starts, usize::MAX).unwrap(), &m.all("W")).unwrap();
    let basis = m.layers(layers).concat();
    let can_reach = |own: &Config| {
        basis.iter().any(|least| m.model.order.below(least, &Configuration::Agents(own.clone())))
    };
    let cells = chain.names(&chain.course(side, &can_reach).unwrap());
    let rungs = vec![Rung { height, ranks: vec![1; cells.len()], slope: None, over: Vec::new() }];
    RegionLadder { threshold, anchors_ray: false, sorts: false, cells, rungs }
}

fn upper(case: &Case, order: Growth, change: impl FnOnce(&mut RegionLadder)) -> Checked {
    let mut ladder = flat(case, None, order);
    change(&mut ladder);
    case.0.check_time(
        case.1,
        Time { upper: Some((order, Upper::Regions(ladder))), ..Time::default() },
    )
}

fn lower(
    case: &Case,
    start: &str,
    order: Growth,
    change: impl FnOnce(&mut RegionLadder),
) -> Checked {
    let start = ray(&case.0, start);
    let mut ladder = flat(case, Some(&start), order);
    change(&mut ladder);
    let (few, crowds) = Default::default();
    let slow = SlowStart { order, few, crowds, ladder: None, arranged: Some((start, ladder)) };
    case.0.check_time(case.1, Time { lower: Some(slow), ..Time::default() })
}

fn along(m: &Tiny, relation: Relation) -> Option<Slope> {
    Some(Slope { measure: m.measure("-"), shape: Shape::Along(relation), ranks: vec![1] })
}

#[test]
fn an_upper_ladder_must_fall_wherever_the_crowd_is() {
    let case = waiting();
    accepts(upper(&case, N_SQUARED, |_| {}));
    rejects(upper(&case, N, |_| {}), "does not fall fast enough");
    rejects(upper(&case, N, |own| own.rungs[0].height = N_SQUARED), "taller than");
    rejects(upper(&case, N_SQUARED, |own| _ = own.cells.pop()), "has no rank");
}

#[test]
fn a_lower_ladder_may_hardly_fall() {
    let case = waiting();
    accepts(lower(&case, "F+ < L < F", N_SQUARED, |_| {}));
    rejects(lower(&case, "F < L < F+", N_SQUARED, |_| {}), "the wrong way too often");
    rejects(lower(&case, "F+ < L < F", N_SQUARED, |own| own.rungs[0].height = N), "up the ladder");
    rejects(
        lower(&case, "F+ < L < F", N_SQUARED, |own| own.rungs[0].ranks.fill(0)),
        "up the ladder",
    );
    // The wait is over at once, since the target is lost.
    rejects(lower(&case, "F+ < L", N_SQUARED, |_| {}), "up the ladder");
}

#[test]
fn a_ladder_on_censuses_has_its_form() {
    let (case, tall) = (waiting(), Growth::new(TALLEST + 1, 0));
    rejects(upper(&case, N_SQUARED, |own| own.threshold = 0), "the threshold");
    rejects(upper(&case, tall, |_| {}), "too tall");
    let slow = |change: &dyn Fn(&mut Rung)| {
        lower(&case, "F+ < L < F", N_SQUARED, |own| change(&mut own.rungs[0]))
    };
    rejects(slow(&|own| own.slope = along(&case.0, Relation::Less)), "a slope that it cannot have");
    rejects(slow(&|own| own.over = vec![0]), "divided by counts");
}

#[test]
fn a_slope_falls_only_along_its_relation() {
    let case = with("L < F -> F, L; L > T -> W, T", "W | T < L | L < T < F");
    let sloped = |relation| {
        upper(&case, Growth::new(3, 0), |own| {
            own.rungs[0].slope = along(&case.0, relation);
            // The leader that has passed the token stays past it.
            for (rank, name) in own.rungs[0].ranks.iter_mut().zip(&own.cells) {
                *rank += u32::from(name.contains("T (<)"));
            }
            own.rungs[0].slope.as_mut().unwrap().ranks = vec![2];
        })
    };
    accepts(sloped(Relation::Less));
    rejects(sloped(Relation::Greater), "the wrong way too often");
}

#[test]
fn what_is_for_regions_is_not_for_counts() {
    let (ordered, m) =
        (waiting(), population("L F W", "L, F -> W, F").to("W").bounded("L, W <= 1"));
    let check = |change: &dyn Fn(&mut Rung)| {
        let mut ladder = m.ladder(N_SQUARED, "L, F");
        change(&mut ladder.rungs[0]);
        m.check_time("W | L, F", at_most(N_SQUARED, ladder))
    };
    accepts(check(&|_| {}));
    rejects(check(&|own| own.over = vec![0]), "no height is divided");
    rejects(check(&|own| own.slope = along(&m, Relation::Less)), "only anchors");
    let start = ray(&ordered.0, "F+ < L < F");
    let arranged = Some((start, flat(&ordered, None, N)));
    let slow = SlowStart {
        order: CONSTANT,
        few: m.counts("L"),
        crowds: m.states("F"),
        ladder: None,
        arranged,
    };
    rejects(
        m.check_time("W | L, F", Time { lower: Some(slow), ..Time::default() }),
        "regions need an oracle",
    );
}

#[test]
fn only_a_sorted_cell_compares_its_smaller_groups() {
    let m = waiting().0;
    let regimes = [false, true].map(|is_sorted| {
        let (cell, crowds, loose, moves) = Default::default();
        Regime { cell, crowds, loose, is_sorted, moves, total: [Monomial::loose(1)].into() }
    });
    let drift = Drift::new(&m.model, &regimes, Side::Lower);
    assert_eq!([0, 1].map(|at| drift.is_dominated(at, Monomial::loose(2), 0)), [false, true]);
}

fn rush((m, layers): &Case, rush: Rush) -> Checked {
    let exponent = Some(2 * layers.matches('|').count() as u64);
    let mut proof =
        Proof::new(None, None, Claim::Analysis(Analysis { exponent, ..m.closed(layers) }));
    proof.rushes = Rushes { any: rush, weights: m.unit_weights(), ..Rushes::default() };
    verify(&m.model, &proof, &m.budget)
}

#[test]
fn a_rush_is_as_dear_as_its_dearest_scene() {
    let likely = |exponent| {
        rush(
            &waiting(),
            Rush { likely: Some(Likely { exponent, grounds: Grounds::Regions }), unlikely: None },
        )
    };
    accepts(likely(1));
    rejects(likely(0), "no way of cost 0");
    let (m, likely) = (waiting().0, Some(Likely { exponent: 0, grounds: Grounds::Regions }));
    let mut proof = Proof::new(None, None, Claim::Analysis(m.unfinished("W")));
    proof.rushes = Rushes {
        any: Rush { likely, unlikely: None },
        weights: m.unit_weights(),
        ..Rushes::default()
    };
    rejects(verify(&m.model, &proof, &m.budget), "complete layers");
}

#[test]
fn a_ray_has_no_cheaper_way_than_is_claimed() {
    let unlikely = |case: &Case, start: &str, few: &str, run: &str| {
        let claim = Unlikely::of_ray(1, ray(&case.0, start), case.0.one(few), case.0.run(run));
        rush(case, Rush { likely: None, unlikely: Some(claim) })
    };
    let (case, run) = (waiting(), "L < F => W < F");
    accepts(unlikely(&case, "F+ < L < F", "L < F", run));
    rejects(unlikely(&case, "L < F+", "L < F", run), "costs less than 1");
    rejects(unlikely(&case, "F+ < L < F", "F < L", "F < L"), "nothing shows");
    rejects(unlikely(&case, "T+ < L < F", "L < F", run), "within the bounds");
}

#[test]
fn the_ray_of_a_clock_has_ticks_that_are_members() {
    let (m, _) = with("M > F -> L, F; L < F -> W, F; W < F -> L, F", "");
    let m = m.with(|model| model.clock = Some(Clock { tick: m.all("L"), tock: m.all("W") }));
    let unlikely = |family: &str, start: &str, run: &str| {
        let (m, run) = (m.from(family), m.run(run));
        let claim = Unlikely::of_ray(2, ray(&m, start), run[0].clone(), run[1..].into());
        let question =
            Question::new(&m.model, Aim::Clock(m.model.clock.as_ref().unwrap()), Scope::Any)
                .unwrap();
        verify_rush(&question, &Rush { likely: None, unlikely: Some(claim) }, &m.budget)
    };
    let round = "F < L < F => F < W < F => F < L < F";
    accepts(unlikely("F* < L < F*", "F+ < L < F", round));
    rejects(unlikely("F* < L < F*", "F < L < F+", round), "costs less than 2");
    rejects(unlikely("L < F*", "F+ < L < F", round), "not in the initial family");
    rejects(
        unlikely("F* < M < F*", "F+ < M < F", &format!("F < M < F => {round}")),
        "does not start at a tick",
    );
}
