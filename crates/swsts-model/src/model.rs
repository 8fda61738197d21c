//! The checked model that every later stage reads.

use std::fmt;
use std::sync::OnceLock;

use indexmap::IndexMap;
use serde::Deserialize;
use swsts_order::{self as order, Config, Configuration, Counts, Order, Relation, State};

use crate::{
    Budget, Caveat, Computation, Condition, Effect, Error, Family, Letter, Location, Net, Number,
    Party, Rules, StableClaim, Stated, States, Stop, Sum, Table, Transition, limits, pairs,
    table_builder,
};

/// The scheduler as a file names it; `Debug` spells it the same way.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename = "Scheduler")]
pub enum SchedulerKind {
    Population,
    Reactions,
    /// Each agent reads so many others, independently and in order.
    Gossip(u32),
    Push,
    Matching,
    Shuffle(u32),
    Between(Topology),
}

impl fmt::Debug for SchedulerKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Population => f.write_str("Population"),
            Self::Reactions => f.write_str("Reactions"),
            // Certificates and shards know a model by a hash of this spelling.
            Self::Gossip(1) => f.write_str("Gossip"),
            Self::Gossip(reads) => write!(f, "Gossip({reads})"),
            Self::Push => f.write_str("Push"),
            Self::Matching => f.write_str("Matching"),
            Self::Shuffle(tokens) => write!(f, "Shuffle({tokens})"),
            Self::Between(topology) => write!(f, "Between({topology:?})"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Topology {
    Paths,
    Graphs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Oracle {
    Order,
    QuasiOrder,
    Equality,
    Ancestry,
}

impl SchedulerKind {
    /// How many agents a rule names on its left, and how many of the first of them it writes.
    /// Reactions have no fixed party.
    pub fn party(self) -> (usize, usize) {
        match self {
            Self::Population | Self::Matching => (2, 2),
            Self::Push => (1, 1),
            Self::Gossip(others) | Self::Shuffle(others) => (1 + others as usize, 1),
            Self::Between(_) => (3, 3),
            Self::Reactions => (0, 0),
        }
    }

    /// Refuses a `side` of a rule that has `found` agents, and not the `size` of [`Self::party`].
    pub fn check_side(self, found: usize, size: usize, side: &str) -> Result<(), String> {
        match found == size {
            true => Ok(()),
            false => {
                Err(format!("a rule of `{self:?}` has {size} on its {side} side, not {found}"))
            }
        }
    }

    /// Refuses a `Gossip` or a `Shuffle` in which an agent reads nothing, or too much.
    pub fn check_reads(self) -> Result<(), String> {
        match self {
            Self::Gossip(reads) if !(1..=limits::GOSSIP_READS).contains(&reads) => {
                Err(format!("`Gossip` reads from 1 to {} agents", limits::GOSSIP_READS))
            }
            Self::Shuffle(tokens) if !(1..=limits::SHUFFLE_TOKENS).contains(&tokens) => {
                Err(format!("`Shuffle` deals from 1 to {} tokens", limits::SHUFFLE_TOKENS))
            }
            _ => Ok(()),
        }
    }

    /// Whether all agents act in each step.
    pub fn is_synchronous(self) -> bool {
        matches!(self, Self::Gossip(_) | Self::Push | Self::Matching | Self::Shuffle(_))
    }

    /// Whether an agent can receive its own state.
    pub fn observes_self(self) -> bool {
        matches!(self, Self::Push | Self::Shuffle(_))
    }

    /// Whether a population of this size exists.
    pub fn allows(self, agents: u64) -> bool {
        self != Self::Matching || agents.is_multiple_of(2)
    }

    pub fn order(self, oracle: Option<Oracle>) -> &'static dyn Order {
        match (self, oracle) {
            (Self::Between(Topology::Paths), _) => &order::Paths,
            (Self::Between(Topology::Graphs), _) => &order::Graphs,
            (_, None) => &order::Dickson,
            (_, Some(Oracle::Order)) => &order::Higman,
            (_, Some(Oracle::QuasiOrder)) => &order::QuasiOrder,
            (_, Some(Oracle::Equality)) => &order::Equality,
            (_, Some(Oracle::Ancestry)) => &order::Trees,
        }
    }
}

/// `Σ weight · count ≤ limit`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub weights: Counts,
    pub limit: u64,
}

/// That the counts are above one of `elements`.
pub fn above_any<'e>(elements: impl IntoIterator<Item = &'e Configuration>) -> Condition {
    Condition::any(elements.into_iter().map(|element| Condition::above(&element.counts())))
}

/// That the counts are within all of `bounds`.
pub fn within(bounds: &[Bound]) -> Condition {
    Condition::all(bounds.iter().map(Bound::condition))
}

impl Bound {
    pub fn condition(&self) -> Condition {
        Condition::at_least(&Sum::constant(self.limit.into()), &Sum::weighted(&self.weights))
    }

    /// Whether it holds wherever each count is at most its `ceiling`.
    pub fn admits_up_to(&self, ceiling: &[Option<u64>]) -> bool {
        self.admits(self.weights.states().map(|at| (at, ceiling[at as usize].unwrap_or(u64::MAX))))
    }

    #[inline]
    pub fn admits(&self, counts: impl Iterator<Item = (State, u64)>) -> bool {
        let terms = counts.map(|(state, count)| self.weights.get(state).saturating_mul(count));
        terms.fold(0, u64::saturating_add) <= self.limit
    }
}

#[derive(Clone, Debug)]
pub struct Clock {
    pub tick: Vec<Configuration>,
    pub tock: Vec<Configuration>,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub name: String,
    pub scheduler: SchedulerKind,
    pub oracle: Option<Oracle>,
    pub order: &'static dyn Order,
    pub params: IndexMap<String, Number>,
    pub states: States,
    pub rules: Rules,
    /// Each rule as its file writes or names it; empty where the format does neither.
    pub rule_texts: Vec<String>,
    /// Whether `rules` also has the mirror images of those.
    pub is_symmetric: bool,
    /// Declared, and not proved by this crate.
    pub bounds: Vec<Bound>,
    pub bound_locations: Vec<Location>,
    /// Weights that the file claims no step raises. Nothing may rest on them unchecked.
    pub hints: Vec<Counts>,
    pub initial: Option<Family>,
    /// The minimal elements of each target.
    pub targets: IndexMap<String, Vec<Configuration>>,
    pub clock: Option<Clock>,
    /// `tick` and `tock`, where they are conditions and so can only be measured.
    pub measured_clock: Option<[Stated; 2]>,
    pub stable: IndexMap<String, StableClaim>,
    pub computation: Option<Computation>,
    /// What the file says oddly, and how it was read.
    pub notes: Vec<Error>,
    /// What the file says that the model cannot hold for certain, and where.
    pub caveats: Vec<(Caveat, Error)>,
    /// The transitions whose rates are those of mass action only on single tokens.
    pub servers: Vec<usize>,
    on_counts: OnceLock<Net>,
}

impl Model {
    /// A model with no rules yet.
    pub fn new(name: String, scheduler: SchedulerKind, oracle: Option<Oracle>) -> Self {
        Self {
            name,
            scheduler,
            oracle,
            order: scheduler.order(oracle),
            params: IndexMap::new(),
            states: States::default(),
            rules: Rules::Net(Net::default()),
            rule_texts: Vec::new(),
            is_symmetric: false,
            bounds: Vec::new(),
            bound_locations: Vec::new(),
            hints: Vec::new(),
            initial: None,
            targets: IndexMap::new(),
            clock: None,
            measured_clock: None,
            stable: IndexMap::new(),
            computation: None,
            notes: Vec::new(),
            caveats: Vec::new(),
            servers: Vec::new(),
            on_counts: OnceLock::new(),
        }
    }

    /// The fewest agents that can take a step.
    pub fn least_active_size(&self) -> u64 {
        match self.scheduler {
            SchedulerKind::Reactions => self
                .net()
                .transitions
                .iter()
                .map(|transition| transition.pre.total())
                .min()
                .unwrap_or(0),
            // One other agent can be read any number of times.
            SchedulerKind::Gossip(_) => 2,
            scheduler if scheduler.observes_self() => 1,
            scheduler => scheduler.party().0 as u64,
        }
    }

    /// The cause of `caveat`, if the model has it.
    pub fn caveat(&self, caveat: Caveat) -> Option<&Error> {
        self.caveats.iter().find(|(kind, _)| *kind == caveat).map(|(_, cause)| cause)
    }

    /// Whether [`Model::net`] is the model itself.
    pub fn is_net(&self) -> bool {
        self.order.is_counts() && !self.scheduler.is_synchronous()
    }

    /// What steps do to counts. Unless [`Model::is_net`], this forgets relations and whom an agent
    /// observes, so each step of the model is some sequence of its transitions.
    pub fn net(&self) -> &Net {
        match &self.rules {
            Rules::Net(net) => net,
            _ => self.on_counts.get_or_init(|| {
                self.work_out_net(&Budget::default()).expect("this budget has no limit")
            }),
        }
    }

    /// The rules, if this is a population protocol with no oracle.
    pub fn pair_table(&self) -> Option<&Table> {
        match &self.rules {
            Rules::Table(table) if self.is_net() => Some(table),
            _ => None,
        }
    }

    fn work_out_net(&self, budget: &Budget) -> Result<Net, Stop> {
        match self.pair_table() {
            Some(table) => pairs::net(table, budget),
            None => self.rules.on_counts(budget),
        }
    }

    /// Works out [`Model::net`] now, which for millions of rules takes long enough to need a budget.
    pub fn prepare(&mut self, budget: &Budget) -> Result<(), Stop> {
        if !matches!(self.rules, Rules::Net(_)) {
            self.on_counts = self.work_out_net(budget)?.into();
        }
        Ok(())
    }

    /// What a group of agents does, if any rule matches. Under `Push` a group is the receiver and
    /// then its senders.
    #[inline]
    pub fn effect(&self, config: &Config, group: &[usize]) -> Option<&Effect> {
        let relation = |other: usize| self.order.relation(config, group[0], other);
        match &self.rules {
            Rules::Table(table) => {
                let party: Party = group.iter().map(|&agent| config.states[agent]).collect();
                let paired = group.len() == 2;
                table.get(&party, if paired { relation(group[1]) } else { Relation::Unrelated })
            }
            Rules::Inbox(rules) => {
                let letter =
                    |&from: &usize| Letter { state: config.states[from], relation: relation(from) };
                let inbox = group[1..].iter().map(|from| (letter(from).key(), 1)).collect();
                rules.effect(config.states[group[0]], &inbox)
            }
            Rules::Net(_) => None,
        }
    }

    /// Each change of one agent's state that some rule makes: from, to, and the rule.
    pub fn moves(&self) -> impl Iterator<Item = (State, State, usize)> {
        let effects: Vec<(Party, &Effect)> = match &self.rules {
            Rules::Table(table) => {
                table.iter().map(|(party, _, effect)| (party.into(), effect)).collect()
            }
            Rules::Inbox(rules) => {
                let of = |state| {
                    rules
                        .of(state)
                        .iter()
                        .map(move |(_, effect)| (Party::from_elem(state, 1), effect))
                };
                self.states.all().flat_map(of).collect()
            }
            Rules::Net(_) => Vec::new(),
        };
        let moves = effects.into_iter().flat_map(|(party, effect)| {
            effect.outcomes.iter().flat_map(move |outcome| {
                party
                    .clone()
                    .into_iter()
                    .zip(outcome.states.iter())
                    .map(|(from, &to)| (from, to, effect.rule))
            })
        });
        moves.filter(|(from, to, _)| from != to)
    }

    /// For each state, those in the parties in which a rule changes an agent that has it.
    pub fn partners(&self) -> Vec<Vec<State>> {
        let mut partners = vec![Vec::new(); self.states.len()];
        if let Rules::Table(table) = &self.rules {
            for (party, _, effect) in table.iter() {
                let changed = effect.outcomes.iter().flat_map(|outcome| {
                    party.iter().zip(&outcome.states).filter(|(before, after)| before != after)
                });
                changed.for_each(|(&state, _)| partners[state as usize].extend(party));
            }
        }
        for own in &mut partners {
            own.sort_unstable();
            own.dedup();
        }
        partners
    }

    /// The relations that the rules' parties can have.
    pub fn relations(&self) -> Vec<Relation> {
        let mut relations = self.order.relations().to_vec();
        if self.scheduler.party().0 > 2 {
            return vec![Relation::Unrelated];
        }
        if self.scheduler.observes_self() && self.oracle.is_some() {
            relations.retain(|&relation| relation != Relation::Equal);
            relations.push(Relation::Equal);
        }
        relations
    }

    pub fn within_bounds(&self, counts: &Counts) -> bool {
        self.bounds.iter().all(|bound| bound.admits(counts.iter()))
    }

    /// The least populations that exist at or above `element`: under `Matching`, an odd element
    /// stands for its even extensions.
    pub fn existing_above(&self, element: Configuration) -> Vec<Configuration> {
        if self.scheduler.allows(element.size()) {
            return vec![element];
        }
        let even = order::one_larger(self.order, &element.agents(), self.states.len());
        even.iter().map(|config| self.order.configuration(config)).collect()
    }

    /// Refuses a start that the model has no meaning for.
    pub fn admit(&self, start: &Configuration) -> Result<(), Error> {
        let counts = start.counts();
        let message = if let Some(bound) = self.bounds.iter().find(|b| !b.admits(counts.iter())) {
            format!("`{}` is outside the bound `{}`", self.show(start), self.show_bound(bound))
        } else if !self.scheduler.allows(start.size()) {
            let agents = start.size();
            format!(
                "`Matching` pairs up all agents, so an odd population ({agents}) does not exist"
            )
        } else if start.size() > limits::COUNT {
            format!("the population is above the limit of {}", limits::COUNT)
        } else {
            return Ok(());
        };
        Err(Error::new(message))
    }

    /// The target with this name, or the first.
    pub fn target(&self, name: Option<&str>) -> Result<(&str, &[Configuration]), Error> {
        let names = self.targets.keys().map(String::as_str);
        let found = match name {
            Some(name) => self.targets.get_key_value(name),
            None => self.targets.first(),
        };
        let message = || match name {
            Some(name) => crate::error::unknown("target", name, names),
            None => "the model has no target; give one with `--goal CONFIG`".into(),
        };
        found
            .map(|(name, elements)| (&name[..], &elements[..]))
            .ok_or_else(|| Error::new(message()))
    }

    pub fn family(&self) -> Result<&Family, Error> {
        let missing = "the model has no `initial` family; give one with `--initial FAMILY`";
        self.initial.as_ref().ok_or_else(|| Error::new(missing))
    }

    pub fn computes(&self) -> Result<&Computation, Error> {
        self.computation
            .as_ref()
            .ok_or_else(|| Error::new("the model has no `computes`, so it takes no input"))
    }

    pub fn show(&self, configuration: &Configuration) -> String {
        self.order.show(configuration, &|state| self.states.name(state))
    }

    pub fn show_family(&self, family: &Family) -> String {
        crate::spell_term(&family.term, &|state| self.states.name(state))
    }

    pub fn show_counts(&self, counts: &Counts) -> String {
        self.show(&Configuration::Counts(counts.clone()))
    }

    /// Gives each party with no rule of its own that of its mirror image.
    pub fn mirror(&mut self) -> Result<(), &'static str> {
        let (reads, writes) = self.scheduler.party();
        match &mut self.rules {
            Rules::Table(table) if reads == writes => table.mirror(),
            _ => return Err("`symmetric` is for `Population`, `Matching` and `Between`"),
        }
        self.is_symmetric = true;
        Ok(())
    }

    pub fn show_bound(&self, bound: &Bound) -> String {
        format!("{} <= {}", self.show_sum(bound.weights.iter(), "#", "*"), bound.limit)
    }

    fn show_sum(
        &self,
        terms: impl Iterator<Item = (State, u64)>,
        mark: &str,
        times: &str,
    ) -> String {
        let terms = terms.map(|(state, weight)| match weight {
            1 => format!("{mark}{}", self.states.name(state)),
            _ => format!("{weight}{times}{mark}{}", self.states.name(state)),
        });
        let terms: Vec<_> = terms.collect();
        if terms.is_empty() { "0".into() } else { terms.join(" + ") }
    }

    /// One side of a reaction, in the sequence given.
    pub fn show_side(&self, counts: impl Iterator<Item = (State, u64)>) -> String {
        self.show_sum(counts, "", " ")
    }

    /// A transition as a reaction, with no rate.
    pub fn show_reaction(&self, transition: &Transition) -> String {
        let side = |counts: &Counts| self.show_side(counts.iter());
        let mut text = format!("{} -> {}", side(&transition.pre), side(&transition.post));
        for assignment in &transition.assignments {
            text += &format!(
                ", {}' = {}",
                self.states.name(assignment.place),
                side(&assignment.sources)
            );
            if assignment.constant != 0 {
                text += &format!(" {:+}", assignment.constant);
            }
        }
        text
    }

    /// Rule `rule` of the file, as a reader would look for it there.
    pub fn show_rule(&self, rule: usize) -> String {
        self.rule_texts.get(rule).cloned().unwrap_or_else(|| {
            if let Rules::Table(table) = &self.rules {
                return table_builder::spell_rule(table, rule, &self.states);
            }
            let transition =
                self.net().transitions.iter().find(|transition| transition.rule == rule);
            transition.map(|transition| self.show_reaction(transition)).unwrap_or_default()
        })
    }
}
