//! Continuous time as an answer and as an axis, against closed forms. Each statistical test has a
//! twin with a slightly wrong rate.

use statrs::distribution::{ContinuousCDF, Gamma};
use swsts::{Model, Sampler, SimulateOptions};
use swsts_model::Budget;
use swsts_stochastic::{Horizon, Method, stream};

use crate::support::cli::{Scratch, Table, list, notes, number, piped, tabulated};
use crate::support::statistics::fits;
use crate::support::{configuration, model};

fn network(rules: &str) -> String {
    format!(
        r#"Model(version: 1, scheduler: Reactions, states: ["A", "B"], rules: [{rules}], initial: "A*")"#
    )
}

const DECAY: &str = r#""A -> B @ 2""#;
const SOURCE: &str = r#""A -> A + B @ 2""#;

/// Checks the whole law of the time under each sampler. `law` gives the chance of at most a time, and
/// must fail where the time is scaled by `wrong`.
#[track_caller]
fn assert_law(rules: &str, options: SimulateOptions, wrong: f64, law: impl Fn(f64) -> f64) {
    let model = Model::parse(&network(rules)).unwrap();
    let tenths = (0..10).map(|tenth| (tenth, 0.1)).collect();
    for sampler in [Sampler::Plain, Sampler::Batch] {
        let options = options.clone().sampler(sampler).runs(4000).seed(1);
        let runs = swsts::simulate(&model, &options).unwrap().each_run.unwrap().runs;
        let agrees = [1.0, wrong].map(|factor| {
            fits(runs.iter().map(|run| (law(factor * run.time) * 10.0).min(9.0) as u8), &tenths)
        });
        assert_eq!(agrees, [true, false], "{sampler:?} on {rules}");
    }
}

#[test]
fn the_time_to_silence_is_that_of_the_last_molecule() {
    let options = SimulateOptions::new().agents(100).until("silent");
    assert_law(DECAY, options.clone(), 1.04, |time| (1.0 - (-2.0 * time).exp()).powi(100));
    // These propensities are sampled with a wider exponent.
    assert_law(r#""A -> B @ 1e-300""#, options.agents(1), 1.2, |time| 1.0 - (-1e-300 * time).exp());
}

#[test]
fn the_time_of_a_step_is_a_sum_of_exponential_waits() {
    let erlang = |steps: f64| move |time| Gamma::new(steps, 2.0 * 16.0).unwrap().cdf(time);
    let options = SimulateOptions::new().agents(16);
    // A batch often has just so many steps, and then ends at its last.
    assert_law(SOURCE, options.clone().steps(3), 1.1, erlang(3.0));
    assert_law(SOURCE, options.until("#B >= 50"), 1.03, erlang(50.0));
}

#[test]
fn the_mean_time_is_given_at_each_size() {
    let line = "simulate - --sizes 10,30000 --until silent --runs 200 --seed 1";
    let result = piped(network(DECAY), &format!("{line} --json")).exits(0).json();
    for size in list(&result["sizes"]) {
        let waits = (1..=number(&size["n"]) as u64).map(|left| 0.5 / left as f64);
        let (mean, variance) = (waits.clone().sum::<f64>(), waits.map(|w| w * w).sum::<f64>());
        let (found, stderr) = (number(&size["mean_time"]), number(&size["stderr_time"]));
        assert!((found - mean).abs() < 3.0 * stderr && (found - 1.2 * mean).abs() > 3.0 * stderr);
        assert!((stderr / (variance / 200.0).sqrt() - 1.0).abs() < 0.25);
        let margin = number(&size["mean_time_interval"][1]) - found;
        assert!((margin / stderr - 1.972).abs() < 1e-3);
    }
    let words = |line: &str| piped(network(DECAY), line).exits(0).stdout;
    assert!(words("simulate - --sizes 5,10").contains("mean time"));
    assert!(words("simulate - -n 5 --time 40").contains("In continuous time, that is 40."));
}

#[test]
fn a_time_that_no_float_holds_is_no_number() {
    let result = piped(network(r#""A -> B @ 0.5^1100""#), "simulate - -n 2 --json").exits(0).json();
    assert!(result["mean_time"].is_null() && notes(&result).contains("more time than a float"));
    assert_eq!(result["mean_steps"], 2.0);
}

#[test]
fn timing_a_run_does_not_change_its_steps() {
    let (file, budget) = (network(r#""A <-> B @ 1, 2""#), Budget::default());
    let (timed, untimed) = (Model::parse(&file).unwrap(), model(&file));
    for (sampler, method) in [(Sampler::Plain, Method::Plain), (Sampler::Batch, Method::Batch)] {
        let options = SimulateOptions::new().agents(5000).steps(3000).sampler(sampler).seed(4);
        let found = swsts::simulate(&timed, &options).unwrap().each_run.unwrap().runs.remove(0);
        let sampler = swsts_stochastic::Sampler::new(&untimed, method, &budget).unwrap();
        let mut run = sampler.start(&configuration(&untimed, "5000 A")).unwrap();
        run.advance(Horizon::Steps(3000), None, &mut stream(4, &[0]));
        assert!(found.counts == run.counts && found.time > 0.0);
    }
}

#[test]
fn threads_and_shards_give_the_same_time_to_the_last_bit() {
    let (file, scratch) = (network(DECAY), Scratch::new());
    let line = "simulate - -n 30 --runs 500 --seed 2 --json";
    let whole = piped(&file, &format!("{line} --threads 1")).exits(0).stdout;
    assert_eq!(piped(&file, &format!("{line} --threads 5")).stdout, whole);
    let mut parts = [1, 2, 3].map(|part| piped(&file, &format!("{line} --shard {part}/3")).json());
    let merged = |parts: &[serde_json::Value; 3]| {
        let files = [2, 0, 1].map(|at| scratch.write(&format!("{at}.json"), parts[at].to_string()));
        piped("", &format!("merge {} --json", files.join(" "))).exits(0)
    };
    assert_eq!(merged(&parts).stdout, whole);

    // A shard from before there were times still merges, and the others' times are no answer.
    let tally = parts[1]["work"]["simulate"]["tally"].as_object_mut().unwrap();
    assert!(tally.remove("times").and(tally.remove("records")).is_some());
    let mixed = merged(&parts).json();
    assert!(mixed["runs"] == 500 && mixed["mean_time"].is_null());
}

/// Whether each mean of `B` is within four standard errors of `law`.
fn follows(table: &Table, runs: f64, law: impl Fn(f64) -> f64) -> bool {
    let [times, means, deviations] =
        ["time", "B-mean", "B-sd"].map(|name| table.column::<f64>(name));
    let allowed = |row: usize| (4.0 * deviations[row] / runs.sqrt()).max(0.05);
    (0..times.len()).all(|row| (means[row] - law(times[row])).abs() <= allowed(row))
}

#[test]
fn a_history_with_no_limit_is_over_continuous_time() {
    let (_, table) =
        tabulated(&network(DECAY), "simulate - -n 100 --runs 400 --samples 20 --seed 1 --csv");
    let decayed = |rate: f64| move |time: f64| 100.0 * (1.0 - (-rate * time).exp());
    assert_eq!([2.0, 2.1].map(|rate| follows(&table, 400.0, decayed(rate))), [true, false]);
    assert!(table.1.len() == 21 && table.column::<f64>("B-mean")[20] > 99.9);

    let model = Model::parse(&network(DECAY)).unwrap();
    let one =
        swsts::simulate(&model, &SimulateOptions::new().agents(300).follow().seed(1)).unwrap();
    let history = one.trajectory.unwrap();
    assert_eq!((&history.unit[..], history.times.last().copied()), ("time", one.mean_time));
    assert!(history.times.is_sorted() && history.means.last().unwrap() == &[0.0, 300.0]);
}

#[test]
fn an_open_network_is_still_cut_off_when_its_history_is_over_time() {
    let line = "simulate - -n 1e6 --runs 20 --samples 10 --seed 1";
    let (result, table) = tabulated(&network(SOURCE), &format!("{line} --csv"));
    assert!(result["still_going"] == 20 && result["final"]["B"] == 1e5);
    assert_eq!([2e6, 2.02e6].map(|rate| follows(&table, 20.0, |time| rate * time)), [true, false]);
    assert!(table.column::<f64>("B-mean")[10] > 0.98e5);

    let scratch = Scratch::new();
    let parts = [1, 2].map(|part| {
        scratch.write(
            &part.to_string(),
            piped(network(SOURCE), &format!("{line} --shard {part}/2")).stdout,
        )
    });
    assert_eq!(tabulated("", &format!("merge {} --csv", parts.join(" "))).1.1, table.1);
}

#[test]
fn counts_are_recorded_at_the_times_that_are_chosen() {
    let line = "simulate - -n 100 --runs 400 --seed 1 --sample-times 1,0.01,0.3,1";
    for limit in ["", "--time 2"] {
        let (_, table) = tabulated(&network(DECAY), &format!("{line} {limit} --csv"));
        assert_eq!(table.column::<f64>("time"), [0.01, 0.3, 1.0]);
        let decayed = |rate: f64| move |time: f64| 100.0 * (1.0 - (-rate * time).exp());
        assert_eq!([2.0, 2.1].map(|rate| follows(&table, 400.0, decayed(rate))), [true, false]);
    }
    // Each step makes one B.
    for (options, made) in [
        ("--steps 9 --sample-times 0,2,7", [0, 2, 7]),
        ("--parallel-time 3 --sample-times 0.1,0.5,3", [1, 5, 30]),
    ] {
        let (_, table) = tabulated(&network(SOURCE), &format!("simulate - -n 10 {options} --csv"));
        assert_eq!(table.column::<u64>("B-mean"), made);
    }
    // The cap on an open network's steps would have come long before.
    let (result, table) =
        tabulated(&network(SOURCE), "simulate - -n 1e6 --sample-times 1 --seed 1 --csv");
    assert!(
        table.column::<f64>("B-mean")[0] > 1.9e6 && notes(&result).contains("last sample time")
    );

    for (options, words) in [
        ("--time 1 --sample-times 2", "beyond the limit"),
        ("--steps 5 --sample-times 1.5", "no whole number"),
        ("--sample-times nan", "not negative"),
        ("--sample-times 1 --samples 3", "cannot be used with"),
    ] {
        piped(network(DECAY), &format!("simulate - -n 5 {options}")).refuses(words);
    }
}
