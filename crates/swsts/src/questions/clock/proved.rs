//! Words what is proved of a clock.

use swsts_model::{Family, Growth, Model};
use swsts_prove::always::Always;
use swsts_prove::clock::{Fastest, Pace, Whole};

use crate::evidence::Worded;
use crate::questions::prove::{no_growth, unknown_reason};
use crate::words::numbers::log10_of_ln;
use crate::{Order, Time, Witness};

use super::{ClockReport, ClockVerdict};

pub(super) fn report_whole(
    report: &mut ClockReport,
    model: &Model,
    family: &Family,
    found: &Whole,
) {
    if let Pace::TooFast(fastest) = &found.pace {
        report.notes.extend(report.exponent.and(family.largest_size()).map(no_growth));
        if let Some((k, time)) = report.exponent.zip(found.time) {
            report.notes.extend(found.halves.iter().find_map(Worded::weakening));
            report.notes.extend(found.halves.iter().find_map(Worded::fallback));
            report.time_exponent =
                found.halves.iter().filter_map(|half| Some(k + half.time_exponent()?)).max();
            (report.time, report.lasts) =
                (Time::at_most(Some(Order::of(time))), Some(Order::of(Growth::new(k, 0))));
        }
        report_round(report, model, fastest);
    } else {
        report.verdict = ClockVerdict::NoRound;
    }
    match &found.can_stop {
        Always::Proved(..) | Always::Staged(_) => report.can_stop = Some(false),
        Always::Refuted(run) => {
            (report.can_stop, report.stop_witness) = (Some(true), Some(Witness::of(model, run)))
        }
        Always::Unknown { stop, explored } => {
            report.stop_unknown = unknown_reason(stop.map(|stop| stop.to_string()), *explored)
        }
    }
}

pub(super) fn report_round(report: &mut ClockReport, model: &Model, fastest: &Fastest) {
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
