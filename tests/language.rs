//! What the model language means, and what it refuses.

use serde_json::json;

use crate::support::cli::{list, piped, swsts, text};
use crate::support::{bundled, configuration, model};

fn file(scheduler: &str, states: &str, rest: &str) -> String {
    format!("Model(version: 1, scheduler: {scheduler},\nstates: [{states}],\n{rest})")
}

/// The rules with everything written out.
fn instances(scheduler: &str, states: &str, rest: &str) -> Vec<String> {
    let exported = piped(file(scheduler, states, rest), "export - --to ron").exits(0).stdout;
    let rules = exported.lines().filter(|line| line.contains("->"));
    rules.map(|line| line.trim().trim_matches([',', '"']).to_owned()).collect()
}

#[test]
fn variables_wildcards_and_conditions_are_expanded() {
    let rules = r#"params: {"m": 3}, rules: ["X[i, left], _ -> X[(i - 1) % m, _], _ if i != 1 and not i > max(1, m)"]"#;
    let found = instances("Population", r#""X[0..m, {left, right}]""#, rules);
    assert_eq!(found.len(), 2 * 6);
    assert_eq!(found[1], "X[0, left], X[0, right] -> X[2, left], X[0, right]");
}

#[test]
fn the_first_rule_applies_and_a_mirror_image_comes_last() {
    let rules = r#"symmetric: true, rules: ["A, B -> C, C", "_, B -> _, A", "B, C -> 1/4: A, A | 3/4: _, B"]"#;
    let expected = [
        "A, B -> C, C",
        "B, B -> B, A",
        "C, B -> C, A",
        "B, C -> 0.25: A, A | 0.75: B, B",
        "B, A -> C, C",
    ];
    assert_eq!(instances("Population", r#""A", "B", "C""#, rules), expected);
}

#[test]
fn reactions_have_counts_rates_and_two_directions() {
    let rules =
        r#"params: {"k": 0.5}, rules: ["2 A + B <-> 0 @ 3 * k, 2", "A -> B", "A -> B @ 1/4"]"#;
    assert_eq!(
        instances("Reactions", r#""A", "B""#, rules),
        ["2 A + B -> 0 @ 1.5", "0 -> 2 A + B @ 2.0", "A -> B", "A -> B @ 0.25"]
    );
}

#[test]
fn a_bare_list_in_a_target_is_every_arrangement() {
    for (oracle, elements) in [("Order", 2), ("QuasiOrder", 3), ("Equality", 2), ("Ancestry", 2)] {
        let text = file(
            &format!("Population, oracle: {oracle}"),
            r#""A", "B""#,
            r#"rules: [], targets: {"t": ["A, B"]}"#,
        );
        assert_eq!(model(&text).target(None).unwrap().1.len(), elements, "{oracle}");
    }
    // Two that are side by side have a common ancestor, which can be in a third state.
    let tree = model(&file(
        "Population, oracle: Ancestry",
        r#""A", "B", "C""#,
        r#"rules: [], targets: {"t": ["A, B"]}"#,
    ));
    assert!(tree.target(None).unwrap().1.contains(&configuration(&tree, "C(B, A)")));
}

#[test]
fn a_size_picks_the_member_of_the_family() {
    for (oracle, family, member) in [
        ("", "A, B*, C*", "A, 3 B, 2 C"),
        ("oracle: Order", "B+ < A < C?", "B < B < B < B < B < A"),
        ("oracle: Equality", "{A, B}, {2 C}*", "{A, B}, {2 C}, {2 C}"),
        ("oracle: QuasiOrder", "{A} < {B*}", "{A} < {5 B}"),
        ("oracle: Ancestry", "A(B+(C))", "A(B(B(B(B(C)))))"),
    ] {
        let model = model(
            &file(
                &format!("Population, {oracle}").replace(", \n", ""),
                r#""A", "B", "C""#,
                &format!("rules: [], initial: {family:?}"),
            )
            .replace(", ,", ","),
        );
        assert_eq!(model.show(&model.member_of_size(6).unwrap()), member);
    }
}

#[test]
fn a_parameter_can_be_set() {
    assert_eq!(swsts("analyze models/timer.ron --set m=5 --json").json()["targets"][0]["depth"], 5);
    swsts("analyze models/timer.ron --set n=5").refuses("unknown parameter `n`; did you mean `m`?");
}

#[test]
fn an_error_points_into_the_string() {
    let refused = |rest: &str, words: &str| {
        piped(file("Population", r#""Leader[0..3]", "F""#, rest), "analyze -").refuses(words)
    };
    refused(
        r#"rules: ["F, F -> Laeder[0], F"]"#,
        "<stdin>:3:18: unknown state `Laeder`; did you mean `Leader`?",
    );
    refused(r#"rules: ["F,\u{20}\tF -> F, G"]"#, "<stdin>:3:28: unknown state `G`");
    refused(
        r#"rules: ["Leader[i], F -> Leader[i + 1], F"]"#,
        "<stdin>:3:26: `Leader[3]` is outside its range",
    );
    refused(
        r#"rules: ["_, F -> F, F", "F, F -> _, _"]"#,
        "<stdin>:3:26: this rule never applies: it is hidden by rule 1 (`_, F -> F, F`)",
    );
    refused(r#"rules: ["F, F -> 0.5: F, F | 0.4: _, Leader[0]"]"#, "add up to 0.9");
    refused(r#"rules: ["F -> F"]"#, "has 2 on its left side, not 1");
    refused(r#"rules: ["F < F -> F, F"]"#, "<stdin>:3:12: the relation `<` cannot be tested here");
    refused(r#"rules: ["Leader[i], F -> _, _ if 1 / (i - 1) > 0"]"#, "division by zero");
    refused(r#"rules: ["Leader[i], F -> _, _ if 9223372036854775807 + i > 0"]"#, "too large");
    refused(
        r#"rules: [], tragets: {}"#,
        "<stdin>:3:12: unknown field `tragets`; did you mean `targets`?",
    );
    refused(r#"rules: [], targets: {"t": ["F"], "t": ["F"]}"#, "given twice");
    refused(r#"rules: [], targets: {"t": ["18446744073709551617 F"]}"#, "too large");
    refused("rules: []", "the model has no target");
}

#[test]
fn a_bound_is_proved_or_refused_with_the_step_that_breaks_it() {
    let forking = bundled("timer").replace("rules: [", "rules: [\"T, F -> T, T\",");
    piped(forking, "analyze -").refuses(
        "the bound `#T <= 1` is not inductive: rule 1 (`T, F -> T, T`) takes `T, F` to `2 T`",
    );
    piped(bundled("timer").replace("T, F*", "T*"), "analyze -")
        .refuses("this family leaves the bound `#T <= 1`");
    swsts("simulate models/timer.ron --from '2 T'").refuses("outside the bound");
    let token = |scheduler| {
        file(
            scheduler,
            r#""T", "F""#,
            r##"rules: ["F, T -> T", "T, F -> F"], bounds: ["#T <= 1"], targets: {"t": ["T"]}"##,
        )
    };
    piped(token("Shuffle(1)"), "analyze -").exits(0);
    piped(token("Gossip"), "analyze -").refuses("is not inductive");
}

#[test]
fn a_bound_that_only_a_whole_round_breaks_is_refused() {
    // Either change alone breaks another bound, so no step of one agent gets to `X, Y`.
    let rest = r##"rules: ["P, _ -> X", "Q, _ -> Y"], initial: "P, Q", targets: {"t": ["X, Y"]},
        bounds: ["#X + #Y <= 1", "#P + #X <= 1", "#P + #Y <= 1", "#Q + #X <= 1", "#Q + #Y <= 1"]"##;
    piped(file("Gossip", r#""P", "Q", "X", "Y""#, rest), "cover -")
        .refuses("`#X + #Y <= 1` is not inductive");
}

#[test]
fn a_zero_in_a_target_gets_a_note() {
    for line in ["analyze - --goal 'L[3], 0 F'", "analyze -"] {
        assert!(
            piped(bundled("timer").replace("[\"L[m]\"]", "[\"0 F\"]"), line)
                .exits(0)
                .stderr
                .contains("asks for nothing")
        );
    }
    assert_eq!(swsts("analyze models/timer.ron --goal 'L[0], F'").stderr, "");
}

#[test]
fn what_lies_outside_the_theory_is_refused_with_the_reason() {
    let refused =
        |kind, words| piped(file(kind, "\"A\"", "rules: []"), "analyze - --goal A").refuses(words);
    refused("Population, oracle: Successor", "5.2.4");
    refused("Reactions, oracle: Order", "`Reactions` takes no oracle");
    refused("Between(Paths), oracle: Order", "`Between` takes no oracle");
    for line in [
        "simulate - --from '3 A'",
        "exact - --from A",
        "check - --sizes 11",
        "prove - --initial '3 A'",
    ] {
        piped(file("Matching", "\"A\"", "rules: []"), &format!("{line} --goal A"))
            .refuses("odd population");
    }
    piped(bundled("timer").replace("version: 1", "version: 2"), "analyze -")
        .refuses("not version 2");
}

#[test]
fn under_matching_an_odd_target_stands_for_its_even_extensions() {
    let found =
        piped(file("Matching", r#""A", "B""#, "rules: []"), "analyze - --goal A --json").json();
    let basis = list(&found["targets"][0]["basis"]).iter().map(|element| text(&element["config"]));
    assert_eq!(json!(basis.collect::<Vec<_>>()), json!(["2 A", "A, B"]));
}
