//! Synchronous rounds beside a crowd of `F`: their law, their ladders and their routes.

use swsts_model::{Cap, Growth, Real, Stop};

use super::support::*;
use crate::Checked;
use crate::progress::{RoundLaw, Shape, Slope};
use crate::proof::{Ladder, Time, Upper};

fn law(m: &Tiny) -> RoundLaw<'_> {
    RoundLaw { model: &m.model, crowd: m.state("F"), budget: &m.budget }
}

#[test]
fn each_meeting_of_the_few_costs_a_power() {
    for (scheduler, rule, cost) in [
        ("Gossip", "L, F -> W", 0),
        ("Gossip", "L, K -> W", 1),
        ("Gossip(2)", "L, F, F -> W", 0),
        ("Gossip(2)", "L, F, K -> W", 1),
        ("Gossip(2)", "L, K, K -> W", 2),
        ("Gossip(2)", "L, K, K -> W; L, F, K -> W", 1),
        ("Matching", "F, L -> F, W", 0),
        ("Matching", "K, L -> K, W", 1),
        ("Shuffle(2)", "L, K, F -> W", 1),
        ("Shuffle(2)", "L, K, K -> W", 2),
        ("Push", "L -> W if #F >= 2", 0),
        ("Push", "L -> W if #K >= 1", 1),
    ] {
        let m = tiny(scheduler, "L K F W", rule);
        let ways = law(&m).ways(&m.counts("L, K")).unwrap();
        let winning = ways.iter().filter(|way| way.after.get(m.state("W")) > 0);
        assert_eq!(winning.map(|way| way.cost()).min(), Some(cost), "{scheduler}: {rule}");
    }
}

#[test]
fn the_chances_of_all_ways_add_up_to_one() {
    for (scheduler, rule) in [
        ("Gossip", "L, K -> 1/3: W | 2/3: K"),
        ("Gossip(3)", "L, K, _, L -> 1/3: W | 2/3: K; K, L, L, _ -> W"),
        ("Matching", "K, L -> K, W"),
        ("Shuffle(1)", "L, K -> W"),
        ("Push", "L -> W if #K >= 1"),
    ] {
        let (m, at_ten) =
            (tiny(scheduler, "L K F W", rule), |&(a, b): &(i64, i64)| Real::from(10 * a + b));
        let mut total = Real::ZERO;
        for way in law(&m).ways(&m.counts("2 L, K")).unwrap() {
            let chance = way.above.iter().map(at_ten).fold(way.chance, |all, own| &all * &own);
            total = &total + &way.below.iter().map(at_ten).fold(chance, |all, own| &all / &own);
        }
        assert_eq!(total, Real::from(1), "{scheduler}");
    }
}

#[test]
fn a_calm_crowd_is_changed_neither_by_itself_nor_by_reading_the_few() {
    for (rule, is_calm) in [("K, F -> W", true), ("F, F -> W", false), ("F, K -> W", false)] {
        let m = tiny("Gossip", "K F W", rule);
        assert_eq!(law(&m).is_calm(&m.counts("K")), Ok(is_calm), "{rule}");
    }
    for (read, is_calm) in [("K, W", true), ("F, F", false), ("F, K", false), ("K, K", false)] {
        let m = tiny("Gossip(2)", "K F W", &format!("F, {read} -> W"));
        assert_eq!(law(&m).is_calm(&m.counts("K")), Ok(is_calm), "{read}");
    }
}

/// `L` wins once it reads `K`, which takes Θ(n) rounds.
fn check_ladder(more_rules: &str, height: Growth, change: impl FnOnce(&mut Ladder)) -> Checked {
    let m = tiny("Gossip", "L K F G W", &format!("L, K -> W; {more_rules}"));
    let m = m.to("W").from("L, K, F*").bounded("L <= 1; K <= 1");
    let thresholds = m.counts("2 L, 2 K, F, G, W");
    let mut ladder = Ladder { thresholds, ..m.ladder(height, "L, K, F") };
    change(&mut ladder);
    m.check_time("W | L, K", Time { from_family: true, ..at_most(height, ladder) })
}

#[test]
fn a_ladder_of_rounds_pays_for_each_meeting() {
    accepts(check_ladder("", N, |_| {}));
    rejects(check_ladder("", CONSTANT, |_| {}), "does not fall fast enough");
    let slope = Slope { measure: chain().measure("-A"), shape: Shape::Linear, ranks: vec![2] };
    rejects(check_ladder("", N, |own| own.rungs[0].slope = Some(slope)), "have no slopes");
}

#[test]
fn a_ladder_of_rounds_needs_a_calm_crowd_and_exact_counts_of_the_few() {
    let refused = Err(Stop::Effort(Cap::Method).into());
    assert_eq!(check_ladder("F, F -> G", N, |_| {}), refused);
    assert_eq!(check_ladder("", N, |own| own.thresholds.set(0, 1)), refused);
}

fn check_routes(m: &Tiny, layers: &str, order: Growth, routes: &str) -> Checked {
    let routes = m.all_counts(routes).into_iter().map(|few| (few, m.state("F"))).collect();
    m.check_time(layers, Time { upper: Some((order, Upper::Routes(routes))), ..Time::default() })
}

#[test]
fn a_route_from_each_element_arrives_at_the_cost_of_all_its_rounds() {
    let m = tiny("Gossip", "L M K F W", "L, K -> M; M, K -> W");
    let m = m.to("W").bounded("L, M, W <= 1; K <= 1");
    let check = |order, routes| check_routes(&m, "W | M, K | L, K", order, routes);
    accepts(check(N_SQUARED, "M, K; L, K"));
    rejects(check(N_LOG_N, "M, K; L, K"), "no route from `L, K`");
    rejects(check(N, "M, K"), "no route from `L, K`");
    rejects(check(N, "L, K; M, K"), "no round goes on from `L, K`");
}

#[test]
fn the_crowd_reads_one_of_the_few_for_nothing_and_pays_for_each_more() {
    let reading =
        |read| tiny("Gossip(3)", "K F W", &format!("F, {read} -> W")).to("W").bounded("K <= 1");
    accepts(check_routes(&reading("F, K, F"), "W | K, 2 F", CONSTANT, "K"));
    accepts(check_routes(&reading("K, F, K"), "W | K, 2 F", N, "K"));
    rejects(check_routes(&reading("K, F, K"), "W | K, 2 F", CONSTANT, "K"), "no route from `K`");

    // Each agent that does so pays anew.
    let m = reading("K, K, K").to("2 W");
    let check = |power| check_routes(&m, "2 W | K, 2 F; K, F, W", Growth::new(power, 0), "K, W; K");
    accepts(check(4));
    rejects(check(3), "no route from `K`");
}

#[test]
fn routes_are_for_rounds() {
    let m = population("L F W", "L, F -> W, F").to("W").bounded("L, F, W <= 9");
    rejects(check_routes(&m, "W | L, F", CONSTANT, ""), "for synchronous schedulers");
}
