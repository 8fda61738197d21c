//! What can be proved of a clock.

use std::time::Duration;

use swsts_backward::{Saturation, System, saturate};
use swsts_model::{Condition, Family, Stop};
use swsts_prove::always::{Always, prove_always};
use swsts_prove::clock::{Pace, Rounds, pace, rounds};
use swsts_prove::cover::Invariant;
use swsts_prove::exponents::{chance_bound, exponents};
use swsts_verify::certificate::{Claim, Clock};

use crate::evidence::weakening;
use crate::questions::prove::unknown_reason;
use crate::words::numbers::log10_of_ln;
use crate::{Witness, certificate};

use super::{ClockReport, ClockVerdict};

/// What the search found.
pub(super) struct Found {
    pub rounds: Rounds,
    pub towards_tock: Saturation,
    pub pace: Pace,
    pub invariants: Vec<Invariant>,
}

/// Fills in each number as soon as it is known, so that a limit leaves the earlier ones.
pub(super) fn search(
    report: &mut ClockReport,
    system: &System,
    clock: &swsts_model::Clock,
    family: &Family,
) -> Result<Found, Stop> {
    let model = system.model;
    let rounds = rounds(system, clock)?;
    let layers = &rounds.through.layers;
    report.new_elements = (0..layers.count()).map(|layer| layers.new_at(layer).len()).collect();
    if !rounds.starts.set.is_empty() {
        (report.round_steps, report.exponent) = (Some(rounds.round_steps), rounds.exponent);
    }
    let (pace, invariants) = pace(system, family, &rounds)?;
    let towards_tock = saturate(system, &clock.tock, Default::default());
    towards_tock.stop.map_or(Ok(()), Err)?;
    if let Pace::TooFast(fastest) = &pace {
        // Each tick has chance Ω(n^−k) of a short round, and the next tick is not far off.
        let mut time = |half: &Saturation| {
            let found = exponents(system, half, &chance_bound(system, half, &half.basis()));
            let note = found.weakened.map(weakening).filter(|note| !report.notes.contains(note));
            report.notes.extend(note);
            found.time_exponent
        };
        report.time_exponent =
            rounds.exponent.map(|k| k + time(&rounds.back).max(time(&towards_tock)));
        let ln_chance: f64 =
            fastest.run.steps.iter().rev().take(fastest.steps).map(|step| step.ln_chance).sum();
        report.lower_estimate = !model.is_net();
        let has_law = !model.net().has_transfers();
        (report.fastest_round_probability, report.log10_fastest_round_probability) =
            (has_law.then(|| ln_chance.exp()), log10_of_ln(ln_chance).filter(|_| has_law));
        (report.verdict, report.fastest_round) = (ClockVerdict::TooFast, Some(fastest.steps));
        report.fastest_round_population = fastest.is_smallest.then(|| fastest.run.start.size());
        report.witness = Some(Witness::of(model, &fastest.run));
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
    Ok(Found { rounds, towards_tock, pace, invariants })
}

pub(super) fn claim(system: &System, Found { rounds, pace, invariants, .. }: &Found) -> Claim {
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
        tick_layers: certificate::layers(model, &rounds.back.layers),
        layers: certificate::layers(model, &rounds.through.layers),
    })
}
