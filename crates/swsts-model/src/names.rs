//! Which names need quoting.

pub const KEYWORDS: [&str; 9] = ["if", "and", "or", "not", "above", "below", "beside", "self", "_"];

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || "_'′⁺⁻".contains(c) || unicode_normalization::char::is_combining_mark(c)
}

/// `name` as it is, or in backquotes where it would not be read as one name.
pub fn spell_name(name: &str) -> String {
    let plain = name.starts_with(starts_name) && name.chars().all(continues_name);
    match plain && !KEYWORDS.contains(&name) {
        true => name.to_owned(),
        false => format!("`{}`", name.replace('`', "``")),
    }
}
