//! One run of a simulation, from stop to stop.

use swsts_model::Stop;
use swsts_schedule::Random;

use crate::{End, Goal, Horizon, Run, stream};

use super::tally::record;
use super::{Ending, Record, Simulation, Tally, Until};

pub(super) struct Course<'s, 'a> {
    simulation: &'s Simulation<'a>,
    number: u64,
    pub run: Run<'a>,
    random: Random,
    goal: Option<&'a Goal<'a>>,
    /// Whether it has met a goal that does not end it.
    has_met_goal: bool,
    /// [`End::Horizon`] while it goes on.
    end: End,
    stops: u64,
}

impl<'s, 'a> Course<'s, 'a> {
    pub fn new(simulation: &'s Simulation<'a>, number: u64) -> Self {
        let (mut run, awaits_silence) =
            (simulation.start.clone(), simulation.until == Some(Until::Silent));
        run.awaits_silence = awaits_silence || simulation.test.is_some();
        run.step_limit = simulation.horizon.steps();
        run.waits = simulation.has_continuous_time().then(|| stream(simulation.seed, &[number, 0]));
        Self {
            simulation,
            number,
            run,
            random: stream(simulation.seed, &[number]),
            goal: simulation.goal.filter(|_| !awaits_silence),
            has_met_goal: false,
            end: End::Horizon,
            stops: 0,
        }
    }

    /// Returns whether the run goes on from there.
    pub fn go_to(&mut self, stop: Horizon) -> bool {
        if self.end != End::Horizon {
            return false;
        }
        let budget = self.run.sampler.budget;
        self.stops += 1;
        // Between close samples, no sampler goes on for long enough to heed the budget.
        let checked = if self.stops.is_multiple_of(16) { budget.check() } else { Ok(()) };
        self.end = checked.map_or_else(End::CutOff, |()| self.advance(stop));
        if let (Some(test), End::Horizon | End::Silent) = (self.simulation.test, self.end) {
            // A test may be slow, or give no true answer once the work is interrupted.
            self.end = match test(&self.run.counts) {
                true => End::Reached,
                false => budget.check().map_or_else(End::CutOff, |()| self.end),
            };
        }
        self.end == End::Horizon
    }

    fn advance(&mut self, stop: Horizon) -> End {
        match self.run.advance(stop, self.goal, &mut self.random) {
            End::Reached if self.simulation.until.is_none() => {
                (self.has_met_goal, self.goal) = (true, None);
                self.advance(stop)
            }
            end => end,
        }
    }

    pub fn is_cut_off(&self) -> bool {
        matches!(self.end, End::CutOff(_))
    }

    fn sums(&self) -> impl Iterator<Item = i128> {
        let count = |state: u32| i128::from(self.run.counts[state as usize]);
        self.simulation.observed.iter().map(move |sum| sum.value(&count, &count))
    }

    /// One row, laid out as a [`Tally`] has it.
    pub fn columns(&self) -> Vec<u128> {
        let parts = self.sums().flat_map(|sum| [sum.max(0), sum.min(0)].map(i128::unsigned_abs));
        self.run.counts.iter().map(|&count| count.into()).chain(parts).collect()
    }

    /// Adds the run to `tally`, as unfinished if a limit cut it off.
    pub fn finish(self, tally: &mut Tally) -> Result<(), Stop> {
        let Simulation { until, horizon, .. } = *self.simulation;
        let ending = match self.end {
            End::CutOff(stop) => {
                tally.unfinished_steps.add(self.run.steps);
                record(&mut tally.unfinished, &self.columns());
                return Err(stop);
            }
            _ if until.is_none() => Ending::Limit,
            End::Horizon => Ending::Limit,
            End::Reached => Ending::Reached,
            End::Lost => Ending::Lost,
            End::Silent => Ending::Silent,
        };
        let has_reached = self.has_met_goal
            || ending == Ending::Reached
            || (ending, until) == (Ending::Silent, Some(Until::Silent));
        let (steps, time) = match (until, horizon) {
            // Steps that change nothing still count, and so does time in which nothing happens.
            (None, Horizon::Steps(steps)) => (steps, self.simulation.time_at(&self.run, steps)),
            (None, Horizon::Time(time)) => (self.run.steps, time),
            _ => (self.run.steps, self.simulation.time_at(&self.run, self.run.steps)),
        };
        tally.runs += 1;
        tally.reached += u64::from(has_reached);
        if self.simulation.has_continuous_time() {
            tally.times.get_or_insert_default();
        }
        if until.is_some() && ending == Ending::Limit {
            tally.still_going += 1;
            tally.note_time_at_limit(time);
        } else {
            tally.steps.add(steps);
            tally.times.iter_mut().for_each(|times| times.add(time));
        }
        record(&mut tally.last, &self.columns());
        if self.simulation.keeps_runs {
            let (number, sums) = (self.number, self.sums().collect());
            let counts = self.run.counts;
            tally.records.push(Record { number, ending, has_reached, steps, time, counts, sums });
        }
        Ok(())
    }
}
