//! Export to PNML. Rates, targets and unbounded places go into `toolspecific` elements, which
//! other tools pass over.

use swsts_model::{Error, Model, Real, SchedulerKind};

use super::{Export, beyond_32_bits, escape_markup, identifiers, initial_ranges, net_of};

pub fn pnml(model: &Model) -> Result<Export, Error> {
    let net = net_of(model, "PNML", false)?;
    let ranges = initial_ranges(model);
    if ranges.iter().any(|&(low, high)| high.is_some_and(|high| high > low)) {
        return Err(Error::new("PNML cannot hold an optional agent (`?`), or a range of counts"));
    }
    let arcs: usize = net.transitions.iter().map(|t| t.pre.len() + t.post.len()).sum();
    // Every element draws its id from one pool, with the places first so that they keep theirs.
    let places = model.states.all().map(|state| model.states.plain_name(state));
    let transitions = (0..net.transitions.len()).map(|number| format!("t{number}"));
    let others =
        ["net".into(), "page".into()].into_iter().chain((0..arcs).map(|arc| format!("a{arc}")));
    let ids = identifiers(places.chain(transitions).chain(others), &[]);
    let (places, ids) = ids.split_at(model.states.len());
    let (transitions, ids) = ids.split_at(net.transitions.len());
    let mut arc_ids = ids[2..].iter();

    let label =
        |name: &str, text: &str| format!("<{name}><text>{}</text></{name}>", escape_markup(text));
    let ours =
        |inner: &str| format!("<toolspecific tool=\"swsts\" version=\"1\">{inner}</toolspecific>");
    let mut page = Vec::new();
    for ((state, id), &(count, most)) in model.states.all().zip(places).zip(&ranges) {
        let mut inner = label("name", &model.states.plain_name(state));
        inner.extend((count > 0).then(|| label("initialMarking", &count.to_string())));
        inner.extend(most.is_none().then(|| ours("<unbounded/>")));
        page.push(format!("<place id=\"{id}\">{inner}</place>"));
    }
    for (transition, id) in net.transitions.iter().zip(transitions) {
        let mut inner = label("name", &model.show_rule(transition.rule));
        inner.extend(
            (transition.rate != Real::ONE)
                .then(|| ours(&format!("<rate>{}</rate>", transition.rate))),
        );
        page.push(format!("<transition id=\"{id}\">{inner}</transition>"));
        let inputs =
            transition.pre.iter().map(|(state, count)| (&places[state as usize], id, count));
        let outputs =
            transition.post.iter().map(|(state, count)| (id, &places[state as usize], count));
        for ((source, target, count), arc) in inputs.chain(outputs).zip(&mut arc_ids) {
            let weight = label("inscription", &count.to_string());
            page.push(format!(
                "<arc id=\"{arc}\" source=\"{source}\" target=\"{target}\">{weight}</arc>"
            ));
        }
    }
    let mut targets = String::new();
    for (name, elements) in &model.targets {
        let spell = |state: u32| swsts_model::spell_name(&places[state as usize]);
        let elements =
            elements.iter().map(|element| label("element", &model.order.show(element, &spell)));
        let (name, elements) = (escape_markup(name), elements.collect::<String>());
        targets +=
            &format!("    {}\n", ours(&format!("<target name=\"{name}\">{elements}</target>")));
    }
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n  \
         <net id=\"{}\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n    {}\n{targets}    \
         <page id=\"{}\">\n      {}\n    </page>\n  </net>\n</pnml>\n",
        ids[0],
        label("name", &model.name),
        ids[1],
        page.join("\n      "),
    );

    let losses = [
        (model.scheduler == SchedulerKind::Population, "the random law"),
        (!model.bounds.is_empty(), "the bounds"),
    ];
    let mut export = Export::of_net(text, model, &losses);
    if ranges.iter().any(|(_, most)| most.is_none()) {
        let note = "PNML has one initial marking, so other tools start from the family's least";
        export.notes.push(note.into());
    }
    let too_large = beyond_32_bits(model, &ranges);
    export
        .notes
        .extend(too_large.map(|count| format!("{count} is too large for tools that read 32 bits")));
    Ok(export)
}
