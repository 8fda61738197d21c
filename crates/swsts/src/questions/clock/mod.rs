//! How fast a phase clock can tick, and how often it does.

mod measuring;
mod options;
mod result;
mod search;
mod telling;

use std::time::Duration;

use swsts_backward::System;
use swsts_format::language::parse_condition;
use swsts_model::{Condition, Family, Stated, Stop, Sum};
use swsts_prove::clock::{Fastest, Pace, rounds};
use swsts_prove::narrowing::{Narrowed, find_member};
use swsts_prove::short_round::short_round;
use swsts_prove::weighed;
use swsts_stochastic::Goal;
use swsts_verify::certificate::Claim;

use crate::given::Given;
use crate::until::awaited;
use crate::{Certificate, Error, Model, certificate};

pub use options::ClockOptions;
pub use result::{ClockReport, ClockSize, ClockVerdict};
use search::{Found, claim, report_round, search};

/// Where the user gives no limit: the time for the basis before a round is sought without it, and
/// the time for that.
const BASIS_TIME: Duration = Duration::from_secs(5);
const SHORT_ROUND_TIME: Duration = Duration::from_secs(20);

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
    if let Some(halves) = conditions(model, options)? {
        return measure_conditions(loaded, halves, options);
    }
    let clock = model
        .clock
        .as_ref()
        .ok_or_else(|| Error::new("the model has no `clock: (tick: […], tock: […])`"))?;
    let (family, starts) = (model.family()?, measuring::starts(model, options)?);
    let mut report = ClockReport::unknown(loaded);
    report.notes.extend(loaded.notes_on([Given::too_fast(&options.too_fast)]));
    if report.reason.is_some() {
        return Ok(report);
    }
    let system = weighed(model, options.limits.budget());
    let time = system.budget.optional_time(BASIS_TIME);
    let mut layers = rounds(&system.under(system.budget.share(time)), clock);
    if let Err(stop @ (Stop::Timeout | Stop::Memory)) = layers {
        let time = system.budget.optional_time(SHORT_ROUND_TIME);
        if let Ok(round) = short_round(&system.under(system.budget.share(time)), family, clock) {
            return without_basis(report, (&system, clock), round, stop, &starts, options);
        }
        layers = rounds(&system, clock);
    }
    let found = match layers
        .and_then(|layers| search(&mut report, &system, clock, family, layers, options.certificate))
    {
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
        let Found { rounds, towards_tock, .. } = &found;
        let tock = Goal::new(model, &clock.tock, Some(&towards_tock.layers.set));
        let tick = Goal::new(model, &clock.tick, Some(&rounds.back.layers.set));
        let distances = Some([&rounds.through.layers, &rounds.back.layers]);
        let stop =
            measuring::measure(options, &system, [&tock, &tick], distances, &starts, &mut report)?;
        report.reason = stop.map(|stop| format!("the measurements are incomplete: {stop}"));
    }
    report.certificate =
        options.certificate.then(|| Certificate::new(model, None, claim(&system, &found)));
    Ok(report)
}

/// The verdict, the fastest round and the measurements, where a limit has kept the basis out of reach.
fn without_basis(
    mut report: ClockReport,
    (system, clock): (&System, &swsts_model::Clock),
    (round, is_fastest): (Fastest, bool),
    stop: Stop,
    starts: &[measuring::Start],
    options: &ClockOptions,
) -> Result<ClockReport, Error> {
    let model = system.model;
    report_round(&mut report, model, &round);
    (report.fastest_round, report.known_round) =
        (report.fastest_round.filter(|_| is_fastest), Some(round.steps));
    let mut reason = format!(
        "the numbers that need all ticks that can make a round are missing, since {stop} for their basis (`--timeout` gives it more)"
    );
    if !starts.is_empty() {
        let [tock, tick] = [&clock.tock, &clock.tick].map(|set| Goal::new(model, set, None));
        let stop = measuring::measure(options, system, [&tock, &tick], None, starts, &mut report)?;
        reason.extend(stop.map(|stop| format!("; the measurements are incomplete: {stop}")));
    }
    let claim = || Claim::Round {
        steps: round.steps,
        is_fastest,
        run: certificate::run(model, &round.run),
    };
    (report.reason, report.certificate) =
        (Some(reason), options.certificate.then(|| Certificate::new(model, None, claim())));
    Ok(report)
}

/// `tick` and `tock`, where they are conditions.
fn conditions(
    model: &swsts_model::Model,
    options: &ClockOptions,
) -> Result<Option<[Stated; 2]>, Error> {
    let Some([tick, tock]) = &options.conditions else { return Ok(model.measured_clock.clone()) };
    Ok(Some([parse_condition(model, "--tick", tick)?, parse_condition(model, "--tock", tock)?]))
}

/// Conditions need not be upward-closed, so Theorem 4.3 says nothing of them.
fn measure_conditions(
    loaded: &Model,
    [tick, tock]: [Stated; 2],
    options: &ClockOptions,
) -> Result<ClockReport, Error> {
    let model = &*loaded.0;
    let (system, starts) =
        (System::new(model, options.limits.budget()), measuring::starts(model, options)?);
    if starts.is_empty() {
        return Err(Error::new(
            "`tick` and `tock` are conditions, so this clock can only be measured; give `--sizes`",
        ));
    }
    let mut report = ClockReport::unknown(loaded);
    let halves = ["--tick", "--tock"].into_iter().zip(options.conditions.iter().flatten());
    let halves = halves.map(|(flag, text)| Given::condition(flag, Some(text)));
    report.notes.extend(loaded.notes_on(halves.chain([Given::too_fast(&options.too_fast)])));
    let both = Condition::all([tick.condition.clone(), tock.condition.clone()]);
    let anything = Family::of_counts(&Default::default(), &model.states.all().collect::<Vec<_>>())
        .map_err(Error::new)?;
    let is_populated = Condition::at_least(
        &Sum::all(model.states.len()),
        &Sum::constant(starts[0].0.size().into()),
    );
    if let Ok(Narrowed::Member(counts)) =
        find_member(&system, &anything, &Condition::all([both, is_populated]), &[], false)
    {
        report.notes.push(format!(
            "`{}` meets both `tick` and `tock`, so a round may have no step",
            model.show(&counts)
        ));
    }
    let [tick, tock] = [awaited(tick.condition)?, awaited(tock.condition)?]
        .map(|half| Goal::of_condition(model, half));
    let stop = measuring::measure(options, &system, [&tock, &tick], None, &starts, &mut report)?;
    report.reason = Some(stop.map_or(
        "`tick` and `tock` are conditions, so rounds are measured and nothing is proved".into(),
        |stop| format!("the measurements are incomplete: {stop}"),
    ));
    Ok(report)
}
