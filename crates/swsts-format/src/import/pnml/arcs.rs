//! What an arc does, and with how many tokens.

use roxmltree::Node;
use swsts_model::limits;

use crate::fault::Fault;
use crate::import::xml::{refuse, tag};

use super::labels::{Numbers, only, text, value};

pub(super) const TAGS: [&str; 4] = ["arc", "inputArc", "outputArc", "transportArc"];

const PLAIN: [&str; 6] = ["", "normal", "regular", "standard", "timed", "transport"];
const READING: [&str; 4] = ["read", "test", "biflow", "bidirectional"];
/// Other kinds of arcs that tools have. With the rest of their words they say how an arc looks.
const ACTING: [&str; 6] = ["equal", "flush", "clear", "transfer", "modifier", "stopwatch"];

#[derive(Clone, Copy)]
pub(super) enum Effect {
    Move(u64),
    /// Needs so many tokens, and leaves them.
    Read(u64),
    Reset,
}

pub(super) fn effect(arc: Node, numbers: &Numbers) -> Result<Effect, Fault> {
    if arc.descendants().filter(Node::is_element).any(marks_inhibitor) {
        return refuse(arc, "inhibitor arcs are refused: they are not monotone");
    }
    let is_kind = |name: &str| ["type", "arctype", "kind"].contains(&&name.to_lowercase()[..]);
    let labels = arc.descendants().filter(|&node| node.is_element() && is_kind(tag(node)));
    let labels = labels.map(|label| (text(label), label.parent() == Some(arc)));
    let attributes = arc.attributes().filter(|a| is_kind(a.name()));
    let (mut resets, mut reads) = (false, false);
    for (kind, is_own) in labels.chain(attributes.map(|a| (a.value().into(), true))) {
        let lower = kind.to_lowercase();
        let stem = lower.strip_suffix("arc").unwrap_or(&lower).trim_matches([' ', '-', '_']);
        match stem {
            _ if PLAIN.contains(&stem) => {}
            "reset" => resets = true,
            _ if is_own && READING.contains(&stem) => reads = true,
            _ if is_own => {
                let message = "is refused: only plain, read and reset arcs are supported";
                return refuse(arc, format!("an arc of type `{kind}` {message}"));
            }
            _ if READING.contains(&stem) || ACTING.contains(&stem) => {
                let message = "in a tool's own section; it is unclear whether the net means that";
                return refuse(arc, format!("this arc has the type `{kind}` {message}"));
            }
            _ => {}
        }
    }
    let known = ["inscription", "weight", "type", "arctype", "arcType", "kind"];
    only(arc, &[&known, numbers.colour_labels()].concat())?;
    match (resets, reads) {
        (true, true) => refuse(arc, "an arc cannot both read and reset its place"),
        (true, false) => Ok(Effect::Reset),
        (false, true) => weight(arc, numbers).map(Effect::Read),
        (false, false) => weight(arc, numbers).map(Effect::Move),
    }
}

/// The ages of the tokens that an arc of TAPAAL takes, such as `[0,inf)`, without spaces.
pub(super) fn interval(arc: Node) -> Option<String> {
    let inscription = value(arc, "inscription")?;
    // A transport arc adds the number of its pair, after a colon.
    let ages = inscription.split(':').next().unwrap_or_default();
    (ages.starts_with(['[', '(']) && ages.contains(',')).then(|| ages.replace(' ', ""))
}

/// A tool that writes both an inscription and a weight leaves one of them at 1.
fn weight(arc: Node, numbers: &Numbers) -> Result<u64, Fault> {
    let count = |name| Ok(numbers.count(arc, name, limits::REACTANTS)?.unwrap_or(1));
    let inscription = if interval(arc).is_some() { 1 } else { count("inscription")? };
    match (inscription, count("weight")?) {
        (1, weight) | (weight, 1) => Ok(weight),
        (inscription, weight) if inscription == weight => Ok(weight),
        (inscription, weight) => {
            refuse(arc, format!("the inscription is {inscription}, but the weight is {weight}"))
        }
    }
}

fn marks_inhibitor(node: Node) -> bool {
    let says = |text: &str| text.to_lowercase().contains("inhib");
    let is_off = |value: &str| matches!(value, "false" | "0");
    let is_reference = |name| ["id", "source", "target", "transition"].contains(&name);
    let mut attributes = node.attributes().filter(|a| !is_reference(a.name()));
    attributes.any(|a| says(a.value()) || (says(a.name()) && !is_off(a.value())))
        || (says(tag(node)) && !is_off(&text(node)))
        || (says(&text(node)) && node.ancestors().all(|above| tag(above) != "name"))
}
