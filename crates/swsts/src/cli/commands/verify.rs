//! `swsts verify`

use std::path::PathBuf;

use clap::Args;
use swsts_verify::certificate::{Certificate, VERSION};
use swsts_verify::{Failure, verify};

use crate::cli::context::ModelArguments;
use crate::cli::output::read_json;
use crate::cli::text::capitalised;
use crate::cli::{Context, Outcome, Status};
use crate::{Error, JSON_VERSION};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example timer > timer.ron\n  swsts analyze timer.ron --certificate timer.json\n  swsts verify timer.ron timer.json"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// What `--certificate` wrote; give the same `--set`, `--goal` and `--initial` as then
    certificate: PathBuf,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let certificate: Certificate = read_json(&self.certificate, "a certificate")?;
        if certificate.version != VERSION {
            let message = format!(
                "this swsts reads version {VERSION} of certificates, not version {}",
                certificate.version
            );
            return Err(Error::new(message));
        }
        // The checker proves the model's bounds itself, so the search is not asked to.
        let model = swsts_model::read(
            &swsts_model::Source::open(&self.model.model)?,
            &self.model.settings(),
        )?;
        if certificate.target.as_deref() == Some("goal") && !model.targets.contains_key("goal") {
            return Err(Error::new("this certificate was made with `--goal`; give the same here"));
        }
        context.catch_interrupts();
        let (verdict, reason, status) =
            match (verify(&model, &certificate, &context.budget), &self.model.target) {
                (Ok(_), Some(wanted))
                    if [&certificate]
                        .into_iter()
                        .chain(&certificate.more)
                        .all(|c| c.target.as_ref() != Some(wanted)) =>
                {
                    (
                        "invalid",
                        format!("the certificate says nothing of `{wanted}`"),
                        Status::Flagged,
                    )
                }
                (Ok(shown), _) => ("valid", shown, Status::Holds),
                (Err(Failure::Invalid(reason)), _) => ("invalid", reason, Status::Flagged),
                (Err(Failure::Stopped(stop)), _) => {
                    ("unknown", stop.to_string(), Status::NoVerdict)
                }
            };
        let report =
            serde_json::json!({ "version": JSON_VERSION, "verdict": verdict, "reason": reason });
        context
            .answer(&report, || {
                format!("{}: {reason}.\n", capitalised(verdict)).replace("?.\n", "?\n")
            })
            .map(|()| status)
    }
}
