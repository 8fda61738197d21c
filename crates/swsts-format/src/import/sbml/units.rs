//! Units of substance. Those of volume and time cancel or stay as the file has them.

use hashbrown::HashMap;
use roxmltree::Node;
use swsts_model::Real;

use crate::fault::Fault;

use super::document::{listed, number};

pub(super) const COUNTS_HINT: &str =
    "`--scale counts` takes all numbers as counts, and ignores volumes";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unit {
    /// So many molecules.
    Items(Real),
    /// So many moles.
    Moles(Real),
    /// A unit that says nothing about molecules, by its id.
    Other(String),
    Undeclared,
}

impl Unit {
    pub fn name(&self) -> String {
        let prefixes = ["", "milli", "micro", "nano", "pico", "femto", "atto"];
        match self {
            Self::Items(items) if *items == Real::ONE => "item".into(),
            Self::Items(items) => format!("{} item", plain(items)),
            Self::Moles(moles) => (0..)
                .zip(prefixes)
                .find(|&(step, _)| Real::from(1000).pow(&Real::from(-step)) == *moles)
                .map_or_else(|| format!("{} mole", plain(moles)), |(_, p)| format!("{p}mole")),
            Self::Other(id) => id.clone(),
            Self::Undeclared => "undeclared".into(),
        }
    }
}

/// Short, for a message.
pub(super) fn plain(number: &Real) -> String {
    match (number.integer(), number.to_f64()) {
        (Some(whole), _) if whole.abs() < 1_000_000_000 => whole.to_string(),
        (_, float) if float.is_normal() => format!("{float:?}"),
        _ => number.to_string(),
    }
}

pub(super) struct Units<'a> {
    defined: HashMap<&'a str, Unit>,
    /// That of a species with none of its own.
    default: Option<&'a str>,
}

impl<'a> Units<'a> {
    pub fn new(body: Node<'a, 'a>) -> Self {
        let mut defined = HashMap::new();
        for definition in listed(body, "listOfUnitDefinitions") {
            let Some(id) = definition.attribute("id").map(str::trim) else { continue };
            let unit = defined_as(definition).ok().flatten();
            defined.insert(id, unit.unwrap_or_else(|| Unit::Other(id.into())));
        }
        let level = body.parent().and_then(|root| root.attribute("level")).map(str::trim);
        if level == Some("2") {
            defined.entry("substance").or_insert(Unit::Moles(Real::ONE));
            return Self { defined, default: Some("substance") };
        }
        Self { defined, default: body.attribute("substanceUnits") }
    }

    pub fn of(&self, species: Node) -> Unit {
        let Some(id) = species.attribute("substanceUnits").or(self.default).map(str::trim) else {
            return Unit::Undeclared;
        };
        self.defined.get(id).cloned().unwrap_or_else(|| match id {
            "item" | "dimensionless" => Unit::Items(Real::ONE),
            "mole" | "avogadro" => Unit::Moles(Real::ONE),
            _ => Unit::Other(id.into()),
        })
    }
}

/// `None` unless it is a positive multiple of an item or a mole.
fn defined_as(definition: Node) -> Result<Option<Unit>, Fault> {
    let (mut multiple, mut moles, mut items) = (Real::ONE, Real::ZERO, Real::ZERO);
    for unit in listed(definition, "listOfUnits") {
        let exponent = number(unit, "exponent")?.unwrap_or(Real::ONE);
        let scale = Real::from(10).pow(&number(unit, "scale")?.unwrap_or(Real::ZERO));
        let factor = &number(unit, "multiplier")?.unwrap_or(Real::ONE) * &scale;
        multiple = &multiple * &factor.pow(&exponent);
        match unit.attribute("kind").map(str::trim) {
            Some("mole" | "avogadro") => moles = &moles + &exponent,
            Some("item") => items = &items + &exponent,
            Some("dimensionless") => {}
            _ => return Ok(None),
        }
    }
    let is_positive = multiple.is_finite() && multiple.sign().is_some_and(|sign| sign.is_gt());
    Ok(match (moles.integer(), items.integer()) {
        (Some(0), Some(0 | 1)) if is_positive => Some(Unit::Items(multiple)),
        (Some(1), Some(0 | 1)) if is_positive => Some(Unit::Moles(multiple)),
        _ => None,
    })
}
