//! The groups of agents that can change, for steps that are thinned.

use hashbrown::HashSet;
use swsts_model::{Model, Party, Rules};
use swsts_order::{Config, State};

/// The parties of states that change under some relation, and all their prefixes.
#[derive(Default)]
pub(crate) struct ActiveParties(HashSet<Party>);

impl ActiveParties {
    pub fn new(model: &Model) -> Self {
        let Rules::Table(table) = &model.rules else { return Self::default() };
        let active = table.iter().filter(|(party, _, effect)| effect.changes(party));
        Self(
            active
                .flat_map(|(party, _, _)| (1..=party.len()).map(|length| party[..length].into()))
                .collect(),
        )
    }
}

/// The agents in each state.
pub(super) struct Holders {
    pub(super) agents: Vec<Vec<usize>>,
    pub(super) places: Vec<usize>,
    pub(super) occupied: Vec<State>,
    /// The active parties with the running total of their groups, until an agent changes.
    pub(super) active: Option<(Vec<(Party, f64)>, f64)>,
}

impl Holders {
    pub(super) fn new(config: &Config, states: usize) -> Self {
        let mut holders = Self {
            agents: vec![Vec::new(); states],
            places: vec![0; config.len()],
            occupied: Vec::new(),
            active: None,
        };
        config.states.iter().enumerate().for_each(|(agent, &state)| holders.enter(agent, state));
        holders
    }

    pub(super) fn enter(&mut self, agent: usize, state: State) {
        let agents = &mut self.agents[state as usize];
        self.occupied.extend(agents.is_empty().then_some(state));
        self.places[agent] = agents.len();
        agents.push(agent);
    }

    pub(super) fn relabel(&mut self, agent: usize, old: State, new: State) {
        let (agents, place) = (&mut self.agents[old as usize], self.places[agent]);
        agents.swap_remove(place);
        match agents.get(place) {
            Some(&moved) => self.places[moved] = place,
            None if agents.is_empty() => self.occupied.retain(|&state| state != old),
            None => {}
        }
        self.enter(agent, new);
        self.active = None;
    }

    pub(super) fn active(
        &mut self,
        known: &ActiveParties,
        size: usize,
    ) -> &(Vec<(Party, f64)>, f64) {
        self.active.get_or_insert_with(|| {
            let mut parties = vec![(Party::new(), 1.0)];
            for _ in 0..size {
                let longer = parties.iter().flat_map(|(party, ways)| {
                    self.occupied.iter().map(|&state| {
                        let free = self.agents[state as usize].len()
                            - party.iter().filter(|&&s| s == state).count();
                        (party.iter().copied().chain([state]).collect(), *ways * free as f64)
                    })
                });
                parties =
                    longer.filter(|(party, ways)| *ways > 0.0 && known.0.contains(party)).collect();
            }
            let mut total = 0.0;
            for (_, ways) in &mut parties {
                total += *ways;
                *ways = total;
            }
            (parties, total)
        })
    }
}
