//! The files that `--shard` prints and `merge` reads.

use serde::{Deserialize, Serialize};
use swsts_model::Stop;
use swsts_stochastic::check::Measurement;
use swsts_stochastic::simulate::{Shard, Tally};

use crate::checking::CheckSetup;
use crate::{Error, JSON_VERSION, Model};

use super::commands::simulate::SimulationSetup;
use super::{Context, Outcome, Status};

#[derive(Serialize, Deserialize)]
pub(super) struct ShardFile {
    pub version: u32,
    pub seed: u64,
    /// From 1, as on the command line.
    pub shard: u64,
    pub shards: u64,
    /// Tells models apart whatever their files are called or how they are laid out.
    pub fingerprint: String,
    /// Why the shard is incomplete.
    pub reason: Option<String>,
    pub work: Work,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Work {
    Simulate { setup: SimulationSetup, tally: Tally },
    Check { setup: CheckSetup, measurements: Vec<Measurement> },
}

/// Prints the work of one shard.
pub(super) fn print(
    context: &Context,
    model: &Model,
    (shard, seed): (Shard, u64),
    work: Work,
    stop: Option<Stop>,
) -> Outcome {
    let reason = stop.map(|stop| stop.to_string());
    let fingerprint = fingerprint(model)?;
    context.print_json(&ShardFile {
        version: JSON_VERSION,
        seed,
        shard: shard.index + 1,
        shards: shard.of,
        fingerprint,
        reason,
        work,
    })?;
    Ok(if stop.is_some() { Status::NoVerdict } else { Status::Holds })
}

/// FNV-1a of the model written out. It guards against mix-ups, not against forgery.
fn fingerprint(model: &Model) -> Result<String, Error> {
    let text = swsts_model::export::ron(&model.0)?;
    let mix = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    Ok(format!("{:032x}", text.bytes().fold(0x6c62272e07bb014262b821756295c58d, mix)))
}
