//! Can every member of a family reach the target within so many steps?
//!
//! Every member lies above one of the least members, and distances only fall with size, so those
//! few decide the question.

use std::time::Duration;

use swsts_model::{Family, Stop};
use swsts_order::Configuration;

use crate::{ChanceBound, Limits, Saturation, System};

/// The time for a whole basis where an answer can do without it and the user gives no limit.
const OPTIONAL_TIME: Duration = Duration::from_secs(10);

pub enum Within {
    Proved {
        /// The least number of steps that works.
        steps: usize,
        /// For the chance of doing so, in a closed model.
        chance: Option<ChanceBound>,
    },
    Refuted {
        /// A smallest member that fails.
        member: Configuration,
        /// `None` if it cannot reach the target at all.
        distance: Option<usize>,
        /// The population from which the claim holds, if there is one; `Err` where that is unknown.
        holds_from: Result<Option<u64>, Stop>,
    },
    Unknown(Stop),
}

impl System<'_> {
    /// The whole saturation if it is affordable, and else one that is exact up to `weight`.
    pub fn saturate_at_least(
        &self,
        target: &[Configuration],
        weight: u64,
        limits: Limits,
    ) -> Saturation {
        if limits.max_weight.is_some() || self.weights().is_err() {
            return self.saturate(target, limits);
        }
        if self.model.order.needs_hosts() {
            return self
                .saturate(target, Limits { max_weight: Some(weight.clamp(5, 6)), ..limits });
        }
        let time = self.budget.remaining().unwrap_or(OPTIONAL_TIME);
        let whole = self.under(self.budget.share(time)).saturate(target, limits);
        match whole.stop {
            Some(Stop::Timeout | Stop::Effort) => {
                let light = self.saturate(target, Limits { max_weight: Some(weight), ..limits });
                Saturation { hurried: light.stop.and(whole.stop), ..light }
            }
            _ => whole,
        }
    }

    /// The weight of the heaviest of the least members.
    pub fn least_weight(&self, family: &Family) -> u64 {
        self.least_members(family)
            .iter()
            .flatten()
            .map(|member| self.weight(&member.counts()))
            .max()
            .unwrap_or(0)
    }

    /// Whether `saturation` has the true distance of `configuration`, also where it has none.
    pub(crate) fn knows(&self, saturation: &Saturation, configuration: &Configuration) -> bool {
        saturation.stop.is_none()
            || (self.weights().is_ok()
                && saturation.is_exact_for(self.weight(&configuration.counts())))
    }

    /// With no `claim`, any number of steps will do.
    pub fn prove_within(
        &self,
        family: &Family,
        saturation: &Saturation,
        claim: Option<usize>,
    ) -> Within {
        let layers = &saturation.layers;
        let members = match self.least_members(family) {
            Ok(members) => members,
            Err(stop) => return Within::Unknown(stop),
        };
        let before = claim.map_or(layers.elements(), |claim| layers.start(claim.saturating_add(1)));
        let holds = |member: &Configuration| layers.set.find(member, before).is_some();
        // A layer that was finished has all its elements, up to any limit on weight.
        let is_whole = |member: &Configuration| {
            saturation
                .max_weight
                .is_none_or(|most| self.weights().is_ok() && self.weight(&member.counts()) <= most)
        };
        let Some(member) = members.iter().find(|member| !holds(member)) else {
            let nearest: Vec<usize> =
                members.iter().filter_map(|member| layers.nearest(member)).collect();
            if claim.is_none() && saturation.stop.is_some() && !members.iter().all(is_whole) {
                return Within::Unknown(Stop::Weight);
            }
            let steps = nearest.iter().map(|&id| layers.layer_of(id)).max().unwrap_or(0);
            return Within::Proved {
                steps,
                chance: self.weights().is_ok().then(|| self.chance_bound(saturation, &nearest)),
            };
        };
        let distance = layers.distance(member);
        if let Some(stop) = saturation.stop.filter(|_| {
            !(self.knows(saturation, member) || (distance.is_some() && is_whole(member)))
        }) {
            return Within::Unknown(stop);
        }
        let largest = (0..before).map(|id| layers.set.get(id).size()).max().unwrap_or(0);
        let holds_from =
            saturation.stop.map_or_else(|| self.threshold(family, largest, holds), Err);
        Within::Refuted { member: member.clone(), distance, holds_from }
    }
}
