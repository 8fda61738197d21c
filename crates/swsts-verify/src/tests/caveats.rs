//! What is not proved of a model that holds less than its file says.

use swsts_model::Caveat;

use super::support::*;
use crate::proof::{Aim, Claim, Course, Proof, Stable};
use crate::{Checked, Failure};

#[track_caller]
fn is_undecided(checked: Checked) {
    assert_eq!(checked, Err(Failure::Undecided("a caveat".into())));
}

#[test]
fn nothing_is_proved_in_doubt() {
    is_undecided(chain().from("A").to("D").with_caveat(Caveat::Doubt).check_cuts("D <= 0"));
}

#[test]
fn priorities_leave_only_safety() {
    let m = chain().from("A").with_caveat(Caveat::Priorities);
    let one_stage = |aim, holds| {
        Claim::Stable(Stable {
            aim,
            time: None,
            weights: None,
            pace: Default::default(),
            stages: vec![m.stage(None, holds)],
        })
    };
    accepts(m.to("D").check_cuts("D <= 0"));
    accepts(m.to("D").check(one_stage(Aim::Avoid, "#D == 0")));
    is_undecided(m.check_unsafe("A => B => C"));
    is_undecided(m.from("C").check(one_stage(Aim::Target, "#C >= 1")));
}

#[test]
fn other_timing_leaves_no_exponent() {
    let m = chain().with_caveat(Caveat::Timing);
    accepts(m.check_analysis(m.analysis("C | B | A")));
    is_undecided(m.check_analysis(m.closed("C | B | A")));
}

#[test]
fn priorities_leave_a_condition_unmet_unless_it_speaks_of_silence() {
    let m = reactions("A B", "A -> B; B -> A").from("A").with_caveat(Caveat::Priorities);
    let outside =
        |text| m.check(Claim::Outside { sought: m.stated(text), sequence: m.states("A B") });
    accepts(outside("#B >= 2"));
    is_undecided(outside("silent"));
    let absent = Claim::Absent { sought: m.stated("#A == 1"), most_agents: 1 };
    is_undecided(m.when("silent").check(absent));
}

#[test]
fn steps_in_parts_leave_only_what_is_covered() {
    let m = chain().from("A").with_caveat(Caveat::Parts);
    accepts(m.check_unsafe("A => B => C"));
    is_undecided(m.check(Claim::Meets {
        sought: m.stated("#A == 0"),
        run: Course::Configurations(m.run("A => B")),
    }));
}

#[test]
fn a_claim_about_a_condition_says_nothing_of_a_target() {
    let m = chain().from("A");
    let claim = Claim::Absent { sought: m.stated("#D >= 1"), most_agents: 1 };
    rejects(
        crate::verify(&m.model, &Proof::new(Some("goal"), None, claim), &m.budget),
        "has no target",
    );
}
