//! Hands a run to the sampler that suits its model.

use swsts_model::{SchedulerKind, Stop};
use swsts_schedule::Random;

use crate::{End, Goal, Horizon, Run};

use super::{agents, population, reactions, synchronous};

impl Run<'_> {
    /// Goes on until `horizon`, silence, or the exact step at which `goal` is reached or lost.
    pub fn advance(&mut self, horizon: Horizon, goal: Option<&Goal>, random: &mut Random) -> End {
        let on_counts = goal.filter(|_| self.agents.is_none());
        if let Some(end) = on_counts.and_then(|goal| goal.end_of_counts(|state| self.counts[state]))
        {
            return end;
        }
        self.awaits_silence |= goal.is_some_and(Goal::speaks_of_silence);
        let ended = match self.sampler.model.scheduler {
            _ if self.agents.is_some() => agents::advance(self, horizon.steps(), goal, random),
            SchedulerKind::Reactions => reactions::advance(self, horizon, goal, random),
            SchedulerKind::Population => population::advance(self, horizon.steps(), goal, random),
            _ => synchronous::advance(self, horizon.steps(), goal, random),
        };
        match ended {
            Ok(End::Horizon) if self.steps == u128::MAX => End::CutOff(Stop::Overflow),
            Ok(End::Silent)
                if goal.is_some_and(|goal| {
                    goal.is_met(|state| self.counts[state], self.agents.as_ref(), true)
                }) =>
            {
                End::Reached
            }
            Ok(end) => end,
            Err(stop) => End::CutOff(stop),
        }
    }
}
