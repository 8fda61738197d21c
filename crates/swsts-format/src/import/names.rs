//! The names that a file gives to its states, beside their ids.

use hashbrown::HashMap;
use swsts_model::{Error, Model};
use swsts_order::State;

use crate::export::first_few;

use super::prolog::ENTITY;

/// Lets a state be called by its name, unless another has that name too, or anything has it as its
/// id. `noun` is what the format calls a state.
pub(super) fn add_labels(model: &mut Model, noun: &str, names: Vec<(String, State)>) {
    let (mut bearers, mut misleading) = (HashMap::<_, usize>::new(), Vec::new());
    names.iter().for_each(|(name, _)| *bearers.entry(name).or_default() += 1);
    let states = &mut model.states;
    for (written, state) in &names {
        let (name, id) = (written.replace(ENTITY, "&"), states.plain_name(*state));
        if name == id || name.is_empty() {
            continue;
        }
        if states.plain(&name).is_some() || states.readouts.contains_key(&name) {
            misleading.push(format!("`{name}` is also the name of the {noun} `{id}`"));
        } else if bearers[written] == 1 && !model.params.contains_key(&name) {
            states.aliases.insert(name.clone(), *state as usize);
        }
        states.labels.insert(*state, name);
    }
    if !misleading.is_empty() {
        let some = first_few(&misleading);
        model.notes.push(Error::new(format!("a {noun} is called by its id, but {some}")));
    }
}
