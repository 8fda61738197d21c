//! What models add to the kernel's conditions: their text, and the sizes of their sums.

use swsts_kernel::{Condition, Quantity, Sum};
use swsts_order::State;

/// No coefficient or constant of a condition that is read is larger than this, so that with
/// counts of at most 2^53 its sums stay far within 128 bits.
pub const LARGEST_FACTOR: i128 = 1 << 50;

/// A condition with the text that it was read from.
#[derive(Clone, Debug)]
pub struct Stated {
    pub text: String,
    pub condition: Condition,
}

impl Stated {
    /// The condition, or one that always holds if none is given.
    pub fn or_true(stated: &Option<Self>) -> &Condition {
        static ALWAYS: Condition = Condition::TRUE;
        stated.as_ref().map_or(&ALWAYS, |stated| &stated.condition)
    }
}

/// From every member of the initial family that meets `when`, `then` comes to hold for good.
#[derive(Clone, Debug)]
pub struct StableClaim {
    pub when: Stated,
    pub then: Stated,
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
