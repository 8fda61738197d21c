//! Reads RON so that an error can point into the middle of a string.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::marker::PhantomData;

use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use swsts_model::{Error, Number, Real, limits, unknown};

use crate::Source;
use crate::fault::Fault;

use super::doubts::{Doubts, Text};

/// A generated file may have the same oddity in every string.
const MOST_NOTES: usize = 20;

/// A value that is read later, and knows its place in the file.
pub type Quoted<'a> = &'a RawValue;

/// A map as written, so that a repeated key can be refused.
pub struct Pairs<'a, V>(pub Vec<(Quoted<'a>, V)>);

impl<V> Default for Pairs<'_, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de: 'a, 'a, V: Deserialize<'de>> Deserialize<'de> for Pairs<'a, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collector<'a, V>(PhantomData<Pairs<'a, V>>);
        impl<'de: 'a, 'a, V: Deserialize<'de>> Visitor<'de> for Collector<'a, V> {
            type Value = Pairs<'a, V>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a map")
            }

            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                let pairs = std::iter::from_fn(|| map.next_entry().transpose());
                pairs.collect::<Result<_, _>>().map(Pairs)
            }
        }
        deserializer.deserialize_map(Collector(PhantomData))
    }
}

/// `text` as a RON string.
pub fn quote(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => c.escape_unicode().to_string(),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

pub struct RonFile {
    source: Source,
    doubts: Doubts,
    /// The first doubt that any string has raised.
    doubt: OnceCell<Error>,
    notes: RefCell<Vec<Error>>,
}

impl RonFile {
    /// Curly quotes are straightened only where the file is not RON as it is.
    pub fn new(source: &Source) -> Self {
        let mut file = Self {
            source: source.clone(),
            doubts: Doubts::default(),
            doubt: OnceCell::new(),
            notes: RefCell::default(),
        };
        let curly = ['“', '”', '„'];
        if source.text.contains(curly) && file.parse::<serde::de::IgnoredAny>().is_err() {
            file.source.text = source.text.replace(curly, "\"");
        }
        file
    }

    pub fn parse<'a, T: Deserialize<'a>>(&'a self) -> Result<T, Error> {
        self.parse_part(&self.source.text)
    }

    pub fn value<'a, T: Deserialize<'a>>(&self, raw: Quoted<'a>) -> Result<T, Error> {
        self.parse_part(raw.trim().get_ron())
    }

    fn parse_part<'a, T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, Error> {
        let options = ron::Options::default()
            .with_default_extension(Extensions::IMPLICIT_SOME)
            .with_recursion_limit(limits::NESTING);
        options.from_str(part).map_err(|error| {
            let message = match error.code {
                ron::Error::NoSuchStructField { expected, found, .. } => {
                    unknown("field", &found, expected.iter().copied())
                }
                ron::Error::NoSuchEnumVariant { expected, found, outer } => {
                    let what = outer.unwrap_or_default().to_lowercase();
                    unknown(&what, &found, expected.iter().copied())
                }
                ron::Error::ExceededRecursionLimit => {
                    format!("nested deeper than the limit of {}", limits::NESTING)
                }
                ron::Error::ExpectedIdentifier => "expected a name without quotes".into(),
                other => other.to_string(),
            };
            let within = Source { name: String::new(), text: part.into(), path: None };
            let start = within.offset_of(error.span.start.line, error.span.start.col);
            let blank = part[start..].len() - part[start..].trim_start().len();
            self.source.error(self.offset(part) + start + blank, message)
        })
    }

    /// `part` is a slice of the file's text.
    fn offset(&self, part: &str) -> usize {
        part.as_ptr() as usize - self.source.text.as_ptr() as usize
    }

    pub fn error(&self, raw: Quoted, message: impl Into<String>) -> Error {
        self.source.error(self.offset(raw.trim().get_ron()), message)
    }

    pub fn require_version(&self, raw: Quoted) -> Result<(), Error> {
        match self.value::<u64>(raw)? {
            1 => Ok(()),
            other => Err(self.error(
                raw,
                format!("this swsts reads version 1 of the format, not version {other}"),
            )),
        }
    }

    /// The keys of a map, refusing any that comes twice.
    pub fn keyed<'p, V>(
        &self,
        pairs: &'p Pairs<V>,
    ) -> Result<indexmap::IndexMap<String, &'p V>, Error> {
        let mut map = indexmap::IndexMap::new();
        for (raw, value) in &pairs.0 {
            if map.insert(self.value(raw)?, value).is_some() {
                return Err(self.error(raw, "this name is given twice"));
            }
        }
        Ok(map)
    }

    /// Runs `read` on the string `raw`, and places its fault in the file.
    pub(super) fn inside<T>(
        &self,
        raw: Quoted,
        read: impl FnOnce(Text) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        let text: String = self.value(raw)?;
        let place = |fault: Fault| {
            let written = raw.trim().get_ron();
            let before = text[..text.floor_char_boundary(fault.offset)].chars().count();
            self.source.error(self.offset(written) + written_offset(written, before), fault.message)
        };
        let value = read(Text { text: &text, doubts: &self.doubts }).map_err(place)?;
        if let Some(fault) = self.doubts.take() {
            self.doubt.get_or_init(|| place(fault));
        }
        let mut notes = self.notes.borrow_mut();
        for note in self.doubts.take_notes(&text) {
            if notes.len() < MOST_NOTES && notes.iter().all(|other| other.message != note.message) {
                notes.push(place(note));
            }
        }
        Ok(value)
    }

    pub(super) fn take_notes(&self) -> Vec<Error> {
        self.notes.take()
    }

    pub(super) fn doubt(&self) -> Option<Error> {
        self.doubt.get().cloned()
    }

    /// A number, exactly as written.
    pub fn number(&self, raw: Quoted) -> Result<Number, Error> {
        if let Ok(integer) = self.value(raw) {
            return Ok(Number::Integer(integer));
        }
        if let Some(fraction) = self
            .value::<String>(raw)
            .ok()
            .filter(|text| text.contains('/'))
            .and_then(|text| Real::parse(&text))
        {
            return Ok(Number::Real(fraction));
        }
        let float: f64 = self.value(raw).map_err(|_| self.error(raw, "expected a number"))?;
        let digits = raw.trim().get_ron().replace('_', "");
        Ok(Number::Real(Real::parse(&digits).unwrap_or_else(|| Real::of_decimal(float))))
    }
}

/// Where character number `characters` of a string's value is in its literal.
fn written_offset(literal: &str, characters: usize) -> usize {
    let mut at = literal.find('"').map_or(0, |quote| quote + 1);
    let escapes = !literal.starts_with('r');
    for _ in 0..characters {
        let rest = literal.get(at..).unwrap_or_default();
        at += match rest.as_bytes() {
            [b'\\', b'u', ..] if escapes => rest.find('}').map_or(2, |brace| brace + 1),
            [b'\\', b'x', ..] if escapes => 4,
            [b'\\', ..] if escapes => 2,
            _ => rest.chars().next().map_or(0, char::len_utf8),
        };
    }
    at
}
