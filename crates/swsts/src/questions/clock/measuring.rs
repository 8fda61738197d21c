//! The lengths of rounds at given sizes, and the chance of a short one.

use swsts_backward::System;
use swsts_format::language::evaluate_in;
use swsts_model::{Cap, Model, Stop};
use swsts_order::{Configuration, Layers};
use swsts_prove::rush::costs;
use swsts_stochastic::rare::Guide;
use swsts_stochastic::rounds::{ClockRuns, USUAL_RUNS};
use swsts_stochastic::slope::Slope;
use swsts_stochastic::statistics::Estimate;
use swsts_stochastic::{Goal, Method, Sampler};
use swsts_verify::rush::Aim;

use crate::Error;
use crate::start::fresh_seed;
use crate::words::numbers::log10_of_ln;

use super::{ClockOptions, ClockReport, ClockSize};

/// The work on one round, in the units of `Run::effort`, before its run is cut off.
const ROUND_EFFORT: u64 = 20_000_000;

pub(super) type Start = (Configuration, Option<f64>);

/// The member of each size, with the value of `--too-fast` there.
pub(super) fn starts(model: &Model, options: &ClockOptions) -> Result<Vec<Start>, Error> {
    let sizes: std::collections::BTreeSet<u64> = options.sizes.iter().copied().collect();
    let steps = |n| {
        options
            .too_fast
            .as_ref()
            .map(|steps| evaluate_in(model, "--too-fast", steps, n))
            .transpose()
    };
    sizes.into_iter().map(|n| Ok((model.member_of_size(n)?, steps(n)?))).collect()
}

/// Adds sizes to `report` until the budget ends.
pub(super) fn measure(
    options: &ClockOptions,
    system: &System,
    [tock, tick]: [&Goal; 2],
    distances: Option<[&Layers; 2]>,
    starts: &[Start],
    report: &mut ClockReport,
) -> Result<Option<Stop>, Error> {
    let (model, seed) =
        (system.model, *report.seed.insert(options.seed.unwrap_or_else(fresh_seed)));
    let sampler = Sampler::new(model, Method::Auto, &system.budget)?;
    let (count, mut chances) = (options.runs.unwrap_or(USUAL_RUNS), Vec::new());
    for (start, too_fast) in starts {
        let n = start.size();
        let mut runs = ClockRuns {
            start: sampler.start(start)?,
            halves: [tock, tick],
            warm_up: options.warm_up,
            seed: seed.wrapping_add(n.wrapping_mul(0x9E37_79B9_7F4A_7C15)),
        };
        runs.start.effort_limit = system
            .budget
            .scaled(ROUND_EFFORT.saturating_add(n.saturating_mul(1000)))
            .saturating_mul(options.warm_up.saturating_add(1));
        let chance = |steps: f64| {
            let clock = model.clock.as_ref().filter(|_| options.conditions.is_none());
            let costs = clock.and_then(|clock| costs(system, Aim::Clock(clock), start));
            let guides = [0, 1].map(|half| Guide {
                distances: distances.map(|layers| layers[half]),
                costs: costs.as_ref().map(|layers| &layers[half]),
            });
            let steps = (steps.ceil().min(1e37) as u128).saturating_sub(1);
            runs.chance_within(steps, count as usize, guides)
        };
        let (lengths, chance) = match runs
            .lengths(count)
            .and_then(|lengths| Ok((lengths, too_fast.map(chance).transpose()?)))
        {
            Ok(measured) => measured,
            Err(stop) => return Ok(Some(stop)),
        };
        let is_whole = lengths.cut_off == 0;
        report.sizes.push(ClockSize {
            n,
            mean_round_steps: lengths.steps.mean().filter(|_| is_whole),
            mean_round_steps_interval: lengths.steps.interval().filter(|_| is_whole),
            runs: count,
            stopped: lengths.stopped,
            cut_off: lengths.cut_off,
            too_fast_steps: *too_fast,
            too_fast_probability: chance.map(|chance| chance.value()),
            log10_too_fast_probability: chance.and_then(|chance| log10_of_ln(chance.ln?)),
            too_fast_stderr: chance.map(|chance| chance.value() * chance.relative_error),
            too_fast_interval: chance
                .filter(|chance| chance.ln.is_some())
                .map(|chance| chance.interval().map(|end| end.min(1.0))),
            rounds_until_too_fast: chance
                .map(|chance| chance.value().recip())
                .filter(|rounds| rounds.is_finite()),
        });
        if let Some(chance) = chance {
            report.notes.extend((chance.ln.is_some() && !chance.is_trusted()).then(|| format!(
                "at n = {n}, the chance rests on so few paths that even its interval may be far off; more `--runs` may tell"
            )));
            chances.push((n, chance));
            report_slope(report, &chances);
        }
        report.notes.extend((!is_whole).then(|| format!("at n = {n}, {}", Cap::Run)));
    }
    Ok(None)
}

/// Sets the power of n that the rounds until one is too fast grow with, from the `chances` at each size.
fn report_slope(report: &mut ClockReport, chances: &[(u64, Estimate)]) {
    let trusted: Vec<_> =
        chances.iter().copied().filter(|(_, chance)| chance.is_trusted()).collect();
    let (sizes, slope) = match trusted[..] {
        [.., small, large] => {
            ([small.0, large.0], Slope::between(small, large).map(Slope::negated))
        }
        _ => ([0; 2], None),
    };
    report.lasts_slope = slope.map(|slope| slope.value);
    report.lasts_slope_interval = slope.map(Slope::interval);
    report.lasts_slope_sizes = slope.map(|_| sizes);
}
