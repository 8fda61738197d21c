//! The orders, against their definitions.

use rand::RngExt;
use swsts_model::Model;
use swsts_order::{Configuration, DominanceIndex, Entry, Graphs, UpwardSet, intersection};
use swsts_schedule::{scheduler_of, successors};

use crate::support::protocol::{Protocol, Scheduler, all_kinds};
use crate::support::shapes::{Kind, ORACLES, World, choices, injections};
use crate::support::{configuration, model, seeded};

/// For each order, a model that has it, and configurations on two states, so that many compare.
fn samples() -> impl Iterator<Item = (Model, Vec<(World, Configuration)>)> {
    let kinds = ORACLES.map(|kind| (Scheduler::Population, kind));
    let kinds = kinds.into_iter().chain([Kind::Path, Kind::Graph].map(|k| (Scheduler::Between, k)));
    kinds.map(|kinds| {
        let random = &mut seeded(1);
        let model = model(&Protocol::random(kinds, random).file(""));
        let worlds = (0..70).map(|_| kinds.1.random(random.random_range(1..=5), 2, random));
        let worlds = worlds.map(|world| (world.clone(), configuration(&model, &world.spell())));
        let worlds = worlds.collect();
        (model, worlds)
    })
}

#[test]
fn comparison_and_canonical_form_agree_with_trying_every_injection() {
    for (model, sample) in samples() {
        let mut related = 0;
        for (small, a) in &sample {
            for (large, b) in &sample {
                let (embeds, pair) = (small.embeds_in(large), (small.spell(), large.spell()));
                assert_eq!(model.order.below(a, b), embeds, "{pair:?}");
                assert_eq!(a == b, embeds && large.embeds_in(small), "{pair:?}");
                related += usize::from(embeds && a != b);
            }
        }
        assert!(related > 200, "{:?}", model.order);
    }
}

#[test]
fn each_order_is_reflexive_and_transitive() {
    for (model, sample) in samples() {
        let below = |a: usize, b: usize| model.order.below(&sample[a].1, &sample[b].1);
        for a in 0..sample.len() {
            assert!(below(a, a));
            for b in (0..sample.len()).filter(|&b| below(a, b)) {
                assert!((0..sample.len()).all(|c| !below(b, c) || below(a, c)));
            }
        }
    }
}

#[test]
fn what_is_printed_is_read_back() {
    for (model, sample) in samples() {
        for (_, config) in &sample {
            assert_eq!(&configuration(&model, &model.show(config)), config);
        }
    }
}

#[test]
fn the_index_agrees_with_a_scan() {
    for (model, sample) in samples() {
        let mut elements: Vec<_> = sample.iter().map(|(_, config)| config).collect();
        // Large ones first, so that few are covered when they are added.
        elements.sort_by_key(|element| std::cmp::Reverse(element.size()));
        for added in [5, 20, 40] {
            let set = UpwardSet::of(model.order, elements[..added].iter().copied());
            for query in &elements {
                let scan = elements[..added].iter().any(|small| model.order.below(small, query));
                assert_eq!(set.contains(query), scan, "{}", model.show(query));
            }
        }
    }
}

#[test]
fn an_intersection_holds_just_what_lies_above_both() {
    for (model, sample) in samples().filter(|(model, _)| !model.order.needs_hosts()) {
        let small: Vec<_> =
            sample.iter().filter(|(world, _)| (2..=3).contains(&world.size())).collect();
        let kind = sample[0].0.kind;
        let worlds = kind.shapes(5).into_iter().flat_map(|links| {
            choices(&[2; 5]).into_iter().map(move |states| World {
                kind,
                links: links.clone(),
                states,
            })
        });
        let worlds: Vec<_> = worlds.map(|world| configuration(&model, &world.spell())).collect();
        for pair in small.windows(2).take(12) {
            let (a, b) = (&pair[0].1, &pair[1].1);
            let both =
                UpwardSet::of(model.order, &intersection(model.order, a, b, 3, 1 << 20).unwrap());
            for world in &worlds {
                let expected = model.order.below(a, world) && model.order.below(b, world);
                assert_eq!(both.contains(world), expected, "{}", model.show(world));
            }
        }
    }
}

#[test]
fn betweenness_by_bridges_and_by_flow_is_that_of_disjoint_paths() {
    let random = &mut seeded(2);
    for _ in 0..200 {
        let world = Kind::Graph.random(5, 1, random);
        let edges = (0..5).flat_map(|b| (0..b).map(move |a| (a, b)));
        let edges = edges.filter(|&(a, b)| world.links[b] >> a & 1 == 1);
        let graph = Graphs::build([0; 5].into_iter().collect(), edges);
        let prepared = swsts_order::Order::betweenness(&Graphs, &graph).unwrap();
        let mut triples = 0.0;
        for t in injections(3, 5) {
            let expected = world.between(t[0], t[1], t[2]);
            assert_eq!(prepared.holds([t[0], t[1], t[2]]), expected, "{}", world.spell());
            assert_eq!(Graphs::between_by_flow(&graph, [t[0], t[1], t[2]]), expected);
            triples += f64::from(expected);
        }
        assert_eq!(prepared.triples(), triples);
    }
}

/// Where no step exists, or a lone agent has nobody to read, there is no step to match.
#[test]
fn a_larger_configuration_can_match_every_step_of_a_smaller() {
    for kinds in all_kinds() {
        let (random, mut compared) = (&mut seeded(3), 0);
        let sizes = if kinds.0 == Scheduler::Between { (3, 5) } else { (2, 4) };
        for _ in 0..100 {
            let model = model(&Protocol::random(kinds, random).file(""));
            let scheduler = scheduler_of(&model).unwrap();
            let next = |world: &World| {
                let from = configuration(&model, &world.spell()).agents();
                let all =
                    successors(&model, &*scheduler, &from, &mut { u64::MAX }, &Default::default())
                        .unwrap();
                (from, all.into_iter().map(|(config, _)| config).collect::<Vec<_>>())
            };
            let (small, large) =
                (kinds.1.random(sizes.0, 2, random), kinds.1.random(sizes.1, 2, random));
            if small.embeds_in(&large) {
                let ((from, steps), (_, matches)) = (next(&small), next(&large));
                for step in steps.iter().filter(|&step| *step != from) {
                    let is_matched = matches.iter().any(|other| model.order.leq(step, other));
                    assert!(is_matched, "{kinds:?}: {} in {}", small.spell(), large.spell());
                    compared += 1;
                }
            }
        }
        assert!(compared >= 3, "{kinds:?}");
    }
}

/// Few keys and small counts stay in the sieve; more of either, or more vectors, go to the trie.
#[test]
fn both_forms_of_the_count_index_agree_with_a_scan() {
    let random = &mut seeded(21);
    for (keys, most, vectors) in [(12, 4, 1500), (70, 2, 300), (8, 400, 300), (20, 3, 33_000)] {
        let mut draw = |share: f64| -> Vec<Entry> {
            let entry = |key| {
                random
                    .random_bool(share)
                    .then(|| Entry { key, count: random.random_range(1..=most) })
            };
            (0..keys).filter_map(entry).collect()
        };
        let (mut index, mut covered) = (DominanceIndex::default(), 0);
        (0..vectors).for_each(|_| _ = index.insert(&draw(8.0 / f64::from(keys + 4))));
        for query in 0..100 {
            let (large, before) = (draw(0.7), vectors - query % 3 * query);
            let mut found = Vec::new();
            index.find(&large, before, |id| {
                found.push(id);
                false
            });
            found.sort_unstable();
            let count =
                |key| large.iter().find(|entry| entry.key == key).map_or(0, |entry| entry.count);
            let is_below =
                |&id: &usize| index.get(id).iter().all(|entry| entry.count <= count(entry.key));
            assert_eq!(found, (0..before).filter(is_below).collect::<Vec<_>>());
            covered += found.len();
        }
        assert!(covered > 100, "{keys}");
    }
}
