//! What can happen to some agents in one step, whatever the scheduler. Relations are forgotten.

use std::collections::BTreeSet;

use swsts_model::{Budget, Cap, Effect, InboxRules, Letter, Rules, SchedulerKind, Stop, Table};
use swsts_order::{Counts, State};

use super::Question;
use crate::reach::forward::tuples;
use crate::{Checked, Failure, VISIT};

#[derive(Clone, Debug)]
pub struct Group {
    /// `None` where no rule matches.
    pub rule: Option<usize>,
    /// The agents that take new states.
    pub takes: Counts,
    /// The readings, messages or tokens that they get.
    pub reads: Counts,
    /// Their new states.
    pub makes: Counts,
}

fn counted(states: &[State]) -> Counts {
    states.iter().map(|&state| (state, 1)).collect()
}

pub(super) fn groups(question: &Question, budget: &Budget) -> Checked<Vec<Group>> {
    let model = question.model;
    if matches!(model.scheduler, SchedulerKind::Between(_)) {
        return Err(Failure::Invalid("under `Between`, only layers show a rush".into()));
    }
    let states: Vec<State> =
        model.states.all().filter(|&state| question.is_occupiable[state as usize]).collect();
    match &model.rules {
        Rules::Inbox(rules) => inboxes(rules, &states, budget),
        Rules::Table(table) if model.scheduler.is_synchronous() => {
            parties(question, table, &states, budget)
        }
        _ => {
            let transitions = &model.net().transitions;
            budget.spend(2 * transitions.len() as u64)?;
            let groups = transitions.iter().filter(|own| question.admits(&own.pre)).map(|own| {
                let (takes, makes) = (own.pre.clone(), own.post.clone());
                Group { rule: Some(own.rule), takes, reads: Counts::default(), makes }
            });
            Ok(groups.collect())
        }
    }
}

/// Every party of a round, with those that no rule changes.
fn parties(
    question: &Question,
    table: &Table,
    states: &[State],
    budget: &Budget,
) -> Checked<Vec<Group>> {
    let ((size, written), relations) =
        (question.model.scheduler.party(), question.model.relations());
    let (mut groups, mut seen) = (Vec::new(), BTreeSet::new());
    // Counted first, so that a search with too little work left gives up at once.
    budget.spend((states.len() as u64).saturating_pow(size as u32).min(1 << 50) * 5)?;
    for (number, picks) in tuples(states.len(), size).enumerate() {
        if number % 1024 == 0 {
            budget.check()?;
        }
        let party: Vec<State> = picks.iter().map(|&at| states[at]).collect();
        let (takes, reads) = (counted(&party[..written]), counted(&party[written..]));
        for effect in relations.iter().map(|&relation| table.get(&party, relation)) {
            for makes in results(effect, &takes) {
                if seen.insert((takes.clone(), reads.clone(), makes.clone())) {
                    let (rule, takes, reads) =
                        (effect.map(|own| own.rule), takes.clone(), reads.clone());
                    groups.push(Group { rule, takes, reads, makes });
                }
            }
        }
    }
    Ok(groups)
}

fn results(effect: Option<&Effect>, unchanged: &Counts) -> Vec<Counts> {
    match effect {
        Some(effect) => effect.outcomes.iter().map(|outcome| counted(&outcome.states)).collect(),
        None => vec![unchanged.clone()],
    }
}

/// Under `Push`, the least inboxes on which each rule applies, or none does. Any other message
/// could as well have gone to somebody else.
fn inboxes(rules: &InboxRules, states: &[State], budget: &Budget) -> Checked<Vec<Group>> {
    let mut groups = Vec::new();
    for &state in states {
        let (takes, alike) = (counted(&[state]), rules.letter_groups(state));
        for effect in rules.of(state).iter().map(|(_, effect)| Some(effect)).chain([None]) {
            budget.spend(VISIT)?;
            let is_it = |own: Option<&Effect>| own == effect;
            let least = rules.least_inboxes(state, is_it).ok_or(Stop::Effort(Cap::Method))?;
            for inbox in least {
                // Each letter stands for all that the rules do not tell from it.
                let mut all = BTreeSet::from([Counts::default()]);
                for letter in inbox.agents() {
                    budget.spend(5 * (all.len() * alike[&letter].len()) as u64)?;
                    let senders = alike[&letter].iter().map(|&key| Letter::of_key(key).state);
                    let longer = |state| all.iter().map(move |own| own.plus(&counted(&[state])));
                    all = senders.flat_map(longer).collect();
                }
                for reads in all {
                    groups.extend(results(effect, &takes).into_iter().map(|makes| Group {
                        rule: effect.map(|own| own.rule),
                        takes: takes.clone(),
                        reads: reads.clone(),
                        makes,
                    }));
                }
            }
        }
    }
    Ok(groups)
}
