//! Where each rule of a model on counts can fire.

use std::collections::{BTreeMap, BTreeSet};

use swsts_model::{Condition, InboxRules, Letter, Model, Rules, SchedulerKind, Sum};
use swsts_order::{Counts, Relation, State};

/// For the number of each rule, where some step applies it, unless that is too hard to say. A line that
/// was read as a part of another is no rule.
pub fn firing_conditions(model: &Model) -> BTreeMap<usize, Option<Condition>> {
    let ways: Vec<(usize, Option<Condition>)> = match &model.rules {
        Rules::Net(net) => {
            net.transitions.iter().map(|own| (own.rule, Some(own.enabled()))).collect()
        }
        Rules::Table(table) => {
            let ways =
                table.iter().map(|(party, _, effect)| (effect.rule, needs(model.scheduler, party)));
            let distinct: BTreeSet<_> = ways.collect();
            distinct
                .into_iter()
                .map(|(rule, needs)| (rule, Some(Condition::above(&needs))))
                .collect()
        }
        Rules::Inbox(rules) => {
            let all = model
                .states
                .all()
                .flat_map(|state| rules.of(state).iter().map(move |own| (state, own.1.rule)));
            all.map(|(state, rule)| (rule, receives(model, rules, state, rule))).collect()
        }
    };
    let mut by_rule =
        BTreeMap::from_iter((0..model.rule_texts.len()).map(|rule| (rule, Vec::new())));
    ways.into_iter().for_each(|(rule, way)| by_rule.entry(rule).or_default().push(way));
    let any = |ways: Vec<_>| ways.into_iter().collect::<Option<Vec<_>>>().map(Condition::any);
    by_rule.into_iter().map(|(rule, ways)| (rule, any(ways))).collect()
}

/// The fewest agents among which `party` can meet.
fn needs(scheduler: SchedulerKind, party: &[State]) -> Counts {
    let each_once = |states: &[State]| {
        BTreeSet::from_iter(states).into_iter().map(|&own| (own, 1)).collect::<Counts>()
    };
    match scheduler {
        // One other agent can be read any number of times.
        SchedulerKind::Gossip(_) => each_once(&party[..1]).plus(&each_once(&party[1..])),
        // An agent deals as many tokens as a hand has, and may get its own.
        SchedulerKind::Shuffle(_) => each_once(party),
        _ => party.iter().map(|&state| (state, 1)).collect(),
    }
}

/// That an agent in `state` can get an inbox on which `rule` is the first to apply. Among two agents
/// or more, it can get the messages of any of them. Alone, it gets its own.
fn receives(model: &Model, rules: &InboxRules, state: State, rule: usize) -> Option<Condition> {
    let applies = |effect: Option<&swsts_model::Effect>| effect.is_some_and(|own| own.rule == rule);
    let (groups, all) = (rules.letter_groups(state), Sum::all(model.states.len()));
    let can_send = |inbox: Counts| {
        Condition::all(inbox.iter().map(|(letter, count)| {
            let letters = groups[&letter].iter().map(|&own| Letter::of_key(own));
            let senders =
                letters.filter(|own| own.relation == Relation::Unrelated).map(|own| (own.state, 1));
            Condition::at_least(&Sum::weighted(senders), &Sum::constant(count.into()))
        }))
    };
    let inboxes = Condition::any(rules.least_inboxes(state, applies)?.into_iter().map(can_send));
    let own = Counts::from_iter([(Letter { state, relation: Relation::Unrelated }.key(), 1)]);
    let has_company = Condition::at_least(&all, &Sum::constant(2));
    let alone = Condition::all([
        has_company.negated(),
        Condition::constant(applies(rules.effect(state, &own))),
    ]);
    Some(Condition::all([
        Condition::above([(state, 1)]),
        Condition::any([Condition::all([has_company, inboxes]), alone]),
    ]))
}
