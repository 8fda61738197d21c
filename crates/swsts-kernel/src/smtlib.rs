//! Formulas in SMT-LIB 2, for an outside solver. No verdict rests on this file.

use num_traits::Signed;

use crate::positivity::{FEW_VARIABLES, huge_sets, outweighs};
use crate::{Condition, Piece, Quantity, Sum};

/// Gives the symbol of a count, now or at the start.
pub type Symbols<'s> = &'s dyn Fn(&Quantity) -> String;

/// The proposition that stands for [`Condition::Silent`].
pub const SILENT: &str = "silent";

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn applied(operator: &str, if_none: &str, mut operands: Vec<String>) -> String {
    match operands.len() {
        0 => if_none.into(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// A quotient is the solver's own `div`, and does not go through the kernel's definition of it.
pub fn term(sum: &Sum, symbols: Symbols) -> String {
    let multiples = sum.terms.iter().map(|(quantity, factor)| {
        let value = match quantity {
            Quantity::Quotient(inner, divisor) => {
                format!("(div {} {divisor})", term(inner, symbols))
            }
            _ => symbols(quantity),
        };
        if *factor == 1 { value } else { format!("(* {} {value})", number(*factor)) }
    });
    applied("+", "0", multiples.chain((sum.constant != 0).then(|| number(sum.constant))).collect())
}

pub fn formula(condition: &Condition, symbols: Symbols) -> String {
    let each = |parts: &[Condition]| parts.iter().map(|part| formula(part, symbols)).collect();
    match condition {
        Condition::Holds(sum) => format!("(>= {} 0)", term(sum, symbols)),
        Condition::All(parts) => applied("and", "true", each(parts)),
        Condition::Any(parts) => applied("or", "false", each(parts)),
        Condition::Has(..) => "true".into(),
        Condition::Silent(true) => SILENT.into(),
        Condition::Silent(false) => format!("(not {SILENT})"),
    }
}

/// Declarations and assertions that have a solution unless a polynomial of `piece` is plainly not
/// negative for large n. They are linear: each monomial is an unknown, and all that is known of them
/// is that, for some set of huge variables, some outweigh others by a factor above all coefficients.
/// Positive monomials are left out, but for one that does so for each negative one.
pub fn linear_relaxation(piece: &Piece) -> String {
    let terms = piece
        .alternatives
        .get(piece.plain_alternative().unwrap_or(0))
        .map_or(&[][..], |own| own.terms());
    let negative = Vec::from_iter((0..terms.len()).filter(|&at| terms[at].1.is_negative()));
    let factor = negative.iter().fold(num_bigint::BigInt::from(1), |sum, &at| sum - &terms[at].1);
    let (mut used, mut cases) =
        (std::collections::BTreeSet::from_iter(negative.iter().copied()), Vec::new());
    for huge in huge_sets(&piece.variables, piece.variables.len()) {
        let is_above = |high: usize, low: usize| {
            let is_multiple = || terms[high].0.with(huge[0], 0) == terms[low].0.with(huge[0], 0);
            terms[high].1.is_positive()
                && outweighs(&terms[high].0, &terms[low].0, &huge)
                && (piece.variables.len() <= FEW_VARIABLES || is_multiple())
        };
        let pairs = negative
            .iter()
            .filter_map(|&low| Some(((0..terms.len()).rfind(|&high| is_above(high, low))?, low)));
        let pairs = Vec::from_iter(pairs);
        used.extend(pairs.iter().map(|own| own.0));
        cases.push(applied(
            "and",
            "true",
            pairs.iter().map(|(high, low)| format!("(>= m{high} (* large m{low}))")).collect(),
        ));
    }
    let multiple = |&at: &usize| match &terms[at].1 {
        own if own.is_negative() => format!("(* (- {}.0) m{at})", own.abs()),
        own => format!("(* {own}.0 m{at})"),
    };
    let unknowns: String = used
        .iter()
        .map(|at| format!("(declare-const m{at} Real) (assert (>= m{at} 0.0))\n"))
        .collect();
    format!(
        "(define-fun large () Real {factor}.0)\n{unknowns}(assert {})\n(assert (< {} 0.0))\n",
        applied("or", "false", cases),
        applied("+", "0.0", used.iter().map(multiple).collect())
    )
}
