//! Layers as a decision diagram.

use swsts_order::diagram::{self, Set};

use super::support::*;
use crate::Checked;
use crate::proof::{Claim, Diagram};

/// The diagram of these layers, called complete.
fn drawn(m: &Tiny, layers: &str) -> Diagram {
    let sequence = Vec::from_iter(m.model.states.all());
    let mut nodes =
        diagram::Diagram::new(sequence.clone(), vec![1; sequence.len()], Box::new(|_| true));
    let (mut all, mut sets) = (Set::NONE, Vec::new());
    for new in m.layers(layers) {
        for element in new {
            all =
                nodes.above(&element.counts()).and_then(|own| nodes.union(all, own)).ok().unwrap();
        }
        sets.push(all);
    }
    let ((nodes, layers), weights) = (nodes.written(&sets), m.unit_weights());
    Diagram { sequence, saturated: true, exponent: None, weights, within: None, layers, nodes }
}

fn check(m: &Tiny, layers: &str, change: impl FnOnce(&mut Diagram)) -> Checked {
    let mut diagram = drawn(m, layers);
    change(&mut diagram);
    m.check(Claim::Diagram(diagram))
}

#[test]
fn a_diagram_holds_exactly_the_layers() {
    let m = chain();
    accepts(check(&m, "C | B | A", |_| {}));
    accepts(check(&m, "C | B", |own| own.saturated = false));
    rejects(check(&m, "C | B", |_| {}), "is not closed");
    rejects(check(&m, "C | B | 2 A", |_| {}), "does not hold the layers");
    rejects(check(&m, "C | B | A", |own| own.layers.reverse()), "does not hold the layers");
    rejects(check(&m, "C | B | A |", |_| {}), "is empty");
    rejects(check(&m, "C | B | A", |own| own.sequence[3] = 4), "each state once");
}

#[test]
fn a_diagram_is_for_plain_nets_and_the_whole_family() {
    let feeding = chain().with_transfer(0, "D", "D", 1).to("D");
    rejects(check(&feeding, "D", |_| {}), "a diagram is for");
    let gossip = tiny("Gossip", "A B C", "A, B -> C").to("C");
    rejects(check(&gossip, "C | A", |_| {}), "a diagram is for");
    let m = chain().from("A*").when("#A >= 1");
    rejects(check(&m, "C | B | A", |own| own.within = Some((None, false))), "has no condition");
}

#[test]
fn k_is_read_off_a_complete_diagram_of_a_closed_model() {
    let m = chain();
    accepts(check(&m, "C | B | A", |own| own.exponent = Some(2)));
    rejects(check(&m, "C | B | A", |own| own.exponent = Some(1)), "the exponent k is 2");
    let unfinished = |own: &mut Diagram| (own.exponent, own.saturated) = (Some(1), false);
    rejects(check(&m, "C | B", unfinished), "exponents need");
    let open = |own: &mut Diagram| (own.exponent, own.weights) = (Some(2), None);
    rejects(check(&m, "C | B | A", open), "exponents need");
}

#[test]
fn the_least_member_is_looked_up_in_the_layer_of_the_steps() {
    let m = chain().from("A, D*");
    let within = |layers, saturated, steps, holds| {
        check(&m, layers, |own| (own.saturated, own.within) = (saturated, Some((steps, holds))))
    };
    accepts(within("C | B | A", true, Some(2), true));
    accepts(within("C | B", false, Some(1), false));
    rejects(within("C | B | A", true, Some(1), true), "do not show whether");
    rejects(within("C | B | A", true, None, false), "do not show whether");
    rejects(within("C | B", false, Some(2), false), "do not show whether");
}
