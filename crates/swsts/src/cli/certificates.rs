//! Writes what a search found in the terms that `verify` checks.

use std::path::PathBuf;

use clap::Args;
use swsts_backward::{self as backward, Saturation, System, Trace};
use swsts_model::{Bound, Model, SchedulerKind, Stop};
use swsts_order::{Counts, Layers};
use swsts_verify::certificate::{
    Analysis, Argument, Certificate, Claim, Cut, Element, Inequality, Invariant, Trap, VERSION,
    Weights,
};

use crate::Error;
use crate::analysis::Evidence;

use super::Context;
use super::output::write_json_file;

#[derive(Args)]
pub(super) struct CertificateArgument {
    /// Write the evidence to this file, for `verify`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

impl CertificateArgument {
    /// `make` is called only if a certificate is wanted, and gives none where there is no verdict.
    pub fn write(
        &self,
        context: &Context,
        make: impl FnOnce() -> Option<Certificate>,
    ) -> Result<(), Error> {
        let Some(path) = &self.certificate else { return Ok(()) };
        let Some(certificate) = make() else {
            context.warn("there is no verdict, so no certificate was written");
            return Ok(());
        };
        write_json_file(path, &certificate)
    }
}

pub(super) fn certificate(model: &Model, target: Option<&str>, claim: Claim) -> Certificate {
    Certificate {
        version: VERSION,
        model: model.name.clone(),
        target: target.map(String::from),
        claim,
        more: Vec::new(),
    }
}

fn named(model: &Model, counts: &Counts) -> Weights<u64> {
    counts.iter().map(|(state, count)| (model.states.name(state), count)).collect()
}

fn cuts(model: &Model, bounds: &[Bound]) -> Vec<Cut> {
    let own = bounds.iter().filter(|bound| !model.bounds.contains(bound));
    own.map(|bound| Cut { weights: named(model, &bound.weights), limit: bound.limit }).collect()
}

pub(super) fn weights(system: &System) -> Option<Weights<u64>> {
    let weights =
        system.weights().ok().filter(|_| system.model.scheduler == SchedulerKind::Reactions)?;
    Some(named(system.model, &Counts::from_dense(weights)))
}

pub(super) fn layers(model: &Model, layers: &Layers) -> Vec<Vec<Element>> {
    let element = |id| Element { config: model.show(&layers.set.get(id)) };
    (0..layers.count()).map(|layer| layers.new_at(layer).map(element).collect()).collect()
}

pub(super) fn analysis(Evidence { system, saturation, exponents, .. }: &Evidence) -> Analysis {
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
    }
}

pub(super) fn invariant(model: &Model, invariant: &backward::Invariant) -> Invariant {
    let excluded = invariant.excluded.iter().map(|element| Element { config: model.show(element) });
    Invariant { cuts: cuts(model, &invariant.cuts), excluded: excluded.collect() }
}

pub(super) fn run(model: &Model, trace: &Trace) -> Vec<String> {
    std::iter::once(&trace.start)
        .chain(trace.steps.iter().map(|step| &step.config))
        .map(|at| model.show(at))
        .collect()
}

pub(super) fn argument(model: &Model, argument: &backward::Argument) -> Argument {
    let inequality = |found: &backward::Inequality| {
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
        backward::Argument::Closed => Argument::Closure,
        backward::Argument::Exhausted(all) => {
            Argument::Enumeration { reachable: all.iter().map(|at| model.show(at)).collect() }
        }
        backward::Argument::Linear { sure, cuts: bounds, inequalities } => Argument::Invariants {
            sure: sure.iter().map(|counts| named(model, counts)).collect(),
            cuts: cuts(model, bounds),
            inequalities: inequalities.iter().map(inequality).collect(),
        },
    }
}
