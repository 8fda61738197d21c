//! What can be proved of a clock.

use std::time::Duration;

use swsts_backward::{Saturation, System, saturate};
use swsts_model::{Condition, Family, Growth, Stop};
use swsts_prove::always::{Always, prove_always};
use swsts_prove::clock::{Fastest, Pace, Rounds, pace};
use swsts_prove::cover::Invariant;
use swsts_verify::certificate::{Analysis, Claim, Clock};

use crate::evidence::Evidence;
use crate::questions::prove::{no_growth, unknown_reason};
use crate::words::numbers::log10_of_ln;
use crate::{Order, Time, Witness, certificate};

use super::{ClockReport, ClockVerdict};

/// What the search found.
pub(super) struct Found {
    pub rounds: Rounds,
    pub towards_tock: Saturation,
    pub pace: Pace,
    pub invariants: Vec<Invariant>,
    /// The order of the steps until a short round, with what shows it.
    time: Option<(Growth, Box<[Analysis; 2]>)>,
}

/// Fills in each number as soon as it is known, so that a limit leaves the earlier ones.
pub(super) fn search(
    report: &mut ClockReport,
    system: &System,
    clock: &swsts_model::Clock,
    family: &Family,
    mut rounds: Rounds,
    wants_certificate: bool,
) -> Result<Found, Stop> {
    let model = system.model;

    let layers = &rounds.through.layers;
    report.new_elements = (0..layers.count()).map(|layer| layers.new_at(layer).len()).collect();
    if !rounds.starts.set.is_empty() {
        (report.round_steps, report.exponent) = (Some(rounds.round_steps), rounds.exponent);
    }
    let (pace, invariants) = pace(system, family, &rounds)?;
    let mut towards_tock = saturate(system, &clock.tock, Default::default());
    towards_tock.stop.map_or(Ok(()), Err)?;
    let mut time = None;
    if let Pace::TooFast(fastest) = &pace {
        // Each tick has chance Ω(n^−k) of a short round, and the next tick is not far off.
        report.notes.extend(rounds.exponent.and(family.largest_size()).map(no_growth));
        if let Some(k) = rounds.exponent.filter(|_| !family.is_finite()) {
            let half = |(half, target): (Saturation, &Vec<_>)| {
                Evidence::of(system.under(system.budget.clone()), half).timed(target, None)
            };
            let both = [(rounds.back, &clock.tick), (towards_tock, &clock.tock)].map(half);
            system.budget.check()?;
            report.notes.extend(both.iter().find_map(Evidence::weakening));
            report.notes.extend(both.iter().find_map(Evidence::fallback));
            report.time_exponent = both
                .iter()
                .filter_map(|half| Some(k + half.exponents.as_ref()?.time_exponent))
                .max();
            let longest = both.iter().filter_map(|half| Some(half.orders.as_ref()?.upper)).max();
            let order = longest.map(|longest| Growth::new(k + longest.power, longest.logs));
            (report.time, report.lasts) =
                (Time::at_most(order.map(Order::of)), Some(Order::of(Growth::new(k, 0))));
            time = order
                .filter(|_| wants_certificate)
                .map(|order| (order, both.each_ref().map(certificate::analysis).into()));
            [rounds.back, towards_tock] = both.map(|half| half.saturation);
        }
        report_round(report, model, fastest);
    } else {
        report.verdict = ClockVerdict::NoRound;
    }
    match prove_always(
        &system.under(system.budget.share(Duration::from_secs(20))),
        family,
        &Condition::TRUE,
        &rounds.through,
    ) {
        Always::Proved(_) => report.can_stop = Some(false),
        Always::Refuted(run) => {
            (report.can_stop, report.stop_witness) = (Some(true), Some(Witness::of(model, &run)))
        }
        Always::Unknown { stop, explored } => {
            report.stop_unknown = unknown_reason(stop.map(|stop| stop.to_string()), explored)
        }
    }
    Ok(Found { rounds, towards_tock, pace, invariants, time })
}

pub(super) fn claim(
    system: &System,
    Found { rounds, pace, invariants, time, .. }: &Found,
) -> Claim {
    let model = system.model;
    let fastest = if let Pace::TooFast(fastest) = pace { Some(fastest) } else { None };
    Claim::Clock(Clock {
        round_steps: rounds.round_steps,
        exponent: rounds.exponent,
        fastest_round: fastest.map(|fastest| fastest.steps),
        run: fastest.map(|fastest| certificate::run(model, &fastest.run)).unwrap_or_default(),
        invariants: invariants
            .iter()
            .map(|invariant| certificate::invariant(model, invariant))
            .collect(),
        weights: certificate::weights(system),
        time: time.clone(),
        tick_layers: certificate::layers(model, &rounds.back.layers),
        layers: certificate::layers(model, &rounds.through.layers),
    })
}

pub(super) fn report_round(
    report: &mut ClockReport,
    model: &swsts_model::Model,
    fastest: &Fastest,
) {
    let ln_chance: f64 =
        fastest.run.steps.iter().rev().take(fastest.steps).map(|step| step.ln_chance).sum();
    report.lower_estimate = !model.is_net();
    let has_law = !model.net().has_transfers();
    (report.fastest_round_probability, report.log10_fastest_round_probability) =
        (has_law.then(|| ln_chance.exp()), log10_of_ln(ln_chance).filter(|_| has_law));
    (report.verdict, report.fastest_round) = (ClockVerdict::TooFast, Some(fastest.steps));
    report.fastest_round_population = fastest.is_smallest.then(|| fastest.run.start.size());
    report.witness = Some(Witness::of(model, &fastest.run));
}
