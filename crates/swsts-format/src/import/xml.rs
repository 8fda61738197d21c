//! What the two XML formats share. Names are compared without their namespaces.

use roxmltree::Node;
use swsts_model::limits;

use crate::fault::{Fault, fault};

/// The XML parser recurses, so depth is limited before it runs.
pub(super) fn check_nesting(text: &str) -> Result<(), Fault> {
    let (mut depth, mut at) = (0usize, 0);
    while let Some(found) = text[at..].find('<') {
        at += found;
        let rest = &text[at..];
        let skipped =
            [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">"), ("</", ">")];
        let length = match skipped.iter().find(|(opening, _)| rest.starts_with(opening)) {
            Some((opening, closing)) => {
                depth = depth.saturating_sub(usize::from(*opening == "</"));
                rest[opening.len()..].find(closing).map(|end| end + opening.len())
            }
            None => {
                let mut quote = None;
                let end = rest.bytes().position(|byte| {
                    if quote == Some(byte) || (quote.is_none() && b"\"'".contains(&byte)) {
                        quote = quote.xor(Some(byte));
                    }
                    quote.is_none() && byte == b'>'
                });
                depth += usize::from(end.is_some_and(|end| !rest[..end].ends_with('/')));
                end
            }
        };
        if depth > limits::NESTING {
            return fault(at, format!("nested deeper than the limit of {}", limits::NESTING));
        }
        at += length.unwrap_or(rest.len());
    }
    Ok(())
}

pub(super) fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

pub(super) fn elements<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(Node::is_element)
}

pub(super) fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    elements(node).find(|&child| tag(child) == name)
}

pub(super) fn refuse<T>(node: Node, message: impl Into<String>) -> Result<T, Fault> {
    fault(node.range().start, message)
}

pub(super) fn required<'a>(node: Node<'a, '_>, attribute: &str) -> Result<&'a str, Fault> {
    let missing = || refuse(node, format!("`<{}>` needs the attribute `{attribute}`", tag(node)));
    node.attribute(attribute).map(str::trim).map_or_else(missing, Ok)
}
