//! One attempt at stages, among the states that runs can occupy.

use swsts_backward::{Openness, System};
use swsts_model::{Cap, Condition, Engine, Family, Quantity, Restriction, Stated, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::invariant::Round;
use swsts_verify::progress::Wait;
use swsts_verify::proof::{Aim, Claim, Pace, Proof, Stable, Stage};
use swsts_verify::reach::Starts;

use crate::checking::{Scope, completed};
use crate::reach::narrowing::absent_states;
use crate::weighed;

use super::proving::{Prover, longest_time};
use super::rounds::Rounds;

/// About a minute, which the largest protocols of the literature need.
const EFFORT: u64 = 400_000_000;
/// Some seconds.
const ROUNDS_EFFORT: u64 = 30_000_000;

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
    pub then: &'a Condition,
}

/// Stages that are not checked yet, and for reactions the weights that they conserve.
pub(super) struct Draft(Vec<Stage>, Option<Counts>);

impl Draft {
    pub fn checked(
        self,
        system: &System,
        target: Option<&str>,
        when: Option<&Stated>,
        aim: Aim,
    ) -> Result<Option<Proof>, Stop> {
        let Self(stages, weights) = self;
        // Transitions that serve one token at a time are slower than the stages count on.
        let time =
            longest_time(&stages).filter(|_| stages.len() == 1 || system.model.servers.is_empty());
        completed(
            system,
            Proof::new(
                target,
                when,
                Claim::Stable(Stable { aim, time, weights, stages, pace: Pace::default() }),
            ),
            Scope::Whole,
        )
    }
}

impl Goal<'_> {
    pub fn attempt(self, system: &System, ways: Ways) -> Result<Result<Draft, Suspects>, Stop> {
        if let Some(round) = &Round::of(system.model) {
            return self.attempt_for_rounds(system, round, ways);
        }
        let (whole, is_kept) = (system.model, self.needed_states(system));
        if !is_kept.contains(&false) || !is_kept.contains(&true) {
            return self.attempt_as_it_is(system, ways);
        }
        let part = Restriction::new(whole, &is_kept);
        let narrowed = |condition: &Condition| condition.replaced(&|state| part.count(state));
        let (base, ceiling) = (&self.family.base, self.family.ceiling(is_kept.len()));
        let ranges = part.kept.iter().map(|&state| (base.get(state), ceiling[state as usize]));
        let family = Family::of_ranges(&ranges.collect::<Vec<_>>()).map_err(|_| Stop::Overflow)?;
        let then = narrowed(self.then);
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
            Ok(draft) => Ok(widened(draft, &part, [&then, self.then], whole_weights)),
            Err(suspects) => Err(suspects
                .iter()
                .map(|(start, at)| (part.widened(start), part.widened(at)))
                .collect()),
        })
    }

    fn attempt_for_rounds(
        self,
        system: &System,
        round: &Round,
        ways: Ways,
    ) -> Result<Result<Draft, Suspects>, Stop> {
        let (system, engine) = (&system.capped(Cap::Proof, ROUNDS_EFFORT), Engine::start("stages"));
        let wait = &Wait::for_good(
            system.model,
            Some(round),
            (self.family, self.when, self.least),
            self.then,
        );
        match engine.finishes(
            Rounds { system, round, wait, least: self.least }.stages(ways == Ways::Throughout),
        ) {
            Err(Stop::Effort(_) | Stop::Overflow) => Ok(Err(Vec::new())),
            found => found.map(|found| found.map(|stages| Draft(stages, None))),
        }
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
        let system = system.capped(Cap::Proof, effort);
        let starts = Starts::new(model, self.family, self.when, self.least);
        let mut prover =
            Prover { system: &system, starts: &starts, then: self.then, suspects: Vec::new() };
        let engine = Engine::start(if ways == Ways::Throughout { "invariants" } else { "stages" });
        let first = if ways == Ways::InTheEnd { Ok(None) } else { prover.throughout() };
        let found = first.and_then(|proof| match proof {
            None if ways != Ways::Throughout && system.weights().is_ok() => prover.in_the_end(),
            found => Ok(found),
        });
        match engine.finds(found) {
            Ok(Some(stages)) => Ok(Ok(Draft(stages, system.stated_weights()))),
            Ok(None) | Err(Stop::Effort(_)) => Ok(Err(prover.suspects)),
            Err(stop) => Err(stop),
        }
    }
}

/// A draft about `part`, for the whole model with its `weights`. `then` is the claim in each of them.
fn widened(
    Draft(mut stages, own): Draft,
    part: &Restriction,
    then: [&Condition; 2],
    weights: Option<&[u64]>,
) -> Draft {
    let whole = |quantity: &Quantity| match *quantity {
        Quantity::Count(at) => Some(Sum::count(part.kept[at as usize])),
        Quantity::Start(at) => Some(Sum::of(Quantity::Start(part.kept[at as usize]))),
        Quantity::Quotient(..) => None,
    };
    for Stage { holds, excluded, progress, .. } in &mut stages {
        for own in holds {
            *own = if own == then[0] {
                then[1].clone()
            } else {
                own.mapped(&|sum| sum.substituted(&whole))
            };
        }
        progress
            .iter_mut()
            .flat_map(|own| &mut own.partners)
            .for_each(|own| own.0 = part.kept[own.0 as usize]);
        let of_progress = progress.iter_mut().flat_map(|own| {
            own.measures
                .iter_mut()
                .map(|measure| &mut measure.weights)
                .chain(own.detours.iter_mut().flatten())
        });
        excluded.iter_mut().chain(of_progress).for_each(|counts| *counts = part.widened(counts));
    }
    let dropped =
        (0..).zip(&part.places).filter(|own| own.1.is_none()).map(|own| (own.0 as State, 1));
    stages[0].holds.insert(0, Condition::equal(&Sum::weighted(dropped.clone()), &Sum::default()));
    // Reactions that would open the network must plainly never fire.
    let is_open = own.is_some() && weights.is_none();
    stages[0]
        .excluded
        .extend(dropped.clone().filter(|_| is_open).map(|one| Counts::from_iter([one])));
    let ours = |own: Counts| part.widened(&own).plus(&dropped.collect());
    Draft(stages, own.map(|own| weights.map_or_else(|| ours(own), Counts::from_dense)))
}
