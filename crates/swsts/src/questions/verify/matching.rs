//! Whether a proof is about a query of a file, and what it says of it.

use swsts_format::{Asked, Query};
use swsts_kernel::normal;
use swsts_model::{Caveat, Condition, Model, Sum};
use swsts_verify::proof::{Claim, Proof};
use swsts_verify::{Checked, Failure};

/// The least value of `sum` at which `condition` holds, if it says just that the sum is so large.
fn threshold(sum: &Sum, condition: &Condition) -> Option<i128> {
    let Condition::Holds(scaled) = condition else { return None };
    let unit =
        sum.terms.first()?.1.checked_div(scaled.terms.first()?.1).filter(|&unit| unit > 0)?;
    let least = sum.constant.checked_sub(scaled.constant.checked_mul(unit)?)?;
    (Condition::at_least(sum, &Sum::constant(least)) == *condition).then_some(least)
}

/// The id of the query that a valid `proof` is about, and what follows for it.
pub(super) fn answer(
    model: &Model,
    queries: &[Query],
    id: Option<&str>,
    proof: &Proof,
) -> Checked<(String, String)> {
    let Some(Query { id, asked, speaks_of_steps }) =
        queries.iter().find(|query| Some(&query.id[..]) == id)
    else {
        return Err(Failure::Invalid(
            "a part of the certificate names no query of the file".into(),
        ));
    };
    if let Some(cause) = model.caveat(Caveat::Priorities).filter(|_| *speaks_of_steps) {
        return Err(Failure::Undecided(cause.message.clone()));
    }
    let (sought, is_met) = match &proof.claim {
        Claim::Meets { sought, .. } => (Some(sought), true),
        claim => (claim.avoided(), false),
    };
    let answer = match (asked, sought, &proof.claim) {
        (Asked::Bound(sum), _, Claim::Unbounded(pump)) => {
            (pump.sum == *sum).then(|| "unbounded".into())
        }
        (Asked::Bound(sum), Some(own), _) => {
            threshold(sum, &own.condition).map(|least| match is_met {
                true => format!("at least {least}"),
                false => format!("at most {}", least - 1),
            })
        }
        (Asked::Reach { sought, if_met }, Some(own), _) => {
            let is_same =
                own.condition.is_on_present_counts() && normal(&own.condition) == normal(sought);
            is_same.then(|| (is_met == *if_met).to_string())
        }
        _ => None,
    };
    let among = proof
        .when
        .as_ref()
        .map_or(String::new(), |when| format!("among the starts with `{}`, ", when.text));
    match answer {
        Some(answer) => Ok((id.clone(), format!("{among}`{id}` is {answer}"))),
        None => Err(Failure::Invalid(format!("the proof for `{id}` is about another question"))),
    }
}
