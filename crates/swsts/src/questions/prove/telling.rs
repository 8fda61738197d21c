//! A proof in words.

use std::fmt;

use crate::words::text::{self, abridged, noted};
use crate::{Outcome, Report, Witness};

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
                writeln!(f, "\n{}", headline(claim))?;
                claim.details.iter().try_for_each(|detail| writeln!(f, "{detail}"))?;
                f.write_str(&evidence(&claim.stages, &claim.witness))?;
            }
        } else {
            f.write_str(&evidence(&self.stages, &self.witness))?;
        }
        f.write_str(&noted(&self.notes))
    }
}

pub(super) fn headline(claim: &ClaimReport) -> String {
    let verdict = format!("{:?}", claim.verdict).to_lowercase();
    format!("`{}` is {verdict}: {}.", claim.name.as_deref().unwrap_or(&claim.then), claim.reason)
}

pub(super) fn title(stage: &StageReport) -> String {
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

/// What is to be said of a stage, by kind.
pub(super) fn items(stage: &StageReport) -> [(&'static str, Vec<String>); 4] {
    let absent: Vec<String> = stage.excluded.iter().map(|element| format!("`{element}`")).collect();
    [
        ("died out", stage.died_out.clone()),
        ("never", Vec::from_iter((!absent.is_empty()).then(|| absent.join(", ")))),
        ("invariant", stage.invariants.clone()),
        ("progress", stage.measures.clone()),
    ]
}

/// As much of that as a terminal has room for, each item with its label.
fn lines(stage: &StageReport) -> Vec<(&'static str, String)> {
    let lines = items(stage).into_iter().flat_map(|(label, items)| {
        let more = (items.len() > LISTED_ITEMS)
            .then(|| format!("and {} more; `--json` has them", items.len() - LISTED_ITEMS));
        let listed = items.into_iter().take(LISTED_ITEMS).map(|item| abridged(&item));
        listed.chain(more).map(move |item| (label, item))
    });
    lines.collect()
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
