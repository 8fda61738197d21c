//! Ladders and routes as a certificate has them.

use indexmap::IndexSet;
use swsts_model::Model;
use swsts_verify::certificate::{self as written, named};
use swsts_verify::growth::{Cells, Post, Rung, least};

use super::slow::Slow;

pub(super) fn ladder(model: &Model, cells: &Cells, dense: bool, rungs: &[Rung]) -> written::Ladder {
    let rung = |rung: &Rung| written::Rung {
        height: rung.height,
        ranks: rung.ranks.clone(),
        slope: rung.slope.as_ref().map(|slope| written::Slope {
            measure: written::Measure {
                weights: named(model, &slope.measure.weights),
                rises: slope.measure.rises,
            },
            shape: slope.shape,
            ranks: slope.ranks.clone(),
        }),
    };
    written::Ladder {
        caps: named(model, &least(&cells.caps)),
        dense,
        lumped: cells.lumped,
        rungs: rungs.iter().map(rung).collect(),
    }
}

pub(super) fn slow_start(
    model: &Model,
    slow: &Slow,
    ladder: Option<written::Ladder>,
) -> written::SlowStart {
    let crowds = slow.crowds.iter().map(|&state| model.states.name(state)).collect();
    written::SlowStart { order: slow.order, few: named(model, &slow.few), crowds, ladder }
}

pub(super) fn routes(model: &Model, posts: &IndexSet<Post>) -> Vec<written::Route> {
    posts
        .iter()
        .map(|(few, crowd)| written::Route {
            few: named(model, few),
            crowd: model.states.name(*crowd),
        })
        .collect()
}
