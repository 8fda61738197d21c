//! `swsts prove`

use clap::Args;
use serde::Serialize;
use swsts_backward::{Always, Argument, System, Within};
use swsts_model::{Family, Model};
use swsts_verify::certificate::Claim;

use crate::analysis::Evidence;
use crate::cli::certificates::{self, CertificateArgument};
use crate::cli::context::{ModelArguments, SearchArguments};
use crate::cli::output::check_outputs;
use crate::cli::text::{self, abridged};
use crate::cli::{Context, Outcome, Status};
use crate::numbers::counted;
use crate::{ChanceBound, JSON_VERSION, Witness};

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer | swsts prove - --within 3")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Every member can reach the target within L steps [default: the least L that works]
    #[arg(long, value_name = "L")]
    within: Option<Option<usize>>,
    /// No reachable configuration loses the target, so it is reached with probability 1
    #[arg(long, conflicts_with = "within")]
    always: bool,
    #[command(flatten)]
    search: SearchArguments,
    #[command(flatten)]
    certificate: CertificateArgument,
}

#[derive(Default, Serialize)]
struct Report<'a> {
    version: u32,
    verdict: &'static str,
    model: &'a str,
    target: &'a str,
    reason: String,
    /// The least number of steps that works; for a refutation, the counterexample's distance.
    steps: Option<usize>,
    within: Option<usize>,
    counterexample: Option<String>,
    distance: Option<usize>,
    holds_from: Option<u64>,
    exponent: Option<u64>,
    chance_bound: Option<ChanceBound>,
    time_exponent: Option<u64>,
    witness: Option<Witness>,
    #[serde(skip)]
    details: Vec<String>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        check_outputs(&[&self.model.model], &[&self.certificate.certificate])?;
        let model = &self.model.load(context)?.0;
        let ((name, target), family) =
            (model.target(self.model.target.as_deref())?, model.family()?);
        let system = System::new(model, context.budget.clone());
        // A counterexample to `--always` may need a few agents more than the least member has.
        let weight = system.least_weight(family).saturating_add(if self.always { 2 } else { 0 });
        let saturation = system.saturate_at_least(target, weight, self.search.limits(model)?);
        let evidence = Evidence::of(system, saturation);

        let within = self.within.flatten();
        let mut report = Report {
            version: JSON_VERSION,
            verdict: "unknown",
            model: &model.name,
            target: name,
            within,
            ..Report::default()
        };
        report.time_exponent = evidence.exponents.as_ref().map(|found| found.time_exponent);
        let claim = if self.always {
            report.always(&evidence, family)
        } else {
            report.within(&evidence, family)
        };
        self.certificate.write(context, || {
            claim.map(|claim| certificates::certificate(model, Some(name), claim()))
        })?;
        context.answer(&report, || {
            let details: String =
                report.details.iter().map(|detail| format!("{detail}\n")).collect();
            let run = report
                .witness
                .as_ref()
                .filter(|run| !run.steps.is_empty())
                .map(text::run)
                .unwrap_or_default();
            format!("{}: {}.\n{details}{run}", text::capitalised(report.verdict), report.reason)
        })?;
        Ok(match report.verdict {
            "proved" => Status::Holds,
            "refuted" => Status::Flagged,
            _ => Status::NoVerdict,
        })
    }
}

/// Makes the certificate's claim, which is costly, if it is wanted.
type LazyClaim<'e> = Option<Box<dyn FnOnce() -> Claim + 'e>>;

impl Report<'_> {
    fn within<'e>(&mut self, evidence: &'e Evidence, family: &Family) -> LazyClaim<'e> {
        let (system, name, claimed) = (&evidence.system, self.target, self.within);
        let holds = match system.prove_within(family, &evidence.saturation, claimed) {
            Within::Unknown(stop) => {
                self.reason = evidence.reason().unwrap_or(stop.to_string());
                return None;
            }
            Within::Proved { steps, chance } => {
                (self.verdict, self.steps) = ("proved", Some(steps));
                self.reason = format!(
                    "every initial configuration can reach `{name}` within {}",
                    counted(steps, "step")
                );
                self.exponent = chance.as_ref().map(|chance| system.exponent(chance));
                self.chance_bound = chance.as_ref().map(|chance| ChanceBound::of(system, chance));
                if let Some((k, bound)) = self.exponent.zip(self.chance_bound.as_ref()) {
                    self.details.push(format!(
                        "It does so with chance Ω(n^-{k}): for large n, at least {}.",
                        bound.formula
                    ));
                }
                self.details.push(match self.time_exponent {
                    Some(time) => format!("The target is reached or lost in O(n^{time}) expected steps; `--always` asks whether it can be lost."),
                    None => format!("There is no bound on the time: {}.", evidence.reason().unwrap_or_default()),
                });
                true
            }
            Within::Refuted { member, distance, holds_from } => {
                let shown = system.model.show(&member);
                self.reason = match distance {
                    Some(distance) => format!(
                        "`{}` needs {} to reach `{name}`",
                        abridged(&shown),
                        counted(distance, "step")
                    ),
                    None => format!("`{}` cannot reach `{name}`", abridged(&shown)),
                };
                self.details.push(match holds_from {
                    Ok(Some(n)) => {
                        format!("Only small populations fail: the claim holds from n = {n} on.")
                    }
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
                    distance.and_then(|_| system.shortest_run(&evidence.saturation, member).ok());
                self.witness = run.map(|run| Witness::of(system.model, &run));
                (self.verdict, self.counterexample, self.holds_from) =
                    ("refuted", Some(shown), holds_from.ok().flatten());
                (self.steps, self.distance) = (distance, distance);
                false
            }
        };
        let steps = if holds { self.steps } else { claimed };
        Some(Box::new(move || Claim::Within {
            steps,
            holds,
            analysis: certificates::analysis(evidence),
        }))
    }

    fn always<'e>(&mut self, evidence: &'e Evidence, family: &Family) -> LazyClaim<'e> {
        let (system, model, name) = (&evidence.system, evidence.system.model, self.target);
        match system.prove_always(family, &evidence.saturation) {
            Always::Unknown { stop, explored } => {
                self.reason = unknown_reason(
                    stop.map(|stop| evidence.reason().unwrap_or(stop.to_string())),
                    explored,
                );
                None
            }
            Always::Proved(argument) => {
                (self.verdict, self.steps) = (
                    "proved",
                    evidence.saturation.stop.is_none().then(|| evidence.saturation.depth()),
                );
                self.reason = format!("no reachable configuration loses `{name}`");
                self.details.push(match (self.time_exponent, system.weights()) {
                    (Some(time), _) => format!(
                        "So it is reached with probability 1, in O(n^{time}) expected steps."
                    ),
                    (None, Ok(_)) => format!(
                        "So it is reached with probability 1. There is no bound on the time: {}.",
                        evidence.reason().unwrap_or_default()
                    ),
                    (None, Err(open)) => format!("It may still never be reached, since {open}."),
                });
                self.details.push(format!("The proof: {}.", describe(model, &argument)));
                Some(Box::new(move || Claim::Always {
                    argument: certificates::argument(model, &argument),
                    analysis: certificates::analysis(evidence),
                }))
            }
            Always::Refuted(run) => {
                let (witness, lost) = (Witness::of(model, &run), model.show(run.end()));
                self.reason = match run.steps.len() {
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
                    self.details.push(
                        "This run meets the target first, and then leaves it for good.".into(),
                    );
                }
                (self.verdict, self.counterexample, self.witness) =
                    ("refuted", Some(witness.start.clone()), Some(witness));
                Some(Box::new(move || Claim::Loss {
                    run: certificates::run(model, &run),
                    analysis: certificates::analysis(evidence),
                }))
            }
        }
    }
}

pub(super) fn unknown_reason(stopped: Option<String>, explored: Option<u64>) -> String {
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
        Argument::Closed => "no step leaves Pred*(T)".into(),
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
