//! The samplers. Each follows the model's law exactly.

mod agents;
mod batch;
mod choice;
mod network;
mod occupancy;
mod pairs;
mod parties;
mod population;
mod reactions;
mod silence;
mod synchronous;

pub(crate) use network::Network;
pub(crate) use pairs::PairTable;
pub(crate) use parties::ActiveParties;
