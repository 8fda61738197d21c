//! Can any member of the initial family come to where a condition holds?

use swsts_format::language::parse_condition;
use swsts_prove::query::Query;
use swsts_verify::proof::{Claim, Course};

use crate::given::Given;
use crate::report::JSON_VERSION;
use crate::words::text::abridged;
use crate::{Certificate, Error, Model};

use super::inquiry::{Asking, TOO_LONG, grounds, steps_of};
use super::{CoverOptions, CoverReport, CoverVerdict};

pub(super) fn reach(
    loaded: &Model,
    condition: &str,
    options: &CoverOptions,
) -> Result<CoverReport, Error> {
    let asking = Asking::new(loaded, "--reach", options)?;
    let sought = parse_condition(asking.model, "--reach", condition)?;
    let target = sought.text.clone();
    let (reply, obstacle) = asking.ask(&[Query::Reach(sought)], true)?.remove(0);
    let (shown, witness) =
        (abridged(&target), reply.run.as_ref().and_then(|own| asking.witness(own)));
    let (verdict, reason) = match (reply.run.as_ref().map(|own| &own.claim), &reply.avoidance) {
        (Some(Claim::Meets { run, .. }), _) => {
            let start = abridged(&match run {
                Course::Configurations(run) => asking.model.show(&run[0]),
                Course::Steps(run) => asking.model.show_counts(&run.start),
            });
            (CoverVerdict::Unsafe, format!("`{start}` reaches `{shown}` in {}", steps_of(run)))
        }
        (_, Some(proof)) => {
            let (among, grounds) = (asking.among(), grounds(proof));
            (
                CoverVerdict::Safe,
                format!("no initial configuration{among} can reach `{shown}`, by {grounds}"),
            )
        }
        _ => (CoverVerdict::Unknown, obstacle),
    };
    let mut notes = loaded.notes_with([
        Given::when(&options.when),
        Given::condition("--reach", options.reach.as_ref()),
    ]);
    notes.extend((reply.run.is_some() && witness.is_none()).then(|| TOO_LONG.into()));
    let proof = reply.run.or(reply.avoidance).filter(|_| options.certificate);
    Ok(CoverReport {
        version: JSON_VERSION,
        verdict,
        model: asking.model.name.clone(),
        target,
        reason,
        witness,
        notes,
        certificate: Certificate::of(asking.model, proof),
    })
}
