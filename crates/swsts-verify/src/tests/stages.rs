//! The tree of stages, and its obligations.

use swsts_model::LARGEST_FACTOR;

use super::support::*;
use crate::Checked;
use crate::proof::{Aim, Claim, Stable, Stage};

fn epidemic() -> Tiny {
    population("A B", "A, B -> B, B").from("A*, B+")
}

fn one_stage(m: &Tiny, aim: Aim, stage: Stage) -> Checked {
    m.check(Claim::Stable(Stable {
        aim,
        time: None,
        weights: None,
        pace: Default::default(),
        stages: vec![stage],
    }))
}

/// The proof that `A` dies out where it turns into `B`, after a change.
fn decay(m: &Tiny, change: impl FnOnce(&mut Stable)) -> Checked {
    let mut stable = m.two_stages("true", m.progress("-A", Some(N_SQUARED)), "#A == 0");
    change(&mut stable);
    m.from("A*").check(Claim::Stable(stable))
}

#[test]
fn each_stage_is_closed_and_leads_on_to_the_claim() {
    let m = epidemic();
    let falls = || m.progress("-A", None);
    accepts(m.check_stages("#B >= 1", falls(), "#A == 0"));
    rejects(m.from("A*, B*").check_stages("#B >= 1", falls(), "#A == 0"), "initial family breaks");
    rejects(m.from("A*, B*").check_stages("true", falls(), "#A == 0"), "may stay in stage 1");

    let back = population("A B", "A, B -> B, B; B, B -> A, B").from("A*, B+");
    rejects(
        back.check_stages("#B >= 1", falls(), "#A == 0"),
        "can break the conditions of stage 2",
    );

    let proof = m.two_stages("#B >= 1", falls(), "#A == 0");
    let claim = Claim::Stable(Stable { aim: Aim::Then(m.stated("#B == 2")), ..proof });
    rejects(m.check(claim), "stage 2 is a last one");
}

#[test]
fn a_stage_may_speak_of_the_start_and_exclude_elements() {
    let m = chain().from("A*, D*").when("#A <= #D");
    let conserved = m.stage(None, "#A + #B + #C == start(#A) and #D == start(#D)");
    accepts(one_stage(&m, Aim::Then(m.stated("#C <= #D")), conserved.clone()));
    rejects(one_stage(&m, Aim::Then(m.stated("#C < #D")), conserved), "is a last one");

    let excluding = |text| Stage { excluded: m.all_counts(text), ..Stage::default() };
    accepts(one_stage(&m.from("D*"), Aim::Avoid, excluding("A; B; C")));
    rejects(one_stage(&m, Aim::Avoid, excluding("B; C")), "`A -> B` can break");
    let no_a = Stage { excluded: m.all_counts("A"), ..m.stage(None, "#B + #C == 0") };
    rejects(one_stage(&m, Aim::Avoid, no_a), "initial family breaks");
}

#[test]
fn only_a_condition_leaves_out_the_starts_that_are_too_small_for_a_step() {
    let m = epidemic().from("A, B*");
    let stage = || m.stage(None, "#B >= 1");
    accepts(one_stage(&m, Aim::Then(m.stated("#B >= 1")), stage()));
    let two = m.stage(None, "#B >= 2");
    rejects(one_stage(&m, Aim::Then(m.stated("#B >= 2")), two), "initial family breaks");
    rejects(one_stage(&m.to("B"), Aim::Target, stage()), "initial family breaks");
    let alone = m.from("A").to("A");
    rejects(one_stage(&alone, Aim::Avoid, m.stage(None, "#A == 0")), "initial family breaks");
}

#[test]
fn a_target_is_avoided_from_the_start() {
    rejects(decay(&chain().to("A"), |own| own.aim = Aim::Avoid), "takes one stage");
}

#[test]
fn progress_needs_finitely_many_configurations() {
    // Where `A` is more likely to double than to go, it need not die out.
    let m = reactions("A B", "A -> 2 A @ 2; A -> 0").from("A*");
    let proof = m.two_stages("true", m.progress("-A", None), "#A == 0");
    rejects(m.check(Claim::Stable(proof.clone())), "does not conserve");
    rejects(m.check(Claim::Stable(Stable { weights: None, ..proof })), "need conserved weights");

    let never_fired = reactions("A B C", "A -> B; C -> 2 C");
    accepts(decay(&never_fired, |own| own.stages[0].excluded = never_fired.all_counts("C")));
}

#[test]
fn no_stage_takes_longer_than_the_whole() {
    let m = chain();
    accepts(decay(&m, |_| {}));
    rejects(decay(&m, |own| own.time = Some(CONSTANT)), "may take longer");
    let untimed = |own: &mut Stable| own.stages[0].progress = Some(m.progress("-A", None));
    rejects(decay(&m, untimed), "may take longer");
    rejects(decay(&m.with(|model| model.servers.push(0)), |_| {}), "mass action");
}

#[test]
fn stages_are_a_tree_on_a_plain_net() {
    let m = chain();
    rejects(decay(&m, |own| own.stages.clear()), "there is no stage");
    rejects(decay(&m, |own| own.stages.push(Stage::default())), "does not come after its parent");
    let nested = (1..1000).map(|parent| Stage { parent: Some(parent), ..Stage::default() });
    rejects(decay(&m, |own| own.stages.extend(nested)), "nested too deeply");
    let heavy = m.progress(&format!("-{} A", LARGEST_FACTOR + 1), Some(N_SQUARED));
    rejects(decay(&m, |own| own.stages[0].progress = Some(heavy)), "too large");

    // This `A` needs a `C` to pull from.
    let gossip = tiny("Gossip", "A B C", "A, C -> B").from("A*");
    rejects(gossip.check_stages("true", gossip.progress("-A", None), "#A == 0"), "may stay");
    let resetting = m.with_transfer(0, "D", "", 0).from("A");
    rejects(one_stage(&resetting, Aim::Then(m.stated("true")), Stage::default()), "stages are for");
}
