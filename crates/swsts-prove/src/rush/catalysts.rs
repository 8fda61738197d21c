//! The exact exponent for reactions whose crowd is only a catalyst.

use swsts_model::Budget;
use swsts_order::{Configuration, Counts};
use swsts_verify::Checked;
use swsts_verify::rush::{Catalysis, Grounds, Likely, Question, Unlikely};

use super::cases::is_start;
use super::{Finding, Way};

/// Puts it in place of the sides of `found` that it betters. Fails where the crowd is used up.
pub(super) fn improve(question: &Question, found: &mut Finding, budget: &Budget) -> Checked {
    let all = Catalysis::all_starts(question, budget).ok();
    let Some(known) = found.proof.unlikely.clone() else { return Ok(()) };
    let dearest =
        found.way.iter().filter(|way| way.crowds == known.crowds).map(|way| way.few.counts());
    let starts: Vec<Counts> = match &all {
        Some((_, starts)) => starts.clone(),
        None => dearest.chain([known.few.counts()]).collect(),
    };
    let chain = Catalysis::new(question, known.crowds[0], &starts, budget)?;
    let exponent = |start: &Counts| chain.exponent(question, start);
    let Some((most, worst)) = starts
        .iter()
        .rev()
        .filter_map(|start| Some((exponent(start)?, start)))
        .max_by_key(|own| own.0)
    else {
        return Ok(());
    };
    // With the least member's share of the crowd, it is a member.
    let whole = question.starts_above(worst).next().filter(|_| is_start(question));
    let few = whole.map_or(known.few.clone(), Configuration::Counts);
    if let Some(least) = exponent(&few.counts()).filter(|&least| least > known.exponent) {
        let (ways, ideals, horizon, needs) = Default::default();
        let listed = Unlikely {
            exponent: least,
            few,
            is_catalysed: true,
            ways,
            ideals,
            horizon,
            needs,
            ..known.clone()
        };
        found.proof.unlikely = Some(listed);
    }
    if all.is_some() && found.proof.likely.as_ref().is_none_or(|own| own.exponent > most) {
        found.proof.likely = Some(Likely { exponent: most, grounds: Grounds::Catalysis });
        let groups = question.groups(budget)?;
        let steps = chain
            .way(question, worst)
            .map(|(group, cost, rare)| (vec![groups[group].clone()], cost, rare.clone()));
        found.way = Some(Way {
            few: Configuration::Counts(worst.clone()),
            crowds: known.crowds,
            steps: steps.collect(),
        });
    }
    Ok(())
}
