//! Limits and signals end every command with what is known, and streams are only added to.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::cli::{Output, PROGRAM, Scratch, command, list, number, piped, swsts, text};
use crate::support::root;

const FAULTS: &str = "tests/cases/faults";

#[test]
fn a_time_limit_ends_work_that_would_take_hours() {
    for line in [
        format!("exact {FAULTS}/exact-timeout.ron -n 60"),
        format!("analyze {FAULTS}/load-ignores-limits.ron"),
        "check models/graph-relay.ron --sizes 1e4,1e5".into(),
        "simulate models/tree-election.ron -n 1e7".into(),
        "simulate models/timer.ron -n 5 --runs 1e15".into(),
    ] {
        let found = swsts(&format!("{line} --timeout 0.3 --json")).exits(3).json();
        assert!(found.to_string().contains("time limit"), "{line}: {found}");
    }
    let clock =
        swsts("clock models/leader-clock.ron --sizes 1e6 --runs 1000000 --timeout 1 --json").json();
    assert!(text(&clock["reason"]).contains("time limit"), "{clock}");
}

#[test]
fn a_memory_limit_holds_while_a_model_is_read() {
    let found = swsts(&format!("analyze {FAULTS}/load-ignores-limits.ron --max-memory 60M --json"))
        .exits(3)
        .json();
    assert!(text(&found["reason"]).contains("memory limit"), "{found}");
}

#[test]
fn a_time_exponent_that_a_limit_made_weaker_says_so() {
    let model = crate::support::model(&crate::support::bundled("tower"));
    let system = swsts_prove::weighed(&model, Default::default());
    let saturation =
        swsts_backward::saturate(&system, model.target(None).unwrap().1, Default::default());
    let bound =
        swsts_prove::progress::exponents::chance_bound(&system, &saturation, &saturation.basis());
    let late = system.under(system.budget.clone().within(Default::default()));
    let [whole, hurried] = [&system, &late]
        .map(|system| swsts_prove::progress::exponents::exponents(system, &saturation, &bound));
    assert_eq!((whole.time_exponent, whole.weakened), (2, None));
    assert_eq!((hurried.time_exponent, hurried.weakened), (11, Some(swsts_model::Stop::Timeout)));

    let found =
        swsts("prove models/tower.ron --set c=30 --initial '2 X[1], X[1]*' --timeout 0.6 --json")
            .json();
    assert!(found.to_string().contains("not found in time"), "{found}");
}

fn assert_leaves_the_run_so_far(found: &Value) {
    assert_eq!((&found["complete"], &found["runs"]), (&false.into(), &0.into()));
    assert!(
        number(&found["unfinished"]["steps"]) > 0.0
            && found["mean_steps"] == found["unfinished"]["steps"]
    );
    assert_eq!(found["final"].as_object().unwrap().values().map(number).sum::<f64>(), 1000.0);
}

const ENDLESS: &str = "simulate models/doctor.ron -n 1000 --until silent --json";

#[test]
fn a_simulation_that_is_cut_off_leaves_its_steps_and_counts() {
    assert_leaves_the_run_so_far(&swsts(&format!("{ENDLESS} --timeout 0.5")).exits(3).json());
}

#[cfg(unix)]
#[test]
fn a_signal_that_comes_twice_at_once_counts_once() {
    for signal in ["INT", "TERM"] {
        let child =
            command(&format!("{ENDLESS} --timeout 60")).stdout(Stdio::piped()).spawn().unwrap();
        let send = format!("sleep 1; kill -{signal} {0}; kill -{signal} {0}", child.id());
        Command::new("sh").args(["-c", &send]).status().unwrap();
        let ended = child.wait_with_output().unwrap();
        let found: Value = serde_json::from_slice(&ended.stdout).unwrap();
        assert_eq!(ended.status.code(), Some(3));
        assert!(text(&list(&found["notes"])[0]).contains("interrupted"));
        assert_leaves_the_run_so_far(&found);
    }
}

#[cfg(unix)]
#[test]
fn a_stream_is_added_to_and_a_read_only_file_is_left_alone() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::new();
    let shell = |rest: &str| {
        let line =
            format!("\"$0\" simulate models/timer.ron -n 5 --steps 4 --samples 2 --csv {rest}");
        Output::of(Command::new("sh").args(["-c", &line, PROGRAM]).current_dir(root()), &[])
    };
    let log = scratch.word("log");
    for rest in
        [format!("/dev/stdout >> {log}"), format!("/dev/fd/3 3>> {log}"), format!("{log} >> {log}")]
    {
        scratch.write("log", "earlier\n");
        shell(&rest).exits(0);
        assert!(scratch.read("log").starts_with("earlier\ntime,"), "{rest}");
    }
    shell(&format!("/dev/stdout > {log}")).exits(0);
    assert!(scratch.read("log").starts_with("time,") && scratch.read("log").contains("Seed"));

    let kept = scratch.write("kept", "kept");
    std::fs::set_permissions(scratch.path().join("kept"), PermissionsExt::from_mode(0o444))
        .unwrap();
    shell(&kept).refuses("read-only");
    assert_eq!(scratch.read("kept"), "kept");
}

#[test]
fn a_shard_names_its_program_and_joins_no_other() {
    let scratch = Scratch::new();
    let shard = |part: u32| {
        swsts(&format!("simulate models/timer.ron -n 5 --runs 4 --seed 1 --shard {part}/2"))
            .exits(0)
    };
    assert_eq!(shard(1).json()["program_version"], env!("CARGO_PKG_VERSION"));
    let other = shard(2).stdout.replace(env!("CARGO_PKG_VERSION"), "99.0.0");
    swsts(&format!("merge {} {}", scratch.write("1", shard(1).stdout), scratch.write("2", other)))
        .refuses("another version");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_ends_the_work_with_what_is_known() {
    let line =
        "ulimit -v 300000; exec \"$0\" analyze models/flock-sum.ron --set c=200 --summary --json";
    let found = Output::of(Command::new("sh").args(["-c", line, PROGRAM]).current_dir(root()), &[]);
    let target = &found.exits(3).json()["targets"][0];
    assert!(text(&target["reason"]).contains("memory limit") && number(&target["depth"]) > 0.0);
}

#[test]
fn a_time_limit_keeps_the_claims_that_are_easy_wherever_they_stand() {
    let file = crate::support::fault("two-claims.ron");
    let (easy, hard) = ("\"easy\": (then: \"#T == 1\")", "\"hard\": (then: \"#L[m] == 1\")");
    let swapped = file.replace(&format!("{easy}, {hard}"), &format!("{hard}, {easy}"));
    for (file, at) in [(file, 0), (swapped, 1)] {
        let found = piped(file, "prove - --stable --timeout 5 --json").exits(3).json();
        assert_eq!(found["claims"][at]["verdict"], "proved", "{found}");
    }
}

#[test]
fn a_check_of_stable_claims_names_the_limit_that_it_met() {
    let line = "check models/flock-sum.ron --stable --sizes 1e4,1e6 --runs 1e9 --effort 1e6 --timeout 1 --json";
    let found = swsts(line).exits(3).json();
    assert!(list(&found["findings"]).iter().all(|own| text(own).contains("time limit")), "{found}");
}

#[test]
fn long_work_logs_its_progress() {
    for (line, counted) in [
        ("prove models/threshold.ron --stable --set s=20 --effort 1e3", " work"),
        ("check models/one-leader.ron --stable --sizes 1e6 --runs 1e9 --effort 1e6", " work"),
        ("clock models/leader-clock.ron --set m=4 --sizes 1e5 --runs 1000000", "rounds at n"),
    ] {
        let mut child = command(&format!("{line} -v")).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        let is_logged = log.any(|entry| entry.unwrap().contains(counted));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(is_logged, "{line}");
    }
}
