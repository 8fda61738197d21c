//! The states of agents.

/// The index of a state in its model.
pub type State = u32;

/// The state of an agent that is not decided yet. No finished configuration holds it, so an
/// embedding never uses such an agent.
pub const ANY: State = State::MAX;
