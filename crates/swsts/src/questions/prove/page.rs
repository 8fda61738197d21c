//! A proof as a page, which a referee can read without the model's file.

use swsts_format::language::spell_condition;
use swsts_model::Model;

use crate::pictures::{Card, tree_of_cards};
use crate::words::text::abridged;
use crate::{Draw, Page, Witness};

use super::telling::{headline, items, title};
use super::{ClaimReport, ProveReport, StageReport};

/// The rules, and the elements of a target, that are listed. An imported net may have many thousands.
const MOST_LISTED: usize = 500;

impl Draw for ProveReport {
    fn page(&self) -> Page {
        // The sentences are those of the terminal, which leave out the middle of a long condition.
        let conditions = self.claims.iter().flat_map(|claim| [&claim.when, &claim.then]);
        let whole = |sentence: String| {
            conditions.clone().fold(sentence, |own, text| own.replace(&abridged(text), text))
        };
        let mut page = Page::new(
            &self.model,
            vec![whole(format!("{:?}: {}.", self.verdict, self.reason))],
            Vec::new(),
        );
        self.growth.iter().chain(&self.details).for_each(|detail| page.paragraph(detail));
        page.notes(&self.notes);
        page.heading("The protocol");
        page.table(&protocol(&self.drawn.0, self.target.as_deref()), false);
        if !self.invariants.is_empty() {
            page.heading("What every run keeps");
            page.table(&labelled("invariant", self.invariants.clone()), false);
        }
        let show = |page: &mut Page,
                    heading: String,
                    stages: &[StageReport],
                    witness: &Option<Witness>| {
            if !stages.is_empty() || witness.is_some() || self.claims.len() > 1 {
                page.heading(&heading);
            }
            if !stages.is_empty() {
                page.figure(tree_of_cards(&stages.iter().map(card).collect::<Vec<_>>()));
            }
            witness.iter().for_each(|witness| page.run(&self.drawn.0, witness));
        };
        let patterns = |page: &mut Page, claim: &ClaimReport| {
            let stages = claim.stages.iter().filter(|own| !own.excluded.is_empty());
            let shelves = Vec::from_iter(stages.map(|own| {
                (format!("stage {}", own.number), own.excluded.iter().map(String::as_str).collect())
            }));
            if let Some(model) = claim.viewed.as_ref().filter(|_| !shelves.is_empty()) {
                page.heading("The patterns that never occur");
                page.shelves(&model.0, &shelves);
            }
        };
        if self.claims.len() > 1 {
            self.claims.iter().for_each(|claim| {
                show(&mut page, whole(headline(claim)), &claim.stages, &claim.witness);
                claim.details.iter().for_each(|detail| page.paragraph(detail));
                patterns(&mut page, claim);
                page.slow_start(&self.drawn.0, &claim.time);
            });
        } else {
            let heading = if self.stages.is_empty() { "The run" } else { "The stages" };
            show(&mut page, heading.into(), &self.stages, &self.witness);
            self.claims.iter().for_each(|claim| patterns(&mut page, claim));
            page.slow_start(&self.drawn.0, &self.time);
        }
        page
    }
}

fn card(stage: &StageReport) -> Card {
    let lines = items(stage)
        .into_iter()
        .flat_map(|(label, all)| all.into_iter().map(move |item| (label, item)));
    Card {
        parent: stage.parent.map(|parent| parent - 1),
        title: title(stage),
        lines: lines.collect(),
        is_last: stage.next.is_empty(),
    }
}

/// Rows of which the first has `label`.
fn labelled(label: &str, items: Vec<String>) -> Vec<Vec<String>> {
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels.zip(items).map(|(label, item)| vec![label.into(), item]).collect()
}

fn listed(count: usize, item: impl Fn(usize) -> String) -> Vec<String> {
    let more = (count > MOST_LISTED)
        .then(|| format!("and {} more, which the model's file has", count - MOST_LISTED));
    (0..count.min(MOST_LISTED)).map(item).chain(more).collect()
}

fn protocol(model: &Model, target: Option<&str>) -> Vec<Vec<String>> {
    let (states, oracle) =
        (&model.states, model.oracle.map(|oracle| format!(", with the oracle {oracle:?}")));
    let params: Vec<String> =
        model.params.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let kinds = states.kinds.values().map(|kind| match kind.members[..] {
        [first, _, .., last] if kind.members.len() > 4 => {
            format!(
                "{} to {} ({} states)",
                states.name(first),
                states.name(last),
                kind.members.len()
            )
        }
        _ => Vec::from_iter(kind.members.iter().map(|&state| states.name(state))).join(", "),
    });
    let last_rule = || model.net().transitions.iter().map(|own| own.rule + 1).max().unwrap_or(0);
    let rules = if model.rule_texts.is_empty() { last_rule() } else { model.rule_texts.len() };
    let mut rules = listed(rules, |rule| model.show_rule(rule));
    rules.retain(|rule| !rule.is_empty());
    rules.extend(
        model
            .is_symmetric
            .then(|| "a pair with no rule of its own takes that of its mirror image".into()),
    );
    let elements = target.and_then(|name| model.targets.get(name)).map_or(&[][..], Vec::as_slice);
    let rows = [
        labelled("scheduler", vec![format!("{:?}{}", model.scheduler, oracle.unwrap_or_default())]),
        labelled("parameters", Vec::from_iter((!params.is_empty()).then(|| params.join(", ")))),
        labelled("states", vec![Vec::from_iter(kinds).join(", ")]),
        labelled("rules", rules),
        labelled(
            "bounds",
            model.bounds.iter().map(|bound| spell_condition(model, &bound.condition())).collect(),
        ),
        labelled("starts", model.initial.iter().map(|own| model.show_family(own)).collect()),
        labelled("target", listed(elements.len(), |at| model.show(&elements[at]))),
    ];
    rows.concat()
}
