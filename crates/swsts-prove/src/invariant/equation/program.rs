//! The state equation as a linear program, with whole bounds that know their reasons.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use num_integer::Integer;
use rand::RngExt;
use swsts_model::{Bound, Budget, Condition, LARGEST_FACTOR, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_schedule::Random;

use crate::linear::{Dual, Feasibility, integer_multiple};
use crate::walks::{Arc, Literal};

use super::Setting;
use super::tree::{Cited, Refutation, Source, Tree, Unreached};

const MOST_EXTRA_ROWS: usize = 150;
/// With so many effects for each place, most are never needed, and each joins the program when it is.
const MANY_EFFECTS: usize = 4;

#[derive(Clone)]
pub(super) enum Reason {
    Fact(Source),
    /// An assumption, by its place in the trail.
    Assumed(u32),
}

/// `sign · row ≥ least`, where the sign is that of its side.
#[derive(Clone)]
pub(super) struct Limit {
    pub least: i64,
    pub reason: Reason,
}

/// A sum of counts. The first rows are the places.
struct Row {
    terms: Vec<Arc>,
    limits: [Option<Limit>; 2],
}

pub(super) const SIGNS: [i64; 2] = [1, -1];

pub(super) fn side_of(literal: Literal) -> usize {
    usize::from(literal.sign < 0)
}

pub(super) enum Solution {
    Found,
    None(Refutation),
    Failed,
}

pub(crate) struct Equation {
    dual: Dual,
    /// The effect that each of the program's first variables counts. The variables of the rows follow.
    effects: Vec<u32>,
    /// For each step, the variable of the effect that it is the first with, if that can occur.
    variables: Vec<Option<u32>>,
    /// For each of those, whether the rows have it yet.
    is_in: Vec<bool>,
    rows: Vec<Row>,
    row_of_form: HashMap<u32, u32>,
}

impl Equation {
    /// `spare`, unless it has gathered too many rows, or else a new one.
    pub fn reusing(
        spare: Option<Self>,
        setting: &Setting,
        random: &mut Random,
        budget: &Budget,
    ) -> Self {
        let net = setting.net;
        budget.count(5 + setting.lemmas.len() as u64 / 100);
        spare.filter(|own| own.rows.len() <= net.places() + MOST_EXTRA_ROWS).unwrap_or_else(|| {
            budget.count((2 * net.places() + net.steps() + net.changes.size() / 4) as u64);
            Self::new(setting, random)
        })
    }

    /// Each step has a random cost, so that solutions are short and differ from one program to the next.
    fn new(setting: &Setting, random: &mut Random) -> Self {
        let (net, mut dual) = (setting.net, Dual::default());
        let (mut variables, mut effects) = (vec![None; net.steps()], Vec::new());
        let spread = if random.random() { 0.5 } else { 10.0 };
        for effect in setting.live.iter().map(|&step| net.effects[step as usize]) {
            variables[effect as usize].get_or_insert_with(|| {
                effects.push(effect);
                dual.add_variable(1.0 + spread * random.random::<f64>())
            });
        }
        let (mut rows, is_whole) = (Vec::new(), effects.len() < MANY_EFFECTS * net.places());
        for (place, &start) in (0..).zip(&net.start) {
            let terms = net.changers[place].iter().filter(|_| is_whole);
            dual.add_row(
                terms.filter_map(|&(step, by)| Some((variables[step as usize]?, by as f64))),
                start as f64,
            );
            rows.push(Row { terms: vec![(place, 1)], limits: [None, None] });
        }
        let is_in = vec![is_whole; effects.len()];
        let mut equation =
            Self { dual, effects, variables, is_in, rows, row_of_form: HashMap::new() };
        for place in 0..net.places() as u32 {
            equation.replace(
                place,
                0,
                Some(Limit { least: 0, reason: Reason::Fact(Source::Given) }),
            );
        }
        for (companies, place) in setting
            .companies
            .iter()
            .flat_map(|own| setting.model.states.all().map(move |at| (own, at)))
        {
            if !companies.may_meet(place, place) {
                let bound = Bound {
                    weights: Counts::from_iter([(place, 1)]),
                    limit: companies.may_mark(place).into(),
                };
                let limit = Limit {
                    least: -(bound.limit as i64),
                    reason: Reason::Fact(Source::Apart(bound)),
                };
                equation.replace(place, 1, Some(limit));
            }
        }
        setting.model.bounds.iter().for_each(|bound| equation.add_bound(bound, Source::Given));
        equation
    }

    fn add_row(&mut self, terms: Vec<Arc>) -> u32 {
        let first = self.effects.len() as u32;
        self.dual.add_row(terms.iter().map(|&(place, weight)| (first + place, weight as f64)), 0.0);
        self.rows.push(Row { terms, limits: [None, None] });
        self.rows.len() as u32 - 1
    }

    pub(super) fn add_bound(&mut self, Bound { weights, limit }: &Bound, source: Source) {
        let common = weights.iter().fold(0, |common, term| term.1.gcd(&common)).max(1);
        let row = self.add_row(
            weights.iter().map(|(place, weight)| (place, (weight / common) as i64)).collect(),
        );
        self.replace(
            row,
            1,
            Some(Limit { least: -((limit / common) as i64), reason: Reason::Fact(source) }),
        );
    }

    pub(super) fn add_trap(&mut self, places: &[State]) {
        let row = self.add_row(places.iter().map(|&place| (place, 1)).collect());
        self.replace(row, 0, Some(Limit { least: 1, reason: Reason::Fact(Source::Invariant) }));
    }

    /// The row of a form, if it has one yet.
    #[inline]
    pub(super) fn known_row(&self, setting: &Setting, form: u32) -> Option<u32> {
        if (form as usize) < setting.net.places() {
            Some(form)
        } else {
            self.row_of_form.get(&form).copied()
        }
    }

    pub(super) fn row(&mut self, setting: &Setting, form: u32) -> u32 {
        self.known_row(setting, form).unwrap_or_else(|| {
            let row = self.add_row(setting.formulas.forms[form as usize].clone());
            *self.row_of_form.entry(form).or_insert(row)
        })
    }

    #[inline]
    pub(super) fn limit(&self, row: u32, side: usize) -> Option<&Limit> {
        self.rows[row as usize].limits[side].as_ref()
    }

    pub(super) fn replace(&mut self, row: u32, side: usize, limit: Option<Limit>) -> Option<Limit> {
        let bound =
            SIGNS[side] as f64 * limit.as_ref().map_or(f64::NEG_INFINITY, |own| own.least as f64);
        self.dual.set_bound(self.effects.len() as u32 + row, side, bound);
        std::mem::replace(&mut self.rows[row as usize].limits[side], limit)
    }

    #[inline]
    pub(super) fn count(&self, place: u32) -> f64 {
        self.dual.value(self.effects.len() as u32 + place)
    }

    /// How often the solution has each effect.
    pub(super) fn occurrences(&self) -> Vec<(u32, i64)> {
        let counts = (0..)
            .zip(&self.effects)
            .map(|(at, &effect)| (effect, (self.dual.value(at) - 1e-5).ceil() as i64));
        counts.filter(|own| own.1 > 0).collect()
    }

    /// The inequality of `limit`. An assumption is added to those that are `used`.
    pub(super) fn cite(&self, row: u32, side: usize, limit: &Limit, used: &mut Vec<u32>) -> Cited {
        let terms =
            self.rows[row as usize].terms.iter().map(|&(place, own)| (place, SIGNS[side] * own));
        let source = match &limit.reason {
            Reason::Fact(source) => source.clone(),
            Reason::Assumed(at) => {
                used.push(*at);
                Source::Given
            }
        };
        Cited::Fact(
            Condition::Holds(Sum { constant: (-limit.least).into(), ..Sum::weighted(terms) }),
            source,
        )
    }

    /// For an element that the lower limits cover.
    pub(super) fn refute_covering(&self, unreached: &Unreached) -> Option<Refutation> {
        let (mut used, mut cases) = (Vec::new(), Vec::new());
        let is_single = unreached.element.len() == 1;
        let source = || Source::Unreached(unreached.clone());
        for (place, count) in &unreached.element {
            let fewer = Cited::Fact(
                Condition::above([(place, count)]).negated(),
                if is_single { source() } else { Source::Given },
            );
            let enough = self.cite(place, 0, self.limit(place, 0)?, &mut used);
            cases.push(Tree::Sum(vec![(fewer, 1), (enough, 1)]));
        }
        let size = 1 + cases.len() as u64;
        let tree = match is_single {
            true => cases.pop()?,
            false => {
                let uncovered =
                    Cited::Fact(Condition::above(&unreached.element).negated(), source());
                Tree::Cases(uncovered, cases.into_iter().map(Into::into).collect())
            }
        };
        Some(Refutation::new(tree, size, used))
    }

    pub(super) fn solve(&mut self, setting: &Setting, budget: &Budget) -> Result<Solution, Stop> {
        loop {
            return Ok(match self.dual.solve(budget)? {
                Feasibility::Feasible => Solution::Found,
                Feasibility::Infeasible(multiples)
                    if self.admit_effects(setting, &multiples, budget) =>
                {
                    continue;
                }
                Feasibility::Infeasible(multiples) => {
                    budget.count(10 + multiples.len() as u64 * 4);
                    self.exactly(setting, &multiples).map_or(Solution::Failed, Solution::None)
                }
                Feasibility::Failed => Solution::Failed,
            });
        }
    }

    /// Adds some of the effects that lower the sum with these `multiples`. Returns whether there were any.
    fn admit_effects(
        &mut self,
        Setting { net, .. }: &Setting,
        multiples: &[(u32, f64)],
        budget: &Budget,
    ) -> bool {
        if !self.is_in.contains(&false) {
            return false;
        }
        let mut gains = vec![0.0; net.steps()];
        for &(place, multiple) in multiples.iter().filter(|own| (own.0 as usize) < net.places()) {
            net.changers[place]
                .iter()
                .for_each(|&(step, by)| gains[step as usize] += multiple * by as f64);
            budget.count(net.changers[place].len() as u64 / 60);
        }
        let is_wanted = |&variable: &usize| {
            !self.is_in[variable] && gains[self.effects[variable] as usize] < -1e-7
        };
        let wanted = Vec::from_iter((0..self.effects.len()).filter(is_wanted));
        budget.count(net.steps() as u64 / 40);
        for &variable in
            wanted.iter().step_by(wanted.len().div_ceil(20 + 2 * multiples.len()).max(1))
        {
            self.is_in[variable] = true;
            self.dual.add_terms(
                variable as u32,
                net.changes[self.effects[variable]].iter().map(|&(place, by)| (place, by as f64)),
            );
        }
        !wanted.is_empty()
    }

    /// The multiples of the places are the weights of an invariant, which the limits contradict.
    fn exactly(&self, setting: &Setting, multiples: &[(u32, f64)]) -> Option<Refutation> {
        let (net, states) = (setting.net, setting.ranges.len() as u32);
        let whole = integer_multiple(&Vec::from_iter(multiples.iter().map(|own| own.1)))?;
        let (mut weights, mut factors) = (Vec::new(), BTreeMap::<u32, i128>::new());
        let mut gains = HashMap::<u32, i128>::new();
        for (&(row, _), multiple) in multiples.iter().zip(whole.into_iter().map(i128::from)) {
            if row as usize >= net.places() {
                for &(place, weight) in &self.rows[row as usize].terms {
                    *factors.entry(place).or_default() -= multiple * i128::from(weight);
                }
            } else {
                for &(step, by) in
                    net.changers[row].iter().filter(|own| self.variables[own.0 as usize].is_some())
                {
                    *gains.entry(step).or_default() += multiple * i128::from(by);
                }
                weights.extend((row < states).then_some((row, multiple)));
            }
            *factors.entry(row).or_default() += multiple;
        }
        let at_start = weights.iter().map(|&(place, weight)| {
            let (least, most) = setting.ranges[place as usize];
            Some(weight * i128::from(if weight >= 0 { least } else { most? }))
        });
        let mut total = -at_start.sum::<Option<i128>>()?;
        if gains.values().any(|&gain| gain < 0) || total.abs() > LARGEST_FACTOR {
            return None;
        }
        let (mut parts, mut used) = (Vec::new(), Vec::new());
        if let common @ 1.. = weights.iter().fold(0, |common: i128, term| common.gcd(&term.1)) {
            let invariant =
                Condition::not_negative(Sum { constant: total, ..Sum::weighted(weights) });
            parts.push((Cited::Fact(invariant, Source::Invariant), common));
        }
        for (row, factor) in factors {
            if factor != 0 && !(states..net.places() as u32).contains(&row) {
                let side = usize::from(factor > 0);
                let limit = self.limit(row, side)?;
                total = total.checked_sub(factor.abs().checked_mul(limit.least.into())?)?;
                parts.push((self.cite(row, side, limit, &mut used), factor.abs()));
            }
        }
        let size = 1 + parts.len() as u64 / 4;
        (total < 0).then(|| Refutation::new(Tree::Sum(parts), size, used))
    }
}
