//! The samplers. Each follows the model's law exactly.

mod agents;
mod batch;
mod choice;
mod hands;
mod inboxes;
mod network;
mod occupancy;
mod pairs;
mod parties;
mod partners;
mod population;
mod reactions;
mod replay;
mod silence;
mod synchronous;
mod urn;
mod windows;

pub(crate) use inboxes::Listeners;
pub(crate) use network::Network;
pub(crate) use pairs::PairTable;
pub(crate) use parties::ActiveParties;
pub(crate) use partners::ActivePairs;
