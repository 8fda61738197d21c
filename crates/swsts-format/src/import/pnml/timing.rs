//! Rates, and the timing, priorities and guards that a reaction network cannot have.

use indexmap::IndexMap;
use roxmltree::Node;
use swsts_model::{Caveat, Error, Model, Real, Transition};

use crate::fault::Fault;
use crate::import::xml::{child, elements, refuse, tag};

use super::arcs::interval;
use super::labels::{Numbers, children, is_set, of_tool, text, value};
use super::parts::Component;
use super::structure::Structure;

/// The section in which ProM and pm4py keep the timing of a stochastic net.
const STOCHASTIC: &str = "StochasticPetriNet";

/// Delays that can be as short or as long as any other, so that every order of steps can occur.
const UNRESTRICTED_DELAYS: [&str; 6] =
    ["normal", "lognormal", "log normal", "gamma", "erlang", "weibull"];

#[derive(Clone, Copy, PartialEq)]
enum Server {
    Single,
    Infinite,
}

/// How long an enabled transition waits.
enum Delay {
    Unstated,
    /// From our own export: the rate of a reaction.
    MassAction(Real),
    /// Not at all. The weight settles a conflict.
    Immediate(Real),
    Exponential(Real, Server),
    /// In a way that has already been noted as a caveat.
    Other,
}

/// Each feature that is not represented, with where it first occurs and how often it does.
#[derive(Default)]
struct Features(IndexMap<&'static str, (Caveat, String, usize)>);

impl Features {
    fn add(&mut self, caveat: Caveat, feature: &'static str, node: Node) {
        let first = || {
            let name = ["id", "name", "source"].iter().find_map(|&key| node.attribute(key));
            (caveat, format!("{} `{}`", tag(node), name.unwrap_or_default()), 0)
        };
        self.0.entry(feature).or_insert_with(first).2 += 1;
    }

    fn report(self, model: &mut Model) {
        for (feature, (caveat, first, count)) in self.0 {
            let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            let message = format!("the net has {feature} ({first}{more})");
            model.caveats.push((caveat, Error::new(message)));
        }
    }
}

/// The transitions with their rates. What else the file says of time goes to the model's caveats.
pub(super) fn apply(
    root: Node,
    components: &[Component],
    structure: Structure,
    numbers: &Numbers,
    model: &mut Model,
) -> Result<Vec<Transition>, Fault> {
    // TAPAAL writes a distribution for every transition, also where the net is not stochastic.
    let ignores_distributions =
        child(root, "feature").is_some_and(|tool| tool.attribute("isStochastic") == Some("false"));
    let gives_means = components.iter().any(is_from_prom);
    let mut reader =
        Reader { numbers, ignores_distributions, gives_means, features: Features::default() };
    children(root, "shared-place").for_each(|place| reader.place(place));
    components.iter().for_each(|component| reader.component(component));

    let nodes: Vec<Node> = structure.steps.iter().map(|step| step.node).collect();
    let delays = nodes.iter().map(|&node| reader.delay(node)).collect::<Result<Vec<_>, _>>()?;
    reader.precedence(&nodes, &delays);
    let transitions =
        structure.steps.iter().zip(&delays).enumerate().map(|(rule, (step, delay))| {
            let rate = match delay {
                Delay::MassAction(rate) | Delay::Exponential(rate, _) => rate.clone(),
                _ => Real::from(1),
            };
            step.transition(rule, rate)
        });
    let transitions: Vec<Transition> = transitions.collect();

    let mut features = reader.features;
    if features.0.is_empty() && delays.iter().any(|delay| matches!(delay, Delay::Immediate(_))) {
        let note = "all transitions are immediate and alike, so each is read with rate 1";
        model.notes.push(Error::new(note));
    }
    let server = |delay: &Delay| match delay {
        Delay::Exponential(_, server) => Some(*server),
        _ => None,
    };
    let servers: Option<Vec<Server>> = delays.iter().map(server).collect();
    if let Some(servers) = servers.filter(|all| !all.is_empty() && features.0.is_empty()) {
        let start = structure.unbounded.is_empty().then_some(&structure.marking);
        let may_depart =
            |&at: &usize| transitions[at].pre.total() > u64::from(servers[at] == Server::Infinite);
        model.servers = (0..transitions.len()).filter(may_depart).collect();
        match swsts_model::departure_from_mass_action(&transitions, &model.servers, start) {
            Ok(()) => model.notes.push(Error::new(note_on_rates(gives_means, &model.servers))),
            Err((feature, at)) => features.add(Caveat::Timing, feature, nodes[at]),
        }
    }
    features.report(model);
    Ok(transitions)
}

fn note_on_rates(gives_means: bool, servers: &[usize]) -> String {
    let reading = if gives_means { "its mean, as ProM writes it" } else { "its rate" };
    let law = match servers {
        [] => "",
        _ => {
            "; rates are those of mass action, which is the net's own law while no transition finds two tokens in a place"
        }
    };
    format!("the parameter of each exponential delay is read as {reading}{law}")
}

fn property(node: Node, key: &str) -> Option<String> {
    let mut properties = of_tool(node, STOCHASTIC, "property");
    let found = properties.find(|property| property.attribute("key") == Some(key));
    let attribute = || sections(node).find_map(|section| value(section, key));
    found.map(text).filter(|value| !value.is_empty()).or_else(attribute)
}

fn sections<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    elements(node).filter(|section| section.attribute("tool") == Some(STOCHASTIC))
}

/// ProM and pm4py share their keys. Only ProM marks the net itself, and its files from before it did
/// so have a module, or a version that pm4py does not write.
fn is_from_prom(component: &Component) -> bool {
    let mut of_transitions = component.transitions.iter().flat_map(|&node| sections(node));
    sections(component.net).next().is_some()
        || component.net.parent().is_some_and(|holder| tag(holder) == "module")
        || of_transitions.any(|section| section.attribute("version") == Some("0.1"))
}

struct Reader<'n> {
    numbers: &'n Numbers,
    ignores_distributions: bool,
    /// Whether the parameter of an exponential delay is its mean, and not its rate.
    gives_means: bool,
    features: Features,
}

impl Reader<'_> {
    fn component(&mut self, component: &Component) {
        let policy = property(component.net, "executionPolicy").unwrap_or_default();
        if policy.to_lowercase().contains("preselection") {
            self.features.add(Caveat::Timing, "choices by preselection", component.net);
        }
        component.places.iter().for_each(|&place| self.place(place));
        component.transitions.iter().for_each(|&transition| self.conditions(transition));
        for &arc in &component.arcs {
            if interval(arc).is_some_and(|ages| ages != "[0,inf)") {
                self.features.add(Caveat::Priorities, "time guards", arc);
            }
            if of_tool(arc, "WoPeD", "probability").any(|chance| !self.is_among(chance, &[0, 1])) {
                self.features.add(Caveat::Timing, "branching probabilities", arc);
            }
        }
    }

    fn place(&mut self, place: Node) {
        if value(place, "invariant").is_some_and(|ages| ages.replace(' ', "") != "<inf") {
            self.features.add(Caveat::Priorities, "time invariants", place);
        }
    }

    /// Whether a label is empty or has one of the values that tools write by default.
    fn is_among(&self, label: Node, defaults: &[i64]) -> bool {
        let (written, mut defaults) = (text(label), defaults.iter().map(|&d| Real::from(d)));
        self.numbers.real(&written).map_or_else(
            || matches!(&written[..], "" | "false") && elements(label).all(|n| text(n) == written),
            |number| defaults.any(|default| default == number),
        )
    }

    fn conditions(&mut self, transition: Node) {
        if value(transition, "guard").is_some_and(|guard| !guard.eq_ignore_ascii_case("true")) {
            self.features.add(Caveat::Priorities, "guards on data", transition);
        }
        if child(transition, "delay").is_some() {
            self.features.add(Caveat::Priorities, "time guards", transition);
        }
        if is_set(transition, "player") {
            self.features.add(Caveat::Timing, "moves of an opponent", transition);
        }
        if of_tool(transition, "WoPeD", "time").any(|time| !self.is_among(time, &[0])) {
            self.features.add(Caveat::Timing, "service times", transition);
        }
        let is_known = |tool: &str| ["swsts", "WoPeD", STOCHASTIC].contains(&tool);
        let sections = children(transition, "toolspecific");
        let unknown = sections.filter(|section| !section.attribute("tool").is_some_and(is_known));
        let speaks_of_time = |label: &Node| {
            let name = label.attribute("key").unwrap_or(tag(*label)).to_lowercase();
            ["rate", "priority", "delay", "timed", "distribution", "guard"].contains(&&name[..])
        };
        let mut labels = unknown.flat_map(|section| section.descendants()).filter(speaks_of_time);
        if labels.any(|label| !self.is_among(label, &[0, 1])) {
            self.features.add(
                Caveat::Priorities,
                "another tool's timing or priorities",
                transition,
            );
        }
    }

    fn delay(&mut self, node: Node) -> Result<Delay, Fault> {
        if let Some(label) = of_tool(node, "swsts", "rate").next() {
            let rate = Real::parse(&text(label)).filter(is_positive);
            let refusal = || refuse(label, "a rate must be a positive number");
            return rate.map(Delay::MassAction).map_or_else(refusal, Ok);
        }
        let distribution = node.attribute("distribution").filter(|_| !self.ignores_distributions);
        let (kind, parameter) = if let Some(kind) = property(node, "distributionType") {
            let is_immediate = kind.eq_ignore_ascii_case("immediate");
            (kind, property(node, if is_immediate { "weight" } else { "distributionParameters" }))
        } else if let Some(kind) = distribution {
            match is_set(node, "urgent") {
                true => ("immediate".into(), value(node, "weight")),
                false => (kind.into(), value(node, "rate")),
            }
        } else if value(node, "timed").is_some() || value(node, "rate").is_some() {
            let is_timed = value(node, "timed").is_none() || is_set(node, "timed");
            (if is_timed { "exponential" } else { "immediate" }.into(), value(node, "rate"))
        } else {
            return Ok(Delay::Unstated);
        };
        let server = if is_set(node, "infiniteServer") { Server::Infinite } else { Server::Single };
        let number = parameter.as_deref().map(|written| self.numbers.real(written));
        let number = number.map(|number| number.filter(is_positive));
        let (caveat, feature) = match (&kind.to_lowercase()[..], number) {
            ("immediate", None) => return Ok(Delay::Immediate(Real::from(1))),
            ("immediate", Some(Some(weight))) => return Ok(Delay::Immediate(weight)),
            ("exponential", Some(Some(mean)))
                if self.gives_means && sections(node).next().is_some() =>
            {
                return Ok(Delay::Exponential(&Real::ONE / &mean, server));
            }
            ("exponential", Some(Some(rate))) => return Ok(Delay::Exponential(rate, server)),
            ("exponential", None) => (Caveat::Timing, "exponential delays with no rate"),
            // Such a transition may never fire.
            ("immediate" | "exponential", _) => {
                (Caveat::Priorities, "rates or weights that are not positive constants")
            }
            ("deterministic" | "constant", _) => (Caveat::Priorities, "deterministic delays"),
            ("uniform", _) => (Caveat::Priorities, "uniform delays"),
            (kind, _) if UNRESTRICTED_DELAYS.contains(&kind) => {
                (Caveat::Timing, "delays that are not exponential")
            }
            _ => (Caveat::Priorities, "delays that are not exponential, and may be bounded"),
        };
        self.features.add(caveat, feature, node);
        Ok(Delay::Other)
    }

    /// Notes whatever lets one transition go before another.
    fn precedence(&mut self, nodes: &[Node], delays: &[Delay]) {
        let priority = |node: Node| {
            let written = property(node, "priority").or_else(|| value(node, "priority"))?;
            Some(self.numbers.real(&written).ok_or(written))
        };
        let is_timed = |delay: &Delay| matches!(delay, Delay::Exponential(..) | Delay::Other);
        let weight = |delay: &Delay| match delay {
            Delay::Immediate(weight) => weight.clone(),
            _ => Real::from(1),
        };
        let any_timed = delays.iter().any(is_timed);
        // Priorities of immediate and of timed transitions are on separate scales.
        let mut first = [None, None];
        for (&node, delay) in nodes.iter().zip(delays) {
            if any_timed && !is_timed(delay) {
                self.features.add(
                    Caveat::Priorities,
                    "immediate transitions among timed ones",
                    node,
                );
            }
            let own = priority(node);
            let (other, other_weight) = first[usize::from(is_timed(delay))]
                .get_or_insert_with(|| (own.clone(), weight(delay)));
            if *other != own {
                self.features.add(Caveat::Priorities, "priorities", node);
            } else if *other_weight != weight(delay) {
                self.features.add(Caveat::Timing, "weights on immediate transitions", node);
            }
        }
    }
}

fn is_positive(number: &Real) -> bool {
    number.sign().is_some_and(std::cmp::Ordering::is_gt)
}
