//! A model as the formats of counts see it.

use swsts_model::{Error, Model, Net};

/// The net of a model that a format of counts can hold.
pub(super) fn net_of<'a>(
    model: &'a Model,
    format: &str,
    allows_transfers: bool,
) -> Result<&'a Net, Error> {
    if !model.is_net() {
        let message = format!("{format} holds only `Reactions`, and `Population` with no oracle");
        return Err(Error::new(message));
    }
    if model.net().has_transfers() && !allows_transfers {
        return Err(Error::new(format!("{format} cannot hold transfers or resets")));
    }
    Ok(model.net())
}

/// For each state, its least initial count, and its most if there is one.
pub(super) fn initial_ranges(model: &Model) -> Vec<(u64, Option<u64>)> {
    let Some(family) = &model.initial else { return vec![(0, Some(0)); model.states.len()] };
    let least = family.base.to_dense(model.states.len());
    least.into_iter().zip(family.ceiling(model.states.len())).collect()
}
