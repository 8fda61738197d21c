//! `verify --smtlib`, judged by z3. The tests that need it are skipped where it is missing.

use std::process::Command;

use rand::RngExt;
use serde_json::{Value, json};
use swsts::{
    Certificate, CoverOptions, CoverVerdict, Limits, Model, ProveOptions, VerifyOptions,
    VerifyVerdict,
};

use crate::support::cli::{Output, Scratch, piped, swsts};
use crate::support::counting::{STATES, System};
use crate::support::forging::{certificate, items};
use crate::support::nets::Net;
use crate::support::{Random, bundled, files, program, root, seeded};

/// For each script, the names of the obligations that z3 finds a solution of, and how many there are in all.
fn solved(scripts: &[String]) -> Option<Vec<(Vec<String>, usize)>> {
    let mut z3 = Command::new(program("z3")?);
    let scratch = Scratch::new();
    scratch.write("all.smt2", scripts.join("(reset)\n"));
    let printed = Output::of(z3.arg(scratch.path().join("all.smt2")), &[]).exits(0).stdout;
    let mut answers = printed.lines();
    let judge = |script: &String| {
        let names: Vec<&str> = script.lines().filter_map(|line| line.strip_prefix("; ")).collect();
        let failing = names.iter().filter(|name| match answers.next() {
            Some(answer @ ("sat" | "unsat")) => answer == "sat",
            other => panic!("{other:?} for {name}"),
        });
        (failing.map(|name| name.split_once(". ").unwrap().1.into()).collect(), names.len())
    };
    let found = scripts.iter().map(judge).collect();
    assert_eq!(answers.next(), None);
    Some(found)
}

/// Whether `verify` accepts it, and its script.
fn checked(model: &Model, certificate: &Certificate) -> (bool, String) {
    let report = swsts::verify(model, certificate, &VerifyOptions::new().smtlib(true)).unwrap();
    (report.verdict == VerifyVerdict::Valid, report.smtlib.unwrap())
}

fn checked_text(file: &str, certificate: &Value) -> (bool, String) {
    checked(&Model::parse(file).unwrap(), &Certificate::parse(&certificate.to_string()).unwrap())
}

#[track_caller]
fn assert_all_hold(proofs: Vec<(String, (bool, String))>, least: usize) {
    proofs.iter().for_each(|(what, (is_valid, _))| assert!(is_valid, "{what}"));
    let scripts: Vec<String> = proofs.iter().map(|proof| proof.1.1.clone()).collect();
    let Some(found) = solved(&scripts) else { return };
    for ((what, _), (failing, _)) in proofs.iter().zip(&found) {
        assert!(failing.is_empty(), "{failing:?} of {what}");
    }
    let obligations: usize = found.iter().map(|own| own.1).sum();
    assert!(obligations >= least, "{obligations}");
}

#[test]
fn z3_confirms_the_proofs_of_the_bundled_models() {
    let mut proofs = Vec::new();
    for path in files(&root().join("models"), "ron") {
        let model = Model::load(&path).unwrap();
        let prove = |options: ProveOptions| {
            swsts::prove(&model, &options.certificate(true)).ok()?.certificate
        };
        let cover =
            || swsts::cover(&model, &CoverOptions::new().certificate(true)).ok()?.certificate;
        let found =
            [prove(ProveOptions::new().stable()), prove(ProveOptions::new().always()), cover()];
        proofs.extend(
            found.iter().flatten().map(|own| (model.name().to_owned(), checked(&model, own))),
        );
    }
    assert!(proofs.len() > 50, "{}", proofs.len());
    assert_all_hold(proofs, 2000);
}

#[test]
fn z3_confirms_released_certificates() {
    let folder = root().join("tests/cases/second-release");
    let proofs = files(&folder.join("certificates"), "json").into_iter().map(|path| {
        let name = path.file_name().unwrap().to_str().unwrap().split_once('.').unwrap().0;
        let load = |ending: &str| Model::load(folder.join(format!("models/{name}.{ending}")));
        let model = load("ron").or_else(|_| load("spec")).unwrap();
        (path.display().to_string(), checked(&model, &Certificate::load(&path).unwrap()))
    });
    assert_all_hold(proofs.collect(), 500);
}

#[test]
fn z3_confirms_conditions_that_are_never_met() {
    let (random, mut proofs) = (&mut seeded(244), Vec::new());
    for _ in 0..150 {
        let system = System::random(4, true, random);
        let file =
            system.file(if random.random() { "initial: \"A, B\"" } else { "initial: \"A, B*\"" });
        let (model, sought) = (
            Model::parse(&file).unwrap(),
            format!("{} and {}", comparison(4, random), comparison(4, random)),
        );
        let options = CoverOptions::new()
            .reach(&sought)
            .certificate(true)
            .limits(Limits::new().effort(0.002));
        let report = swsts::cover(&model, &options).unwrap();
        let safe = report.certificate.filter(|_| report.verdict == CoverVerdict::Safe);
        proofs.extend(safe.map(|own| (format!("{sought} in {file}"), checked(&model, &own))));
    }
    assert!(proofs.len() > 40, "{}", proofs.len());
    assert_all_hold(proofs, 100);

    let file = r#"Model(version: 1, scheduler: Population, states: ["L", "F"], rules: ["L, L -> L, F"], initial: "L+")"#;
    let honest = certificate(file, "cover --reach '#L == 0'");
    let (is_valid, script) = checked_text(&file.replace("-> L, F", "-> F, F"), &honest);
    assert!(
        !is_valid
            && solved(&[script]).is_none_or(|found| found[0].0 == ["invariant 1: step 2 L -> 2 F"])
    );
}

fn comparison(states: usize, random: &mut Random) -> String {
    let terms =
        STATES[..states].iter().map(|name| format!("({}) * #{name}", random.random_range(-2..=2)));
    let sum = terms.collect::<Vec<_>>().join(" + ");
    match random.random_range(0..4) {
        0 => format!("({sum}) % {} == 0", random.random_range(2..4)),
        1 => format!("#{} == 0", STATES[random.random_range(0..states)]),
        _ => format!("{sum} >= {}", random.random_range(-1..3)),
    }
}

#[test]
fn z3_confirms_the_proofs_of_random_models() {
    let (random, mut proofs) = (&mut seeded(41), Vec::new());
    for case in 0..300 {
        let system = System::random(3 + case % 2, case % 3 == 2, random);
        let protocol = system.file("initial: \"2 A, A*, B*\", targets: {\"t\": [\"C\"]}");
        let (when, then) = (comparison(2, random), comparison(system.states, random));
        let counts = (0..4).map(|place| format!("x{place} = {}", random.random_range(0..3)));
        let start = counts.collect::<Vec<_>>().join(", ");
        let net = Net::random(case % 2 == 1, random).file(&start);
        let [of_protocol, of_net] = [&protocol, &net].map(|file| Model::parse(file).unwrap());
        let prove = |options: ProveOptions| {
            swsts::prove(&of_protocol, &options.certificate(true)).unwrap().certificate
        };
        // Most of the work would go to potentials.
        let stable = ProveOptions::new().limits(swsts::Limits::new().effort(if case < 40 {
            1.0
        } else {
            0.1
        }));
        let found = [
            (&protocol, &of_protocol, prove(stable.when(&when).then(&then))),
            (&protocol, &of_protocol, prove(ProveOptions::new().always())),
            (&protocol, &of_protocol, prove(ProveOptions::new().when(&when))),
            (
                &net,
                &of_net,
                swsts::cover(&of_net, &CoverOptions::new().certificate(true)).unwrap().certificate,
            ),
        ];
        for (file, model, certificate) in found {
            proofs.extend(
                certificate.map(|own| (format!("{file}\n{when}\n{then}"), checked(model, &own))),
            );
        }
    }
    assert_all_hold(proofs, 3000);
}

/// The rule's shortcuts decide most steps with no refutation, and z3 sees none of them.
#[test]
fn what_the_rules_call_plain_is_so() {
    let (random, mut proofs) = (&mut seeded(42), Vec::new());
    for case in 0..1200 {
        let (file, claim) = if case % 2 == 0 {
            let file = System::random(3, case % 4 == 0, random).file("initial: \"2 A, B\"");
            let held = [comparison(3, random), comparison(3, random)][..random.random_range(1..=2)]
                .join(" or ");
            let stage =
                json!({"parent": null, "holds": [held], "excluded": ["2 C"], "progress": null});
            (
                file,
                json!({"kind": "stable", "aim": {"then": "true"}, "time": null, "weights": null, "stages": [stage]}),
            )
        } else {
            let file = Net::random(true, random).file("x0 = 1, x1 = 1, x2 = 0, x3 = 0");
            let weights = json!({"x0": random.random_range(0..3), "x1": random.random_range(0..2), "x2": 1, "x3": random.random_range(0..2)});
            let cuts = json!([{"weights": weights, "limit": random.random_range(0..4)}]);
            let rest = json!({"depth": 0, "saturated": false, "layers": []});
            let mut claim = json!({"kind": "analysis", "cuts": cuts});
            claim.as_object_mut().unwrap().extend(rest.as_object().unwrap().clone());
            (file, claim)
        };
        let mut written = json!({"version": 1, "target": null, "formulas": []});
        written.as_object_mut().unwrap().extend(claim.as_object().unwrap().clone());
        proofs.push((format!("{file}\n{written}"), checked_text(&file, &written)));
    }
    let (valid, invalid): (Vec<_>, Vec<_>) = proofs.into_iter().partition(|proof| proof.1.0);
    assert!(valid.len() > 100, "{}", valid.len());
    assert_all_hold(valid, 500);
    // The same comparison would find a shortcut that let any of most others pass.
    let scripts: Vec<String> = invalid.into_iter().take(100).map(|proof| proof.1.1).collect();
    let failing =
        solved(&scripts).map(|found| found.iter().filter(|own| !own.0.is_empty()).count());
    assert!(failing.is_none_or(|failing| failing > 60), "{failing:?}");
}

#[test]
fn z3_finds_what_a_forger_changed() {
    let (majority, timer) = (bundled("four-state-majority"), bundled("timer"));
    let safe = "vars a b c rules a >= 1 -> a' = a - 1, b' = b + 1; b >= 2 -> c' = c + 1; init a = 1, b = 0, c = 0 target c >= 1";
    let passing = "vars a p c rules a >= 1 -> a' = a - 1, p' = p + 1; p >= 1 -> p' = p - 1, c' = c + 1; init a = 1, p = 0, c = 0 target p >= 2";
    let stable = "prove --stable 'A wins'";
    type Forge = fn(&mut Value);
    let forgeries: [(&str, &str, &str, Forge); 8] = [
        (&majority, stable, "stage 1: start", |c| {
            items(&mut c["stages"][0]["holds"]).push(json!("#B == 0"))
        }),
        (&majority, stable, "stage 1: step", |c| {
            items(&mut c["stages"][0]["holds"]).push(json!("#a == 0"))
        }),
        (&majority, stable, ": claim", |c| c["aim"]["then"] = json!("#A == 0")),
        (&majority, stable, "stage 1: progress", |c| {
            c["stages"][0]["progress"]["time"]["power"] = json!(1)
        }),
        (&timer, "prove --always", "the invariant: claim", |c| {
            _ = items(&mut c["argument"]["inequalities"]).pop()
        }),
        (safe, "cover", "cut 1: step", |c| c["cuts"] = json!([{"weights": {"c": 1}, "limit": 0}])),
        (safe, "cover", "the exclusion: step", |c| {
            (c["cuts"], c["excluded"]) = (json!([]), json!([{"config": "c"}]))
        }),
        (passing, "cover", "fusing: claim", |c| c["fusion"] = json!({"lock": [], "places": ["p"]})),
    ];
    let scripts = forgeries.map(|(file, line, _, forge)| {
        let mut forged = certificate(file, line);
        forge(&mut forged);
        let (is_valid, script) = checked_text(file, &forged);
        assert!(!is_valid, "{forged}");
        script
    });
    for (forgery, (failing, _)) in forgeries.iter().zip(solved(&scripts).unwrap_or_default()) {
        assert!(failing.iter().any(|name| name.contains(forgery.2)), "{}: {failing:?}", forgery.2);
    }
}

#[test]
fn names_stay_text_in_the_script() {
    let file = r#"Model(version: 1, scheduler: Population, states: ["`a|) (assert false`", "`b\\`", "silent0"],
        rules: ["`a|) (assert false`, `b\\` -> `b\\`, `b\\`"], initial: "`a|) (assert false`*, `b\\`")"#;
    let mut written = certificate(file, "prove --then '#`a|) (assert false` == 0'");
    let honest = checked_text(file, &written).1;
    written["aim"]["then"] = json!("#silent0 == 1");
    let Some(found) = solved(&[honest, checked_text(file, &written).1]) else { return };
    assert!(found[0].0.is_empty() && !found[1].0.is_empty(), "{found:?}");
}

#[test]
fn the_program_writes_the_script_of_any_certificate_that_it_can_read() {
    let (scratch, timer) = (Scratch::new(), bundled("timer"));
    let mut written = certificate(&timer, "prove --always");
    items(&mut written["refutations"]).clear();
    let (proof, script) = (scratch.write("c.json", written.to_string()), scratch.word("c.smt2"));
    piped(&timer, &format!("verify - {proof} --smtlib {script}")).exits(1);
    let text = scratch.read("c.smt2");
    assert!(text.contains("the invariant: step L[0] + T -> L[1] + T\n"), "{text}");
    assert_eq!(text.matches("\n; ").count(), text.matches("(check-sat)").count());
    swsts(&format!("verify models/timer.ron {proof} --smtlib {proof}")).refuses("c.json");
    let other = swsts(&format!("verify models/majority.ron {proof} --smtlib {script}")).exits(1);
    assert!(other.stdout.contains("no obligations were written") && scratch.read("c.smt2") == text);
}
