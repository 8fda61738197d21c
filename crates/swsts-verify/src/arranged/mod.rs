//! Proofs under an oracle. They ask an order only for the relation of two agents, for an embedding and
//! for the ways to add an agent, so none knows which order it is. `docs/arranged.md` has the arguments.

pub mod regions;
