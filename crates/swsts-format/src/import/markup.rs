//! Parses XML, and hands it to the reader that its root element asks for.

use roxmltree::{Document, Node};
use swsts_model::{Error, Model};

use crate::Source;
use crate::fault::Fault;

use super::settings::Settings;
use super::xml::{check_nesting, refuse, tag};
use super::{pnml, prolog, sbml};

/// What `read` makes of the root element.
pub(super) fn parsed<T>(
    source: &Source,
    read: impl FnOnce(Node) -> Result<T, Fault>,
) -> Result<T, Error> {
    let blame = |fault| source.blame(fault);
    let (text, has_doctype) = prolog::without_prolog(&source.text).map_err(blame)?;
    check_nesting(&text).map_err(blame)?;
    let document = Document::parse(&text).map_err(|error| {
        let parsed = Source { name: String::new(), text: text.clone(), path: None };
        let offset = parsed.offset_of(error.pos().row as usize, error.pos().col as usize);
        source.error(offset, format!("this is not XML that can be read: {error}"))
    })?;
    let root = document.root_element();
    if has_doctype {
        prolog::check_entities(root).map_err(blame)?;
    }
    read(root).map_err(blame)
}

pub(super) fn read(source: &Source, model: Model, settings: &Settings) -> Result<Model, Error> {
    let read = parsed(source, |root| match tag(root) {
        "pnml" => pnml::read(root, model).map(|model| settings.unscaled(model)),
        "sbml" => sbml::read(root, model, source, settings),
        other => refuse(root, format!("expected `<pnml>` or `<sbml>`, found `<{other}>`")),
    });
    // A reader that meets a limit ends with a fault, which is not the file's.
    settings.budget.check().map_err(|stop| Error::stopped(stop, "while the model was read"))?;
    let mut model = read?;
    model.name = model.name.replace(prolog::ENTITY, "&");
    Ok(model)
}
