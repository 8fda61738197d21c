//! What models add to the kernel's conditions: their text, their patterns, and the sizes of their sums.

use swsts_kernel::{Condition, Pattern, Quantity, Sum};
use swsts_order::{Config, Configuration, Order, State};

/// No coefficient or constant of a condition that is read is larger than this, so that with
/// counts of at most 2^53 its sums stay far within 128 bits.
pub const LARGEST_FACTOR: i128 = 1 << 50;

/// A condition with the text that it was read from.
#[derive(Clone, Debug, PartialEq)]
pub struct Stated {
    pub text: String,
    pub condition: Condition,
}

impl Stated {
    /// One that was not read from any text.
    pub fn unspelled(condition: Condition) -> Self {
        Self { text: String::new(), condition }
    }

    /// The condition, or one that always holds if none is given.
    pub fn or_true(stated: &Option<Self>) -> &Condition {
        static ALWAYS: Condition = Condition::TRUE;
        stated.as_ref().map_or(&ALWAYS, |stated| &stated.condition)
    }
}

/// From every member of the initial family that meets `when`, `then` comes to hold for good.
#[derive(Clone, Debug, PartialEq)]
pub struct StableClaim {
    pub when: Stated,
    pub then: Stated,
}

/// That the configuration lies above `config`, which is in canonical form.
pub fn has(config: &Config) -> Condition {
    if config.len() < 2 {
        return Condition::above(&config.counts());
    }
    Condition::Has(
        Pattern { states: config.states.to_vec(), shape: config.shape.to_vec() }.into(),
        true,
    )
}

pub fn agents_of(pattern: &Pattern) -> Config {
    Config { states: pattern.states[..].into(), shape: pattern.shape[..].into() }
}

/// `condition`, with what it says of patterns decided for `config`.
pub fn arranged_as(order: &dyn Order, condition: &Condition, config: &Config) -> Condition {
    condition.with_atoms(&|atom| match atom {
        Condition::Has(pattern, is) => {
            Condition::constant(order.leq(&agents_of(pattern), config) == *is)
        }
        other => other.clone(),
    })
}

/// Whether `condition`, which does not speak of the start, holds `at` a configuration.
pub fn holds_at(
    order: &dyn Order,
    condition: &Condition,
    at: &Configuration,
    is_silent: bool,
) -> bool {
    let counts = at.counts();
    let holds = |own: &Condition| own.holds(|state| counts.get(state), is_silent);
    match at {
        Configuration::Agents(config) if condition.speaks_of_patterns() => {
            holds(condition) && holds(&arranged_as(order, condition, config))
        }
        _ => holds(condition),
    }
}

/// At least what `sum` can change by when one agent comes or goes, rounding aside.
pub fn steepness(sum: &Sum) -> i128 {
    let (mut of_counts, mut of_quotients) = (0, 0i128);
    for (quantity, weight) in &sum.terms {
        match quantity {
            Quantity::Quotient(inner, divisor) => {
                let own = weight.abs().saturating_mul(steepness(inner)) / divisor + 1;
                of_quotients = of_quotients.saturating_add(own);
            }
            _ => of_counts = of_counts.max(weight.abs()),
        }
    }
    of_quotients.saturating_add(of_counts)
}

/// The least and the most that `sum` can be while each count stays within its `range`.
fn span(sum: &Sum, range: &impl Fn(State) -> [i128; 2]) -> [i128; 2] {
    sum.terms.iter().fold([sum.constant; 2], |[least, most], (quantity, weight)| {
        let [low, high] = match quantity {
            Quantity::Count(state) | Quantity::Start(state) => range(*state),
            Quantity::Quotient(inner, by) => span(inner, range).map(|end| end.div_euclid(*by)),
        };
        let (low, high) = (low * weight, high * weight);
        [least + low.min(high), most + low.max(high)]
    })
}

/// Whether `condition` may hold somewhere while each count stays within its `range`.
pub fn may_hold(
    condition: &Condition,
    range: &impl Fn(State) -> [i128; 2],
    is_silent: bool,
) -> bool {
    condition.decide(&|sum| span(sum, range)[1] >= 0, is_silent)
}
