//! Standard output, and files that are replaced whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::Error;

use super::Context;

impl Context {
    pub fn print(&self, text: &str) -> Result<(), Error> {
        self.print_with(|out| out.write_all(text.as_bytes()))
    }

    pub fn print_json(&self, value: &impl Serialize) -> Result<(), Error> {
        self.print_with(|out| write_json(out, value))
    }

    /// The result, as JSON or in words.
    pub fn answer(
        &self,
        value: &impl Serialize,
        words: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if self.json { self.print_json(value) } else { self.print(&words()) }
    }

    /// A text that is the result itself, or a JSON object that holds it.
    pub fn print_file(&self, text: String) -> Result<(), Error> {
        self.answer(&serde_json::json!({ "version": crate::JSON_VERSION, "text": text }), || {
            text.clone()
        })
    }

    /// A reader that has gone, such as `head`, is no error.
    fn print_with(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.clear_progress();
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::new(format!("cannot print: {error}")))
            }
            _ => Ok(()),
        }
    }

    pub fn warn(&self, message: &str) {
        self.clear_progress();
        let _ = writeln!(io::stderr(), "note: {message}");
    }
}

fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    out.write_all(b"\n")
}

/// Refuses, before any work, outputs that cannot be written or would replace an input or each other.
pub(super) fn check_outputs(inputs: &[&Path], outputs: &[&Option<PathBuf>]) -> Result<(), Error> {
    let mut taken: Vec<PathBuf> =
        inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for path in outputs.iter().copied().flatten() {
        let refuse =
            |reason: &str| Err(Error::new(format!("cannot write {}: {reason}", path.display())));
        let Ok(real) = resolved(path) else { return refuse("its directory does not exist") };
        if real.is_dir() {
            return refuse("it is a directory");
        }
        if taken.contains(&real) && !is_stream(&real) {
            return refuse("this command also reads or writes that file");
        }
        taken.push(real);
    }
    Ok(())
}

/// The file that `path` names, through any links.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let directory =
            path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(directory.canonicalize()?.join(path.file_name().unwrap_or_default()))
    })
}

fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

pub(super) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let fill = |file: &std::fs::File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    let replace = || {
        if is_stream(path) {
            return fill(&std::fs::OpenOptions::new().write(true).open(path)?);
        }
        let real = resolved(path)?;
        // Made as a plain file is, since a temporary one would be private to its owner.
        let create = |path: &Path| std::fs::File::create_new(path);
        let draft = tempfile::Builder::new()
            .prefix(".swsts-")
            .make_in(real.parent().unwrap_or(&real), create)?;
        if let Ok(metadata) = real.metadata() {
            draft.as_file().set_permissions(metadata.permissions())?;
        }
        fill(draft.as_file())?;
        draft.as_file().sync_all()?;
        draft.persist(&real).map(drop).map_err(|failure| failure.error)
    };
    replace().map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

pub(super) fn write_text(
    path: &Option<PathBuf>,
    text: impl FnOnce() -> String,
) -> Result<(), Error> {
    path.as_ref().map_or(Ok(()), |path| write_file(path, |out| out.write_all(text().as_bytes())))
}

pub(super) fn write_json_file(path: &Path, value: &impl Serialize) -> Result<(), Error> {
    write_file(path, |out| write_json(out, value))
}

/// Reads a certificate or a shard.
pub(super) fn read_json<T: serde::de::DeserializeOwned>(
    path: &Path,
    what: &str,
) -> Result<T, Error> {
    let source = swsts_model::Source::open_up_to(path, 4 << 30)?;
    serde_json::from_str(&source.text).map_err(|error| {
        let offset = source.offset_of(error.line(), error.column());
        source.error(offset, format!("this is not {what}: {error}")).into()
    })
}
