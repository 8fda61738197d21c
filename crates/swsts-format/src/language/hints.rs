//! Advice for those who write as another language would have it.

/// Signs, with the longer before their prefixes, and how this language spells each.
const SIGNS: [(&str, &str); 13] = [
    ("&&", "`and`"),
    ("&", "`and`"),
    ("/\\", "`and`"),
    ("||", "`or`"),
    ("|", "`or`"),
    ("\\/", "`or`"),
    ("~=", "`!=`"),
    ("<>", "`!=`"),
    ("=<", "`<=`"),
    ("**", "`^`"),
    ("//", "`floor(a / b)`"),
    ("!", "`not`"),
    ("~", "`not`"),
];

/// Words that are only known in lower case.
const LOWER_CASE: [&str; 10] =
    ["and", "or", "not", "if", "then", "else", "true", "false", "silent", "sum"];

/// For a sign of another language that covers the byte at `offset`.
pub(super) fn for_sign(text: &str, offset: usize) -> Option<String> {
    let covers = |sign: &str| {
        let starts = offset.saturating_sub(sign.len() - 1)..=offset;
        starts.filter_map(|start| text.get(start..)).any(|rest| rest.starts_with(sign))
    };
    let is_typed = |sign: &&(&str, &str)| covers(sign.0) && (sign.0 != "!" || !covers("!="));
    SIGNS.iter().find(is_typed).map(|(sign, ours)| format!("write {ours} for `{sign}`"))
}

pub(super) fn for_word(word: &str) -> Option<String> {
    let lower = word.to_lowercase();
    let ours = match &lower[..] {
        known if LOWER_CASE.contains(&known) && known != word => known,
        "when" | "where" => "if",
        "mod" => "%",
        "log" => return Some("write `ln`, `log2` or `log10`".into()),
        "implies" => return Some("write `not a or b` for `a implies b`".into()),
        _ => return None,
    };
    Some(format!("write `{ours}` for `{word}`"))
}

/// `message`, and after it the hint if there is one.
pub(super) fn with_hint(message: String, hint: Option<String>) -> String {
    hint.iter().fold(message, |message, hint| format!("{message}; {hint}"))
}
