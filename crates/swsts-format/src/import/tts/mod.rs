//! Thread transition systems, as bfc reads them: `.tts`, with the target in a line of its own or
//! in a `.prop` beside it.

mod net;
mod syntax;

use std::path::{Path, PathBuf};

use swsts_model::{Error, Model};

use crate::Source;

use syntax::{System, Target};

pub(super) fn read(source: &Source, mut model: Model, needs_target: bool) -> Result<Model, Error> {
    let mut system = syntax::system(&source.text).map_err(|fault| source.blame(fault))?;
    if needs_target {
        choose_targets(source, &mut system, &mut model.notes)?;
    }
    net::build(source, system, model)
}

/// A `.prop` stands for bfc's `--target`, and so goes before a target line.
fn choose_targets(
    source: &Source,
    system: &mut System,
    notes: &mut Vec<Error>,
) -> Result<(), Error> {
    let several = |source: &Source, targets: &[Target]| {
        let message = "each of these lines is a target, though bfc reads only one";
        targets.get(1).map(|second| source.error(second.offset, message))
    };
    let Some(path) =
        source.path.as_deref().and_then(|path| property_files(path).find(|file| file.exists()))
    else {
        notes.extend(several(source, &system.targets));
        return Ok(());
    };
    let property = Source::open(&path)?;
    let targets =
        syntax::targets(&property.text, system.sizes).map_err(|fault| property.blame(fault))?;
    if targets.is_empty() {
        return Err(property.error(0, "the file names no target"));
    }
    let replaced = format!("the target in {} replaces this one", property.name);
    notes.extend(system.targets.first().map(|target| source.error(target.offset, replaced)));
    notes.extend(several(&property, &targets));
    system.targets = targets;
    Ok(())
}

/// `net.prop`, or `net.tts.prop` as the standard suite has it.
pub(super) fn property_files(path: &Path) -> impl Iterator<Item = PathBuf> {
    let appended = |extension| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{extension}"));
        PathBuf::from(name)
    };
    let extensions = ["prop", "PROP"];
    let replaced = extensions.map(|extension| path.with_extension(extension));
    replaced.into_iter().chain(extensions.map(appended))
}
