//! The sizes beyond which input is refused. `docs/formats.md` lists them for users.

pub const FILE_BYTES: u64 = 64 << 20;
/// The bytes of one rule, configuration or other string in a model file.
pub const STRING_BYTES: usize = 2 << 20;
pub const NESTING: usize = 100;
pub const STATES: usize = 250_000;
pub const INDICES: usize = 12;
/// Counted before conditions are applied, so that a refusal is immediate.
pub const RULE_INSTANCES: u64 = 4_000_000;
pub const TARGET_ELEMENTS: usize = 200_000;
/// The agents of a configuration that is held agent by agent.
pub const LISTED_AGENTS: u64 = 10_000_000;
/// The agents of a target element that is held agent by agent.
pub const TARGET_AGENTS: u64 = 1000;
/// The count of one state on one side of a rule.
pub const REACTANTS: u64 = 1_000_000;
/// A count in a target, a bound or a basis element.
pub const SMALL_COUNT: u64 = 1_000_000_000;
/// Any other count. Floats are exact up to here.
pub const COUNT: u64 = 1 << 53;
/// The cases that `if`, `min`, `max` and `abs` make of one comparison.
pub const CASES: usize = 1024;
/// The terms of one `sum(…)`.
pub const SUM_TERMS: usize = 1_000_000;
pub const GOSSIP_READS: u32 = 7;
pub const SHUFFLE_TOKENS: u32 = 6;
/// The vertices of the graphs that are enumerated for `Between(Graphs)`.
pub const GRAPH_VERTICES: u64 = 7;
