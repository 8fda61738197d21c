//! Certificates, and what a search found in the terms that `verify` checks.

use std::path::Path;

use serde::Serialize;
use swsts_backward::{Saturation, System, Trace};
use swsts_format::Source;
use swsts_model::{Bound, Model, SchedulerKind, Stated, Stop};
use swsts_order::{Counts, Layers};
use swsts_prove::{always, cover};
use swsts_verify::certificate::{
    self as format, Analysis, Argument, Claim, Cut, Element, Inequality, Invariant, Trap, VERSION,
    Weights, named,
};

use crate::evidence::Evidence;
use crate::{Error, json};

/// Evidence that [`verify`](crate::verify) can check. It serializes to the JSON that it is read from.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Certificate(pub(crate) format::Certificate);

impl Certificate {
    /// Reads a certificate's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::supported(json::load(path.as_ref(), "a certificate")?)
    }

    /// Reads the text of one.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::supported(json::read(&Source::new("certificate", text), "a certificate")?)
    }

    fn supported(read: format::Certificate) -> Result<Self, Error> {
        match read.version {
            VERSION => Ok(Self(read)),
            other => Err(Error::new(format!(
                "this swsts reads version {VERSION} of certificates, not version {other}"
            ))),
        }
    }

    pub(crate) fn new(model: &Model, target: Option<&str>, claim: Claim) -> Self {
        Self(format::Certificate::new(model, target, claim))
    }

    /// For the members of the family that meet `when`.
    pub(crate) fn narrowed(mut self, when: Option<&Stated>) -> Self {
        self.0.when = when.map(|when| when.text.clone());
        self
    }

    /// One that holds all of `parts`, if there are any.
    pub(crate) fn joined(parts: Vec<Self>) -> Option<Self> {
        let mut parts = parts.into_iter().map(|part| part.0);
        parts.next().map(|first| Self(format::Certificate { more: parts.collect(), ..first }))
    }
}

fn cuts(model: &Model, bounds: &[Bound]) -> Vec<Cut> {
    let own = bounds.iter().filter(|bound| !model.bounds.contains(bound));
    own.map(|bound| Cut { weights: named(model, &bound.weights), limit: bound.limit }).collect()
}

pub(crate) fn weights(system: &System) -> Option<Weights<u64>> {
    let weights =
        system.weights().ok().filter(|_| system.model.scheduler == SchedulerKind::Reactions)?;
    Some(named(system.model, &Counts::from_dense(weights)))
}

pub(crate) fn layers(model: &Model, layers: &Layers) -> Vec<Vec<Element>> {
    let element = |id| Element { config: model.show(&layers.set.get(id)) };
    (0..layers.count()).map(|layer| layers.new_at(layer).map(element).collect()).collect()
}

pub(crate) fn analysis(
    Evidence { system, saturation, exponents, orders, .. }: &Evidence,
) -> Analysis {
    let Saturation { stop, max_weight, .. } = *saturation;
    Analysis {
        depth: saturation.depth(),
        exponent: exponents.as_ref().map(|found| found.exponent),
        time_exponent: exponents.as_ref().map(|found| found.time_exponent),
        saturated: matches!(stop, None | Some(Stop::Weight)),
        max_weight: stop.and(max_weight),
        weights: weights(system),
        cuts: cuts(system.model, &system.bounds),
        layers: layers(system.model, &saturation.layers),
        time: orders
            .as_ref()
            .map(|orders| &orders.proof)
            .filter(|proof| proof.upper.is_some() || proof.lower.is_some())
            .map(|proof| proof.clone().into()),
    }
}

pub(crate) fn invariant(model: &Model, invariant: &cover::Invariant) -> Invariant {
    let excluded = invariant.excluded.iter().map(|element| Element { config: model.show(element) });
    let names = |places: &[u32]| places.iter().map(|&place| model.states.name(place)).collect();
    let fusion = invariant
        .fusion
        .as_ref()
        .map(|fusion| format::Fusion { lock: names(&fusion.lock), places: names(&fusion.places) });
    let refuted = invariant.refuted.iter().map(|refuted| format::Refuted {
        config: model.show_counts(&refuted.element),
        rounds: refuted.rounds.iter().map(|weights| named(model, weights)).collect(),
    });
    Invariant {
        cuts: cuts(model, &invariant.cuts),
        excluded: excluded.collect(),
        refuted: refuted.collect(),
        fusion,
    }
}

pub(crate) fn run(model: &Model, trace: &Trace) -> Vec<String> {
    std::iter::once(&trace.start)
        .chain(trace.steps.iter().map(|step| &step.config))
        .map(|at| model.show(at))
        .collect()
}

pub(crate) fn argument(model: &Model, argument: &always::Argument) -> Argument {
    let inequality = |found: &always::Inequality| {
        let weights = (0..).zip(&found.weights).filter(|(_, weight)| **weight != 0);
        let trap = |(states, multiple): &(Vec<u32>, u64)| Trap {
            states: states.iter().map(|&s| model.states.name(s)).collect(),
            multiple: *multiple,
        };
        Inequality {
            weights: weights.map(|(s, &weight)| (model.states.name(s), weight)).collect(),
            traps: found.traps.iter().map(trap).collect(),
        }
    };
    match argument {
        always::Argument::Closed(bounds) => Argument::Closure { cuts: cuts(model, bounds) },
        always::Argument::Exhausted(all) => {
            Argument::Enumeration { reachable: all.iter().map(|at| model.show(at)).collect() }
        }
        always::Argument::Linear { sure, cuts: bounds, inequalities } => Argument::Invariants {
            sure: sure.iter().map(|counts| named(model, counts)).collect(),
            cuts: cuts(model, bounds),
            inequalities: inequalities.iter().map(inequality).collect(),
        },
    }
}
