//! Records one run whose length is not known beforehand.

use swsts_model::{Model, SchedulerKind, Stop};
use swsts_stochastic::simulate::{Simulation, Tally, Until};
use swsts_stochastic::statistics::Moments;
use swsts_stochastic::{End, Horizon, Run, stream};

/// The rows after which the time between two rows doubles.
const ROWS_PER_DOUBLING: u128 = 50;

/// The times of a trajectory's rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Axis {
    pub unit: String,
    pub times: Vec<f64>,
}

/// Makes the only run of `simulation`, and writes the times of its rows to `axis`.
pub(super) fn follow(
    model: &Model,
    simulation: &Simulation,
    axis: &mut Axis,
) -> (Tally, Option<Stop>) {
    let (mut run, random) = (simulation.start.clone(), &mut stream(simulation.seed, &[0]));
    run.awaits_silence = simulation.until == Some(Until::Silent);
    let (unit, per_unit) = match model.scheduler {
        SchedulerKind::Reactions => ("steps", 1),
        scheduler if scheduler.is_synchronous() => ("parallel time", 1),
        _ => ("parallel time", run.counts.iter().sum::<u64>().max(1)),
    };
    let (mut rows, mut tally) = (Vec::<u128>::new(), Tally::default());
    let (mut next, mut interval) = (0, u128::from(per_unit).div_ceil(10));
    let end = loop {
        let end = run.advance(Horizon::Steps(next), simulation.goal, random);
        // Silence is dated back to the last change, which may lie before some rows.
        rows.truncate(rows.partition_point(|&steps| steps < run.steps));
        let row = columns(simulation, &run);
        tally.trajectory.truncate(rows.len() * row.len());
        tally.trajectory.extend(row);
        rows.push(run.steps);
        if end != End::Horizon || next == u128::MAX {
            break end;
        }
        if next / interval >= 2 * ROWS_PER_DOUBLING {
            interval *= 2;
        }
        next = next.saturating_add(interval);
    };
    let times = rows.iter().map(|&steps| steps as f64 / per_unit as f64);
    *axis = Axis { unit: unit.into(), times: times.collect() };
    match end {
        End::CutOff(stop) => {
            tally.unfinished_steps.add(run.steps);
            tally.unfinished = columns(simulation, &run);
            return (tally, Some(stop));
        }
        End::Horizon => tally.still_going = 1,
        _ => tally.steps.add(run.steps),
    }
    tally.reached = (end == End::Reached || (end == End::Silent && run.awaits_silence)).into();
    (tally.runs, tally.last) = (1, columns(simulation, &run));
    (tally, None)
}

/// One row, laid out as a [`Tally`] has it.
fn columns(simulation: &Simulation, run: &Run) -> Vec<Moments> {
    let count = |state: u32| i128::from(run.counts[state as usize]);
    let sums = simulation.observed.iter().map(|sum| sum.value(&count, &count));
    let parts = sums.flat_map(|sum| [sum.max(0), sum.min(0)].map(i128::unsigned_abs));
    let moments = |value| {
        let mut moments = Moments::default();
        moments.add(value);
        moments
    };
    run.counts.iter().map(|&count| count.into()).chain(parts).map(moments).collect()
}
