//! The rule for invariants on counts: its starts, its shortcuts, its cuts and its referee.

use swsts_kernel::Inference;
use swsts_model::{Condition, Model, Sum, limits};
use swsts_order::{Counts, State};

use super::prover::refutations;
use super::support::*;
use crate::Checked;
use crate::invariant::{Invariant, Region, Step};
use crate::obligation::{Judge, Referee};
use crate::proof::Refutations;
use crate::reach::Starts;

fn holds(condition: &Condition, counts: &Counts) -> bool {
    condition.holds(|state| counts.get(state), false)
}

/// Wherever a step leads out of a region, its guard and its exit hold.
#[track_caller]
fn assert_no_exit_is_missed(m: &Tiny) {
    let conditions = [
        "#A >= 1",
        "#B >= 2",
        "#B > #A",
        "#A + #C <= 2",
        "#A % 2 == 0",
        "#A / 2 + #C / 2 <= #B",
        "#A >= 1 or #C >= 2",
        "(#A >= 1 and #B >= 1) or #B >= 3",
    ];
    let regions = conditions.map(|text| Region::of(m.condition(text)));
    let excluding = ["2 B", "A, B; 2 C"].map(|text| Region::excluding(m.all_counts(text)));
    let mut exits = 0;
    for step in &m.model.net().transitions {
        let admitted = grid(3, 3).filter(|counts| m.model.within_bounds(counts));
        let fired =
            Vec::from_iter(admitted.filter_map(|own| Some((step.fire(&own).unwrap()?, own))));
        for region in regions.iter().chain(&excluding) {
            let inside = region.condition();
            let exit = Condition::all([step.guard(), step.exit(region, &m.model.bounds)]);
            for (after, before) in &fired {
                if holds(&inside, before) && !holds(&inside, after) {
                    assert!(holds(&exit, before), "{step:?} leaves {inside:?} at {before:?}");
                    exits += 1;
                }
            }
        }
    }
    assert!(exits > 0);
}

#[test]
fn no_shortcut_misses_an_exit() {
    assert_no_exit_is_missed(&reactions("A B C", "A -> B; 2 B -> B + 2 A; B -> A; C -> 2 C"));
}

#[test]
fn no_shortcut_misses_an_exit_by_a_transfer() {
    let m = reactions("A B C", "B -> 2 B; B -> 2 B; B -> 0; 0 -> B");
    let m = m.with_transfer(0, "A", "", 0).with_transfer(1, "C", "A, C", 0);
    let m = m.with_transfer(2, "A", "A", -1).with_transfer(3, "C", "2 C", 1);
    assert_no_exit_is_missed(&m);
    assert_no_exit_is_missed(&m.bounded("A <= 1"));
    let guarded = reactions("A B C", "B + A -> 2 B + A").with_transfer(0, "A", "", 0);
    assert_no_exit_is_missed(&guarded);
    assert_no_exit_is_missed(&reactions("A B C", "B -> 2 B").with_transfer(0, "C", "", 0));
}

#[test]
fn no_step_plainly_keeps_silence() {
    let exit = chain().model.net().transitions[0].exit(&Region::of(Condition::Silent(false)), &[]);
    assert_ne!(exit, Condition::FALSE);
}

/// Doubles the first count while the second is 0.
struct Doubling(Counts);

impl Step for Doubling {
    fn name(&self, _: &Model) -> String {
        "doubling".into()
    }

    fn needs(&self) -> &Counts {
        &self.0
    }

    fn guard(&self) -> Condition {
        Condition::at_least(&Sum::constant(0), &Sum::count(1))
    }

    fn updates(&self) -> Vec<(State, Sum)> {
        vec![(0, Sum::count(0).times(2))]
    }
}

#[test]
fn a_new_kind_of_step_needs_only_its_guard_and_its_updates() {
    let m = chain();
    let keeps = |text| {
        let invariant = Invariant::new("it", Region::of(m.condition(text)));
        let rule = |judge: &mut dyn Judge| {
            judge.given(&invariant.condition, |judge| {
                m.checker().keeps(judge, &invariant, &Doubling(Counts::default()))
            })
        };
        rule(&mut Referee::new(&refutations(rule), &m.budget))
    };
    accepts(keeps("#A >= #C"));
    accepts(keeps("#A <= #B"));
    rejects(keeps("#A <= #C"), "`doubling` can break");
}

#[test]
fn the_starts_are_the_members_that_meet_the_condition() {
    for scheduler in ["Population", "Matching"] {
        let m = tiny(scheduler, "A B C", "A, B -> C, C").from("A, B?, C*");
        let starts = Starts::new(&m.model, m.model.family().unwrap(), &m.condition("#C >= #B"), 2);
        for counts in grid(3, 3) {
            let [a, b, c] = [0, 1, 2].map(|state| counts.get(state));
            let exists = m.model.scheduler.allows(a + b + c);
            let is_start = a == 1 && b <= 1 && c >= b && a + b + c >= 2 && exists;
            assert_eq!(holds(&starts.facts(), &counts), is_start, "{scheduler}: {counts:?}");
        }
    }
}

#[test]
fn a_cut_holds_at_the_start_and_no_step_raises_it() {
    let m = chain().to("2 C");
    accepts(m.from("A?, D*").check_cuts("A, B, C <= 1"));
    rejects(m.from("A*").check_cuts("A, B, C <= 1"), "the initial family breaks the cut");
    rejects(m.from("A*").check_cuts("B, C <= 1"), "`A -> B` can raise the cut");
    let large = format!("A, B, C <= 1; D <= {}", limits::COUNT + 1);
    rejects(m.from("A").check_cuts(&large), "too large");
}

#[test]
fn cuts_may_rest_on_each_other() {
    let m = reactions("A B C D", "A -> B; B -> A; D -> C").from("D").to("B");
    accepts(m.check_cuts("A <= 0; B <= 0"));
    rejects(m.check_cuts("B <= 0"), "can raise the cut");
    let m = m.with_transfer(2, "B", "A", 0);
    accepts(m.check_cuts("A <= 0; B <= 0"));
    rejects(m.from("A, D").to("2 B").check_cuts("A, B <= 1"), "can raise the cut");
}

#[test]
fn the_referee_wants_a_refutation_from_the_premises_in_force() {
    let m = chain();
    let [some, none] = ["#A >= 1", "#A <= 0"].map(|text| m.condition(text));
    let refutations = Refutations {
        formulas: vec![some.clone(), none.clone()],
        by_name: [("filed".into(), vec![Inference::Sum(vec![(0, 1), (1, 1)])])].into(),
    };
    let rule_out =
        |judge: &mut dyn Judge, name| -> Checked { judge.rule_out_plainly(name, "", none.clone()) };
    let judge: &mut dyn Judge = &mut Referee::new(&refutations, &m.budget);
    accepts(judge.given(&some, |judge| rule_out(judge, "filed")));
    rejects(rule_out(judge, "filed"), "has a wrong step");
    rejects(rule_out(judge, "other"), "there is no refutation");
}
