//! Layers as a decision diagram, against listed ones.

use serde_json::json;
use swsts_backward::{SymbolicLayers, saturate};
use swsts_order::Configuration;
use swsts_prove::progress::exponents::{chance_bound, diagram_exponents, exponents};
use swsts_prove::weighed;

use crate::support::cli::{Scratch, list, piped, swsts};
use crate::support::counting::System;
use crate::support::forging::{assert_rejected, items};
use crate::support::nets::Net;
use crate::support::{bundled, model, seeded};

#[test]
fn a_diagram_has_the_numbers_and_elements_of_the_list() {
    let random = &mut seeded(5);
    let mut files: Vec<String> =
        ["timer", "tower", "leader-clock", "junta-clock", "water", "timed-search"]
            .map(bundled)
            .into();
    files.extend((0..150).map(|_| Net::random(false, random).file("x0 >= 1")));
    files.extend((0..150).map(|case| {
        System::random(4, case % 2 == 0, random)
            .file("targets: {\"t\": [\"2 A, 2 D\", \"3 B, C\"]}")
    }));
    for (case, file) in files.iter().enumerate() {
        let model = model(file);
        let (system, target) = (weighed(&model, Default::default()), model.target(None).unwrap().1);
        let (listed, mut sequence) =
            (saturate(&system, target, Default::default()), model.states.all().collect::<Vec<_>>());
        sequence.rotate_left(case % 3);
        let mut symbolic = SymbolicLayers::new(&system, target, sequence).unwrap();
        symbolic.grow(&system.budget, None, |_| false);
        let (layers, basis) = (&listed.layers, listed.basis());
        let new: Vec<_> =
            (0..layers.count()).map(|layer| layers.new_at(layer).len() as u128).collect();
        assert_eq!(symbolic.new.iter().map(|new| new.elements).collect::<Vec<_>>(), new, "{file}");
        assert_eq!(
            symbolic
                .diagram
                .tally(symbolic.layers[symbolic.depth()], symbolic.outside)
                .unwrap()
                .elements,
            basis.len() as u128
        );
        let mut elements = [
            symbolic.deepest(usize::MAX).unwrap(),
            basis.iter().map(|&id| (layers.set.get(id).counts(), layers.layer_of(id))).collect(),
        ];
        elements.iter_mut().for_each(|all| all.sort_unstable());
        assert_eq!(elements[0], elements[1], "{file}");
        for (element, distance) in elements[0].iter().take(3) {
            let run = symbolic.shortest_run(&system, element.clone()).unwrap();
            assert_eq!(
                (run.steps.len(), layers.distance(run.end()), symbolic.distance(element)),
                (*distance, Some(0), layers.distance(&Configuration::Counts(element.clone())))
            );
        }
        if system.weights().is_ok() && listed.depth() > 0 {
            let (bound, (weaker, found)) =
                (chance_bound(&system, &listed, &basis), diagram_exponents(&system, &mut symbolic));
            let expected = exponents(&system, &listed, &bound);
            assert_eq!(
                (found.exponent, found.setbacks),
                (expected.exponent, expected.setbacks),
                "{file}"
            );
            assert!(weaker.ln_at(&system, 100) <= bound.ln_at(&system, 100) + 1e-9);
        }
    }
}

#[test]
fn the_tower_is_folded_without_being_asked() {
    let (scratch, tower) = (Scratch::new(), "models/tower.ron --set c=18");
    let found = swsts(&format!("analyze {tower} --json --certificate {}", scratch.word("c.json")))
        .exits(0)
        .json();
    // The basis has a sum of Catalan numbers of elements.
    let catalan = (1..18u64)
        .scan(1, |number, k| Some(std::mem::replace(number, *number * (4 * k + 2) / (k + 2))));
    let target = &found["targets"][0];
    assert_eq!(
        json!([target["depth"], target["basis_size"], target["time_exponent"]]),
        json!([153, 1 + catalan.sum::<u64>(), 2])
    );
    assert!(
        list(&target["basis"]).len() <= 1000
            && list(&target["witness"]["steps"]).len() == 153
            && found["notes"].to_string().contains("are listed")
    );
    swsts(&format!("verify {tower} {}", scratch.word("c.json"))).exits(0);
}

#[test]
fn the_numbers_of_an_open_net_come_from_whichever_is_done_first() {
    let file = r#"Model(version: 1, scheduler: Reactions, states: ["X[1..15]"],
        rules: ["2 X[i] -> X[i] + X[i + 1] if i < 14", "X[14] -> 2 X[14]"], targets: {"top": ["X[14]"]})"#;
    let found = ["--summary", "--summary --max-weight 99"]
        .map(|options| piped(file, &format!("analyze - {options} --json")).exits(0).json());
    assert_eq!(
        found.each_ref().map(|one| one["notes"].to_string().contains("diagram")),
        [true, false]
    );
    assert_eq!(found[0]["targets"], found[1]["targets"]);
}

#[test]
fn a_forged_diagram_fails() {
    let tower = bundled("tower").replace("\"c\": 5", "\"c\": 17");
    assert_rejected(&tower, "prove", "do not show", |c| c["within"][0] = json!(135));
    assert_rejected(&tower, "analyze", "not closed", |c| _ = items(&mut c["layers"]).pop());
    assert_rejected(&tower, "analyze", "does not hold", |c| c["nodes"][9][1][0][0] = json!(77));
}
