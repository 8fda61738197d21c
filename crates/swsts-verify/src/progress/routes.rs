//! Routes: rounds that take a few agents beside a crowd to the target, whatever all others do.

use swsts_model::Stop;
use swsts_order::{Counts, State};

use super::cells::Passage;
use super::round_law::RoundLaw;

/// At least these agents, and a share of all in one state.
pub type Waypoint = (Counts, State);

impl Passage<'_> {
    /// Each configuration of the passage that can reach the target is at one of these, if it has many agents.
    pub fn first_waypoints(&self) -> impl Iterator<Item = Waypoint> {
        let may_hold = self.occupiable();
        let is_crowd = |&state: &State| may_hold[state as usize] && self.limit(state).is_none();
        let crowds: Vec<State> = self.model.states.all().filter(is_crowd).collect();
        let waypoint = |element: &Counts, crowd| {
            (element.iter().filter(|held| held.0 != crowd).collect(), crowd)
        };
        let met = self
            .basis
            .iter()
            .filter(move |element| element.states().all(|state| may_hold[state as usize]));
        met.flat_map(move |element| {
            crowds.clone().into_iter().map(move |crowd| waypoint(element, crowd))
        })
    }

    pub fn has_arrived(&self, (few, crowd): &Waypoint) -> bool {
        self.target.iter().any(|element| {
            element.iter().all(|(state, count)| state == *crowd || few.get(state) >= count)
        })
    }

    /// The waypoints that one round comes to, each with a chance of Ω(n^−cost). Counts are cut to `thresholds`.
    pub fn next_waypoints(
        &self,
        (few, crowd): &Waypoint,
        thresholds: &[u64],
    ) -> Result<Vec<(Waypoint, u64)>, Stop> {
        let (rounds, mut all) =
            (RoundLaw { model: self.model, crowd: *crowd, budget: self.budget }, Vec::new());
        let (crowds, read_off) = (rounds.next_crowds()?, rounds.read_off(few)?);
        let free = read_off.iter().filter(|(_, cost)| **cost == 0).map(|(state, _)| state);
        let plenty: Counts =
            free.chain(&crowds).map(|&state| (state, thresholds[state as usize])).collect();
        // Besides, one agent of the crowd may read several of the few.
        let mut supplies = vec![(plenty.clone(), 0)];
        for (&state, &cost) in read_off.iter().filter(|(state, _)| plenty.get(**state) == 0) {
            supplies.push((plenty.plus(&Counts::from_iter([(state, 1)])), cost));
        }
        for way in rounds.ways(few)? {
            for (supply, cost) in &supplies {
                let after = way.after.plus(supply);
                for &crowd in &crowds {
                    let kept = after
                        .iter()
                        .filter(|held| held.0 != crowd)
                        .map(|(state, count)| (state, count.min(thresholds[state as usize])));
                    all.push(((kept.collect(), crowd), way.cost() + cost));
                }
            }
        }
        all.sort_unstable();
        all.dedup_by(|later, first| later.0 == first.0);
        Ok(all)
    }
}
