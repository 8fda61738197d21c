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

/// For each state of the initial family, its least count and whether it may be larger.
fn initial_marking(model: &Model, format: &str) -> Result<Vec<(u64, bool)>, Error> {
    let Some(family) = &model.initial else {
        return Ok(model.states.all().map(|_| (0, false)).collect());
    };
    if family.slots.iter().any(|slot| slot.most.is_some()) {
        return Err(Error::new(format!("{format} cannot hold an optional agent (`?`)")));
    }
    let ceiling = family.ceiling(model.states.len());
    Ok(model.states.all().map(|s| (family.base.get(s), ceiling[s as usize].is_none())).collect())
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
    let escaped = one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace('"', "&quot;").replace('\'', "&#39;")
}

fn joined(counts: &Counts, separator: &str, term: impl Fn(State, u64) -> String) -> String {
    counts.iter().map(|(state, count)| term(state, count)).collect::<Vec<_>>().join(separator)
}
