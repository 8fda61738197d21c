//! Batches and sparse rounds against single steps. Each test has a twin with a slightly wrong law.

use std::collections::BTreeMap;

use statrs::distribution::{Discrete, Poisson};
use swsts_format::language::parse_condition;
use swsts_model::{Budget, Model, Stop, limits};
use swsts_order::UpwardSet;
use swsts_stochastic::discrete::poisson;
use swsts_stochastic::{End, Goal, Horizon, Method, Sampler, stream};

use crate::support::cli::{number, piped};
use crate::support::statistics::{alike, fits};
use crate::support::{assert_close, configuration, model, seeded};

fn file(scheduler: &str, rules: &str) -> String {
    format!(
        r#"Model(version: 1, scheduler: {scheduler}, states: ["A", "B", "C", "X[0..8]"], rules: [{rules}])"#
    )
}

/// Where a run ended.
struct Ending {
    end: End,
    steps: u64,
    time: f64,
    counts: Vec<u64>,
    effort: u64,
}

struct Trial<'a> {
    scheduler: &'a str,
    /// With `K` for the rate or chance that the twin gets wrong.
    rules: &'a str,
    start: &'a str,
    until: Option<&'a str>,
    /// A run stops at each in turn, as it does for a trajectory.
    horizons: &'a [Horizon],
    runs: u64,
}

const REACTIONS: Trial = Trial {
    scheduler: "Reactions",
    rules: "",
    start: "",
    until: None,
    horizons: &[Horizon::NONE],
    runs: 2000,
};

impl Trial<'_> {
    fn model(&self, k: f64) -> Model {
        model(&file(self.scheduler, &self.rules.replace('K', &k.to_string())))
    }

    fn endings(&self, k: f64, method: Method) -> Vec<Ending> {
        let model = self.model(k);
        let condition = self.until.map(|text| parse_condition(&model, "", text).unwrap());
        let goal = condition.map(|stated| Goal::of_condition(&model, stated.condition));
        self.endings_of(&model, goal.as_ref(), method)
    }

    fn endings_of(&self, model: &Model, goal: Option<&Goal>, method: Method) -> Vec<Ending> {
        let budget = Budget::default();
        let sampler = Sampler::new(model, method, &budget).unwrap();
        let fresh = sampler.start(&configuration(model, self.start)).unwrap();
        let one = |number| {
            let (mut run, random) = (fresh.clone(), &mut stream(method as u64, &[number]));
            let mut ends = self.horizons.iter().map(|&horizon| run.advance(horizon, goal, random));
            let end = ends.find(|&end| end != End::Horizon).unwrap_or(End::Horizon);
            let (steps, time, effort) = (run.steps as u64, run.time, run.effort);
            Ending { end, steps, time, counts: run.counts, effort }
        };
        (0..self.runs).map(one).collect()
    }

    /// Checks that `method` agrees with single steps where `K` is `right`, and not where those
    /// have the `wrong` one. Returns the runs of `method`.
    #[track_caller]
    fn compare(&self, method: Method, [right, wrong]: [f64; 2]) -> Vec<Ending> {
        let ours = self.endings(right, method);
        let agrees = [right, wrong].map(|k| agree(&ours, &self.endings(k, Method::Plain)));
        assert_eq!(agrees, [true, false], "{method:?} on {}", self.rules);
        ours
    }
}

/// Compares the laws of the steps, the time, each count and the sum of each two counts.
fn agree(first: &[Ending], second: &[Ending]) -> bool {
    let same = |view: &dyn Fn(&Ending) -> u64| {
        alike(first.iter().map(view).collect(), second.iter().map(view).collect())
    };
    let states = first[0].counts.len();
    same(&|run| run.steps)
        && same(&|run| run.time.to_bits())
        && (0..states).all(|a| (0..=a).all(|b| same(&|run| run.counts[a] + run.counts[b])))
}

const PREDATION: &str = r#""A -> 2 A @ 1", "A + B -> 2 B @ K / 1000", "B -> 0 @ 1""#;

#[test]
fn reaction_batches_have_the_counts_and_steps_of_single_reactions_at_a_time() {
    let horizons = &[0.0, 0.1, 0.25, 1.0].map(Horizon::Time);
    let trial = Trial { rules: PREDATION, start: "900 A, 500 B", horizons, ..REACTIONS };
    let ends = trial.compare(Method::Batch, [1.0, 1.03]);
    assert!(ends.iter().all(|run| run.time == 1.0));
}

#[test]
fn reaction_batches_are_chosen_where_they_pay() {
    let horizons = &[Horizon::Time(0.004)];
    let large = r#""A -> 2 A @ K", "A + B -> 2 B @ 1e-6", "B -> 0 @ 1""#;
    let large = Trial { rules: large, start: "1e6 A, 1e6 B", horizons, runs: 500, ..REACTIONS };
    let ends = large.compare(Method::Auto, [1.0, 1.02]);
    assert!(ends.iter().all(|run| 10 * run.effort < run.steps));

    // A scarce species with a fast turnover leaves nothing to batch.
    let scarce = r#""A -> A + B @ K", "B -> 0 @ 1e6""#;
    let scarce = Trial { rules: scarce, start: "1e6 A", ..large };
    let ends = scarce.compare(Method::Auto, [1.0, 1.02]);
    assert!(ends.iter().all(|run| 2 * run.effort < 3 * run.steps));
}

#[test]
fn reaction_batches_stop_at_a_number_of_steps() {
    let horizons = &[1, 40, 600].map(Horizon::Steps);
    let trial = Trial { rules: PREDATION, start: "3000 A, 1000 B", horizons, ..REACTIONS };
    let ends = trial.compare(Method::Batch, [1.0, 1.05]);
    assert!(ends.iter().all(|run| (run.steps, run.time) == (600, 0.0)));
}

#[test]
fn reaction_batches_stop_at_the_first_step_and_the_time_at_which_a_condition_holds() {
    // With no drift, the count often comes back within one window.
    let rules = r#""A -> 2 A @ K", "A -> 0 @ 1""#;
    let (until, horizons) = (Some("#A >= 10008"), &[Horizon::Time(0.02)]);
    let trial = Trial { rules, start: "10000 A", until, horizons, runs: 5000, ..REACTIONS };
    let ends = trial.compare(Method::Batch, [1.0, 1.03]);
    assert!(ends.iter().all(|run| (run.end == End::Reached) == (run.counts[0] == 10008)));

    // Here the time of a step within its window is all that there is to get right.
    let (rules, until) = (r#""0 -> A @ 1000 * K""#, Some("#A >= 2"));
    Trial { rules, start: "1e6 B", until, ..trial }.compare(Method::Batch, [1.0, 1.15]);
}

#[test]
fn reaction_batches_stop_where_a_target_is_reached_or_lost() {
    let rules = r#""A -> B @ K", "A -> 0 @ 1""#;
    let trial = Trial { rules, start: "1000 A", ..REACTIONS };
    let endings = |k, method| {
        let model = trial.model(k);
        let hopeful = |b| configuration(&model, &format!("{} A, {b} B", 500 - b));
        let pred_star = UpwardSet::of(model.order, &(0..=500).map(hopeful).collect::<Vec<_>>());
        let goal = Goal::new(&model, &[hopeful(500)], Some(&pred_star));
        trial.endings_of(&model, Some(&goal), method)
    };
    let ours = endings(1.0, Method::Batch);
    assert_eq!([1.0, 1.04].map(|k| agree(&ours, &endings(k, Method::Plain))), [true, false]);
    assert!(ours.iter().all(|run| match run.end {
        End::Reached => run.counts[1] == 500,
        end => end == End::Lost && run.counts[0] + run.counts[1] == 499,
    }));
}

#[test]
fn reaction_batches_take_any_number_of_reactants_in_small_and_large_counts() {
    let rules = r#""0 -> A @ 40", "2 A -> B @ K / 200", "2 A + B -> 3 C @ 1e-5", "B -> 2 A @ 1",
        "C -> 0 @ 1", "C -> C @ 1", "X[0] <-> X[1] @ 2, 3", "X[1] -> X[1] + 5 B @ 10""#;
    for (start, time, wrong) in [("3 A, B, X[0]", 0.5, 2.0), ("400 A, 200 B, X[0]", 0.3, 1.05)] {
        let horizons = &[Horizon::Time(time)];
        let trial = Trial { rules, start, horizons, runs: 4000, ..REACTIONS };
        trial.compare(Method::Batch, [1.0, wrong]);
    }
}

#[test]
fn reaction_batches_fall_silent_at_the_last_change() {
    let rules = r#""2 A -> 0 @ K / 100", "A -> B @ 1", "C -> C @ 1""#;
    let horizons = &[Horizon::Time(1e6)];
    let trial = Trial { rules, start: "301 A, 5 C", horizons, ..REACTIONS };
    let ends = trial.compare(Method::Batch, [1.0, 1.1]);
    assert!(ends.iter().all(|run| run.end == End::Silent && run.counts[0] == 0));
}

#[test]
fn reaction_batches_keep_the_poisson_law_of_immigration_and_death() {
    let (rules, horizons) = (r#""0 -> A @ 1000 * K", "A -> 0 @ 1""#, &[Horizon::Time(1.0)]);
    let trial = Trial { rules, start: "0", horizons, runs: 20_000, ..REACTIONS };
    let ends = trial.endings(1.0, Method::Batch);
    let law = |k: f64| poisson_law(1000.0 * k * (1.0 - (-1f64).exp()));
    let fit = [1.0, 1.003].map(|k| fits(ends.iter().map(|run| run.counts[0]), &law(k)));
    assert_eq!(fit, [true, false]);
}

fn poisson_law(mean: f64) -> BTreeMap<u64, f64> {
    let law = Poisson::new(mean).unwrap();
    (0..2 * mean as u64 + 50).map(|count| (count, law.pmf(count))).collect()
}

#[test]
fn poisson_draws_have_their_law() {
    let random = &mut seeded(11);
    for mean in [0.3, 4.0, 10.0, 17.9, 300.5, 20_000.0] {
        let draws: Vec<u64> = (0..100_000).map(|_| poisson(mean, random)).collect();
        let means = [mean, mean + 0.05 * mean.sqrt()];
        assert_eq!(means.map(|m| fits(draws.clone(), &poisson_law(m))), [true, false], "{mean}");
    }
}

#[test]
fn reaction_batches_stop_before_a_count_overflows() {
    for rules in [r#""0 -> 1000000 A @ 1e9""#, r#""0 -> A @ 1e150""#] {
        let trial = Trial { rules, start: "0", runs: 1, ..REACTIONS };
        let [run] = &trial.endings(1.0, Method::Auto)[..] else { unreachable!() };
        assert_eq!(run.end, End::CutOff(Stop::Overflow));
        assert!((limits::COUNT / 2..=limits::COUNT).contains(&run.counts[0]));
        assert!([1, 1_000_000].map(|each| run.counts[0] / each).contains(&run.steps));
    }
}

#[test]
fn the_program_batches_a_billion_reactions() {
    let decay = file("Reactions", r#""A -> B @ 1""#);
    for sampler in ["auto", "batch"] {
        let line =
            format!("simulate - --from '2e9 A' --time 1 --sampler {sampler} --seed 1 --json");
        let found = piped(&decay, &line).exits(0).json();
        assert_close(number(&found["final"]["A"]), 2e9 * (-1f64).exp(), 2e-4);
        assert_eq!(number(&found["mean_steps"]), number(&found["final"]["B"]));
    }
}

/// A ladder that agents climb and fall from. Most pairs of states have no rule.
const LADDER: Trial = Trial {
    scheduler: "Population",
    rules: r#""X[i], X[i] -> K: X[i+1], X[i] | 1 - K: X[i], A if i < 7",
        "A, X[i] -> X[0], X[i+1] if i < 3", "B, A -> A, B", "X[2], B -> C, B""#,
    start: "150 X[0], 30 X[1], 10 A, 10 B",
    runs: 4000,
    ..REACTIONS
};

#[test]
fn population_batches_with_many_collisions_agree_with_single_steps() {
    Trial { horizons: &[Horizon::Steps(400)], ..LADDER }.compare(Method::Batch, [0.5, 0.53]);
}

#[test]
fn population_batches_with_many_collisions_stop_at_the_exact_step() {
    // Only an agent that has been met twice can reach `X[2]` from `X[0]`.
    for until in ["#X[2] >= 1", "#A == 9"] {
        let trial = Trial { start: "200 X[0]", until: Some(until), runs: 10_000, ..LADDER };
        Trial { horizons: &[Horizon::Steps(300)], ..trial }.compare(Method::Batch, [0.5, 0.56]);
    }
    let rules = r#""A, A -> K: A, B | 1 - K: B, B""#;
    let ends = Trial { rules, start: "30 A", ..LADDER }.compare(Method::Batch, [0.5, 0.7]);
    assert!(ends.iter().all(|run| run.end == End::Silent));
}

#[test]
fn rounds_of_sparse_models_agree_with_rounds_agent_by_agent() {
    for (scheduler, rules) in [
        ("Matching", r#""X[i], X[i+1] -> K: A, X[i] | 1 - K: B, B if i < 7", "C, X[3] -> C, C""#),
        ("Gossip", r#""X[i], X[i+1] -> K: A | 1 - K: B if i < 7", "X[i], C -> X[0]""#),
        ("Gossip(2)", r#""X[i], X[i+1], X[j] -> K: A | 1 - K: X[j] if i < 7", "C, C, X[0] -> B""#),
        ("Shuffle(2)", r#""X[i], X[i+1], X[j] -> K: A | 1 - K: X[j] if i < 7", "C, C, X[0] -> B""#),
        (
            "Push",
            r#""X[i] -> K: A | 1 - K: B if i < 7 and #X[i+1] >= 1", "C -> B if #X[0] + #X[5] >= 2""#,
        ),
    ] {
        let start = "12 C, 20 X[0], 9 X[1], 14 X[2], 5 X[3], X[4], 12 X[5], 7 X[7]";
        let trial = Trial { scheduler, rules, start, horizons: &[Horizon::Steps(2)], ..LADDER };
        trial.compare(Method::Auto, [0.5, 0.6]);
    }
}
