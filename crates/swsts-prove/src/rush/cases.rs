//! The dearest start beside each crowd, on counts.

use std::cmp::Reverse;

use indexmap::IndexMap;
use swsts_model::Budget;
use swsts_order::{Configuration, Counts, State};
use swsts_verify::Checked;
use swsts_verify::rush::{Aim, Case, Element, Question, Reduced, Scope, Unlikely};

use super::Route;
use super::pricing::{Pricer, cost_of};
use super::search::{Priority, Search};

/// What the cases so far have shown.
#[derive(Default)]
pub(super) struct Tally {
    pub cases: Vec<Case>,
    /// The dearest of their ways.
    pub dearest: Option<Route>,
    pub unlikely: Option<Unlikely>,
    /// The most that any start has been shown to cost, even if it is not known to be reachable.
    floor: Option<u64>,
}

impl Tally {
    /// Keeps `found` if it is the least likely so far.
    pub fn offer(&mut self, found: Unlikely) {
        self.floor = self.floor.max(Some(found.exponent));
        if self.unlikely.as_ref().is_none_or(|own| own.exponent < found.exponent) {
            self.unlikely = Some(found);
        }
    }

    /// Adds the case of one crowd. Ways are made cheaper for as long as `refining` lasts.
    pub fn add(
        &mut self,
        reduced: &Reduced,
        crowd: State,
        [budget, refining]: [&Budget; 2],
    ) -> Checked {
        let mut pricer = Pricer::new(reduced, &[crowd]);
        let only = self.of_only_start(reduced, &mut pricer, refining);
        let (able, mut starts) = only.map_or_else(|| all_starts(reduced, budget), Ok)?;
        starts.sort_by_key(|(_, way)| Reverse(cost_of(way)));
        for (few, way) in &mut starts {
            if Some(cost_of(way)) <= self.floor {
                break;
            }
            let Ok(Some(found)) = pricer.price(&Configuration::Counts(few.clone()), refining)
            else {
                break;
            };
            way.clone_from(&found.ways);
            self.floor = self.floor.max(Some(cost_of(way)));
            if is_start(reduced.question) {
                self.offer(found);
            }
        }
        let mut ways = IndexMap::new();
        for (few, way) in starts {
            way.iter().fold(None, |next, own| {
                let entry = ways.entry(Element { next: None, ..own.clone() });
                let number = entry.index();
                entry.or_insert(next);
                Some(number)
            });
            if self.dearest.as_ref().is_none_or(|own| cost_of(&own.way) < cost_of(&way)) {
                self.dearest =
                    Some(Route { few: Configuration::Counts(few), crowds: vec![crowd], way });
            }
        }
        let ways = ways.into_iter().map(|(own, next)| Element { next, ..own }).collect();
        self.cases.push(Case { crowd, able, ways });
        Ok(())
    }

    /// Where the least member can meet the goal, every member can follow its way, and no basis is needed.
    fn of_only_start(
        &mut self,
        reduced: &Reduced,
        pricer: &mut Pricer,
        budget: &Budget,
    ) -> Option<Starts> {
        let question = reduced.question;
        let (Scope::Initial, [least]) = (question.scope, &question.floors[..]) else { return None };
        let few = Configuration::Counts(least.clone());
        let found = pricer.price(&few, budget).ok()??;
        let starts = vec![(least.clone(), found.ways.clone())];
        self.offer(found);
        let everything = (0..=reduced.legs())
            .flat_map(|leg| reduced.ends().map(move |end| Element { leg, ..end }));
        Some((everything.collect(), starts))
    }
}

/// All that can meet the goal, and the least starts among it with a way each.
type Starts = (Vec<Element>, Vec<(Counts, Vec<Element>)>);

fn all_starts(reduced: &Reduced, budget: &Budget) -> Checked<Starts> {
    let mut search = Search::new(reduced, Priority::Smallest);
    search.finish(budget)?;
    let (able, mut starts) = (search.minimal(), Vec::new());
    for element in able.iter().filter(|own| own.is_at_start()) {
        for few in reduced.question.starts_above(&element.counts) {
            let way = search.cheapest_below(&reduced.start(&few)).map(|at| search.way(at));
            budget.spend(way.as_ref().map_or(0, Vec::len) as u64)?;
            starts.extend(way.map(|way| (few, way)));
        }
    }
    Ok((able, starts))
}

/// Whether all that [`Question::starts_above`] gives is a start. A tick may be out of reach.
pub(super) fn is_start(question: &Question) -> bool {
    matches!((question.aim, question.scope), (Aim::Target(_), _) | (_, Scope::Initial))
}
