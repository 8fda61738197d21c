use swsts_format::language::parse_potential;
use swsts_kernel::Split;
use swsts_model::Growth;

use super::support::{Tiny, accepts, items, population, reactions, rejects, tiny};
use crate::Checked;
use crate::progress::potential::Potential;
use crate::proof::{Claim, Delay, Pace, Stable, Stage};

const N: Growth = Growth::new(1, 0);
const N_LOG_N: Growth = Growth::new(1, 1);
const N_SQUARED: Growth = Growth::new(2, 0);

impl Tiny {
    fn potential(&self, text: &str, exact_below: &str) -> Potential {
        let terms = parse_potential(&self.model, "", text).unwrap();
        Potential { terms, exact_below: self.counts(exact_below), ..Potential::default() }
    }

    /// The verdict is by luck, with the measure `falling`.
    fn check_pace(&self, (first, falling, then): (&str, &str, &str), pace: Pace) -> Checked {
        let stable = self.two_stages(first, self.progress(falling, None), then);
        self.check(Claim::Stable(Stable { pace, ..stable }))
    }

    fn upper(&self, order: Growth, potential: Potential, [first, last]: [&str; 2]) -> Pace {
        let stages = vec![
            Stage { potential: Some(potential), ..self.stage(None, first) },
            self.stage(Some(0), last),
        ];
        Pace { upper: Some((order, stages)), lower: None }
    }

    fn delay(
        &self,
        order: Option<Growth>,
        potential: Potential,
        (few, shares): (&str, &str),
        stop: &str,
    ) -> Delay {
        let (few, shares, stop) = (self.counts(few), self.counts(shares), self.condition(stop));
        Delay { order, few, shares, holds: Vec::new(), stop, escapes: Vec::new(), potential }
    }
}

/// Each A dies at its first meeting, in Θ(n log n) steps.
fn decay() -> Tiny {
    population("A B", "A, _ -> B, _").from("A*, B*")
}
const DECAY: (&str, &str, &str) = ("n >= 2", "-A", "#A == 0");

/// Θ(n²).
fn election() -> Tiny {
    population("L F", "L, L -> L, F").from("L*")
}
const ELECTION: (&str, &str, &str) = ("true", "-L", "#L <= 1");

fn lower(delay: Delay) -> Pace {
    Pace { upper: None, lower: Some(delay) }
}

#[test]
fn a_potential_must_fall_fast_enough_and_be_no_larger_than_its_order() {
    let m = decay();
    let check = |order, text| {
        m.check_pace(DECAY, m.upper(order, m.potential(text, "A"), ["true", "#A == 0"]))
    };
    accepts(check(N_LOG_N, "3*n*log(#A + 1)"));
    rejects(check(N_LOG_N, "1.9*n*log(#A + 1)"), "may not fall fast enough");
    rejects(check(N_LOG_N, "-3*n*log(#A + 9)"), "may not fall fast enough");
    rejects(check(N, "3*n*log(#A + 1)"), "larger than n");
    rejects(check(N_LOG_N, "3*n*#A"), "larger than n log n");
    accepts(check(N_SQUARED, "3*n*#A"));
    rejects(check(Growth::new(13, 0), "3*n*#A"), "too high");
    rejects(check(N_SQUARED, "3*n*#A + 1/n^7/n^7"), "too high a power");
}

#[test]
fn timed_stages_must_hold_the_starts_be_closed_and_end_in_the_claim() {
    let m = decay();
    let pace = |stages| m.upper(N_LOG_N, m.potential("3*n*log(#A + 1)", "2 A"), stages);
    accepts(m.check_pace(DECAY, pace(["true", "#A == 0"])));
    rejects(m.check_pace(DECAY, pace(["#B >= 1", "#A == 0"])), "initial family breaks");
    rejects(m.check_pace(DECAY, pace(["true", "#A <= 1"])), "what is claimed may fail");
    let mut by_luck = pace(["true", "#A == 0"]);
    by_luck.upper.iter_mut().for_each(|own| {
        own.1[0] = Stage { progress: Some(m.progress("-A", None)), ..m.stage(None, "true") }
    });
    rejects(m.check_pace(DECAY, by_luck), "no measure");

    // A potential only speaks of large n, so it proves no verdict.
    let mut stable = m.two_stages("true", m.progress("-A", None), "#A == 0");
    (stable.stages[0].progress, stable.stages[0].potential) =
        (None, Some(m.potential("3*n*log(#A + 1)", "A")));
    rejects(m.check(Claim::Stable(stable)), "may stay");
}

#[test]
fn quotients_and_conditions_must_be_decided_in_each_block() {
    let m = election();
    let check = |text, below| {
        m.check_pace(ELECTION, m.upper(N_SQUARED, m.potential(text, below), ["true", "#L <= 1"]))
    };
    accepts(check("-4*n^2/(#L + 1)", "2 L"));
    rejects(check("-2*n^2/(#L + 1)", "2 L"), "may not fall fast enough");
    rejects(check("-4*n^2/(#L + 1)", ""), "divisor come to 0");
    accepts(check("-4*n^2/(#L + 1) + (if #L >= 3 then 1 else 0)", "4 L"));
    rejects(check("-4*n^2/(#L + 1) + (if #L >= 3 then 1 else 0)", "3 L"), "does not decide");
    rejects(check("n^2*#F/(#L + 1)", "2 L"), "larger than n^2");
}

#[test]
fn some_shapes_have_no_bound() {
    let m = election();
    let check = |text| {
        m.check_pace(
            ELECTION,
            m.upper(
                N_SQUARED,
                m.potential(&format!("-4*n^2/(#L + 1) + {text}"), "2 L"),
                ["true", "#L <= 1"],
            ),
        )
    };
    accepts(check("-log(#L + 2)/n"));
    rejects(check("-log(#L + 1)/n"), "no step can halve");
    rejects(check("-log((#L - #F)^2 + 9)/n"), "no step can halve");
    rejects(check("-entropy(#L + 1)/n^3"), "must have a plus");

    let rounds = |scheduler, rule, text| {
        let m = tiny(scheduler, "A B", rule).from("A*, 2 B");
        let mut stable = m.two_stages("#B >= 2", m.progress("-A", None), "#A == 0");
        stable.pace = m.upper(N_SQUARED, m.potential(text, "A, 2 B"), ["#B >= 2", "#A == 0"]);
        m.check(Claim::Stable(stable))
    };
    accepts(rounds("Gossip", "A, _ -> B", "2*#A"));
    rejects(rounds("Gossip", "A, _ -> B", "2*#A + #A/(#A + 1)"), "only quotient");
    accepts(rounds("Push", "A -> B", "2*#A"));
    rejects(rounds("Push", "A -> B", "2*#A + #A^2"), "only sums");
    rejects(rounds("Push", "A -> B", "2*#A + log(#A*n + 1)"), "logarithms are of sums");
}

#[test]
fn rates_must_be_exact_and_weights_conserved() {
    let m = reactions("A B C", "A -> B").from("A*");
    let check = |m: &Tiny| {
        m.check_pace(
            ("true", "-A", "#A == 0"),
            m.upper(N, m.potential("#A", "A"), ["true", "#A == 0"]),
        )
    };
    accepts(check(&m));
    rejects(check(&reactions("A B C", "A -> B @ sqrt(2)").from("A*")), "fractions");
    rejects(check(&m.with(|model| model.servers = vec![0])), "mass action");
}

#[test]
fn a_logarithm_must_be_high_at_the_start_and_spent_at_the_stop() {
    let m = decay();
    let delay = |text, start, stop| m.delay(Some(N_LOG_N), m.potential(text, ""), start, stop);
    let (good, check) = ("n*log(#A + 2)/4", |delay| m.check_pace(DECAY, lower(delay)));
    accepts(check(delay(good, ("", "A"), "#A == 0")));
    rejects(check(delay("2*n*log(#A + 2)", ("", "A"), "#A == 0")), "may fall too fast");
    rejects(check(delay(good, ("A", "B"), "#A == 0")), "not at its highest");
    rejects(check(delay(good, ("", "A"), "#A <= #B")), "before a logarithm has fallen");
    rejects(check(delay(good, ("", "A"), "false")), "may end before");
    rejects(check(delay(good, ("A", ""), "#A == 0")), "no crowd");
    rejects(check(delay("#A", ("", "A"), "#A == 0")), "no term of the order");
    rejects(
        check(Delay { order: Some(Growth::new(1, 2)), ..delay(good, ("", "A"), "#A == 0") }),
        "no term of the order",
    );
    // The other state is never few at first, and a crowd at the end.
    accepts(check(delay("-n*log(#B + 1)/n^2 + n*log(#A + 2)/4", ("", "A"), "#A == 0")));
    rejects(check(delay("-n*log(#B + 1)/9", ("", "A, B"), "#A == 0")), "not at its highest");
    let mut nothing = delay(good, ("", "A"), "#A == 0");
    nothing.potential.terms[0].coefficient = Default::default();
    nothing.shares = m.counts("B");
    nothing.few = m.counts("A");
    rejects(check(nothing), "a term is 0");
}

#[test]
fn a_logarithm_is_spent_by_an_agent_that_counts_n_times() {
    let m = population("I S L D", "I, S -> I, I; L, I -> D, I").from("I, L, S*");
    let check = |text, start| {
        let delay = m.delay(Some(N_LOG_N), m.potential(text, "D, 2 L"), (start, "S"), "#D >= 1");
        let holds = vec![m.condition("#L + #D <= 1")];
        let mut stable = m.two_stages("#I >= 1", m.progress("-L", None), "#L == 0");
        stable.stages[0].holds.push(m.condition("#L + #D == 1"));
        let holds = [holds, vec![m.condition("#L + #D >= 1")]].concat();
        stable.pace = lower(Delay { holds, ..delay });
        m.check(Claim::Stable(stable))
    };
    accepts(check("-n*log(#I + n*#D + 1)/4", "I, L"));
    rejects(check("-n*log(#I + #D + 1)/4", "I, L"), "before a logarithm has fallen");
    rejects(check("-n*log(#I + #S*#D + 1)/4", "I, L"), "this kind of logarithm");
    rejects(check("-n*log(#I + n*#S*#D + 1)/4", "I, L"), "this kind of logarithm");
    rejects(check("-n*log(#I + n*#L + 1)/4", "I, L"), "not at its highest");
}

#[test]
fn a_slow_start_must_be_a_start_whose_runs_stay_in_its_set() {
    let m = election();
    let delay = |text| m.delay(Some(N_SQUARED), m.potential(text, "2 L"), ("", "L"), "#L <= 1");
    let (good, check) =
        ("n^2*(1/2 - 1/(#L + 1))", |m: &Tiny, delay| m.check_pace(ELECTION, lower(delay)));
    accepts(check(&m, delay(good)));
    rejects(check(&m, delay("n^2*(1 - 1/(#L + 1))")), "too high where the wait ends");
    rejects(check(&m, delay("n^2*(0 - 1/(#L + 1))")), "not high enough");
    rejects(check(&m, Delay { order: Some(Growth::new(3, 0)), ..delay(good) }), "not high enough");
    rejects(check(&m, Delay { few: m.counts("F"), ..delay(good) }), "not one of the starts");
    rejects(check(&m.when("#L % 2 == 0"), delay(good)), "not one of the starts");
    rejects(check(&m, Delay { holds: vec![m.condition("#F == 0")], ..delay(good) }), "can break");
    rejects(
        check(&m, Delay { holds: vec![m.condition("#L <= start(#L)")], ..delay(good) }),
        "present counts",
    );
}

#[test]
fn an_escape_must_be_a_run_that_breaks_the_claim() {
    // The claim holds at the start, but not for good.
    let m = population("A B C", "A, _ -> B, _; B, _ -> C, _").from("A*");
    let check = |escapes: &str| {
        let delay =
            m.delay(Some(N_LOG_N), m.potential("n*log(#A + 2)/4", ""), ("", "A"), "#A <= 1");
        let escapes = items(escapes, "/").map(|run| m.all_counts(run)).collect();
        let mut stable = m.two_stages("n >= 2", m.progress("-2 A, B", None), "#B == 0");
        (stable.stages[1], stable.pace) =
            (m.stage(Some(0), "#A + #B == 0"), lower(Delay { escapes, ..delay }));
        m.check(Claim::Stable(stable))
    };
    accepts(check("2 A; A, B"));
    rejects(check(""), "may end before");
    rejects(check("2 A; 2 B"), "not a run");
    rejects(check("3 A; 2 A, B"), "may end before");
}

#[test]
fn a_barrier_must_repel_and_lie_between_the_start_and_the_end() {
    let model = |rules| population("I S", rules).from("I*, S*");
    let check = |m: &Tiny, text, shares| {
        let mut delay = m.delay(None, m.potential(text, "I"), ("", shares), "#I == 0");
        // Below a twentieth, between that and a fifth, and above.
        let compare = |factor| Split::Compare { first: 1, factor, second: 0 };
        let splits = vec![compare(4), compare(10), Split::Done, Split::Done, Split::Done];
        delay.potential.splits.insert("drift where #I >= 1".into(), splits);
        m.check_pace(("n >= 2", "-I", "#I == 0"), lower(delay))
    };
    let (endemic, dying) = (
        model("I, S -> 9/10: I, I | 1/10: S, S; I, I -> S, I"),
        model("I, S -> S, S; I, I -> S, I"),
    );
    accepts(check(&endemic, "200*#I/n - 20", "I"));
    rejects(check(&dying, "200*#I/n - 20", "I"), "may not hold runs back");
    rejects(check(&endemic, "200*#I/n - 20", "I, 9 S"), "not high enough");
    rejects(check(&endemic, "200*#I/n - 20 + 1/(#I + 1)", "I"), "must be a polynomial");
    rejects(check(&endemic, "200*#I/n + 2", "I"), "too high where the wait ends");
}
