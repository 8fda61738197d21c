//! One module for each order.

mod classes;
mod dickson;
mod equality;
mod graphs;
mod higman;
mod paths;
mod quasi_order;
mod trees;

pub use dickson::Dickson;
pub use equality::Equality;
pub use graphs::Graphs;
pub use higman::Higman;
pub use paths::Paths;
pub use quasi_order::QuasiOrder;
pub use trees::Trees;
