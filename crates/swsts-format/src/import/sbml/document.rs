//! What a file declares, by id. Nothing is evaluated here.

use hashbrown::HashMap;
use indexmap::IndexMap;
use roxmltree::Node;
use swsts_model::{Number, Real, unknown};
use swsts_order::State;

use crate::fault::Fault;
use crate::import::xml::{child, elements, refuse, required, tag};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Compartment,
    Parameter,
    /// With its place in [`Document::species`].
    Species(State),
    Reaction,
    SpeciesReference,
}

pub(super) struct Symbol<'a> {
    pub kind: Kind,
    pub node: Node<'a, 'a>,
}

/// What changes the amount of a species.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Reacting,
    Fixed,
    Ruled,
}

pub(super) struct Species<'a> {
    pub id: &'a str,
    pub node: Node<'a, 'a>,
    pub role: Role,
}

pub(super) struct Document<'a> {
    pub body: Node<'a, 'a>,
    pub symbols: HashMap<&'a str, Symbol<'a>>,
    pub species: Vec<Species<'a>>,
    /// The `lambda` of each function definition.
    pub functions: HashMap<&'a str, Node<'a, 'a>>,
    /// An algebraic rule is listed under everything that it might determine.
    pub rules: IndexMap<&'a str, Node<'a, 'a>>,
    pub initial_assignments: HashMap<&'a str, Node<'a, 'a>>,
    /// The parameters that `--set` gives, in place of any rule or assignment.
    pub set: HashMap<&'a str, Real>,
}

impl<'a> Document<'a> {
    pub fn new(body: Node<'a, 'a>, settings: &'a [(String, Number)]) -> Result<Self, Fault> {
        let mut document = Self {
            body,
            symbols: HashMap::new(),
            species: Vec::new(),
            functions: HashMap::new(),
            rules: IndexMap::new(),
            initial_assignments: HashMap::new(),
            set: HashMap::new(),
        };
        document.declare_symbols()?;
        document.list_assignments()?;
        for (name, value) in settings {
            if document.symbols.get(&name[..]).is_some_and(|s| s.kind == Kind::Parameter) {
                document.set.insert(name, value.real());
            }
        }
        Ok(document)
    }

    pub fn symbol(&self, at: Node, id: &str) -> Result<&Symbol<'a>, Fault> {
        let missing = || refuse(at, unknown("name", id, self.symbols.keys().copied()));
        self.symbols.get(id).map_or_else(missing, Ok)
    }

    pub fn is_assigned(&self, id: &str) -> bool {
        self.rules.contains_key(id) || self.initial_assignments.contains_key(id)
    }

    fn declare(&mut self, node: Node<'a, 'a>, kind: Kind) -> Result<&'a str, Fault> {
        let id = required(node, "id")?;
        match self.symbols.try_insert(id, Symbol { kind, node }) {
            // Laws seldom read reactions, so a file may well use the id of one twice.
            Err(_) if !matches!(kind, Kind::Reaction | Kind::SpeciesReference) => {
                refuse(node, format!("`{id}` is declared twice"))
            }
            _ => Ok(id),
        }
    }

    fn declare_symbols(&mut self) -> Result<(), Fault> {
        for node in listed(self.body, "listOfCompartments") {
            self.declare(node, Kind::Compartment)?;
        }
        for node in listed(self.body, "listOfParameters") {
            self.declare(node, Kind::Parameter)?;
        }
        for node in listed(self.body, "listOfSpecies") {
            let id = self.declare(node, Kind::Species(self.species.len() as State))?;
            let is_fixed = flag(node, "boundaryCondition") || flag(node, "constant");
            let role = if is_fixed { Role::Fixed } else { Role::Reacting };
            self.species.push(Species { id, node, role });
        }
        for reaction in listed(self.body, "listOfReactions") {
            self.declare(reaction, Kind::Reaction)?;
            for node in references(reaction).filter(|node| node.has_attribute("id")) {
                self.declare(node, Kind::SpeciesReference)?;
            }
        }
        for function in listed(self.body, "listOfFunctionDefinitions") {
            let lambda = child(function, "math")
                .and_then(|math| math.descendants().find(|&node| tag(node) == "lambda"));
            self.functions.extend(function.attribute("id").map(str::trim).zip(lambda));
        }
        Ok(())
    }

    fn list_assignments(&mut self) -> Result<(), Fault> {
        for node in listed(self.body, "listOfInitialAssignments") {
            let id = required(node, "symbol")?;
            self.symbol(node, id)?;
            if self.initial_assignments.insert(id, node).is_some() {
                return refuse(node, format!("`{id}` has two initial assignments"));
            }
        }
        let (algebraic, explicit): (Vec<_>, Vec<_>) =
            listed(self.body, "listOfRules").partition(|&rule| tag(rule) == "algebraicRule");
        for rule in explicit {
            let id = required(rule, "variable")?;
            self.symbol(rule, id)?;
            if self.rules.insert(id, rule).is_some() {
                return refuse(rule, format!("`{id}` has two rules"));
            }
        }
        let reacting: hashbrown::HashSet<&str> = listed(self.body, "listOfReactions")
            .flat_map(references)
            .filter_map(|reference| reference.attribute("species").map(str::trim))
            .collect();
        for rule in algebraic {
            self.list_algebraic(rule, &reacting)?;
        }
        for species in &mut self.species {
            let Some(&rule) = self.rules.get(species.id) else { continue };
            if species.role == Role::Reacting && reacting.contains(species.id) {
                return refuse(rule, format!("both a rule and a reaction change `{}`", species.id));
            }
            species.role = Role::Ruled;
        }
        Ok(())
    }

    fn list_algebraic(
        &mut self,
        rule: Node<'a, 'a>,
        reacting: &hashbrown::HashSet<&str>,
    ) -> Result<(), Fault> {
        let mut determines_any = false;
        for name in rule.descendants().filter(|&node| tag(node) == "ci").map(text) {
            let Some((&id, Symbol { kind, node })) = self.symbols.get_key_value(&name[..]) else {
                continue;
            };
            let is_free = match kind {
                Kind::Species(_) => {
                    !flag(*node, "constant")
                        && (flag(*node, "boundaryCondition") || !reacting.contains(id))
                }
                _ => node.has_attribute("constant") && !flag(*node, "constant"),
            };
            if is_free {
                determines_any |= tag(*self.rules.entry(id).or_insert(rule)) == "algebraicRule";
            }
        }
        match determines_any {
            true => Ok(()),
            false => refuse(rule, "an algebraic rule that binds the reactions is not supported"),
        }
    }
}

pub(super) fn listed<'a, 'i>(
    parent: Node<'a, 'i>,
    list: &'static str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    let items = elements(parent).filter(move |&node| tag(node) == list).flat_map(elements);
    items.filter(|&item| !matches!(tag(item), "notes" | "annotation"))
}

fn references<'a, 'i>(reaction: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    listed(reaction, "listOfReactants").chain(listed(reaction, "listOfProducts"))
}

pub(super) fn local_parameters<'a, 'i>(law: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    listed(law, "listOfLocalParameters").chain(listed(law, "listOfParameters"))
}

pub(super) fn is_true(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("true") || text.trim() == "1"
}

pub(super) fn flag(node: Node, attribute: &str) -> bool {
    node.attribute(attribute).is_some_and(is_true)
}

/// The text of an element, which comments may interrupt.
pub(super) fn text(node: Node) -> String {
    let parts = node.children().filter(Node::is_text).filter_map(|part| part.text());
    parts.collect::<String>().trim().into()
}

/// A number as XML Schema writes it, which need not be finite.
pub(super) fn parse_number(node: Node, text: &str) -> Result<Real, Fault> {
    let number = Real::parse(text).or_else(|| match &text.trim().to_ascii_lowercase()[..] {
        "inf" | "+inf" => Some(Real::of_decimal(f64::INFINITY)),
        "-inf" => Some(Real::of_decimal(f64::NEG_INFINITY)),
        "nan" => Some(Real::of_decimal(f64::NAN)),
        _ => None,
    });
    let shown = || text.trim().chars().take(60).collect::<String>();
    number.map_or_else(|| refuse(node, format!("`{}` is not a number", shown())), Ok)
}

pub(super) fn number(node: Node, attribute: &str) -> Result<Option<Real>, Fault> {
    node.attribute(attribute).map(|text| parse_number(node, text)).transpose()
}
