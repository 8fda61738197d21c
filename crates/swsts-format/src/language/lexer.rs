//! Splits a string of the model language into tokens.

use swsts_model::names::{KEYWORDS, continues_name, starts_name};
use swsts_model::{Real, limits};

use crate::fault::{Fault, fault};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Name(String),
    Integer(i64),
    Real(Real),
    /// Punctuation or a keyword, in its plain spelling.
    Sign(&'static str),
    End,
}

/// The most frequent come first, and longer signs before their prefixes.
const SIGNS: [&str; 31] = [
    ",", "[", "]", "<->", "..=", "...", "->", "..", "<=", ">=", "==", "!=", "<", ">", "=", "+",
    "-", "*", "/", "%", "^", "(", ")", "{", "}", ":", "|", "@", "#", "?", ";",
];

/// What papers and word processors print for them.
const TYPESET: [(&str, &str); 12] = [
    ("→⟶↦⇒", "->"),
    ("↔⇌⇄⟷", "<->"),
    ("≤⩽≦", "<="),
    ("≥⩾≧", ">="),
    ("≠", "!="),
    ("−–—‐‑", "-"),
    ("×·⋅∗", "*"),
    ("…", "..."),
    ("∧", "and"),
    ("∨", "or"),
    ("¬", "not"),
    ("≺", "<"),
];

/// The tokens with their offsets, and last [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, Fault> {
    if text.len() > limits::STRING_BYTES {
        return fault(0, format!("a string is above the limit of {} bytes", limits::STRING_BYTES));
    }
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let offset = text.len() - rest.len();
        let (token, length) = match first {
            '0'..='9' => number(rest).or_else(|message| fault(offset, message))?,
            '`' => quoted(rest).map_or(fault(offset, "this ` is never closed"), Ok)?,
            '∅' => (Token::Integer(0), first.len_utf8()),
            _ if starts_name(first) => {
                let word = &rest[..rest.find(|c| !continues_name(c)).unwrap_or(rest.len())];
                let keyword = KEYWORDS.iter().find(|&&keyword| keyword == word);
                (keyword.map_or_else(|| Token::Name(word.into()), |k| Token::Sign(k)), word.len())
            }
            _ => sign(rest, first).map_or(fault(offset, format!("unexpected {first:?}")), Ok)?,
        };
        found.push((token, offset));
        rest = rest[length..].trim_start();
    }
    found.push((Token::End, text.trim_end().len()));
    Ok(found)
}

fn sign(rest: &str, first: char) -> Option<(Token, usize)> {
    let plain = SIGNS.iter().find(|sign| rest.starts_with(**sign)).map(|sign| (*sign, sign.len()));
    let typeset = || TYPESET.iter().find(|(printed, _)| printed.contains(first));
    let (sign, length) = plain.or_else(|| Some((typeset()?.1, first.len_utf8())))?;
    Some((Token::Sign(sign), length))
}

fn quoted(rest: &str) -> Option<(Token, usize)> {
    let mut end = 1;
    loop {
        end += rest[end..].find('`')? + 1;
        if !rest[end..].starts_with('`') {
            return Some((Token::Name(rest[1..end - 1].replace("``", "`")), end));
        }
        end += 1;
    }
}

/// `2E1` is two of the state `E1`, so a capital `E` needs a sign or a point to be an exponent.
fn number(rest: &str) -> Result<(Token, usize), String> {
    let digits = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
    let then_digits = |at: usize, marks: &[&str]| {
        let after =
            marks.iter().filter(|mark| rest[at..].starts_with(**mark)).map(|m| at + m.len());
        after.filter(|&from| digits(from) > from).map(digits).next().unwrap_or(at)
    };
    let whole = digits(0);
    let decimal = then_digits(whole, &["."]);
    let marks = ["e-", "e+", "E-", "E+", "e", "E"];
    let end = then_digits(decimal, &marks[..if decimal > whole { 6 } else { 5 }]);
    let text = &rest[..end];
    let token = match end == whole {
        true => text.parse().ok().map(Token::Integer),
        false => Real::parse(text).map(Token::Real),
    };
    token.map(|token| (token, end)).ok_or_else(|| "this number is too large".into())
}
