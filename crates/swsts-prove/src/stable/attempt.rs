//! One attempt at stages, among the states that runs can occupy.

use swsts_backward::{Openness, System};
use swsts_model::{Cap, Condition, Family, Model, Restriction, Stated, Stop};
use swsts_order::Counts;

use swsts_verify::stable::Starts;

use crate::narrowing::absent_states;
use crate::weighed;

use super::certifying::{Draft, written};
use super::proving::Prover;
use super::spelling::spell_set;

/// In the units of `Budget::spend`.
const EFFORT: u64 = 400_000_000;

/// When the condition is shown to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ways {
    Throughout,
    InTheEnd,
    Either,
}

/// Starts, each with counts that stood in the way of a proof.
pub(super) type Suspects = Vec<(Counts, Counts)>;

/// That `then` holds from the members of `family` that meet `when` and have `least` agents or more.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub family: &'a Family,
    pub when: &'a Condition,
    pub least: u64,
    pub then: &'a Stated,
}

impl Goal<'_> {
    pub fn attempt(self, system: &System, ways: Ways) -> Result<Result<Draft, Suspects>, Stop> {
        let (whole, is_kept) = (system.model, self.needed_states(system));
        if !is_kept.contains(&false) || !is_kept.contains(&true) {
            return self.attempt_as_it_is(system, ways);
        }
        let part = Restriction::new(whole, &is_kept);
        let narrowed = |condition: &Condition| condition.replaced(&|state| part.count(state));
        let (base, ceiling) = (&self.family.base, self.family.ceiling(is_kept.len()));
        let ranges = part.kept.iter().map(|&state| (base.get(state), ceiling[state as usize]));
        let family = Family::of_ranges(&ranges.collect::<Vec<_>>()).map_err(|_| Stop::Overflow)?;
        let then = Stated { condition: narrowed(&self.then.condition), ..self.then.clone() };
        let own =
            |weights: &[u64]| part.kept.iter().map(|&state| weights[state as usize]).collect();
        let was_open = matches!(system.weights(), Err(Openness::Open | Openness::Undecided));
        let (whole_weights, weights) = (system.weights().ok(), system.weights().map(own));
        let system = match was_open {
            true => weighed(&part.model, system.budget.clone()),
            false => System { weights, ..System::new(&part.model, system.budget.clone()) },
        };
        let goal = Goal { family: &family, when: &narrowed(self.when), then: &then, ..self };
        Ok(match goal.attempt_as_it_is(&system, ways)? {
            Ok(draft) => Ok(widened(draft, whole, &is_kept, whole_weights)),
            Err(suspects) => Err(suspects
                .iter()
                .map(|(start, at)| (part.widened(start), part.widened(at)))
                .collect()),
        })
    }

    /// Those that runs may occupy, and those of a widest step, since all times are relative to that.
    fn needed_states(self, system: &System) -> Vec<bool> {
        let model = system.model;
        let mut at_start = self.family.support(model.states.len());
        for state in absent_states(self.when).filter(|&state| self.family.base.get(state) == 0) {
            at_start[state as usize] = false;
        }
        let mut needed = model.occupiable(at_start);
        let widest = model.net().transitions.iter().max_by_key(|transition| {
            (transition.pre.total(), transition.pre.states().all(|state| needed[state as usize]))
        });
        let is_reactions = system.scheduler.is_none();
        for state in widest.iter().filter(|_| is_reactions).flat_map(|own| own.pre.states()) {
            needed[state as usize] = true;
        }
        model.occupiable(needed)
    }

    fn attempt_as_it_is(
        self,
        system: &System,
        ways: Ways,
    ) -> Result<Result<Draft, Suspects>, Stop> {
        let model = system.model;
        // The search of a small model that has not ended soon will not.
        let size = 200_000 * model.net().transitions.len() + 20_000 * model.states.len();
        let effort = EFFORT.min(2_000_000 + size as u64);
        let system = system.under(system.budget.clone().with_effort(Cap::Proof, effort));
        let starts = Starts::new(model, self.family, self.when, self.least);
        let mut prover =
            Prover { system: &system, starts: &starts, then: self.then, suspects: Vec::new() };
        let first = if ways == Ways::InTheEnd { Ok(None) } else { prover.throughout() };
        let found = first.and_then(|proof| match proof {
            None if ways != Ways::Throughout && system.weights().is_ok() => prover.in_the_end(),
            found => Ok(found),
        });
        match found {
            Ok(Some(proof)) => Ok(Ok(written(&system, proof))),
            Ok(None) | Err(Stop::Effort(_)) => Ok(Err(prover.suspects)),
            Err(stop) => Err(stop),
        }
    }
}

/// `draft`, which is about the states that are kept, for the `whole` model with its `weights`.
fn widened(mut draft: Draft, whole: &Model, is_kept: &[bool], weights: Option<&[u64]>) -> Draft {
    let is_dropped: Vec<bool> = is_kept.iter().map(|is| !is).collect();
    let spellings = [
        format!("{} == 0", spell_set(whole, &is_dropped)),
        format!("{} == #_", spell_set(whole, is_kept)),
    ];
    draft.stages[0].holds.splice(..0, spellings.into_iter().min_by_key(String::len));
    let Some(conserved) = &mut draft.weights else { return draft };
    for state in whole.states.all().filter(|&state| is_dropped[state as usize]) {
        conserved.insert(whole.states.name(state), weights.map_or(1, |all| all[state as usize]));
        // Reactions that would open the network must plainly never fire.
        draft.stages[0].excluded.extend(weights.is_none().then(|| whole.states.name(state)));
    }
    draft
}
