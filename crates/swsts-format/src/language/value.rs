//! The values of expressions, and the operations on them.

use std::cmp::Ordering;

use swsts_model::{Index, Real};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Integer(i64),
    Real(Real),
    Name(u32),
    Truth(bool),
}

impl From<Index> for Value {
    fn from(index: Index) -> Self {
        match index {
            Index::Number(number) => Self::Integer(number),
            Index::Name(name) => Self::Name(name),
        }
    }
}

impl Value {
    pub fn real(&self) -> Option<Real> {
        match self {
            Self::Integer(integer) => Some((*integer).into()),
            Self::Real(real) => Some(real.clone()),
            Self::Name(_) | Self::Truth(_) => None,
        }
    }

    /// Whether both are whole numbers, and `divisor` does not divide this.
    pub fn leaves_remainder(&self, divisor: &Self) -> bool {
        matches!((self, divisor), (Self::Integer(a), &Self::Integer(b)) if a.checked_rem(b).is_some_and(|rest| rest != 0))
    }
}

/// What `/` does to whole numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Division {
    RoundsDown,
    /// Exact between written numbers, and rounding down where a name takes part.
    Written,
    Exact,
}

fn compare(operator: &str, ordering: Option<Ordering>) -> Option<Value> {
    let holds = match operator {
        "<" => ordering.is_some_and(|o| o.is_lt()),
        "<=" => ordering.is_some_and(|o| o.is_le()),
        ">" => ordering.is_some_and(|o| o.is_gt()),
        ">=" => ordering.is_some_and(|o| o.is_ge()),
        "==" | "=" => ordering.is_some_and(|o| o.is_eq()),
        "!=" => !ordering.is_some_and(|o| o.is_eq()),
        _ => return None,
    };
    Some(Value::Truth(holds))
}

/// A function of one argument ignores `right`. `doubt` is called where the result is a guess.
pub(super) fn apply(
    operator: &str,
    (left, right): (&Value, &Value),
    division: Division,
    doubt: &dyn Fn(),
) -> Result<Value, &'static str> {
    if let (&Value::Integer(a), &Value::Integer(b)) = (left, right) {
        let result = match operator {
            "/" | "%" if b == 0 => return Err("division by zero"),
            "%" => Some(a.checked_rem_euclid(b)),
            "+" => Some(a.checked_add(b)),
            "-" => Some(a.checked_sub(b)),
            "*" => Some(a.checked_mul(b)),
            "/" if division != Division::Exact || !left.leaves_remainder(right) => {
                Some(a.checked_div_euclid(b))
            }
            "^" if b >= 0 => Some(u32::try_from(b).ok().and_then(|b| a.checked_pow(b))),
            "min" => Some(Some(a.min(b))),
            "max" => Some(Some(a.max(b))),
            "abs" => Some(a.checked_abs()),
            _ => None,
        };
        match result {
            Some(Some(integer)) => return Ok(Value::Integer(integer)),
            Some(None) if division != Division::Exact => {
                return Err("the result is too large");
            }
            _ => {}
        }
        if let Some(truth) = compare(operator, Some(a.cmp(&b))) {
            return Ok(truth);
        }
    }
    match left.real().zip(right.real()) {
        Some((a, b)) => apply_to_reals(operator, &a, &b, doubt),
        None => match operator {
            "==" | "=" => Ok(Value::Truth(left == right)),
            "!=" => Ok(Value::Truth(left != right)),
            _ => Err("this operation needs numbers"),
        },
    }
}

fn apply_to_reals(
    operator: &str,
    a: &Real,
    b: &Real,
    doubt: &dyn Fn(),
) -> Result<Value, &'static str> {
    Ok(Value::Real(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => {
            let (times, is_certain) = (a / &b.abs()).floor();
            if !is_certain {
                doubt();
            }
            a - &(&times * &b.abs())
        }
        "^" => a.pow(b),
        "min" => extreme(a, b, Ordering::Less),
        "max" => extreme(a, b, Ordering::Greater),
        "abs" => a.abs(),
        "floor" | "ceil" => {
            let signed = |real: &Real| if operator == "ceil" { -real } else { real.clone() };
            let (whole, is_certain) = signed(a).floor();
            if !is_certain {
                doubt();
            }
            let whole = signed(&whole);
            return Ok(whole.integer().map_or(Value::Real(whole), Value::Integer));
        }
        "ln" => a.ln(),
        "log2" => a.log2(),
        "log10" => a.log10(),
        "exp" => a.exp(),
        "sqrt" => a.sqrt(),
        _ => {
            let ordering = match a.is_finite() && b.is_finite() {
                true => (a - b).sign().or_else(|| {
                    doubt();
                    Some(Ordering::Equal)
                }),
                false if a.is_finite() => b.sign().map(Ordering::reverse),
                false if b.is_finite() => a.sign(),
                false => a.to_f64().partial_cmp(&b.to_f64()),
            };
            return compare(operator, ordering).ok_or("unknown operation");
        }
    }))
}

/// The one of two numbers that lies to `side` of the other.
fn extreme(a: &Real, b: &Real, side: Ordering) -> Real {
    let gap = a - b;
    match gap.sign() {
        Some(sign) => {
            if sign == side {
                a.clone()
            } else {
                b.clone()
            }
        }
        None if a.to_f64().is_nan() => b.clone(),
        None if !gap.is_finite() => a.clone(),
        // The gap encloses 0, so this encloses both.
        None => b + &gap,
    }
}
