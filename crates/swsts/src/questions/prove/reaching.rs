//! Words what is proved about reaching the target.

use swsts_backward::shortest_run;
use swsts_format::language::spell_condition;
use swsts_model::{Condition, Model, Quantity, Stop};
use swsts_prove::Question;
use swsts_prove::always::{Always, Argument};
use swsts_prove::analysis::{Evidence, Found};
use swsts_prove::progress::exponents::exponent;
use swsts_prove::within::Within;
use swsts_verify::proof::{Claim, Proof};

use crate::evidence::{Worded, worded};
use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{ChanceBound, Order, Time, Witness};

use super::scope::too_few;
use super::{ProveReport, ProveVerdict, stable};

/// What is to be noted of listed layers, once the verdict stands.
fn note(report: &mut ProveReport, evidence: &Evidence) {
    let fallback = evidence.fallback().filter(|_| report.time == evidence.time());
    report.notes.extend(evidence.weakening().into_iter().chain(fallback));
    let was_hurried = evidence.saturation.hurried.is_some()
        || evidence.saturation.stop.is_some_and(Stop::is_limit);
    report.notes.extend(
        evidence.reason().filter(|_| was_hurried && report.verdict != ProveVerdict::Unknown),
    );
}

/// A time that is `known` stands for that of the layers.
pub(super) fn within(
    report: &mut ProveReport,
    asked: &Question,
    known: Option<Time>,
) -> Option<Proof> {
    let (Question { system, family, name, .. }, (layers, found, proof)) =
        (asked, asked.within(report.within));
    let evidence = worded(&layers);
    (report.time_exponent, report.time) =
        (evidence.time_exponent(), known.unwrap_or_else(|| evidence.time()));
    match found {
        Within::Unknown(stop) => {
            report.reason =
                evidence.reason().filter(|_| stop != Stop::Rejected).unwrap_or(stop.to_string())
        }
        Within::Proved { steps, chance } => {
            (report.verdict, report.steps) = (ProveVerdict::Proved, Some(steps));
            report.reason = format!(
                "every initial configuration can reach `{name}` within {}",
                counted(steps, "step")
            );
            report.exponent = chance.as_ref().map(|chance| exponent(system, chance));
            report.chance_bound = chance.as_ref().map(|chance| ChanceBound::of(system, chance));
            if let Some((k, bound)) = report.exponent.zip(report.chance_bound.as_ref()) {
                report.growth.push(format!(
                    "It does so with chance Ω(n^-{k}): for large n, at least {}.",
                    bound.formula
                ));
            }
            report.growth.push(match report.time.order() {
                Some(order) => format!("The expected steps until it is reached or lost are {order}; `--always` asks whether it can be lost."),
                None => format!("There is no bound on the time: {}.", evidence.reason().unwrap_or_default()),
            });
            report.growth.extend(report.time.reasons("step"));
        }
        Within::Refuted { member, distance, holds_from } => {
            let shown = system.model.show(&member);
            report.notes.extend(too_few(system.model, member.size()));
            report.reason = match distance {
                Some(distance) => format!(
                    "`{}` needs {} to reach `{name}`",
                    abridged(&shown),
                    counted(distance, "step")
                ),
                None => format!("`{}` cannot reach `{name}`", abridged(&shown)),
            };
            report.details.push(match holds_from {
                Ok(Some(n)) => {
                    format!("Only small populations fail: the claim holds from n = {n} on.")
                }
                _ if report.when.is_some() => "That is a smallest counterexample.".into(),
                Ok(None) if family.is_finite() => {
                    "That is a smallest initial configuration.".into()
                }
                Ok(None) => {
                    "That is a smallest counterexample, and there are arbitrarily large ones."
                        .into()
                }
                Err(_) if matches!(layers, Found::Diagram(_)) => {
                    "That is the smallest initial configuration. Whether large ones fail too was not sought.".into()
                }
                Err(stop) => format!("Whether large populations fail too is unknown: {stop}."),
            });
            let run = distance.and_then(|_| match &layers {
                Found::Listed(own) => shortest_run(system, &own.saturation, member).ok(),
                Found::Diagram(own) => own.symbolic.shortest_run(system, member.counts()).ok(),
            });
            report.witness = run.map(|run| Witness::of(system.model, &run));
            (report.verdict, report.counterexample, report.holds_from) =
                (ProveVerdict::Refuted, Some(shown), holds_from.ok().flatten());
            (report.steps, report.distance) = (distance, distance);
        }
    }
    match &layers {
        Found::Listed(own) => note(report, own),
        Found::Diagram(own) => {
            report.notes.extend(own.fallback().into_iter().chain(own.weakening()))
        }
    }
    proof
}

/// Likewise.
pub(super) fn always(
    report: &mut ProveReport,
    asked: &Question,
    known: Option<Time>,
) -> Option<Proof> {
    let (evidence, found, proof) = asked.always();
    if let Some(evidence) = &evidence {
        (report.time_exponent, report.time) =
            (evidence.time_exponent(), known.unwrap_or_else(|| evidence.time()));
        let is_whole = evidence.saturation.stop.is_none()
            && matches!(found, Always::Proved(..) | Always::Staged(_));
        report.steps = is_whole.then(|| evidence.saturation.depth());
    }
    match (found, evidence) {
        (Always::Staged(proof), _) => {
            by_stages(report, asked, &proof);
            return Some(*proof);
        }
        (found, Some(evidence)) => {
            by_layers(report, asked.name, &evidence, found);
            note(report, &evidence);
        }
        _ => {}
    }
    proof
}

fn by_stages(report: &mut ProveReport, asked: &Question, proof: &Proof) {
    let Claim::Stable(proof) = &proof.claim else { return };
    (report.time, report.stages) =
        (Time::at_most(proof.time.map(Order::of)), stable::stages(asked.system.model, proof));
    (report.verdict, report.reason) =
        (ProveVerdict::Proved, format!("no reachable configuration loses `{}`", asked.name));
    let time =
        report.time.upper.map_or(String::new(), |time| format!(", in O({time}) expected steps"));
    report.growth = vec![format!("It is reached for good with probability 1{time}.")];
}

fn by_layers(report: &mut ProveReport, name: &str, evidence: &Evidence, found: Always) {
    let (system, model) = (&evidence.system, evidence.system.model);
    match found {
        Always::Staged(_) => {}
        Always::Unknown { stop: Some(stop @ Stop::Rejected), .. } => {
            report.reason = stop.to_string()
        }
        Always::Unknown { stop, explored } => {
            report.reason = unknown_reason(
                stop.map(|stop| {
                    evidence.saturation.stop.and(evidence.reason()).unwrap_or(stop.to_string())
                }),
                explored,
            );
        }
        Always::Proved(argument, _) => {
            report.verdict = ProveVerdict::Proved;
            report.reason = format!("no reachable configuration loses `{name}`");
            let sentences =
                if system.weights().is_ok() { &mut report.growth } else { &mut report.details };
            sentences.push(match (report.time.order(), system.weights()) {
                (Some(time), _) => {
                    format!(
                        "So it is reached with probability 1, and the expected steps are {time}."
                    )
                }
                (None, Ok(_)) => format!(
                    "So it is reached with probability 1. There is no bound on the time: {}.",
                    evidence.reason().unwrap_or_default()
                ),
                (None, Err(open)) => format!("It may still never be reached, since {open}."),
            });
            report.growth.extend(report.time.reasons("step"));
            report.details.push(format!("The proof: {}.", describe(model, &argument)));
            if let Argument::Invariants(own) = &argument {
                let cuts = own.cuts.iter().map(|cut| cut.condition());
                report.invariants = own
                    .holds
                    .iter()
                    .cloned()
                    .chain(cuts)
                    .map(|held| spell_condition(model, &held))
                    .collect();
            }
        }
        Always::Refuted(run) => {
            report.notes.extend(too_few(model, run.start.size()));
            let (witness, lost) = (Witness::of(model, &run), model.show(run.end()));
            report.reason = match run.steps.len() {
                0 => format!("`{}` cannot reach `{name}`", abridged(&lost)),
                _ => format!(
                    "`{}` can come to `{}`, which cannot reach `{name}`",
                    abridged(&witness.start),
                    abridged(&lost)
                ),
            };
            if run.run().iter().any(|at| evidence.saturation.layers.distance(at) == Some(0)) {
                report
                    .details
                    .push("This run meets the target first, and then leaves it for good.".into());
            }
            (report.verdict, report.counterexample, report.witness) =
                (ProveVerdict::Refuted, Some(witness.start.clone()), Some(witness));
        }
    }
}

pub(crate) fn unknown_reason(stopped: Option<String>, explored: Option<u64>) -> String {
    let searched = explored.map_or("no counterexample was found".into(), |n| {
        format!("there is no counterexample with up to {}", counted(n, "agent"))
    });
    format!(
        "linear invariants and traps give no proof, and {searched}{}",
        stopped.map_or(String::new(), |reason| format!(" ({reason})"))
    )
}

fn describe(model: &Model, argument: &Argument) -> String {
    match argument {
        Argument::Closed(cuts) if cuts.is_empty() => "no step leaves Pred*(T)".into(),
        Argument::Closed(cuts) => {
            format!("no step within {} leaves Pred*(T)", counted(cuts.len(), "linear cut"))
        }
        Argument::Enumeration(all) => format!(
            "the family reaches only {}, all in Pred*(T)",
            counted(all.len(), "configuration")
        ),
        Argument::Invariants(own) if own.holds.is_empty() => {
            format!("every configuration of `{}` is in Pred*(T)", model.name)
        }
        Argument::Invariants(own) => {
            let traps = own.holds.iter().filter(|held| is_trap(held)).count();
            let linear = counted(own.holds.len() - traps, "linear invariant");
            format!("{linear} and {} rule out all that is outside Pred*(T)", counted(traps, "trap"))
        }
    }
}

/// Whether `held` says that some states are never all empty, at least from some starts.
fn is_trap(held: &Condition) -> bool {
    match held {
        Condition::Holds(sum) => {
            sum.constant == -1 && sum.terms.iter().all(|own| matches!(own, (Quantity::Count(_), 1)))
        }
        Condition::Any(cases) => cases.first().is_some_and(is_trap),
        _ => false,
    }
}
