//! Runs, as results report them.

use serde::Serialize;
use swsts_backward::Trace;
use swsts_model::Model;
use swsts_verify::proof::Firing;

/// In a longer run, a rule that applies several times in a row has one entry.
const LONGEST_SPELLED_OUT: u64 = 10_000;
/// The configurations of a run may have so many counts in all. More take seconds to spell out.
const MOST_COUNTS: usize = 3_000_000;

/// A run of the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The first configuration.
    pub start: String,
    /// The steps from there.
    pub steps: Vec<WitnessStep>,
}

/// One step of a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WitnessStep {
    /// The rule that applied; in a synchronous step, all that changed an agent, with `;` between.
    pub rule: String,
    /// The places of those rules in the file, from 1.
    pub rule_numbers: Vec<usize>,
    /// The configuration after the step.
    pub config: String,
    /// How often the rule applied in a row. It is more than 1 only in a run of over 10,000 steps.
    #[serde(skip_serializing_if = "is_once")]
    pub times: u64,
}

fn is_once(times: &u64) -> bool {
    *times == 1
}

impl Witness {
    /// Of a run that has been checked, unless its text would be too long.
    pub(crate) fn of_firing(model: &Model, run @ Firing { start, steps }: &Firing) -> Option<Self> {
        let is_long = run.length() > LONGEST_SPELLED_OUT;
        let (mut at, mut shown, mut room) = (start.clone(), Vec::new(), MOST_COUNTS);
        for &(number, times) in steps {
            let transition = &model.net().transitions[number as usize];
            let (entries, times) = if is_long { (1, times) } else { (times, 1) };
            for _ in 0..entries {
                at = transition.fire(&at).ok()??;
                room = room.checked_sub(at.len() + 10)?;
                for (state, by) in transition.changes() {
                    at.set(
                        state,
                        at.get(state).saturating_add_signed(by.saturating_mul(times as i64 - 1)),
                    );
                }
                let (rule, rule_numbers) =
                    (model.show_rule(transition.rule), vec![transition.rule + 1]);
                shown.push(WitnessStep {
                    rule,
                    rule_numbers,
                    config: model.show_counts(&at),
                    times,
                });
            }
        }
        Some(Self { start: model.show_counts(start), steps: shown })
    }

    pub(crate) fn of(model: &Model, trace: &Trace) -> Self {
        let steps = trace.steps.iter().map(|step| WitnessStep {
            rule: step
                .rules
                .iter()
                .map(|&rule| model.show_rule(rule))
                .collect::<Vec<_>>()
                .join("; "),
            rule_numbers: step.rules.iter().map(|rule| rule + 1).collect(),
            config: model.show(&step.config),
            times: 1,
        });
        Self { start: model.show(&trace.start), steps: steps.collect() }
    }
}
