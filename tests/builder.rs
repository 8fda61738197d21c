//! A model that is built from typed values, against the file with the same parts.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rand::RngExt;
use serde_json::{Value, json};
use swsts::{
    AnalyzeOptions, Certificate, Count, CoverOptions, Error, ExportOptions, Format, Fraction,
    Limits, LoadOptions, Model, ModelBuilder, ProveOptions, Scheduler, SimulateOptions,
    VerifyVerdict,
};

use crate::support::{Random, seeded};

const STATES: [&str; 3] = ["A", "L[1]", "`odd one`"];

fn builder(scheduler: Scheduler) -> ModelBuilder {
    ModelBuilder::new("both", scheduler, STATES).unwrap()
}

fn parsed(scheduler: Scheduler, rules: &[String], more: &str) -> Result<Model, Error> {
    let scheduler = format!("{scheduler:?}").replace("GossipMany", "Gossip");
    Model::parse(&format!(
        "Model(version: 1, name: \"both\", scheduler: {scheduler}, states: {STATES:?}, rules: {rules:?}, {more})"
    ))
}

fn exported(model: &Model) -> String {
    swsts::export(model, Format::Ron, &ExportOptions::new()).unwrap().text
}

fn answers(model: &Model) -> (Value, Vec<Certificate>) {
    let limits = || Limits::new().effort(0.01);
    let options = AnalyzeOptions::new().max_weight(6).certificate(true).limits(limits());
    let analysis = swsts::analyze(model, &options).unwrap();
    let coverage = swsts::cover(model, &CoverOptions::new().certificate(true)).unwrap();
    let runs = SimulateOptions::new().from("4 A, 2 L[1]").steps(20).runs(3).seed(1);
    let all = json!([exported(model), analysis, coverage, swsts::simulate(model, &runs).unwrap()]);
    (all, analysis.certificate.into_iter().chain(coverage.certificate).collect())
}

#[track_caller]
fn assert_same(built: &Model, parsed: &Model) {
    let ((found, of_built), (expected, of_parsed)) = (answers(built), answers(parsed));
    assert_eq!(found, expected);
    for (model, certificates) in [(parsed, of_built), (built, of_parsed)] {
        assert_eq!(certificates.len(), 2);
        for certificate in certificates {
            let checked = swsts::verify(model, &certificate, &Default::default()).unwrap();
            assert_eq!(checked.verdict, VerifyVerdict::Valid, "{}", exported(model));
        }
    }
}

/// Adds a rule, and gives its text, unless it drew the left side of an earlier one.
fn random_rule(built: &mut ModelBuilder, sizes: [usize; 2], random: &mut Random) -> Option<String> {
    let is_random = random.random_bool(0.5);
    let mut party = |size| (0..size).map(|_| random.random_range(0..3)).collect::<Vec<usize>>();
    let spell = |party: &[usize]| party.iter().map(|&at| STATES[at]).collect::<Vec<_>>().join(", ");
    let (left, one, other) = (party(sizes[0]), party(sizes[1]), party(sizes[1]));
    let right = if is_random && one != other {
        let outcomes = [(Fraction::new(1, 3), &one), (Fraction::new(4, 6), &other)];
        built.random_rule(&left, outcomes).ok()?;
        format!("1/3: {} | 2/3: {}", spell(&one), spell(&other))
    } else {
        built.rule(&left, &one).ok()?;
        spell(&one)
    };
    Some(format!("{} -> {right}", spell(&left)))
}

fn random_reaction(built: &mut ModelBuilder, random: &mut Random) -> String {
    let (rate, text) = [(0, "0"), (3, "3/4"), (4, "1"), (8, "2")][random.random_range(0..4)];
    let sides = [(); 2].map(|()| {
        let terms = 0..random.random_range(0..3);
        terms.map(|_| (random.random_range(0..3), random.random_range(1..3))).collect::<Vec<_>>()
    });
    built.reaction(&sides[0], &sides[1], Fraction::new(rate, 4)).unwrap();
    let [left, right] = sides.map(|side| {
        let terms =
            side.iter().map(|&(at, count)| ["", "2 "][count as usize - 1].to_owned() + STATES[at]);
        if side.is_empty() { "0".into() } else { terms.collect::<Vec<_>>().join(" + ") }
    });
    format!("{left} -> {right} @ {text}")
}

#[test]
fn under_each_scheduler_a_built_model_is_the_parsed_one() {
    let random = &mut seeded(41);
    for (scheduler, sizes) in [
        (Scheduler::Population, Some([2, 2])),
        (Scheduler::Matching, Some([2, 2])),
        (Scheduler::Gossip, Some([2, 1])),
        (Scheduler::Shuffle(1), Some([2, 1])),
        (Scheduler::Shuffle(2), Some([3, 1])),
        (Scheduler::Reactions, None),
        (Scheduler::GossipMany(1), Some([2, 1])),
        (Scheduler::GossipMany(3), Some([4, 1])),
    ] {
        for case in 0..6 {
            let (mut built, is_symmetric) = (builder(scheduler), sizes == Some([2, 2]) && case < 3);
            let rules = (0..5).filter_map(|_| match sizes {
                Some(sizes) => random_rule(&mut built, sizes, random),
                None => Some(random_reaction(&mut built, random)),
            });
            let rules: Vec<String> = rules.collect();
            built.symmetric(is_symmetric);
            built.initial(&[(1, Count::AtLeast(1)), (0, Count::Exactly(3))]).unwrap();
            built.target("odd", [[(2, 1)]]).unwrap();
            built.target("either", [&[(1, 1), (0, 1), (1, 1)][..], &[(2, 2)], &[(2, 3)]]).unwrap();
            let more = format!(
                r#"symmetric: {is_symmetric}, initial: "L[1], L[1]*, 3 A",
                targets: {{"odd": ["`odd one`"], "either": ["A, 2 L[1]", "2 `odd one`"]}}"#
            );
            assert_same(&built.build().unwrap(), &parsed(scheduler, &rules, &more).unwrap());
        }
    }
}

#[test]
fn outcomes_are_joined_and_dropped_as_in_a_file() {
    let mut built = builder(Scheduler::Gossip);
    let outcomes = [(1, [2]), (0, [0]), (4, [1]), (2, [2]), (1, [2])];
    built.random_rule(&[0, 1], outcomes.map(|(n, right)| (Fraction::new(n, 8), right))).unwrap();
    let rule = "A, L[1] -> 1/8: `odd one` | 0: A | 1/2: L[1] | 3/8: `odd one`";
    let expected = parsed(Scheduler::Gossip, &[rule.into()], "").unwrap();
    assert_eq!(exported(&built.build().unwrap()), exported(&expected));
}

#[test]
fn bounds_are_proved() {
    for scheduler in [Scheduler::Population, Scheduler::Matching] {
        let bounded = |right: &[usize], start: Count| {
            let mut built = builder(scheduler);
            built.rule(&[1, 0], right)?.initial(&[(1, start), (0, Count::AtLeast(1))])?;
            built.bound(&[(1, 1), (2, 1)], 2)?.target("odd", [[(2, 1)]])?;
            built.build()
        };
        let more = r##"bounds: ["#L[1] + #`odd one` <= 2"], initial: "L[1], A, A*", targets: {"odd": ["`odd one`"]}"##;
        let expected = parsed(scheduler, &["L[1], A -> `odd one`, A".into()], more).unwrap();
        assert_same(&bounded(&[2, 0], Count::Exactly(1)).unwrap(), &expected);
        assert_refused(bounded(&[2, 1], Count::Exactly(1)), "is not inductive");
        assert_refused(bounded(&[2, 1], Count::Exactly(1)), "`L[1], A -> `odd one`, L[1]`");
        assert_refused(bounded(&[2, 0], Count::AtLeast(1)), "leaves the bound");
    }
}

#[test]
fn options_change_and_limit_a_built_model() {
    let options = LoadOptions::new().goal("2 F").initial("3 L").note("made from numbers");
    let mut built = options.builder("duel", Scheduler::Population, ["L", "F"]).unwrap();
    built.rule(&[0, 0], &[0, 1]).unwrap().initial(&[(0, Count::Exactly(2))]).unwrap();
    let model = built.build().unwrap();
    assert_eq!(
        (model.targets(), model.notes()),
        (vec!["goal".into()], vec!["made from numbers".into()])
    );
    assert_eq!(swsts::prove(&model, &ProveOptions::new()).unwrap().steps, Some(2));

    let options =
        LoadOptions::new().limits(Limits::new().interrupt(Arc::new(AtomicBool::new(true))));
    let states = (0..100).map(|at| format!("S[{at}]"));
    let mut built = options.builder("large", Scheduler::Population, states).unwrap();
    let added = (0..10_000).try_for_each(|at| built.rule(&[at / 100, at % 100], &[0, 0]).map(drop));
    assert!(added.unwrap_err().is_limit());
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let error = result.err().expect(words);
    assert!(error.to_string().contains(words), "`{words}` is not in: {error}");
    assert!(!error.is_limit());
}

#[test]
fn bad_states_and_schedulers_are_refused() {
    let new = |states: &[&str]| ModelBuilder::new("bad", Scheduler::Population, states);
    assert_refused(new(&[]), "needs a state");
    assert_refused(new(&["A", "A"]), "declared twice");
    assert_refused(new(&["A B"]), "expected");
    assert_refused(new(&["L[0..3]"]), "more than one state");
    assert_refused(new(&[&"A".repeat(3 << 20)]), "above the limit");
    let endless = (0..).map(|at| format!("S{at}"));
    assert_refused(ModelBuilder::new("bad", Scheduler::Gossip, endless), "250000 states");
    for tokens in [0, 7, u32::MAX] {
        assert_refused(
            ModelBuilder::new("bad", Scheduler::Shuffle(tokens), ["A"]),
            "1 to 6 tokens",
        );
    }
    for reads in [0, 8, u32::MAX] {
        assert_refused(ModelBuilder::new("bad", Scheduler::GossipMany(reads), ["A"]), "1 to 7");
    }
    for scheduler in [Scheduler::Gossip, Scheduler::Shuffle(1), Scheduler::Reactions] {
        let mut built = builder(scheduler);
        built.symmetric(true);
        assert_refused(built.build(), "`symmetric` is for");
    }
}

#[test]
fn a_bad_rule_is_refused_and_changes_nothing() {
    let (mut built, half) = (builder(Scheduler::Population), || Fraction::new(1, 2));
    built.rule(&[0, 0], &[0, 1]).unwrap();
    assert_refused(built.rule(&[0, 0], &[1, 1]), "rule 2: rule 1 has the same left side");
    assert_refused(built.rule(&[0], &[1, 1]), "2 on its left side, not 1");
    assert_refused(built.rule(&[0, 1], &[]), "2 on its right side, not 0");
    assert_refused(built.rule(&[0, 3], &[1, 1]), "no state 3");
    assert_refused(built.rule(&[0, 1], &[1, usize::MAX / 2 + 1]), "no state");
    assert_refused(built.random_rule(&[0, 1], [(half(), [1, 1])]), "add up to 0.5");
    assert_refused(built.random_rule(&[0, 1], [(Fraction::new(0, 1), [1, 1])]), "add up to 0.0");
    let signed = [(Fraction::new(3, 2), [1, 1]), (Fraction::new(1, -2), [0, 0])];
    assert_refused(built.random_rule(&[0, 1], signed), "negative");
    assert_refused(built.reaction(&[], &[], half()), "no reactions");
    let expected = parsed(Scheduler::Population, &["A, A -> A, L[1]".into()], "").unwrap();
    assert_eq!(exported(&built.build().unwrap()), exported(&expected));

    let mut built = builder(Scheduler::Reactions);
    assert_refused(built.rule(&[], &[]), "takes reactions");
    assert_refused(built.reaction(&[(3, 0)], &[], half()), "no state 3");
    assert_refused(built.reaction(&[(0, 1_000_001)], &[], half()), "limit of 1000000");
    assert_refused(built.reaction(&[], &[(0, u64::MAX), (0, 2)], half()), "limit of 1000000");
    assert_refused(built.reaction(&[], &[], Fraction::new(i64::MIN, 1)), "negative");
    for above in [0, 1] {
        assert_refused(built.reaction(&[], &[], Fraction::new(above, 0)), "divided by zero");
    }
    assert_refused("1/0".parse::<Fraction>(), "no decimal");
}

#[test]
fn bad_counts_are_refused() {
    let mut built = builder(Scheduler::Matching);
    assert_refused(built.initial(&[(3, Count::Exactly(0))]), "no state 3");
    assert_refused(built.initial(&[(0, Count::AtLeast(u64::MAX))]), "above the limit");
    assert_refused(built.bound(&[(0, 0)], 1), "needs a state");
    assert_refused(built.bound(&[(0, 1)], u64::MAX), "above the limit");
    assert_refused(built.bound(&[(0, u64::MAX), (0, 2)], 1), "above the limit");
    assert_refused(built.target("t", [[(0, u64::MAX), (0, 2)]]), "above the limit");
    assert_refused(built.target("t", [[(0, 1001)]]), "limit of 1000 agents");
    assert_refused(built.target("t", std::iter::repeat([(0, 2)])), "200000 elements");
    assert_refused(built.target("t", [[(0, 2)]]).unwrap().target("t", [[(1, 2)]]), "is taken");
    built.initial(&[(0, Count::Exactly(3))]).unwrap();
    assert_refused(built.build(), "odd population");

    let mut built = builder(Scheduler::Reactions);
    built.initial(&[(0, Count::Exactly(1 << 53)); 4096]).unwrap();
    assert_refused(built.build(), "above the limit");
}
