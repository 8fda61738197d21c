//! The chance of a rush, as results report it.

use serde::{Deserialize, Serialize};
use swsts_model::Model;
use swsts_order::{Configuration, Counts, State};
use swsts_prove::rush::{Finding, Way};
use swsts_verify::rush::{self as proved, Aim, Group, Question, Scope};

use crate::Page;
use crate::time::spell_starts;
use crate::words::numbers::counted;
use crate::words::text::{abridged, table};

/// The steps of a way that an answer in words lists.
const LISTED: usize = 30;

/// What is proved of the chance of meeting a target, or making a clock's round, within c·n steps
/// or a constant number of synchronous rounds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rush {
    /// It is Ω(n^−this) from every large start in question.
    pub exponent: Option<u64>,
    /// It is O(n^−this) from the starts of `start`, whatever c is.
    pub least_exponent: Option<u64>,
    /// Whether both are proved, and equal.
    pub tight: bool,
    /// The family of those starts. They take Ω(n log n) steps, or Ω(log n) rounds, except with
    /// chance O(n^(ε − `least_exponent`)).
    pub start: Option<String>,
    /// How it happens, from a start for which it is least likely.
    pub way: Option<RushWay>,
    /// What ended the search early, if the two sides differ.
    pub reason: Option<String>,
}

/// The steps of a rush. The crowds are always at hand, so only rare agents are shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RushWay {
    /// The family that it starts from.
    pub start: String,
    /// The steps, whose costs add up to the exponent of this way.
    pub steps: Vec<RushStep>,
}

/// One step of a rush.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RushStep {
    /// Who meets, and what they become; in a round, each group that matters, with `;` between.
    pub meeting: String,
    /// The places of their rules in the file, from 1.
    pub rule_numbers: Vec<usize>,
    /// It comes in time with chance Θ(n^−this). A meeting with a crowd costs 0.
    pub cost: u64,
    /// The rare agents that the rest of the way needs.
    pub rare: String,
}

fn starts(model: &Model, few: &Configuration, crowds: &[State]) -> String {
    if model.order.is_counts() {
        let rare = few.counts().iter().filter(|(state, _)| !crowds.contains(state)).collect();
        return spell_starts(model, &rare, crowds);
    }
    format!("{} with {}", model.show(few), spell_starts(model, &Counts::default(), crowds))
}

fn meeting(model: &Model, Group { takes, reads, makes, .. }: &Group) -> String {
    let [takes, read, makes] = [takes, reads, makes].map(|counts| model.show_side(counts.iter()));
    if reads.is_empty() {
        format!("{takes} -> {makes}")
    } else {
        format!("{takes} -> {makes} on {read}")
    }
}

impl RushWay {
    fn of(model: &Model, Way { few, crowds, steps }: &Way) -> Self {
        let step = |(groups, cost, rare): &(Vec<Group>, u64, Counts)| RushStep {
            meeting: Vec::from_iter(groups.iter().map(|own| meeting(model, own))).join("; "),
            rule_numbers: groups.iter().filter_map(|own| Some(own.rule? + 1)).collect(),
            cost: *cost,
            rare: model.show_counts(rare),
        };
        Self { start: starts(model, few, crowds), steps: steps.iter().map(step).collect() }
    }

    fn heading(&self) -> String {
        let cost = self.steps.iter().map(|step| step.cost).sum::<u64>();
        format!(
            "A rush from `{}`, in {} that cost {cost}",
            abridged(&self.start),
            counted(self.steps.len(), "step")
        )
    }

    fn rows(&self, most: usize) -> Vec<Vec<String>> {
        let row = |step: &RushStep| {
            let chance = match step.cost {
                0 => "constant".into(),
                cost => format!("n^-{cost}"),
            };
            vec![chance, abridged(&step.meeting)]
        };
        let more =
            (self.steps.len() > most).then(|| vec!["…".into(), "(`--json` has every step)".into()]);
        let heading = vec!["chance".into(), "step".into()];
        [heading].into_iter().chain(self.steps.iter().take(most).map(row)).chain(more).collect()
    }
}

impl Rush {
    pub(crate) fn proved(model: &Model, proof: &proved::Rush) -> Self {
        let exponent = proof.likely.as_ref().map(|own| own.exponent);
        let least_exponent = proof.unlikely.as_ref().map(|own| own.exponent);
        Self {
            exponent,
            least_exponent,
            tight: exponent.is_some() && exponent == least_exponent,
            start: proof.unlikely.as_ref().map(|own| match &own.ray {
                Some(ray) => model.show_family(ray),
                None => starts(model, &own.few, &own.crowds),
            }),
            ..Self::default()
        }
    }

    pub(crate) fn of(model: &Model, found: &Finding) -> Self {
        let own = Self::proved(model, &found.proof);
        let reason = found.stop.filter(|_| !own.tight).map(|stop| stop.to_string());
        Self { way: found.way.as_ref().map(|way| RushWay::of(model, way)), reason, ..own }
    }

    /// The order of the chance from the worst start, as far as it says anything.
    pub(crate) fn chance(&self) -> Option<String> {
        match (self.exponent, self.least_exponent.filter(|&least| least > 0)) {
            (Some(0), _) => Some(if self.tight { "Θ(1)" } else { "Ω(1)" }.into()),
            (Some(both), _) if self.tight => Some(format!("Θ(n^-{both})")),
            (Some(most), Some(least)) => Some(format!("between Ω(n^-{most}) and O(n^-{least})")),
            (Some(most), None) => Some(format!("Ω(n^-{most})")),
            (None, least) => least.map(|least| format!("O(n^-{least})")),
        }
    }

    /// That `what` is slow with high probability, where that is proved.
    pub(crate) fn slowness(&self, model: &Model, what: &str) -> Option<String> {
        let (least, start) =
            self.least_exponent.filter(|&least| least > 0).zip(self.start.as_ref())?;
        let time = if model.scheduler.is_synchronous() {
            "Ω(log n) synchronous rounds"
        } else {
            "Ω(n log n) steps"
        };
        Some(format!(
            "From `{}`, {what} takes {time}, except with chance O(n^(ε - {least})).",
            abridged(start)
        ))
    }

    /// Its way, unless that has no step that costs anything.
    fn dear_way(&self) -> Option<&RushWay> {
        self.way.as_ref().filter(|way| way.steps.iter().any(|step| step.cost > 0))
    }

    pub(crate) fn way_in_words(&self) -> Option<String> {
        self.dear_way().map(|way| format!("{}:\n{}", way.heading(), table(&way.rows(LISTED))))
    }

    /// Whether it had a way to draw.
    pub(crate) fn draw(&self, page: &mut Page) -> bool {
        let way = self.dear_way().inspect(|way| {
            page.heading(&way.heading());
            page.table(&way.rows(usize::MAX), true);
        });
        way.is_some()
    }
}

/// How long a rush may take.
pub(crate) fn rush_time(model: &Model) -> &'static str {
    if model.scheduler.is_synchronous() { "O(1) synchronous rounds" } else { "O(n) steps" }
}

/// What the initial rush of the model's clock is of. A member that is no tick must come to one first.
pub(crate) fn first_round(model: &Model) -> &'static str {
    let question =
        model.clock.as_ref().map(|clock| Question::new(model, Aim::Clock(clock), Scope::Initial));
    match question.and_then(Result::ok).is_some_and(|own| own.starts_with_ticks()) {
        true => "the first round",
        false => "coming to a tick and making a round",
    }
}
