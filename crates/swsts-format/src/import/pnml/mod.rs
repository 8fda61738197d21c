//! PNML place/transition nets, with what pm4py, ProM, PIPE, TAPAAL and WoPeD add to them. An
//! element that is not known is refused, so that no extension is read as a plain net.

mod arcs;
mod labels;
mod parts;
mod structure;
mod timing;

use roxmltree::Node;
use swsts_model::{Error, Family, Model, Net, Rules, limits};
use swsts_order::{Configuration, Counts, Dickson, minimal};

use crate::fault::Fault;
use crate::language::parse_target;

use super::xml::{elements, refuse, required};

use labels::{Numbers, children, of_tool, text};
use parts::Component;
use structure::Structure;

/// Holds only while the file's own target is in use.
pub(super) const FINAL_MARKING_NOTE: &str = "the target is the net's final marking, read as \
    \"at least\": a marking with tokens left over is in it too";

pub(super) fn read(root: Node, mut model: Model) -> Result<Model, Fault> {
    let numbers = Numbers::of(root);
    let components = parts::components(root)?;
    let net = components[0].net;
    if components.len() == 1 {
        model.name = net.attribute("id").map_or(model.name, String::from);
    }
    let structure = Structure::read(root, &components, &numbers, &mut model)?;
    let family = Family::of_counts(&structure.marking, &structure.unbounded);
    model.initial = Some(family.or_else(|message| refuse(net, message))?);

    for target in of_tool(net, "swsts", "target") {
        let written: Vec<String> = elements(target).map(text).collect();
        let elements = parse_target(&model, "", &written).or_else(|e| refuse(target, e.message))?;
        model.targets.insert(required(target, "name")?.into(), elements);
    }
    let finals = final_markings(&components[0], &structure, &numbers)?;
    if !finals.is_empty() && model.targets.is_empty() {
        let elements = finals.into_iter().map(Configuration::Counts).collect();
        model.targets.insert("final".into(), minimal(&Dickson, elements));
        model.notes.push(Error::new(FINAL_MARKING_NOTE));
    }

    let transitions = timing::apply(root, &components, structure, &numbers, &mut model)?;
    model.rules = Rules::Net(Net { transitions });
    Ok(model)
}

/// An empty marking is how ProM and pm4py write that there is none.
fn final_markings(
    component: &Component,
    structure: &Structure,
    numbers: &Numbers,
) -> Result<Vec<Counts>, Fault> {
    let mut markings = Vec::new();
    for &marking in &component.final_markings {
        labels::only(marking, &["place"])?;
        let tokens = children(marking, "place").map(|entry| {
            let count = numbers.count(entry, "text", limits::SMALL_COUNT)?;
            let Some(count) = count else { return refuse(entry, "this place has no count") };
            Ok((structure.place(entry, "idref")?, count))
        });
        markings.push(tokens.collect::<Result<Counts, Fault>>()?);
    }
    // ProM's nets with data mark the places themselves.
    let mut in_places = Vec::new();
    for &place in &component.places {
        if let Some(count) = numbers.count(place, "finalMarking", limits::SMALL_COUNT)? {
            in_places.push((structure.place(place, "id")?, count));
        }
    }
    markings.push(in_places.into_iter().collect());
    markings.retain(|marking| marking.total() > 0);
    Ok(markings)
}
