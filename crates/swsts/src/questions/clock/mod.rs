//! How fast a phase clock can tick, and how often it does.

mod measuring;
mod options;
mod result;
mod search;
mod telling;

use swsts_model::Stop;
use swsts_prove::clock::Pace;
use swsts_prove::weighed;

use crate::start::fresh_seed;
use crate::{Certificate, Error, Model};

pub use options::ClockOptions;
pub use result::{ClockReport, ClockSize, ClockVerdict};
use search::{Found, claim, search};

/// Finds the fastest round of the model's clock, and measures rounds at the sizes given.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-clock")?.text)?;
/// let report = swsts::clock(&model, &swsts::ClockOptions::new())?;
/// assert_eq!(report.verdict, swsts::ClockVerdict::TooFast);
/// assert_eq!(report.round_steps, report.fastest_round.map(|steps| 2 * steps));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn clock(loaded: &Model, options: &ClockOptions) -> Result<ClockReport, Error> {
    loaded.require_chances(None)?;
    let model = &*loaded.0;
    let clock = model
        .clock
        .as_ref()
        .ok_or_else(|| Error::new("the model has no `clock: (tick: […], tock: […])`"))?;
    let (family, starts) = (model.family()?, measuring::starts(model, options)?);
    let mut report = ClockReport::unknown(loaded);
    if report.reason.is_some() {
        return Ok(report);
    }
    let system = weighed(model, options.limits.budget());
    let found = match search(&mut report, &system, clock, family) {
        Ok(Found { pace: Pace::EmptyRounds(run), .. }) => {
            let (start, both) = (model.show(&run.start), model.show(run.end()));
            return Err(Error::new(format!(
                "rounds are empty: `{both}` is in both `tick` and `tock`, and is reachable from `{start}`"
            )));
        }
        Ok(found) => found,
        Err(Stop::Weight) if model.order.needs_hosts() => {
            report.reason = Some("the bases of graphs are never known to be complete".into());
            return Ok(report);
        }
        Err(stop) => {
            report.reason = Some(stop.to_string());
            return Ok(report);
        }
    };
    if matches!(found.pace, Pace::TooFast(_)) && !starts.is_empty() {
        let seed = *report.seed.insert(options.seed.unwrap_or_else(fresh_seed));
        let stop = measuring::measure(options, &system, &found, &starts, seed, &mut report.sizes)?;
        report.reason = stop.map(|stop| format!("the measurements are incomplete: {stop}"));
    }
    report.certificate =
        options.certificate.then(|| Certificate::new(model, None, claim(&system, &found)));
    Ok(report)
}
