//! Views of a model under an oracle, and the parts of a proof that are about them.

use swsts_format::language::parse_family;
use swsts_model::Family;
use swsts_order::Relation;

use super::prover::refutations;
use super::support::*;
use crate::arranged::{Followed, View, on_counts, restated};
use crate::proof::{Claim, Proof, Viewed};
use crate::{Checked, obligations, verify};

const ON_COUNTS: View = View { ray: None, followed: Followed::None, on_counts: true };

fn election() -> Tiny {
    tiny(ORDERED, "L F", "L < L -> L, F").from("L < L*").to("F")
}

fn family(m: &Tiny, text: &str) -> Option<Family> {
    Some(parse_family(&m.model, "", text).unwrap())
}

/// That one leader is left, on counts.
fn elected(m: &Tiny, view: View) -> Viewed {
    let stable = m.two_stages("#L >= 1", m.progress("-L", Some(N_SQUARED)), "#L == 1");
    Viewed { view, proof: Proof::new(None, None, Claim::Stable(stable)) }
}

/// With all the refutations that can be found for the parts.
fn check(m: &Tiny, claim: Claim, viewed: Vec<Viewed>) -> Checked {
    let mut proof = Proof { viewed, ..Proof::new(None, None, claim) };
    let parts = restated(&m.model, &proof, &m.budget)?;
    for (own, part) in proof.viewed.iter_mut().zip(parts) {
        own.proof.refutations =
            refutations(|judge| obligations(&part.model, &part.proof, judge, &m.budget));
    }
    verify(&m.model, &proof, &m.budget)
}

fn settles(m: &Tiny, then: &str, viewed: Vec<Viewed>) -> Checked {
    check(m, Claim::Settles { then: m.stated(then) }, viewed)
}

#[test]
fn a_view_must_prove_what_the_whole_claims_of_all_starts() {
    let m = election();
    accepts(settles(&m, "#L == 1", vec![elected(&m, ON_COUNTS)]));
    accepts(settles(&m, "not has(L < L)", vec![elected(&m, ON_COUNTS)]));
    rejects(settles(&m, "#L == 0", vec![elected(&m, ON_COUNTS)]), "may fail");
    rejects(settles(&m, "#L == 0", Vec::new()), "no stage");
    rejects(settles(&m, "#F == 0 or has(F < L)", vec![elected(&m, ON_COUNTS)]), "may fail");

    let of_ray = elected(&m, View { ray: family(&m, "L < L+"), ..ON_COUNTS });
    rejects(settles(&m.from("[L, F]*"), "#L == 1", vec![of_ray]), "the first view");
    let mut nested = elected(&m, ON_COUNTS);
    nested.proof.viewed.push(nested.clone());
    rejects(settles(&m, "#L == 1", vec![nested]), "another question");
}

#[test]
fn the_arrangement_is_forgotten_only_where_it_makes_no_difference() {
    let is_blind = |oracle: &str, rules: &str, target: &str| {
        let m = tiny(&format!("Population, oracle: {oracle}"), "L F", rules).to(target);
        on_counts(&m.model, Some("goal")).is_some()
    };
    assert!(is_blind("Order", "L < L -> L, F", "L, F"));
    assert!(!is_blind("Order", "L < L -> L, F", "L < F"));
    assert!(!is_blind("Order", "L < F -> F, F", "F"));
    assert!(!is_blind("QuasiOrder", "L < L -> L, F", "F"));
    assert!(!is_blind("Order", "L < F -> F, F; L > F -> 0.5: F, F | 0.5: L, F", "F"));
    let is_pushed = |test: &str| {
        let m = tiny("Push, oracle: Order", "L F", &format!("F -> L if {test} >= 1")).to("L");
        on_counts(&m.model, Some("goal")).is_some()
    };
    assert!(is_pushed("#L") && !is_pushed("#(self < L)"));
}

#[test]
fn the_part_on_counts_answers_the_same_question() {
    let m = election();
    let plain = population("L F", "L, L -> L, F");
    let part = |view, when| Viewed {
        view,
        proof: Proof::new(None, when, Claim::Analysis(plain.closed("F | 2 L"))),
    };
    let analysis = || Claim::Analysis(m.closed("F | L < L"));
    accepts(check(&m, analysis(), vec![part(ON_COUNTS, None)]));
    rejects(
        check(&m, analysis(), vec![part(ON_COUNTS, Some(&m.stated("#L == 2")))]),
        "another question",
    );
}

#[test]
fn an_extreme_agent_needs_a_strict_order() {
    let follows = |oracle: &str, relation| {
        let m = tiny(&format!("Population, oracle: {oracle}"), "L F", "L, L -> L, F").from("[L]*");
        View { followed: Followed::Extreme(relation), ..View::default() }.of(&m.model).map(drop)
    };
    accepts(follows("QuasiOrder", Relation::Less));
    rejects(follows("QuasiOrder", Relation::Equal), "no such agent");
}

#[test]
fn a_slow_start_must_be_among_the_starts_and_wait_as_long() {
    let m = election();
    let slow = |view: View, shares: &str| {
        let mut own = elected(&m, view);
        let Claim::Stable(stable) = &mut own.proof.claim else { unreachable!() };
        let ((few, holds, escapes, potential), shares) = (Default::default(), m.counts(shares));
        let (order, stop) = (Some(N), m.condition("true"));
        stable.pace.lower =
            Some(crate::proof::Delay { order, few, shares, holds, stop, escapes, potential });
        own
    };
    let restates = |then: &str, viewed| {
        let proof =
            Proof { viewed, ..Proof::new(None, None, Claim::Settles { then: m.stated(then) }) };
        restated(&m.model, &proof, &m.budget).map(drop)
    };
    accepts(restates("#L == 1", vec![slow(ON_COUNTS, "L")]));
    rejects(restates("not has(F < L)", vec![slow(ON_COUNTS, "L")]), "may settle sooner");
    let from = |ray: &str, shares: &str| {
        restates(
            "#L == 1",
            vec![elected(&m, ON_COUNTS), slow(View { ray: family(&m, ray), ..ON_COUNTS }, shares)],
        )
    };
    accepts(from("L+", "L"));
    rejects(from("L+", "2 L"), "only some members");
    rejects(from("F < L+", "L"), "not in the initial family");
    rejects(from("L+ < L+", "L"), "one agent at a time");
}
