//! `check`: its estimates, and that it can fail.

use swsts::{CheckOptions, Model, Verdict};
use swsts_backward::{System, saturate};
use swsts_stochastic::check::{self, Plan, Subject};
use swsts_stochastic::simulate::Shard;
use swsts_stochastic::{Method, Sampler};

use crate::support::cli::{list, number, piped, swsts, text, word};
use crate::support::{assert_close, bundled, files, model, root};

#[test]
fn the_timer_is_measured_at_a_million_agents() {
    let found = swsts("check models/timer.ron --sizes 10,1000,1e6 --seed 1 --json").exits(0).json();
    assert_close(number(&found["sizes"][2]["probability"]), 8.000024e-36, 1e-6);
    assert_close(number(&found["sizes"][0]["mean_steps"]), 4095.0, 1e-9);
    assert_close(number(&found["probability_slope"]), 6.0, 0.001);
    assert_close(number(&found["time_slope"]), 4.0, 0.001);
}

#[test]
fn false_claims_are_refuted_and_true_ones_are_not() {
    for (claim, status) in [
        ("--claim-exponent 5", 1),
        ("--claim-depth 2", 1),
        ("--claim-time-exponent 2", 1),
        ("--claim-exponent 6 --claim-depth 3 --claim-time-exponent 4", 0),
    ] {
        swsts(&format!("check models/timer.ron --seed 1 {claim}")).exits(status);
    }
}

#[test]
fn true_bounds_survive_200_seeds() {
    // The timer's values are all exact; the others are sampled at these sizes.
    for (name, sizes) in [("timer", [10, 1000]), ("majority", [30, 300]), ("rumour-pull", [40, 80])]
    {
        let model = Model::parse(&bundled(name)).unwrap();
        let verdict = |seed| {
            swsts::check(&model, &CheckOptions::new().sizes(sizes).runs(20).seed(seed))
                .unwrap()
                .verdict
        };
        assert!((0..200).filter(|&seed| verdict(seed) == Verdict::Refuted).count() <= 2, "{name}");
    }
}

#[test]
fn a_logarithmic_factor_does_not_refute() {
    // An epidemic among all but a few takes about n ln n steps.
    let epidemic = r##"Model(version: 1, scheduler: Population, states: ["S", "I", "L", "Done"],
        rules: ["I, S -> I, I", "I, L -> I, Done"], bounds: ["#L + #Done <= 1"],
        initial: "I, L, S*", targets: {"done": ["Done"]})"##;
    let found = piped(epidemic, "check - --seed 1 --claim-time-exponent 2 --json").json();
    assert_eq!(found["verdict"], "consistent");
    let few = "check models/timer.ron --sizes 100 --seed 1 --claim-time-exponent 3.9 --json";
    assert_ne!(swsts(few).json()["verdict"], "refuted");
}

#[test]
fn every_bundled_model_is_consistent() {
    for path in files(&root().join("models"), "ron") {
        let found = swsts(&format!("check {} --seed 1 --runs 50 --json", word(&path))).json();
        assert_eq!(found["verdict"], "consistent", "{path:?}: {}", found["findings"]);
        assert!(list(&found["sizes"]).len() >= 2, "{path:?}");
    }
}

#[test]
fn a_sampled_chance_has_the_true_one_in_its_interval() {
    let order = r##"Model(version: 1, scheduler: Population, oracle: Order, states: ["L0", "L1", "L2", "T", "F"],
        rules: ["L0 < T -> L1, T", "L1 < T -> L2, T"], bounds: ["#L0 + #L1 + #L2 <= 1", "#T <= 1"],
        targets: {"done": ["L2"]})"##;
    let size = &piped(order, "check - --sizes 200 --seed 1 --json").json()["sizes"][0];
    let [low, high] = [0, 1].map(|end| number(&size["probability_interval"][end]));
    let truth = (200.0f64 * 199.0).powi(-2);
    assert!(
        low <= truth * (1.0 + 1e-9) && truth <= high * (1.0 + 1e-9) && high < 1.2 * truth,
        "{size}"
    );

    let size = &swsts("check models/rumour-pull.ron --sizes 300000 --runs 10 --seed 1 --json")
        .json()["sizes"][0];
    assert_eq!(size["lower_estimate"], true);
    assert!(number(&size["bound"]) <= number(&size["probability"]));
}

#[test]
fn plain_runs_expose_wrong_layers() {
    let verdict = |rules: &str| {
        let file = |rules: &str| bundled("timer").replace("rules: [", &format!("rules: [{rules}"));
        let (analysed, sampled) = (model(&file("")), model(&file(rules)));
        let (budget, target) = (Default::default(), analysed.target(None).unwrap().1);
        let saturation =
            saturate(&System::new(&analysed, Default::default()), target, Default::default());
        let subject = Subject {
            model: &sampled,
            sampler: &Sampler::new(&sampled, Method::Auto, &budget).unwrap(),
            target,
            layers: &saturation.layers,
            acts: &saturation.acts,
            basis: &saturation.basis(),
            weights: Some(&[1; 6]),
            padding: vec![5],
            exact_up_to: u64::MAX,
            slow: None,
            rush: None,
        };
        let plan = Plan { sizes: vec![10], depth: 3, runs: 1000, seed: 1 };
        let (_, measurements, _) = subject.measure(&plan, Shard::ALL);
        let bounds = check::Bounds {
            depth: 3,
            deepest: None,
            exponent: None,
            time_exponent: None,
            heaviest: 2,
            ln_chance: Vec::new(),
            orders: [None; 2],
            rush: [None; 2],
        };
        check::judge(&measurements, &bounds, &Default::default()).verdict
    };
    assert_eq!(verdict(""), check::Verdict::Consistent);
    assert_eq!(verdict("\"L[0], T -> L[2], T\","), check::Verdict::Refuted);
    assert_eq!(verdict("\"L[2], F -> L[3], F\","), check::Verdict::Refuted);
}

#[test]
fn a_seed_gives_one_report_on_any_number_of_threads() {
    let run =
        |options: &str| swsts(&format!("check models/majority.ron --runs 100 --json {options}"));
    assert!(run("--seed 5 --threads 1").exits(0) == run("--seed 5 --threads 3"));
    assert!(run("--seed 5").json()["sizes"] != run("--seed 6").json()["sizes"]);
}

#[test]
fn an_open_network_reports_the_runs_that_were_still_going() {
    let found = swsts("check models/runaway.ron --seed 1 --json").json();
    assert!(
        list(&found["findings"]).iter().any(|f| text(f).contains("Theorem 4.2 does not apply"))
    );
    let [low, high] = [0, 1].map(|end| number(&found["initial"]["still_going_interval"][end]));
    assert!((low..high).contains(&0.39376) && high - low < 0.1, "{found}");
}
