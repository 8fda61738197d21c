//! Section 8.2.4: the agents lie on a path, and the end that joins a meeting tells their order.

use swsts_format::export::{ModelText, identifiers, spell_outcomes};
use swsts_model::{Error, Oracle, SchedulerKind, Topology, spell_term};
use swsts_order::{Configuration, Order, Paths, Relation, Separator, State, Term};

use crate::strings;

use super::Protocol;

pub(super) fn translate(protocol: &Protocol) -> Result<ModelText, Error> {
    let model = protocol.model;
    if let Some(oracle) = model.oracle.filter(|&oracle| oracle != Oracle::Order) {
        return Err(Error::new(format!(
            "a path can stand for the `Order` oracle or for none, not for `{oracle:?}`"
        )));
    }
    let taken: Vec<String> =
        model.states.all().map(|state| model.states.plain_name(state)).collect();
    let kinds: Vec<&str> = taken.iter().filter_map(|name| name.split('[').next()).collect();
    let ends = identifiers(strings(["Left", "Right"]).into_iter(), &kinds);
    let (left, right, name) = (&ends[0], &ends[1], |state: State| model.states.name(state));

    let mut text = ModelText::new(
        format!("{} (by Between)", model.name),
        SchedulerKind::Between(Topology::Paths),
        None,
    );
    text.header = strings([
        "A population protocol under `Between(Paths)` (section 8.2.4).",
        "Added: an agent at each end of the path. Of two agents that meet with one of them, the nearer",
        "to it is the initiator. Every other meeting does nothing.",
        "Slowdown: (n + 1)(n + 2) / (6 (n - 1)) steps for each step, which is O(n).",
        "Chance of error: none.",
    ]);
    text.states = ends.iter().cloned().chain(model.states.all().map(name)).collect();
    text.symmetric = true;
    text.bounds = ends
        .iter()
        .map(|end| format!("#{end} <= 1"))
        .chain(model.bounds.iter().map(|b| model.show_bound(b)))
        .collect();
    for (pair, relation, effect) in protocol.table.iter() {
        for (end, _) in [(left, Relation::Less), (right, Relation::Greater)]
            .iter()
            .filter(|(_, seen)| [*seen, Relation::Unrelated].contains(&relation))
        {
            let outcomes = spell_outcomes(effect, |states| {
                format!("_, {}, {}", name(states[0]), name(states[1]))
            });
            text.rules.push(format!("{end}, {}, {} -> {outcomes}", name(pair[0]), name(pair[1])));
        }
    }

    // A path can be read either way, so a word is anchored at the left end.
    let element = |element: &Configuration| match element {
        Configuration::Agents(word) if word.len() > 1 => {
            format!("{left} - {}", Paths.print(word, &name))
        }
        other => model.show(other),
    };
    let set = |elements: &[Configuration]| elements.iter().map(element).collect();
    let on_path =
        |term: &Term| spell_term(&Term::joined(term.items.clone(), Separator::Dash), &name);
    let start = |term: &Term| {
        if term.items.is_empty() {
            format!("{left} - {right}")
        } else {
            format!("{left} - {} - {right}", on_path(term))
        }
    };
    text.targets =
        model.targets.iter().map(|(name, elements)| (name.clone(), set(elements))).collect();
    text.clock = model.clock.as_ref().map(|clock| [set(&clock.tick), set(&clock.tock)]);
    text.initial = model.initial.as_ref().map(|family| start(&family.term));
    if let Some(computation) = &model.computation {
        text.letters = computation
            .letters
            .iter()
            .map(|(letter, term)| (letter.clone(), on_path(term)))
            .collect();
        text.computes =
            Some((start(&computation.start), [set(&computation.accept), set(&computation.reject)]));
    }
    Ok(text)
}
