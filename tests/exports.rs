//! What `export` writes is the same model.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::cli::{piped, swsts};
use crate::support::nets::Net;
use crate::support::protocol::{Protocol, all_kinds};
use crate::support::{bundled, files, root, seeded};

fn exported(file: &str, to: &str) -> String {
    piped(file, &format!("export - --to {to}")).exits(0).stdout
}

fn layers(file: &str, options: &str) -> Value {
    let target = &piped(file, &format!("analyze - --json {options}")).json()["targets"][0];
    json!([target["new_elements"], target["basis_size"]])
}

#[test]
fn ron_keeps_every_model() {
    let random = &mut seeded(19);
    let bundled = files(&root().join("models"), "ron")
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap());
    let drawn = all_kinds()
        .into_iter()
        .map(|kinds| Protocol::random(kinds, random).aiming_at(&kinds.1.random(2, 3, random)));
    for file in bundled.chain(drawn) {
        let ron = exported(&file, "ron");
        let limits = "--max-weight 3 --max-depth 2";
        assert_eq!(layers(&ron, limits), layers(&file, limits), "{ron}");
        assert_eq!(exported(&ron, "ron"), ron);
    }
}

#[test]
fn spec_and_pnml_keep_the_layers_and_the_verdict() {
    let random = &mut seeded(20);
    for round in 0..40 {
        let file = Net::random(round % 2 == 1, random).file("x0 >= 1, x1 = 2, x2 = 0, x3 = 1");
        for to in ["spec", "pnml"].into_iter().take(2 - round % 2) {
            let other = exported(&file, to);
            assert_eq!(layers(&other, ""), layers(&file, ""), "{other}");
            assert_eq!(piped(&other, "cover -").status, piped(&file, "cover -").status, "{other}");
        }
    }
    let unbounded = bundled("timer").replace("bounds:", "// bounds:");
    assert_eq!(layers(&exported(&unbounded, "spec"), ""), layers(&unbounded, ""));
}

const ODD_NAMES: &str = r#"Model(version: 1, name: "a \"b\"\n<c>", scheduler: Reactions,
    states: ["L[0..2]", "L_0", "α", "`init`", "`a\"<b>`", "`a'<b>`"],
    rules: ["L[0] -> L[1]", "L[1] -> L_0", "L_0 -> α", "α -> init", "init -> `a\"<b>`", "`a\"<b>` -> `a'<b>`"],
    initial: "L[0]", targets: {"t": ["`a'<b>`"]})"#;

#[test]
fn names_that_a_format_cannot_spell_stay_distinct() {
    for to in ["ron", "spec", "pnml"] {
        assert_eq!(layers(&exported(ODD_NAMES, to), ""), json!([[1, 1, 1, 1, 1, 1, 1], 7]), "{to}");
    }
    let prism = exported(ODD_NAMES, "prism");
    let variables: BTreeSet<_> =
        prism.lines().filter_map(|line| Some(line.split_once(" : [0..")?.0.trim())).collect();
    assert!(variables.len() == 7 && !variables.contains("init"), "{prism}");
    assert!(
        variables.iter().all(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'))
    );
    assert!(exported(ODD_NAMES, "dot").contains(r#"label = "a\"<b>""#));
}

#[test]
fn prism_gets_the_chance_of_each_step() {
    let prism = swsts("export models/leader-election.ron --to prism -n 10").exits(0).stdout;
    assert!(
        prism.contains("formula ways = 90.0;")
            && prism.contains("1.0*L*max(L-1, 0)/ways : (L'=min(max(L-1, 0), 10))"),
        "{prism}"
    );
}

#[test]
fn what_a_format_cannot_hold_is_refused_or_named() {
    swsts("export models/neighbours.ron --to spec").refuses("with no oracle");
    swsts("export models/runaway.ron --to prism").refuses("finite chain");
    swsts("export tests/samples/broadcast.spec --to pnml").refuses("transfers");
    assert!(
        swsts("export models/timer.ron --to spec")
            .exits(0)
            .stderr
            .contains("leaves out the random law and the bounds")
    );
}

#[test]
fn a_file_that_its_tool_would_misread_comes_with_a_note() {
    for (file, words) in [("big-init.ron", "wraps in mist"), ("copy.spec", "mist reads rule 1")] {
        let output = swsts(&format!("export tests/cases/faults/{file} --to spec --json")).exits(0);
        assert!(output.json()["notes"].to_string().contains(words), "{}", output.stdout);
        assert!(output.stderr.contains(words));
    }
    let spec = swsts("export tests/cases/faults/big-init.ron --to spec").stdout;
    assert!(exported(&spec, "ron").contains("\"4294967296 a\""));
}

#[test]
fn prism_gets_no_keyword_as_a_name() {
    let output = swsts("export tests/cases/faults/label.ron --to prism").exits(0);
    assert!(output.stdout.contains("label \"max_2\"") && output.stdout.contains("label \"A_2\""));
    assert!(output.stderr.contains("`max` is the label `max_2`"));
    let file = r#"(version: 1, scheduler: Reactions, states: ["minmax", "Pmaxmin"],
        rules: ["minmax -> Pmaxmin"], initial: "minmax")"#;
    assert!(
        exported(file, "prism").contains("(minmax_2'=")
            && exported(file, "prism").contains("(Pmaxmin_2'=")
    );
}

#[test]
fn prism_gets_rates_that_its_numbers_hold() {
    let with_rates = |first: &str, second: &str| {
        let file = format!(
            r#"(version: 1, scheduler: Reactions, states: ["a", "b"],
                rules: ["a -> b @ {first}", "b -> a @ {second}"], initial: "a")"#
        );
        piped(file, "export - --to prism")
    };
    assert!(with_rates("1e-400", "4e-400").stdout.contains("ways = 0.25*a + 1.0*b;"));
    assert!(with_rates("1/30000000000", "1").stdout.contains("ways = 1.0/30000000000.0*a"));
    with_rates("1e-400", "1").refuses("too far apart");
}

#[test]
fn prism_gets_an_open_network_whose_chain_is_finite() {
    let decay = swsts("export tests/cases/faults/decay.ron --to prism").exits(0).stdout;
    assert!(decay.contains("X_2 : [0..4] init 4;"), "{decay}");
    let open = |rules: &str, start: &str| {
        let file =
            format!(r#"(version: 1, scheduler: Reactions, states: ["a", "b"], rules: [{rules}])"#);
        piped(file, &format!("export - --to prism --from '{start}'"))
    };
    let fades = r#""a -> 3 b", "b -> 0""#;
    assert!(open(fades, "1000000 a").stdout.contains("b : [0..3000000]"));
    // No weights bound this one, and whether it grows depends on the start.
    let critical = r#""a -> 2 b", "3 b -> 4 b", "b -> 0""#;
    assert!(open(critical, "a").stdout.contains("b : [0..2]"));
    open(critical, "2 a").refuses("repeated for ever");
}

#[test]
fn prism_gets_no_word_that_storm_reserves() {
    let file = r#"(version: 1, scheduler: Reactions, states: ["exactlyOneOf", "endmodules"],
        rules: ["exactlyOneOf -> endmodules"], initial: "exactlyOneOf", targets: {"atMostOneOf": ["endmodules"]})"#;
    let prism = exported(file, "prism");
    for name in ["(exactlyOneOf_2'=", "(end_modules'=", "label \"atMostOneOf_2\""] {
        assert!(prism.contains(name), "{prism}");
    }
}
