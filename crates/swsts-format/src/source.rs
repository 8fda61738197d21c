//! The one place where bytes become text, however an editor saved them.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use swsts_model::{Error, Location, limits};
use unicode_normalization::UnicodeNormalization;

use crate::fault::Fault;

/// A text with line feeds and composed accents, and the name that errors give it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    pub path: Option<PathBuf>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let mut text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned();
        if text.contains('\r') {
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        if !text.is_ascii() {
            let visible = text.nfc().filter(|c| !matches!(c, '\u{200b}' | '\u{feff}'));
            let spaces = |c| matches!(c, '\u{a0}' | '\u{2009}' | '\u{202f}' | '\u{3000}');
            text = visible.map(|c| if spaces(c) { ' ' } else { c }).collect();
        }
        Self { name: name.into(), text, path: None }
    }

    /// Reads a model's file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_up_to(path, limits::FILE_BYTES)
    }

    pub fn open_up_to(path: &Path, most_bytes: u64) -> Result<Self, Error> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".into() } else { path.display().to_string() };
        let mut bytes = Vec::new();
        let mut take = |reader: &mut dyn Read| reader.take(most_bytes + 1).read_to_end(&mut bytes);
        let read = match is_stdin {
            true => take(&mut std::io::stdin()),
            false => std::fs::File::open(path).and_then(|mut file| take(&mut file)),
        };
        read.map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > most_bytes {
            let limit = most_bytes >> 20;
            return Err(Error::new(format!("{name} is larger than the limit of {limit} MiB")));
        }
        let (encoding, marked) = encoding_of(&bytes);
        let (text, damaged) = encoding.decode_without_bom_handling(&bytes[marked..]);
        let source = Self { path: (!is_stdin).then(|| path.to_owned()), ..Self::new(name, &text) };
        match source.text.find('\u{fffd}').filter(|_| damaged) {
            Some(at) => Err(source.error(at, format!("these bytes are not {}", encoding.name()))),
            None => Ok(source),
        }
    }

    pub fn locate(&self, offset: usize) -> Location {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let start = before.rsplit('\n').next().unwrap_or_default();
        let end = after.split('\n').next().unwrap_or_default();
        let column = start.chars().count();
        let shown = column.min(70);
        let around = start.chars().skip(column - shown).chain(end.chars().take(70));
        Location {
            file: self.name.clone(),
            line: 1 + before.bytes().filter(|&byte| byte == b'\n').count(),
            column: column + 1,
            excerpt: (around.map(|c| if c.is_control() { ' ' } else { c }).collect(), shown),
        }
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error { location: Some(Box::new(self.locate(offset))), ..Error::new(message) }
    }

    /// The offset of a line and column that a library reports, both from 1.
    pub fn offset_of(&self, line: usize, column: usize) -> usize {
        let lines = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let start: usize = lines.map(str::len).sum();
        let characters = self.text[start..].chars().take(column.saturating_sub(1));
        start + characters.map(char::len_utf8).sum::<usize>()
    }

    pub(crate) fn blame(&self, fault: Fault) -> Error {
        self.error(fault.offset, fault.message)
    }
}

/// The encoding, and the length of its byte-order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (declared_in_xml(bytes).unwrap_or(WINDOWS_1252), 0),
    })
}

/// A declaration of UTF-8 or UTF-16 is ignored: the bytes have already shown it to be stale.
fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let (_, rest) = head.strip_prefix("<?xml")?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding.output_encoding() != UTF_8).then_some(encoding)
}
