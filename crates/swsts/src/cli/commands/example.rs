//! `swsts example`

use clap::Args;

use crate::cli::text::table;
use crate::cli::{Context, Outcome, Status};
use crate::{Error, JSON_VERSION};

macro_rules! bundled {
    ($($name:literal),* $(,)?) => {
        [$(($name.rsplit('/').next().unwrap_or($name), include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/models/", $name, ".ron")))),*]
    };
}

#[derive(Args)]
#[command(after_help = "Example:\n  swsts example timer > timer.ron")]
pub(in crate::cli) struct Arguments {
    /// The model to print
    name: Option<String>,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Outcome {
        let models = bundled![
            "timer",
            "tower",
            "majority",
            "leader-election",
            "doctor",
            "leader-clock",
            "water",
            "runaway",
            "neighbours",
            "data-majority",
            "ranked-merge",
            "tree-election",
            "rumour-pull",
            "rumour-push",
            "three-majority",
            "pairwise-averaging",
            "path-relay",
            "graph-relay",
            "junta-clock",
            "leaderless-clock",
            "timed-search",
            "oscillator",
            "machines/palindrome",
            "machines/parity",
            "machines/coins",
        ];
        let Some(name) = self.name else {
            let title = |text: &'static str| {
                text.split("name: \"")
                    .nth(1)
                    .and_then(|rest| rest.split('"').next())
                    .unwrap_or_default()
            };
            let listed = models
                .map(|(name, text)| serde_json::json!({ "name": name, "title": title(text) }));
            let words = || table(&models.map(|(name, text)| vec![name.into(), title(text).into()]));
            return context
                .answer(
                    &serde_json::json!({ "version": JSON_VERSION, "examples": listed[..] }),
                    words,
                )
                .map(|()| Status::Holds);
        };
        match models.iter().find(|(known, _)| *known == name.trim_end_matches(".ron")) {
            Some((_, text)) => context.print_file((*text).into()).map(|()| Status::Holds),
            None => Err(Error::new(swsts_model::unknown(
                "example",
                &name,
                models.iter().map(|(name, _)| *name),
            ))),
        }
    }
}
