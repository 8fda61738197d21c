//! Layers that are listed, with the numbers that follow from them.

use swsts_backward::{Saturation, System};
use swsts_model::{Cap, Family, Growth, Stop, within};
use swsts_order::{Configuration, Counts, Layers};
use swsts_verify::progress::Wait;
use swsts_verify::proof::{Analysis, Claim, Proof, Refutations, Time};

use crate::checking::{add_pace, cost};
use crate::invariant::closure::by_closure;
use crate::progress::exponents::{ChanceBound, Exponents, chance_bound, exponents};
use crate::progress::growth::{Orders, orders};
use crate::progress::potential::{self, Known};

/// For a second search for the order of the time. A cap has ended the first, so it is a tenth of that.
const SECOND_EFFORT: u64 = 15_000_000;
/// For potentials, each element is a case in every formula, and the deepest few are tried as slow starts.
const MOST_ELEMENTS: usize = 40;
const MOST_SEEDS: usize = 3;
/// Once a limit has been met the answer must come soon, so no more elements are spelled out.
pub const MOST_LISTED_LATE: usize = 50_000;

/// For each j, the elements that are new at j.
pub(crate) fn listed(layers: &Layers) -> Vec<Vec<Configuration>> {
    (0..layers.count()).map(|j| layers.new_elements(j)).collect()
}

pub struct Evidence<'a> {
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
    /// What the layers took, which is about a unit for each predecessor.
    work: u64,
}

impl<'a> Evidence<'a> {
    pub fn of(system: System<'a>, mut saturation: Saturation) -> Self {
        let work = system.budget.spent();
        let (basis, cut_short) = saturation.basis_within(&system.budget);
        saturation.stop = cut_short.or(saturation.stop);
        let is_wanted = system.weights().is_ok() && !saturation.stop.is_some_and(Stop::is_limit);
        let bound = is_wanted.then(|| chance_bound(&system, &saturation, &basis));
        let exponents = bound.as_ref().filter(|_| saturation.stop.is_none());
        let exponents = exponents.map(|bound| self::exponents(&system, &saturation, bound));
        Self {
            work,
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
    pub(super) fn timed_where_reachable(self, target: &[Configuration], family: &Family) -> Self {
        if family.is_finite() {
            return self;
        }
        let mut evidence = self.timed(target, None);
        let Some((all, known)) = evidence.orders.take().zip(evidence.known_order()) else {
            return evidence;
        };
        let (system, layers) = (&evidence.system, (&evidence.saturation, &evidence.basis[..]));
        let budget = match all.cut_short {
            Some(_) => system.budget.capped(Cap::Growth, SECOND_EFFORT),
            None => system.budget.clone(),
        };
        let initial = orders(&system.under(budget), target, layers, Some(family), known);
        let covers_all = by_closure(system, family, target).is_some();
        evidence.orders = Some(all.narrowed_by(initial, covers_all));
        evidence
    }

    /// Where the two orders differ, adds what potentials prove, and returns the refutations that they need.
    /// With a `family`, a slow start is one of its members.
    pub(super) fn add_potentials(
        &mut self,
        (name, target): (&str, &[Configuration]),
        family: Option<&Family>,
    ) -> Refutations {
        let (system, layers) = (&self.system, &self.saturation.layers);
        let is_open = |own: &&Orders| {
            own.lower() != Some(own.upper)
                && self.saturation.depth() > 0
                && layers.elements() <= MOST_ELEMENTS
        };
        let Some(orders) =
            self.orders.as_ref().filter(is_open).filter(|_| system.model.order.is_counts())
        else {
            return Refutations::default();
        };
        let time = Time { slow_from_family: family.is_some(), ..orders.proof.clone() };
        let analysis = Analysis { time: Some(time.clone().into()), ..self.analysis() };
        let wait = |family| {
            Wait::for_target(
                system.model,
                (family, &within(&system.bounds)),
                target,
                analysis.layers.iter().flatten(),
            )
        };
        let (above, below) = (wait(family.filter(|_| time.from_family)), wait(family));
        let basis = self.basis.iter().rev().map(|&id| layers.set.get(id).counts());
        let few = Vec::from_iter(
            time.lower
                .iter()
                .map(|own| own.few.clone())
                .chain(basis)
                .filter(|_| family.is_none())
                .take(MOST_SEEDS),
        );
        let known = Known {
            upper: Some(orders.upper),
            lower: orders.lower(),
            few: &few,
            terms: &[],
            only_lower: false,
        };
        let (pace, _) = potential::search(system, [&above, &below], known);
        let mut proof = Proof::new(Some(name), None, Claim::Analysis(analysis));
        add_pace(system, &mut proof, pace);
        if let Some((orders, pace)) =
            self.orders.as_mut().zip(proof.claim.pace_mut().filter(|own| !own.is_empty()))
        {
            orders.proof = Time { pace: pace.clone(), ..time };
        }
        proof.refutations
    }

    /// What the layers alone give.
    fn known_order(&self) -> Option<Growth> {
        self.exponents.as_ref().map(|found| Growth::new(found.time_exponent, 0))
    }

    pub fn is_late(&self) -> bool {
        self.saturation.stop.is_some_and(Stop::is_limit)
            && self.saturation.layers.elements() > MOST_LISTED_LATE
    }

    /// About the work of checking it. The rules take twenty units for a predecessor.
    pub(crate) fn cost(&self) -> u64 {
        let layers = &self.saturation.layers;
        let size = |id| Counts::from_entries(layers.set.state_counts(id)).total();
        cost(self.system.model, (0..layers.elements()).map(size)).max(self.work.saturating_mul(20))
    }

    pub(crate) fn analysis(&self) -> Analysis {
        let Self { system, saturation, exponents, orders, .. } = self;
        let time = orders
            .iter()
            .map(|own| &own.proof)
            .find(|own| own.upper.is_some() || own.lower.is_some() || !own.pace.is_empty());
        Analysis {
            depth: saturation.depth(),
            exponent: exponents.as_ref().map(|found| found.exponent),
            time_exponent: exponents.as_ref().map(|found| found.time_exponent),
            saturated: matches!(saturation.stop, None | Some(Stop::Weight)),
            max_weight: saturation.stop.and(saturation.max_weight),
            weights: system.stated_weights(),
            cuts: system.cuts(),
            layers: listed(&saturation.layers),
            time: time.cloned().map(Box::new),
        }
    }
}
