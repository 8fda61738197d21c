//! SBML levels 2 and 3, where each kinetic law is a mass-action propensity.

use roxmltree::Node;
use swsts_order::{Counts, State};

use crate::error::Fault;
use crate::language::Number;
use crate::{Family, Model, Net, Rules, Transition, limits};

use super::mathml::{Evaluator, Polynomial, Symbols, amount, not_mass_action};
use super::xml::{child, elements, real, refuse, required, tag, whole};

pub(super) fn read(
    root: Node,
    mut model: Model,
    params: &[(String, Number)],
) -> Result<Model, Fault> {
    if !matches!(root.attribute("level"), Some("2" | "3")) {
        return refuse(root, "only SBML levels 2 and 3 are supported");
    }
    if let Some(package) = root.attributes().find(|a| a.name() == "required" && a.value() == "true")
    {
        let package = package.namespace().unwrap_or_default();
        return refuse(root, format!("the required package `{package}` is not supported"));
    }
    let Some(body) = child(root, "model") else { return refuse(root, "expected a `<model>`") };
    refuse_dynamics(body)?;
    model.name = body.attribute("name").or(body.attribute("id")).map_or(model.name, String::from);

    let mut globals = Symbols::new();
    let mut sizes = hashbrown::HashMap::new();
    for compartment in listed(body, "listOfCompartments") {
        let (id, size) = (required(compartment, "id")?, optional_real(compartment, "size")?);
        sizes.insert(id, size.filter(|&size| size > 0.0));
        globals.insert(id, size.map(Polynomial::constant));
    }
    for parameter in listed(body, "listOfParameters") {
        let id = required(parameter, "id")?;
        let value = match params.iter().rfind(|(name, _)| name == id) {
            Some((_, Number::Integer(integer))) => Some(*integer as f64),
            Some((_, Number::Real(real))) => Some(real.to_f64()),
            None => optional_real(parameter, "value")?,
        };
        model
            .params
            .extend(value.map(|value| (id.into(), Number::Real(crate::Real::of_decimal(value)))));
        globals.insert(id, value.map(Polynomial::constant));
    }

    let (mut amounts, mut fixed) = (Vec::new(), Vec::new());
    for species in listed(body, "listOfSpecies") {
        let id = required(species, "id")?;
        let state = model.states.declare(id, Default::default()).or_else(|m| refuse(species, m))?;
        let size = sizes.get(required(species, "compartment")?).copied().flatten();
        let concentration = optional_real(species, "initialConcentration")?;
        let start = optional_real(species, "initialAmount")?;
        let Some(start) = start.or(concentration.zip(size).map(|(density, size)| density * size))
        else {
            return refuse(
                species,
                format!("`{id}` needs an amount, or a concentration and a size"),
            );
        };
        amounts
            .push((state, whole(species, start, limits::COUNT, &format!("the amount of `{id}`"))?));
        let per_molecule =
            if flag(species, "hasOnlySubstanceUnits") { Some(1.0) } else { size.map(f64::recip) };
        globals.insert(id, per_molecule.map(|factor| amount(state, factor)));
        fixed.push(flag(species, "boundaryCondition") || flag(species, "constant"));
    }

    let definitions = listed(body, "listOfFunctionDefinitions");
    let functions =
        definitions.filter_map(|f| Some((f.attribute("id")?, child(child(f, "math")?, "lambda")?)));
    let evaluator =
        Evaluator { globals, functions: functions.collect(), steps_left: Default::default() };
    let mut net = Net::default();
    for (rule, reaction) in listed(body, "listOfReactions").enumerate() {
        model.rule_texts.push(required(reaction, "id")?.into());
        let side = |list| side(reaction, list, &model, &fixed);
        let sides = [side("listOfReactants")?, side("listOfProducts")?];
        net.transitions.extend(transitions(reaction, rule, sides, &evaluator)?);
    }
    model.rules = Rules::Net(net);
    let family = Family::of_counts(&amounts.into_iter().collect(), &[]);
    model.initial = Some(family.or_else(|message| refuse(body, message))?);
    Ok(model)
}

fn listed<'a, 'i>(parent: Node<'a, 'i>, list: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    let items = elements(parent).filter(move |&node| tag(node) == list).flat_map(elements);
    items.filter(|&item| !matches!(tag(item), "notes" | "annotation"))
}

fn flag(node: Node, attribute: &str) -> bool {
    matches!(node.attribute(attribute).map(str::trim), Some("true" | "1"))
}

fn optional_real(node: Node, attribute: &str) -> Result<Option<f64>, Fault> {
    node.attribute(attribute).map(|text| real(node, text)).transpose()
}

/// Everything that changes amounts or rates other than by a reaction.
fn refuse_dynamics(body: Node) -> Result<(), Fault> {
    let lists = ["listOfRules", "listOfEvents", "listOfInitialAssignments", "listOfConstraints"];
    if let Some(item) = lists.into_iter().flat_map(|list| listed(body, list)).next() {
        let what = match tag(item) {
            "assignmentRule" => "an assignment rule",
            "rateRule" => "a rate rule",
            "algebraicRule" => "an algebraic rule",
            "event" => "an event",
            "initialAssignment" => "an initial assignment",
            _ => "a constraint",
        };
        return refuse(item, format!("{what} (`<{}>`) is not supported", tag(item)));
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

/// The reactants or products whose amounts the reaction changes.
fn side(
    reaction: Node,
    list: &'static str,
    model: &Model,
    fixed: &[bool],
) -> Result<Counts, Fault> {
    let mut counts: Vec<(State, u64)> = Vec::new();
    for reference in listed(reaction, list) {
        if let Some(math) = child(reference, "stoichiometryMath") {
            return refuse(math, "`<stoichiometryMath>` is not supported");
        }
        let name = required(reference, "species")?;
        let Some(state) = model.states.plain(name) else {
            return refuse(reference, model.states.unknown("species", name));
        };
        let stoichiometry = optional_real(reference, "stoichiometry")?.unwrap_or(1.0);
        let count = whole(reference, stoichiometry, limits::REACTANTS, "the stoichiometry")?;
        counts.extend((!fixed[state as usize]).then_some((state, count)));
    }
    Ok(counts.into_iter().collect())
}

/// One transition for each falling-factorial term of the law: forwards where it is positive, and
/// backwards where it is negative. Species that the term has beyond the reactants are catalysts.
fn transitions(
    reaction: Node,
    rule: usize,
    [reactants, products]: [Counts; 2],
    evaluator: &Evaluator,
) -> Result<Vec<Transition>, Fault> {
    let law = child(reaction, "kineticLaw");
    let Some((law, math)) = law.and_then(|law| Some((law, child(law, "math")?))) else {
        return refuse(reaction, "this reaction has no kinetic law");
    };
    let mut locals = Symbols::new();
    for parameter in listed(law, "listOfLocalParameters").chain(listed(law, "listOfParameters")) {
        locals.insert(
            required(parameter, "id")?,
            optional_real(parameter, "value")?.map(Polynomial::constant),
        );
    }
    evaluator.steps_left.set(10_000);
    let Some(terms) = evaluator.value(math, &locals, 0)?.falling_factorials() else {
        return not_mass_action(law, "it is too large, or not finite");
    };
    let reversible = !reaction.has_attribute("reversible") || flag(reaction, "reversible");
    let transition = |(pre, rate): (Counts, f64)| {
        let (taken, made) =
            if rate > 0.0 { (&reactants, &products) } else { (&products, &reactants) };
        if rate < 0.0 && !reversible {
            return not_mass_action(
                law,
                "it has a negative term, and the reaction is not reversible",
            );
        }
        if !taken.within(&pre) {
            let reason = "it is not zero where the reactants are missing. As a propensity, that of \
                          2 A is k*A*(A-1), and not k*A^2";
            return not_mass_action(law, reason);
        }
        let post = pre.minus(taken).plus(made);
        Ok(Transition::new(rule, crate::Real::of_decimal(rate.abs()), pre, post))
    };
    terms.into_iter().map(transition).collect()
}
