//! Expands rules into their instances, and finds the rules that can never apply.

use std::collections::BTreeSet;

use smallvec::SmallVec;
use swsts_model::{
    Budget, Effect, InboxRules, Index, Model, Net, Outcome, Party, Real, Rules, SchedulerKind,
    Stop, Table, Test, Transition, limits,
};
use swsts_order::{Counts, Relation, State};

use crate::fault::{Fault, fault};

use super::counter::Counter;
use super::expression::{Expression, Pattern, each_choice};
use super::linear::Thresholds;
use super::rules::{Body, Rule, Side};

pub(super) struct Expansion<'a> {
    model: &'a Model,
    relations: Vec<Relation>,
    pub rules: Rules,
    /// Whether an instance of the current rule applies anywhere.
    applies: bool,
    /// The earlier rules that took instances of the current one.
    hidden_by: BTreeSet<usize>,
    budget: &'a Budget,
    instances: u64,
    /// The limit that was met, if that is what a fault stands for.
    pub stop: Option<Stop>,
}

impl<'a> Expansion<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let rules = match model.scheduler {
            SchedulerKind::Reactions => Rules::Net(Net::default()),
            SchedulerKind::Push => {
                Rules::Inbox(InboxRules { by_state: vec![Vec::new(); model.states.len()] })
            }
            _ => Rules::Table(Table::default()),
        };
        Self {
            model,
            relations: model.relations(),
            rules,
            applies: false,
            hidden_by: BTreeSet::new(),
            budget,
            instances: 0,
            stop: None,
        }
    }

    fn count_instance(&mut self) -> Result<(), Fault> {
        self.instances += 1;
        if self.instances.is_multiple_of(256) {
            self.stop = self.budget.check().err();
        }
        self.stop.map_or(Ok(()), |stop| fault(0, stop.to_string()))
    }

    /// Adds rule `number`, after all earlier ones.
    pub fn add(&mut self, number: usize, rule: &Rule) -> Result<(), Fault> {
        (self.applies, self.hidden_by) = (false, BTreeSet::new());
        each_choice(&rule.ranges, |variables| self.add_instance(number, rule, variables))?;
        if self.applies || self.hidden_by.is_empty() {
            return Ok(());
        }
        let name = |&rule: &usize| format!("rule {} (`{}`)", rule + 1, self.model.show_rule(rule));
        let names = self.hidden_by.iter().map(name).collect::<Vec<_>>().join(" and ");
        fault(0, format!("this rule never applies: it is hidden by {names}"))
    }

    fn add_instance(
        &mut self,
        number: usize,
        rule: &Rule,
        variables: &[Index],
    ) -> Result<(), Fault> {
        self.count_instance()?;
        let states = &self.model.states;
        let test = match (&rule.condition, &self.rules) {
            (None, _) => Test::constant(true),
            (Some(condition), Rules::Inbox(_)) => {
                let counter = Counter::new(self.model, Some(&self.relations));
                Thresholds { counter, variables }.test(condition)?
            }
            (Some(condition), _) => Test::constant(condition.truth(variables)?),
        };
        if test == Test::constant(false) {
            return Ok(());
        }
        match &rule.body {
            Body::Reaction { sides, rates } => self.add_reaction(number, sides, rates, variables),
            Body::Agents { left, relation, outcomes } => {
                let matches = left.iter().map(|pattern| pattern.matches(states, variables));
                each_choice(&matches.collect::<Result<Vec<_>, _>>()?, |party| {
                    self.count_instance()?;
                    let effect = || effect(self.model, number, outcomes, variables, party);
                    let (applies, hidden_by) = (&mut self.applies, &mut self.hidden_by);
                    match &mut self.rules {
                        Rules::Inbox(rules) => {
                            rules.by_state[party[0] as usize].push((test.clone(), effect()?));
                            *applies = *applies || can_apply(rules, party[0], number, hidden_by);
                        }
                        Rules::Table(table) => {
                            let tested = self.relations.iter().copied();
                            for seen in tested.filter(|&seen| relation.is_none_or(|r| r == seen)) {
                                match table.get(party, seen) {
                                    Some(earlier) if earlier.rule != number => {
                                        hidden_by.insert(earlier.rule);
                                    }
                                    Some(same) if *same != effect()? => return ambiguous(left),
                                    _ => {
                                        table.insert(party.into(), seen, effect()?);
                                        *applies = true;
                                    }
                                }
                            }
                        }
                        Rules::Net(_) => {}
                    }
                    Ok(())
                })
            }
        }
    }

    fn add_reaction(
        &mut self,
        number: usize,
        [left, right]: &[Side; 2],
        rates: &[Option<Expression>],
        variables: &[Index],
    ) -> Result<(), Fault> {
        let states = &self.model.states;
        for (_, pattern) in left {
            if pattern.matches(states, variables)?.is_empty() {
                return Ok(());
            }
        }
        let counts = |side: &Side| {
            let terms = side.iter().map(|(count, pattern)| {
                let count =
                    count.as_ref().map_or(Ok(1), |c| c.count(variables, limits::REACTANTS))?;
                Ok((pattern.result(states, variables, None)?, count))
            });
            terms.collect::<Result<Counts, Fault>>()
        };
        let (mut pre, mut post) = (counts(left)?, counts(right)?);
        if let Some((_, pattern)) = left.iter().chain(right).next()
            && pre.total().max(post.total()) > limits::SMALL_COUNT
        {
            let limit = limits::SMALL_COUNT;
            return fault(
                pattern.offset,
                format!("a side is above the limit of {limit} molecules"),
            );
        }
        for rate in rates {
            let rate =
                rate.as_ref().map_or(Ok(Some(Real::ONE)), |rate| rate.positive(variables))?;
            if let (Rules::Net(net), Some(rate)) = (&mut self.rules, rate) {
                net.transitions.push(Transition::new(number, rate, pre.clone(), post.clone()));
            }
            std::mem::swap(&mut pre, &mut post);
        }
        Ok(())
    }
}

fn ambiguous(left: &[Pattern]) -> Result<(), Fault> {
    fault(
        left[0].offset,
        "this rule gives one party two results: a variable is not fixed by its left side",
    )
}

/// Whether some inbox gets to rule `number` of `state`; one too hard to search is taken to.
fn can_apply(
    rules: &InboxRules,
    state: State,
    number: usize,
    hidden_by: &mut BTreeSet<usize>,
) -> bool {
    let earlier = rules.of(state).iter().map(|(_, effect)| effect.rule);
    hidden_by.extend(earlier.filter(|&rule| rule != number));
    let inboxes = rules.least_inboxes(state, |effect| effect.is_some_and(|e| e.rule == number));
    inboxes.is_none_or(|inboxes| !inboxes.is_empty())
}

fn effect(
    model: &Model,
    rule: usize,
    written: &[(Option<Expression>, Vec<Pattern>)],
    variables: &[Index],
    party: &[State],
) -> Result<Effect, Fault> {
    let mut outcomes: SmallVec<[Outcome; 1]> = SmallVec::new();
    for (chance, right) in written {
        let chance =
            chance.as_ref().map_or(Ok(Some(Real::ONE)), |chance| chance.positive(variables))?;
        let Some(chance) = chance else { continue };
        let results = right.iter().zip(party);
        let results = results.map(|(new, &old)| new.result(&model.states, variables, Some(old)));
        let states = results.collect::<Result<Party, _>>()?;
        match outcomes.iter_mut().find(|outcome| outcome.states == states) {
            Some(same) => same.chance = &same.chance + &chance,
            None => outcomes.push(Outcome { chance, states }),
        }
    }
    let chances = outcomes.iter().map(|outcome| outcome.chance.clone());
    let total = chances.reduce(|sum, chance| &sum + &chance).unwrap_or(Real::ZERO);
    if (total.to_f64() - 1.0).abs() > 1e-9 {
        let (chance, right) = &written[0];
        let offset = chance.as_ref().map_or(right[0].offset, |chance| chance.offset);
        let total = total.to_f64();
        return fault(offset, format!("the chances of the outcomes add up to {total}, not 1"));
    }
    if total != Real::ONE {
        outcomes.iter_mut().for_each(|outcome| outcome.chance = &outcome.chance / &total);
    }
    Ok(Effect { rule, outcomes: outcomes.into() })
}
