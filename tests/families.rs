//! Families under an oracle and patterns in conditions, against all small configurations.

use std::collections::BTreeSet;

use rand::RngExt;
use swsts_model::{Budget, Form, Model};
use swsts_order::Configuration;

use crate::support::cli::{number, piped, text};
use crate::support::families::{Described, described_families};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, NAMES, ORACLES, World};
use crate::support::{assert_close, configuration, model, seeded};

fn idle(kind: Kind, family: &str) -> String {
    format!(
        "Model(version: 1, scheduler: Population, oracle: {kind:?}, states: {NAMES:?}, rules: [], initial: {family:?})"
    )
}

fn all_families() -> impl Iterator<Item = (Kind, Described)> {
    ORACLES[1..]
        .iter()
        .flat_map(|&kind| described_families(kind).into_iter().map(move |own| (kind, own)))
}

fn members(
    model: &Model,
    kind: Kind,
    is_member: fn(&World) -> bool,
    agents: usize,
) -> BTreeSet<Configuration> {
    kind.worlds(agents).filter(is_member).map(|own| configuration(model, &own.spell())).collect()
}

#[test]
fn a_family_has_just_the_members_that_it_describes() {
    for (kind, (written, is_member)) in all_families() {
        let (model, budget) = (model(&idle(kind, written)), Budget::default());
        let family = model.family().unwrap();
        let least = family.least_members(model.scheduler, &budget).unwrap();
        let mut small = BTreeSet::new();
        for agents in 1..=5 {
            let expected = members(&model, kind, is_member, agents);
            let listed = family.members_of_size(agents as u64, &budget).unwrap();
            assert_eq!(BTreeSet::from_iter(listed), expected, "{kind:?} {written} {agents}");
            small.extend(expected);
        }
        let is_above = |member| least.iter().any(|own| model.order.below(own, member));
        assert!(small.iter().all(is_above), "{kind:?} {written}");
        for world in (1..=4).flat_map(|agents| kind.worlds(agents)) {
            let (config, context) =
                (configuration(&model, &world.spell()), format!("{} in {written}", world.spell()));
            if family.form != Form::Plain {
                assert_eq!(family.contains(&config.agents()), Some(is_member(&world)), "{context}");
            }
            // Five agents leave room for all that a member needs around two.
            let is_below = small.iter().any(|own| model.order.below(&config, own));
            let found = family.has_member_above(&config).unwrap();
            assert!(found == is_below || (found && world.size() > 2), "{context}");
        }
    }
}

#[test]
fn each_member_can_be_drawn_and_nothing_else() {
    let random = &mut seeded(1);
    for (kind, (written, is_member)) in all_families() {
        let model = model(&idle(kind, written));
        let draws = (0..4000).filter_map(|_| {
            model.family().unwrap().draw(4, &mut |ways| random.random_range(0..ways))
        });
        let drawn = BTreeSet::from_iter(draws.map(|own| model.order.configuration(&own.agents())));
        assert_eq!(drawn, members(&model, kind, is_member, 4), "{kind:?} {written}");
    }
}

#[test]
fn a_size_picks_a_member_that_meets_the_condition() {
    let random = &mut seeded(2);
    for (kind, (written, is_member)) in all_families() {
        let file = idle(kind, written);
        let (model, pattern) = (model(&file), kind.random(2, 2, random));
        for (flags, wanted) in
            [("", None), ("--random-start", None), ("", Some(true)), ("", Some(false))]
        {
            let when = wanted.map_or("true".into(), |is| {
                format!("{}has({})", if is { "" } else { "not " }, pattern.spell())
            });
            let fits = |own: &World| {
                is_member(own) && wanted.is_none_or(|is| is == pattern.embeds_in(own))
            };
            let expected = Vec::from_iter(kind.worlds(5).filter(fits));
            let output = piped(
                &file,
                &format!("simulate - -n 5 --steps 1 --seed 1 --json {flags} --when '{when}'"),
            );
            if expected.is_empty() {
                output.exits(2);
                continue;
            }
            let start = configuration(&model, text(&output.exits(0).json()["start"]));
            assert!(
                expected.iter().any(|own| configuration(&model, &own.spell()) == start),
                "{written} {when} {flags}"
            );
        }
    }
}

#[test]
fn the_seed_decides_a_random_start() {
    let start = |flags: &str| {
        let line = format!("simulate - -n 30 --steps 1 --json {flags}");
        piped(idle(Kind::Equality, "{A+}*"), &line).exits(0).json()["start"].clone()
    };
    assert_eq!(start("--random-start --seed 1"), start("--random-start --seed 1"));
    assert_ne!(start("--random-start --seed 1"), start("--random-start --seed 2"));
    assert_eq!(start("--seed 1"), start("--seed 2"));
}

#[test]
fn waiting_for_a_pattern_has_the_law_of_the_whole_chain() {
    const STEPS: usize = 12;
    let (random, mut uncertain) = (&mut seeded(3), 0);
    for case in 0..60 {
        let kind = ORACLES[1 + case % 4];
        let protocol = Protocol::random((Scheduler::Population, kind), random);
        let (start, pattern) = (kind.random(5, 3, random), kind.random(2, 3, random));
        let (chain, is) = (Chain::of(&protocol, &start), !pattern.embeds_in(&start));
        let above = chain.above(&pattern);
        let law = (0..STEPS)
            .fold(chain.certainly(&start), |law, _| chain.advance(&law, &|at| above[at] == is));
        let chance: f64 = law.iter().zip(&above).filter(|own| *own.1 == is).map(|own| own.0).sum();
        let question = format!(
            "- --from '{}' --until '{}has({})' --steps {STEPS} --json",
            start.spell(),
            if is { "" } else { "not " },
            pattern.spell()
        );
        let answer = |line: String| piped(protocol.file(""), &line).exits(0).json();
        assert_close(
            number(&answer(format!("exact {question}"))["reach_probability"]),
            chance,
            1e-9,
        );
        let share = number(&answer(format!("simulate {question} --runs 4000 --seed 1"))["reached"])
            / 4000.0;
        assert!((share - chance).abs() < 0.035, "{share} is not {chance}: {question}");
        // Waiting for the opposite would give 1, and not waiting 0.
        uncertain += usize::from((0.1..0.9).contains(&chance));
    }
    assert!(uncertain >= 15, "{uncertain}");
}

#[test]
fn a_bad_pattern_or_family_is_refused_with_its_place() {
    let file = idle(Kind::Order, "A+");
    piped(&file, "prove - --then 'has(A < D)'").refuses("`D`");
    piped(&file, "prove - --then 'has(A < B'").refuses("has(A < B");
    piped(&file, "prove - --then 'has(A+ < B)'").refuses("has(A+ < B)");
    piped(idle(Kind::Order, "A < [A, B"), "analyze -").refuses(":1:");
}
