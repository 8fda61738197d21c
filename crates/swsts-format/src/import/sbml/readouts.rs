//! Assignment rules that sum species, such as BioNetGen's observables, as counts.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use num_integer::Integer;
use roxmltree::Node;
use swsts_model::{LARGEST_FACTOR, Quantity, Real, States, Sum};
use swsts_order::State;

use crate::import::xml::tag;

use super::document::{Document, Kind};
use super::evaluator::{Evaluator, View};

/// A weight for each species, and a constant.
#[derive(PartialEq)]
struct Linear(BTreeMap<State, Real>, Real);

impl Linear {
    fn of(rule: Node, view: View, evaluator: &mut Evaluator) -> Option<Self> {
        let (mut weights, mut constant) = (BTreeMap::new(), Real::ZERO);
        for summand in evaluator.summands(rule, view).ok()? {
            constant = &constant + &summand.at_zero();
            for (factors, coefficient) in summand.terms().filter(|term| !term.0.is_empty()) {
                let &[(species, _)] = &factors[..] else { return None };
                let weight = weights.entry(species).or_insert(Real::ZERO);
                *weight = &*weight + coefficient;
            }
        }
        Some(Self(weights, constant))
    }

    /// Such a sum counts molecules whatever the units and volumes are.
    fn is_plain(&self) -> bool {
        self.1 == Real::ZERO && self.0.values().all(|weight| weight.integer() > Some(0))
    }

    /// In whole numbers over one denominator, if they are small enough for a condition.
    fn on_states(&self, states: &[Option<State>]) -> Option<(Arc<Sum>, i64)> {
        let fits = |number: &i64| i128::from(*number).abs() <= LARGEST_FACTOR;
        let below = self.0.values().chain([&self.1]).try_fold(1i64, |below, number| {
            let own = i64::try_from(number.rational()?.denom()).ok()?;
            (below / below.gcd(&own)).checked_mul(own).filter(fits)
        })?;
        let whole = |number: &Real| (number * &below.into()).integer().filter(fits).map(i128::from);
        let terms = self.0.iter().map(|(&species, weight)| {
            Some((Quantity::Count(states[species as usize]?), whole(weight)?))
        });
        Some((Sum::new(terms.collect::<Option<Vec<_>>>()?, whole(&self.1)?).into(), below))
    }
}

/// Lists each variable that a rule sets. `states` and `scales` are by species.
pub(super) fn declare(
    evaluator: &mut Evaluator,
    states: &[Option<State>],
    scales: &[Real],
    declared: &mut States,
) {
    let document = evaluator.document;
    for (&id, &rule) in document.rules.iter().filter(|(id, _)| !document.set.contains_key(*id)) {
        let may_count = tag(rule) == "assignmentRule"
            && matches!(document.symbols[id].kind, Kind::Parameter | Kind::Species(_));
        let linear = may_count.then(|| Linear::of(rule, View::Counts, evaluator)).flatten();
        let is_own_value = |linear: &Linear, evaluator: &mut Evaluator| {
            !linear.0.is_empty()
                && linear.0.keys().all(|&species| scales[species as usize] == Real::ONE)
                && Linear::of(rule, View::States, evaluator).as_ref() == Some(linear)
        };
        let linear = linear.filter(|linear| linear.is_plain() || is_own_value(linear, evaluator));
        declared.readouts.insert(id.into(), linear.and_then(|linear| linear.on_states(states)));
    }
}

/// Lets a sum be called by its name, where nothing else has that.
pub(super) fn add_names(document: &Document, states: &mut States) {
    let mut named = HashMap::new();
    for (id, sum) in states.readouts.iter().filter(|(_, sum)| sum.is_some()) {
        let name = document.symbols[&id[..]].node.attribute("name").map(str::trim);
        let Some(name) = name.filter(|name| !document.symbols.contains_key(name)) else { continue };
        named.entry(name).and_modify(|sum| *sum = None).or_insert(sum.clone());
    }
    states.labels.values().for_each(|label| _ = named.remove(&label[..]));
    let mut named: Vec<_> = named.into_iter().filter(|(_, sum)| sum.is_some()).collect();
    named.sort();
    states.readouts.extend(named.into_iter().map(|(name, sum)| (name.into(), sum)));
}
