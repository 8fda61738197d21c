//! The event that a run or a chain waits for.

use swsts_format::language::parse_condition;
use swsts_model::{Condition, Model};
use swsts_stochastic::simulate::Until;

use crate::Error;
use crate::words::numbers::significant;

/// The event that `text` names; with none, the target, or silence if there is no target. A
/// condition stands in for the target.
pub(crate) fn event(
    model: &Model,
    text: Option<&str>,
) -> Result<(Until, Option<Condition>), Error> {
    match text.map(str::trim) {
        None if model.targets.is_empty() => Ok((Until::Silent, None)),
        None | Some("target") => Ok((Until::Target, None)),
        Some("silent") => Ok((Until::Silent, None)),
        Some(word)
            if word.chars().all(char::is_alphabetic) && !["true", "false"].contains(&word) =>
        {
            let unknown = swsts_model::unknown("event", word, ["target", "silent"].into_iter());
            Err(Error::new(format!(
                "{unknown} An event can also be a condition, such as `#A == 0`"
            )))
        }
        Some(text) => {
            Ok((Until::Target, Some(awaited(parse_condition(model, "--until", text)?.condition)?)))
        }
    }
}

/// Samplers that go by rounds or by agents notice silence only once it has come.
pub(crate) fn awaited(condition: Condition) -> Result<Condition, Error> {
    fn asks_for_noise(condition: &Condition) -> bool {
        match condition {
            Condition::All(parts) | Condition::Any(parts) => parts.iter().any(asks_for_noise),
            other => *other == Condition::Silent(false),
        }
    }
    match asks_for_noise(&condition) {
        true => Err(Error::new(
            "under this scheduler, a run can wait for `silent` but not for `not silent`",
        )),
        false => Ok(condition),
    }
}

/// That the event comes, by a `deadline` in some unit if there is one.
pub(crate) fn in_words(
    until: &str,
    target: &Option<String>,
    deadline: Option<(f64, &str)>,
) -> String {
    let event = match target {
        Some(target) => format!("`{target}` is reached"),
        None if until != "silent" => format!("`{until}` comes to hold"),
        None => "the model falls silent".into(),
    };
    match deadline.map(|(amount, unit)| (significant(amount, 12), unit)) {
        Some((steps, "steps")) => format!("{event} by step {steps}"),
        Some((amount, unit)) => format!("{event} by {unit} {amount}"),
        None => event,
    }
}

/// The `until` of a result: what was `given`, or else the event that [`event`] chose.
pub(crate) fn event_name(is_silent: bool, given: Option<&str>) -> String {
    if is_silent { "silent" } else { given.unwrap_or("target") }.into()
}
