//! A program that uses each item that the second release added to the library, with its type.

use std::num::NonZeroI64;

use swsts::*;

use super::SECOND;
use crate::support::root;

type Done = Result<(), Box<dyn std::error::Error>>;

/// Compiles only if `$value` is a `$kind` that has these fields, of these types.
macro_rules! has {
    ($value:expr => $kind:ty { $($field:ident: $of:ty),* $(,)? }) => {{
        let value: &$kind = &$value;
        $(let _: &$of = &value.$field;)*
    }};
}

fn model(name: &str) -> Result<Model, Error> {
    Model::load(root().join(SECOND).join(format!("models/{name}.ron")))
}

fn limits() -> Limits {
    Limits::new().affordable_memory().progress(|_: &str, _: u64, _: Option<u64>| {})
}

fn outcome(report: &(impl Report + Clone + std::fmt::Debug + Send + Sync)) -> Outcome {
    let _: &[String] = report.notes();
    assert!(!report.to_string().is_empty());
    assert_eq!(serde_json::to_value(report).unwrap()["version"], 1);
    report.outcome()
}

fn assert_drawn(report: &impl Draw) {
    let page: Page = report.page();
    assert!(page.html().contains("<svg") && page.svg().contains("<svg"));
}

#[test]
fn models_are_read_and_written() -> Done {
    let Example { name: "timer", title, text, .. } = example("timer")? else { panic!() };
    let all: Examples = examples();
    assert!(outcome(&all) == Outcome::Holds && all.examples.iter().any(|one| one.title == title));
    let options = LoadOptions::new().set_fraction("m", 4, NonZeroI64::try_from(2)?).note("halved");
    let timer = options.initial("L[0], T, F+").limits(limits()).parse(text)?;
    assert_eq!((timer.targets(), timer.notes()), (vec!["done".into()], vec!["halved".into()]));
    assert_eq!((&timer.states()[0][..], timer.counts("2 L[0]")?), ("L[0]", vec![(0usize, 2u64)]));
    assert_eq!(model("epidemic")?.claims(), ["everyone hears"]);
    let dimer = root().join(SECOND).join("models/dimer.xml");
    assert!(!LoadOptions::new().scale(-1.0).load(dimer).unwrap_err().is_limit());

    for format in [Format::Ron, Format::Spec, Format::Pnml, Format::Prism, Format::Dot] {
        let options = ExportOptions::new().target("done").limits(limits());
        let options = if format == Format::Prism { options.agents(4) } else { options };
        let file = export(&timer, format, &options)?;
        has!(file => ModelFile { text: String, notes: Vec<String> });
        assert_eq!(outcome(&file), Outcome::Holds);
    }
    export(&timer, Format::Prism, &ExportOptions::new().from("L[0], T"))?;

    use Destination::{Between, Equality, Gossip, Matching, Order, Push, Shuffle};
    let options = TranslateOptions::new().target("three-followers").limits(limits());
    for to in [Gossip, Push, Shuffle, Matching, Between] {
        Model::parse(&translate(&model("leader-election")?, to, &options)?.text)?;
    }
    let path = root().join("tests/cases/version-1/machine.ron");
    let machine = Machine::parse(&std::fs::read_to_string(&path)?)?;
    for to in [Order, Equality] {
        Model::parse(&translate_machine(&machine, to, &TranslateOptions::new().streak(3))?.text)?;
    }
    let ran = run_machine(&Machine::load(&path)?, "1", &RunOptions::new().seed(1))?;
    assert_eq!(ran.verdict, RunVerdict::Accept);
    Ok(())
}

#[test]
fn claims_are_proved_and_verified() -> Done {
    let (timer, election, epidemic) =
        (model("timer")?, model("leader-election")?, model("epidemic")?);
    let options = AnalyzeOptions::new().list_at_most(10).reachable(false).certificate(true);
    let analysis = analyze(&timer, &options)?;
    has!(analysis => Analysis { notes: Vec<String>, certificate: Option<Certificate> });
    let time = &analysis.targets[0].time;
    has!(time => Time { upper: Option<Order>, lower: Option<LowerBound>, tight: bool });
    let lower = time.lower.clone().unwrap();
    has!(lower => LowerBound { order: Order, start: String, waits_for: Vec<String> });
    assert_eq!(
        (lower.order.power, lower.order.logs, lower.order.to_string()),
        (4u64, 0u64, "n^4".into())
    );
    assert_eq!(outcome(&analysis), Outcome::Holds);
    assert_drawn(&analysis);

    let options =
        ProveOptions::new().target("done").max_weight(9).certificate(true).limits(limits());
    let proof = prove(&timer, &options.clone().within(3))?;
    has!(proof => ProveReport {
        verdict: ProveVerdict, model: String, target: Option<String>, reason: String, steps: Option<usize>,
        within: Option<usize>, counterexample: Option<String>, distance: Option<usize>, holds_from: Option<u64>,
        exponent: Option<u64>, chance_bound: Option<ChanceBound>, time_exponent: Option<u64>, when: Option<String>,
        time: Time, claims: Vec<ClaimReport>, stages: Vec<StageReport>, witness: Option<Witness>,
        notes: Vec<String>, certificate: Option<Certificate>,
    });
    assert_eq!((proof.verdict, proof.steps), (ProveVerdict::Proved, Some(3)));
    assert_eq!(prove(&timer, &options.within(2))?.verdict, ProveVerdict::Refuted);
    assert_ne!(prove(&timer, &ProveOptions::new().always())?.verdict, ProveVerdict::Unknown);

    let asked = ProveOptions::new;
    for options in
        [asked().stable(), asked().claim("everyone hears"), asked().when("#I > 0").then("#S == 0")]
    {
        let proof = prove(&epidemic, &options)?;
        has!(proof.claims[0] => ClaimReport {
            name: Option<String>, when: String, then: String, verdict: ProveVerdict, reason: String, time: Time,
            counterexample: Option<String>, witness: Option<Witness>, stages: Vec<StageReport>,
        });
        has!(proof.stages[0] => StageReport {
            number: usize, parent: Option<usize>, invariants: Vec<String>, excluded: Vec<String>,
            died_out: Vec<String>, measures: Vec<String>, next: Vec<usize>, time: Option<Order>,
        });
        assert_eq!(outcome(&proof), Outcome::Holds);
        assert_drawn(&proof);
    }

    let options = CoverOptions::new().target("three-followers").certificate(true).limits(limits());
    let coverage = cover(&election, &options.clone().shortest(true).max_weight(9))?;
    has!(coverage => CoverReport {
        verdict: CoverVerdict, model: String, target: String, reason: String, witness: Option<Witness>,
        notes: Vec<String>, certificate: Option<Certificate>,
    });
    assert_eq!((coverage.verdict, outcome(&coverage)), (CoverVerdict::Unsafe, Outcome::Flagged));
    let narrowed = cover(&election, &options.when("#L < 4"))?.verdict;
    assert!(narrowed == CoverVerdict::Safe && narrowed != CoverVerdict::Unknown);

    let saved = Certificate::load(root().join(SECOND).join("certificates/timer.within.json"))?;
    let written = Certificate::parse(&serde_json::to_string(&proof.certificate)?)?;
    for certificate in [saved, written] {
        let checked =
            verify(&timer, &certificate, &VerifyOptions::new().target("done").limits(limits()))?;
        has!(checked => VerifyReport { verdict: VerifyVerdict, reason: String, notes: Vec<String> });
        assert_eq!((checked.verdict, outcome(&checked)), (VerifyVerdict::Valid, Outcome::Holds));
        assert!(![VerifyVerdict::Invalid, VerifyVerdict::Unknown].contains(&checked.verdict));
    }
    Ok(())
}

#[test]
fn runs_are_sampled() -> Done {
    let epidemic = model("epidemic")?;
    let until =
        SimulateOptions::new().when("#I == 1").until("#S == 0").runs(4).seed(1).limits(limits());
    let options = until.clone().agents(20).observe("twice", "2 * #I");
    let report = simulate(&epidemic, &options)?;
    has!(report => SimulateReport {
        model: String, seed: u64, start: String, target: Option<String>, until: Option<String>, complete: bool,
        runs: u64, reached: u64, reached_interval: [f64; 2], still_going: u64, still_going_interval: [f64; 2],
        mean_steps: Option<f64>, stderr_steps: Option<f64>, mean_steps_interval: Option<[f64; 2]>,
        unfinished: Option<Unfinished>, notes: Vec<String>, trajectory: Option<Trajectory>,
    });
    let (counts, errors) = (&report.final_counts, &report.final_stderr);
    assert_eq!((counts["I"], errors["I"], report.observed["twice"]), (Some(20.0), Some(0.0), 40.0));
    let parts = |left: &Unfinished| -> (u64, f64, Option<f64>) {
        (left.runs, left.steps, left.counts["I"])
    };
    assert_eq!(report.unfinished.as_ref().map(parts), None);

    let from = || SimulateOptions::new().from("I, 9 S").seed(1);
    for sampler in [Sampler::Auto, Sampler::Plain, Sampler::Skip, Sampler::Batch] {
        let report = simulate(&epidemic, &from().sampler(sampler).steps(20u128).samples(4))?;
        assert_drawn(&report);
        let (trajectory, mut csv) = (report.trajectory.unwrap(), Vec::new());
        has!(trajectory => Trajectory {
            unit: String, times: Vec<f64>, states: Vec<String>, observed: Vec<String>, means: Vec<Vec<f64>>,
            deviations: Vec<Vec<f64>>,
        });
        trajectory.write_csv(&mut csv)?;
        assert_eq!(String::from_utf8(csv)?.lines().count(), 6);
    }
    assert!(simulate(&epidemic, &from().parallel_time(2.0))?.complete);
    assert!(
        simulate(&epidemic, &from().target(&epidemic.targets()[0]).follow())?.trajectory.is_some()
    );
    assert!(simulate(&model("dimers")?, &SimulateOptions::new().agents(10).time(1.0))?.complete);

    let swept = sweep(&epidemic, [10, 20, 40, 80, 160], &until.runs(100))?;
    has!(swept => SweepReport {
        model: String, seed: u64, complete: bool, fit: Option<Fit>, sizes: Vec<SweepSize>, notes: Vec<String>,
    });
    has!(swept.sizes[0] => SweepSize { n: u64, simulation: SimulateReport });
    has!(swept.fit.clone().unwrap() => Fit {
        name: String, order: Order, constant: f64, slope: f64, rivals: Vec<Order>, is_good: bool,
    });
    assert_eq!(outcome(&swept), Outcome::Holds);
    assert_drawn(&swept);

    let shards: [Shard; 2] =
        [simulate_shard(&epidemic, &options, 1, 2)?, simulate_shard(&epidemic, &options, 2, 2)?];
    let merged = merge(&[shards[0].clone(), Shard::parse(&serde_json::to_string(&shards[1])?)?])?;
    assert_eq!([outcome(&shards[0]), outcome(&merged)], [Outcome::Holds; 2]);
    assert!(matches!(merged, Merged::Simulation(whole) if whole.mean_steps == report.mean_steps));
    Ok(())
}

#[test]
fn bounds_and_clocks_are_checked() -> Done {
    let options = || CheckOptions::new().sizes([10, 20]).runs(10).seed(1);
    let saved =
        |number| Shard::load(root().join(SECOND).join(format!("shards/check-{number}.json")));
    let merged = merge(&[saved(1)?, saved(2)?])?;
    assert_drawn(&merged);
    let Merged::Check(report) = merged else { panic!() };
    has!(report => CheckReport { time: Time, notes: Vec<String> });
    assert_eq!(outcome(&*report), Outcome::Holds);
    assert_drawn(&*report);
    let whole = check_shard(&model("timer")?, &options().max_weight(9), 1, 1)?;
    assert!(matches!(merge(&[whole])?, Merged::Check(_)));

    for options in [options().claim("everyone hears"), options().when("#I == 1").then("#S == 0")] {
        let report = check_stable(&model("epidemic")?, &options)?;
        has!(report => StableCheckReport {
            verdict: Verdict, findings: Vec<String>, model: String, seed: u64, time: Time, time_slope: Option<f64>,
            sizes: Vec<StableSize>, notes: Vec<String>,
        });
        has!(report.sizes[0] => StableSize {
            claim: String, n: u64, start: String, mean_steps: Option<f64>, mean_steps_interval: Option<[f64; 2]>,
        });
        assert_ne!(outcome(&report), Outcome::Flagged);
        assert_drawn(&report);
    }

    let options = ClockOptions::new().sizes([10]).warm_up(1).runs(10).seed(1).limits(limits());
    let report = clock(&model("blinker")?, &options.clone().too_fast("n").certificate(true))?;
    has!(report => ClockReport {
        verdict: ClockVerdict, model: String, reason: Option<String>, round_steps: Option<usize>,
        exponent: Option<u64>, time_exponent: Option<u64>, time: Time, lasts: Option<Order>,
        lasts_slope: Option<f64>, fastest_round: Option<usize>, fastest_round_population: Option<u64>,
        fastest_round_probability: Option<f64>, log10_fastest_round_probability: Option<f64>, lower_estimate: bool,
        witness: Option<Witness>, can_stop: Option<bool>, stop_witness: Option<Witness>, seed: Option<u64>,
        sizes: Vec<ClockSize>, notes: Vec<String>, certificate: Option<Certificate>,
    });
    has!(report.sizes[0] => ClockSize {
        n: u64, mean_round_steps: Option<f64>, mean_round_steps_interval: Option<[f64; 2]>, runs: u64, stopped: u64,
        cut_off: u64, too_fast_steps: Option<f64>, too_fast_probability: Option<f64>,
        log10_too_fast_probability: Option<f64>, too_fast_stderr: Option<f64>, too_fast_interval: Option<[f64; 2]>,
        rounds_until_too_fast: Option<f64>,
    });
    assert_eq!((report.verdict, report.fastest_round), (ClockVerdict::TooFast, Some(2)));
    assert_drawn(&report);
    let measured = clock(&model("blinker")?, &options.conditions("#A >= 1", "#B >= 1"))?;
    assert_eq!((measured.verdict, outcome(&measured)), (ClockVerdict::Unknown, Outcome::NoVerdict));
    assert_eq!(clock(&model("straight")?, &ClockOptions::new())?.verdict, ClockVerdict::NoRound);
    Ok(())
}

#[test]
fn chains_are_solved_and_words_decided() -> Done {
    let options = ExactOptions::new().until("silent").max_states(99).limits(limits());
    let chain = exact(&model("epidemic")?, &options.agents(3).when("#I == 1"))?;
    has!(chain => ExactReport {
        model: String, start: String, target: Option<String>, until: String, reason: Option<String>,
        states: Option<usize>, reach_probability: Option<f64>, log10_reach_probability: Option<f64>,
        miss_probability: Option<f64>, log10_miss_probability: Option<f64>, expected_steps: Option<f64>,
        log10_expected_steps: Option<f64>, infinite: bool, outcomes: Vec<SilentOutcome>, notes: Vec<String>,
    });
    has!(chain.outcomes[0] => SilentOutcome { config: String, probability: f64, log10_probability: f64 });
    assert_eq!((outcome(&chain), &chain.outcomes[0].config[..]), (Outcome::Holds, "3 I"));
    let timer = model("timer")?;
    assert_eq!(exact(&timer, &ExactOptions::new().from("L[0], T"))?.states, Some(4));

    let formula = exact_formula(&timer, &ExactOptions::new().target("done"))?;
    has!(formula => FormulaReport {
        model: String, start: String, target: Option<String>, until: String, reason: Option<String>,
        states: Option<usize>, valid_from: Option<u64>, reach_probability_formula: Option<String>,
        expected_steps_formula: Option<String>, infinite: bool, notes: Vec<String>,
    });
    assert_eq!((outcome(&formula), formula.valid_from), (Outcome::Holds, Some(3)));

    let search = model("timed-search")?;
    let report = errors(&search, &ErrorsOptions::new().max_weight(9).limits(limits()))?;
    has!(report => ErrorsReport {
        verdict: ErrorsVerdict, model: String, answer: Option<RunVerdict>, complete: bool, reason: Option<String>,
        exponent: Option<u64>, order_matters: bool, inputs: Vec<AmbiguousInput>, notes: Vec<String>,
    });
    has!(report.inputs[0] => AmbiguousInput {
        word: String, start: String, needs_padding: bool, steps_to_accept: usize, steps_to_reject: usize,
        exponent: Option<u64>,
    });
    assert_eq!((report.verdict, outcome(&report)), (ErrorsVerdict::CanErr, Outcome::Flagged));
    assert!(![ErrorsVerdict::Constant, ErrorsVerdict::Unknown].contains(&report.verdict));

    let options = RunOptions::new().confidence(0.9).error(0.25).runs(99).steps(1_000_000u128);
    let ran = run(&search, "00", &options.seed(1).limits(limits()))?;
    has!(ran => RunReport {
        verdict: RunVerdict, model: String, input: String, seed: u64, confidence: Option<f64>, assumed_error: f64,
        runs: u64, accepted: u64, rejected: u64, unanswered: u64, cut_off_steps: Option<f64>,
        cut_off_is_proved: bool, reason: Option<String>, notes: Vec<String>,
    });
    assert!(ran.verdict == RunVerdict::Reject && ran.verdict != RunVerdict::Unknown);
    assert_eq!(outcome(&ran), Outcome::Holds);
    Ok(())
}
