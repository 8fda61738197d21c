//! Writes conditions and sums as the language reads them. Reading one back gives the same condition,
//! up to the sequence of its parts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use swsts_model::{Condition, Index, Model, Quantity, Sum, agents_of, spell_name};
use swsts_order::{Configuration, State};

/// Patterns are tried with `_` in any of the last so many indices, and in all.
const MOST_FREE_INDICES: usize = 5;
/// A pattern with exceptions is harder to read, so it must save so many terms.
const LEAST_SAVING: usize = 8;

/// A multiple of a text, which binds at least as tightly as `*`.
type Term = (i128, String);

pub fn spell_condition(model: &Model, condition: &Condition) -> String {
    let (parts, is_all) = match condition {
        Condition::Holds(sum) => return compared(model, sum, [">=", "<="]),
        Condition::Silent(is) => return if *is { "silent" } else { "not silent" }.into(),
        Condition::Has(pattern, is) => {
            let pattern = model.show(&Configuration::Agents(agents_of(pattern)));
            return format!("{}has({pattern})", if *is { "" } else { "not " });
        }
        Condition::All(parts) => (parts, true),
        Condition::Any(parts) => (parts, false),
    };
    let (mut rest, mut texts) = (&parts[..], Vec::new());
    while let [first, later @ ..] = rest {
        // `==` is read as two inequalities, and `!=` as their negations.
        let as_one = |part: &Condition| if is_all { part.clone() } else { part.negated() };
        let text = match (as_one(first), later.first().map(as_one)) {
            (Condition::Holds(sum), Some(Condition::Holds(other))) if sum == other.times(-1) => {
                rest = &rest[1..];
                compared(model, &sum, [if is_all { "==" } else { "!=" }; 2])
            }
            _ if matches!(first, Condition::Any(_)) => {
                format!("({})", spell_condition(model, first))
            }
            _ => spell_condition(model, first),
        };
        texts.push(text);
        rest = &rest[1..];
    }
    match (texts.is_empty(), is_all) {
        (true, _) => if is_all { "0 == 0" } else { "0 == 1" }.into(),
        (false, true) => texts.join(" and "),
        (false, false) => texts.join(" or "),
    }
}

/// `sum` against 0, with the present counts on the left. The second sign is for the sides swapped.
fn compared(model: &Model, sum: &Sum, signs: [&str; 2]) -> String {
    let (now, earlier) =
        sum.terms.iter().cloned().partition::<Vec<_>, _>(|term| is_present(&term.0));
    let (left, right) = if now.is_empty() { (earlier, now) } else { (now, earlier) };
    // A remainder has taken whole multiples out of its sum's constant.
    let (_, of_remainders) = with_remainders(model, &Sum::new(left.clone(), 0));
    let (left, right) =
        (Sum::new(left, -of_remainders), Sum::new(right, sum.constant + of_remainders));
    let is_swapped = with_remainders(model, &left).0.iter().all(|term| term.0 < 0);
    let sign = if is_swapped { -1 } else { 1 };
    let [left, right] = [left.times(sign), right.times(-sign)].map(|side| spell_sum(model, &side));
    format!("{left} {} {right}", signs[usize::from(is_swapped)])
}

fn is_present(quantity: &Quantity) -> bool {
    match quantity {
        Quantity::Quotient(inner, _) => inner.terms.iter().any(|term| is_present(&term.0)),
        _ => matches!(quantity, Quantity::Count(_)),
    }
}

pub fn spell_sum(model: &Model, sum: &Sum) -> String {
    let (terms, constant) = with_remainders(model, sum);
    joined(terms, constant)
}

/// The terms of `sum` and its constant, with each quotient as a remainder where it can be one.
fn with_remainders(model: &Model, sum: &Sum) -> (Vec<Term>, i128) {
    let (mut rest, mut terms) = (sum.clone(), Vec::new());
    while let Some((Quantity::Quotient(inner, divisor), weight)) = rest.terms.last().cloned() {
        rest.terms.pop();
        let text = spell_sum(model, &inner);
        if weight % divisor == 0 {
            rest = rest.plus(&inner.times(weight / divisor));
            terms.push((-weight / divisor, format!("({text}) % {divisor}")));
        } else {
            terms.push((weight, format!("({text}) / {divisor}")));
        }
    }
    terms.iter_mut().filter(|term| term.0 != 1).for_each(|term| term.1 = format!("({})", term.1));
    let (mut now, mut earlier) = (BTreeMap::new(), BTreeMap::new());
    for (quantity, weight) in rest.terms {
        match quantity {
            Quantity::Start(state) => earlier.insert(state, weight),
            Quantity::Count(state) => now.insert(state, weight),
            Quantity::Quotient(..) => None,
        };
    }
    terms.splice(..0, by_patterns(model, now));
    terms.extend(
        (!earlier.is_empty())
            .then(|| (1, format!("start({})", joined(by_patterns(model, earlier), 0)))),
    );
    (terms, rest.constant)
}

fn joined(mut terms: Vec<Term>, constant: i128) -> String {
    terms.sort_by_key(|term| term.0 < 0);
    terms.extend((constant != 0 || terms.is_empty()).then(|| (constant, String::new())));
    let spell = |(at, (weight, text)): (usize, &Term)| {
        let sign = [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(*weight < 0)];
        match (weight.abs(), &text[..]) {
            (size, "") => format!("{sign}{size}"),
            (1, _) => format!("{sign}{text}"),
            (size, _) => format!("{sign}{size}*{text}"),
        }
    };
    terms.iter().enumerate().map(spell).collect()
}

/// The name of all agents together.
pub(super) fn population(model: &Model) -> &'static str {
    if model.params.contains_key("n") || model.states.index_names.contains("n") {
        "#_"
    } else {
        "n"
    }
}

/// Weighted counts, with one pattern such as `#C[0, _, _]` for states that share their weight.
fn by_patterns(model: &Model, mut weights: BTreeMap<State, i128>) -> Vec<Term> {
    let (states, mut terms) = (&model.states, Vec::new());
    let mut try_pattern = |members: &[State],
                           weights: &mut BTreeMap<_, _>,
                           text: &dyn Fn() -> String| {
        terms.extend(take_common(members, weights).map(|weight| (members[0], (weight, text()))));
    };
    if 2 * weights.len() > states.len() {
        try_pattern(&Vec::from_iter(states.all()), &mut weights, &|| population(model).into());
    }
    let has_indices =
        weights.len() > 1 && weights.keys().any(|&state| !states.indices(state).is_empty());
    for (name, kind) in
        states.kinds.iter().take_while(|_| has_indices).filter(|own| !own.1.axes.is_empty())
    {
        let indices = kind.axes.len();
        let mut masks: Vec<u32> =
            (1..1 << indices.min(MOST_FREE_INDICES)).chain([(1 << indices) - 1]).collect();
        masks.sort_by_key(|mask| Reverse(mask.count_ones()));
        for mask in masks {
            if kind.members.iter().filter(|state| weights.contains_key(*state)).nth(1).is_none() {
                break;
            }
            let mut groups = IndexMap::<Vec<Option<Index>>, Vec<State>>::new();
            for &state in &kind.members {
                let own = states.indices(state).iter().zip((0..indices).rev());
                let pattern = own.map(|(&index, bit)| (mask >> bit & 1 == 0).then_some(index));
                groups.entry(pattern.collect()).or_default().push(state);
            }
            for (pattern, members) in groups {
                let index = |own: &Option<Index>| {
                    own.map_or("_".into(), |own| states.spell_index(own, spell_name))
                };
                let text = || {
                    format!(
                        "#{}[{}]",
                        spell_name(name),
                        Vec::from_iter(pattern.iter().map(index)).join(", ")
                    )
                };
                try_pattern(&members, &mut weights, &text);
            }
        }
    }
    terms.extend(
        weights
            .into_iter()
            .map(|(state, weight)| (state, (weight, format!("#{}", states.name(state))))),
    );
    terms.sort_by_key(|term| term.0);
    terms.into_iter().map(|term| term.1).collect()
}

/// Takes from all `members` the weight that most of them have, if that makes the sum plainer.
fn take_common(members: &[State], weights: &mut BTreeMap<State, i128>) -> Option<i128> {
    let mut shares = BTreeMap::<i128, usize>::new();
    members
        .iter()
        .filter_map(|state| weights.get(state))
        .for_each(|&own| *shares.entry(own).or_default() += 1);
    let (common, share) = shares.into_iter().max_by_key(|own| own.1)?;
    let exceptions = members.len() - share;
    if share < if exceptions == 0 { 2 } else { 2 * exceptions + LEAST_SAVING } {
        return None;
    }
    for &state in members {
        let left = weights.remove(&state).unwrap_or(0) - common;
        weights.extend((left != 0).then_some((state, left)));
    }
    Some(common)
}
