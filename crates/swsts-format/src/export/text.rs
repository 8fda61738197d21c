//! Names and text from a model, made safe for other formats.

use swsts_model::Model;
use swsts_order::{Counts, State};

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

pub(super) fn state_identifiers(model: &Model, reserved: &[&str]) -> Vec<String> {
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

pub(super) fn joined(
    counts: &Counts,
    separator: &str,
    term: impl Fn(State, u64) -> String,
) -> String {
    counts.iter().map(|(state, count)| term(state, count)).collect::<Vec<_>>().join(separator)
}
