//! A measured order or slope is given with its uncertainty, or not at all.

use serde_json::json;
use swsts::{ClockOptions, LoadOptions, Model, SimulateOptions};

use crate::support::cli::{notes, number, piped, swsts, text};
use crate::support::{bundled, fault};

/// After t steps there are about t agents in B, so two of them meet after about n^(2/3).
const BIRTHDAY: &str = r#"Model(version: 1, scheduler: Population, states: ["A", "B", "G"],
    rules: ["A, A -> A, B", "B, B -> G, G"], initial: "A*")"#;

#[test]
fn a_wrong_order_is_named_alone_for_at_most_one_seed_in_twenty() {
    let detection = LoadOptions::new().set("s", 20).initial("X[1]*").parse(&fault("detection.ron"));
    let read = |name| Model::parse(&bundled(name)).unwrap();
    let mut best = [0; 2];
    for (model, until, truth) in [
        (read("epidemic"), "silent", "n log n"),
        (read("epidemic"), "#I >= 3", "n"),
        (read("leader-election"), "#L == 1", "n^2"),
        (read("leader-election"), "#L <= 8", "n^2"),
        (detection.unwrap(), "#X[s + 1] == n", "n log n"),
        (Model::parse(BIRTHDAY).unwrap(), "#G >= 1", "n^(2/3)"),
    ] {
        for (sizes, runs) in [([10, 20, 40], 20), ([30, 100, 300], 5), ([20, 100, 500], 30)] {
            let fit = |seed: u64| {
                let options = SimulateOptions::new().until(until).runs(runs).seed(1000 * seed);
                swsts::sweep(&model, sizes, &options).unwrap().fit
            };
            let fits: Vec<_> = (0..40).filter_map(fit).collect();
            let wrong = fits.iter().filter(|fit| fit.name != truth);
            assert!(
                wrong.clone().filter(|fit| fit.rivals.is_empty()).count() <= 2,
                "{truth} {sizes:?}"
            );
            best = [best[0] + fits.len() - wrong.clone().count(), best[1] + wrong.count()];
        }
    }
    // The same data do mislead: without its rivals, the best order is often a wrong one.
    assert!(best[0] > 100 && best[1] > 30, "{best:?}");
}

#[test]
fn a_large_second_term_and_a_fractional_power_are_seen() {
    let line = "simulate - --seed 1 --json --sizes";
    let detection = format!(
        "{line} 100,1000,10000 --set s=20 --initial 'X[1]*' --until '#X[s + 1] == n' --runs 30"
    );
    let fit = &piped(fault("detection.ron"), &detection).exits(0).json()["fit"];
    assert!(fit["name"] == "n log n" && (12.0..35.0).contains(&number(&fit["offset"])), "{fit}");
    assert!(fit["power"].is_u64() && number(&fit["slope_interval"][0]) > 1.0, "{fit}");
    let fit = &piped(BIRTHDAY, &format!("{line} 1e3,1e5,1e7 --until '#G >= 1' --runs 1000")).json()
        ["fit"];
    assert_eq!(json!([fit["name"], fit["power"]]), json!(["n^(2/3)", 2.0 / 3.0]));
}

#[test]
fn there_is_no_fit_of_an_event_that_did_not_happen_or_of_a_limit() {
    for (rest, why) in [
        ("--sizes 10,100,1000 --until '#B + #b == 0'", "none of its runs came"),
        ("--sizes 10,100 --until '#a > #b'", "fell silent without the event"),
        ("--sizes 10,100,1000 --parallel-time 3", "end at their limit"),
        ("--sizes 10,100 --steps 50", "end at their limit"),
        ("--sizes 100,102 --until silent", "more than a power of n apart"),
    ] {
        let line = format!("simulate models/four-state-majority.ron {rest} --seed 1");
        assert_eq!(swsts(&format!("{line} --json")).exits(0).json()["fit"], json!(null), "{rest}");
        let told = swsts(&line).stdout;
        assert!(told.starts_with("No fit") && told.contains(why), "{told}");
    }
}

#[test]
fn the_life_of_a_clock_is_withheld_where_the_data_allow_any() {
    for seed in 1..=2 {
        let found = swsts(&format!(
            "clock models/leader-clock.ron --set m=8 --tick '#L[0] == 1' --tock '#L[4] == 1' --sizes 50,100 --too-fast 'n * ln(n)' --runs 2 --seed {seed} --json"
        ))
        .json();
        assert_eq!(found["lasts_slope"], json!(null));
        assert!(notes(&found).contains("so few paths"), "{found}");
    }
}

/// A round is two meetings of two given agents, so it is shorter than n with chance about 2/n².
#[test]
fn the_interval_of_a_life_holds_its_true_power() {
    let model = Model::parse(
        r##"Model(version: 1, scheduler: Population, states: ["L", "M", "T", "F"], symmetric: true,
        rules: ["L, T -> M, T", "M, T -> L, T"], bounds: ["#L + #M <= 1", "#T <= 1"],
        initial: "L, T, F*", clock: (tick: ["L"], tock: ["M"]))"##,
    );
    let chance = |n: f64| {
        let (meeting, steps) = (2.0 / (n * (n - 1.0)), n - 1.0);
        1.0 - (1.0 - meeting).powf(steps - 1.0) * (1.0 - meeting + steps * meeting)
    };
    let (model, truth) = (model.unwrap(), (chance(10.0) / chance(40.0)).ln() / 4f64.ln());
    let interval = |seed| {
        let options = ClockOptions::new().sizes([10, 40]).too_fast("n").runs(40).seed(seed);
        swsts::clock(&model, &options).unwrap().lasts_slope_interval
    };
    let given: Vec<[f64; 2]> = (0..40).filter_map(interval).collect();
    let missed =
        |power: f64| given.iter().filter(|[low, high]| !(*low..*high).contains(&power)).count();
    assert!(
        given.len() > 30 && missed(truth) <= 2 && missed(truth + 1.0) > 20,
        "{truth} {given:?}"
    );
}

#[test]
fn a_sampled_slope_of_a_check_has_its_interval() {
    let found = swsts("check models/one-leader.ron --stable --seed 1 --json").exits(0).json();
    let [low, high] = [0, 1].map(|end| number(&found["time_slope_interval"][end]));
    assert!((low..high).contains(&2.0) && text(&found["findings"][0]).contains('±'), "{found}");
}
