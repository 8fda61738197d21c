//! The well-quasi-orders, and upward-closed sets over them.
//!
//! Internal to `swsts`: nothing here is a stable interface.

mod betweenness;
mod config;
mod counts;
pub mod diagram;
mod index;
mod layers;
mod matching;
mod notation;
mod order;
mod orders;
mod sets;
mod state;

pub use betweenness::Betweenness;
pub use config::{Config, Configuration, Extension, Relation, Words};
pub use counts::Counts;
pub use index::{DominanceIndex, Entry, MOST_BYTES, dominates, unpack};
pub use layers::{Layers, UpwardSet};
pub use notation::{Item, Node, Repeat, Separator, Term, Unit};
pub use order::{Embedding, Order};
pub use orders::{Dickson, Equality, Graphs, Higman, Paths, QuasiOrder, Trees};
pub use sets::{arrangements, fillings, intersection, minimal, one_larger, with_agent};
pub use state::{ANY, State};
