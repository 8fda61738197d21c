//! PNML place/transition nets. Anything that is not known to be mere drawing is refused, so
//! that no extension is read as a plain net.

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_order::{Counts, State};

use crate::error::Fault;
use crate::language::parse_target;
use crate::{Family, Model, Net, Rules, Transition, limits};

use super::xml::{child, elements, real, refuse, required, tag, whole};

const DRAWING: [&str; 7] =
    ["name", "graphics", "toolspecific", "arcpath", "orientation", "labels", "token"];

#[derive(Clone, Copy)]
enum End<'a> {
    Place(State),
    Transition(usize),
    Reference(&'a str),
}

pub(super) fn read(root: Node, mut model: Model) -> Result<Model, Fault> {
    let nets: Vec<Node> = elements(root).filter(|&node| tag(node) == "net").collect();
    let [net] = nets[..] else {
        return refuse(root, format!("expected one `<net>`, found {}", nets.len()));
    };
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    if ["symmetricnet", "highlevel", "hlpn", "colo"].iter().any(|mark| kind.contains(mark)) {
        return refuse(net, format!("coloured nets are not supported (`{kind}`); unfold it first"));
    }
    model.name = net.attribute("id").map_or(model.name, String::from);

    let mut ends = HashMap::new();
    let (mut marking, mut unbounded) = (Vec::new(), Vec::new());
    let (mut transitions, mut arcs) = (Vec::new(), Vec::new());
    for node in contents(net) {
        let end = match tag(node) {
            "place" => {
                let state = model.states.declare(required(node, "id")?, Default::default());
                let state = state.or_else(|message| refuse(node, message))?;
                if let Some(name) = child(node, "name").map(text) {
                    // A name that two places share stands for neither.
                    let alias = model.states.aliases.entry(name.into());
                    alias.and_modify(|kind| *kind = usize::MAX).or_insert(state as usize);
                }
                marking.push((state, initial_marking(node)?));
                unbounded.extend(ours(node, "unbounded").map(|_| state));
                End::Place(state)
            }
            "transition" => {
                only(node, &[])?;
                let rate =
                    ours(node, "rate").next().map_or(Ok(1.0), |rate| real(rate, text(rate)))?;
                if rate <= 0.0 {
                    return refuse(node, "a rate must be positive");
                }
                let none = Counts::default;
                transitions.push(Transition::new(
                    transitions.len(),
                    crate::Real::of_decimal(rate),
                    none(),
                    none(),
                ));
                model.rule_texts.push(required(node, "id")?.into());
                End::Transition(transitions.len() - 1)
            }
            "referencePlace" | "referenceTransition" => End::Reference(required(node, "ref")?),
            "arc" => {
                arcs.push(node);
                continue;
            }
            other if DRAWING.contains(&other) => continue,
            _ => return unsupported(node),
        };
        if ends.insert(required(node, "id")?, end).is_some() {
            return refuse(node, "this `id` is used twice");
        }
    }
    model.states.aliases.retain(|_, kind| *kind != usize::MAX);

    for arc in arcs {
        let weight = arc_weight(arc)?;
        let (side, place) = match (resolve(arc, "source", &ends)?, resolve(arc, "target", &ends)?) {
            (End::Place(place), End::Transition(at)) => (&mut transitions[at].pre, place),
            (End::Transition(at), End::Place(place)) => (&mut transitions[at].post, place),
            _ => return refuse(arc, "an arc joins a place and a transition"),
        };
        side.add(place, weight);
        whole(arc, side.get(place) as f64, limits::REACTANTS, "the weight of this arc")?;
    }
    model.rules = Rules::Net(Net { transitions });
    let family = Family::of_counts(&marking.into_iter().collect(), &unbounded);
    model.initial = Some(family.or_else(|message| refuse(net, message))?);
    for target in ours(net, "target") {
        let written: Vec<String> = elements(target).map(|element| text(element).into()).collect();
        let elements = parse_target(&model, "", &written).or_else(|e| refuse(target, e.message))?;
        model.targets.insert(required(target, "name")?.into(), elements);
    }
    Ok(model)
}

/// The children of a net, through its pages.
fn contents<'a, 'i>(node: Node<'a, 'i>) -> Vec<Node<'a, 'i>> {
    elements(node)
        .flat_map(|child| if tag(child) == "page" { contents(child) } else { vec![child] })
        .collect()
}

/// What our own export adds, for what PNML cannot say.
fn ours<'a, 'i>(node: Node<'a, 'i>, name: &str) -> impl Iterator<Item = Node<'a, 'i>> {
    let tools = elements(node).filter(|tool| tool.attribute("tool") == Some("swsts"));
    tools.flat_map(elements).filter(move |&item| tag(item) == name)
}

/// A label's value, wherever the tool put it.
fn text<'a>(label: Node<'a, '_>) -> &'a str {
    let inner = child(label, "text").or_else(|| child(label, "value"));
    let written = inner.unwrap_or(label).text().filter(|text| !text.trim().is_empty());
    written.or(label.attribute("value")).unwrap_or_default().trim()
}

fn count(node: Node, written: &str, limit: u64, what: &str) -> Result<u64, Fault> {
    whole(node, real(node, written.strip_prefix("Default,").unwrap_or(written))?, limit, what)
}

/// The count in the label or attribute called one of `names`.
fn labelled(node: Node, names: &[&str], limit: u64) -> Result<Option<u64>, Fault> {
    let written = names
        .iter()
        .find_map(|&name| Some((name, child(node, name).map(text).or(node.attribute(name))?)));
    written.map(|(name, written)| count(node, written, limit, &format!("the {name}"))).transpose()
}

fn unsupported<T>(node: Node) -> Result<T, Fault> {
    let name = tag(node);
    let what = match name.to_lowercase() {
        lower if lower.contains("inhib") => "inhibitor arcs are not monotone",
        lower if lower.starts_with("hl") || lower == "declaration" => {
            "coloured nets are not supported"
        }
        _ => "only plain place/transition nets are supported",
    };
    refuse(node, format!("`<{name}>` is refused: {what}"))
}

fn only(node: Node, allowed: &[&str]) -> Result<(), Fault> {
    let unknown = |child: &Node| !DRAWING.contains(&tag(*child)) && !allowed.contains(&tag(*child));
    elements(node).find(unknown).map_or(Ok(()), unsupported)
}

fn initial_marking(place: Node) -> Result<u64, Fault> {
    only(place, &["initialMarking", "capacity"])?;
    if labelled(place, &["capacity"], limits::COUNT)?.is_some_and(|capacity| capacity > 0) {
        return refuse(place, "a capacity is refused: it is not monotone");
    }
    Ok(labelled(place, &["initialMarking"], limits::COUNT)?.unwrap_or(0))
}

fn arc_weight(arc: Node) -> Result<u64, Fault> {
    let marks_inhibitor = |node: Node| {
        let says = |text: &str| text.to_lowercase().contains("inhib");
        let is_off = |value: &str| matches!(value, "false" | "0");
        let attributes =
            node.attributes().filter(|a| !["id", "source", "target"].contains(&a.name()));
        attributes.into_iter().any(|a| says(a.value()) || (says(a.name()) && !is_off(a.value())))
            || (says(tag(node)) && !is_off(text(node)))
            || (node.text().is_some_and(says) && node.ancestors().all(|above| tag(above) != "name"))
    };
    if arc.descendants().filter(Node::is_element).any(marks_inhibitor) {
        return refuse(arc, "inhibitor arcs are refused: they are not monotone");
    }
    let is_kind = |name: &str| ["type", "arctype", "kind"].contains(&&name.to_lowercase()[..]);
    let labels =
        arc.descendants().filter(|&node| node.is_element() && is_kind(tag(node))).map(text);
    let attributes = arc.attributes().filter(|a| is_kind(a.name())).map(|a| a.value());
    let is_plain =
        |kind: &&str| ["normal", "regular", "standard"].contains(&&kind.to_lowercase()[..]);
    if let Some(kind) = labels.chain(attributes).find(|kind| !is_plain(kind)) {
        return refuse(
            arc,
            format!("an arc of type `{kind}` is refused: only plain arcs are supported"),
        );
    }
    only(arc, &["inscription", "type", "arctype", "arcType", "kind", "tagged"])?;
    Ok(labelled(arc, &["inscription", "weight"], limits::REACTANTS)?.unwrap_or(1))
}

fn resolve<'a>(
    arc: Node<'a, '_>,
    attribute: &str,
    ends: &HashMap<&'a str, End<'a>>,
) -> Result<End<'a>, Fault> {
    let mut id = required(arc, attribute)?;
    for _ in 0..limits::NESTING {
        match ends.get(id) {
            Some(End::Reference(other)) => id = other,
            Some(&end) => return Ok(end),
            None => break,
        }
    }
    refuse(arc, format!("`{id}` is not a place or a transition"))
}
