//! The shadow of a condition on patterns: a condition on counts alone that follows from it.

use std::cell::RefCell;

use hashbrown::HashMap;
use swsts_model::{Budget, Cap, Condition, Family, Model, Stop, agents_of, limits, may_hold};
use swsts_order::{Config, Configuration, Counts, State, fillings, intersection, with_agent};

/// The agents that are added to a pattern, by the most states that excluded patterns may then have.
const GROWTH: [(usize, usize); 3] = [(6, 3), (30, 2), (usize::MAX, 1)];
/// The search for cases is recursive, and must not overflow its stack.
const MOST_CASES_DEEP: usize = 200;

/// The patterns of [`excluded_by`], and each single agent that `condition` plainly excludes.
pub fn absent_in(model: &Model, condition: &Condition) -> Vec<Config> {
    let parts = hashbrown::HashSet::<_>::from_iter(condition.parts());
    let empty = model
        .states
        .all()
        .filter(|&state| parts.contains(&Condition::above([(state, 1)]).negated()));
    let singles = empty.flat_map(|state| with_agent(model.order, &Config::default(), state));
    singles.chain(excluded_by(condition)).collect()
}

/// The patterns that `condition` plainly excludes.
pub fn excluded_by(condition: &Condition) -> Vec<Config> {
    let pattern = |part: &Condition| match part {
        Condition::Has(own, false) => Some(agents_of(own)),
        _ => None,
    };
    condition.parts().iter().filter_map(pattern).collect()
}

pub struct Shadows<'a> {
    model: &'a Model,
    /// If it is given, the configurations in question are its members.
    family: Option<&'a Family>,
    budget: &'a Budget,
    known: RefCell<HashMap<(Config, Vec<Config>), Condition>>,
    is_below_member: RefCell<HashMap<Config, bool>>,
}

impl<'a> Shadows<'a> {
    pub fn new(model: &'a Model, family: Option<&'a Family>, budget: &'a Budget) -> Self {
        Self {
            model,
            family,
            budget,
            known: RefCell::default(),
            is_below_member: RefCell::default(),
        }
    }

    /// What holds of the counts wherever `condition` holds.
    pub fn of(&self, condition: &Condition) -> Result<Condition, Stop> {
        let least = match self.family.filter(|_| condition.speaks_of_patterns()) {
            Some(family) => family.least_members(self.model.scheduler, self.budget)?,
            None => vec![Configuration::Agents(Config::default())],
        };
        let each =
            least.iter().map(|own| self.above(&own.agents(), Vec::new(), condition.clone(), 0));
        Ok(Condition::any(each.collect::<Result<Vec<_>, _>>()?))
    }

    fn is_possible(&self, config: &Config, excluded: &[Config]) -> bool {
        self.budget.count(2 + excluded.len() as u64 / 2);
        let is_below = |family: &Family| {
            *self.is_below_member.borrow_mut().entry(config.clone()).or_insert_with(|| {
                self.budget.count(200);
                family.has_member_above(&Configuration::Agents(config.clone())) != Ok(false)
            })
        };
        !excluded.iter().any(|own| self.model.order.leq(own, config))
            && self.family.is_none_or(is_below)
    }

    /// The same for the configurations above `least` and above none of `excluded`.
    fn above(
        &self,
        least: &Config,
        mut excluded: Vec<Config>,
        mut condition: Condition,
        depth: usize,
    ) -> Result<Condition, Stop> {
        let (order, counts) = (self.model.order, least.counts());
        if depth > MOST_CASES_DEEP {
            return Err(Stop::Effort(Cap::Method));
        }
        loop {
            self.budget.spend(10)?;
            let new = excluded_by(&condition);
            excluded.extend(new.iter().cloned());
            let rest =
                condition.parts().iter().filter(|own| !matches!(own, Condition::Has(_, false)));
            condition = Condition::all(rest.cloned()).with_atoms(&|atom| match atom {
                Condition::Has(own, is) if order.leq(&agents_of(own), least) => {
                    Condition::constant(*is)
                }
                Condition::Has(own, is) if !self.is_possible(&agents_of(own), &excluded) => {
                    Condition::constant(!is)
                }
                other => other.clone(),
            });
            if !self.is_possible(least, &excluded) {
                return Ok(Condition::FALSE);
            }
            if excluded_by(&condition).is_empty() {
                break;
            }
        }
        let (mut open, plain): (Vec<_>, Vec<_>) =
            condition.parts().iter().cloned().partition(Condition::speaks_of_patterns);
        let range = |state| [counts.get(state), limits::COUNT].map(i128::from);
        let is_tame = |own: &&Condition| !own.has_atom(&|atom| !is_upper_limit(atom));
        if plain.iter().filter(is_tame).any(|own| !may_hold(own, &range, false)) {
            return Ok(Condition::FALSE);
        }
        let width = |own: &Condition| if let Condition::Any(cases) = own { cases.len() } else { 1 };
        let Some(at) = (0..open.len()).min_by_key(|&at| width(&open[at])) else {
            return Ok(Condition::all(plain.into_iter().chain([self.grown(least, excluded)?])));
        };
        let mut cases = Vec::new();
        match open.remove(at) {
            Condition::Has(pattern, _) => {
                for larger in self.joins(least, &agents_of(&pattern))? {
                    cases.push(self.above(
                        &larger,
                        excluded.clone(),
                        Condition::all(open.clone()),
                        depth + 1,
                    )?);
                }
            }
            Condition::Any(all) => {
                for case in all {
                    let rest = Condition::all(open.iter().cloned().chain([case]));
                    cases.push(self.above(least, excluded.clone(), rest, depth + 1)?);
                }
            }
            _ => cases.push(Condition::TRUE),
        }
        let cases = indexmap::IndexSet::<_>::from_iter(cases);
        Ok(Condition::all(plain.into_iter().chain([Condition::any(cases)])))
    }

    /// The least configurations above both.
    fn joins(&self, first: &Config, second: &Config) -> Result<Vec<Config>, Stop> {
        let order = self.model.order;
        if order.leq(first, second) {
            return Ok(vec![second.clone()]);
        }
        let [first, second] = [first, second].map(|own| Configuration::Agents(own.clone()));
        let all = intersection(
            order,
            &first,
            &second,
            self.model.states.len(),
            limits::TARGET_ELEMENTS / 10,
        );
        let all = all.ok_or(Stop::Effort(Cap::Arrangements))?;
        self.budget.spend(100 * (first.size() * second.size()) * (1 + all.len() as u64 / 8))?;
        Ok(all.iter().map(Configuration::agents).collect())
    }

    /// What holds of the counts above `least`, as far as a few more agents show it.
    fn grown(&self, least: &Config, mut excluded: Vec<Config>) -> Result<Condition, Stop> {
        excluded.sort_unstable();
        let key = (least.clone(), excluded);
        if let Some(known) = self.known.borrow().get(&key) {
            return Ok(known.clone());
        }
        let mut states = Vec::from_iter(key.1.iter().flat_map(|own| own.states.iter().copied()));
        states.sort_unstable();
        states.dedup();
        let most = GROWTH.iter().find(|own| states.len() <= own.0).map_or(0, |own| own.1);
        let (mut parts, mut open) =
            (vec![Condition::above(&least.counts())], vec![(least.counts(), 0)]);
        let mut impossible = Vec::<Counts>::new();
        for _ in 0..most {
            for (counts, first) in std::mem::take(&mut open) {
                for (at, &state) in states.iter().enumerate().skip(first) {
                    let (mut wanted, mut found) = (counts.clone(), Vec::new());
                    wanted.add(state, 1);
                    if impossible.iter().any(|own| own.within(&wanted)) {
                        continue;
                    }
                    if !self.complete(least, &wanted, &key.1, &mut found)? {
                        found.sort_unstable();
                        let cases = [Condition::above(&wanted).negated()].into_iter();
                        parts.push(Condition::any(cases.chain(found.iter().map(Condition::above))));
                    }
                    if found.is_empty() { impossible.push(wanted) } else { open.push((wanted, at)) }
                }
            }
        }
        let shadow = Condition::all(parts);
        self.known.borrow_mut().insert(key, shadow.clone());
        Ok(shadow)
    }

    /// Adds to `found` the least counts of the possible configurations above `config` that have `wanted`.
    /// Says whether one has no more than that, which ends the search.
    fn complete(
        &self,
        config: &Config,
        wanted: &Counts,
        excluded: &[Config],
        found: &mut Vec<Counts>,
    ) -> Result<bool, Stop> {
        let counts = config.counts();
        let all = counts.join(wanted);
        if found.iter().any(|own| own.within(&all)) {
            return Ok(false);
        }
        let Some(state): Option<State> = wanted.minus(&counts).states().next() else {
            found.retain(|own| !all.within(own));
            found.push(all);
            return Ok(counts == *wanted);
        };
        let mut drafts = with_agent(self.model.order, config, state);
        drafts.sort_by_key(Config::len);
        self.budget.spend(10 * drafts.len() as u64)?;
        for larger in drafts.iter().flat_map(|own| fillings(own, self.model.states.len())) {
            if self.is_possible(&larger, excluded)
                && self.complete(&larger, wanted, excluded, found)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether `atom` is an inequality that more agents can only break.
fn is_upper_limit(atom: &Condition) -> bool {
    let is_falling = |(quantity, weight): &_| {
        matches!(quantity, swsts_model::Quantity::Count(_)) && (-(1 << 50)..0).contains(weight)
    };
    matches!(atom, Condition::Holds(sum) if sum.terms.iter().all(is_falling))
}
