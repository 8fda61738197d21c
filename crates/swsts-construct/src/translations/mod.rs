//! Population protocols under the other schedulers (section 8.2).

mod between;
mod gossip;
mod matching;
mod protocol;
mod tokens;

use swsts_format::export::{ModelText, identifiers};
use swsts_model::{Error, Form, Model, Rules, SchedulerKind};

use protocol::{Protocol, link};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    Gossip { streak: u64 },
    Push,
    Shuffle,
    Matching,
    Between,
}

/// A model file that simulates `model`, one interaction at a time.
pub fn translate(model: &Model, to: Destination) -> Result<ModelText, Error> {
    let (SchedulerKind::Population, Rules::Table(table)) = (model.scheduler, &model.rules) else {
        return Err(Error::new(format!(
            "only `Population` models are translated, not `{:?}`",
            model.scheduler
        )));
    };
    if model.initial.as_ref().is_some_and(|family| family.form == Form::Free) {
        return Err(Error::new(
            "helpers have no place in a family that is a bare list; write it in the order's notation, with `[A, B]*` for any arrangement",
        ));
    }
    let names = identifiers(
        model.states.all().map(|state| model.states.plain_name(state)),
        &crate::RESERVED,
    );
    let protocol = Protocol { model, table, names };
    Ok(match to {
        Destination::Gossip { streak } => gossip::translate(&protocol, streak),
        Destination::Push => tokens::translate(&protocol, SchedulerKind::Push),
        Destination::Shuffle => tokens::translate(&protocol, SchedulerKind::Shuffle(1)),
        Destination::Matching => matching::translate(&protocol),
        Destination::Between => between::translate(&protocol)?,
    })
}
