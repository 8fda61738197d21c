//! Sums of counts, as conditions write them.

use swsts_model::Model;
use swsts_order::Configuration;

pub fn spell_sum(model: &Model, weights: &[i128]) -> String {
    if weights.len() > 1
        && weights.iter().all(|&weight| weight == 1)
        && !model.params.contains_key("n")
    {
        return "n".into();
    }
    let mut terms: Vec<(u32, i128)> =
        (0..).zip(weights.iter().copied()).filter(|term| term.1 != 0).collect();
    terms.sort_by_key(|term| term.1 < 0);
    let mut text = String::new();
    for (state, weight) in terms {
        text += match (text.is_empty(), weight < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text.extend((weight.abs() > 1).then(|| format!("{}*", weight.abs())));
        text += &format!("#{}", model.states.name(state));
    }
    if text.is_empty() { "0".into() } else { text }
}

pub(super) fn spell_set(model: &Model, states: &[bool]) -> String {
    spell_sum(model, &states.iter().map(|&is_in| is_in.into()).collect::<Vec<_>>())
}

/// That the counts are above one of `elements`.
pub fn spell_target(model: &Model, elements: &[Configuration]) -> String {
    let enough = |element: &Configuration| {
        let counts = element.counts();
        let each: Vec<String> = counts
            .iter()
            .map(|(state, count)| format!("#{} >= {count}", model.states.name(state)))
            .collect();
        if each.is_empty() { "0 == 0".into() } else { each.join(" and ") }
    };
    if elements.is_empty() {
        "0 == 1".into()
    } else {
        elements.iter().map(enough).collect::<Vec<_>>().join(" or ")
    }
}
