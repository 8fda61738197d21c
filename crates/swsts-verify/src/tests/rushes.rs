//! Rushes in which a leader `A` meets a token `T` twice, beside a crowd `F`.

use super::support::*;
use crate::proof::{Claim, Proof};
use crate::rush::{Case, Element, Grounds, Likely, MANY, Rush, Rushes, Unlikely};
use crate::{Checked, verify};

const RULES: &str = "A, T -> B, T; B, T -> G, T";

fn with(scheduler: &str, rules: &str) -> Tiny {
    tiny(scheduler, "A B G T F", rules).to("G").bounded("A, B, G <= 1; T <= 1").from("A, T, F*")
}

fn timer() -> Tiny {
    with("Population", RULES)
}

/// Each is its leg, its cost and its counts, and leads to the one before it.
fn elements(m: &Tiny, text: &str) -> Vec<Element> {
    let element = |(at, text): (usize, &str)| {
        let mut parts = text.splitn(3, ' ');
        let [leg, cost, counts] = [(); 3].map(|()| parts.next().unwrap_or_default());
        let (leg, cost) = (leg.parse().unwrap(), cost.parse().unwrap());
        Element { leg, moment: 0, counts: m.counts(counts), cost, next: at.checked_sub(1) }
    };
    items(text, ";").enumerate().map(element).collect()
}

const WAY: &str = "1 0; 0 0 G; 0 1 B, T; 0 2 A, T";

fn case(m: &Tiny) -> Case {
    Case { crowd: m.state("F"), able: elements(m, WAY), ways: elements(m, WAY) }
}

fn unlikely(m: &Tiny) -> Unlikely {
    let (prelude, run, ideals, horizon, is_catalysed) = Default::default();
    let (few, crowds, ways, needs) =
        (m.one("A, T"), m.states("F"), elements(m, WAY), elements(m, WAY));
    Unlikely {
        ray: None,
        exponent: 2,
        few,
        crowds,
        prelude,
        is_catalysed,
        ways,
        run,
        ideals,
        horizon,
        needs,
    }
}

fn check_with(m: &Tiny, claim: Claim, change: impl FnOnce(&mut Proof)) -> Checked {
    let mut proof = Proof::new(None, None, claim);
    proof.rushes = Rushes { weights: m.unit_weights(), ..Rushes::default() };
    change(&mut proof);
    verify(&m.model, &proof, &m.budget)
}

fn check(m: &Tiny, change: impl FnOnce(&mut Proof)) -> Checked {
    check_with(m, Claim::Analysis(m.unfinished("G")), change)
}

fn likely(exponent: u64, grounds: Grounds) -> Rush {
    Rush { likely: Some(Likely { exponent, grounds }), unlikely: None }
}

fn check_case(m: &Tiny, exponent: u64, change: impl FnOnce(&mut Case)) -> Checked {
    let mut case = case(m);
    change(&mut case);
    check(m, |proof| proof.rushes.any = likely(exponent, Grounds::Cases(vec![case])))
}

fn check_unlikely(m: &Tiny, change: impl FnOnce(&mut Unlikely)) -> Checked {
    let mut claim = unlikely(m);
    change(&mut claim);
    check(m, |proof| proof.rushes.initial.unlikely = Some(claim))
}

#[test]
fn every_start_that_is_able_needs_a_cheap_way() {
    let m = timer();
    accepts(check_case(&m, 2, |_| {}));
    rejects(check_case(&m, 1, |_| {}), "has no way of cost 1");
    rejects(check_case(&m, 1, |own| _ = own.able.pop()), "is not listed");
    rejects(check_case(&m, 0, |own| own.able.clear()), "is not listed");
    rejects(check_case(&m, 1, |own| own.ways[3].cost = 1), "has no step of its cost");
    rejects(check_case(&m, 2, |own| own.ways[3].counts = m.counts("A")), "has no step of its cost");
    rejects(check_case(&m, 2, |own| own.ways[1].next = Some(1)), "leads nowhere");
    rejects(check_case(&m, 2, |own| own.ways[0].leg = 0), "leads nowhere");
    rejects(check_case(&m, 2, |own| own.able[3].cost = 1 << 40), "out of range");
    rejects(
        check(&m, |proof| proof.rushes.any = likely(0, Grounds::Cases(Vec::new()))),
        "no case for a crowd of `F`",
    );
    let ordered = tiny(ORDERED, "A B G T F", RULES).to("G").bounded("A, B, G <= 1; T <= 1");
    rejects(check_case(&ordered, 2, |_| {}), "they need counts");
}

#[test]
fn a_rush_belongs_to_an_analysis_of_a_closed_model() {
    let m = timer();
    let layers = "G | B, T | A, T";
    let by_layers = |m: &Tiny, exponent, cuts: &str| {
        let analysis =
            crate::proof::Analysis { exponent: Some(4), cuts: m.cuts(cuts), ..m.closed(layers) };
        check_with(m, Claim::Analysis(analysis), |proof| {
            proof.rushes.any = likely(exponent, Grounds::Layers)
        })
    };
    accepts(by_layers(&m, 2, ""));
    rejects(by_layers(&m, 1, ""), "the layers do not show");
    rejects(by_layers(&m, 2, "T <= 1"), "the layers do not show");
    let network = with("Reactions", "A + T -> B + T; B + T -> G + T");
    rejects(by_layers(&network, 2, ""), "the layers do not show");

    let proved = |proof: &mut Proof| proof.rushes.any = likely(2, Grounds::Cases(vec![case(&m)]));
    let narrowed = |proof: &mut Proof| (proved(proof), proof.when = Some(m.stated("#F == 0"))).0;
    rejects(check(&m, narrowed), "no condition on the start");
    rejects(
        check(&network, |proof| (proved(proof), proof.rushes.weights = None).0),
        "needs conserved weights",
    );
    rejects(
        check_with(&m, Claim::Unsafe { run: m.run("A, T => B, T => G, T") }, proved),
        "has no rush",
    );
}

#[test]
fn no_way_may_be_cheaper_than_is_claimed() {
    let m = timer();
    accepts(check_unlikely(&m, |_| {}));
    accepts(check_unlikely(&m, |own| _ = own.needs.pop()));
    rejects(check_unlikely(&m, |own| own.exponent = 3), "may have a way");
    rejects(check_unlikely(&m, |own| (own.exponent, own.needs[3].cost) = (3, 3)), "is not listed");
    rejects(check_unlikely(&m, |own| own.ways.clear()), "can meet the goal");
    rejects(check_unlikely(&m, |own| own.horizon = u64::MAX), "too large");
    let shortcut = with("Population", &format!("{RULES}; A, F -> B, F"));
    rejects(check_unlikely(&shortcut, |_| {}), "is not listed");
}

#[test]
fn ideals_hold_all_that_the_start_comes_to() {
    let by_ideals = |m: &Tiny, ideals: &str| {
        check_unlikely(m, |own| {
            (own.ideals, own.horizon, own.needs) = (elements(m, ideals), 2, Vec::new())
        })
    };
    let m = timer();
    accepts(by_ideals(&m, "0 0 A, T; 0 1 B, T"));
    rejects(by_ideals(&m, "0 0 A, T"), "leads out of the ideals");
    rejects(by_ideals(&m, "0 1 A, T"), "no ideal holds the start");
    rejects(by_ideals(&m, "0 0 A, T; 0 1 B, T; 0 1 G"), "leads out of the ideals");
    let many = |own: &mut Unlikely| {
        (own.ideals, own.horizon, own.needs) = (elements(&m, "0 0 A, T; 0 1 B, T"), 2, Vec::new());
        own.ideals.iter_mut().for_each(|ideal| ideal.counts.set(m.state("T"), MANY));
    };
    accepts(check_unlikely(&m, many));
    let gossip = with("Gossip", "A, T -> B; B, T -> G");
    let rounds = |own: &mut Unlikely| {
        own.ways = elements(&gossip, "1 0; 0 0 G; 0 1 B, T; 0 2 A, T");
        (own.ideals, own.horizon, own.needs) =
            (elements(&gossip, "0 0 A, T; 0 1 B, T"), 2, Vec::new());
    };
    rejects(check_unlikely(&gossip, rounds), "not for rounds");
}

#[test]
fn a_horizon_is_small_enough_to_add_to() {
    let m = timer();
    let ideals = elements(&m, "0 0 A, T; 0 1 B, T; 0 2 G, T; 1 2 G, T");
    let up_to =
        |horizon| check_unlikely(&m, |own| (own.ideals, own.horizon) = (ideals.clone(), horizon));
    accepts(up_to(100));
    rejects(up_to(1 << 62), "too large");
}

#[test]
fn the_starts_must_be_in_question() {
    let m = timer();
    rejects(check_unlikely(&m.from("A, T, 3 F"), |_| {}), "outside the bounds");
    rejects(check_unlikely(&m.from("A, T, F+"), |_| {}), "do not come from the initial family");
    let any = |m: &Tiny, change: &dyn Fn(&mut Unlikely)| {
        let mut claim = unlikely(m);
        change(&mut claim);
        check(m, |proof| proof.rushes.any.unlikely = Some(claim))
    };
    rejects(any(&m, &|own| own.few = m.one("A, 2 T")), "outside the bounds");
    rejects(any(&m, &|own| own.crowds.clear()), "outside the bounds");

    let ordered = tiny(ORDERED, "A B G T F", "A < T -> B, T; B < T -> G, T").to("G");
    let by_run = |few: &str, run: &str| {
        let claim = Unlikely { few: ordered.one(few), run: ordered.run(run), ..unlikely(&m) };
        check(&ordered, |proof| proof.rushes.any.unlikely = Some(claim))
    };
    accepts(by_run("A < T", "B < T => G < T"));
    rejects(by_run("T < A", ""), "can meet the goal");
    rejects(by_run("T < A", "T < B => T < G"), "is not a step");
}

#[test]
fn a_tick_must_be_reachable_beside_its_crowd() {
    let clocked = |scheduler: &str, rules: &str| {
        let m = tiny(scheduler, "A B G T F", rules).from("G, T, F*");
        m.with(|model| {
            model.clock = Some(swsts_model::Clock { tick: m.all("A"), tock: m.all("B") })
        })
    };
    let from_tick = |m: &Tiny, few: &str, prelude: &str| {
        let ways = elements(m, "2 0; 1 0 A; 1 1 B, T; 0 1 B, T; 0 2 A, T");
        Unlikely {
            ray: None,
            exponent: 0,
            few: m.one(few),
            prelude: m.run(prelude),
            ways,
            needs: Vec::new(),
            ..unlikely(m)
        }
    };
    let round = |m: &Tiny| Claim::Round {
        steps: 2,
        is_fastest: false,
        run: m.run("G, T => A, T => B, T => A, T"),
    };
    let check = |m: &Tiny, few: &str, prelude: &str| {
        check_with(m, round(m), |proof| {
            proof.rushes.any.unlikely = Some(from_tick(m, few, prelude))
        })
    };
    let m = clocked("Population", "G, T -> A, T; A, T -> B, T; B, T -> A, T");
    accepts(check(&m, "A, T", "G, T"));
    rejects(check(&m, "A, T", ""), "do not come from the initial family");
    let with_ghosts = |m: &Tiny| {
        let (crowds, ways) = (m.states("B F"), elements(m, "2 0; 1 0 A; 1 0 T; 0 0 T"));
        let claim = Unlikely { crowds, ways, ..from_tick(m, "A, T", "G, T") };
        check_with(m, round(m), |proof| proof.rushes.any.unlikely = Some(claim))
    };
    rejects(with_ghosts(&m), "are outside the bounds");
    let spreading = clocked("Population", "G, T -> A, T; A, T -> B, T; B, T -> A, T; B, F -> B, B");
    rejects(with_ghosts(&spreading), "do not come from the initial family");
    rejects(check(&m, "2 A, T", "G, T"), "is not a step");
    rejects(check(&m, "B, T", "G, T => A, T"), "does not start at a tick");
    rejects(
        check(&clocked("Gossip", "G, T -> A; A, T -> B; B, T -> A"), "A, T", "G, T"),
        "only members",
    );
}

#[test]
fn the_crowd_of_a_network_must_be_busy_or_a_catalyst() {
    let network =
        |more: &str| with("Reactions", &format!("A + T -> B + T; B + T -> G + T; {more}"));
    accepts(check_unlikely(&network("2 F -> 2 F"), |_| {}));
    let quiet = network("B + F -> A + F");
    rejects(check_unlikely(&quiet, |_| {}), "may stop reacting");

    let catalysed = |m: &Tiny, exponent| {
        check_unlikely(m, |own| (own.exponent, own.is_catalysed) = (exponent, true))
    };
    let from_above = |m: &Tiny, exponent| {
        check(m, |proof| proof.rushes.any = likely(exponent, Grounds::Catalysis))
    };
    let slow = network("B + F -> A + F; A + F -> A + F");
    accepts(catalysed(&slow, 1).and(from_above(&slow, 1)).and(from_above(&quiet, 0)));
    rejects(catalysed(&slow, 2), "a likelier one");
    rejects(catalysed(&quiet, 1), "a likelier one");
    rejects(from_above(&slow, 0), "less likely rush");
    rejects(from_above(&timer(), 0), "only reactions");
    let burning =
        tiny("Reactions", "A B G T F", "A + T -> G + T; A + F -> 2 B").to("G").from("A, T, F*");
    rejects(catalysed(&burning, 1), "uses up the crowd");
}
