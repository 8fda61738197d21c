//! Reads certificates with no `formulas`, whose parts go by position. It only gives those parts
//! their names; what it makes is checked as any proof is, so nothing here is trusted.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use swsts_kernel::Inference;
use swsts_model::{Budget, Condition, LARGEST_FACTOR, Model, Quantity, Sum};
use swsts_order::{Configuration, Counts, UpwardSet};
use swsts_prove::checking::find_refutations;
use swsts_verify::obligation::{Inequality, Judge, Obligation};
use swsts_verify::progress::{Cells, LARGEST_THRESHOLD, Passage, least};
use swsts_verify::proof::{Analysis, Claim, Ladder, Proof, Refutations, Upper, Within};
use swsts_verify::{Checked, Failure, obligations};

use super::file::{self, Weights};
use super::formulas::{modest, multiples};
use super::reading::Reader;

pub(super) fn inequality(
    reader: &Reader,
    weights: &Weights<i64>,
    traps: &[file::Trap],
) -> Checked<Condition> {
    if weights.values().any(|&weight| i128::from(weight).abs() > LARGEST_FACTOR) {
        return Err(Failure::Invalid("an inequality has a weight that is too large".into()));
    }
    let terms = weights.iter().map(|(name, &weight)| Ok((reader.state(name)?, weight)));
    let (sum, base) =
        (Sum::weighted(terms.collect::<Checked<Vec<_>>>()?), &reader.model.family()?.base);
    let mut all = vec![Condition::at_least(
        &sum,
        &sum.replaced(&|state| Sum::constant(base.get(state).into())),
    )];
    for trap in traps {
        let states = trap.states.iter().map(|name| Ok((reader.state(name)?, 1)));
        all.push(Condition::at_least(
            &Sum::weighted(states.collect::<Checked<BTreeSet<_>>>()?),
            &Sum::constant(1),
        ));
    }
    Ok(Condition::all(all))
}

/// Gives `proof`, which was read from `written`, its cells and its refutations.
pub(super) fn name_parts(
    model: &Model,
    written: &file::Certificate,
    proof: &mut Proof,
    budget: &Budget,
) -> Checked {
    match &mut proof.claim {
        Claim::Analysis(analysis)
        | Claim::Within(Within { analysis, .. })
        | Claim::Always { analysis, .. }
        | Claim::Loss { analysis, .. } => {
            name_cells(model, analysis, model.target(proof.target.as_deref())?.1, budget)?
        }
        Claim::Clock(own) => {
            let halves = own.time.iter_mut().flat_map(|time| time.1.iter_mut());
            for (half, target) in
                halves.zip(model.clock.iter().flat_map(|clock| [&clock.tick, &clock.tock]))
            {
                name_cells(model, half, target, budget)?;
            }
        }
        _ => {}
    }
    proof.refutations = match proof.claim {
        // These came with none, since their check made its own cases.
        Claim::Always { .. } => find_refutations(model, proof, &budget.clone().with_factor(1e6))?,
        _ => name_refutations(model, written, proof, budget)?,
    };
    Ok(())
}

/// Ranks were listed in the sequence of the cells' counts.
fn name_cells(
    model: &Model,
    analysis: &mut Analysis,
    target: &[Configuration],
    budget: &Budget,
) -> Checked {
    let Some(time) = analysis.time.as_mut().filter(|_| model.order.is_counts()) else {
        return Ok(());
    };
    let elements = swsts_order::minimal(model.order, analysis.layers.concat());
    let set = UpwardSet::of(model.order, &elements);
    let [target, basis] =
        [target, &elements].map(|all| Vec::from_iter(all.iter().map(Configuration::counts)));
    let bounds = [&model.bounds[..], &analysis.cuts].concat();
    let budget = &budget.clone().with_factor(budget.factor().max(time.effort.unwrap_or(1).into()));
    let name = |ladder: &mut Ladder, from_family: bool| {
        let family = from_family.then(|| model.family()).transpose()?;
        let can_reach = &|counts: &Counts| set.contains(&Configuration::Counts(counts.clone()));
        let passage = Passage {
            model,
            bounds: &bounds,
            family,
            target: &target,
            basis: &basis,
            can_reach,
            budget,
        };
        let thresholds = ladder.thresholds.to_dense(model.states.len());
        let fits = |(own, least): (&u64, u64)| (least..=LARGEST_THRESHOLD).contains(own);
        if passage.is_regular() && thresholds.iter().zip(passage.least_thresholds()).all(fits) {
            let cells = BTreeSet::from_iter(
                Cells::new(&passage, &thresholds, ladder.lumped.then_some(&[]))?.cells,
            );
            if ladder.rungs.iter().all(|rung| rung.ranks.len() == cells.len()) {
                ladder.cells = cells.iter().map(|cell| least(cell)).collect();
            }
        }
        Checked::Ok(())
    };
    if let Some((_, Upper::Ladder(ladder))) = &mut time.upper {
        name(ladder, time.from_family)?;
    }
    let slow = time.lower.as_mut().and_then(|slow| slow.ladder.as_mut());
    slow.map_or(Ok(()), |ladder| name(ladder, time.from_family || time.slow_from_family))
}

/// There was one for each obligation that is not plainly false, in the sequence in which the rule for
/// stages makes them. `tests/released.rs` fails if that sequence, or that of a formula's parts, changes.
fn name_refutations(
    model: &Model,
    written: &file::Certificate,
    proof: &Proof,
    budget: &Budget,
) -> Checked<Refutations> {
    let listed = written.refutations.iter().filter_map(|own| match own {
        file::Refutation::Positional(text) => Some(text),
        file::Refutation::Named { .. } => None,
    });
    let texts: Vec<&String> = if let Claim::Stable(_) = proof.claim {
        listed.collect()
    } else {
        written.narrowing.iter().collect()
    };
    let states = model.states.all();
    let variables: IndexSet<_> =
        states.clone().map(Quantity::Count).chain(states.map(Quantity::Start)).collect();
    let facts = variables.iter().map(|own| Condition::Holds(Sum::of(own.clone()))).collect();
    let (levels, cited, named) = Default::default();
    let mut namer =
        Namer { texts: texts.into_iter(), variables, facts, levels, cited, named, budget };
    obligations(model, proof, &mut namer, budget)?;
    if matches!(proof.claim, Claim::Stable(_)) && namer.texts.next().is_some() {
        return Err(Failure::Invalid("there are more refutations than obligations".into()));
    }
    Ok(Refutations { formulas: namer.cited.into_iter().collect(), ..namer.named })
}

/// Keeps the numbered lists that such a refutation refers to.
struct Namer<'a> {
    texts: std::vec::IntoIter<&'a String>,
    /// The counts, those at the start, and the quotients as they were met.
    variables: IndexSet<Quantity>,
    /// That no count is negative, and then each premise after the definitions of its new quotients.
    facts: Vec<Condition>,
    levels: Vec<(usize, usize)>,
    cited: IndexSet<Condition>,
    named: Refutations,
    budget: &'a Budget,
}

impl Namer<'_> {
    fn define(&mut self, sum: &Sum) {
        for (quantity, _) in &sum.terms {
            if let (Quantity::Quotient(inner, _), false) =
                (quantity, self.variables.contains(quantity))
            {
                self.define(inner);
                self.variables.insert(quantity.clone());
                self.facts.extend(quantity.definition().into_iter().map(Condition::Holds));
            }
        }
    }

    fn flattened(&mut self, condition: &Condition) -> Vec<Condition> {
        match condition {
            Condition::Holds(sum) => {
                self.define(sum);
                vec![condition.clone()]
            }
            Condition::All(parts) => parts.iter().flat_map(|part| self.flattened(part)).collect(),
            Condition::Any(cases) => vec![Condition::Any(
                cases.iter().map(|case| Condition::all(self.flattened(case))).collect(),
            )],
            Condition::Silent(_) | Condition::Has(..) => Vec::new(),
        }
    }

    fn cite(&mut self, number: usize) -> Option<usize> {
        let fact = self.facts.get(number)?;
        Some(
            self.cited.get_index_of(fact).unwrap_or_else(|| self.cited.insert_full(fact.clone()).0),
        )
    }

    /// As in `-3:0*2,5*-1`, for 2·x₀ − x₅ − 3 ≥ 0.
    fn inequality(&self, text: &str) -> Option<Condition> {
        let (constant, terms) = text.split_once(':')?;
        let terms = multiples(terms)?
            .into_iter()
            .map(|(at, factor)| Some((self.variables.get_index(at)?.clone(), modest(factor)?)));
        Some(Condition::Holds(Sum::new(
            terms.collect::<Option<Vec<_>>>()?,
            modest(constant.parse().ok()?)?,
        )))
    }

    /// A case's facts were added to the list, after the failure of the case before if that is one inequality.
    fn inferences(&mut self, text: &str) -> Option<Vec<Inference>> {
        // For each node that has cases left: its cases, the next of them, and the facts that those share.
        let (mut open, mut all) = (Vec::<(Vec<Condition>, usize, usize)>::new(), Vec::new());
        for step in text.split(' ') {
            let (inference, cases) = match step.split_at_checked(1)? {
                ("s", parts) => {
                    let parts = multiples(parts)?
                        .into_iter()
                        .map(|(number, times)| Some((self.cite(number)?, times)));
                    (Inference::Sum(parts.collect::<Option<_>>()?), Vec::new())
                }
                ("c", number) => {
                    let at = self.cite(number.parse().ok()?)?;
                    let Condition::Any(cases) = &self.cited[at] else { return None };
                    (Inference::Cases(at), cases.clone())
                }
                ("b", text) => {
                    let holds = self.inequality(text)?;
                    (
                        Inference::Split(self.cited.insert_full(holds.clone()).0),
                        vec![holds, Condition::TRUE],
                    )
                }
                _ => return None,
            };
            all.push(inference);
            open.push((cases, 0, self.facts.len()));
            while open.pop_if(|(cases, next, _)| *next == cases.len()).is_some() {}
            if let Some((cases, next, shared)) = open.last_mut() {
                self.facts.truncate(*shared);
                let refuted =
                    cases[..*next].last().filter(|case| matches!(case, Condition::Holds(_)));
                self.facts.extend(refuted.map(Condition::negated));
                (*shared, *next) = (self.facts.len(), *next + 1);
                self.facts.extend_from_slice(cases[*next - 1].parts());
            }
        }
        Some(all)
    }
}

impl Judge for Namer<'_> {
    fn require_one(&mut self, _: Inequality) -> Checked {
        Ok(())
    }

    fn assume(&mut self, premise: &Condition) -> Checked {
        self.levels.push((self.variables.len(), self.facts.len()));
        let facts = self.flattened(premise);
        self.facts.extend(facts);
        Ok(self.budget.check()?)
    }

    fn retract(&mut self) {
        let (variables, facts) = self.levels.pop().unwrap_or_default();
        self.variables.truncate(variables);
        self.facts.truncate(facts);
    }

    fn rule_out(&mut self, Obligation { name, danger, simplified, .. }: Obligation) -> Checked {
        if simplified == Condition::FALSE {
            return Ok(());
        }
        self.assume(&simplified)?;
        let inferences = self.texts.next().and_then(|text| self.inferences(text));
        let inferences = inferences.ok_or_else(|| {
            Failure::Invalid(format!("{}: its refutation is missing or wrong", danger()))
        })?;
        self.named.by_name.entry(name()).or_insert(inferences);
        self.retract();
        Ok(())
    }
}
