//! Files that are replaced whole or not at all, and streams that are only added to.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use swsts_format::reads_beside;

use crate::Error;

/// Refuses, before any work, outputs that cannot be written or would replace an input or each other.
pub(super) fn check_outputs(inputs: &[&Path], outputs: &[&Option<PathBuf>]) -> Result<(), Error> {
    let mut taken: Vec<PathBuf> =
        inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    for path in outputs.iter().copied().flatten().filter(|path| !is_stream(path)) {
        let refuse =
            |reason: &str| Err(Error::new(format!("cannot write {}: {reason}", path.display())));
        let Ok(real) = resolved(path) else { return refuse("its directory does not exist") };
        if real.is_dir() {
            return refuse("it is a directory");
        }
        let is_this = |beside: &Path| resolved(beside).is_ok_and(|beside| beside == real);
        if taken.contains(&real) || inputs.iter().any(|input| reads_beside(input, is_this)) {
            return refuse("this command also reads or writes that file");
        }
        // A file is replaced through its directory, which would pass over its own permissions.
        let is_protected = |metadata: std::fs::Metadata| {
            metadata.permissions().readonly()
                || OpenOptions::new().append(true).open(&real).is_err()
        };
        if real.metadata().is_ok_and(is_protected) {
            return refuse("it is read-only");
        }
        taken.push(real);
    }
    Ok(())
}

/// `path`, and each place that its links lead to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(40)
}

fn directory(path: &Path) -> io::Result<PathBuf> {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
        .canonicalize()
}

/// The file that `path` names, through any links, whether or not it exists.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| {
        let last = links(path).last().unwrap_or_default();
        Ok(directory(&last)?.join(last.file_name().unwrap_or_default()))
    })
}

/// Whether `path` is a device, a pipe, or a file that the shell has opened for this program.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = |link: PathBuf| {
        directory(&link).is_ok_and(|at| {
            at.ends_with("fd") && (at.starts_with("/proc") || at.starts_with("/dev"))
        })
    };
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
        || links(path).any(is_descriptor)
        || own_stream(path).is_some()
}

/// Standard output or error, if that is what `path` names. Writing through it keeps its position.
#[cfg(unix)]
fn own_stream(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    let named = identity(path.metadata().ok()?);
    let own =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    own.into_iter()
        .flatten()
        .map(File::from)
        .find(|file| file.metadata().map(identity).ok() == Some(named))
}

#[cfg(not(unix))]
fn own_stream(_: &Path) -> Option<File> {
    None
}

pub(super) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    let replace = || {
        if is_stream(path) {
            let stream =
                own_stream(path).map_or_else(|| OpenOptions::new().append(true).open(path), Ok)?;
            // A reader that has gone, such as `head`, is no error.
            return fill(&stream).or_else(|error| {
                if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }
            });
        }
        let real = resolved(path)?;
        // Made as a plain file is, since a temporary one would be private to its owner.
        let create = |path: &Path| File::create_new(path);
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
