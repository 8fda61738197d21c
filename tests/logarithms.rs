//! The logarithms of upper bounds, against exact chains.
//!
//! A slope cannot tell a logarithm from a constant that is slow to settle, but differences can:
//! over doublings of n, each difference takes one logarithm off.

use rand::RngExt;
use swsts::{AnalyzeOptions, ExactOptions, Model, Order, ProveOptions};

use crate::support::counting::{STATES, System};
use crate::support::seeded;

/// Multiples of 12, so that all have the same small remainders.
fn doublings(count: u32) -> impl Iterator<Item = u64> {
    (0..count).map(|at| 24 << at)
}

/// Whether time / (n^power · log^logs n) stays bounded, by the times at [`doublings`]. It does if
/// one of the first `logs + 1` differences of time / n^power dies away, or is not positive.
fn stays_bounded(times: &[f64], power: u64, logs: u64) -> bool {
    let scaled = times.iter().zip(doublings(times.len() as u32));
    let mut values: Vec<f64> =
        scaled.map(|(time, n)| time / (n as f64).powf(power as f64)).collect();
    let negligible = 0.01 * values[values.len() - 1];
    (0..=logs).any(|_| {
        values = values.windows(2).map(|two| two[1] - two[0]).collect();
        // A term in n^(-1/4) leaves 0.84 of the difference before, and a logarithm all of it.
        let before = values.iter().nth_back(1).map_or(0.0, |before| 0.87 * before);
        values[values.len() - 1] <= before.max(negligible)
    })
}

fn exact_times(model: &Model, sizes: u32, options: impl Fn(u64) -> ExactOptions) -> Vec<f64> {
    let time = |n| swsts::exact(model, &options(n)).unwrap().expected_steps.unwrap();
    doublings(sizes).map(time).collect()
}

fn bound_from_anywhere(model: &Model) -> Order {
    let analysis = swsts::analyze(model, &AnalyzeOptions::new().summary(true)).unwrap();
    analysis.targets[0].time.upper.unwrap()
}

/// A protocol with a small chain, and the true order of its time from `initial`.
struct Known {
    rules: &'static [&'static str],
    initial: &'static str,
    /// The condition of a stable claim. With none, the time is until `Won` is reached or lost.
    then: Option<&'static str>,
    truth: (u64, u64),
}

const fn reaching(
    rules: &'static [&'static str],
    initial: &'static str,
    truth: (u64, u64),
) -> Known {
    Known { rules, initial, then: None, truth }
}

const EPIDEMIC: &str = "A, B -> A, A";

const KNOWN: [Known; 13] = [
    // A token waits for an epidemic: once, twice, and twice in a row.
    reaching(&[EPIDEMIC, "A, L0 -> A, Won"], "A, L0, B*", (1, 1)),
    reaching(&[EPIDEMIC, "A, L0 -> A, L1", "A, L1 -> A, Won"], "A, L0, B*", (1, 1)),
    reaching(
        &[EPIDEMIC, "A, L0 -> A, L1", "B, L1 -> B, L0", "A, L1 -> A, Won"],
        "A, L0, B*",
        (1, 1),
    ),
    // It is quicker than the epidemic that would defeat it.
    reaching(&[EPIDEMIC, "B, L0 -> B, Won"], "A, L0, B*", (1, 0)),
    // It is too slow, so the time is that of a drain, of a coupon collector, or of duels.
    reaching(&[EPIDEMIC, "L0, T -> L1, T", "L1, B -> Won, B"], "L0, T, A, B*", (1, 1)),
    reaching(
        &[
            "T, B -> T, A",
            "L0, T -> L1, T",
            "L1, T -> L2, T",
            "L1, A -> L0, A",
            "L1, B -> L0, B",
            "L2, B -> Won, B",
        ],
        "L0, T, B*",
        (2, 1),
    ),
    reaching(&["B, B -> A, A", "L0, T -> L1, T", "L1, B -> Won, B"], "L0, T, B*", (2, 0)),
    // It waits for one meeting, whatever the epidemic does.
    reaching(&[EPIDEMIC, "L0, T -> Won, T"], "L0, T, A, B*", (2, 0)),
    // An epidemic sets off a second one.
    reaching(
        &[EPIDEMIC, "A, T -> A, C", "C, A -> C, C", "C, B -> C, C", "C, L0 -> C, Won"],
        "L0, T, A, B*",
        (1, 1),
    ),
    Known { then: Some("#B == 0"), ..reaching(&[EPIDEMIC], "A, B*", (1, 1)) },
    Known { then: Some("#B == 0"), ..reaching(&["T, B -> T, A"], "T, B*", (2, 1)) },
    Known { then: Some("#B <= 1"), ..reaching(&["B, B -> B, A"], "B+", (2, 0)) },
    // The collector starts an epidemic, which does its work.
    Known { then: Some("#B == 0"), ..reaching(&["T, B -> T, A", EPIDEMIC], "T, B*", (1, 1)) },
];

impl Known {
    fn model(&self) -> Model {
        let Self { rules, initial, .. } = self;
        Model::parse(&format!(
            r##"Model(version: 1, scheduler: Population, states: ["A", "B", "C", "T", "L0", "L1", "L2", "Won"],
            rules: {rules:?}, bounds: ["#L0 + #L1 + #L2 + #Won <= 1", "#T <= 1"], initial: {initial:?}, targets: {{"won": ["Won"]}})"##
        ))
        .unwrap()
    }

    fn times(&self) -> Vec<f64> {
        let has_two_dimensions = self.rules.iter().any(|rule| rule.contains('C'));
        exact_times(&self.model(), if has_two_dimensions { 5 } else { 8 }, |n| {
            self.then.into_iter().fold(ExactOptions::new().agents(n), ExactOptions::until)
        })
    }

    fn bounds(&self) -> Vec<Order> {
        let model = self.model();
        let options = self.then.into_iter().fold(ProveOptions::new(), ProveOptions::then);
        let from_family = swsts::prove(&model, &options).unwrap().time.upper.unwrap();
        let from_anywhere = self.then.is_none().then(|| bound_from_anywhere(&model));
        from_anywhere.into_iter().chain([from_family]).collect()
    }
}

#[test]
fn epidemics_drains_and_collectors_keep_their_bounds() {
    let mut met = 0;
    for known in KNOWN {
        let (times, bounds) = (known.times(), known.bounds());
        for bound in &bounds {
            assert!(
                (bound.power, bound.logs) >= known.truth
                    && stays_bounded(&times, bound.power, bound.logs),
                "{bound} {times:?} {:?}",
                known.rules
            );
        }
        let is_met = bounds.iter().any(|bound| (bound.power, bound.logs) == known.truth);
        met += usize::from(is_met && known.truth.1 > 0);
    }
    // Bounds with a power to spare would say nothing of logarithms.
    assert!(met >= 7, "{met}");
}

#[test]
fn one_logarithm_fewer_is_rejected() {
    for known in KNOWN {
        let (times, (power, logs)) = (known.times(), known.truth);
        // A random protocol may pass by any of these.
        for times in (4..=times.len()).map(|sizes| &times[..sizes]) {
            assert!(stays_bounded(times, power, logs), "{times:?} {:?}", known.rules);
            assert!(
                logs == 0 || !stays_bounded(times, power, logs - 1),
                "{times:?} {:?}",
                known.rules
            );
        }
    }
    // One epidemic after another, as many as the logarithm of n.
    let repeated = KNOWN[0].times().into_iter().zip(doublings(8));
    let repeated: Vec<f64> = repeated.map(|(time, n)| time * (n as f64).log2()).collect();
    assert!(stays_bounded(&repeated, 1, 2) && !stays_bounded(&repeated, 1, 1));
}

#[test]
fn random_protocols_keep_their_bounds() {
    let (random, mut with_logs) = (&mut seeded(42), 0);
    for case in 0..600 {
        let states = if case % 4 == 0 { 2 } else { 3 };
        let target =
            (0..random.random_range(1..=3)).map(|_| STATES[random.random_range(0..states)]);
        let target = format!("targets: {{\"t\": [{:?}]}}", target.collect::<Vec<_>>().join(", "));
        let file = System::random(states, false, random).file(&target);
        let model = Model::parse(&file).unwrap();
        let bound = bound_from_anywhere(&model);
        with_logs += usize::from(bound.logs > 0);
        for (few, crowd) in
            (0..states * states).map(|at| (STATES[at / states], STATES[at % states]))
        {
            let start = |n| ExactOptions::new().from(&format!("{few}, {} {crowd}", n - 1));
            // A constant that is slow to settle needs more sizes.
            let is_bounded = (4..=10).any(|sizes| {
                stays_bounded(&exact_times(&model, sizes, start), bound.power, bound.logs)
            });
            assert!(is_bounded, "{bound} from {few}, {crowd}*: {file}");
        }
    }
    assert!(with_logs >= 10, "{with_logs}");
}
