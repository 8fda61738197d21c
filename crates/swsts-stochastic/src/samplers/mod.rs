//! The samplers. Each follows the model's law exactly.

pub(crate) mod agents;
mod batch;
mod network;
mod occupancy;
mod pairs;
pub(crate) mod population;
pub(crate) mod reactions;
mod silence;
pub(crate) mod synchronous;

pub(crate) use agents::ActiveParties;
pub(crate) use network::Network;
pub(crate) use pairs::PairTable;
