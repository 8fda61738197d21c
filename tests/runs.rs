//! Each run's own result, and stopping tests.

use swsts::{Model, RunEnd, SimulateOptions};

use crate::support::bundled;
use crate::support::cli::{Scratch, number, piped, swsts, tabulated};
use crate::support::statistics::fits;

/// Each step changes one agent, until A or B is gone; from 3 A and 2 B, A wins three times in five.
const RUIN: &str = r#"Model(version: 1, scheduler: Reactions, states: ["A", "B"],
    rules: ["A + B -> 2 A", "A + B -> 2 B"], initial: "3 A, 2 B", targets: {"won": ["5 A"]})"#;

#[test]
fn each_run_tells_how_it_ended() {
    let line = "simulate - --observe 'lead=(#A - #B)/2.0' --runs 2000 --seed 1";
    let (result, table) = tabulated(RUIN, &format!("{line} --runs-csv"));
    assert_eq!(table.0, ["run", "end", "reached", "steps", "time", "A", "B", "lead"]);
    assert_eq!(table.column::<u64>("run"), Vec::from_iter(1..=2000));
    let (ends, counts) = (table.column::<String>("end"), table.column::<f64>("A"));
    for (row, (end, a)) in table.1.iter().zip(ends.iter().zip(&counts)) {
        assert_eq!(
            (&end[..], &row[2][..]),
            if *a == 5.0 { ("reached", "true") } else { ("lost", "false") }
        );
        assert_eq!(row[7].parse(), Ok(a - 2.5));
    }
    let wins = |chance: f64| [(true, chance), (false, 1.0 - chance)].into();
    let agrees = [0.6, 0.68].map(|chance| fits(table.column::<bool>("reached"), &wins(chance)));
    assert_eq!(agrees, [true, false]);
    for (column, field) in [("steps", "mean_steps"), ("time", "mean_time")] {
        let mean = table.column::<f64>(column).iter().sum::<f64>() / 2000.0;
        assert!((mean / number(&result[field]) - 1.0).abs() < 1e-12);
    }
    assert_eq!(result, piped(RUIN, &format!("{line} --json")).json());

    let (_, cut) = tabulated(
        &bundled("leader-election"),
        "simulate - -n 40 --steps 10 --until silent --runs-csv",
    );
    assert_eq!(
        (&cut.0[4][..], cut.1[0][..5].join(" ")),
        ("parallel_time", "1 limit false 10 0.25".into())
    );
}

#[test]
fn shards_hold_their_runs() {
    let scratch = Scratch::new();
    for line in [
        "simulate models/majority.ron --from '9 A, 8 B' --parallel-time 2 --sample-times 0.5,2 --runs 7 --seed 1",
        "simulate models/epidemic.ron --sizes 10,20 --until silent --runs 2 --seed 1",
    ] {
        let shard = |part| swsts(&format!("{line} --shard {part}/3")).exits(0).stdout;
        let parts =
            [3, 1, 2].map(|part| scratch.write(&format!("{part}.json"), shard(part))).join(" ");
        let [whole, merged] = [line.to_owned(), format!("merge {parts}")].map(|line| {
            let files = ["runs.csv", "page.html"];
            let [runs, page] = files.map(|name| scratch.word(name));
            swsts(&format!("{line} --runs-csv {runs} --html {page}")).exits(0);
            files.map(|name| scratch.read(name))
        });
        assert_eq!(whole, merged);
        assert_eq!(whole[0].starts_with("n,run,"), line.contains("--sizes"));
        assert!(whole[1].contains(">runs</text>"), "the page has no histogram");

        scratch.write("2.json", shard(2).replace("\"1 ", "\"0 "));
        swsts(&format!("merge {parts}")).refuses("is damaged");
    }
    let old = "tests/cases/version-1/simulate";
    swsts(&format!("merge {old}-1.json {old}-2.json --runs-csv {}", scratch.word("old.csv")))
        .refuses("--keep-runs");
    swsts(&format!(
        "simulate models/timer.ron -n 5 --runs 1e9 --runs-csv {}",
        scratch.word("old.csv")
    ))
    .refuses("more than the limit");
    assert!(!scratch.path().join("old.csv").exists());
}

#[test]
fn a_state_s_name_stays_text_and_hides_no_column() {
    let file = r#"Model(version: 1, scheduler: Reactions, states: ["`=1+1`", "time", "X[0..200]"],
        rules: ["`=1+1` -> time"], initial: "2 `=1+1`")"#;
    let (_, table) = tabulated(file, "simulate - --observe '@sum=#time' --runs-csv");
    assert_eq!(table.0[4..7], ["time", "'=1+1", "time-final"]);
    let last = ["time-final", "X[199]", "'@sum"].map(|name| table.column::<u64>(name)[0]);
    assert_eq!(last, [2, 0, 2]);
}

#[test]
fn a_stopping_test_is_tried_at_the_sample_times() {
    // Each step turns one A into a B.
    let file = r#"Model(version: 1, scheduler: Reactions, states: ["X[0..200]", "A", "B"],
        rules: ["A -> B"], initial: "1000 A")"#;
    let model = Model::parse(file).unwrap();
    let ended = |least: u64, options: SimulateOptions| {
        let test =
            move |states: &[String], counts: &[u64]| states[201] == "B" && counts[201] >= least;
        let report = swsts::simulate(&model, &options.until_test("made", test).seed(1)).unwrap();
        let run = report.each_run.unwrap().runs.remove(0);
        (run.end, run.steps)
    };
    let options = SimulateOptions::new;
    assert_eq!(ended(35, options().steps(100).samples(4)), (RunEnd::Reached, 50));
    assert_eq!(ended(35, options().steps(1000)), (RunEnd::Reached, 40));
    assert_eq!(ended(35, options().steps(90).sample_times([3.0, 34.0])), (RunEnd::Reached, 90));
    assert_eq!(ended(0, options().steps(100)), (RunEnd::Reached, 0));
    assert_eq!(ended(35, options().steps(20)), (RunEnd::Limit, 20));
    assert_eq!(ended(1000, options().sample_times([99.0])), (RunEnd::Reached, 1000));
    assert_eq!(ended(1001, options()), (RunEnd::Silent, 1000));
    for endless in [options(), options().follow()] {
        assert_eq!(ended(301, endless), (RunEnd::Reached, 304));
    }
}
