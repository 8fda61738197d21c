//! Formulas in SMT-LIB 2, for an outside solver. No verdict rests on this file.

use crate::{Condition, Quantity, Sum};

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
        Condition::Silent(true) => SILENT.into(),
        Condition::Silent(false) => format!("(not {SILENT})"),
    }
}
