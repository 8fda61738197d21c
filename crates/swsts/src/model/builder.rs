//! Building a model from typed values, with no file.

use swsts_backward::System;
use swsts_format::language::{declare_states, family_of, target_of};
use swsts_model::{
    Bound, Net, Outcome, Party, Real, Rules, SchedulerKind, Stop, TableBuilder, Transition, limits,
};
use swsts_order::{Counts, Item, Node, Repeat, Separator, State, Term};
use swsts_prove::invariant::bounds::prove_bounds;

use super::Fraction;
use crate::{Error, LoadOptions, Model};

/// Who acts in a step of a built model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// One ordered pair of agents. A rule reads and writes both.
    Population,
    /// All agents, in pairs. A rule reads and writes both.
    Matching,
    /// Each agent observes another. A rule reads both, and writes the first.
    Gossip,
    /// Each agent is dealt so many tokens. A rule reads it and then those, and writes it.
    Shuffle(u32),
    /// One reaction, by mass action.
    Reactions,
    /// A file's `Gossip(h)`: each agent observes so many others, independently, so perhaps one
    /// twice. A rule reads it and then those, and writes it. With 1 this is [`Self::Gossip`].
    GossipMany(u32),
}

/// How many agents of a state the members of an initial family have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// So many.
    Exactly(u64),
    /// Any number from this one on.
    AtLeast(u64),
}

/// Builds a [`Model`] with no oracle from typed values. A state is given by its place in the list
/// of states, from 0, as in [`Model::counts`].
///
/// The model is that of a file with the same parts in the same sequence, so a certificate for one
/// is valid for the other, and it has the same limits. A call that is refused changes nothing.
///
/// ```
/// use swsts::{Count, Fraction, ModelBuilder, ProveOptions, ProveVerdict, Scheduler};
///
/// let [leader, follower] = [0, 1];
/// let mut duel = ModelBuilder::new("duel", Scheduler::Population, ["L", "F"])?;
/// let outcomes =
///     [(Fraction::new(1, 3), [leader, follower]), (Fraction::new(2, 3), [leader, leader])];
/// duel.random_rule(&[leader, leader], outcomes)?
///     .initial(&[(leader, Count::AtLeast(3))])?
///     .target("two-followers", [[(follower, 2)]])?;
/// let model = duel.build()?;
///
/// let proof = swsts::prove(&model, &ProveOptions::new().always())?;
/// assert_eq!(proof.verdict, ProveVerdict::Proved);
/// # Ok::<(), swsts::Error>(())
/// ```
#[derive(Debug)]
pub struct ModelBuilder {
    model: swsts_model::Model,
    table: TableBuilder,
    net: Net,
    rule_count: usize,
    is_symmetric: bool,
    /// It is checked last, against all the bounds.
    initial: Option<Term>,
    options: LoadOptions,
}

impl LoadOptions {
    /// Like [`ModelBuilder::new`]. The time limit runs from now until the model is built.
    pub fn builder(
        &self,
        name: &str,
        scheduler: Scheduler,
        states: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<ModelBuilder, Error> {
        let scheduler = match scheduler {
            Scheduler::Population => SchedulerKind::Population,
            Scheduler::Matching => SchedulerKind::Matching,
            Scheduler::Gossip => SchedulerKind::Gossip(1),
            Scheduler::GossipMany(reads) => SchedulerKind::Gossip(reads),
            Scheduler::Shuffle(tokens) => SchedulerKind::Shuffle(tokens),
            Scheduler::Reactions => SchedulerKind::Reactions,
        };
        scheduler.check_reads().map_err(Error::new)?;
        let mut model = swsts_model::Model::new(name.into(), scheduler, None);
        for (place, state) in states.into_iter().enumerate() {
            let state = state.as_ref();
            at_most(state.len() as u64, limits::STRING_BYTES as u64, "a state's length")
                .map_err(Error::new)?;
            declare_states(&mut model.states, state)?;
            if model.states.len() > place + 1 {
                return Err(Error::new(format!("`{state}` is more than one state")));
            }
        }
        if model.states.is_empty() {
            return Err(Error::new("a model needs a state"));
        }
        Ok(ModelBuilder {
            model,
            table: TableBuilder::default(),
            net: Net::default(),
            rule_count: 0,
            is_symmetric: false,
            initial: None,
            options: self.clone().limits(self.limits.started()),
        })
    }
}

impl ModelBuilder {
    /// A model with no rules yet. Each state is named as in [`Model::states`]: `A`, `L[3]`, or
    /// anything in backquotes.
    pub fn new(
        name: &str,
        scheduler: Scheduler,
        states: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        LoadOptions::new().builder(name, scheduler, states)
    }

    /// Agents in the states of `left` come to those of `right`. The [`Scheduler`] says how many each
    /// side has. No two rules have the same left side, and agents with no rule stay as they are.
    pub fn rule(&mut self, left: &[usize], right: &[usize]) -> Result<&mut Self, Error> {
        self.random_rule(left, [(Fraction::new(1, 1), right)])
    }

    /// Like [`rule`](Self::rule), with several right sides whose chances add up to exactly 1.
    pub fn random_rule(
        &mut self,
        left: &[usize],
        outcomes: impl IntoIterator<Item = (Fraction, impl AsRef<[usize]>)>,
    ) -> Result<&mut Self, Error> {
        self.add_rule(|this| {
            if this.model.scheduler == SchedulerKind::Reactions {
                return Err("`Reactions` takes reactions, and no rules on agents".into());
            }
            let (reads, writes) = this.model.scheduler.party();
            let party = this.party(left, reads, "left")?;
            let possible = outcomes.into_iter().map(|(chance, right)| {
                let states = this.party(right.as_ref(), writes, "right")?;
                Ok(chance.positive()?.map(|chance| Outcome { chance, states }))
            });
            let possible = possible.filter_map(Result::transpose).collect::<Result<_, String>>()?;
            this.table.add(party, possible)
        })
    }

    /// A reaction of [`Scheduler::Reactions`], with states and their counts on each side. Its
    /// propensity is `rate` times the falling factorials of the reactants' counts.
    pub fn reaction(
        &mut self,
        reactants: &[(usize, u64)],
        products: &[(usize, u64)],
        rate: Fraction,
    ) -> Result<&mut Self, Error> {
        self.add_rule(|this| {
            if this.model.scheduler != SchedulerKind::Reactions {
                let scheduler = this.model.scheduler;
                return Err(format!("`{scheduler:?}` takes rules on agents, and no reactions"));
            }
            let (pre, post, rate) = (this.side(reactants)?, this.side(products)?, rate.positive()?);
            let [left, right] = [reactants, products].map(|side| {
                this.model.show_side(side.iter().map(|&(state, count)| (state as State, count)))
            });
            let quotient = rate.as_ref().unwrap_or(&Real::ZERO).as_quotient();
            this.model.rule_texts.push(format!("{left} -> {right} @ {quotient}"));
            let transition = rate.map(|rate| Transition::new(this.rule_count, rate, pre, post));
            this.net.transitions.extend(transition);
            Ok(())
        })
    }

    /// Whether a pair with no rule of its own takes that of its mirror image. This is for
    /// [`Scheduler::Population`] and [`Scheduler::Matching`].
    pub fn symmetric(&mut self, is_symmetric: bool) -> &mut Self {
        self.is_symmetric = is_symmetric;
        self
    }

    /// Declares that the sum of these states' counts, each times its weight, is at most `limit`.
    /// [`build`](Self::build) proves that no step breaks it.
    pub fn bound(&mut self, weights: &[(usize, u64)], limit: u64) -> Result<&mut Self, Error> {
        let weights = self.counts(weights, limits::SMALL_COUNT, "a weight").map_err(Error::new)?;
        at_most(limit, limits::SMALL_COUNT, "a bound").map_err(Error::new)?;
        if weights.is_empty() {
            return Err(Error::new("a bound needs a state with a weight"));
        }
        self.model.bounds.push(Bound { weights, limit });
        Ok(self)
    }

    /// Sets the initial family. Its members have no agents in the states that are not listed.
    pub fn initial(&mut self, counts: &[(usize, Count)]) -> Result<&mut Self, Error> {
        let mut items = Vec::new();
        for &(state, count) in counts {
            let agent = Item::one(Node::Agent(self.state(state).map_err(Error::new)?));
            let (Count::Exactly(copies) | Count::AtLeast(copies)) = count;
            at_most(copies, limits::COUNT, "a count").map_err(Error::new)?;
            items.extend((copies > 0).then(|| Item { copies, ..agent.clone() }));
            if let Count::AtLeast(_) = count {
                items.push(Item { repeat: Some(Repeat::Any), ..agent });
            }
        }
        self.initial = Some(Term::joined(items, Separator::Comma));
        Ok(self)
    }

    /// Adds a target: the configurations with at least the counts of one of `elements`.
    pub fn target(
        &mut self,
        name: &str,
        elements: impl IntoIterator<Item = impl AsRef<[(usize, u64)]>>,
    ) -> Result<&mut Self, Error> {
        let refusal = |message| Error::new(format!("target `{name}`: {message}"));
        if self.model.targets.contains_key(name) {
            return Err(refusal("the name is taken".into()));
        }
        let counts = |element: &[_]| self.counts(element, limits::SMALL_COUNT, "a count");
        let elements = elements.into_iter().take(limits::TARGET_ELEMENTS + 1);
        let elements: Result<Vec<_>, _> = elements.map(|one| counts(one.as_ref())).collect();
        let target = elements.and_then(|all| target_of(&self.model, &all)).map_err(refusal)?;
        self.model.targets.insert(name.into(), target);
        Ok(self)
    }

    /// The checked model, with its bounds proved.
    pub fn build(self) -> Result<Model, Error> {
        let Self { mut model, table, net, is_symmetric, initial, options, .. } = self;
        options.require_parameters_of(&model)?;
        model.rules = match model.scheduler {
            SchedulerKind::Reactions => Rules::Net(net),
            _ => Rules::Table(table.into_table()),
        };
        if is_symmetric {
            model.mirror().map_err(Error::new)?;
        }
        let family = initial.map(|term| family_of(&model, term)).transpose();
        model.initial = family.map_err(|message| Error::new(format!("the start: {message}")))?;
        let mut model = options.noted(swsts_format::with_settings(model, &options.settings)?);
        // The proof needs the net, which a table of millions of rules can otherwise do without.
        if !model.bounds.is_empty() {
            model.prepare(&options.limits.budget()).map_err(stopped)?;
            prove_bounds(&System::new(&model, options.limits.budget()))
                .map_err(|error| swsts_model::Error { location: None, ..error })?;
        }
        Ok(Model::fixed(model))
    }

    fn add_rule(
        &mut self,
        add: impl FnOnce(&mut Self) -> Result<(), String>,
    ) -> Result<&mut Self, Error> {
        let number = self.rule_count + 1;
        if number.is_multiple_of(4096) {
            self.options.limits.budget().check().map_err(stopped)?;
        }
        at_most(number as u64, limits::RULE_INSTANCES, "the number of rules")
            .map_err(Error::new)?;
        add(self).map_err(|message| Error::new(format!("rule {number}: {message}")))?;
        self.rule_count = number;
        Ok(self)
    }

    fn state(&self, place: usize) -> Result<State, String> {
        match self.model.states.len() {
            states if place < states => Ok(place as State),
            states => Err(format!("there is no state {place}; the last is {}", states - 1)),
        }
    }

    fn party(&self, states: &[usize], size: usize, side: &str) -> Result<Party, String> {
        self.model.scheduler.check_side(states.len(), size, side)?;
        states.iter().map(|&place| self.state(place)).collect()
    }

    /// The counts of a state that is listed twice are added, and are then at most `most`.
    fn counts(&self, listed: &[(usize, u64)], most: u64, what: &str) -> Result<Counts, String> {
        let entries = listed.iter().map(|&(place, count)| Ok((self.state(place)?, count)));
        let counts = entries.collect::<Result<Counts, String>>()?;
        counts.iter().try_for_each(|(_, count)| at_most(count, most, what))?;
        Ok(counts)
    }

    fn side(&self, listed: &[(usize, u64)]) -> Result<Counts, String> {
        let counts = self.counts(listed, limits::REACTANTS, "a count")?;
        at_most(counts.total(), limits::SMALL_COUNT, "a side").map(|()| counts)
    }
}

fn at_most(number: u64, limit: u64, what: &str) -> Result<(), String> {
    if number <= limit { Ok(()) } else { Err(format!("{what} is above the limit of {limit}")) }
}

fn stopped(stop: Stop) -> swsts_model::Error {
    swsts_model::Error::stopped(stop, "while the model was built")
}
