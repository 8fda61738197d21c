//! The event that a run or a chain waits for.

use swsts_model::Model;
use swsts_stochastic::simulate::Until;

use crate::Error;

/// The event that `text` names; with none, the target, or silence if there is no target.
pub(crate) fn event(model: &Model, text: Option<&str>) -> Result<Until, Error> {
    match text {
        None if model.targets.is_empty() => Ok(Until::Silent),
        None | Some("target") => Ok(Until::Target),
        Some("silent") => Ok(Until::Silent),
        Some(other) => {
            Err(Error::new(swsts_model::unknown("event", other, ["target", "silent"].into_iter())))
        }
    }
}
