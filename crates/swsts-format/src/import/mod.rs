//! Recognises a file's format and reads it.

mod markup;
mod names;
mod pnml;
mod prolog;
mod queries;
mod sbml;
mod settings;
mod spec;
mod tts;
mod xml;

use std::path::Path;

use swsts_model::{Error, Model, SchedulerKind};
use swsts_order::{Configuration, Counts, Dickson, minimal};

use crate::Source;
use crate::language::{self, Phrase, notes_on, parse_family, parse_target};

pub use queries::{Asked, Query, read_queries};
pub use settings::{Scale, Settings};

enum Format {
    Ron,
    Spec,
    Tts,
    Xml,
}

pub fn read(source: &Source, settings: &Settings) -> Result<Model, Error> {
    let stem = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy();
    let net = || Model::new(stem.to_string(), SchedulerKind::Reactions, None);
    let model = match format_of(source)? {
        Format::Ron => settings.unscaled(language::read(
            source,
            stem.to_string(),
            &settings.params,
            &settings.budget,
        )?),
        Format::Spec => settings.unscaled(spec::read(source, net())?),
        Format::Tts => settings.unscaled(tts::read(source, net(), settings.goal.is_empty())?),
        Format::Xml => markup::read(source, net(), settings)?,
    };
    with_settings(model, settings)
}

/// Makes the changes that do not depend on the format.
pub fn with_settings(mut model: Model, settings: &Settings) -> Result<Model, Error> {
    if let Some((name, _)) =
        settings.params.iter().find(|(name, _)| !model.params.contains_key(name))
    {
        let known = model.params.keys().map(String::as_str);
        return Err(Error::new(swsts_model::unknown("parameter", name, known)));
    }
    if !settings.goal.is_empty() {
        model.targets = [("goal".into(), parse_target(&model, "--goal", &settings.goal)?)].into();
        model.notes.retain(|note| note.message != pnml::FINAL_MARKING_NOTE);
    }
    for goal in &settings.goal {
        model.notes.extend(notes_on(&model, Phrase::Target, "--goal", goal));
    }
    if let Some(initial) = &settings.initial {
        model.initial = Some(parse_family(&model, "--initial", initial)?);
        model.notes.extend(notes_on(&model, Phrase::Family, "--initial", initial));
    }
    Ok(model)
}

/// Whether reading the model at `path` would also open a file that `is_meant`, if it existed.
pub fn reads_beside(path: &Path, is_meant: impl Fn(&Path) -> bool) -> bool {
    // A pipe has nothing beside it, and can be read only once.
    let format = || Source::open(path).and_then(|source| format_of(&source));
    tts::property_files(path).any(|file| is_meant(&file))
        && path.is_file()
        && matches!(format(), Ok(Format::Tts))
}

/// By the extension in either case, and otherwise by how the text begins.
fn format_of(source: &Source) -> Result<Format, Error> {
    let extension = Path::new(&source.name).extension().unwrap_or_default().to_ascii_lowercase();
    let mut lines = source.text.lines().map(str::trim_start);
    let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return Err(source.error(0, "the file is empty"));
    };
    Ok(match extension.to_str().unwrap_or_default() {
        "ron" => Format::Ron,
        "spec" => Format::Spec,
        "tts" => Format::Tts,
        "xml" | "pnml" | "sbml" => Format::Xml,
        _ if first.starts_with('<') => Format::Xml,
        _ if first.starts_with("vars") => Format::Spec,
        _ if first.starts_with(|c: char| c.is_ascii_digit()) => Format::Tts,
        _ => Format::Ron,
    })
}

/// Gives a net the one target that its format has.
fn set_target(model: &mut Model, elements: Vec<Counts>) {
    let elements = elements.into_iter().map(Configuration::Counts).collect();
    model.targets.insert("target".into(), minimal(&Dickson, elements));
}
