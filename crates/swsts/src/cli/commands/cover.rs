//! `swsts cover`

use clap::Args;
use serde::Serialize;
use swsts_backward::{Coverage, System, Wanted};
use swsts_verify::certificate::Claim;

use crate::cli::certificates::{self, CertificateArgument};
use crate::cli::context::{ModelArguments, SearchArguments};
use crate::cli::output::check_outputs;
use crate::cli::text::{self, abridged};
use crate::cli::{Context, Outcome, Status};
use crate::numbers::counted;
use crate::{JSON_VERSION, Witness};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer | swsts cover - --goal 'L[2], F' --shortest"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Give a shortest run, and not just the first found
    #[arg(long)]
    shortest: bool,
    #[command(flatten)]
    search: SearchArguments,
    #[command(flatten)]
    certificate: CertificateArgument,
}

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    verdict: &'static str,
    model: &'a str,
    target: &'a str,
    reason: String,
    witness: Option<Witness>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        check_outputs(&[&self.model.model], &[&self.certificate.certificate])?;
        let model = &self.model.load(context)?.0;
        let ((name, target), family) =
            (model.target(self.model.target.as_deref())?, model.family()?);
        let coverage = System::new(model, context.budget.clone()).cover(
            family,
            target,
            if self.shortest { Wanted::ShortestRun } else { Wanted::Evidence },
            self.search.limits(model)?,
        );
        self.certificate.write(context, || {
            let claim = match &coverage {
                Coverage::Safe(invariant) => Claim::Safe(certificates::invariant(model, invariant)),
                Coverage::Unsafe(trace) => Claim::Unsafe { run: certificates::run(model, trace) },
                Coverage::Unknown(_) => return None,
            };
            Some(certificates::certificate(model, Some(name), claim))
        })?;
        let (verdict, status, reason, witness) = match coverage {
            Coverage::Safe(invariant) => {
                let (cuts, excluded) = (
                    counted(invariant.cuts.len(), "linear cut"),
                    counted(invariant.excluded.len(), "excluded element"),
                );
                let reason = format!(
                    "no initial configuration can reach `{name}`, by an invariant of {cuts} and {excluded}"
                );
                ("safe", Status::Holds, reason, None)
            }
            Coverage::Unsafe(trace) => {
                let witness = Witness::of(model, &trace);
                let reason = format!(
                    "`{}` reaches `{name}` in {}",
                    abridged(&witness.start),
                    counted(witness.steps.len(), "step")
                );
                ("unsafe", Status::Flagged, reason, Some(witness))
            }
            Coverage::Unknown(stop) => ("unknown", Status::NoVerdict, stop.to_string(), None),
        };
        let report = Report {
            version: JSON_VERSION,
            verdict,
            model: &model.name,
            target: name,
            reason,
            witness,
        };
        context.answer(&report, || {
            let run = report.witness.as_ref().map(text::run).unwrap_or_default();
            format!("{}: {}.\n{run}", text::capitalised(verdict), report.reason)
        })?;
        Ok(status)
    }
}
