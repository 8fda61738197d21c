//! The layers behind a result, with the numbers that follow from them.

use swsts_backward::{Limits, Saturation, System, saturate};
use swsts_model::limits::GRAPH_VERTICES;
use swsts_model::{Cap, Family, Growth, Model, Stop};
use swsts_order::Configuration;
use swsts_prove::always::by_closure;
use swsts_prove::cover::saturate_pruned;
use swsts_prove::exponents::{ChanceBound, Exponents, chance_bound, exponents};
use swsts_prove::growth::{Orders, orders};

use crate::{Error, Time};

/// What a second search for the order of the time may spend, where a cap has ended the first.
const SECOND_EFFORT: u64 = 15_000_000;

/// The limits of a search that keeps only elements of at most `max_weight`.
pub(crate) fn search_limits(model: &Model, max_weight: Option<u64>) -> Result<Limits, Error> {
    if model.order.needs_hosts() && max_weight.is_some_and(|most| most > GRAPH_VERTICES) {
        return Err(Error::new(format!(
            "graphs are enumerated up to the limit of {GRAPH_VERTICES} vertices"
        )));
    }
    Ok(Limits { max_weight, ..Limits::default() })
}

pub(crate) struct Evidence<'a> {
    pub system: System<'a>,
    pub saturation: Saturation,
    pub basis: Vec<usize>,
    /// Whether a limit left elements in `basis` that others absorb.
    pub is_rough: bool,
    /// Where the model is closed, and no limit was met.
    pub bound: Option<ChanceBound>,
    /// Where it is also saturated completely.
    pub exponents: Option<Exponents>,
    /// Once they have been sought.
    pub orders: Option<Orders>,
}

impl<'a> Evidence<'a> {
    pub fn find(system: System<'a>, target: &[Configuration], search: Limits) -> Self {
        let saturation = saturate(&system, target, search);
        Self::of(system, saturation)
    }

    /// Without what invariants show that the initial family cannot reach.
    pub fn find_reachable(
        system: &System<'a>,
        target: &[Configuration],
        search: Limits,
    ) -> Result<Self, Error> {
        let (pruned, saturation) =
            saturate_pruned(system, system.model.family()?, target, search, &mut |_| false);
        Ok(Self::of(pruned, saturation))
    }

    pub fn of(system: System<'a>, mut saturation: Saturation) -> Self {
        let (basis, cut_short) = saturation.basis_within(&system.budget);
        saturation.stop = cut_short.or(saturation.stop);
        let is_wanted = system.weights().is_ok() && !saturation.stop.is_some_and(Stop::is_limit);
        let bound = is_wanted.then(|| chance_bound(&system, &saturation, &basis));
        let exponents = bound.as_ref().filter(|_| saturation.stop.is_none());
        let exponents = exponents.map(|bound| self::exponents(&system, &saturation, bound));
        Self {
            system,
            saturation,
            basis,
            is_rough: cut_short.is_some(),
            bound,
            exponents,
            orders: None,
        }
    }

    /// With the orders of the time from `family`, or from all configurations within the bounds.
    pub fn timed(mut self, target: &[Configuration], family: Option<&Family>) -> Self {
        self.orders = self.known_order().map(|known| {
            orders(&self.system, target, (&self.saturation, &self.basis), family, known)
        });
        self
    }

    /// With the orders of the time from what `family` reaches. Only its own members are known to be
    /// reachable, so a slow start is one of them. Its cells end at the target, so they speak for all
    /// that is reachable only if no step leaves the target.
    pub fn timed_where_reachable(self, target: &[Configuration], family: &Family) -> Self {
        if family.is_finite() {
            return self;
        }
        let mut evidence = self.timed(target, None);
        let Some((all, known)) = evidence.orders.take().zip(evidence.known_order()) else {
            return evidence;
        };
        let (system, layers) = (&evidence.system, (&evidence.saturation, &evidence.basis[..]));
        let budget = match all.cut_short {
            Some(_) => system.budget.clone().with_effort(Cap::Growth, SECOND_EFFORT),
            None => system.budget.clone(),
        };
        let initial = orders(&system.under(budget), target, layers, Some(family), known);
        let covers_all = by_closure(system, family, target).is_some();
        evidence.orders = Some(all.narrowed_by(initial, covers_all));
        evidence
    }

    /// What the layers alone give.
    fn known_order(&self) -> Option<Growth> {
        self.exponents.as_ref().map(|found| Growth::new(found.time_exponent, 0))
    }

    pub fn time(&self) -> Time {
        self.orders.as_ref().map(|orders| Time::of(self.system.model, orders)).unwrap_or_default()
    }

    /// Says so if the search for the true order was cut short.
    pub fn fallback(&self) -> Option<String> {
        let (orders, known) = self.orders.as_ref().zip(self.exponents.as_ref())?;
        let what = if orders.upper == Growth::new(known.time_exponent, 0) {
            "is only that of the time exponent"
        } else {
            "may not be the least"
        };
        Some(format!(
            "the order of the time {what}, since the search for a better one ended: {}",
            orders.cut_short?
        ))
    }

    pub fn show(&self, id: usize) -> String {
        self.system.model.show(&self.saturation.layers.set.get(id))
    }

    /// Why the layers are incomplete, or give no exponents.
    pub fn reason(&self) -> Option<String> {
        let Saturation { stop, max_weight, hurried, .. } = self.saturation;
        let incomplete = stop.map(|stop| match (stop, max_weight, hurried) {
            (Stop::Weight, Some(most), _) if self.system.model.order.needs_hosts() => {
                format!("graphs of more than {most} vertices were not searched")
            }
            (Stop::Weight, Some(most), Some(Stop::Timeout)) => format!(
                "the whole basis was not found in time (`--timeout` gives it more), so elements above weight {most} were left out"
            ),
            (Stop::Weight, Some(most), _) => format!("elements above weight {most} were left out"),
            _ => stop.to_string(),
        });
        incomplete.or_else(|| self.system.weights().err().map(|openness| openness.to_string()))
    }

    /// Says so if the time exponent is above the one that the layers prove.
    pub fn weakening(&self) -> Option<String> {
        self.exponents.as_ref()?.weakened.map(weakening)
    }
}

pub(crate) fn weakening(stop: Stop) -> String {
    format!(
        "the time exponent may be higher than need be, since not all setbacks were sought: {stop}"
    )
}
