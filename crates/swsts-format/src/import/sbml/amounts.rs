//! From amounts of substance to numbers of molecules.

use indexmap::IndexSet;
use swsts_model::{Real, limits};

use crate::fault::Fault;
use crate::import::Scale;
use crate::import::xml::refuse;

use super::document::{Role, Species};
use super::evaluator::Evaluator;
use super::notes::{Notes, some_of};
use super::reactions::{Reaction, nearly_whole};
use super::units::{Unit, Units, plain};

const HINT: &str = "`--scale N` sets the molecules for each unit of substance";
pub(super) const COUNTS_HINT: &str =
    "`--scale counts` takes all numbers as counts, and ignores volumes";

pub(super) struct Amount {
    /// At the start; `None` for a species that is not a state.
    pub count: Option<u64>,
    /// The molecules for each unit of substance.
    pub scale: Real,
}

/// A species as the file gives it.
struct Written<'a> {
    species: &'a Species<'a>,
    unit: Unit,
    amount: Real,
}

#[derive(Clone, Copy)]
enum Conversion<'a> {
    Given(&'a Real),
    /// Multiples of an item, and moles if `moles`.
    ByUnits {
        moles: bool,
    },
    AsWritten,
    /// As written, at the user's word.
    Counts,
}

fn avogadro() -> Real {
    &Real::from(602_214_076) * &Real::from(1_000_000_000_000_000)
}

impl Conversion<'_> {
    fn scale(self, unit: &Unit) -> Real {
        match (self, unit) {
            (Self::Given(scale), _) => scale.clone(),
            (Self::ByUnits { .. }, Unit::Items(items)) => items.clone(),
            (Self::ByUnits { moles: true }, Unit::Moles(moles)) => moles * &avogadro(),
            _ => Real::ONE,
        }
    }

    fn rounds(self, unit: &Unit) -> bool {
        matches!(
            (self, unit),
            (Self::Given(_), _) | (Self::ByUnits { moles: true }, Unit::Moles(_))
        )
    }
}

/// For each species of the document.
pub(super) fn count(
    evaluator: &mut Evaluator,
    reactions: &[Reaction],
    scale: Option<&Scale>,
) -> Result<Vec<Amount>, Fault> {
    let (document, mut written) = (evaluator.document, Vec::new());
    let units = Units::new(document.body);
    for (index, species) in (0..).zip(&document.species) {
        let amount = match species.role {
            Role::Ruled => Real::ZERO,
            _ => evaluator.initial_amount(index)?,
        };
        written.push(Written { species, unit: units.of(species.node), amount });
    }
    let attempt = |conversion| Ok((conversion, convert(&written, reactions, conversion)?));
    let (conversion, amounts) = match scale {
        Some(Scale::Molecules(scale)) => attempt(Conversion::Given(scale))?,
        Some(Scale::Counts) => attempt(Conversion::Counts)?,
        None => attempt(Conversion::ByUnits { moles: needs_avogadro(&written) })
            .or_else(|fault: Fault| attempt(Conversion::AsWritten).map_err(|_| fault))?,
    };
    describe(&written, &amounts, conversion, evaluator.notes);
    Ok(amounts)
}

/// Fixed species can go into the rates as they are, so they decide only if nothing else does.
fn needs_avogadro(written: &[Written]) -> bool {
    let in_moles = |role| {
        let all = written.iter().filter(move |w| matches!(w.unit, Unit::Moles(_)));
        all.filter(move |w| w.species.role == role && w.amount != Real::ZERO)
    };
    let is_fraction = |w: &Written| nearly_whole(&w.amount).is_none();
    let fits = |w: &Written| {
        as_count(&rounded(&(&w.amount * &Conversion::ByUnits { moles: true }.scale(&w.unit))))
            .is_some()
    };
    match in_moles(Role::Reacting).next() {
        Some(_) => in_moles(Role::Reacting).any(is_fraction),
        None => in_moles(Role::Fixed).any(|w| is_fraction(w) && fits(w)),
    }
}

fn rounded(number: &Real) -> Real {
    (number + &(&Real::ONE / &2.into())).floor().0
}

fn as_count(whole: &Real) -> Option<u64> {
    u64::try_from(whole.integer()?).ok().filter(|&count| count < limits::COUNT)
}

fn convert(
    written: &[Written],
    reactions: &[Reaction],
    conversion: Conversion,
) -> Result<Vec<Amount>, Fault> {
    let amounts = written.iter().map(|written| {
        let scale = conversion.scale(&written.unit);
        let molecules = &written.amount * &scale;
        let count = match written.species.role {
            Role::Ruled => None,
            Role::Fixed => nearly_whole(&molecules).as_ref().and_then(as_count),
            Role::Reacting => Some(reacting_count(written, &molecules, conversion)?),
        };
        Ok(Amount { count, scale })
    });
    let amounts = amounts.collect::<Result<Vec<_>, Fault>>()?;
    for reaction in reactions {
        let mut changed = reaction.changed().map(|species| species as usize);
        let Some(first) = changed.next() else { continue };
        if let Some(other) = changed.find(|&other| amounts[other].scale != amounts[first].scale) {
            let [first, other] = [first, other].map(|species| written[species].species.id);
            let message = format!("`{first}` and `{other}` react, but differ in their units");
            return refuse(reaction.node, format!("{message}; {HINT}, for all alike"));
        }
    }
    Ok(amounts)
}

fn reacting_count(written: &Written, molecules: &Real, how: Conversion) -> Result<u64, Fault> {
    let Written { species, unit, amount } = written;
    let complain = |complaint: &str| {
        let unit = if *unit == Unit::Undeclared { String::new() } else { unit.name() };
        let amount = format!("{} {unit}", plain(amount));
        let message = format!("the amount of `{}` is {}, {complaint}", species.id, amount.trim());
        refuse(species.node, message)
    };
    if !molecules.is_finite() || molecules.sign().is_none_or(|sign| sign.is_lt()) {
        return complain("which is not known to be a finite number of at least 0");
    }
    let whole = if how.rounds(unit) { Some(rounded(molecules)) } else { nearly_whole(molecules) };
    match whole.as_ref().map(as_count) {
        Some(Some(count)) => Ok(count),
        Some(None) => complain(&format!("above the limit of {} molecules; {HINT}", limits::COUNT)),
        None => complain(&format!("which is not a count; {HINT}")),
    }
}

fn describe(written: &[Written], amounts: &[Amount], conversion: Conversion, notes: &Notes) {
    let counted = || written.iter().zip(amounts).filter(|(w, _)| w.species.role != Role::Ruled);
    let Some((first, _)) = counted().next() else { return };
    let (mut kept, mut converted) = (IndexSet::new(), IndexSet::new());
    for (Written { unit, .. }, Amount { scale, .. }) in counted() {
        if *scale != Real::ONE {
            converted.insert(unit.name());
        } else if ![Unit::Undeclared, Unit::Items(Real::ONE)].contains(unit) {
            kept.insert(unit.name());
        }
    }
    let note = |message: String| notes.add_plain(first.species.node, &message);
    if let Conversion::Given(scale) = conversion {
        let units: IndexSet<_> = kept.into_iter().chain(converted).collect();
        let units =
            if units.is_empty() { String::new() } else { format!(" ({})", some_of(&units)) };
        note(format!(
            "each unit of substance{units} is {} molecules, and rates are scaled by their order",
            plain(scale)
        ));
    } else if let Conversion::Counts = conversion {
        note("all numbers are taken as counts, and every compartment has size 1".into());
    } else {
        if !kept.is_empty() {
            let units = some_of(&kept);
            note(format!("amounts in {units} are read as counts, one molecule a unit; {HINT}"));
        }
        if !converted.is_empty() {
            let (by, hint) = match conversion {
                Conversion::ByUnits { moles: true } => {
                    (" by Avogadro's number", format!("; {COUNTS_HINT}"))
                }
                _ => Default::default(),
            };
            note(format!(
                "amounts in {} are converted to molecules{by}, and rates are scaled by their order{hint}",
                some_of(&converted)
            ));
        }
    }
    for (Written { species, amount, .. }, Amount { count, scale }) in counted() {
        let message = match count {
            None => {
                "fixed species whose amounts are not counts go into the rates, and are not states"
            }
            Some(count) if Real::from(*count as i64) == amount * scale => continue,
            Some(0) => "amounts below half a molecule are rounded to 0",
            Some(_) => "amounts are rounded to whole molecules",
        };
        notes.add(species.node, message, species.id);
    }
}
