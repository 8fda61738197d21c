//! The chance of a rush: a goal that is met within O(n) steps, or within O(1) synchronous rounds.
//! `docs/rushes.md` has the arguments.

mod catalysis;
mod groups;
mod likely;
mod question;
mod reduced;
mod regions;
mod unlikely;

use swsts_model::{Budget, Family, Model, SchedulerKind};
use swsts_order::{Configuration, Counts, State};

use crate::proof::{Analysis, Claim, Clock, Proof, Run};
use crate::set::Set;
use crate::{Checked, Checker, Failure, require};

pub use catalysis::Catalysis;
pub use groups::Group;
pub use question::{Aim, Question, Scope};
pub use reduced::{MANY, Reduced};
pub use regions::{Scene, Scenery};
pub use unlikely::least_cost_to;

/// What is proved of the rushes of a target or a clock.
#[derive(Clone, Debug, Default)]
pub struct Rushes {
    /// For a reaction network, the conserved weights.
    pub weights: Option<Counts>,
    pub any: Rush,
    pub initial: Rush,
}

#[derive(Clone, Debug, Default)]
pub struct Rush {
    pub likely: Option<Likely>,
    pub unlikely: Option<Unlikely>,
}

/// The chance is Ω(n^−`exponent`) from every large start that can meet the goal.
#[derive(Clone, Debug)]
pub struct Likely {
    pub exponent: u64,
    pub grounds: Grounds,
}

#[derive(Clone, Debug)]
pub enum Grounds {
    Cases(Vec<Case>),
    /// Those of the claim that this belongs to.
    Layers,
    /// The check lists the chain beside the only crowd.
    Catalysis,
    /// The check prices the scenes of the claim's layers.
    Regions,
}

/// The starts that have a crowd in one state.
#[derive(Clone, Debug)]
pub struct Case {
    pub crowd: State,
    /// All that can meet the goal lies above one of these. Their costs mean nothing.
    pub able: Vec<Element>,
    pub ways: Vec<Element>,
}

/// The chance is O(n^−`exponent`) from `few` with any number of agents in `crowds`.
#[derive(Clone, Debug)]
pub struct Unlikely {
    pub exponent: u64,
    pub few: Configuration,
    pub crowds: Vec<State>,
    /// For a clock: a run from an initial configuration to `few`, which is a tick.
    pub prelude: Run,
    /// Whether the check lists the chain beside the only crowd, and needs nothing of what follows.
    pub is_catalysed: bool,
    /// That those starts can meet the goal: on counts by ways, and else by a run from `few`.
    pub ways: Vec<Element>,
    pub run: Run,
    /// All that the starts come to at a cost below `horizon` lies below one of these that costs no more.
    pub ideals: Vec<Element>,
    pub horizon: u64,
    /// Each point of a run that costs less than `exponent` lies above one of these, which costs no
    /// more than the rest of the run.
    pub needs: Vec<Element>,
    /// If it is given, the starts are its members, which lie above `few`, and the check prices it by regions.
    pub ray: Option<Family>,
}

impl Unlikely {
    /// `run` goes on from `few` to the goal.
    pub fn of_ray(exponent: u64, ray: Family, few: Configuration, run: Run) -> Self {
        let (crowds, prelude, ways, ideals, needs) = Default::default();
        Self {
            exponent,
            few,
            crowds,
            prelude,
            is_catalysed: false,
            ways,
            run,
            ideals,
            horizon: 0,
            needs,
            ray: Some(ray),
        }
    }
}

/// Some rare agents on their way to the goal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Element {
    /// How many of the goal's sets have been passed.
    pub leg: usize,
    /// Which of the sets of crowds is at hand.
    pub moment: usize,
    pub counts: Counts,
    pub cost: u64,
    /// Among ways, the earlier one that this leads to.
    pub next: Option<usize>,
}

impl Rushes {
    pub fn is_empty(&self) -> bool {
        [&self.any, &self.initial].iter().all(|own| own.likely.is_none() && own.unlikely.is_none())
    }
}

impl Element {
    /// Whether a run from the start is at this leg and moment.
    pub fn is_at_start(&self) -> bool {
        (self.leg, self.moment) == (0, 0)
    }
}

/// The exponent that follows from Lemma 4.1's `k`. A given pair meets within n steps with chance
/// Ω(1/n), where that lemma pays n^−2.
pub fn exponent_by_layers(model: &Model, k: u64) -> u64 {
    if model.scheduler == SchedulerKind::Population { k.div_ceil(2) } else { k }
}

/// Checks the parts of `rush` that rest on no layers. The model must be closed, with its bounds proved.
pub fn verify_rush(question: &Question, rush: &Rush, budget: &Budget) -> Checked {
    Checker::new(question.model, budget).check_rush(question, rush)
}

impl Checker<'_> {
    pub(crate) fn check_rushes(&self, proof: &Proof) -> Checked {
        let rushes = &proof.rushes;
        if rushes.is_empty() {
            return Ok(());
        }
        let target = || Checked::Ok(Aim::Target(self.model.target(proof.target.as_deref())?.1));
        let clock = || {
            let clock = self.model.clock.as_ref();
            clock.map(Aim::Clock).ok_or(Failure::Invalid("the model has no clock".into()))
        };
        // With cuts, the layers speak only of what the initial family reaches.
        let (aim, [k_of_any, k_of_initial]) = match &proof.claim {
            Claim::Analysis(own) => {
                (target()?, [own.exponent.filter(|_| own.cuts.is_empty()), own.exponent])
            }
            Claim::Diagram(own) => (target()?, [own.exponent; 2]),
            // A clock's k is for a round from a tick, and a member may have far to go to one.
            Claim::Clock(own) => (clock()?, [own.exponent, None]),
            Claim::Round { .. } => (clock()?, [None; 2]),
            _ => return Err(Failure::Invalid("this kind of claim has no rush".into())),
        };
        require!(proof.when.is_none(), "a rush has no condition on the start");
        require!(self.check_weights(&rushes.weights)?.is_some(), "a rush needs conserved weights");
        for (scope, rush, k) in
            [(Scope::Any, &rushes.any, k_of_any), (Scope::Initial, &rushes.initial, k_of_initial)]
        {
            if rush.likely.is_none() && rush.unlikely.is_none() {
                continue;
            }
            let question = Question::new(self.model, aim, scope)?;
            let k = k.or(k_of_any.filter(|_| question.starts_with_ticks()));
            if let Some(Likely { exponent, grounds: Grounds::Layers }) = rush.likely {
                require!(
                    k.is_some_and(|k| exponent_by_layers(self.model, k) <= exponent),
                    "the layers do not show a rush with chance Ω(n^-{exponent})"
                );
            }
            if let Some(Likely { exponent, grounds: Grounds::Regions }) = rush.likely {
                let layers = match &proof.claim {
                    Claim::Analysis(Analysis { layers, .. })
                    | Claim::Clock(Clock { layers, .. }) => layers.concat(),
                    _ => Vec::new(),
                };
                require!(k.is_some() && !layers.is_empty(), "regions need complete layers");
                let scenery = Scenery::new(&question, self.budget)?;
                for scene in scenery.scenes(self.all_canonical(&layers)?)? {
                    require!(
                        scenery.sure_cost(&scene)? <= exponent,
                        "a start may have no way of cost {exponent}"
                    );
                }
            }
            self.check_rush(&question, rush)?;
        }
        Ok(())
    }

    fn check_rush(&self, question: &Question, rush: &Rush) -> Checked {
        rush.likely.iter().try_for_each(|own| self.check_likely(question, own))?;
        rush.unlikely.iter().try_for_each(|own| self.check_unlikely(question, own))
    }
}

/// Elements, filed by their legs and moments.
struct Filed {
    moments: usize,
    sets: Vec<Set>,
}

impl Filed {
    fn new(reduced: &Reduced, elements: &[Element]) -> Checked<Self> {
        let moments = reduced.moments();
        let sets = (0..moments * (reduced.legs() + 1)).map(|_| Set::new(&swsts_order::Dickson));
        let mut sets: Vec<Set> = sets.collect();
        for element in elements {
            reduced.require_in_range(element, false)?;
            let counts = Configuration::Counts(element.counts.clone());
            sets[element.leg * moments + element.moment].insert(counts, element.cost as usize);
        }
        Ok(Self { moments, sets })
    }

    /// Whether `element` lies above one that costs at most `cost`.
    fn has_below(&self, element: &Element, cost: u64) -> bool {
        let counts = Configuration::Counts(element.counts.clone());
        self.sets[element.leg * self.moments + element.moment]
            .any_below(&counts, &|_, own| own as u64 <= cost)
    }
}
