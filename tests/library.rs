//! The program prints what the library returns, and nothing else.

use swsts::*;

use crate::support::cli::{Scratch, swsts};
use crate::support::root;

fn load(name: &str) -> Model {
    Model::load(root().join(format!("models/{name}.ron"))).unwrap()
}

#[track_caller]
fn assert_prints(line: &str, result: Result<impl Report, Error>) {
    let result = result.unwrap();
    let status = match result.outcome() {
        Outcome::Holds => 0,
        Outcome::Flagged => 1,
        Outcome::NoVerdict => 3,
    };
    assert_eq!(
        swsts(&format!("{line} --json")).exits(status).json(),
        serde_json::to_value(&result).unwrap()
    );
    assert_eq!(swsts(line).stdout, result.to_string());
}

#[test]
fn each_command_prints_the_result_of_its_function() {
    let (timer, search) = (load("timer"), load("timed-search"));
    assert_prints("analyze models/timer.ron", analyze(&timer, &AnalyzeOptions::new()));
    let checked = CheckOptions::new().seed(1).runs(20);
    assert_prints("check models/timer.ron --seed 1 --runs 20", check(&timer, &checked));
    assert_prints(
        "check models/timer.ron --seed 1 --runs 20 --shard 2/3",
        check_shard(&timer, &checked, 2, 3),
    );
    assert_prints(
        "prove models/timer.ron --within 2",
        prove(&timer, &ProveOptions::new().within(2)),
    );
    assert_prints(
        "cover models/timer.ron --shortest",
        cover(&timer, &CoverOptions::new().shortest(true)),
    );
    assert_prints(
        "clock models/timer.ron --tick '#L[0] == 1' --tock '#L[1] == 1' --sizes 10 --seed 1",
        clock(
            &timer,
            &ClockOptions::new().conditions("#L[0] == 1", "#L[1] == 1").sizes([10]).seed(1),
        ),
    );
    let simulated = SimulateOptions::new().agents(6).runs(4).seed(1);
    assert_prints("simulate models/timer.ron -n 6 --runs 4 --seed 1", simulate(&timer, &simulated));
    assert_prints("exact models/timer.ron -n 6", exact(&timer, &ExactOptions::new().agents(6)));
    assert_prints(
        "exact models/timer.ron -n 6 --max-states 1",
        exact(&timer, &ExactOptions::new().agents(6).max_states(1)),
    );
    assert_prints("errors models/timed-search.ron", errors(&search, &ErrorsOptions::new()));
    assert_prints(
        "run models/timed-search.ron --input 01 --seed 1",
        run(&search, "01", &RunOptions::new().seed(1)),
    );
    assert_prints(
        "translate models/timer.ron --to push",
        translate(&timer, Destination::Push, &TranslateOptions::new()),
    );
    assert_prints(
        "export models/timer.ron --to pnml",
        export(&timer, Format::Pnml, &ExportOptions::new()),
    );
    assert_prints("example", Ok(examples()));

    let scratch = Scratch::new();
    let certificate =
        prove(&timer, &ProveOptions::new().certificate(true)).unwrap().certificate.unwrap();
    let file = scratch.write("proof.json", serde_json::to_string(&certificate).unwrap());
    assert_prints(
        &format!("verify models/timer.ron {file}"),
        verify(&timer, &certificate, &VerifyOptions::new()),
    );
    let shards = [1, 2].map(|number| simulate_shard(&timer, &simulated, number, 2).unwrap());
    let files = [0, 1].map(|at| scratch.write(&at.to_string(), shards[at].to_string())).join(" ");
    assert_prints(&format!("merge {files}"), merge(&shards));
}

#[test]
fn a_result_draws_the_page_that_the_program_writes() {
    let scratch = Scratch::new();
    swsts(&format!(
        "analyze models/timer.ron --html {} --plot {}",
        scratch.word("p.html"),
        scratch.word("p.svg")
    ))
    .exits(0);
    let page = analyze(&load("timer"), &AnalyzeOptions::new()).unwrap().page();
    assert_eq!([page.html(), page.svg()], [scratch.read("p.html"), scratch.read("p.svg")]);
}

#[test]
fn a_run_that_is_followed_is_recorded_to_its_last_step() {
    let options = SimulateOptions::new().agents(1000).until("#L == 1").follow().seed(1);
    let report = simulate(&load("leader-election"), &options).unwrap();
    let (steps, trajectory) = (report.mean_steps.unwrap(), report.trajectory.unwrap());
    assert_eq!(trajectory.times[..2], [0.0, 0.1]);
    assert_eq!(trajectory.times.last(), Some(&(steps / 1000.0)));
    assert_eq!(trajectory.means.last(), Some(&vec![1.0, 999.0]));
}
