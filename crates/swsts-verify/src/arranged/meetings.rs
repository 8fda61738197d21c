//! The steps of a population protocol under an oracle, and what a condition after one says of the time before.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::HashMap;
use swsts_model::{
    Budget, Condition, Model, Real, Rules, SchedulerKind, Sum, Transition, agents_of, has,
};
use swsts_order::{ANY, Config, Relation, State, fillings};

/// Two agents in the states `before`, of which the first has `relation` to the second, can go to `after`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Meeting {
    pub before: [State; 2],
    pub relation: Relation,
    pub after: [State; 2],
}

/// A pattern with undecided agents added, and some agents in it.
pub(super) type Seating = (Config, Vec<usize>);
type Seatings = Rc<Vec<Seating>>;

pub struct Meetings<'a> {
    pub model: &'a Model,
    pub(super) budget: &'a Budget,
    /// Those that change something, each with its rule, and without its mirror image.
    pub all: Vec<(Meeting, usize)>,
    seatings: RefCell<HashMap<(Config, usize), Seatings>>,
}

impl Meeting {
    pub(super) fn mirrored(self) -> Self {
        let [before, after] = [self.before, self.after].map(|[first, second]| [second, first]);
        Self { before, relation: self.relation.mirrored(), after }
    }

    /// What it does to counts.
    pub fn transition(self) -> Transition {
        let [pre, post] =
            [self.before, self.after].map(|own| own.into_iter().map(|state| (state, 1)).collect());
        Transition::new(0, Real::from(1), pre, post)
    }

    pub fn name(self, model: &Model) -> String {
        let spell = |own: Self| {
            let [[first, second], [next, other]] =
                [own.before, own.after].map(|own| own.map(|state| model.states.name(state)));
            format!("{first} {} {second} -> {next}, {other}", own.relation.symbol())
        };
        spell(self).min(spell(self.mirrored()))
    }
}

/// Each change of two agents in the states `before`, of which the first has `relation` to the second,
/// whichever of them begins. With its rule.
pub(super) fn results(
    model: &Model,
    before: [State; 2],
    relation: Relation,
) -> impl Iterator<Item = ([State; 2], usize)> {
    let table = if let Rules::Table(table) = &model.rules { Some(table) } else { None };
    let each = |party: [State; 2], relation, at: usize| {
        table.and_then(|own| own.get(&party, relation)).into_iter().flat_map(move |effect| {
            effect
                .outcomes
                .iter()
                .map(move |own| ([own.states[at], own.states[1 - at]], effect.rule))
        })
    };
    let all = each(before, relation, 0).chain(each([before[1], before[0]], relation.mirrored(), 1));
    all.filter(move |own| own.0 != before)
}

pub(super) fn with_states(config: &Config, seats: &[usize], states: &[State]) -> Config {
    let mut config = config.clone();
    seats.iter().zip(states).for_each(|(&seat, &state)| config.states[seat] = state);
    config
}

impl<'a> Meetings<'a> {
    /// If `model` is a population protocol under an oracle.
    pub fn of(model: &'a Model, budget: &'a Budget) -> Option<Self> {
        let (SchedulerKind::Population, Some(_), Rules::Table(table)) =
            (model.scheduler, model.oracle, &model.rules)
        else {
            return None;
        };
        let mut all = std::collections::BTreeMap::new();
        for (party, relation, effect) in table.iter() {
            for outcome in effect.outcomes.iter().filter(|own| own.states[..] != *party) {
                let own = Meeting {
                    before: [party[0], party[1]],
                    relation,
                    after: [outcome.states[0], outcome.states[1]],
                };
                all.entry(own.min(own.mirrored())).or_insert(effect.rule);
            }
        }
        // Two agents of one class that exchange their states leave all as it was.
        all.retain(|own, _| own.relation != Relation::Equal || own.mirrored().after != own.before);
        Some(Self { model, budget, all: all.into_iter().collect(), seatings: RefCell::default() })
    }

    /// What two agents in the states `before` can become, if the first has `relation` to the second.
    pub fn results(
        &self,
        before: [State; 2],
        relation: Relation,
    ) -> impl Iterator<Item = [State; 2]> {
        results(self.model, before, relation).map(|own| own.0)
    }

    /// Each way to pick so many `agents`, of `pattern` or around it.
    pub(super) fn seatings(&self, pattern: &Config, agents: usize) -> Seatings {
        let seat = |(config, seats): &Seating| {
            let old = (0..config.len()).filter(|own| !seats.contains(own));
            let old = old.map(|own| (config.clone(), [&seats[..], &[own]].concat()));
            let new = self.model.order.extensions(config).into_iter().map(|larger| {
                let seats =
                    seats.iter().map(|&own| larger.moved(own)).chain([larger.agent()]).collect();
                (larger.config, seats)
            });
            Vec::from_iter(old.chain(new))
        };
        let work_out = || {
            (0..agents).fold(vec![(pattern.clone(), Vec::new())], |all, _| {
                all.iter().flat_map(seat).collect()
            })
        };
        let all = self
            .seatings
            .borrow_mut()
            .entry((pattern.clone(), agents))
            .or_insert_with(|| work_out().into())
            .clone();
        self.budget.count(all.len() as u64 / 4);
        all
    }

    /// The least configurations in which two agents can do `meeting`, and at least one of them changes
    /// and is in `pattern` with the state that it has at that `moment`. With the places of the two.
    fn around(&self, pattern: &Config, meeting: Meeting, moment: [State; 2]) -> BTreeSet<Seating> {
        let mut found = BTreeSet::new();
        for (config, seats) in self.seatings(pattern, 2).iter() {
            let held = [0, 1].map(|at| config.states[seats[at]]);
            if (0..2).all(|at| [ANY, moment[at]].contains(&held[at]))
                && (pattern.is_empty()
                    || (0..2).any(|at| held[at] != ANY && meeting.before[at] != meeting.after[at]))
                && self.model.order.relation(config, seats[0], seats[1]) == meeting.relation
            {
                let filled =
                    fillings(&with_states(config, seats, &meeting.before), self.model.states.len());
                self.budget.count(4 * filled.len() as u64);
                found.extend(filled.into_iter().map(|own| (own, seats.clone())));
            }
        }
        found
    }

    fn has_any(&self, all: impl IntoIterator<Item = Seating>) -> Condition {
        Condition::any(
            BTreeSet::from_iter(all.into_iter().map(|own| self.model.order.canonical(&own.0)))
                .iter()
                .map(has),
        )
    }

    /// The least configurations from which `meeting` makes `pattern` anew.
    pub fn sources(&self, pattern: &Config, meeting: Meeting) -> BTreeSet<Config> {
        self.around(pattern, meeting, meeting.after)
            .iter()
            .map(|own| self.model.order.canonical(&own.0))
            .collect()
    }

    /// Just where `meeting` can happen.
    pub fn guard(&self, meeting: Meeting) -> Condition {
        self.has_any(self.around(&Config::default(), meeting, meeting.before))
    }

    /// Holds wherever `meeting` can lead to where `condition` holds.
    pub fn before(&self, meeting: Meeting, condition: &Condition) -> Condition {
        let count =
            |states: [State; 2], state| states.iter().filter(|&&own| own == state).count() as i128;
        let moved = |state| Sum {
            constant: count(meeting.after, state) - count(meeting.before, state),
            ..Sum::count(state)
        };
        let before = condition.replaced(&moved).with_atoms(&|atom| {
            let Condition::Has(pattern, is) = atom else { return atom.clone() };
            let pattern = agents_of(pattern);
            let mut all =
                self.around(&pattern, meeting, if *is { meeting.after } else { meeting.before });
            all.retain(|(config, seats)| {
                *is || !self.model.order.leq(&pattern, &with_states(config, seats, &meeting.after))
            });
            Condition::any([atom.clone(), self.has_any(all)])
        });
        Condition::all([self.guard(meeting), before])
    }

    /// Holds wherever `meeting` can lead out of `condition`, given that this holds.
    pub fn exit(&self, meeting: Meeting, condition: &Condition) -> Condition {
        let changes = |part: &&Condition| {
            let own = meeting.transition();
            part.speaks_of_patterns()
                || part.replaced(&|state| Sum {
                    constant: i128::from(own.post.get(state)) - i128::from(own.pre.get(state)),
                    ..Sum::count(state)
                }) != **part
        };
        self.before(
            meeting,
            &Condition::all(condition.parts().iter().filter(changes).cloned()).negated(),
        )
    }

    /// With `silent` put in terms of patterns: as what is `sure` to imply the condition, or else follows from it.
    pub fn without_silence(&self, condition: &Condition, sure: bool) -> Condition {
        condition.with_atoms(&|atom| {
            let &Condition::Silent(is) = atom else { return atom.clone() };
            // Two agents that exchange their states may or may not change the configuration.
            let counted =
                self.all.iter().filter(|own| is == sure || own.0.mirrored().after != own.0.before);
            let noise = Condition::any(counted.map(|own| self.guard(own.0)));
            if is { noise.negated() } else { noise }
        })
    }
}
