//! The sides of a reaction, and which reading of its law is taken.

use roxmltree::Node;
use swsts_model::{Real, limits, unknown};
use swsts_order::{Counts, State};

use crate::fault::Fault;
use crate::import::xml::{child, refuse, required};

use super::document::{Document, Kind, Role, flag, listed, local_parameters};
use super::evaluator::{Evaluator, View, not_mass_action};
use super::mass_action::{Law, Obstacle, Reading};
use super::polynomial::Factors;
use super::units::{COUNTS_HINT, plain};

pub(super) struct Reaction<'a> {
    pub id: &'a str,
    pub node: Node<'a, 'a>,
    /// Both sides leave out the species that reactions do not change.
    reactants: Counts,
    products: Counts,
}

impl<'a> Reaction<'a> {
    pub fn new(node: Node<'a, 'a>, evaluator: &mut Evaluator) -> Result<Self, Fault> {
        let reactants = side(node, "listOfReactants", evaluator)?;
        let products = side(node, "listOfProducts", evaluator)?;
        Ok(Self { id: required(node, "id")?, node, reactants, products })
    }

    pub fn changed(&self) -> impl Iterator<Item = State> {
        let listed = self.reactants.states().chain(self.products.states());
        listed.filter(|&species| self.reactants.get(species) != self.products.get(species))
    }

    /// What one step forwards adds to `species`.
    pub fn change(&self, species: State) -> f64 {
        self.products.get(species) as f64 - self.reactants.get(species) as f64
    }

    /// Where the law has a falling factorial of something that is not a count, the words for that.
    fn factorial_of_concentration(&self, evaluator: &mut Evaluator) -> Option<String> {
        let law = evaluator.law(self.node, View::Counts).ok()?;
        let falls = |factors: &Factors| {
            let pairs =
                factors.windows(2).filter(|pair| pair[0].1 == 0 && pair[1] == (pair[0].0, 1));
            pairs.map(|pair| pair[0].0).collect::<Vec<_>>()
        };
        let document = evaluator.document;
        let mut falling = law
            .terms()
            .flat_map(|(factors, _)| falls(factors))
            .map(|at| &document.species[at as usize]);
        let species = falling.find(|species| {
            evaluator.divisor(species.node, View::States).is_ok_and(|size| size != Real::ONE)
        })?;
        let (id, compartment) = (species.id, species.node.attribute("compartment")?);
        Some(format!(
            "`{id} - 1` is taken from a concentration, since `{id}` stands for its amount over \
             the size of `{compartment}`; {COUNTS_HINT}"
        ))
    }

    fn is_reversible(&self) -> bool {
        !self.node.has_attribute("reversible") || flag(self.node, "reversible")
    }

    /// Fixed species are catalysts where the law allows, and else constants if `may_fold`.
    pub fn read(
        &self,
        evaluator: &mut Evaluator,
        scales: &[Real],
        may_fold: bool,
    ) -> Result<Reading, Fault> {
        let mut reading = self.read_as(View::States, evaluator, scales);
        let document = evaluator.document;
        let is_good = reading.as_ref().is_ok_and(|r| !subtracts_fixed_species(r, document));
        if may_fold && !is_good {
            match self.read_as(View::Reacting, evaluator, scales) {
                Ok(folded) => {
                    let message = "the amounts of fixed species go into the rates of";
                    evaluator.notes.add(self.node, message, self.id);
                    reading = Ok(folded);
                }
                Err(fault) => reading = reading.map_err(|_| fault),
            }
        }
        reading.inspect(|reading| self.describe(reading, evaluator))
    }

    fn read_as(
        &self,
        view: View,
        evaluator: &mut Evaluator,
        scales: &[Real],
    ) -> Result<Reading, Fault> {
        let polynomial = evaluator.law(self.node, view)?;
        let extent = self.changed().next().map_or(Real::ONE, |s| scales[s as usize].clone());
        let Self { reactants, products, .. } = self;
        let mut law = Law { reactants, products, scales, extent, work: 0 };
        let reading = law.read(&polynomial, self.is_reversible());
        let at = child(self.node, "kineticLaw").unwrap_or(self.node);
        evaluator.charge(at, law.work)?;
        if !reading.as_ref().is_ok_and(|reading| !reading.goes_backward())
            && let Some(cause) = self.factorial_of_concentration(evaluator)
        {
            match reading {
                Ok(_) => evaluator.notes.add_plain(at, &cause),
                Err(Obstacle::TooLarge | Obstacle::NotFinite) => {}
                Err(_) => return not_mass_action(at, &cause),
            }
        }
        reading.or_else(|obstacle| match obstacle {
            Obstacle::TooLarge => not_mass_action(at, "it is too large"),
            Obstacle::NotFinite => not_mass_action(at, "it is not finite"),
            Obstacle::ProductOfDifferences => not_mass_action(
                at,
                "it multiplies two differences, so its negative terms are not a way back",
            ),
            Obstacle::Drains { species, is_forward } => {
                let id = evaluator.document.species[species as usize].id;
                let (rate, side) = match is_forward {
                    true => ("its rate", "reactant"),
                    false => ("its backward rate", "product"),
                };
                let lost = reactants.get(species).abs_diff(products.get(species));
                let when = if lost > 1 { format!("is below {lost}") } else { "is gone".into() };
                not_mass_action(at, &format!("{rate} stays positive when its {side} `{id}` {when}"))
            }
        })
    }

    fn describe(&self, reading: &Reading, evaluator: &Evaluator) {
        let Evaluator { document, notes, .. } = evaluator;
        let remarks = [
            (
                reading.lowers_powers,
                "a power of a reactant is read as a falling factorial, k*A^2 as k*A*(A-1), in",
            ),
            (
                reading.goes_backward() && !self.is_reversible(),
                "negative terms are read as steps backwards, though `reversible` is false, in",
            ),
            (
                reading.cancels,
                "a law like k*A^2 - k*A is read as k*A*(A-1), since `reversible` is false, in",
            ),
            (
                reading.omits_catalyst,
                "a species on both sides is needed only as far as the law reads it, in",
            ),
        ];
        for (_, message) in remarks.into_iter().filter(|remark| remark.0) {
            notes.add(self.node, message, self.id);
        }
        for local in child(self.node, "kineticLaw").into_iter().flat_map(local_parameters) {
            let id = local.attribute("id").unwrap_or_default().trim();
            if document.set.contains_key(id) {
                let message = format!("a local parameter hides `{id}` from `--set`, in");
                notes.add(local, &message, self.id);
            }
        }
    }
}

/// Whether two directions differ only in fixed species, as in `k*X*(total - Fixed)`, which is one
/// constant and not a net law.
fn subtracts_fixed_species(reading: &Reading, document: &Document) -> bool {
    let is_reacting =
        |&(species, _): &(State, u64)| document.species[species as usize].role == Role::Reacting;
    let reacting = |pre: &Counts| pre.iter().filter(is_reacting).collect::<Counts>();
    let (forward, backward): (Vec<_>, Vec<_>) = reading.steps.iter().partition(|s| s.is_forward);
    let backward: hashbrown::HashMap<_, _> =
        backward.iter().map(|step| (reacting(&step.pre), &step.pre)).collect();
    forward.iter().any(|s| backward.get(&reacting(&s.pre)).is_some_and(|&pre| *pre != s.pre))
}

fn side(reaction: Node, list: &'static str, evaluator: &mut Evaluator) -> Result<Counts, Fault> {
    let (document, mut counts) = (evaluator.document, Vec::new());
    for reference in listed(reaction, list) {
        let id = required(reference, "species")?;
        let Some(Kind::Species(species)) = document.symbols.get(id).map(|s| s.kind) else {
            return refuse(
                reference,
                unknown("species", id, document.species.iter().map(|s| s.id)),
            );
        };
        if document.species[species as usize].role != Role::Reacting {
            continue;
        }
        let written = evaluator.stoichiometry(reference)?;
        let whole = nearly_whole(&written).and_then(|whole| u64::try_from(whole.integer()?).ok());
        let Some(count) = whole else {
            let message = format!("the stoichiometry is {}, which is not a count", plain(&written));
            return refuse(reference, message);
        };
        counts.push((species, count));
    }
    let counts: Counts = counts.into_iter().collect();
    if counts.iter().any(|(_, count)| count >= limits::REACTANTS) {
        let limit = limits::REACTANTS;
        return refuse(reaction, format!("a stoichiometry is above the limit of {limit}"));
    }
    Ok(counts)
}

/// The whole number that this is to twelve digits. Tools print a count over a volume as a float.
pub(super) fn nearly_whole(number: &Real) -> Option<Real> {
    if number.integer().is_some() {
        return Some(number.clone());
    }
    let whole = (number + &(&Real::ONE / &2.into())).floor().0;
    let size = whole.abs().integer().map_or(1_000_000_000, |size| size.min(1_000_000_000));
    let slack = &Real::from(size) / &1_000_000_000_000.into();
    (&slack - &(number - &whole).abs()).sign()?.is_ge().then_some(whole)
}
