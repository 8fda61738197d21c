//! How fast a phase clock can tick, and how often it does.

mod measuring;
mod options;
mod proved;
mod result;
mod telling;

use swsts_backward::System;
use swsts_format::language::parse_condition;
use swsts_model::{Condition, Family, Stated, Stop, Sum};
use swsts_prove::clock::{Answer, Fastest, Numbers, Pace, decide};
use swsts_prove::reach::narrowing::find_member;
use swsts_prove::rush::Findings;
use swsts_prove::weighed;
use swsts_stochastic::Goal;
use swsts_verify::proof::Proof;
use swsts_verify::rush::Aim;

use crate::given::Given;
use crate::on_counts::{joined, on_counts};
use crate::until::awaited;
use crate::{Certificate, Error, Model, Order, Rush};

pub use options::ClockOptions;
use proved::{report_round, report_whole};
pub use result::{ClockReport, ClockSize, ClockVerdict};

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
    let (numbers, answer, mut proof) = with_rushes(&system, (family, clock), options, &mut report);
    let plain = on_counts(model, None).filter(|_| matches!(answer, Answer::Whole(_)));
    let mut time_on_counts = None;
    if let Some((plain, both)) =
        plain.as_ref().and_then(|own| Some((own, own.initial.as_ref().zip(own.clock.as_ref())?)))
    {
        let (system, mut own) = (weighed(plain, system.budget.clone()), report.clone());
        if let (_, Answer::Whole(whole), part) = with_rushes(&system, both, options, &mut own) {
            (report, time_on_counts, proof) = (own, whole.time, joined(proof, part));
        }
    }
    report.certificate = Certificate::of(model, proof);
    if let Some(own) = numbers {
        (report.new_elements, report.round_steps, report.exponent) =
            (own.new_elements, own.round_steps, own.exponent);
    }
    let found = match answer {
        Answer::Whole(found) => found,
        Answer::Short(round, is_fastest, stop) => {
            return without_basis(
                report,
                (&system, clock),
                (round, is_fastest),
                stop,
                &starts,
                options,
            );
        }
        Answer::Unknown(stop) => {
            let of_graphs = stop == Stop::Weight && model.order.needs_hosts();
            let reason = if of_graphs {
                "the bases of graphs are never known to be complete".into()
            } else {
                stop.to_string()
            };
            report.reason = Some(reason);
            return Ok(report);
        }
    };
    if let Pace::EmptyRounds(run) = &found.pace {
        let (start, both) = (model.show(&run.start), model.show(run.end()));
        return Err(Error::new(format!(
            "rounds are empty: `{both}` is in both `tick` and `tock`, and is reachable from `{start}`"
        )));
    }
    report_whole(&mut report, model, family, &found);
    report.time.upper = time_on_counts.map(Order::of).or(report.time.upper);
    if matches!(found.pace, Pace::TooFast(_)) && !starts.is_empty() {
        let [back, towards_tock] = found.halves.each_ref().map(|half| &half.saturation.layers);
        let tock = Goal::new(model, &clock.tock, Some(&towards_tock.set));
        let tick = Goal::new(model, &clock.tick, Some(&back.set));
        let distances = Some([&found.through.layers, back]);
        let stop =
            measuring::measure(options, &system, [&tock, &tick], distances, &starts, &mut report)?;
        report.reason = stop.map(|stop| format!("the measurements are incomplete: {stop}"));
    }
    Ok(report)
}

/// Decides the clock, and gives `report` its rushes.
fn with_rushes<'a>(
    system: &System<'a>,
    (family, clock): (&Family, &swsts_model::Clock),
    options: &ClockOptions,
    report: &mut ClockReport,
) -> (Option<Numbers>, Answer<'a>, Option<Proof>) {
    let rushes = Findings::without_layers(system, Aim::Clock(clock));
    let (numbers, answer, proof) = decide(system, family, clock, options.certificate);
    let k = numbers.as_ref().and_then(|own| own.exponent);
    let rushes = rushes.with_rounds(system, clock, &answer, k);
    (report.rush, report.initial_rush) =
        (Rush::of(system.model, &rushes.any), Rush::of(system.model, &rushes.initial));
    (numbers, answer, proof.map(|proof| Proof { rushes: rushes.proof(system), ..proof }))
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
    let cause = match stop {
        Stop::Effort(_) => stop.to_string(),
        _ => format!("{stop} for their basis (`--timeout` gives it more)"),
    };
    let mut reason =
        format!("the numbers that need all ticks that can make a round are missing, since {cause}");
    if !starts.is_empty() {
        let [tock, tick] = [&clock.tock, &clock.tick].map(|set| Goal::new(model, set, None));
        let stop = measuring::measure(options, system, [&tock, &tick], None, starts, &mut report)?;
        reason.extend(stop.map(|stop| format!("; the measurements are incomplete: {stop}")));
    }
    report.reason = Some(reason);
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
    if let Ok(Some(counts)) =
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
