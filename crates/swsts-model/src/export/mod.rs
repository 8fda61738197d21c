//! Writes a model in other formats.

mod dot;
mod pnml;
mod prism;
mod ron;
mod spec;

use swsts_order::{Counts, State};

use crate::{Error, Model, Net};

pub use dot::dot;
pub use pnml::pnml;
pub use prism::prism;
pub use ron::{ModelText, ron, spell_outcomes};
pub use spec::spec;
pub(crate) use spec::{MIST_TRANSFERS, mist_reads_otherwise};

/// A file, and what its user should know: what it leaves out, or why its tool will not load it.
pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
}

impl From<String> for Export {
    fn from(text: String) -> Self {
        Self { text, notes: Vec::new() }
    }
}

impl Export {
    /// `losses` says of each part of a model whether `text` lacks it.
    fn new(text: String, model: &Model, losses: &[(bool, &str)]) -> Self {
        let lost: Vec<&str> = losses.iter().filter(|loss| loss.0).map(|loss| loss.1).collect();
        let lost =
            (!lost.is_empty()).then(|| format!("this format leaves out {}", lost.join(" and ")));
        let caveats = model.caveats.iter().map(|(_, caveat)| {
            format!("{}; the export leaves that out, and so is another model", caveat.message)
        });
        Self { text, notes: lost.into_iter().chain(caveats).collect() }
    }

    /// For a format that always has a start.
    fn of_net(text: String, model: &Model, losses: &[(bool, &str)]) -> Self {
        let mut export = Self::new(text, model, losses);
        let empty = "the model has no initial family, so the net starts empty; `--from` or \
            `--initial` gives one";
        export.notes.extend(model.initial.is_none().then(|| empty.into()));
        export
    }
}

/// [`ron`], for a file that will be read again.
pub fn ron_file(model: &Model) -> Result<Export, Error> {
    if model.initial.as_ref().is_some_and(|family| !family.can_be_spelled()) {
        let message = "the model language cannot hold so wide a range of initial counts; \
            `--initial` gives another family";
        return Err(Error::new(message));
    }
    Ok(Export::new(ron(model)?, model, &[]))
}

/// The net of a model that a format of counts can hold.
fn net_of<'a>(model: &'a Model, format: &str, allows_transfers: bool) -> Result<&'a Net, Error> {
    if !model.is_net() {
        let message = format!("{format} holds only `Reactions`, and `Population` with no oracle");
        return Err(Error::new(message));
    }
    if model.net().has_transfers() && !allows_transfers {
        return Err(Error::new(format!("{format} cannot hold transfers or resets")));
    }
    Ok(model.net())
}

/// For each state, its least initial count, and its most if there is one.
fn initial_ranges(model: &Model) -> Vec<(u64, Option<u64>)> {
    let Some(family) = &model.initial else { return vec![(0, Some(0)); model.states.len()] };
    let least = family.base.to_dense(model.states.len());
    least.into_iter().zip(family.ceiling(model.states.len())).collect()
}

/// Names the first initial count that other tools' integers cannot hold.
fn beyond_32_bits(model: &Model, ranges: &[(u64, Option<u64>)]) -> Option<String> {
    let counts = ranges.iter().map(|&(low, high)| high.unwrap_or(low));
    let (state, count) = (0..).zip(counts).find(|&(_, count)| count > i32::MAX as u64)?;
    Some(format!("the initial count {count} of `{}`", model.states.plain_name(state)))
}

/// A list for a note, which stays short however large the model is.
pub(crate) fn first_few(items: &[String]) -> String {
    let (shown, rest) = items.split_at(items.len().min(6));
    match rest.len() {
        0 => shown.join(", "),
        more => format!("{}, and likewise {more} more", shown.join(", ")),
    }
}

/// Distinct ASCII identifiers for `names`. Those that are valid and not `reserved` stay as they are.
pub fn identifiers(names: impl Iterator<Item = String>, reserved: &[&str]) -> Vec<String> {
    let names: Vec<String> = names.collect();
    let valid = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !reserved.contains(&name)
    };
    let mut taken: hashbrown::HashSet<String> =
        names.iter().filter(|n| valid(n)).cloned().collect();
    let mut kept = hashbrown::HashSet::new();
    let escape = |name: &String| {
        if valid(name) && kept.insert(name.clone()) {
            return name.clone();
        }
        let parts = name.chars().map(|c| match c {
            ']' | ' ' => String::new(),
            '-' => "m".into(),
            _ if c.is_ascii_alphanumeric() => c.into(),
            _ if c.is_ascii() => "_".into(),
            _ => format!("u{:x}", c as u32),
        });
        let mut stem: String = parts.collect();
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, 'x');
        }
        let candidates = (1..).map(|n| if n == 1 { stem.clone() } else { format!("{stem}_{n}") });
        let free = candidates.into_iter().find(|name| valid(name) && taken.insert(name.clone()));
        free.unwrap_or_default()
    };
    names.iter().map(escape).collect()
}

fn state_identifiers(model: &Model, reserved: &[&str]) -> Vec<String> {
    identifiers(model.states.all().map(|state| model.states.plain_name(state)), reserved)
}

/// `text` for a comment that ends with its line.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// `text` as XML or HTML character data, also within an attribute.
pub fn escape_markup(text: &str) -> String {
    let in_xml = one_line(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    let escaped = in_xml.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace('"', "&quot;").replace('\'', "&#39;")
}

fn joined(counts: &Counts, separator: &str, term: impl Fn(State, u64) -> String) -> String {
    counts.iter().map(|(state, count)| term(state, count)).collect::<Vec<_>>().join(separator)
}
