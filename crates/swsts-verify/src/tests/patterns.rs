//! Stages under an oracle, and the shadows of their obligations.

use std::collections::BTreeSet;

use swsts_model::{Condition, Growth, holds_at};
use swsts_order::{Config, Configuration, Relation, one_larger};

use super::support::*;
use crate::Checked;
use crate::arranged::{Meetings, Shadows};
use crate::progress::Progress;
use crate::proof::{Aim, Claim, Stable};

const N_SQUARED_LOG_N: Growth = Growth::new(2, 1);

/// For each order, rules and three patterns.
const ORDERS: [(&str, &str, [&str; 3]); 4] = [
    ("Order", "A < B -> B, A; B < B -> B, A", ["A < B", "B < A", "B < A < B"]),
    ("QuasiOrder", "A < B -> B, B; B = B -> B, A", ["{A} < {B}", "{A, B}", "{B} < {A, A}"]),
    ("Equality", "A != B -> B, A; A = A -> B, A", ["{A}, {B}", "{A, A}", "{A, B}, {B}"]),
    ("Ancestry", "A above B -> B, A; A beside A -> B, A", ["A(B)", "B(A, A)", "A(A)"]),
];

/// Each order's model, some conditions on its patterns, and all its configurations of up to five agents.
fn samples() -> impl Iterator<Item = (Tiny, Vec<Condition>, Vec<Configuration>)> {
    ORDERS.into_iter().map(|(oracle, rules, [p, q, r])| {
        let m = tiny(&format!("Population, oracle: {oracle}"), "A B", rules);
        let conditions = [
            format!("has({p})"),
            format!("not has({p}) and not has({q})"),
            format!("not has({p}) and not has({r})"),
            format!("has({p}) and has({r}) and not has({q})"),
            format!("(has({q}) or #A >= 3) and not has({r})"),
            format!("(not has({p}) or has({r})) and #B <= 2"),
        ];
        let (order, mut all, mut last) =
            (m.model.order, Vec::new(), BTreeSet::from([Config::default()]));
        for _ in 0..5 {
            last = last
                .iter()
                .flat_map(|own| one_larger(order, own, 2))
                .map(|own| order.canonical(&own))
                .collect();
            all.extend(last.iter().cloned().map(Configuration::Agents));
        }
        let conditions = conditions.iter().map(|own| m.condition(own)).collect();
        (m, conditions, all)
    })
}

#[test]
fn a_shadow_holds_just_of_the_counts_that_its_condition_allows() {
    for (m, conditions, all) in samples() {
        let holds = |condition: &Condition, at| holds_at(m.model.order, condition, at, false);
        for condition in &conditions {
            let shadow = Shadows::new(&m.model, None, &m.budget).of(condition).unwrap();
            assert!(!shadow.speaks_of_patterns());
            for at in &all {
                let is_allowed =
                    all.iter().any(|own| own.counts() == at.counts() && holds(condition, own));
                assert!(
                    holds(&shadow, at) == is_allowed || (!is_allowed && at.size() > 3),
                    "{condition:?} {at:?}"
                );
            }
        }
    }
}

#[test]
fn what_a_step_leads_to_shows_before_it() {
    for (m, conditions, all) in samples() {
        let meetings = Meetings::of(&m.model, &m.budget).unwrap();
        let holds = |condition: &Condition, at: &Configuration| {
            holds_at(m.model.order, condition, at, false)
        };
        for condition in &conditions {
            let exit =
                Condition::any(meetings.all.iter().map(|own| meetings.exit(own.0, condition)));
            for at in all.iter().filter(|own| holds(condition, own)) {
                let leaves = m.successors(at).iter().any(|next| !holds(condition, next));
                assert!(!leaves || holds(&exit, at), "{condition:?} {at:?}");
            }
        }
        for is_silent in [false, true] {
            let [sure, follows] = [true, false]
                .map(|sure| meetings.without_silence(&Condition::Silent(is_silent), sure));
            for at in &all {
                let is = m.successors(at).is_empty() == is_silent;
                assert!(if is { holds(&follows, at) } else { !holds(&sure, at) }, "{at:?}");
            }
        }
    }
}

fn election() -> Tiny {
    tiny(ORDERED, "L F", "L < L -> L, F").from("L < L*")
}

fn elects(m: &Tiny, first: &str, change: impl FnOnce(&mut Stable)) -> Checked {
    let mut stable = m.two_stages(first, m.progress("-L", Some(N_SQUARED)), "#L == 1");
    change(&mut stable);
    m.check(Claim::Stable(stable))
}

#[test]
fn patterns_must_hold_at_the_start_after_each_step_and_in_the_end() {
    let m = election();
    accepts(elects(&m, "#L >= 1", |_| {}));
    rejects(
        elects(&m, "#L >= 1 and not has(L < L < L)", |_| {}),
        "breaks the conditions of stage 1",
    );
    rejects(elects(&m, "#L >= 1 and not has(L < F)", |_| {}), "can break the conditions");
    rejects(elects(&m.from("L < L+"), "has(L < L)", |_| {}), "can break the conditions");
    rejects(
        elects(&m, "#L >= 1", |own| own.aim = Aim::Then(m.stated("not has(L < F)"))),
        "may fail",
    );
}

#[test]
fn stages_under_an_oracle_have_their_form() {
    let m = election();
    let with = |change: &dyn Fn(&mut Stable)| elects(&m, "#L >= 1", change);
    let with_progress = |change: &dyn Fn(&mut Progress)| {
        with(&|own| change(own.stages[0].progress.as_mut().unwrap()))
    };
    rejects(with(&|own| own.stages.clear()), "no stage");
    rejects(with(&|own| own.stages.push(m.stage(None, "#L == 1"))), "after its parent");
    rejects(with(&|own| own.stages[1].excluded = m.all_counts("2 L")), "counts and patterns alone");
    rejects(with_progress(&|own| own.measures.push(m.measure("+F"))), "has one measure");
    rejects(with_progress(&|own| own.runs = vec![m.run("L < L")]), "has no step");
    rejects(with_progress(&|own| own.runs = vec![m.run("L < F => F < F")]), "step");
}

#[test]
fn a_time_needs_pairs_that_never_rise() {
    let sorting = |rules: &str| tiny(ORDERED, "A B C", rules).from("[A, B, C]*");
    let sorts = |m: &Tiny, pairs: &[&str], power: u64| {
        let pair = |own: &&str| (m.states(own)[0], Relation::Less, m.states(own)[1]);
        let progress = Progress {
            pairs: pairs.iter().map(pair).collect(),
            ..m.progress("-", Some(Growth::new(power, 0)))
        };
        m.check_stages("true", progress, "not has(B < A)")
    };
    let m = sorting("B < A -> A, B");
    accepts(sorts(&m, &["B A"], 4));
    rejects(sorts(&m, &["B A"], 3), "for longer than is claimed");
    rejects(sorts(&m, &["A B"], 4), "may hold up");
    rejects(sorts(&m, &["B A", "A C"], 4), "may hold up");
    rejects(sorts(&m, &[], 4), "for longer than is claimed");
}

#[test]
fn a_meeting_is_fast_if_it_is_sure_or_a_hub() {
    let pairs = |oracle: &str, rules: &str, then: &str, time| {
        let m = tiny(&format!("Population, oracle: {oracle}"), "V P", rules).from("[V]*");
        m.check_stages("true", m.progress("-V", Some(time)), then)
    };
    accepts(pairs("Equality", "V != V -> P, P", "not has({V}, {V})", N_SQUARED_LOG_N));
    rejects(pairs("Equality", "V != V -> P, P", "not has({V}, {V})", N_SQUARED), "for longer");
    accepts(pairs("Equality", "V = V -> P, P", "not has({V, V})", Growth::new(3, 0)));
    rejects(pairs("Equality", "V = V -> P, P", "not has({V, V})", N_SQUARED_LOG_N), "for longer");
    accepts(pairs("Equality", "V, V -> P, P", "#V <= 1", N_SQUARED));
    let undone = tiny(ORDERED, "V P", "V < V -> V, P; V < P -> V, V").from("V < V*");
    rejects(
        undone.check_stages("#V >= 1", undone.progress("-V", Some(N_SQUARED)), "#V >= 1"),
        "may hold up",
    );
}

#[test]
fn a_detour_must_move_the_measure_and_has_its_price() {
    let m = tiny(ORDERED, "A B C", "A < A -> A, B; A < B -> A, C; B < A -> C, A").from("A < A*");
    let by_detour = |run: &str, time| {
        let progress = Progress { runs: vec![m.run(run)], ..m.progress("+C", time) };
        m.check_stages("#A >= 1", progress, "#A == 1")
    };
    let whole = "A < A => A < B => A < C";
    accepts(by_detour(whole, Some(Growth::new(5, 0))));
    rejects(by_detour(whole, Some(Growth::new(4, 0))), "for longer");
    rejects(by_detour("A < A => A < B", None), "for longer");
}
