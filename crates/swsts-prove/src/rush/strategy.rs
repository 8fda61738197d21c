//! The rushes of a target and of a clock: on counts before any basis, and else from the layers.

use swsts_backward::{System, shortest_run};
use swsts_model::{Clock, SchedulerKind};
use swsts_order::Configuration;
use swsts_verify::rush::{Aim, Question, Rushes, Scope};

use super::{Example, Finding, search};
use crate::analysis::{Evidence, Found};
use crate::clock::{Answer, Pace};

/// A tenth of a second for each part of a search. `analyze` has its own job, and must stay fast.
const TARGET_EFFORT: u64 = 1_000_000;
/// A millisecond, for the summary of a net or a large model, which is asked for its speed.
const SUMMARY_EFFORT: u64 = 10_000;
const MOST_STATES_IN_SUMMARY: usize = 100;
/// Two seconds, since this is what tells clocks apart.
const CLOCK_EFFORT: u64 = 20_000_000;
/// Under an oracle, so many of the deepest elements are tried as starts.
const MOST_EXAMPLES: usize = 8;

fn effort(aim: Aim) -> u64 {
    if matches!(aim, Aim::Clock(_)) { CLOCK_EFFORT } else { TARGET_EFFORT }
}

#[derive(Default)]
pub struct Findings {
    pub any: Finding,
    pub initial: Finding,
    /// The work that each search gets.
    units: u64,
}

impl Finding {
    /// With what regions add to the rush of `target` from any start.
    pub fn with_layers(self, evidence: &Evidence, target: &[Configuration]) -> Self {
        let question = (Aim::Target(target), Scope::Any);
        match evidence.exponents {
            Some(_) => self.with_regions(
                &evidence.system,
                question,
                &[&evidence.saturation],
                TARGET_EFFORT,
            ),
            None => self,
        }
    }
}

impl Findings {
    /// What can be found with no layers.
    pub fn without_layers(system: &System, aim: Aim) -> Self {
        Self::with_effort(system, aim, effort(aim))
    }

    /// The same, where only the numbers of the layers are asked for.
    pub fn for_summary(system: &System, aim: Aim) -> Self {
        let is_hurried = system.model.scheduler == SchedulerKind::Reactions
            || system.model.states.len() > MOST_STATES_IN_SUMMARY;
        Self::with_effort(system, aim, if is_hurried { SUMMARY_EFFORT } else { effort(aim) })
    }

    fn with_effort(system: &System, aim: Aim, units: u64) -> Self {
        let [any, initial] =
            [Scope::Any, Scope::Initial].map(|scope| search(system, (aim, scope), &[], units));
        Self { any, initial, units }
    }

    /// The rush of `target` alone, with no examples under an oracle.
    pub fn of_any_start(system: &System, target: &[Configuration], k: Option<u64>) -> Finding {
        search(system, (Aim::Target(target), Scope::Any), &[], TARGET_EFFORT)
            .or_by_layers(system, k)
    }

    /// With what the layers of `target` add.
    pub fn with_analysis(self, system: &System, target: &[Configuration], found: &Found) -> Self {
        let (own, exponents) = match found {
            Found::Listed(evidence) => (&evidence.system, &evidence.exponents),
            Found::Diagram(evidence) => (&evidence.system, &evidence.exponents),
        };
        let mut examples = [Vec::new(), Vec::new()];
        if let (Found::Listed(evidence), false) = (found, system.model.order.is_counts()) {
            let layers = &evidence.saturation.layers;
            let example = |start: Configuration| {
                layers.distance(&start)?;
                let run = shortest_run(own, &evidence.saturation, start).ok()?.run();
                Some(Example { prelude: Vec::new(), run })
            };
            let deepest =
                evidence.basis.iter().rev().take(MOST_EXAMPLES).map(|&id| layers.set.get(id));
            // If any member can reach the target, the second can.
            let heaviest =
                evidence.basis.iter().map(|&id| layers.set.get(id).size()).max().unwrap_or(0);
            let members = system.model.initial.iter().flat_map(|family| {
                [family.least(), family.ample(heaviest), family.ample(heaviest + 1)]
                    .map(|copies| family.member(&copies))
            });
            let mut members =
                members.flatten().filter(|own| system.model.scheduler.allows(own.size()));
            examples = [
                deepest.filter_map(example).collect(),
                members.find_map(example).into_iter().collect(),
            ];
        }
        let is_empty = matches!(found, Found::Listed(evidence) if evidence.basis.is_empty());
        let k = exponents.as_ref().map(|own| own.exponent).filter(|_| !is_empty);
        let k_of_any = k.filter(|_| own.cuts().is_empty());
        let (aim, mut all) = (
            Aim::Target(target),
            self.completed(system, Aim::Target(target), examples, [k_of_any, k]),
        );
        if let Found::Listed(evidence) = found {
            for (own, scope, k) in
                [(&mut all.any, Scope::Any, k_of_any), (&mut all.initial, Scope::Initial, k)]
            {
                if k.is_some() {
                    *own = std::mem::take(own).with_regions(
                        system,
                        (aim, scope),
                        &[&evidence.saturation],
                        all.units,
                    );
                }
            }
        }
        all
    }

    /// With what the `answer` on `clock` adds, where a round from any tick has Lemma 4.1's `k`.
    pub fn with_rounds(
        self,
        system: &System,
        clock: &Clock,
        answer: &Answer,
        k: Option<u64>,
    ) -> Self {
        let (fastest, k) = match answer {
            Answer::Whole(whole) => match &whole.pace {
                Pace::TooFast(fastest) => (fastest, k),
                // What is said of all ticks would be said of none.
                _ => return Self::default(),
            },
            Answer::Short(fastest, ..) => (fastest, None),
            Answer::Unknown(_) => return self,
        };
        let run = fastest.run.run();
        let (prelude, round) = run.split_at(run.len() - 1 - fastest.steps);
        let can_wait = prelude.is_empty() || !system.model.scheduler.is_synchronous();
        let from_tick = can_wait.then(|| Example { prelude: prelude.into(), run: round.into() });
        let examples =
            [from_tick.into_iter().collect(), vec![Example { prelude: Vec::new(), run }]];
        let aim = Aim::Clock(clock);
        let are_ticks = Question::new(system.model, aim, Scope::Initial)
            .is_ok_and(|own| own.starts_with_ticks());
        let mut all = self.completed(system, aim, examples, [k, k.filter(|_| are_ticks)]);
        if let (Answer::Whole(whole), Some(_)) = (answer, k) {
            let legs = [&whole.through, &whole.halves[0].saturation];
            if are_ticks {
                all.initial =
                    all.initial.with_regions(system, (aim, Scope::Initial), &legs, all.units);
                // A ray of members is one of reachable ticks.
                let known = all.any.proof.unlikely.as_ref().map(|own| own.exponent);
                let ray = all
                    .initial
                    .proof
                    .unlikely
                    .clone()
                    .filter(|own| own.ray.is_some() && Some(own.exponent) >= known);
                all.any.proof.unlikely = ray.or(all.any.proof.unlikely);
            }
            all.any = all.any.with_regions(system, (aim, Scope::Any), &legs, all.units);
        }
        all
    }

    fn completed(
        self,
        system: &System,
        aim: Aim,
        examples: [Vec<Example>; 2],
        k: [Option<u64>; 2],
    ) -> Self {
        let units = self.units;
        let complete =
            |found: Finding, scope: Scope, at: usize| match system.model.order.is_counts() {
                true => found.or_by_layers(system, k[at]),
                // With no example there may be no start, and nothing to say.
                false if examples[at].is_empty() && scope == Scope::Initial => found,
                false => {
                    search(system, (aim, scope), &examples[at], units).or_by_layers(system, k[at])
                }
            };
        Self {
            any: complete(self.any, Scope::Any, 0),
            initial: complete(self.initial, Scope::Initial, 1),
            units,
        }
    }

    pub fn proof(&self, system: &System) -> Rushes {
        let (any, initial) = (self.any.proof.clone(), self.initial.proof.clone());
        Rushes { weights: system.stated_weights(), any, initial }
    }
}
