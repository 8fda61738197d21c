//! SBML levels 2 and 3, where each kinetic law is mass action. `docs/sbml.md` is the reference.

mod amounts;
mod constants;
mod document;
mod evaluator;
mod mass_action;
mod notes;
mod polynomial;
mod reactions;
mod units;
mod unsupported;

use roxmltree::Node;
use swsts_model::{Caveat, Family, Model, Net, Number, Rules};

use crate::Source;
use crate::fault::Fault;

use super::settings::{Scale, Settings};
use super::xml::{child, refuse};

use document::{Document, Kind, Role, listed, number};
use evaluator::Evaluator;
use notes::Notes;
use reactions::Reaction;

pub(super) fn read(
    root: Node,
    mut model: Model,
    source: &Source,
    settings: &Settings,
) -> Result<Model, Fault> {
    let Some(body) = child(root, "model") else { return refuse(root, "expected a `<model>`") };
    unsupported::check(root, body)?;
    model.name = body.attribute("name").or(body.attribute("id")).map_or(model.name, String::from);
    let document = Document::new(body, &settings.params)?;
    let notes = Notes::default();
    let mut evaluator = Evaluator::new(&document, &notes, source.text.len(), &settings.budget);
    evaluator.ignores_volumes = matches!(settings.scale, Some(Scale::Counts));

    let reactions = listed(body, "listOfReactions").map(|node| Reaction::new(node, &mut evaluator));
    let reactions = reactions.collect::<Result<Vec<_>, _>>()?;
    let amounts = amounts::count(&mut evaluator, &reactions, settings.scale.as_ref())?;
    evaluator.is_state = amounts.iter().map(|amount| amount.count.is_some()).collect();

    let (mut states, mut start) = (Vec::new(), Vec::new());
    for (species, amount) in document.species.iter().zip(&amounts) {
        let declared = amount.count.map(|_| model.states.declare(species.id, Default::default()));
        let state = declared.transpose().or_else(|message| refuse(species.node, message))?;
        states.push(state);
        start.extend(state.zip(amount.count));
    }
    let family = Family::of_counts(&start.into_iter().collect(), &[]);
    model.initial = Some(family.or_else(|message| refuse(body, message))?);

    let mut net = Net::default();
    let scales: Vec<_> = amounts.into_iter().map(|amount| amount.scale).collect();
    for (rule, reaction) in reactions.iter().enumerate() {
        model.rule_texts.push(reaction.id.into());
        // With another start, the amounts in the file cannot stand in for fixed species.
        let reading = reaction.read(&mut evaluator, &scales, settings.initial.is_none())?;
        if reading.is_in_doubt && model.caveats.is_empty() {
            let message = format!(
                "it is in doubt whether a term of the law of `{}` is 0: the numbers are too close \
                 to tell apart, and are taken to be equal",
                reaction.id
            );
            model.caveats.push((Caveat::Doubt, source.error(reaction.node.range().start, message)));
        }
        net.transitions.extend(reading.steps.iter().map(|step| step.transition(rule, &states)));
    }
    model.rules = Rules::Net(net);
    model.params.extend(parameters(&document));
    note_what_is_set_aside(&evaluator);
    model.notes.extend(notes.finish().map(|fault| source.blame(fault)));
    Ok(model)
}

/// The global parameters that have a value of their own, or one from `--set`.
fn parameters(document: &Document) -> impl Iterator<Item = (String, Number)> {
    listed(document.body, "listOfParameters").filter_map(|node| {
        let id = node.attribute("id")?.trim();
        let written = || number(node, "value").ok()?.filter(|_| !document.is_assigned(id));
        let value = document.set.get(id).cloned().or_else(written)?;
        value.is_finite().then(|| (id.into(), Number::Real(value)))
    })
}

fn note_what_is_set_aside(evaluator: &Evaluator) {
    let Evaluator { document, notes, .. } = evaluator;
    for (&id, rule) in &document.rules {
        let symbol = &document.symbols[id];
        let message = match symbol.kind {
            Kind::Species(at) if document.species[at as usize].role == Role::Ruled => {
                "species that a rule sets are not states of the network"
            }
            _ if evaluator.has_read(id) => continue,
            _ => "rules that no kinetic law reads are set aside",
        };
        notes.add(*rule, message, id);
    }
    if let Some(constraint) = listed(document.body, "listOfConstraints").next() {
        notes.add_plain(constraint, "constraints are set aside, and not checked");
    }
}
