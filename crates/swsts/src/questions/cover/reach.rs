//! Can any member of the initial family come to where a condition holds?

use swsts_format::language::parse_condition;
use swsts_prove::query::Query;

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{Certificate, Error, Model};

use super::inquiry::{Asking, grounds};
use super::{CoverOptions, CoverReport, CoverVerdict};

pub(super) fn reach(
    loaded: &Model,
    condition: &str,
    options: &CoverOptions,
) -> Result<CoverReport, Error> {
    let asking = Asking::new(loaded, "--reach", options)?;
    let sought = parse_condition(asking.model, "--reach", condition)?;
    let target = sought.text.clone();
    let (mut replies, obstacle) = asking.ask(&[Query::Reach(sought)], true)?;
    let reply = replies.remove(0);
    let (shown, witness) =
        (abridged(&target), reply.run.as_ref().and_then(|own| asking.witness(own)));
    let (verdict, reason) = match (&witness, &reply.avoidance) {
        (Some(run), _) => {
            let (start, steps) = (abridged(&run.start), counted(run.length(), "step"));
            (CoverVerdict::Unsafe, format!("`{start}` reaches `{shown}` in {steps}"))
        }
        (_, Some(proof)) => {
            let (among, grounds) = (asking.among(), grounds(proof));
            (
                CoverVerdict::Safe,
                format!("no initial configuration{among} can reach `{shown}`, by {grounds}"),
            )
        }
        _ => (
            CoverVerdict::Unknown,
            obstacle
                .unwrap_or_else(|| "the rules of a run that was found are too many to tell".into()),
        ),
    };
    let proof = reply
        .run
        .or(reply.avoidance)
        .filter(|_| options.certificate && verdict != CoverVerdict::Unknown);
    Ok(CoverReport {
        version: JSON_VERSION,
        verdict,
        model: asking.model.name.clone(),
        target,
        reason,
        witness,
        notes: loaded.notes_with([
            Given::when(&options.when),
            Given::condition("--reach", options.reach.as_ref()),
        ]),
        certificate: Certificate::of(asking.model, proof),
    })
}
