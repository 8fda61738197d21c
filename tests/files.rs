//! Files as people save them, the limits on them, and the files that we write.

use std::process::Stdio;

use crate::support::cli::{Scratch, command, list, piped, swsts, text};
use crate::support::{bundled, files, root, sample};

const ACCENTED: &str = "Model(version: 1, name: \"Élection\", scheduler: Population, states: [\"Élu[0..3]\", \"Mère\"],
    rules: [\"Élu[i], Mère -> Élu[i + 1], Mère if i <= 1\"], targets: {\"été\": [\"Élu[2]\"]})\n";

/// `text`, all of whose characters are in Latin-1, in each encoding and with each line ending.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r").into(),
        text.replace('é', "e\u{301}").replace('É', "E\u{301}").into(),
    ]
}

#[test]
fn every_way_to_save_a_file_gives_the_clean_result() {
    let scratch = Scratch::new();
    for (extension, clean, options) in [
        ("RON", ACCENTED.into(), ""),
        ("Spec", sample("broadcast.spec"), ""),
        ("TTS", sample("threads.tts"), "--goal 's2, l3'"),
        ("PNML", sample("lock.pnml"), "--goal 'busy, Clés'"),
        ("XML", sample("dimer.xml"), "--goal '2 B'"),
    ] {
        let targets = |file: &str, input: &[u8]| {
            piped(input, &format!("analyze {file} --json {options}")).exits(0).json()["targets"]
                .take()
        };
        let expected = targets("-", clean.as_bytes());
        for bytes in savings(&clean) {
            assert_eq!(targets(&scratch.write(&format!("m.{extension}"), &bytes), &[]), expected);
            assert_eq!(targets("-", &bytes), expected);
        }
    }
}

#[test]
fn signs_pasted_from_a_paper_and_greek_names_are_read() {
    let basis = |file: &str| {
        piped(file, "analyze - --json").exits(0).json()["targets"][0]["basis"].to_string()
    };
    let pasted = ACCENTED
        .replace("->", "→")
        .replace("<=", "≤")
        .replace("Mère", "Ω")
        .replace(" if", "\u{a0}if");
    assert_eq!(basis(&pasted), basis(ACCENTED).replace("Mère", "Ω"));
    assert_eq!(
        basis(&sample("broadcast.spec").replace("->", "→").replace(">=", "≥")),
        basis(&sample("broadcast.spec"))
    );
}

#[test]
fn input_beyond_a_limit_is_refused_with_the_limit() {
    let file = |states: &str, rule: &str| {
        format!("Model(version: 1, scheduler: Population, states: [{states:?}], rules: [{rule:?}])")
    };
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    for (content, words) in [
        (file("A[0..1000000000000]", ""), "limit of 250000 states"),
        (file("A[0..1000, 0..1000, 0..1000]", ""), "limit of 250000 states"),
        (file("A[0..100000]", "A[i], A[j] -> A[j], A[i]"), "limit of 4000000 instances"),
        (file("A", &format!("A, A -> A, A if {}", nested("(", ")"))), "limit of 100"),
        (file("A", &format!("A, A -> A, A if {}1", "-".repeat(100_000))), "limit of 100"),
        (format!("Model(version: {})", nested("[", "]")), "limit of 100"),
        (format!("<pnml>{}</pnml>", nested("<page>", "</page>")), "limit of 100"),
        ("99999999999 2\n".into(), "limit of 250000 states"),
        (" ".repeat(65 << 20), "limit of 64 MiB"),
        ("<!DOCTYPE a [<!ENTITY b \"c\">]><pnml>&b;</pnml>".into(), "not XML that can be read"),
    ] {
        piped(content, "analyze -").refuses(words);
    }
    swsts("simulate models/majority.ron --from '9e18 A, 9e18 B'").refuses("--from:1:1");
    swsts("analyze models/none.ron").refuses("cannot read models/none.ron");
    piped("", "analyze -").refuses("the file is empty");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut analyze = command("analyze models/tower.ron --set c=10 --json");
    let mut child = analyze.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn an_output_is_replaced_whole_or_not_at_all() {
    let scratch = Scratch::new();
    let (model, old) = (scratch.write("m.ron", bundled("timer")), scratch.write("old", "old"));
    swsts(&format!("analyze {model} --certificate {model}"))
        .refuses("also reads or writes that file");
    swsts(&format!("analyze {model} --certificate {old} --html {}", scratch.word("none/p.html")))
        .refuses("does not exist");
    swsts(&format!("analyze {model} --certificate {old} --target none")).refuses("unknown target");
    let endless = "simulate models/oscillator.ron --time 1e9";
    swsts(&format!("{endless} --csv {old} --timeout 0.05")).exits(3);
    assert_eq!([scratch.read("old"), scratch.read("m.ron")], ["old".into(), bundled("timer")]);
    swsts(&format!("analyze {model} --certificate {old}")).exits(0);
    assert!(
        scratch.read("old").ends_with("}\n") && scratch.path().read_dir().unwrap().count() == 2
    );
}

#[test]
fn every_bundled_file_is_an_example() {
    let listed = swsts("example --json").json();
    let paths = ["models", "models/machines"]
        .into_iter()
        .flat_map(|folder| files(&root().join(folder), "ron"));
    let paths: Vec<_> = paths.collect();
    assert_eq!(list(&listed["examples"]).len(), paths.len());
    assert!(list(&listed["examples"]).iter().all(|example| !text(&example["title"]).is_empty()));
    for path in paths {
        let printed =
            swsts(&format!("example {}", path.file_stem().unwrap().display())).exits(0).stdout;
        assert_eq!(printed, std::fs::read_to_string(path).unwrap());
    }
    swsts("example timre").refuses("did you mean `timer`?");
}

#[test]
fn an_output_cannot_be_a_file_that_is_read_beside_the_model() {
    let scratch = Scratch::new();
    let property = scratch.write("net.prop", "1|1");
    for name in ["net.tts", "net.txt"] {
        let net = scratch.write(name, "2 2\n0 0 -> 1 1\n");
        for output in [property.clone(), scratch.word(&format!("{name}.prop"))] {
            swsts(&format!("cover {net} --certificate {output}")).refuses("also reads");
            swsts(&format!("analyze {net} --html {output}")).refuses("also reads");
        }
    }
    assert_eq!(scratch.read("net.prop"), "1|1");
    swsts(&format!(
        "cover {} --certificate {property}",
        scratch.write("net.ron", bundled("timer"))
    ))
    .exits(1);
}

#[test]
fn an_option_that_changes_nothing_gets_a_note() {
    for line in [
        "analyze models/timer.ron",
        "cover tests/samples/broadcast.spec",
        "cover tests/samples/lock.pnml --goal busy",
        "translate models/machines/parity.ron --to order",
    ] {
        let notes = swsts(&format!("{line} --scale 5 --json")).json()["notes"].to_string();
        assert!(notes.contains("`--scale` is only for"), "{line}: {notes}");
    }
}
