//! Other people's files with their known answers, found through `SWSTS_CORPUS`.

use std::collections::HashMap;
use std::path::Path;

use serde_json::json;

use crate::support::cli::{Scratch, certified, piped, swsts, word};
use crate::support::{corpus, files};

/// The rows of a table with a heading, by the names of its columns.
fn table(text: &str, separator: char) -> Vec<HashMap<String, String>> {
    let cells =
        |line: &str| line.split(separator).map(|cell| cell.trim().to_owned()).collect::<Vec<_>>();
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).map(cells);
    let heading = lines.next().unwrap();
    lines.map(|row| heading.iter().cloned().zip(row).collect()).collect()
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn saturation_matches_every_known_row() {
    let Some(nets) = corpus().map(|corpus| corpus.join("nets")) else { return };
    let rows = table(&read(nets.join("saturation.tsv")), '\t');
    assert!(rows.len() > 20);
    for row in rows.iter().filter(|row| row["depth"] != "-") {
        let found = swsts(&format!("analyze {} --summary --json", word(nets.join(&row["file"]))))
            .exits(0)
            .json();
        let numbers = ["depth", "basis_size"].map(|field| found["targets"][0][field].to_string());
        assert_eq!(numbers, [&row["depth"][..], &row["basis_size"]], "{}", row["file"]);
    }
}

#[test]
fn the_standard_suite_and_the_transfer_nets_are_decided_and_verified() {
    let Some(nets) = corpus().map(|corpus| corpus.join("nets")) else { return };
    let (rows, scratch) = (table(&read(nets.join("verdicts.tsv")), '\t'), Scratch::new());
    assert!(rows.len() > 117);
    for row in rows
        .iter()
        .filter(|row| !row["file"].starts_with("tts/x0") && !row["file"].starts_with("refused"))
    {
        let (net, certificate) = (word(nets.join(&row["file"])), scratch.word("c.json"));
        let found =
            swsts(&format!("cover {net} --json --timeout 120 --certificate {certificate}")).json();
        assert!(
            found["verdict"] == row["verdict"][..] || !row["verdict"].ends_with("safe"),
            "{net}"
        );
        swsts(&format!("verify {net} {certificate}")).exits(0);
        std::fs::remove_file(scratch.path().join("c.json")).unwrap();
    }
}

#[test]
fn nets_that_are_not_monotone_are_refused_by_their_constraint() {
    let Some(corpus) = corpus() else { return };
    let refused = files(&corpus.join("nets/refused"), "spec");
    assert!(!refused.is_empty());
    refused
        .iter()
        .for_each(|net| swsts(&format!("cover {}", word(net))).refuses("the constraint `"));
}

#[test]
fn bounds_and_deadlocks_of_the_contests_nets_are_decided_and_verified() {
    let Some(folder) = corpus().map(|corpus| corpus.join("pnml")) else { return };
    // Each card of a Kanban cell is in one of its four places, and each voter votes once.
    for (net, line, field, expected) in [
        ("Kanban-PT-02000", "--bound '#Pm2 + #Pback2 + #Pout3'", "bound", json!(4000)),
        ("Kanban-PT-02000", "--reach silent", "verdict", json!("safe")),
        ("Referendum-PT-0015", "--bound n", "bound", json!(15)),
        ("Referendum-PT-0015", "--reach silent", "verdict", json!("unsafe")),
    ] {
        let file = read(folder.join(format!("{net}.pnml")));
        assert_eq!(
            certified(&file, &format!("cover {line}")).json()[field],
            expected,
            "{net} {line}"
        );
    }
}

#[test]
fn plain_pnml_nets_survive_a_round_trip() {
    let Some(corpus) = corpus() else { return };
    let (coloured, plain): (Vec<_>, Vec<_>) = files(&corpus.join("pnml"), "pnml")
        .into_iter()
        .map(word)
        .partition(|net| net.contains("-COL-"));
    swsts(&format!("export {} --to ron", coloured[0])).refuses("coloured");
    assert_eq!(plain.len(), 3);
    for net in plain {
        let export = |to: &str| swsts(&format!("export {net} --to {to}")).exits(0).stdout;
        let body = |spec: String| spec.split_once('\n').unwrap().1.to_owned();
        for through in ["pnml", "ron"] {
            let first = export("spec --goal 0");
            assert_eq!(
                body(piped(export(through), "export - --to spec --goal 0").exits(0).stdout),
                body(first),
                "{net}"
            );
        }
    }
}

/// The time points at which the suite's own criterion fails, if the true values were `scale` times its own.
fn misses(found: &str, known: &str, runs: f64, scale: f64) -> usize {
    let (found, known) = (table(found, ','), table(known, ','));
    assert_eq!(found.len(), known.len());
    let misses = found.iter().zip(&known).filter(|(found, known)| {
        // A species that a rule sets is not a state, and has no column.
        let columns = known.keys().filter(|&column| found.contains_key(column));
        columns.filter_map(|column| column.strip_suffix("-mean")).any(|species| {
            let value = |row: &HashMap<String, String>, what| {
                row[&format!("{species}-{what}")].parse::<f64>().unwrap()
            };
            let (mean, deviation) = (scale * value(known, "mean"), scale * value(known, "sd"));
            if deviation == 0.0 {
                return value(found, "mean") != mean;
            }
            let z = runs.sqrt() * (value(found, "mean") - mean) / deviation;
            let y = (runs / 2.0).sqrt() * ((value(found, "sd") / deviation).powi(2) - 1.0);
            z.abs() > 3.0 || y.abs() > 5.0
        })
    });
    misses.count()
}

#[test]
fn the_sbml_cases_meet_their_criterion_or_are_refused_by_name() {
    let Some(cases) = corpus().map(|corpus| corpus.join("sbml")) else { return };
    let (scratch, models) = (Scratch::new(), files(&cases, "xml"));
    let refused = json!({"00028": "event", "00034": "not mass action"});
    assert!(!models.is_empty());
    for path in models {
        let case = &path.file_name().unwrap().to_str().unwrap()[..5];
        let options = format!(
            "--time 50 --samples 50 --runs 2000 --seed 1 --csv {}",
            scratch.word("out.csv")
        );
        let output = swsts(&format!("simulate {} {options}", word(&path)));
        if let Some(cause) = refused[case].as_str() {
            output.refuses(cause);
            continue;
        }
        output.exits(0);
        let known = read(cases.join(format!("{case}-results.csv")));
        let [right, wrong] =
            [1.0, 1.1].map(|scale| misses(&scratch.read("out.csv"), &known, 2000.0, scale));
        assert!(right <= 3 && wrong > 20, "{path:?}: {right} and {wrong}");
    }
}
