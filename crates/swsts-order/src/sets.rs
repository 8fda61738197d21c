//! Operations on upward-closed sets that need only the interface of an order.

use std::collections::BTreeSet;

use crate::{ANY, Config, Configuration, Counts, Order, State, UpwardSet};

/// The minimal ones among `candidates`, smallest first.
pub fn minimal(
    order: &'static dyn Order,
    mut candidates: Vec<Configuration>,
) -> Vec<Configuration> {
    candidates.sort_by_cached_key(|candidate| match candidate {
        Configuration::Counts(counts) => counts.total(),
        Configuration::Agents(config) => order.rank(config),
    });
    let mut set = UpwardSet::new(order);
    candidates.retain(|candidate| set.add(candidate));
    candidates
}

/// `config` with its undecided agents in each choice of `states` states.
pub fn fillings(config: &Config, states: usize) -> Vec<Config> {
    let mut filled = vec![config.clone()];
    for agent in (0..config.len()).filter(|&agent| config.states[agent] == ANY) {
        let each = |config: &Config| {
            let config = config.clone();
            (0..states as State).map(move |state| relabelled(&config, agent, state))
        };
        filled = filled.iter().flat_map(each).collect();
    }
    filled
}

fn relabelled(config: &Config, agent: usize, state: State) -> Config {
    let mut changed = config.clone();
    changed.states[agent] = state;
    changed
}

/// The configurations with exactly one more agent than `config`.
pub fn one_larger(order: &dyn Order, config: &Config, states: usize) -> Vec<Config> {
    let single = order.extensions(config).into_iter().filter(|extension| extension.added == 1);
    single.flat_map(|extension| fillings(&extension.config, states)).collect()
}

/// The ways to have one more agent in `state`: an undecided agent takes it, or a new one.
pub fn with_agent(order: &dyn Order, config: &Config, state: State) -> Vec<Config> {
    let undecided = (0..config.len()).filter(|&agent| config.states[agent] == ANY);
    let decided = undecided.map(|agent| relabelled(config, agent, state));
    let new = order.extensions(config).into_iter().map(|e| relabelled(&e.config, e.agent(), state));
    decided.chain(new).map(|config| order.canonical(&config)).collect()
}

fn finish(
    order: &'static dyn Order,
    drafts: BTreeSet<Config>,
    states: usize,
    limit: usize,
) -> Option<Vec<Configuration>> {
    let undecided = |draft: &Config| draft.states.iter().filter(|&&state| state == ANY).count();
    let total: f64 = drafts.iter().map(|draft| (states as f64).powi(undecided(draft) as i32)).sum();
    let filled = drafts.iter().flat_map(|draft| fillings(draft, states));
    (total <= limit as f64)
        .then(|| minimal(order, filled.map(|c| order.configuration(&c)).collect()))
}

/// The basis of the configurations that hold these agents in any arrangement, or `None` if
/// finding it takes more than `limit` candidates.
pub fn arrangements(
    order: &'static dyn Order,
    agents: &Counts,
    states: usize,
    limit: usize,
) -> Option<Vec<Configuration>> {
    if order.is_counts() {
        return Some(vec![Configuration::Counts(agents.clone())]);
    }
    let mut drafts = BTreeSet::from([Config::default()]);
    let mut work = 0;
    for state in agents.agents() {
        let mut grown = BTreeSet::new();
        for draft in &drafts {
            let ways = with_agent(order, draft, state);
            // Long configurations cost in proportion, even where few are distinct. While there is
            // only one, the limit on a target's agents bounds the work.
            let tried = ways.len();
            grown.extend(ways);
            work += if grown.len() == 1 { 1 } else { tried } * (1 + draft.len() / 16);
            if work > limit {
                return None;
            }
        }
        drafts = grown;
    }
    finish(order, drafts, states, limit)
}

/// The basis of the configurations above both, or `None` if finding it takes more than `limit`
/// candidates or the order has no finite extensions.
///
/// A minimal one is `first` with the agents of `second` added one by one, where they are not
/// there already. The drafts in between must not be minimised: a larger one may be the only one
/// to share a later agent.
pub fn intersection(
    order: &'static dyn Order,
    first: &Configuration,
    second: &Configuration,
    states: usize,
    limit: usize,
) -> Option<Vec<Configuration>> {
    let (Configuration::Agents(first), Configuration::Agents(second)) = (first, second) else {
        return Some(vec![Configuration::Counts(first.counts().join(&second.counts()))]);
    };
    if order.needs_hosts() {
        return None;
    }
    let mut drafts = BTreeSet::from([first.clone()]);
    for (placed, &state) in second.states.iter().enumerate() {
        let wanted = order.prefix(second, placed + 1);
        let mut grown = BTreeSet::new();
        for draft in drafts {
            let ways = with_agent(order, &draft, state).into_iter().chain([draft]);
            grown.extend(ways.filter(|way| order.leq(&wanted, way)));
            if grown.len() > limit {
                return None;
            }
        }
        drafts = grown;
    }
    finish(order, drafts, states, limit)
}
