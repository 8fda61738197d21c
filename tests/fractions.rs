//! What `/` rounds, and the notes and hints where a string may not say what was meant.

use swsts_format::language::{Phrase, notes_on, parse_condition};

use crate::support::cli::{self, Output, Scratch, certified, piped, swsts};
use crate::support::{bundled, model};

fn file(rest: &str) -> String {
    format!(
        r#"(version: 1, scheduler: Population, params: {{"m": 3, "e": 4}}, states: ["A", "X[1..=2]"],
        rules: [], initial: "A*", {rest})"#
    )
}

fn notes(output: &Output) -> String {
    cli::notes(&output.json())
}

/// A condition, what it says of `#A`, `#X[2]` and `n` in whole numbers, and whether it has a note.
type Meaning = (&'static str, fn(i64, i64, i64) -> bool, bool);

#[test]
fn a_condition_means_what_whole_numbers_say() {
    let two_thirds: fn(i64, i64, i64) -> bool = |a, _, n| 3 * a >= 2 * n;
    let meanings: &[Meaning] = &[
        ("#A >= (2/3)*n", two_thirds, false),
        ("#A >= n*(2/3)", two_thirds, false),
        ("#A >= 2/3*n", two_thirds, false),
        ("#A >= (((2)/(3))*(n))", two_thirds, false),
        ("#A >= 2/3 #_", two_thirds, false),
        ("#A >= (1 - 1/3)*n", two_thirds, false),
        ("#A >= (1/2 + 1/6)*n", two_thirds, false),
        ("#A >= n/(3/2)", two_thirds, false),
        ("#A >= n/1.5", two_thirds, false),
        ("#A >= 2.0*n/3", two_thirds, false),
        ("#A >= (4/3)*n/2", two_thirds, false),
        ("#A >= 2*(1/3)*n", two_thirds, false),
        ("#A >= m*(2/9)*n", two_thirds, false),
        ("#A >= min(2/3, 3/4)*n", two_thirds, false),
        ("#A >= (2/3)^2*(3/2)*n", two_thirds, false),
        ("-(1/2)*#A <= -1/3*n", two_thirds, false),
        ("#A/-2.0 <= n/(-3.0)", two_thirds, false),
        ("#A >= ceil(2*n/3)", two_thirds, false),
        ("#A >= (if m > 2 then 2/3 else 1/2)*n", two_thirds, false),
        ("#A >= max((2/3)*n, (1/2)*n)", two_thirds, false),
        (
            "#A >= (if #X[2] > 0 then 2/3 else 1/2)*n",
            |a, x, n| 6 * a >= [3, 4][usize::from(x > 0)] * n,
            false,
        ),
        ("sum((1/2)*i*#X[i]) > #A", |a, x, n| n - a + x > 2 * a, false),
        ("#A >= 2*n/3", |a, _, n| a >= 2 * n / 3, false),
        ("#A >= 2n/3", |a, _, n| a >= 2 * n / 3, false),
        ("#A >= n*2/3", |a, _, n| a >= 2 * n / 3, true),
        ("#A >= floor((2/3)*n)", |a, _, n| a >= 2 * n / 3, false),
        ("#A >= n/2", |a, _, n| a >= n / 2, false),
        ("#A >= (4/2)*(n/3)", |a, _, n| a >= 2 * (n / 3), false),
        ("#A/4 >= 0.5", |a, _, _| a >= 4, true),
        ("#A % 2 == (n/2) % 2", |a, _, n| a % 2 == n / 2 % 2, false),
        ("(m/2)*#A >= n", |a, _, n| a >= n, true),
        ("m/2*#A >= n", |a, _, n| a >= n, true),
        ("#A >= (2/m)*n", |_, _, _| true, true),
        ("(e/2)*#A >= n", |a, _, n| 2 * a >= n, false),
        ("floor(m/2)*#A >= n", |a, _, n| a >= n, false),
        ("#A >= m/2", |a, _, _| a >= 1, true),
        ("#A > m/2", |a, _, _| a > 1, false),
        ("#A >= 7/2", |a, _, _| a >= 3, true),
        ("(1/3)*#A >= 2/3", |a, _, _| a >= 2, false),
        ("#A/3.0 >= 2/3", |a, _, _| a >= 2, false),
        ("(1/2)*#A >= 1/2 + (1/4)*n", |a, _, n| 2 * a >= 2 + n, false),
        ("(1/2)*#A >= m/2", |a, _, _| a >= 2, true),
        ("sum((i/2)*#X[i]) > 1", |_, x, _| x > 1, true),
        ("(1/2)*#X[(m + 1)/2] >= 1", |_, x, _| x >= 2, false),
    ];
    let model = model(&file(""));
    for &(written, means, has_note) in meanings {
        let condition = parse_condition(&model, "", written).unwrap().condition;
        for counts in (0..7 * 7 * 7).map(|at| [at % 7, at / 7 % 7, at / 49]) {
            let holds = condition.holds(|state| counts[state as usize] as u64, false);
            let meant = means(counts[0], counts[2], counts.iter().sum());
            assert_eq!(holds, meant, "{written} at {counts:?}");
        }
        let notes = notes_on(&model, Phrase::Condition, "", written);
        assert_eq!(notes.len(), usize::from(has_note), "{written}: {notes:?}");
    }
    for (written, cause) in [
        ("#A/0.0 > 1", "by zero"),
        ("#A > sqrt(1/2)*n", "simple fractions"),
        ("(1/2)*#A % 2 == 0", "a whole sum"),
    ] {
        assert!(parse_condition(&model, "", written).unwrap_err().message.contains(cause));
    }
}

#[test]
fn a_false_claim_with_a_fraction_is_refuted() {
    let majority = bundled("four-state-majority");
    certified(&majority, "prove --when '#A > #B' --then '#B >= (2/3)*n'").exits(1);
    certified(&majority, "prove --when '#A > #B' --then '#A + #a >= (2/3)*n'").exits(0);
}

#[test]
fn an_observed_share_is_a_fraction() {
    let observed = |sum: &str| {
        swsts(&format!(
            "simulate models/epidemic.ron --from '250 I, 750 S' --steps 0 --observe 'share={sum}' --json"
        ))
    };
    for sum in ["#I/1000.0", "#I/1e3", "(1/1000)*#I", "1.0*#I/1000"] {
        let output = observed(sum);
        assert!(output.json()["observed"]["share"] == 0.25 && notes(&output).is_empty(), "{sum}");
    }
    let rounded = observed("#I/1000");
    assert_eq!(rounded.json()["observed"]["share"], 0.0);
    assert!(notes(&rounded).contains("--observe: `#I/1000` is rounded down"));
}

#[test]
fn bounds_and_push_take_fractions_too() {
    let bounded = model(&file("bounds: [\"(1/2)*#X[1] + #X[2]/3.0 <= 1\"]"));
    assert_eq!(bounded.show_bound(&bounded.bounds[0]), "3*#X[1] + 2*#X[2] <= 6");
    let push = |test: &str| {
        let file = format!(
            r#"(version: 1, scheduler: Push, params: {{"m": 3}}, states: ["S", "I"], rules: ["S -> I if {test}"])"#
        );
        piped(file, "export - --to ron")
    };
    assert!(push("(1/2)*#I >= 1").stdout.contains("if #I >= 2"));
    let rounded = push("#I >= m/2");
    assert!(rounded.stdout.contains("if #I >= 1") && rounded.stderr.contains("`m/2` is read as 1"));
    push("#I/2 >= 1").refuses("cannot be rounded");
}

#[test]
fn every_question_notes_a_quotient_that_it_rounds() {
    let (scratch, half) = (Scratch::new(), "'#F >= (m/2)*#T'");
    let certificate = scratch.word("certificate.json");
    for (command, options, origin) in [
        ("prove", format!("--then {half} --certificate {certificate}"), "--then"),
        ("verify", certificate.clone(), "--then"),
        ("prove", format!("--when {half}"), "--when"),
        ("cover", format!("--when {half}"), "--when"),
        ("check", format!("--then {half} --sizes 4,5 --runs 2 --seed 1"), "--then"),
        ("exact", format!("-n 4 --until {half}"), "--until"),
        ("simulate", format!("-n 4 --until {half} --seed 1"), "--until"),
        ("simulate", format!("--sizes 4,5 --when {half} --seed 1"), "--when"),
        (
            "clock",
            format!("--tick {half} --tock '#L[1] == 1' --sizes 4 --runs 2 --seed 1"),
            "--tick",
        ),
    ] {
        let said = notes(&swsts(&format!("{command} models/timer.ron {options} --json")));
        assert!(said.contains(&format!("{origin}: `(m/2)` is read as 1")), "{command}: {said}");
    }
    assert!(
        swsts(&format!("cover models/timer.ron --when {half}")).stdout.contains("Note: --when")
    );
    assert_eq!(
        notes(&swsts(&format!("cover models/timer.ron --when {half} --set m=4 --json"))),
        ""
    );
}

#[test]
fn a_written_fraction_that_rounds_is_noted_wherever_it_stands() {
    let said = |file: &str, options: &str| {
        notes(&piped(file, &format!("export - --to ron --json {options}")))
    };
    for options in ["--from '(2/3)*9 A'", "--goal '(2/3)*9 A, A'", "--initial '(2/3)*9 A, A*'"] {
        assert!(said(&file(""), options).contains("`2/3` is read as 0"), "{options}");
    }
    let guard = file("").replace("rules: []", "rules: [\"X[i], A -> A, A if i > (1/2)*m\"]");
    assert!(said(&guard, "").starts_with("line 2: `1/2` is read as 0"));
    assert!(
        said(&file("stable: {\"c\": (then: \"#A >= (m/e)*n\")}"), "")
            .contains("`(m/e)` is read as 0")
    );
    assert_eq!(said(&guard.replace("(1/2)*m", "m/2"), ""), "");
}

#[test]
fn a_whole_parameter_stays_whole_however_it_is_set() {
    let clock = |m: &str| {
        swsts(&format!("export models/leader-clock.ron --to ron --set m={m}")).exits(0).stdout
    };
    assert_eq!(clock("7.0"), clock("7"));
}

#[test]
fn a_name_with_two_meanings_is_noted() {
    let said = |file: &str, when: &str| {
        notes(&piped(file, &format!("cover - --goal A --when '{when}' --json")))
    };
    let sized = file("").replace("\"e\": 4", "\"n\": 2");
    assert!(said(&sized, "#A == n").contains("`#_` is the number of agents"));
    assert_eq!(said(&sized, "#X[n] == 0"), "");
    let named = file("").replace("\"A\", ", "\"A\", \"n\", \"silent\", ");
    assert!(said(&named, "n > 1").contains("not the count `#n`"));
    assert!(said(&named, "silent").contains("not the count `#silent`"));
    let clock = bundled("leader-clock").replace("params: {", "params: {\"n\": 5, ");
    let measured =
        piped(clock, "clock - --set m=4 --sizes 6 --runs 2 --too-fast '2*n' --seed 1 --json");
    assert!(notes(&measured).contains("not the parameter"));
}

#[test]
fn another_languages_operators_get_a_hint() {
    for (written, hint) in [
        ("P && P", "write `and` for `&&`"),
        ("(P) & (P)", "write `and` for `&`"),
        ("P || P", "write `or` for `||`"),
        ("(P | P)", "write `or` for `|`"),
        ("!(P)", "write `not` for `!`"),
        ("P AND P", "write `and` for `AND`"),
        ("(P Or P)", "write `or` for `Or`"),
        ("NOT P", "write `not` for `NOT`"),
        ("P and NOT (P)", "write `not` for `NOT`"),
        ("P and m <> 2", "write `!=` for `<>`"),
        ("P and m**2 > 1", "write `^` for `**`"),
        ("P and m mod 2 == 0", "write `%` for `mod`"),
    ] {
        let when = written.replace('P', "#A > 0");
        piped(file(""), &format!("cover - --goal A --when '{when}'")).refuses(hint);
        let rule = format!("rules: [\"X[i], A -> A, A if {}\"]", written.replace('P', "i > 0"));
        piped(file("").replace("rules: []", &rule), "cover - --goal A").refuses(hint);
    }
}
