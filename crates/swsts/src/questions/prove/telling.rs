//! A proof in words and as a page.

use std::fmt;

use crate::pictures::{Card, tree_of_cards};
use crate::words::text::{self, abridged, noted};
use crate::{Draw, Outcome, Page, Report, Witness};

use super::{ClaimReport, ProveReport, ProveVerdict, StageReport};

/// The stages, and the items of each, that an answer in words lists.
const LISTED_STAGES: usize = 30;
const LISTED_ITEMS: usize = 8;

impl Report for ProveReport {
    fn outcome(&self) -> Outcome {
        match self.verdict {
            ProveVerdict::Proved => Outcome::Holds,
            ProveVerdict::Refuted => Outcome::Flagged,
            ProveVerdict::Unknown => Outcome::NoVerdict,
        }
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for ProveReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:?}: {}.", self.verdict, self.reason)?;
        self.growth.iter().chain(&self.details).try_for_each(|detail| writeln!(f, "{detail}"))?;
        if self.claims.len() > 1 {
            for claim in &self.claims {
                write!(f, "\n{}\n{}", headline(claim), evidence(&claim.stages, &claim.witness))?;
            }
        } else {
            f.write_str(&evidence(&self.stages, &self.witness))?;
        }
        f.write_str(&noted(&self.notes))
    }
}

impl Draw for ProveReport {
    fn page(&self) -> Page {
        let mut page = Page::new(
            &self.model,
            vec![format!("{:?}: {}.", self.verdict, self.reason)],
            Vec::new(),
        );
        self.growth.iter().chain(&self.details).for_each(|detail| page.paragraph(detail));
        page.notes(&self.notes);
        let show = |page: &mut Page, stages: &[StageReport], witness: &Option<Witness>| {
            if !stages.is_empty() {
                let card = |stage: &StageReport| Card {
                    parent: stage.parent.map(|parent| parent - 1),
                    title: title(stage),
                    lines: lines(stage),
                    is_last: stage.next.is_empty(),
                };
                page.figure(tree_of_cards(&stages.iter().map(card).collect::<Vec<_>>()));
            }
            witness.iter().for_each(|witness| page.run(&self.drawn.0, witness));
        };
        if self.claims.len() > 1 {
            for claim in &self.claims {
                page.heading(&headline(claim));
                show(&mut page, &claim.stages, &claim.witness);
            }
        } else {
            show(&mut page, &self.stages, &self.witness);
        }
        page
    }
}

fn headline(claim: &ClaimReport) -> String {
    let verdict = format!("{:?}", claim.verdict).to_lowercase();
    format!("`{}` is {verdict}: {}.", claim.name.as_deref().unwrap_or(&claim.then), claim.reason)
}

fn title(stage: &StageReport) -> String {
    let next: Vec<String> = stage.next.iter().map(usize::to_string).collect();
    let (number, next) = (stage.number, next.join(" or "));
    match stage.time {
        _ if next.is_empty() => format!("Stage {number}: the claim holds"),
        _ if stage.measures.is_empty() => format!("Stage {number}: splits into stage {next}"),
        Some(time) => format!("Stage {number}: on to stage {next} in O({time}) steps"),
        None if stage.is_by_luck => format!("Stage {number}: on to stage {next}, by luck"),
        None => format!("Stage {number}: on to stage {next}"),
    }
}

/// What is to be said of a stage, each item with its label.
fn lines(stage: &StageReport) -> Vec<(&'static str, String)> {
    let absent: Vec<String> = stage.excluded.iter().map(|element| format!("`{element}`")).collect();
    let absent = Vec::from_iter((!absent.is_empty()).then(|| absent.join(", ")));
    let kinds = [
        ("died out", &stage.died_out),
        ("never", &absent),
        ("invariant", &stage.invariants),
        ("progress", &stage.measures),
    ];
    let items = kinds.into_iter().flat_map(|(label, items)| {
        let more = (items.len() > LISTED_ITEMS)
            .then(|| format!("and {} more; `--json` has them", items.len() - LISTED_ITEMS));
        items
            .iter()
            .take(LISTED_ITEMS)
            .map(|item| abridged(item))
            .chain(more)
            .map(move |item| (label, item))
    });
    items.collect()
}

fn evidence(stages: &[StageReport], witness: &Option<Witness>) -> String {
    let stage = |stage: &StageReport| {
        let lines = lines(stage).into_iter().map(|(label, item)| {
            format!("    {label:9}  {}\n", swsts_format::export::one_line(&item))
        });
        format!("  {}\n{}", title(stage), lines.collect::<String>())
    };
    let more = (stages.len() > LISTED_STAGES)
        .then(|| format!("  There are {} stages; `--json` has all.\n", stages.len()));
    let run = witness.iter().filter(|run| !run.steps.is_empty()).map(text::run);
    stages.iter().take(LISTED_STAGES).map(stage).chain(more).chain(run).collect()
}
