//! A condition that is never met: by invariants, by companies, and by elements that are not covered.

use std::collections::BTreeSet;

use swsts_order::{Configuration, Counts};

use super::support::*;
use crate::Checked;
use crate::invariant::company::{Closure, Size};
use crate::proof::{Aim, Avoidance, Claim, Stable};

fn never(m: &Tiny, sought: &str, avoidance: Avoidance) -> Checked {
    m.check(Claim::Never { sought: m.stated(sought), avoidance })
}

fn holding(m: &Tiny, holds: &str) -> Avoidance {
    Avoidance {
        holds: items(holds, ";").map(|own| m.condition(own)).collect(),
        ..Avoidance::default()
    }
}

fn by(size: Size) -> Avoidance {
    Avoidance { companies: Some(size), ..Avoidance::default() }
}

/// `A` and `B` are never present at once, so no `C` is made.
fn alternating() -> Tiny {
    reactions("A B C", "A -> B; B -> A; A + B -> A + B + C").from("A")
}

#[test]
fn invariants_hold_at_each_start_are_kept_and_contradict_the_condition() {
    let m = reactions("L F", "2 L -> L + F").from("L+");
    accepts(never(&m, "#L == 0", holding(&m, "#L >= 1")));
    rejects(never(&m, "#L == 1", holding(&m, "#L >= 1")), "leave room for the condition");
    rejects(never(&m.from("L*"), "#L == 0", holding(&m, "#L >= 1")), "initial family breaks");
    rejects(never(&m, "#L >= 2", holding(&m, "#L <= 1")), "initial family breaks");
    rejects(never(&m.from("L, L?"), "#L >= 2", holding(&m, "#L <= 1")), "initial family breaks");
    rejects(never(&m, "#F >= 1", holding(&m, "#F <= 0")), "can break");
    rejects(never(&m.from("3 L"), "#L <= 2", holding(&m, "#L >= 3")), "can break");
    rejects(never(&m, "#F == 2", holding(&m, "#F / 2 <= 0")), "can break");
}

#[test]
fn they_are_only_for_models_on_counts() {
    let m = tiny(ORDERED, "A B", "A, A -> A, B").from("A+");
    rejects(never(&m, "#A == 0", holding(&m, "#A >= 1")), "only on counts");
}

#[test]
fn a_step_is_left_out_only_if_its_guard_has_a_company_that_cannot_occur() {
    let m = alternating();
    let with = |size| Avoidance { companies: size, ..holding(&m, "#C <= 0") };
    accepts(never(&m, "#C >= 1", with(Some(Size::Pairs))));
    rejects(never(&m.from("2 A"), "#C >= 1", with(Some(Size::Pairs))), "can break");
    rejects(never(&m.from("A, B"), "#C >= 1", with(Some(Size::Singles))), "can break");
    rejects(never(&m.from("A, B"), "#C >= 1", with(None)), "can break");
    let unmarked = Avoidance { apart: m.cuts("C <= 0"), ..by(Size::Pairs) };
    rejects(never(&m.with_transfer(0, "C", "A", 0), "#C >= 1", unmarked), "no transfers");
}

#[test]
fn companies_prove_bounds_and_elements() {
    let m = alternating();
    let apart = |m: &Tiny, sought, bound| {
        never(m, sought, Avoidance { apart: m.cuts(bound), ..by(Size::Pairs) })
    };
    accepts(apart(&m, "#A + #B + #C >= 2", "A, B, C <= 1"));
    rejects(apart(&m, "#A >= 1", "A <= 0"), "do not show");
    rejects(apart(&m, "#A >= 1", "2 A <= 1"), "do not show");
    rejects(apart(&m.from("A, C"), "#A + #C >= 2", "A, C <= 1"), "do not show");
    rejects(apart(&m.from("A*"), "#A >= 2", "A <= 1"), "do not show");
    let unreached = |m: &Tiny, size| Avoidance { unreached: m.all_counts("A, B"), ..by(size) };
    accepts(never(&m, "#A >= 1 and #B >= 1", unreached(&m, Size::Pairs)));
    rejects(
        never(&m.from("A, A?"), "#A >= 1 and #B >= 1", unreached(&m, Size::Pairs)),
        "nothing shows",
    );
    rejects(
        never(&m.from("2 A"), "#A >= 1 and #B >= 1", unreached(&m, Size::Singles)),
        "nothing shows",
    );
}

#[test]
fn an_exclusion_may_rest_on_the_companies() {
    let m = alternating();
    let excluding = |companies| Avoidance {
        companies,
        unreached: m.all_counts("C"),
        exclusions: vec![m.by_elements("C")],
        ..Avoidance::default()
    };
    accepts(never(&m, "#C >= 1", excluding(Some(Size::Pairs))));
    rejects(never(&m.from("2 A"), "#C >= 1", excluding(Some(Size::Pairs))), "is not excluded");
    let other = Avoidance { unreached: m.all_counts("B"), ..excluding(Some(Size::Pairs)) };
    rejects(never(&m, "#B >= 1", other), "nothing shows");
}

#[test]
fn one_stage_avoids_a_condition_from_every_member() {
    let m = population("A B", "A, A -> A, B").from("A+");
    let stage = |sought, holds| {
        let (aim, stages) = (Aim::Never(m.stated(sought)), vec![m.stage(None, holds)]);
        m.check(Claim::Stable(Stable {
            aim,
            time: None,
            weights: None,
            stages,
            pace: Default::default(),
        }))
    };
    accepts(stage("#A == 0", "#A >= 1"));
    // A lone agent takes no step, and is still a start.
    rejects(stage("#A + #B == 1", "#A + #B >= 2"), "initial family breaks");
    let progress = m.progress("A", None);
    let later = Stable {
        aim: Aim::Never(m.stated("#A >= 2")),
        ..m.two_stages("#A >= 1", progress, "#A <= 1")
    };
    rejects(m.check(Claim::Stable(later)), "takes one stage");
}

#[test]
fn all_companies_of_all_that_is_reachable_are_found() {
    let mut ruled_out = 0;
    for m in random_nets(400) {
        let family = m.model.family().unwrap();
        let (reached, _) = reachable(&m, 300);
        for size in [Size::Singles, Size::Pairs] {
            let found = Closure::new(&m.model, family, size).unwrap().complete(&m.budget).unwrap();
            assert!(reached.iter().all(|at| found.admit(at)), "{:?}", m.model.net());
            ruled_out += grid(4, 1).filter(|own| size == Size::Pairs && !found.admit(own)).count();
        }
    }
    assert!(ruled_out > 1000, "{ruled_out}");
}

/// Nets on four places, some with a start that may have one token more.
pub(super) fn random_nets(count: usize) -> impl Iterator<Item = Tiny> {
    let mut seed = 7u32;
    let mut side = move |most: u32, link: &str| {
        let mut below = |bound: u32| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed >> 16) % bound
        };
        let tokens = if below(12) == 0 { 0 } else { 1 + below(most) };
        let text =
            Vec::from_iter((0..tokens).map(|_| ["A", "B", "C", "D"][below(4) as usize])).join(link);
        if text.is_empty() { "0".into() } else { text }
    };
    (0..count).map(move |number| {
        let rules = Vec::from_iter(
            (0..2 + number % 4).map(|_| format!("{} -> {}", side(2, " + "), side(2, " + "))),
        );
        let start = side(3, ", ").replace('0', "A");
        reactions("A B C D", &rules.join(";")).from(&format!("{start}{}", ["", ", B?"][number % 2]))
    })
}

/// The first `most` that the least and the largest member reach, and whether that is all.
pub(super) fn reachable(m: &Tiny, most: usize) -> (BTreeSet<Counts>, bool) {
    let family = m.model.family().unwrap();
    let mut open =
        Vec::from([family.least(), family.ample(1)].map(|copies| family.member(&copies).unwrap()));
    let mut reached = BTreeSet::from_iter(open.iter().map(Configuration::counts));
    while reached.len() < most && !open.is_empty() {
        let next = m.successors(&open.remove(0));
        open.extend(next.into_iter().filter(|own| reached.insert(own.counts())));
    }
    (reached, open.is_empty())
}
