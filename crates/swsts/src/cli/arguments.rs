//! The arguments that several commands share.

use std::path::PathBuf;

use clap::Args;
use swsts_format::{Scale, Source};

use crate::{Certificate, Draw, Error, LoadOptions, Model};

use super::{Context, values};

/// Applies a builder's method only where its flag was given.
pub(super) trait With: Sized {
    fn with<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<T> With for T {}

#[derive(Args)]
pub(super) struct ModelArguments {
    /// A model file (.ron, .spec, .tts, .pnml or SBML), or - for standard input
    pub model: PathBuf,
    /// Give a parameter another value; for `simulate` and `exact`, also a formula in the size, as in 's=2*log2(n)'
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::parameter, help_heading = "Model")]
    set: Vec<(String, String)>,
    /// Use the target with this name
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    pub target: Option<String>,
    /// Use the configurations above this one as the target; repeat it for a union
    #[arg(long, value_name = "CONFIG", conflicts_with = "target", help_heading = "Model")]
    goal: Vec<String>,
    /// Use this initial family
    #[arg(long, value_name = "FAMILY", help_heading = "Model")]
    initial: Option<String>,
    /// For SBML: the molecules for each unit of substance, by which rates are scaled too; or
    /// `counts`, to take all numbers as counts and ignore volumes
    #[arg(long, value_name = "N", value_parser = values::scale, help_heading = "Model")]
    scale: Option<Scale>,
}

impl ModelArguments {
    pub fn options(&self, context: &Context) -> LoadOptions {
        let mut options = LoadOptions::new()
            .limits(context.limits())
            .with(self.initial.as_deref(), LoadOptions::initial);
        // This keeps its exact value, which the builder's float would not.
        options.settings.scale = self.scale.clone();
        let options = self
            .set
            .iter()
            .fold(options, |options, (name, value)| options.set_formula(name, value));
        self.goal.iter().fold(options, |options, goal| options.goal(goal))
    }

    pub fn source(&self) -> Result<Source, Error> {
        Ok(Source::open(&self.model)?)
    }

    pub fn read(&self, source: &Source, context: &Context) -> Result<Model, Error> {
        let model = self.options(context).read(source)?;
        if self.target.is_some() {
            model.0.target(self.target.as_deref())?;
        }
        context.remember(model.notes());
        Ok(model)
    }

    /// A Turing machine has nothing that these options could change.
    pub fn notes_for_machine(&self) -> Vec<String> {
        let given = [
            ("--set", !self.set.is_empty()),
            ("--target", self.target.is_some()),
            ("--goal", !self.goal.is_empty()),
            ("--initial", self.initial.is_some()),
            ("--scale", self.scale.is_some()),
        ];
        let note = |(flag, _)| format!("`{flag}` is only for models, and changes nothing here");
        given.into_iter().filter(|option| option.1).map(note).collect()
    }

    pub fn load(&self, context: &Context) -> Result<Model, Error> {
        let model = self.read(&self.source()?, context)?;
        context.show_if_redirected(&model.notes());
        Ok(model)
    }
}

#[derive(Args)]
pub(super) struct SearchArguments {
    /// Keep only elements of at most this weight
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub max_weight: Option<u64>,
}

#[derive(Args)]
pub(super) struct StartArguments {
    /// Start from this configuration
    #[arg(long, value_name = "CONFIG")]
    pub from: Option<String>,
    /// Start from the member of the initial family with N agents
    #[arg(short, value_name = "N", value_parser = values::count, conflicts_with = "from")]
    pub n: Option<u64>,
}

#[derive(Args)]
pub(super) struct CertificateArgument {
    /// Write the evidence to this file, for `verify`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

impl CertificateArgument {
    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some()
    }

    pub fn write(&self, context: &Context, found: &Option<Certificate>) {
        match (&self.certificate, found) {
            (Some(path), Some(certificate)) => context.write_json(path, certificate),
            (Some(_), None) => context.warn("there is no verdict, so no certificate was written"),
            (None, _) => {}
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Pictures")]
pub(super) struct PictureArguments {
    /// Write the result as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write the page's plot alone
    #[arg(long, value_name = "FILE.svg", value_parser = values::svg_file)]
    pub plot: Option<PathBuf>,
}

impl PictureArguments {
    pub fn are_wanted(&self) -> bool {
        self.html.is_some() || self.plot.is_some()
    }

    pub fn write(&self, context: &Context, result: &impl Draw) {
        let Some(page) = self.are_wanted().then(|| result.page()) else { return };
        self.plot.iter().for_each(|path| context.write_text(path, &page.svg()));
        self.html.iter().for_each(|path| context.write_text(path, &page.html()));
    }
}
