//! Words what is proved about reaching the target.

use swsts_backward::shortest_run;
use swsts_model::{Condition, Family, Model};
use swsts_prove::always::{Always, Argument, prove_always};
use swsts_prove::exponents::exponent;
use swsts_prove::within::Within;
use swsts_verify::certificate::Claim;

use crate::evidence::Evidence;
use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{ChanceBound, Witness, certificate};

use super::scope::too_few;
use super::{ProveReport, ProveVerdict};

/// Makes the certificate's claim, which is costly, if it is wanted.
pub(super) type LazyClaim<'e> = Option<Box<dyn FnOnce() -> Claim + 'e>>;

pub(super) fn within<'e>(
    report: &mut ProveReport,
    evidence: &'e Evidence,
    family: &Family,
    found: Within,
) -> LazyClaim<'e> {
    let (system, name, claimed) =
        (&evidence.system, report.target.clone().unwrap_or_default(), report.within);
    let holds = match found {
        Within::Unknown(stop) => {
            report.reason = evidence.reason().unwrap_or(stop.to_string());
            return None;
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
            report.growth.extend(report.time.slow_start());
            true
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
                Err(stop) => format!("Whether large populations fail too is unknown: {stop}."),
            });
            let run =
                distance.and_then(|_| shortest_run(system, &evidence.saturation, member).ok());
            report.witness = run.map(|run| Witness::of(system.model, &run));
            (report.verdict, report.counterexample, report.holds_from) =
                (ProveVerdict::Refuted, Some(shown), holds_from.ok().flatten());
            (report.steps, report.distance) = (distance, distance);
            false
        }
    };
    let steps = if holds { report.steps } else { claimed };
    Some(Box::new(move || Claim::Within {
        steps,
        holds,
        analysis: certificate::analysis(evidence),
    }))
}

pub(super) fn always<'e>(
    report: &mut ProveReport,
    evidence: &'e Evidence,
    family: &Family,
    when: &Condition,
) -> LazyClaim<'e> {
    let (system, model, name) =
        (&evidence.system, evidence.system.model, report.target.clone().unwrap_or_default());
    match prove_always(system, family, when, &evidence.saturation) {
        Always::Unknown { stop, explored } => {
            report.reason = unknown_reason(
                stop.map(|stop| {
                    evidence.saturation.stop.and(evidence.reason()).unwrap_or(stop.to_string())
                }),
                explored,
            );
            None
        }
        Always::Proved(argument) => {
            (report.verdict, report.steps) = (
                ProveVerdict::Proved,
                evidence.saturation.stop.is_none().then(|| evidence.saturation.depth()),
            );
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
            report.growth.extend(report.time.slow_start());
            report.details.push(format!("The proof: {}.", describe(model, &argument)));
            Some(Box::new(move || Claim::Always {
                argument: certificate::argument(model, &argument),
                analysis: certificate::analysis(evidence),
            }))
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
            let mut passed =
                std::iter::once(&run.start).chain(run.steps.iter().map(|step| &step.config));
            if passed.any(|at| evidence.saturation.layers.distance(at) == Some(0)) {
                report
                    .details
                    .push("This run meets the target first, and then leaves it for good.".into());
            }
            (report.verdict, report.counterexample, report.witness) =
                (ProveVerdict::Refuted, Some(witness.start.clone()), Some(witness));
            Some(Box::new(move || Claim::Loss {
                run: certificate::run(model, &run),
                analysis: certificate::analysis(evidence),
            }))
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
        Argument::Exhausted(all) => format!(
            "the family reaches only {}, all in Pred*(T)",
            counted(all.len(), "configuration")
        ),
        Argument::Linear { inequalities, .. } if inequalities.is_empty() => {
            format!("every configuration of `{}` is in Pred*(T)", model.name)
        }
        Argument::Linear { inequalities, .. } => {
            let traps =
                inequalities.iter().flat_map(|inequality| &inequality.traps).map(|(trap, _)| trap);
            let traps = traps.collect::<std::collections::BTreeSet<_>>().len();
            format!(
                "{} and {} rule out all that is outside Pred*(T)",
                counted(inequalities.len(), "linear invariant"),
                counted(traps, "trap")
            )
        }
    }
}
