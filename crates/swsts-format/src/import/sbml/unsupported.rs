//! What changes the behaviour of a model in ways that a reaction network cannot follow.

use roxmltree::Node;

use crate::fault::Fault;
use crate::import::xml::{elements, refuse, tag};

use super::document::{flag, is_true, listed};

pub(super) fn check(root: Node, body: Node) -> Result<(), Fault> {
    if !matches!(root.attribute("level").map(str::trim), Some("2" | "3")) {
        return refuse(root, "only SBML levels 2 and 3 are supported");
    }
    check_packages(root, body)?;
    if let Some(event) = listed(body, "listOfEvents").next() {
        return refuse(event, "an event (`<event>`) is not supported");
    }
    let rate_rule = listed(body, "listOfRules").find(|&rule| tag(rule) == "rateRule");
    if let Some(rule) = rate_rule.filter(|_| listed(body, "listOfReactions").next().is_none()) {
        return refuse(rule, "this model has rate rules in place of reactions");
    }
    let mut scaled = std::iter::once(body).chain(listed(body, "listOfSpecies"));
    if let Some(node) = scaled.find(|node| node.has_attribute("conversionFactor")) {
        return refuse(node, "a `conversionFactor` is not supported");
    }
    match listed(body, "listOfReactions").find(|&reaction| flag(reaction, "fast")) {
        Some(reaction) => refuse(reaction, "a `fast` reaction is not supported"),
        None => Ok(()),
    }
}

fn check_packages(root: Node, body: Node) -> Result<(), Fault> {
    if let Some(submodel) = listed(body, "listOfSubmodels").next() {
        return refuse(submodel, "a submodel, of the package `comp`, is not supported");
    }
    let required = root.attributes().filter(|a| a.name() == "required" && is_true(a.value()));
    // With no submodel, the ports and definitions of `comp` change nothing.
    let packages: hashbrown::HashSet<&str> =
        required.filter_map(|a| a.namespace()).filter(|uri| !uri.contains("/comp/")).collect();
    let mut pending: Vec<Node> = elements(root).collect();
    while let Some(node) = pending.pop().filter(|_| !packages.is_empty()) {
        if matches!(tag(node), "notes" | "annotation") {
            continue;
        }
        let attributes = node.attributes().filter_map(|attribute| attribute.namespace());
        let mut namespaces = node.tag_name().namespace().into_iter().chain(attributes);
        if let Some(package) = namespaces.find(|uri| packages.contains(uri)) {
            return refuse(node, format!("the required package `{package}` is not supported"));
        }
        pending.extend(elements(node));
    }
    Ok(())
}
