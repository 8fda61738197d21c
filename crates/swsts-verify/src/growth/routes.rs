//! Routes: rounds that take a few agents beside a crowd to the target, whatever all others do.

use swsts_model::Stop;
use swsts_order::{Counts, State};

use super::cells::Race;
use super::rounds::Rounds;

/// At least these agents, and a share of all in one state.
pub type Post = (Counts, State);

impl Race<'_> {
    /// Each configuration of the race that can reach the target is at one of these, if it has many agents.
    pub fn first_posts(&self) -> impl Iterator<Item = Post> {
        let may_hold = self.occupiable();
        let is_crowd = |&state: &State| may_hold[state as usize] && self.limit(state).is_none();
        let crowds: Vec<State> = self.model.states.all().filter(is_crowd).collect();
        let post = |element: &Counts, crowd| {
            (element.iter().filter(|held| held.0 != crowd).collect(), crowd)
        };
        let met = self
            .basis
            .iter()
            .filter(move |element| element.states().all(|state| may_hold[state as usize]));
        met.flat_map(move |element| {
            crowds.clone().into_iter().map(move |crowd| post(element, crowd))
        })
    }

    pub fn has_arrived(&self, (few, crowd): &Post) -> bool {
        self.target.iter().any(|element| {
            element.iter().all(|(state, count)| state == *crowd || few.get(state) >= count)
        })
    }

    /// The posts that one round comes to, each with a chance of Ω(n^−cost). Counts are cut to `caps`.
    pub fn next_posts(&self, (few, crowd): &Post, caps: &[u64]) -> Result<Vec<(Post, u64)>, Stop> {
        let (rounds, mut all) =
            (Rounds { model: self.model, crowd: *crowd, budget: self.budget }, Vec::new());
        let crowds = rounds.next_crowds()?;
        let plenty: Counts = rounds
            .read_off(few)?
            .union(&crowds)
            .map(|&state| (state, caps[state as usize]))
            .collect();
        for way in rounds.ways(few)? {
            let after = way.after.plus(&plenty);
            for &crowd in &crowds {
                let kept = after
                    .iter()
                    .filter(|held| held.0 != crowd)
                    .map(|(state, count)| (state, count.min(caps[state as usize])));
                all.push(((kept.collect(), crowd), way.cost()));
            }
        }
        all.sort_unstable();
        all.dedup_by(|later, first| later.0 == first.0);
        Ok(all)
    }
}
