//! Random initial families, with their small members spelled out.

use super::Random;
use super::protocol::{Scheduler, all_kinds, most_agents};
use super::shapes::{Kind, NAMES, World};

/// The kinds whose families are written here: all but graphs, and the slow `Shuffle(2)`.
pub fn family_kinds() -> impl Iterator<Item = (Scheduler, Kind)> {
    all_kinds()
        .into_iter()
        .filter(|kinds| kinds.0 != Scheduler::Shuffle(2) && kinds.1 != Kind::Graph)
}

pub struct Family {
    pub text: String,
    /// The small ones, smallest first.
    pub members: Vec<World>,
}

impl Family {
    /// `fixed` agents and one more with `mark`, which is `*` or `?`. That one is the last, so in a
    /// tree it is a leaf.
    pub fn random(
        (scheduler, kind): (Scheduler, Kind),
        fixed: usize,
        mark: &str,
        random: &mut Random,
    ) -> Self {
        let world = kind.random(fixed + 1, 3, random);
        let name = |agent: usize| {
            format!("{}{}", NAMES[world.states[agent]], if agent == fixed { mark } else { "" })
        };
        let member = |size: usize| {
            let stretch = |entries: &[usize]| (0..size).map(|at| entries[at.min(fixed)]).collect();
            World { kind, links: stretch(&world.links), states: stretch(&world.states) }
        };
        let sizes = fixed..=if mark == "?" { fixed + 1 } else { most_agents((scheduler, kind)) };
        let sizes = sizes.filter(|size| scheduler != Scheduler::Matching || size % 2 == 0);
        Self { text: world.spell_with(&name), members: sizes.map(member).collect() }
    }
}
