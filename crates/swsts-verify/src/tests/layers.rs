//! Layers are exactly Pred^{≤j}.

use super::support::*;
use crate::proof::Analysis;

#[test]
fn each_element_belongs_to_its_layer() {
    let m = chain();
    accepts(m.check_analysis(m.analysis("C | B | A")));
    for (layers, reason) in [
        ("C; D | B | A", "is not in the target"),
        ("C | B; D | A", "has no step into the layer below"),
        ("C | B; A", "has no step into the layer below"),
        ("C | B | A | A", "is not new"),
        ("C | 2 B; B | A", "is not minimal"),
    ] {
        rejects(m.check_analysis(m.analysis(layers)), reason);
    }
}

#[test]
fn no_layer_lacks_an_element() {
    let m = chain();
    accepts(m.check_analysis(m.unfinished("C | B")));
    rejects(m.check_analysis(m.analysis("C | B")), "is not closed");
    rejects(m.check_analysis(m.unfinished("C | 2 B")), "layer 1 lacks `B`");
    rejects(m.to("C; D").check_analysis(m.analysis("C | B | A")), "lacks the target's `D`");
}

#[test]
fn the_depth_is_that_of_the_last_layer() {
    let m = chain();
    rejects(m.check_analysis(Analysis { depth: 1, ..m.analysis("C | B | A") }), "the depth is 2");
    rejects(m.check_analysis(Analysis { depth: 2, ..m.analysis("C | B | A |") }), "is empty");
}

#[test]
fn layers_have_just_what_is_within_the_bounds() {
    let (m, without, with) = (chain().to("C; 2 D"), "C | B | A", "C; 2 D | B | A");
    accepts(m.bounded("D <= 1").check_analysis(m.analysis(without)));
    rejects(m.bounded("D <= 1").check_analysis(m.analysis(with)), "outside the bounds");

    let light = |layers, most| Analysis { max_weight: Some(most), ..m.analysis(layers) };
    accepts(m.check_analysis(light(without, 1)));
    rejects(m.check_analysis(light(with, 1)), "outside the bounds");
    rejects(m.check_analysis(light(without, 2)), "lacks the target's");

    let relative = Analysis { cuts: m.cuts("D <= 1"), ..m.analysis(without) };
    accepts(m.from("A*, D").check_analysis(relative.clone()));
    rejects(m.from("A*, D*").check_analysis(relative), "the initial family breaks");
}

#[test]
fn layers_of_graphs_need_a_largest_size() {
    let m = tiny(GRAPHS, "A B", "A, A, A -> B, B, B").to("B");
    accepts(m.check_analysis(Analysis { max_weight: Some(3), ..m.unfinished("B") }));
    rejects(m.check_analysis(m.unfinished("B")), "need a `max_weight`");
}
