//! Finds the places, transitions and arcs of a file, through its pages, TAPAAL's components and
//! WoPeD's subprocesses.

use hashbrown::HashSet;
use roxmltree::Node;

use crate::fault::Fault;
use crate::import::xml::{child, elements, refuse, tag};

use super::arcs;
use super::labels::{COLOURS, children, is_drawing, only, unsupported};

/// One `<net>`.
pub(super) struct Component<'a, 'i> {
    pub net: Node<'a, 'i>,
    pub places: Vec<Node<'a, 'i>>,
    pub transitions: Vec<Node<'a, 'i>>,
    pub references: Vec<Node<'a, 'i>>,
    pub arcs: Vec<Node<'a, 'i>>,
    pub final_markings: Vec<Node<'a, 'i>>,
}

/// The nets that act together. There is at least one.
pub(super) fn components<'a, 'i>(root: Node<'a, 'i>) -> Result<Vec<Component<'a, 'i>>, Fault> {
    let mut nets: Vec<Node> = children(root, "net").collect();
    if nets.is_empty() {
        // ProM wraps its net in a module. One that has an interface is part of a larger whole.
        for module in children(root, "module") {
            only(module, &["net", "finalmarkings"])?;
            nets.extend(children(module, "net"));
        }
    }
    let are_components = nets.len() > 1 && nets.iter().all(|net| net.has_attribute("active"));
    if are_components {
        nets.retain(|net| net.attribute("active") != Some("false"));
    }
    if nets.is_empty() || (nets.len() > 1 && !are_components) {
        return refuse(root, format!("expected one `<net>`, found {}", nets.len()));
    }
    nets.into_iter().map(Component::of).collect()
}

impl<'a, 'i> Component<'a, 'i> {
    fn of(net: Node<'a, 'i>) -> Result<Self, Fault> {
        let kind = net.attribute("type").unwrap_or_default().to_lowercase();
        if ["symmetricnet", "highlevel", "hlpn", "colo"].iter().any(|mark| kind.contains(mark)) {
            return refuse(net, format!("the type `{kind}` is refused: {COLOURS}"));
        }
        let [places, transitions, references, arcs, final_markings] = Default::default();
        let mut component = Self { net, places, transitions, references, arcs, final_markings };
        let mut subprocesses = Vec::new();
        component.gather(net, &mut subprocesses)?;
        component.refine(subprocesses)?;
        let beside = net.parent().into_iter().flat_map(|holder| children(holder, "finalmarkings"));
        component.final_markings.extend(beside.flat_map(|list| children(list, "marking")));
        Ok(component)
    }

    fn gather(
        &mut self,
        page: Node<'a, 'i>,
        subprocesses: &mut Vec<Node<'a, 'i>>,
    ) -> Result<(), Fault> {
        for node in elements(page) {
            match tag(node) {
                "page" => self.gather(node, subprocesses)?,
                "net" if tag(page) == "page" && child(page, "net") == Some(node) => {
                    subprocesses.push(node);
                }
                "place" => self.places.push(node),
                "transition" => self.transitions.push(node),
                "referencePlace" | "referenceTransition" => self.references.push(node),
                "finalmarkings" => self.final_markings.extend(children(node, "marking")),
                // These act only through the rates and guards that name them.
                "definition" | "variables" | "custom_distribution" => {}
                other if arcs::TAGS.contains(&other) => self.arcs.push(node),
                _ if is_drawing(node) => {}
                _ => return unsupported(node),
            }
        }
        Ok(())
    }

    /// Puts each subprocess in the stead of the transition that has the id of its page. It repeats
    /// the places around that transition.
    fn refine(&mut self, mut open: Vec<Node<'a, 'i>>) -> Result<(), Fault> {
        let id = |node: &Node<'a, 'i>| node.attribute("id").unwrap_or_default();
        let mut known: HashSet<&str> = self.places.iter().map(id).collect();
        let (mut refined, mut borders) = (HashSet::new(), HashSet::new());
        while let Some(net) = open.pop() {
            let (outer_places, outer_transitions) = (self.places.len(), self.transitions.len());
            self.gather(net, &mut open)?;
            let page = net.parent().as_ref().map(id).unwrap_or_default();
            // WoPeD starts a subprocess as its two border places, which refines nothing yet.
            if self.transitions.len() > outer_transitions {
                refined.insert(page);
            }
            for place in self.places.split_off(outer_places) {
                match known.insert(id(&place)) {
                    true => self.places.push(place),
                    false => _ = borders.insert((page, id(&place))),
                }
            }
        }
        let mut kept = Vec::new();
        for arc in std::mem::take(&mut self.arcs) {
            let [source, target] = ["source", "target"].map(|end| arc.attribute(end).unwrap_or(""));
            let ends = [(source, target), (target, source)];
            match ends.into_iter().find(|(transition, _)| refined.contains(transition)) {
                None => kept.push(arc),
                Some(border) if borders.contains(&border) => {}
                Some((page, place)) => {
                    return refuse(
                        arc,
                        format!("the subprocess `{page}` lacks its place `{place}`"),
                    );
                }
            }
        }
        self.arcs = kept;
        self.transitions.retain(|transition| !refined.contains(id(transition)));
        Ok(())
    }
}
