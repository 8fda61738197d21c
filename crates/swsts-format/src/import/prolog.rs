//! The XML declaration and the DOCTYPE. Entities are never expanded, since they can grow without
//! bound or name other files.

use roxmltree::Node;

use crate::fault::{Fault, fault};

use super::xml::{elements, refuse, tag};

/// Stands for the `&` of an entity. It is one byte, so that offsets stay those of the file.
pub(super) const ENTITY: &str = "\u{7f}";

/// The text with its declaration and DOCTYPE blanked, and whether it had a DOCTYPE.
pub(super) fn without_prolog(text: &str) -> Result<(String, bool), Fault> {
    let mut plain = text.to_owned();
    let mut blank = |start: usize, end: usize| {
        let spaces = text[start..end].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
        plain.replace_range(start..end, &spaces.collect::<String>());
    };
    // A declaration must come first, but editors leave blank lines before it.
    if let Some(end) = text.find("?>").filter(|_| text.trim_start().starts_with("<?xml")) {
        blank(0, end + 2);
    }
    let mut rest = text.trim_start();
    while let Some(after) = after_remark(rest) {
        rest = after.trim_start();
    }
    if !rest.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE")) {
        return Ok((plain, false));
    }
    let start = text.len() - rest.len();
    if rest[9..].trim_start().get(..4).is_some_and(|name| name.eq_ignore_ascii_case("html")) {
        return fault(start, "this is a web page, and not a model");
    }
    blank(start, end_of_doctype(text, start)?);
    Ok((with_entities_marked(&plain), true))
}

/// What follows a comment or a processing instruction at the start of `text`.
fn after_remark(text: &str) -> Option<&str> {
    let mut brackets = [("<!--", "-->"), ("<?", "?>")].into_iter();
    brackets.find_map(|(open, close)| {
        Some(text.strip_prefix(open)?.split_once(close).map_or("", |(_, after)| after))
    })
}

fn end_of_doctype(text: &str, start: usize) -> Result<usize, Fault> {
    let (mut rest, mut in_subset) = (&text[start..], false);
    while let Some(next) = rest.chars().next() {
        let at = text.len() - rest.len();
        if rest.starts_with("<!ATTLIST") {
            return fault(at, "`<!ATTLIST>` is not supported, since it can give attributes values");
        }
        match next {
            '[' | ']' => in_subset = next == '[',
            '>' if !in_subset => return Ok(at + 1),
            _ => {}
        }
        rest = match next {
            '"' | '\'' => rest[1..].split_once(next).map_or("", |(_, after)| after),
            _ => after_remark(rest).unwrap_or(&rest[next.len_utf8()..]),
        };
    }
    fault(start, "this DOCTYPE does not end")
}

fn with_entities_marked(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut marked = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let built_in = ["#", "amp;", "lt;", "gt;", "quot;", "apos;"];
        marked += if built_in.iter().any(|name| piece.starts_with(name)) { "&" } else { ENTITY };
        marked += piece;
    }
    marked
}

/// Refuses an entity wherever its expansion could be part of the model.
pub(super) fn check_entities(node: Node) -> Result<(), Fault> {
    if matches!(tag(node), "notes" | "annotation") {
        return Ok(());
    }
    let attributes = node.attributes().filter(|a| a.name() != "name").map(|a| a.value());
    let texts = node.children().filter(Node::is_text).filter_map(|text| text.text());
    if let Some((_, after)) = attributes.chain(texts).find_map(|text| text.split_once(ENTITY)) {
        let name: String = after.chars().take_while(|&c| c != ';').take(60).collect();
        let cause = format!("the entity `&{name};` is not expanded; write its text here");
        return refuse(node, format!("this is not XML that can be read: {cause}"));
    }
    elements(node).try_for_each(check_entities)
}
