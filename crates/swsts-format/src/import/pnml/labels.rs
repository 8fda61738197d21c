//! The values of labels, wherever a tool puts them and however it spells them.

use std::cell::RefCell;

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_model::Real;

use crate::fault::Fault;
use crate::import::xml::{child, elements, refuse, tag};

/// Elements that say nothing of what a net does. Those who know a tool read its `toolspecific`.
const DRAWING: [&str; 12] = [
    "name",
    "graphics",
    "toolspecific",
    "arcpath",
    "orientation",
    "labels",
    "token",
    "tokenclass",
    "stategroup",
    "tagged",
    "description",
    "documentation",
];

pub(super) fn is_drawing(node: Node) -> bool {
    DRAWING.contains(&tag(node))
}

pub(super) fn children<'a, 'i>(
    node: Node<'a, 'i>,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    elements(node).filter(move |&child| tag(child) == name)
}

/// The elements that `tool` has added to `node`.
pub(super) fn of_tool<'a, 'i>(
    node: Node<'a, 'i>,
    tool: &str,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    let sections = elements(node).filter(move |section| section.attribute("tool") == Some(tool));
    sections.flat_map(move |section| children(section, name))
}

/// A label's value. A comment may split it.
pub(super) fn text(label: Node) -> String {
    let inner = child(label, "text").or_else(|| child(label, "value")).unwrap_or(label);
    let written: String = inner.children().filter(Node::is_text).filter_map(|n| n.text()).collect();
    match written.trim() {
        "" => label.attribute("value").unwrap_or_default().trim().into(),
        written => written.into(),
    }
}

/// The label or attribute called `name`, unless it is missing or empty.
pub(super) fn value(node: Node, name: &str) -> Option<String> {
    let attribute = node.attribute(name).map(|value| value.trim().into());
    children(node, name).map(text).chain(attribute).find(|value| !value.is_empty())
}

pub(super) fn is_set(node: Node, name: &str) -> bool {
    value(node, name).is_some_and(|value| value == "1" || value.eq_ignore_ascii_case("true"))
}

pub(super) fn unsupported<T>(node: Node) -> Result<T, Fault> {
    let name = tag(node);
    let what = match name.to_lowercase() {
        lower if lower.contains("inhib") => "inhibitor arcs are not monotone",
        lower if lower.starts_with("hl") || lower.starts_with("color") => COLOURS,
        lower if ["declaration", "type", "condition", "structure"].contains(&&lower[..]) => COLOURS,
        _ => "only place/transition nets are supported",
    };
    refuse(node, format!("`<{name}>` is refused: {what}"))
}

pub(super) const COLOURS: &str = "coloured nets are not supported; unfold the colours first";

/// Refuses a child that is neither drawing nor `allowed`.
pub(super) fn only(node: Node, allowed: &[&str]) -> Result<(), Fault> {
    let unknown = |child: &Node| !is_drawing(*child) && !allowed.contains(&tag(*child));
    elements(node).find(unknown).map_or(Ok(()), unsupported)
}

/// Reads the numbers of one file.
pub(super) struct Numbers {
    /// TAPAAL's constants and PIPE's parameters.
    named: HashMap<String, String>,
    /// PIPE names the colour of every count. A net with one colour is plain.
    colour: RefCell<Option<String>>,
    /// TAPAAL says so, and still writes the labels of a coloured net with the one colour `dot`.
    is_uncoloured: bool,
}

impl Numbers {
    pub fn of(root: Node) -> Self {
        let constants = children(root, "constant").map(|node| (node, "value"));
        let definitions = children(root, "net").flat_map(|net| children(net, "definition"));
        let named = constants.chain(definitions.map(|node| (node, "expression")));
        let named = named.filter_map(|(node, key)| Some((value(node, "name")?, value(node, key)?)));
        let colours = child(root, "feature").and_then(|feature| feature.attribute("isColored"));
        Self {
            named: named.collect(),
            colour: RefCell::default(),
            is_uncoloured: colours == Some("false"),
        }
    }

    pub fn real(&self, written: &str) -> Option<Real> {
        Real::parse(self.named.get(written).map_or(written, String::as_str))
    }

    /// The count in the label or attribute `name`, unless it is missing or empty.
    pub fn count(&self, node: Node, name: &str, limit: u64) -> Result<Option<u64>, Fault> {
        for label in children(node, name) {
            let hidden = |inner: &Node| !["text", "value", "graphics"].contains(&tag(*inner));
            let mut unread = elements(label).filter(hidden).filter(|&n| tag(n) != "toolspecific");
            if let Some(inner) = unread.next().filter(|_| text(label).is_empty()) {
                return unsupported(inner);
            }
        }
        let attribute = node.attribute(name).map(|value| value.trim().to_owned());
        let mut found = None;
        for written in children(node, name).map(text).chain(attribute) {
            let count = self.tokens(node, &written, name, limit)?;
            if found.zip(count).is_some_and(|(found, count)| found != count) {
                return refuse(node, format!("the {name} is given twice, with different values"));
            }
            found = found.or(count);
        }
        Ok(found)
    }

    /// A number, or PIPE's `colour,number,colour,number…`.
    fn tokens(
        &self,
        node: Node,
        written: &str,
        name: &str,
        limit: u64,
    ) -> Result<Option<u64>, Fault> {
        let mut parts: Vec<&str> = written.split(',').map(str::trim).collect();
        if parts.len() % 2 == 1 || !written.starts_with(char::is_alphabetic) {
            parts = vec!["Default", written];
        }
        let mut total = None;
        for pair in parts.chunks(2).filter(|pair| !pair[1].is_empty()) {
            let count = self.whole(node, pair[1], name, limit)?;
            if count > 0 {
                let mut colour = self.colour.borrow_mut();
                let first = colour.get_or_insert_with(|| pair[0].into());
                if first != pair[0] || total.is_some_and(|total| total > 0) {
                    let message = format!("tokens have the colours `{first}` and `{}`", pair[0]);
                    return refuse(node, format!("{message}: {COLOURS}"));
                }
            }
            total = total.max(Some(count));
        }
        Ok(total)
    }

    fn whole(&self, node: Node, written: &str, name: &str, limit: u64) -> Result<u64, Fault> {
        let number = self.real(written);
        let excess = number.as_ref().and_then(|number| (number - &Real::from(limit as i64)).sign());
        match number.and_then(|number| number.integer()) {
            _ if excess.is_some_and(std::cmp::Ordering::is_gt) => {
                refuse(node, format!("the {name} is above the limit of {limit}"))
            }
            Some(count @ 0..) => Ok(count.unsigned_abs()),
            _ if written.contains("#(") => {
                refuse(node, format!("the {name} depends on the marking, which is not supported"))
            }
            _ => {
                let written: String = written.chars().take(60).collect();
                refuse(node, format!("the {name} is `{written}`, which is not a count"))
            }
        }
    }

    /// The labels of a coloured net that a file which has no colours may still have. TAPAAL
    /// does not keep them up to date.
    pub fn colour_labels(&self) -> &'static [&'static str] {
        if self.is_uncoloured { &["type", "hlinitialMarking", "hlinscription"] } else { &[] }
    }
}

/// The children that a transition may have.
pub(super) const TIMING: [&str; 8] = [
    "rate",
    "timed",
    "infiniteServer",
    "priority",
    "delay",
    "guard",
    "readVariable",
    "writeVariable",
];
