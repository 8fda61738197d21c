//! Reads a polynomial law as steps whose propensities are products of falling factorials.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use swsts_model::{Real, Transition};
use swsts_order::{Counts, State};

use super::polynomial::{Factors, Polynomial};

const MOST_STEPS: usize = 1000;
const MOST_WORK: usize = 1_000_000;

/// On the species of the document, which are not all states.
pub(super) struct Step {
    pub is_forward: bool,
    pub rate: Real,
    pub pre: Counts,
    pub post: Counts,
}

impl Step {
    pub fn transition(&self, rule: usize, states: &[Option<State>]) -> Transition {
        let on_states = |counts: &Counts| {
            counts.iter().filter_map(|(species, n)| Some((states[species as usize]?, n))).collect()
        };
        Transition::new(rule, self.rate.clone(), on_states(&self.pre), on_states(&self.post))
    }
}

#[derive(Default)]
pub(super) struct Reading {
    pub steps: Vec<Step>,
    /// A term was left out that could not be told from 0.
    pub is_in_doubt: bool,
    /// Some power of a reactant became a falling factorial.
    pub lowers_powers: bool,
    /// Some step goes without a species that the reaction lists on both sides.
    pub omits_catalyst: bool,
    /// Terms that could have been two directions were added up.
    pub cancels: bool,
}

impl Reading {
    pub fn goes_backward(&self) -> bool {
        self.steps.iter().any(|step| !step.is_forward)
    }
}

pub(super) enum Obstacle {
    TooLarge,
    NotFinite,
    ProductOfDifferences,
    /// A term is not 0 where too few of this species are left to take.
    Drains {
        species: State,
        is_forward: bool,
    },
}

/// `coefficient` times, for each species, a falling factorial and a power of its molecules.
struct Term {
    coefficient: Real,
    falling: Counts,
    powers: Counts,
}

pub(super) struct Law<'a> {
    pub reactants: &'a Counts,
    pub products: &'a Counts,
    /// For each species, the molecules for each unit of substance.
    pub scales: &'a [Real],
    /// The same for the reaction.
    pub extent: Real,
    /// Grows with the arithmetic that is done.
    pub work: usize,
}

impl Law<'_> {
    /// Each term gives steps in the direction of its sign, if they can all be taken. Otherwise
    /// terms are added up first.
    pub fn read(&mut self, law: &Polynomial, is_reversible: bool) -> Result<Reading, Obstacle> {
        let terms = self.terms(law)?;
        if law.multiplies_differences {
            let summed = self.steps(&terms, false, true)?;
            let is_allowed = is_reversible || !summed.goes_backward();
            return if is_allowed { Ok(summed) } else { Err(Obstacle::ProductOfDifferences) };
        }
        let split = self.steps(&terms, true, false);
        if split.as_ref().is_ok_and(|split| is_reversible || !split.goes_backward()) {
            return split;
        }
        let netted = law.netted();
        let has_like_terms = netted.terms().count() < law.terms().count();
        if has_like_terms {
            return split.or_else(|_| self.read(&netted, is_reversible));
        }
        match (split, self.steps(&terms, false, true)) {
            // `k*A^2 - k*A`, with no way back, is `k*A*(A - 1)` multiplied out.
            (Ok(_), Ok(summed)) if summed.steps.len() == 1 && !summed.goes_backward() => {
                Ok(Reading { cancels: true, ..summed })
            }
            (Ok(reading), _) | (_, Ok(reading)) => Ok(reading),
            (Err(obstacle), Err(_)) => Err(obstacle),
        }
    }

    fn taken(&self, coefficient: &Real) -> &Counts {
        if coefficient.sign() == Some(Ordering::Less) { self.products } else { self.reactants }
    }

    /// The law on molecules, with every factor multiplied out that is not in a falling factorial.
    fn terms(&mut self, law: &Polynomial) -> Result<Vec<Term>, Obstacle> {
        let mut terms = Vec::new();
        for (factors, coefficient) in law.terms() {
            if !coefficient.is_finite() {
                return Err(Obstacle::NotFinite);
            }
            let (falling, loose) = self.falling_part(factors, self.taken(coefficient));
            let per_molecule = |species: State| &Real::ONE / &self.scales[species as usize];
            let scaled = coefficient * &self.extent;
            let scaled = falling.agents().fold(scaled, |c, species| &c * &per_molecule(species));
            let mut rest = Polynomial::constant(scaled);
            for (species, offset) in loose {
                let factor = Polynomial::term(vec![(species, 0)], per_molecule(species))
                    .plus(&Polynomial::constant(Real::from(-(offset as i64))));
                rest = factor.and_then(|factor| rest.times(&factor)).ok_or(Obstacle::TooLarge)?;
            }
            terms.extend(rest.terms().map(|(factors, coefficient)| Term {
                coefficient: coefficient.clone(),
                falling: falling.clone(),
                powers: factors.iter().map(|&(species, _)| (species, 1)).collect(),
            }));
            self.work += rest.weight() * (1 + factors.len());
            if terms.len() > MOST_STEPS || self.work > MOST_WORK {
                return Err(Obstacle::TooLarge);
            }
        }
        Ok(terms)
    }

    /// The runs `X, X - 1, …` among `factors`, and the other factors. Where a unit is not one
    /// molecule, `X - 1` counts molecules only if the reaction takes that many.
    fn falling_part(&self, factors: &Factors, taken: &Counts) -> (Counts, Factors) {
        let (mut falling, mut loose) = (Counts::default(), Factors::new());
        for &(species, offset) in factors {
            let counts_molecules =
                self.scales[species as usize] == Real::ONE || offset < taken.get(species);
            match offset == falling.get(species) && counts_molecules {
                true => falling.add(species, 1),
                false => loose.push((species, offset)),
            }
        }
        (falling, loose)
    }

    /// If `lowers`, powers of a reactant become falling factorials as far as it is taken. If
    /// `cancels`, the two directions are added up.
    fn steps(&mut self, terms: &[Term], lowers: bool, cancels: bool) -> Result<Reading, Obstacle> {
        let mut reading = Reading::default();
        let mut sums: BTreeMap<(Option<Ordering>, Counts), Real> = BTreeMap::new();
        for Term { coefficient, falling, powers } in terms {
            let (mut falling, mut powers) = (falling.clone(), powers.clone());
            for (species, power) in powers.clone().iter().filter(|_| lowers) {
                let had = falling.get(species);
                let moved = power.min(self.taken(coefficient).get(species).saturating_sub(had));
                reading.lowers_powers |= moved > 0 && had + moved > 1;
                falling.add(species, moved);
                powers.set(species, power - moved);
            }
            let direction = coefficient.sign().filter(|_| !cancels);
            for (pre, multiple) in self.expanded(falling, &powers)? {
                let sum = sums.entry((direction, pre)).or_insert(Real::ZERO);
                *sum = &*sum + &(coefficient * &multiple);
            }
            if sums.len() > MOST_STEPS {
                return Err(Obstacle::TooLarge);
            }
        }
        for ((_, pre), sum) in sums {
            match sum.sign() {
                None => reading.is_in_doubt = true,
                Some(Ordering::Equal) => {}
                Some(sign) => self.add_step(&mut reading, sign.is_gt(), pre, sum.abs())?,
            }
        }
        reading.steps.sort_by_key(|step| std::cmp::Reverse((step.pre.total(), step.pre.clone())));
        Ok(reading)
    }

    /// As a sum of falling factorials, by x · x⁽ⁿ⁾ = x⁽ⁿ⁺¹⁾ + n · x⁽ⁿ⁾.
    fn expanded(
        &mut self,
        falling: Counts,
        powers: &Counts,
    ) -> Result<BTreeMap<Counts, Real>, Obstacle> {
        let mut sum = BTreeMap::from([(falling, Real::ONE)]);
        for species in powers.agents() {
            self.work += sum.len();
            if sum.len() > MOST_STEPS || self.work > MOST_WORK {
                return Err(Obstacle::TooLarge);
            }
            for (pre, multiple) in std::mem::take(&mut sum) {
                let (mut longer, held) = (pre.clone(), pre.get(species) as i64);
                longer.add(species, 1);
                for (pre, times) in [(longer, 1), (pre, held)].into_iter().filter(|t| t.1 > 0) {
                    let entry = sum.entry(pre).or_insert(Real::ZERO);
                    *entry = &*entry + &(&multiple * &times.into());
                }
            }
        }
        Ok(sum)
    }

    /// Species that `pre` has beyond those taken are catalysts.
    fn add_step(
        &self,
        reading: &mut Reading,
        is_forward: bool,
        pre: Counts,
        rate: Real,
    ) -> Result<(), Obstacle> {
        let (taken, made) = match is_forward {
            true => (self.reactants, self.products),
            false => (self.products, self.reactants),
        };
        let lost = taken.minus(made);
        if let Some((species, _)) = lost.iter().find(|&(species, n)| pre.get(species) < n) {
            return Err(Obstacle::Drains { species, is_forward });
        }
        reading.omits_catalyst |= !taken.within(&pre);
        let post = pre.minus(&lost).plus(&made.minus(taken));
        reading.steps.push(Step { is_forward, rate, pre, post });
        Ok(())
    }
}
