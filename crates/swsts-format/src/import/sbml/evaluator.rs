//! Evaluates MathML and the names in it, on demand, so that what no law reads is never a reason to
//! refuse.

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_model::{Budget, Real};
use swsts_order::State;

use crate::fault::Fault;
use crate::import::xml::{child, elements, refuse, required, tag};

use super::constants::{self, symbol_name};
use super::document::{Document, Kind, Role, flag, local_parameters, number, text};
use super::notes::Notes;
use super::polynomial::{HIGHEST_DEGREE, Polynomial};

/// Of expressions, functions and rules within each other.
const DEEPEST: usize = 250;
/// Functions can call each other into exponential work, so work is limited by the file's size.
const WORK: usize = 2_000_000;
const WORK_PER_BYTE: usize = 4;
const WORK_BETWEEN_CHECKS: usize = 1024;

/// Which species are variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    /// None: the values at time 0.
    Start,
    /// Those that reactions change.
    Reacting,
    /// Also the fixed species that are states.
    States,
}

/// Local parameters or the arguments of a function; `None` for one with no value.
type Locals = HashMap<String, Option<Polynomial>>;

pub(super) struct Evaluator<'a> {
    pub document: &'a Document<'a>,
    pub notes: &'a Notes,
    /// For each species. Only [`View::States`] needs it.
    pub is_state: Vec<bool>,
    /// Whether every compartment has size 1.
    pub ignores_volumes: bool,
    /// `None` while a name is being evaluated.
    known: HashMap<(&'a str, View), Option<Polynomial>>,
    depth: usize,
    work_left: usize,
    budget: &'a Budget,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        document: &'a Document<'a>,
        notes: &'a Notes,
        bytes: usize,
        budget: &'a Budget,
    ) -> Self {
        let work_left = WORK + WORK_PER_BYTE * bytes;
        Self {
            document,
            notes,
            is_state: Vec::new(),
            ignores_volumes: false,
            known: HashMap::new(),
            depth: 0,
            work_left,
            budget,
        }
    }

    pub fn has_read(&self, id: &'a str) -> bool {
        [View::Reacting, View::States].iter().any(|&view| self.known.contains_key(&(id, view)))
    }

    pub fn charge(&mut self, node: Node, work: usize) -> Result<(), Fault> {
        if work > self.work_left % WORK_BETWEEN_CHECKS {
            self.budget.check().or_else(|stop| refuse(node, stop.to_string()))?;
        }
        self.work_left = self.work_left.saturating_sub(work);
        match self.work_left == 0 || self.depth > DEEPEST {
            true => refuse(node, "the formulas are nested too deeply, or too long"),
            false => Ok(()),
        }
    }

    pub fn law(&mut self, reaction: Node, view: View) -> Result<Polynomial, Fault> {
        let law = child(reaction, "kineticLaw");
        let Some((law, math)) = law.and_then(|law| Some((law, child(law, "math")?))) else {
            return refuse(reaction, "this reaction has no kinetic law");
        };
        let mut locals = Locals::new();
        for parameter in local_parameters(law) {
            let value = number(parameter, "value")?.map(Polynomial::constant);
            locals.insert(required(parameter, "id")?.into(), value);
        }
        self.value(math, &locals, view)
    }

    pub fn stoichiometry(&mut self, reference: Node) -> Result<Real, Fault> {
        let id = reference.attribute("id").map(str::trim);
        let value = match id.filter(|id| self.document.is_assigned(id)) {
            Some(id) => self.name(reference, id, View::Reacting)?,
            None => self.written_stoichiometry(reference, View::Reacting)?,
        };
        let varies = || refuse(reference, "a stoichiometry that varies is not supported");
        value.as_constant().map_or_else(varies, Ok)
    }

    fn written_stoichiometry(&mut self, node: Node, view: View) -> Result<Polynomial, Fault> {
        match child(node, "stoichiometryMath") {
            Some(holder) => self.formula(holder, view),
            None => Ok(Polynomial::constant(number(node, "stoichiometry")?.unwrap_or(Real::ONE))),
        }
    }

    /// In the species' unit of substance.
    pub fn initial_amount(&mut self, species: State) -> Result<Real, Fault> {
        let species = &self.document.species[species as usize];
        let (id, node) = (species.id, species.node);
        if self.document.is_assigned(id) && self.assigned(id, View::Start)?.is_some() {
            let value = self.name(node, id, View::Start)?.as_constant().unwrap_or(Real::ZERO);
            return Ok(&value * &self.divisor(node, View::Start)?);
        }
        match (number(node, "initialAmount")?, number(node, "initialConcentration")?) {
            (Some(amount), _) => Ok(amount),
            (None, Some(concentration)) => Ok(&concentration * &self.size(node, View::Start)?),
            (None, None) => refuse(node, format!("`{id}` needs an amount or a concentration")),
        }
    }

    fn size(&mut self, species: Node, view: View) -> Result<Real, Fault> {
        let id = required(species, "compartment")?;
        match self.name(species, id, view)?.as_constant() {
            Some(size) if size.is_finite() && size.sign().is_some_and(|s| s.is_gt()) => Ok(size),
            Some(size) => {
                refuse(species, format!("the size of `{id}` is {size}, and not positive"))
            }
            None => not_mass_action(species, &format!("the size of `{id}` varies")),
        }
    }

    /// The amount of a species over what its name stands for.
    fn divisor(&mut self, species: Node, view: View) -> Result<Real, Fault> {
        match flag(species, "hasOnlySubstanceUnits") {
            true => Ok(Real::ONE),
            false => self.size(species, view),
        }
    }

    fn name(&mut self, at: Node, id: &str, view: View) -> Result<Polynomial, Fault> {
        let document = self.document;
        let symbol = document.symbol(at, id)?;
        let id = required(symbol.node, "id")?;
        match self.known.get(&(id, view)) {
            Some(Some(value)) => return Ok(value.clone()),
            Some(None) => return refuse(at, format!("`{id}` is defined in terms of itself")),
            None => self.known.insert((id, view), None),
        };
        self.depth += 1;
        let value = self.charge(at, 1).and_then(|()| self.define(at, id, view));
        self.depth -= 1;
        match &value {
            Ok(value) => self.known.insert((id, view), Some(value.clone())),
            Err(_) => self.known.remove(&(id, view)),
        };
        value
    }

    /// The value from `--set`, a rule or, at the start, an initial assignment.
    fn assigned(&mut self, id: &str, view: View) -> Result<Option<Polynomial>, Fault> {
        let document = self.document;
        if let Some(value) = document.set.get(id) {
            return Ok(Some(Polynomial::constant(value.clone())));
        }
        match document.rules.get(id).map(|&rule| (rule, tag(rule))) {
            Some((rule, "assignmentRule")) => return self.formula(rule, view).map(Some),
            Some((rule, "algebraicRule")) => {
                return refuse(rule, format!("an algebraic rule for `{id}` is not supported"));
            }
            Some((rule, _)) if view != View::Start => {
                let change = self.formula(rule, view).ok().and_then(|change| change.as_constant());
                if change != Some(Real::ZERO) {
                    return refuse(rule, format!("a rate rule changes `{id}`, which a law reads"));
                }
                return self.name(rule, id, View::Start).map(Some);
            }
            _ => {}
        }
        let assignment = document.initial_assignments.get(id).filter(|_| view == View::Start);
        assignment.map(|&assignment| self.formula(assignment, view)).transpose()
    }

    fn define(&mut self, at: Node, id: &str, view: View) -> Result<Polynomial, Fault> {
        let document = self.document;
        let (kind, node) = (document.symbols[id].kind, document.symbols[id].node);
        if kind == Kind::Compartment && self.ignores_volumes {
            return Ok(Polynomial::constant(Real::ONE));
        }
        if let Some(value) = self.assigned(id, view)? {
            return Ok(value);
        }
        let written = match kind {
            Kind::Species(species) => return self.species(species, view),
            Kind::Reaction => return self.law(node, view),
            _ if document.initial_assignments.contains_key(id) => {
                return self.name(at, id, View::Start);
            }
            Kind::SpeciesReference => return self.written_stoichiometry(node, view),
            Kind::Parameter => number(node, "value")?,
            Kind::Compartment => number(node, "size")?.or_else(|| {
                if number(node, "spatialDimensions").ok().flatten() != Some(Real::ZERO) {
                    self.notes.add(node, "compartments with no size are given size 1", id);
                }
                Some(Real::ONE)
            }),
        };
        written.map(Polynomial::constant).map_or_else(|| no_value(at, id), Ok)
    }

    fn species(&mut self, species: State, view: View) -> Result<Polynomial, Fault> {
        let declared = &self.document.species[species as usize];
        let per_amount = &Real::ONE / &self.divisor(declared.node, view)?;
        let is_variable = match view {
            View::Start => false,
            View::Reacting => declared.role == Role::Reacting,
            View::States => self.is_state[species as usize],
        };
        Ok(match is_variable {
            true => Polynomial::term(vec![(species, 0)], per_amount),
            false => Polynomial::constant(&self.initial_amount(species)? * &per_amount),
        })
    }

    fn formula(&mut self, holder: Node, view: View) -> Result<Polynomial, Fault> {
        match child(holder, "math") {
            Some(math) => self.value(math, &Locals::new(), view),
            None => refuse(holder, format!("`<{}>` needs a `<math>`", tag(holder))),
        }
    }

    fn value(&mut self, node: Node, locals: &Locals, view: View) -> Result<Polynomial, Fault> {
        let work = node.children().map(|part| 1 + part.text().map_or(0, str::len) / 64).sum();
        self.depth += 1;
        let value = self.charge(node, work).and_then(|()| self.element(node, locals, view));
        self.depth -= 1;
        let value = value?;
        self.charge(node, value.weight())?;
        Ok(value)
    }

    fn element(&mut self, node: Node, locals: &Locals, view: View) -> Result<Polynomial, Fault> {
        if let Some(value) = constants::literal(node)? {
            return Ok(Polynomial::constant(value));
        }
        let inner: Vec<Node> = elements(node).collect();
        match (tag(node), &inner[..]) {
            ("math" | "degree" | "logbase", [only]) | ("semantics", [only, ..]) => {
                self.value(*only, locals, view)
            }
            ("ci", _) => self.identifier(node, locals, view),
            ("csymbol", _) => symbol(node, view),
            ("piecewise", pieces) => self.piecewise(node, pieces, locals, view),
            ("apply", [only]) if tag(*only) == "piecewise" => self.value(*only, locals, view),
            ("apply", [operator, ..]) if tag(*operator) == "csymbol" => {
                not_mass_action(*operator, &format!("it uses `{}`", symbol_name(*operator)))
            }
            ("apply", [operator, operands @ ..]) => {
                let mut operands = operands.to_vec();
                operands.sort_by_key(|&operand| !matches!(tag(operand), "degree" | "logbase"));
                let values = operands.iter().map(|&operand| self.value(operand, locals, view));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                match tag(*operator) {
                    "ci" => self.call(*operator, values, view),
                    _ => self.apply(*operator, &values),
                }
            }
            (other, _) => refuse(node, format!("this `<{other}>` is not a formula")),
        }
    }

    fn identifier(&mut self, node: Node, locals: &Locals, view: View) -> Result<Polynomial, Fault> {
        let id = text(node);
        match locals.get(&id) {
            Some(value) => value.clone().map_or_else(|| no_value(node, &id), Ok),
            None => self.name(node, &id, view),
        }
    }

    fn piecewise(
        &mut self,
        node: Node,
        pieces: &[Node],
        locals: &Locals,
        view: View,
    ) -> Result<Polynomial, Fault> {
        let mut otherwise = None;
        for &piece in pieces {
            match (tag(piece), &elements(piece).collect::<Vec<_>>()[..]) {
                ("otherwise", &[value]) => otherwise = Some(value),
                ("piece", &[value, condition]) => {
                    let Some(holds) = self.value(condition, locals, view)?.as_constant() else {
                        return not_mass_action(condition, "a condition depends on the species");
                    };
                    if constants::is_true(condition, &holds)? {
                        return self.value(value, locals, view);
                    }
                }
                _ => return refuse(piece, "expected a `<piece>` or an `<otherwise>`"),
            }
        }
        match otherwise {
            Some(value) => self.value(value, locals, view),
            None => refuse(node, "no piece of this `<piecewise>` applies"),
        }
    }

    fn call(&mut self, at: Node, values: Vec<Polynomial>, view: View) -> Result<Polynomial, Fault> {
        let (name, functions) = (text(at), &self.document.functions);
        let Some(&lambda) = functions.get(&name[..]) else {
            return refuse(at, swsts_model::unknown("function", &name, functions.keys().copied()));
        };
        let (bound, body): (Vec<_>, Vec<_>) = elements(lambda).partition(|&n| tag(n) == "bvar");
        let (&[body], true) = (&body[..], bound.len() == values.len()) else {
            return refuse(at, format!("`{name}` is not a function of so many arguments"));
        };
        let names = bound.into_iter().flat_map(elements).map(text);
        self.value(body, &names.zip(values.into_iter().map(Some)).collect(), view)
    }

    fn apply(&mut self, operator: Node, operands: &[Polynomial]) -> Result<Polynomial, Fault> {
        let last = operands.last().and_then(Polynomial::as_constant);
        let result = match (tag(operator), operands, last) {
            ("plus", terms, _) => {
                terms.iter().try_fold(Polynomial::default(), Polynomial::plus).map(|p| p.factored())
            }
            ("minus", [only], _) => Some(only.negated()),
            ("minus", [left, right], _) => {
                left.clone().plus(&right.negated()).map(|p| p.factored())
            }
            ("times", factors, _) => self.product(operator, factors.iter())?,
            ("divide", [_, _], Some(below)) if below == Real::ZERO => {
                return refuse(operator, "this divides by zero");
            }
            ("divide", [above, _], Some(below)) => {
                above.times(&Polynomial::constant(&Real::ONE / &below))
            }
            ("power", [base, _], Some(power)) if base.as_constant().is_none() => {
                let power = power.integer().and_then(|power| usize::try_from(power).ok());
                match power.filter(|&power| power <= HIGHEST_DEGREE) {
                    Some(power) => self.product(operator, std::iter::repeat_n(base, power))?,
                    None => None,
                }
            }
            _ => match operands.iter().map(Polynomial::as_constant).collect::<Option<Vec<_>>>() {
                Some(values) => Some(Polynomial::constant(constants::apply(operator, &values)?)),
                None => None,
            },
        };
        let reason =
            || format!("its `<{}>` does not give a small polynomial in the species", tag(operator));
        result.map_or_else(|| not_mass_action(operator, &reason()), Ok)
    }

    /// `None` where it is too large.
    pub fn product<'p>(
        &mut self,
        at: Node,
        factors: impl Iterator<Item = &'p Polynomial>,
    ) -> Result<Option<Polynomial>, Fault> {
        let mut product = Polynomial::constant(Real::ONE);
        for factor in factors {
            let work = product.weight() * factor.terms().count()
                + factor.weight() * product.terms().count();
            self.charge(at, work)?;
            let Some(next) = product.times(factor) else { return Ok(None) };
            product = next;
        }
        Ok(Some(product))
    }
}

fn symbol(node: Node, view: View) -> Result<Polynomial, Fault> {
    match symbol_name(node) {
        "time" if view == View::Start => Ok(Polynomial::default()),
        "time" => not_mass_action(node, "it depends on time"),
        other => not_mass_action(node, &format!("it uses `{other}`")),
    }
}

fn no_value<T>(node: Node, id: &str) -> Result<T, Fault> {
    refuse(node, format!("`{id}` has no value"))
}

pub(super) fn not_mass_action<T>(node: Node, reason: &str) -> Result<T, Fault> {
    refuse(node, format!("the kinetic law is not mass action: {reason}"))
}
