//! The query files of the Model Checking Contest: reachability formulas and place bounds.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_model::{Condition, Error, LARGEST_FACTOR, Model, Rules, Sum, Transition, unknown};
use unicode_normalization::UnicodeNormalization;

use crate::Source;
use crate::fault::Fault;

use super::markup::parsed;
use super::prolog::ENTITY;
use super::xml::{elements, refuse, tag};

pub struct Query {
    pub id: String,
    pub asked: Asked,
    /// Whether it asks which transitions are enabled, and not only for counts.
    pub speaks_of_steps: bool,
}

pub enum Asked {
    /// Its answer is `if_met` just when some run comes to where `sought` holds.
    Reach { sought: Condition, if_met: bool },
    /// The most that this sum can be.
    Bound(Sum),
}

/// The queries of a file, in its sequence.
pub fn read_queries(source: &Source, model: &Model) -> Result<Vec<Query>, Error> {
    let names = model.rule_texts.iter().map(|name| (&name[..], Vec::new()));
    let mut rules = HashMap::<&str, Vec<&Transition>>::from_iter(names);
    for transition in &model.net().transitions {
        if let Some(name) = model.rule_texts.get(transition.rule) {
            rules.entry(name).or_default().push(transition);
        }
    }
    let reader = Reader { model, rules };
    parsed(source, |root| {
        if tag(root) != "property-set" {
            let found = tag(root);
            return refuse(
                root,
                format!("expected the `<property-set>` of a query file, found `<{found}>`"),
            );
        }
        let (mut queries, mut ids) = (Vec::new(), BTreeSet::new());
        for property in elements(root) {
            let query = reader.query(property)?;
            if !ids.insert(query.id.clone()) {
                return refuse(property, "this `id` is used twice");
            }
            queries.push(query);
        }
        if queries.is_empty() { refuse(root, "there is no `<property>`") } else { Ok(queries) }
    })
}

struct Reader<'a> {
    model: &'a Model,
    rules: HashMap<&'a str, Vec<&'a Transition>>,
}

/// The text of an element that has nothing else.
fn word(node: Node) -> Result<String, Fault> {
    if let Some(inner) = elements(node).next() {
        return refuse(inner, format!("`<{}>` takes only text", tag(node)));
    }
    let text: String = node.children().filter(Node::is_text).filter_map(|own| own.text()).collect();
    Ok(if text.is_ascii() { text } else { text.nfc().collect() }.trim().into())
}

/// The elements of `node`, which may have no text beside them.
fn parts<'a, 'i>(node: Node<'a, 'i>) -> Result<Vec<Node<'a, 'i>>, Fault> {
    let is_stray =
        |own: &Node| own.is_text() && own.text().is_some_and(|own| !own.trim().is_empty());
    match node.children().find(is_stray) {
        Some(stray) => refuse(stray, format!("`<{}>` takes only elements", tag(node))),
        None => Ok(elements(node).collect()),
    }
}

fn exactly<'a, 'i, const N: usize>(node: Node<'a, 'i>) -> Result<[Node<'a, 'i>; N], Fault> {
    parts(node)?.try_into().or_else(|found: Vec<_>| {
        let noun = if N == 1 { "element" } else { "elements" };
        refuse(node, format!("`<{}>` takes {N} {noun}, not {}", tag(node), found.len()))
    })
}

fn some<'a, 'i>(node: Node<'a, 'i>) -> Result<Vec<Node<'a, 'i>>, Fault> {
    match parts(node)? {
        none if none.is_empty() => refuse(node, format!("`<{}>` is empty", tag(node))),
        some => Ok(some),
    }
}

/// The names in the `<item>`s of `node`.
fn names<'a, 'i>(node: Node<'a, 'i>, item: &str) -> Result<Vec<(Node<'a, 'i>, String)>, Fault> {
    let name = |own: Node<'a, 'i>| match tag(own) == item {
        true => Ok((own, word(own)?)),
        false => refuse(own, format!("expected `<{item}>`, found `<{}>`", tag(own))),
    };
    some(node)?.into_iter().map(name).collect()
}

fn unsupported<T>(node: Node) -> Result<T, Fault> {
    let message = "is not supported here: a query is a place bound, or asks whether a condition \
        can come to hold or always holds";
    refuse(node, format!("`<{}>` {message}", tag(node)))
}

impl Reader<'_> {
    fn query(&self, property: Node) -> Result<Query, Fault> {
        if tag(property) != "property" {
            return refuse(property, format!("expected `<property>`, found `<{}>`", tag(property)));
        }
        let only = |name| {
            let mut found = elements(property).filter(|&own| tag(own) == name);
            match (found.next(), found.next()) {
                (Some(own), None) => Ok(own),
                (_, second) => {
                    refuse(second.unwrap_or(property), format!("a property has one `<{name}>`"))
                }
            }
        };
        let (id, [formula]) = (word(only("id")?)?.replace(ENTITY, "&"), exactly(only("formula")?)?);
        let speaks_of_steps =
            formula.descendants().any(|own| matches!(tag(own), "is-fireable" | "deadlock"));
        let asked = match tag(formula) {
            "place-bound" => Asked::Bound(self.tokens(formula)?),
            _ => self.reach(formula, true)?,
        };
        Ok(Query { id, asked, speaks_of_steps })
    }

    /// The query `node`, or unless it is `affirmed` its negation.
    fn reach(&self, node: Node, affirmed: bool) -> Result<Asked, Fault> {
        let within = |operator| match exactly(node)? {
            [inner] if tag(inner) == operator => exactly(inner),
            [other] => unsupported(other),
        };
        // The last three are from before 2015.
        let ([condition], is_sought, if_met) = match tag(node) {
            "negation" => return self.reach(exactly::<1>(node)?[0], !affirmed),
            "exists-path" => (within("finally")?, true, true),
            "all-paths" => (within("globally")?, false, false),
            "possibility" => (exactly(node)?, true, true),
            "impossibility" => (exactly(node)?, true, false),
            "invariant" => (exactly(node)?, false, false),
            _ => return unsupported(node),
        };
        Ok(Asked::Reach {
            sought: self.condition(condition, is_sought)?,
            if_met: if_met == affirmed,
        })
    }

    fn condition(&self, node: Node, affirmed: bool) -> Result<Condition, Fault> {
        let plain = match tag(node) {
            "negation" => return self.condition(exactly::<1>(node)?[0], !affirmed),
            name @ ("conjunction" | "disjunction") => {
                let parts = some(node)?.into_iter().map(|own| self.condition(own, affirmed));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                let is_all = (name == "conjunction") == affirmed;
                return Ok(if is_all { Condition::all(parts) } else { Condition::any(parts) });
            }
            name @ ("true" | "false") => {
                exactly::<0>(node).map(|_| Condition::constant(name == "true"))?
            }
            name @ ("deadlock" | "is-fireable") if !matches!(self.model.rules, Rules::Net(_)) => {
                let message = "is for the transitions of a net; for a protocol, ask `--dead` or `--reach silent`";
                return refuse(node, format!("`<{name}>` {message}"));
            }
            "deadlock" => {
                exactly::<0>(node)?;
                return Ok(any_enabled(self.model.net().transitions.iter(), !affirmed));
            }
            "is-fireable" => {
                let rule = |(item, name): (Node, String)| match self.rules.get(&name[..]) {
                    Some(steps) => Ok(steps),
                    None => refuse(
                        item,
                        unknown(
                            "transition",
                            &name,
                            self.model.rule_texts.iter().map(String::as_str),
                        ),
                    ),
                };
                let rules = names(node, "transition")?.into_iter().map(rule);
                let rules = rules.collect::<Result<Vec<_>, _>>()?;
                return Ok(any_enabled(rules.into_iter().flatten().copied(), affirmed));
            }
            _ => self.comparison(node)?,
        };
        Ok(if affirmed { plain } else { plain.negated() })
    }

    fn comparison(&self, node: Node) -> Result<Condition, Fault> {
        let compare: fn(&Sum, &Sum) -> Condition = match tag(node) {
            "integer-le" => |left, right| Condition::at_least(right, left),
            "integer-ge" => Condition::at_least,
            "integer-lt" => |left, right| Condition::at_least(left, right).negated(),
            "integer-gt" => |left, right| Condition::at_least(right, left).negated(),
            "integer-eq" => Condition::equal,
            "integer-ne" => |left, right| Condition::equal(left, right).negated(),
            _ => return unsupported(node),
        };
        let [left, right] = exactly(node)?;
        Ok(compare(&self.sum(left)?, &self.sum(right)?))
    }

    fn sum(&self, node: Node) -> Result<Sum, Fault> {
        let sum = match tag(node) {
            "tokens-count" => self.tokens(node)?,
            "integer-constant" => match word(node)?.parse::<i64>() {
                Ok(number) => Sum::constant(number.into()),
                Err(_) => return refuse(node, "expected a whole number of at most 15 digits"),
            },
            "integer-sum" => {
                let add = |total: Sum, part| Ok(total.plus(&self.sum(part)?));
                some(node)?.into_iter().try_fold(Sum::default(), add)?
            }
            "integer-difference" => {
                let [left, right] = exactly(node)?;
                self.sum(left)?.plus(&self.sum(right)?.times(-1))
            }
            _ => return unsupported(node),
        };
        match sum.constant.abs() < LARGEST_FACTOR {
            true => Ok(sum),
            false => refuse(node, "expected a whole number of at most 15 digits"),
        }
    }

    fn tokens(&self, node: Node) -> Result<Sum, Fault> {
        let states = &self.model.states;
        let by_id = |name: &str| states.plain(name).filter(|&own| states.indices(own).is_empty());
        let place =
            |(item, name): (Node, String)| match by_id(&name).or_else(|| states.named(&name)) {
                Some(place) => Ok((place, 1)),
                None => refuse(item, states.unknown("place", &name)),
            };
        Ok(Sum::weighted(
            names(node, "place")?.into_iter().map(place).collect::<Result<Vec<_>, _>>()?,
        ))
    }
}

/// That one of `steps` is enabled, or unless it is `affirmed` that none is.
fn any_enabled<'t>(steps: impl Iterator<Item = &'t Transition>, affirmed: bool) -> Condition {
    let mut guards = hashbrown::HashSet::new();
    let distinct = steps.filter(|step| !step.assignments.is_empty() || guards.insert(&step.pre));
    match affirmed {
        true => Condition::any(distinct.map(Transition::enabled)),
        false => Condition::all(distinct.map(|step| step.enabled().negated())),
    }
}
