//! Fused places. Each rejected cut holds in the net that a lax fusion would give.

use swsts_model::limits;

use super::support::*;
use crate::Checked;
use crate::proof::{Claim, Exclusion, Fusion};

fn net(rules: &str, family: &str, target: &str) -> Tiny {
    reactions("A B C D K L P", rules).from(family).to(target)
}

/// Fuses `P`.
fn check(m: &Tiny, lock: &str, cuts: &str) -> Checked {
    let fusion = Some(Fusion { lock: m.states(lock), places: m.states("P") });
    m.check(Claim::Safe(Exclusion { fusion, ..m.by_cuts(cuts) }))
}

#[test]
fn a_fused_step_does_all_that_its_parts_do() {
    accepts(check(&net("A -> P; P -> C", "A", "2 C"), "", "A, C <= 1"));
    rejects(check(&net("A -> P + C; P -> B", "A", "C"), "", "C, P <= 0"), "can raise");
    rejects(check(&net("A -> P; P -> C", "A", "C"), "", "C <= 0"), "can raise");
}

#[test]
fn a_fused_place_is_empty_and_passes_single_tokens_on() {
    for (rules, family, target, cuts) in [
        ("A -> P; P -> C", "P", "C", "A, C <= 0"),
        ("A -> 2 P; P -> C", "A", "2 C", "A, C <= 1"),
        ("A -> P + C", "A", "C", "C <= 0"),
        ("A -> P + B; B -> D; P + D -> C", "A", "C", "B, C, D <= 0"),
    ] {
        rejects(check(&net(rules, family, target), "", cuts), "`P` cannot be fused");
    }
}

#[test]
fn a_lock_is_one_token_that_every_step_needs() {
    let m = net("L + A -> P; P + B -> L + C", "L, A*, B", "L, 2 C");
    accepts(check(&m, "L P", "B, C <= 1"));
    for (rules, family, cuts) in [
        ("L -> P + C; P + B -> L", "2 L", "B, C <= 0"),
        ("K -> 2 L; L -> P + C; P + B -> L", "K", "B, C <= 0"),
        ("L -> P + A; A -> B; P + B -> L + C", "L", "A, B, C <= 0"),
    ] {
        rejects(check(&net(rules, family, "L, C"), "K L P", cuts), "the lock is not one token");
    }
}

#[test]
fn the_fused_net_speaks_only_of_some_targets() {
    rejects(check(&net("A -> P; P -> C", "A", "P"), "", "P <= 0"), "does not exclude");
    let outside_the_lock = net("L -> P + C; P + B -> L", "L", "C");
    rejects(check(&outside_the_lock, "L P", "B, C <= 0"), "does not exclude");
}

#[test]
fn fusion_is_for_plain_steps_of_a_modest_size() {
    let m = net("A -> P; P -> C", "A", "D");
    rejects(check(&m.with_transfer(0, "D", "D", 1), "", "D <= 0"), "with no transfers");
    let gossip = tiny("Gossip", "A C D P", "A, _ -> P; P, _ -> C").from("A*").to("D");
    rejects(check(&gossip, "", "D <= 0"), "only fused in a net");
    let huge = m.with_step(0, |step| step.post.set(m.state("C"), limits::COUNT));
    rejects(check(&huge, "", "D <= 0"), "too large");
}
