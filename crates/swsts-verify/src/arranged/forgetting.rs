//! The model on counts that a model under an oracle is, where relations make no difference to counts.

use std::collections::BTreeMap;

use swsts_model::{
    Clock, Effect, InboxRules, Letter, Model, Outcome, Party, Real, Rules, Table, Test, limits,
};
use swsts_order::{Configuration, Counts, Dickson, Relation, State, arrangements, minimal};

use crate::set::Set;

/// The relations that an agent in one state can have to an agent in another.
pub(super) type Possible<'p> = &'p dyn Fn(State, State) -> Vec<Relation>;

/// Chances that are only known as intervals are the same only if they come from one rule.
fn is_same(first: Option<&Effect>, second: Option<&Effect>) -> bool {
    let is_exact = |own: &Effect| own.outcomes.iter().all(|own| own.chance.is_exact());
    match first.zip(second) {
        Some((first, second)) => {
            first.outcomes == second.outcomes && (first.rule == second.rule || is_exact(first))
        }
        None => first.is_none() && second.is_none(),
    }
}

/// The chance of each two next states of `pair`, in either sequence, whichever of the two begins.
fn law(
    table: &Table,
    [first, second]: [State; 2],
    relation: Relation,
) -> Option<BTreeMap<Party, Real>> {
    let (mut law, half) = (BTreeMap::<Party, Real>::new(), &Real::from(1) / &Real::from(2));
    for (party, relation) in [([first, second], relation), ([second, first], relation.mirrored())] {
        let idle = [Outcome { chance: Real::from(1), states: party[..].into() }];
        for Outcome { chance, states } in
            table.get(&party, relation).map_or(&idle[..], |own| &own.outcomes)
        {
            let mut states = states.clone();
            states.sort_unstable();
            let sum = law.entry(states).or_insert(Real::ZERO);
            *sum = Some(&*sum + &(chance * &half)).filter(Real::is_exact)?;
        }
    }
    Some(law)
}

fn table_on_counts(model: &Model, table: &Table, possible: Possible) -> Option<Table> {
    let (mut plain, (reads, writes)) = (Table::default(), model.scheduler.party());
    if reads != 2 {
        return Some(table.clone());
    }
    for (party, _, effect) in table.iter() {
        let (pair, relations) = ([party[0], party[1]], possible(party[0], party[1]));
        let Some(&first) =
            relations.first().filter(|_| plain.get(party, Relation::Unrelated).is_none())
        else {
            continue;
        };
        let is_blind = |party: &[State], way: fn(Relation) -> Relation| {
            relations
                .iter()
                .all(|&own| is_same(table.get(party, way(own)), table.get(party, way(first))))
        };
        if is_blind(party, |own| own)
            && (writes == 1 || is_blind(&[pair[1], pair[0]], Relation::mirrored))
        {
            table
                .get(party, first)
                .into_iter()
                .for_each(|own| plain.insert(party.into(), Relation::Unrelated, own.clone()));
            continue;
        }
        let shared = law(table, pair, first).filter(|_| writes == 2)?;
        relations
            .iter()
            .all(|&own| law(table, pair, own).as_ref() == Some(&shared))
            .then_some(())?;
        let outcomes: smallvec::SmallVec<_> =
            shared.into_iter().map(|(states, chance)| Outcome { chance, states }).collect();
        let effect = Effect { rule: effect.rule, outcomes: outcomes.into() };
        plain.insert(party.into(), Relation::Unrelated, effect.clone());
        plain.insert([pair[1], pair[0]][..].into(), Relation::Unrelated, effect);
    }
    Some(plain)
}

fn test_on_counts(test: &Test, relations: &[Relation]) -> Option<Test> {
    let each = |tests: &[Test]| {
        tests.iter().map(|own| test_on_counts(own, relations)).collect::<Option<_>>()
    };
    let forget = |weights: &Counts| {
        let mut plain = Counts::default();
        for (key, weight) in weights.iter() {
            let seen = |relation| Letter { relation, ..Letter::of_key(key) }.key();
            relations.iter().all(|&own| weights.get(seen(own)) == weight).then_some(())?;
            plain.set(seen(Relation::Unrelated), weight);
        }
        Some(plain)
    };
    Some(match test {
        Test::AtLeast(weights, least) => Test::AtLeast(forget(weights)?, *least),
        Test::Below(weights, limit) => Test::Below(forget(weights)?, *limit),
        Test::All(tests) => Test::All(each(tests)?),
        Test::Any(tests) => Test::Any(each(tests)?),
    })
}

/// If the counts of `model` are a chain of their own, the model with no oracle that has that chain. Its
/// family has the ranges of those counts, and it has no targets.
pub(super) fn forgotten(model: &Model, possible: Possible) -> Option<Model> {
    let mut plain = Model::new(model.name.clone(), model.oracle.and(Some(model.scheduler))?, None);
    plain.rules = match &model.rules {
        Rules::Table(table) => Rules::Table(table_on_counts(model, table, possible)?),
        Rules::Inbox(InboxRules { by_state }) => {
            let rule = |(test, effect): &(Test, Effect)| {
                Some((test_on_counts(test, &model.relations())?, effect.clone()))
            };
            let by_state =
                by_state.iter().map(|own| own.iter().map(rule).collect()).collect::<Option<_>>()?;
            Rules::Inbox(InboxRules { by_state })
        }
        Rules::Net(_) => return None,
    };
    (plain.states, plain.params, plain.rule_texts) =
        (model.states.clone(), model.params.clone(), model.rule_texts.clone());
    (plain.bounds, plain.caveats, plain.is_symmetric) =
        (model.bounds.clone(), model.caveats.clone(), model.is_symmetric);
    plain.initial =
        model.initial.as_ref().map(|own| own.on_counts(model.states.len())).transpose().ok()?;
    Some(plain)
}

/// The least counts of a set, if it has them in every arrangement.
fn set_on_counts(model: &Model, elements: &[Configuration]) -> Option<Vec<Configuration>> {
    let least =
        minimal(&Dickson, elements.iter().map(|own| Configuration::Counts(own.counts())).collect());
    let set = Set::of(model.order, elements);
    for counts in &least {
        let all = arrangements(
            model.order,
            &counts.counts(),
            model.states.len(),
            limits::TARGET_ELEMENTS,
        )?;
        all.into_iter()
            .flat_map(|own| model.existing_above(own))
            .all(|own| set.contains(&own))
            .then_some(())?;
    }
    Some(least)
}

/// The same, where every relation is possible, for the `target` with this name or else for the clock,
/// which counts alone must decide. It has a family only if that has just the counts of the members.
pub fn on_counts(model: &Model, target: Option<&str>) -> Option<Model> {
    let mut plain = forgotten(model, &|_, _| model.relations())?;
    plain.initial.take_if(|_| !model.initial.as_ref().is_some_and(|own| own.counts_are_ranges()));
    match target {
        Some(name) => {
            _ = plain.targets.insert(name.into(), set_on_counts(model, model.targets.get(name)?)?)
        }
        None => {
            let Clock { tick, tock } = model.clock.as_ref()?;
            plain.clock = Some(Clock {
                tick: set_on_counts(model, tick)?,
                tock: set_on_counts(model, tock)?,
            });
        }
    }
    Some(plain)
}
