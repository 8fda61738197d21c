//! What families and input maps share: terms that are filled in, and then built.

use swsts_order::{ANY, Configuration, Item, Node, Order, Separator, State, Term};

use crate::limits;

/// The `...` of a template, where the letters go.
pub const HOLE: State = ANY;
/// The count `position`: that of the letter in its word, from 1.
pub const POSITION: u64 = u64::MAX;
/// The count `length`: that of the word.
pub const LENGTH: u64 = u64::MAX - 1;

/// Builds `term`, unless it is too large to hold.
pub fn assemble(order: &dyn Order, term: &Term) -> Result<Configuration, String> {
    let counts = term.counts();
    let limit = if order.is_counts() { limits::COUNT } else { limits::LISTED_AGENTS };
    if counts.total() > limit {
        return Err(format!("the population is above the limit of {limit} for this order"));
    }
    if order.is_counts() && term.is_bare_list() {
        return Ok(Configuration::Counts(counts));
    }
    if order.is_counts() {
        // Nothing is built from a term that is not a list; this only gets the order's advice.
        let misfit = Term::joined(vec![Item::one(Node::Class(Vec::new()))], Separator::Comma);
        return order.assemble(&misfit).map(Configuration::Agents);
    }
    order.assemble(term).map(Configuration::Agents)
}
