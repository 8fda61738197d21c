//! Ticks that the initial family is known to reach, and the dearest round from one of them.

use indexmap::IndexMap;
use swsts_model::Budget;
use swsts_order::{Configuration, Counts};
use swsts_verify::Checked;
use swsts_verify::rush::{Question, Reduced, Unlikely};

use super::cases::Tally;
use super::pricing::Pricer;

/// The agents of a crowd that may take part in the way to a tick.
const HELPERS: u64 = 2;
const MOST_VISITED: usize = 2000;

/// Tries the ticks that small members reach, nearest first, until one costs `enough`. The rest of
/// a crowd stands by meanwhile, which it cannot do in a round.
pub(super) fn dearest(
    question: &Question,
    enough: u64,
    tally: &mut Tally,
    budget: &Budget,
) -> Checked {
    let (model, family) = (question.model, question.model.family()?);
    let steps = if model.is_net() { &model.net().transitions[..] } else { &[] };
    let slots = family.slots.iter().filter(|slot| slot.most.is_none());
    for slot in slots {
        let crowds: Vec<_> = slot.agents.states().collect();
        let reduced = Reduced::new(question, &crowds, budget)?;
        let mut pricer = Pricer::new(&reduced, &crowds);
        let helpers = (0..HELPERS).fold(family.base.clone(), |all, _| all.plus(&slot.agents));
        // Each with the one that it was reached from.
        let mut visited: IndexMap<Counts, Option<usize>> =
            [(family.base.clone(), None), (helpers, None)].into();
        let mut at = 0;
        while let Some((counts, _)) = visited.get_index(at).filter(|_| at < MOST_VISITED) {
            if tally.unlikely.as_ref().is_some_and(|own| own.exponent >= enough) {
                return Ok(());
            }
            budget.spend(steps.len() as u64)?;
            let counts = counts.clone();
            if question.floors.iter().any(|tick| tick.within(&counts))
                && let Some(found) = pricer.price(&Configuration::Counts(counts.clone()), budget)?
            {
                let earlier = std::iter::successors(visited[at], |&at| visited[at]);
                let mut prelude: Vec<_> =
                    earlier.map(|at| Configuration::Counts(visited.keys()[at].clone())).collect();
                prelude.reverse();
                tally.offer(Unlikely { prelude, ..found });
            }
            for step in steps {
                step.fire(&counts)?
                    .into_iter()
                    .for_each(|next| _ = visited.entry(next).or_insert(Some(at)));
            }
            at += 1;
        }
    }
    Ok(())
}
