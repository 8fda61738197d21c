//! `swsts errors`

use clap::Args;
use serde::Serialize;
use swsts_backward::System;

use crate::JSON_VERSION;
use crate::cli::context::{ModelArguments, SearchArguments};
use crate::cli::text::{abridged, table};
use crate::cli::{Context, Outcome, Status};

/// The inputs that an answer in words lists.
const LISTED: usize = 40;

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timed-search | swsts errors -")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
}

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    verdict: &'static str,
    model: &'a str,
    /// The only answer that is ever given, where there is just one.
    answer: Option<&'static str>,
    complete: bool,
    reason: Option<String>,
    exponent: Option<u64>,
    inputs: Vec<Input>,
}

#[derive(Serialize)]
struct Input {
    word: String,
    start: String,
    needs_padding: bool,
    steps_to_accept: usize,
    steps_to_reject: usize,
    exponent: Option<u64>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let model = &self.model.load(context)?.0;
        let computation = model.computes()?;
        let answers = System::new(model, context.budget.clone())
            .answers(computation, self.search.limits(model)?)?;
        let inputs = answers.ambiguous.iter().map(|found| Input {
            word: computation.show_word(&found.word),
            start: model.show(&found.start),
            needs_padding: found.needs_padding,
            steps_to_accept: found.distances[0],
            steps_to_reject: found.distances[1],
            exponent: found.exponent,
        });
        let (verdict, answer, status) = match (answers.possible, answers.stop) {
            _ if !answers.ambiguous.is_empty() => ("can-err", None, Status::Flagged),
            ([true, true], _) | (_, Some(_)) => ("unknown", None, Status::NoVerdict),
            ([accepts, rejects], None) => (
                "constant",
                accepts.then_some("accept").or(rejects.then_some("reject")),
                Status::Holds,
            ),
        };
        let report = Report {
            version: JSON_VERSION,
            verdict,
            model: &model.name,
            answer,
            complete: answers.stop.is_none(),
            reason: answers.stop.map(|stop| stop.to_string()),
            exponent: answers.ambiguous.iter().filter_map(|found| found.exponent).max(),
            inputs: inputs.collect(),
        };
        context.answer(&report, || in_words(&report, model.order.is_counts())).map(|()| status)
    }
}

fn in_words(report: &Report, is_symmetric: bool) -> String {
    match (report.verdict, report.answer) {
        ("constant", Some(answer)) => {
            return format!("Constant: the only answer on any input is `{answer}`.\n");
        }
        ("constant", None) => return "Constant: no input is ever answered.\n".into(),
        ("unknown", _) => {
            return format!(
                "Unknown: {}.\n",
                report
                    .reason
                    .as_deref()
                    .unwrap_or("no input with an even population has both answers")
            );
        }
        _ => {}
    }
    let row = |input: &Input| {
        let word = if input.word.is_empty() { "(empty)".into() } else { abridged(&input.word) };
        let word = word + if input.needs_padding { " (if padded)" } else { "" };
        let chance = input.exponent.map_or("no bound".into(), |k| format!("Ω(n^-{k})"));
        vec![word, input.steps_to_accept.to_string(), input.steps_to_reject.to_string(), chance]
    };
    let heading =
        ["input", "steps to accept", "steps to reject", "chance of error"].map(String::from).into();
    let rows: Vec<_> =
        std::iter::once(heading).chain(report.inputs.iter().take(LISTED).map(row)).collect();
    let within = if is_symmetric {
        "has the letters of one of these"
    } else {
        "has one of these as a subsequence"
    };
    let mut words = format!(
        "Can err: both answers are possible on every input that {within}.\n{}",
        table(&rows)
    );
    if report.inputs.iter().any(|input| input.needs_padding) {
        words +=
            "A row marked (if padded) speaks only of inputs that need the `?` item to be even.\n";
    }
    words.extend(
        (report.inputs.len() > LISTED)
            .then(|| format!("There are {} in all; `--json` has them.\n", report.inputs.len())),
    );
    words.extend(report.reason.iter().map(|reason| {
        format!("The list may be incomplete, and its inputs not the least: {reason}.\n")
    }));
    words
}
